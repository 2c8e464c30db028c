"""The results of a study of one's own: its answer, and its rows of claims.csv."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hra.indices.catalogue import BALANCED
from hra.papers import Comparisons, covariates
from hra.recordings.cohort import time_key
from hra.report import answers
from hra.report.answers import Answer
from hra.study.covariates import is_order, prepared
from hra.study.protocol import Comparison
from hra.study.protocol.plan import BASELINE
from hra.text import counted, listed, words

_COLUMNS = ["claim", "observed", "verdict", "ci_low", "ci_high", "p", "holm_p", "n", "unit", "test", "kind", "headline"]


def _size(row: Mapping[Any, Any], groups: Sequence[str] = ()) -> str:
    """Such as "was 2 ms higher in patients than in controls (95 % CI 1 to 3)"."""
    if np.isnan(row["ci_low"]):
        return f"was estimated at {words.number(row['estimate'])} {row['unit']}".strip() + ", with no interval"
    if row["test"] == "Spearman":
        return answers.effect(row, "relates", "")
    if pd.notna(row.get("ratio")):
        _, per, covariate = row["unit"].partition(" per unit of ")
        whose = f" in {groups[1]} to {groups[0]}" if len(groups) == 2 else per + covariate
        decimals = 2 if row["ratio_high"] - row["ratio_low"] >= 0.05 else 4
        ratio, low, high = (f"{row[name]:.{decimals}f}" for name in ("ratio", "ratio_low", "ratio_high"))
        doubt = "" if answers.side(row) else ", but that could be chance"
        return f"had a ratio of {ratio}{whose}{doubt} (95 % CI {low} to {high})"
    whose = f" in {groups[1]} than in {groups[0]}" if len(groups) == 2 else ""
    return answers.effect(row, "differs", row["unit"], whose)


def _tested(comparisons: Comparisons, outcome: Comparison) -> pd.DataFrame:
    """The values of the subjects who have every covariate of an outcome's model."""
    return comparisons.values(outcome).dropna(subset=comparisons._adjusted_for(outcome))


def _subjects(comparisons: Comparisons, outcome: Comparison) -> str:
    """Such as "23 subjects (controls: 18, patients: 5)"."""
    groups = _tested(comparisons, outcome)["group"]
    order = outcome.groups or comparisons.study.groups
    sizes = ", ".join(f"{group}: {(groups == group).sum()}" for group in order)
    return counted(len(groups), "subject") + (f" ({sizes})" if len(order) > 1 else "")


def _mediators(comparisons: Comparisons, outcome: Comparison) -> list[str]:
    """The indices and changes among the covariates. An effect may act through them, as it cannot through age."""
    variables, names = comparisons._variables, comparisons._adjusted_for(outcome)
    moving = [name for name in names if variables.index_of(name, outcome) or variables.is_change(name, outcome)]
    return [variables.in_words(name, outcome) for name in moving]


def _result(comparisons: Comparisons, outcome: Comparison, row: Mapping[Any, Any]) -> list[str]:
    """The main outcome's test, in sentences that say no more than the test does."""
    if np.isnan(row["p"]):
        return [f"The main outcome, {row['comparison']}, is {row['note']}."]
    tested = f"{row['test'].partition(',')[0]} {words.p_stated(row['p'])}"
    said = [
        f"The main outcome is {row['comparison']}.",
        f"In {_subjects(comparisons, outcome)}, it {_size(row, outcome.groups)}; {tested}.",
    ]
    mediators = words.joined(_mediators(comparisons, outcome))
    if (row["p"] < 0.05) != (row["ci_low"] > 0 or row["ci_high"] < 0) and not np.isnan(row["ci_low"]):
        said.append("p and the interval fall on different sides of the usual limit, so the result is borderline.")
    elif row["p"] >= 0.05 and not mediators:
        said.append("That does not show that there is no effect: the study may have been too small to find one.")
    if mediators:
        said.append(
            f"That is only the part which does not go with {mediators}. Adjusting for it also removes any real effect "
            "that acts through it, so a small adjusted result does not show that there is no effect."
        )
    return said


def _of_typed(comparisons: Comparisons, outcome: Comparison, values: pd.DataFrame) -> list[str]:
    """Cautions about the covariates from the sheet: extreme values, codes, and changes that the model ignores."""
    said, variables = [], comparisons._variables
    for name in outcome.adjust:
        if name == BASELINE or variables.index_of(name, outcome):
            continue
        if name in comparisons._adjusted_for(outcome):
            said += covariates.of_extremes(values[name])
        if variables.is_change(name, outcome):
            continue
        said += covariates.of_codes(values[name])
        if variables.change_in_sheet(name, outcome).any():
            first, second = outcome.visits
            said.append(f"{name} changes from {first} to {second}, and the model does not allow for that change.")
    return said


def of_covariates(comparisons: Comparisons, outcome: Comparison) -> list[str]:
    """Cautions about the covariates that the outcome allows for, and about those that it ignores."""
    values = comparisons.values(outcome).set_index("subject")
    said = _of_typed(comparisons, outcome, values)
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


def _of_mean(comparisons: Comparisons, outcome: Comparison) -> list[str]:
    """What an adjusted mean is, since it is not simply that of these people."""
    if not outcome.is_mean:
        return []
    said, values, used = [], _tested(comparisons, outcome), comparisons._adjusted_for(outcome)
    for name in outcome.adjust:
        named = comparisons._variables.in_words(name, outcome)
        if name not in used:
            said.append(
                f"A person's own {named} cannot confound a mean over the same people, so the model leaves it out."
            )
        elif comparisons._variables.is_change(name, outcome):
            said += covariates.of_change(values[name], named)
        else:
            said.append(f"The estimate counts every category of {named} alike.")
    return said


