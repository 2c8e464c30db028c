"""Who the subjects are, and how well their indices repeat from visit to visit."""

import itertools
import math
from collections.abc import Sequence

import pandas as pd
from scipy import stats

from hra.indices.vasis import vasis
from hra.stats import tests
from hra.stats.anova import factorial
from hra.stats.tables import parts
from hra.study import Study


def faint_types(study: Study) -> pd.Series:
    """Each fainter's type by the VASIS rule, from the raw beats between a minute before the faint and two after."""
    types = {}
    for code in study.subjects.index[study.subjects["group"].isin(study.roles.fainters)]:
        recording, times = study.cohort[code], study.cohort.times(code)
        faint = times.get("syncope", times.get("tilt_down", recording.span_s[1]))
        recorded = recording.raw["rr"].mask(recording.beats["status"] == "rejected")
        rr = recorded[recording.raw["time_s"].between(faint - 60, faint + 120)]
        if rr.notna().any():
            types[code] = vasis(rr)
    return pd.Series(types, dtype=object)


def group_table(people: pd.DataFrame) -> pd.DataFrame:
    """Per group: n, mean age and BMI with their standard errors, and the counts of each `sex` and `type` of faint."""
    grouped = people.groupby("group", sort=False)
    table = grouped.agg(n=("group", "size"), mean_age=("age", "mean"), SE=("age", "sem"))
    for column, heading in (("sex", "Sex {}"), ("type", "{} by the rule")):
        counts = pd.crosstab(people["group"], people[column]) if column in people else pd.DataFrame()
        table = table.join(counts.rename(columns=heading.format).astype("Int64"))
    return table.assign(**{"Mean BMI": grouped["bmi"].mean(), "SE of BMI": grouped["bmi"].sem()})


def group_tests(people: pd.DataFrame) -> pd.DataFrame:
    """Whether the groups are alike: in sex by Kruskal–Wallis, and in age and BMI by an ANOVA of group and sex."""
    sexed = people.dropna(subset="sex")
    shares = [(rows["sex"] == "M").to_numpy(float) for _, rows in sexed.groupby("group")]
    rows = [{"measure": "sex", "term": "group"} | tests.kruskal(shares)]
    for measure in ("age", "bmi"):
        effects, _ = factorial(sexed if len(sexed) else people, measure, ["group", "sex"])
        rows += [{"measure": measure} | row for row in effects.to_dict("records")]
    return pd.DataFrame(rows).drop(columns="df", errors="ignore")


def _intraclass(values: pd.Series, subjects: pd.Series) -> tests.Result:
    counts, means = values.groupby(subjects).count(), values.groupby(subjects).transform("mean")
    n, total = counts.size, counts.sum()
    within = ((values - means) ** 2).sum() / max(total - n, 1)
    if n < 3 or not within:
        return {"within_sd": math.nan} | tests.untestable("one-way ICC", n, "it needs three subjects with two visits")
    ratio = ((means - values.mean()) ** 2).sum() / (n - 1) / within
    visits = (total - (counts**2).sum() / total) / (n - 1)  # the usual stand-in where the numbers are unequal
    chance = stats.f(n - 1, total - n)
    estimate, low, high = ((f - 1) / (f + visits - 1) for f in (ratio, *(ratio / chance.ppf([0.975, 0.025]))))
    found = tests.result("one-way ICC", n, estimate=estimate, ci_low=low, ci_high=high, p=chance.sf(ratio))
    return {"within_sd": math.sqrt(within)} | found


def reliability(table: pd.DataFrame, measures: Sequence[str], by: Sequence[str] = ("window",)) -> pd.DataFrame:
    """The intraclass correlation ICC(1,1) over a subject's rows: the share of the variance that lies between people.

    `within_sd` is the SD from visit to visit. The numbers of visits may differ; a subject with one is left out.
    """
    rows = []
    for (key, part), measure in itertools.product(parts(table, by), measures):
        known = part.dropna(subset=measure)
        repeated = known[known["subject"].duplicated(keep=False)]
        rows.append(key | {"measure": measure} | _intraclass(repeated[measure].astype(float), repeated["subject"]))
    return pd.DataFrame(rows)
