"""A file's time column: its unit, its kind, and which end of the interval it marks."""

from dataclasses import dataclass

import numpy as np

from hra.errors import FIND_BEATS, HraError
from hra.lab.readers import cells, packets
from hra.lab.readers.table import Table
from hra.recordings.doubt import Doubt
from hra.text import typed

UNITS = {"s": 1.0, "ms": 0.001, "min": 60.0, "h": 3600.0}
DAY = 86_400
_REMEDY = "Set time_column to the right one, or to none to go by the intervals alone."
_SAMPLE = 20_000  # rows from which the clock is judged
_STRETCH = 10  # beats over which even a loose clock must keep pace with the intervals


class ClockMisfit(HraError):
    """The column is no clock of these beats."""


@dataclass
class Stamps:
    """A time column as written. A wall clock is counted from its first reading."""

    values: np.ndarray
    unit: str = ""
    time_of_day_s: float | None = None
    wall_clock: bool = False


@dataclass
class Clock:
    """The end of each interval in s, and what was decided on the way."""

    time_s: np.ndarray
    step_s: float
    unit_s: float  # how long the stamps' unit lasts
    in_step: bool  # the stamps advance by the very intervals, which proves that those are RR
    guesses: dict[str, str]  # under the names of the options
    notes: list[str]


def stamps(table: Table, column: int, *, wall_clock: bool = False) -> Stamps:
    """Read numbers, m:ss, h:mm:ss or dates with times. A wall clock may pass midnight."""
    if not table.has_readings(column):
        values = table.numbers(column)
        if np.isnan(values).all():
            raise ClockMisfit(f"{table.called(column)} holds no times. {_REMEDY}")
        unit = table.units[column] if table.units[column] in UNITS else ""
        if rate := cells.rate_of(table.units[column]):
            values, unit = values / rate, "s"
        first = np.nanmin(values)
        return Stamps(values - first, unit, wall_clock=True) if first > 1e9 else Stamps(values, unit)
    labels, codes = table.distinct(column)
    values = np.array([typed.clock(label) for label in labels], dtype=float)[codes]
    missing = np.array([label.strip().casefold() in typed.MISSING for label in labels])[codes]
    wrong = np.isnan(values) & ~missing
    if wrong.any():
        raise HraError(f"{table.refusal(int(wrong.argmax()), column, 'a time')} {_REMEDY}")
    known = np.flatnonzero(~missing)
    values[known] = past_midnight(values[known], fall_s=DAY / 2)
    first = float(values[known[0]])
    if wall_clock or first >= 3600 or typed.has_date(labels[codes[known[0]]]):
        return Stamps(np.round(values - first, 6), "s", first, wall_clock=True)
    return Stamps(values, "s")


def past_midnight(seconds: np.ndarray, fall_s: float) -> np.ndarray:
    """Add a day, in place, from wherever the time of day falls by more than `fall_s`."""
    for midnight in np.flatnonzero(np.diff(seconds) < -fall_s):
        seconds[midnight + 1 :] += DAY
    return seconds


def _step(values: np.ndarray) -> float:
    """The last decimal place that the column uses, in its own unit."""
    known = values[~np.isnan(values)]
    for step in (1, 0.1, 0.01, 0.001):
        if np.abs(known / step - np.round(known / step)).max() < 1e-3:
            return step
    return 0


