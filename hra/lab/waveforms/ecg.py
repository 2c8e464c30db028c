"""The times of the R waves in an ECG. A library finds the beats; this module guards it, and times them finely.

The constants were chosen on the DS1 records of MIT-BIH. `scripts/judging/judge_detectors.py` measures what they give.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.indices.series import nearby_median, stretches
from hra.lab.waveforms.signals import OVERLAP_S, around, filtered, pieces

Detector = Callable[[np.ndarray, float], np.ndarray]  # from an ECG and its rate to the sample numbers of its beats

BAND_HZ = (5, 30)  # holds the QRS complex, and little of the baseline, the T wave or the mains
DETECTOR_HZ = 250
BLOCK_S = 2  # long enough to hold a beat
BLOCKS = 15  # the median of so many blocks' maxima is the local size of the QRS
CLIP = 0.5  # of the local size; tall beats and artefacts would raise the thresholds above the small, wide beats
SMALLEST = 0.2  # of the local size; anything smaller is no QRS, which keeps a pause empty
ABOVE_NOISE = 5  # times a block's median, which noise seldom reaches
NOISY = 0.15  # a block's median over its maximum: about 0.03 in an ECG, and 0.22 in pure noise
FLAT_S = 1  # even without a heartbeat, a live ECG does not hold one value for so long
EMPTY_S = 3  # the longest stretch without a wave that the detector is shown
RESTLESS = 3  # times a beat's mean change from sample to sample; a stretch that changes more is no quiet pause
SEARCH_S = 0.06  # how far from the detector's mark the peak may lie
REFRACTORY_S = 0.2
SNAP_S = 0.1  # how far from a click its peak may lie
SHAPE_S = 0.15  # on each side of the peak
MAINS_S = 0.02  # a mean over this time removes hum
SHARP = 0.4  # the share of the usual beat's height that is in the band: over 0.5 for a QRS, under 0.3 for a pulse
ALIKE = 0.7  # a quarter of the beats must correlate at least so well with the usual one

NO_QRS = "this signal shows no QRS complexes. Check the sampling rate, and that the right channel is taken for the ECG."
NO_PULSES = (
    "Intervals between pulses are no RR: in elderly people they lowered GI by 1.5 to 3 points, and put one in five on "
    "the other side of 50. Beats need an ECG."
)


@dataclass
class Peaks:
    """The R waves of one ECG."""

    time_s: np.ndarray  # from the first sample
    likeness: np.ndarray  # each beat's correlation with the median beat
    height: np.ndarray  # each beat's, as a share of the local size of the QRS
    unusable_s: np.ndarray  # a row for each missing, flat or noisy stretch: its start and its end
    reasons: np.ndarray  # why each beat is marked as doubtful; empty text for one that is trusted

    @property
    def broken(self) -> np.ndarray:
        """For each interval, whether an unusable stretch lies in it."""
        return np.diff(np.searchsorted(self.unusable_s[:, 0], self.time_s)) > 0


def _missing(ecg: np.ndarray, hz: float) -> np.ndarray:
    """Which samples are absent, or part of a flat line."""
    missing = ~np.isfinite(ecg)
    level = stretches(ecg[1:] == ecg[:-1])
    for start, end in level[level[:, 1] - level[:, 0] >= FLAT_S * hz]:
        missing[start : end + 1] = True
    return missing


def _blocks(band: np.ndarray, hz: float) -> pd.DataFrame:
    """For each block: its `time_s`, the local `size` of the QRS, the `smallest` beat to believe, and if it is `noisy`.

    The size has the sign of the record's main wave, and `smallest` is a share of it.
    Only blocks with a spike in them set the size. So it follows a fading signal, but not a pause or noise.
    """
    width = round(BLOCK_S * hz)
    starts = np.minimum(np.arange(0, band.size, width), band.size - width)
    samples = np.nan_to_num(np.lib.stride_tricks.sliding_window_view(band, width)[starts], copy=False)
    up, down = samples.max(axis=1), -samples.min(axis=1)
    top, floor = np.maximum(up, down), np.median(np.abs(samples, out=samples), axis=1, overwrite_input=True)
    spiked = (floor > 0) & (floor < NOISY * top)
    if spiked.sum() < 2:
        raise HraError(NO_QRS)
    time = (starts + width / 2) / hz
    size = np.interp(time, time[spiked], nearby_median(top[spiked], BLOCKS))
    noisy = (floor > NOISY * np.minimum(top, size)) & (top > SMALLEST * size)
    smallest = (ABOVE_NOISE * floor / size).clip(SMALLEST, CLIP)
    sign = 1 if np.median(up[spiked] - down[spiked]) >= 0 else -1
    return pd.DataFrame({"time_s": time, "size": sign * size, "smallest": smallest, "noisy": noisy})


def _marks(scaled: np.ndarray, hz: float, detector: Detector) -> np.ndarray:
    """The samples at which the detector sees a beat. It gets a clipped copy, always at the same rate.

    Empty stretches are shortened in the copy. sleepecg searches all of one again at every sample, for many minutes.
    """
    from scipy.ndimage import maximum_filter1d

    found = [np.empty(0)]
    for own, wide in pieces(scaled.size, hz):
        at = np.arange(wide.start, wide.stop - 1, hz / DETECTOR_HZ)
        copy = np.interp(at, np.arange(wide.start, wide.stop), scaled[wide]).clip(-CLIP, CLIP)
        live = maximum_filter1d(np.abs(copy) >= SMALLEST, EMPTY_S * DETECTOR_HZ)
        if live.sum() > BLOCK_S * DETECTOR_HZ:
            marks = at[live][np.asarray(detector(copy[live], DETECTOR_HZ), int)]
            found.append(marks[(marks >= own.start - SEARCH_S * hz) & (marks < own.stop + SEARCH_S * hz)])
    return np.sort(np.concatenate(found)).round().astype(int)


def _summits(scaled: np.ndarray, marks: np.ndarray, smallest: np.ndarray, hz: float) -> np.ndarray:
    """The highest sample of each marked QRS that is large enough. Of two that are too close, the lower one goes.

    sleepecg marks the first wave that passes its threshold, even a P wave, and then looks away for REFRACTORY_S. So the
    QRS is taken to be the largest deflection in that time.
    """
    reach, half = round(SEARCH_S * hz), round(REFRACTORY_S * hz / 2)
    heights = np.abs(around(scaled, marks + half, half))
    centres = (marks + heights.argmax(axis=1))[heights.max(axis=1) >= smallest]
    peaks = np.sort(centres - reach + around(scaled, centres, reach).argmax(axis=1)).clip(0, scaled.size - 1)
    close = np.flatnonzero(np.diff(peaks) < REFRACTORY_S * hz)
    return np.delete(peaks, close + (scaled[peaks[close]] >= scaled[peaks[close + 1]]))


def _hums(ecg: np.ndarray, peaks: np.ndarray, hz: float) -> list[slice]:
    """The stretches without a beat that hold hum, or other noise above the band. A true pause is quiet."""
    reach, found = round(SHAPE_S * hz), []
    step = max(round(hz / DETECTOR_HZ), 1)  # so that the answer does not depend on the rate
    for at in np.flatnonzero(np.diff(peaks) > BLOCK_S * hz):
        pause = slice(peaks[at] + 2 * reach, peaks[at + 1] - 2 * reach)
        beats = around(ecg, peaks.take(at + np.arange(-1, 3), mode="clip"), reach)
        if np.abs(np.diff(ecg[pause][::step])).mean() > RESTLESS * np.abs(np.diff(beats[:, ::step])).mean(axis=1).min():
            found.append(pause)
    return found


def vertex(before: np.ndarray, peak: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where the parabola through three samples has its top, in samples from the middle one.

    >>> vertex(np.array([1.0, 0.0]), np.array([4.0, 4.0]), np.array([3.0, 0.0])).tolist()
    [0.25, 0.0]
    """
    bend = 2 * peak - before - after
    return ((after - before) / (2 * np.where(bend > 0, bend, np.inf))).clip(-0.5, 0.5)


