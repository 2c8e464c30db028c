"""Numbers and times as people and devices write them, in a table, a sheet or a protocol."""

import math
import re
from functools import lru_cache

MISSING = frozenset(["", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "—", ".", "?"])
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?\d{1,3}([ ,.'’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-./](?:\d{1,2}|[a-z]{3})[-./]\d{1,4}[T _,]*)|\d+ days? )?"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,4}):(?P<s>[0-5]\d(?:[.,]\d+)?)"
    r"\s*(?P<half>[AP]M)?(?:Z|[-+]\d\d:?\d\d)?",
    re.IGNORECASE | re.ASCII,
)
_WITH_UNIT = re.compile(r"(.*\d) ?(s|secs?|seconds?|mins?|minutes?)\.?", re.IGNORECASE)


@lru_cache(2**14)  # files of beats repeat their values
def number(cell: str, decimal: str | None = None) -> float | None:
    """The cell's value; NaN if it marks a missing one; None if it is text.

    >>> number("812,5"), number("1 012.5"), number("1,012", "point"), number("n/a"), number("tilt")
    (812.5, 1012.5, 1012.0, nan, None)
    """
    text = cell.strip().replace("−", "-").replace("\xa0", " ").replace("\u202f", " ")
    if text.casefold() in MISSING:
        return math.nan
    other_mark = {"point": ",", "comma": "."}.get(decimal or "")
    if _PLAIN.fullmatch(text) and not (other_mark and other_mark in text):
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else None
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    return None


def clock(cell: str) -> float | None:
    """Seconds from m:ss or h:mm:ss, after a date or not; None if the cell is neither.

    >>> clock("12:30"), clock("2020-01-01T01:00:00,5")
    (750.0, 3600.5)
    """
    if cell.rstrip().endswith(" sec"):  # as MATLAB writes a duration
        return number(cell.rstrip().removesuffix(" sec"))
    found = _CLOCK.fullmatch(cell.strip())
    if not found or (found["h"] and int(found["m"]) > 59):
        return None
    hours = int(found["h"] or 0)
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].upper() == "PM")
    return 3600 * hours + 60 * int(found["m"]) + float(found["s"].replace(",", "."))


def has_date(cell: str) -> bool:
    """Whether a clock reading starts with a date."""
    found = _CLOCK.fullmatch(cell.strip())
    return bool(found and found["date"])


def seconds(text: str, unit_s: float = 1) -> float | None:
    """The seconds of a number, with or without its unit, or of m:ss or h:mm:ss. None for any other text.

    A bare number counts in units of `unit_s`.

    >>> seconds("90"), seconds("90 sec"), seconds("1.5 min"), seconds("1:30"), seconds("1.5", 60), seconds("soon")
    (90.0, 90.0, 90.0, 90.0, 90.0, None)
    """
    if found := _WITH_UNIT.fullmatch(text.strip()):
        text, unit_s = found[1], 60 if found[2].casefold().startswith("m") else 1
    value = number(text)
    if value is None:
        return clock(text)
    return None if math.isnan(value) else round(value * unit_s, 9)
