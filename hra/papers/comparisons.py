"""The tests that suit a protocol: its main outcome, and the exploratory rest."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pandas as pd

from hra.errors import HraError, within
from hra.indices import catalogue
from hra.papers import covariates
from hra.recordings.cohort import Cohort
from hra.stats import tests
from hra.stats.adjustment import Adjusted
from hra.stats.mixed import overall
from hra.stats.relations import spearman
from hra.stats.tables import one_row_each
from hra.study import Study, groups
from hra.study.covariates import prepared
from hra.study.protocol import Comparison
from hra.study.protocol.plan import BASELINE
from hra.study.protocol.questions import index_name
from hra.text import words

_COLUMNS = ["comparison", "unit", *tests.result("", 0)]
Labels = tuple[str, ...]
_TWINS = {"sd1", "rmssd"}  # RMSSD is √2 SD1, so their tests are one


def _numbers(table: pd.DataFrame, index: str, comparison: Comparison) -> pd.Series:
    """Each subject's one number: the index in a window at a visit, or the difference of two windows or visits."""
    rows = table[table["signal"] == comparison.signal].set_index("subject").reindex(columns=["window", "visit", index])

    def at(visit: str | None) -> pd.Series:
        own = rows if visit is None else rows[rows["visit"].astype(str).str.casefold() == visit.casefold()]
        first, *second = (one_row_each(own[own["window"] == name])[index].astype(float) for name in comparison.windows)
        return second[0] - first if second else first

    first, *second = map(at, comparison.visits or [None])
    return second[0] - first if second else first


def _each(labels: Iterable[str]) -> list[Labels]:
    return [(label,) for label in labels]


def _changes(labels: Iterable[str]) -> list[Labels]:
    """Each later one with the first."""
    labels = list(labels)
    return [(labels[0], later) for later in labels[1:]]


def _question(comparison: Comparison) -> Comparison:
    """What a comparison asks, whichever way round it subtracts and whatever it adjusts for."""
    unordered: dict = {name: frozenset(getattr(comparison, name)) for name in ("windows", "groups", "visits")}
    return replace(comparison, adjust=(), **unordered)


def _unit(comparison: Comparison) -> str:
    """The unit of a difference."""
    return words.unit(comparison.index, comparison.signal).replace("%", "points")


def _with_holm(table: pd.DataFrame) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    table.insert(table.columns.get_loc("p") + 1, "holm_p", tests.holm(table["p"]) if len(table) else [])
    return table


