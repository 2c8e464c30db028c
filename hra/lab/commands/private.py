"""Keeping the user's folders out of pages and notebooks, which are passed on to others."""

import html
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

# A path starts after no part of a word, tag, address or picture. In a traceback, it may follow the code of a colour.
_START = r"(?:(?<![\w/+.<:])|(?<=\x1b\[\d\dm))"


def pattern(folders: Iterable[Path]) -> re.Pattern[str]:
    """What matches these folders, the current one and the user's home, however the slashes are written."""
    names = {str(folder) for folder in (*folders, Path.cwd(), Path(os.path.expanduser("~"))) if folder.name}
    longest_first = sorted(names | set(map(html.escape, names)), key=len, reverse=True)
    spelt = "|".join(r"[\\/]+".join(map(re.escape, re.split(r"[\\/]+", name))) for name in longest_first)
    return re.compile(rf"{_START}(?:{spelt or '(?!)'})(?:(?P<slash>[\\/]+)|(?![\w.-]))")


def hidden(content: Any, folders: re.Pattern[str]) -> Any:
    """A text, or a list or dict of texts at any depth, with each path cut down to what lies below those folders.

    >>> folder = Path("/home/ann/study").absolute()
    >>> hidden({"cohort": [f"see {folder / 'cohort.csv'}", 7]}, pattern([folder]))
    {'cohort': ['see cohort.csv', 7]}
    """
    if isinstance(content, str):
        return folders.sub(lambda found: "" if found["slash"] else ".", content)
    if isinstance(content, dict):
        return {key: hidden(value, folders) for key, value in content.items()}
    return [hidden(each, folders) for each in content] if isinstance(content, list) else content


def hidden_in_notebook(notebook: str | bytes, folders: re.Pattern[str]) -> bytes:
    """The same for a notebook's file."""
    return json.dumps(hidden(json.loads(notebook), folders), indent=1).encode()
