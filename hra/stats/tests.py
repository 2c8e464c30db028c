"""Single tests on arrays without NaN. R's defaults are followed where Python's differ.

The two rank tests are pingouin's, and the rest SciPy's or statsmodels'. pingouin rounds the interval of t, applies
McNemar's correction unlike R, and refuses two subjects in Friedman's and Cochran's tests.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pingouin
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.stats.contingency_tables import cochrans_q
from statsmodels.stats.contingency_tables import mcnemar as mcnemar_table

from hra.indices.series import DECIMALS

Result = dict[str, Any]
Z95 = stats.norm.ppf(0.975)
_EXACT_BELOW = 50


def result(test: str, n: int, **values: Any) -> Result:
    """A result with every column, in a fixed order."""
    numbers = dict.fromkeys(("estimate", "ci_low", "ci_high", "p", "statistic", "effect_size"), math.nan)
    return {"n": n, **numbers, "effect": "", "test": test, "note": ""} | values


def untestable(test: str, n: int, reason: str) -> Result:
    """A result without a p."""
    return result(test, n, note=f"not testable: {reason}")


def holm(p: ArrayLike) -> np.ndarray:
    """Correct p values for multiple tests, by Holm's method.

    Parameters
    ----------
    p : array-like
        The p of each test in the family. NaN is a contrast that could not be tested: it stays NaN, but counts as one of
        the family.

    Returns
    -------
    ndarray
        The corrected p, in the same order.

    References
    ----------
    Holm S (1979). A simple sequentially rejective multiple test procedure. Scand J Stat 6, 65–70.

    Examples
    --------
    >>> from hra import stats
    >>> stats.holm([0.01, 0.04, float("nan")]).tolist()
    [0.03, 0.08, nan]
    """
    values = np.array(p, dtype=float)
    return np.where(np.isnan(values), np.nan, pingouin.multicomp(np.nan_to_num(values, nan=1), method="holm")[1])


def with_holm(results: list[Result]) -> list[Result]:
    """A family of results, each with its p corrected and its test named accordingly."""
    corrected = holm([found["p"] for found in results])
    return [found | {"p": p, "test": f"{found['test']}, Holm"} for found, p in zip(results, corrected, strict=True)]


def hopeless(least_p: float, count: int) -> str:
    """A warning if Holm's correction for so many tests lifts even the least possible p above 0.05; else nothing."""
    if not least_p * count > 0.05:
        return ""
    return (
        f"No corrected test here could have been significant: the least possible p is {least_p:.2g}, and Holm's "
        f"correction multiplies it by {count}. So they say nothing against an effect. Read the estimates."
    )


def _ties(values: np.ndarray) -> float:
    """The sum of t³ − t over the sets of t equal values."""
    counts = np.unique(values, return_counts=True)[1].astype(float)
    return float((counts**3 - counts).sum())


def _normal_tail(count: float, variance: float) -> int:
    """How many of `count` ordered estimates the 95 % interval leaves out at each end, by the normal approximation."""
    return math.floor(count / 2 - 0.5 - Z95 * math.sqrt(variance))