def _likeness(ecg: np.ndarray, band: np.ndarray, peaks: np.ndarray, hz: float) -> np.ndarray:
    """Each beat's correlation with the median beat. Refuses peaks that are unlike each other, or blunt as a pulse."""
    if peaks.size < 3:
        raise HraError(NO_QRS)
    reach, some = round(SHAPE_S * hz), peaks[:: 1 + peaks.size // 1000]
    usual, raw = np.median(around(band, some, reach), axis=0), around(ecg, some, reach)
    whole = pd.Series(np.median(raw - raw.mean(axis=1, keepdims=True), axis=0)).rolling(round(MAINS_S * hz)).mean()
    if np.ptp(usual) < SHARP * np.ptp(whole.dropna()):
        raise HraError(f"this signal shows no QRS complexes, and its waves are as blunt as a pulse. {NO_PULSES}")
    shapes = around(band, peaks, reach)
    likeness = shapes @ (usual / np.linalg.norm(usual)) / np.linalg.norm(shapes, axis=1)  # the band has no mean
    if np.quantile(likeness, 0.75) < ALIKE:
        raise HraError(NO_QRS)
    return likeness


def r_peaks(ecg: np.ndarray, hz: float, detector: Detector | None = None) -> Peaks:
    """Find the R waves, whatever the ECG's unit and polarity. The detector is sleepecg's unless another is given."""
    from sleepecg import detect_heartbeats

    unusable = _missing(ecg, hz)
    band = np.nan_to_num(filtered(ecg, unusable, hz, *BAND_HZ), copy=False)
    blocks = _blocks(band, hz)
    scaled = np.empty_like(band)
    for own, _ in pieces(band.size, hz):
        time = np.arange(*own.indices(band.size)) / hz
        scaled[own] = band[own] / np.interp(time, blocks["time_s"], blocks["size"])
    marks = _marks(scaled, hz, detector or detect_heartbeats)
    peaks = _summits(scaled, marks, np.interp(marks / hz, blocks["time_s"], blocks["smallest"]), hz)

    for middle in blocks["time_s"][blocks["noisy"]]:  # noise may fill half of the next block, and not show there
        unusable[max(round((middle - BLOCK_S) * hz), 0) : round((middle + BLOCK_S) * hz)] = True
    for pause in _hums(ecg, peaks, hz):
        unusable[pause] = True
    inside = (peaks > SHAPE_S * hz) & (peaks < ecg.size - SHAPE_S * hz)
    peaks = peaks[inside & ~around(unusable, peaks, round(SHAPE_S * hz)).any(axis=1)]
    time = (peaks + vertex(*around(scaled, peaks, 1).T)) / hz
    likeness = _likeness(ecg, band, peaks, hz)
    reasons = np.where(likeness < ALIKE, "unlike the usual beat", "")
    return Peaks(time, likeness, scaled[peaks], stretches(unusable) / hz, reasons)


def polarity(ecg: np.ndarray, hz: float) -> int:
    """1 if the main wave of the QRS points up, and −1 if it points down."""
    band = np.nan_to_num(filtered(ecg, _missing(ecg, hz), hz, *BAND_HZ), copy=False)
    return int(np.sign(_blocks(band, hz)["size"].iloc[0]))


def peak_near(ecg: np.ndarray, hz: float, sign: int, time_s: float) -> float | None:
    """The time of the highest peak within SNAP_S of a time, as `r_peaks` would give it."""
    first = max(round((time_s - OVERLAP_S) * hz), 0)
    piece = ecg[first : max(round((time_s + OVERLAP_S) * hz), 0)]
    if piece.size < hz:
        return None
    band = sign * filtered(piece, _missing(piece, hz), hz, *BAND_HZ)
    tops = 1 + np.flatnonzero((band[1:-1] > band[:-2]) & (band[1:-1] >= band[2:]))
    tops = tops[np.abs((first + tops) / hz - time_s) <= SNAP_S]
    if not tops.size:
        return None
    top = tops[band[tops].argmax()]
    return float(first + top + vertex(*band[top - 1 : top + 2].astype(float))) / hz
