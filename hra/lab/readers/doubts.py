"""What a table holds beyond the columns that were read, where that could change a number."""

import numpy as np

from hra.lab.readers import cells, content
from hra.lab.readers.table import Table
from hra.text import counted, listed, typed

_HARMLESS = ("heart rate", "count", "other signal", "time", "peak")


def _hidden_gaps(table: Table, column: int, rows: np.ndarray, time_s: np.ndarray) -> int:
    """How many gaps another clock shows, in whatever unit it counts, that the one in use does not."""
    if table.has_readings(column):
        labels, codes = table.distinct(column)
        other = np.array([typed.clock(label) for label in labels], dtype=float)[codes][rows]
    else:
        other = table.values(column)[rows]
    if other.size < 4 or not np.isfinite(other).all() or other[-1] <= other[0]:
        return 0
    stretch = min(10, other.size // 3)
    elapsed = np.maximum(time_s[stretch:] - time_s[:-stretch], 1e-9)
    per_second = np.median((other[stretch:] - other[:-stretch]) / elapsed)
    if per_second <= 0:
        return 0
    jumps = np.diff(other) / per_second - np.diff(time_s)
    exact = np.median(np.abs(jumps)) < 0.01
    return int(np.count_nonzero(jumps > (np.median(np.diff(time_s)) / 2 if exact else 3)))


def _stretches(table: Table, column: int) -> int:
    """Into how many long stretches of one label a column falls, as subjects or phases do; 0 if it does not."""
    if table.role(column) or len(set(table.sample(column))) > 200:
        return 0
    labels, codes = table.distinct(column)
    codes = np.unique([label.strip() for label in labels], return_inverse=True)[1][codes]
    lengths = np.diff(np.flatnonzero(np.diff(codes, prepend=-1, append=-1)))
    return lengths.size if lengths.min() >= 20 else 0


def of_unused(table: Table, unused: list[int], clocks: list[int], rows: np.ndarray, time_s: np.ndarray) -> None:
    """Doubt each unused column that may hold other intervals, flags or gaps, and list the unknown rest.

    `rows` are those that are beats, and `time_s` their times.
    """
    unknown = []
    for column in unused[:100]:
        name, kind = table.called(column), content.kind(table, column)
        stretches = _stretches(table, column)
        if stretches > 1:
            said = f"{name} divides the beats into {stretches} stretches, which are read as one"
            table.doubt(said, f"stretches in {name}")
        elif column in clocks:
            if gaps := _hidden_gaps(table, column, rows, time_s):
                table.doubt(f"{name} shows {counted(gaps, 'more gap')} (to use it, set time_column)", f"gaps in {name}")
        elif table.role(column) in _HARMLESS or kind in ("count", "constant"):
            continue
        elif kind == "intervals" and (cells.hints(table.names[column], "rr") or not table.names[column]):
            table.doubt(f"{name} holds intervals too, and is not used (rr_column chooses)")
        elif kind == "flags":
            table.doubt(f"{name} may mark bad beats, and is not used (flag_column chooses)")
        else:
            unknown.append(table.label(column))
    if unknown:
        table.doubt(f"columns not used: {listed(unknown)}")
