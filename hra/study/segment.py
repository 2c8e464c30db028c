"""One window of one recording: its beats, their quality, and whether that is good enough.

A study, a time course, a comparison of filters, `hra indices` and the explorer all see a window through this class.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hra import cleaning
from hra.cleaning import rhythm
from hra.indices import steps
from hra.indices.poincare import guzik_index
from hra.recordings.cleaner import Cleaner
from hra.recordings.recording import SIGNALS, Recording
from hra.study.options import Options

TRUTH = "truth"  # as a filter, it removes the intervals that the simulator knows to be ectopic
MOST_REMOVED_PCT = 5
MOST_SHIFT = 1  # points of GI, against the ectopic filter


def _increments(values: np.ndarray) -> np.ndarray:
    increments = np.diff(values)
    return increments[~np.isnan(increments)]


def _gi(values: np.ndarray) -> float:
    return guzik_index(_increments(values))


class Step(NamedTuple):
    """A step that decides GI: its share of all squared steps, the beat that it leads to, and GI with and without it."""

    share_pct: float
    time_s: float
    gi: float
    gi_without: float

    def in_words(self) -> str:
        """Such as "at 81.2 s; GI is 77.5, and 40.5 without it"."""
        return f"at {self.time_s:.1f} s; GI is {self.gi:.1f}, and {self.gi_without:.1f} without it"


@dataclass(frozen=True, eq=False)
class Segment:
    """The beats with start <= time < end, cleaned as the options say."""

    recording: Recording
    options: Options
    span: tuple[float, float] = (-math.inf, math.inf)
    labels: dict[str, Any] = field(default_factory=dict)  # what names it in a table, such as subject and window
    allowed: tuple[str, ...] = SIGNALS  # the signals that no exclusion has taken away
    coarse_pressure: bool = False  # pressure is then good for its mean only
    fault: str = ""  # why it cannot be measured at all
    cleaner: Cleaner | None = None  # the recording's, if it is at hand; asking for it checks every beat for edits
    gaps_before: tuple[int, ...] = ()  # the positions of beats that no step may lead to

    @cached_property
    def _cleaner(self) -> Cleaner:
        return self.cleaner or self.recording.cleaner()

    @property
    def name(self) -> str:
        return self.labels.get("window", "the window")

    @cached_property
    def rows(self) -> slice:
        """Where the window lies among the recording's rows."""
        return slice(*np.searchsorted(self._cleaner.screened["time_s"], self.span))

    def _cleaned(self, filter: str) -> dict[str, np.ndarray]:
        whole = self._cleaner.cleaned(filter, self.options.ratio, self.options.bounds)
        return {name: values[self.rows] for name, values in whole.items()}

    @cached_property
    def beats(self) -> dict[str, np.ndarray]:
        """`time_s`, each recorded signal and `status`, beat by beat. They are shared, and cannot be changed."""
        if self.options.filter == TRUTH and self.recording.known_ectopic is not None:
            return cleaning.without(self._cleaned("none"), self.recording.known_ectopic[self.rows], cleaning.ECTOPIC)
        beats = self._cleaned(self.options.filter)
        if not self.gaps_before:
            return beats
        at = np.array(self.gaps_before)
        gap = {"status": cleaning.GAP, "time_s": (beats["time_s"][at - 1] + beats["time_s"][at]) / 2}
        return {name: np.insert(values, at, gap.get(name, math.nan)) for name, values in beats.items()}

    @cached_property
    def measured(self) -> dict[str, dict[str, Any]]:
        """Where `measuring.every_index` keeps each signal's row, which several tables of a study need."""
        return {}

    @property
    def signals(self) -> list[str]:
        """The signals that can be measured here."""
        return [signal for signal in self.allowed if signal in self.beats]

    def under(self, filter: str) -> "Segment":
        """The same window, cleaned by another filter."""
        if filter == self.options.filter:
            return self
        return replace(self, options=replace(self.options, filter=filter), cleaner=self._cleaner)

    @property
    def removed_pct(self) -> float:
        """Of the beats that the filter saw, the percentage that it removed or replaced."""
        status = self.beats["status"]
        removed = int(np.count_nonzero((status == cleaning.SUSPECT) | (status == cleaning.ECTOPIC)))
        return 100 * removed / max(removed + int(np.count_nonzero(status == cleaning.OK)), 1)

    @property
    def suspect_pct(self) -> float:
        """What the 5 % rule limits: under the papers' filters the share of suspect pairs, and else `removed_pct`."""
        if self.options.filter not in ("quotient", "median"):
            return self.removed_pct
        rr, is_kept = self._cleaned("none")["rr"], self.beats["status"] == cleaning.OK
        kept_by_hand = is_kept[1:] & is_kept[:-1]  # only a person can have kept both beats of a suspect pair
        suspect = cleaning.suspect_pairs(rr, self.options.ratio) & ~kept_by_hand
        return 100 * suspect.sum() / max(np.count_nonzero(~np.isnan(np.diff(rr))), 1)

    @cached_property
    def quality(self) -> dict[str, float]:
        """The numbers of beats and pairs before the filter, and each percentage that is watched."""
        beats = self._cleaned("none")
        rr, status = beats["rr"], beats["status"]
        pairs, count = int((~np.isnan(np.diff(rr))).sum()), int((status != cleaning.GAP).sum())
        bad = int(
            ((status == cleaning.FLAGGED) | (status == cleaning.IMPOSSIBLE) | (status == cleaning.REJECTED)).sum()
        )
        typical = np.median(rr[~np.isnan(rr)]) if pairs else 0.0
        covered_s = (np.nansum(rr) + bad * typical) / 1000
        if not ((status == cleaning.GAP) | (status == cleaning.MISSING)).any():
            covered_s += 2 * typical / 1000  # the beats that straddle the window's edges are no gap
        pressures = [beats[name][status == cleaning.OK] for name in ("sbp", "dbp") if name in beats]
        return {
            "beats": count,
            "pairs": pairs,
            "suspect_pct": self.suspect_pct,
            "flagged_pct": 100 * bad / max(count, 1),
            "gap_pct": max(0.0, 100 - 100 * covered_s / (self.span[1] - self.span[0])),
            "irregular_pct": rhythm.irregular_pct(self.beats["rr"]),
            "missing_pressure_pct": 100 * np.isnan(sum(pressures)).mean() if pressures and pairs else math.nan,
            "largest_step_pct": steps.largest_step_pct(_increments(self.beats["rr"])),
        }

    def _breach(self, name: str, words: str) -> str:
        found, limit = self.quality[name], getattr(self.options, f"max_{name}")
        return f"{found:.1f} % {words} in {self.name} (limit {limit:g} %)" if round(found, 9) > limit else ""

    def breaches(self) -> dict[str, str]:
        """Each limit on RR that the window breaks, with the reason. The 5 % rule is `max_suspect_pct` of `Options`."""
        suspect = "of beats are suspect of ectopy" if self.options.filter == "ectopic" else "of pairs are suspect"
        by_hand = ", rejected by hand" if self.recording.decisions else ""
        reasons = {
            "max_suspect_pct": self._breach("suspect_pct", suspect),
            "max_flagged_pct": self._breach("flagged_pct", f"of beats are flagged{by_hand} or impossible"),
            "max_gap_pct": self._breach("gap_pct", "of the time is gap"),
            "max_irregular_pct": self._breach("irregular_pct", "of the remaining pairs differ by over a fifth"),
        }
        if not self.quality["pairs"] and not any(reasons.values()):
            return {"max_gap_pct": f"there is no pair of beats in {self.name}"}
        return {limit: reason for limit, reason in reasons.items() if reason}

    def pressure_breach(self) -> str:
        """Why the window's pressures cannot be used; empty if they can."""
        return self._breach("missing_pressure_pct", "of pressures are missing")

    def arrhythmia(self) -> str:
        """The sign, in words, of a rhythm that is not sinus and yet passes the ectopic filter; empty if there is none.

        A rhythm of which that filter removes over 5 % has not passed, and has a warning of its own.
        """
        ectopic = self.under("ectopic")
        return "" if ectopic.removed_pct > MOST_REMOVED_PCT else rhythm.sign_of_arrhythmia(ectopic.beats["rr"])

    def shift(self, signal: str = "rr") -> float:
        """GI under this filter, minus GI under the ectopic filter."""
        chosen, ectopic = self.beats[signal], self.under("ectopic").beats[signal]
        return 0.0 if np.array_equal(chosen, ectopic, equal_nan=True) else _gi(chosen) - _gi(ectopic)

    def dominant_step(self, signal: str = "rr") -> Step | None:
        """The step that decides this window's GI, if there is one. It may be false, or a true slowing."""
        values = self.beats.get(signal, np.empty(0))
        at = steps.dominant_step(values)
        if at is None:
            return None
        share, time_s = steps.largest_step_pct(_increments(values)), float(self.beats["time_s"][at])
        return Step(share, time_s, _gi(values), _gi(np.insert(values, steps.with_its_return(values, at), math.nan)))

    def without_dominant_step(self, signal: str = "rr") -> "Segment":
        """The same window with a gap in place of that step, and of any return from it. The beats stay."""
        at = steps.dominant_step(self.beats[signal])
        gaps = () if at is None else tuple(steps.with_its_return(self.beats[signal], at))
        return replace(self, gaps_before=gaps, cleaner=self._cleaner)

    def filter_doubts(self, signal: str = "rr") -> list[str]:
        """What to tell the user about what the filter removes from this window, and what it leaves."""
        filter, ectopic, doubts = self.options.filter, self.under("ectopic"), []
        if self.removed_pct > MOST_REMOVED_PCT:
            verb = "replaces" if filter == "median" else "removes"
            doubts.append(f"the {filter} filter {verb} {self.removed_pct:.1f} % of the beats")
        elif ectopic.removed_pct > MOST_REMOVED_PCT:
            doubts.append(f"the ectopic filter would remove {ectopic.removed_pct:.1f} % of the beats")
        if sign := self.arrhythmia():
            doubts.append(f"the rhythm may not be sinus, as in bigeminy or atrial fibrillation: {sign}")
        shift = self.shift(signal)
        if abs(shift) > MOST_SHIFT:
            name, gi = "no filter" if filter == "none" else f"the {filter} filter", _gi(self.beats[signal])
            doubts.append(f"GI is {gi:.1f} with {name}, but {gi - shift:.1f} with the ectopic filter")
        if step := self.dominant_step(signal):
            doubts.append(f"one step makes {step.share_pct:.0f} % of all squared steps ({step.in_words()})")
        return doubts
