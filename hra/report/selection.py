"""Whether the exclusions chose people: the excluded against the kept."""

import math

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency

from hra import stats
from hra.indices.poincare import asymmetry
from hra.study import Study
from hra.study.options import Options
from hra.study.segment import Segment
from hra.text import listed, words

_NAMES = {"heart_rate": "resting heart rate (bpm)", "sd1": "resting SD1 (ms)", "age": "age (years)"}


def _at_rest(study: Study, code: str) -> dict[str, float]:
    """Heart rate and SD1 before the tilt, after the ectopic filter, which leaves something of everyone."""
    times = study.cohort.times(code)
    resting = (times.get("supine_start", -math.inf), np.nextafter(times.get("tilt_start", math.inf), math.inf))
    found = asymmetry(Segment(study.cohort[code], Options(), resting).beats["rr"])
    return {"heart_rate": 60_000 / found["mean"], "sd1": found["sd1"]}


def _people(study: Study) -> pd.DataFrame:
    people = study.cohort.characteristics().loc[list(study.cohort)]
    return people.assign(status=np.where(people.index.isin(study.subjects.index), "kept", "excluded"))


def compare(study: Study) -> pd.DataFrame:
    """The medians of the kept and the excluded, and Mann–Whitney's test. Empty if nobody is excluded."""
    people = _people(study)
    if (people["status"] == "kept").all():
        return pd.DataFrame()
    people = people.join(pd.DataFrame([_at_rest(study, code) for code in people.index], people.index))
    measures = [name for name in _NAMES if people[name].notna().any()]
    table = stats.between(people, measures, "kept", by=[], column="status").drop(columns="status")
    table["measure"] = table["measure"].map(_NAMES)
    return table.rename(columns={"median_reference": "median_kept", "median": "median_excluded"})


def excluded_by_filters(study: Study, over_limit: pd.DataFrame) -> pd.DataFrame:
    """Rows like those of `Study.exclusions`, from the rows of `Study.by_filter` that break the limit."""
    filters = over_limit.groupby(["subject", "group"], sort=False)["filter"].unique().map(", ".join)
    reasons = f"over {study._sample.options.max_suspect_pct:g} % of a window is suspect under: " + filters
    return reasons.reset_index(name="reason").assign(scope="tests")


def facts_after_filters(study: Study, over_limit: pd.DataFrame) -> dict[str, str]:
    """Who is analysed and who is excluded, once those rows count as exclusions too."""
    facts, codes = study.facts(), list(over_limit["subject"].unique())
    rule = f"the {study._sample.options.max_suspect_pct:g} % rule"
    excluded = f"{len(codes)} ({listed(codes, 5)}) by {rule}, under at least one filter"
    if (study.exclusions["scope"] == "study").any():
        excluded = f"{facts['excluded']} before any filter, and {excluded}"
    analysed = f"{facts['analysed']} before {rule}, and {len(study.subjects) - len(codes)} after it"
    return {"analysed": analysed, "excluded": excluded}


def warnings(study: Study, compared: pd.DataFrame) -> list[str]:
    """A sentence for each way in which the excluded differ at p < 0.05."""
    found = [
        f"The excluded differ from the kept in {row['measure']}: a median of {words.number(row['median_excluded'])} "
        f"against {words.number(row['median_kept'])}. The results may not hold for people like them."
        for row in compared.to_dict("records")
        if row["p"] < 0.05
    ]
    people = _people(study)
    counts = pd.crosstab(people["group"], people["status"])
    if min(counts.shape) > 1 and chi2_contingency(counts).pvalue < 0.05:
        shares = ", ".join(f"{group} {row['excluded']} of {row.sum()}" for group, row in counts.iterrows())
        found.append(f"The exclusions fall unevenly on the groups: {shares}.")
    return found
