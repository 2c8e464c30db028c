"""From arrays of samples to a Recording."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import metadata

import numpy as np
from numpy.typing import ArrayLike

from hra.cleaning.ectopic import MISSED
from hra.errors import HraError, check_number
from hra.indices.series import as_series, nearby_median, stretches
from hra.lab.waveforms.ecg import ALIKE, Peaks, r_peaks
from hra.lab.waveforms.pressure import pressures
from hra.lab.waveforms.signals import Clock, Signal
from hra.recordings.recording import Recording
from hra.text import counted, listed

SHORTEST_S = 5
PAUSE_MS = 3000
USUAL_RR_MS = (300, 2000)  # a median outside suggests a wrong sampling rate
MOST_UNLIKE = 0.05  # the share of odd beats that passes without a doubt
MOST_WITHOUT_PRESSURE = 0.1
MOST_AT_TOP = 0.03  # the share of the samples of pressure that may equal the highest
SMALL, SMALL_IN_A_ROW = 0.4, 3  # so many beats under this share of the local size may be the P waves of a heart block


def find_peaks(ecg: Signal) -> Peaks:
    """The R waves of an ECG, if it is long enough and sampled fast enough."""
    hz, size = ecg.hz, ecg.samples.size
    check_number("the ECG's sampling rate in Hz", round(hz, 1) if isinstance(hz, float) else hz, 100, 50_000)
    if size < SHORTEST_S * hz:
        raise HraError(f"the ECG lasts {size / hz:.3g} s, and at least {SHORTEST_S} s are needed. Check the rate.")
    return r_peaks(ecg.samples, hz)


def _doubts(peaks: Peaks, beats: dict[str, np.ndarray], clock: Clock) -> list[str]:
    doubts, rr = [], beats["rr"]
    if peaks.broken.any() or np.diff(peaks.unusable_s).sum() > 1:  # a few empty rows at the end change nothing
        unusable_s = clock.real(peaks.unusable_s)
        where = listed([f"{start:.1f}–{end:.1f}" for start, end in unusable_s], 5)
        doubts.append(f"the ECG is missing, flat or noisy for {round(np.diff(unusable_s).sum(), 3):g} s (at {where})")
    if pauses := [f"{end:.1f} s" for end in beats["time_s"][rr > PAUSE_MS]]:
        doubts.append(
            f"the ECG shows {counted(len(pauses), 'pause')} over 3 s (ending at {listed(pauses, 5)}), but a loose "
            "electrode can look the same"
        )
    usual = nearby_median((rr + np.roll(rr, 1)) / 2, 11)  # a premature beat and its pause even out in a pair
    is_long = (rr > MISSED * usual) & (rr <= PAUSE_MS)
    if long := [f"{end:.1f} s" for end in beats["time_s"][is_long]]:
        doubts.append(f"a missed beat, or a pause, makes {counted(len(long), 'interval')} long (at {listed(long, 5)})")
    runs = stretches(peaks.height < SMALL)
    if small := [f"{clock.real(peaks.time_s[first]):.1f} s" for first, stop in runs if stop - first >= SMALL_IN_A_ROW]:
        doubts.append(f"several beats in a row are small, and may be P waves without a QRS (from {listed(small, 5)})")
    if (unlike := np.mean(peaks.likeness < ALIKE)) > MOST_UNLIKE:
        doubts.append(f"{100 * unlike:.0f} % of the beats are unlike the usual one, and may be ectopic or artefacts")
    if not USUAL_RR_MS[0] <= np.nanmedian(rr) <= USUAL_RR_MS[1]:
        doubts.append(f"the heart rate is {60_000 / np.nanmedian(rr):.0f} bpm, so the sampling rate may be wrong")
    if "sbp" in beats and (lacking := np.isnan(beats["sbp"]).mean()) > MOST_WITHOUT_PRESSURE:
        doubts.append(f"{100 * lacking:.0f} % of the beats have no usable pulse in the pressure")
    return doubts


def to_recording(
    peaks: Peaks, ecg: Signal, pressure: Signal | None = None, events: Iterable[tuple[float, str]] = ()
) -> Recording:
    """The intervals between the peaks, with their pressures, on the ECG's clock."""
    time = np.round(ecg.clock.real(peaks.time_s), 6)
    rr, broken, marked = np.round(1000 * np.diff(time), 3), peaks.broken, peaks.reasons != ""
    if not (~broken[1:] & ~broken[:-1]).any():
        raise HraError("the ECG has no three beats in a row without missing samples or noise. Try another lead.")
    beats = {"time_s": time[1:], "rr": np.where(broken, np.nan, rr), "flagged": marked[1:] | marked[:-1]}
    if pressure is not None:
        check_number("the pressure's sampling rate in Hz (--pressure none leaves it out)", pressure.hz, 50, 50_000)
        beats |= pressures(pressure.samples, pressure.hz, peaks.time_s + pressure.delay_s, broken)
    # A broken interval is left out, so that the clock shows a gap. One that is too short for that stays, as NaN.
    kept = ~broken | (rr < 0.6 * np.median(rr[~broken]))
    beats = {name: values[kept] for name, values in beats.items()}
    recording = Recording(**beats, events=events)  # type: ignore[arg-type]
    recording.marks = dict(zip(time[marked].tolist(), peaks.reasons[marked].tolist(), strict=True))
    recording.notes = _doubts(peaks, beats, ecg.clock)
    if pressure is not None and np.mean(pressure.samples == (top := np.nanmax(pressure.samples))) > MOST_AT_TOP:
        recording.notes.append(f"the pressure often stays at {top:.4g} mmHg, so its peaks may be cut off")
    recording.origins = [{"sampling_hz": f"{ecg.hz:.7g}", "detector": f"sleepecg {metadata.version('sleepecg')}"}]
    return recording


