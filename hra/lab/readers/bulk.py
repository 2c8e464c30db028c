"""Reading a long table quickly: its layout is judged on its two ends, and pandas parses the regular rows between."""

import csv
import io
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from hra.lab.readers import layout
from hra.lab.readers.cells import CELL
from hra.lab.readers.options import SEPARATORS
from hra.lab.readers.table import Table

HEAD, TAIL = 100_000, 20_000  # characters


def _frame(middle: bytes, table: Table) -> pd.DataFrame | None:
    """The rows as pandas reads them; None if any of them needs the care that `layout.parse` takes."""
    separator = SEPARATORS[table.separator] or CELL
    commas = separator != "," and any("," in row for row in table.rows)
    try:
        with warnings.catch_warnings(action="error"):  # of rows that are too wide, or a column that changes its type
            frame = pd.read_csv(
                io.BytesIO(middle),
                sep=r"\s+" if separator == " " else separator,
                header=None,
                names=range(len(table.names)),
                index_col=False,
                decimal="," if commas else ".",
                quoting=csv.QUOTE_NONE,
                keep_default_na=False,
                na_values=["", "NaN", "nan", "NA"],
                skip_blank_lines=False,
            )
    except (ValueError, Warning):
        return None
    empty = frame.isna().to_numpy()
    irregular = empty.any() if separator == " " else empty.all(axis=1).any()
    return None if irregular else frame


def parse(text: str, is_rr: Callable[[str], bool], separator: str | None) -> Table | None:
    """The same table that `layout.parse` gives; None if the text is short or irregular."""
    start, end = text.find("\n", HEAD) + 1, text.rfind("\n", 0, -TAIL) + 1
    if not 0 < start < end or any(text.find(mark, start, end) >= 0 for mark in ('"', "#", CELL)):
        return None
    head, tail = text[: start - 1].split("\n"), text[end:].split("\n")
    try:
        table = layout.parse(head + tail, is_rr, separator)
    except ValueError:
        return None  # the whole text gives the same refusal, with the right line
    table.bulk_at = int(np.searchsorted(table.lines, len(head), "right"))
    if table.notes or not 0 < table.bulk_at < len(table):
        return None
    table.bulk = _frame(text[start:end].encode(), table)
    if table.bulk is None:
        return None
    before, after = np.split(table.lines, [table.bulk_at])
    between = np.arange(len(table.bulk)) + len(head) + 1
    table.lines = np.concatenate([before, between, after + len(table.bulk)], dtype=np.int32)
    return table
