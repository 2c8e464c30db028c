"""What parts the cells of a line. A table of beats shows it by its numbers, and a table of text by its header."""

import csv
import re
from collections.abc import Callable

import numpy as np

from hra.errors import HraError
from hra.lab.readers import cells
from hra.lab.readers.cells import CELL
from hra.lab.readers.options import SEPARATORS
from hra.text import typed

PREAMBLE = 500  # lines in which a header is looked for
_DIGIT = re.compile(r"\d")


def split(line: str, separator: str) -> str:
    """The line with CELL between its cells, and quotes taken off."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line:
        try:
            return CELL.join(next(csv.reader([line], delimiter=separator or CELL, skipinitialspace=True)))
        except csv.Error:
            pass
    if separator == " ":
        return re.sub(" +", CELL, line)
    return line.replace(separator, CELL) if separator else line


def _columns_in_header(head: list[str]) -> int | None:
    """Whether a header over lines like `812,5` names one column or two; None if there is no header."""
    for line in reversed(head):
        if cells.role(line) and (cells.unit_of(line.rpartition(",")[2]) or "," not in line):
            return 1
        roles = [cells.role(cell.strip('" ')) for cell in line.split(",")]
        if roles == ["rr", ""]:
            raise HraError(
                f"{line.strip()!r} may be a title over numbers with a decimal comma, or the header of two columns. "
                "Set separator to none for the first, or to comma for the second."
            )
        if len(roles) == 2 and any(roles):
            return 2
    return None


def _columns_in_values(parts: list[list[str]]) -> int:
    """Whether the two sides of each line's comma are one column or two. Where they could be either, it is refused."""
    first, second = (cells.numbers([part[side] for part in parts]) for side in (0, 1))
    is_clock = np.isfinite(first).all() and (np.diff(first) >= 0).all() and first[-1] > first[0]
    if is_clock and (second >= 250).all():
        return 2
    if all(len(part[1]) == 1 for part in parts) and 0 < second.max() < 5:
        raise HraError(
            f"a line such as {','.join(parts[int(second.argmax())])!r} may be one number with a decimal comma, or an "
            "interval and a flag. Set separator to none for the first; add the header RR,flag for the second."
        )
    if (first >= 250).all() and ((second >= 30) & (second <= 260)).mean() > 0.9 and np.unique(second).size > 2:
        raise HraError(  # true fractions would spread over all values
            f"a line such as {','.join(parts[0])!r} may be one number with a decimal comma, or two columns such as "
            "RR and pressure. Set separator to none for the first; add a header such as RR,SBP for the second."
        )
    return 1


def _is_decimal_comma(sample: list[str], head: list[str]) -> bool:
    """For lines like `812,5`: whether that is one number, and not two."""
    parts = [line.strip().split(",") for line in sample if cells.is_value(line)]
    if any(len(part) > 2 for part in parts):
        return False
    if columns := _columns_in_header(head):
        return columns == 1
    if not parts or any(len(part) != 2 for part in parts):
        return True
    return _columns_in_values(parts) == 1


def _numeric_share(sample: list[str], separator: str) -> float:
    """The share of the cells that are values, if this is the separator."""
    found = [cell for line in sample[:50] for cell in split(line, separator).split(CELL) if cell.strip()]
    return sum(cells.is_value(cell) for cell in found) / max(len(found), 1)


def _in_most(symbol: str, lines: list[str]) -> bool:
    return 2 * sum(symbol in line for line in lines) > len(lines)


def _comma_separates(sample: list[str], head: list[str], spaced: bool) -> bool:
    """For lines that mostly hold a comma: whether it parts their cells."""
    if _in_most('"', sample):
        return True  # a comma beside a quoted cell parts two cells
    by_comma, otherwise = _numeric_share(sample, ","), _numeric_share(sample, " " if spaced else "")
    if by_comma > otherwise or (otherwise < 0.5 and not spaced):
        return True
    return by_comma == otherwise and not spaced and not _is_decimal_comma(sample, head)


def by_numbers(lines: list[str]) -> str:
    """The name of the separator, judged on the later lines, which lie beyond any preamble."""
    later = lines[-max(3, len(lines) // 2) :]
    sample = [line for line in later[:: 1 + len(later) // 2000] if _DIGIT.search(line)]
    bare = [re.sub(r'"[^"]*"', "q", line) if '"' in line else line for line in sample]
    for name in ("semicolon", "tab"):
        if _in_most(SEPARATORS[name], bare):
            return name
    spaced = 2 * sum(" " in line.strip() and typed.clock(line) is None for line in bare) > len(bare)
    if _in_most(",", bare) and _comma_separates(sample, lines[:PREAMBLE], spaced):
        return "comma"
    return "space" if spaced else "none"


def by_header(lines: list[str], is_header: Callable[[list[str]], bool]) -> tuple[int, str] | None:
    """The first line that some separator turns into the header that is looked for, and that separator.

    >>> by_header(["Study 7, spring", "subject;file"], lambda row: "file" in row)
    (1, ';')
    """
    for at, line in enumerate(lines[:PREAMBLE]):
        for below in lines[at + 1 : at + 20]:  # a quoted cell may go on over several lines
            if line.count('"') % 2 == 0:
                break
            line += f" {below}"
        for symbol in ",;\t| ":
            if is_header(split(line[:10_000], symbol).split(CELL)):
                return at, symbol
    return None
