"""PhysioNet's ten healthy adults. Each was tilted rapidly twice, tilted slowly twice, and stood up twice."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.lab.cohorts.download import Source, fetch
from hra.lab.readers import binary, pulses
from hra.recordings.cohort import Cohort
from hra.recordings.recording import Recording

SOURCE = Source(
    "prcp",
    "https://physionet.org/files/prcp/1.0.0/",
    "Heldt T, Oefinger MB, Hoshiyama M, Mark RG. Computers in Cardiology 30:263 (2003); doi:10.13026/C2PC7R.",
    "Open Data Commons Attribution 1.0, as third parties state it; see the data set's page on PhysioNet.",
)
PRESSURE = replace(SOURCE, listing="prcp_pressure")
STANDING_UP_S = 5  # one marker gives the start of standing up, and its end is not timed
_MANOEUVRES = {  # the markers of the way up, and of the way down
    "rapid": (r"(rapid|fast) tilt up", r"(rapid|fast) tilt dow"),
    "slow": (r"slow tilt up", r"slow tilt (back )?dow"),
    "stand": (r"stand.?up", r"back to supin"),
}


def visits(events: list[tuple[float, str]]) -> dict[str, dict[str, float]]:
    """The times of each manoeuvre, under names such as "rapid 1".

    Labels are misspelt, and the end of a movement sometimes repeats the label of its start. So only the kind of
    movement is read from a label; of two in a row, the first is the start and the second the end.
    """

    def at(pattern: str) -> list[float]:
        return [time for time, label in events if re.search(pattern, label, re.IGNORECASE)]

    moves, rises = at(r"tilt|stand|supin"), at(r"tilt up|stand")
    found = {}
    for kind, (up, down) in _MANOEUVRES.items():
        ups = at(up)
        if kind == "stand":
            ups = [time + delay for time in ups for delay in (0, STANDING_UP_S)]
        for number, (start, arrival) in enumerate(zip(ups[::2], ups[1::2], strict=False), 1):
            times = {"supine_start": max([0.0, *(time for time in moves if time < start)])}
            times |= {"tilt_start": start, "tilt_up": arrival}
            times["tilt_down"] = next(time for time in at(down) if time > arrival)
            later = [time for time in rises if time > times["tilt_down"]]
            found[f"{kind} {number}"] = times | ({"end": later[0]} if later else {})
    return found


def _person(header: Path) -> dict[str, object]:
    """Age, sex, height in cm and weight in kg, from a header's remark."""
    fields = {name.lower(): value for name, value in re.findall(r"<(\w+)>:\s*(\w+)", header.read_text("latin-1"))}
    return {name: value if name == "sex" else float(value) for name, value in fields.items()}


def _pressures(path: Path, ends: np.ndarray, rr: np.ndarray) -> dict[str, np.ndarray]:
    """Each interval's SBP and DBP. A mark N starts a pulse and notes them, and a mark ? starts one without."""
    time, symbols, notes = binary.marks(path)
    is_pulse = np.isin(symbols, ["N", "?"])
    values = pd.Series(notes).where(symbols == "N").str.extract(r"([\d.]+)/([\d.]+)").astype(float)[is_pulse]
    starts = np.r_[ends[0] - rr[0] / 1000, ends[:-1]]
    return {
        name: pulses.by_interval(starts, ends, time[is_pulse], values[column].to_numpy())
        for column, name in enumerate(["sbp", "dbp"])
    }


def _recording(beats: Path, pressure: Path | None) -> Recording:
    markers = binary.annotations(beats.with_suffix(".anI"))[2]
    recording = binary.wfdb_annotations(beats, markers)
    if pressure is None:
        return recording
    time, rr, flagged = (recording.raw[name].to_numpy() for name in ("time_s", "rr", "flagged"))
    sbp, dbp = _pressures(pressure, time, rr).values()
    events = recording.events.itertuples(index=False)
    return Recording(rr, time_s=time, sbp=sbp, dbp=dbp, flagged=flagged, events=events, name=recording.name)


def load() -> Cohort:
    """Download what the cache lacks, and read it. A cache without the pressures still serves when offline."""
    paths, warnings = fetch(SOURCE), []
    try:
        paths |= fetch(PRESSURE)
    except HraError:
        warnings.append("Pressure is left out, because its files could not be downloaded. Try again when online.")
    recordings, rows = {}, []
    for path in [path for path in paths.values() if path.suffix == ".wqrs"]:
        recording = recordings[path.stem] = _recording(path, paths.get(f"{path.stem}.wabp"))
        person = {"subject": path.stem, "group": "healthy", **_person(path.with_suffix(".hea"))}
        for visit, times in visits(list(recording.events.itertuples(index=False))).items():
            rows.append(person | {"visit": visit} | times)
    notes = [
        "Each tilt lasts about 3 min. RR has a resolution of 4 ms, and the pressures are automatic and unchecked.",
        SOURCE.terms,
        *warnings,
    ]
    table = pd.DataFrame(rows).set_index("subject")
    shared = {"notes": notes, "warnings": warnings, "citation": SOURCE.citation, "inputs": paths}
    by_visit = {
        visit: Cohort("prcp", subjects, {code: recordings[code] for code in subjects.index}, **shared)  # type: ignore[arg-type]
        for visit, subjects in table.groupby("visit", sort=False)
    }
    return replace(by_visit["rapid 1"], visits=by_visit)
