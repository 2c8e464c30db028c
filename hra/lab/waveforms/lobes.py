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


def _usual_wave(band: np.ndarray, peaks: np.ndarray, hz: float) -> np.ndarray:
    """The mean of the largest family of beats. A mean of all would blur the two ways to time them."""
    waves = _waves(band, peaks, hz)
    related = waves @ waves.T > FAMILY
    largest = related[related.sum(axis=1).argmax()]
    return normed(waves[largest].sum(axis=0, keepdims=True))[0]


def _tops(band: np.ndarray, peaks: np.ndarray, reach: int) -> np.ndarray:
    """A row for each peak: which of the samples around it are peaks that could stand in for it, or itself."""
    near = around(band, peaks, reach + 1)
    before, heights, after = near[:, :-2], near[:, 1:-1], near[:, 2:]
    return (heights > before) & (heights >= after) & (heights > HIGH_ENOUGH * band[peaks, None])


def fitted(band: np.ndarray, peaks: np.ndarray, like: np.ndarray, hz: float) -> np.ndarray:
    """The peaks, each moved to where its QRS best fits the usual one of the beats at `like`, if it does fit there."""
    reach = round(APART_S * hz)
    is_top = _tops(band, peaks, reach)
    beats, places = np.nonzero(is_top)
    fits = np.zeros(is_top.shape)
    fits[beats, places] = _waves(band, peaks[beats] + places - reach, hz) @ _usual_wave(band, like, hz)
    return np.where(fits.max(axis=1) >= FITS, peaks + fits.argmax(axis=1) - reach, peaks)


def at_the_same_peak(band: np.ndarray, peaks: np.ndarray, hz: float) -> np.ndarray:
    """The peaks of a whole ECG. The QRS may change, so each group is fitted to the one before, and then to itself."""
    groups = np.array_split(peaks.copy(), max(peaks.size // GROUP, 1))
    for at, group in enumerate(groups):
        has_choice = _tops(band, group, round(APART_S * hz)).sum(axis=1) > 1
        if has_choice.any():
            for like in (groups[max(at - 1, 0)], group):
                group[has_choice] = fitted(band, group[has_choice], like, hz)
    return np.unique(np.concatenate(groups))
