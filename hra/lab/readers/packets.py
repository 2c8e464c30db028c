"""Clocks that stamp a beat's arrival, and not the beat: Bluetooth packets, or whole seconds.

The *lag* is a stamp minus the running sum of the intervals. On an exact clock it never falls. On a loose one it
scatters by about a second, so the intervals make the better clock, and only a lag that lasts shows lost beats.
"""

import numpy as np
import pandas as pd

from hra.indices.series import stretches

_SCATTER_S = 0.25  # a lag that often falls by more than this is no rounding or jitter
_BEFORE, _AFTER = 10, 30  # beats
_LASTING_S = 1.0  # by which the least lag after a gap exceeds the usual one before it


def _least_ahead(lag: pd.Series, beats: int, at_least: int) -> pd.Series:
    return lag[::-1].rolling(beats, min_periods=at_least).min()[::-1]


def is_loose(lag: np.ndarray) -> bool:
    """Whether the stamps often run late and then catch up."""
    series = pd.Series(lag).dropna()
    caught_up = series - _least_ahead(series, 2 * _AFTER, 1)
    return bool(caught_up.quantile(0.9) > _SCATTER_S)


def lost_s(lag: np.ndarray) -> np.ndarray:
    """The time lost before each beat: 0, but where the lag steps up and stays.

    >>> lag = np.tile([0, 0.3, 0.6, 0.9], 20) + np.repeat([0, 5], 40)
    >>> np.flatnonzero(lost_s(lag)).tolist()
    [40]
    """
    series = pd.Series(lag).ffill().bfill()
    usual = series.rolling(_BEFORE, min_periods=1).median().shift()
    lasting = (_least_ahead(series, _AFTER, 3) - usual > _LASTING_S).to_numpy()
    step = series.diff().to_numpy()
    lost = np.zeros(lag.size)
    for start, stop in stretches(lasting):
        steps = step[start:stop]
        rise = series[stop - 1 : stop + _BEFORE].median() - usual[start]
        weights = np.where((steps == steps.max()) | (steps > 2 * _LASTING_S), np.maximum(steps, 1e-9), 0)
        lost[start:stop] = rise * weights / weights.sum()
    return lost
