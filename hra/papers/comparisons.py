"""The tests that suit a protocol: its main outcome, and the exploratory rest."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from hra.errors import HraError, within
from hra.indices import catalogue
from hra.papers import covariates
from hra.papers.variables import TWINS, Variables
from hra.recordings.cohort import Cohort
from hra.stats import tests
from hra.stats.adjustment import Adjusted
from hra.stats.mixed import overall
from hra.stats.relations import spearman
from hra.study import Study
from hra.study.protocol import Comparison
from hra.text import words

_COLUMNS = ["comparison", "unit", *tests.result("", 0)]
Labels = tuple[str, ...]


def _each(labels: Iterable[str]) -> list[Labels]:
    return [(label,) for label in labels]


def _changes(labels: Iterable[str]) -> list[Labels]:
    """Each later one with the first."""
    labels = list(labels)
    return [(labels[0], later) for later in labels[1:]]


def _question(comparison: Comparison) -> Comparison:
    """What a comparison asks, whichever way round it subtracts and whatever it adjusts for."""
    unordered: dict = {name: frozenset(getattr(comparison, name)) for name in ("windows", "groups", "visits")}
    return replace(comparison, adjust=(), log=False, **unordered)


def _unit(comparison: Comparison) -> str:
    """The unit of a difference."""
    unit = words.unit(comparison.index, comparison.signal)
    return f"ln {unit}".strip() if comparison.log else unit.replace("%", "points")


def _with_ratios(table: pd.DataFrame, outcome: Comparison) -> pd.DataFrame:
    """An outcome's rows, with `ratio` and its interval if the estimate is a difference of logarithms."""
    if not outcome.is_ratio:
        return table
    ratios = np.exp(table[["estimate", "ci_low", "ci_high"]].astype(float))
    return table.join(ratios.set_axis(["ratio", "ratio_low", "ratio_high"], axis=1))


def _with_holm(table: pd.DataFrame) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    table.insert(table.columns.get_loc("p") + 1, "holm_p", tests.holm(table["p"]) if len(table) else [])
    return table


