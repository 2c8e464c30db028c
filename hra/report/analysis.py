"""The end of a methods paragraph for a study of one's own: the indices that were tested, and how."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hra import bundled
from hra.papers import Comparisons
from hra.study import Study
from hra.study.description import after_drug
from hra.study.measuring import MIN_SEQUENCES
from hra.study.protocol import Comparison
from hra.text import counted, words

_TESTS = {
    "Wilcoxon": "the Wilcoxon signed-rank test",
    "Mann–Whitney": "the Mann–Whitney test",
    "Spearman": "Spearman's rank correlation",
    "mixed model": "a linear mixed model",
    "ANOVA": "analysis of variance",
}


def _test(row: pd.Series) -> str:
    """A result's test in words. Its variant, such as "exact", follows a comma and is left out."""
    return _TESTS[row["test"].partition(",")[0]]


def _tested_indices(comparisons: Comparisons, has_explored: bool) -> set[str]:
    found = set(comparisons.study.plan.indices) if has_explored else set()
    for outcome in filter(None, [comparisons.outcome, *comparisons.secondary_outcomes]):
        meant = [comparisons._variables.index_of(name, outcome) for name in (*outcome.adjust, outcome.covariate)]
        found |= {outcome.index, *(index for index, _ in filter(None, meant))}
    return found


def _definitions(indices: set[str], lag: int) -> list[str]:
    said = []
    for entry in bundled.settings("definitions")["definitions"]:
        own = sorted(index for index in indices if re.fullmatch(entry["indices"], index))
        names = words.joined([words.of_signal(index, "rr") for index in own])
        said += [entry["text"].format(names=names, lag=counted(lag, "beat"), sequences=MIN_SEQUENCES)] if own else []
    return said


def _quantity(outcome: Comparison, *, has_visits: bool) -> str:
    """Each subject's number, such as "the change in GI from rest to tilt"."""
    said = words.in_sentence(outcome.index, outcome.signal)
    said = f"the natural logarithm of {said}" if outcome.log else said
    if len(outcome.windows) == 2:
        said = "the change in {} from “{}” to “{}”".format(said, *outcome.windows)
    elif not outcome.is_whole:
        said += f" in the window “{outcome.windows[0]}”"
    if len(outcome.visits) == 2:
        return "the change in {} from the {word} “{}” to “{}”".format(said, *outcome.visits, word=outcome.visit_word)
    return f"{said} in the {outcome.visit_word} “{outcome.visits[0]}”" if outcome.visits and has_visits else said


def _group(comparisons: Comparisons, label: str) -> str:
    members = [f"“{group}”" for group in comparisons._variables.members([label])]
    return f"“{label}”" + (f" ({words.joined(members)} together)" if len(members) > 1 else "")


def _outcome(comparisons: Comparisons, outcome: Comparison) -> str:
    """An outcome with its contrast and its covariates, as the end of a sentence."""
    said = _quantity(outcome, has_visits=len(comparisons.study.visits) > 1)
    groups = [_group(comparisons, label) for label in outcome.groups]
    if len(groups) == 2:
        said += f", compared between the groups {groups[1]} and {groups[0]}"
    elif groups:
        said += f", in the group {groups[0]}"
    elif len(comparisons.study.groups) > 1:
        said += ", in all groups together"
    if outcome.covariate:
        said += f", related to {comparisons._variables.in_words(outcome.covariate, outcome)}"
    elif outcome.against:
        said += f", compared with {outcome.against:g}"
    adjusted_for = [comparisons._variables.in_words(name, outcome) for name in comparisons._adjusted_for(outcome)]
    return f"{said}, adjusted for {words.joined(adjusted_for)}" if adjusted_for else said


def _how_tested(comparisons: Comparisons, outcome: Comparison, row: pd.Series) -> str:
    """How an outcome was tested, as the end of a sentence."""
    if np.isnan(row["p"]):
        return f"was {row['note']}"
    said = f"was analysed by {'a linear model' if outcome.adjust else _test(row)} in {counted(row['n'], 'subject')}"
    lacking = len(comparisons.undefined(outcome))
    return f"{said}, and could not be computed in {lacking} more" if lacking else said


