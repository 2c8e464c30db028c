"""From a paper's name, a dict or a YAML file to a Protocol. Every mistake is named with its place and remedy."""

import copy
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hra import bundled
from hra.errors import HraError, spelt, suggest, within
from hra.study import options
from hra.study.moments import Moment
from hra.study.protocol import questions, values
from hra.study.protocol.plan import Protocol
from hra.study.windows import PHASES, Family, Window

Source = str | os.PathLike[str] | Mapping[str, Any] | Protocol
_LENGTHS = {"length_s": "s", "length_beats": "beats"}
_QUESTIONS = ("outcome", "secondary", "course", "groups", *questions.VISIT_KEYS, "indices", "signals")
_KEYS = ("windows", *_LENGTHS, *_QUESTIONS, *options.RULES)
_WINDOW_KEYS = ("start", "end", *_LENGTHS, "at", "phase", "optional", "may_overlap")
_PAPERS_WINDOW_KEYS = ("margin", "offset", "late", "lenient")


def _size(given: dict[str, Any]) -> tuple[float, str] | None:
    keys = [key for key in _LENGTHS if key in given]
    if len(keys) > 1:
        raise HraError("length_s and length_beats are both given. Keep one.")
    if not keys:
        return None
    unit = _LENGTHS[keys[0]]
    return values.number(keys[0], given[keys[0]], 2, whole=unit == "beats"), unit


def _limits(given: dict[str, Any]) -> tuple[Moment | None, Moment | None]:
    start, end = (Moment.of(given[key]) if key in given else None for key in ("start", "end"))
    if "phase" in given:
        if start or end:
            raise HraError("phase already gives a start and an end. Keep either.")
        given["phase"] = spelt("phase", given["phase"], PHASES)
        return PHASES[given["phase"]]
    if not start and not end:
        raise HraError("it has neither start nor end. Give one or both, as in {start: tilt_up + 20}.")
    if start and end and start.name == end.name and end.offset <= start.offset:
        raise HraError("its end is not after its start. Swap them, or check the signs of the offsets.")
    return start, end


def _window(given: Any, *, has_length: bool, is_own: bool) -> Window:
    given = values.mapping(
        given, _WINDOW_KEYS if is_own else _WINDOW_KEYS + _PAPERS_WINDOW_KEYS, "{start: tilt_up + 20}"
    )
    start, end = _limits(given)
    size, at = _size(given), given.get("at", "")
    if not (start and end):
        if at:
            raise HraError("at places a window between a start and an end. Give both, or remove at.")
        at = "start" if start else "end"
    elif size and not at:
        raise HraError("start and end already give its length. Remove one of the three, or add at: middle.")
    elif at and is_own:
        at = spelt("at", at, ("start", "middle", "end"))
    if at and not (size or has_length):
        raise HraError("it has no length. Give length_s or length_beats, or both start and end.")
    optional = values.truth("optional", given.get("optional", False))
    options = {"late": optional, "lenient": optional} | {key: given[key] for key in _PAPERS_WINDOW_KEYS if key in given}
    may_overlap = values.truth("may_overlap", given.get("may_overlap", False))
    return Window(start, end, at, size, given.get("phase", ""), may_overlap=may_overlap, **options)


def _family(given: dict[str, Any], *, is_own: bool) -> Family:
    if not isinstance(given.get("windows"), Mapping) or not given["windows"]:
        raise HraError("it needs windows, each indented on a line of its own, such as rest: {end: tilt_start - 10}.")
    size, windows = _size(given), {}
    for name, window in given["windows"].items():
        with within(f"window {name}"):
            if not str(name).strip() or str(name).strip() in windows:
                raise HraError("it needs a name of its own.")
            windows[str(name).strip()] = _window(window, has_length=bool(size), is_own=is_own)
    length, unit = size or (math.nan, "s")
    return Family(length, unit, windows, given.get("only", ""))


def _rule(name: str, given: Any) -> Any:
    """The value of an option, which a YAML file gives as text."""
    if name == "exclude_before_drug":
        return values.truth(name, given)
    if name in options.BOUNDS and isinstance(given, list | tuple):
        return tuple(values.number(name, end, 0) for end in given)
    if name in options.NUMBERS:
        return values.number(name, given, 0)
    return options.CHECKS[name](name, given) if name in options.CHECKS else given


def _protocol(name: str, given: Any, *, is_own: bool) -> Protocol:
    keys = _KEYS if is_own else (*_KEYS, "paper", "fainters_also")
    given = values.mapping(given, keys, "windows: {rest: {start: start, end: end}}")
    families = [_family(given, is_own=is_own)]
    if "fainters_also" in given:
        families.append(_family(given["fainters_also"] | {"only": "fainters"}, is_own=is_own))
    chosen = {key: _rule(key, value) for key, value in given.items() if key in options.RULES}
    if (lag := questions.lag(given)) is not None:
        chosen["lag"] = lag
    options.Options.of(chosen)  # refuses a wrong value before any cohort is read
    protocol = Protocol(
        name, families, chosen, written=copy.deepcopy(given), is_own=is_own, paper=given.get("paper", {})
    )
    return replace(protocol, **questions.read(given, list(protocol.windows)))


def read(source: Source) -> Protocol:
    """The protocol that a user means."""
    if isinstance(source, Protocol):
        return source
    if isinstance(source, Mapping):
        with within("The protocol"):
            return _protocol("of your own", source, is_own=True)
    from hra.text import yaml_text

    shipped = bundled.settings("protocols")
    if isinstance(source, str) and source in shipped:
        return _protocol(source, shipped[source], is_own=False)
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(path := Path(source).expanduser()):
        named = os.fspath(source) if isinstance(source, os.PathLike) else source
        raise HraError(f"protocol cannot be {named!r}. {suggest(named, shipped)[:-1]}, or the path of a YAML file.")
    with within(f"The protocol {path.name}"):
        if not path.stat().st_size:
            raise HraError("the file is empty. It needs at least windows.")
        return _protocol(path.name, yaml_text.load(path), is_own=True)
