"""The results of a study of one's own: its answer, its rows of claims.csv and its methods."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hra.indices.catalogue import BALANCED, REFLEX, names
from hra.papers import Comparisons, covariates
from hra.recordings.cohort import time_key
from hra.report import answers
from hra.report.answers import Answer
from hra.study import Study
from hra.study.covariates import is_order, prepared
from hra.study.description import after_drug
from hra.study.measuring import MIN_SEQUENCES
from hra.study.protocol import Comparison
from hra.text import counted, listed, words

_COLUMNS = ["claim", "observed", "verdict", "ci_low", "ci_high", "p", "holm_p", "n", "unit", "test", "kind", "headline"]


def _size(row: Mapping[Any, Any], groups: Sequence[str] = ()) -> str:
    """Such as "was 2 ms higher in patients than in controls (95 % CI 1 to 3)"."""
    if np.isnan(row["ci_low"]):
        return f"was estimated at {words.number(row['estimate'])} {row['unit']}".strip() + ", with no interval"
    if row["test"] == "Spearman":
        return answers.effect(row, "relates", "")
    whose = f" in {groups[1]} than in {groups[0]}" if len(groups) == 2 else ""
    return answers.effect(row, "differs", row["unit"], whose)


def _result(row: Mapping[Any, Any], groups: Sequence[str]) -> list[str]:
    """One test in sentences that say no more than the test does."""
    if np.isnan(row["p"]):
        return [f"The main outcome, {row['comparison']}, is {row['note']}."]
    tested = f"{row['test'].partition(',')[0]} {words.p_stated(row['p'])}"
    said = [
        f"The main outcome is {row['comparison']}.",
        f"In {counted(row['n'], 'subject')}, it {_size(row, groups)}; {tested}.",
    ]
    if (row["p"] < 0.05) != (row["ci_low"] > 0 or row["ci_high"] < 0) and not np.isnan(row["ci_low"]):
        said.append("p and the interval fall on different sides of the usual limit, so the result is borderline.")
    elif row["p"] >= 0.05:
        said.append("That does not show that there is no effect: the study may have been too small to find one.")
    return said


def of_covariates(comparisons: Comparisons, outcome: Comparison) -> list[str]:
    """Cautions about the covariates that the outcome allows for, and about those that it ignores."""
    values = comparisons.values().set_index("subject")
    typed = [name for name in outcome.adjust if name not in ("baseline", *names(outcome.signal))]
    said = [caution for name in typed for caution in covariates.of_extremes(values[name])]
    if len(outcome.groups) == 2:
        said += [caution for name in outcome.adjust for caution in covariates.of_overlap(values[name], values["group"])]
    needs_order = len(outcome.visits) == 2 and not any(is_order(values[name]) for name in outcome.adjust)
    for name, column in comparisons.cohort_of(outcome).covariates().reindex(values.index).items():
        if name == "group" or name in outcome.adjust or time_key(str(name)) in comparisons.study.plan.times:
            continue
        column = prepared(column, strict=False)
        if len(outcome.groups) == 2:
            said += covariates.of_groups(column, values["group"])
        if needs_order and is_order(column):
            said += covariates.of_orders(column)
    return said


def _averaging(outcome: Comparison) -> list[str]:
    """What an adjusted mean is, since it is not simply that of these people."""
    is_mean = outcome.adjust and len(outcome.groups) < 2 and not outcome.covariate
    return ["The estimate holds at the mean of each number, and counts every category alike."] if is_mean else []


def _of_outcome(comparisons: Comparisons) -> Answer:
    """The main outcome's result and level, and what could change it."""
    outcome, values = comparisons.outcome, comparisons.values()
    if outcome is None:
        return Answer(["The protocol names no main outcome, so nothing here is confirmatory."])
    main, *unadjusted = comparisons.main().to_dict("records")
    answer = Answer(
        _result(main, outcome.groups), of_covariates(comparisons, outcome) + answers.cautions(comparisons.study)
    )
    answer.cautions += answers.of_losses(len(values), comparisons.enrolled())
    if len(values) and len(undefined := comparisons.undefined(outcome)):
        whose = f"{counted(len(undefined), 'subject')} ({listed(list(undefined.index))})"
        answer.cautions.append(f"The index is missing in {whose}: {'; '.join(undefined.unique()[:3])}.")
    answer.lead += _averaging(outcome)
    answer.lead += [f"Without adjustment, it {_size(row)}." for row in unadjusted]
    if comparisons.model and len(lost := list(comparisons.model.lost.index)):
        answer.cautions.append(f"For a missing covariate, the model leaves out {len(lost)}: {listed(lost)}.")
    if comparisons.model:
        answer.details.append(f"The model allows for {comparisons.adjustment()}.")
    if outcome.against and len(values):
        answer.details.append(f"The median of the main outcome is {words.number(values['value'].median())}.")
    if outcome.index in BALANCED and outcome.signal == "rr" and len(values):
        trends = pd.concat(study.trends for study in comparisons.studies(outcome))
        tested = trends["window"].isin(outcome.windows) & trends["subject"].isin(values["subject"])
        answer.cautions += answers.of_trends(trends.loc[tested, "drift"])
    return answer


