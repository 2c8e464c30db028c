"""What a protocol holds, once it has been read."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from hra.indices.catalogue import REFLEX
from hra.recordings.cohort import time_key
from hra.study.moments import Moment
from hra.study.windows import Family, Window
from hra.text import words

USUAL_INDICES = ("mean", "sd1", "sd2", "rmssd", "sdnn_beats", "gi", "gi_slow", "pi")
BASELINE = "baseline"  # as a covariate, it is what the outcome subtracts


@dataclass(frozen=True)
class Comparison:
    """One question about one index, which gives each subject one number.

    That number is the index in one window, or the second of two `windows` minus the first; two `visits` are subtracted
    likewise. It is compared between two `groups`, related to a `covariate`, or else tested `against` a value.
    An outcome may `adjust` for other variables, and with `log` it takes the index's natural logarithm first.
    """

    index: str
    signal: str
    windows: tuple[str, ...]
    groups: tuple[str, ...] = ()
    visits: tuple[str, ...] = ()
    covariate: str = ""
    against: float = 0
    adjust: tuple[str, ...] = ()
    visit_word: str = field(default="visit", compare=False)
    log: bool = False
    is_whole: bool = field(default=False, compare=False)  # its window is the protocol's only one, and needs no name

    @property
    def is_change(self) -> bool:
        """Whether each subject's number is a difference."""
        return len(self.windows) == 2 or len(self.visits) == 2

    @property
    def is_mean(self) -> bool:
        """Whether the effect is the subjects' typical number, and no difference of groups or relation."""
        return len(self.groups) < 2 and not self.covariate

    @property
    def is_ratio(self) -> bool:
        """Whether the estimate is the logarithm of a ratio. A correlation has no scale, and so is none."""
        return self.log and bool(self.adjust or not self.covariate)

    @property
    def null_value(self) -> float:
        """`against`, on the scale of each subject's number."""
        return math.log(self.against) if self.log and self.against else self.against

    def quantity(self) -> str:
        """Each subject's number in words, such as "GI, tilt minus rest"."""
        name = (self.index, self.signal)
        parts = [f"ln {words.in_sentence(*name)}" if self.log else words.of_signal(*name)]
        if not self.is_whole:
            parts.append(" minus ".join(reversed(self.windows)))
        if self.visits:
            parts.append(" minus ".join(f"{self.visit_word} {visit}" for visit in reversed(self.visits)))
        return ", ".join(parts)

    def baseline(self) -> "Comparison":
        """What a change subtracts: the value at the first of two visits, or else in the first of two windows."""
        if len(self.visits) == 2:
            return replace(self, visits=self.visits[:1])
        return replace(self, windows=self.windows[:1])

    def question(self) -> str:
        """The whole comparison in words."""
        if len(self.groups) == 2:
            return f"{self.quantity()}, in {self.groups[1]} against {self.groups[0]}"
        whose = f", in {self.groups[0]}" if self.groups else ""
        if self.covariate:
            return f"{self.quantity()}{whose}, related to {words.MEASURES.get(self.covariate, self.covariate)}"
        value = f", against {self.against:g}" if self.against or not self.is_change else ""
        return self.quantity() + whose + value


@dataclass(frozen=True)
class Course:
    """Moving windows from `start` to `end`, timed from `align`. None stands for the reach of the study's windows."""

    start: Moment | None = None
    end: Moment | None = None
    align: Moment | None = None
    length_s: float = 60
    step_s: float | None = None
    may_overlap: bool = False

    def in_words(self) -> str:
        """A sentence for a methods paragraph."""
        reach = (
            f", starting {self.start.in_words()} and ending {self.end.in_words()}" if self.start and self.end else ""
        )
        step = self.step_s or self.length_s
        return f"The time course was described in moving windows of {self.length_s:g} s, one every {step:g} s{reach}."


@dataclass(frozen=True)
class Protocol:
    """Windows and rules, and what is to be tested. docs/protocols.md explains each part."""

    name: str
    families: list[Family]
    rules: dict[str, Any]  # values for the keywords of Study
    groups: tuple[str, ...] = ()
    visits: tuple[str, ...] = ()
    signals: tuple[str, ...] = ("rr",)
    indices: tuple[str, ...] = USUAL_INDICES
    outcome: Comparison | None = None
    secondary: tuple[Comparison, ...] = ()
    course: Course = Course()
    visit_word: str = ""  # "visit" or "condition", if it uses either
    written: dict[str, Any] = field(default_factory=dict)  # as it was given
    is_own: bool = True  # the user's, and not one that ships with hra
    paper: dict[str, Any] = field(default_factory=dict)  # whom and what a paper studied

    @property
    def basis(self) -> str:
        """What a study's departures are from."""
        return "protocol" if self.is_own else "paper"

    @property
    def needs_tilt(self) -> bool:
        """Whether a window lies in a phase of a tilt test."""
        return any(window.phase not in ("", "supine") for window in self.windows.values())

    @property
    def outcomes(self) -> list[Comparison]:
        """The main outcome, if there is one, and the secondary ones."""
        return [self.outcome, *self.secondary] if self.outcome else []

    @property
    def uses_pressure(self) -> bool:
        """Whether an analysis needs pressure, so that it matters whose pressure is unusable."""
        covariates = [name for outcome in self.outcomes for name in (*outcome.adjust, outcome.covariate)]
        named = {*self.signals, *self.indices, *covariates, *time_key(" ".join(covariates)).split()}
        named |= {name for outcome in self.outcomes for name in (outcome.index, outcome.signal)}
        return self.paper.get("pressure", False) or bool(named & {"sbp", "dbp", "pp", *REFLEX})

    @cached_property
    def windows(self) -> dict[str, Window]:
        """The windows of all families."""
        return {name: window for family in self.families for name, window in family.windows.items()}

    @property
    def visit(self) -> str:
        """The visit that is analysed: the outcome's first, or else the protocol's; empty if it names none."""
        return next(iter((self.outcome and self.outcome.visits) or self.visits), "")

    @property
    def times(self) -> set[str]:
        """The times that a window or the time course hangs on, by their `time_key`."""
        moments = [self.course.start, self.course.end, self.course.align]
        moments += [moment for window in self.windows.values() for moment in (window.start, window.end)]
        return {time_key(moment.name) for moment in moments if moment}

    @property
    def is_about_visits(self) -> bool:
        """Whether the visits matter more than the windows: the outcome compares two, or there is one window only."""
        return len(self.windows) == 1 or bool(self.outcome and len(self.outcome.visits) == 2)

    @property
    def lead(self) -> tuple[str, str]:
        """The index and the signal to draw: the main outcome's, or else GI if it is among the indices."""
        if self.outcome:
            return self.outcome.index, self.outcome.signal
        return "gi" if "gi" in self.indices else self.indices[0], self.signals[0]
