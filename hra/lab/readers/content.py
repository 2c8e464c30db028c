"""What a column's values look like, whatever it is called."""

import numpy as np

from hra.lab.readers import cells
from hra.lab.readers.table import Table
from hra.text import typed

NORMAL = frozenset(["n", "nor", "norm", "normal", "sinus", "nsr"])
GOOD_BEAT = NORMAL | {"ok", "good", "false", "no"}


def interval_unit(value: float) -> str:
    """The unit, "ms" or "s", in which a value could be a heartbeat's interval; an empty string if in neither."""
    return "ms" if 250 <= value <= 3000 else "s" if 0.25 <= value <= 3 else ""


def rises(values: np.ndarray) -> bool:
    """Whether the values hardly ever fall, as times do."""
    return bool(values.size > 2 and (values[1:] >= values[:-1]).mean() > 0.98 and values[-1] > values[0])


def _counts_time(values: np.ndarray) -> bool:
    """Whether the values rise for longer or further than a few intervals might happen to."""
    if not rises(values):
        return False
    could_be_intervals = (values[0] >= 250 and values[-1] <= 3000) or (values[0] >= 0.25 and values[-1] <= 3)
    return bool(values.size >= 20 or values[-1] > 2.5 * values[0] or not could_be_intervals)


def _of_text(text: list[str]) -> str:
    words = {cell.strip().casefold() for cell in text} - typed.MISSING
    if typed.clock(text[len(text) // 2]) is not None:
        return "clock"
    if len(words) < 2 and not words & {"true", "x", "v"}:
        return "constant" if len(set(text)) == 1 or not words else "other"
    return "flags" if words & GOOD_BEAT or words <= {"true", "x", "v"} else "other"


def kind(table: Table, column: int) -> str:
    """One of count, clock, intervals, flags, constant and other, from the column's first cells."""
    text = table.sample(column)
    values = cells.numbers(text, table.decimal)
    known = values[np.isfinite(values)]
    if known.size <= np.isinf(values).sum():
        return _of_text(text)
    median, whole = np.median(known), (known == np.round(known)).all()
    if whole and known.size > 1 and rises(known) == (known.size > 2) and np.median(np.diff(known)) == 1:
        return "count"
    if _counts_time(known) and len(table.names) > 1 and 2 * known.size > len(text):
        return "clock"
    if np.ptp(known) == 0 and len(table.names) > 1 and (known.size == len(text) or not median):
        return "constant"
    if interval_unit(median) == "ms" or (interval_unit(median) == "s" and not whole):
        return "intervals"
    return "flags" if whole and np.unique(known).size <= 6 and 0 <= median <= 1 else "other"


def holds_times(table: Table, column: int) -> bool:
    """Whether a column holds the beats' times, and not intervals that merely happen to rise."""
    values = cells.numbers(table.sample(column), table.decimal)
    known = values[np.isfinite(values)]
    if not known.size:
        return kind(table, column) == "clock"
    return _counts_time(known)


def holds_labels(table: Table, column: int) -> bool:
    """Whether a column classifies the beats, as N, V and S do, and does not answer Y or N."""
    words = [cell.strip().casefold() for cell in table.sample(column)]
    return "y" not in words and sum(word in NORMAL or word == "q" for word in words) > 0.1 * len(words)


def is_sampled(table: Table) -> bool:
    """Whether the first column is a clock with equal steps that are too short for heartbeats."""
    steps = np.diff(cells.numbers(table.sample(0)[:1000], table.decimal).clip(-1e15, 1e15))
    return bool(steps.size > 20 and steps.min() > 0 and steps.max() < 0.2 and np.ptp(steps) < 1.1e-3)
