"""Statistics of curves, such as MI(q): arrays with a row per subject and a column per point."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.stats.diagnostic import lilliefors
from statsmodels.stats.proportion import proportion_confint

from hra.errors import check_number
from hra.stats.tests import result, untestable

_SPLITS = 50  # of the subjects into folds, over which an AUC is averaged


def _complete(curves: ArrayLike) -> np.ndarray:
    """The curves that are complete."""
    values = np.asarray(curves, dtype=float)
    return values[~np.isnan(values).any(axis=1)]


def _t_one(x: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """One-sample t at every point, for each row of signs given to the subjects."""
    n, mean = len(x), signs @ x / len(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        return mean / np.sqrt(np.maximum((x * x).mean(axis=0) - mean**2, 0) / (n - 1))


def _t_two(x: np.ndarray, ones: np.ndarray, zeros: np.ndarray) -> np.ndarray:
    """Pooled two-sample t at every point; each row of `ones` and `zeros` says how often a subject is in that group."""
    x = x - x.mean(axis=0)
    n1, n0 = ones.sum(axis=-1, keepdims=True), zeros.sum(axis=-1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        m1, m0 = ones @ x / n1, zeros @ x / n0
        squares = np.maximum((ones + zeros) @ (x * x) - n1 * m1**2 - n0 * m0**2, 0)
        return (m1 - m0) / np.sqrt(squares / (n1 + n0 - 2) * (1 / n1 + 1 / n0))


def curve_tests(
    curves: pd.DataFrame, reference: pd.DataFrame | None = None, centre: float = 0.5, *, normality: bool = True
) -> pd.DataFrame:
    """Test a group's curves at each point, without correction for the number of points.

    Parameters
    ----------
    curves : DataFrame
        A row per subject and a column per q, such as `Curves.of` gives. A curve with NaN is left out.
    reference : DataFrame, optional
        The curves of a group to compare with.
    centre : float, default 0.5
        The value to compare with.
    normality : bool, default True
        False skips the test of normality.

    Returns
    -------
    DataFrame
        A row per point `q`, with `n`, `mean`, `se` and three p: `normal_p` (Lilliefors), `centre_p` (one-sample t) and
        `reference_p` (two-sample t).

    References
    ----------
    Lilliefors HW (1967). On the Kolmogorov–Smirnov test for normality with mean and variance unknown. J Am Stat Assoc
    62, 399–402.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> curves = pd.DataFrame({0: [0.49, 0.50, 0.51], 2: [0.58, 0.60, 0.62]})
    >>> stats.curve_tests(curves)[["q", "mean", "centre_p"]].round(3)
         q  mean  centre_p
    0  0.0   0.5     1.000
    1  2.0   0.6     0.013
    """
    x = _complete(curves)
    n, others = len(x), np.empty((0, 0)) if reference is None else _complete(reference)
    columns: dict[str, Any] = dict.fromkeys(("mean", "se", "normal_p", "centre_p", "reference_p"), np.nan)
    if n:
        columns["mean"] = x.mean(axis=0)
    if n > 1:
        columns["se"] = x.std(axis=0, ddof=1) / math.sqrt(n)
        columns["centre_p"] = 2 * stats.t.sf(np.abs(_t_one(x - centre, np.ones(n))), n - 1)
    if n > 3 and normality:
        columns["normal_p"] = [lilliefors(point)[1] if point.std(ddof=1) > 1e-12 else math.nan for point in x.T]
    if min(n, len(others)) > 1:
        own = np.r_[np.ones(n), np.zeros(len(others))]
        columns["reference_p"] = 2 * stats.t.sf(np.abs(_t_two(np.vstack([x, others]), own, 1 - own)), own.size - 2)
    return pd.DataFrame({"q": curves.columns.astype(float), "n": n, **columns})


def _masses(t: np.ndarray, threshold: float) -> np.ndarray:
    """At each point, the sum of |t| so far in the run of points that pass the threshold with one sign."""
    t = np.nan_to_num(t, nan=0, posinf=1e6, neginf=-1e6).T
    side, mass = np.sign(t) * (np.abs(t) > threshold), np.zeros_like(t)
    for at in range(len(t)):
        mass[at] = np.abs(side[at] * t[at]) + (mass[at - 1] * (side[at] == side[at - 1]) if at else 0)
    return mass.T


def clusters(
    curves: pd.DataFrame,
    reference: pd.DataFrame | None = None,
    *,
    centre: float = 0.5,
    permutations: int = 1999,
    seed: int = 0,
) -> dict[str, Any]:
    """One p for a whole curve, by the cluster permutation test.

    A cluster is a run of points whose t passes the two-sided 5 % threshold, and its mass is the sum of their absolute
    t. The heaviest is compared with the heaviest after shuffling whole subjects between the groups, or mirroring them
    about the centre. p says that the curves differ, not at which q.

    Parameters
    ----------
    curves : DataFrame
        A row per subject and a column per q, such as `Curves.of` gives. A curve with NaN is left out.
    reference : DataFrame, optional
        The curves of a group to compare with.
    centre : float, default 0.5
        The value to compare with, if there is no reference.
    permutations : int, default 1999
        How many times to shuffle or mirror.
    seed : int, default 0
        The seed of the random numbers. The same seed gives the same result.

    Returns
    -------
    dict
        The heaviest cluster's ends `q_from` and `q_to`, its mass as `statistic`, `n`, `p`, and Cohen's d as
        `effect_size`. The `estimate` is the mean difference in the cluster; it was chosen for being large, and so has
        no interval.

    References
    ----------
    Maris E, Oostenveld R (2007). Nonparametric statistical testing of EEG- and MEG-data. J Neurosci Methods 164,
    177–190. doi:10.1016/j.jneumeth.2007.03.024

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from hra import stats
    >>> curves = pd.DataFrame(np.random.default_rng(0).normal([0.5, 0.5, 0.6, 0.6], 0.02, (20, 4)))
    >>> found = stats.clusters(curves, permutations=199)
    >>> int(found["q_from"]), int(found["q_to"]), float(found["p"])
    (2, 3, 0.005)
    """
    check_number("permutations", permutations, 19, whole=True)
    x, rng = _complete(curves), np.random.default_rng(seed)
    others = None if reference is None else _complete(reference)
    n, span = len(x) + (0 if others is None else len(others)), {"q_from": math.nan, "q_to": math.nan}
    if len(x) < 2 or (others is not None and len(others) < 2):
        return span | untestable("cluster permutation", n, "a group has fewer than two subjects")
    if others is None:
        signs = np.vstack([np.ones(n), rng.choice([-1.0, 1.0], (permutations, n))])
        t, freedom, difference, scale = _t_one(x - centre, signs), n - 1, x.mean(axis=0) - centre, 1 / n
    else:
        own = np.r_[np.ones(len(x)), np.zeros(len(others))]
        labels = np.vstack([own, rng.permuted(np.tile(own, (permutations, 1)), axis=1)])
        t, freedom = _t_two(np.vstack([x, others]), labels, 1 - labels), n - 2
        difference, scale = x.mean(axis=0) - others.mean(axis=0), 1 / len(x) + 1 / len(others)
    mass = _masses(t, stats.t.ppf(0.975, freedom))
    heaviest = mass.max(axis=1)
    found = result("cluster permutation", n, p=np.mean(heaviest >= heaviest[0] * (1 - 1e-9)), statistic=heaviest[0])
    if not heaviest[0]:
        return span | found
    first = last = int(mass[0].argmax())
    while first and mass[0, first - 1] and t[0, first - 1] * t[0, last] > 0:
        first -= 1
    inside = slice(first, last + 1)
    sizes = {"estimate": difference[inside].mean(), "effect_size": t[0, inside].mean() * scale**0.5}
    return {"q_from": curves.columns[first], "q_to": curves.columns[last]} | found | sizes | {"effect": "Cohen's d"}


def _cross_validated(
    x: np.ndarray, positive: np.ndarray, folds: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """One stratified cross-validation per row of labels in `positive`: its AUC, and the points that its folds chose."""
    order = (rng.random(positive.shape) + positive).argsort(axis=1, kind="stable").argsort(axis=1, kind="stable")
    wins, pairs, chosen = np.zeros(len(positive)), np.zeros(len(positive)), []
    for held in range(folds):
        test = order % folds == held
        t = np.nan_to_num(_t_two(x, 1.0 * (positive & ~test), 1.0 * (~positive & ~test)))
        best = np.abs(t).argmax(axis=1)
        scores = x[:, best].T * np.sign(t[np.arange(len(t)), best])[:, None]
        ranks = stats.rankdata(np.where(test, scores, np.inf), axis=1)
        ones, zeros = (test & positive).sum(axis=1), (test & ~positive).sum(axis=1)
        wins += (ranks * (test & positive)).sum(axis=1) - ones * (ones + 1) / 2
        pairs += ones * zeros
        chosen.append(best)
    return wins / pairs, np.concatenate(chosen)


def _chance_sd(x: np.ndarray, positive: np.ndarray, folds: int, shuffles: int, rng: np.random.Generator) -> float:
    """The SD of the estimate when the groups are shuffled, and so are alike.

    Two splits of one shuffle share its luck and nothing else, so their covariance is the variance of a mean of many.
    """
    labels = rng.permuted(np.tile(positive, (shuffles, 1)), axis=1)
    (variance, shared), _ = np.cov([_cross_validated(x, labels, folds, rng)[0] for _ in range(2)])
    return math.sqrt(max(shared, 0) + (variance - shared) / _SPLITS)


def _interval(area: float, chance_sd: float) -> tuple[float, float]:
    """The true areas from which the estimate lies within 1.96 SD. Like a share's, the SD shrinks toward 0 and 1.

    That is Wilson's interval, for the number of tosses whose share of heads varies as much as the estimate does.
    """
    if not chance_sd:
        return area, area
    tosses = 0.25 / chance_sd**2
    return proportion_confint(area * tosses, tosses, method="wilson")


def auc(
    curves: pd.DataFrame, reference: pd.DataFrame, *, folds: int = 5, resamples: int = 300, seed: int = 0
) -> dict[str, Any]:
    """How well one point of a curve tells a group from the reference, in people it has not seen.

    This is the cross-validated area under the ROC curve (AUC): 0.5 is chance, and 1 is perfect. In each fold the point
    and its direction are chosen on the training subjects, by the largest absolute t, and scored on the others.

    Parameters
    ----------
    curves : DataFrame
        A row per subject and a column per q, such as `Curves.of` gives. A curve with NaN is left out.
    reference : DataFrame
        The curves of the other group.
    folds : int, default 5
        Into how many parts the subjects are split. Each group needs as many subjects.
    resamples : int, default 300
        The width of the interval comes from the whole procedure on this many shuffles of the groups.
    seed : int, default 0
        The seed of the random numbers. The same seed gives the same result.

    Returns
    -------
    dict
        The AUC as `estimate`, averaged over 50 splits, with its 95 % interval (`ci_low`, `ci_high`) and `n`. `apparent`
        is the best point's AUC when chosen and scored on everyone, and `q` is the median choice.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from hra import stats
    >>> rng = np.random.default_rng(0)
    >>> patients = pd.DataFrame(rng.normal([0.5, 0.7], 0.02, (10, 2)))
    >>> controls = pd.DataFrame(rng.normal([0.5, 0.5], 0.02, (10, 2)))
    >>> found = stats.auc(patients, controls)
    >>> int(found["q"]), float(found["estimate"])
    (1, 1.0)
    """
    ones, zeros = _complete(curves), _complete(reference)
    x, positive = np.vstack([ones, zeros]), np.arange(len(ones) + len(zeros)) < len(ones)
    if min(len(ones), len(zeros)) < folds:
        found = untestable("cross-validated AUC", len(x), f"each group needs {folds} subjects")
        return {"q": math.nan, "apparent": math.nan} | found
    rng = np.random.default_rng(seed)
    areas, chosen = _cross_validated(x, np.tile(positive, (_SPLITS, 1)), folds, rng)
    area = areas.mean()
    low, high = _interval(area, _chance_sd(x, positive, folds, resamples, rng))
    each = stats.mannwhitneyu(ones, zeros, method="asymptotic").statistic / len(ones) / len(zeros)
    found = result(
        "cross-validated AUC", len(x), estimate=area, ci_low=low, ci_high=high, effect_size=area, effect="AUC"
    )
    return {"q": curves.columns[np.sort(chosen)[chosen.size // 2]], "apparent": 0.5 + np.abs(each - 0.5).max()} | found
