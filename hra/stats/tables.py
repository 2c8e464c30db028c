"""Tests over a tidy table with a row per subject and window. Rows are paired by `subject`, never by their order."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from hra.errors import HraError, check_choice
from hra.stats import tests
from hra.stats.columns import Column, Columns, Names, check_columns, checks_names

_PAIRED = {"wilcoxon": tests.wilcoxon, "t": tests.t_test, "mcnemar": tests.mcnemar}
_BETWEEN = {"mann-whitney": tests.mann_whitney, "t": tests.student}
CELLS = {"both": (1, 1), "first_only": (1, 0), "second_only": (0, 1), "neither": (0, 0)}  # a trait in two windows


def parts(table: pd.DataFrame, by: Sequence[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """The rows of each combination of `by`, with that combination. Levels come in order of first appearance."""
    if not by:
        yield {}, table
        return
    for level, rows in table.groupby(by[0], sort=False, observed=True):
        yield from (({by[0]: level} | key, part) for key, part in parts(rows, by[1:]))


def _repeats_people(rows: pd.DataFrame) -> bool:
    if "subject" in rows:
        return bool(rows["subject"].duplicated().any())
    return "subject" in rows.index.names and rows.index.get_level_values("subject").has_duplicates


def one_row_each(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, unless a subject has several, which a test would count as several people."""
    if _repeats_people(rows):
        raise HraError(
            "A subject has several rows, which would count as several people. Add the column that tells them apart, "
            "such as visit, window or signal, to `by`. To compare the same people twice, use paired."
        )
    return rows


