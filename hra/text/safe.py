"""Keeping users' text as text in spreadsheets and pages."""

import html
import re
from typing import Any

import pandas as pd

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which no text can run as a formula. Numbers are unrounded."""
    safe = table.rename(columns=guard)
    for name in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            safe[name] = safe[name].astype(object).map(guard)
    return safe.to_csv(index=False, lineterminator="\n")


def for_excel(text: str) -> bytes:
    """Text as UTF-8. Excel takes a CSV file for the Windows code page unless it starts with a byte order mark."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def unguard(cell: str) -> str:
    """Undo the apostrophe of `guard`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def inert(markup: str) -> str:
    """Wrap HTML so that Jupyter does not typeset what lies between two dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'


def facts_html(title: str, facts: dict[str, str]) -> str:
    """A titled two-column table."""
    rows = "".join(
        f'<tr><th>{html.escape(key)}</th><td style="text-align:left">{html.escape(value)}</td></tr>'
        for key, value in facts.items()
    )
    return inert(f"<b>{html.escape(title)}</b><table>{rows}</table>")


def printable(text: str) -> str:
    """The text without the control characters by which a marker or a file's name could steer a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
