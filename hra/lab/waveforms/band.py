"""The copy of an ECG in which its beats are looked for: the band of the QRS complex, and the local size of that."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.indices.series import nearby_median, stretches
from hra.lab.waveforms.signals import around, filtered, lying_in, pieces

BAND_HZ = (5, 30)  # holds the QRS complex, and little of the baseline or the T wave
MAINS_HZ = (50, 60)
NOTCH_HZ = 10  # the width of the notch at each, which allows for a mains that strays
FLAT_S = 1  # even without a heartbeat, a live ECG does not hold one value for so long
SPIKE_S = 0.008  # a pacemaker's spike is over within this time of its top, and a QRS is not
SPIKE_HZ = 200  # at a lower rate the two cannot be told apart
SPIKE_TIMES = 4  # by how many times a spike exceeds the range of the samples beside it

BLOCK_S = 2  # long enough to hold a beat
BLOCKS = 15  # the median of so many blocks' maxima is the local size of the QRS
SMALLEST = 0.2  # of the local size; anything smaller is no QRS, which keeps a pause empty
SURE = 0.5  # of the local size; a beat that is so high stands out from any noise that is let pass
ABOVE_NOISE = 5  # times a block's median, which noise seldom reaches
NOISY = 0.15  # a block's median over its maximum: about 0.03 in an ECG, and 0.22 in pure noise
WAVE_S = 0.25  # a block is no noise if a stretch of this length comes again in it,
REPEATS = 0.95  # with at least this correlation

NO_QRS = "this signal shows no QRS complexes. Check the sampling rate, and that the right channel is taken for the ECG."


@dataclass
class Band:
    """An ECG's samples in BAND_HZ, which are 0 where they are `missing`."""

    samples: np.ndarray
    missing: np.ndarray
    spikes: np.ndarray  # the samples at which narrow spikes were cut out


def _missing(ecg: np.ndarray, hz: float) -> np.ndarray:
    """Which samples are absent, or part of a flat line."""
    missing = ~np.isfinite(ecg)
    level = stretches(ecg[1:] == ecg[:-1])
    for start, end in level[level[:, 1] - level[:, 0] >= FLAT_S * hz]:
        missing[start : end + 1] = True
    return missing


def _spikes(ecg: np.ndarray, hz: float) -> np.ndarray:
    """The samples that belong to a spike which is too narrow for a QRS, as that of a pacemaker is."""
    if hz < SPIKE_HZ:
        return np.empty(0, int)
    reach = round(SPIKE_S * hz)
    excess = np.abs(ecg[reach:-reach] - (ecg[: -2 * reach] + ecg[2 * reach :]) / 2)
    excess[np.isnan(excess)] = 0
    tall = np.flatnonzero(excess > 10 * excess.mean())  # which spares nearly all samples the test below
    near = around(ecg, tall + reach, 2 * reach)
    beside = np.c_[near[:, : reach + 1], near[:, -reach - 1 :]]
    return reach + tall[excess[tall] > SPIKE_TIMES * np.ptp(beside, axis=1)]


@cache
def _filter(hz: float, low_hz: float, high_hz: float) -> np.ndarray:
    """The sections of a filter that passes a band, and has a notch for each mains."""
    from scipy.signal import butter, iirnotch

    hums = [min(mains, hz - mains) for mains in MAINS_HZ if 2 * mains != hz]  # a slow rate folds the hum down
    notches = [np.concatenate(iirnotch(hum, hum / NOTCH_HZ, hz)) for hum in hums]
    return np.vstack([butter(2, (low_hz, min(high_hz, 0.45 * hz)), "bandpass", fs=hz, output="sos"), *notches])


def cleaned(
    piece: np.ndarray, missing: np.ndarray, spikes: np.ndarray, hz: float, band_hz: tuple[float, float]
) -> np.ndarray:
    """A piece of an ECG between two frequencies, without mains hum and its `spikes`. It is 0 where it is `missing`."""
    holes, reach = missing.copy(), round(SPIKE_S * hz)
    holes.put(spikes[:, None] + np.arange(1 - reach, reach), True, mode="clip")
    samples = filtered(piece, holes, _filter(hz, *band_hz)).astype(np.float32)
    samples[missing] = 0
    return samples


def band_of(ecg: np.ndarray, hz: float) -> Band:
    """A whole ECG in the band of the QRS."""
    samples, missing, spikes = np.zeros(ecg.size, np.float32), np.zeros(ecg.size, bool), []
    for own, wide, inner in pieces(ecg.size, hz):
        absent, narrow = _missing(ecg[wide], hz), _spikes(ecg[wide], hz)
        samples[own] = cleaned(ecg[wide], absent, narrow, hz, BAND_HZ)[inner]
        missing[own] = absent[inner]
        spikes.append(lying_in(own, wide.start + narrow))
    return Band(samples, missing, np.concatenate(spikes))


def _repeats(block: np.ndarray, hz: float) -> bool:
    """Whether a block's highest wave comes again. Wide, fast beats leave no quiet baseline, but they are alike."""
    step = max(int(hz // 250), 1)
    samples, half = block[::step].astype(float), round(WAVE_S * hz / step / 2)
    start = np.abs(samples[half:-half]).argmax()
    wave = samples[start : start + 2 * half]
    energy = np.convolve(samples**2, np.ones(wave.size), "valid")
    alike = np.correlate(samples, wave) > REPEATS * np.sqrt(energy * energy[start])
    return bool((np.abs(np.flatnonzero(alike) - start) > wave.size).any())


def _extents(blocks: np.ndarray) -> np.ndarray:
    """A row for each block: how far it reaches up and down, and its floor, which is its median distance from 0."""
    middle = blocks.shape[1] // 2
    return np.c_[blocks.max(axis=1), -blocks.min(axis=1), np.partition(np.abs(blocks), middle)[:, middle]]


def blocks_of(band: np.ndarray, hz: float) -> pd.DataFrame:
    """For each block: its `time_s`, the local `size` of the QRS, the `smallest` beat to believe, and if it is `noisy`.

    The size has the sign of the record's main wave, and `smallest` is a share of it.
    Only blocks with beats in them set the size. So it follows a fading signal, but not a pause or noise.
    """
    width = round(BLOCK_S * hz)
    starts = np.minimum(np.arange(0, band.size, width), band.size - width)
    windows = np.lib.stride_tricks.sliding_window_view(band, width)
    up, down, floor = np.vstack([_extents(windows[starts[at : at + 500]]) for at in range(0, starts.size, 500)]).T
    top = np.maximum(up, down)
    restless = floor > NOISY * top
    repeating = np.zeros(starts.size, bool)
    repeating[restless] = [_repeats(windows[start], hz) for start in starts[restless]]
    beating = (floor > 0) & (~restless | repeating)
    if beating.sum() < 2:
        raise HraError(NO_QRS)
    time = (starts + width / 2) / hz
    size = np.interp(time, time[beating], nearby_median(top[beating], BLOCKS))
    noisy = (floor > NOISY * np.minimum(top, size)) & (top > SMALLEST * size) & ~repeating
    smallest = (ABOVE_NOISE * floor / size).clip(SMALLEST, SURE)
    sign = 1 if np.median(up[beating] - down[beating]) >= 0 else -1
    return pd.DataFrame({"time_s": time, "size": sign * size, "smallest": smallest, "noisy": noisy})
