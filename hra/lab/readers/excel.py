"""The worksheets of an xlsx file, as lines of text."""

import datetime
import io
import re
import warnings
from typing import Any

from hra.errors import HraError
from hra.lab.readers.cells import CELL
from hra.text.files import check_size

EXCEL_TIME = "\x1e"  # opens the text of an Excel time cell in a cohort sheet


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are a zip archive, as an xlsx file is."""
    return data.startswith(b"PK\x03\x04")


def _cell_text(cell: Any, as_shown: bool) -> str:
    value, style = cell.value, (cell.number_format or "").lower()
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.year > 1904:
        return value.isoformat()
    if isinstance(value, datetime.time | datetime.datetime):
        value = datetime.timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        text = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
        if as_shown and not seconds and "s" not in style:
            return text  # someone typed 12:30, and Excel took it for hours and minutes
        return f"{EXCEL_TIME if as_shown else ''}{text}:{seconds:06.3f}"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if as_shown and type(value) is int and re.fullmatch("0+", style):
        return str(value).zfill(len(style))
    return re.sub(r"[\r\n\t\x1e\x1f]+", " ", str(value))


def _lines(sheet: Any, merged: list[Any], as_shown: bool) -> list[str]:
    """A worksheet's lines, up to the last that holds anything. Formats and merged cells may reach much further."""
    sheet.reset_dimensions()  # the stated size counts empty cells, and some programs write a wrong one
    rows: dict[int, dict[int, str]] = {}
    for number, row in enumerate(sheet.rows, 1):
        if row and (filled := [cell for cell in row if cell.value is not None]):
            rows[number] = {cell.column: _cell_text(cell, as_shown) for cell in filled}
    lines = [""] * max(rows, default=0)
    for column, top, _, bottom in merged:
        for number in rows.keys() & range(top + 1, min(bottom, len(lines)) + 1):  # a reader sees it in each row
            rows[number][column] = rows.get(top, {}).get(column, "")
    for number, texts in rows.items():
        lines[number - 1] = CELL.join(texts.get(column + 1, "") for column in range(max(texts))).rstrip(CELL)
    return lines


def _merged(reader: Any, title: str) -> list[Any]:
    """The left, top, right and bottom of each merged range. openpyxl tells them only by making all their cells."""
    from openpyxl.utils import range_boundaries

    part = next(link.target for sheet, link in reader.parser.find_sheets() if sheet.name == title)
    xml = reader.archive.read(part).decode(errors="replace")
    ranges = re.findall(r"""mergeCell\s+ref=["']([^"']+)""", xml)
    return [range_boundaries(re.sub(r"^([A-Z]+):([A-Z]+)$", r"\g<1>1:\g<2>1048576", each)) for each in ranges]


def worksheets(data: bytes, *, as_shown: bool = False) -> dict[str, list[str]]:
    """The lines of each worksheet that holds anything. A cohort sheet is read `as_shown`."""
    from openpyxl.reader.excel import ExcelReader

    sheets = {}
    try:
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        check_size(sum(item.file_size for item in reader.archive.infolist()), "it unpacks to")
        with warnings.catch_warnings(action="ignore"):
            reader.read()
            for sheet in reader.wb.worksheets:
                sheets[sheet.title] = _lines(sheet, _merged(reader, sheet.title) if as_shown else [], as_shown)
    except HraError:
        raise
    except Exception:  # zipfile, openpyxl and the XML parser raise many kinds of error on a damaged file
        raise HraError("this is a zip archive or a damaged workbook. Unpack it, or save it again as .xlsx.") from None
    sheets = {title: lines for title, lines in sheets.items() if any(lines)}
    if not sheets:
        raise HraError("the workbook is empty. Export it again.")
    return sheets
