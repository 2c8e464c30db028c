"""What sets each device's export apart from an ordinary table. To add a device, add an entry to DEVICES."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hra.errors import HraError, NoBeats, suggest
from hra.lab.readers import cells, clock
from hra.lab.readers.cells import CELL
from hra.lab.readers.table import Table
from hra.text import typed

Events = list[tuple[float, str]]
Beats = dict[str, np.ndarray]  # rr in ms and, where present, sbp, dbp, flagged, held and is_beat, one value per row

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")  # WFDB's codes for beats; any other annotation is a marker
_RDANN = (  # time, perhaps with a date; sample number; label; three numbers; note
    r" *\[?(?P<time>[\d:]+:\d\d\.\d{3})(?: [\d/]+)?\]?[ \t]+(?P<sample>\d+)[ \t]+(?P<label>\S)"
    r"(?:[ \t]+-?\d+){3}(?P<note>.*)"
)


@dataclass(frozen=True)
class Device:
    """A layout of export.

    `sign` is a regular expression that the start of such a file matches. `columns` gives, per role, the bare header
    names in order of preference; no names means that the role is not read. `prepare` rewrites the lines before they
    are parsed, keeping their number but for a header on top, and returns any markers. `mend` corrects the values
    afterwards. With `pulses_apart`, a pressure may stand on a row of its own, and belongs to the interval in which it
    falls.
    """

    name: str
    sign: str  # a pattern, which is looked for in the first lines after they are put in lower case
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    time_marks: str | None = None
    wall_clock: bool = False
    pulses_apart: bool = False
    prepare: Callable[[list[str]], Events] | None = None
    mend: Callable[[Table, Beats], None] | None = None


def _task_force(lines: list[str]) -> Events:
    """Part the names and units by semicolons, as the data are, and lift out the marker lines."""
    header = next((at for at, line in enumerate(lines) if re.match(r"(?i)\s*time\s+beat\s", line)), None)
    if header is None or not any(";" in line for line in lines[header:][:200]):
        return []
    events = []
    for at in range(header, len(lines)):
        if marker := re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)(?:\s+(?:UM:)?|UM:|(?=;)|$)([^;]*)[;\s]*", lines[at]):
            events.append((float(marker[1].replace(",", ".")), marker[2].strip()))
            lines[at] = "#"
        elif not events and ";" not in lines[at].rstrip("; ") and (at == header or "[" in lines[at]):
            lines[at] = ";".join(lines[at].rstrip("; ").split())
    return events


def _nova(table: Table, beats: Beats) -> None:
    """A row without an interval is no beat. In calibration the pressure is held, and so is missing."""
    beats["is_beat"] = ~np.isnan(beats["rr"])
    column = table.find("physiocalactive")
    if column is not None:
        beats["held"] = table.numbers(column) == 1


def _beatscope(table: Table, beats: Beats) -> None:
    """4095 ms is a ceiling over a longer gap. A row that repeats the one before is calibration."""
    beats["rr"][beats["rr"] == 4095] = np.nan
    held = [table.find(name) for name in ("systolicpressure", "diastolicpressure", "strokevolume", "maximumslope")]
    if None not in held:  # pressures alone repeat by chance
        repeats = [np.diff(table.numbers(column), prepend=np.nan) == 0 for column in held if column is not None]
        beats["held"] = np.logical_and.reduce(repeats)


def _polar_hrm(lines: list[str]) -> Events:
    """Keep the [HRData] section, which holds RR only at Interval=238."""
    if not any(re.match(r"(?i)\s*interval\s*=\s*238\b", line) for line in lines[:100]):
        raise HraError("this Polar file holds heart rate, not RR (its Interval is not 238). Record in R-R mode.")
    inside = False
    for at, line in enumerate(lines):
        if line.lstrip().startswith("["):
            inside = line.strip().casefold().startswith("[hrdata]")
            lines[at] = "RR (ms)" if inside else ""
        else:
            lines[at] = "".join(line.split()[:1]) if inside else ""
    return []


def _empatica(lines: list[str]) -> Events:
    """The first line is the Unix time of the start; make it a header."""
    at = next((at for at, line in enumerate(lines) if re.search(r"(?i)\bibi\b", line)), 0)
    lines[at] = re.sub(r"(?i)\d{9,10}([.,]\d{6})?(\.\d+)?", "time[s]", lines[at], count=1)
    return []


def _rdann(lines: list[str]) -> Events:
    """Keep each beat's sample number and label. The times are rounded to 1 ms, so they serve only to find the rate."""
    marks = {at: found for at, line in enumerate(lines) if (found := re.fullmatch(_RDANN, line))}
    first, *_, last = list(marks.values())[:5000]
    seconds = ((typed.clock(last["time"]) or 0) - (typed.clock(first["time"]) or 0)) % clock.DAY
    samples = int(last["sample"]) - int(first["sample"])
    rate = round(samples / seconds) if seconds else 0
    if not rate or abs(samples / rate - seconds) > 0.002:
        raise HraError("the times and sample numbers fit no whole sampling rate. Name the annotation file itself.")
    events = []
    for at in range(min(marks), len(lines)):
        if at in marks:
            sample, label, note = marks[at].group("sample", "label", "note")
            lines[at] = f"{sample}{CELL}{label}" if label in BEAT_SYMBOLS else "#"
            if label not in BEAT_SYMBOLS:
                events.append((int(sample) / rate, note.strip("\0 \t,;") or label))
    lines[: min(marks)] = [f"R peak (s/{rate}){CELL}annotation", *[""] * min(marks)]
    return events


