"""Deceleration and acceleration capacity."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.errors import check_number
from hra.indices.series import DECIMALS, as_intervals, increments, labelled


def capacity(rr: ArrayLike, max_change: float = 0.05, margin: int = 2) -> pd.Series:
    """How far the heart slows around a typical slowing, and speeds up around a typical quickening.

    An anchor is an interval i that is longer (for ``dc``) or shorter (for ``ac``) than the one before. A tie is no
    anchor. The capacity is the mean over the anchors of (RR[i] + RR[i+1] − RR[i−1] − RR[i−2]) / 4.

    Parameters
    ----------
    rr : array-like
        Intervals in ms, with NaN for gaps.
    max_change : float, default 0.05
        An anchor differs from the interval before it by at most this share of that interval.
    margin : int, default 2
        An anchor needs this many valid intervals on each side.

    Returns
    -------
    pandas.Series
        ``dc`` and ``ac``, in ms. ``ac`` is usually negative. Without an anchor the value is NaN, and
        ``.attrs["reason"]`` says so.

    References
    ----------
    Bauer A, Kantelhardt JW, Barthel P, et al. (2006). Deceleration capacity of heart rate as a predictor of mortality
    after myocardial infarction: cohort study. Lancet 367, 1674–1681. doi:10.1016/S0140-6736(06)68735-7

    Zheng L, Sun W, Liu S, Liang E, Du Z, Guo J, et al. (2020). The diagnostic value of cardiac deceleration capacity
    in vasovagal syncope. Circ Arrhythm Electrophysiol 13, e008659. doi:10.1161/CIRCEP.120.008659

    Examples
    --------
    >>> import hra
    >>> hra.capacity([800, 800, 830, 820, 810, 800]).to_dict()
    {'dc': 12.5, 'ac': 0.0}
    """
    rr = as_intervals(rr)
    check_number("max_change, a share such as 0.05,", max_change, 0, 1)
    check_number("margin", margin, 2, whole=True)
    valid_around = pd.Series(rr).rolling(2 * int(margin) + 1, center=True).count()
    i = np.flatnonzero(valid_around == 2 * margin + 1)
    step = increments(rr)[i - 1]
    is_small = np.abs(step) <= np.round(max_change * rr[i - 1], DECIMALS)
    swings = (rr[i] + rr[i + 1] - rr[i - 1] - rr[i - 2]) / 4
    anchored = {"dc": swings[is_small & (step > 0)], "ac": swings[is_small & (step < 0)]}
    lacking = [name for name, own in anchored.items() if not own.size]
    reason = f"no interval is an anchor for {' or '.join(lacking)}" if lacking else ""
    return labelled({name: own.mean() if own.size else np.nan for name, own in anchored.items()}, reason)
