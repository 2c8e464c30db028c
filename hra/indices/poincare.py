"""Indices of the Poincaré plot.

`guzik_index` defines GI, and `asymmetry` SD1, SD2, GI slow and PI. Below them is a fast path for many windows or
surrogates at once, `pair_terms` and `indices_from_sums`, which is tested against it.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.errors import check_number
from hra.indices.series import TIE, as_series, labelled, pairs
from hra.indices.steps import largest_step_pct

ASYMMETRIC_SIDE = {"gi": 1, "gi_slow": -1, "pi": 1}  # on which side of 50 each index shows asymmetry
_MAIN = ("n_pairs", "mean", "sd1", "sd2", "gi", "gi_slow", "pi", "sdnn")
_PARTS = ("sd1_acc", "sd1_dec", "sd2_acc", "sd2_dec", "sdnn_acc", "sdnn_dec")
_AT_ONCE = 8000  # sliding windows; arrays this small reuse memory, where larger ones may get fresh pages
_NOISE = 1e-11  # an imbalance below this share of the total is rounding error, and must not tip an exact 50


def percent(part: Any, total: Any, scale: Any = None) -> Any:
    """100 × part / total, of numbers or arrays. It is NaN where the total is 0.

    A part that misses one half only by rounding error gives exactly 50. That error is judged against the total, or
    against `scale` if the total is the difference of larger numbers.
    """
    is_half = abs(2 * part - total) <= _NOISE * (total if scale is None else scale)
    fraction = np.where(is_half, total / 2, part) / np.where(total > 0, total, np.nan)
    return 100 * np.minimum(np.maximum(fraction, 0), 1)


def direction(d: np.ndarray) -> np.ndarray:
    """+1 for a rise, −1 for a fall, 0 for a tie or a gap."""
    return (d > TIE).astype(float) - (d < -TIE)


def guzik_index(d: np.ndarray) -> float:
    """GI of these increments: the percentage of their squares that comes from rises.

    >>> guzik_index(np.array([30, -10, -10, -10]))
    75.0
    """
    if not (np.abs(d) > TIE).any():
        return math.nan
    squares, is_rise = d**2, d > TIE
    return float(percent((squares * is_rise).sum(), squares.sum()))


def asymmetry(x: ArrayLike, lag: int = 1, *, count_ties: bool = True) -> pd.Series:
    """Variability and asymmetry of a series: SD1, SD2, Guzik's index and Porta's index.

    The Poincaré plot has a point (a, b) for each of the n pairs of neighbours that are both present. With d = b − a and
    c = ((a − mean a) + (b − mean b)) / √2:

    - `sd1` = √(Σ d²/2 / n) and `sd2` = √(Σ c² / n) are the spread across and along the identity line.
    - `gi` = 100 × (Σ d² of the rises) / Σ d² is Guzik's index, the share of rises in SD1². For RR, a rise is a
      deceleration.
    - `gi_slow` = 100 × (Σ c² of the rises + ½ Σ c² of the ties) / Σ c² is Piskorski and Guzik's long-term index, the
      share of rises in SD2².
    - `pi` = 100 × falls / (falls + rises) is Porta's index, the share of falls among the changes.

    A rise has d > 0 and a fall d < 0. An increment d that rounds to 0 at six decimals is a tie.

    Parameters
    ----------
    x : array-like
        A value per beat, such as RR in ms or pressure in mmHg, with NaN for gaps.
    lag : int, default 1
        Pairs each value with the one this many beats later, if no gap lies between them.
    count_ties : bool, default True
        False leaves ties out of SD1's n, as the text of Pawłowski et al. (2023) does.

    Returns
    -------
    Series
        `gi`, `gi_slow` and `pi` in percent; `n_pairs` and `n_ties`; and, in the series' unit, `mean`, `sd1`, `sd2` and
        `sdnn` = √((sd1² + sd2²) / 2). `sd1_acc`, `sd1_dec` and so on are the parts of falls and rises; their squares
        add up to the whole's. `largest_step_pct` is the largest d² as a percentage of Σ d²; over about 25, that one
        step decides GI. An index whose denominator is 0 is NaN, and `.attrs["reason"]` says why.

    References
    ----------
    Guzik P, Piskorski J, Krauze T, Wykretowicz A, Wysocki H (2006). Heart rate asymmetry by Poincaré plots of RR
    intervals. Biomed Tech 51, 272–275. doi:10.1515/BMT.2006.054

    Porta A, Guzzetti S, Montano N, et al. (2006). Time reversibility in short-term heart period variability. Computers
    in Cardiology, 77–80.

    Piskorski J, Guzik P (2011a). Asymmetric properties of long-term and total heart rate variability. Med Biol Eng
    Comput 49, 1289–1297. doi:10.1007/s11517-011-0834-z

    Brennan M, Palaniswami M, Kamen P (2001). Do existing measures of Poincaré plot geometry reflect nonlinear features
    of heart rate variability? IEEE Trans Biomed Eng 48, 1342–1347. doi:10.1109/10.959330

    Pawłowski R, Zalewski P, Newton J, et al. (2023). An assessment of heart rate and blood pressure asymmetry in the
    diagnosis of vasovagal syncope in females. Front Physiol 13, 1087837. doi:10.3389/fphys.2022.1087837

    Examples
    --------
    One rise of 30 ms and three falls of 10 ms give GI = 100 × 900 / 1200:

    >>> import hra
    >>> hra.asymmetry([800, 830, 820, 810, 800])[["gi", "pi"]].tolist()
    [75.0, 75.0]

    No pair spans a gap:

    >>> hra.asymmetry([800, 810, float("nan"), 900, 890])[["n_pairs", "gi"]].tolist()
    [2.0, 50.0]
    """
    check_number("lag", lag, 1, whole=True)
    values = as_series(x)
    a, b = pairs(values, int(lag))
    n = a.size
    present = values if 0 < n == values.size - lag else values[~np.isnan(values)]
    result = dict.fromkeys([*_MAIN, *_PARTS], math.nan)
    result |= {
        "n_pairs": n,
        "mean": present.mean() if present.size else math.nan,
        "n_ties": 0,
        "largest_step_pct": math.nan,
    }
    if not n:
        return labelled(result, "there is no pair of neighbouring values")

    d = b - a
    rises, falls = d > TIE, d < -TIE  # multiplying by these keeps the rises, or the falls, and makes the rest 0
    n_falls, n_changes = np.count_nonzero(falls), np.count_nonzero(rises | falls)
    c2 = (a + b - (a.mean() + b.mean())) ** 2 / 2
    sum_d2 = (d**2).sum() if n_changes else 0.0
    sum_c2 = c2.sum()
    if sum_c2 <= n * TIE**2 / 2:  # all points lie equally far along the identity line, but for rounding
        sum_c2 = 0.0
    c2_rises, c2_falls = (c2 * rises).sum(), (c2 * falls).sum()
    c2_ties = sum_c2 - c2_rises - c2_falls

    gi = guzik_index(d)
    gi_slow = percent(c2_rises + c2_ties / 2, sum_c2)
    pi = percent(n_falls, n_changes)
    result |= {"gi": gi, "gi_slow": gi_slow, "pi": pi, "n_ties": int(n - n_changes)}
    result["largest_step_pct"] = largest_step_pct(d)

    across, along = _split(sum_d2 / 2 / n, gi), _split(sum_c2 / n, gi_slow)
    sd1_scale = 1 if count_ties or not n_changes else n / n_changes
    for name, variances in (("sd1", across * sd1_scale), ("sd2", along), ("sdnn", (across + along) / 2)):
        result[name], result[f"{name}_acc"], result[f"{name}_dec"] = np.sqrt(variances)
    reason = "the series never changes" if not n_changes else "" if sum_c2 else "SD2 is 0, so gi_slow is undefined"
    if lag == 1 and n_changes == n >= 5 and not n_falls:
        reason = "the series only ever rises, so it may hold beat times or sample numbers; hra.read takes those"
        warnings.warn(reason, stacklevel=2)
    return labelled(result, reason)


def _split(variance: float, rises_pct: float) -> np.ndarray:
    """A variance, its part from falls, and its part from rises."""
    return variance * np.array([100, 100 - rises_pct, rises_pct]) / 100 if variance else np.zeros(3)


def is_asymmetric(table: pd.DataFrame) -> pd.DataFrame:
    """Mark each value of an index as asymmetric (1) or not (0).

    Asymmetry means Guzik's `gi` > 50, Porta's `pi` > 50, or Piskorski and Guzik's `gi_slow` < 50. Exactly 50 is not
    asymmetric.

    Parameters
    ----------
    table : DataFrame
        With any of the columns `gi`, `gi_slow` and `pi`, in percent.

    Returns
    -------
    DataFrame
        A copy with 1 or 0 in those columns. NaN stays, as do the other columns.

    References
    ----------
    Piskorski J, Guzik P (2011a). Asymmetric properties of long-term and total heart rate variability. Med Biol Eng
    Comput 49, 1289–1297. doi:10.1007/s11517-011-0834-z

    Examples
    --------
    >>> import pandas as pd
    >>> import hra
    >>> hra.is_asymmetric(pd.DataFrame({"gi": [49, 50, 51, None]}))["gi"].tolist()
    [0.0, 0.0, 1.0, nan]
    """
    sides = {name: side * (table[name].to_numpy(float) - 50) for name, side in ASYMMETRIC_SIDE.items() if name in table}
    return table.assign(**{name: np.heaviside(side, 0) for name, side in sides.items()})


def pair_terms(d: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, ...]:
    """What each pair adds to the sums of `indices_from_sums`, from its difference d and its sum s. A gap adds nothing.

    Subtract a typical value from s first, so that its squares keep their precision.
    """
    valid, rises, falls = ~np.isnan(d), d > TIE, d < -TIE
    d2, s = np.where(rises | falls, d**2, 0), np.where(valid, s, 0)
    s_rises = s * (1 + direction(d)) / 2  # a tie counts as half a rise
    return d2, d2 * rises, valid, rises, falls, s, s**2, s_rises, s_rises * s


def indices_from_sums(sums: Iterable[np.ndarray]) -> dict[str, np.ndarray]:
    """The main indices of `asymmetry`, for any number of sets of pairs, from each set's sums of `pair_terms`.

    c is (s − mean s) / √2, and the mean differs from set to set. So Σ c² is multiplied out into sums that lack it.
    """
    d2, d2_rises, n, rises, falls, s, s2, s_rises, s2_rises = sums
    divisor = np.where(n > 0, n, np.nan)
    mean = s / divisor
    c2 = (s2 - mean * s) / 2
    c2 = np.where(2 * c2 > 1e-13 * s2 + n * TIE**2, c2, 0)
    c2_rises = (s2_rises - 2 * mean * s_rises + mean**2 * (n + rises - falls) / 2) / 2
    return {
        "n_pairs": n,
        "sd1": np.sqrt(d2 / 2 / divisor),
        "sd2": np.sqrt(c2 / divisor),
        "gi": percent(d2_rises, d2),
        "gi_slow": percent(c2_rises, c2, scale=c2 + s2 / 200),
        "pi": percent(falls, rises + falls),
    }


def _window_sums(terms: np.ndarray, size: int) -> np.ndarray:
    """Sums of `size` consecutive terms, in O(n).

    Each is the tail of one block plus the head of the next, so nothing is subtracted and a wild value spoils only the
    windows that hold it.
    """
    count = terms.size - size + 1
    blocks = np.zeros((terms.size // size + 1, size))
    blocks.ravel()[: terms.size] = terms
    tails = blocks[:, ::-1].cumsum(axis=1)[:, ::-1].ravel()
    heads = np.zeros_like(blocks)
    np.cumsum(blocks[:, :-1], axis=1, out=heads[:, 1:])
    return tails[:count] + heads.ravel()[size : size + count]


def sliding_asymmetry(x: ArrayLike, width: int = 150) -> pd.DataFrame:
    """The main indices of `asymmetry` in a window that moves one beat at a time.

    Parameters
    ----------
    x : array-like
        A value per beat, such as RR in ms or pressure in mmHg, with NaN for gaps.
    width : int, default 150
        The window's length in beats. A missing beat keeps its place in a window and adds no pair.

    Returns
    -------
    DataFrame
        `n_pairs`, `sd1`, `sd2`, `gi`, `gi_slow` and `pi`, in a row per window, indexed by the window's first position.
        A series shorter than `width` gives no rows, and `.attrs["reason"]` says so.

    References
    ----------
    Pawłowski R, Buszko K, Newton JL, Kujawski S, Zalewski P (2021). Heart rate asymmetry analysis during head-up tilt
    test in healthy men. Front Physiol 12. doi:10.3389/fphys.2021.657902

    Examples
    --------
    >>> import hra
    >>> hra.sliding_asymmetry([800, 830, 820, 810, 800, 830], width=5)["gi"].tolist()
    [75.0, 75.0]
    """
    check_number("width", width, 2, whole=True)
    values, size = as_series(x), int(width) - 1
    columns = ["n_pairs", "sd1", "sd2", "gi", "gi_slow", "pi"]
    d, s = values[1:] - values[:-1], values[1:] + values[:-1]
    known = s[~np.isnan(s)]
    if known.size:
        s -= np.median(known[:: 1 + s.size // 1000])
    count, step = max(d.size - size + 1, 0), size * max(_AT_ONCE // size, 4)
    table = np.empty((len(columns), count))
    for start in range(0, count, step):
        part = slice(start, start + step + size - 1)
        found = indices_from_sums(_window_sums(terms, size) for terms in pair_terms(d[part], s[part]))
        table[:, start : start + step] = [found[name] for name in columns]
    result = pd.DataFrame(table.T, columns=columns, copy=False).astype({"n_pairs": int}).rename_axis("start")
    if result.empty:
        result.attrs["reason"] = f"the series has {values.size} beats, fewer than the window's {width}"
    return result
