"""An index in moving windows, timed from an event, under the study's own limits of quality."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from hra.errors import HraError, check_choice
from hra.indices import catalogue
from hra.indices.poincare import asymmetry
from hra.study import measuring, quality
from hra.study.cut import Cut
from hra.study.moments import Lacking, Moment
from hra.study.protocol import Course
from hra.study.windows import Span, Timeline, overlap

KEYS = ["subject", "group", "signal", "event", "time_s", "start_s", "end_s"]
_MOST_WINDOWS = 20_000  # per subject


def event_of(study: Cut, course: Course) -> Moment:
    """What the course is timed from: as it says, or else its start, or else what the second window hangs on."""
    if course.align:
        return course.align
    if course.start:
        return Moment(course.start.name)
    return Moment(list(study.plan.windows.values())[:2][-1].anchor.name)


def _starts(course: Course, event: Moment, span: Span) -> np.ndarray:
    """When each window starts, in s from the event. All subjects share one grid."""
    step, origin = course.step_s or course.length_s, 0.0
    if course.start and course.start.name == event.name:
        origin = course.start.offset
    elif course.end and course.end.name == event.name:
        origin = course.end.offset - course.length_s
    first = math.ceil(round((span[0] - origin) / step, 6))
    last = math.floor(round((span[1] - course.length_s - origin) / step, 6))
    if last - first >= _MOST_WINDOWS:
        raise HraError(f"The time course would have over {_MOST_WINDOWS} windows a subject. Raise step_s.")
    return origin + step * np.arange(first, last + 1)


def _fences(timeline: Timeline, course: Course, zero: float, moves: dict[str, Span]) -> dict[str, Span]:
    """The changes of phase at which the course stops: all but those that it names, or that lie between those."""
    named = [zero]
    for moment in filter(None, (course.start, course.end)):
        named.append(timeline.times.base(moment) if moment.name else moment.offset)
    return {name: (first, last) for name, (first, last) in moves.items() if last < min(named) or first > max(named)}


def _windows(study: Cut, code: str, course: Course, event: Moment) -> Iterator[tuple[float, Span, str]]:
    """Each of a subject's windows: its start from the event, its span, and why it cannot be used, if so."""
    timeline, own = study.timelines[code], study.windows[study.windows["subject"] == code]
    try:
        zero = timeline.times.at(event)
        start, end = timeline.limits(course.start, course.end)
    except Lacking:
        return
    if not course.start:
        start, end = own["start_s"].min(), own["end_s"].max()
    moves = {} if course.may_overlap else timeline.times.boundaries()
    fences = _fences(timeline, course, zero, moves)
    for begin in _starts(course, event, (start - zero, end - zero)):
        span = (round(zero + begin, 6), round(zero + begin + course.length_s, 6))
        reach = (min(span[0], zero), max(span[1], zero))
        faults = [f"the window reaches past {name}" for name, fence in fences.items() if overlap(reach, fence)]
        faults = faults or [f"the window would overlap {name}" for name, move in moves.items() if overlap(span, move)]
        try:
            timeline.check_recorded(span)
        except Lacking as reason:
            faults.append(f"the window {reason}")
        yield float(begin), span, "; ".join(faults)


def _row(index: str | Callable[..., Any], beats: pd.DataFrame, signal: str, length_s: float) -> dict[str, Any]:
    values = beats[signal].to_numpy(copy=True)
    if callable(index):
        found = index(values)
    elif index in catalogue.POINCARE:
        found = asymmetry(values)
    else:
        found = catalogue.every_index(values, signal, time_s=beats["time_s"], duration_s=length_s)
    if isinstance(found, pd.Series):
        return found.to_dict() | {"note": found.attrs.get("reason", "")}
    if isinstance(found, pd.DataFrame):
        raise HraError("The index of a time course must give a number, a dict or a Series for each window.")
    return found if isinstance(found, dict) else {"value": found}


def measure(study: Cut, course: Course, index: str | Callable[..., Any], signal: str) -> pd.DataFrame:
    """The table of `Study.course`."""
    if not callable(index):
        check_choice(f"An index of {signal}", index, catalogue.names(signal))
    event = event_of(study, course)
    study.check_named("The time course", course.start, course.end, event)
    rows = []
    for code, group in study.subjects["group"].items():
        if not any(study.has(code, window, signal) for window in study.window_names):
            continue
        screened, cleaned = study.cleaned(code, "none"), study.cleaned(code)
        for begin, span, fault in _windows(study, code, course, event):
            place, found = quality.assess(screened, cleaned, span, study.filter, study.ratio)
            fault = fault or "; ".join(study.limits.breaches("the window", found, study.filter).values())
            if signal != "rr":
                fault = fault or study.limits.pressure_breach("the window", found)
            times = (begin + course.length_s / 2, begin, begin + course.length_s)
            row = dict(zip(KEYS, (code, group, signal, event.name or "the clock's zero", *times), strict=True))
            rows.append(row | ({"note": fault} if fault else _row(index, cleaned[place], signal, course.length_s)))
    table = pd.DataFrame(rows)
    wanted = [*KEYS, *([] if callable(index) else [index]), *table.columns.drop("note", errors="ignore")]
    notes = table["note"].fillna("") if "note" in table else ""
    table = table.reindex(columns=list(dict.fromkeys(wanted))).assign(note=notes)
    return measuring.only_mean_pressure(table, KEYS) if study.cohort.coarse_pressure else table
