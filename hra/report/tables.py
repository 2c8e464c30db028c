"""A table of results as people read it: words, sensible digits, and each interval beside its value."""

import html
import re

import numpy as np
import pandas as pd

from hra.text import words

_SUFFIXES = {"_pct": " (%)", "_ms": " (ms)", "_s": " (s)", "_bpm": " (bpm)"}
_EXACT = ("q", "q_from", "q_to", "bin_ms", "length", "n", "count", "n_pairs", "df", "youngest", "oldest")
_UNSHOWN = ("statistic", "n_reference")
_FAMILIES = (
    ("estimate", "value", "ci_low", "ci_high", "estimate_low", "estimate_high", "bias", "likelihood"),
    ("min", "q1", "median", "q3", "max", "median_reference", "median_low", "median_high"),
    ("before", "after"),
)


def heading(column: object) -> str:
    """A column's name in words. One that is not in lower case with underscores is taken to be in words already."""
    name = str(column)
    if name in words.COLUMNS or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        return words.COLUMNS.get(name, name)
    suffix = next((suffix for suffix in _SUFFIXES if name.endswith(suffix)), "")
    return name.removesuffix(suffix).replace("_", " ").capitalize() + _SUFFIXES.get(suffix, "")


def _decimals(values: pd.DataFrame) -> int:
    """One number of decimals for a column, or for columns that belong together, which suits their smaller values."""
    sizes = np.abs(values.to_numpy(float)).ravel()
    sizes = sizes[sizes > 1e-9]
    small = float(f"{np.percentile(sizes, 25):.6g}") if sizes.size else 1
    return next((decimals for decimals, least in enumerate([1000, 10, 0.2, 0.02]) if small >= least), 4)


def _together(table: pd.DataFrame, name: str) -> list[str]:
    """The columns that are in the same unit as this one, and are read beside it."""
    stem = name.removesuffix("_low").removesuffix("_high")
    family = next((family for family in _FAMILIES if name in family), (stem, f"{stem}_low", f"{stem}_high"))
    return [other for other in family if other in table and pd.api.types.is_numeric_dtype(table[other])] or [name]


def _cells(table: pd.DataFrame, name: str) -> list[str]:
    column = table[name]
    if pd.api.types.is_bool_dtype(column):
        return ["yes" if value else "no" for value in column]
    if not pd.api.types.is_float_dtype(column):
        names = {"signal": words.SIGNALS, "measure": words.MEASURES}.get(name, {})
        return ["" if pd.isna(value) else names.get(value, str(value)) for value in column]
    if name == "p" or name.endswith("_p") or name.startswith("p, "):
        return [words.p_value(value) for value in column]
    style = "g" if name in _EXACT else f"z.{_decimals(table[_together(table, name)])}f"
    # Rounding to nine digits first keeps the last bits, which vary between machines, from tipping the result.
    return ["" if pd.isna(value) else format(float(f"{value:.9g}"), style).replace("-", "−") for value in column]


def _join(text: dict[str, list[str]], name: str, others: tuple[str, str], form: str) -> None:
    """Set two columns beside a third, in its cells."""
    rows = zip(text[name], text.pop(others[0]), text.pop(others[1]), strict=True)
    text[name] = [form.format(*cells) if cells[1] else cells[0] for cells in rows]


def _join_intervals(text: dict[str, list[str]], headings: dict[str, str]) -> None:
    """Set each interval beside its value."""
    for name in list(text):
        stem = "ci" if name in ("estimate", "value") else name
        if name in text and f"{stem}_low" in text and f"{stem}_high" in text:
            _join(text, name, (f"{stem}_low", f"{stem}_high"), "{} [{}, {}]")
            if any("[" in cell for cell in text[name]):
                headings[name] += " [95 % CI]"


def _footnote(tests: list[str], effects: list[str]) -> str:
    notes = []
    for label, cells in (("Test", tests), ("Effect size", effects)):
        if any(cells):
            notes.append(f"{label}: {'; '.join(dict.fromkeys(filter(None, cells)))}.")
    return " ".join(notes)


def in_words(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The table as text, and a footnote that names its tests and effect sizes."""
    named = table.attrs.get("headings", {})
    table = table.reset_index(drop=table.index.names == [None]).infer_objects().rename(columns=str)
    text = {name: _cells(table, name) for name in table if name not in _UNSHOWN}
    headings = {name: named.get(name) or heading(name) for name in text}
    if {"q1", "median", "q3"} <= set(text):  # as the papers print a description
        text = {name: cells for name, cells in text.items() if not name.startswith(("median_", "mean_"))}
        _join(text, "median", ("q1", "q3"), "{} ({} to {})")
        headings["median"] = "Median (Q1 to Q3)"
    _join_intervals(text, headings)
    footnote = _footnote(text.pop("test", []), text.pop("effect", []))
    return pd.DataFrame({headings[name]: cells for name, cells in text.items() if any(cells)}), footnote


def to_html(text: pd.DataFrame) -> str:
    """HTML of a table from `in_words`. Words are set left and numbers right.

    A p under 0.05 is bold. Where Holm's p stands beside it, only that one is.
    """
    head, columns = "", []
    for name, cells in text.items():
        numeric = all(re.match(r"$|[−<]? ?\d[\d.]*( [\[(].*[\])])?$", cell) for cell in cells)
        kind = "number" if numeric else "long" if cells.str.len().max() > 40 else "words"
        decisive = "Holm p" if "Holm p" in text else "p"
        unbroken = " p" if name == decisive else ""  # a narrow page does not break these cells
        style = f' class="{kind}{unbroken}"' if numeric else f' class="{kind}" style="text-align:left"'
        head += f"<th{style}>{html.escape(str(name))}</th>"
        shown = [html.escape(cell) for cell in cells]
        if numeric and (name == decisive or str(name).startswith("p, ")):
            shown = [f"<b>{cell}</b>" if cell.startswith("&lt;") or float(cell or 1) < 0.05 else cell for cell in shown]
        if name == "Verdict":
            shown = [f'<span class="verdict {cell.replace(" ", "-")}">{cell}</span>' for cell in shown]
        columns.append([f"<td{style}>{cell}</td>" for cell in shown])
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    return f'<div style="overflow-x:auto"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'
