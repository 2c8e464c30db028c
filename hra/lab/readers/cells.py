"""What the cells of a table mean: a column's name and unit, or its values."""

import math
import re
import unicodedata

import numpy as np

from hra.text.typed import clock, number

CELL = "\x1f"  # parts the cells of a line, whatever the file used
_TICKS = (  # parts of a second, as in s/256, 1/1024 s or samples at 500 Hz
    r"(?:1|s|sec) ?/ ?[1-9]\d{1,5}(?:th)? ?(?:s|secs?|seconds?)?|(?:samples?|ticks?)[ _,@]*(?:at ?)?[1-9]\d{1,5} ?hz"
)
_UNIT = rf"{_TICKS}|ms|msec|millisec|milliseconds?|s|secs?|seconds?|mins?|minutes?|h|hours?|mmhg|kpa|bpm|samples?"
_UNITS = {"msec": "ms", "millisec": "ms", "millisecond": "ms", "sec": "s", "second": "s", "minute": "min", "hour": "h"}
_UNITS |= {"min": "min", "tick": "samples", "count": "samples"}

# A column's role, by its name in lower case without unit, spaces and punctuation.
NAMES = {
    "rr": r"(rri?|ibi|nni?|rtor)(intervals?|int)?|(pulse|interbeat|beat)?intervals?|heartperiod",
    "time": r"t|(elapsed|beat|rel|relative|date|phone)?time(stamp)?|elapsed|zeit|czas",
    "peak": r"(ecg)?(r|qrs)?peaks?(times?|idx|index|indices|samples?|locs?|locations?|positions?)?|rtimes?|beattimes",
    "sbp": r"sbp|sap|sys(bp|t)?|bpsys|(rr)?systolic(bp|(blood)?pressure)?",
    "dbp": r"dbp|dap|dia(bp|st)?|bpdia|(rr)?diastolic(bp|(blood)?pressure)?",
    "flag": r"(rr)?flag[as]?|annotations?|arti?e?facts?|ectopic|beattype|(is)?valid",
    "marker": r"markers?|events?|comments?|kommentar",
    "heart rate": r"(ni)?hr|heartrate|pulse(rate)?|bpm",
    "waveform": r"e[ck]g.{0,4}|ppg|pleth|abp|bvp|resp(iration)?|voltage|mlii|lead.{0,4}",
    "count": r"beat(no|nr|number)?|index|n|no|nr|samples?(no|number|index)?|unnamed0",
    "other signal": r"map|mbp|pp|co|ci|svi?|tpri?|svri?|lvet|dpdt|pep|ptt|qtc?|spo2|"
    r"amplitude|meanpressure|strokevolume",
}
# A word that a longer name may contain, as in R_Peak_Outlier. It is a hint, which the values must bear out.
_HINTS = {
    "rr": r"rri?\d?|ibis?\d?|nni?\d?|intervals?",
    "flag": r"outliers?|arti?e?facts?|ectop\w*|flag(s|ged)?|bad|invalid|reject\w*|exclu\w*|valid|good|keep|ok",
    "ectopic": r"ectop\w*|arti?e?facts?|pvcs?|pacs?|ves|sves|extrasystoles?",
    "valid": r"(is)?valid|good|keep|ok",
    "samples": r"samples?|idx|index|indices",
}


def split_unit(cell: str) -> tuple[str, str]:
    """A header as its bare name and its unit.

    >>> split_unit(" RR-interval [msec] "), split_unit("time_s"), split_unit("RRms")
    (('rrinterval', 'ms'), ('time', 's'), ('rr', 'ms'))
    """
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("#").casefold()
    found = (
        re.fullmatch(r"(.*?)\s*[(\[]\s*(.*?)\s*[)\]](?:\(/.*\))?", text)  # a link may follow the unit
        or re.fullmatch(rf"(.+?)[\s_./,-]+(?:in[\s_])?({_UNIT})\.?", text)
        or re.fullmatch(r"(rri?|ibi|nni?|time)(ms|sec)", text)
    )
    name, unit = found.groups() if found else (text, "")
    return re.sub(r"[\W_]", "", name), unit_of(unit)


def unit_of(text: str) -> str:
    """A unit in its standard spelling, or an empty string if the text is none."""
    text = re.sub(r"\bin |\.$|[\s()\[\]]", "", text.casefold())
    if re.fullmatch(_TICKS, text):
        return "s/" + re.findall(r"\d+", text)[-1]
    return _UNITS.get(text.removesuffix("s"), text if re.fullmatch(_UNIT, text) else "")


def rate_of(unit: str) -> float | None:
    """The rate in Hz that a unit states.

    >>> rate_of(unit_of("1/1024 s")), rate_of("ms")
    (1024.0, None)
    """
    return float(unit[2:]) if unit.startswith("s/") else None


def role(cell: str) -> str:
    """The key of NAMES that a header has, or an empty string."""
    is_setting = cell.rstrip().endswith("=")  # such as LabChart's Interval=
    name = "" if is_setting or len(cell) >= 80 else split_unit(cell)[0]
    return next((key for key, pattern in NAMES.items() if re.fullmatch(pattern, name)), "")


def hints(name: str, what: str) -> bool:
    """Whether a word of a name suggests "rr", "flag", "ectopic", "valid" or "samples".

    >>> hints("R_Peak_Outlier", "flag"), hints("correctedRR", "rr"), hints("error", "rr")
    (True, True, False)
    """
    words = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name[:80])
    return any(re.fullmatch(_HINTS[what], word.casefold()) for word in words)


def has_foreign_unit(name: str) -> bool:
    """Whether a name ends in a unit that no interval has, as `dPdt (mmHg/s)` does."""
    unit = split_unit(name)[1]
    return not re.fullmatch(r"m?s|samples?|s/\d+", unit) if unit else bool(re.search(r"[(\[].*[/*%].*[)\]]", name))


def is_value(cell: str) -> bool:
    """Whether the cell holds a number or a clock reading."""
    value = number(cell)
    return clock(cell) is not None if value is None else not math.isnan(value)


def numbers(cells: list[str], decimal: str | None = None) -> np.ndarray:
    """`number` of every cell, with infinity where a cell is text."""
    joined = "\n".join(cells)
    if decimal is None and "_" not in joined and joined.isascii():
        try:
            return np.array(joined.replace(",", ".").split("\n") if "," in joined else cells, dtype=float)
        except ValueError:
            pass
    known = {cell: math.inf if (value := number(cell, decimal)) is None else value for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype=float)
