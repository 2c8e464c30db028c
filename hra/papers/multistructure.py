"""The analyses of the 2017 paper, on every group, window and signal of a study."""

import itertools
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hra.indices.vasis import PAUSE_MS, vasis
from hra.recordings.recording import Recording
from hra.stats import auc, clusters, curve_tests, factorial, tests
from hra.study import Study

_KEYS = ["group", "window", "signal"]
_BEFORE_S, _AFTER_S = 60, 120  # the beats around a faint that decide its type


def _may_hide_a_pause(recording: Recording, upright_s: float, faint_s: float) -> bool:
    """Whether no beat is seen for as long as a pause, around a faint and after the person was upright.

    A beat is seen if the file has its interval, and it is not marked or else a person kept it.
    """
    time = recording.raw["time_s"]
    is_marked = time.isin(list(recording.marks)) & (recording.beats["status"] != "ok")
    seen = time[recording.raw["rr"].notna() & ~is_marked]
    if seen.empty:
        return True
    end_s = max(faint_s, recording.watched_until_s)  # the beats may stop before the faint does, or before the ECG
    starts, stops = seen.to_numpy().clip(upright_s), np.r_[seen.iloc[1:], end_s]
    skips_rows = np.r_[np.diff(seen.index) > 1, True]
    is_near = (stops >= faint_s - _BEFORE_S) & (starts <= faint_s + _AFTER_S)
    return bool((skips_rows & is_near & (1000 * (stops - starts) > PAUSE_MS)).any())


def faint_types(study: Study) -> pd.Series:
    """Classify each fainter's faint by the VASIS rule, `hra.vasis`.

    It takes the raw beats between a minute before the faint and two minutes after.

    Parameters
    ----------
    study : Study
        Its groups of fainters are classified.

    Returns
    -------
    Series
        "VVS1" (mixed) or "VVS2" (cardioinhibitory), by subject code. A faint is "unclear" in place of "VVS1" if a pause
        may be hidden: for over 3 s there is only a gap or marked beats, or the beats end before the faint or the ECG.

    References
    ----------
    Brignole M, Menozzi C, Del Rosso A, et al. (2000). New classification of haemodynamics of vasovagal syncope: beyond
    the VASIS classification. Europace 2, 66–76. doi:10.1053/eupc.1999.0064

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> study = hra.Study(hra.load_cohort(design="multistructure", n_simulated=8), "multistructure")
    >>> sorted(set(papers.faint_types(study)))
    ['VVS1', 'VVS2']
    """
    types = {}
    for code in study.subjects.index[study.subjects["group"].isin(study.roles.fainters)]:
        recording, times = study.cohort[code], study.cohort.times(code)
        faint = times.get("syncope", times.get("tilt_down", recording.span_s[1]))
        recorded = recording.raw["rr"].mask(recording.beats["status"] == "rejected")
        rr = recorded[recording.raw["time_s"].between(faint - _BEFORE_S, faint + _AFTER_S)]
        if rr.notna().any():
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # the clock tells more than a NaN
                kind = vasis(rr)
            is_unclear = kind == "VVS1" and _may_hide_a_pause(recording, times.get("tilt_up", -np.inf), faint)
            types[code] = "unclear" if is_unclear else kind
    return pd.Series(types, dtype=object)


def group_table(people: pd.DataFrame) -> pd.DataFrame:
    """Describe each group's size, age, sex and BMI.

    Parameters
    ----------
    people : DataFrame
        A row per subject, with `group`, `age` in years and `bmi` in kg/m², as `Cohort.characteristics` gives. `sex` and
        the `type` of faint are optional.

    Returns
    -------
    DataFrame
        A row per group: n, mean age and BMI with their standard errors, and the counts of each `sex` and `type`.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import papers
    >>> people = pd.DataFrame({"group": [*"aabb"], "age": [20, 30, 40, 44], "bmi": [21, 23, 24, 26]})
    >>> papers.group_table(people).reset_index()
      group  n  mean_age   SE  Mean BMI  SE of BMI
    0     a  2      25.0  5.0      22.0        1.0
    1     b  2      42.0  2.0      25.0        1.0
    """
    grouped = people.groupby("group", sort=False)
    table = grouped.agg(n=("group", "size"), mean_age=("age", "mean"), SE=("age", "sem"))
    for column, heading in (("sex", "Sex {}"), ("type", "{} by the rule")):
        counts = pd.crosstab(people["group"], people[column]) if column in people else pd.DataFrame()
        table = table.join(counts.rename(columns=heading.format).astype("Int64"))
    return table.assign(**{"Mean BMI": grouped["bmi"].mean(), "SE of BMI": grouped["bmi"].sem()})


