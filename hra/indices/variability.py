"""The time-domain indices that other tools report, and three more measures of asymmetry."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hra.errors import check_number
from hra.indices.poincare import asymmetry, percent
from hra.indices.series import DECIMALS, as_series, labelled, pairs


def variability(x: ArrayLike, *, pnn: Sequence[float] = (20, 50)) -> pd.Series:
    """The usual time-domain indices of variability, and the slope, area and Ehlers indices of asymmetry.

    Over the n pairs (a, b) of neighbours that are both present, with d = b − a:

    - `rmssd` = √(Σ d² / n).
    - `sdnn_beats` is SDNN as other tools give it: the SD of all present values, dividing by their number less one.
    - `sd1_sd2` = SD1 / SD2, of `asymmetry`.
    - `pnn20` is the percentage of the n steps that are larger than 20, and likewise for each limit in `pnn`.
      `pnn20_acc` counts the falls alone, and `pnn20_dec` the rises.
    - `slope_index` = 100 × (Σ θ of the rises) / Σ θ, where θ is the angle at the origin between (a, b) and the identity
      line (Karmakar et al.).
    - `area_index` is the same share of the sectors' areas, θ (a² + b²) / 2 (Yan et al.).
    - `ehlers` = Σ d³ / (Σ d²)^(3/2). It is 0 without asymmetry, and positive if the large steps are rises; some authors
      give it the other sign. It shrinks as the series grows, so compare only series of one length.

    Parameters
    ----------
    x : array-like
        A value per beat, such as RR in ms or pressure in mmHg, with NaN for gaps.
    pnn : sequence of float, default (20, 50)
        The limits of pNNx, in the series' unit. A step equal to the limit, at six decimals, does not count.

    Returns
    -------
    Series
        The indices above. `rmssd` and `sdnn_beats` are in the series' unit, `sd1_sd2` and `ehlers` are ratios, and the
        rest are percentages.

    References
    ----------
    Task Force of the European Society of Cardiology and the North American Society of Pacing and Electrophysiology
    (1996). Heart rate variability. Circulation 93, 1043–1065. doi:10.1161/01.CIR.93.5.1043

    Karmakar CK, Khandoker A, Palaniswami M (2015). Phase asymmetry of heart rate variability signal. Physiol Meas 36,
    303–314. doi:10.1088/0967-3334/36/2/303

    Yan C, Li P, Ji L, Yao L, Karmakar C, Liu C (2017). Area asymmetry of heart rate variability signal. Biomed Eng
    Online 16, 112. doi:10.1186/s12938-017-0402-3

    Ehlers CL, Havstad J, Prichard D, Theiler J (1998). Low doses of ethanol reduce evidence for nonlinear structure in
    brain activity. J Neurosci 18, 7474–7486. doi:10.1523/JNEUROSCI.18-18-07474.1998

    Examples
    --------
    >>> import hra
    >>> hra.variability([800, 830, 820, 810, 800])[["rmssd", "pnn20_dec", "pnn20_acc"]].round(1).tolist()
    [17.3, 25.0, 0.0]
    """
    values = as_series(x)
    present = values[~np.isnan(values)]
    a, b = pairs(values)
    d = np.round(b - a, DECIMALS)
    poincare = asymmetry(values)
    angles = np.abs(np.arctan2(b, a) - np.pi / 4)

    found = {
        "rmssd": math.sqrt(2) * poincare["sd1"],
        "sdnn_beats": present.std(ddof=1) if present.size > 1 else math.nan,
        "sd1_sd2": poincare["sd1"] / poincare["sd2"] if poincare["sd2"] else math.nan,
    }
    for limit in pnn:
        check_number("Each of pnn", limit, 0)
        falls = 100 * np.count_nonzero(d < -limit) / (d.size or math.nan)
        rises = 100 * np.count_nonzero(d > limit) / (d.size or math.nan)
        found |= {f"pnn{limit:g}": falls + rises, f"pnn{limit:g}_acc": falls, f"pnn{limit:g}_dec": rises}
    for name, sizes in (("slope_index", angles), ("area_index", angles * (a**2 + b**2))):
        found[name] = percent(sizes[d > 0].sum(), sizes[d != 0].sum())
    found["ehlers"] = (d**3).sum() / (d**2).sum() ** 1.5 if d.any() else math.nan
    is_flat = poincare["sd1"] > 0 and poincare["sd2"] == 0
    return labelled(found, "SD2 is 0, so sd1_sd2 is undefined" if is_flat else poincare.attrs["reason"])
