"""The options that override a reader's guesses. They are also flags of `hra indices` and columns of a cohort sheet."""

from typing import Any

from hra.errors import HraError, UnusedOption, check_choice, check_number, suggest

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "none": ""}
OPTIONS = {
    "rr_column": "the column of RR intervals, by name or by number from 1",
    "peak_column": "in place of RR, the column of R-peak times or sample numbers",
    "sampling_hz": "the rate of the ECG, where beats are given in samples",
    "time_column": "the clock's column, or none",
    "sbp_column": "the column of systolic pressure, or none",
    "dbp_column": "the column of diastolic pressure, or none",
    "flag_column": "the column that marks bad beats, or none",
    "marker_column": "the column of markers, or none",
    "rr_unit": "ms, s or samples",
    "time_unit": "s, ms, min or h",
    "time_marks": "start or end of each interval",
    "time_kind": "exact, or packets if the stamps are only times of arrival",
    "resolution_ms": "the step of the device's RR values",
    "encoding": "such as utf-8 or cp1250",
    "separator": "comma, semicolon, tab, space or none",
    "decimal": "point or comma",
    "worksheet": "the name of a workbook's sheet",
    "device": "a device's name as hra check shows it, or table to ignore what the file looks like",
}
_CHOICES = {
    "rr_unit": ("ms", "s", "samples"),
    "time_unit": ("s", "ms", "min", "h"),
    "time_marks": ("start", "end"),
    "time_kind": ("exact", "packets"),
    "separator": tuple(SEPARATORS),
    "decimal": ("point", "comma"),
}
_NUMBERS = {"resolution_ms": (0, 100), "sampling_hz": (10, 1_000_000)}
_SYMBOLS = {".": "point"} | {symbol: word for word, symbol in SEPARATORS.items() if symbol}


def checked(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, in their standard spelling."""
    result: dict[str, Any] = {}
    for name, value in options.items():
        if name not in OPTIONS:
            raise HraError(f"There is no reading option {name!r}. {suggest(name, OPTIONS)}")
        if value is None:
            continue
        value = str(value)
        if name in _CHOICES:
            value = _SYMBOLS.get(value, value.strip().lower())
            check_choice(name, value, _CHOICES[name])
        elif name in _NUMBERS:
            try:
                value = float(value.replace(",", "."))
            except ValueError:
                raise HraError(f"{name} must be a number, not {value!r}.") from None
            check_number(name, value, *_NUMBERS[name])
        result[name] = value
    return result


def check_used(options: dict[str, Any], guesses: dict[str, Any]) -> None:
    """Refuse an option that the reader had no use for. Every reader lists in `guesses` all that it went by."""
    for name, value in options.items():
        if name in guesses and (name.endswith("_column") or str(guesses[name]).casefold() == str(value).casefold()):
            continue
        used = [f"{key}={guesses[key]}" for key in OPTIONS if key in guesses and key != "resolution_ms"]
        said = f"{name}={value} does not apply to this file, which reads as {', '.join(used)}. Leave it out."
        raise UnusedOption(said, name)
