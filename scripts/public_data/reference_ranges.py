"""Write data/reference/: centiles of healthy adults at rest, what their GI goes with, and how well an index repeats.

Only group-level numbers are written. docs/reference-ranges.md explains the three tables.
"""

import itertools
from typing import Any

import pandas as pd
from statsmodels.formula.api import ols

import hra
from hra import stats
from hra.bundled import DATA

FILTERS = ["ectopic", "quotient"]
MEASURES = ["gi", "pi", "gi_slow"]
BANDS = [(18, 29), (30, 39), (40, 49), (50, 92)]  # in years, with both ends; chosen from the numbers of people alone
CENTILES = [5, 25, 50, 75, 95]
FEWEST = 40  # people in a band, so that two or more lie beyond each outer centile
TERMS = {"male": "men minus women", "decades": "per 10 years of age", "device": "device 1 minus device 0"}
RESULT = ["n", "estimate", "ci_low", "ci_high", "p"]


def measured(cohort: hra.Cohort, filter: str, **options: Any) -> pd.DataFrame:
    """The resting indices of those whom the rules keep, with their sex, age and device."""
    study = hra.Study(cohort, "rest", filter=filter, **options)
    return study.indices(["rr"]).join(cohort.subjects[["sex", "age", "device"]], on="subject").set_index("subject")


def centiles(people: pd.DataFrame) -> pd.DataFrame:
    """Each index's centiles by sex and age band, and in all the people, also those of unknown age."""
    bands = {
        (sex, first, last): people[(people["sex"] == sex) & people["age"].between(first, last)]
        for sex, (first, last) in itertools.product("FM", BANDS)
    }
    bands["all", BANDS[0][0], BANDS[-1][1]] = people
    rows = []
    for measure, ((sex, first, last), own) in itertools.product(MEASURES, bands.items()):
        values = own[measure].dropna()
        if len(values) < FEWEST:
            raise ValueError(f"The band {sex} {first}–{last} has only {len(values)} people. Widen it.")
        row = {"measure": measure, "sex": sex, "age_from": first, "age_to": last, "n": len(values)}
        rows.append(row | {f"p{centile}": round(values.quantile(centile / 100), 1) for centile in CENTILES})
    return pd.DataFrame(rows)


def effects(people: pd.DataFrame) -> pd.DataFrame:
    """GI against sex, age and device: each alone, and each adjusted for the other two. The errors are HC3."""
    known = people.dropna(subset=["gi", "sex", "age", "device"])
    known = known.assign(male=(known["sex"] == "M").astype(float), decades=known["age"] / 10)
    rows = []
    for term, name in TERMS.items():
        for model, terms in {"alone": term, "adjusted": " + ".join(TERMS)}.items():
            fit = ols(f"gi ~ {terms}", known).fit(cov_type="HC3", use_t=True)
            found = [len(known), fit.params[term], *fit.conf_int().loc[term], fit.pvalues[term]]
            rows.append({"term": name, "model": model} | dict(zip(RESULT, found, strict=True)))
    ranks = stats.correlate(known, ["gi"], "age").iloc[0]
    return pd.DataFrame([*rows, {"term": "ρ with age", "model": "alone"} | ranks[RESULT].to_dict()])


def all_effects(jena: hra.Cohort, kept: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """`effects` under each filter: before the 5 % rule, after it, and in those whom it keeps under both filters."""
    both = kept["ectopic"].index.intersection(kept["quotient"].index)
    samples = {}
    for filter in FILTERS:
        samples[filter, "before the 5 % rule"] = measured(jena, filter, max_suspect_pct=100)
        samples[filter, "after it"] = kept[filter]
        samples[filter, "kept by both"] = kept[filter].loc[both]
    shift = kept["quotient"].loc[both, "gi"] - kept["ectopic"].loc[both, "gi"]
    samples["quotient − ectopic", "kept by both"] = kept["ectopic"].loc[both].assign(gi=shift)
    tables = {key: effects(people) for key, people in samples.items()}
    return pd.concat(tables, names=["filter", "people", None]).reset_index(["filter", "people"])


def repeats(cohort: hra.Cohort, filter: str) -> pd.DataFrame:
    """How far an index moves between five-minute rests of one person. `limit` holds 95 % of the differences of two."""
    rests = [hra.Study(visit, "rest", filter=filter, length=300).indices(["rr"]) for visit in cohort.visits.values()]
    table = pd.concat(rests)
    table = table[table["subject"].duplicated(keep=False)]
    found = stats.reliability(table, MEASURES, by=[]).rename(columns={"estimate": "icc"})
    found = found.assign(recordings=len(table), limit=1.96 * 2**0.5 * found["within_sd"])
    return found[["measure", "n", "recordings", "within_sd", "limit", "icc"]].round(2)


def by_filter(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["filter", None]).reset_index("filter")


if __name__ == "__main__":
    jena, prcp = hra.load_cohort("jena"), hra.load_cohort("prcp")
    if "age" not in jena.subjects:
        raise SystemExit("jena's ages could not be downloaded, so nothing was written. Try again when online.")
    kept = {filter: measured(jena, filter) for filter in FILTERS}
    tables = {
        "centiles": by_filter({filter: centiles(kept[filter]) for filter in FILTERS}),
        "effects": all_effects(jena, kept).round(6),
        "repeats": by_filter({filter: repeats(prcp, filter) for filter in FILTERS}),
    }
    for name, table in tables.items():
        table.to_csv(DATA / "reference" / f"{name}.csv", index=False, lineterminator="\n")
