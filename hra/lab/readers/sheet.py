"""The rows of a cohort sheet, as text."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from hra.errors import HraError
from hra.lab.readers import cells, excel, headers, separators
from hra.recordings.cohort import TIMES
from hra.text import files, typed, unguard

_SUMMARY = r"(?i)(grand )?totals?|sum|means?|averages?|medians?|sd|min|max|count|n ?=.*|notes?\b.*|[*†].*"
_UNIT = (
    r"(?i)[(\[]?(s|secs?|seconds|ms|min|minutes|y|yrs?|years|[hms:]+:(ss|mm)|m/f|f/m|cm|kg|-|text|code|id|path|name)"
    r"[)\]]?"
)
Cells = list[list[str]]


@dataclass
class Row:
    """One row's non-empty cells by column, and its number as a spreadsheet shows it."""

    number: int
    cells: dict[str, str]
    as_times: dict[str, str] = field(default_factory=dict)  # its covariates in s, in case a protocol names one
    visit_word: str = "visit"  # or "condition", if the sheet calls its visits so
    headings: dict[str, tuple[str, str]] = field(default_factory=dict)  # each column's header, and the unit below it


def _header_at(table: Cells) -> int | None:
    return next((at for at, row in enumerate(table[:100]) if headers.is_header(row)), None)


def _from_text(text: str) -> Cells:
    """Split by the separator under which the header appears."""
    found = separators.by_header(text.split("\n", 100)[:100], headers.is_header)
    if not found:
        return []
    try:
        return list(csv.reader(io.StringIO(text), delimiter=found[1], skipinitialspace=found[1] != "\t"))
    except csv.Error:
        return []


def _from_workbook(data: bytes) -> list[Cells]:
    """The worksheets with a header. One may hold the lines of a csv file in its first column."""
    tables = [[line.split(cells.CELL) for line in lines] for lines in excel.worksheets(data, as_shown=True).values()]
    tables = [t if _header_at(t) is not None else _from_text("\n".join(row[0] for row in t)) for t in tables]
    widths = [max(map(len, table), default=0) for table in tables]  # a remark may stand beside the header's columns
    return [[row + [""] * (width - len(row)) for row in t] for t, width in zip(tables, widths, strict=True) if t]


def _is_footer(row: Row) -> bool:
    """Whether a row is a total or a remark. A subject whose file was forgotten is neither."""
    if re.search(r"[^\d\s.,]", row.cells.get("file", "")):
        return False
    first = next(iter(row.cells.values()))
    is_remark = len(row.cells) == 1 and (len(first.split()) > 2 or ":" in first)
    return bool(is_remark or re.fullmatch(_SUMMARY, first.rstrip(":")))