def group_tests(people: pd.DataFrame) -> pd.DataFrame:
    """Test whether the groups are alike in sex, age and BMI.

    Sex is tested by Kruskal–Wallis, and age and BMI by an ANOVA of group and sex.

    Parameters
    ----------
    people : DataFrame
        A row per `subject`, with `group`, `sex` ("F" or "M"), `age` in years and `bmi` in kg/m², as
        `Cohort.characteristics` gives.

    Returns
    -------
    DataFrame
        A row per `measure` and `term`, with `n`, `statistic`, `p` and `effect_size`.

    References
    ----------
    Makowiec D, Graff B, Struzik ZR (2017). Multistructure index characterization of heart rate and systolic blood
    pressure reveals precursory signs of syncope. Sci Rep 7, 419. doi:10.1038/s41598-017-00354-x

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import papers
    >>> people = pd.DataFrame({"subject": range(8), "group": [*"aaaabbbb"], "sex": [*"FFMMFFMM"]})
    >>> people = people.assign(age=[20, 24, 22, 26, 40, 44, 42, 46], bmi=[21, 23, 24, 26, 22, 24, 23, 25])
    >>> papers.group_tests(people).query("term == 'group'")[["measure", "p"]].round(3)
      measure      p
    0     sex  1.000
    1     age  0.001
    4     bmi  1.000
    """
    sexed = people.dropna(subset="sex")
    shares = [(rows["sex"] == "M").to_numpy(float) for _, rows in sexed.groupby("group")]
    rows = [{"measure": "sex", "term": "group"} | tests.kruskal(shares)]
    for measure in ("age", "bmi"):
        effects, _ = factorial(sexed if len(sexed) else people, measure, ["group", "sex"])
        rows += [{"measure": measure} | row for row in effects.to_dict("records")]
    return pd.DataFrame(rows).drop(columns="df", errors="ignore")


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["q_set", None]).droplevel(1).reset_index()


