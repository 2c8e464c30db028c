"""A lab's own cohort: the sheet's rows joined to their recordings, with every problem found on the way."""

import difflib
import itertools
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from hra.errors import HraError, NoBeats, UnusedOption, within
from hra.lab.readers import devices, headers, nova, read_as, sheet
from hra.lab.readers.clock import DAY
from hra.lab.readers.excel import EXCEL_TIME
from hra.lab.readers.options import OPTIONS
from hra.recordings.cohort import TIMES, group_key, time_key
from hra.recordings.doubt import Doubt
from hra.recordings.markers import marked_times
from hra.recordings.recording import Recording
from hra.text import listed, typed

PHASES = ("supine", "tilt")
SLACK_S = 5  # a time may lie this far past the last beat, as a device's own stop marker does
_DEVICES = {device.name.casefold() for device in (devices.TABLE, *devices.DEVICES)}
_NO_OPTION = typed.MISSING - {"none", "."}  # those two are values of some options
_SAME_EVENT_S = 60  # a marker further from the sheet's time contradicts it; a slow table takes nearly this long


@dataclass
class Entry:
    """One row of the sheet and what came of it. `problems` are the sheet's faults; `unreadable` is the file's.

    `warnings` could change a number, and `notes` are routine.
    """

    row: sheet.Row
    path: Path | None = None
    recording: Recording | None = None
    times: dict[str, float] = field(default_factory=dict)
    unreadable: str = ""
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def subject(self) -> str:
        return self.row.cells.get("subject", "")

    @property
    def doubts(self) -> list[str]:
        return [*(self.recording.doubts() if self.recording else []), *self.warnings]

    @property
    def inputs(self) -> dict[str, Path]:
        """The files that were read, by the name that the sheet gives them."""
        if self.path and self.path.is_dir():
            return {f"{self.row.cells['file']}/{path.name}": path for path in nova.signal_files(self.path)}
        return {self.row.cells["file"]: self.path} if self.path else {}

    @property
    def visit(self) -> str:
        return self.row.cells.get("visit", "")

    @property
    def phase(self) -> str:
        return self.row.cells.get("phase", "").casefold()

    def doubt(self, sentence: str, kind: str = "") -> None:
        """Warn of what could change a number. A sentence that differs from row to row needs a `kind`."""
        self.warnings.append(Doubt(sentence, kind))


def _seconds(entry: Entry, name: str, cell: str) -> float:
    """A cell's time on the recording's clock; NaN for an empty cell."""
    text = cell.lstrip(EXCEL_TIME)
    value = typed.number(text)
    end = entry.recording.span_s[1] + SLACK_S if entry.recording else math.inf
    if value is None:
        return _clock_reading(entry, name, cell, end)
    may_be_thousands = 1 <= value < 10 and text[1:2] in ",." and len(text) == 5
    if entry.recording and may_be_thousands and value * 1000 < end:
        raise HraError(f"{name} {text} may be {value:g} s or {value * 1000:g} s. Write it without a separator.")
    return value


def _meanings(text: str, value: float, recording: Recording | None) -> dict[str, float]:
    """The times on the recording's clock that a reading such as 10:05, which is `value` seconds, could stand for."""
    meanings = {} if typed.has_date(text) else {"time since the start": value}
    if recording and recording.time_of_day_s is not None:
        since_midnight = value * 60 if text.count(":") == 1 else value
        meanings["time of day"] = (since_midnight - recording.time_of_day_s) % DAY
    return meanings


def _clock_reading(entry: Entry, name: str, cell: str, end: float) -> float:
    """A cell with colons, in the one meaning that lies before the recording's `end`."""
    text = cell.lstrip(EXCEL_TIME)
    value = typed.clock(text)
    if value is None:
        raise HraError(f"{name} is {text!r}. Write seconds, m:ss or h:mm:ss.")
    fitting = {meaning: at for meaning, at in _meanings(text, value, entry.recording).items() if at <= end}
    if len({round(at) for at in fitting.values()}) > 1:
        either = " or ".join(f"{meaning} ({at:g} s)" for meaning, at in fitting.items())
        raise HraError(f"{name} {text} may be {either}. Write it in seconds.")
    if not fitting and value % 60 == 0 and value / 60 <= end and text.count(":") == 2:
        if not cell.startswith(EXCEL_TIME):
            raise HraError(
                f"{name} {text} is past the recording's end. If a spreadsheet made it of m:ss, write {value / 60:g}."
            )
        entry.doubt(f"{name} was read as minutes and seconds, {value / 60:g} s", f"{name} as m:ss")
        return value / 60
    return next(iter(fitting.values()), value)


