"""Judging peaks by their shape: whether they are the beats of a human heart, and which of them cannot be trusted."""

from collections.abc import Iterator

import numpy as np

from hra.errors import HraError
from hra.indices.series import nearby_median, stretches
from hra.lab.waveforms.band import NO_QRS, Band, cleaned
from hra.lab.waveforms.signals import around, lying_in, pieces

SHAPE_S = 0.15  # on each side of the peak
SHAPE_HZ = (2, 70)  # wider than the band of the QRS, in which every short burst looks much like one
GROUP = 128  # the median of so many beats in a row is a usual beat too, since the QRS changes with posture
ALIKE = 0.7  # a quarter of the beats must correlate at least so well with a usual one
UNLIKE = 0.6  # a beat under this correlation is always marked
SUSPECT = 0.9  # so is one under this, if it is out of time or stands next to a marked one
SPREAD = 8  # noise lowers that limit, to 1 less so many times what the median beat lacks to 1,
NOISY_SUSPECT = 0.75  # but not below this
OUT_OF_TIME = 1.15  # the ratio of an interval to the usual ones around it, or of those to it

T_WAVE_S = 0.4  # a T wave peaks within this time of its QRS,
LATE_T_WAVE_S = 0.48  # or within this in a slow heart
BLUNTER, MUCH_BLUNTER = 0.9, 0.7  # a T wave's slope for its height, as a share of that of its QRS

TOO_SOON_S = (0.07, 0.25)  # a heart whose beats have others at this distance on both sides is not human
SLOW_HZ, SLOW_SHARE = 18, 0.25  # a QRS has over 0.4 of its power below this frequency, and a heart sound little
BLUNT, VERY_BLUNT = 0.55, 0.25  # the share of a wave's height that is in the band of the QRS; about 1 for a narrow QRS
STAYS_UP = 0.45  # a pulse ends SHAPE_S after its rise at over this share of its height

NO_PULSES = (
    "Intervals between pulses are no RR: in elderly people they lowered GI by 1.5 to 3 points, and put one in five on "
    "the other side of 50. Beats need an ECG."
)


def normed(rows: np.ndarray) -> np.ndarray:
    """Each row, scaled to a norm of 1."""
    return rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-30)


def waves_of(ecg: np.ndarray, band: Band, peaks: np.ndarray, hz: float) -> np.ndarray:
    """A row for each peak: the ECG around it in SHAPE_HZ, at no more than 250 Hz, with a mean of 0 and a norm of 1."""
    rows, step = [], int(np.ceil(hz / 250))
    for own, wide, _ in pieces(ecg.size, hz):
        piece = cleaned(ecg[wide], band.missing[wide], lying_in(wide, band.spikes) - wide.start, hz, SHAPE_HZ)
        waves = around(piece, lying_in(own, peaks) - wide.start, round(SHAPE_S * hz))[:, ::step]
        rows.append(normed(waves - waves.mean(axis=1, keepdims=True)).astype(np.float16))  # a week has a million
    return np.vstack(rows)


