"""Monotonic runs, and their entropy."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.indices.poincare import direction
from hra.indices.series import as_series, labelled, stretches


def _count(d: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """The lengths of the runs of rises (+1), falls (−1) or ties (0) among the increments, and how often each occurs."""
    inside = (direction(d) == side) & ~np.isnan(d)
    starts, ends = stretches(inside).T
    return np.unique(ends - starts, return_counts=True)


def runs(x: ArrayLike) -> pd.DataFrame:
    """Count the monotonic runs of each direction and length, after Piskorski and Guzik.

    A run is a longest stretch of increments of one sign, and its length counts increments. A tie or a gap ends it.

    Parameters
    ----------
    x : array-like
        A value per beat, such as RR in ms or pressure in mmHg, with NaN for gaps.

    Returns
    -------
    DataFrame
        `direction`, `length` and `count`. A rising series is a "deceleration", as it is for RR, and a falling one an
        "acceleration". Lengths that do not occur have no row.

    References
    ----------
    Piskorski J, Guzik P (2011b). The structure of heart rate asymmetry: deceleration and acceleration runs. Physiol
    Meas 32, 1011–1023. doi:10.1088/0967-3334/32/8/002

    Examples
    --------
    >>> import hra
    >>> hra.runs([800, 830, 820, 810, 800])
          direction  length  count
    0  acceleration       3      1
    1  deceleration       1      1
    """
    d, rows = np.diff(as_series(x)), []
    for name, side in (("acceleration", -1), ("deceleration", 1)):
        rows += [(name, length, count) for length, count in zip(*_count(d, side), strict=True)]
    return pd.DataFrame(rows, columns=["direction", "length", "count"])


def run_entropy(x: ArrayLike) -> pd.Series:
    """The entropy of the monotonic runs, which grows with the variety of their lengths.

    Each part is −Σ p ln p over the lengths, where p is the share of all increments that lie in runs of that kind and
    length. A neutral run is a stretch of ties. A gap ends a run and is no increment. The runs are Piskorski and
    Guzik's, but the R package hrvhra computes the entropy otherwise, so its values differ.

    Parameters
    ----------
    x : array-like
        A value per beat, such as RR in ms or pressure in mmHg, with NaN for gaps.

    Returns
    -------
    Series
        `entropy_acc`, `entropy_dec`, `entropy_neutral`, and their sum `entropy`, in nats.

    References
    ----------
    Piskorski J, Guzik P (2011b). The structure of heart rate asymmetry: deceleration and acceleration runs. Physiol
    Meas 32, 1011–1023. doi:10.1088/0967-3334/32/8/002

    Examples
    --------
    >>> import hra
    >>> hra.run_entropy([800, 830, 820, 810, 800]).round(3).to_dict()
    {'entropy_acc': 0.216, 'entropy_dec': 0.347, 'entropy_neutral': 0.0, 'entropy': 0.562}
    """
    steps = np.diff(as_series(x))
    pairs = np.count_nonzero(~np.isnan(steps))
    parts = {}
    for name, side in (("entropy_acc", -1), ("entropy_dec", 1), ("entropy_neutral", 0)):
        length, count = _count(steps, side)
        shares = length * count / pairs
        parts[name] = float(np.sum(shares * np.log(1 / shares))) if pairs else math.nan
    reason = "" if pairs else "there is no pair of neighbouring values"
    return labelled(parts | {"entropy": sum(parts.values())}, reason)
