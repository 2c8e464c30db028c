"""Who took part: how many were recorded, excluded and analysed, and a manuscript's Table 1."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pandas as pd

from hra.recordings.cohort import time_key
from hra.study import covariates
from hra.study.sample import Sample
from hra.text import counted, words

_MOST_CATEGORIES = 12  # a column with more, or with no two subjects alike, may hold names or remarks
_CAUSES = {  # each continues "We excluded 2 for …"
    "file": "a recording that could not be read",
    "visit": "a missing recording",
    "tilt_up": "an unknown time of tilt",
    "length": "a recording that was too short",
    "place": "a window that did not fit the recording",
    "earliest_faint_s": "an early faint",
    "exclude_before_drug": "a faint before nitroglycerine",
    "max_suspect_pct": "too many suspect beats",
    "max_flagged_pct": "too many unusable beats",
    "max_irregular_pct": "an irregular rhythm",
    "max_gap_pct": "too much missing time",
}


def _left_out(samples: Sequence[Sample]) -> dict[str, str]:
    """Each subject who is not analysed at all of these visits, with the first cause of that."""
    found: dict[str, str] = {}
    for fate in (fate for sample in samples for fate in sample.fates if not fate.segments):
        cause, reason = fate.excluded[0] if fate.excluded else ("", "no usable window")
        in_words = f"a reason of our own (“{reason}”)" if cause == "by_hand" else _CAUSES.get(cause, reason)
        found.setdefault(fate.subject, in_words)
    return found


def flow(samples: Sequence[Sample], noun: str = "subject") -> str:
    """How many subjects were recorded, excluded for each cause, and analysed at all of these visits."""
    first, left_out = samples[0], _left_out(samples)
    sizes = first.subjects["group"].drop(list(left_out), errors="ignore").value_counts()
    split = "; ".join(f"{group}, n = {sizes.get(group, 0)}" for group in first.groups)
    said = f"We analysed {sizes.sum()} of {counted(first.cohort.enrolled, noun)}"
    said += f" ({split})." if len(first.groups) > 1 else "."
    causes = [f"{count} for {cause}" for cause, count in Counter(left_out.values()).most_common()]
    return f"{said} We excluded {words.joined(causes)}." if causes else said


def _number_rows(name: str, columns: list[pd.Series]) -> Iterator[list[str]]:
    everyone = pd.concat(columns)
    decimals = 1 if everyone.std() >= 2 else 2 if everyone.std() >= 0.05 else 4

    def shown(value: float) -> str:
        return "–" if pd.isna(value) else f"{round(value, 9):z.{decimals}f}".replace("-", "−")

    yield [f"{name}, mean (SD)", *(f"{shown(each.mean())} ({shown(each.std())})" for each in columns)]
    quartiles = [map(shown, each.quantile([0.5, 0.25, 0.75])) for each in columns]
    yield [f"{name}, median (Q1 to Q3)", *("{} ({} to {})".format(*each) for each in quartiles)]


def _category_rows(name: str, columns: list[pd.Series]) -> Iterator[list[str]]:
    """Percentages are of those who have a value."""
    everyone = columns[-1].dropna()
    if everyone.nunique() > _MOST_CATEGORIES or (everyone.is_unique and len(everyone) > 2):
        yield [f"{name}, number of different values", *(str(each.nunique()) for each in columns)]
        return
    for level in sorted(everyone.unique()):
        counts = [((each == level).sum(), each.count()) for each in columns]
        label = level if isinstance(level, str) else f"{level:g}"
        yield [f"{name}: {label}, n (%)", *(f"{n} ({100 * n / known:.0f} %)" if known else "0" for n, known in counts)]


def _as_shown(given: pd.Series) -> pd.Series:
    """A column as a model would take it, but with each category in the user's first spelling."""
    values = covariates.prepared(given, strict=False).reindex(given.index)
    is_text = not pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_numeric_dtype(given)
    return covariates.spelt_alike(given).astype(object).map(str, na_action="ignore") if is_text else values


def analysed(samples: Sequence[Sample]) -> pd.DataFrame:
    """The group and the covariates of those who were analysed at all of these visits."""
    first = samples[0]
    people = first.cohort.covariates().loc[first.subjects.index].drop(list(_left_out(samples)), errors="ignore")
    return people[[column for column in people if time_key(str(column)) not in first.plan.times]]


def table(samples: Sequence[Sample]) -> pd.DataFrame:
    """n and every covariate of the sheet, as text, in a column for each group of those who were analysed."""
    first, people = samples[0], analysed(samples)
    members = {group: people.index[people["group"] == group] for group in first.groups}
    members |= {"All groups": people.index} if len(members) > 1 else {}
    rows = [["n", *(str(len(codes)) for codes in members.values())]]
    for column, given in people.drop(columns="group").items():
        values = _as_shown(given)
        columns = [values[codes] for codes in members.values()]
        name = words.MEASURES.get(str(column), str(column)[:1].upper() + str(column)[1:])
        is_number = pd.api.types.is_numeric_dtype(values) and values.nunique() > 2
        rows += (_number_rows if is_number and not covariates.may_be_codes(values) else _category_rows)(name, columns)
        if values.isna().any():
            rows.append([f"{name}, missing", *(str(each.isna().sum()) for each in columns)])
    return pd.DataFrame(rows, columns=["Characteristic", *members])
