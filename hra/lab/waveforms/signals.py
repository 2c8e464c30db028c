"""What the ECG and the pressure have in common: their clock, and filtering a long signal with holes."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from hra.indices.series import bridged

PIECE_S = 600  # a long signal is worked on in pieces, which keeps a day's recording within memory
OVERLAP_S = 10  # at each end of a piece, for a filter or a detector to settle in
LONGEST_BREAK_S = 5  # of a longer break between blocks, only so much is stored, so that it takes no memory


@dataclass(frozen=True)
class Clock:
    """How a time since the first stored sample relates to the file's own clock, which long breaks set forward.

    >>> clock = Clock.of_blocks([100, 900], lengths_s=[60, 60])
    >>> clock.real([10, 70]).tolist(), clock.stored([110, 905]).tolist()
    ([110.0, 905.0], [10.0, 70.0])
    """

    stored_s: np.ndarray = field(default_factory=lambda: np.zeros(1))
    ahead_s: np.ndarray = field(default_factory=lambda: np.zeros(1))  # what the file's clock shows more at those times

    @classmethod
    def of_blocks(cls, starts_s: ArrayLike, lengths_s: ArrayLike) -> "Clock":
        """The clock of blocks of samples that start at these times. It leaps in the middle of each long break."""
        starts = np.asarray(starts_s, float)
        ends = starts + np.asarray(lengths_s)
        skipped = starts[1:] - ends[:-1] - LONGEST_BREAK_S
        ahead = starts[0] + np.cumsum(np.r_[0, skipped[skipped > 0]])
        middles = ends[:-1][skipped > 0] - ahead[:-1] + LONGEST_BREAK_S / 2
        return cls(np.r_[0, np.c_[middles, middles + 0.1].ravel()], ahead.repeat(2)[:-1])

    def real(self, stored_s: ArrayLike) -> np.ndarray:
        return np.add(stored_s, np.interp(np.asarray(stored_s), self.stored_s, self.ahead_s))

    def stored(self, real_s: ArrayLike) -> np.ndarray:
        return np.subtract(real_s, np.interp(np.asarray(real_s), self.stored_s + self.ahead_s, self.ahead_s))


@dataclass(frozen=True)
class Signal:
    """One channel's `samples`, with NaN for missing ones. It was recorded `delay_s` later than it happened.

    Long breaks are not stored, so take the samples' times from `between`, and not from their positions.
    """

    samples: np.ndarray
    hz: float
    clock: Clock = field(default_factory=Clock)
    delay_s: float = 0

    @property
    def start_s(self) -> float:
        """When the first sample happened."""
        return float(self.clock.real(0)) - self.delay_s

    def between(self, start_s: float, end_s: float) -> tuple[np.ndarray, np.ndarray]:
        """The times in s and the values of the samples in a stretch. Both are empty outside the recording.

        >>> time_s, values = Signal(np.arange(100), hz=10, delay_s=1).between(2, 2.25)
        >>> time_s.tolist(), values.tolist()
        ([2.0, 2.1, 2.2], [30, 31, 32])
        """
        edges = np.ceil(self.hz * self.clock.stored([start_s + self.delay_s, end_s + self.delay_s]))
        first, stop = edges.clip(0, self.samples.size).astype(int)
        return self.clock.real(np.arange(first, stop) / self.hz) - self.delay_s, self.samples[first:stop]


def pieces(size: int, hz: float) -> Iterator[tuple[slice, slice, slice]]:
    """Slices that cover a signal, each with a wider one around it, and with its own place in that wider one."""
    step, overlap = round(PIECE_S * hz), round(OVERLAP_S * hz)
    for start in range(0, size, step):
        stop, first = min(start + step, size), max(start - overlap, 0)
        yield slice(start, stop), slice(first, min(stop + overlap, size)), slice(start - first, stop - first)


def lying_in(piece: slice, positions: np.ndarray) -> np.ndarray:
    """Those of the positions that belong to a piece."""
    return positions[(positions >= piece.start) & (positions < piece.stop)]


def filtered(piece: np.ndarray, holes: np.ndarray, sections: np.ndarray) -> np.ndarray:
    """A piece of a signal after a filter, without delay.

    Its `holes` are bridged by straight lines first, because one NaN would spread through the whole result.
    """
    from scipy.signal import sosfiltfilt

    if holes.all():
        return np.zeros(piece.size)
    return sosfiltfilt(sections, bridged(np.where(holes, np.nan, piece)) if holes.any() else piece)


def around(signal: np.ndarray, centres: np.ndarray, reach: int, step: int = 1) -> np.ndarray:
    """A row for each centre: its sample, and `reach` more on each side, which lie `step` samples apart."""
    return signal.take(centres[:, None] + step * np.arange(-reach, reach + 1), mode="clip")


def vertex(before: np.ndarray, peak: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where the parabola through three samples has its top, in samples from the middle one.

    >>> vertex(np.array([1.0, 0.0]), np.array([4.0, 4.0]), np.array([3.0, 0.0])).tolist()
    [0.25, 0.0]
    """
    bend = 2 * peak - before - after
    return ((after - before) / (2 * np.where(bend > 0, bend, np.inf))).clip(-0.5, 0.5)
