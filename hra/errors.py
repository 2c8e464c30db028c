"""The one error that bad input raises, and the checks of arguments that raise it."""

import contextlib
import difflib
import math
import reprlib
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

MOST_FAULTS = 20  # that one message lists
FIND_BEATS = "For a raw ECG, `hra beats FILE --out DIR` finds the beats."


class HraError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    It is a `ValueError`, and the one error that hra raises for bad input.

    Examples
    --------
    >>> import hra
    >>> try:
    ...     hra.vasis([0.8, 0.9, 1.0])
    ... except hra.HraError as error:
    ...     print(error)
    These intervals look like seconds (median 0.9). Multiply them by 1000 to get ms.
    """

    def _render_traceback_(self) -> list[str]:
        """IPython's hook. In a notebook the message is shown alone, since the fault is not in the code."""
        return [f"HraError: {self}"]


class NoBeats(HraError):
    """A file that holds something other than beats, such as a device's summary or its waveforms."""


class UnusedOption(HraError):
    """A reading option that cannot apply to a file."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    """Start the message of any mistake with where it is."""
    try:
        yield
    except HraError as error:
        raise HraError(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """A value as a message repeats it: in quotes, and cut short if it is long."""
    short = reprlib.Repr()
    short.maxstring, short.maxother, short.maxlevel = 80, 80, 2
    return short.repr(value)


def needs_mending(name: object, faults: list[str]) -> HraError:
    """The error that lists a file's first faults."""
    more = [f"There are more than these {MOST_FAULTS}. Is it the right file?"] if faults[MOST_FAULTS:] else []
    return HraError("\n  ".join([f"{name} needs mending:", *faults[:MOST_FAULTS], *more]))


def suggest(name: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest valid name, then all of them."""
    names = [str(choice) for choice in choices]
    near = difflib.get_close_matches(str(name)[:80], names, n=1, cutoff=0.5)
    return (f"Did you mean {near[0]!r}? " if near else "") + f"Choose from: {', '.join(names)}."


def check_choice(name: str, value: Any, choices: Iterable[Any]) -> None:
    """Refuse a value that is not among the choices."""
    choices = list(choices)
    if value not in choices:
        raise HraError(f"{name} cannot be {quoted(value)}. {suggest(value, choices)}")


def spelt(name: str, value: Any, choices: Iterable[Any]) -> Any:
    """The choice that a value means, whatever its case.

    >>> spelt("filter", "ECTOPIC", ["quotient", "ectopic"])
    'ectopic'
    """
    choices = list(choices)
    alike = [choice for choice in choices if isinstance(value, str) and str(choice).casefold() == value.casefold()]
    if len(alike) == 1:
        return alike[0]
    check_choice(name, value, choices)
    return value


def check_number(name: str, value: Any, low: float, high: float = math.inf, *, whole: bool = False) -> Any:
    """Give back a finite number from low to high, ends included, and refuse anything else."""
    valid = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not valid or not low <= value <= high or (whole and value != int(value)):
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise HraError(f"{name} must be a {'whole ' if whole else ''}number {span}, not {quoted(value)}.")
    return value


def check_truth(name: str, value: Any) -> bool:
    """Refuse anything but True or False. The text "false" would count as true."""
    if value not in (True, False):
        raise HraError(f"{name} must be true or false, not {quoted(value)}. In Python, write True or False.")
    return bool(value)


def check_range(name: str, value: Any) -> tuple[float, float]:
    """Refuse anything but two non-negative numbers in rising order."""
    try:
        low, high = (float(end) for end in value)
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(value, str) or not 0 <= low < high:
        raise HraError(f"{name} must be two numbers, [low, high] with 0 <= low < high, not {quoted(value)}.")
    return low, high
