"""The index of an output folder, and the page of results on real people that stands beside it."""

import io
from collections import Counter
from pathlib import Path
from typing import Any

from markupsafe import Markup
from PIL import Image

from hra import bundled
from hra.lab.commands import pages, store
from hra.text import words

_TALLY = {  # each verdict, said of one finding and of several
    "agrees": ("agrees", "agree"),
    "differs": ("differs", "differ"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
}
_THUMBNAIL = (360, 240)  # pixels


def _shown(claims: list[dict[str, str]], key: str = "") -> dict[str, str]:
    """The verdict on the claim whose id is `key`, and a tally of the main claims that were tested."""
    verdict = next((row["verdict"] for row in claims if row.get("id") == key), "not testable")
    counts = Counter(row["verdict"] for row in claims if row.get("headline") == "True" and row["verdict"] in _TALLY)
    parts = [
        f"{counts[name]} {one if counts[name] == 1 else more}" for name, (one, more) in _TALLY.items() if counts[name]
    ]
    tally = f"Of the main findings that could be tested, {words.joined(parts)}." if counts else ""
    return {"verdict": verdict, "tally": tally}


def _thumbnail(folder: Path, lead: str | None) -> str:
    """A run's main figure, or else its first, made small; empty if it has none."""
    for path in [folder / f"figures/{lead}.png", *sorted(folder.glob("figures/*.png"))]:
        try:
            with Image.open(path) as picture:
                picture.thumbnail(_THUMBNAIL)
                picture.save(png := io.BytesIO(), "png")
        except OSError:
            continue
        return pages.embedded(png.getvalue())
    return ""


def _write_replication(out: Path, runs: list[str]) -> None:
    """The page carries its figures and tables within it, and links to those notebooks that were run."""
    title, _, text = (bundled.REPORTS / "replication.md").read_text(encoding="utf-8").partition("\n")
    places = {f"../notebooks/{name}.ipynb": f"{name}/report.html" for name in runs}
    for pattern, kind in (("replication-figures/*.png", "image/png"), ("replication*.csv", "text/csv")):
        for path in bundled.REPORTS.glob(pattern):
            places[path.relative_to(bundled.REPORTS).as_posix()] = pages.embedded(path.read_bytes(), kind)
    body = Markup(pages.markdown(places)(text))
    page = pages.render("report", title=title.lstrip("# "), summary={}, body=body, home="index.html")
    pages.write(out / "replication.html", page)


def write(out: Path) -> None:
    """Write the page that gives the answer of every finished run in a folder: first the papers, then the others."""
    wording, real = bundled.settings("papers"), pages.claims(bundled.REPORTS / "replication.csv")
    runs: dict[str, dict[str, Any]] = {}
    for folder in sorted(out.iterdir()):
        record = {} if folder.name.startswith(".") else store.record(folder)
        if "notebook" in record:
            paper = wording["papers"].get(folder.name, {})
            runs[folder.name] = record | _shown(pages.claims(folder / "claims.csv"), paper.get("claim", ""))
            runs[folder.name]["picture"] = "" if paper else _thumbnail(folder, record.get("lead_figure"))
    for name, paper in wording["papers"].items():
        of_paper = [row for row in real if row["notebook"] == name[:2]]
        by_cohort = {cohort: [row for row in of_paper if row["cohort"] == cohort] for cohort in wording["people"]}
        paper["real"] = {cohort: _shown(rows, paper["claim"]) for cohort, rows in by_cohort.items()}
    _write_replication(out, list(runs))
    pages.write(out / "index.html", pages.render("index", title="Heart rate asymmetry", runs=runs, **wording))
