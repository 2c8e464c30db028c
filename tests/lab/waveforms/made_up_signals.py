"""An ECG and a pressure whose beats are known exactly."""

import numpy as np

# The time from the R wave in s, the width in s and the height in mV of the waves P, Q, R, S and T.
WAVES = [(-0.16, 0.025, 0.12), (-0.03, 0.01, -0.12), (0, 0.012, 1), (0.03, 0.01, -0.2), (0.25, 0.05, 0.3)]


def r_times(seconds=60, mean_s=0.8):
    rng, count = np.random.default_rng(0), int(2 * seconds / mean_s)
    times = 0.5 + np.cumsum(mean_s * (1 + 0.03 * np.sin(1.3 * np.arange(count)) + rng.normal(0, 0.01, count)))
    return times[times < seconds - 0.5]


def ecg_of(times, hz=250, seconds=60, noise=0.003, waves=WAVES):
    time = np.arange(round(seconds * hz)) / hz
    ecg = np.random.default_rng(1).normal(0, noise, time.size)
    for r in times:
        near = slice(*np.searchsorted(time, [r - 0.5, r + 0.5]))
        ecg[near] += sum(height * np.exp(-(((time[near] - r - at) / width) ** 2) / 2) for at, width, height in waves)
    return ecg


def pressure_of(times, hz=250, seconds=60):
    """After the R wave of number i, the pressure falls to 70 + i % 3 and then peaks at 120 + i % 5."""
    number = np.arange(times.size)
    at = np.c_[times + 0.1, times + 0.25].ravel()
    level = np.c_[70 + number % 3, 120 + number % 5].ravel()
    whole, part = np.divmod(np.interp(np.arange(round(seconds * hz)) / hz, at, np.arange(at.size)), 1)
    return np.interp(whole + (1 - np.cos(np.pi * part)) / 2, np.arange(at.size), level)
