"""What belongs to the papers: their own analyses, their claims, and the simulator of their cohorts.

The analyses are built from the tests of `hra.stats`, and most need a whole `Study`.

- `runs`: the monotonic runs of the 2021 paper.
- `multistructure`: the groups and the MI(q) curves of the 2017 paper.
- `bin_size`: the decay rates of the bin-size study.
- `certainty`: how much of a result is chance, and how much is the analyst's choice.
- `comparisons`: the tests that a protocol of your own asks for.
- `variables`: each subject's outcome and covariates, for those tests.
- `covariates`: the cautions about the covariates that such a protocol uses or ignores.
- `claims`: each paper's results beside a cohort's, with a verdict.
- `simulator` and `heart`: made-up people, and the model of their beats.
"""

from hra.papers.bin_size import Bootstrap, DecayRates, decay_fits, decay_stability
from hra.papers.certainty import against_surrogates, beyond_chance, by_delay, precision, robustness, specifications
from hra.papers.comparisons import Comparisons
from hra.papers.multistructure import Curves, faint_types, group_table, group_tests
from hra.papers.runs import every_length, run_summary

__all__ = [
    "Bootstrap",
    "Comparisons",
    "Curves",
    "DecayRates",
    "against_surrogates",
    "beyond_chance",
    "by_delay",
    "decay_fits",
    "decay_stability",
    "every_length",
    "faint_types",
    "group_table",
    "group_tests",
    "precision",
    "robustness",
    "run_summary",
    "specifications",
]