def _of_models(adjusted: list[Comparison]) -> list[str]:
    """What the linear models have in common."""
    said = []
    if adjusted:
        said.append(
            "Linear models were fitted by least squares to the subjects who had every covariate, with "
            "heteroskedasticity-consistent (HC3) standard errors and t tests (MacKinnon and White 1985)."
        )
    if any(outcome.is_mean for outcome in adjusted):
        said.append(
            "An adjusted mean gave equal weight to each category of a covariate, and was taken at no change of any "
            "covariate that was itself a change."
        )
    return said


def _of_methods(tested: list[Comparison]) -> list[str]:
    """What the kinds of test that were used have in common."""
    said = _of_models([outcome for outcome in tested if outcome.adjust])
    by_ranks = [outcome for outcome in tested if not outcome.adjust]
    if any(not outcome.covariate for outcome in by_ranks):
        said.append("With rank tests, effects are given as Hodges–Lehmann estimates.")
    if any(outcome.covariate for outcome in by_ranks):
        said.append("The interval of a correlation followed Bonett and Wright (2000).")
    if any(outcome.is_ratio for outcome in tested):
        said.append("Differences of logarithms were transformed back to ratios.")
    changes = [outcome for outcome in tested if len(outcome.visits) == 2 and (outcome.adjust or outcome.covariate)]
    if firsts := words.joined(list(dict.fromkeys(f"“{outcome.visits[0]}”" for outcome in changes))):
        said.append(f"A subject's characteristics were those recorded for the {tested[0].visit_word} {firsts}.")
    return said


def _of_outcomes(comparisons: Comparisons) -> list[str]:
    main = comparisons.outcome
    if main is None:
        return ["No main outcome was chosen."]
    first, secondary = comparisons.main().iloc[0], comparisons.secondary()
    said = [f"The main outcome was {_outcome(comparisons, main)}.", f"It {_how_tested(comparisons, main, first)}."]
    for at, outcome in enumerate(comparisons.secondary_outcomes):
        which = "Another" if at else "A"
        said.append(f"{which} secondary outcome was {_outcome(comparisons, outcome)}.")
        said.append(f"It {_how_tested(comparisons, outcome, secondary.iloc[at])}.")
    if len(secondary) > 1:
        said.append(
            f"The p values of the {len(secondary)} secondary outcomes were corrected by Holm's method (Holm 1979)."
        )
    outcomes = zip([main, *comparisons.secondary_outcomes], [first["p"], *secondary["p"]], strict=True)
    return said + _of_methods([outcome for outcome, p in outcomes if not np.isnan(p)])


def _of_exploration(families: list[pd.DataFrame]) -> list[str]:
    if not families:
        return []
    used = dict.fromkeys(_test(row) for table in families for _, row in table.dropna(subset="p").iterrows())
    sizes = words.joined([str(len(table)) for table in families])
    within = f"separate families of {sizes} tests" if len(families) > 1 else f"one family of {sizes}"
    return [
        f"All other analyses were exploratory, and used {words.joined(list(used))}, with Holm's correction (Holm 1979) "
        f"in {within}."
    ]


def _of_visits(study: Study) -> list[str]:
    said = []
    for name, other in study._other_visits().items():
        count = f"{len(other.subjects)} of {other.cohort.enrolled}" if isinstance(other, Study) else "none of the"
        said.append(f"In the {study.cohort.visit_word} “{name}”, the same rules left {count} recordings.")
        if corrected := study.cohort.visit(name).by_hand():
            said.append(f"There: {corrected}")
    return said


def methods(comparisons: Comparisons, explored: Sequence[pd.DataFrame]) -> list[str]:
    """The analysis as it was run, in sentences for a methods paragraph."""
    study, families = comparisons.study, [table for table in explored if table["p"].notna().any()]
    return [
        *_of_visits(study),
        *(note for note in study.cohort.notes if note not in study.cohort.warnings),
        *after_drug(study._sample),
        *_definitions(_tested_indices(comparisons, bool(families)), study._sample.options.lag),
        *_of_outcomes(comparisons),
        *_of_exploration(families),
        study._usual_course.in_words(),
        "Tests were two-sided, and intervals are 95 % confidence intervals.",
    ]
