"""How strongly the heart answers a change of pressure, by the sequence method."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.errors import HraError, check_number
from hra.indices.series import as_intervals, as_series, increments, labelled, stretches

LONGEST_LAG = 3  # with more, a gap could lie unseen between a sequence's pressures and its intervals


def _slopes(rr: np.ndarray, sbp: np.ndarray, together: np.ndarray, min_beats: int, min_r: float) -> list[float]:
    """The slope of each sequence. `together` marks the steps at which both signals move in the wanted direction."""
    slopes = []
    for first, last in stretches(together):  # steps first to last − 1 join the beats first to last
        x, y = sbp[first : last + 1], rr[first : last + 1]
        if x.size >= min_beats and np.corrcoef(x, y)[0, 1] > min_r:
            slopes.append(np.polyfit(x, y, 1)[0])
    return slopes


def baroreflex(
    rr: ArrayLike,
    sbp: ArrayLike,
    lag: int = 0,
    *,
    min_sequences: int = 1,
    min_beats: int = 3,
    sbp_step: float = 1,
    rr_step: float = 5,
    min_r: float = 0.85,
) -> pd.Series:
    """Baroreflex sensitivity: by how many ms the interval follows each mmHg of systolic pressure.

    A sequence is a longest run of beats in which pressure and interval rise together at every step, or fall together.
    A gap ends it. Its slope is that of the least-squares line of RR on SBP. The constants are common ones, and ours.

    Parameters
    ----------
    rr : array-like
        Intervals in ms, with NaN for gaps.
    sbp : array-like
        Systolic pressure of the same beats in mmHg, with NaN for gaps.
    lag : int, default 0
        The pressure of beat i goes with the interval of beat i + `lag`. It is at most 3.
    min_sequences : int, default 1
        A mean of fewer slopes is NaN. The indices of a protocol need 3.
    min_beats : int, default 3
        The fewest beats in a sequence.
    sbp_step : float, default 1
        At each step, pressure must move by over this many mmHg. A step equal to the limit does not count.
    rr_step : float, default 5
        Likewise for the interval, in ms.
    min_r : float, default 0.85
        A sequence counts only if the correlation of its pressures and intervals is above this.

    Returns
    -------
    pandas.Series
        ``brs``, ``brs_up`` and ``brs_down`` are the mean slopes, in ms/mmHg, of all sequences, the rising ones and
        the falling ones. ``n_up`` and ``n_down`` count them. ``.attrs["reason"]`` says why a slope is NaN.

    References
    ----------
    Bertinieri G, Di Rienzo M, Cavallazzi A, Ferrari AU, Pedotti A, Mancia G (1985). A new approach to analysis of the
    arterial baroreflex. J Hypertens Suppl 3, S79–S81.

    Parati G, Di Rienzo M, Bertinieri G, et al. (1988). Evaluation of the baroreceptor-heart rate reflex by 24-hour
    intra-arterial blood pressure monitoring in humans. Hypertension 12, 214–222. doi:10.1161/01.HYP.12.2.214

    De Maria B, Bari V, Cairo B, Vaini E, Martins de Abreu R, Perseguini NM, et al. (2019). Cardiac baroreflex
    hysteresis is one of the determinants of the heart period variability asymmetry. Am J Physiol Regul Integr Comp
    Physiol 317, R539–R551. doi:10.1152/ajpregu.00112.2019

    Examples
    --------
    >>> import hra
    >>> hra.baroreflex([800, 820, 840, 830, 820], [120, 122, 124, 122, 120]).round(1).to_dict()
    {'brs': 7.5, 'brs_up': 10.0, 'brs_down': 5.0, 'n_up': 1.0, 'n_down': 1.0}
    """
    rr, sbp = as_intervals(rr), as_series(sbp)
    if rr.size != sbp.size:
        raise HraError(f"There are {rr.size} intervals but {sbp.size} pressures. Give both, or NaN, for every beat.")
    if np.isfinite(sbp).any() and not 30 <= np.nanmedian(sbp) <= 300:
        raise HraError(f"These values (median {np.nanmedian(sbp):g}) are no pressures in mmHg. Give RR, and then SBP.")
    check_number("lag", lag, 0, LONGEST_LAG, whole=True)
    check_number("min_sequences", min_sequences, 1, whole=True)
    check_number("min_beats", min_beats, 3, whole=True)
    check_number("sbp_step", sbp_step, 0)
    check_number("rr_step", rr_step, 0)
    check_number("min_r", min_r, 0, 1)

    rr = rr[int(lag) :]
    sbp = sbp[: rr.size]
    d_rr, d_sbp = increments(rr), increments(sbp)
    up = _slopes(rr, sbp, (d_sbp > sbp_step) & (d_rr > rr_step), min_beats, min_r)
    down = _slopes(rr, sbp, (d_sbp < -sbp_step) & (d_rr < -rr_step), min_beats, min_r)
    slopes = {"brs": up + down, "brs_up": up, "brs_down": down}
    means = {name: float(np.mean(own)) if len(own) >= min_sequences else np.nan for name, own in slopes.items()}
    reason = f"too few sequences: a slope needs {min_sequences}" if min(len(up), len(down)) < min_sequences else ""
    return labelled(means | {"n_up": len(up), "n_down": len(down)}, reason)