class Curves:
    """A study's curves of the multistructure index MI(q), and their tests.

    `of` gives the curves of one group.

    Parameters
    ----------
    study : Study
        The study that was measured.
    tables : list of DataFrame
        From `study.measure(hra.multistructure)`. There may be several, such as one for each set of limits.

    Attributes
    ----------
    table : DataFrame
        All the curves: a row per group, window, signal and subject, and a column per q.

    References
    ----------
    Makowiec D, Graff B, Struzik ZR (2017). Multistructure index characterization of heart rate and systolic blood
    pressure reveals precursory signs of syncope. Sci Rep 7, 419. doi:10.1038/s41598-017-00354-x

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=4), "male_tilt")
    >>> curves = papers.Curves(study, [study.measure(hra.multistructure, q=[-2, 0, 2])])
    >>> curves.of(study.groups[0], "S").shape
    (4, 3)
    """

    def __init__(self, study: Study, tables: Sequence[pd.DataFrame]) -> None:
        table = pd.concat([table for table in tables if len(table)])
        self.study = study
        self.table = table.drop(columns="note").set_index([*_KEYS, "subject"]).astype(float)
        found = dict(list(self.table.groupby(_KEYS)))
        order = itertools.product(study.groups, study.window_names, study.signals)
        self._curves = {key: found[key] for key in order if key in found}

    def of(self, group: str, window: str, signal: str = "rr") -> pd.DataFrame:
        """One group's curves, a row per subject; no rows if it has none."""
        return self._curves.get((group, window, signal), self.table[:0]).droplevel(_KEYS)

    def _controls(self, group: str, window: str, signal: str) -> pd.DataFrame | None:
        control = self.study.roles.control
        return None if group == control else self._curves.get((control, window, signal))

    def pointwise(self) -> pd.DataFrame:
        """`curve_tests` of each group, window and signal, against 0.5 and against the controls."""
        found = {key: curve_tests(curves, self._controls(*key)) for key, curves in self._curves.items()}
        return pd.concat(found).droplevel(-1).rename_axis(_KEYS).reset_index()

    def between_windows(self) -> pd.DataFrame:
        """Paired t tests at each q between each two windows of a group: the later minus the earlier."""
        found = []
        pairs = itertools.combinations(self.study.window_names, 2)
        for group, (before, after), signal in itertools.product(self.study.groups, pairs, self.study.signals):
            changes = (self.of(group, after, signal) - self.of(group, before, signal)).dropna()
            if len(changes):
                tested = curve_tests(changes, centre=0, normality=False)[["q", "n", "mean", "se", "centre_p"]]
                found.append(tested.assign(group=group, signal=signal, contrast=f"{after} − {before}"))
        return pd.concat(found, ignore_index=True).rename(columns={"centre_p": "p"}) if found else pd.DataFrame()

    def by_size(self) -> pd.DataFrame:
        """Each subject's mean MI over the `smallest` changes (q < −2), the `mid` ones, and the `largest` (q > 2)."""
        curves = pd.concat(self._curves.values())
        q = curves.columns.to_numpy(float)
        ranges = {"smallest": q < -2, "mid": abs(q) <= 2, "largest": q > 2}
        return pd.DataFrame({name: curves.loc[:, inside].mean(axis=1) for name, inside in ranges.items()}).reset_index()

    def anova(self, q_sets: Mapping[str, Sequence[float]]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """`factorial` by group, window, q and signal, for each set of q, in the windows that every group has."""
        groups = self.study.groups
        shared = [name for name in self.study.window_names if all(len(self.of(group, name)) for group in groups)]
        curves = pd.concat(each for (_, window, _), each in self._curves.items() if window in shared)
        effects, comparisons = {}, {}
        for name, q in q_sets.items():
            long = curves[list(q)].rename_axis(columns="q").stack().rename("mi").reset_index()
            effects[name], comparisons[name] = factorial(long, "mi", ["group", "window", "q", "signal"])
        return _stacked(effects), _stacked(comparisons)

    def clusters(self, *, permutations: int = 1999, seed: int = 0) -> pd.DataFrame:
        """The cluster test of each curve `against` 0.5 and against the controls, with Holm's correction within each."""
        rows = []
        for key, curves in self._curves.items():
            names, controls = dict(zip(_KEYS, key, strict=True)), self._controls(*key)
            rows.append(names | {"against": "0.5"} | clusters(curves, permutations=permutations, seed=seed))
            if controls is not None:
                found = clusters(curves, controls, permutations=permutations, seed=seed)
                rows.append(names | {"against": "controls"} | found)
        table = pd.DataFrame(rows)
        table["holm_p"] = table.groupby("against")["p"].transform(tests.holm)
        table.attrs["reason"] = tests.hopeless(1 / (permutations + 1), table["against"].value_counts().min())
        return table

    def auc(self, patients: Sequence[str], reference: str, window: str = "H", *, seed: int = 0) -> pd.DataFrame:
        """The cross-validated AUC of each signal in one window, for some groups pooled against a reference."""
        rows = []
        in_window = self.table.xs(window, level="window")
        for signal, curves in in_window.groupby("signal"):
            group = curves.index.get_level_values("group")
            rows.append({"signal": signal} | auc(curves[group.isin(patients)], curves[group == reference], seed=seed))
        return pd.DataFrame(rows)
