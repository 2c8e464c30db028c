"""Measure how often the adjusted and the overall tests find an effect that is not there.

It prints the two tables of "Adjusted outcomes" and "The design as a whole" in docs/statistics.md.
"""

import itertools
from collections.abc import Callable

import numpy as np
import pandas as pd

from hra import stats

Cohort = Callable[[int, np.random.Generator], stats.Adjusted]


def _older_patients(n: int, rng: np.random.Generator, noise: np.ndarray) -> stats.Adjusted:
    """Patients are 15 years older than controls, with an SD of 10, and only age moves the outcome."""
    is_patient = np.repeat([False, True], n)
    age = rng.normal(40 + 15 * is_patient, 10)
    table = pd.DataFrame({"group": np.where(is_patient, "patients", "controls"), "age": age, "y": age / 10 + noise})
    return stats.Adjusted(table, "y", ["age"], effect="group")


def normal(n: int, rng: np.random.Generator) -> stats.Adjusted:
    return _older_patients(n, rng, rng.normal(size=2 * n))


def skewed(n: int, rng: np.random.Generator) -> stats.Adjusted:
    return _older_patients(n, rng, (rng.gamma(4, size=2 * n) - 4) / 2 * np.repeat([1, 2], n))


def crossover(n: int, rng: np.random.Generator) -> stats.Adjusted:
    """Of 2 n people, three quarters have one order, and the second period is one SD higher."""
    is_reversed = np.arange(2 * n) < n // 2
    table = pd.DataFrame({"order": np.where(is_reversed, "BA", "AB"), "y": rng.normal(np.where(is_reversed, -1, 1))})
    return stats.Adjusted(table, "y", ["order"])


def through_heart_rate(correlation: float, effect: float = 0) -> Cohort:
    """In 2 n people a drug shortens RR by one SD of that change. The outcome follows RR, and has `effect` beside."""

    def cohort(n: int, rng: np.random.Generator) -> stats.Adjusted:
        rr = rng.normal(-1, 1, 2 * n)
        y = effect + correlation * rr + rng.normal(0, np.sqrt(1 - correlation**2), 2 * n)
        return stats.Adjusted(pd.DataFrame({"rr": rr, "y": y}), "y", ["rr"], changes=["rr"])

    return cohort


COHORTS: dict[str, Cohort] = {
    "older patients": normal,
    "older patients, who vary twice as much, with skewed noise": skewed,
    "a crossover with three quarters in one order": crossover,
    **{f"a drug that acts through RR, correlation {r}": through_heart_rate(r) for r in (0.5, 0.75, 0.9)},
}


def adjusted_pct(cohort: Cohort, n: int, count: int) -> np.ndarray:
    """The percentage of cohorts with p < 0.05, with the adjustment and without it."""
    rng = np.random.default_rng(0)
    return 100 * np.mean([cohort(n, rng).estimates["p"] < 0.05 for _ in range(count)], axis=0)


def overall_pct(people: int, groups: int, windows: int, visits: int, count: int) -> pd.Series:
    """The same for each term of `stats.overall`. People have a level of their own, also at each visit."""
    rng, found = np.random.default_rng(0), []
    table = pd.DataFrame(
        itertools.product(*map(range, (people, windows, visits))), columns=["subject", "window", "visit"]
    )
    table["group"] = table["subject"] % groups
    for _ in range(count):
        level = rng.normal(size=(people, 1)) + rng.normal(0, 0.7, (people, visits))
        y = level[table["subject"], table["visit"]] + rng.normal(size=len(table))
        kept = table.assign(y=y)[rng.random(len(table)) > 0.1]
        found.append(stats.overall(kept, "y", within=["visit", "window"]).set_index("term")["p"].dropna())
    return 100 * (pd.concat(found) < 0.05).groupby("term", sort=False).mean()


if __name__ == "__main__":
    columns = ["adjusted, 15", "not adjusted, 15", "adjusted, 40", "not adjusted, 40"]
    rows = {name: np.concatenate([adjusted_pct(each, n, 2000) for n in (15, 40)]) for name, each in COHORTS.items()}
    print(pd.DataFrame(rows, columns).T.round(1).to_markdown(), end="\n\n", flush=True)
    designs = {"2 groups of 8, 3 windows": (16, 2, 3, 1), "10 people, 2 windows, 6 visits": (10, 1, 2, 6)}
    print(pd.DataFrame({name: overall_pct(*design, 400) for name, design in designs.items()}).round(1).to_markdown())
