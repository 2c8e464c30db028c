"""The single values of a protocol. A YAML file gives each as text, so that a window may be called `no` or `010`."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from hra.errors import HraError, check_number, suggest
from hra.readers import files
from hra.study.moments import seconds


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    """Start the message of any mistake with where it is."""
    try:
        yield
    except HraError as error:
        raise HraError(f"{place}: {error}") from None


def load(path: Path) -> Any:
    """A YAML file's content. A key that occurs twice is refused, since YAML would drop the first."""
    import yaml

    class Loader(yaml.BaseLoader):
        def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
            keys = [key.value for key, _ in node.value]
            for key in keys:
                if keys.count(key) > 1:
                    raise HraError(f"{key} is given twice. Remove or rename one.")
            return super().construct_mapping(node, deep)

    if not path.stat().st_size:
        raise HraError("the file is empty. It needs at least windows.")
    try:
        text, _ = files.decode(files.load(path), None)
        return yaml.load(text.replace("\xa0", " "), Loader)  # text that was pasted may have spaces that do not break
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f" at line {mark.line + 1}" if mark else ""
        raise HraError(f"this is not valid YAML{line}. Indent with spaces, and put a space after each colon.") from None


def _as_text(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {str(key): _as_text(value) for key, value in given.items() if value is not None}
    return [_as_text(item) for item in given] if isinstance(given, list | tuple) else str(given)


def dump(given: Mapping[str, Any]) -> str:
    """Settings as the YAML that `load` reads."""
    import yaml

    class Dumper(yaml.SafeDumper):
        yaml_implicit_resolvers: dict[Any, Any] = {}  # so that numbers need no quotes

    return yaml.dump(_as_text(given), Dumper=Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True)


def mapping(given: Any, keys: Iterable[str], example: str) -> dict[str, Any]:
    """Settings that have only these keys. One that is None is left out."""
    if not isinstance(given, Mapping):
        raise HraError(f"write it as names and values, such as {example}, not {given!r}.")
    keys = list(keys)
    for key in given:
        if key not in keys:
            hint = suggest(key, keys)
            if ":" in str(key) and not given[key]:
                hint = "Put a space after the colon."
            elif not given[key] and str(key)[:1].isdigit():
                hint = "Write a decimal point, not a comma."
            elif "windows" in keys and isinstance(given[key], Mapping) and {"start", "end"} & set(given[key]):
                hint = f"If it is a window, indent it under windows. {hint}"
            raise HraError(f"{key!r} is not known. {hint}")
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
        raise HraError(f"{name} must be true or false, not {given!r}.")
    return meanings[str(given).casefold()]


def labels(name: str, given: Any, most: float = float("inf")) -> tuple[str, ...]:
    """One label, or a list of different ones."""
    items = given if isinstance(given, list | tuple) else [given]
    texts = tuple(str(item).strip() for item in items if isinstance(item, str | int | float))
    if len(set(texts) - {""}) < len(items):
        raise HraError(f"{name} must be a name, or different names in brackets, such as [a, b], not {given!r}.")
    if name != "groups" and isinstance(given, str) and name.endswith("s") and "," in given:
        raise HraError(f"several {name} go in brackets: [{given}].")
    if len(texts) > most:
        raise HraError(f"{name} names {len(texts)}, and at most {most} can be compared here. Choose among them.")
    return texts
