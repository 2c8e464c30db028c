"""A study: an index applied to every window that a protocol cuts from a cohort."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hra.errors import HraError, check_choice
from hra.indices.poincare import asymmetry
from hra.recordings.cohort import Cohort, time_key
from hra.recordings.recording import SIGNALS
from hra.study import course, covariates, departures, description, filters, measuring
from hra.study.groups import POOLED
from hra.study.options import Options
from hra.study.protocol import Course, Source, questions, read
from hra.study.sample import Names, Sample
from hra.study.visits import Visits, losses, measured, mixed, names_of
from hra.study.visits import warnings as warnings_at_visits
from hra.study.windows import PHASES
from hra.text import counted, facts_html, words

_WITHDRAWN = {
    **{name: f"_sample.{name}" for name in ("design", "options", "posture", "exclusions_that_matter")},
    **{name: f"_sample.options.{name}" for name in ("filter", "ratio")},
    **{name: f"_{name}" for name in ("other_visits", "usual_course")},
    "protocol": "plan.name",
}


def _samples(studies: dict[str, Study | HraError]) -> Visits:
    return {name: study._sample if isinstance(study, Study) else study for name, study in studies.items()}


class Study:
    """A cohort put through a protocol: its recordings cleaned, cut into windows, and ready to be measured.

    Parameters
    ----------
    cohort : Cohort
        From `hra.load_cohort`.
    protocol : str, path or dict
        A paper's: "female_vvs", "male_tilt", "multistructure" or "bin_size". "rest_and_tilt" has the windows S and T,
        and "rest" has S alone. Or your own, as docs/your-own-study.md describes it.
    filter : {"ectopic", "quotient", "median", "none"}, optional
        How the beats are cleaned. This and each option below replaces the protocol's value, unless it is None. The
        usual values, which hold where the protocol is silent too, are in brackets. ("ectopic")
    ratio : float, optional
        The limit of the filters "quotient" and "median", as in `Recording.clean`. (1.2)
    rr_limits, sbp_limits, dbp_limits : pair of float, optional
        The bounds of possible values, in ms or mmHg.
    max_suspect_pct : float, optional
        A subject is excluded if the filter finds more of a window suspect. (5)
    max_flagged_pct : float, optional
        Likewise for flagged and impossible beats. (5)
    max_gap_pct : float, optional
        Likewise for the time that is missing. (20)
    max_irregular_pct : float, optional
        Likewise for large steps. 20 excludes those whose rhythm may not be sinus. (100)
    max_missing_pressure_pct : float, optional
        With more pressures missing, a subject leaves the pressure analyses. (10)
    earliest_faint_s : float, optional
        Excludes those who faint sooner into the tilt. (0)
    exclude_before_drug : bool, optional
        Excludes those who faint before nitroglycerine, in a cohort that was given it. (False)
    control : str, optional
        The reference group. By default the labels tell.
    fainters : str or list of str, optional
        The groups that fainted. By default the labels tell.
    length : float, optional
        The windows' length, in s or beats as the protocol has it. A paper's shrinks if the recordings are too short.
    short_length : float, optional
        The length of S1, T1 and T2 in "female_vvs".
    margin_s : float, optional
        Replaces the distance that a paper's windows keep from a change of posture.
    tilt_delay_s : float, optional
        Starts the tilt windows this much later. (0)
    supine_at : {"start", "middle", "end"}, optional
        Where in the rest the supine windows lie.
    lag : int, optional
        For the baroreflex in `every_index`: a pressure goes with the interval this many beats later. (0)

    Attributes
    ----------
    subjects : DataFrame
        The analysed subjects' rows of the cohort.
    windows : DataFrame
        Where each analysed window lies, and the quality of its beats.
    exclusions : DataFrame
        Who left the study, or only its pressure analyses (`scope`), and why.
    dropped : DataFrame
        Who lacks one window only, and why.
    groups, window_names, signals : list of str
        What is analysed. The reference group comes first.
    length : float
        The length of the main windows, as used.
    roles
        Which groups are the `control` and the `fainters`.
    cohort, plan
        The cohort of the analysed visit and groups, and the protocol as it was read.
    departures : list of str
        How the study differs from its paper or protocol.

    Examples
    --------
    >>> import hra
    >>> study = hra.Study(hra.load_cohort("simulated"), "female_vvs", length=120)
    >>> study.measure(hra.asymmetry, windows=["S", "T"]).columns[:6].tolist()
    ['subject', 'group', 'window', 'signal', 'n_pairs', 'mean']
    """

    def __init__(
        self,
        cohort: Cohort,
        protocol: Source,
        *,
        filter: str | None = None,
        ratio: float | None = None,
        rr_limits: tuple[float, float] | None = None,
        sbp_limits: tuple[float, float] | None = None,
        dbp_limits: tuple[float, float] | None = None,
        max_suspect_pct: float | None = None,
        max_flagged_pct: float | None = None,
        max_gap_pct: float | None = None,
        max_irregular_pct: float | None = None,
        max_missing_pressure_pct: float | None = None,
        earliest_faint_s: float | None = None,
        exclude_before_drug: bool | None = None,
        control: str | None = None,
        fainters: str | Iterable[str] | None = None,
        length: float | None = None,
        short_length: float | None = None,
        margin_s: float | None = None,
        tilt_delay_s: float | None = None,
        supine_at: str | None = None,
        lag: int | None = None,
    ) -> None:
        arguments = locals()
        self._given: dict[str, Any] = {option.name: arguments[option.name] for option in fields(Options)}
        self.plan = read(protocol)
        options = Options.of(self.plan.rules, self._given)
        if self.plan.is_own and not self.plan.visits and mixed(cohort):
            raise HraError(
                f"{mixed(cohort)} Say in the protocol which to analyse, first one first: {cohort.visit_word}s: [a, b]."
            )
        self._sample = sample = Sample(cohort, self.plan, options)
        self.cohort = sample.cohort
        self.roles = sample.roles
        self.length = sample.design.length
        self.subjects = sample.subjects
        self.groups = sample.groups
        self.signals = sample.signals
        self.window_names = sample.window_names
        self.windows = sample.windows
        self.exclusions = sample.exclusions
        self.dropped = sample.dropped
        self.departures = departures.of(sample)

    if not TYPE_CHECKING:  # type checkers would accept any misspelt name

        def __getattr__(self, name):
            """The names that releases showed, and that are no longer offered."""
            if name not in _WITHDRAWN:
                raise AttributeError(f"'Study' object has no attribute {name!r}")
            return attrgetter(_WITHDRAWN[name])(self)

    def has(self, subject: str, window: str, signal: str = "rr") -> bool:
        """Whether this signal of this subject is analysed in this window."""
        segment = self._sample.segments.get((subject, window))
        return segment is not None and signal in (*segment.signals, "time_s")

    def series(self, window: str, signal: str = "rr", groups: Names = None) -> dict[str, np.ndarray]:
        """Each subject's cleaned values in a window, optionally of some groups only. `signal` may be "time_s"."""
        check_choice("signal", signal, ("time_s", *SIGNALS))
        chosen = {segment.labels["subject"]: segment for segment in self._sample.chosen([window], groups)}
        return {
            code: segment.beats[signal].copy() for code, segment in chosen.items() if self.has(code, window, signal)
        }

    def phase(self, name: str) -> dict[str, np.ndarray]:
        """Each analysed subject's cleaned RR through the whole of "supine" or of passive "tilt"."""
        check_choice("phase", name, ("supine", "tilt"))
        whole = {}
        for code in self.subjects.index:
            timeline = self._sample.design.timelines[code]
            span = timeline.limits(*PHASES[name]) if name == "supine" or "tilt_up" in timeline.times.known else (0, 0)
            whole[code] = self._sample.design.segment(code, span).beats["rr"].copy()
        return whole

    def excluded_by(self, limit: str) -> list[str]:
        """The subjects who were excluded by a limit, such as "max_suspect_pct"."""
        return [fate.subject for fate in self._sample.fates if limit in dict(fate.excluded)]

    @property
    def doubtful_tilts(self) -> pd.Series:
        """The change of heart rate in bpm, for the subjects in whom it does not rise at the given tilt time."""
        return self._sample.doubtful_tilts

    @property
    def trends(self) -> pd.DataFrame:
        """Each window's `drift` of RR from start to end, in SDs. Beyond 1.5 it counts as a trend."""
        return self._sample.trends

    def warnings(self, filter: str | None = None) -> list[str]:
        """What a reader of the results should be warned of, in sentences. `filter` stands in for the study's own."""
        return warnings_at_visits(self._sample, _samples(self._other_visits()), filter or self._sample.options.filter)

    def typical(self, windows: Iterable[str], signal: str = "rr", groups: Names = None) -> str | None:
        """A subject to show as an example: of those with all these windows, the one of median SD1 in the first."""
        windows = [windows] if isinstance(windows, str) else windows
        first, *others = (self.series(window, signal, groups) for window in windows)
        sd1 = {code: asymmetry(x)["sd1"] for code, x in first.items() if all(code in other for other in others)}
        return sorted(sd1, key=lambda code: sd1[code])[len(sd1) // 2] if sd1 else None

    def focus(self, groups: Names = None) -> list[str]:
        """The groups to pool for an analysis of healthy people: those given, else the controls, else all."""
        usual = [self.roles.control] if self.roles.recognised else self.groups
        wanted = usual if groups is None else self.cohort.named(groups, "groups")
        chosen = [group for group in wanted if group in self.groups]
        if not chosen:
            raise HraError(
                f"Nobody of {', '.join(wanted)} is left after the exclusions. Set groups to {self.groups[0]}."
            )
        return chosen

    def measure(
        self,
        index: Callable[..., Any],
        signals: measuring.Signals = ("rr",),
        windows: Names = None,
        *,
        groups: Names = None,
        timed: bool = False,
        **options: Any,
    ) -> pd.DataFrame:
        """Apply `index(values, **options)` to every subject, window and signal, and gather one tidy table.

        One number becomes a column with the function's name, or `value` for a lambda. A Series or dict becomes a row,
        with the reason for any NaN in `note`; a DataFrame becomes as many rows as it has. With `timed`, the index also
        gets the beats' times as `time_s`. With `signals=[("rr", "sbp")]`, it gets both signals, beat by beat. Of
        pressure that is sampled too coarsely, only the mean is given.

        >>> import hra
        >>> import numpy as np
        >>> def longest(rr):
        ...     return np.nanmax(rr)
        >>> hra.Study(hra.load_cohort(n_simulated=4), "rest").measure(longest).columns.tolist()
        ['subject', 'group', 'window', 'signal', 'longest']
        """
        how = measuring.applying(index, timed=timed, **options)
        return measuring.tabulate(self._sample.chosen(windows, groups), signals, how)

    def indices(self, signals: Iterable[str] = SIGNALS, **options: Any) -> pd.DataFrame:
        """`measure` with `hra.asymmetry`."""
        return self.measure(asymmetry, signals, **options)

    def every_index(self, signals: Iterable[str] = SIGNALS) -> pd.DataFrame:
        """`indices` with those of `hra.variability` and `hra.run_entropy`, and Welch's band powers of RR.

        The rows of RR also have `hra.capacity` and `hra.baroreflex`. A slope needs three sequences and pressure that
        is fit for use; `brs_note` says why one is missing.
        """
        return measuring.tabulate(self._sample.chosen(), signals, measuring.every_index)

    @property
    def _usual_course(self) -> Course:
        return course.usual(self._sample)

    def course(
        self, index: str | Callable[..., Any] | None = None, signal: str | None = None, **settings: Any
    ) -> pd.DataFrame:
        """An index in moving windows: a row per analysed subject and window, with `time_s` from an event to its middle.

        `index` is a name, or a function of one series; by default it is the protocol's main one. The settings
        replace those of the protocol's `course`: `start`, `end`, `align`, `length_s`, `step_s` and `may_overlap`. A
        window that breaks a limit of quality has NaN, and the reason in `note`.

        >>> import hra
        >>> study = hra.Study(hra.load_cohort("simulated"), "female_vvs")
        >>> study.course("gi", start="syncope - 180", end="syncope")["time_s"].unique().tolist()
        [-150.0, -90.0, -30.0]
        """
        lead_index, lead_signal = self.plan.lead
        check_choice("signal", signal or lead_signal, SIGNALS)
        chosen = questions.course(settings, self.plan.course) if settings else self._usual_course
        return course.measure(self._sample, chosen, index or lead_index, signal or lead_signal)

    def by_filter(self, names: Iterable[str] | None = None, signals: Iterable[str] = ("rr",)) -> pd.DataFrame:
        """The indices of this study's subjects and windows under each filter, or under those named.

        `removed_pct` is the share of the window's beats that the filter removes or replaces. `excluded` says whether
        the subject would break `max_suspect_pct` under that filter, in any window. On a simulated cohort the filter
        "truth" removes just the intervals that the simulator made ectopic, and four columns such as `sinus_removed`
        count each filter's decisions against that record.
        """
        names = [names] if isinstance(names, str) else names
        return filters.compare(self._sample.fates, names, self.usable(signals), has_truth=self.cohort.knows_ectopic)

    def usable(self, signals: Iterable[str]) -> list[str]:
        """Those of these signals that the study has, and finely enough for beat-to-beat changes."""
        signals = [signals] if isinstance(signals, str) else signals
        return [name for name in signals if name == "rr" or (name in self.signals and not self.cohort.coarse_pressure)]

    def characteristics(self) -> pd.DataFrame:
        """`Cohort.characteristics` of the analysed subjects, in the order of `groups`."""
        people = self.cohort.characteristics().loc[self.subjects.index]
        return people.sort_values("group", key=lambda group: group.map(self.groups.index), kind="stable")

    def variant(self, cohort: Cohort | None = None, **changes: Any) -> Study:
        """The same study with other options, or on another cohort."""
        arguments = {"protocol": self.plan, **self._given}
        for name in changes:
            check_choice("A keyword of Study", name, arguments)
        return Study(cohort or self.cohort, **arguments | changes)

    def in_words(self, groups: list[str]) -> str:
        """Such as "19 subjects of the group VVS(-)", for a sentence."""
        count = counted(int(self.subjects["group"].isin(groups).sum()), "subject")
        if len(self.cohort.groups) == 1:
            return count
        return f"{count} of the group{'s' if groups[1:] else ''} {words.joined(groups)}"

    def by_visit(self, visits: Names = None, signals: Iterable[str] = ("rr",), *, every: bool = False) -> pd.DataFrame:
        """`indices`, or with `every` those of `every_index`, at each visit. The table has the column `visit`.

        The visits are those named, or else the protocol's, or else all. Each has its own exclusions, and the windows
        are as long as the shortest visit allows.
        """
        names = [name.strip() for name in visits.split(",")] if isinstance(visits, str) else visits
        samples = _samples(self._at_each(names) if names else self.visits)
        how = measuring.every_index if every else measuring.applying(asymmetry)
        tables = measured(samples, lambda sample: measuring.tabulate(sample.chosen(), signals, how))
        if not tables:
            return measuring.tabulate(self._sample.chosen()[:1], ["rr"], how).assign(visit="")[:0]
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def visits(self) -> dict[str, Study | HraError]:
        """The same study at each of the protocol's visits, or else at all; or the error that says why there is none."""
        return self._at_each(names_of(self._sample))

    def _at_each(self, visits: Iterable[str]) -> dict[str, Study | HraError]:
        studies: dict[str, Study | HraError] = {}
        for name in visits:
            cohort = self.cohort.visit(name)  # an unknown name is an error of the caller's
            try:
                studies[name] = self if cohort.chosen_visit == self.cohort.chosen_visit else self.variant(cohort)
            except HraError as error:
                studies[name] = error
        return studies

    @property
    def visit(self) -> str:
        """The visit or condition that this study is of; empty if there are none, or if it pools several."""
        return self._sample.visit

    def _other_visits(self) -> dict[str, Study | HraError]:
        """In a study of one's own, those of `visits` that are not this one."""
        own = self.visit if self.plan.is_own else ""
        return {name: study for name, study in self.visits.items() if name != own} if own else {}

    def _outcome_samples(self) -> list[Sample]:
        """This study's sample, and that of the main outcome's other visit if it has one."""
        named = [self.cohort.visit(name).chosen_visit for name in self.plan.outcome.visits] if self.plan.outcome else []
        others = [other for name, other in self._other_visits().items() if name in named and isinstance(other, Study)]
        return [study._sample for study in (self, *others)]

    def at_every_visit(self, measure: Callable[[Study], pd.DataFrame]) -> pd.DataFrame:
        """The tables that `measure(study)` gives for this study and for its `other_visits`, joined into one.

        The column that tells them apart is called `visit` or `condition`, as the user calls it.
        """
        studies = (self.visits if self._other_visits() else {}) | {self.visit: self}  # in the protocol's order
        tables = {name: measure(study) for name, study in studies.items() if isinstance(study, Study)}
        return pd.concat(tables, names=[self.cohort.visit_word, None]).reset_index(level=0).reset_index(drop=True)

    def long_table(self) -> pd.DataFrame:
        """Everything in one table: a row per subject, condition, window and signal, with the indices and covariates.

        A column of the sheet whose name is taken, such as `mean`, gets the ending `_sheet`. In one that the outcome
        adjusts for, each category has one spelling and "n/a" is missing, as in the model.
        """

        def with_covariates(study: Study) -> pd.DataFrame:
            people = study.cohort.covariates().drop(columns="group")
            taken = {name: f"{name}_sheet" for name in ("visit", self.cohort.visit_word)}
            return study.every_index().merge(people.rename(columns=taken), on="subject", suffixes=("", "_sheet"))

        table = self.at_every_visit(with_covariates)
        adjusted = {time_key(name) for outcome in self.plan.outcomes for name in outcome.adjust}
        typed = [name for name in table if time_key(name) in adjusted]
        return table.assign(**{name: covariates.spelt_alike(table[name]) for name in typed})

    def lost_at_visits(self) -> pd.DataFrame:
        """Who is missing from each of `visits`, and why."""
        return losses(_samples(self.visits))

    def as_yaml(self) -> str:
        """The protocol with the options that were given in its place, as a file that repeats this study."""
        return description.as_yaml(self._sample, self._given)

    def pooled(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with the controls first, and the groups of fainters, if there are several, under one label."""
        table = table.sort_values("group", key=lambda group: group != self.roles.control, kind="stable")
        if len(self.roles.fainters) < 2:
            return table
        return table.assign(group=table["group"].where(~table["group"].isin(self.roles.fainters), POOLED))

    def facts(self) -> dict[str, str]:
        """The study in words."""
        return description.facts(self._sample, self.departures)

    def __repr__(self) -> str:
        return f"<Study {self.plan.name} on {self.facts()['cohort']}: {self.facts()['analysed']}>"

    def _repr_html_(self) -> str:
        return facts_html(f"Study {self.plan.name}", self.facts())
