"""From lines of text to a table: its separator, its header, and where its rows begin and end."""

import re
import statistics
from collections.abc import Callable

import numpy as np
import pandas as pd

from hra.errors import HraError, NoBeats
from hra.lab.readers import cells, separators
from hra.lab.readers.cells import CELL
from hra.lab.readers.options import SEPARATORS
from hra.lab.readers.separators import PREAMBLE
from hra.lab.readers.table import Table
from hra.text import typed

Shape = tuple[bool, ...]
_TEXT_ROLES = ("marker", "flag")
_PADDING = f" \t;,\xa0{CELL}"


def _is_comment(row: str, is_rr: Callable[[str], bool]) -> bool:
    """Whether a row that starts with # is neither a header nor a spreadsheet's error value, such as #N/A."""
    return not (any(map(is_rr, row.split(CELL))) or re.match(r"#(N/A|[A-Z/0]+[!?])", row.upper()))


def _has_value(row: str) -> bool:
    return any(cells.is_value(cell) for cell in row.split(CELL))


def _shape(row: str) -> Shape:
    """Which of a row's cells are values or mark a missing one."""
    return tuple(typed.number(cell) is not None or cells.is_value(cell) for cell in row.rstrip(CELL).split(CELL))


def _usual_shape(rows: list[str]) -> Shape:
    """The shape of most rows of beats. It is taken from the middle of the file, beyond any preamble."""
    middle = rows[len(rows) // 2 :][:200]
    data = list(filter(_has_value, middle)) or list(filter(_has_value, rows[:200]))
    if not data:
        raise NoBeats("the file holds no numbers. It should have one row per beat, with the RR interval.")
    return statistics.mode(map(_shape, data))


def _fits(row: str, usual: Shape) -> bool:
    """Whether a row has values where the beats have them."""
    return _has_value(row) and all(is_number for is_number, due in zip(_shape(row), usual, strict=False) if due)


def _rr_header(rows: list[str], usual: Shape, is_rr: Callable[[str], bool]) -> int | None:
    """The row above the beats that names the RR column."""
    header = None
    for at, row in enumerate(rows[:PREAMBLE]):
        if not _has_value(row) and any(map(is_rr, row.split(CELL))):
            header = at  # a later one replaces a title that says just "RR"
        elif header is not None and _fits(row, usual):
            break
    return header


def _other_header(rows: list[str], usual: Shape, start: int) -> int | None:
    """Of the two rows above the beats, one that names any known column, or else is as wide as the table."""
    above = [at for at in range(max(start - 2, 0), start) if not _has_value(rows[at])]
    named = [at for at in above if any(cells.role(cell) for cell in rows[at].split(CELL))]
    wide = [at for at in above if len(_shape(rows[at])) >= max(len(usual), 2)]
    return next(iter(named + wide), None)


def _layout(rows: list[str], is_rr: Callable[[str], bool]) -> tuple[int | None, int, int]:
    """Which row is the header, and where the data start and stop."""
    usual = _usual_shape(rows)
    header = _rr_header(rows, usual, is_rr)
    if header is None:
        whole = (at for at, row in enumerate(rows[:PREAMBLE]) if _fits(row, usual) and len(_shape(row)) >= sum(usual))
        start = next(whole, 0)
        header = _other_header(rows, usual, start)
    else:
        start = next((at for at in range(header + 1, len(rows)) if _has_value(rows[at])), len(rows))
    stop = len(rows)
    while stop > max(start, len(rows) - 20) and not _fits(rows[stop - 1], usual):
        stop -= 1
    return header, start, stop


def _rows(lines: list[str], is_rr: Callable[[str], bool], separator: str | None) -> tuple[pd.DataFrame, str]:
    """The lines that hold anything but a remark, and their separator.

    Each row has its `text` with the cells parted, its `line` in the file, and whether it comes `after_blank`.
    """
    filled = [at for at, line in enumerate(lines) if line.strip(_PADDING)]
    rows = [lines[at] for at in filled]
    if len(rows) == 1 and max(map(rows[0].count, ", \t")) > 20 and not separator:  # MATLAB's row vector is one line
        rows = rows[0].split("," if rows[0].count(",") > 20 else None)
        filled = filled * len(rows)
    if any(CELL in row for row in rows[-200:]):  # a workbook's cells come already parted
        separator = "none"
    else:
        separator = separator or separators.by_numbers(rows)
        rows = [re.sub(r"^\s*#\s*(?=\D)", "#", row) if "#" in row else row for row in rows]
        rows = [separators.split(row, SEPARATORS[separator]) for row in rows]
    line = np.array(filled, dtype=int) + 1
    after_blank = np.diff(line, prepend=1) > 1
    found = pd.DataFrame({"text": pd.Series(rows, dtype=object), "line": line, "after_blank": after_blank})
    remarks = [at for at, row in enumerate(rows) if row[:1] == "#" and _is_comment(row, is_rr)]
    return found.drop(remarks) if remarks else found, separator


def _starts_with_name(rows: list[str]) -> bool:
    """Whether a first 0 is what pandas calls a column without a name. Beat times that start at 0 go on to rise."""
    if len(rows) < 3 or not re.fullmatch(f"{CELL}?0", rows[0]):
        return False
    values = cells.numbers([row.split(CELL)[-1] for row in rows[:12]])
    return not (values[1:] > values[:-1]).all()


def _summary_rows(after_blank: np.ndarray) -> int:
    """How many last rows are a mean or two, set apart under a column that has no other empty row."""
    if after_blank.size > 20 and after_blank[-3:].any() and after_blank[1:].sum() == 1:
        return 3 - int(after_blank[-3:].argmax())
    return 0


def _names(header: str, as_written: str, widths: np.ndarray, separator: str) -> list[str]:
    """The columns' names. Between spaces, a name may itself hold a space."""
    if separator == "space":
        header = re.sub(rf"{CELL}(?=[(\[])", " ", header)
    names = [name.strip() for name in header.split(CELL)]
    wider = re.split(r"\s{2,}", as_written.strip())
    if separator == "space" and len(names) > widths.max() == len(wider):
        names = wider
    if '"' in as_written and (widths == len(names) + 1).all():
        return ["", *names]  # R's write.table gives its row names no header
    return names


def _units(names: list[str], row_below: str) -> list[str]:
    """Each column's unit, from its name or else from a row of units."""
    below = [*row_below.split(CELL), *[""] * len(names)]
    return [cells.split_unit(name)[1] or cells.unit_of(cell) for name, cell in zip(names, below, strict=False)]


def _name_comments(table: Table, widths: np.ndarray) -> None:
    """Text beyond the header's last column is a column of comments."""
    beyond = [table.rows[at].split(CELL)[len(table.names)].strip() for at in np.flatnonzero(widths > len(table.names))]
    if 2 * sum(bool(re.search(r"\d", cell)) for cell in beyond) > len(table):
        return  # numbers in most rows are data, parted wrongly
    if beyond and table.role(-1) not in _TEXT_ROLES and all(cell and not cells.is_value(cell) for cell in beyond):
        table.names, table.units = [*table.names, "comment"], [*table.units, ""]
        if not all(cell.startswith("#") for cell in beyond):  # LabChart's comments start so
            table.doubt("a last column without a header was read as markers; flag_column makes it flags")


def _skip_remarks(table: Table, widths: np.ndarray) -> None:
    """In a workbook no cell can slip, so a few cells that an empty column sets apart are remarks or a summary."""
    if table.separator != "none":
        return
    columns = len(table.names)
    wide = {at: table.rows[at].split(CELL) for at in np.flatnonzero(widths > columns)}
    if 0 < len(wide) < len(table) / 2 and not any(row[columns] for row in wide.values()):
        for at, row in wide.items():
            table.rows[at], widths[at] = CELL.join(row[:columns]), columns
        table.doubt(f"the cells beside the table, as in line {table.lines[min(wide)]}, were skipped", "remarks")


def _check_widths(table: Table, widths: np.ndarray, lines: list[str], has_header: bool) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns.

    With spaces, an empty cell cannot be seen and would shift its neighbours; only a last column of text may vary.
    """
    columns, spaced = len(table.names), table.separator == "space"
    wrong = spaced & (widths < columns)
    if spaced and table.role(-1) in _TEXT_ROLES:
        wrong = widths < columns - 1
        parted = (row.split(CELL, columns - 1) for row in table.rows)
        table.rows = [CELL.join(cell.replace(CELL, " ") for cell in row) for row in parted]
    elif has_header or table.separator in ("space", "comma") or columns == 1:
        wrong |= widths > columns
    if wrong.any():
        at = int(wrong.argmax())
        raise HraError(
            f"line {table.lines[at]} has {widths[at]} cells where the table has {columns} columns: "
            f"{lines[table.lines[at] - 1].replace(CELL, ' | ').strip()[:60]!r}. Correct the line, or set separator if "
            f"it is not {table.separator}."
        )


def _doubt_skipped(table: Table, rows: pd.DataFrame, start: int, stop: int) -> None:
    """Note the lines under the beats, and the empty ones among them."""
    if stop < len(rows):
        table.doubt(f"the lines from {rows['line'].iloc[stop]} on are no beats and were skipped", "last lines")
    blank = rows["after_blank"].iloc[start + 1 : stop].sum()
    if 0 < blank < stop - start - 1:  # an empty row after every beat is only a way of ending lines
        table.doubt(f"empty rows between beats were skipped in {blank} places, and do not count as gaps", "empty rows")


def parse(lines: list[str], is_rr: Callable[[str], bool], separator: str | None = None) -> Table:
    """Find the table among the lines. `is_rr` says whether a header names the RR column."""
    rows, separator = _rows(lines, is_rr, separator)
    text, numbers = rows["text"].tolist(), rows["line"].to_numpy(copy=True)
    header, start, stop = _layout(text, is_rr)
    if header is None and _starts_with_name(text[start:stop]):
        start += 1
    stop -= _summary_rows(rows["after_blank"].to_numpy()[start:stop])
    if stop <= start:
        raise HraError("the file holds no row of beats under its header. Export it again.")

    widths = np.array([row.rstrip(f" {CELL}").count(CELL) + 1 for row in text[start:stop]])
    nameless = [""] * int(np.median(widths) + 0.5)
    table = Table(nameless, nameless, text[start:stop], numbers[start:stop], separator)
    if header is not None:
        table.names = _names(text[header], lines[numbers[header] - 1], widths, separator)
        table.units = _units(table.names, text[header + 1] if start > header + 1 else "")
        _name_comments(table, widths)
    _skip_remarks(table, widths)
    _check_widths(table, widths, lines, header is not None)
    _doubt_skipped(table, rows, start, stop)
    return table
