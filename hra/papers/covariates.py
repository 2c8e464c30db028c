"""When a covariate could mislead, in words."""

import json
import re

import pandas as pd
from scipy.stats import chi2_contingency

from hra.errors import HraError
from hra.stats import tests
from hra.stats.adjustment import is_number
from hra.study.covariates import may_be_codes, prepared
from hra.text import listed
from hra.text.words import number


def in_words(values: pd.Series) -> str:
    """Such as "23 to 72" for numbers, or "female in 12, male in 9"."""
    if is_number(values):
        return f"{values.min():.4g} to {values.max():.4g}"
    return listed([f"{level} in {count}" for level, count in values.value_counts().sort_index().items()])


def of_extremes(values: pd.Series, whisker: float = 1.5) -> list[str]:
    """A caution about numbers beyond the whiskers of a box plot, which may be codes such as 999 or 0."""
    if not is_number(values):
        return []
    low, high = values.quantile([0.25, 0.75])
    far = values[(values < low - whisker * (high - low)) | (values > high + whisker * (high - low))]
    whose = listed([f"{code} ({value:g})" for code, value in far.items()], 4)
    advice = "If that is a code for a missing value, empty the cell."
    return [f"{values.name} is far from the rest in {whose}, which can decide the result. {advice}"] if whose else []


def of_codes(values: pd.Series) -> list[str]:
    """A caution if a model takes numbers as an amount, although they may stand for categories."""
    said = (
        f"{values.name} ({in_words(values)}) counts as an amount, like age. If those numbers are codes for categories, "
        "write them as text in the sheet, such as A, B and C."
    )
    return [said] if is_number(values) and may_be_codes(values) else []


def of_typing(given: pd.Series) -> list[str]:
    """Cautions about a column of the sheet as it was typed: text among its numbers, or a number that is far out."""
    try:
        return of_extremes(prepared(given), whisker=3)
    except HraError as error:
        return [f"{error} Such text counts as missing here.", *of_extremes(prepared(given, strict=False), whisker=3)]


def of_groups(values: pd.Series, groups: pd.Series) -> list[str]:
    """A caution if two groups differ in a covariate at p < 0.05."""
    sides = dict(list(values.dropna().groupby(groups, sort=False)))
    if len(sides) < 2 or values.nunique() < 2:
        return []
    if is_number(values):
        p = tests.mann_whitney(*(side.to_numpy(float) for side in sides.values()))["p"]
    else:
        p = chi2_contingency(pd.crosstab(values, groups)).pvalue
    levels = "; ".join(f"{group}: {in_words(side)}" for group, side in sides.items())
    said = f"The groups differ in {values.name} ({levels}), which could pass for an effect. {_remedy(values)}"
    return [said] if p < 0.05 else []


def of_overlap(values: pd.Series, groups: pd.Series) -> list[str]:
    """A caution if under half of the subjects lie in the range of a covariate that both groups share."""
    sides = values.dropna().groupby(groups, sort=False)
    if not is_number(values) or values.dropna().between(sides.min().max(), sides.max().min()).mean() >= 0.5:
        return []
    ranges = "; ".join(f"{group}: {in_words(side)}" for group, side in sides)
    return [f"The groups hardly overlap in {values.name} ({ranges}), which makes the adjusted result uncertain."]


def of_change(values: pd.Series, name: str) -> list[str]:
    """What it means to adjust a mean for a change, and a caution if everyone changed the same way."""
    said = [f"The estimate holds where {name} is zero."]
    if values.min() > 0 or values.max() < 0:
        said.append(
            f"That lies outside the data, in which it runs from {number(values.min())} to {number(values.max())}. So "
            "the estimate is an extrapolation along a straight line."
        )
    return said


def of_orders(values: pd.Series) -> list[str]:
    """A caution if the orders of a crossover are not equally common."""
    risk = f"({values.name} is {in_words(values)}), so a change with time could pass for an effect."
    if values.nunique() == 1:
        return [f"Everyone had the same order {risk} No adjustment can tell the two apart."]
    return [f"The orders are unequal {risk} {_remedy(values)}"] if values.value_counts().nunique() > 1 else []


def _remedy(values: pd.Series) -> str:
    name = values.name if re.fullmatch(r"[\w ]+", str(values.name)) else json.dumps(values.name, ensure_ascii=False)
    return f"To allow for it, give the outcome adjust: [{name}]."
