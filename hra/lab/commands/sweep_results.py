"""Gathering a sweep's runs into sweep.csv and index.html."""

import hashlib
import io
import math
import os
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hra import bundled
from hra.lab.commands import pages, private, store
from hra.text import for_excel, to_csv, words

_COLUMNS = ["claim", "observed", "verdict", "ci_low", "ci_high", "p", "n", "evidence", "id", "headline"]
_CONTEXT = ["published", "reason", "power", "kind", "unit", "none", "size", "size_to"]
_NUMBERS = ["observed", "ci_low", "ci_high", "p", "n", "none", "size", "size_to"]
_LOOKS = {
    "agrees": ("#009E73", "o"),
    "differs": ("#D55E00", "X"),
    "inconclusive": ("#999933", "s"),
    "significant": ("#222222", "o"),
    "not significant": ("#999999", "s"),
    "not testable": ("#888", "."),
}
_OF_A_PAPER = ["agrees", "differs", "inconclusive", "not testable"]
_OF_ONES_OWN = ["significant", "not significant", "not testable"]
_MOST_PANELS = 12
_PAPER = "#EE3377"


@dataclass
class Run:
    """One combination: its values, its folder within the sweep's, and its error if it failed."""

    values: dict[str, Any]
    folder: str
    error: str


def _table(out: Path, runs: list[Run]) -> pd.DataFrame:
    """A row per combination and claim; a run that failed or has no claims gets one row."""
    rows = []
    for run in runs:
        values = {name: value if isinstance(value, int | float) else str(value) for name, value in run.values.items()}
        status = {"status": "failed" if run.error else "ok", "error": run.error, "run": "" if run.error else run.folder}
        claims = [] if run.error else pages.claims(out / run.folder / "claims.csv")
        for claim in claims or [{}]:
            own: dict[str, Any] = {name: claim.get(name, "") for name in _COLUMNS + _CONTEXT} | status
            own |= {name: float(own[name] or "nan") for name in _NUMBERS}
            rows.append({f"parameter_{name}" if name in own else name: value for name, value in values.items()} | own)
    return pd.DataFrame(rows)


def _units(notebook: str) -> dict[str, str]:
    """The unit of each of a paper's claims, by its id; none for another notebook."""
    from hra.papers.claims.evaluation import published  # slow to load, and of no use to a cluster's workers

    paper, units = bundled.settings("papers")["papers"].get(notebook), {}
    for key, claim in published(notebook).iterrows() if paper else []:
        where = dict(part.split("=", 1) for part in claim["where"].split(";") if part)
        unit = words.unit(where.get("measure", ""), where.get("signal", "rr"))
        if unit == "%" and not claim["column"]:  # an estimate is a difference
            unit = "percentage points"
        units[str(key)] = unit or paper.get("units", {}).get(claim["table"], "")
    return units


def _references(ax: Axes, runs: pd.DataFrame, x: np.ndarray) -> None:
    """Mark no effect, and the published size. What a claim was held against may differ from run to run."""
    none = runs["none"].fillna(0).iloc[0]
    ax.axhline(none, color="#444", lw=0.7)
    if runs["kind"].iloc[0] == "null":
        ax.axhline(none, color=_PAPER, lw=1.2, ls=(0, (3, 3)))
    else:
        ax.plot(x, none + runs["size"].where(np.isfinite(runs["size_to"])), "_", color=_PAPER, ms=14, mew=1.5)


def _panel(ax: Axes, runs: pd.DataFrame, name: str, levels: pd.Index, width: int) -> None:
    """One claim's results against a parameter. The labels of its `levels` are cut to `width` letters."""
    numeric = pd.api.types.is_numeric_dtype(levels)
    x = runs[name].to_numpy(float) if numeric else levels.get_indexer(runs[name]).astype(float)
    twins = runs.groupby(name)[name]  # runs that differ in other parameters stand side by side
    step = pd.Series(sorted(set(x))).diff().min() if len(set(x)) > 1 else 1
    x = x + 0.4 * step * ((twins.cumcount() + 0.5) / twins.transform("size") - 0.5).to_numpy()
    _references(ax, runs, x)
    ax.vlines(x, runs["ci_low"], runs["ci_high"], color="#aaa", lw=0.8)
    for verdict, (colour, marker) in _LOOKS.items():
        chosen = (runs["verdict"] == verdict).to_numpy()
        ax.plot(x[chosen], runs["observed"][chosen], marker, color=colour, ms=4.5)
    if not numeric:
        ax.set_xticks(range(len(levels)), [str(level)[-width:] for level in levels], parse_math=False)
    elif len(levels) <= 7:
        ax.set_xticks(levels.astype(float), [f"{level:g}" for level in levels])
    first = runs.iloc[0]
    title = textwrap.fill(str(first["claim"]), 46, max_lines=2)
    if first["published"]:
        title += "\n" + textwrap.shorten(f"Published: {first['published']}", 46, placeholder=" …")
    ax.set_title(title, fontsize=8, parse_math=False, y=1.0)
    ax.set_ylabel(first["unit"], fontsize=8, parse_math=False)
    ax.tick_params(labelsize=7)
    ax.locator_params(axis="y", nbins=4)
    ax.spines[["top", "right"]].set_visible(False)


