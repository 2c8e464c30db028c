"""A person's decisions on beats, R waves, times and subjects: checking them against a cohort, and applying them."""

import contextlib
import functools
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from hra.errors import MOST_FAULTS, HraError, quoted, suggest
from hra.lab.cohorts.entries import SLACK_S, disorder
from hra.lab.cohorts.postures import Joined
from hra.lab.readers import corrections as file
from hra.lab.readers import headers
from hra.lab.readers.sheet import Row
from hra.recordings.cohort import TIMES, Cohort, time_key
from hra.recordings.recording import Recording
from hra.text import listed
from hra.text.typed import seconds

# What a decision can be about. A row of the file names the kind by its action, and any other action names a time.
WAVE, BEAT, SUBJECT, TIME = "R wave", "beat", "subject", "time"
ACTIONS = {"reject": BEAT, "keep": BEAT, "add": WAVE, "remove": WAVE, "exclude": SUBJECT}


class Key(NamedTuple):
    """What a decision is about, in one subject's visit. `what` is a beat's or R wave's time in s, or a time's name."""

    subject: str
    visit: str
    kind: str
    what: Any = None

    def __str__(self) -> str:
        if self.kind in (WAVE, BEAT):
            return f"the {self.kind} at {self.what:.2f} s of {self.whose}"
        return f"{self.what or 'the exclusion'} of {self.whose}"

    @property
    def whose(self) -> str:
        return f"{self.subject} ({self.visit})" if self.visit else self.subject


Value = str | float  # an action for a beat or an R wave; seconds for a time; the reason for an exclusion
Decisions = Mapping[Key, Value]
Sources = dict[Key, list[Row]]  # the rows of the file behind each decision
Resolved = tuple[dict[Key, Value], Sources, list[str]]


def beside(sheet: Path) -> Path:
    """Where a sheet's corrections are: NAME.corrections.csv for NAME.csv or NAME.xlsx."""
    return sheet.with_name(sheet.stem + file.SUFFIX)


def unread(sheet: Path) -> list[str]:
    """A warning for each file beside a sheet that is named like its corrections, but is not read."""
    read, pattern = beside(sheet), rf"({re.escape(sheet.stem)}(\.\w+)?[\s._-]*)?corrections?(\b|_).*"
    with contextlib.suppress(OSError):
        alike = [path for path in sorted(read.parent.iterdir()) if re.fullmatch(pattern, path.name, re.IGNORECASE)]
        return [
            f"{path.name} was not read, so its corrections were not applied. To apply them, save them as {read.name}."
            for path in alike
            if path.is_file() and not any(own.exists() and path.samefile(own) for own in (read, sheet))
        ]
    return []


def _whose(cohort: Cohort, cells: dict[str, str], *, one_visit: bool) -> tuple[str, str]:
    """The subject and the visit that a row means. Unless it must mean `one_visit`, an empty visit stands for all."""
    named, visit, condition = (cells.get(name, "") for name in ("subject", "visit", "condition"))
    if cohort.visit_word == "condition" or condition.casefold() in map(str.casefold, cohort.visits):
        visit = visit or condition  # otherwise that column is the user's own
    subject = next((code for code in cohort.subjects.index if code.casefold() == named.casefold()), None)
    if subject is None:
        raise HraError(
            f"the sheet has no subject {quoted(named)}. Correct the code (a spreadsheet drops the zeros of 007), or "
            "set the row aside by starting it with # and a space."
        )
    if not (visit or one_visit):
        return subject, ""
    visits = [name for name, own in cohort.visits.items() if subject in own.subjects.index]
    fitting = [name for name in visits if not visit or name.casefold() == visit.casefold()]
    if len(fitting) == 1:
        return subject, fitting[0]
    if visits:
        raise HraError(f"say in the column visit which of {subject}'s visits is meant. {suggest(visit, visits)}")
    if visit:
        raise HraError(f"the sheet gives {subject} no visits. Leave visit empty.")
    return subject, ""


def _full_names(cohort: Cohort) -> dict[str, str]:
    """The whole name of each column that may also be named without its unit: "sit min" for "sit"."""
    columns = [str(column) for column in cohort.subjects.columns if column not in TIMES]
    short = [headers.without_unit(column) for column in columns]
    return {name: time_key(column) for name, column in zip(short, columns, strict=True) if short.count(name) == 1}


def _time_name(cohort: Cohort, action: str) -> str:
    names = [*TIMES, *dict.fromkeys(name for own in cohort.other_times.values() for name in own)]
    known = {time_key(name): name for name in reversed(names)}
    if time_key(action) not in known:
        raise HraError(f"action cannot be {quoted(action)}. {suggest(action, [*ACTIONS, *names])}")
    name = known[time_key(action)]
    return name if name in TIMES else _full_names(cohort).get(name, name)