def _without_footers(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """The rows of people, and a doubt if the only summary may be a person with initials such as SD."""
    people = {row.cells.get("subject") for row in rows if "subject" in row.cells and not _is_footer(row)}
    kept = [row for row in rows if row.cells.get("subject") in people or not _is_footer(row)]
    codes = [row.cells.get("subject", "") for row in rows]
    codes = [code for code in codes if code not in people and re.fullmatch(_SUMMARY, code)]
    if len(codes) == 1 and codes[0].casefold() in ("sd", "min", "max"):
        return kept, [f"The row {codes[0]} is taken for a summary, and is left out. If it is a person, name the file."]
    return kept, []


def _in_seconds(cell: str, header: str, unit: str) -> str:
    """A time as seconds or m:ss, given its header and the unit below that. A unit in the cell itself wins."""
    if cell.count(":") == 1 and headers.in_hours(header, unit):
        cell += ":00"
    value = typed.seconds(cell, headers.seconds_per_unit(header, unit))
    as_written = value is None or ":" in cell or value == typed.number(cell)  # its form may still raise a doubt
    return cell if as_written else f"{value:.6f}"


def _lines_below(table: Cells, at: int, header: list[str]) -> dict[int, list[str]]:
    """The lines under the header, as wide as it, by number. Empty lines, comments and repeated headers are left out."""
    lines = {}
    for number, line in enumerate(table[at + 1 :], at + 2):
        line = [unguard(unicodedata.normalize("NFC", cell).strip(" \t\r\n\xa0")) for cell in line]
        if any(line[len(header) :]):
            raise HraError(f"row {number} has more cells than the header. Put quotes around a cell with a separator.")
        is_comment = line and line[0].startswith("#") and not any(line[1:])
        if any(line) and not is_comment and line != header:
            lines[number] = line + [""] * (len(header) - len(line))
    return lines


def _row(number: int, filled: dict[str, str], headings: dict[str, tuple[str, str]], visit_word: str) -> Row:
    """A row whose times are in seconds or m:ss."""
    timed = {name: _in_seconds(cell, *headings[name]) for name, cell in filled.items()}
    standard = {name: timed[name] for name in TIMES if name in timed}
    others = {name: cell for name, cell in timed.items() if name not in headers.KNOWN}
    return Row(number, filled | standard, others, visit_word, headings)


def _rows(table: Cells) -> tuple[list[Row], list[str]]:
    """The rows of recordings under the header, and what is in doubt about the sheet."""
    at = _header_at(table)
    if at is None:
        raise HraError(
            "no row names the columns subject and file, so this is no cohort sheet. "
            "`hra check FOLDER` drafts one from a folder of recordings."
        )
    header = [cell.strip() for cell in table[at]]
    lines = _lines_below(table, at, header)
    has_units = lines and all(re.fullmatch(_UNIT, cell) for cell in lines[min(lines)] if cell)
    units = lines.pop(min(lines)) if has_units else [""] * len(header)
    names, doubts = headers.resolve(header, [[line[at] for line in lines.values()] for at in range(len(header))])
    headings = {name: (header[at], units[at]) for at, name in enumerate(names)}
    word = "condition" if "visit" in names and headers.is_condition(headings["visit"][0]) else "visit"
    rows = []
    for number, line in lines.items():
        filled = {name: cell for name, cell in zip(names, line, strict=False) if name and cell}
        if filled:
            rows.append(_row(number, filled, headings, word))
    rows, of_footers = _without_footers(rows)
    if not rows:
        raise HraError("the sheet has a header but no rows. Add one row per recording.")
    return rows, doubts + of_footers


def locate(folder: Path, cell: str) -> Path:
    """The file that a cell names. Windows separators work, and so do another case or form of accent if unambiguous."""

    def plain(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    path = Path(cell.replace("\\", "/"))
    found = Path(path.anchor) if path.is_absolute() else folder
    try:
        for part in path.parts[1:] if path.is_absolute() else path.parts:
            if not (found / part).exists() and found.is_dir():
                alike = [entry.name for entry in found.iterdir() if plain(entry.name) == plain(part)]
                part = alike[0] if len(alike) == 1 else part
            found /= part
    except OSError:
        return folder / "?"
    return found


def _files_found(folder: Path, rows: list[Row]) -> int:
    return sum(locate(folder, row.cells.get("file", "")).exists() for row in rows)


def is_sheet(path: Path) -> bool:
    """Whether a file has a cohort sheet's header, whatever else is wrong with it."""
    try:
        data = files.load(path) if path.stat().st_size < 1_000_000 else b""
        tables = _from_workbook(data) if excel.is_workbook(data) else [_from_text(files.decode(data)[0])]
    except (HraError, OSError):
        return False
    return any(_header_at(table) is not None for table in tables)


def read_rows(path: Path, encoding: str | None = None) -> tuple[list[Row], list[str]]:
    """The rows under the header, and what is in doubt about the sheet."""
    data = files.load(path)
    if excel.is_workbook(data):
        tables = _from_workbook(data)
        if len(tables) > 1:
            raise HraError("several worksheets have the columns subject and file. Keep one in the workbook.")
        return _rows(tables[0] if tables else [])
    text, guess = files.decode(data, encoding)
    if guess not in files.CODE_PAGES or encoding:
        return _rows(_from_text(text))
    # A few accents cannot settle a code page, but the names of the files on disk can.
    text_in = {page: re.sub(r"\r\n?", "\n", data.decode(page, "replace")) for page in (guess, *files.CODE_PAGES)}
    readings = {page: _rows(_from_text(text)) for page, text in text_in.items()}
    page = max(readings, key=lambda page: _files_found(path.parent, readings[page][0]))
    rows, doubts = readings[page]
    return rows, [*doubts, f"The sheet was read as {page}; if accents look wrong, save it as xlsx or UTF-8."]
