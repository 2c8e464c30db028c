"""The YAML that users write. Every value stays text, so that a window may be called `no` or `010`."""

from collections import Counter
from pathlib import Path
from typing import Any

import yaml

from hra.errors import HraError
from hra.text import files

MOST_BYTES = 200_000
MOST_VALUES = 20_000  # counting what each alias (*name) repeats
DEEPEST = 20


class _Loader(yaml.BaseLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = Counter(key.value for key, _ in node.value if isinstance(key, yaml.ScalarNode))
        for key, count in keys.items():
            if count > 1:  # YAML would drop the first
                raise HraError(f"{key[:80]} is given twice. Remove or rename one.")
        return super().construct_mapping(node, deep)


def _check_extent(text: str) -> None:
    """Count the values and the depth before anything is built. A few nested aliases can stand for billions."""
    values, sizes, opened = 0, {}, []
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values_before = opened.pop()
            sizes[anchor] = values - values_before
        values += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(opened) > DEEPEST:
            raise HraError(f"it is nested over {DEEPEST} levels deep. Check its brackets and indentation.")
        if values > MOST_VALUES:
            raise HraError(f"it holds over {MOST_VALUES} values, with those that aliases (*name) repeat. Shorten it.")


def parse(text: str) -> Any:
    """The texts, lists and mappings that a YAML text holds."""
    text = text.replace("\xa0", " ")  # text that was pasted may have spaces that do not break
    try:
        _check_extent(text)
        return yaml.load(text, _Loader)
    except (yaml.YAMLError, OverflowError) as error:  # the second is from an escape such as \UFFFFFFFF
        mark = getattr(error, "problem_mark", None)
        line = f" at line {mark.line + 1}" if mark else ""
        raise HraError(f"this is not valid YAML{line}. Indent with spaces, and put a space after each colon.") from None


def load(path: Path) -> Any:
    """`parse` of a file."""
    if path.is_file() and path.stat().st_size > MOST_BYTES:
        raise HraError(f"the file is over {MOST_BYTES // 1000} kB, and settings take a few lines. Check its name.")
    return parse(files.decode(files.load(path), None)[0])
