"""Statistics on tidy tables, in the variants that the studies' software used.

Every result names its `test` and gives `n`, an effect size and, where one exists, an `estimate` with its 95 % interval
(`ci_low`, `ci_high`). What cannot be tested has NaN for `p` and the reason in `note`.

The tables are arranged in `tables.py`, and each single test is in `tests.py`. So the paired test is `tables.paired`,
which pairs the rows, and `tests.wilcoxon`, which tests the pairs.

This folder knows tables only. What belongs to one paper, or needs a `Study`, is in `hra.papers`.
"""

from typing import TYPE_CHECKING

from hra import forwarding
from hra.stats.adjustment import Adjusted
from hra.stats.anova import factorial
from hra.stats.curves import auc, clusters, curve_tests
from hra.stats.mixed import overall
from hra.stats.planning import sample_size, sample_sizes
from hra.stats.relations import correlate, reliability
from hra.stats.tables import across, against, between, changes, describe, paired, prevalence, repeated, two_at_a_time
from hra.stats.tests import holm

__all__ = [
    "Adjusted",
    "across",
    "against",
    "auc",
    "between",
    "changes",
    "clusters",
    "correlate",
    "curve_tests",
    "describe",
    "factorial",
    "holm",
    "overall",
    "paired",
    "prevalence",
    "reliability",
    "repeated",
    "sample_size",
    "sample_sizes",
    "two_at_a_time",
]

if not TYPE_CHECKING:  # type checkers would accept any misspelt name
    __getattr__ = forwarding.on_demand(__name__, dict.fromkeys(forwarding.MOVED_TO_PAPERS, "hra.papers"))
    __all__ += forwarding.MOVED_TO_PAPERS
