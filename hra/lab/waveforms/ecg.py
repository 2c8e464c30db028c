"""The times of the R waves in an ECG. A library finds the beats; this module guards it, and times them finely.

The constants here, in `band`, `lobes` and `shapes` were chosen without the DS2 records of MIT-BIH, on which
`scripts/judging/judge_detectors.py` measures what they give.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.indices.series import stretches
from hra.lab.waveforms import lobes, shapes
from hra.lab.waveforms.band import BLOCK_S, NO_QRS, SMALLEST, SURE, band_of, blocks_of
from hra.lab.waveforms.shapes import SHAPE_S
from hra.lab.waveforms.signals import OVERLAP_S, around, lying_in, pieces, vertex

Detector = Callable[[np.ndarray, float], np.ndarray]  # from an ECG and its rate to the sample numbers of its beats

DETECTOR_HZ = 250
EMPTY_S = 3  # the longest stretch without a wave that the detector is shown
RESTLESS = 3  # times a beat's mean change from sample to sample; a stretch that changes more is no quiet pause
SEARCH_S = 0.06  # how far from the detector's mark the peak may lie
REFRACTORY_S = 0.2  # no two beats are closer
PACED_S = 0.3  # the longest wait from a pacemaker's spike to its beat
SNAP_S = 0.1  # how far from a click its peak may lie


@dataclass
class Peaks:
    """The R waves of one ECG."""

    time_s: np.ndarray  # from the first sample
    likeness: np.ndarray  # each beat's correlation with the usual one
    height: np.ndarray  # each beat's, as a share of the local size of the QRS
    unusable_s: np.ndarray  # a row for each missing, flat or noisy stretch: its start and its end
    reasons: np.ndarray  # why each beat is marked as doubtful; empty text for one that is trusted
    t_waves: int = 0  # how many tall T waves were left out
    paced: int = 0  # how many beats come just after a narrow spike

    @property
    def broken(self) -> np.ndarray:
        """For each interval, whether an unusable stretch lies in it."""
        return np.diff(np.searchsorted(self.unusable_s[:, 0], self.time_s)) > 0


def _marks(scaled: np.ndarray, hz: float, detector: Detector) -> np.ndarray:
    """The samples of a piece at which the detector sees a beat. It gets a copy that is always at the same rate.

    The copy is clipped, because tall beats and artefacts would raise the thresholds above the small, wide beats.
    Its empty stretches are shortened, because sleepecg searches all of one again at every sample, for many minutes.
    """
    at = np.arange(0, scaled.size - 1, hz / DETECTOR_HZ)
    copy = np.interp(at, np.arange(scaled.size), scaled).clip(-SURE, SURE)
    live, margin = np.ones(copy.size, bool), EMPTY_S * DETECTOR_HZ // 2
    empty = stretches(np.abs(copy) < SMALLEST)
    for start, stop in empty[empty[:, 1] - empty[:, 0] > 2 * margin]:
        live[start + margin : stop - margin] = False
    if np.abs(copy).max() < SMALLEST:
        return np.empty(0, int)
    return at[live][np.asarray(detector(copy[live], DETECTOR_HZ), int)].round().astype(int)


def _summits(scaled: np.ndarray, marks: np.ndarray, smallest: np.ndarray, hz: float) -> np.ndarray:
    """The highest sample of each marked QRS that is large enough.

    sleepecg marks the first wave that passes its threshold, even a P wave, and then looks away for REFRACTORY_S. So the
    QRS is taken to be the largest deflection in that time.
    """
    reach, half = round(SEARCH_S * hz), round(REFRACTORY_S * hz / 2)
    heights = np.abs(around(scaled, marks + half, half))
    centres = (marks + heights.argmax(axis=1))[heights.max(axis=1) >= smallest]
    return (centres - reach + around(scaled, centres, reach).argmax(axis=1)).clip(0, scaled.size - 1)


def without_close(peaks: np.ndarray, scaled: np.ndarray, hz: float) -> np.ndarray:
    """The peaks in order, without the lower of any two that are too close to be two beats."""
    peaks = np.unique(peaks)
    earlier = np.flatnonzero(np.diff(peaks) < REFRACTORY_S * hz)
    later = earlier + 1
    lower = np.where(scaled[peaks[earlier]] < scaled[peaks[later]], earlier, later)
    return np.delete(peaks, lower)


def _candidates(band: np.ndarray, blocks: pd.DataFrame, hz: float, detector: Detector) -> tuple[np.ndarray, np.ndarray]:
    """The peaks that the detector finds, and all tall peaks. On the way, `band` is divided by its local size."""
    from scipy.signal import find_peaks

    for own, _, _ in pieces(band.size, hz):
        band[own] /= np.interp(np.arange(own.start, own.stop) / hz, blocks["time_s"], blocks["size"])
    detected, tall = [], []
    for own, wide, _ in pieces(band.size, hz):
        marks = wide.start + _marks(band[wide], hz, detector)
        smallest = np.interp(marks / hz, blocks["time_s"], blocks["smallest"])
        detected.append(lying_in(own, _summits(band, marks, smallest, hz)))
        tall.append(lying_in(own, wide.start + find_peaks(band[wide], height=SURE, distance=REFRACTORY_S * hz)[0]))
    return without_close(np.concatenate(detected), band, hz), np.concatenate(tall)


def _hums(ecg: np.ndarray, peaks: np.ndarray, hz: float) -> list[slice]:
    """The stretches without a beat that hold hum, or other noise above the band. A true pause is quiet."""
    reach, found = round(SHAPE_S * hz), []
    step = max(round(hz / DETECTOR_HZ), 1)  # so that the answer does not depend on the rate
    for at in np.flatnonzero(np.diff(peaks) > BLOCK_S * hz):
        pause = slice(peaks[at] + 2 * reach, peaks[at + 1] - 2 * reach)
        beats = around(ecg, peaks.take(at + np.arange(-1, 3), mode="clip"), reach)
        in_pause = np.abs(np.diff(ecg[pause][::step])).mean()
        in_quietest_beat = np.abs(np.diff(beats[:, ::step])).mean(axis=1).min()
        if in_pause > RESTLESS * in_quietest_beat:
            found.append(pause)
    return found


def _clear_of(unusable: np.ndarray, size: int, peaks: np.ndarray, hz: float) -> np.ndarray:
    """The peaks whose whole shape was recorded, and lies outside the `unusable` stretches."""
    reach = round(SHAPE_S * hz)
    edges = np.r_[0, unusable.ravel(), size]  # usable stretches start at the even ones
    before, after = (np.searchsorted(edges, peaks + shift, "right") for shift in (-reach, reach))
    return peaks[(before == after) & (before % 2 == 1)]


def _follows(events: np.ndarray, peaks: np.ndarray, within: float) -> np.ndarray:
    """Which peaks come at most so many samples after one of the events, which are in order."""
    return np.searchsorted(events, peaks) > np.searchsorted(events, peaks - within)


def _enough(peaks: np.ndarray) -> np.ndarray:
    if peaks.size < 3:
        raise HraError(NO_QRS)
    return peaks


def r_peaks(ecg: np.ndarray, hz: float, detector: Detector | None = None) -> Peaks:
    """Find the R waves, whatever the ECG's unit and polarity. The detector is sleepecg's unless another is given."""
    from sleepecg import detect_heartbeats

    band = band_of(ecg, hz)
    scaled, unusable = band.samples, band.missing
    blocks = blocks_of(scaled, hz)
    detected, tall = _candidates(scaled, blocks, hz, detector or detect_heartbeats)

    for middle in blocks["time_s"][blocks["noisy"]]:  # noise may fill half of the next block, and not show there
        unusable[max(round((middle - BLOCK_S) * hz), 0) : round((middle + BLOCK_S) * hz)] = True
    for pause in _hums(ecg, detected, hz):
        unusable[pause] = True
    holes = stretches(unusable)
    peaks = _enough(without_close(np.r_[detected, tall], scaled, hz))
    peaks = _enough(_clear_of(holes, ecg.size, lobes.at_the_same_peak(scaled, peaks, hz), hz))

    waves = shapes.waves_of(ecg, band, peaks, hz)
    is_t_wave, may_be_t_wave = shapes.t_waves(scaled, peaks, waves, hz)
    peaks, waves, may_be_t_wave = peaks[~is_t_wave], waves[~is_t_wave], may_be_t_wave[~is_t_wave]
    some = slice(None, None, 1 + peaks.size // 200)
    size = np.interp(peaks[some] / hz, blocks["time_s"], blocks["size"])
    shapes.check_human(ecg, scaled, size, peaks[some], waves[some], hz)

    # sleepecg can pass over a clean beat, as when the heart slows at once to 1.66 times its usual interval.
    likeness = shapes.likeness_of(waves)
    was_detected = _follows(detected, peaks + REFRACTORY_S * hz, 2 * REFRACTORY_S * hz)
    is_beat = was_detected | (likeness > shapes.SUSPECT)
    peaks, likeness = _enough(peaks[is_beat]), likeness[is_beat]

    reasons = shapes.reasons_for(peaks, likeness, may_be_t_wave[is_beat])
    is_trusted = reasons == ""
    has_jumped = (lobes.jumps(scaled, peaks, hz) != 0) & is_trusted & np.roll(is_trusted, 1)
    reasons[has_jumped] = "timed at another peak than the beat before"

    return Peaks(
        time_s=(peaks + vertex(*around(scaled, peaks, 1).T)) / hz,
        likeness=likeness,
        height=scaled[peaks],
        unusable_s=holes / hz,
        reasons=reasons,
        t_waves=int(is_t_wave.sum()),
        paced=int(_follows(band.spikes, peaks, PACED_S * hz).sum()),
    )


def polarity(ecg: np.ndarray, hz: float) -> int:
    """1 if the main wave of the QRS points up, and −1 if it points down."""
    return int(np.sign(blocks_of(band_of(ecg, hz).samples, hz)["size"].iloc[0]))


def peak_near(ecg: np.ndarray, hz: float, sign: int, time_s: float, known_s: np.ndarray) -> float | None:
    """The time of the highest peak within SNAP_S of a time, as `r_peaks` would give it.

    A notched QRS is timed at the same peak as the nearest of the R waves that are `known_s`.
    """
    first = max(round((time_s - OVERLAP_S) * hz), 0)
    piece = ecg[first : max(round((time_s + OVERLAP_S) * hz), 0)]
    if piece.size < hz:
        return None
    band = sign * band_of(piece, hz).samples
    tops = 1 + np.flatnonzero((band[1:-1] > band[:-2].clip(0)) & (band[1:-1] >= band[2:]))
    tops = tops[np.abs((first + tops) / hz - time_s) <= SNAP_S]
    if not tops.size:
        return None
    top = tops[[band[tops].argmax()]]
    neighbours = lying_in(slice(0, band.size), np.round(known_s * hz).astype(int) - first)
    if neighbours.size:
        nearest = neighbours[np.abs(neighbours - top).argmin()]
        top = lobes.moved(band, top, lobes.jumps(band, np.r_[nearest, top], hz)[1], hz)
    return float(first + top[0] + vertex(*around(band, top, 1)[0].astype(float))) / hz
