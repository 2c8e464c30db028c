"""Systolic and diastolic pressure, beat by beat, from a continuous pressure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hra.errors import HraError, check_number
from hra.indices.series import nearby_median
from hra.lab.waveforms.signals import Signal, around, filtered, lying_in, pieces, vertex

LOW_PASS_HZ = 20
SOONEST_S = 0.05  # no pulse peaks so soon after its R wave
PLATEAU_S = 0.4  # a finger cuff holds its pressure for at least so long while it calibrates
PLATEAU_MMHG = 1
WEAK = 0.5  # of the median pulse of NEIGHBOURS beats
NEIGHBOURS = 31
LEAST_PULSE_MMHG = 5  # anything smaller is noise, however small its neighbours are
RUN_DOWN = 0.9  # of the last DBP; a cuff that calibrates stays above that, and the pressure in a pause does not
POSSIBLE_MMHG = (5, 400)  # a sample outside is a dropout, or a code for one
MEDIAN_MMHG = (25, 250)  # a signal whose median lies outside is in another unit, or no blood pressure
MOST_DELAY_S = 3
USUAL_RISE_S = 0.2  # from an R wave to the steepest rise of its pulse in a finger
IN_STEP_S = (0.05, 0.4)  # outside these limits, that time shows that pressure and ECG are out of step
CLEARLY = 0.6  # pulses are given to other R waves than the last before them if that cuts the misfit to this share


@dataclass(frozen=True)
class Pulses:
    """What the pressure does in each interval between two R waves, and when all of its pulses rise."""

    sbp: np.ndarray
    dbp: np.ndarray
    absent: np.ndarray  # the pressure was recorded, and shows no pulse
    run_down: np.ndarray  # it stays well under the DBP of the last pulse
    rises_s: np.ndarray


def _check_unit(pressure: np.ndarray) -> None:
    some = pressure[:: 1 + pressure.size // 1_000_000]
    known = some[np.isfinite(some)]
    median = np.median(known) if known.size else 0
    if not MEDIAN_MMHG[0] <= median <= MEDIAN_MMHG[1]:
        raise HraError(
            f"the pressure (median {median:.3g}) is no blood pressure in mmHg. Give its mmHg per unit with "
            "--pressure-scale, or leave it out (--pressure none)."
        )


def _plateaus(smooth: np.ndarray, hz: float) -> np.ndarray:
    """Which samples lie in a stretch of PLATEAU_S whose range is under PLATEAU_MMHG."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    width, known = round(PLATEAU_S * hz), np.nan_to_num(smooth)
    spread = maximum_filter1d(known, width) - minimum_filter1d(known, width)
    return maximum_filter1d(spread < PLATEAU_MMHG, width)


def _rises(smooth: np.ndarray, hz: float) -> np.ndarray:
    """Where each pulse rises most steeply, in samples. The ECG has no part in this."""
    from scipy.signal import find_peaks

    slope = np.nan_to_num(np.gradient(smooth))
    steepest = find_peaks(slope, height=np.quantile(slope, 0.99) / 2, distance=0.25 * hz)[0]
    return steepest + vertex(*around(slope, steepest, 1).T)


def pulses_of(pressure: Signal, r_times: np.ndarray, broken: np.ndarray) -> Pulses:
    """The pulse that starts inside each interval between two R waves.

    SBP is the maximum from 50 ms after the first R to 50 ms after the second, and DBP the minimum between the first R
    and that maximum. Both are NaN for an interval that is `broken`, lacks a sample, touches a plateau or follows one
    that does, or has a weak pulse.
    """
    from scipy.signal import butter

    samples, hz = pressure.samples, pressure.hz
    check_number("the pressure's sampling rate in Hz (--pressure none leaves it out)", hz, 50, 50_000)
    _check_unit(samples)
    low_pass, soonest = butter(2, LOW_PASS_HZ, fs=hz, output="sos"), round(SOONEST_S * hz)
    r = np.round((r_times + pressure.delay_s) * hz).astype(int)
    recorded = ~broken & (r[1:] + soonest <= samples.size)
    sbp, dbp = np.full((2, broken.size), np.nan)
    held, rises = np.zeros(broken.size + 1, bool), []
    for own, wide, _ in pieces(samples.size, hz):
        holes = ~((samples[wide] > POSSIBLE_MMHG[0]) & (samples[wide] < POSSIBLE_MMHG[1]))
        smooth = np.where(holes, np.nan, filtered(samples[wide], holes, low_pass))
        plateau = _plateaus(smooth, hz)
        for beat in np.flatnonzero(recorded & (r[:-1] >= own.start) & (r[:-1] < own.stop)):
            start, end = r[beat] - wide.start, r[beat + 1] - wide.start
            wave = smooth[start : end + soonest]
            top = soonest + wave[soonest:].argmax()  # the first NaN, if there is one
            sbp[beat], dbp[beat] = wave[top], wave[: top + 1].min()
            held[beat : beat + 2] |= plateau[start:end].any()
        rises.append(lying_in(own, wide.start + _rises(smooth, hz)))
    pulse = sbp - dbp
    strong = (pulse >= WEAK * nearby_median(pulse, NEIGHBOURS)) & (pulse >= LEAST_PULSE_MMHG)
    usable = strong & ~held[:-1]
    last_dbp = pd.Series(dbp).where(usable).ffill().to_numpy()
    return Pulses(
        sbp=np.where(usable, sbp, np.nan).round(2),
        dbp=np.where(usable, dbp, np.nan).round(2),
        absent=pulse < LEAST_PULSE_MMHG,
        run_down=sbp < RUN_DOWN * last_dbp,
        rises_s=np.concatenate(rises) / hz - pressure.delay_s,
    )


def lateness_s(r_times: np.ndarray, rises_s: np.ndarray) -> float:
    """By how much the pulses come later than usual after their own R waves; 0 if they are in step, or cannot tell.

    The intervals between pulses copy RR. So with the right pulses, the wait for them hardly changes.
    """
    if min(r_times.size, rises_s.size) < 10:
        return 0

    def pairing(wait_s: float) -> tuple[float, float]:
        """The misfit and the median wait, if each R wave takes the pulse that is nearest to so long after it."""
        nearest = np.searchsorted((rises_s[1:] + rises_s[:-1]) / 2, r_times + wait_s)
        waits = rises_s[nearest] - r_times
        return float(np.median(np.abs(waits - np.median(waits)))) + 0.001, float(np.median(waits))

    misfit, wait_s = pairing(np.median(np.diff(r_times)) / 2)
    for other_misfit, other_wait_s in map(pairing, sorted(np.arange(-1, MOST_DELAY_S + 0.3, 0.1), key=abs)):
        if other_misfit < CLEARLY * misfit:
            misfit, wait_s = other_misfit, other_wait_s
    if misfit > 0.03 or IN_STEP_S[0] <= wait_s <= IN_STEP_S[1]:
        return 0
    return wait_s - USUAL_RISE_S
