"""What every index starts from: a checked series, its increments and its resolution."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.errors import HraError

DECIMALS = 6  # increments are rounded to this before they meet zero, a limit or a bin edge
TIE = 0.5 * 10.0**-DECIMALS  # so an increment no larger than this is a tie
_SAMPLING_HZ = (50, 64, 100, 125, 128, 200, 250, 256, 300, 360, 400)


def as_series(x: ArrayLike) -> np.ndarray:
    """A 1-D float array with NaN for what is missing. It may share memory with x, so never write to it."""
    try:
        if isinstance(x, pd.Series | pd.Index):
            values = x.to_numpy(dtype=float, na_value=np.nan)
        elif isinstance(x, np.ma.MaskedArray):
            values = np.ma.filled(x.astype(float), np.nan)
        else:
            values = np.asarray(x, dtype=float)
    except (TypeError, ValueError):
        raise HraError(
            "A series must hold numbers, with NaN for gaps. Of a recording, pass one column of its cleaned beats: "
            'recording.clean("ectopic")["rr"].'
        ) from None
    if values.ndim != 1:
        raise HraError(f"A series must have one dimension, not the shape {values.shape}. Pass one column.")
    if np.isinf(values).any():
        raise HraError("The series holds an infinite value. Replace it with NaN, which marks a gap.")
    return values


def as_intervals(rr: ArrayLike) -> np.ndarray:
    """Like `as_series`, for the functions whose result depends on RR being in ms."""
    values = as_series(rr)
    if (values < 200).any() and (median := np.nanmedian(values)) < 200:
        if 0 < median < 10:
            raise HraError(f"These intervals look like seconds (median {median:g}). Multiply them by 1000 to get ms.")
        raise HraError(f"These values (median {median:g}) are not RR intervals in ms. Heart rate is 60000 / RR.")
    return values


def pairs(x: np.ndarray, lag: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The points of the Poincaré plot: each value and the one `lag` beats later, wherever no gap touches them."""
    first, second, missing = x[:-lag], x[lag:], np.isnan(x)
    if not missing.any():
        return first, second
    gaps_so_far = missing.cumsum()
    whole = ~missing[:-lag] & (gaps_so_far[lag:] == gaps_so_far[:-lag])
    return first[whole], second[whole]


def increments(x: np.ndarray) -> np.ndarray:
    """Each value minus the one before, rounded; NaN where either is missing."""
    return np.round(np.diff(x), DECIMALS)


def stretches(mask: np.ndarray) -> np.ndarray:
    """A row for each run of True: its first position, and the one after its last.

    >>> stretches(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def nearby_median(values: np.ndarray, count: int) -> np.ndarray:
    """The median of the `count` values around each one, or of as many of those as are present."""
    return pd.Series(values).rolling(count, center=True, min_periods=1).median().to_numpy()


def bridged(x: np.ndarray) -> np.ndarray:
    """The series with a straight line across each gap."""
    known = np.flatnonzero(~np.isnan(x))
    return np.interp(np.arange(x.size), known, x[known])


def resolution(x: ArrayLike) -> float:
    """The step of the grid that the values lie on, or 0 if they lie on none.

    A coarse grid is found even after rounding to whole ms, as when 128 Hz gives steps of 7 and 8.

    >>> resolution([800, 812, 804, 796]), resolution([800.123, 812.4567, 790.01])
    (4.0, 0.0)
    """
    values = as_series(x)
    values = np.unique(values[np.abs(values) < 1e6])
    if values.size < 2:
        return 0.0
    exact = float(np.gcd.reduce(np.rint((values - values[0]) * 1e5).astype(np.int64))) / 1e5
    if values.size >= 20:
        sample = values[:: 1 + values.size // 500]
        for step in (1000 / rate for rate in _SAMPLING_HZ):
            if step > exact and np.ptp(sample) > 10 * step and abs(np.exp(2j * np.pi * sample / step).mean()) > 0.75:
                return step
    return exact if exact >= 0.05 else 0.0


def labelled(values: dict[str, float], reason: str = "") -> pd.Series:
    """A result as a Series of floats. `.attrs["reason"]` says why a value is NaN or needs care."""
    result = pd.Series(np.fromiter(values.values(), float), index=pd.Index(list(values), dtype=object))
    result.attrs["reason"] = reason
    return result
