"""From a path to lines of text: size limits, encodings and workbooks."""

import codecs
import datetime
import io
import re
import warnings
from pathlib import Path
from typing import Any

from hra.errors import FIND_BEATS, HraError, NoBeats

SIZE_LIMIT = 200_000_000
CELL = "\x1f"  # parts the cells of a line, whatever the file used
EXCEL_TIME = "\x1e"  # opens the text of an Excel time cell in a cohort sheet
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1257", "cp1253", "cp1254")
_BOMS = {  # UTF-32 goes first, since its mark starts with that of UTF-16
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BINARY = (
    "this is a binary file of no known kind. Export the beats as csv, txt or xlsx. "
    f"(WFDB annotations need their .hea file beside them.) {FIND_BEATS}"
)


def _check_size(size: int, what: str) -> None:
    if size > SIZE_LIMIT:
        raise HraError(
            f"{what} {size / 1e6:.0f} MB, and the limit is {SIZE_LIMIT / 1e6:.0f} MB. "
            f"It may be a waveform. {FIND_BEATS}"
        )


def load(path: Path) -> bytes:
    """The bytes of a regular file within the size limit."""
    try:
        if path.is_dir():
            raise HraError("this is a folder. Name a sheet in it, or let `hra check FOLDER` draft one.")
        if not path.is_file():
            raise HraError("there is no such file. Check the name and the folder.")
        _check_size(path.stat().st_size, "the file is")
        data = path.read_bytes()
    except OSError as error:
        raise HraError(f"the file cannot be opened ({error.strerror}). Close other programs that hold it.") from None
    if not data or data.isspace():
        raise HraError("the file is empty. Export it again.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise HraError("this is an old or password-protected Excel workbook. Save it as plain .xlsx or .csv.")
    return data


def _encoding(data: bytes) -> str:
    for name, marks in _BOMS.items():
        if data.startswith(marks):
            return name
    head = data[:2000]
    for name, half in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if half.count(0) > 0.7 * len(half) > 0:
            return name
    if data.isascii():
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        accented = b"\n".join(line for line in data[:1_000_000].splitlines() if not line.isascii())[:20_000]
        found = from_bytes(accented, cp_isolation=list(CODE_PAGES), threshold=1.0)
        mess = {name: match.chaos for match in found for name in match.could_be_from_charset}
        return min(CODE_PAGES, key=lambda name: mess.get(name, 2)) if mess else "latin-1"
    return "utf-8"


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with \\n between its lines, and the encoding used."""
    name = encoding or _encoding(data)
    try:
        text = data.decode(name)
    except (LookupError, UnicodeError):
        if encoding:
            raise HraError(f"the file is not in the encoding {encoding!r}. Leave that option out.") from None
        raise NoBeats(_BINARY) from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if _CONTROL.search(text[:200_000]):
        raise NoBeats(_BINARY)
    return text.replace("\r\n", "\n").replace("\r", "\n"), name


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
        _check_size(sum(item.file_size for item in reader.archive.infolist()), "it unpacks to")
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
