"""186 clinical tilt tests. The files are undocumented: their layout and every time here are inferred from the data."""

from pathlib import Path

import numpy as np
import pandas as pd

from hra.lab.cohorts.download import Source, fetch
from hra.recordings.cohort import Cohort
from hra.recordings.recording import Recording

SOURCE = Source(
    "ncsu",
    "https://raw.githubusercontent.com/msolufse/CDG_NCSU/a700810b8514494a81975f82f6ee70aa7534681c/"
    "Data%20-%20Classification%20of%20orthostatic%20intolerance%20through%20data%20analytics/",
    "Gilmore et al. Classification of orthostatic intolerance through data analytics. Med Biol Eng Comput (2021), "
    "doi:10.1007/s11517-021-02314-0.",
    "The authors state no licence: ask them before you pass the files on or publish from them.",
)
RATE_HZ = 20
SUPINE_S = 120  # before the table rises, and again after it goes down
TILT_UP_S = 140  # the median heart rate climbs until then, and is level afterwards
NITROGLYCERINE_S = 1320  # 20 min after the table starts to rise
NITROGLYCERINE_ACTS_S = 1380  # a tilt that ended sooner shows no sign of it
BRADYCARDIA_S = 40  # before the table goes down; it stands for the time of syncope
FAINTERS = ("Mixed", "Cardioinhibitory", "Vasodepressor")


def read_samples(path: Path) -> tuple[Recording, float]:
    """The beats of one file of pressure and held heart rate, and the file's length in s.

    Each hold is one beat of 60000 / HR ms, or several equal ones if it lasts that many times as long. The first and
    last holds are cut off, and are dropped. A beat's pressures are the extremes of its samples.
    """
    pressure, rate = pd.read_csv(path, header=None, dtype=float).to_numpy().T
    edges = np.flatnonzero(np.diff(rate)) + 1
    rr, samples = 60_000 / rate[edges[:-1]], np.diff(edges)
    repeats = np.maximum(np.rint(samples * 1000 / RATE_HZ / rr).astype(int), 1)
    hold = np.repeat(np.arange(rr.size), repeats)
    order = np.arange(hold.size) - (np.cumsum(repeats) - repeats)[hold]
    starts = edges[hold] + order * samples[hold] // repeats[hold]
    pressure = pressure[: edges[-1]]
    recording = Recording(
        rr[hold],
        time_s=np.r_[starts[1:], edges[-1]] / RATE_HZ,
        sbp=np.maximum.reduceat(pressure, starts),
        dbp=np.minimum.reduceat(pressure, starts),
        name=path.stem,
        clock_step_s=1 / RATE_HZ,
    )
    return recording, rate.size / RATE_HZ


def times(group: str, length_s: float) -> dict[str, float]:
    """The inferred times of a test of this length."""
    down = length_s - SUPINE_S
    found = {"supine_start": 0, "tilt_start": SUPINE_S, "tilt_up": TILT_UP_S, "tilt_down": down, "end": length_s}
    if down > NITROGLYCERINE_ACTS_S:
        found["nitroglycerine"] = NITROGLYCERINE_S
    if group in FAINTERS:
        found["syncope"] = down - BRADYCARDIA_S
    return found


def load() -> Cohort:
    """Download what the cache lacks, and read it."""
    paths = fetch(SOURCE)
    recordings, rows = {}, {}
    for path in paths.values():
        recordings[path.stem], length_s = read_samples(path)
        rows[path.stem] = {"group": path.parent.name, **times(path.parent.name, length_s)}
    notes = [
        "The files are undocumented, so their layout and the times of tilt, nitroglycerine and syncope are inferred.",
        "Whether the controls are healthy volunteers, or patients who did not faint, is unknown.",
        "Pressure at 20 Hz misses the systolic peak and is used for means only.",
        SOURCE.terms,
    ]
    subjects = pd.DataFrame.from_dict(rows, orient="index")
    return Cohort(
        "ncsu", subjects, recordings, notes=notes, citation=SOURCE.citation, inputs=paths, coarse_pressure=True
    )
