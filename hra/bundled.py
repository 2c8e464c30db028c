"""Where the files that come with hra are: inside an installed package, or beside it in a checkout."""

import re
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parent
_ROOT = PACKAGE if (PACKAGE / "data").is_dir() else PACKAGE.parent
DATA = _ROOT / "data"
NOTEBOOKS = _ROOT / "notebooks"
REPORTS = _ROOT / "reports"


def settings(name: str) -> dict[str, Any]:
    """The content of data/<name>.yml."""
    import yaml

    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load((DATA / f"{name}.yml").read_text(encoding="utf-8"), loader)


def glossary() -> dict[str, str]:
    """The meaning of each term, from the rows of docs/glossary.md."""
    _, *rows = re.findall(r"(?m)^\| (.+) \| (.+) \|$", (_ROOT / "docs" / "glossary.md").read_text(encoding="utf-8"))
    return dict(rows)


def bibliography() -> list[str]:
    """The entries of docs/bibliography.md."""
    entries = re.findall(r"(?m)^- (.+(?:\n  .+)*)", (_ROOT / "docs" / "bibliography.md").read_text(encoding="utf-8"))
    return [" ".join(entry.split()) for entry in entries]
