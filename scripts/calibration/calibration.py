"""Measure the false positives, power and coverage of hra.asymmetry_test. Prints the table of docs/statistics.md."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

import hra

Rng = np.random.Generator
INDICES = ["gi", "gi_slow", "pi"]


def ar(rng: Rng, n: int, *coefficients: float) -> np.ndarray:
    return lfilter([1], [1, *-np.array(coefficients)], rng.normal(size=n + 200))[200:]


def with_gaps(rng: Rng, x: np.ndarray) -> np.ndarray:
    at = rng.integers(0, x.size - 1, x.size // 50)
    x[at] = x[at + 1] = np.nan
    return x


PROCESSES: dict[str, Callable[[Rng, int], np.ndarray]] = {
    "white noise": lambda rng, n: ar(rng, n),
    "AR(1)": lambda rng, n: ar(rng, n, 0.8),
    "AR(1) with 4 % gaps": lambda rng, n: with_gaps(rng, ar(rng, n, 0.8)),
    "AR(1), coarsely rounded": lambda rng, n: np.round(3 * ar(rng, n, 0.8)),
    "breathing and Mayer waves": lambda rng, n: ar(rng, n, 0, -0.85) + ar(rng, n, 1.5, -0.8) / 3,
    "AR(1), skewed by exp": lambda rng, n: np.exp(0.3 * ar(rng, n, 0.8)),
    "bursts of variance": lambda rng, n: ar(rng, n, 0.5) * np.exp(0.15 * ar(rng, n, 0.9)),
    "irreversible: skewed shocks": lambda rng, n: lfilter([1], [1, -0.8], rng.exponential(size=n + 200))[200:],
}


def measure(process: str, series: int, beats: int = 300, surrogates: int = 199) -> pd.DataFrame:
    """Per index, the percentage of series with p <= 0.05, and of intervals that cover the process's true value."""
    rng, draw = np.random.default_rng(0), PROCESSES[process]
    reversible = not process.startswith("irreversible")
    truth = 50 if reversible else hra.asymmetry(draw(rng, 2_000_000))[INDICES].to_numpy()
    tests = [hra.asymmetry_test(800 + 20 * draw(rng, beats), seed, surrogates=surrogates) for seed in range(series)]
    _, low, high, p = np.array(tests).transpose(2, 0, 1)
    shares = {"rejected": p <= 0.05, "covered": (low <= truth) & (truth <= high)}
    return pd.DataFrame({name: 100 * each.mean(axis=0) for name, each in shares.items()}, INDICES)


if __name__ == "__main__":
    print("| series | p ≤ 0.05 (%): GI, GI slow, PI | coverage (%): GI, GI slow, PI |\n|---|---|---|")
    for name, found in zip(PROCESSES, Parallel(-1)(delayed(measure)(name, 1000) for name in PROCESSES), strict=True):
        print(f"| {name} |", *(", ".join(f"{share:.1f}" for share in found[column]) + " |" for column in found))
