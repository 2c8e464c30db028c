"""Telling the samples of an ECG or a pulse wave from intervals, when both lie in the same range of numbers.

A waveform draws one shape again and again, at every heartbeat. Intervals do so only with slow, paced breathing, whose
cycle is shorter and rises about as fast as it falls. An ECG also shows itself by its spikes, however irregular it is.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

_SAMPLE = 30_000  # values that are judged
_NEARBY = 150  # steps, against which one is judged to be large
_FEWEST_FLANKS = 50  # large steps that go on in the same direction; fewer may be one faint
_SHORTEST = 16  # values in a cycle; a shorter one is ordinary breathing
_LONGEST_BREATH = 28  # beats
_SLOW_RHYTHM = 45  # beats; the heart's own slower rhythms are never regular


@dataclass(frozen=True, order=True)
class Cycles:
    """How alike successive cycles are, from 0 to 1; how many values one lasts; and how many there are."""

    likeness: float = 0
    length: float = 0
    count: int = 0


def _smoothed(values: np.ndarray, width: int) -> np.ndarray:
    return pd.Series(values).rolling(max(width, 1), center=True, min_periods=1).mean().to_numpy()


def _upstrokes(wave: np.ndarray) -> np.ndarray:
    """Where a wave passes half of its height, after it has been back near zero."""
    height = np.percentile(wave, 99.5)
    decided = np.flatnonzero((wave > height / 2) | (wave < height / 10))
    return decided[1:][np.diff((wave[decided] > height / 2).astype(int)) > 0]


def _cycles_of(wave: np.ndarray, noise_width: int) -> Cycles:
    """Compare each cycle with the next, but for the upstroke itself, which any ectopic beat would give."""
    starts = _upstrokes(_smoothed(wave, noise_width))
    length = float(np.median(np.diff(starts))) if starts.size > 2 else 0
    if length < max(_SHORTEST, 16 * noise_width) or length * (starts.size + 1) < 0.7 * wave.size:
        return Cycles()
    regular = np.mean(np.abs(np.diff(starts) / length - 1) < 0.2)
    margin = 3 + noise_width // 2
    borders = np.linspace(starts[:-1] + margin, starts[1:] - margin, 25, axis=1)[:100]
    shapes = np.diff(np.interp(borders, np.arange(wave.size), wave.cumsum()))  # each cycle as 24 parts
    with np.errstate(invalid="ignore", divide="ignore"):  # a flat cycle is like no other
        alike = np.median(np.nan_to_num(np.diagonal(np.corrcoef(shapes), 1)))
    return Cycles(regular * alike, length, starts.size - 1)


def _trimmed(values: np.ndarray) -> np.ndarray:
    """The values without the flat start and end that a sensor gives while it is not worn."""
    reach = np.ptp(np.percentile(values, [1, 99])) / 10
    start, stop = (int((np.abs(ends - ends[0]) > reach).argmax()) for ends in (values, values[::-1]))
    return values[start : max(values.size - stop, start + 2)]


def spikiness(values: np.ndarray) -> float:
    """The share of the large steps that another follows in the same direction, less the share that one reverses.

    The flank of a QRS lasts several samples, which gives about 0.8. A large step of RR is mostly an ectopic beat,
    whose next step goes back.
    """
    steps = np.diff(values)
    sizes = pd.Series(np.abs(steps))
    nearby = sizes.rolling(_NEARBY, center=True, min_periods=1).quantile(0.75)  # large in a spell of deep breathing
    large = np.sign(steps) * (sizes > 3 * nearby.clip(max(sizes.quantile(0.75), 1))).to_numpy()
    following = large[1:] * large[:-1]
    return following.sum() / np.count_nonzero(large) if np.count_nonzero(following > 0) >= _FEWEST_FLANKS else 0


def cycles(values: np.ndarray) -> Cycles:
    """The most regular cycles in the values, at any of several sampling rates and either way up."""
    values = _trimmed(values)[:_SAMPLE]
    waves = {width: values - _smoothed(values, width) for width in (64, 256, 1024, 4096) if width < 4 * values.size}
    found = (_cycles_of(sign * waves[width], width // 128) for sign, width in product((1, -1), waves))
    return max(found, default=Cycles())


def _is_smooth(values: np.ndarray) -> bool:
    """Whether the values move in long sweeps. This shows even in a stretch of one or two heartbeats."""
    sign = np.sign(np.diff(values))
    sign = sign[sign != 0]
    if values.size >= 500 and sign.size > 200 and np.count_nonzero(np.diff(sign)) < sign.size / 25:
        return True
    swings = _upstrokes(values - np.percentile(values, 25))
    bend = np.median(np.abs(np.diff(values, 2))) / max(np.ptp(np.percentile(values, [10, 90])), 1e-9)
    return bool(values.size < 600 and 2 <= swings.size <= 4 and np.diff(swings).min() > _SLOW_RHYTHM and bend < 0.025)


def is_waveform(values: np.ndarray, found: Cycles) -> bool:
    """Whether the values swing below zero, move in sweeps or spikes, or repeat a shape as no heart rate does."""
    values = values[:_SAMPLE]
    if values.size < 60:
        return False
    spiked = abs(pd.Series(values).skew()) > 2
    like_breathing = found.length < _LONGEST_BREATH and abs(pd.Series(np.diff(values)).skew()) < 0.3
    if found.count >= 8 and found.likeness > 0.4 and (spiked or found.length >= _SLOW_RHYTHM):
        return True
    by_chance = 0.975 if found.count < 3 else 0.9 if spiked else 0.95
    if found.likeness > by_chance and not like_breathing:
        return True
    below_zero = (values < 0).mean() > 0.05 and np.unique(values[values < 0]).size > 2
    return bool(below_zero or _is_smooth(values) or spikiness(values) > 0.6)
