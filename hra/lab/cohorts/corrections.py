"""A person's decisions on beats and times: checking them against a cohort, and applying them."""

import contextlib
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from hra.errors import MOST_FAULTS, HraError, needs_mending, quoted, suggest
from hra.lab.cohorts.entries import SLACK_S, disorder
from hra.lab.readers import corrections as file
from hra.lab.readers import headers
from hra.lab.readers.sheet import Row
from hra.recordings.cohort import TIMES, Cohort, time_key
from hra.text.typed import seconds

ACTIONS = ("reject", "keep")


class Key(NamedTuple):
    """What a decision is about: in one subject's visit, the beat at a time in s, or the time of a name."""

    subject: str
    visit: str
    what: float | str


Value = str | float  # an action for a beat; seconds for a time
Decisions = Mapping[Key, Value]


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


def _whose(cohort: Cohort, cells: dict[str, str]) -> tuple[Cohort, str, str]:
    """The subject and the visit that a row means, and the cohort that holds them."""
    named, visit, condition = (cells.get(name, "") for name in ("subject", "visit", "condition"))
    if cohort.visit_word == "condition" or condition.casefold() in map(str.casefold, cohort.visits):
        visit = visit or condition  # otherwise that column is the user's own
    subject = next((code for code in cohort.subjects.index if code.casefold() == named.casefold()), None)
    if subject is None:
        raise HraError(
            f"the sheet has no subject {quoted(named)}. Correct the code (a spreadsheet drops the zeros of 007), or "
            "set the row aside by starting it with # and a space."
        )
    visits = [name for name, own in cohort.visits.items() if subject in own.subjects.index]
    fitting = [name for name in visits if not visit or name.casefold() == visit.casefold()]
    if len(fitting) == 1:
        return cohort.visits[fitting[0]], subject, fitting[0]
    if visits:
        raise HraError(f"say in the column visit which of {subject}'s visits is meant. {suggest(visit, visits)}")
    if visit:
        raise HraError(f"the sheet gives {subject} no visits. Leave visit empty.")
    return cohort, subject, ""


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
    first, last = cohort[subject].span_s
    if not min(first, 0) <= time <= last + SLACK_S:
        raise HraError(f"{name} ({time:g} s) is outside the recording ({first:g} to {last:g} s). Correct the time.")


def _decision(cohort: Cohort, cells: dict[str, str]) -> tuple[Key, Value] | None:
    """What a row decides; None if its subject has no recording to check it against."""
    own, subject, visit = _whose(cohort, cells)
    action, time = cells.get("action", ""), seconds(cells.get("time_s", ""))
    if time is None:
        raise HraError(f"time_s is {quoted(cells.get('time_s', ''))}. Write seconds, m:ss or h:mm:ss.")
    if subject in own.unreadable:
        return None
    if action.casefold() in ACTIONS:
        beat = own[subject].beat_near(time, to_keep=action.casefold() == "keep")
        return Key(subject, visit, beat), action.casefold()
    name = _time_name(own, action)
    check_time(own, subject, name, time)
    return Key(subject, visit, name), time


def of(decisions: Decisions, subject: str, visit: str) -> tuple[dict[float, str], dict[str, float]]:
    """One visit's decisions on beats, and on times."""
    own = {key.what: value for key, value in decisions.items() if key[:2] == (subject, visit)}
    beats = {what: str(value) for what, value in own.items() if not isinstance(what, str)}
    return beats, {what: float(value) for what, value in own.items() if isinstance(what, str)}


def moved(times: dict[str, float], changes: dict[str, float]) -> dict[str, float]:
    """A test's times with these changes. Where one time stood for both tilt_start and tilt_up, it still does."""
    times, changes = dict(times), {name: at for name, at in changes.items() if name in TIMES}
    tilt = [changes[name] for name in ("tilt_start", "tilt_up") if name in changes]
    if tilt and times.get("tilt_start") == times.get("tilt_up"):
        times["tilt_start"] = times["tilt_up"] = tilt[0]
    return times | changes


def resolve(cohort: Cohort, rows: list[Row]) -> tuple[dict[Key, Value], dict[Key, list[Row]], list[str]]:
    """The rows' decisions, the rows behind each, and the first faults with their rows. The cohort is uncorrected."""
    decisions: dict[Key, Value] = {}
    sources: dict[Key, list[Row]] = {}
    faults: list[str] = []
    for row in rows:
        if len(faults) > MOST_FAULTS:
            return decisions, sources, [*faults, "the rows below those were not checked."]
        try:
            found = _decision(cohort, row.cells)
        except HraError as error:
            faults.append(f"row {row.number}: {error}")
            continue
        if found:
            key, value = found
            sources.setdefault(key, []).append(row)
            if decisions.setdefault(key, value) != value:
                faults.append(f"row {row.number}: it contradicts row {sources[key][0].number}. Remove one of the two.")
    timed = {key[:2]: sources[key][0].number for key in decisions if isinstance(key.what, str)}
    for (subject, visit), number in timed.items():
        times = cohort.visits.get(visit, cohort).times(subject)
        if fault := disorder(moved(times, of(decisions, subject, visit)[1])):
            faults.append(f"row {number}: {fault}. Correct one of the two.")
    return decisions, sources, faults


def _applied(cohort: Cohort, decisions: Decisions, visits: dict[str, Cohort]) -> Cohort:
    subjects, recordings, others, set_times = cohort.subjects.copy(), dict(cohort.recordings), {}, {}
    named = replace(cohort, visits=visits)
    for subject in {key.subject for key in decisions} & set(recordings):
        beats, times = of(decisions, subject, named.visit_of(subject))
        if beats:
            recordings[subject] = recordings[subject].decided(beats)
        if times:
            for name, at in moved(cohort.times(subject), times).items():
                subjects.loc[subject, name] = at
            own = {name: at for name, at in times.items() if name not in TIMES}
            own |= {short: own[full] for short, full in _full_names(cohort).items() if full in own}
            others[subject], set_times[subject] = cohort.other_times.get(subject, {}) | own, times
    doubts = [
        f"Subject {subject}: {name} is corrected to {at:g} s. If that is minutes, write m:ss."
        for subject, times in sorted(set_times.items())
        for name, at in times.items()
        if name != "supine_start" and 0 < at < 60
    ]
    changes: dict[str, Any] = {"other_times": cohort.other_times | others, "set_times": set_times}
    changes |= {"notes": cohort.notes + doubts, "warnings": cohort.warnings + doubts}
    return replace(cohort, subjects=subjects, recordings=recordings, **changes)


def apply(cohort: Cohort, decisions: Decisions) -> Cohort:
    """A copy of an uncorrected cohort, and of its visits, with these decisions."""
    visits = {name: _applied(visit, decisions, cohort.visits) for name, visit in cohort.visits.items()}
    return replace(_applied(cohort, decisions, cohort.visits), visits=visits)


def load(cohort: Cohort, path: Path, ignored: Collection[str] = ()) -> tuple[dict[Key, Value], list[str]]:
    """A file's decisions, and its faults. The rows of the `ignored` subjects, in lower case, are passed over."""
    try:
        rows = file.read(path).rows()
    except HraError as error:
        return {}, [str(error)]
    heeded = [row for row in rows if row.cells.get("subject", "").casefold() not in ignored]
    decisions, _, faults = resolve(cohort, heeded)
    return decisions, faults


def checked(cohort: Cohort, path: Path) -> dict[Key, Value]:
    """A file's decisions. It is refused with all of its faults if it has any."""
    decisions, faults = load(cohort, path)
    if faults:
        raise needs_mending(path, faults)
    return decisions
