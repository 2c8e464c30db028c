"""From arrays of samples to a Recording."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from importlib import metadata

import numpy as np
from numpy.typing import ArrayLike

from hra.cleaning.ectopic import MISSED, ectopic_intervals
from hra.errors import HraError, check_number
from hra.indices.series import as_series, nearby_median, stretches
from hra.indices.vasis import PAUSE_MS
from hra.lab.waveforms.ecg import Peaks, r_peaks
from hra.lab.waveforms.pressure import MOST_DELAY_S, Pulses, lateness_s, pulses_of
from hra.lab.waveforms.shapes import out_of_time
from hra.lab.waveforms.signals import Clock, Signal
from hra.recordings.recording import Recording
from hra.text import counted, listed

SHORTEST_S = 5
USUAL_RR_MS = (300, 2000)  # a median outside suggests a wrong sampling rate
FEW = 0.05  # the share of beats that may be marked, paced or followed by a tall T wave without a doubt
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


def _times(times_s: np.ndarray) -> str:
    return listed([f"{time:.1f} s" for time in times_s], 5)


def _spans(spans_s: np.ndarray) -> str:
    return listed([f"{start:.1f}–{end:.1f}" for start, end in spans_s], 5)


def _untrusted(peaks: Peaks) -> np.ndarray:
    """A row for each stretch without a trusted beat that is as long as a pause: its start and its end."""
    trusted = peaks.time_s[peaks.reasons == ""]
    spans = np.c_[trusted[:-1], trusted[1:]]
    return spans[1000 * np.diff(trusted) > PAUSE_MS]


def _among_artefacts(peaks: Peaks) -> np.ndarray:
    """Which intervals lie between two marked peaks, where no beat is trusted for as long as a pause.

    They are left empty, or else the jerks of a faint would pass for a beating heart among the raw intervals.
    One that is itself as long as a pause stays.
    """
    marked = peaks.reasons != ""
    inside = np.searchsorted(_untrusted(peaks).ravel(), peaks.time_s[1:]) % 2 == 1
    return inside & marked[1:] & marked[:-1] & (1000 * np.diff(peaks.time_s) <= PAUSE_MS)


def _flagged(rr: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """Which intervals do not count: those that touch a marked beat, and an ectopic beat's beside them.

    A flag hides its interval from the ectopic filter, which could then not tell that the next one is a pause.
    """
    flagged = marked[1:] | marked[:-1]
    if not flagged.any():
        return flagged
    spoilt = flagged | (ectopic_intervals(rr) & out_of_time(np.where(flagged, np.nan, rr)))
    for start, stop in stretches(spoilt):
        flagged[start:stop] = flagged[start:stop].any()
    return flagged


def _of_signal(peaks: Peaks, clock: Clock) -> Iterator[str]:
    """Doubts about stretches of the ECG."""
    unusable_s = clock.real(peaks.unusable_s)
    lost_s = round(np.diff(unusable_s).sum(), 3)
    if peaks.broken.any() or lost_s > 1:  # a few empty rows at the end change nothing
        yield f"the ECG is missing, flat or noisy for {lost_s:g} s (at {_spans(unusable_s)})"
    spans = _untrusted(peaks)
    obstacles_s = np.sort(np.r_[peaks.time_s[peaks.reasons != ""], peaks.unusable_s[:, 0]])
    hidden = spans[np.diff(np.searchsorted(obstacles_s, spans)).ravel() > 0]
    if hidden.size:
        yield f"a pause may be hidden where no beat can be trusted for over 3 s (at {_spans(clock.real(hidden))})"


def _of_rhythm(time_s: np.ndarray, rr: np.ndarray) -> Iterator[str]:
    """Doubts about the intervals, which end at `time_s`."""
    pauses = time_s[rr > PAUSE_MS]
    if pauses.size:
        shown = f"{counted(pauses.size, 'pause')} over 3 s (ending at {_times(pauses)})"
        yield f"the ECG shows {shown}, but a loose electrode can look the same"
    usual = nearby_median((rr + np.roll(rr, 1)) / 2, 11)  # a premature beat and its pause even out in a pair
    long = time_s[(rr > MISSED * usual) & (rr <= PAUSE_MS)]
    if long.size:
        yield f"a missed beat, or a pause, makes {counted(long.size, 'interval')} long (at {_times(long)})"
    if not USUAL_RR_MS[0] <= np.nanmedian(rr) <= USUAL_RR_MS[1]:
        yield f"the heart rate is {60_000 / np.nanmedian(rr):.0f} bpm, so the sampling rate may be wrong"


def _of_beats(peaks: Peaks, time_s: np.ndarray) -> Iterator[str]:
    """Doubts about the shapes of the beats at `time_s`."""
    reasons = peaks.reasons[peaks.reasons != ""]
    if reasons.size > FEW * time_s.size:
        share, why = reasons.size / time_s.size, "; ".join(sorted(set(reasons)))
        yield f"{100 * share:.0f} % of the beats are marked, and do not count ({why})"
    if peaks.t_waves > FEW * time_s.size:
        yield f"{peaks.t_waves} blunt peaks just after a beat were taken for T waves, but may be early ectopic beats"
    if peaks.paced > FEW * time_s.size:
        yield f"{peaks.paced} beats follow a narrow spike, so a pacemaker may set their rhythm"
    runs = stretches(peaks.height < SMALL)
    small = time_s[runs[runs[:, 1] - runs[:, 0] >= SMALL_IN_A_ROW, 0]]
    if small.size:
        yield f"several beats in a row are small, and may be P waves without a QRS (from {_times(small)})"


def _of_pulseless(time_s: np.ndarray, pulses: Pulses) -> Iterator[str]:
    """A doubt about peaks that may be jerks in a pause, however much they look like beats.

    They are out of time, and for as long as a pause the pressure runs down without a pulse. They are not marked,
    because the true beats of a faint can have too weak a pulse to see.
    """
    rr, spans = 1000 * np.diff(time_s), []
    for start, stop in stretches(pulses.absent):
        if not pulses.run_down[start:stop].any():
            continue
        between_pulses, usual = rr[start - 1 : stop], np.median(rr[:start][-11:])
        if between_pulses.sum() > PAUSE_MS and out_of_time(between_pulses, usual).any():
            spans.append(time_s[[start - 1, stop]])
    if spans:
        where = _spans(np.array(spans))
        yield f"a pause may be hidden where beats have no pulse for over 3 s (at {where}), and may be jerks"


def _of_pressure(pressure: Signal, sbp: np.ndarray, late_s: float) -> Iterator[str]:
    """Doubts about the pressure, whose pulses come `late_s` later than usual."""
    if late_s:
        how = f"delayed by about {late_s:.2f} s" if late_s > 0 else f"about {-late_s:.2f} s early"
        remedy = f"--pressure-delay-s {pressure.delay_s + late_s:.2f} mends that"
        yield f"the pressure is {how}, so a pulse may be paired with the wrong beat ({remedy})"
    lacking = np.isnan(sbp).mean()
    if lacking > MOST_WITHOUT_PRESSURE:
        yield f"{100 * lacking:.0f} % of the beats have no usable pulse in the pressure"
    top = np.nanmax(pressure.samples)
    if np.mean(pressure.samples == top) > MOST_AT_TOP:
        yield f"the pressure often stays at {top:.4g} mmHg, so its peaks may be cut off"


def to_recording(
    peaks: Peaks, ecg: Signal, pressure: Signal | None = None, events: Iterable[tuple[float, str]] = ()
) -> Recording:
    """The intervals between the peaks, with their pressures, on the ECG's clock."""
    time = np.round(ecg.clock.real(peaks.time_s), 6)
    rr, broken, marked = np.round(1000 * np.diff(time), 3), peaks.broken, peaks.reasons != ""
    flagged = _flagged(np.where(broken, np.nan, rr), marked)
    counts = ~broken & ~flagged
    if not (counts[1:] & counts[:-1]).any():
        why = "; ".join([*_of_signal(peaks, ecg.clock), *_of_beats(peaks, time)])
        raise HraError(f"the ECG has no three trusted beats in a row: {why or 'it is too short'}. Try another lead.")
    beats = {"time_s": time[1:], "rr": np.where(broken | _among_artefacts(peaks), np.nan, rr), "flagged": flagged}
    # A broken interval is left out, so that the clock shows a gap. One that is too short for that stays, as NaN.
    kept = ~broken | (rr < 0.6 * np.median(rr[~broken]))
    doubts = [*_of_signal(peaks, ecg.clock), *_of_rhythm(time[1:][kept], beats["rr"][kept]), *_of_beats(peaks, time)]
    origin = {"sampling_hz": f"{ecg.hz:.7g}", "detector": f"sleepecg {metadata.version('sleepecg')}"}
    end_s = ecg.samples.size / ecg.hz
    silent_s = end_s - peaks.time_s[~marked][-1]
    if 1000 * silent_s > PAUSE_MS:  # no interval can show that pause
        origin["after_last_beat_s"] = f"{end_s - peaks.time_s[1:][kept][-1]:.1f}"
        doubts.append(
            f"a pause may be hidden at the end, where the ECG goes on for {silent_s:.0f} s without a trusted beat"
        )
    if pressure is not None:
        pulses = pulses_of(pressure, peaks.time_s, broken)
        doubts += _of_pulseless(time, pulses)
        doubts += _of_pressure(pressure, pulses.sbp[kept], lateness_s(peaks.time_s[~marked], pulses.rises_s))
        beats |= {"sbp": pulses.sbp, "dbp": pulses.dbp}
    recording = Recording(**{name: values[kept] for name, values in beats.items()}, events=events)  # type: ignore[arg-type]
    recording.marks = dict(zip(time[marked].tolist(), peaks.reasons[marked].tolist(), strict=True))
    recording.notes = doubts
    recording.origins = [origin]
    return recording


