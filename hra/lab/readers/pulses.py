"""Joining pressures to intervals by time, where a device gives each its own rows."""

import numpy as np


def by_interval(starts: np.ndarray, ends: np.ndarray, pulse_times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each interval, the value of the one pulse that starts inside it. With none or several it is NaN.

    >>> by_interval(np.array([0, 1, 2]), np.array([1, 2, 3]), np.array([0.2, 2.1, 2.6]), np.array([120, 90, 95]))
    array([120.,  nan,  nan])
    """
    interval = np.searchsorted(starts, pulse_times, "right") - 1
    inside = (interval >= 0) & (pulse_times < ends[interval])
    found = np.full(starts.size, np.nan)
    found[interval[inside]] = values[inside]
    found[np.bincount(interval[inside], minlength=starts.size) != 1] = np.nan
    return found
