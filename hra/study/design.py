"""A protocol resolved for one cohort: who takes part, which rules apply, and where each window will lie."""

import math
import re
from dataclasses import replace
from typing import Any

from hra.errors import HraError, check_number, suggest
from hra.recordings.cohort import TIMES, Cohort
from hra.study import groups
from hra.study.moments import Lacking, Moment, Times, Unknown
from hra.study.options import PLACING, Options
from hra.study.protocol import Protocol
from hra.study.segment import Segment
from hra.study.windows import Family, Span, Timeline, affordable


class Design:
    """A protocol's `families` of windows, as the options change them and the cohort allows."""

    def __init__(self, cohort: Cohort, plan: Protocol, options: Options) -> None:
        if plan.visit_word not in ("", cohort.visit_word):
            cohort = replace(cohort, visit_word=plan.visit_word)
        if plan.visit and not cohort.chosen_visit:
            cohort = cohort.visit(plan.visit)
        if plan.groups:
            cohort = groups.only(cohort, plan.groups, options.fainters)
        self.cohort, self.plan, self.options = cohort, plan, options
        self.roles = groups.assign(cohort, options.control, options.fainters)
        self.group_of = cohort.subjects["group"].to_dict()
        self.excludes_before_drug = options.exclude_before_drug and cohort.subjects["nitroglycerine"].notna().any()
        self.departures: list[str] = []

        self.timelines = self._timelines()
        for name, window in plan.windows.items():
            if not window.phase:
                self.check_named(f"Window {name}", window.start, window.end)
        if plan.is_own:
            self._check_placing()
        self._cleaners = {code: recording.cleaner() for code, recording in cohort.recordings.items()}
        lengths = zip(plan.families, (options.length, options.short_length), strict=False)
        self.families = [self._sized(self._moved(family), length) for family, length in lengths]

    def _timelines(self) -> dict[str, Timeline]:
        """The timeline of each subject who has a recording and, if the protocol needs one, a tilt."""
        cohort, needs_tilt = self.cohort, self.plan.needs_tilt
        if needs_tilt and not cohort.has_tilt and cohort.recordings:
            raise HraError(
                f"The cohort {cohort.name} has no tilt, which this analysis needs; notebooks 07 and 08 run without "
                "one. If your subjects were tilted, give tilt_up in the cohort sheet, or one file per posture with the "
                "column phase."
            )
        rows, timelines = cohort.subjects[list(TIMES)].to_dict("index"), {}
        for code, recording in cohort.recordings.items():
            given = {name: at for name, at in rows[code].items() if not math.isnan(at)}
            if ("tilt_up" in given or not needs_tilt) and code not in cohort.excluded:
                times = Times(cohort, code, given, fainted=self.group_of[code] in self.roles.fainters)
                timelines[code] = Timeline(recording, times)
        return timelines

    def check_named(self, place: str, *moments: Moment | None) -> None:
        """Refuse a time that no subject has."""
        for moment in filter(None, moments):
            reasons = []
            for code, timeline in self.timelines.items():
                try:
                    timeline.times.at(moment)
                    break
                except Lacking as reason:
                    reasons.append((code, reason))
            if not reasons or len(reasons) < len(self.timelines):
                continue
            for code, why in reasons:
                if not isinstance(why, Unknown):
                    raise HraError(f"{place} {str(why).rstrip('.')} (subject {code}).")
            names = dict.fromkeys(name for line in self.timelines.values() for name in line.times.names() if name)
            if re.search(r"[-+]\s*\d", moment.name) and moment.name.partition(" ")[0] in names:
                raise HraError(
                    f"{place}: the offset in {moment.name!r} is not understood. Write + 90, + 1:30 or + 1.5 min."
                )
            raise HraError(
                f"{place} needs the time {moment.name!r}, which no subject has. Add it as a column of the sheet, or "
                f"name another; an offset is written as in start + 20. {suggest(moment.name, list(names)[:30])}"
            )

    def _check_placing(self) -> None:
        """Refuse an option that would move none of the user's windows."""
        windows = self.plan.windows.values()
        applies = {
            "length": any(window.at and not window.size for window in windows),
            "tilt_delay_s": any(window.phase == "tilt" and window.at == "start" for window in windows),
            "supine_at": any(window.phase == "supine" and window.at for window in windows),
        }
        for name in PLACING:
            if getattr(self.options, name) != getattr(Options, name) and not applies.get(name):
                name = "length (window_s)" if name == "length" else name
                raise HraError(f"{name} would change no window of this protocol. Change the windows in the protocol.")

    def _applies(self, family: Family, code: str) -> bool:
        return not family.only or self.group_of[code] in self.roles.fainters

    def members(self, family: Family) -> list[str]:
        """The subjects to whom a family of windows applies."""
        return [code for code in self.timelines if self._applies(family, code)]

    def places(self, code: str) -> dict[str, Span | str]:
        """Where each of a subject's windows lies, or why it has no place."""
        families = [family for family in self.families if self._applies(family, code)]
        return {name: span for family in families for name, span in self.timelines[code].place(family).items()}

    def segment(self, code: str, span: Span, **labels: Any) -> Segment:
        """A stretch of a subject's recording, with what names it in a table."""
        labels = {"subject": code, "group": self.group_of[code], **labels}
        coarse, cleaner = self.cohort.coarse_pressure, self._cleaners[code]
        return Segment(self.cohort[code], self.options, span, labels, coarse_pressure=coarse, cleaner=cleaner)

    def _moved(self, family: Family) -> Family:
        """A protocol's family of windows, moved as the user asks."""
        windows = {}
        for name, window in family.windows.items():
            if self.options.margin_s is not None and window.margin:
                window = replace(window, margin=self.options.margin_s)
            if window.phase == "tilt" and window.at == "start":
                window = replace(window, offset=window.offset + self.options.tilt_delay_s)
            if window.phase == "supine" and window.at and self.options.supine_at:
                window = replace(window, at=self.options.supine_at)
            if window != family.windows[name]:
                self.departures.append(f"Window {name} was moved from where the {self.plan.basis} has it.")
            windows[name] = window
        return replace(family, windows=windows)

    def _sized(self, family: Family, length: float | None) -> Family:
        """The family at the length that the user asks, or else that the cohort allows."""
        if length is not None:
            check_number("The window's length", length, 0, whole=family.unit == "beats")
            fitted = family.shrunk(length, margins=False)
            why = f"are {{}} long, as you chose; the {self.plan.basis}'s are {{}}"
        elif self.plan.is_own:  # a length that the user gave never shrinks
            return family
        else:
            timelines = [self.timelines[code] for code in self.members(family)]
            fitted = affordable(family, timelines, margins=self.options.margin_s is None)
            why = "were shortened to {}: fewer than 80 % of the recordings can supply the paper's {}"
        if fitted.length != family.length and self.members(family):
            names = [name for name, window in family.windows.items() if window.at and not window.size]
            sizes = (f"{each.length:g} {family.unit}" for each in (fitted, family))
            shrank = " Their margins shrank in proportion." if fitted.windows != family.windows else ""
            self.departures.append(f"Windows {', '.join(names)} {why.format(*sizes)}.{shrank}")
        return fitted

    @property
    def length(self) -> float:
        """The length of the main windows, as used. NaN if each has its own."""
        return self.families[0].length
