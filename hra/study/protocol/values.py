"""The single values of a protocol. A YAML file gives each as text, so that a window may be called `no` or `010`."""

import contextlib
from collections.abc import Iterable, Mapping
from typing import Any

from hra.errors import HraError, check_number, quoted, suggest
from hra.study.moments import seconds

# The keys that take a list, and what they list. A comma outside brackets is a mistake there, but not in a group's name.
_LISTS = {name: name for name in ("windows", "visits", "conditions", "signals", "indices")} | {"adjust": "covariates"}


def _as_text(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {str(key): _as_text(value) for key, value in given.items() if value is not None}
    return [_as_text(item) for item in given] if isinstance(given, list | tuple) else str(given)


def dump(given: Mapping[str, Any]) -> str:
    """Settings as the YAML of a protocol file."""
    import yaml

    class Dumper(yaml.SafeDumper):
        yaml_implicit_resolvers: dict[Any, Any] = {}  # so that numbers need no quotes

    return yaml.dump(_as_text(given), Dumper=Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True)


def mapping(given: Any, keys: Iterable[str], example: str) -> dict[str, Any]:
    """Settings that have only these keys. One that is None is left out."""
    if not isinstance(given, Mapping):
        raise HraError(f"write it as names and values, such as {example}, not {quoted(given)}.")
    keys = list(keys)
    in_lower_case = {str(key).casefold() if str(key).casefold() in keys else key: given[key] for key in given}
    given = in_lower_case if len(in_lower_case) == len(given) else given
    for key in given:
        if key not in keys:
            hint = suggest(key, keys)
            if ":" in str(key) and not given[key]:
                hint = "Put a space after the colon."
            elif not given[key] and str(key)[:1].isdigit():
                hint = "Write a decimal point, not a comma."
            elif "windows" in keys and isinstance(given[key], Mapping) and {"start", "end"} & set(given[key]):
                hint = f"If it is a window, indent it under windows. {hint}"
            raise HraError(f"{quoted(key)} is not known. {hint}")
    return {key: value for key, value in given.items() if value is not None}


def number(name: str, given: Any, low: float, *, whole: bool = False) -> float:
    """A number. One of seconds may also be written as 2:00 or 2 min."""
    if isinstance(given, str):
        with contextlib.suppress(ValueError):
            given = (name.endswith("_s") and seconds(given)) or float(given)
    check_number(name, given, low, whole=whole)
    return int(given) if given == int(given) else float(given)


def truth(name: str, given: Any) -> bool:
    """True or false, or yes or no."""
    meanings = {"true": True, "yes": True, "false": False, "no": False}
    if str(given).casefold() not in meanings:
        raise HraError(f"{name} must be true or false, not {quoted(given)}.")
    return meanings[str(given).casefold()]


def labels(name: str, given: Any, most: float = float("inf")) -> tuple[str, ...]:
    """One label, or a list of different ones."""
    items = given if isinstance(given, list | tuple) else [given]
    texts = tuple(str(item).strip() for item in items if isinstance(item, str | int | float))
    if len(set(texts) - {""}) < len(items):
        raise HraError(f"{name} must be a name, or different names in brackets, such as [a, b], not {quoted(given)}.")
    if name in _LISTS and isinstance(given, str) and "," in given:
        raise HraError(f"several {_LISTS[name]} go in brackets: [{given[:80]}].")
    if len(texts) > most:
        raise HraError(f"{name} names {len(texts)}, and at most {most} can be compared here. Choose among them.")
    return texts
