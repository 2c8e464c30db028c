"""The results of a study of one's own: its answer in sentences, and its rows of claims.csv."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hra.indices import trend
from hra.indices.catalogue import BALANCED
from hra.report.answers import effect
from hra.study import Study
from hra.text import counted, listed, words

_COLUMNS = ["claim", "observed", "verdict", "ci_low", "ci_high", "p", "holm_p", "n", "unit", "test", "kind", "headline"]


def _result(row: Mapping[Any, Any]) -> str:
    """One test as a sentence that says no more than the test does."""
    if np.isnan(row["p"]):
        return f"{row['comparison']} is {row['note']}."
    p = words.p_value(row["p"])
    tested = f"{row['test'].partition(',')[0]} p {p if p.startswith('<') else f'= {p}'}"
    if np.isnan(row["ci_low"]):
        return f"{row['comparison']}: {row['n']} subjects give no interval ({tested})."
    verb = "relates" if row["test"] == "Spearman" else "lies"
    return f"{row['comparison']}: {effect(row, verb, '' if verb == 'relates' else row['unit'])}; {tested}."


def _trends(study: Study) -> list[str]:
    """A caution, if a trend in over a fifth of its windows could pass for the main outcome's asymmetry."""
    outcome = study.plan.outcome
    if not outcome or outcome.index not in BALANCED or outcome.signal != "rr":
        return []
    drifts = study.trends.loc[study.trends["window"].isin(outcome.windows), "drift"]
    trending = int((drifts.abs() > trend.LIMIT).sum())
    caution = (
        f"RR rises or falls through {trending} of these {len(drifts)} windows. A trend moves the indices of asymmetry "
        "by itself, so it may explain this result."
    )
    return [caution] if trending > len(drifts) / 5 else []


def sentences(study: Study, main: pd.DataFrame, explored: Sequence[pd.DataFrame]) -> list[str]:
    """The main outcome, and how the exploratory tests came out."""
    said = [f"Main outcome. {_result(row)}" for row in main.to_dict("records")]
    if main.empty:
        said.append("The protocol names no main outcome, so nothing here is confirmatory.")
    elif main["p"].iloc[0] >= 0.05:
        said.append("That does not show that there is no effect. The interval says how large one could still be.")
    said += _trends(study)
    rows = [row for table in explored for row in table.to_dict("records") if not np.isnan(row["p"])]
    clear = [row["comparison"] for row in sorted(rows, key=lambda row: row["holm_p"]) if row["holm_p"] < 0.05]
    if rows:
        which = f": {listed(clear, 4, separator='; ')}" if clear else ""
        said.append(
            f"Exploratory. Of {counted(len(rows), 'test')}, {len(clear) or 'none'} had p < 0.05 after Holm's "
            f"correction within each table{which}."
        )
    return said


def rows(main: pd.DataFrame, explored: Sequence[pd.DataFrame], evidence: str) -> pd.DataFrame:
    """Every test, in the columns that a sweep gathers. An exploratory verdict goes by the corrected p."""
    found = []
    for kind, table in [("confirmatory", main), *(("exploratory", table) for table in explored)]:
        for row in table.to_dict("records"):
            p = row.get("holm_p", row["p"])
            verdict = "not testable" if np.isnan(p) else "significant" if p < 0.05 else "not significant"
            names = {"claim": row["comparison"], "observed": row["estimate"], "reason": row["note"]}
            found.append(row | names | {"verdict": verdict, "kind": kind, "headline": kind == "confirmatory"})
    return pd.DataFrame(found, columns=[*_COLUMNS, "reason"]).assign(published="", evidence=evidence)