class Comparisons:
    """The tests that a protocol asks for: its main outcome, and the exploratory rest.

    Changes and levels get Wilcoxon's test, two groups Mann–Whitney's, and a covariate Spearman's. The `estimate` is
    Hodges and Lehmann's shift, or the correlation. A main outcome with `adjust` is tested by `Adjusted` instead.
    Each exploratory table leaves out the main outcome, and has `holm_p`, which is corrected for all the tests in that
    table. If no `holm_p` could have been under 0.05, the table's `.attrs["reason"]` says so.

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
        self._indices, self._by_visit = indices, indices[:0].assign(visit="") if by_visit is None else by_visit
        self.cohort_at = cache(study.cohort.visit)
        visits = list(self._by_visit["visit"].unique())
        self._visits = visits if len(visits) > 1 and study.visit in visits else []
        outcome = study.plan.outcome
        self.outcome = outcome and self._resolved(outcome)

    def _resolved(self, comparison: Comparison) -> Comparison:
        """The comparison with its groups, visits and covariates spelt as the cohort has them."""
        members = [self._members(label) for label in comparison.groups]
        labels = [own[0] if len(own) == 1 else label for label, own in zip(comparison.groups, members, strict=True)]
        groups.check_apart(members)
        named = comparison.visits or ([self.study.visit] if self._visits else [])
        visits = tuple(self.cohort_at(visit).chosen_visit for visit in named)
        comparison = replace(comparison, groups=tuple(labels), visits=visits, visit_word=self.study.cohort.visit_word)
        covariate = comparison.covariate and self._spelt(comparison.covariate, comparison, text=False)
        adjust = tuple(dict.fromkeys(self._spelt(name, comparison, text=True) for name in comparison.adjust))
        return replace(comparison, covariate=covariate, adjust=adjust)

    def _spelt(self, name: str, comparison: Comparison, *, text: bool) -> str:
        """A covariate's proper name. It is an index, a column of the sheet, or in `adjust` the baseline."""
        cohort, index = self.cohort_of(comparison), index_name(name)
        if index == comparison.index or {index, comparison.index} == _TWINS:
            raise HraError(f"{name} is the outcome itself, and cannot be its own covariate. Name another.")
        if index not in catalogue.names(comparison.signal) and not (text and index == BASELINE):
            return str(cohort.covariate(name, text=text).name)
        if index in map(index_name, cohort.subjects.columns):
            raise HraError(f"The covariate {index} is both computed and a column of the sheet. Rename the column.")
        return index

    def cohort_of(self, comparison: Comparison) -> Cohort:
        """The cohort that gives a comparison its groups and covariates: that of its first visit."""
        return self.cohort_at(next(iter(comparison.visits), None))

    def _variable(self, name: str, comparison: Comparison) -> pd.Series:
        """Each subject's value of an index, taken or subtracted as the comparison says, or of a covariate."""
        if name == BASELINE and name in comparison.adjust:
            return self._variable(comparison.index, comparison.baseline())
        if name in catalogue.names(comparison.signal):
            return _numbers(self._by_visit if comparison.visits else self._indices, name, comparison)
        values = self.cohort_of(comparison).covariate(name, text=True)
        return prepared(values) if name in comparison.adjust else values

    def _members(self, label: str) -> list[str]:
        return groups.meant(self.study.cohort, label, self.study.roles.fainters)

    def _all_members(self, labels: Labels) -> list[str]:
        return [group for label in labels for group in self._members(label)]

    def values(self, comparison: Comparison | None = None) -> pd.DataFrame:
        """The numbers that a comparison tests, by default the main outcome's: `subject`, `group` and `value`.

        A covariate is in the column `covariate`. If it is another index, it is taken or subtracted like the first.
        What the outcome adjusts for has a column of its own name, with NaN where it is missing.
        The group, and a covariate from the sheet, are those of the comparison's first visit.
        """
        comparison = comparison or self.outcome
        if comparison is None:
            return pd.DataFrame(columns=["subject", "group", "value"])
        value = self._variable(comparison.index, comparison)
        group = self.cohort_of(comparison).subjects["group"].reindex(value.index)
        table = pd.DataFrame({"group": group, "value": value})
        if comparison.covariate:
            table["covariate"] = self._variable(comparison.covariate, comparison)
        if comparison.groups:
            labels = {member: label for label in comparison.groups for member in self._members(label)}
            table["group"] = table["group"].map(labels)
        table = table.dropna()
        for name in comparison.adjust:
            if name in ("value", "covariate"):
                raise HraError(f"adjust cannot take a column called {name}. Rename it in the sheet.")
            table[name] = table[name] if name == "group" else self._variable(name, comparison).reindex(table.index)
        return table.rename_axis("subject").reset_index()

    @cached_property
    def model(self) -> Adjusted | None:
        """The linear model of the main outcome, if the protocol adjusts it."""
        outcome = self.outcome
        if outcome is None or not outcome.adjust or (values := self.values()).empty:
            return None
        effect = "group" if len(outcome.groups) == 2 else "covariate" if outcome.covariate else None
        reference = outcome.groups[0] if effect == "group" else None
        with within("The adjusted outcome"):
            table = values.set_index("subject")
            return Adjusted(table, "value", outcome.adjust, effect=effect, reference=reference, against=outcome.against)

    def adjustment(self) -> str:
        """What the main outcome is adjusted for, with the range or the categories of each in the model's subjects."""
        values, adjust = self.values().dropna(), self.outcome.adjust if self.outcome else ()
        return words.joined([f"{name} ({covariates.in_words(values[name])})" for name in adjust])

    def label(self, comparison: Comparison | None = None) -> str:
        """What `values` holds, with its unit, for an axis."""
        comparison = comparison or self.outcome
        if comparison is None:
            return ""
        unit = words.unit(comparison.index, comparison.signal)
        unit = "points" if unit == "%" and comparison.is_change else unit
        return comparison.quantity() + (f" ({unit})" if unit else "")

    def studies(self, comparison: Comparison) -> list[Study]:
        """The study of each visit that a comparison draws on. A visit at which nobody is left has none."""
        found = [self.study.visits.get(visit) for visit in comparison.visits] or [self.study]
        return [study for study in found if isinstance(study, Study)]

    def enrolled(self) -> int:
        """How many subjects of the sheet belong to the main outcome's groups, whether or not they could be analysed."""
        cohort, labels = self.study.cohort, self.outcome.groups if self.outcome else ()
        return cohort.only(self._all_members(labels)).enrolled if labels else cohort.enrolled

    def undefined(self, comparison: Comparison) -> pd.Series:
        """For each subject who has one of a comparison's windows but not its index there, the reason."""
        rows = self._by_visit[self._by_visit["visit"].isin(comparison.visits)] if comparison.visits else self._indices
        rows = rows[(rows["signal"] == comparison.signal) & rows["window"].isin(comparison.windows)]
        if comparison.groups:
            rows = rows[rows["group"].isin(self._all_members(comparison.groups))]
        note = "brs_note" if comparison.index in catalogue.REFLEX else "note"
        rows = rows.reindex(columns=["subject", comparison.index, note])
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
            found, orders = tests.wilcoxon(np.full(value.size, comparison.against), value), 2**value.size
        if np.isnan(found["p"]) and (lack := self._lack(comparison, table)):
            found["note"] = f"not testable: {lack}"
        return {"comparison": comparison.question(), "unit": unit, "least_p": 2 / orders} | found

    def main(self) -> pd.DataFrame:
        """The test of the protocol's outcome, as one row; none if it names no outcome.

        An adjusted outcome has a second row, with the same model and subjects but no adjustment.
        """
        outcome = self.outcome
        if outcome is None or self.model is None:
            return pd.DataFrame([self._test(outcome)] if outcome else [], columns=_COLUMNS)
        ways = [f"adjusted for {words.joined(list(outcome.adjust))}", "not adjusted"]
        unit = f"{_unit(outcome)} per unit of {outcome.covariate}".strip() if outcome.covariate else _unit(outcome)
        questions = [f"{outcome.question()}, {way}" for way in ways]
        return self.model.estimates.assign(comparison=questions, unit=unit)[_COLUMNS]

    def _explore(self, comparisons: Iterable[Comparison]) -> pd.DataFrame:
        """Test all but the main outcome, and correct for their number."""
        asked = [replace(each, visit_word=self.study.cohort.visit_word) for each in comparisons]
        asked = [each for each in asked if not (self.outcome and _question(each) == _question(self.outcome))]
        table = pd.DataFrame(map(self._test, asked), columns=[*_COLUMNS, "least_p"])
        table = _with_holm(table[table["n"] > 0])
        least = table.pop("least_p").where(table["p"].notna())
        table.attrs["reason"] = tests.hopeless(min(least.min(), table["p"].min()), len(table))
        return table

    def _measures(self) -> list[tuple[str, str]]:
        indices = list(dict.fromkeys([self._plan.lead[0], *self._plan.indices]))
        twins = [index for index in indices if index in _TWINS]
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
        return self._explore(
            Comparison(what[0], what[1], only, who, when, against=50)
            for when, what, who in cases
            if what[0] in catalogue.BALANCED
        )

    def between_groups(self) -> pd.DataFrame:
        """Each group against the reference group: in each window and visit, and in each change from the first."""
        visits = self._each_visit() + _changes(self._visits)
        cases = itertools.product(_changes(self.study.groups), visits, self._windows(), self._measures())
        return self._explore(Comparison(*what, windows, who, when) for who, when, windows, what in cases)

    def between_visits(self) -> pd.DataFrame:
        """Each later visit or condition against the first, within people."""
        visits = _changes(self._by_visit["visit"].unique())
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
        return self._resolved(Comparison(*self._plan.lead, tuple(windows) or usual, tuple(groups), visits, covariate))
