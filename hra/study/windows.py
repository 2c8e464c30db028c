"""Placing a protocol's windows in one recording, and shrinking them to what a cohort can supply."""

import bisect
import math
from dataclasses import dataclass, replace

import numpy as np

from hra import cleaning
from hra.recordings.recording import Recording
from hra.study.moments import SLACK_S, Lacking, Moment, Times

SHORTEST = 60  # seconds or beats
SUPPLY = 0.8  # the share of recordings that must be able to supply a window
FURTHER = 0.25  # the share by which a shortened window may shrink further, to keep more subjects
PHASES = {  # a phase is short for a start and an end
    "supine": (Moment("supine_start"), Moment("(supine end)")),
    "tilt": (Moment("tilt_up"), Moment("(passive end)")),
    "presyncope": (Moment("tilt_up"), Moment("(presyncope end)")),
    "recovery": (Moment("tilt_down"), Moment("end")),
}
_OVERHANG_S = 2  # a window may reach this far beyond the recording, whose first and last beats fall anywhere
_TOUCH_S = 1e-5  # spans that share no more than this do not overlap
Span = tuple[float, float]


@dataclass(frozen=True)
class Window:
    """Where one window goes; data/protocols.yml explains the fields. Without `at`, it runs from start to end."""

    start: Moment | None
    end: Moment | None
    at: str = ""
    size: tuple[float, str] | None = None  # its length and unit, where they are not its family's
    phase: str = ""
    margin: float = 0
    offset: float = 0
    late: bool = False
    lenient: bool = False
    may_overlap: bool = False

    @property
    def anchor(self) -> Moment:
        """The time that the window hangs on."""
        anchor = self.end if self.at == "end" else self.start
        assert anchor
        return anchor


@dataclass(frozen=True)
class Family:
    """Windows that never overlap, and the length of those that have none of their own."""

    length: float
    unit: str
    windows: dict[str, Window]
    only: str = ""

    def shrunk(self, length: float, *, margins: bool) -> "Family":
        """The family at another length, with its margins in proportion if asked."""
        scale = length / self.length if margins else 1
        windows = {name: replace(window, margin=window.margin * scale) for name, window in self.windows.items()}
        return replace(self, length=length, windows=windows)

    def size(self, name: str) -> str:
        """A window's length in words, such as "120 s". It is empty if the length differs between subjects."""
        window = self.windows[name]
        if window.at:
            return "{:g} {}".format(*window.size or (self.length, self.unit))
        assert window.start and window.end
        return f"{window.end.offset - window.start.offset:g} s" if window.start.name == window.end.name else ""


def overlap(one: Span, other: Span) -> bool:
    """Whether two spans share time. One of no length overlaps a span that it lies inside."""
    return one[0] < other[1] - _TOUCH_S and other[0] < one[1] - _TOUCH_S


