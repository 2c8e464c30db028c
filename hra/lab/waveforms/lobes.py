"""Timing every beat at the same peak of its QRS.

A notched QRS, as in a bundle branch block, has two peaks of nearly one height, and breathing decides which is higher.
Timed at the higher one, its beats would jump to and fro by the distance between the two.
"""

import numpy as np

from hra.lab.waveforms.shapes import GROUP, SHAPE_S, normed
from hra.lab.waveforms.signals import around

APART_S = 0.1  # the peaks of one QRS lie no further apart
HIGH_ENOUGH = 0.5  # another peak can stand in for the highest if it has this share of its height,
FITS = 0.8  # and if the beat then correlates at least so well with the usual one
FAMILY = 0.9  # beats that correlate so well are timed at the same peak


def _waves(band: np.ndarray, peaks: np.ndarray, hz: float) -> np.ndarray:
    return normed(around(band, peaks, round(SHAPE_S * hz)))


def usual_wave(band: np.ndarray, peaks: np.ndarray, hz: float) -> np.ndarray:
    """The mean of the largest family of beats. A mean of all would blur the two ways to time them."""
    waves = _waves(band, peaks, hz)
    related = waves @ waves.T > FAMILY
    largest = related[related.sum(axis=1).argmax()]
    return normed(waves[largest].sum(axis=0, keepdims=True))[0]


def fitted(band: np.ndarray, peaks: np.ndarray, usual: np.ndarray, hz: float) -> np.ndarray:
    """The peaks, each moved to the one of its QRS at which it fits the `usual` wave best, if it does fit there."""
    reach = round(APART_S * hz)
    near = around(band, peaks, reach + 1)
    before, heights, after = near[:, :-2], near[:, 1:-1], near[:, 2:]
    is_top = (heights > before) & (heights >= after) & (heights > HIGH_ENOUGH * band[peaks, None])
    beats, places = np.nonzero(is_top)
    fits = np.zeros(heights.shape)
    fits[beats, places] = _waves(band, peaks[beats] + places - reach, hz) @ usual
    return np.where(fits.max(axis=1) >= FITS, peaks + fits.argmax(axis=1) - reach, peaks)


def at_the_same_peak(band: np.ndarray, peaks: np.ndarray, hz: float) -> np.ndarray:
    """The peaks of a whole ECG. The QRS may change, so each group has its usual wave, which guides the next group."""
    groups, usual = [], usual_wave(band, peaks[:GROUP], hz)
    for group in np.array_split(peaks, max(peaks.size // GROUP, 1)):
        as_before = fitted(band, group, usual, hz)
        usual = usual_wave(band, as_before, hz)
        groups.append(fitted(band, as_before, usual, hz))
    return np.unique(np.concatenate(groups))
