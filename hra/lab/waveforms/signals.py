"""What the ECG and the pressure have in common: filtering a long signal with holes, and cutting pieces from it."""

from collections.abc import Iterator

import numpy as np

from hra.indices.series import bridged

PIECE_S = 600  # a long signal is worked on in pieces, which keeps a day's recording within memory
OVERLAP_S = 10  # at each end of a piece, for a filter or a detector to settle in


def pieces(size: int, hz: float) -> Iterator[tuple[slice, slice]]:
    """Slices that cover a signal, each with a wider one around it."""
    step, overlap = round(PIECE_S * hz), round(OVERLAP_S * hz)
    for start in range(0, size, step):
        yield slice(start, start + step), slice(max(start - overlap, 0), min(start + step + overlap, size))


def filtered(signal: np.ndarray, missing: np.ndarray, hz: float, *limits_hz: float) -> np.ndarray:
    """The signal below one frequency or between two, without delay. It is NaN where samples are `missing`.

    Holes are bridged by straight lines first, because one NaN would spread through the whole result.
    """
    from scipy.signal import butter, sosfiltfilt

    sections = butter(2, np.squeeze(limits_hz), "lowpass" if len(limits_hz) == 1 else "bandpass", fs=hz, output="sos")
    result = np.zeros(signal.size, np.float32)
    for own, wide in pieces(signal.size, hz):
        if not missing[wide].all():
            whole = bridged(np.where(missing[wide], np.nan, signal[wide]))
            result[own] = sosfiltfilt(sections, whole)[own.start - wide.start : own.stop - wide.start]
    result[missing] = np.nan
    return result


def around(signal: np.ndarray, centres: np.ndarray, reach: int) -> np.ndarray:
    """A row for each centre: the samples from `reach` before it to `reach` after it."""
    return signal.take(centres[:, None] + np.arange(-reach, reach + 1), mode="clip")