def answer(comparisons: Comparisons, explored: Sequence[pd.DataFrame]) -> Answer:
    """The main outcome, and how the exploratory tests came out."""
    said = _of_outcome(comparisons)
    rows = [row for table in explored for row in table.to_dict("records") if not np.isnan(row["p"])]
    clear = [row["comparison"] for row in sorted(rows, key=lambda row: row["holm_p"]) if row["holm_p"] < 0.05]
    if rows:
        which = f": {listed(clear, 4, separator='; ')}" if clear else ""
        said.details.append(
            f"Exploratory. Of {counted(len(rows), 'test')}, {len(clear) or 'none'} had p < 0.05 after Holm's "
            f"correction within each table{which}."
        )
    if hopeless := sum(table["p"].count() for table in explored if table.attrs.get("reason")):
        said.details.append(
            f"{hopeless} of those could not have been significant, with so few subjects and so many tests. "
            "Naming fewer indices in the protocol makes the tables smaller."
        )
    return said


def rows(main: pd.DataFrame, explored: Sequence[pd.DataFrame], evidence: str) -> pd.DataFrame:
    """Every test, in the columns that a sweep gathers. An exploratory verdict goes by the corrected p."""
    found = []
    for kind, table in [("confirmatory", main[:1]), *(("exploratory", table) for table in explored)]:
        for row in table.to_dict("records"):
            p = row.get("holm_p", row["p"])
            verdict = "not testable" if np.isnan(p) else "significant" if p < 0.05 else "not significant"
            reason = row["note"] or table.attrs.get("reason", "")
            renamed = {"claim": row["comparison"], "observed": row["estimate"], "reason": reason}
            found.append(row | renamed | {"verdict": verdict, "kind": kind, "headline": kind == "confirmatory"})
    return pd.DataFrame(found, columns=[*_COLUMNS, "reason"]).assign(published="", evidence=evidence)


def _how_tested(comparisons: Comparisons) -> list[str]:
    outcome = comparisons.outcome
    if outcome is None:
        return ["No main outcome was chosen."]
    row = comparisons.main().iloc[0]
    said = [f"The main outcome was: {outcome.question()}."]
    if outcome.index == "gi":
        said.append("Guzik's index (GI) is the percentage of the squared increments that comes from rises.")
    if outcome.index in REFLEX:
        said.append(
            "Baroreflex sensitivity is the mean slope of the sequences of three or more beats in which SBP and RR rise "
            f"or fall together (steps over 1 mmHg and 5 ms, r over 0.85). A slope needed {MIN_SEQUENCES} sequences."
        )
    if np.isnan(row["p"]):
        return [*said, f"It was {row['note']}."]
    test = row["test"].partition(",")[0]
    if outcome.adjust:
        said.append(
            f"It was adjusted for {comparisons.adjustment()} by a linear model, fitted by least squares to the "
            f"{row['n']} subjects who had every covariate, with HC3 standard errors and a two-sided t test."
        )
        said += _averaging(outcome)
    else:
        said.append(f"It was tested in {counted(row['n'], 'subject')} by the two-sided {test} test.")
    if not np.isnan(row["ci_low"]) and not outcome.adjust:
        whose = (
            "The 95 % interval is Bonett and Wright's"
            if test == "Spearman"
            else "The estimate and its 95 % interval are Hodges and Lehmann's"
        )
        said.append(f"{whose}.")
    if len(comparisons.study.groups) > 1 and not outcome.groups:
        said.append("All groups were pooled for it.")
    if len(outcome.visits) == 2 and outcome.covariate and outcome.covariate not in names(outcome.signal):
        said.append(f"The covariate was that of the {outcome.visit_word} {outcome.visits[0]}.")
    return said


def methods(comparisons: Comparisons, explored: Sequence[pd.DataFrame]) -> list[str]:
    """The analysis as it was run, in sentences for a methods paragraph."""
    study = comparisons.study
    said = [note for note in study.cohort.notes if note not in study.cohort.warnings] + after_drug(study._sample)
    for name, other in study._other_visits().items():
        count = f"{len(other.subjects)} of {other.cohort.enrolled}" if isinstance(other, Study) else "none of the"
        said.append(f"In the {study.cohort.visit_word} {name}, the same rules left {count} recordings.")
        if corrected := study.cohort.visit(name).by_hand():
            said.append(f"There: {corrected}")
    said += _how_tested(comparisons)
    families = [table for table in explored if table["p"].notna().any()]
    if families:
        used = dict.fromkeys(test.partition(",")[0] for table in families for test in table.dropna(subset="p")["test"])
        sizes = words.joined([str(len(table)) for table in families])
        within = f"separate families of {sizes} tests" if len(families) > 1 else f"one family of {sizes}"
        said.append(f"All other tests ({', '.join(used)}) were exploratory, with Holm's correction in {within}.")
    return [*said, study._usual_course.in_words()]
