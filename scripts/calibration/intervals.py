"""Measure the coverage of the intervals of Wilcoxon's shift, the AUC and B. Prints a table of docs/statistics.md."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import hra
from hra import papers, stats
from hra.stats import tests

Rng = np.random.Generator
Interval = tuple[float, float, float]  # the estimate and its two ends
WINDOWS = ["P0", "P5", "P10", "P15"]
COHORTS = 1000


def interval(found: dict) -> Interval:
    return found["estimate"], found["ci_low"], found["ci_high"]


@cache
def population() -> hra.Study:
    """1500 simulated people, from whom the cohorts are drawn."""
    people = hra.load_cohort(design="bin_size", n_simulated=1500, sampling="random", seed=3)
    return hra.Study(people, "bin_size")


@cache
def curves() -> pd.DataFrame:
    table = population().measure(hra.multistructure, windows=["PRE"], limits=(3, 200))
    return table.drop(columns=["subject", "group", "window", "signal", "note"]).astype(float).dropna()


@cache
def tilted() -> pd.DataFrame:
    """A row per person, with an RR series in each window."""
    return pd.DataFrame({window: population().series(window) for window in WINDOWS}).dropna()


def wilcoxon(rng: Rng, n: int, step: float) -> Interval:
    changes = np.round(rng.normal(0, 1, n) / step) * step
    return interval(tests.wilcoxon(np.zeros(n), changes))


def auc(rng: Rng, n: int, n_reference: int, shift: float) -> Interval:
    """Two groups of the same people, one shifted by so many SDs at the largest changes."""
    drawn = curves().sample(n + n_reference, random_state=rng)
    shifted = drawn[:n] + shift * curves().std() * (curves().columns > 2)
    return interval(stats.auc(shifted, drawn[n:], resamples=200, seed=int(rng.integers(2**31))))


def b_draws(people: pd.DataFrame, rng: Rng, resamples: int = 300) -> pd.Series:
    series = {window: {str(at): rr for at, rr in enumerate(people[window])} for window in WINDOWS}
    boot = papers.Bootstrap(series, resamples=resamples, seed=int(rng.integers(2**31)))
    return boot.maximum(boot.acc - boot.dec)


def without_direction(people: pd.DataFrame, rng: Rng) -> pd.DataFrame:
    """Half of the windows played backwards, so that B is 0 in every window."""
    return people.map(lambda rr: rr[::-1] if rng.random() < 0.5 else rr)


def b_index(rng: Rng, n: int, null: bool) -> Interval:
    people = tilted().sample(n, replace=True, random_state=rng)
    return interval(papers.Bootstrap.summary(b_draws(without_direction(people, rng) if null else people, rng), n))


def b_difference(rng: Rng, n: int, n_reference: int) -> Interval:
    first, second = (b_draws(tilted().sample(size, replace=True, random_state=rng), rng) for size in (n, n_reference))
    return interval(papers.Bootstrap.summary(first - second, min(n, n_reference)))


def cases() -> Iterator[tuple[str, Callable[..., Interval], tuple, float | None]]:
    """Each case's name, draw, arguments and true value; None stands for the mean estimate."""
    yield "Wilcoxon's shift, 19 subjects", wilcoxon, (19, 1e-6), 0
    yield "the same, rounded so that a tenth do not change", wilcoxon, (19, 0.25), 0
    yield "AUC, 112 against 29, groups alike", auc, (112, 29, 0), 0.5
    yield "AUC, 20 against 20, groups alike", auc, (20, 20, 0), 0.5
    yield "AUC, 112 against 29, 0.5 SD apart", auc, (112, 29, 0.5), None
    yield "AUC, 112 against 29, 1 SD apart", auc, (112, 29, 1), None
    true_b = b_draws(tilted(), np.random.default_rng(0), 50)[0]
    for n in (26, 74):
        yield f"B, {n} subjects, 0 in every window", b_index, (n, True), 0
        yield f"B, {n} subjects, as simulated", b_index, (n, False), true_b
    for sizes in ((26, 34), (74, 34)):
        yield "B, {} minus {} subjects, groups alike".format(*sizes), b_difference, sizes, 0


def row(name: str, draw: Callable[..., Interval], arguments: tuple, truth: float | None) -> str:
    rng = np.random.default_rng(0)
    estimate, low, high = np.array([draw(rng, *arguments) for _ in range(COHORTS)]).T
    true = estimate.mean() if truth is None else truth
    shares = [(low <= true) & (true <= high), low > true, high < true]
    return f"| {name} | {' | '.join(f'{100 * share.mean():.1f}' for share in shares)} |"


if __name__ == "__main__":
    print("| interval | covers (%) | lies above | lies below |\n|---|---|---|---|")
    print(*Parallel(-1, backend="multiprocessing")(delayed(row)(*case) for case in cases()), sep="\n")
