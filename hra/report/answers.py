"""The sentences that open a report, filled in from its tables. data/answers.yml has their wording."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from hra import bundled, claims
from hra.study import Study
from hra.text import words

_VERBS = {
    "changes": ("rises by", "falls by", "shows no clear change"),
    "differs": ("is higher by", "is lower by", "shows no clear difference"),
    "lies": ("higher by", "lower by", "no clear difference"),
    "relates": ("a positive correlation of", "a negative correlation of", "no clear correlation"),
}


def effect(row: Mapping[str, Any], verb: str, unit: str) -> str:
    """A test's result as the end of a sentence. A direction is named only where the test supports one.

    >>> row = {"estimate": -1.5, "ci_low": -2.5, "ci_high": -0.5, "p": 0.01, "n": 20}
    >>> effect(row, "changes", "ms")
    'falls by 1.5 ms (95 % CI 0.5 to 2.5; n = 20)'
    >>> effect(row | {"ci_high": 0.5, "p": 0.2}, "changes", "ms")
    'shows no clear change (−1.5 ms, 95 % CI −2.5 to 0.5; n = 20)'
    """
    up, down, unclear = _VERBS[verb]
    size, low, high = row["estimate"], row["ci_low"], row["ci_high"]
    if math.isnan(low):
        return f"cannot be judged from {row['n']:.0f} subject{'' if row['n'] == 1 else 's'}"
    clear = (low > 0 or high < 0) and not row["p"] >= 0.05
    if clear and size < 0:
        up, size, low, high = down, -size, -high, -low
    size, low, high = words.alike(size, low, high)
    amount = f"{size} {unit}".strip()
    interval = f"95 % CI {low} to {high}; n = {row['n']:.0f}"
    return f"{up} {amount} ({interval})" if clear else f"{unclear} ({amount}, {interval})"


def _fields(row: Mapping[str, Any], unit: str) -> dict[str, Any]:
    fields = {name: words.number(value) if isinstance(value, float) else value for name, value in row.items()}
    if "ci_low" in row and "estimate" in row:
        fields |= {verb: effect(row, verb, unit) for verb in _VERBS}
    return fields


def sentences(notebook: str, tables: Mapping[str, pd.DataFrame], study: Study) -> list[str]:
    """The notebook's answer on this cohort. A sentence whose result is missing is left out."""
    records = {name: table.to_dict("records") for name, table in tables.items()}
    found = []
    for answer in bundled.settings("answers").get(notebook, []):
        row = claims.counterpart({"where": "", "needs": ""} | answer, records, study)
        fields = _fields(row, answer.get("unit", "")) if isinstance(row, dict) and row.get("n") != 0 else {}
        fields["study_filter"] = study.filter
        if all(fields.get(name, "") != "" for name in re.findall(r"{(\w+)}", answer["text"])):
            found.append(answer["text"].format(**fields))
        elif "otherwise" in answer:
            reason = row if isinstance(row, str) else "too few subjects or beats here"
            found.append(answer["otherwise"].format(reason=reason))
    return found or ["There are too few subjects or beats here for an answer."]
