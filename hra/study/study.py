"""A study: an index applied to every window that a protocol cuts from a cohort."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hra.errors import HraError, check_choice
from hra.indices import trend
from hra.indices.poincare import asymmetry
from hra.recordings.cohort import Cohort, time_key
from hra.recordings.recording import MIN_RISE_BPM, SIGNALS
from hra.study import course, covariates, departures, description, exclusions, filters, measuring, visits
from hra.study.design import Design
from hra.study.groups import POOLED
from hra.study.options import RULES, Options
from hra.study.protocol import Course, Source, questions, read, values
from hra.study.segment import Segment
from hra.study.windows import PHASES
from hra.text import counted, facts_html, words

Names = str | Iterable[str] | None
_SHORT_S = 600  # a window no longer than this would give a time course of too few points


class Study:
    """A cohort put through a protocol: its recordings cleaned, cut into windows, and ready to be measured.

    Parameters
    ----------
    cohort : Cohort
        From `hra.load_cohort`.
    protocol : str, path or dict
        A paper's: "female_vvs", "male_tilt", "multistructure" or "bin_size". "rest_and_tilt" has the windows S and T,
        and "rest" has S alone. Or your own, as docs/your-own-study.md describes it.
    **options
        Any of those below. One that is not None replaces the protocol's value.

    Other Parameters
    ----------------
    filter : str, default "ectopic"
        With `ratio` (1.2), `rr_limits`, `sbp_limits` and `dbp_limits`, as in `Recording.clean`.
    max_suspect_pct, max_flagged_pct, max_gap_pct : float, default 5, 5 and 20
        A subject is excluded if a window has more suspect pairs, flagged beats or gaps than this.
    max_missing_pressure_pct : float, default 10
        With more pressures missing, a subject leaves the pressure analyses.
    max_irregular_pct : float, default 100
        20 excludes those whose rhythm may not be sinus.
    earliest_faint_s : float, default 0
        Excludes those who faint sooner into the tilt.
    exclude_before_drug : bool, default False
        Excludes those who faint before nitroglycerine, in a cohort that was given it.
    control, fainters : str or list of str
        The reference group, and the groups that fainted. By default their labels tell.
    length, short_length : float
        The windows' length, in s or beats as the protocol has it, and that of S1, T1 and T2 in "female_vvs". By
        default each is the paper's, or less if the recordings are too short.
    margin_s, tilt_delay_s, supine_at
        They replace the protocol's margins, move the tilt windows later, and put the supine ones at the "start",
        "middle" or "end" of rest.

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
    departures : list of str
        How the study differs from its paper or protocol.

    Examples
    --------
    >>> import hra
    >>> study = Study(hra.load_cohort("simulated"), "female_vvs", length=120)
    >>> study.measure(hra.asymmetry, windows=["S", "T"]).columns[:6].tolist()
    ['subject', 'group', 'window', 'signal', 'n_pairs', 'mean']
    """

    def __init__(self, cohort: Cohort, protocol: Source, **options: Any) -> None:
        self.plan, self._given = read(protocol), options
        self.options = Options.of(self.plan.rules, options)
        if self.plan.is_own and not self.plan.visits and (mixed := visits.mixed(cohort)):
            raise HraError(
                f"{mixed} Say in the protocol which to analyse, first one first: {cohort.visit_word}s: [a, b]."
            )
        self.design = design = Design(cohort, self.plan, self.options)
        self.cohort, self.roles, self.length = design.cohort, design.roles, design.length
        self.protocol, self.filter, self.ratio = self.plan.name, self.options.filter, self.options.ratio

        self._fates = exclusions.decide(design)
        segments = [segment for fate in self._fates for segment in fate.segments]
        self._segments = {(segment.labels["subject"], segment.name): segment for segment in segments}
        self.windows, self.exclusions, self.dropped = exclusions.tables(self._fates)
        self.subjects = self.cohort.subjects.loc[self.windows["subject"].unique()]
        self.groups = sorted(dict.fromkeys(self.subjects["group"]), key=lambda group: group != self.roles.control)
        self.window_names = [name for name in self.plan.windows if (self.windows["window"] == name).any()]
        self.signals = [signal for signal in SIGNALS if any(signal in segment.signals for segment in segments)]
        self.departures = design.departures + departures.of(self)

    def _chosen(self, windows: Names = None, groups: Names = None) -> list[Segment]:
        """The analysed segments of these windows and groups; by default, of all."""
        windows = self.window_names if windows is None else [windows] if isinstance(windows, str) else list(windows)
        for window in windows:
            check_choice("window", window, self.plan.windows)
        groups = self.groups if groups is None else self.cohort.named(groups, "groups")
        return [each for each in self._segments.values() if each.name in windows and each.labels["group"] in groups]

    def has(self, subject: str, window: str, signal: str = "rr") -> bool:
        """Whether this signal of this subject is analysed in this window."""
        segment = self._segments.get((subject, window))
        return segment is not None and signal in (*segment.signals, "time_s")

    def series(self, window: str, signal: str = "rr", groups: Names = None) -> dict[str, np.ndarray]:
        """Each subject's cleaned values in a window, optionally of some groups only. `signal` may be "time_s"."""
        check_choice("signal", signal, ("time_s", *SIGNALS))
        chosen = {segment.labels["subject"]: segment for segment in self._chosen([window], groups)}
        return {
            code: segment.beats[signal].copy() for code, segment in chosen.items() if self.has(code, window, signal)
        }

    def phase(self, name: str) -> dict[str, np.ndarray]:
        """Each analysed subject's cleaned RR through the whole of "supine" or of passive "tilt"."""
        check_choice("phase", name, ("supine", "tilt"))
        whole = {}
        for code in self.subjects.index:
            timeline = self.design.timelines[code]
            span = timeline.limits(*PHASES[name]) if name == "supine" or "tilt_up" in timeline.times.known else (0, 0)
            whole[code] = self.design.segment(code, span).beats["rr"].copy()
        return whole

    def posture(self, window: str) -> str:
        """The posture, "supine" or "tilt", if the window has one in every subject; else an empty string."""
        found = set()
        for segment in self._chosen([window]):
            times, middle = self.design.timelines[segment.labels["subject"]].times.known, sum(segment.span) / 2
            if "tilt_up" not in times or not times["supine_start"] <= middle < times["end"]:
                return ""
            found.add("tilt" if times["tilt_start"] <= middle < times.get("tilt_down", math.inf) else "supine")
        return found.pop() if len(found) == 1 else ""

    def exclusions_that_matter(self) -> pd.DataFrame:
        """`exclusions`, without those from the pressure analyses if the protocol has none."""
        return self.exclusions if self.plan.uses_pressure else self.exclusions.query("scope == 'study'")

    def excluded_by(self, limit: str) -> list[str]:
        """The subjects who were excluded by a limit, such as "max_suspect_pct"."""
        return [fate.subject for fate in self._fates if limit in dict(fate.excluded)]

    @cached_property
    def doubtful_tilts(self) -> pd.Series:
        """The change of heart rate in bpm, for the subjects in whom it does not rise at the given tilt time."""
        given = {code: timeline.times.given for code, timeline in self.design.timelines.items()}
        tilts = {code: (times["tilt_start"], times["tilt_up"]) for code, times in given.items() if "tilt_up" in times}
        rises = pd.Series({code: self.cohort[code].heart_rate_rise(*tilt) for code, tilt in tilts.items()}, dtype=float)
        return rises[rises < MIN_RISE_BPM]

    @cached_property
    def trends(self) -> pd.DataFrame:
        """Each window's `drift` of RR from start to end, in SDs. Beyond 1.5 it counts as a trend."""
        return self.measure(lambda rr: {"drift": trend.drift(rr)})

    def warnings(self, filter: str | None = None) -> list[str]:
        """What a reader of the results should be warned of, in sentences. `filter` stands in for the study's own."""
        mixed = visits.mixed(self.cohort)
        found = [f"{mixed} They are pooled; the parameter visit chooses one."] if mixed else visits.unanalysed(self)
        found += self._own_warnings(filter or self.filter)
        for name, other in self.other_visits().items():
            label = f"{self.cohort.visit_word.capitalize()} {name}"
            own = other._own_warnings(other.filter) if isinstance(other, Study) else []
            found += [f"{label}. {sentence}" for sentence in visits.differences(self, name, other) + own]
        return found

    def _own_warnings(self, filter: str) -> list[str]:
        return filters.warnings(self._fates, filter, self.window_names) + description.warnings(self, self.trends)

    def typical(self, windows: Iterable[str], signal: str = "rr", groups: Names = None) -> str | None:
        """A subject to show as an example: of those with all these windows, the one of median SD1 in the first."""
        first, *others = (self.series(window, signal, groups) for window in windows)
        sd1 = {code: asymmetry(x)["sd1"] for code, x in first.items() if all(code in other for other in others)}
        return sorted(sd1, key=lambda code: sd1[code])[len(sd1) // 2] if sd1 else None

    def focus(self, groups: Names = None) -> list[str]:
        """The groups to pool for an analysis of healthy people: those given, else the controls, else all.

        The choice is added to `departures` if there was one to make.
        """
        usual = [self.roles.control] if self.roles.recognised else self.groups
        wanted = usual if groups is None else self.cohort.named(groups, "groups")
        if not (chosen := [group for group in wanted if group in self.groups]):
            raise HraError(
                f"Nobody of {', '.join(wanted)} is left after the exclusions. Set groups to {self.groups[0]}."
            )
        note = f"Effects of tilt are those in {' pooled with '.join(chosen)}. Set groups to change that."
        if len(self.cohort.groups) > 1 and note not in self.departures:
            self.departures.append(note)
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

        A Series or dict becomes a row, with the reason for any NaN in `note`; a DataFrame becomes as many rows as it
        has. With `timed`, the index also gets the beats' times as `time_s`. With `signals=[("rr", "sbp")]`, it gets
        both signals, beat by beat. Of pressure that is sampled too coarsely, only the mean is given.
        """
        how = measuring.applying(index, timed=timed, **options)
        return measuring.tabulate(self._chosen(windows, groups), signals, how)

    def indices(self, signals: Iterable[str] = SIGNALS, **options: Any) -> pd.DataFrame:
        """`measure` with `hra.asymmetry`."""
        return self.measure(asymmetry, signals, **options)

    def every_index(self, signals: Iterable[str] = SIGNALS) -> pd.DataFrame:
        """`indices` with those of `hra.variability` and `hra.run_entropy`, and Welch's band powers of RR.

        The rows of RR also have `hra.capacity` and `hra.baroreflex`. A slope needs three sequences and pressure that
        is fit for use; `brs_note` says why one is missing.
        """
        return measuring.tabulate(self._chosen(), signals, measuring.every_index)

    @property
    def usual_course(self) -> Course:
        """The protocol's time course. If it gives none and its windows are short, the moving windows overlap."""
        longest_s = (self.windows["end_s"] - self.windows["start_s"]).max()
        if "course" in self.plan.written or longest_s > _SHORT_S:
            return self.plan.course
        return replace(self.plan.course, step_s=self.plan.course.length_s / 6)

    def course(
        self, index: str | Callable[..., Any] | None = None, signal: str | None = None, **settings: Any
    ) -> pd.DataFrame:
        """An index in moving windows: a row per analysed subject and window, with `time_s` from an event to its middle.

        `index` is a name, or a function of one series; by default it is the protocol's main one. The settings
        replace those of the protocol's `course`: `start`, `end`, `align`, `length_s`, `step_s` and `may_overlap`. A
        window that breaks a limit of quality has NaN, and the reason in `note`.

        >>> import hra
        >>> study = Study(hra.load_cohort("simulated"), "female_vvs")
        >>> study.course("gi", start="syncope - 180", end="syncope")["time_s"].unique().tolist()
        [-150.0, -90.0, -30.0]
        """
        lead_index, lead_signal = self.plan.lead
        check_choice("signal", signal or lead_signal, SIGNALS)
        chosen = questions.course(settings, self.plan.course) if settings else self.usual_course
        return course.measure(self.design, self._fates, chosen, index or lead_index, signal or lead_signal)

    def by_filter(self, names: Iterable[str] | None = None, signals: Iterable[str] = ("rr",)) -> pd.DataFrame:
        """The indices of this study's subjects and windows under each filter, or under those named.

        `removed_pct` is the share of the window's beats that the filter removes or replaces. `excluded` says whether
        the subject would break `max_suspect_pct` under that filter, in any window. On a simulated cohort the filter
        "truth" removes just the intervals that the simulator made ectopic, and four columns such as `sinus_removed`
        count each filter's decisions against that record.
        """
        return filters.compare(self._fates, names, self.usable(signals), has_truth=self.cohort.knows_ectopic)

    def usable(self, signals: Iterable[str]) -> list[str]:
        """Those of these signals that the study has, and finely enough for beat-to-beat changes."""
        return [name for name in signals if name == "rr" or (name in self.signals and not self.cohort.coarse_pressure)]

    def characteristics(self) -> pd.DataFrame:
        """`Cohort.characteristics` of the analysed subjects, in the order of `groups`."""
        people = self.cohort.characteristics().loc[self.subjects.index]
        return people.sort_values("group", key=lambda group: group.map(self.groups.index), kind="stable")

    def variant(self, cohort: Cohort | None = None, **changes: Any) -> "Study":
        """The same study with other options, or on another cohort."""
        return Study(cohort or self.cohort, **{"protocol": self.plan} | self._given | changes)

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
        named = [name.strip() for name in visits.split(",")] if isinstance(visits, str) else visits
        found = self._at_visits(named) if named else self.visits
        studies = {name: study for name, study in found.items() if isinstance(study, Study)}
        measure = Study.every_index if every else Study.indices
        if not studies:
            return measure(self, ["rr"]).assign(visit="")[:0]
        shortest = min(study.length for study in studies.values())
        tables = []
        for name, study in studies.items():
            alike = study.variant(length=shortest) if study.length > shortest else study
            tables.append(measure(alike, signals).assign(visit=name))
        return pd.concat(tables, ignore_index=True)

    def _at_visits(self, names: Iterable[str]) -> "dict[str, Study | HraError]":
        studies: dict[str, Study | HraError] = {}
        for name, cohort in {name: self.cohort.visit(name) for name in names}.items():
            try:
                studies[name] = self.variant(cohort)
            except HraError as error:
                studies[name] = error
        return studies

    @cached_property
    def visits(self) -> "dict[str, Study | HraError]":
        """The same study at each of the protocol's visits, or else at all; or the error that says why there is none."""
        return self._at_visits(
            [self.cohort.visit(name).chosen_visit for name in self.plan.visits] or self.cohort.visits
        )

    @property
    def visit(self) -> str:
        """The visit or condition that this study is of; empty if there are none, or if it pools several."""
        labels = {self.cohort.visit_of(code) for code in self.cohort.subjects.index}
        return self.cohort.chosen_visit or (labels.pop() if len(labels) == 1 else "")

    def other_visits(self) -> "dict[str, Study | HraError]":
        """In a study of one's own, those of `visits` that are not this one."""
        own = self.visit if self.plan.is_own else ""
        return {name: study for name, study in self.visits.items() if name != own} if own else {}

    def at_every_visit(self, measure: Callable[["Study"], pd.DataFrame]) -> pd.DataFrame:
        """The tables that `measure(study)` gives for this study and for its `other_visits`, joined into one.

        The column that tells them apart is called `visit` or `condition`, as the user calls it.
        """
        studies = (self.visits if self.other_visits() else {}) | {self.visit: self}  # in the protocol's order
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
        adjusted = set(map(time_key, self.plan.outcome.adjust if self.plan.outcome else ()))
        typed = [name for name in table if time_key(name) in adjusted]
        return table.assign(**{name: covariates.spelt_alike(table[name]) for name in typed})

    def lost_at_visits(self) -> pd.DataFrame:
        """Who is missing from each of `visits`, and why."""
        return visits.losses(self.visits)

    def as_yaml(self) -> str:
        """The protocol with the options that were given in its place, as a file that repeats this study."""
        changes = {name: value for name, value in self._given.items() if name in RULES and value is not None}
        if self.options.length is not None:
            changes[f"length_{self.design.families[0].unit}"] = self.length
        written = self.plan.written | {"filter": self.filter} | changes
        if self.cohort.chosen_visit.casefold() not in ("", self.plan.visit.casefold()):
            others = [name for name in self.plan.visits if name.casefold() != self.cohort.chosen_visit.casefold()]
            written |= dict.fromkeys(questions.VISIT_KEYS)
            written[f"{self.cohort.visit_word}s"] = [self.cohort.chosen_visit, *others]
        return values.dump(written)

    def pooled(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table with the controls first, and the groups of fainters, if there are several, under one label."""
        table = table.sort_values("group", key=lambda group: group != self.roles.control, kind="stable")
        if len(self.roles.fainters) < 2:
            return table
        return table.assign(group=table["group"].where(~table["group"].isin(self.roles.fainters), POOLED))

    def facts(self) -> dict[str, str]:
        """The study in words."""
        return description.facts(self)

    def __repr__(self) -> str:
        return f"<Study {self.protocol} on {self.facts()['cohort']}: {self.facts()['analysed']}>"

    def _repr_html_(self) -> str:
        return facts_html(f"Study {self.protocol}", self.facts())
