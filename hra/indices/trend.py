"""Whether a series drifts from its start to its end."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from hra.indices.series import as_series

LIMIT = 1.5  # SDs; a larger drift counts as a trend
_FEWEST = 30


def drift(x: ArrayLike) -> float:
    """The mean of the last tenth of a series minus that of its first tenth, in SDs of the whole. NaN under 30 values.

    A trend has a direction in time, so it passes for asymmetry: a falling RR lowers GI and GI slow, and raises PI.

    >>> round(drift(np.linspace(900, 700, 100)), 1)
    -3.1
    """
    values = as_series(x)
    values = values[~np.isnan(values)]
    if values.size < _FEWEST or not np.ptp(values):
        return math.nan
    tenth = values.size // 10
    return float((values[-tenth:].mean() - values[:tenth].mean()) / values.std())
