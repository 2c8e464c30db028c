"""Whether one recording's asymmetry is more than chance, and how precisely it is known."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.errors import check_number
from hra.indices import trend
from hra.indices.poincare import ASYMMETRIC_SIDE, asymmetry, indices_from_sums, pair_terms
from hra.indices.series import as_series, bridged

INDICES = list(ASYMMETRIC_SIDE)
MIN_PAIRS = 30
_ROUNDS = 20  # of IAAFT; the indices' spread has settled by then
_VALUES_AT_ONCE = 1_000_000  # bounds memory on long recordings


def _terms(x: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """`pair_terms` of the valid pairs of each row, with the terms on the first axis."""
    a, b = x[..., :-1][..., valid], x[..., 1:][..., valid]
    return np.stack(pair_terms(b - a, a + b - (a + b).mean(axis=-1, keepdims=True)))


def _indices(sums: np.ndarray) -> np.ndarray:
    """gi, gi_slow and pi, on the last axis, from the sums of `_terms`."""
    found = indices_from_sums(sums)
    return np.stack([found[name] for name in INDICES], axis=-1)


def _departures(x: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """How far each row's three indices lie from 50.

    A few large increments let gi stray further by chance, so its distance is scaled by the square root of the number
    of increments that really carry it, (Σ d²)² / Σ d⁴.
    """
    terms = _terms(x, valid)
    distances = np.abs(_indices(terms.sum(axis=-1)) - 50)
    d2 = terms[0]
    distances[..., 0] *= d2.sum(axis=-1) / np.sqrt(np.maximum((d2**2).sum(axis=-1), 1e-300))
    return distances


def _order(rows: np.ndarray) -> np.ndarray:
    """The positions that sort each row. The quick sort orders ties by processor, so rows with ties are sorted again."""
    order = rows.argsort(axis=1, kind="quicksort")
    has_ties = (np.diff(np.take_along_axis(rows, order, axis=1)) == 0).any(axis=1)
    order[has_ties] = rows[has_ties].argsort(axis=1, kind="stable")
    return order


def iaaft(x: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Rows that hold exactly the values of x, with nearly its spectrum but no direction in time."""
    from scipy import fft

    amplitude, ordered = np.abs(fft.rfft(x - x.mean())), np.sort(x)
    rows = rng.permuted(np.tile(x, (count, 1)), axis=1)
    for _ in range(_ROUNDS):
        spectrum = fft.rfft(rows)
        spectrum *= amplitude / np.maximum(np.abs(spectrum), 1e-300)
        np.put_along_axis(rows, _order(fft.irfft(spectrum, x.size)), ordered[None], axis=1)
    return rows


