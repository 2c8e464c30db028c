"""Notebook 09 on the public cohorts: as planned, and under each alternative that its plan names."""

from pathlib import Path

import pandas as pd
from replication_windows import joined

ALTERNATIVES = {"lag": "1", "filter": "quotient", "tilt_delay_s": "30", "min_sequences": "10"}
VARIED = {"prcp": list(ALTERNATIVES), "ncsu": ["filter", "tilt_delay_s"]}  # the other two concern only pressure


def _folder(reports: Path, cohort: str, parameter: str) -> Path:
    return reports / (f"{cohort}-{parameter}" if parameter else cohort)


def commands(reports: Path) -> list[list[str]]:
    """The arguments of `hra` for each run."""
    found = []
    for cohort, parameters in VARIED.items():
        for parameter in ["", *parameters]:
            change = ["-p", parameter, ALTERNATIVES[parameter]] if parameter else []
            found.append(["run", "09", "--cohort", cohort, *change, "--out", str(_folder(reports, cohort, parameter))])
    return found


def _answer(test: pd.Series) -> str:
    if test["holm_p"] >= 0.05:
        return "not found"
    return "positive" if test["estimate"] > 0 else "negative"


def summarise(tests: pd.DataFrame) -> pd.DataFrame:
    """Each planned test, with the range of its estimate over all runs, and its answer if they all give the same."""
    keys = ["cohort", "question", "window"]
    runs = tests.assign(answer=tests.apply(_answer, axis=1)).groupby(keys)
    over_runs = runs.agg(
        runs=("answer", "size"),
        least=("estimate", "min"),
        most=("estimate", "max"),
        largest_p=("p", "max"),
        largest_holm_p=("holm_p", "max"),
        answer=("answer", joined),
    )
    return tests[tests["varied"] == ""].join(over_runs, on=keys)


def main_tests(reports: Path) -> pd.DataFrame:
    """`summarise` of the runs that `commands` made."""
    tables = []
    for cohort, parameters in VARIED.items():
        for parameter in ["", *parameters]:
            (path,) = _folder(reports, cohort, parameter).glob("09_*/tables/main_tests.csv")
            tables.append(pd.read_csv(path).assign(cohort=cohort, varied=parameter))
    return summarise(pd.concat(tables, ignore_index=True))
