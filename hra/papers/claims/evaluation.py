"""Each claim of a paper beside its counterpart in a notebook's tables.

data/claims/<notebook>.csv has a row per claim, and says in which of the notebook's tables its counterpart stands.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

from hra.bundled import DATA, settings
from hra.errors import check_choice
from hra.indices.decay import LOG_BASES
from hra.papers.claims import sizes
from hra.papers.claims.needs import group_playing, lacks
from hra.papers.claims.rules import FINDINGS, Judgement, is_found, judge, shows
from hra.study import Study
from hra.text import words

_TEXTS = ("id", "claim", "source", "published", "kind", "table", "where", "column", "needs", "logarithm")
_NUMBERS = ("observed", "ci_low", "ci_high", "p", "n")
_COLUMNS = [
    *("claim", "published", "observed", "verdict", "evidence", "ci_low", "ci_high", "p", "n"),
    *("reason", "result", "source", "kind", "id", "headline"),
    *("size", "power", "size_from", "size_to", "sign", "none", "clear", "shows"),
]


def published(notebook: str) -> pd.DataFrame:
    """The transcription of a paper's results, indexed by id."""
    path = DATA / "claims" / f"{notebook}.csv"
    table = pd.read_csv(path, dtype=dict.fromkeys(_TEXTS, str), keep_default_na=False, na_values=[""])
    return table.set_index("id").fillna(dict.fromkeys(_TEXTS, "") | {"none": 0, "headline": 0})


def published_counts(name: str) -> dict[str, Any]:
    """Counts from the papers that let a test be repeated exactly: "table6" (2023) or "mcnemar" (2021)."""
    return settings("published_counts")[name]


@cache
def _known_tables() -> list[str]:
    return settings("claims/tables")["tables"]


def counterpart(
    claim: Mapping[str, Any], tables: Mapping[str, list[dict[str, Any]]], study: Study
) -> dict[str, Any] | str:
    """The row of results that a claim is about, or why there is none."""
    check_choice("The table of a claim", claim["table"], {*tables, *_known_tables()})
    where = dict(part.split("=", 1) for part in claim["where"].split(";") if part)
    needs = [label[1:] for label in where.values() if label.startswith("@")] + claim["needs"].split(";")
    if where.get("signal", "rr") != "rr":
        needs.append("pressure" if where.get("measure") == "mean" else "beat-to-beat pressure")
    if reason := next((why for need in [*needs, where.get("window", "")] if need and (why := lacks(study, need))), ""):
        return reason
    where = {name: group_playing(study, label[1:]) if label[0] == "@" else label for name, label in where.items()}
    table = tables.get(claim["table"], [])
    for column in filter(None, [*where, claim.get("column")] if table else []):
        check_choice(f"A column of {claim['table']}", column, table[0])
    rows = [row for row in table if all(str(row[name]) == label for name, label in where.items())]
    if len(rows) > 1:
        raise LookupError(f"{len(rows)} rows of {claim['table']} match {claim['where']}")
    return rows[0] if rows else "too few subjects or beats here to compute it"


def _in_words(value: float, low: float, high: float, p: float, n: float) -> str:
    parts = [words.with_interval(value, low, high)]
    if not math.isnan(p):
        parts.append(words.p_stated(p))
    if not math.isnan(n):
        parts.append(f"n = {n:.0f}")
    return ", ".join(part for part in parts if part)


def _numbers(claim: Mapping[str, Any], row: Mapping[str, Any]) -> list[float]:
    """The value, interval, p and n that a claim is about."""
    column = claim["column"] or "estimate"
    stem = "ci" if column == "estimate" else column
    names = (column, f"{stem}_low", f"{stem}_high", "p" if column == "estimate" else "", "n")
    return [float(row.get(name, math.nan)) for name in names]


def observe(claim: Mapping[str, Any], row: Mapping[str, Any]) -> sizes.Observed:
    """A row of results as the rules need it."""
    value, low, high, p, n = _numbers(claim, row)
    if math.isnan(value) and not math.isnan(p):
        return sizes.omnibus(p, n, row.get("df", 2))
    none = claim["none"]
    information = sizes.information(n, row.get("n_reference", math.nan))
    return sizes.Observed(value - none, low - none, high - none, p, n, information)


def _in_the_papers_base(claim: Mapping[str, Any], row: dict[str, Any]) -> dict[str, Any]:
    """A row of decay rates in the base of logarithms that its claim names. Any other row stays as it is."""
    if not claim["logarithm"]:
        return row
    factor = LOG_BASES[str(row.get("base", "e"))] / LOG_BASES[claim["logarithm"]]
    return row | {name: row[name] * factor for name in ("estimate", "ci_low", "ci_high")}


def _row(claim: dict[str, Any], found: dict[str, Any] | str) -> dict[str, Any]:
    """The columns of claims.csv that depend on the cohort."""
    numbers, result, outcome = [math.nan] * len(_NUMBERS), "", {"clear": False, "shows": False}
    if isinstance(found, str):
        judgement = Judgement("not testable", found)
    else:
        found = _in_the_papers_base(claim, found)
        numbers = _numbers(claim, found)
        result = _in_words(*numbers)
        if math.isnan(numbers[0]) and math.isnan(numbers[3]):
            reason = str(found.get("note") or "too few subjects or beats here")
            judgement = Judgement("not testable", reason.removeprefix("not testable: "))
        else:
            observed = observe(claim, found)
            judgement = judge(claim, observed)
            if claim["kind"] in FINDINGS:
                outcome = {"clear": is_found(observed), "shows": shows(claim, observed)}
        if math.isnan(numbers[0]):
            numbers[0] = found.get("effect_size", math.nan)
    return dict(zip(_NUMBERS, numbers, strict=True)) | judgement._asdict() | {"result": result} | outcome


def evaluate(
    notebook: str, tables: Mapping[str, pd.DataFrame], study: Study, *, only: list[str] | None = None
) -> pd.DataFrame:
    """One row per claim, or per id in `only`.

    `observed` is a number: the estimate, or for a test that has none, its effect size.

    `size` is what the result was held against, and `power` this cohort's chance of finding an effect of that size.
    `clear` says whether there is an effect in either direction, and `shows` whether a study with this result would have
    reported what the paper did, whatever the size.
    """
    claims = published(notebook).loc[only or slice(None)]
    records = {name: tables[name].to_dict("records") for name in set(claims["table"]) & set(tables)}
    rows = []
    for key, claim in claims.to_dict("index").items():
        found = (
            "it describes the paper's own sample" if claim["kind"] == "context" else counterpart(claim, records, study)
        )
        evidence = "published counts" if claim["kind"] == "exact" else study.cohort.evidence
        rows.append(claim | _row(claim, found) | {"evidence": evidence, "id": key, "headline": bool(claim["headline"])})
    return pd.DataFrame(rows)[_COLUMNS]
