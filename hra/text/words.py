"""The words that tables and figures show for the package's short names.

data/words.csv gives each name's heading and unit. The unit `signal` is that of whichever signal was measured.
"""

import csv
import math

from hra.bundled import DATA

SIGNALS = {"rr": "RR", "sbp": "SBP", "dbp": "DBP", "pp": "PP"}
_ROWS = list(csv.DictReader((DATA / "words.csv").read_text(encoding="utf-8").splitlines()))
COLUMNS = {row["name"]: row["heading"] for row in _ROWS}
MEASURES = {row["name"]: row["heading"] for row in _ROWS if row["kind"] == "measure"}
_UNITS = {row["name"]: row["unit"] for row in _ROWS}


def unit(measure: str, signal: str = "rr") -> str:
    """The unit of a measure of a signal; empty for a ratio."""
    whole = measure.removeprefix("share_").removesuffix("_acc").removesuffix("_dec")  # a part has its whole's unit
    found = "%" if whole.startswith("pnn") else _UNITS.get(measure, _UNITS.get(whole, ""))
    if found == "signal":
        return "ms" if signal == "rr" else "mmHg"
    return found


def with_unit(signal: str) -> str:
    """Such as "RR (ms)"."""
    return f"{SIGNALS[signal]} ({unit('mean', signal)})"


def of_signal(measure: str, signal: str) -> str:
    """Such as "Mean RR", "SD1 of SBP", or "SD1", since an index is of RR unless it says otherwise."""
    name = MEASURES.get(measure, measure)
    if measure == "mean":
        return f"{name} {SIGNALS[signal]}"
    return name if signal == "rr" else f"{name} of {SIGNALS[signal]}"


def in_sentence(measure: str, signal: str) -> str:
    """`of_signal`, without a capital that only a heading needs.

    >>> in_sentence("mean", "sbp"), in_sentence("gi", "rr")
    ('mean SBP', 'GI')
    """
    name = of_signal(measure, signal)
    is_word = name.split()[0].istitle() and name.split()[0].isalpha() and len(name.split()[0]) > 1
    return name[0].lower() + name[1:] if is_word else name


def p_value(p: float) -> str:
    """A p as tables show it."""
    return "" if p != p else "< 0.001" if p < 0.001 else f"{round(p, 9):.3f}"


def p_stated(p: float) -> str:
    """A p as sentences give it, such as "p = 0.027" or "p < 0.001"."""
    return f"p {p_value(p)}" if p < 0.001 else f"p = {p_value(p)}"


def number(value: float) -> str:
    """A number to about three digits, or one decimal from 10 up; an empty string for NaN."""
    value = float(f"{value:.9g}")  # so that the last bits, which vary between machines, cannot tip the rounding
    size = abs(value)
    if value != value or size < 1e-9:
        return "0" if value == value else ""
    digits = 0 if size >= 1000 else 1 if size >= 10 else 2 if size >= 1 else 3 if size >= 0.1 else 4
    return f"{value:z.{digits}f}".replace("-", "−")


def percent(share: float) -> str:
    """A share as a whole percentage that claims no certainty; an empty string for NaN."""
    if share != share:
        return ""
    return "> 99 %" if share > 0.99 else f"{100 * share:.0f} %"


def listed(names: list[str], most: int = 8, *, separator: str = ", ") -> str:
    """Names joined by commas; a long list ends in a count."""
    return separator.join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(number: int, noun: str) -> str:
    """Such as "1 gap" or "3 gaps"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def joined(items: list[str], last: str = "and") -> str:
    """Such as "a, b and c"."""
    return f" {last} ".join([", ".join(items[:-1]), items[-1]]) if len(items) > 1 else "".join(items)


def alike(value: float, low: float, high: float) -> list[str]:
    """An estimate and its interval with the same decimals, enough for two digits of the interval's width.

    >>> alike(0.0225, -2.1, 2.5)
    ['0.0', '−2.1', '2.5']

    A limit that would round to zero gets one more, so that its side shows.

    >>> alike(1.8, -0.02, 3.9)
    ['1.80', '−0.02', '3.90']
    """
    width = float(f"{high - low:.6g}")
    decimals = min(max(1 - math.floor(math.log10(width)), 0), 6) if width > 0 else 2
    if any(abs(limit) > 1e-9 and round(limit, decimals) == 0 for limit in (low, high)):
        decimals += 1
    return [f"{float(f'{each:.9g}'):z.{decimals}f}".replace("-", "−") for each in (value, low, high)]


def with_interval(value: float, low: float, high: float) -> str:
    """Such as "1.2 [−1.0, 3.3]", or the value alone if it has no interval."""
    return number(value) if math.isnan(low) else "{} [{}, {}]".format(*alike(value, low, high))
