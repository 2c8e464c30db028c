"""Low- and high-frequency power of RR, by four methods."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from hra.errors import HraError, check_choice, check_number, check_range
from hra.indices.series import as_intervals, as_series, bridged, labelled

METHODS = ("aar", "burg", "welch", "lomb")
LF, HF = (0.04, 0.15), (0.15, 0.40)
MIN_LF_S, MIN_HF_S = 120, 60
Band = tuple[float, float]


def _clock(rr: np.ndarray, time_s: ArrayLike | None) -> np.ndarray:
    if time_s is None:
        return np.cumsum(bridged(rr)) / 1000
    time = as_series(time_s)
    if time.size != rr.size or not (np.diff(time) >= 0).all():
        raise HraError("time_s must hold one time per beat, in rising order and with no NaN.")
    # A coarse clock stamps several beats alike; the intervals themselves are then the better clock.
    return time if (np.diff(time) > 0).all() else _clock(rr, None)


def _poles(coefficients: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row of AR coefficients: its poles, and their shares of the variance.

    The shares are the weights w with which Σ w·pole^lag gives the measured autocovariance. Taking the model's own
    autocovariance instead would divide by each pole's distance from the unit circle, and make the powers explode.
    """
    order = coefficients.shape[1]
    companion = np.tile(np.eye(order, k=-1), (len(coefficients), 1, 1))
    companion[:, 0] = coefficients
    poles = np.linalg.eigvals(companion).astype(complex)
    weights, quotient = np.zeros_like(poles), np.ones_like(poles)
    for step in range(order):  # Lagrange's solution, by Horner's division of the AR polynomial by each pole's factor
        weights += quotient * covariance[:, order - 1 - step, None]
        quotient = quotient * poles - coefficients[:, step, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        weights /= (poles[:, :, None] - poles[:, None, :] + np.eye(order)).prod(axis=2)
        return np.where(np.abs(poles) > 1, 1 / poles.conj(), poles), weights / covariance[:, :1]


def _share_below(angle: np.ndarray, poles: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The share of the variance under a frequency, in radians per beat: the integral of every pole's peak up to there.

    Giving each whole peak to the band of its centre would be simpler, but leaves real hearts with an LF of zero
    whenever one broad peak is centred just outside the band.
    """
    turn = np.exp(1j * angle)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (1 - poles * turn) / (1 - poles * turn.conj())
        return (shares.real * (angle - np.angle(ratio)) - shares.imag * np.log(np.abs(ratio))).sum(axis=1) / np.pi


def band_powers_over_time(
    rr: ArrayLike,
    *,
    lf: Band = LF,
    hf: Band = HF,
    order: int = 10,
    forgetting: float = 0.98,
    time_s: ArrayLike | None = None,
) -> pd.DataFrame:
    """Low- and high-frequency power of RR at each beat, from an adaptive autoregressive model.

    At every beat the coefficients are the least-squares fit to the past: the solution that recursive least squares
    tracks. Each pole makes a peak, and a band's power is the peaks' share within it, times the running variance.
    Nothing is interpolated: a beat whose `order` predecessors include a gap makes no update.

    Parameters
    ----------
    rr : array-like
        RR intervals in ms, with NaN for gaps.
    lf : (float, float), default (0.04, 0.15)
        The low band, in Hz.
    hf : (float, float), default (0.15, 0.40)
        The high band, in Hz.
    order : int, default 10
        From how many earlier beats the model predicts the next.
    forgetting : float, default 0.98
        Each beat weighs this many times as much as the next.
    time_s : array-like, optional
        Each beat's time in s. Without it, each NaN is taken to last one beat.

    Returns
    -------
    DataFrame
        `time_s`, `lf` and `hf` (ms²), and `lf_hf`, in a row per update. The first 1 / (1 − forgetting) updates are
        warm-up and have no row.

    References
    ----------
    Task Force of the European Society of Cardiology and the North American Society of Pacing and Electrophysiology
    (1996). Heart rate variability. Circulation 93, 1043–1065. doi:10.1161/01.CIR.93.5.1043

    Pawłowski R, Buszko K, Newton JL, Kujawski S, Zalewski P (2021). Heart rate asymmetry analysis during head-up tilt
    test in healthy men. Front Physiol 12. doi:10.3389/fphys.2021.657902

    Examples
    --------
    >>> import numpy as np
    >>> import hra
    >>> course = hra.band_powers_over_time(800 + np.random.default_rng(0).normal(0, 20, 200))
    >>> list(course.columns), len(course)
    (['time_s', 'lf', 'hf', 'lf_hf'], 140)
    """
    from scipy.signal import lfilter

    values, bands = as_intervals(rr), {"lf": check_range("lf", lf), "hf": check_range("hf", hf)}
    check_number("order", order, 2, 40, whole=True)
    check_number("forgetting", forgetting, 0.9, 0.9999)
    order, warm_up = int(order), max(round(1 / (1 - forgetting)), 2 * int(order))
    empty = pd.DataFrame(columns=["time_s", "lf", "hf", "lf_hf"], dtype=float)
    if np.count_nonzero(~np.isnan(values)) <= order + warm_up:
        return empty
    mean = np.nanmean(values)
    lags = sliding_window_view(values - mean, order + 1)[:, ::-1]
    beats = np.flatnonzero(~np.isnan(lags).any(axis=1))
    if beats.size <= warm_up:
        return empty

    def running(terms: np.ndarray) -> np.ndarray:
        weight = (1 - forgetting ** np.arange(1, len(terms) + 1)) / (1 - forgetting)
        return (lfilter([1], [1, -forgetting], terms.T) / weight).T[warm_up:]

    lags = lags[beats]
    level = running(lags)
    moments = running(lags[:, :, None] * lags[:, None, :]) - level[:, :, None] * level[:, None, :]
    variance = np.maximum(moments[:, 0, 0], 0)
    ridge = (1e-9 * variance + 1e-9)[:, None, None] * np.eye(order)
    coefficients = np.linalg.solve(moments[:, 1:, 1:] + ridge, moments[:, 1:, :1])[..., 0]
    poles, shares = _poles(coefficients, moments[:, order, :0:-1])
    beat_s = (mean + level[:, :1]) / 1000
    edges = {*bands["lf"], *bands["hf"]}
    below = {hz: _share_below(np.minimum(2 * np.pi * hz * beat_s, np.pi), poles, shares) for hz in edges}
    course = {"time_s": _clock(values, time_s)[beats[warm_up:] + order]}
    course |= {name: variance * np.clip(below[high] - below[low], 0, 1) for name, (low, high) in bands.items()}
    return pd.DataFrame(course | {"lf_hf": course["lf"] / np.where(course["hf"] > 0, course["hf"], np.nan)})


def density(
    rr: ArrayLike, method: str = "welch", *, order: int = 10, time_s: ArrayLike | None = None, segment_s: float = 120
) -> pd.Series:
    """Power density in ms²/Hz, indexed by frequency, after removing a linear trend. Empty under 30 valid beats."""
    from scipy import interpolate, signal

    check_choice("method", method, METHODS[1:])
    check_number("order", order, 2, 40, whole=True)
    check_number("segment_s", segment_s, MIN_HF_S, 1024)
    values = as_intervals(rr)
    valid = ~np.isnan(values)
    if valid.sum() < max(30, 2 * order) or not np.ptp(values[valid]):
        return pd.Series(dtype=float)
    time = _clock(values, time_s)
    beat_s = values[valid].mean() / 1000
    values = values - np.polyval(np.polyfit(time[valid] - time[0], values[valid], 1), time - time[0])
    if method == "burg":
        from statsmodels.regression.linear_model import burg

        coefficients, noise = burg(bridged(values), order=int(order))
        frequency, response = signal.freqz([1], np.r_[1, -coefficients], worN=2**15, fs=1 / beat_s)
        power = np.abs(response) ** 2
        # Scaling to the variance keeps the total right when a peak is narrower than the grid.
        power *= bridged(values).var() / (power.sum() * frequency[1]) if np.isfinite(noise) else np.nan
    elif method == "welch":
        even = interpolate.CubicSpline(time, bridged(values))(np.arange(time[0], time[-1], 0.25))
        frequency, power = signal.welch(even, fs=4, nperseg=min(even.size, round(4 * segment_s)), nfft=4096)
    else:
        step = 1 / (2 * np.ptp(time))
        frequency = np.arange(step, min(0.6, 0.5 / beat_s), step)
        pieces = np.array_split(frequency, 1 + frequency.size * valid.sum() // 2_000_000)
        power = 2 * beat_s * np.hstack([signal.lombscargle(time[valid], values[valid], 2 * np.pi * f) for f in pieces])
    return pd.Series(power, index=pd.Index(frequency, name="frequency_hz"), name="power")


def band_powers(
    rr: ArrayLike,
    method: str = "aar",
    *,
    lf: Band = LF,
    hf: Band = HF,
    order: int = 10,
    forgetting: float = 0.98,
    time_s: ArrayLike | None = None,
    duration_s: float | None = None,
    segment_s: float = 120,
) -> pd.Series:
    """Low- and high-frequency power of RR, and their ratio.

    There are four methods. Compare values only within one of them.

    - "aar": the medians of `band_powers_over_time`. It skips gaps.
    - "burg": one autoregressive model of the whole series. It bridges gaps with a straight line.
    - "welch": segments of `segment_s`, from a 4 Hz cubic resampling. It bridges gaps with a straight line.
    - "lomb": the Lomb–Scargle periodogram of the valid beats, at their own times.

    Parameters
    ----------
    rr : array-like
        RR intervals in ms, with NaN for gaps.
    method : {"aar", "burg", "welch", "lomb"}, default "aar"
        See above.
    lf : (float, float), default (0.04, 0.15)
        The low band, in Hz.
    hf : (float, float), default (0.15, 0.40)
        The high band, in Hz.
    order : int, default 10
        The order of the autoregressive model, for "aar" and "burg".
    forgetting : float, default 0.98
        For "aar", as in `band_powers_over_time`.
    time_s : array-like, optional
        Each beat's time in s. Without it, each NaN is taken to last one beat.
    duration_s : float, optional
        The length of the window that the beats were cut from; by default, the sum of the valid beats. LF is withheld
        under 120 s, and HF under 60 s.
    segment_s : float, default 120
        The length of a segment, for "welch".

    Returns
    -------
    Series
        `lf` and `hf` in ms², and their ratio `lf_hf`. `.attrs["reason"]` says what was withheld or bridged.

    References
    ----------
    Task Force of the European Society of Cardiology and the North American Society of Pacing and Electrophysiology
    (1996). Heart rate variability. Circulation 93, 1043–1065. doi:10.1161/01.CIR.93.5.1043

    Examples
    --------
    A wave of 40 ms at 0.1 Hz has the power 40² / 2:

    >>> import numpy as np
    >>> import hra
    >>> rr = 1000 + 40 * np.sin(0.2 * np.pi * np.arange(300))
    >>> round(float(hra.band_powers(rr, "welch")["lf"]), -1)
    800.0
    """
    check_choice("method", method, METHODS)
    values, bands = as_intervals(rr), {"lf": check_range("lf", lf), "hf": check_range("hf", hf)}
    valid = values[~np.isnan(values)]
    duration = valid.sum() / 1000 if duration_s is None else duration_s
    powers, notes = {"lf": math.nan, "hf": math.nan}, []
    if valid.size > 1 and not np.ptp(valid):
        notes.append("the series never changes")
        powers = {"lf": 0.0, "hf": 0.0}
    elif duration >= MIN_HF_S:
        if method == "aar":
            course = band_powers_over_time(values, lf=lf, hf=hf, order=order, forgetting=forgetting, time_s=time_s)
            if len(course) >= 10:
                powers = {name: float(np.nanmedian(course[name])) for name in bands}
        elif not (power := density(values, method, order=order, time_s=time_s, segment_s=segment_s)).empty:
            f = power.index.to_numpy()
            powers = {
                name: power[(f >= a) & (f < b)].sum(skipna=False) * (f[1] - f[0]) for name, (a, b) in bands.items()
            }
            missing = values.size - valid.size
            if method != "lomb" and missing:
                notes.append(f"{missing} missing {'beat was' if missing == 1 else 'beats were'} bridged")
        if math.isnan(powers["hf"]):
            notes.append(f"too few unbroken beats for the {method} method")
        elif not powers["hf"]:
            notes.append("the model has no HF component")
    for name, least in (("lf", MIN_LF_S), ("hf", MIN_HF_S)):
        if duration < least:
            powers[name] = math.nan
            notes.append(f"{name.upper()} is withheld under {least} s, and there are {duration:.1f} s")
    return labelled(powers | {"lf_hf": powers["lf"] / powers["hf"] if powers["hf"] > 0 else math.nan}, "; ".join(notes))
