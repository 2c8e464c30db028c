"""Timing every beat at the same peak of its QRS.

A notched QRS, as in a bundle branch block, has two peaks of nearly one height, and breathing decides which is higher.
Timed at the higher one, its beats would jump to and fro by the distance between the two.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hra.lab.waveforms.band import SMALLEST
from hra.lab.waveforms.shapes import GROUP, SHAPE_S, normed
from hra.lab.waveforms.signals import around

APART_S = (0.02, 0.1)  # the least and the greatest distance between two peaks of one QRS
CLIP = 0.4  # of a beat's height; waves are cut off there, so that the places of their peaks count and not the heights
FITS = 0.8  # a beat is out of step if a shift makes it correlate so well with the one before,
BETTER = 0.1  # and by so much better than without


def _waves(band: np.ndarray, peaks: np.ndarray, seconds: float, hz: float) -> np.ndarray:
    """A row for each peak: the samples within so many seconds of it, cut off at CLIP."""
    step, limit = _step(hz), CLIP * np.abs(band[peaks, None])
    return around(band, peaks, round(seconds * hz / step), step).clip(-limit, limit)


def _step(hz: float) -> int:
    """How many samples to advance by. About 100 Hz is enough for the band of the QRS."""
    return max(int(hz // 100), 1)


def _jumps(band: np.ndarray, peaks: np.ndarray, hz: float) -> np.ndarray:
    waves = normed(_waves(band, peaks, SHAPE_S, hz))
    as_it_is = np.vecdot(waves[:-1], waves[1:])
    odd = np.flatnonzero(as_it_is < 1 - BETTER)
    wide = _waves(band, peaks[odd + 1], SHAPE_S + APART_S[1], hz)
    shifted = sliding_window_view(wide, waves.shape[1], axis=1)
    fits = np.vecdot(waves[odd, None], shifted) / np.sqrt(np.vecdot(shifted, shifted)).clip(1e-30)
    best = _step(hz) * (fits.argmax(axis=1) - fits.shape[1] // 2)
    is_clear = (fits.max(axis=1) > np.maximum(FITS, as_it_is[odd] + BETTER)) & (np.abs(best) >= APART_S[0] * hz)
    found = np.zeros(as_it_is.size, int)
    found[odd[is_clear]] = best[is_clear]
    return found


def jumps(band: np.ndarray, peaks: np.ndarray, hz: float) -> np.ndarray:
    """By how many samples each peak must move to be timed like the one before it. That is 0 for nearly all."""
    parts = (peaks[at : at + 2001] for at in range(0, peaks.size - 1, 2000))  # so that a week takes little memory
    return np.concatenate([[0], *(_jumps(band, part, hz) for part in parts)])


def moved(band: np.ndarray, peaks: np.ndarray, by: int, hz: float) -> np.ndarray:
    """Each peak, moved to another that lies about so many samples away. Without one there, it stays."""
    reach = round(APART_S[0] * hz)
    near = around(band, peaks + by, reach)
    offset = near.argmax(axis=1) - reach
    is_peak = (np.abs(offset) < reach) & (near.max(axis=1) > SMALLEST * band[peaks])
    return np.where(is_peak, peaks + by + offset, peaks)


def _with_the_majority(band: np.ndarray, peaks: np.ndarray, jump: np.ndarray, hz: float) -> np.ndarray:
    """A group's peaks, all at the earlier or all at the later of the two, whichever most of them are at."""
    at = np.flatnonzero(jump)
    is_later = np.repeat(np.r_[jump[at[0]] > 0, jump[at] < 0], np.diff(np.r_[0, at, peaks.size]))
    apart = round(np.median(np.abs(jump[at])))
    if is_later.mean() > 0.5:
        return np.where(is_later, peaks, moved(band, peaks, apart, hz))
    return np.where(is_later, moved(band, peaks, -apart, hz), peaks)


def at_the_same_peak(band: np.ndarray, peaks: np.ndarray, hz: float) -> np.ndarray:
    """The peaks of a whole ECG. Its QRS may change, so each group of beats decides for itself.

    A group's peaks move only if that ends most of the jumps among them.
    """
    count, groups = max(peaks.size // GROUP, 1), []
    for group, jump in zip(np.array_split(peaks, count), np.array_split(jumps(band, peaks, hz), count), strict=True):
        if np.count_nonzero(jump[1:]) > 1:
            mended = _with_the_majority(band, group, jump, hz)
            if 2 * np.count_nonzero(jumps(band, mended, hz)) < np.count_nonzero(jump[1:]):
                group = mended
        groups.append(group)
    return np.unique(np.concatenate(groups))
