"""The variables of a comparison: each subject's outcome, group and covariates, from a study's tables."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.indices import catalogue
from hra.recordings.cohort import Cohort, time_key
from hra.recordings.recording import SIGNALS
from hra.stats.adjustment import is_number
from hra.stats.tables import one_row_each
from hra.study import Study, groups, measuring
from hra.study.covariates import prepared
from hra.study.protocol import Comparison
from hra.study.protocol.plan import BASELINE
from hra.study.protocol.questions import index_name
from hra.study.segment import Segment
from hra.text import listed, words

TWINS = {"sd1", "rmssd"}  # RMSSD is √2 SD1, so their tests are one
Index = tuple[str, str]  # its name, and its signal


def _index_meant(name: str, usual_signal: str) -> Index | None:
    """The index that a name such as "rmssd", "mean SBP" or "SD1 of DBP" means, if it means one."""
    parts = [part for part in re.split(r"[\s_/]+", name.strip().lower()) if part != "of"]
    signals = [part for part in parts if part in SIGNALS]
    index, signal = "_".join(part for part in parts if part not in SIGNALS), next(iter(signals), usual_signal)
    return (index, signal) if len(signals) < 2 and index in catalogue.names(signal) else None


def _logarithm(values: pd.Series, index: str) -> pd.Series:
    if (values <= 0).any():
        whose = listed(list(values.index[values <= 0]))
        raise HraError(f"{index} is zero or negative in {whose}, so it has no logarithm. Remove log from the outcome.")
    return np.log(values)


class Variables:
    """A study's tables of indices, from which each comparison takes one number per subject."""

    def __init__(self, study: Study, indices: pd.DataFrame, by_visit: pd.DataFrame) -> None:
        self.study, self.indices, self.by_visit = study, indices, by_visit
        self._cohort_at = cache(study.cohort.visit)
        self._sheet_of = cache(Cohort.covariates)
        self._column_of = cache(Cohort.covariate)
        visits = list(by_visit["visit"].unique())
        self.visits = visits if len(visits) > 1 and study.visit in visits else []
        self._measured = cache(self._measure)
        self.values = cache(self._values)

    def cohort_of(self, comparison: Comparison) -> Cohort:
        """The cohort that gives a comparison its groups and covariates: that of its first visit."""
        return self._cohort_at(next(iter(comparison.visits), None))

    def members(self, labels: Iterable[str]) -> list[str]:
        """The cohort's groups that these labels of a protocol mean."""
        cohort, fainters = self.study.cohort, self.study.roles.fainters
        return [group for label in labels for group in groups.meant(cohort, label, fainters)]

    def studies(self, comparison: Comparison) -> list[Study]:
        """The study of each visit that a comparison draws on. A visit at which nobody is left has none."""
        found = [self.study.visits.get(visit) for visit in comparison.visits] or [self.study]
        return [study for study in found if isinstance(study, Study)]

    def worded(self, comparison: Comparison) -> Comparison:
        """The comparison with the user's word for a visit, and without the name of a protocol's only window."""
        return replace(comparison, visit_word=self.study.cohort.visit_word, is_whole=len(self.study.plan.windows) == 1)

    def resolved(self, comparison: Comparison) -> Comparison:
        """The comparison with its groups, visits and covariates spelt as the cohort has them."""
        members = [self.members([label]) for label in comparison.groups]
        labels = [own[0] if len(own) == 1 else label for label, own in zip(comparison.groups, members, strict=True)]
        groups.check_apart(members)
        named = comparison.visits or ([self.study.visit] if self.visits else [])
        visits = tuple(self._cohort_at(visit).chosen_visit for visit in named)
        comparison = self.worded(replace(comparison, groups=tuple(labels), visits=visits))
        covariate = comparison.covariate and self._spelt(comparison.covariate, comparison, text=False)
        adjust = tuple(dict.fromkeys(self._spelt(name, comparison, text=True) for name in comparison.adjust))
        return replace(comparison, covariate=covariate, adjust=adjust)

    def index_of(self, name: str, comparison: Comparison) -> Index | None:
        """The index that a covariate is. A column of the sheet that is called like "mean SBP" stays that column."""
        is_column = time_key(name) in map(time_key, map(str, self.cohort_of(comparison).subjects.columns))
        is_plain = index_name(name) in catalogue.names(comparison.signal)
        return _index_meant(name, comparison.signal) if is_plain or not is_column else None

    def _spelt(self, name: str, comparison: Comparison, *, text: bool) -> str:
        """A covariate's proper name. It is an index, a column of the sheet, or in `adjust` the baseline."""
        cohort, meant = self.cohort_of(comparison), self.index_of(name, comparison)
        if meant is None and not (text and index_name(name) == BASELINE):
            return str(cohort.covariate(name, text=text).name)
        index, signal = meant or (BASELINE, comparison.signal)
        if signal == comparison.signal and (index == comparison.index or {index, comparison.index} == TWINS):
            raise HraError(f"{name} is the outcome itself, and cannot be its own covariate. Name another.")
        spelt = index if signal == comparison.signal else f"{index}_{signal}"
        if spelt in map(index_name, cohort.subjects.columns):
            raise HraError(f"The covariate {spelt} is both computed and a column of the sheet. Rename the column.")
        return spelt

    def change_in_sheet(self, name: str, comparison: Comparison) -> pd.Series:
        """How a number of the sheet changes between a comparison's two visits. It is empty for any other covariate."""
        if len(comparison.visits) == 2 and name != BASELINE and not self.index_of(name, comparison):
            sheets = [self._sheet_of(self._cohort_at(visit)) for visit in comparison.visits]
            first, second = (prepared(sheet.reindex(columns=[name])[name], strict=False) for sheet in sheets)
            if is_number(first) and is_number(second):
                return (second - first).dropna()
        return pd.Series(dtype=float)

    def is_change(self, name: str, comparison: Comparison) -> bool:
        """Whether a covariate is subtracted like the outcome.

        An index is. So is a number of the sheet that varies within people, if the effect is their mean change.
        """
        if self.index_of(name, comparison):
            return comparison.is_change
        return comparison.is_mean and self.change_in_sheet(name, comparison).nunique() > 1

    def in_words(self, name: str, comparison: Comparison) -> str:
        """A covariate as a sentence names it, such as "age" or "the change in mean RR"."""
        if name == BASELINE:
            return "the logarithm of the baseline value" if comparison.log else "the baseline value"
        meant = self.index_of(name, comparison)
        said = words.in_sentence(*meant) if meant else "BMI" if name == "bmi" else name
        return f"the change in {said}" if self.is_change(name, comparison) else said

    def _measure(self, signal: str, at_visits: bool) -> pd.DataFrame:
        table = self.by_visit if at_visits else self.indices
        if (table["signal"] == signal).any():
            return table[table["signal"] == signal]
        return self.study.by_visit(signals=[signal], every=True) if at_visits else self.study.every_index([signal])

    def rows(self, comparison: Comparison, signal: str) -> pd.DataFrame:
        """The rows of one signal that a comparison draws on. A signal that the tables lack is measured now."""
        rows = self._measured(signal, bool(comparison.visits))
        rows = rows[rows["window"].isin(comparison.windows)]
        if comparison.visits:
            rows = rows[rows["visit"].astype(str).str.casefold().isin([name.casefold() for name in comparison.visits])]
        if comparison.groups:
            group = rows["subject"].map(self.cohort_of(comparison).subjects["group"])
            rows = rows[group.isin(self.members(comparison.groups))]
        return rows

    def _numbers(self, meant: Index, comparison: Comparison, *, log: bool = False) -> pd.Series:
        """Each subject's one number: the index in a window at a visit, or the difference of two windows or visits."""
        index, signal = meant
        rows = self.rows(comparison, signal).set_index("subject").reindex(columns=["window", "visit", index])
        rows[index] = _logarithm(rows[index].astype(float), index) if log else rows[index].astype(float)

        def at(visit: str | None) -> pd.Series:
            own = rows if visit is None else rows[rows["visit"].astype(str).str.casefold() == visit.casefold()]
            first, *second = (one_row_each(own[own["window"] == name])[index] for name in comparison.windows)
            return second[0] - first if second else first

        first, *second = map(at, comparison.visits or [None])
        return second[0] - first if second else first

    def _outcome(self, comparison: Comparison) -> pd.Series:
        return self._numbers((comparison.index, comparison.signal), comparison, log=comparison.log)

    def _covariate(self, name: str, comparison: Comparison) -> pd.Series:
        if name == BASELINE and name in comparison.adjust:
            return self._outcome(comparison.baseline())
        if meant := self.index_of(name, comparison):
            return self._numbers(meant, comparison)
        if self.is_change(name, comparison):
            return self.change_in_sheet(name, comparison)
        values = self._column_of(self.cohort_of(comparison), name, text=True)
        return prepared(values) if name in comparison.adjust else values

    def _values(self, comparison: Comparison) -> pd.DataFrame:
        """The table of `Comparisons.values`. It is shared, so it must not be changed."""
        value = self._outcome(comparison)
        group = self.cohort_of(comparison).subjects["group"].reindex(value.index)
        table = pd.DataFrame({"group": group, "value": value})
        if comparison.covariate:
            table["covariate"] = self._covariate(comparison.covariate, comparison)
        if comparison.groups:
            labels = {member: label for label in comparison.groups for member in self.members([label])}
            table["group"] = table["group"].map(labels)
        table = table.dropna()
        for name in comparison.adjust:
            if name in ("value", "covariate"):
                raise HraError(f"adjust cannot take a column called {name}. Rename it in the sheet.")
            table[name] = table[name] if name == "group" else self._covariate(name, comparison).reindex(table.index)
        return table.rename_axis("subject").reset_index()

    def dominated(self, comparison: Comparison) -> list[Segment]:
        """The windows of a comparison's subjects in which one step decides GI. Each is labelled with its `visit`."""
        tested = set(self.values(comparison)["subject"])
        return [
            replace(segment, labels=segment.labels | {"visit": study.visit})
            for study in self.studies(comparison)
            for segment in study._sample.chosen(comparison.windows)
            if segment.labels["subject"] in tested and segment.dominant_step(comparison.signal)
        ]

    def without_dominant_steps(self, comparison: Comparison) -> pd.DataFrame:
        """The table that a comparison draws on, with its `dominated` windows measured again without those steps."""
        segments = [segment.without_dominant_step(comparison.signal) for segment in self.dominated(comparison)]
        again = measuring.tabulate(segments, comparison.signal, measuring.every_index)
        keys = ["subject", "window", "signal", "visit"] if comparison.visits else ["subject", "window", "signal"]
        whole = self._measured(comparison.signal, bool(comparison.visits))
        return pd.concat([again, whole], ignore_index=True).drop_duplicates(keys)