class _Evidence:
    """The first stamps beside their intervals, which are in s."""

    def __init__(self, written: np.ndarray, seconds: np.ndarray) -> None:
        known = np.flatnonzero(~np.isnan(written))[:_SAMPLE]
        self.written, self.seconds = written[known[0] : known[-1] + 1], seconds[known[0] : known[-1] + 1]
        self.median = float(np.median(self.seconds))
        self.step = _step(self.written)
        self.stamps, self.elapsed = written[known], np.cumsum(self.seconds)[known - known[0]]

    def _intervals(self, marks: str) -> np.ndarray:
        return self.seconds[1:] if marks == "end" else self.seconds[:-1]

    def errors(self, unit: str, marks: str, pace: float = 1) -> np.ndarray:
        """By how much each advance of the clock misses its interval."""
        errors = np.abs(np.diff(self.written) * UNITS[unit] - pace * self._intervals(marks))
        return errors[~np.isnan(errors)]

    def paces(self, unit: str, beats: int) -> np.ndarray:
        """The clock's advance over that of the intervals, in every stretch of so many stamps."""
        advance = (self.stamps[beats:] - self.stamps[:-beats]) * UNITS[unit]
        return advance / (self.elapsed[beats:] - self.elapsed[:-beats])

    def fit(self, unit: str) -> float:
        """The share of beats, or of short stretches, over which a clock in this unit roughly follows the intervals."""
        if np.ptp(self.stamps) * UNITS[unit] + 1 + self.median <= self.seconds[:-1].sum() / 2:
            return 0
        errors = np.fmin(self.errors(unit, "end"), self.errors(unit, "start"))
        advance = np.diff(self.written)
        moved = advance[~np.isnan(advance)] > 0
        by_beat = errors[moved] <= self.median / 5 + min(self.step * UNITS[unit], 1)
        by_stretch = np.abs(self.paces(unit, _STRETCH) - 1) <= 0.05 + 1 / (_STRETCH * self.median)
        return max(close.sum() / max(close.size, 1) for close in (by_beat, by_stretch))

    def marks(self, unit: str) -> str:
        """Which end of its interval a stamp marks. Where both fit alike but for noise, the convention decides."""
        start, end = (np.minimum(self.errors(unit, marks), self.median / 5).sum() for marks in ("start", "end"))
        return "start" if start < 0.9 * end - 1e-9 else "end"

    def exact_pace(self, unit: str, marks: str) -> float | None:
        """If the clock follows nearly every interval to a few ms, the factor by which it does; else None."""
        ratios = np.diff(self.written) * UNITS[unit] / self._intervals(marks)
        near = ratios[np.abs(ratios - 1) < 0.05]
        if not near.size or self.step * UNITS[unit] > 0.02:
            return None
        pace = float(np.median(near))
        close = self.errors(unit, marks, pace) <= 0.005 + self.step * UNITS[unit]
        return pace if close.mean() > 0.6 else None

    def loose_pace(self, unit: str) -> float:
        """The same factor for a loose clock, where the recording is long enough to show it; else 1."""
        beats = min(300, self.stamps.size // 2)
        pace = float(np.median(self.paces(unit, beats))) if beats else 1
        return pace if pace > 0.5 and (1 - pace) * beats * self.median > 1.5 else 1


def _check(written: np.ndarray, lines: np.ndarray) -> None:
    known = ~np.isnan(written)
    stamped = written[known]
    if stamped.size < 2 or np.abs(stamped).max() > 1e15:
        raise ClockMisfit(f"the time column gives no usable times for the beats. {_REMEDY}")
    back = stamped[1:] < stamped[:-1]
    if back.any():
        raise HraError(
            f"time goes backwards at line {lines[known][back.argmax() + 1]}. Sort the rows by time, or split the file "
            "if it joins two recordings."
        )


def _check_fit(evidence: _Evidence, unit: str, stated: bool) -> None:
    even = evidence.stamps.size > 30 and np.ptp(np.diff(evidence.stamps)) < 1e-6
    drift = abs(np.ptp(evidence.stamps) * UNITS[unit] - np.ptp(evidence.elapsed))
    like_packets = 0.9 <= (evidence.stamps[1] - evidence.stamps[0]) * UNITS[unit] <= 1.1
    if even and (drift > 2 or (np.ptp(evidence.seconds) > 0 and not like_packets)):
        raise ClockMisfit(
            "the time column moves in equal steps, so this is a waveform or a resampled series and not a list of "
            "beats. Export beat-to-beat RR intervals; if the column only counts the beats, set time_column to none. "
            + FIND_BEATS
        )
    if evidence.fit(unit) < 0.25:
        raise ClockMisfit(
            f"the time column does not advance by the RR intervals{f' if it is in {unit}' if stated else ''}. "
            f"Check time_unit, and that RR is not in samples. {_REMEDY}"
        )


def _exact_times(time: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """The stamps themselves, with the intervals filling in for any that are missing."""
    unstamped = np.isnan(time)
    if unstamped.any():
        elapsed, known = np.cumsum(seconds), np.flatnonzero(~unstamped)
        time = np.where(unstamped, elapsed + np.interp(np.arange(time.size), known, (time - elapsed)[known]), time)
    # An interval that overshoots the next stamp, such as a ceiling value, must not push later beats back.
    return np.minimum.accumulate(time[::-1])[::-1]


def _pace_notes(pace: float) -> list[str]:
    if abs(pace - 1) < 0.01:
        return []
    verb = "outrun" if pace < 1 else "fall behind"
    hint = "; they may be in 1/1024 s, as Bluetooth straps send them (rr_unit samples, sampling_hz 1024)"
    said = f"the intervals {verb} the clock by {100 * abs(1 / pace - 1):.1f} %"
    return [Doubt(said + hint, "1/1024 s") if 0.97 < pace < 0.983 else Doubt(said, f"intervals {verb} the clock")]


def beat_times(
    stamps: Stamps, rr: np.ndarray, lines: np.ndarray, marks: str | None = None, kind: str | None = None
) -> Clock:
    """When each beat ends. `marks` and `kind` ("exact" or "packets") are judged from the stamps unless given."""
    _check(stamps.values, lines)
    seconds = np.where(rr > 0, rr, np.median(rr[rr > 0][:_SAMPLE])) / 1000
    evidence = _Evidence(stamps.values, seconds)
    unit = stamps.unit or max(UNITS, key=evidence.fit)
    _check_fit(evidence, unit, bool(stamps.unit))
    marks = marks or evidence.marks(unit)
    pace = evidence.exact_pace(unit, marks)
    time = stamps.values * UNITS[unit] + (seconds if marks == "start" else 0)
    if kind is None:
        kind = "packets" if pace is None and packets.is_loose(time - np.cumsum(seconds)) else "exact"
    guesses = {"time_unit": unit, "time_marks": marks, "time_kind": kind}

    if kind == "packets":
        pace, elapsed = evidence.loose_pace(unit), np.cumsum(seconds)
        lag = time - pace * elapsed
        origin = 0 if stamps.wall_clock else lag[~np.isnan(lag)][0]
        time = origin + elapsed + np.cumsum(packets.lost_s(lag))
        return Clock(np.round(time, 6), 0, UNITS[unit], False, guesses, _pace_notes(pace))

    step = min(evidence.step * UNITS[unit], 1)
    twice = stamps.values[1:] == stamps.values[:-1]
    if step < 0.2 and twice.any():
        raise HraError(f"line {lines[twice.argmax() + 1]} repeats the time of the beat before. Remove it. {_REMEDY}")
    time = np.round(_exact_times(time, seconds), 6)
    return Clock(time, step, UNITS[unit], pace is not None, guesses, _pace_notes(pace or 1))
