"""How fast the probability of an RR increment falls with its size."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.errors import HraError, check_choice, check_number
from hra.indices.series import as_intervals, increments, labelled, resolution

SIDES = {"acc": -1, "dec": 1}
LOG_BASES = {"e": 1.0, "10": math.log(10)}


def _increments(series: Iterable[ArrayLike]) -> list[np.ndarray]:
    """The valid increments of each recording."""
    recordings = list(series)
    if isinstance(series, pd.DataFrame) or any(np.ndim(x) == 0 for x in recordings):
        raise HraError("Give a list of RR series, one per recording: the fit rests on the spread between recordings.")
    return [d[~np.isnan(d)] for d in (increments(as_intervals(x)) for x in recordings)]


def log_of_base(base: str | int) -> float:
    """What a natural-log slope is divided by to give the slope in this base."""
    check_choice("base", str(base), LOG_BASES)
    return LOG_BASES[str(base)]


def distributions(series: Iterable[ArrayLike], bin_ms: float = 5, limit_ms: float = 100) -> pd.DataFrame:
    """Each recording's probability per bin: a row per recording, a column per bin centre under the limit.

    Bins are centred on multiples of `bin_ms`; an increment on an edge goes away from zero. A recording with no pair
    has a row of NaN.
    """
    check_number("bin_ms", bin_ms, 0.1)
    check_number("limit_ms", limit_ms, 1, 3000)
    last = math.ceil(round(limit_ms / bin_ms, 9)) - 1
    rows = []
    for d in _increments(series):
        bins = (np.sign(d) * np.floor(np.round(np.abs(d) / bin_ms + 0.5, 9))).astype(int)
        rows.append(np.bincount(bins[np.abs(bins) <= last] + last, minlength=2 * last + 1) / (d.size or np.nan))
    centres = pd.Index(np.arange(-last, last + 1) * bin_ms, name="centre_ms")
    return pd.DataFrame(np.reshape(rows, (-1, centres.size)), columns=centres)


def fit_lines(probabilities: pd.DataFrame, side: int, counts: np.ndarray | None = None) -> dict[str, np.ndarray]:
    """The weighted line through ln(mean probability) on one side: `alpha`, `intercept`, `se`, `r2`, `bins`.

    There is one fit for each row of `counts`, which says how many times each recording is taken (default: once).
    A fit with fewer than three usable bins is NaN.
    """
    centres = probabilities.columns.to_numpy(float)
    x, p = np.abs(centres[side * centres > 0]), probabilities.to_numpy()[:, side * centres > 0]
    counts = (np.ones((1, len(p))) if counts is None else counts) * probabilities.notna().all(axis=1).to_numpy()
    n, p = counts.sum(axis=1, keepdims=True), np.nan_to_num(p)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = counts @ p / n
        error2 = (counts @ p**2 / n - mean**2) / (n - 1)
        usable = (mean > 0) & (error2 > 1e-13 * mean**2) & (n > 1)
        w, y = np.where(usable, mean**2 / error2, 0), np.where(usable, np.log(mean), 0)
        x0, y0 = ((w * v).sum(axis=1) / w.sum(axis=1) for v in (x, y))
        dx, dy = x - x0[:, None], y - y0[:, None]
        sxx, sxy, syy = ((w * a * b).sum(axis=1) for a, b in ((dx, dx), (dx, dy), (dy, dy)))
        bins = usable.sum(axis=1)
        slope = np.where(bins >= 3, sxy / sxx, np.nan)
        se = np.sqrt(np.maximum(syy - slope * sxy, 0) / (bins - 2) / sxx)
        return {"alpha": -slope, "intercept": y0 - slope * x0, "se": se, "r2": slope * sxy / syy, "bins": bins}


def _fits(bin_ms: float, resolution_ms: float) -> bool:
    ratio = bin_ms / resolution_ms
    return ratio >= 20 or (ratio > 0.5 and abs(ratio - round(ratio)) < 1e-3)  # from 20 up, counts differ by under 5 %


def misfit(bin_ms: ArrayLike, resolution_ms: float) -> str:
    """A warning if bins of any of these sizes hold unequal numbers of a device's values; else an empty string."""
    unfit = [f"{size:g}" for size in np.unique(bin_ms) if resolution_ms and not _fits(size, resolution_ms)]
    if not unfit:
        return ""
    return (
        f"Bins of {', '.join(unfit)} ms are no multiple of the {resolution_ms:.4g} ms resolution, so they hold unequal "
        "numbers of possible values and α is distorted. Use a multiple of the resolution."
    )


