"""Gathering a sweep's runs into sweep.csv and index.html."""

import hashlib
import io
import math
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from hra.lab.commands import pages, store
from hra.text import for_excel, to_csv

_COLUMNS = ["claim", "observed", "verdict", "ci_low", "ci_high", "p", "n", "evidence", "id", "headline"]
_CONTEXT = ["published", "reason", "power", "kind"]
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
        claims = [] if run.error else pages.claims(out / run.folder)
        for claim in claims or [{}]:
            own: dict[str, Any] = {name: claim.get(name, "") for name in _COLUMNS + _CONTEXT} | status
            own |= {name: float(own[name] or "nan") for name in ("observed", "ci_low", "ci_high", "p", "n")}
            rows.append({f"parameter_{name}" if name in own else name: value for name, value in values.items()} | own)
    return pd.DataFrame(rows)


def _figure(table: pd.DataFrame, name: str, verdicts: list[str]) -> str:
    """The main claims' results against one parameter."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    claims = list(table.groupby("claim", sort=False))[:_MOST_PANELS]
    columns = min(3, len(claims))
    rows = math.ceil(len(claims) / columns)
    figure = Figure((9, 0.5 + 2.1 * rows), dpi=130)
    figure.subplots_adjust(0.07, 0.85 / figure.get_figheight(), 0.99, 1 - 0.55 / figure.get_figheight(), 0.3, 0.75)
    levels, numeric = pd.Index(table[name].unique()), pd.api.types.is_numeric_dtype(table[name])
    for at, (claim, own) in enumerate(claims, 1):
        ax = figure.add_subplot(rows, columns, at)
        x = own[name].to_numpy(float) if numeric else levels.get_indexer(own[name]).astype(float)
        twins = own.groupby(name)[name]  # runs that differ in other parameters stand side by side
        step = pd.Series(sorted(set(x))).diff().min() if len(set(x)) > 1 else 1
        x = x + 0.4 * step * ((twins.cumcount() + 0.5) / twins.transform("size") - 0.5).to_numpy()
        ax.vlines(x, own["ci_low"], own["ci_high"], color="#aaa", lw=0.8)
        for verdict, (colour, marker) in _LOOKS.items():
            if (chosen := (own["verdict"] == verdict).to_numpy()).any():
                ax.plot(x[chosen], own["observed"][chosen], marker, color=colour, ms=4.5)
        if not numeric:
            ax.set_xticks(range(len(levels)), [str(level)[-48 // columns :] for level in levels], parse_math=False)
        elif len(levels) <= 7:
            ax.set_xticks(levels.astype(float), [f"{level:g}" for level in levels])
        ax.set_title(textwrap.fill(str(claim), 46, max_lines=3), fontsize=8, parse_math=False, y=1.0)
        ax.tick_params(labelsize=7)
        ax.locator_params(axis="y", nbins=4)
        ax.spines[["top", "right"]].set_visible(False)
        if at > len(claims) - columns:
            ax.set_xlabel(name, fontsize=8)
    keys = [Line2D([], [], color=_LOOKS[key][0], marker=_LOOKS[key][1], ls="", label=key) for key in verdicts[:-1]]
    figure.legend(handles=keys, loc="lower center", ncols=3, frameon=False, fontsize=8)
    if (table["evidence"] == "simulated").any():
        figure.text(0.99, 0.01, "Simulated data", ha="right", fontsize=7.5, color="#666", style="italic")
    figure.savefig(png := io.BytesIO(), format="png")
    return pages.embedded(png.getvalue())


def write(out: Path, notebook: str, runs: list[Run], fixed: dict[str, Any]) -> None:
    """Write both files. A sweep.csv that hra did not write, or that was edited, is kept under another name."""
    table, names = _table(out, runs), list(runs[0].values)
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
    figures = {name: _figure(main, name, verdicts) for name in varied}
    facts = {"runs": runs, "names": names, "fixed": fixed, "cohorts": cohorts, "verdicts": verdicts, "own": is_own}
    page = pages.render("sweep", title=f"Sweep of {notebook}", figures=figures, judged=judged, **facts)
    pages.write(out / "index.html", page)
