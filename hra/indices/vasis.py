"""The type of a faint."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike

from hra.errors import HraError
from hra.indices.series import as_intervals

PAUSE_MS = 3000


def vasis(rr: ArrayLike, *, pause_ms: float = PAUSE_MS, slow_ms: float = 1500, slow_s: float = 10) -> str:
    """Classify a faint by the modified VASIS rule.

    The rule does not say whether there was a faint.

    Parameters
    ----------
    rr : array-like
        The raw RR intervals around the faint, in ms. Take them from `Recording.raw`, since cleaning removes the pauses.
    pause_ms : float, default 3000
        A longer interval is a pause.
    slow_ms : float, default 1500
        A longer interval is slow.
    slow_s : float, default 10
        For how many seconds on end slow intervals may last. A gap ends such a stretch.

    Returns
    -------
    str
        "VVS2" (cardioinhibitory) with a pause, or with slow intervals for more than `slow_s`. Any other faint is "VVS1"
        (mixed).

    Warns
    -----
    UserWarning
        If the answer is "VVS1" although intervals are missing, since a pause may be hidden among them.

    References
    ----------
    Brignole M, Menozzi C, Del Rosso A, et al. (2000). New classification of haemodynamics of vasovagal syncope: beyond
    the VASIS classification. Europace 2, 66–76. doi:10.1053/eupc.1999.0064

    Makowiec D, Graff B, Struzik ZR (2017). Multistructure index characterization of heart rate and systolic blood
    pressure reveals precursory signs of syncope. Sci Rep 7, 419. doi:10.1038/s41598-017-00354-x

    Examples
    --------
    >>> import hra
    >>> hra.vasis([700, 900, 3400, 1200]), hra.vasis([700, 1600, 1600, 900])
    ('VVS2', 'VVS1')
    """
    values = as_intervals(rr)
    if np.isnan(values).all():
        raise HraError("There is no beat to classify. Pass the raw RR intervals around the faint.")
    slow = values > slow_ms
    stretches_ms = np.bincount(np.cumsum(~slow), weights=np.where(slow, values, 0))
    if (values > pause_ms).any() or stretches_ms.max() > 1000 * slow_s:
        return "VVS2"
    if np.isnan(values).any():
        warnings.warn("A pause may be hidden where intervals are missing, so this faint could be VVS2.", stacklevel=2)
    return "VVS1"