def _of_lost(comparisons: Comparisons, outcome: Comparison) -> list[str]:
    """Cautions about those whom an outcome loses, because they lack its index or a covariate."""
    said, undefined = [], comparisons.undefined(outcome)
    if len(undefined):
        whose = f"{counted(len(undefined), 'subject')} ({listed(list(undefined.index))})"
        said.append(f"The index is missing in {whose}: {'; '.join(undefined.unique()[:3])}.")
    everyone, tested = comparisons.values(outcome), _tested(comparisons, outcome)
    lost = everyone["subject"].drop(tested.index).tolist()
    if lost:
        said.append(f"For a missing covariate, the model leaves out {len(lost)}: {listed(lost)}.")
    for group, size in everyone["group"].value_counts(sort=False).items():
        left = (tested["group"] == group).sum()
        if size - left > answers.MANY * size:
            said.append(f"Only {left} of the {size} in the group {group} remain in it, and they may not be typical.")
    return said


def _of_steps(comparisons: Comparisons, outcome: Comparison) -> list[str]:
    """A caution if single steps decide some subjects' GI, with the result without them."""
    said = []
    for row in comparisons.without_dominant_steps(outcome).to_dict("records"):
        result = (
            f"is {row['note']}" if np.isnan(row["p"]) else f"{_size(row, outcome.groups)}; {words.p_stated(row['p'])}"
        )
        said.append(
            f"One step decides the GI of a window in {row['subjects']}, so look at those beats. Without those steps, "
            f"the {'main ' if outcome == comparisons.outcome else ''}outcome {result}."
        )
    return said


def _of_subjects(comparisons: Comparisons, outcome: Comparison, subjects: pd.Series) -> list[str]:
    """Cautions about who has no value of the main outcome, and about the values of those who have."""
    said = answers.of_losses(len(subjects), comparisons.enrolled())
    if subjects.empty:
        return said
    said += _of_lost(comparisons, outcome) + _of_steps(comparisons, outcome)
    if outcome.index in (*BALANCED, "ehlers") and outcome.signal == "rr":
        trends = pd.concat(study.trends for study in comparisons.studies(outcome))
        tested = trends["window"].isin(outcome.windows) & trends["subject"].isin(subjects)
        said += answers.of_trends(trends.loc[tested, "drift"])
    return said


def _of_outcome(comparisons: Comparisons) -> Answer:
    """The main outcome's result and level, and what could change it."""
    outcome, values = comparisons.outcome, comparisons.values()
    if outcome is None:
        return Answer(["The protocol names no main outcome, so nothing here is confirmatory."])
    main, *unadjusted = comparisons.main().to_dict("records")
    answer = Answer(_result(comparisons, outcome, main))
    answer.cautions = of_covariates(comparisons, outcome) + answers.cautions(comparisons.study)
    answer.cautions += _of_subjects(comparisons, outcome, values["subject"])
    if comparisons.model:
        answer.lead += _of_mean(comparisons, outcome)
    if comparisons.model and comparisons.model.adjusted_for:
        answer.lead.append(f"Without adjustment, it {_size(unadjusted[0], outcome.groups)}.")
        answer.details.append(f"The model allows for {comparisons.adjustment()}.")
    if outcome.against and len(values):
        median = (np.exp(values["value"]) if outcome.log else values["value"]).median()
        answer.details.append(f"The median of the main outcome is {words.number(median)}.")
    return answer


def _of_secondary(comparisons: Comparisons, already_said: list[str]) -> list[str]:
    """A sentence on each secondary outcome, which goes by the corrected p, and what else to be careful of."""
    said = []
    for outcome, row in zip(comparisons.secondary_outcomes, comparisons.secondary().to_dict("records"), strict=True):
        if np.isnan(row["p"]):
            said.append(f"Secondary: {row['comparison']}, is {row['note']}.")
            continue
        size = _size(row | {"p": row["holm_p"]}, outcome.groups)
        sentences = [f"Secondary: {row['comparison']}."]
        sentences.append(f"In {_subjects(comparisons, outcome)}, it {size}; Holm's {words.p_stated(row['holm_p'])}.")
        if mediators := words.joined(_mediators(comparisons, outcome)):
            sentences.append(f"That leaves out any real effect that acts through {mediators}.")
        sentences += _of_mean(comparisons, outcome) + _of_lost(comparisons, outcome) + _of_steps(comparisons, outcome)
        sentences += [caution for caution in of_covariates(comparisons, outcome) if caution not in already_said]
        said.append(" ".join(sentences))
    return said


def answer(comparisons: Comparisons, explored: Sequence[pd.DataFrame]) -> Answer:
    """The main outcome, and how the exploratory tests came out."""
    said = _of_outcome(comparisons)
    said.details += _of_secondary(comparisons, said.cautions)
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


def rows(
    main: pd.DataFrame, explored: Sequence[pd.DataFrame], evidence: str, secondary: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Every test, in the columns that a sweep gathers. All but the main one go by the corrected p."""
    found = []
    planned = [("confirmatory", main[:1]), ("secondary", main[:0] if secondary is None else secondary)]
    for kind, table in [*planned, *(("exploratory", table) for table in explored)]:
        for row in table.to_dict("records"):
            p = row.get("holm_p", row["p"])
            verdict = "not testable" if np.isnan(p) else "significant" if p < 0.05 else "not significant"
            reason = row["note"] or table.attrs.get("reason", "")
            renamed = {"claim": row["comparison"], "observed": row["estimate"], "reason": reason}
            found.append(row | renamed | {"verdict": verdict, "kind": kind, "headline": kind == "confirmatory"})
    return pd.DataFrame(found, columns=[*_COLUMNS, "reason"]).assign(published="", evidence=evidence)
