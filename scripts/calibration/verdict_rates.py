"""Measure how often the verdict rules err, on made-up normal data. Prints the table of docs/verdicts.md."""

import math
from collections import Counter

import numpy as np
import pandas as pd

from hra.papers.claims import evaluation, rules
from hra.stats import tests

PAPER_N, SIZE = 30, 0.6  # the published effect, in SDs
BLANK = dict.fromkeys(("value", "value_from", "value_to", "p", "p_below", "n_reference"), math.nan)
CLAIM = BLANK | {"kind": "effect", "none": 0, "sign": 1, "n": PAPER_N, "column": ""}
P = math.erfc(SIZE * math.sqrt(PAPER_N / 2))
FOUND_BY_80 = 2.8 / math.sqrt(PAPER_N)

# The claim, the true effect, and the verdict that would be wrong.
CASES = {
    "a printed effect is true, and *differs*": (CLAIM | {"value": SIZE}, SIZE, "differs"),
    "an effect known by its p is true, and *differs*": (CLAIM | {"p": P}, SIZE, "differs"),
    "a printed effect is absent, and *agrees*": (CLAIM | {"value": SIZE}, 0, "agrees"),
    "an effect of no known size or direction is absent, and *agrees*": (CLAIM | {"sign": math.nan}, 0, "agrees"),
    "no effect is true, and *differs*": (CLAIM | {"kind": "null"}, 0, "differs"),
    "an effect that the paper could find is there, and no effect *agrees*": (
        CLAIM | {"kind": "null"},
        FOUND_BY_80,
        "agrees",
    ),
}


def wrong_pct(case: str, n: int, test: str, cohorts: int) -> float:
    """The percentage of cohorts of n subjects that get the wrong verdict."""
    claim, effect, wrong = CASES[case]
    rng, run = np.random.default_rng(0), {"t": tests.t_test, "Wilcoxon": tests.wilcoxon}[test]
    results = (run(np.zeros(n), rng.normal(effect, 1, n)) for _ in range(cohorts))
    verdicts = Counter(rules.judge(claim, evaluation.observe(claim, result)).verdict for result in results)
    return 100 * verdicts[wrong] / cohorts


if __name__ == "__main__":
    columns = [(test, n) for test in ("t", "Wilcoxon") for n in (10, 30, 150)]
    rows = {case: [wrong_pct(case, n, test, 2000) for test, n in columns] for case in CASES}
    print(pd.DataFrame(rows, [f"{test}, {n}" for test, n in columns]).T.round(1).to_markdown())
