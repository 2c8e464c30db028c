"""Whether one step decides GI. GI is a share of squares, so one false interval can outweigh hundreds of true ones."""

import math

import numpy as np

from hra.indices.series import TIE

MOST_PCT = 25  # about one healthy person in fifty has a step with a larger share
_RETURN = 1 / 3
_FEW_PAIRS = 300  # with fewer, each step has a larger share by chance


def largest_step_pct(d: np.ndarray) -> float:
    """The largest squared increment, as a percentage of them all. NaN if nothing changes.

    >>> largest_step_pct(np.array([30, -10, -10, -10]))
    75.0
    """
    if not (np.abs(d) > TIE).any():
        return math.nan
    squares = d**2
    return float(100 * squares.max() / squares.sum())


def limit_pct(pairs: int) -> float:
    """The share over which a step draws a warning. It stays near the 98th centile of healthy people.

    >>> limit_pct(75), limit_pct(300), limit_pct(1000)
    (50.0, 25.0, 25.0)
    """
    return MOST_PCT * math.sqrt(max(_FEW_PAIRS / pairs, 1))


def with_its_return(x: np.ndarray, at: int) -> list[int]:
    """The step that leads to position `at`, and each step beside it that undoes over a third of it.

    One false interval makes two large steps. Without only one of them, the other would decide GI.

    >>> with_its_return(np.array([660, 1152, 744, 750]), 1), with_its_return(np.array([660, 1152, 1100, 1050]), 1)
    ([1, 2], [1])
    """
    d = np.diff(x, prepend=np.nan, append=np.nan)
    return [each for each in (at - 1, at, at + 1) if each == at or -d[each] / d[at] > _RETURN]


def dominant_step(x: np.ndarray) -> int | None:
    """The position of the value that the largest step leads to, if that step's share is over the limit."""
    d = np.diff(x)
    present = d[~np.isnan(d)]
    if present.size and largest_step_pct(present) > limit_pct(present.size):
        return int(np.nanargmax(np.abs(d))) + 1
    return None
