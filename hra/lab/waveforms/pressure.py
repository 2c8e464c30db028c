"""Systolic and diastolic pressure, beat by beat, from a continuous pressure."""

import numpy as np

from hra.errors import HraError
from hra.indices.series import nearby_median
from hra.lab.waveforms.signals import filtered, pieces

LOW_PASS_HZ = 20
DELAY_S = 0.05  # no pulse peaks so soon after its R wave
PLATEAU_S = 0.4  # a finger cuff holds its pressure for at least so long while it calibrates
PLATEAU_MMHG = 1
WEAK = 0.5  # of the median pulse of NEIGHBOURS beats
NEIGHBOURS = 31
LEAST_PULSE_MMHG = 5  # anything smaller is noise, however small its neighbours are
POSSIBLE_MMHG = (5, 400)  # a sample outside is a dropout, or a code for one
MEDIAN_MMHG = (25, 250)  # a signal whose median lies outside is in another unit, or no blood pressure


def _plateaus(smooth: np.ndarray, hz: float) -> np.ndarray:
    """Which samples lie in a stretch of PLATEAU_S whose range is under PLATEAU_MMHG."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    width, level = round(PLATEAU_S * hz), np.zeros(smooth.size, bool)
    for own, wide in pieces(smooth.size, hz):
        known = np.nan_to_num(smooth[wide])
        spread = maximum_filter1d(known, width) - minimum_filter1d(known, width)
        level[own] = maximum_filter1d(spread < PLATEAU_MMHG, width)[own.start - wide.start : own.stop - wide.start]
    return level


def pressures(pressure: np.ndarray, hz: float, r_times: np.ndarray, broken: np.ndarray) -> dict[str, np.ndarray]:
    """`sbp` and `dbp` of the pulse that starts inside each interval between two R waves.

    SBP is the maximum from 50 ms after the first R to 50 ms after the second, and DBP the minimum between the first R
    and that maximum. Both are NaN for an interval that is `broken`, lacks a sample, touches a plateau or follows one
    that does, or has a weak pulse.
    """
    known = np.isfinite(pressure)
    median = np.median(pressure[known], overwrite_input=True) if known.any() else 0
    if not MEDIAN_MMHG[0] <= median <= MEDIAN_MMHG[1]:
        raise HraError(
            f"the pressure (median {median:.3g}) is no blood pressure in mmHg. Convert it, or leave it out "
            "(--pressure none)."
        )
    possible = (pressure > POSSIBLE_MMHG[0]) & (pressure < POSSIBLE_MMHG[1])
    smooth = filtered(pressure, ~possible, hz, LOW_PASS_HZ)
    plateau, delay = _plateaus(smooth, hz), round(DELAY_S * hz)
    r = np.round(r_times * hz).astype(int)
    sbp, dbp = np.full((2, broken.size), np.nan)
    held = np.zeros(broken.size + 1, bool)
    for beat in np.flatnonzero(~broken & (r[1:] + delay <= smooth.size)):
        wave = smooth[r[beat] : r[beat + 1] + delay]
        top = delay + wave[delay:].argmax()  # the first NaN, if there is one
        sbp[beat], dbp[beat] = wave[top], wave[: top + 1].min()
        held[beat : beat + 2] |= plateau[r[beat] : r[beat + 1]].any()
    pulse = sbp - dbp
    strong = (pulse >= WEAK * nearby_median(pulse, NEIGHBOURS)) & (pulse >= LEAST_PULSE_MMHG)
    usable = strong & ~held[:-1]
    return {"sbp": np.where(usable, sbp, np.nan).round(2), "dbp": np.where(usable, dbp, np.nan).round(2)}
