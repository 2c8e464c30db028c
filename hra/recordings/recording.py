"""One person's beats and markers."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra import cleaning
from hra.errors import HraError
from hra.indices.series import as_intervals, as_series, resolution
from hra.recordings import mending
from hra.recordings.cleaner import Cleaner
from hra.recordings.doubt import Doubt
from hra.text import counted, facts_html, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIGNALS = ("rr", "sbp", "dbp", "pp")
MIN_RISE_BPM = 2  # a smaller rise of heart rate at the tilt time suggests that the time is wrong
NEAR_S = 0.1  # a time this close to a beat's means that beat
_CLOCK_ERROR_S = 0.02  # an interval can be split only where the clock agrees with it this well


def running_clock(rr: np.ndarray) -> np.ndarray:
    """Beat times in s from the intervals alone. A missing interval is taken to last a median beat."""
    return np.cumsum(np.where(rr > 0, rr, np.nanmedian(rr))) / 1000


def _nearest(times: np.ndarray, time_s: float, what: str) -> float:
    """The one of these times that lies within `NEAR_S` of `time_s`."""
    distance = np.abs(times - time_s)
    at = int(distance.argmin())
    if not distance[at] <= NEAR_S + 1e-9:
        raise HraError(f"no {what} lies within {NEAR_S:g} s of {time_s:g} s. The nearest is at {times[at]:.3f} s.")
    if np.count_nonzero(distance <= distance[at] + 1e-9) > 1:
        raise HraError(
            f"several {what}s are equally near {time_s:g} s. Give the exact time of one, or flag it in the file."
        )
    return float(times[at])


class Recording:
    """One person's beat-to-beat RR and pressure, on one clock.

    It is usually made by `hra.read`.

    Parameters
    ----------
    rr : array-like
        RR intervals in ms, with NaN for gaps.
    time_s : array-like, optional
        The end of each interval, in s. By default the intervals are added up.
    sbp, dbp : array-like, optional
        Each beat's systolic and diastolic pressure, in mmHg.
    flagged : array-like, optional
        True for each beat that is marked as bad.
    events : iterable of (float, str), optional
        The markers, each a time in s and a label.
    name : str, default "recording"
        What tables and figures call it.
    clock_step_s : float, default 0
        How coarse `time_s` is. The test for gaps allows for it.
    simulated : bool, default False
        Whether the beats are made up.

    Attributes
    ----------
    beats : DataFrame
        `time_s`, `rr`, where recorded `sbp`, `dbp` and `pp`, and `status`. Flagged and impossible values are NaN, and a
        row of NaN with the status "gap" stands wherever the clock shows that beats are missing. So any column can go
        straight into an index.
    raw : DataFrame
        The same rows with the values as recorded, and the columns `flagged` and `gap`.
    events : DataFrame
        The file's markers, as `time_s` and `label`.
    decisions : dict
        "reject" or "keep" by the time of each beat that a person has corrected.
    mends : dict
        "add" or "remove" by the time of each R wave that a person has corrected. `beats` and `raw` are as mended.
    guesses : dict
        What the reader decided. Each key is an option of `hra.read` that overrides it.
    origins : list of dict
        For each waveform in which hra found these beats, facts such as `source`, `sampling_hz` and `detector`.
    marks : dict
        Why hra doubts an R wave that it found, by the wave's time in s. The intervals on both sides of it are flagged.

    Examples
    --------
    >>> import hra
    >>> hra.Recording([800, 810, 900, 890], time_s=[0.8, 1.61, 10.9, 11.79]).beats["rr"].tolist()
    [800.0, 810.0, nan, 900.0, 890.0]
    """

    def __init__(
        self,
        rr: ArrayLike,
        *,
        time_s: ArrayLike | None = None,
        sbp: ArrayLike | None = None,
        dbp: ArrayLike | None = None,
        flagged: ArrayLike | None = None,
        events: Iterable[tuple[float, str]] = (),
        name: str = "recording",
        clock_step_s: float = 0,
        simulated: bool = False,
    ) -> None:
        intervals = as_intervals(rr)
        if np.isnan(intervals).all():
            raise HraError("A recording needs at least one RR interval.")
        given = {"sbp": sbp, "dbp": dbp, "flagged": np.zeros(intervals.size) if flagged is None else flagged}
        columns = {"time_s": running_clock(intervals) if time_s is None else as_series(time_s), "rr": intervals}
        columns |= {key: as_series(values) for key, values in given.items() if values is not None}
        if len({values.size for values in columns.values()}) > 1:
            raise HraError("rr, time_s, sbp, dbp and flagged must have one value per beat. Use NaN for a missing one.")
        if not (np.diff(columns["time_s"]) >= 0).all():
            raise HraError("time_s must rise from beat to beat, with no NaN.")
        self.name = name
        self.simulated = simulated
        self.clock_step_s = clock_step_s  # how coarse time_s is; the test for gaps allows for it
        self.raw = cleaning.with_gaps(columns, clock_step_s)
        self.beats = cleaning.screened(self.raw)
        self.decisions: dict[float, str] = {}
        self.mends: dict[float, str] = {}
        self._unmended: Recording | None = None
        self._cleaners: dict[int, Cleaner] = {}
        self.events = pd.DataFrame(sorted(events, key=lambda event: event[0]), columns=["time_s", "label"])
        self.guesses: dict[str, Any] = {}
        self.notes: list[str] = []
        self.origins: list[dict[str, str]] = []
        self.marks: dict[float, str] = {}
        self.known_ectopic: np.ndarray | None = None  # the intervals that the simulator's ectopic beats spoiled
        self.time_of_day_s: float | None = None  # what a wall clock showed at time 0, if the file says

    @property
    def signals(self) -> list[str]:
        """Those of rr, sbp, dbp and pp that were recorded."""
        return [signal for signal in SIGNALS if signal in self.beats]

    @property
    def span_s(self) -> tuple[float, float]:
        """When the first interval starts and the last one ends."""
        time, first = self.beats["time_s"].to_numpy(), self.beats["rr"].to_numpy()[0]
        return round(float(time[0] - (0 if np.isnan(first) else first / 1000)), 6), float(time[-1])

    @property
    def watched_until_s(self) -> float:
        """When the record ends. That is at its last beat, unless hra found the beats in an ECG that went on without."""
        silent_s = float(self.origins[-1].get("after_last_beat_s", 0)) if self.origins else 0
        return (self._unmended or self).span_s[1] + silent_s

    @property
    def resolution_ms(self) -> float:
        """The step of the grid that RR lies on; 0 if there is none."""
        return self.guesses["resolution_ms"] if "resolution_ms" in self.guesses else resolution(self.beats["rr"])

    def clean(self, filter: str = "quotient", *, ratio: float = 1.2, **limits: tuple[float, float]) -> pd.DataFrame:
        """`beats` after a filter; `status` says what befell each beat.

        - `quotient` removes both beats of a pair whose longer interval is over `ratio` times the shorter.
        - `median` replaces those beats by the median of the seven nearest correct ones.
        - `ectopic` removes premature, missed and extra beats, and keeps sinus arrhythmia.
        - `none` removes only what is flagged or impossible.

        `rr_limits`, `sbp_limits` and `dbp_limits` replace the bounds of the possible.

        >>> import hra
        >>> hra.Recording([800, 810, 500, 1100, 820, 810]).clean()["rr"].tolist()
        [800.0, nan, nan, nan, nan, 810.0]
        >>> hra.Recording([800, 810, 500, 1100, 820, 810]).clean("ectopic")["rr"].tolist()
        [800.0, 810.0, nan, nan, 820.0, 810.0]
        """
        return cleaning.beats_table(self.cleaner().cleaned(filter, ratio, limits))

    def cleaner(self) -> Cleaner:
        """What cleans these beats and remembers the results. It is a new one if someone has edited `beats`."""
        content = hash(tuple(self.beats[signal].to_numpy().tobytes() for signal in self.signals))
        if content not in self._cleaners:
            self._cleaners = {content: Cleaner(self.raw, self.beats, self.decision_codes())}
        return self._cleaners[content]

    def beat_near(self, time_s: float, *, to_keep: bool = False) -> float:
        """The exact time of the one beat that lies within 0.1 s of this time."""
        time, rr, gap = (self.raw[name].to_numpy() for name in ("time_s", "rr", "gap"))
        beat = _nearest(time[~gap], time_s, "beat")
        if to_keep and not rr[np.searchsorted(time, beat)] > 0:
            raise HraError(f"the file holds no interval at {beat:.3f} s, so there is nothing to keep.")
        return beat

    @cached_property
    def r_waves(self) -> np.ndarray:
        """The time of every R wave. The first of the recording, and the first after a gap, end no beat."""
        return mending.r_waves(self.raw)

    def wave_near(self, time_s: float) -> float:
        """The exact time of the one R wave that lies within 0.1 s of this time."""
        return _nearest(self.r_waves, time_s, "R wave")

    def check_new_wave(self, time_s: float, mends: Mapping[float, str]) -> None:
        """Refuse to add an R wave that splits no interval, or lies at one that is there after the other `mends`."""
        time, rr = self.raw["time_s"].to_numpy(), self.raw["rr"].to_numpy()
        row = np.searchsorted(time, time_s)
        if row == time.size or not time[row] - rr[row] / 1000 < time_s:
            raise HraError(f"the file holds no interval at {time_s:g} s, so an R wave there would split none.")
        previous = self.r_waves[self.r_waves < time[row]].max()
        if abs(time[row] - previous - rr[row] / 1000) > _CLOCK_ERROR_S:
            raise HraError(f"the file's clock is too coarse at {time_s:g} s to split an interval. Reject it instead.")
        added = [at for at, action in mends.items() if action == "add" and at != time_s]
        others = np.r_[self.r_waves, added]
        for near in others[np.abs(others - time_s) <= NEAR_S]:
            if mends.get(near) != "remove" or near == time_s:
                raise HraError(f"there is an R wave at {near:.3f} s already. To move it, remove it too.")

    def mended(self, mends: Mapping[float, str]) -> Recording:
        """The recording as it was read, with these `mends` and no decisions. A removal's time is `wave_near`'s."""
        original = (self._unmended or self).decided({})
        if not mends:
            return original
        for time, action in mends.items():
            if action == "add":
                original.check_new_wave(time, mends)
        recording = copy.copy(original)
        recording.raw = mending.mended(original.raw, mends, original.marks, self.clock_step_s)
        recording.marks = {time: reason for time, reason in original.marks.items() if time not in mends}
        recording.notes = [f"before R waves were mended, {note}" for note in original.notes]
        recording.r_waves = mending.r_waves(recording.raw)
        recording.mends, recording._unmended, recording.known_ectopic = dict(sorted(mends.items())), original, None
        return recording.decided({})

    def decision_codes(self) -> np.ndarray:
        """For each row, −1 if a person rejected the beat, 1 if they kept it, and else 0."""
        codes = np.zeros(len(self.raw), np.int8)
        rows = np.searchsorted(self.raw["time_s"].to_numpy(), list(self.decisions))
        codes[rows] = [cleaning.KEEP if action == "keep" else cleaning.REJECT for action in self.decisions.values()]
        return codes

    def decided(self, decisions: Mapping[float, str]) -> Recording:
        """A copy with these `decisions`, whose times are those of `beat_near`."""
        if strays := set(decisions) - set(self.raw["time_s"][self.raw["time_s"].isin(decisions)]):
            raise HraError(f"there is a decision on the beat at {min(strays):g} s. Withdraw that first.")
        recording = copy.copy(self)
        recording.decisions, recording._cleaners = dict(sorted(decisions.items())), {}
        recording.beats = cleaning.screened(self.raw, recording.decision_codes())
        return recording

    def corrected(
        self,
        reject: Iterable[float] = (),
        keep: Iterable[float] = (),
        add: Iterable[float] = (),
        remove: Iterable[float] = (),
    ) -> Recording:
        """A copy in which the beats at these times are rejected or kept, whatever a flag or a filter says.

        They replace any earlier corrections. A rejected beat has the status `rejected`, and counts like a flagged one.

        >>> import hra
        >>> hra.Recording([800, 810, 1000, 990]).corrected(reject=[0.8], keep=[2.6]).clean()["rr"].tolist()
        [nan, nan, 1000.0, 990.0]

        First, R waves are added, which splits an interval, and removed, which joins two. The new intervals have no
        pressure, and the filters judge them like any other.

        >>> hra.Recording([800, 1600, 300, 510]).corrected(add=[1.59], remove=[2.7]).beats["rr"].tolist()
        [800.0, 790.0, 810.0, 810.0]
        """
        original = self._unmended or self
        mends = {original.wave_near(time): "remove" for time in remove} | {float(time): "add" for time in add}
        recording = self.mended(mends)
        rejected = {recording.beat_near(time): "reject" for time in reject}
        kept = {recording.beat_near(time, to_keep=True): "keep" for time in keep}
        if both := rejected.keys() & kept.keys():
            raise HraError(f"The beat at {both.pop():g} s is both rejected and kept. Name it once.")
        return recording.decided(rejected | kept)

    def heart_rate_rise(self, tilt_start: float, tilt_up: float) -> float:
        """The rise in bpm from the minute before the table moves to the minute that starts 10 s after it is up."""
        time, rr = self.beats["time_s"].to_numpy(), self.beats["rr"].to_numpy()
        before, after = (rr[(time >= at) & (time < at + 60) & ~np.isnan(rr)] for at in (tilt_start - 60, tilt_up + 10))
        return float(60_000 / after.mean() - 60_000 / before.mean()) if before.size and after.size else np.nan

    def plot(self, **options: Any) -> list[Axes]:
        """Draw the signals with their markers and rejected beats. The options are those of `hra.plots.recording`."""
        from hra.plots import traces

        return traces.recording(self, **options)

    @property
    def n_gaps(self) -> int:
        """In how many places the clock shows that beats are missing."""
        return int(self.raw["gap"].sum())

    def doubts(self) -> list[str]:
        """Everything about the file that could change a number: the reader's notes, gaps and unusable beats.

        >>> import hra
        >>> hra.Recording([800, 810, 900, 890], time_s=[0.8, 1.61, 10.9, 11.79]).doubts()
        ['the clock shows 1 gap, 8.4 s in all']
        """
        status, doubts = cleaning.codes(self.beats), list(self.notes)
        if self.n_gaps:
            time, gaps = self.beats["time_s"].to_numpy(), np.flatnonzero(status == cleaning.GAP)
            lost_s = 2 * (time[gaps] - time[gaps - 1]).sum()  # a gap's row stands in its middle
            doubts.append(Doubt(f"the clock shows {counted(self.n_gaps, 'gap')}, {lost_s:.1f} s in all", "gaps"))
        impossible = int(np.count_nonzero(status == cleaning.IMPOSSIBLE))
        if impossible:
            doubts.append(Doubt(f"{counted(impossible, 'interval')} outside 250–3000 ms went unused", "impossible"))
        unusable = np.count_nonzero((status == cleaning.FLAGGED) | (status == cleaning.MISSING)) / status.size
        if unusable > 0.05:
            doubts.append(
                Doubt(f"{100 * unusable:.0f} % of the intervals are flagged or empty in the file", "unusable")
            )
        return doubts

    def facts(self) -> dict[str, str]:
        """What was read, in words."""
        counts, (start, end) = self.beats["status"].value_counts(), self.span_s
        actions = Counter([*self.decisions.values(), *self.mends.values()])
        facts = {
            "beats": f"{len(self.beats) - counts['gap']} from {start:.1f} to {end:.1f} s, "
            f"median RR {self.beats['rr'].median():.0f} ms" + (" (simulated)" if self.simulated else ""),
            "unusable": f"{counts['flagged']} flagged, {counts['impossible']} impossible, {counts['missing']} missing, "
            f"{counts['gap']} gaps in the clock",
            "by hand": ", ".join(f"{n} to {action}" for action, n in actions.items()),
            "pressure": ", ".join(
                f"{signal} in {100 * self.beats[signal].notna().mean():.0f} % of beats" for signal in self.signals[1:3]
            ),
            "markers": listed(
                [f"{label or '(no text)'} at {time:.1f} s" for time, label in self.events.itertuples(index=False)]
            ),
            "read as": ", ".join(f"{key}={value!r}" for key, value in self.guesses.items()),
            "found in": "; ".join(", ".join(map("=".join, origin.items())) for origin in self.origins),
            "doubts": "; ".join(self.doubts()),
        }
        return {key: value for key, value in facts.items() if value}

    def __repr__(self) -> str:
        return f"<Recording {self.name!r}: {self.facts()['beats']}; {', '.join(self.signals)}>"

    def _repr_html_(self) -> str:
        return facts_html(f"Recording {self.name}", self.facts())