class Comparisons:
    """The tests that a protocol asks for: its main outcome, and the exploratory rest.

    Changes and levels get Wilcoxon's test, two groups Mann–Whitney's, and a covariate Spearman's. The `estimate` is
    Hodges and Lehmann's shift, or the correlation. A main outcome with `adjust` is tested by `Adjusted` instead.
    Each exploratory table leaves out the protocol's outcomes, and has `holm_p`, which is corrected for all the tests in
    that table. If no `holm_p` could have been under 0.05, the table's `.attrs["reason"]` says so.
    It remembers the values and the models, so make a new one after you change the tables or the cohort's sheet.

    Parameters
    ----------
    study : Study
        Its protocol names the outcome.
    indices : DataFrame
        From `study.every_index()`.
    by_visit : DataFrame, optional
        From `study.by_visit(every=True)`, if people came more than once.

    References
    ----------
    Wilcoxon F (1945). Individual comparisons by ranking methods. Biometrics Bull 1, 80–83.

    Mann HB, Whitney DR (1947). On a test of whether one of two random variables is stochastically larger than the
    other. Ann Math Stat 18, 50–60.

    Holm S (1979). A simple sequentially rejective multiple test procedure. Scand J Stat 6, 65–70.

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> windows = {"rest": {"end": "tilt_start - 10"}, "tilt": {"start": "tilt_up + 20"}}
    >>> protocol = {"length_s": 120, "windows": windows, "outcome": "gi"}
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=4), protocol)
    >>> papers.Comparisons(study, study.every_index(["rr"])).main()[["unit", "test"]]
         unit             test
    0  points  Wilcoxon, exact
    """

    def __init__(self, study: Study, indices: pd.DataFrame, by_visit: pd.DataFrame | None = None) -> None:
        self.study, self._plan = study, study.plan
        self._variables = Variables(study, indices, indices[:0].assign(visit="") if by_visit is None else by_visit)
        self._visits = self._variables.visits
        self._model = cache(self._fit)
        self.outcome = self._plan.outcome and self._variables.resolved(self._plan.outcome)
        with within("A secondary outcome"):
            self.secondary_outcomes = [self._variables.resolved(each) for each in self._plan.secondary]

    def cohort_of(self, comparison: Comparison) -> Cohort:
        """The cohort that gives a comparison its groups and covariates: that of its first visit."""
        return self._variables.cohort_of(comparison)

    def values(self, comparison: Comparison | None = None) -> pd.DataFrame:
        """The numbers that a comparison tests, by default the main outcome's: `subject`, `group` and `value`.

        A covariate is in the column `covariate`. If it is another index, it is taken or subtracted like the first.
        What the outcome adjusts for has a column of its own name, with NaN where it is missing.
        The group, and a covariate from the sheet, are those of the comparison's first visit. But a mean change between
        two visits is adjusted for the change of a number that differs between them.
        """
        comparison = comparison or self.outcome
        if comparison is None:
            return pd.DataFrame(columns=["subject", "group", "value"])
        return self._variables.values(comparison).copy()

    def _fit(self, outcome: Comparison) -> Adjusted | None:
        if not outcome.adjust or (values := self.values(outcome)).empty:
            return None
        effect = "group" if len(outcome.groups) == 2 else "covariate" if outcome.covariate else None
        with within("The adjusted outcome"):
            return Adjusted(
                values.set_index("subject"),
                "value",
                outcome.adjust,
                effect=effect,
                reference=outcome.groups[0] if effect == "group" else None,
                against=outcome.null_value,
                changes=[name for name in outcome.adjust if self._variables.is_change(name, outcome)],
            )

    @property
    def model(self) -> Adjusted | None:
        """The linear model of the main outcome, if the protocol adjusts it."""
        return self._model(self.outcome) if self.outcome else None

    def _adjusted_for(self, outcome: Comparison) -> list[str]:
        """The covariates that an outcome's model has, or would have had if the data could carry it."""
        try:
            model = self._model(outcome)
        except HraError:
            model = None
        return model.adjusted_for if model else list(outcome.adjust)

    def adjustment(self) -> str:
        """What the main outcome is adjusted for, with the range or the categories of each in the model's subjects."""
        if not self.outcome:
            return ""
        names = self._adjusted_for(self.outcome)
        values = self.values().dropna(subset=names)
        named = {name: self._variables.in_words(name, self.outcome) for name in names}
        return words.joined([f"{named[name]} ({covariates.in_words(values[name])})" for name in names])

    def label(self, comparison: Comparison | None = None) -> str:
        """What `values` holds, with its unit, for an axis."""
        comparison = comparison or self.outcome
        if comparison is None:
            return ""
        is_level = not comparison.is_change and not comparison.log
        unit = words.unit(comparison.index, comparison.signal) if is_level else _unit(comparison)
        return comparison.quantity() + (f" ({unit})" if unit not in ("", "ln") else "")

    def studies(self, comparison: Comparison) -> list[Study]:
        """The study of each visit that a comparison draws on. A visit at which nobody is left has none."""
        return self._variables.studies(comparison)

    def enrolled(self) -> int:
        """How many subjects of the sheet belong to the main outcome's groups, whether or not they could be analysed."""
        cohort, labels = self.study.cohort, self.outcome.groups if self.outcome else ()
        return cohort.only(self._variables.members(labels)).enrolled if labels else cohort.enrolled

    def undefined(self, comparison: Comparison) -> pd.Series:
        """For each subject who has one of a comparison's windows but not its index there, the reason."""
        note = "brs_note" if comparison.index in catalogue.REFLEX else "note"
        rows = self._variables.rows(comparison, comparison.signal).reindex(columns=["subject", comparison.index, note])
        return rows[rows[comparison.index].isna()].groupby("subject")[note].first().dropna()

    def _lack(self, comparison: Comparison, table: pd.DataFrame) -> str:
        """Why a comparison has too few subjects, if there is more to say than that."""
        if len(self.studies(comparison)) < len(comparison.visits):
            return "nobody is left at one of its visits"
        if table.empty and comparison.signal not in self.study.signals:
            return "the cohort has no usable pressure"
        if table.empty and len(reasons := self.undefined(comparison)):
            return reasons.mode().iloc[0]
        empty = [group for group in comparison.groups if group not in set(table["group"])]
        return f"nobody of {empty[0]} has the values that it needs" if empty else ""

    def _test(self, comparison: Comparison) -> tests.Result:
        """The test of ranks that suits the comparison, and the `least_p` that it could have given."""
        table = self.values(comparison)
        value, unit = table["value"].to_numpy(float), _unit(comparison)
        if len(comparison.groups) == 2:
            first, second = (value[table["group"] == label] for label in comparison.groups)
            found, orders = tests.mann_whitney(first, second), math.comb(value.size, first.size)
        elif comparison.covariate:
            found, orders, unit = spearman(table["covariate"].to_numpy(float), value), math.factorial(value.size), "ρ"
        else:
            found, orders = tests.wilcoxon(np.full(value.size, comparison.null_value), value), 2**value.size
        if np.isnan(found["p"]) and (lack := self._lack(comparison, table)):
            found["note"] = f"not testable: {lack}"
        return {"comparison": comparison.question(), "unit": unit, "least_p": 2 / orders} | found

    def _rows(self, outcome: Comparison) -> pd.DataFrame:
        """An outcome's test; or, from its model, the adjusted row and the unadjusted one."""
        if (model := self._model(outcome)) is None:
            return pd.DataFrame([self._test(outcome)], columns=_COLUMNS)
        named = {name: self._variables.in_words(name, outcome) for name in outcome.adjust}
        way = f"adjusted for {words.joined([named[name] for name in model.adjusted_for])}"
        if not model.adjusted_for:
            way = f"not adjusted for {words.joined(list(named.values()))}, which cannot move a mean"
        questions = [f"{outcome.question()}, {way}", f"{outcome.question()}, not adjusted"]
        unit = f"{_unit(outcome)} per unit of {outcome.covariate}".strip() if outcome.covariate else _unit(outcome)
        return model.estimates.assign(comparison=questions, unit=unit)[_COLUMNS]

    def main(self) -> pd.DataFrame:
        """The test of the protocol's outcome, as one row; none if it names no outcome.

        An adjusted outcome has a second row, with the same model and subjects but no adjustment. One with `log` also
        has its estimate as a `ratio`, with `ratio_low` and `ratio_high`.
        """
        if self.outcome is None:
            return pd.DataFrame(columns=_COLUMNS)
        return _with_ratios(self._rows(self.outcome), self.outcome)

    def _one_row(self, outcome: Comparison) -> pd.DataFrame:
        try:
            row = self._rows(outcome)[:1]
        except HraError as error:  # one that these data cannot carry must not cost the study its other results
            lack = tests.untestable("", 0, str(error).rstrip("."))
            row = pd.DataFrame([{"comparison": outcome.question(), "unit": _unit(outcome)} | lack])
        return _with_ratios(row, outcome)

    def secondary(self) -> pd.DataFrame:
        """A row for each of the protocol's secondary outcomes, with `holm_p` corrected for their number."""
        rows = [self._one_row(outcome) for outcome in self.secondary_outcomes]
        return _with_holm(pd.concat(rows) if rows else pd.DataFrame(columns=_COLUMNS))

    def without_dominant_steps(self, outcome: Comparison | None = None) -> pd.DataFrame:
        """An outcome once more, by default the main one, without each single step that decides the GI of a window.

        It has one row, which names the `subjects` who have such a step. If nobody has, or nothing changes, it has none.
        """
        outcome = outcome or self.outcome
        dominated = self._variables.dominated(outcome) if outcome else []
        if outcome is None or not dominated:
            return pd.DataFrame(columns=[*_COLUMNS, "subjects"])
        table = self._variables.without_dominant_steps(outcome)
        tables = (self._variables.indices, table) if outcome.visits else (table, None)
        again = Comparisons(self.study, *tables)
        before, after = (each.values(outcome).set_index("subject")["value"].sort_index() for each in (self, again))
        subjects = ", ".join(dict.fromkeys(segment.labels["subject"] for segment in dominated))
        found = again._one_row(outcome).assign(subjects=subjects)
        return found[:0] if before.round(9).equals(after.round(9)) else found

    def _explore(self, comparisons: Iterable[Comparison]) -> pd.DataFrame:
        """Test all but the protocol's outcomes, and correct for their number."""
        planned = [_question(outcome) for outcome in [self.outcome, *self.secondary_outcomes] if outcome]
        asked = [self._variables.worded(each) for each in comparisons if _question(each) not in planned]
        table = pd.DataFrame(map(self._test, asked), columns=[*_COLUMNS, "least_p"])
        table = _with_holm(table[table["n"] > 0])
        least = table.pop("least_p").where(table["p"].notna())
        table.attrs["reason"] = tests.hopeless(min(least.min(), table["p"].min()), len(table))
        return table

    def _measures(self) -> list[tuple[str, str]]:
        indices = list(dict.fromkeys([self._plan.lead[0], *self._plan.indices]))
        twins = [index for index in indices if index in TWINS]
        indices = [index for index in indices if index not in twins[1:]]
        return [
            (index, signal) for signal in self._plan.signals for index in indices if index in catalogue.names(signal)
        ]

    def _windows(self) -> list[Labels]:
        """Each window, and each later window with the first."""
        return _each(self._plan.windows) + _changes(self._plan.windows)

    def _each_group(self) -> list[Labels]:
        return _each(self.study.groups) if len(self.study.groups) > 1 else [()]

    def _each_visit(self) -> list[Labels]:
        return _each(self._visits) or [()]

    def overall(self, long: pd.DataFrame) -> pd.DataFrame:
        """`stats.overall` of the main index in `Study.long_table`, if there are three windows, visits or groups."""
        (index, signal), word = self._plan.lead, self.study.cohort.visit_word
        rows = long[long["signal"] == signal]
        rows = rows.assign(group=rows.groupby("subject")["group"].transform("first"))
        if rows[["window", word, "group"]].nunique().max() < 3:
            return _with_holm(pd.DataFrame(columns=_COLUMNS))
        found = overall(rows, index, within=[word, "window"])
        found.insert(0, "comparison", f"{words.of_signal(index, signal)}, by " + found.pop("term"))
        return _with_holm(found)

    def between_windows(self) -> pd.DataFrame:
        """Each later window against the first, in each group and visit. With one window, asymmetry against 50."""
        cases = list(itertools.product(self._each_visit(), self._measures(), self._each_group()))
        if pairs := _changes(self._plan.windows):
            return self._explore(Comparison(*what, pair, who, when) for pair in pairs for when, what, who in cases)
        only = tuple(self._plan.windows)
        asked = [Comparison(*what, only, who, when, against=50) for when, what, who in cases]
        return self._explore(each for each in asked if each.index in catalogue.BALANCED)

    def between_groups(self) -> pd.DataFrame:
        """Each group against the reference group: in each window and visit, and in each change from the first."""
        visits = self._each_visit() + _changes(self._visits)
        cases = itertools.product(_changes(self.study.groups), visits, self._windows(), self._measures())
        return self._explore(Comparison(*what, windows, who, when) for who, when, windows, what in cases)

    def between_visits(self) -> pd.DataFrame:
        """Each later visit or condition against the first, within people."""
        visits = _changes(self._variables.by_visit["visit"].unique())
        cases = itertools.product(self._measures(), visits, self._windows(), self._each_group())
        return self._explore(Comparison(*what, windows, who, when) for what, when, windows, who in cases)

    def with_covariate(self, covariate: str) -> pd.DataFrame:
        """The main index and its changes, related to a column of the sheet or to another index, in each group."""
        asked, visits = self.related(covariate), self._each_visit() + _changes(self._visits)
        cases = itertools.product(visits, self._windows(), self._each_group())
        return self._explore(replace(asked, visits=when, windows=windows, groups=who) for when, windows, who in cases)

    def related(self, covariate: str, windows: Iterable[str] = (), groups: Iterable[str] = ()) -> Comparison:
        """The main outcome's index against a covariate. The windows are by default the outcome's, or the first two."""
        usual = self.outcome.windows if self.outcome else tuple(self._plan.windows)[:2]
        visits = self.outcome.visits if self.outcome and self._visits else ()
        asked = Comparison(*self._plan.lead, tuple(windows) or usual, tuple(groups), visits, covariate)
        return self._variables.resolved(asked)
