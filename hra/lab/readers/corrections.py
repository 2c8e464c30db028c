"""The corrections file beside a cohort sheet, as rows of text. What a person wrote in it is written back unchanged."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from hra.errors import HraError
from hra.lab import storage
from hra.lab.readers import headers, separators
from hra.lab.readers.sheet import Row
from hra.text import files, for_excel, guard, unguard

SUFFIX = ".corrections.csv"
COLUMNS = ("subject", "visit", "action", "time_s", "note")
_REQUIRED = ("subject", "action", "time_s")
_OTHER_SPELLINGS = {"time": "time_s", "time (s)": "time_s", "time s": "time_s", "notes": "note"}
_TIME = re.compile(r"time[\W_]*(s|secs?|seconds|[hm:]+:ss)?\W*")
MOST_BYTES = 5_000_000  # about 100,000 rows


def _names(header: list[str]) -> list[str]:
    """What each column means. A looser spelling counts only where the usual one is absent, and else is the user's."""
    names = [_OTHER_SPELLINGS.get(name, name) for name in (heading.strip().casefold() for heading in header)]
    for usual, is_alike in (("subject", headers.names_subjects), ("time_s", _TIME.fullmatch)):
        if usual not in names:
            names = [usual if is_alike(name) else name for name in names]
    return names


@dataclass
class Table:
    """The file's header and lines, cell by cell."""

    header: list[str] = field(default_factory=lambda: list(COLUMNS))
    lines: list[list[str]] = field(default_factory=list)
    separator: str = ","
    preamble: str = ""  # titles and remarks above the header, or Excel's line sep=;

    def _numbered(self) -> Iterator[tuple[int, list[str]]]:
        return enumerate(self.lines, 2 + self.preamble.count("\n"))

    def rows(self) -> list[Row]:
        """The lines that are neither empty nor set aside by "# ", numbered as a spreadsheet shows them."""
        rows, names = [], _names(self.header)
        for number, line in self._numbered():
            texts = [unguard(unicodedata.normalize("NFC", cell).strip()) for cell in line]
            if not any(texts) or texts[0].startswith("# "):
                continue
            if any(texts[len(self.header) :]):
                raise HraError(f"row {number} has more cells than the header. Put quotes around a cell with a comma.")
            at = names.index("time_s")
            if self.separator == "," and re.fullmatch(r"\d+,\d{1,3}", joined := ",".join(texts[at : at + 2])):
                raise HraError(f"row {number} may mean the time {joined}. Write it with a decimal point.")
            filled = {name: text for name, text in zip(names, texts, strict=False) if text}
            rows.append(Row(number, filled))
        return rows

    def remove(self, numbers: set[int]) -> None:
        """Take out the rows of these numbers."""
        self.lines = [line for number, line in self._numbered() if number not in numbers]

    def add(self, values: dict[str, str]) -> None:
        """Append a row, and any column that it needs."""
        self.header += [name for name, text in values.items() if text and name not in _names(self.header)]
        self.lines.append([guard(values.get(name, "")) for name in _names(self.header)])


def _is_header(row: list[str]) -> bool:
    names = _names([cell[:80] for cell in row])
    return all(names.count(name) == 1 for name in _REQUIRED) and not row[0].startswith("# ")


def read(path: Path) -> Table:
    """The file's table; an empty one if there is no file, or nothing in it."""
    if not os.path.lexists(path) or (path.is_file() and not path.read_bytes().strip(b"\xef\xbb\xbf \r\n")):
        return Table()
    if path.is_file() and path.stat().st_size > MOST_BYTES:
        raise HraError(f"it is over {MOST_BYTES // 1_000_000} MB. Flag so many beats in the recordings instead.")
    lines = files.decode(files.load(path), None)[0].split("\n")
    found = separators.by_header(lines, _is_header)
    if not found:
        raise HraError(f"a row at its top must name the columns {', '.join(_REQUIRED)} once each.")
    at, separator = found
    try:
        header, *rows = csv.reader(io.StringIO("\n".join(lines[at:])), delimiter=separator, strict=True)
    except csv.Error:
        raise HraError("a quote in it is never closed. Close it, or remove it.") from None
    return Table(header, rows, separator, "".join(f"{title}\n" for title in lines[:at]))


def write(path: Path, table: Table) -> None:
    """Replace the file at a stroke, so that an interruption leaves the old one whole. The caller holds the lock."""
    text = io.StringIO()
    lines = [line + [""] * (len(table.header) - len(line)) for line in table.lines]
    csv.writer(text, delimiter=table.separator, lineterminator="\n").writerows([table.header, *lines])
    storage.replace(path.resolve(), for_excel(table.preamble + text.getvalue()))
