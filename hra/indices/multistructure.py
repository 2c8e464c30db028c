"""The multistructure index MI(q)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.errors import HraError, check_range
from hra.indices.series import as_series, increments

Q = np.arange(-50, 51) / 10
_SIZES_AT_ONCE = 20_000  # bounds memory when hardly two increments are alike


def multistructure(x: ArrayLike, q: ArrayLike | None = None, limits: tuple[float, float] | None = None) -> pd.Series:
    """The multistructure index MI(q): the share of rises among changes of every size.

    MI(q) is the sum of `abs(d) ** q` over the rises, divided by that sum over rises and falls, where d is the increment
    from one beat to the next. Ties never count. The index generalises Porta's and Guzik's: with no limits, MI(0) = 1 −
    pi/100 and MI(2) = gi/100.

    Parameters
    ----------
    x : array-like
        A value per beat, such as RR in ms or pressure in mmHg, with NaN for gaps.
    q : array-like, default −5 to 5 in steps of 0.1
        The exponents. Negative q weighs the smallest changes, and positive q the largest.
    limits : (float, float), optional
        Keeps the increments with `low <= abs(d) <= high`, in the series' unit.

    Returns
    -------
    Series
        MI, indexed by q. It is a fraction, 0.5 when rises and falls balance, and NaN if no increment is kept.

    References
    ----------
    Makowiec D, Graff B, Struzik ZR (2017). Multistructure index characterization of heart rate and systolic blood
    pressure reveals precursory signs of syncope. Sci Rep 7, 419. doi:10.1038/s41598-017-00354-x

    Examples
    --------
    >>> import hra
    >>> hra.multistructure([800, 830, 820, 810, 800], q=[0, 1, 2]).round(6).tolist()
    [0.25, 0.5, 0.75]
    """
    powers = as_series(np.atleast_1d(Q if q is None else q))
    if np.isnan(powers).any():
        raise HraError("q holds NaN. Give finite exponents, such as [-2, 0, 2].")
    low, high = (0.0, np.inf) if limits is None else check_range("limits", limits)
    # A device's grid makes most increments repeat, so each distinct one is raised to the powers only once.
    steps, counts = np.unique(increments(as_series(x)), return_counts=True)
    keep = (np.abs(steps) >= low) & (np.abs(steps) <= high) & (steps != 0)
    steps, counts = steps[keep], counts[keep]

    sums = np.zeros((2, powers.size))
    if steps.size:
        logs = np.log(np.abs(steps))
        largest = np.where(powers > 0, logs.max(), logs.min())  # dividing by the largest term prevents overflow
        for at in range(0, steps.size, _SIZES_AT_ONCE):
            part = slice(at, at + _SIZES_AT_ONCE)
            terms = counts[part, None] * np.exp(powers * (logs[part, None] - largest))
            sums += terms[steps[part] > 0].sum(axis=0), terms[steps[part] < 0].sum(axis=0)
    values = sums[0] / sums.sum(axis=0) if steps.size else np.nan
    result = pd.Series(values, index=pd.Index(np.round(powers, 10), name="q"), name="mi")
    result.attrs["reason"] = "" if steps.size else "no increment lies within the limits"
    return result
