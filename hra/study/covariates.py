"""A sheet's columns as covariates: numbers, or categories however they were spelt."""

import re

import pandas as pd

from hra.errors import HraError
from hra.recordings.cohort import time_key
from hra.text import typed

_SEXES = {"f": "female", "woman": "female", "m": "male", "man": "male"}
_ORDER = r"(?<!dis)(?<!rec)order|\bseq|sequence|^(first |treatment )?(period|session)( no| nr| number| id)?$"


def is_order(values: pd.Series) -> bool:
    """Whether a column tells the orders of a crossover apart: its name says so, and people share its values."""
    return bool(re.search(_ORDER, time_key(str(values.name)))) and values.nunique() < values.count()


def may_be_codes(values: pd.Series) -> bool:
    """Whether numbers may stand for categories, as of a centre: all are single digits, and people share them."""
    return bool(values.dropna().isin(range(10)).all()) and values.nunique() < values.count()


def _categories(values: pd.Series) -> pd.Series:
    """What spellings of one category have in common. "n/a" is missing, but "none" is not, nor is a − beside a +."""
    text = values.dropna().astype(str).str.casefold().str.replace(r"(?<=[a-z])[\s_-]+(?=[a-z])", " ", regex=True)
    text = text[~text.isin(typed.MISSING - {"none", *("-–" if text.eq("+").any() else "")})]
    return text.replace(_SEXES) if values.name == "sex" else text


def spelt_alike(values: pd.Series) -> pd.Series:
    """A column in which each category has its first spelling."""
    return values if pd.api.types.is_numeric_dtype(values) else values.groupby(_categories(values)).transform("first")


def prepared(values: pd.Series, *, strict: bool = True) -> pd.Series:
    """A column as numbers, or as categories in which capitals and hyphens do not matter. An order is categories.

    Text among numbers is refused or, if not `strict`, missing.
    """
    if pd.api.types.is_numeric_dtype(values):
        return values.dropna().map("{:g}".format) if is_order(values) else values
    text = _categories(values)
    numbers = text.map(typed.number).astype(float)
    if numbers.nunique() <= max(2, text[numbers.isna()].nunique()):
        return text
    if strict and numbers.isna().any():
        code = numbers.isna().idxmax()
        raise HraError(f"{values.name} holds numbers, but is {values[code]!r} for {code}. Write a number, or nothing.")
    return numbers