def decay(series: Iterable[ArrayLike], bin_ms: float = 5, *, limit_ms: float = 100, base: str | int = "e") -> pd.Series:
    """How fast a group's accelerations and decelerations become rarer with their size.

    On each side, the logarithm of the group's mean probability is fitted by a line to the bin centre's distance from
    zero, with weights (mean / standard error)². The decay rate α is minus the slope. Ties fall in the zero bin, which
    is not fitted. This is the method of the bin-size study, notebook 04.

    Parameters
    ----------
    series : list of array-like
        One RR series in ms per recording, with NaN for gaps.
    bin_ms : float, default 5
        The width of a bin. One that does not fit the recordings' resolution raises a warning.
    limit_ms : float, default 100
        Only bins whose centre is nearer to zero than this are fitted.
    base : {"e", "10"}, default "e"
        The base of the logarithm.

    Returns
    -------
    Series
        α per ms, as `alpha_acc` and `alpha_dec`. Each side also has the fit's own 95 % interval (`alpha_acc_low`,
        `alpha_acc_high`), `r2_acc`, `p_acc` and `intercept_acc`. `n` counts the recordings used, and `resolution_ms` is
        their usual step.

    Examples
    --------
    Increments of 20 ms on average decay at 1/20 per ms:

    >>> import numpy as np
    >>> import hra
    >>> rng = np.random.default_rng(0)
    >>> group = [10_000 + rng.laplace(0, 20, 3000).cumsum() for _ in range(20)]
    >>> round(float(hra.decay(group)["alpha_acc"]), 2)
    0.05
    """
    from scipy.special import stdtr, stdtrit

    unit = log_of_base(base)
    recordings = series if isinstance(series, pd.DataFrame) else list(series)
    probabilities = distributions(recordings, bin_ms, limit_ms)
    result = {"alpha_acc": math.nan, "alpha_dec": math.nan}
    for name, side in SIDES.items():
        fit = {key: float(value[0]) for key, value in fit_lines(probabilities, side).items()}
        freedom = max(fit["bins"] - 2, 1)
        half = stdtrit(freedom, 0.975) * fit["se"]
        result |= {
            f"alpha_{name}": fit["alpha"] / unit,
            f"alpha_{name}_low": (fit["alpha"] - half) / unit,
            f"alpha_{name}_high": (fit["alpha"] + half) / unit,
            f"r2_{name}": fit["r2"],
            f"p_{name}": 2 * stdtr(freedom, -abs(fit["alpha"]) / max(fit["se"], 1e-300)),
            f"intercept_{name}": fit["intercept"] / unit,
        }
    steps = [resolution(x) for x in recordings[:: 1 + len(recordings) // 8]]  # a sample shows the usual device
    step = float(np.sort(steps)[(len(steps) - 1) // 2]) if steps else 0.0
    result |= {"n": probabilities.notna().all(axis=1).sum(), "resolution_ms": step}
    if reason := misfit(bin_ms, step):
        warnings.warn(reason, stacklevel=2)
    if math.isnan(result["alpha_acc"] + result["alpha_dec"]):
        reason = "a fit needs at least two recordings that differ, and three filled bins on its side"
    return labelled(result, reason)


def likelihood_decay(series: Iterable[ArrayLike], *, resolution_ms: float = 0, limit_ms: float = 100) -> pd.Series:
    """α per ms without bins: the maximum-likelihood rate of the pooled increments with 0 < |d| < `limit_ms`.

    The law is an exponential cut off at the limit, on the device's grid if it has one. Its estimate is the rate at
    which the law's mean equals the increments' mean.
    """
    from scipy.optimize import brentq
    from scipy.special import softmax

    d = np.concatenate([np.empty(0), *_increments(series)])
    step = resolution_ms or limit_ms / 2000
    support = np.arange(step if resolution_ms else step / 2, limit_ms - 1e-9, step)

    def excess(alpha: float, observed: float) -> float:
        return float(softmax(-alpha * support) @ support) - observed

    result = {}
    for name, side in SIDES.items():
        sizes = side * d[(side * d > 0) & (side * d < limit_ms)]
        solvable = sizes.size >= 3 and excess(-5, sizes.mean()) > 0 > excess(5, sizes.mean())
        result[f"alpha_{name}"] = brentq(excess, -5, 5, args=(sizes.mean(),)) if solvable else math.nan
    return labelled(result)
