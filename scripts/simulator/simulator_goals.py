"""What the simulator's populations are fitted to. Every published number comes from data/claims.

A goal gives how far a large cohort is from it, in units of the distance that would matter.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hra.papers import claims

# An index of each person, by window, signal and name, as in values["T", "rr", "gi"].
Values = dict[tuple[str, str, str], np.ndarray]
Goal = tuple[str, float, float, float]  # its name, what the cohort gives, what it should give, and the tolerance

WOMEN, MEN = claims.published("01_female_vvs_hra_bpa"), claims.published("02_male_tilt_hra")
BINS = claims.published("04_bin_size_stability")
FILTER_SHIFT = -3  # points of GI by the quotient filter, as at rest in jena. It is the same upright, as in ncsu.
OR_MORE = ", or more"  # ends the name of a goal that any larger size meets too
NO_SIZE = 0.6  # SDs; the size of a finding for which a paper prints neither a size nor an exact p
# The 2017 paper calls two findings significant even in its smallest group, of 21. These sizes, in SDs, are those that
# so few people have 80 % power to find: against 29 controls, and against 0.5.
BETWEEN_GROUPS, IN_ONE_GROUP = 2.8 * math.sqrt(1 / 21 + 1 / 29), 2.8 / math.sqrt(21)
SLIGHT = NO_SIZE / 2


def _standardised(values: np.ndarray) -> float:
    return float(np.nanmean(values) / np.nanstd(values))


def _implied(claim: pd.Series) -> float:
    """The change in SDs that a claim's p and n imply."""
    return float(-ndtri(claim["p"] / 2) / math.sqrt(claim["n"]))


def _change(values: Values, signal: str, name: str, size: float, tolerance: float = 0.03) -> Goal:
    change = values["T", signal, name] - values["S", signal, name]
    return f"change of {name} of {signal}, in SDs", _standardised(change), size, tolerance


def _prevalence(values: Values, window: str, signal: str, percent: float, tolerance: float = 5) -> Goal:
    gi = values[window, signal, "gi"]
    smooth = np.nanmean(1 + np.tanh(gi - 50)) / 2  # a count has no slope to follow
    return f"GI of {signal} above 50 in {window}, %", 100 * float(smooth), percent, tolerance


def _filter_shifts(values: Values, *windows: str) -> Iterator[Goal]:
    for window in windows:
        shift = np.nanmean(values[window, "rr", "gi_shift"])
        yield f"shift of GI by the quotient filter in {window}", float(shift), FILTER_SHIFT, 0.2


def _medians(values: Values, who: str) -> Iterator[Goal]:
    """The medians of Tables 2 and 4 of the 2023 paper, as logarithms."""
    for key, claim in WOMEN.query("column == 'median'").iterrows():
        where = dict(part.split("=") for part in claim["where"].split(";"))
        if where.get("group", "@fainters") == who:
            found = np.nanmedian(values[where["window"], where["signal"], where["measure"]])
            tolerance = 0.005 if where["measure"] == "mean" else 0.04
            yield f"ln of {key}", math.log(found), math.log(claim["value"]), tolerance


def healthy_women(values: Values) -> Iterator[Goal]:
    yield from _medians(values, "@control")
    yield from _filter_shifts(values, "S", "T")
    yield "GI in S", float(np.mean(values["S", "rr", "gi"])), WOMEN["value"]["control_rr_gi_s_average"], 0.5
    yield _change(values, "rr", "gi", _implied(WOMEN.loc["control_rr_gi_tilt"]))
    yield _change(values, "rr", "pi", _implied(WOMEN.loc["control_rr_pi_tilt"]))
    yield _change(values, "rr", "gi_slow", 0, 0.2)  # no main finding, so it gives way to those
    yield _change(values, "dbp", "sd1", _implied(WOMEN.loc["control_dbp_sd1_tilt"]), 0.2)
    for signal in ("sbp", "dbp"):
        yield _change(values, signal, "gi", 0, 0.1)
    yield _prevalence(values, "S", "sbp", WOMEN["value"]["control_sbp_gi_s_prevalence"], 10)