def check_pressure_options(scale: float | None, delay_s: float | None, names: tuple[str, str]) -> None:
    """Refuse a scale or a delay that no monitor has. A message calls them by their `names`."""
    if scale is not None:
        check_number(names[0], scale, 1e-6, 1e6)
    if delay_s is not None:
        check_number(names[1], delay_s, -MOST_DELAY_S - 1, MOST_DELAY_S + 1)


def detect_beats(
    ecg: ArrayLike,
    sampling_hz: float,
    pressure: ArrayLike | None = None,
    *,
    pressure_hz: float | None = None,
    pressure_scale: float = 1,
    pressure_delay_s: float = 0,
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
    pressure_scale : float, default 1
        How many mmHg one unit of `pressure` stands for, such as 100 for a monitor that gives 1 V per 100 mmHg.
    pressure_delay_s : float, default 0
        By how much the monitor delays the pressure. If there seems to be a delay, ``doubts()`` names this value.

    Returns
    -------
    Recording
        The beats, on a clock that starts at the first sample. An interval has the pressures of the pulse that starts
        inside it, or NaN where a cuff calibrates. A missing, flat or noisy stretch is a gap, and ``doubts()`` names it.
        A beat that is unlike the usual one is in ``marks``, and both of its intervals are flagged.

    Raises
    ------
    HraError
        If the signal has no QRS complexes of a human heart, or if the pressure is not in mmHg.

    References
    ----------
    Hofer F and Brunner C. SleepECG. doi:10.21105/joss.05411

    Pan J, Tompkins WJ (1985). A real-time QRS detection algorithm. IEEE Trans Biomed Eng 32, 230–236.
    doi:10.1109/TBME.1985.325532

    Examples
    --------
    These made-up R waves lie between the samples, which are 4 ms apart.

    >>> import hra
    >>> import numpy as np
    >>> time = np.arange(0, 6, 1 / 250)
    >>> ecg = sum(np.exp(-(((time - r) / 0.015) ** 2)) for r in [0.5, 1.301, 2.131, 2.95, 3.76, 4.562, 5.4])
    >>> hra.detect_beats(ecg, 250).beats["rr"].round().tolist()
    [801.0, 830.0, 819.0, 810.0, 802.0, 838.0]
    """
    check_pressure_options(pressure_scale, pressure_delay_s, ("pressure_scale", "pressure_delay_s"))
    signal = Signal(as_series(ecg), sampling_hz)
    peaks = find_peaks(signal)
    if pressure is None:
        return to_recording(peaks, signal)
    mmhg, rate = as_series(pressure), sampling_hz if pressure_hz is None else pressure_hz
    check_number("pressure_hz", rate, 50, 50_000)
    if abs(mmhg.size / rate - signal.samples.size / sampling_hz) > 0.1:
        raise HraError("The pressure must last as long as the ECG. If it has another rate, give pressure_hz.")
    return to_recording(peaks, signal, Signal(mmhg * pressure_scale, rate, delay_s=pressure_delay_s))
