"""Every index that gives one number for one series, in one row."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.indices.capacity import capacity
from hra.indices.poincare import asymmetry
from hra.indices.runs import run_entropy
from hra.indices.series import labelled
from hra.indices.spectrum import band_powers
from hra.indices.variability import variability

POINCARE = ("n_pairs", "mean", "sd1", "sd2", "gi", "gi_slow", "pi")  # `asymmetry` alone gives these
BALANCED = ("gi", "gi_slow", "pi", "slope_index", "area_index")  # these are 50 in a symmetric series
REFLEX = ("brs", "brs_up", "brs_down", "n_up", "n_down")  # `baroreflex` gives these, from RR and SBP together


def every_index(
    x: ArrayLike, signal: str = "rr", *, time_s: ArrayLike | None = None, duration_s: float | None = None
) -> pd.Series:
    """`asymmetry`, `variability` and `run_entropy`, and for RR Welch's `band_powers`, `capacity` and pNNx.

    >>> every_index([800, 830, 820, 810, 800])[["gi", "pnn20"]].tolist()
    [75.0, 25.0]
    """
    parts = [asymmetry(x), variability(x, pnn=(20, 50) if signal == "rr" else ()), run_entropy(x)]
    if signal == "rr":
        parts.append(band_powers(x, "welch", time_s=time_s, duration_s=duration_s))
        parts.append(capacity(x))
    values = {name: value for part in parts for name, value in part.items()}
    reasons = dict.fromkeys(part.attrs["reason"] for part in parts if part.attrs["reason"])
    return labelled(values, "; ".join(reasons))


@cache
def names(signal: str = "rr") -> tuple[str, ...]:
    """The indices that a study gives for a signal. Those of the baroreflex count as RR's."""
    return tuple(every_index(np.empty(0), signal).index) + (REFLEX if signal == "rr" else ())