def _name_segments(lines: list[str]) -> Events:
    """MindWare heads each segment's column with its number."""
    at = next(at for at, line in enumerate(lines) if line.strip())
    lines[at] = re.sub(r"(?i)(?:segment )?(\d+)", r"IBI (segment \1)", lines[at])
    return []


def _mindware(table: Table, beats: Beats) -> None:
    """A segment's first and last values are the parts of two intervals that its borders cut."""
    filled = np.flatnonzero(~np.isnan(beats["rr"]))
    beats["is_beat"] = np.isin(np.arange(len(table)), filled[1:-1])
    table.doubt("the segment's first and last values are parts of intervals, and were left out")


TABLE = Device("table", "")
NOVA = Device(
    "Finapres NOVA",
    r'^"?novascope\b|\b(re|fi)sys\b.*\b(ibi|rr-int)\b|\b(ibi|rr-int)\b.*\b(re|fi)sys\b',
    {"rr": ("rrint", "ibi"), "sbp": ("resys", "fisys"), "dbp": ("redia", "fidia")},
    pulses_apart=True,
    mend=_nova,
)
MINDWARE = Device(
    "MindWare",
    r"\A(segment \d+|1)([\t;,\x1f](segment \d+|2)\b.*\n.*\n\d{3,4}\b|\n.*(\n([3-9]|1\d)\d\d(\.0+)?$){15})",
    prepare=_name_segments,
    mend=_mindware,
)
DEVICES = (
    Device("Task Force Monitor", r"^\s*time\s+beat\s+.*\brri\b", prepare=_task_force),
    NOVA,
    Device(
        "BeatScope Easy",
        r"beatscope[\s\S]*pulse interval|systolic pressure.*pulse interval.*maximum slope",
        time_marks="start",
        wall_clock=True,
        mend=_beatscope,
    ),
    Device("rea", r"time\[min\].*rri\[ms\].*rr-flags", time_marks="end"),
    Device("Polar hrm", r"^\s*\[params\]", prepare=_polar_hrm),
    Device("Polar Sensor Logger", r"phone timestamp.*rr-interval", {"time": ("phonetimestamp",)}),
    Device("Empatica", r'^"?\d{9,10}([.,]\d+)?"?\W+ibi\b', prepare=_empatica),
    Device("rdann", rf"^({_RDANN}\n){{3}}", prepare=_rdann),
    MINDWARE,
)


def recognise(lines: list[str], name: str | None = None) -> Device:
    """The device of this name, or else the one whose sign the first lines show."""
    if name is not None:
        known = {device.name.casefold(): device for device in (TABLE, *DEVICES)}
        if name.casefold() not in known:
            raise HraError(f"there is no device {name!r}. {suggest(name, [each.name for each in known.values()])}")
        return known[name.casefold()]
    head = "\n".join(line[:1000] for line in lines[:200]).lower()
    for device in DEVICES:
        if re.search(device.sign, head, re.MULTILINE):
            return device
    if "beatscope" in head and not any(cells.role(cell) == "rr" for cell in re.split("[;\t\n]", head)):
        raise NoBeats("this BeatScope file holds no beats. Export the beat-to-beat table, with Pulse Interval.")
    return TABLE