def other_times(entry: Entry) -> dict[str, float | str]:
    """Each covariate of a row as a time, or why it is none. A protocol may name its column with or without the unit."""
    found: dict[str, float | str] = {}
    for header, cell in entry.row.as_times.items():
        time: float | str
        try:
            time = _seconds(Entry(entry.row, recording=entry.recording), header, cell)
        except HraError as error:
            time = str(error)
        if isinstance(time, str) or not math.isnan(time):
            found.setdefault(headers.without_unit(header), time)
            found[time_key(header)] = time
    return found


def disorder(times: dict[str, float]) -> str:
    """Which times of a test are out of order; empty if none are."""
    known = [(name, times[name]) for name in TIMES if name in times]
    for (first, early), (second, late) in itertools.pairwise(known):
        if late < early:
            return f"{second} ({late:g} s) comes before {first} ({early:g} s)"
    return ""


def _doubt_minutes(entry: Entry, end: float) -> None:
    """Question a time of the test that lies in the first minute, where it would fit if it were in minutes."""
    early = [
        f"{name} is {at:g} s"
        for name, at in entry.times.items()
        if name != "supine_start" and 0 < at < 60 and 60 * at <= end + SLACK_S and ":" not in entry.row.cells[name]
    ]
    if early and entry.phase != "tilt":
        remedy = "if that is minutes, write m:ss, or add (min) to the column's header"
        entry.doubt(f"{' and '.join(early)}; {remedy}", "minutes")


def _settle_times(entry: Entry) -> None:
    """Take the sheet's times, check them, and fill in the rest from the file's markers."""
    for name in TIMES:
        try:
            value = _seconds(entry, name, entry.row.cells.get(name, ""))
            if not math.isnan(value):
                entry.times[name] = value
        except HraError as error:
            entry.problems.append(str(error))
    if fault := disorder(entry.times):
        entry.problems.append(f"{fault}. Both must be times, in that order.")
    if not entry.recording:
        return
    start, end = entry.recording.span_s
    _doubt_minutes(entry, end)
    last = max([entry.recording.watched_until_s, *entry.recording.events["time_s"]]) + SLACK_S
    for name, value in entry.times.items():
        if value > last:
            entry.problems.append(f"{name} ({value:g} s) is past the recording's end ({end:g} s). Correct the time.")
        elif value < min(start, 0):
            entry.problems.append(f"{name} ({value:g} s) is before the recording's start. Correct the time.")
    _add_markers(entry, entry.recording)


def _add_markers(entry: Entry, recording: Recording) -> None:
    """Take the times that the sheet lacks from the file's markers, and warn where the two disagree."""
    tilt_s = entry.times.get("tilt_up", entry.times.get("tilt_start", math.inf))
    marked, notes = marked_times(recording.events, tilt_s)
    entry.warnings += [Doubt(note, f"markers of {name}") for name, note in notes.items() if name not in entry.times]
    for name, value in marked.items():
        own = entry.times.get(name, tilt_s if name in ("tilt_start", "tilt_up") else math.inf)
        if own != math.inf and abs(own - value) > _SAME_EVENT_S:
            entry.doubt(
                f"the sheet has {name} at {own:g} s, but the file's marker is at {value:g} s",
                f"{name} unlike its marker",
            )
            continue
        if name in entry.times:
            continue
        if disorder(entry.times | {name: value}):
            entry.doubt(f"the marker for {name} at {value:g} s is out of order and is not used", f"{name} out of order")
        else:
            entry.times[name] = value
            entry.notes.append(f"{name} is the file's marker at {value:g} s")


def _options(entry: Entry) -> dict[str, str | None]:
    """A row's reading options. A `device` that hra has no reader for, such as Polar H10, only describes the row."""
    given = {name: entry.row.cells.get(name, "") for name in OPTIONS}
    options = {name: None if cell.casefold() in _NO_OPTION else cell for name, cell in given.items()}
    if options["device"] and options["device"].casefold() not in _DEVICES:
        entry.notes.append(f"{options['device']!r} is no name of a reader, so the file's layout was recognised")
        options["device"] = None
    return options


def _read(entry: Entry, path: Path, options: dict[str, str | None]) -> Recording:
    """A row's recording. A column may be filled in for all kinds of file, so an option that does not fit is a doubt."""
    cell = entry.row.cells["file"]
    try:
        return read_as(path.name if Path(cell).is_absolute() else cell, path, options)  # results name no user's folder
    except (UnusedOption, NoBeats) as error:
        name = error.option if isinstance(error, UnusedOption) else "device"
        if not options[name]:
            raise
    entry.doubt(f"{name}={options[name]} does not apply to the file, and is not used", f"unused {name}")
    return _read(entry, path, options | {name: None})


