"""What a protocol leaves of one cohort: who is analysed, and in which windows."""

import math
from collections.abc import Iterable
from functools import cached_property

import pandas as pd

from hra.errors import HraError, check_choice
from hra.indices import trend
from hra.recordings.cohort import Cohort
from hra.recordings.recording import MIN_RISE_BPM, SIGNALS
from hra.study import exclusions, measuring
from hra.study.design import Design
from hra.study.options import Options
from hra.study.protocol import Protocol
from hra.study.segment import Segment

Names = str | Iterable[str] | None


class Sample:
    """The analysed subjects of one visit, with their windows. Users see it through `Study`."""

    def __init__(self, cohort: Cohort, plan: Protocol, options: Options) -> None:
        self.plan = plan
        self.options = options
        self.design = Design(cohort, plan, options)
        self.cohort = self.design.cohort
        self.roles = self.design.roles

        self.fates = exclusions.decide(self.design)
        self.windows, self.exclusions, self.dropped = exclusions.tables(self.fates)
        segments = [segment for fate in self.fates for segment in fate.segments]
        self.segments = {(segment.labels["subject"], segment.name): segment for segment in segments}

        self.subjects = self.cohort.subjects.loc[self.windows["subject"].unique()]
        self.groups = sorted(dict.fromkeys(self.subjects["group"]), key=lambda group: group != self.roles.control)
        self.window_names = [name for name in plan.windows if (self.windows["window"] == name).any()]
        self.signals = [signal for signal in SIGNALS if any(signal in segment.signals for segment in segments)]

    def chosen(self, windows: Names = None, groups: Names = None) -> list[Segment]:
        """The analysed segments of these windows and groups; by default, of all."""
        windows = [windows] if isinstance(windows, str) else windows
        windows = self.window_names if windows is None else list(windows)
        for window in windows:
            if window in ("S", "T") and window not in self.plan.windows:
                raise HraError(
                    f"This protocol has no window {window}. The papers' notebooks compare a supine window called S "
                    f"with a tilted one called T, so rename yours: {', '.join(self.plan.windows)}."
                )
            check_choice("window", window, self.plan.windows)
        groups = self.groups if groups is None else self.cohort.named(groups, "groups")
        return [each for each in self.segments.values() if each.name in windows and each.labels["group"] in groups]

    def posture(self, window: str) -> str:
        """The posture, "supine" or "tilt", if the window has one in every subject; else an empty string."""
        found = set()
        for segment in self.chosen([window]):
            times, middle = self.design.timelines[segment.labels["subject"]].times.known, sum(segment.span) / 2
            if "tilt_up" not in times or not times["supine_start"] <= middle < times["end"]:
                return ""
            found.add("tilt" if times["tilt_start"] <= middle < times.get("tilt_down", math.inf) else "supine")
        return found.pop() if len(found) == 1 else ""

    def exclusions_that_matter(self) -> pd.DataFrame:
        """`exclusions`, without those from the pressure analyses if the protocol has none."""
        return self.exclusions if self.plan.uses_pressure else self.exclusions.query("scope == 'study'")

    @cached_property
    def visit(self) -> str:
        """The visit or condition that this sample is of; empty if there are none, or if it pools several."""
        labels = {self.cohort.visit_of(code) for code in self.cohort.subjects.index}
        return self.cohort.chosen_visit or (labels.pop() if len(labels) == 1 else "")

    @cached_property
    def doubtful_tilts(self) -> pd.Series:
        """The change of heart rate in bpm, for the subjects in whom it does not rise at the given tilt time."""
        given = {code: timeline.times.given for code, timeline in self.design.timelines.items()}
        tilts = {code: (times["tilt_start"], times["tilt_up"]) for code, times in given.items() if "tilt_up" in times}
        rises = pd.Series({code: self.cohort[code].heart_rate_rise(*tilt) for code, tilt in tilts.items()}, dtype=float)
        return rises[rises < MIN_RISE_BPM]

    @cached_property
    def trends(self) -> pd.DataFrame:
        """Each window's `drift` of RR from start to end, in SDs."""
        return measuring.tabulate(self.chosen(), "rr", measuring.applying(lambda rr: {"drift": trend.drift(rr)}))