def check_time(cohort: Cohort, subject: str, name: str, time: float) -> None:
    """Refuse a time outside the subject's recording."""
    first, last = cohort[subject].span_s[0], cohort[subject].watched_until_s
    if not min(first, 0) <= time <= last + SLACK_S:
        raise HraError(f"{name} ({time:g} s) is outside the recording ({first:g} to {last:g} s). Correct the time.")


def kind_of(cohort: Cohort, cells: dict[str, str]) -> str:
    """What a row is about. A time in the sheet that is called add, remove or exclude goes before that action."""
    action = cells.get("action", "").casefold()
    kind = ACTIONS.get(action, TIME)
    if kind in (WAVE, SUBJECT) and cells.get("time_s"):
        columns = [times for own in (cohort, *cohort.visits.values()) for times in own.other_times.values()]
        return TIME if any(action in times for times in columns) else kind
    return kind


def _decision(
    cohort: Cohort, cells: dict[str, str], recording: Callable[[str, str], Recording]
) -> tuple[Key, Value] | None:
    """What a row decides; None if its subject has no recording to check it against. `recording` is as mended."""
    kind, action = kind_of(cohort, cells), cells.get("action", "").casefold()
    subject, visit = _whose(cohort, cells, one_visit=kind != SUBJECT)
    if kind == SUBJECT:
        if cells.get("time_s") or not cells.get("note"):
            raise HraError("exclude leaves out the whole subject. Leave time_s empty, and give the reason as the note.")
        return Key(subject, visit, kind), cells["note"]
    own, time = cohort.visits.get(visit, cohort), seconds(cells.get("time_s", ""))
    if time is None:
        raise HraError(f"time_s is {quoted(cells.get('time_s', ''))}. Write seconds, m:ss or h:mm:ss.")
    if subject in own.unreadable:
        return None
    if kind == BEAT:
        return Key(subject, visit, kind, recording(subject, visit).beat_near(time, to_keep=action == "keep")), action
    if kind == WAVE:
        if cells.get("phase", "").casefold() == "tilt" and time < own.times(subject).get("tilt_start", time):
            raise HraError(f"{time:g} s is before the tilt. With a file per posture, use the explorer's joined clock.")
        return Key(subject, visit, kind, own[subject].wave_near(time) if action == "remove" else time), action
    name = _time_name(own, cells.get("action", ""))
    check_time(own, subject, name, time)
    return Key(subject, visit, kind, name), time


def of(decisions: Decisions, subject: str, visit: str, kind: str) -> dict[Any, Any]:
    """One visit's decisions of one kind, by what each is about."""
    return {key.what: value for key, value in decisions.items() if key[:3] == (subject, visit, kind)}


def corrected(recording: Recording, decisions: Decisions, subject: str, visit: str) -> Recording:
    """A subject's uncorrected recording, with the decisions on its R waves and then those on its beats."""
    mends, beats = of(decisions, subject, visit, WAVE), of(decisions, subject, visit, BEAT)
    recording = recording.mended(mends) if mends else recording
    return recording.decided(beats) if beats else recording


def reason_to_exclude(decisions: Decisions, subject: str, visit: str) -> str:
    """Why a subject is excluded from this visit, or from all; empty if they are not."""
    reasons = [str(decisions.get(Key(subject, each, SUBJECT), "")) for each in ("", visit)]
    return "; ".join(dict.fromkeys(filter(None, reasons)))


def moved(times: dict[str, float], changes: dict[str, float]) -> dict[str, float]:
    """A test's times with these changes. Where one time stood for both tilt_start and tilt_up, it still does."""
    times, changes = dict(times), {name: at for name, at in changes.items() if name in TIMES}
    tilt = [changes[name] for name in ("tilt_start", "tilt_up") if name in changes]
    if tilt and times.get("tilt_start") == times.get("tilt_up"):
        times["tilt_start"] = times["tilt_up"] = tilt[0]
    return times | changes


def resolve(cohort: Cohort, rows: list[Row]) -> Resolved:
    """The rows' decisions, the rows behind each, and the first faults with their rows. The cohort is uncorrected.

    The order of the rows does not matter. R waves are removed and added first, since they make the beats.
    """
    decisions: dict[Key, Value] = {}
    sources: Sources = {}
    faults: dict[int, str] = {}

    @functools.cache
    def mended(subject: str, visit: str) -> Recording:
        return corrected(cohort.visits.get(visit, cohort)[subject], decisions, subject, visit)

    def take(row: Row, key: Key, value: Value) -> None:
        if key.kind == WAVE and value == "add":
            cohort.visits.get(key.visit, cohort)[key.subject].check_new_wave(key.what, of(decisions, *key[:3]))
        sources.setdefault(key, []).append(row)
        if decisions.setdefault(key, value) != value:
            verb = "gives another reason than" if key.kind == SUBJECT else "contradicts"
            raise HraError(f"it {verb} row {sources[key][0].number}. Remove one of the two.")

    turns = {"remove": 0, "add": 1}
    for row in sorted(rows, key=lambda row: turns.get(row.cells.get("action", "").casefold(), 2)):
        if len(faults) > MOST_FAULTS:
            return decisions, sources, [*_by_row(faults), "the other rows were not checked."]
        try:
            if found := _decision(cohort, row.cells, mended):
                take(row, *found)
        except HraError as error:
            faults[row.number] = str(error)
    timed = {key[:2]: sources[key][0].number for key in decisions if key.kind == TIME}
    for (subject, visit), number in timed.items():
        times = cohort.visits.get(visit, cohort).times(subject)
        if fault := disorder(moved(times, of(decisions, subject, visit, TIME))):
            faults[number] = f"{fault}. Correct one of the two."
    return decisions, sources, _by_row(faults)


