"""An index in moving windows, timed from an event, under the study's own limits of quality."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hra.errors import HraError, check_choice
from hra.indices import catalogue
from hra.indices.poincare import asymmetry
from hra.study import measuring
from hra.study.design import Design
from hra.study.exclusions import Fate
from hra.study.moments import Lacking, Moment
from hra.study.protocol import Course
from hra.study.sample import Sample
from hra.study.segment import Segment
from hra.study.windows import Span, Timeline, overlap

KEYS = ["subject", "group", "signal", "event", "time_s", "start_s", "end_s"]
_MOST_WINDOWS = 20_000  # per subject
_SHORT_S = 600  # a window no longer than this would give a time course of too few points


def usual(sample: Sample) -> Course:
    """The protocol's time course. If it gives none and its windows are short, the moving windows overlap."""
    planned, longest_s = sample.plan.course, (sample.windows["end_s"] - sample.windows["start_s"]).max()
    if "course" in sample.plan.written or longest_s > _SHORT_S:
        return planned
    return replace(planned, step_s=planned.length_s / 6)


def _event(design: Design, course: Course) -> Moment:
    """What the course is timed from: as it says, or else its start, or else what the second window hangs on."""
    if course.align:
        return course.align
    if course.start:
        return Moment(course.start.name)
    return Moment(list(design.plan.windows.values())[:2][-1].anchor.name)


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


def _segments(design: Design, fate: Fate, course: Course, signal: str) -> Iterator[Segment]:
    """Each of a subject's moving windows, with the reason if it cannot be used."""
    timeline, event = design.timelines[fate.subject], _event(design, course)
    try:
        zero = timeline.times.at(event)
        start, end = timeline.limits(course.start, course.end)
    except Lacking:
        return
    if not course.start:
        start, end = min(own.span[0] for own in fate.segments), max(own.span[1] for own in fate.segments)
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
        times = {"time_s": begin + course.length_s / 2, "start_s": begin, "end_s": begin + course.length_s}
        segment = design.segment(fate.subject, span, event=event.name or "the clock's zero", **times)
        fault = "; ".join(faults or segment.breaches().values())
        if not fault and signal != "rr":
            fault = segment.pressure_breach()
        yield replace(segment, fault=fault, allowed=("rr",) if fate.no_pressure else segment.allowed)


def _one_row(index: Callable[..., Any]) -> measuring.Measure:
    def measure(segment: Segment, signals: Sequence[str]) -> Any:
        found = index(*(segment.beats[signal].copy() for signal in signals))
        if isinstance(found, pd.DataFrame):
            raise HraError("The index of a time course must give a number, a dict or a Series for each window.")
        return found if isinstance(found, dict | pd.Series) else {"value": found}

    return measure


def measure(sample: Sample, course: Course, index: str | Callable, signal: str) -> pd.DataFrame:
    """The table of `Study.course`."""
    if callable(index):
        how, named = _one_row(index), []
    elif index in catalogue.REFLEX and signal == "rr":
        how, named = measuring.reflex, [index]
    else:
        check_choice(f"An index of {signal}", index, catalogue.names(signal))
        how, named = _one_row(asymmetry) if index in catalogue.POINCARE else measuring.every_index, [index]
    sample.design.check_named("The time course", course.start, course.end, _event(sample.design, course))
    analysed = [fate for fate in sample.fates if any(signal in segment.signals for segment in fate.segments)]
    segments = (each for fate in analysed for each in _segments(sample.design, fate, course, signal))
    table = measuring.tabulate(segments, signal, how)
    columns = dict.fromkeys([*KEYS, *named, *table.columns.drop(["window", "note"], errors="ignore")])
    return table.reindex(columns=list(columns)).assign(note=table.get("note", ""))
