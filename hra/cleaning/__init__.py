"""Which values count: gaps in the clock, flags, impossible values, and the filters.

Nothing here removes a row, so every beat keeps its own time and pressure.
"""

from hra.cleaning.filters import FILTERS, filtered, suspect_pairs, without
from hra.cleaning.screening import (
    FLAGGED,
    GAP,
    IMPOSSIBLE,
    KEEP,
    MISSING,
    OK,
    REJECT,
    REJECTED,
    codes,
    screened,
    with_gaps,
)

__all__ = [
    "FILTERS",
    "FLAGGED",
    "GAP",
    "IMPOSSIBLE",
    "KEEP",
    "MISSING",
    "OK",
    "REJECT",
    "REJECTED",
    "codes",
    "filtered",
    "screened",
    "suspect_pairs",
    "with_gaps",
    "without",
]