def _figure(table: pd.DataFrame, name: str, verdicts: list[str]) -> str:
    """The main claims' results against one parameter."""
    claims = list(table.groupby("claim", sort=False))[:_MOST_PANELS]
    columns = min(3, len(claims))
    rows = math.ceil(len(claims) / columns)
    figure = Figure((9, 0.7 + 2.1 * rows), dpi=130)
    figure.subplots_adjust(0.08, 0.85 / figure.get_figheight(), 0.98, 1 - 0.6 / figure.get_figheight(), 0.35, 0.75)
    for at, (_, runs) in enumerate(claims, 1):
        ax = figure.add_subplot(rows, columns, at)
        _panel(ax, runs, name, pd.Index(table[name].unique()), 48 // columns)
        if at > len(claims) - columns:
            ax.set_xlabel(name, fontsize=8)
    keys = [Line2D([], [], color=_LOOKS[key][0], marker=_LOOKS[key][1], ls="", label=key) for key in verdicts[:-1]]
    figure.legend(handles=keys, loc="lower center", ncols=3, frameon=False, fontsize=8)
    if (table["evidence"] == "simulated").any():
        figure.text(0.99, 0.01, "Simulated data", ha="right", fontsize=7.5, color="#666", style="italic")
    figure.savefig(png := io.BytesIO(), format="png")
    return pages.embedded(png.getvalue())


def _folders(values: list[Any]) -> re.Pattern[str]:
    """What the page hides of the paths among the values: their common folder, so that they can still be told apart."""
    folders = [Path(value).parent for value in values if isinstance(value, str) and os.path.isabs(value)]
    common = [each for folder in folders[:1] for each in (folder, *folder.parents) if each.name]
    common = [each for each in common if all(folder.is_relative_to(each) for folder in folders)]
    return private.pattern(common[:1] or folders)


def write(out: Path, notebook: str, runs: list[Run], fixed: dict[str, Any]) -> None:
    """Write both files. A sweep.csv that hra did not write, or that was edited, is kept under another name."""
    table, names = _table(out, runs), list(runs[0].values)
    in_units = table["ci_low"].notna() | table["p"].isna()  # a test without an estimate gives its effect size
    table["unit"] = table["unit"].mask(in_units & (table["unit"] == ""), table["id"].map(_units(notebook))).fillna("")
    content, stamp = for_excel(to_csv(table)), out / ".sweep.csv.sha256"
    written = stamp.read_text().split() if stamp.is_file() else []
    checksums = "\n".join(dict.fromkeys([*written, hashlib.sha256(content).hexdigest()]))
    store.write(stamp, checksums.encode(), lambda old: True)
    store.write(out / "sweep.csv", content, lambda old: hashlib.sha256(old).hexdigest() in written)

    judged = table[(table["claim"] != "") & ~table["kind"].isin(["value", "exact", "context"])]
    measured = judged[judged["observed"].notna() & (judged["evidence"] != "published counts")]
    main = measured[measured["headline"] == "True"] if (measured["headline"] == "True").any() else measured
    varied = [column for column in table.columns[: len(names)] if main[column].nunique() > 1]
    is_own = bool(judged["verdict"].isin(_OF_ONES_OWN[:-1]).any())
    verdicts = _OF_ONES_OWN if is_own else _OF_A_PAPER
    records = [store.record(out / run.folder) for run in runs if not run.error]
    cohorts = list(dict.fromkeys((record["evidence"], record["cohort"]) for record in records if "cohort" in record))
    folders = _folders([*fixed.values(), *(value for run in runs for value in run.values.values())])
    main = main.assign(**{name: private.hidden(main[name].tolist(), folders) for name in varied})
    figures = {name: _figure(main, name, verdicts) for name in varied}
    facts = {"runs": runs, "names": names, "fixed": fixed, "cohorts": cohorts, "verdicts": verdicts, "own": is_own}
    page = pages.render("sweep", title=f"Sweep of {notebook}", figures=figures, judged=judged, **facts)
    pages.write(out / "index.html", private.hidden(page, folders))
