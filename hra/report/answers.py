"""The sentences that open a report, filled in from its tables. data/answers.yml has their wording."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hra import bundled
from hra.indices import trend
from hra.papers import claims
from hra.study import Study
from hra.text import counted, words

_VERBS = {
    "changes": ("rose by {}", "fell by {}"),
    "differs": ("was {} higher", "was {} lower"),
    "relates": ("had a correlation of {}", "had a correlation of −{}"),
}
MANY = 0.2  # a fault in a larger share of the subjects or windows is said beside the answer


@dataclass
class Answer:
    """`lead` opens the report, with the `cautions` that could change it. The `details` follow the main figure."""

    lead: list[str]
    cautions: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)


def side(row: Mapping[str, Any]) -> int:
    """1 or −1 if a test shows a clear effect in that direction, and else 0."""
    if row["p"] >= 0.05:
        return 0
    return int(row["ci_low"] > 0) - int(row["ci_high"] < 0)


def effect(row: Mapping[str, Any], verb: str, unit: str, whose: str = "") -> str:
    """A test's result as the end of a sentence, which says so if the result could be chance.

    >>> row = {"estimate": -1.5, "ci_low": -2.5, "ci_high": -0.5, "p": 0.01, "n": 20}
    >>> effect(row, "changes", "ms")
    'fell by 1.5 ms (95 % CI −2.5 to −0.5)'
    >>> effect(row | {"ci_high": 0.5, "p": 0.2}, "differs", "ms")
    'was 1.5 ms lower, but that could be chance (95 % CI −2.5 to 0.5)'
    """
    if math.isnan(row["ci_low"]):
        return f"cannot be judged from {counted(int(row['n']), 'subject')}"
    size, low, high = words.alike(row["estimate"], row["ci_low"], row["ci_high"])
    if not size.strip("0."):  # it is small beside its interval, but "0 lower" would be nonsense
        size = f"{abs(row['estimate']):.1g}"
    if len(size.lstrip("−")) == 1:  # a wide interval would leave "1 points"
        size = f"{abs(row['estimate']):.1f}"
    up, down = _VERBS[verb]
    said = (down if row["estimate"] < 0 else up).format(f"{size.lstrip('−')} {unit}".strip())
    doubt = "" if side(row) else ", but that could be chance"
    return f"{said}{whose}{doubt} (95 % CI {low} to {high})"


def _fields(row: Mapping[str, Any], unit: str, study: Study) -> dict[str, Any]:
    fields = {name: words.number(value) if isinstance(value, float) else value for name, value in row.items()}
    if "ci_low" in row and "estimate" in row:
        fields |= {verb: effect(row, verb, unit) for verb in _VERBS}
    fields["simulated"] = "simulated " if study.cohort.evidence == "simulated" else " "
    return fields | {"study_filter": study._sample.options.filter}


def _filled(entry: Mapping[str, Any], row: Mapping[str, Any] | str, study: Study) -> str:
    """An entry's sentence; what it says `otherwise`, or nothing, if its result is missing."""
    fields = _fields(row, entry.get("unit", ""), study) if isinstance(row, Mapping) and row.get("n") != 0 else {}
    if all(fields.get(name, "") != "" for name in re.findall(r"{(\w+)}", entry["text"])):
        return " ".join(entry["text"].format(**fields).split())
    return entry.get("otherwise", "").format(reason=row if isinstance(row, str) else "too few subjects or beats here")


def of_losses(analysed: int, enrolled: int) -> list[str]:
    """A caution if many subjects were lost."""
    if enrolled - analysed <= MANY * enrolled:
        return []
    return [f"Only {analysed} of {enrolled} subjects could be analysed, and they may not be typical."]


def cautions(study: Study) -> list[str]:
    """What is wrong in so many subjects that it could change any answer."""
    analysed, said = len(study.subjects), []
    if study._sample.options.length is None and study.length < study.plan.families[0].length:
        said.append(
            f"The recordings allow windows of only {study._sample.design.families[0].size(study.window_names[0])}."
        )
    unresponsive = study.subjects.index.isin(study.doubtful_tilts.index).sum()
    if unresponsive > MANY * analysed:
        said.append(f"In {unresponsive} of {analysed} subjects the heart rate hardly rises at the given tilt time.")
    return said


def of_trends(drifts: pd.Series) -> list[str]:
    """A caution if the heart rate drifts through many of these windows."""
    trending = int((drifts.abs() > trend.LIMIT).sum())
    if trending <= MANY * len(drifts):
        return []
    return [
        f"The heart rate rises or falls through {trending} of the {len(drifts)} windows. Such a trend moves the "
        "indices of asymmetry by itself, so it can make an effect or hide one."
    ]


def lesson(notebook: str, finding: Mapping[str, Any], study: Study, departures: Sequence[str]) -> str:
    """`claims.lesson`, for a study with these departures from its paper. Its size departs if it is a tenth off."""
    papers_n = claims.published(notebook)["n"].get(finding["id"], math.nan)
    is_other_size = abs(finding["n"] - papers_n) > 0.1 * papers_n
    as_in_paper = not (departures or study.plan.is_own or is_other_size)
    return claims.lesson(notebook, finding, study.cohort.name, as_in_paper=as_in_paper)


def of_early_window(notebook: str, ids: list[str], tables: Mapping[str, pd.DataFrame], study: Study) -> dict[str, str]:
    """Those of these claims that do not differ with a later tilt window, which is less biased. Each has a reason."""
    if not ids or "by_delay" not in tables or tables["by_delay"].empty:
        return {}
    later_tests = {"supine_vs_tilt": tables["by_delay"].query("start == 'later'")}
    later = claims.evaluate(notebook, later_tests, study, only=ids)
    spared = later["id"][later["verdict"].isin(["agrees", "inconclusive"])]
    return dict.fromkeys(spared, "but not so with the tilt window 30 s later")


def of_notebook(notebook: str, tables: Mapping[str, pd.DataFrame], study: Study, departures: Sequence[str]) -> Answer:
    """The notebook's answer on this cohort."""
    wording = bundled.settings("answers").get(notebook, {})
    if "fixed" in wording:
        return Answer(wording["fixed"])
    records = {name: table.to_dict("records") for name, table in tables.items()}

    def row_of(entry: Mapping[str, Any]) -> dict[str, Any] | str:
        return claims.counterpart({"where": "", "needs": ""} | dict(entry), records, study)

    def said(entries: Iterable[Mapping[str, Any]]) -> list[str]:
        return [sentence for entry in entries if (sentence := _filled(entry, row_of(entry), study))]

    lead = said(wording.get("lead", [])) or ["There are too few subjects or beats here for an answer."]
    answer = Answer([*wording.get("paper", []), *lead])
    answer.cautions = of_losses(len(study.subjects), study.cohort.enrolled) + cautions(study)
    if "claim" in wording:
        answer.cautions += of_trends(study.trends["drift"])
        finding = claims.evaluate(notebook, tables, study, only=[wording["claim"]]).iloc[0]
        answer.lead += filter(None, [lesson(notebook, finding, study, departures)])
    for entry in wording.get("alternatives", []):
        main, other = row_of(wording["lead"][entry.get("of_lead", 0)]), row_of(entry)
        changes_answer = isinstance(main, dict) and isinstance(other, dict) and side(main) != side(other)
        if entry.get("filter") != study._sample.options.filter:
            (answer.cautions if changes_answer else answer.details).extend(said([entry]))
    answer.details += said(wording.get("details", []))
    return answer
