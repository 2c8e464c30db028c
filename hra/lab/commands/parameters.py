"""A notebook's parameters: finding them, reading values given as text, and checking them before anything runs."""

import ast
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from hra.errors import HraError, check_number, check_range, check_truth, spelt
from hra.indices.spectrum import METHODS
from hra.recordings.recording import SIGNALS
from hra.study.options import CHECKS, Check
from hra.text import yaml_text

_PATHS = {"cohort", "file", "protocol", "waveforms"}
_LABELS = {"control", "fainters", "groups", "subject", "visit", "visits", "covariate", "filter", "log_base"}
TEXT = _PATHS | _LABELS


def _number(low: float, high: float = math.inf, *, whole: bool = False) -> Check:
    return partial(check_number, low=low, high=high, whole=whole)


def _rising(name: str, values: Any, low: float, high: float) -> None:
    if not isinstance(values, list | tuple) or not values:
        raise HraError(f"{name} must be a list of numbers, such as [3, 5, 7], not {values!r}.")
    for value in values:
        check_number(f"Each of {name}", value, low, high)
    if list(values) != sorted(set(values)):
        raise HraError(f"{name} must rise from one number to the next, unlike {values!r}.")


_CHECKS: dict[str, Check] = {
    **CHECKS,
    "seed": _number(0, whole=True),
    "n_simulated": _number(8, 5000, whole=True),
    "order": _number(2, 40, whole=True),
    "forgetting": _number(0.9, 0.9999),
    "bin_ms": _number(0.1, 100),
    "limit_ms": _number(1, 3000),
    "power": _number(0.5, 0.999),
    "bins_ms": partial(_rising, low=0.1, high=100),
    "age_limits": partial(_rising, low=0, high=130),
    "max_change": _number(0, 1),
    **dict.fromkeys(["min_sequences", "shifts"], _number(1, whole=True)),
    "resamples": _number(100, whole=True),
    **dict.fromkeys(["surrogates", "permutations"], _number(19, whole=True)),
    **dict.fromkeys(["window_s", "short_window_s"], CHECKS["length"]),
    **dict.fromkeys(["window_beats", "sliding_beats"], _number(2, whole=True)),
    **dict.fromkeys(["lf_hz", "hf_hz", "supine_limits_ms", "tilt_limits_ms", "sbp_limits_mmhg"], check_range),
    "spectral_method": partial(spelt, choices=METHODS),
    "sampling": partial(spelt, choices=("stratified", "random")),
    "log_base": partial(spelt, choices=("e", "10")),
    "signal": partial(spelt, choices=SIGNALS),
}


def defaults(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """The names and values in the cell tagged `parameters`. A value that is no literal counts as None."""
    source = next((cell.source for cell in notebook["cells"] if "parameters" in cell.metadata.get("tags", [])), "")
    try:
        statements = ast.parse("\n".join(line for line in source.splitlines() if not line.startswith(("%", "!")))).body
    except SyntaxError as error:
        raise HraError(f"The parameters cell is not valid Python (line {error.lineno}). Correct it.") from None
    found = {}
    for statement in statements:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
            if isinstance(target, ast.Name):
                try:
                    found[target.id] = ast.literal_eval(statement.value)
                except ValueError:
                    found[target.id] = None
    return found


def _parsed(text: str) -> Any:
    """A number, truth value, None or list written as text; else the text itself."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    if text.startswith("["):
        try:
            return [_parsed(item) if isinstance(item, str) else item for item in yaml_text.parse(text)]
        except HraError:
            return text
    return {"true": True, "false": False, "none": None, "null": None}.get(text.lower(), text)


def _check_for(name: str, default: Any) -> Check | None:
    """The check of this name, unless someone's own notebook uses the name for something else."""
    try:
        if name in _CHECKS and default is not None:
            _CHECKS[name](name, default)
    except HraError:
        return None
    return _CHECKS.get(name)


def _read(name: str, given: str | list[Any], default: Any) -> Any:
    """The user's text as a value of the default's kind. A label or a path stays text: `007` is not 7."""
    if isinstance(given, list):
        return given if name in TEXT else [_parsed(item) if isinstance(item, str) else item for item in given]
    if isinstance(default, list | tuple):
        return _parsed(given if given.startswith("[") else f"[{given}]")
    is_text = isinstance(default, str) or (name in TEXT and default is None)
    return given if is_text else _parsed(given)


def _check_kind(name: str, result: Any, default: Any) -> None:
    """Of a parameter that hra does not know, ask only that it is of its default's kind."""
    is_number = isinstance(result, int | float) and not isinstance(result, bool)
    if isinstance(default, bool):
        check_truth(name, result)
    elif isinstance(default, int | float) and not is_number:
        raise HraError(f"{name} must be a number, not {result!r}.")


def value(name: str, given: str | list[Any], default: Any) -> Any:
    """What the user's text means for this parameter."""
    result, check = _read(name, given, default), _check_for(name, default)
    if check is None:
        _check_kind(name, result, default)
    elif result is not None or default is not None:
        checked = check(name, result)
        result = checked if isinstance(checked, str) else result  # a choice, as hra spells it
    is_whole = isinstance(result, float) and result.is_integer()
    return int(result) if type(default) is int and is_whole else result