def _by_row(faults: dict[int, str]) -> list[str]:
    return [f"row {number}: {fault}" for number, fault in sorted(faults.items())]


def _of_two_clocks(recording: Joined, subject: str, visit: str, sources: Sources) -> list[str]:
    """A warning if a row may have been written on the clock of the tilt's file, and so have hit another beat."""
    unclear = {}
    for key, (row, *_) in sources.items():
        names_beat = key.kind in (BEAT, WAVE) and row.cells["action"].casefold() != "add"
        if names_beat and key[:2] == (subject, visit) and row.cells.get("phase", "").casefold() != "supine":
            other = recording.other_reading(seconds(row.cells["time_s"]) or 0, key.what)
            if other is not None:
                unclear[row.number] = key.what, other
    if not unclear:
        return []
    first, *rest = sorted(unclear)
    taken, other = unclear[first]
    likewise = f" Likewise in {'rows' if rest[1:] else 'row'} {listed(list(map(str, rest)))}." if rest else ""
    return [
        f"Subject {subject}: row {first} of the corrections was applied to the {recording.place(taken)[0]} beat at "
        f"{taken:.3f} s of the clock that joins both files. If that is meant, write that time. If the row is on the "
        f"clock of the tilt's file, write {other:.3f}.{likewise}"
    ]


def _applied(cohort: Cohort, decisions: Decisions, visits: dict[str, Cohort], sources: Sources) -> Cohort:
    subjects, recordings, others, set_times = cohort.subjects.copy(), dict(cohort.recordings), {}, {}
    named, excluded, doubts = replace(cohort, visits=visits), {}, []
    for subject in subjects.index[subjects.index.isin({key.subject for key in decisions})]:
        visit = named.visit_of(subject)
        if reason := reason_to_exclude(decisions, subject, visit):
            excluded[subject] = reason
        if subject in recordings:
            recordings[subject] = corrected(recordings[subject], decisions, subject, visit)
        if isinstance(joined := recordings.get(subject), Joined):
            doubts += _of_two_clocks(joined, subject, visit, sources)
        if times := of(decisions, subject, visit, TIME):
            for name, at in moved(cohort.times(subject), times).items():
                subjects.loc[subject, name] = at
            own = {name: at for name, at in times.items() if name not in TIMES}
            own |= {short: own[full] for short, full in _full_names(cohort).items() if full in own}
            others[subject], set_times[subject] = cohort.other_times.get(subject, {}) | own, times
    doubts += [
        f"Subject {subject}: {name} is corrected to {at:g} s. If that is minutes, write m:ss."
        for subject, times in sorted(set_times.items())
        for name, at in times.items()
        if name != "supine_start" and 0 < at < 60
    ]
    if mended := [code for code, recording in recordings.items() if recording.mends and recording.notes]:
        doubts.append(f"The doubts about {listed(mended)} describe the files before their R waves were mended.")
    changes: dict[str, Any] = {"other_times": cohort.other_times | others, "set_times": set_times}
    changes |= {"notes": cohort.notes + doubts, "warnings": cohort.warnings + doubts}
    return replace(cohort, subjects=subjects, recordings=recordings, excluded=excluded, **changes)


def apply(cohort: Cohort, decisions: Decisions, sources: Sources | None = None) -> Cohort:
    """A copy of an uncorrected cohort, and of its visits, with these decisions. Unclear `sources` draw a warning."""
    visits = {name: _applied(visit, decisions, cohort.visits, sources or {}) for name, visit in cohort.visits.items()}
    return replace(_applied(cohort, decisions, cohort.visits, sources or {}), visits=visits)


def load(cohort: Cohort, path: Path, ignored: Collection[str] = ()) -> Resolved:
    """What `resolve` makes of a file. The rows of the `ignored` subjects, in lower case, are passed over."""
    try:
        rows = file.read(path).rows()
    except HraError as error:
        return {}, {}, [str(error)]
    heeded = [row for row in rows if row.cells.get("subject", "").casefold() not in ignored]
    return resolve(cohort, heeded)