def _groups(waves: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """The waves in groups of about this size, in a form to compute with."""
    return (group.astype(np.float32) for group in np.array_split(waves, max(len(waves) // size, 1)))


def likeness_of(waves: np.ndarray) -> np.ndarray:
    """Each wave's correlation with the usual beat: that of the whole ECG, or if one fits better, of a group nearby."""
    medians = [np.median(group, axis=0) for group in _groups(waves, GROUP)]
    overall = np.median(waves[:: 1 + len(waves) // 500].astype(np.float32), axis=0)
    usual = normed(np.array([*medians, overall]))
    fits = (group @ usual[[max(at - 1, 0), at, at + 1, -1]].T for at, group in enumerate(_groups(waves, GROUP)))
    return np.concatenate([fit.max(axis=1) for fit in fits])


def out_of_time(rr: np.ndarray, usual: float | None = None) -> np.ndarray:
    """Which intervals are much longer or shorter than the `usual` one, or else than those around them."""
    ratio = rr / (nearby_median(rr, 11) if usual is None else usual)
    return np.abs(np.log(ratio)) > np.log(OUT_OF_TIME)


def reasons_for(peaks: np.ndarray, likeness: np.ndarray, may_be_t_wave: np.ndarray) -> np.ndarray:
    """Why each beat is marked; empty text for one that is trusted. A slightly odd beat passes if it comes when due."""
    if np.quantile(likeness, 0.75) < ALIKE:
        raise HraError(NO_QRS)
    suspect = likeness < np.clip(1 - SPREAD * (1 - np.median(likeness)), NOISY_SUSPECT, SUSPECT)
    odd = out_of_time(np.diff(peaks))
    wrong = (likeness < UNLIKE) | np.r_[True, odd] | np.r_[odd, True]
    reasons = np.full(peaks.size, "", object)
    for start, stop in stretches(suspect):
        if wrong[start:stop].any():
            reasons[start:stop] = "unlike the usual beat"
    reasons[may_be_t_wave] = "may be a T wave"
    return reasons


def _sharpness(waves: np.ndarray) -> np.ndarray:
    """The steepest slope in the middle of each wave, for its height."""
    quarter = waves.shape[1] // 4
    middles = waves[:, quarter:-quarter]
    return np.abs(np.diff(middles)).max(axis=1) / np.ptp(middles, axis=1).clip(1e-30)


def t_waves(band: np.ndarray, peaks: np.ndarray, waves: np.ndarray, hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Which peaks are surely T waves, and which may be.

    A T wave comes soon after another peak, is blunter than that, and has its like after a neighbouring beat.
    In a fast heart every beat comes soon. So a T wave must also be early, or take turns with sharp peaks.
    """
    since, until = np.diff(peaks, prepend=-np.inf), np.diff(peaks, append=np.inf)
    early = OUT_OF_TIME * since < until

    sharpness = np.concatenate([_sharpness(group) for group in _groups(waves, 10_000)])
    blunter, much_blunter = (sharpness < share * np.roll(sharpness, 1) for share in (BLUNTER, MUCH_BLUNTER))
    takes_turns = np.roll(much_blunter, 2) | np.roll(much_blunter, -2)

    soon, habitual = np.flatnonzero(since < LATE_T_WAVE_S * hz), np.zeros(peaks.size, bool)
    for neighbour in (soon + 1, soon - 3):  # the beat before has a T wave of its own among the peaks
        there = peaks.take(neighbour, mode="clip") + since[soon].astype(int)
        habitual[soon] |= around(band, there, round(0.03 * hz)).max(axis=1) > band[peaks[soon]] / 2

    sure = habitual & much_blunter & (since < T_WAVE_S * hz) & (early | takes_turns)
    return sure, habitual & blunter & early


def _too_fast(band: np.ndarray, peaks: np.ndarray, hz: float) -> bool:
    """Whether most peaks have others of nearly their height just before and just after them."""
    near, far = (round(seconds * hz) for seconds in TOO_SOON_S)
    rows = around(band, peaks, far)
    before, after = rows[:, : far - near].max(axis=1), rows[:, near - far :].max(axis=1)
    return bool(np.mean(np.minimum(before, after) > 0.7 * band[peaks]) > 0.5)


def _rings(waves: np.ndarray) -> bool:
    """Whether the usual wave swings quickly to and fro, as a sound does."""
    power = np.abs(np.fft.rfft(np.median(waves.astype(float), axis=0))) ** 2
    return bool(power[: round(SLOW_HZ * 2 * SHAPE_S) + 1].sum() < SLOW_SHARE * power.sum())


def _blunt(raw: np.ndarray, in_band: np.ndarray, hz: float) -> bool:
    """Whether the usual wave is that of a pulse. A wide QRS is blunt too, but it comes back to where it started."""
    cycle = round(0.02 * hz)  # a mean over this time removes hum
    usual = np.convolve(np.median(raw - raw.mean(axis=1, keepdims=True), axis=0), np.ones(cycle) / cycle, "valid")
    share = np.ptp(np.median(in_band, axis=0)) / np.ptp(usual)
    stays_up = abs(usual[-1] - usual[0]) > STAYS_UP * np.ptp(usual)
    return bool(share < (BLUNT if stays_up else VERY_BLUNT))


def check_human(
    ecg: np.ndarray, band: np.ndarray, size: np.ndarray, peaks: np.ndarray, waves: np.ndarray, hz: float
) -> None:
    """Refuse peaks that are those of a small animal, of heart sounds or of a pulse. `band` is in units of `size`."""
    if _too_fast(band, peaks, hz):
        raise HraError(
            "this signal shows no QRS complexes of a human heart, since its waves come over 240 times a minute. "
            "Check the sampling rate. hra cannot time the beats of a small animal, such as a mouse."
        )
    if _rings(waves):
        raise HraError(
            "this signal shows no QRS complexes, and its waves swing to and fro as heart sounds do. Beats need an ECG."
        )
    reach = round(SHAPE_S * hz)
    if _blunt(around(ecg, peaks, reach) / size[:, None], around(band, peaks, reach), hz):
        raise HraError(f"this signal shows no QRS complexes, and its waves are as blunt as a pulse. {NO_PULSES}")
