"""tables.xlsx: the tables that a report showed, a worksheet each."""

import io
import json
import re
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

_LABELS = ("Subject", "Group", "Visit", "Condition", "Reference", "Window")  # users' text, which may look like a number


def _title(caption: str, taken: list[str]) -> str:
    """A worksheet's name: short, unique, and free of the characters that Excel refuses."""
    name = " ".join(re.sub(r"[^\w\s,%-]", " ", caption.partition(". ")[0]).split())[:27].strip() or "Table"
    same = sum(title.casefold().startswith(name.casefold()) for title in taken)
    return f"{name} {same + 1}" if same else name


def _put(cell: Any, text: str, *, numeric: bool = False) -> None:
    """Write a number with the decimals that were shown, and anything else as text, which can never be a formula."""
    number = re.fullmatch(r"[−-]?\d+(?:\.(\d+))?", text) if numeric else None
    if number:
        cell.value = float(text.replace("−", "-"))
        cell.number_format = "0." + "0" * len(number[1]) if number[1] else "0"
    elif text:
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", text)
        cell.data_type = "s"


def build(shown: bytes) -> bytes:
    """The workbook, from the lines of JSON that `Report.show` saved."""
    book = Workbook()
    book.remove(book.active)
    for table in map(json.loads, shown.splitlines()):
        sheet, (headings, *rows) = book.create_sheet(_title(table["caption"], book.sheetnames)), table["rows"]
        _put(sheet.cell(1, 1), table["caption"])
        _put(sheet.cell(len(rows) + 5, 1), table["footnote"])
        for column, heading in enumerate(headings, 1):
            texts = [row[column - 1] for row in rows]
            _put(sheet.cell(3, column), heading)
            sheet.cell(3, column).font = Font(bold=True)
            for line, text in enumerate(texts, 4):
                _put(sheet.cell(line, column), text, numeric=heading not in _LABELS)
                sheet.cell(line, column).alignment = Alignment(horizontal="left")
            sheet.column_dimensions[get_column_letter(column)].width = min(60, 2 + max(map(len, [heading, *texts])))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