def fainting_women(values: Values) -> Iterator[Goal]:
    yield from _medians(values, "@fainters")
    yield from _filter_shifts(values, "S", "T")
    yield _prevalence(values, "S", "rr", WOMEN["value"]["fainters_rr_gi_s_prevalence"])
    for signal, name in (("rr", "gi"), ("rr", "pi"), ("dbp", "sd1")):
        yield _change(values, signal, name, 0)
    yield _change(values, "rr", "gi_slow", 0, 0.2)  # no main finding, so it gives way to those
    for window in ("S1", "T1"):
        yield _prevalence(values, window, "dbp", WOMEN["value"][f"fainters_dbp_gi_{window.lower()}_prevalence"], 2)


def healthy_men(values: Values) -> Iterator[Goal]:
    yield from _filter_shifts(values, "S", "T")
    for window in "ST":
        published = MEN["value"][f"gi_{window.lower()}_average"]
        yield f"GI in {window}", float(np.mean(values[window, "rr", "gi"])), published, 0.1
    for name in ("pi", "gi_slow"):
        yield _change(values, "rr", name, 0)
    yield _change(values, "rr", "sd1", -1.5, 0.5)  # about as in the women
    yield _change(values, "rr", "sd2", NO_SIZE, 0.1)
    longer = np.mean(values["T", "rr", "run"] - values["S", "rr", "run"])
    yield "lengthening of acceleration runs", float(longer), MEN["value"]["acceleration_length_tilt"], 0.01


def _from_half(values: Values, window: str, signal: str, name: str, size: float, tolerance: float = 0.05) -> Goal:
    """The paper gives these no size. For RR, whose shape other goals decide, any beyond `size` will do."""
    found = _standardised(values[window, signal, name] - 0.5)
    return (
        f"MI of the {name} changes of {signal} in {window}, in SDs from 0.5{OR_MORE if signal == 'rr' else ''}",
        found,
        size,
        tolerance,
    )


def _gdansk(values: Values, who: str) -> Iterator[Goal]:
    """A and B are read in base 10. The paper names no base, and that is the nearer one to the real cohort ncsu."""
    yield from _filter_shifts(values, "T1")
    acc, dec = (
        np.array([values[window, "rr", side][0] for window in ("PRE", "P0", "P15")])
        for side in ("alpha_acc", "alpha_dec")
    )
    yield "A", (acc[1:] - acc[0]).max() / math.log(10), BINS["value"][f"{who}_a_base_10"], 0.0003
    yield "B", (acc - dec)[1:].max() / math.log(10), BINS["value"][f"{who}_b_base_10"], 0.0002
    yield _from_half(values, "T1", "rr", "largest", NO_SIZE)
    yield _from_half(values, "T1", "sbp", "largest", NO_SIZE)


def paced_controls(values: Values) -> Iterator[Goal]:
    yield from _gdansk(values, "control")
    yield from _filter_shifts(values, "H")
    yield _from_half(values, "H", "rr", "largest", NO_SIZE)
    yield _from_half(values, "T1", "rr", "mid", -NO_SIZE)
    yield _from_half(values, "H", "sbp", "largest", -NO_SIZE)
    yield _from_half(values, "H", "sbp", "smallest", BETWEEN_GROUPS / 2)  # the other half is the patients'
    yield _from_half(values, "T1", "sbp", "smallest", SLIGHT)


def paced_patients(values: Values, who: str = "neg") -> Iterator[Goal]:
    yield from _gdansk(values, who)
    yield _from_half(values, "H", "sbp", "smallest", -BETWEEN_GROUPS / 2)
    yield _from_half(values, "T1", "sbp", "smallest", 0 if who == "neg" else -IN_ONE_GROUP)


GOALS: dict[str, Callable[[Values], Iterator[Goal]]] = {
    "healthy women": healthy_women,
    "fainting women": fainting_women,
    "healthy men": healthy_men,
    "paced controls": paced_controls,
    "paced patients": paced_patients,
    "paced fainters": lambda values: paced_patients(values, "vvs1"),
    "paced inhibited fainters": lambda values: paced_patients(values, "vvs2"),
}
