"""A paper's table in its own rows and columns, beside a cohort's numbers. data/claims/printed.yml has the tables."""

import itertools
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

from hra.bundled import settings
from hra.errors import check_choice
from hra.papers.claims.evaluation import counterpart
from hra.study import Study
from hra.text import words

_NUMBER = re.compile(r"\d+(?:\.(\d+))?")
_MOST_SIDE_BY_SIDE = 4  # columns; a wider table has the cohort's numbers in a row below the paper's


@cache
def _layouts() -> dict[str, Any]:
    return settings("claims/printed")


def layout(notebook: str, name: str) -> dict[str, Any]:
    """The transcription of one table."""
    check_choice("The paper's notebook", notebook, _layouts())
    check_choice("The paper's table", name, _layouts()[notebook])
    return _layouts()[notebook][name]


def source_of(table: Mapping[str, Any], row: Mapping[str, Any], column: Mapping[str, Any]) -> dict[str, Any]:
    """Where a cell's counterpart stands. Its table, row and column each say a part of that."""
    parts = (table, column, row)
    joined = {key: ";".join(part[key] for part in parts if key in part) for key in ("where", "needs")}
    return {key: part[key] for part in parts for key in ("table", "take") if key in part} | joined


def _as_printed(printed: str, names: list[str], found: Mapping[str, Any]) -> str:
    """A cohort's values in the form of a printed cell, such as "24.9 ± 1.3", and with its decimals."""
    values = [found.get(name) for name in names]
    if any(pd.isna(value) for value in values):
        return ""
    if names == ["p"]:
        return words.p_value(found["p"])
    if isinstance(values[0], str):
        return values[0]
    remaining = iter(values)

    def ours(number: re.Match[str]) -> str:
        decimals = len(number[1] or "")
        return f"{round(float(next(remaining)), 9):z.{decimals}f}".replace("-", "−")  # type: ignore[arg-type]

    return _NUMBER.sub(ours, printed)


def beside(notebook: str, name: str, tables: Mapping[str, pd.DataFrame], study: Study) -> pd.DataFrame:
    """A row per cell of a paper's table: its `row` and `column`, the `published` text, and the `observed` one.

    Where the cohort has no such number, `reason` says why.
    """
    table, cells = layout(notebook, name), []
    records: dict[str, Any] = {}
    for row in table["rows"]:
        for (heading, column), printed in zip(table["columns"].items(), row["printed"], strict=True):
            source = source_of(table, row, column)
            if source["table"] in tables and source["table"] not in records:
                records[source["table"]] = tables[source["table"]].to_dict("records")
            found, observed = counterpart(source, records, study), ""
            if isinstance(found, str):
                reason = found
            else:
                observed = _as_printed(printed, source["take"], found)
                reason = "" if observed else found.get("note") or "the cohort does not give what it needs"
            cells.append((row["row"], heading, printed, observed, reason.removeprefix("not testable: ")))
    return pd.DataFrame(cells, columns=["row", "column", "published", "observed", "reason"])


def as_laid_out(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells of `beside`, in the paper's rows and columns."""
    rows, columns = cells["row"].unique(), cells["column"].unique()
    grids = {
        whose: pd.DataFrame(cells[kind].to_numpy().reshape(len(rows), len(columns)), rows, columns)
        for whose, kind in (("paper", "published"), ("here", "observed"))
    }
    grids["here"] = grids["here"].replace("", "–")
    if len(columns) <= _MOST_SIDE_BY_SIDE:
        pairs = itertools.product(columns, grids)
        shown = {f"{column}, {whose}": grids[whose][column] for column, whose in pairs}
        return pd.DataFrame(shown).reset_index(names=" ")
    lines = [[row if whose == "paper" else "", whose, *grids[whose].loc[row]] for row in rows for whose in grids]
    return pd.DataFrame(lines, columns=[" ", "Whose", *columns])