def _independent(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows, if each is another person's. Only windows may share people, as in a test of the 2021 paper."""
    for _, sample in parts(rows, ["window"] if column == "window" else []):
        one_row_each(sample)
    return rows


def _check_traits(table: pd.DataFrame, measures: Sequence[str]) -> None:
    """Refuse to count people by a column that holds anything but 0 and 1."""
    for measure, values in table.reindex(columns=measures).items():
        if not values.dropna().astype(float).isin([0, 1]).all():
            raise HraError(f"{measure} must hold only 0 and 1 here. For asymmetry, give hra.is_asymmetric(table).")


def _may_infer(rows: pd.DataFrame) -> bool:
    """Whether a description may have intervals, which take each row for a person."""
    if _repeats_people(rows):
        warnings.warn("A subject has several rows, so n counts rows and no interval is given. See `by`.", stacklevel=4)
        return False
    return True


def _frame(rows: list[dict[str, Any]], keys: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=[*keys, *tests.result("", 0)])


def _at_levels(rows: pd.DataFrame, within: str, levels: Sequence[str], by: Sequence[str] = ()) -> pd.DataFrame:
    """The rows at these levels, unless a subject has one of them twice."""
    check_columns(rows, "A test of pairs", ["subject", within])
    rows = rows[rows[within].isin(levels)]
    if rows.duplicated(["subject", within, *by]).any():
        raise HraError(f"A subject has several rows for one {within}. Add the column that tells them apart to `by`.")
    return rows


def _complete(rows: pd.DataFrame, measures: Sequence[str], within: str, levels: Sequence[str]) -> Iterator[np.ndarray]:
    """Per measure, a row for each subject who has a value at every level."""
    rows = _at_levels(rows, within, levels)
    subjects, codes = pd.factorize(rows["subject"], sort=True)
    cube = np.full((len(measures), codes.size, len(levels)), np.nan)
    cube[:, subjects, pd.Index(levels).get_indexer(rows[within])] = rows[list(measures)].to_numpy(float).T
    return (matrix[~np.isnan(matrix).any(axis=1)] for matrix in cube)


def _values(rows: pd.DataFrame, measure: str) -> np.ndarray:
    values = rows[measure].to_numpy(float)
    return values[~np.isnan(values)]


@checks_names
def describe(table: pd.DataFrame, measures: Columns, by: Columns = ("group", "window")) -> pd.DataFrame:
    """Summarise each measure by its median, mean and spread.

    Parameters
    ----------
    table : DataFrame
        A row per `subject` and `window`, such as `Study.indices` gives.
    measures : list of str
        The columns to analyse, such as `["sd1", "gi"]`.
    by : list of str, default ("group", "window")
        Each combination of these columns is analysed separately. `[]` takes all rows together.

    Returns
    -------
    DataFrame
        A row per measure and combination of `by`: `n`, `min`, `q1`, `median`, `q3`, `max`, `mean` and `sd`, in the
        measure's unit; the 95 % intervals `median_low` to `median_high` and `mean_low` to `mean_high`; and
        Shapiro–Wilk's p, `normal_p`. If a subject has several rows there, it warns and gives no interval or p.

    References
    ----------
    Shapiro SS, Wilk MB (1965). An analysis of variance test for normality (complete samples). Biometrika 52, 591–611.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"gi": [48, 50, 52, 58]})
    >>> stats.describe(table, ["gi"], by=[])[["n", "median", "mean"]]
       n  median  mean
    0  4    51.0  52.0
    """
    rows = []
    for (key, part), measure in itertools.product(parts(table, by), measures):
        x = np.sort(_values(part, measure))
        row = key | {"measure": measure, "n": x.size}
        if x.size:
            row |= dict(zip(("min", "q1", "median", "q3", "max"), np.percentile(x, [0, 25, 50, 75, 100]), strict=True))
            row["mean"] = x.mean()
        if x.size > 1:
            half = stats.t.ppf(0.975, x.size - 1) * x.std(ddof=1) / math.sqrt(x.size)
            row |= {"sd": x.std(ddof=1), "mean_low": x.mean() - half, "mean_high": x.mean() + half}
        if x.size > 2 and np.ptp(x):
            row["normal_p"] = stats.shapiro(x[:: 1 + x.size // 5000]).pvalue
        if x.size > 5:
            tail = int(stats.binom.ppf(0.025, x.size, 0.5)) - 1
            row |= {"median_low": x[tail], "median_high": x[-1 - tail]}
        if not _may_infer(part):
            row = {name: value for name, value in row.items() if not name.endswith(("_low", "_high", "_p"))}
        rows.append(row)
    columns = "n min q1 median q3 max mean sd median_low median_high mean_low mean_high normal_p"
    return pd.DataFrame(rows, columns=[*by, "measure", *columns.split()])


@checks_names
def prevalence(table: pd.DataFrame, measures: Columns, by: Columns = ("group", "window")) -> pd.DataFrame:
    """Count the subjects who have a trait, such as asymmetry.

    Parameters
    ----------
    table : DataFrame
        A row per subject and window, such as `hra.is_asymmetric` gives.
    measures : list of str
        Columns of 0 and 1. NaN counts as neither.
    by : list of str, default ("group", "window")
        Each combination of these columns is analysed separately. `[]` takes all rows together.

    Returns
    -------
    DataFrame
        A row per measure and combination of `by`: `n`, the `count` of ones, and their `percent` with Wilson's 95 %
        interval, `percent_low` to `percent_high`. If a subject has several rows there, it warns and gives no interval.

    References
    ----------
    Wilson EB (1927). Probable inference, the law of succession, and statistical inference. J Am Stat Assoc 22, 209–212.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> stats.prevalence(pd.DataFrame({"gi": [1, 1, 1, 0]}), ["gi"], by=[]).round(1)
      measure  n  count  percent  percent_low  percent_high
    0      gi  4      3     75.0         30.1          95.4
    """
    _check_traits(table, measures)
    rows = []
    for (key, part), measure in itertools.product(parts(table, by), measures):
        x = _values(part, measure)
        row = key | {"measure": measure, "n": x.size, "count": int(x.sum())}
        if x.size:
            row["percent"] = 100 * x.mean()
        if x.size and _may_infer(part):
            low, high = proportion_confint(x.sum(), x.size, method="wilson")
            row |= {"percent_low": 100 * low, "percent_high": 100 * high}
        rows.append(row)
    return pd.DataFrame(rows, columns=[*by, "measure", "n", "count", "percent", "percent_low", "percent_high"])


@checks_names
def paired(
    table: pd.DataFrame,
    measures: Columns,
    before: str = "S",
    after: str = "T",
    *,
    by: Columns = ("group",),
    within: Column = "window",
    test: str = "wilcoxon",
) -> pd.DataFrame:
    """Test the change between two windows in the same subjects.

    Rows are paired by `subject`. A subject who lacks either value is left out.

    Parameters
    ----------
    table : DataFrame
        A row per `subject` and `window`, such as `Study.indices` gives.
    measures : list of str
        The columns to analyse, such as `["sd1", "gi"]`.
    before : str, default "S"
        The level of `within` that is subtracted.
    after : str, default "T"
        The level that it is subtracted from.
    by : list of str, default ("group",)
        Each combination of these columns is analysed separately. `[]` takes all rows together.
    within : str, default "window"
        The column that tells a subject's two rows apart, such as "visit".
    test : {"wilcoxon", "t", "mcnemar"}, default "wilcoxon"
        Wilcoxon's signed-rank test, the paired t test or, for columns of 0 and 1, McNemar's test.

    Returns
    -------
    DataFrame
        A row per measure and combination of `by`, with `n`, the `estimate`, its 95 % interval (`ci_low`, `ci_high`),
        `p` and `effect_size`. The estimate is Hodges and Lehmann's shift, the mean change, or the change in percentage
        points, and the effect size is the rank-biserial r, Cohen's dz or Cohen's g. The columns `before` and `after`
        hold medians, means or percentages, as suits the test.

    References
    ----------
    Wilcoxon F (1945). Individual comparisons by ranking methods. Biometrics Bull 1, 80–83.

    McNemar Q (1947). Note on the sampling error of the difference between correlated proportions or percentages.
    Psychometrika 12, 153–157.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"subject": [*"abcdef"] * 2, "window": [*"SSSSSSTTTTTT"]})
    >>> table["gi"] = [50, 50, 50, 50, 50, 50, 51, 52, 53, 54, 55, 56]
    >>> stats.paired(table, ["gi"], by=[])[["estimate", "ci_low", "ci_high", "p"]]
       estimate  ci_low  ci_high        p
    0       3.5     1.0      6.0  0.03125
    """
    check_choice("test", test, _PAIRED)
    if test == "mcnemar":
        _check_traits(table, measures)
    rows = []
    for key, part in parts(table, by):
        for measure, pairs in zip(measures, _complete(part, measures, within, [before, after]), strict=True):
            centre = np.median if test == "wilcoxon" else np.mean
            first, second = centre(pairs, axis=0) * (100 if test == "mcnemar" else 1) if pairs.size else [np.nan] * 2
            rows.append(key | {"measure": measure, "before": first, "after": second} | _PAIRED[test](*pairs.T))
    found = _frame(rows, [*by, "measure", "before", "after"])
    shown = {"wilcoxon": "Median {}", "t": "Mean {}", "mcnemar": "{} (%)"}[test]
    found.attrs["headings"] = {"before": shown.format(before), "after": shown.format(after)}
    return found


@checks_names
def changes(
    table: pd.DataFrame,
    measures: Columns,
    before: str = "S",
    after: str = "T",
    *,
    by: Columns = ("group",),
    within: Column = "window",
) -> pd.DataFrame:
    """Each subject's change between two windows.

    Parameters
    ----------
    table : DataFrame
        A row per `subject` and `window`, such as `Study.indices` gives.
    measures : list of str
        The columns to analyse, such as `["sd1", "gi"]`.
    before : str, default "S"
        The level of `within` that is subtracted.
    after : str, default "T"
        The level that it is subtracted from.
    by : list of str, default ("group",)
        The columns to keep beside `subject`.
    within : str, default "window"
        The column that tells a subject's two rows apart, such as "visit".

    Returns
    -------
    DataFrame
        `after` minus `before`, in each measure's unit, for the subjects who have both.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"subject": [*"aab"], "window": [*"STS"], "gi": [50, 53, 48]})
    >>> stats.changes(table, ["gi"], by=[])
      subject  gi
    0       a   3
    """
    rows = _at_levels(table, within, [before, after], by).set_index(["subject", *by])
    first, second = (rows.loc[rows[within] == level, list(measures)] for level in (before, after))
    both = first.index.intersection(second.index, sort=False)
    return (second.loc[both] - first.loc[both]).reset_index()


@checks_names
def against(table: pd.DataFrame, measures: Columns, value: float, by: Columns = ("group",)) -> pd.DataFrame:
    """Test whether a mean differs from a given value, by the one-sample t test.

    Parameters
    ----------
    table : DataFrame
        A row per subject in each combination of `by`.
    measures : list of str
        The columns to analyse, such as `["sd1", "gi"]`.
    value : float
        What to compare with, in the measures' unit: for an index of asymmetry, 50.
    by : list of str, default ("group",)
        Each combination of these columns is analysed separately. `[]` takes all rows together.

    Returns
    -------
    DataFrame
        A row per measure and combination of `by`, with the `mean` and `n`, the `estimate`, its 95 % interval (`ci_low`,
        `ci_high`), `p` and `effect_size`. The estimate is the mean minus `value`, and the effect size is Cohen's d.

    References
    ----------
    Cohen J (1988). Statistical Power Analysis for the Behavioral Sciences, 2nd edition.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"gi": [51, 53, 55]})
    >>> stats.against(table, ["gi"], 50, by=[])[["estimate", "effect_size", "p"]].round(3)
       estimate  effect_size      p
    0       3.0          1.5  0.122
    """
    rows = []
    for (key, part), measure in itertools.product(parts(table, by), measures):
        x = _values(one_row_each(part), measure)
        found = tests.t_test(np.full(x.size, value), x) | {"test": "one-sample t", "effect": "Cohen's d"}
        rows.append(key | {"measure": measure, "mean": x.mean() if x.size else math.nan} | found)
    return _frame(rows, [*by, "measure", "mean"])


@checks_names
def between(
    table: pd.DataFrame,
    measures: Columns,
    reference: str,
    *,
    by: Columns = ("window",),
    column: Column = "group",
    test: str = "mann-whitney",
) -> pd.DataFrame:
    """Test each group against a reference group.

    Parameters
    ----------
    table : DataFrame
        A row per `subject` and `window`, such as `Study.indices` gives.
    measures : list of str
        The columns to analyse, such as `["sd1", "gi"]`.
    reference : str
        The level of `column` that each other level is compared with.
    by : list of str, default ("window",)
        Each combination of these columns is analysed separately. `[]` takes all rows together.
    column : str, default "group"
        The column of the groups. With "window", a subject may be on both sides, and is then taken for two independent
        people.
    test : {"mann-whitney", "t"}, default "mann-whitney"
        Mann and Whitney's rank-sum test, or the t test with pooled variance.

    Returns
    -------
    DataFrame
        A row per other level, measure and combination of `by`, with `median`, `median_reference`, `n_reference`, `n`,
        the `estimate`, its 95 % interval (`ci_low`, `ci_high`), `p` and `effect_size`. The estimate is the level minus
        the reference: Hodges and Lehmann's shift, or the difference of the means. The effect size is the rank-biserial
        r, or Hedges' g.

    References
    ----------
    Mann HB, Whitney DR (1947). On a test of whether one of two random variables is stochastically larger than the
    other. Ann Math Stat 18, 50–60.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"group": ["control"] * 4 + ["VVS"] * 4, "gi": [52, 54, 55, 57, 47, 48, 50, 51]})
    >>> stats.between(table, ["gi"], "control", by=[])[["group", "estimate", "p"]].round(3)
      group  estimate      p
    0   VVS      -5.5  0.029
    """
    check_choice("test", test, _BETWEEN)
    rows = []
    for level in (level for level in table[column].unique() if level != reference):
        for key, part in parts(table, by):
            part = _independent(part[part[column].isin([reference, level])], column)
            sides = part[part[column] == reference], part[part[column] == level]
            for measure in measures:
                first, second = (_values(side, measure) for side in sides)
                medians = {"median_reference": pd.Series(first).median(), "median": pd.Series(second).median()}
                found = _BETWEEN[test](first, second) | {"n_reference": first.size}
                rows.append({column: level} | key | {"measure": measure} | medians | found)
    return _frame(rows, [column, *by, "measure", "median_reference", "median"])


def _any_pair_differs(tested: pd.DataFrame) -> bool:
    return bool((tested.loc[tested["contrast"] != "all", "p"] < 0.05).any())


@checks_names
def repeated(
    table: pd.DataFrame,
    measures: Columns,
    windows: Names,
    *,
    by: Columns = (),
    binary: bool = False,
) -> pd.DataFrame:
    """Compare three or more windows of the same subjects.

    Friedman's test of all windows is followed by Wilcoxon's of each pair, in its normal form. Only the subjects who
    have all the windows count.

    Parameters
    ----------
    table : DataFrame
        A row per `subject` and `window`, such as `Study.indices` gives.
    measures : list of str
        The columns to analyse, such as `["sd1", "gi"]`.
    windows : list of str
        At least three windows, in their order.
    by : list of str, optional
        Each combination of these columns is analysed separately.
    binary : bool, default False
        For columns of 0 and 1: Cochran's Q, followed by McNemar's test without continuity correction.

    Returns
    -------
    DataFrame
        For each measure, the `contrast` "all" and then each pair, with `n`, the `estimate`, its 95 % interval
        (`ci_low`, `ci_high`), `p` and `effect_size`. A pair's estimate is the later window minus the earlier. Its p has
        Holm's correction, but its interval is not corrected for multiplicity.

    References
    ----------
    Friedman M (1937). The use of ranks to avoid the assumption of normality implicit in the analysis of variance. J Am
    Stat Assoc 32, 675–701.

    Holm S (1979). A simple sequentially rejective multiple test procedure. Scand J Stat 6, 65–70.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> rows = [(code, window, 50 + code * step) for code in range(1, 9) for step, window in enumerate("ABC")]
    >>> table = pd.DataFrame(rows, columns=["subject", "window", "gi"])
    >>> stats.repeated(table, ["gi"], ["A", "B", "C"])[["contrast", "estimate", "p"]].round(4)
      contrast  estimate       p
    0      all       NaN  0.0003
    1      A–B       4.5  0.0428
    2      A–C       9.0  0.0428
    3      B–C       4.5  0.0428
    """
    if len(windows) < 3:
        raise HraError("repeated compares three or more windows. For two, use paired.")
    if binary:
        _check_traits(table, measures)
    overall = tests.cochran if binary else tests.friedman
    post_hoc = partial(tests.mcnemar, correction=False) if binary else partial(tests.wilcoxon, exact=False)
    contrasts = ["all", *(f"{first}–{second}" for first, second in itertools.combinations(windows, 2))]
    rows = []
    for key, part in parts(table, by):
        for measure, x in zip(measures, _complete(part, measures, "window", windows), strict=True):
            pairs = [post_hoc(first, second) for first, second in itertools.combinations(x.T, 2)]
            for contrast, tested in zip(contrasts, [overall(x), *tests.with_holm(pairs)], strict=True):
                rows.append(key | {"measure": measure, "contrast": contrast} | tested)
    found = _frame(rows, [*by, "measure", "contrast"])
    most = max(found["n"], default=0)
    best = post_hoc(np.zeros(most), np.ones(most) if binary else np.arange(1.0, most + 1))  # everyone rises
    if not _any_pair_differs(found):
        found.attrs["reason"] = tests.hopeless(best["p"], len(contrasts) - 1)
    return found


@checks_names
def two_at_a_time(table: pd.DataFrame, measure: Column, windows: Names) -> pd.DataFrame:
    """Count who has a trait in both of two windows, in one only, or in neither.

    Parameters
    ----------
    table : DataFrame
        A row per `subject` and `window`, such as `Study.indices` gives.
    measure : str
        A column of 0 and 1.
    windows : list of str
        The windows to pair. Only the subjects who have all of them count.

    Returns
    -------
    DataFrame
        A row per pair of `windows`, with the counts `both`, `first_only`, `second_only` and `neither`.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"subject": [*"abcabc"], "window": [*"SSSTTT"], "gi": [1, 0, 0, 1, 1, 1]})
    >>> stats.two_at_a_time(table, "gi", ["S", "T"])
      windows  both  first_only  second_only  neither
    0     S–T     1           0            2        0
    """
    _check_traits(table, [measure])
    (values,) = _complete(table, [measure], "window", windows)
    rows = []
    for (first, a), (second, b) in itertools.combinations(zip(windows, values.T, strict=True), 2):
        counts = {name: np.count_nonzero((a == in_a) & (b == in_b)) for name, (in_a, in_b) in CELLS.items()}
        rows.append({"windows": f"{first}–{second}"} | counts)
    return pd.DataFrame(rows)


@checks_names
def across(table: pd.DataFrame, measures: Columns, column: Column, *, by: Columns = ("window",)) -> pd.DataFrame:
    """Compare three or more groups.

    The Kruskal–Wallis test of all groups is followed by Dunn's test of each pair, with Holm's correction.

    Parameters
    ----------
    table : DataFrame
        A row per `subject` and `window`, such as `Study.indices` gives.
    measures : list of str
        The columns to analyse, such as `["sd1", "gi"]`.
    column : str
        The column of the groups. Its levels are taken in sorted order.
    by : list of str, default ("window",)
        Each combination of these columns is analysed separately. `[]` takes all rows together.

    Returns
    -------
    DataFrame
        For each measure, the `contrast` "all" and then each pair, with `n`, the `estimate`, its 95 % interval
        (`ci_low`, `ci_high`), `p` and `effect_size`. A pair's estimate is Hodges and Lehmann's shift, the later level
        minus the earlier.

    References
    ----------
    Kruskal WH, Wallis WA (1952). Use of ranks in one-criterion variance analysis. J Am Stat Assoc 47, 583–621.

    Dunn OJ (1964). Multiple comparisons using rank sums. Technometrics 6, 241–252.

    Holm S (1979). A simple sequentially rejective multiple test procedure. Scand J Stat 6, 65–70.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"age": [*"aaabbbccc"], "gi": range(48, 57)})
    >>> stats.across(table, ["gi"], "age", by=[])[["contrast", "estimate", "p"]].round(3)
      contrast  estimate      p
    0      all       NaN  0.027
    1   b vs a       3.0  0.359
    2   c vs a       6.0  0.022
    3   c vs b       3.0  0.359
    """
    rows, warned = [], []
    for (key, part), measure in itertools.product(parts(table, by), measures):
        levels = _independent(part, column).dropna(subset=measure).groupby(column, observed=True)
        samples = {level: _values(members, measure) for level, members in levels}
        rows.append(key | {"measure": measure, "contrast": "all"} | tests.kruskal(list(samples.values())))
        pairs = tests.dunn(list(samples.values())) if len(samples) > 1 else []
        for (first, second), found in zip(itertools.combinations(samples, 2), pairs, strict=True):
            rows.append(key | {"measure": measure, "contrast": f"{second} vs {first}"} | found)
        if pairs:
            warned.append(tests.hopeless(tests.least_dunn_p(levels.size().tolist()), len(pairs)))
    tested = _frame(rows, [*by, "measure", "contrast"])
    if warned and all(warned) and not _any_pair_differs(tested):
        tested.attrs["reason"] = warned[0]
    return tested