def _chance_departures(x: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """The departures of `count` surrogates that have their gaps where x has them.

    A Fourier transform needs every value, so gaps are bridged for it, and cut out again before any pair is formed.
    A long gap is first shortened to two places, lest its straight line shape the spectrum.

    A Fourier surrogate is a closed loop, so it would end where it began, and leave out the chance difference between
    a real series' two ends. So the series is joined to its mirror image, and each half of that loop's surrogate serves.
    """
    missing = np.isnan(x)
    beside = ~missing | np.r_[False, ~missing[:-1]] | np.r_[~missing[1:], False]
    x = x[beside]
    filled, valid = bridged(x), ~np.isnan(np.diff(x))
    batch = max(1, _VALUES_AT_ONCE // x.size)
    loop, pairs = np.r_[filled, filled[::-1]], (count + 1) // 2
    batches = (iaaft(loop, min(batch, pairs - done), rng).reshape(-1, x.size) for done in range(0, pairs, batch))
    return np.vstack([_departures(rows, valid) for rows in batches])[:count]


def margins(x: ArrayLike, *, seed: int | np.random.Generator = 0, resamples: int = 999) -> pd.Series:
    """Half the width of each index's 95 % interval, by a circular block bootstrap of the valid pairs.

    Whole pairs are resampled, in blocks of √n, so no new pair is ever made. In a real series the increments of a
    stretch add up to the difference of its two ends, which holds the indices close to 50; every seam between blocks
    breaks that tie and would widen the interval. So the part of each resample that its summed increments explain is
    scaled down to the number of ends that the series really has.
    """
    from scipy.special import stdtrit

    values = as_series(x)
    valid = ~np.isnan(np.diff(values))
    n = int(valid.sum())
    if n < MIN_PAIRS or not np.nanstd(values):
        return pd.Series(np.nan, index=INDICES)
    size = round(n**0.5)
    blocks = round(n / size)
    z = (values - np.nanmean(values)) / np.nanstd(values)
    terms = np.vstack([_terms(values, valid), np.diff(z)[valid], np.diff(z**3)[valid]])
    totals = np.cumsum(np.hstack([np.zeros((len(terms), 1)), terms, terms[:, :size]]), axis=1)
    starts = np.random.default_rng(seed).integers(n, size=(resamples, blocks))
    sums = (totals[:, size : size + n] - totals[:, :n])[:, starts].sum(axis=-1)
    drawn, drift = _indices(sums[:-2]), (sums[-2:] - sums[-2:].mean(axis=1, keepdims=True)).T
    drawn = np.nan_to_num(drawn - 50)
    drawn -= drawn.mean(axis=0)
    seams = drift @ np.linalg.lstsq(drift, drawn, rcond=1e-9)[0]
    stretches = np.count_nonzero(np.diff(valid.astype(int), prepend=0) == 1)
    variance = (drawn - seams).var(axis=0) + seams.var(axis=0) * min(1, stretches / (blocks + stretches - 1))
    freedom = 1.5 * blocks - 2  # overlapping blocks carry about 1.5 times the information of disjoint ones
    return pd.Series(stdtrit(freedom, 0.975) * np.sqrt(variance * blocks / (blocks - 1)), index=INDICES)


def asymmetry_test(x: ArrayLike, seed: int = 0, *, surrogates: int = 199, resamples: int = 999) -> pd.DataFrame:
    """Test whether the asymmetry of one recording is more than chance.

    The series is compared with IAAFT surrogates, which have its values and nearly its spectrum. They stand for a linear
    Gaussian process seen through a fixed distortion, which is reversible in time. p is the share of surrogates, the
    series itself counted in, that lie at least as far from 50 (for gi, in units of its own noise). The interval is a
    block bootstrap (see `hra.indices.surrogates.margins`). Neither forms a pair across a gap.

    A trend also departs from a reversible process. Where the series has one, `.attrs["trend"]` is true and
    `.attrs["reason"]` says so.

    Parameters
    ----------
    x : array-like
        A value per beat, such as RR in ms or pressure in mmHg, with NaN for gaps.
    seed : int, default 0
        The seed of the random numbers. The same seed gives the same result.
    surrogates : int, default 199
        How many surrogates to make. The smallest possible p is 1 / (surrogates + 1).
    resamples : int, default 999
        How many resamples the interval rests on.

    Returns
    -------
    DataFrame
        A row each for `gi`, `gi_slow` and `pi`: the `value` in percent, its 95 % interval (`ci_low`, `ci_high`) and a
        two-sided `p`. Under 30 pairs the interval and p are NaN, and `.attrs["reason"]` says so.

    References
    ----------
    Schreiber T, Schmitz A (1996). Improved surrogate data for nonlinearity tests. Phys Rev Lett 77, 635–638.
    doi:10.1103/PhysRevLett.77.635

    Porta A, Casali KR, Casali AG, et al. (2008). Temporal asymmetries of short-term heart period variability are linked
    to autonomic regulation. Am J Physiol Regul Integr Comp Physiol 295, R550–R557. doi:10.1152/ajpregu.00129.2008

    Examples
    --------
    >>> import numpy as np
    >>> import hra
    >>> sawtooth = np.tile([800, 830, 820, 810], 50) + np.random.default_rng(0).normal(0, 2, 200)
    >>> float(hra.asymmetry_test(sawtooth, seed=1).loc["gi", "p"])
    0.005
    """
    check_number("seed", seed, 0, whole=True)
    check_number("surrogates", surrogates, 19, whole=True)
    check_number("resamples", resamples, 99, whole=True)
    values = as_series(x)
    observed = asymmetry(values)
    value, reason = observed[INDICES].to_numpy(), observed.attrs["reason"]
    half, p = np.full((2, 3), np.nan)
    if observed["n_pairs"] < MIN_PAIRS:
        reason = f"a test needs {MIN_PAIRS} pairs, and there are {observed['n_pairs']:.0f}"
    elif observed["sd1"] > 0:
        rng = np.random.default_rng(int(seed))
        own = _departures(values, ~np.isnan(np.diff(values)))
        extreme = _chance_departures(values, int(surrogates), rng) >= own - 1e-9
        p = np.where(np.isnan(value), np.nan, (1 + extreme.sum(axis=0)) / (1 + surrogates))
        half = margins(values, seed=rng, resamples=int(resamples)).to_numpy()
    columns = {"value": value, "ci_low": np.maximum(value - half, 0), "ci_high": np.minimum(value + half, 100), "p": p}
    result = pd.DataFrame(columns, index=pd.Index(INDICES, name="measure"))
    drift = trend.drift(values)
    result.attrs["trend"] = abs(drift) > trend.LIMIT
    if result.attrs["trend"]:
        warning = f"the series has a trend ({drift:+.1f} SD from start to end), which can pass for asymmetry"
        reason = f"{reason}; {warning}" if reason else warning
    result.attrs["reason"] = reason
    return result
