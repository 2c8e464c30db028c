"""Test the papers' claims on the public cohorts, and write reports/replication.md with its figures and its table.

Only group-level results are written there. The full reports go to reports/<cohort>, which git ignores.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import pandas as pd
import replication_analyses as analyses
import replication_baroreflex as baroreflex
import replication_figures as figures
from replication_windows import CLAIM, rejudged

import hra
from hra.lab.commands import cli, store
from hra.papers.claims.rules import power_in_words
from hra.text import for_excel, to_csv, words

REPORTS = Path(__file__).resolve().parents[2] / "reports"
RUNS = [
    ["01", "02", "03", "04", "05", "07", "--cohort", "ncsu", "-p", "window_s", str(analyses.NCSU_S)],
    ["01", "02", "03", "04", "05", "07", "--cohort", "prcp", "-p", "visits", ",".join(analyses.TILTS)],
    ["07", "--cohort", "jena"],
]
PAPERS = {"02": "2021", "01": "2023", "03": "2017", "04": "bins"}  # by notebook


def folder(cohort: str, number: str) -> Path:
    return next((REPORTS / cohort).glob(f"{number}_*/"))


def table(cohort: str, number: str, name: str) -> pd.DataFrame:
    """A table that a notebook saved."""
    path = folder(cohort, number) / (f"{name}.csv" if name == "claims" else f"tables/{name}.csv")
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def all_claims(prcp: hra.Cohort) -> pd.DataFrame:
    """Every claim on ncsu and on prcp's first tilt, and those that prcp's four tilts can test."""
    parts = [
        table(cohort, number, "claims").assign(cohort=name, notebook=number)
        for cohort, name in (("ncsu", "ncsu"), ("prcp", "prcp, first tilt"))
        for number in ("01", "02", "03", "04")
    ]
    return pd.concat([*parts, analyses.four_tilts(prcp).assign(cohort="prcp")], ignore_index=True)


def check_first_window(claims: pd.DataFrame, windows: pd.DataFrame) -> None:
    """The grid repeats the notebooks' analyses, so in their window it must give their numbers.

    The fainters' three phases are spared, because notebook 01 shortens them to keep more subjects.
    """
    first = windows[windows["first"] & ~windows["id"].str.startswith("phases")]
    both = first.merge(claims, on=CLAIM, suffixes=("_grid", ""))
    wrong = both[(both["observed_grid"] - both["observed"]).abs() > 1e-6]
    if len(wrong):
        raise ValueError(f"The grid and the notebooks disagree on {', '.join(wrong['id'])}.")


def span(rows: pd.DataFrame) -> str:
    """The least and the greatest estimate over some windows, such as "−1.7 to 0.8"."""
    least, most = rows["observed"].min(), rows["observed"].max()
    if rows["ci_low"].isna().all():
        return f"{words.number(least)} to {words.number(most)}"
    widest = rows.loc[(rows["ci_high"] - rows["ci_low"]).idxmax()]
    ends = [words.alike(value, widest["ci_low"], widest["ci_high"])[0] for value in (least, most)]
    return " to ".join(ends)


def interval(row: Any, column: str = "estimate") -> str:
    """Such as "1.2 [−1.0, 3.3]"."""
    return "{} [{}, {}]".format(*words.alike(row[column], row["ci_low"], row["ci_high"]))


def one(rows: pd.DataFrame, **where: object) -> pd.Series:
    """The one row with these values."""
    for name, value in where.items():
        rows = rows[rows[name] == value]
    if len(rows) != 1:
        raise LookupError(f"{len(rows)} rows match {where}")
    return rows.iloc[0]


def write() -> None:
    prcp, ncsu = hra.load_cohort("prcp"), hra.load_cohort("ncsu")
    claims, course = all_claims(prcp), analyses.through_the_tilt(ncsu)
    windows = analyses.over_windows(ncsu, prcp)
    check_first_window(claims, windows)
    claims = rejudged(claims, windows)
    claims = claims[[*CLAIM, *claims.columns.drop(CLAIM)]]
    columns = [*CLAIM, "length_s", "delay_s", "n", "observed", "ci_low", "ci_high", "p", "verdict", "reason"]
    main_windows = windows.loc[windows["headline"], columns].sort_values(CLAIM, kind="stable")
    (REPORTS / "replication-windows.csv").write_bytes(for_excel(to_csv(main_windows.round(6))))
    (REPORTS / "replication.csv").write_bytes(for_excel(to_csv(claims.round(6))))
    (REPORTS / "replication-course.csv").write_bytes(for_excel(to_csv(course.round(6))))

    tested = claims[claims["cohort"].isin(["ncsu", "prcp"]) & (claims["verdict"] != "not testable")]
    headline = tested[tested["headline"]]
    headline = headline.iloc[pd.factorize(headline["notebook"] + headline["id"])[0].argsort(kind="stable")]
    main = {paper: headline[headline["notebook"] == number] for number, paper in PAPERS.items()}
    for paper, rows in main.items():
        figures.save(figures.forest(rows[rows["kind"] != "bound"]), REPORTS, paper)
    figures.save(figures.course(course), REPORTS, "course")
    figures.save(figures.windows(windows[windows["id"] == "gi_tilt"]), REPORTS, "windows")

    by_claim = windows.groupby(["cohort", "id"])
    environment = jinja2.Environment(trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.globals |= {"table": table, "one": one, "interval": interval, "power": power_in_words}
    environment.globals |= {"span": span, "tried": lambda cohort, id: by_claim.get_group((cohort, id))}
    environment.globals["run"] = lambda cohort, number: store.record(folder(cohort, number))
    environment.globals |= {"reflex": baroreflex.main_tests(REPORTS), "ranges": hra.reference_ranges}
    environment.globals["p_value"] = words.p_value
    template = environment.from_string(Path(__file__).with_suffix(".md.j2").read_text(encoding="utf-8"))
    text = template.render(
        version=hra.__version__, claims=claims, main=main, course=course, early=analyses.from_120_s(ncsu)
    )
    (REPORTS / "replication.md").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reuse", action="store_true", help="only rewrite the summary, from the runs in reports/")
    matplotlib.use("Agg")
    commands = [["run", *run, "--out", str(REPORTS / run[run.index("--cohort") + 1])] for run in RUNS]
    for command in [] if parser.parse_args().reuse else commands + baroreflex.commands(REPORTS):
        status = cli.main(command)
        if status:
            sys.exit(status)
    write()
