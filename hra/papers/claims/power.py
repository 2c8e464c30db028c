"""How often the whole analysis finds each main finding, in simulated studies of the paper's own size."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from hra.bundled import DATA

_RARE_OR_SURE = {0: "under once in 10", 1: "about once in 10", 10: "nearly always"}


def power_table() -> pd.DataFrame:
    """A row per main finding, from `make power`.

    `found_pct` is how often a study of `n` finds it where the paper is true, in `runs` simulated studies.
    `false_alarm_pct` is how often it finds an effect where there is none. That is NaN for findings on heart rate,
    variability and pressure, which both simulated worlds have.
    """
    return pd.read_csv(DATA / "power.csv", keep_default_na=False, na_values=[""])


def _how_often(percent: float) -> str:
    """Such as "about 6 times in 10"."""
    tenths = round(percent / 10)
    return _RARE_OR_SURE.get(tenths, f"about {tenths} times in 10")


def lesson(notebook: str, finding: Mapping[str, Any], world: str, *, as_in_paper: bool = True) -> str:
    """A sentence on a row of `evaluate` that a simulated cohort misses, or finds although it is not there.

    The rates hold for the paper's settings and size. Unless the run is `as_in_paper`, the sentence says so first.
    """
    table = power_table()
    known = table[(table["notebook"] == notebook) & (table["id"] == finding["id"])]
    if known.empty or finding["verdict"] == "not testable":
        return ""
    rates = known.iloc[0]
    study = f"a study of {rates['n']}, analysed as in the paper,"
    changed = "" if as_in_paper else "This run's settings or size are not the paper's, and that may decide the result. "
    if world == "simulated" and not finding["shows"] and finding["kind"] == "effect":
        chance = f"{study} finds it {_how_often(rates['found_pct'])}"
        return f"{changed}The paper's finding is true in this simulation, and {chance}. This one missed it."
    if world == "symmetric" and finding["clear"] and not math.isnan(rates["false_alarm_pct"]):
        return f"{changed}That is a false alarm, which {study} raises {_how_often(rates['false_alarm_pct'])}."
    return ""