@cache
def _tail(n: int, m: int = 0) -> int:
    """The same, exactly: for the signed ranks of n, or for the rank sum of n and m.

    The ways to reach each sum are the coefficients of Π (1 − x^k) / (1 − x^i) over i = 1 … n, with k = 2i for signed
    ranks and k = m + i for a rank sum.
    """
    ways = np.zeros(n * m + 1 if m else n * (n + 1) // 2 + 1, dtype=object)  # whole numbers past 2**63
    ways[0] = 1
    for i in range(1, n + 1):
        k = m + i if m else 2 * i
        ways[k:] = ways[k:] - ways[:-k]
        for at in range(i, ways.size):
            ways[at] += ways[at - i]
    return int(np.count_nonzero(np.cumsum(ways) * 40 <= ways.sum())) - 1


def _rank_result(found: Any, estimates: np.ndarray, tail: int) -> Result:
    """pingouin's p and effect size, with Hodges and Lehmann's shift: the median of the `estimates`."""
    ordered = np.sort(estimates)
    ends = {"ci_low": ordered[tail], "ci_high": ordered[-1 - tail]} if tail >= 0 else {}
    size = {"effect_size": found["RBC"], "effect": "rank-biserial r"}
    return {"estimate": np.median(ordered), "p": found["p_val"], **ends, **size}


def wilcoxon(before: np.ndarray, after: np.ndarray, *, exact: bool = True) -> Result:
    """Signed-rank test of after − before, with the Hodges–Lehmann shift.

    It is exact below 50 pairs without ties; otherwise, or if not `exact`, normal with continuity correction.
    As in R, subjects who do not change are left out of the shift and its interval, as they are of p.
    """
    d = np.round(after - before, DECIMALS + 3)
    changes = d[d != 0]
    if d.size < 2 or not changes.size:
        return untestable("Wilcoxon", d.size, "fewer than two pairs" if d.size < 2 else "no subject changes")
    exact = exact and d.size < _EXACT_BELOW and np.unique(np.abs(changes)).size == d.size
    found = pingouin.wilcoxon(changes, correction=True, method="exact" if exact else "asymptotic").iloc[0]
    ranks = stats.rankdata(np.abs(changes))
    n = changes.size
    first, second = np.triu_indices(n)
    variance = n * (n + 1) * (2 * n + 1) / 24 - _ties(changes) / 48
    tail = _tail(n) if exact else _normal_tail(first.size, variance)
    shift = _rank_result(found, (changes[first] + changes[second]) / 2, tail)
    return result(f"Wilcoxon, {'exact' if exact else 'normal'}", d.size, statistic=ranks[changes > 0].sum(), **shift)


def _t_result(found: Any) -> Result:
    """What a t test of SciPy's adds to a result."""
    low, high = found.confidence_interval()
    return {"ci_low": low, "ci_high": high, "p": found.pvalue, "statistic": found.statistic}


def t_test(before: np.ndarray, after: np.ndarray) -> Result:
    """Paired t test of after − before."""
    d = after - before
    if d.size < 2 or np.ptp(d) < 1e-9:
        return untestable("paired t", d.size, "fewer than two pairs" if d.size < 2 else "the change is constant")
    found = _t_result(stats.ttest_1samp(d, 0))
    dz = d.mean() / d.std(ddof=1)
    return result("paired t", d.size, estimate=d.mean(), effect_size=dz, effect="Cohen's dz", **found)


def mcnemar(before: np.ndarray, after: np.ndarray, *, correction: bool = True) -> Result:
    """McNemar's χ² on 0/1 values. The estimate is the change in percentage points, with Bonett and Price's interval."""
    n, gained, lost = before.size, int((after > before).sum()), int((after < before).sum())
    name = "McNemar" + ", corrected" * correction
    if not gained + lost:
        return untestable(name, n, "no discordant pair")
    found = mcnemar_table([[0, lost], [gained, 0]], exact=False, correction=correction and gained != lost)
    size = {"effect_size": gained / (gained + lost) - 0.5, "effect": "Cohen's g"}
    up, down = (gained + 1) / (n + 2), (lost + 1) / (n + 2)
    half = Z95 * math.sqrt((up + down - (up - down) ** 2) / (n + 2))
    low, high = 100 * np.clip([up - down - half, up - down + half], -1, 1)
    change = {"estimate": 100 * (gained - lost) / n, "ci_low": low, "ci_high": high}
    return result(name, n, p=found.pvalue, statistic=found.statistic, **change, **size)


def mann_whitney(reference: np.ndarray, other: np.ndarray) -> Result:
    """Rank-sum test of other − reference, with the Hodges–Lehmann shift; exact below 50 each without ties."""
    both = np.concatenate([reference, other]).round(DECIMALS + 3)
    if min(reference.size, other.size) < 2 or not np.ptp(both):
        return untestable("Mann–Whitney", both.size, "a group has fewer than two values, or all values are equal")
    exact = max(reference.size, other.size) < _EXACT_BELOW and np.unique(both).size == both.size
    n, m = reference.size, other.size
    found = pingouin.mwu(both[n:], both[:n], method="exact" if exact else "asymptotic").iloc[0]
    tied = (_ties(both[:n]) + _ties(both[n:])) / ((n + m) * (n + m - 1))
    tail = _tail(n, m) if exact else _normal_tail(n * m, n * m * (n + m + 1 - tied) / 12)
    shift = _rank_result(found, (other[:, None] - reference).ravel(), tail)
    return result(f"Mann–Whitney, {'exact' if exact else 'normal'}", both.size, statistic=found["U_val"], **shift)


def student(reference: np.ndarray, other: np.ndarray) -> Result:
    """Two-sample t test of other − reference, with pooled variance as in MATLAB."""
    n = reference.size + other.size
    if min(reference.size, other.size) < 2 or not np.ptp(reference) + np.ptp(other):
        return untestable("two-sample t", n, "a group has fewer than two values, or nothing varies")
    found = _t_result(stats.ttest_ind(other, reference))
    g = pingouin.compute_effsize(other, reference, eftype="hedges")
    difference = other.mean() - reference.mean()
    return result("two-sample t", n, estimate=difference, effect_size=g, effect="Hedges' g", **found)


def _within_subjects(name: str, test: Callable[[np.ndarray], Any], rows: np.ndarray, effect: str) -> Result:
    """A χ² test on a row per subject. Its effect size is the share of the largest χ² that is possible."""
    n, k = rows.shape
    if n < 2 or not np.ptp(rows, axis=1).any():
        return untestable(name, n, "fewer than two complete subjects" if n < 2 else "no subject changes")
    found = test(rows)
    size = found.statistic / (n * (k - 1))
    return result(name, n, p=found.pvalue, statistic=found.statistic, effect_size=size, effect=effect)


def friedman(rows: np.ndarray) -> Result:
    """Friedman's test, corrected for ties, on a row per subject."""
    rounded = np.round(rows, DECIMALS + 3)
    return _within_subjects("Friedman", lambda x: stats.friedmanchisquare(*x.T), rounded, "Kendall's W")


def cochran(rows: np.ndarray) -> Result:
    """Cochran's Q on a row of 0/1 values per subject."""
    return _within_subjects("Cochran's Q", cochrans_q, rows, "η²")


def kruskal(samples: list[np.ndarray]) -> Result:
    """The Kruskal–Wallis test."""
    n = sum(sample.size for sample in samples)
    if len(samples) < 2 or n <= len(samples) or not np.ptp(np.concatenate(samples)):
        return untestable("Kruskal–Wallis", n, "fewer than two groups, or all values are equal")
    h, p = stats.kruskal(*samples)
    return result("Kruskal–Wallis", n, p=p, statistic=h, effect_size=h / (n - 1), effect="ε²", df=len(samples) - 1)


def dunn(samples: list[np.ndarray]) -> list[Result]:
    """Dunn's test of each later sample against each earlier one, on the ranks of all, with Holm's correction."""
    ranks = stats.rankdata(np.concatenate(samples))
    means = [part.mean() for part in np.split(ranks, np.cumsum([sample.size for sample in samples])[:-1])]
    results = []
    for i, j in itertools.combinations(range(len(samples)), 2):
        found = mann_whitney(samples[i], samples[j]) | {"test": "Dunn"}
        if not found["note"]:
            z = (means[j] - means[i]) / math.sqrt(ranks.var(ddof=1) * (1 / samples[i].size + 1 / samples[j].size))
            found |= {"statistic": z, "p": 2 * stats.norm.sf(abs(z))}
        results.append(found)
    return with_holm(results)


def least_dunn_p(sizes: list[int]) -> float:
    """The least uncorrected p of Dunn's test without ties: one sample has the lowest ranks, and another the highest."""
    n = sum(sizes)
    z = [(n - (a + b) / 2) / math.sqrt(n * (n + 1) / 12 * (1 / a + 1 / b)) for a, b in itertools.combinations(sizes, 2)]
    return 2 * stats.norm.sf(max(z))
