"""Statistics on tidy tables, in the variants that the studies' software used.

Every result names its `test` and gives `n`, an effect size and, where one exists, an `estimate` with its 95 % interval
(`ci_low`, `ci_high`). What cannot be tested has NaN for `p` and the reason in `note`.
"""

from hra.stats.anova import factorial
from hra.stats.auc import auc
from hra.stats.certainty import against_surrogates, beyond_chance, precision, robustness, specifications
from hra.stats.comparisons import Comparisons
from hra.stats.curves import clusters, curve_tests
from hra.stats.decay import Bootstrap, decay_stability
from hra.stats.decay_groups import DecayRates, decay_fits
from hra.stats.multistructure import Curves
from hra.stats.people import faint_types, group_table, group_tests, reliability
from hra.stats.planning import sample_size, sample_sizes
from hra.stats.relations import correlate
from hra.stats.runs import every_length, run_summary
from hra.stats.tables import across, against, between, changes, describe, paired, prevalence, repeated, two_at_a_time
from hra.stats.tests import holm

__all__ = [
    "Bootstrap",
    "Comparisons",
    "Curves",
    "DecayRates",
    "across",
    "against",
    "against_surrogates",
    "auc",
    "between",
    "beyond_chance",
    "changes",
    "clusters",
    "correlate",
    "curve_tests",
    "decay_fits",
    "decay_stability",
    "describe",
    "every_length",
    "factorial",
    "faint_types",
    "group_table",
    "group_tests",
    "holm",
    "paired",
    "precision",
    "prevalence",
    "reliability",
    "repeated",
    "robustness",
    "run_summary",
    "sample_size",
    "sample_sizes",
    "specifications",
    "two_at_a_time",
]