def detect_beats(
    ecg: ArrayLike, sampling_hz: float, pressure: ArrayLike | None = None, *, pressure_hz: float | None = None
) -> Recording:
    """Find the beats in an ECG, and their systolic and diastolic pressures.

    The detector of SleepECG, which follows Pan and Tompkins, runs on a copy of the ECG that is scaled by the
    local size of the QRS complex. Each beat is then timed between samples, by a parabola through the three highest
    samples of its R wave at 5–30 Hz. Ectopic beats are beats too: remove them with ``clean("ectopic")``.

    Parameters
    ----------
    ecg : array_like
        One lead, in any unit and either way up, with NaN for missing samples.
    sampling_hz : float
        The ECG's sampling rate, of at least 100 Hz.
    pressure : array_like, optional
        Continuous blood pressure in mmHg, which starts and ends with the ECG.
    pressure_hz : float, optional
        The pressure's sampling rate, if it is not that of the ECG.

    Returns
    -------
    Recording
        The beats, on a clock that starts at the first sample. An interval has the pressures of the pulse that starts
        inside it, or NaN where a cuff calibrates. A missing, flat or noisy stretch is a gap, and ``doubts()`` names it.

    Raises
    ------
    HraError
        If the signal has no QRS complexes or is a pulse wave, or if the pressure is not in mmHg.

    References
    ----------
    Hofer F and Brunner C. SleepECG. doi:10.21105/joss.05411

    Pan J and Tompkins WJ (1985). doi:10.1109/TBME.1985.325532

    Examples
    --------
    These made-up R waves lie between the samples, which are 4 ms apart.

    >>> import numpy as np
    >>> time = np.arange(0, 6, 1 / 250)
    >>> ecg = sum(np.exp(-(((time - r) / 0.015) ** 2)) for r in [0.5, 1.301, 2.131, 2.95, 3.76, 4.562, 5.4])
    >>> detect_beats(ecg, 250).beats["rr"].round().tolist()
    [801.0, 830.0, 819.0, 810.0, 802.0, 838.0]
    """
    signal = Signal(as_series(ecg), sampling_hz)
    peaks = find_peaks(signal)
    if pressure is None:
        return to_recording(peaks, signal)
    mmhg, rate = as_series(pressure), sampling_hz if pressure_hz is None else pressure_hz
    check_number("pressure_hz", rate, 50, 50_000)
    if abs(mmhg.size / rate - signal.samples.size / sampling_hz) > 0.1:
        raise HraError("The pressure must last as long as the ECG. If it has another rate, give pressure_hz.")
    return to_recording(peaks, signal, Signal(mmhg, rate))