def _entry(row: sheet.Row, folder: Path) -> Entry:
    entry = Entry(row)
    if entry.visit and row.cells.get("file", "").casefold() in typed.MISSING:
        row.cells.pop("file", None)
        entry.unreadable = f"the sheet names no file for the {row.visit_word} {entry.visit}."
    needed = ["subject"] if entry.unreadable else ["subject", "file"]
    entry.problems += [f"{name} is empty. Fill it in." for name in needed if name not in row.cells]
    if entry.phase not in ("", *PHASES):
        entry.problems.append(f"phase is {row.cells['phase']!r}. Write supine or tilt, or leave it empty.")
    if typed.number(row.cells.get("age", "")) is None:
        entry.problems.append(f"age is {row.cells['age']!r}. Write a number of years, or leave it empty.")
    if "file" in row.cells:
        path = sheet.locate(folder, row.cells["file"])
        if not path.exists():
            entry.problems.append(f"there is no file {row.cells['file']!r}. Paths are relative to the sheet's folder.")
        else:
            entry.path = path
            try:
                entry.recording = _read(entry, path, _options(entry))
            except HraError as error:
                entry.unreadable = str(error)
    _settle_times(entry)
    return entry


def by_visit(entries: list[Entry]) -> list[list[Entry]]:
    """The rows of each visit of each subject."""
    visits: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        if entry.subject:
            visits.setdefault((entry.subject.casefold(), entry.visit.casefold()), []).append(entry)
    return list(visits.values())


def _settle_groups(entries: list[Entry]) -> list[str]:
    """Give each group one spelling, whatever its case or number; return what is in doubt about the groups."""
    spelling: dict[str, str] = {}
    doubts = []
    for entry in entries:
        label = " ".join(entry.row.cells.get("group", "").split())
        if label:
            entry.row.cells["group"] = first = spelling.setdefault(group_key(label), label)
            if first.casefold() != label.casefold():
                doubts.append(f"The groups {first!r} and {label!r} are taken to be one.")
    for first, second in itertools.combinations(list(spelling)[:100], 2):
        in_words = re.fullmatch(r"[a-z]{5,} [a-z]{5,}", f"{first} {second}")
        if in_words and difflib.SequenceMatcher(None, first, second).ratio() > 0.85:
            doubts.append(f"{spelling[first]!r} and {spelling[second]!r} are two groups. If one is misspelt, mend it.")
    grouped = {entry.subject.casefold() for entry in entries if "group" in entry.row.cells}
    ungrouped = list(dict.fromkeys(entry.subject for entry in entries if entry.subject.casefold() not in grouped))
    if grouped and ungrouped:
        doubts.append(f"The sheet gives no group for {listed(ungrouped)}, who count as a group of their own.")
    return list(dict.fromkeys(doubts))


def _doubt_twins(entries: list[Entry]) -> None:
    """Warn where two subjects share their beats, or two rows of one subject share their beats and times."""
    users: dict[int, Entry] = {}
    rows: dict[tuple[object, ...], Entry] = {}
    for entry in entries:
        if not entry.recording:
            continue
        beats, times = hash(entry.recording.raw["rr"].to_numpy().tobytes()), entry.times or entry.row.as_times
        other = users.setdefault(beats, entry)
        if other.subject.casefold() != entry.subject.casefold():
            entry.doubt(f"row {other.row.number} names the same file, or a copy of it", "same file")
        twin = rows.setdefault((entry.subject.casefold(), beats, *sorted(times.items())), entry)
        if twin.visit.casefold() != entry.visit.casefold():
            both = f"{entry.row.visit_word}s {twin.visit} and {entry.visit}"
        elif twin.phase != entry.phase:
            both = "phases supine and tilt"
        else:
            continue
        for each in (twin, entry):
            each.doubt(f"the {both} have the same file and times")


def inspect(path: Path, encoding: str | None = None) -> tuple[list[Entry], list[str]]:
    """Every row of a sheet, read and checked, and what is in doubt about the sheet as a whole."""
    with within(str(path)):
        rows, notes = sheet.read_rows(path, encoding)
    entries = [_entry(row, path.parent) for row in rows]
    for first, *others in by_visit(entries):
        for entry in others:
            if len(others) > 1 or {first.phase, entry.phase} != set(PHASES):
                entry.problems.append(
                    f"subject {entry.subject} is repeated from row {first.row.number}. Give each person one row, "
                    "or two whose phase is supine and tilt. If a column tells the rows apart, call it condition or "
                    "visit."
                )
            elif len({group_key(e.row.cells["group"]) for e in (first, entry) if "group" in e.row.cells}) > 1:
                entry.problems.append(f"the group differs from that in row {first.row.number}. Make them the same.")
    firsts: dict[str, Entry] = {}
    for entry in entries:
        if bool(firsts.setdefault(entry.subject.casefold(), entry).visit) != bool(entry.visit):
            entry.problems.append(
                f"only some rows of subject {entry.subject} name a {entry.row.visit_word}. Name it in each."
            )
    _doubt_twins(entries)
    return entries, notes + _settle_groups(entries)


def problems(entries: list[Entry]) -> list[str]:
    """The sheet's faults, each with its row."""
    return [f"row {entry.row.number}: {problem}" for entry in entries for problem in entry.problems]
