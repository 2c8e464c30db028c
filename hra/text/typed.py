"""A time as people type it in a sheet, a protocol or a file of corrections."""

import math
import re

from hra.readers import cells

_WITH_UNIT = re.compile(r"(.*\d) ?(s|secs?|seconds?|mins?|minutes?)\.?", re.IGNORECASE)


def seconds(text: str, unit_s: float = 1) -> float | None:
    """The seconds of a number, with or without its unit, or of m:ss or h:mm:ss. None for any other text.

    A bare number counts in units of `unit_s`.

    >>> seconds("90"), seconds("90 sec"), seconds("1.5 min"), seconds("1:30"), seconds("1.5", 60), seconds("soon")
    (90.0, 90.0, 90.0, 90.0, 90.0, None)
    """
    if found := _WITH_UNIT.fullmatch(text.strip()):
        text, unit_s = found[1], 60 if found[2].casefold().startswith("m") else 1
    value = cells.number(text)
    if value is None:
        return cells.clock(text)
    return None if math.isnan(value) else round(value * unit_s, 9)