class Timeline:
    """A subject's beats and named times, on which windows are placed. Every span is start <= time < end."""

    def __init__(self, recording: Recording, times: Times) -> None:
        self.beats = recording.beats["time_s"].to_numpy()[cleaning.codes(recording.beats) != cleaning.GAP]
        self.times = times

    def limits(self, start: Moment | None, end: Moment | None) -> Span:
        """Two moments on the recording's clock. An open side has no limit."""
        return self.times.at(start) if start else -math.inf, self.times.at(end) if end else math.inf

    def _in_beats(self, start: float, end: float, at: str, count: int) -> Span | None:
        first, stop = np.searchsorted(self.beats, [start, end])
        if stop - first < count:
            return None
        if at == "end":
            return float(self.beats[stop - count]), end
        if at == "middle":
            first += (stop - first - count) // 2
            start = float(self.beats[first])
        return start, float(self.beats[first + count - 1]) + SLACK_S

    def _span(self, window: Window, family: Family, after: float) -> Span | None:
        start, end = self.limits(window.start, window.end)
        if not window.at:
            return (start, end) if start < end else None
        length, unit = window.size or (family.length, family.unit)
        margin = window.margin
        if window.phase == "recovery":  # the table's way down is not timed, so keep as clear of it as there is room
            margin = max(0, min(margin, end - start - length))
        if window.at == "end":
            end -= margin + window.offset
        else:
            start = max(start + margin + window.offset, after)
        if unit == "beats":
            return self._in_beats(start, end, window.at, int(length))
        if end - start < length - SLACK_S:
            return None
        begin = {"end": end - length, "middle": (start + end - length) / 2}.get(window.at, start)
        return round(begin, 6), round(begin + length, 6)

    def _no_room(self, window: Window, size: str) -> str:
        start, end = self.limits(window.start, window.end)
        if not window.at:
            return f"would end ({end:g} s) no later than it starts ({start:g} s)"
        if math.isinf(end - start):
            return f"({size}) does not fit, as the recording has too few beats there"
        phase = window.phase.replace("presyncope", "tilt before syncope") or "its limits"
        return f"({size}) does not fit the {round(end - start, 1):g} s of {phase}"

    def check_recorded(self, span: Span) -> None:
        """Refuse a span that reaches beyond the recording."""
        first, last = self.times.recorded
        if span[0] < first - _OVERHANG_S or span[1] > last + _OVERHANG_S:
            raise Lacking(
                f"({span[0]:.0f} to {span[1]:.0f} s) does not fit the recording ({first:.0f} to {last:.0f} s)"
            )

    def _place(self, name: str, family: Family, placed: dict[str, Span | str]) -> Span:
        window = family.windows[name]
        before = placed.get(window.at) if window.at not in ("start", "middle", "end") else None
        span = None if isinstance(before, str) else self._span(window, family, before[1] if before else -math.inf)
        if span is None:
            raise Lacking(self._no_room(window, family.size(name)))
        if not window.phase:
            self.check_recorded(span)
        if not window.may_overlap:
            taken = {other: place for other, place in placed.items() if not family.windows[other].may_overlap}
            for other, place in [*taken.items(), *self.times.boundaries().items()]:
                if not isinstance(place, str) and overlap(span, place):
                    raise Lacking(f"would overlap {other}")
        return span

    def place(self, family: Family) -> dict[str, Span | str]:
        """Each window's start and end in s, or the reason why it has none."""
        placed: dict[str, Span | str] = {}
        for name in family.windows:
            try:
                placed[name] = self._place(name, family, placed)
            except Lacking as reason:
                placed[name] = f"window {name} {reason}"
        return placed


def affordable(family: Family, timelines: list[Timeline], *, margins: bool) -> Family:
    """The family at its own length if 80 % of the recordings can supply it; else at the longest that they can.

    A window that has to shrink goes on shrinking, by up to a quarter more, as far as that keeps more subjects.
    If not even the shortest length suits 80 %, the share is taken of those whom it does suit.
    """

    def supply(length: float) -> int:
        trial = family.shrunk(length, margins=margins)
        needed = [name for name, window in trial.windows.items() if not window.late]
        return sum(
            not any(isinstance(placed[name], str) for name in needed) for placed in (t.place(trial) for t in timelines)
        )

    enough = math.ceil(SUPPLY * len(timelines) - 1e-9)
    if supply(family.length) >= enough:
        return family
    if (at_shortest := supply(SHORTEST)) < enough:
        enough = max(math.ceil(SUPPLY * at_shortest - 1e-9), 1)
    lengths = range(SHORTEST, int(family.length) + 1)

    def longest(recordings: int) -> int:
        too_long = bisect.bisect_left(lengths, True, key=lambda length: supply(length) < recordings)
        return lengths[max(too_long - 1, 0)]

    length = longest(enough)
    if length < family.length:
        shortest = max(SHORTEST, math.ceil((1 - FURTHER) * length))
        length = longest(max(supply(shortest), enough))
    return family.shrunk(length, margins=margins)
