"""Simulated cohorts: draw the people, run the model of hra.papers.heart, and record it as a device would."""

import copy
import math
from typing import Any

import numpy as np
import pandas as pd

from hra import bundled
from hra.errors import HraError, check_choice, check_number
from hra.papers import heart
from hra.recordings.cohort import TIMES, Cohort
from hra.recordings.recording import Recording
from hra.study import Study
from hra.study.exclusions import NobodyLeft

_SPARE_SHARE = 0.25
_STATES = ("supine", "tilt", "presyncope")
_SIGNED = ("lead", "jumps")  # people differ in these by a sum, and in all other set points by a factor
_TRAITS = {  # set points that rise and fall together from person to person
    **dict.fromkeys(["rr_fast", "rr_slow", "surge_chance"], "heart"),
    **dict.fromkeys(["pressure_fast", "pressure_slow", "sbp_noise", "dbp_noise", "pp_slow"], "pressure"),
}
WORLDS = {
    "simulated": "In this world the paper is true: its main findings are built in, at their published sizes. Agreement "
    "shows only that the analysis recovers what was put in, and is no replication.",
    "symmetric": "In this world there is nothing to find. Tilt changes heart rate, variability and pressure, but the "
    "beats have no asymmetry and the groups are alike. Any such finding is a false alarm, and none is a replication.",
}


class _Draws:
    """Quantiles for one trait of every person. Stratified, each group's usable members cover (0, 1) evenly."""

    def __init__(self, strata: np.ndarray, stratified: bool, rng: np.random.Generator) -> None:
        self.strata, self.stratified, self.rng = strata, stratified, rng

    def uniform(self, low: Any = 0, high: Any = 1) -> np.ndarray:
        quantiles = self.rng.random(self.strata.size)
        for stratum in np.unique(self.strata) if self.stratified else ():
            members = np.flatnonzero(self.strata == stratum)
            quantiles[members] = (self.rng.permutation(members.size) + 0.5) / members.size
        return low + (high - low) * quantiles

    def normal(self) -> np.ndarray:
        from scipy.special import ndtri

        return ndtri(self.uniform(0.01, 0.99))


def _roster(design: dict[str, Any], total: int | None, spare_share: float) -> pd.DataFrame:
    """A row per person: the group's settings, and the `fault` that should get the person excluded, if any.

    Each group ends with those who are `spare`, to take the place of anyone who is excluded without a fault.
    """
    groups = design["groups"]
    sizes = np.array([group["n"] for group in groups.values()])
    if total is not None:
        check_number("n_simulated", total, 2 * sizes.size, 5000, whole=True)
        sizes = 2 + np.diff(np.round(np.r_[0, sizes.cumsum()] / sizes.sum() * (total - 2 * sizes.size))).astype(int)
    rows = []
    for (label, group), size in zip(groups.items(), sizes, strict=True):
        person = {"group": label, "fault": "", "spare": False, "faint": "", "male": 0.0} | group
        faults = group.get("faults", [])
        rows += [person] * (size - faults.count("cuff"))
        rows += [person | {"fault": fault} for fault in faults]
        rows += [person | {"spare": True}] * math.ceil(spare_share * (size + 10))
    return pd.DataFrame(rows)


def _states(people: pd.DataFrame, age: np.ndarray, settings: dict[str, Any], draws: _Draws) -> dict[str, heart.Values]:
    """Each person's set points: the group's profile, times personal factors."""
    spread, profiles = settings["spread"], [settings["profiles"][name] for name in people["profile"]]
    own = {trait: draws.normal() for trait in spread}
    response = {trait: draws.normal() for trait in spread}
    ageing = -settings["heart_per_year"] * (age - people["age"].str[0].to_numpy())
    states: dict[str, heart.Values] = {}
    for state in _STATES:
        states[state] = {}
        for name in profiles[0]["supine"]:
            typical = np.array([(p["supine"] | p["tilt"] | p.get(state, {}))[name] for p in profiles], dtype=float)
            trait, z = _TRAITS.get(name, name), np.zeros(len(people))
            if trait in spread:
                between, within = spread[trait]
                z = between * own[trait] + (state != "supine") * within * response[trait]
            if trait == "heart":  # the papers studied those who passed their 5 % rule, so variability has a cap
                z = np.minimum(z + ageing, settings["most_variable"])
            if name == "surge_chance":
                z *= settings["surge_growth"]
            states[state][name] = typical + z if name in _SIGNED else typical * np.exp(z)
    return states


def _times(people: pd.DataFrame, protocol: dict[str, Any], draws: _Draws) -> heart.Values:
    """When each person's table moves, drug is given and faint comes; infinity for what does not happen."""
    start = np.round(protocol["supine_s"] + draws.uniform(0, 20))
    up = start + protocol["rise_s"]
    drug = up + protocol.get("nitroglycerine_s", np.inf)
    faints = (people["faint"] != "").to_numpy()
    syncope = np.where(faints, np.round(up + draws.uniform(*protocol.get("faint_s", (0, 0)))), np.inf)
    syncope = np.where(people["fault"] == "early faint", up + 240, syncope)
    down = np.where(faints, syncope + 15, up + protocol["tilt_s"])
    values = (np.zeros(start.size), start, up, drug, syncope, down, down + protocol["recovery_s"])
    return dict(zip(TIMES, values, strict=True))


def _record(beats: heart.Values, fault: str, device: dict[str, Any], name: str, rng: np.random.Generator) -> Recording:
    """One person's true beats as a monitor gives them: with ectopic beats, lost pressures and limited resolution."""
    rr, sbp, dbp = (beats[signal].copy() for signal in ("rr", "sbp", "dbp"))
    prone = rng.random() < device["ectopic_people"]
    chance = device["frequent_ectopic_chance"] if fault == "ectopy" else prone * device["ectopic_chance"]
    early = np.flatnonzero(rng.random(rr.size - 1) < chance)
    early = early[np.diff(early, prepend=-2) > 1]
    stolen = rr[early] * rng.uniform(0.25, 0.4, early.size)  # a premature beat, then a compensatory pause
    rr[early] -= stolen
    rr[early + 1] += stolen
    sbp[early] -= 0.4 * (sbp - dbp)[early]
    every = device["calibration_every"] // (6 if fault == "cuff" else 1)
    lost = (np.arange(rr.size) + rng.integers(every)) % every < device["calibration_beats"]
    sbp[lost] = dbp[lost] = np.nan
    step = device["resolution_ms"]
    recording = Recording(np.round(rr / step) * step, sbp=sbp.round(1), dbp=dbp.round(1), name=name, simulated=True)
    recording.known_ectopic = np.isin(np.arange(rr.size), [early, early + 1])
    return recording


def symmetric(settings: dict[str, Any], design: str) -> dict[str, Any]:
    """The settings of the world with nothing to find. Every group has the hearts and the ages of the first."""
    settings = copy.deepcopy(settings)
    groups = list(settings["designs"][design]["groups"].values())
    for state in settings["profiles"][groups[0]["profile"]].values():
        state |= {"lead": 0, "burst_chance": 0, "surge_chance": 0, "jumps": 0, "creep": 0}
    settings["spread"] |= dict.fromkeys(_SIGNED, [0, 0])
    settings["device"]["ectopic_people"] = 0  # a premature beat and its pause do not read the same backwards
    shared = {name: groups[0][name] for name in ("profile", "age", "male") if name in groups[0]}
    for group in groups:
        group |= shared | {"faults": [fault for fault in group.get("faults", []) if fault != "ectopy"]}
    return settings


def live(
    settings: dict[str, Any],
    design: str,
    total: int | None,
    sampling: str,
    rng: np.random.Generator,
    spare_share: float = 0,
) -> tuple[pd.DataFrame, heart.Values]:
    """The people of a design, with the times of their tests, and their true beats as `heart.beat` gives them."""
    people = _roster(settings["designs"][design], total, spare_share)
    protocol, ranges = settings["protocols"][settings["designs"][design]["protocol"]], settings["traits"]
    strata = people.groupby(["group", "fault", "spare"], sort=False).ngroup().to_numpy()
    draws = _Draws(strata, sampling == "stratified", rng)

    median_age, age_spread = np.array(people["age"].tolist()).T
    age = np.round(np.clip(median_age * np.exp(age_spread * draws.normal()), 18, 70))
    sex = np.where(draws.uniform() < people["male"], "M", "F")
    bmi = np.round(settings["bmi"][0] * np.exp(settings["bmi"][1] * draws.normal()), 1)
    traits = {name: draws.uniform(*span) for name, span in (ranges | protocol.get("traits", {})).items()}
    inhibited = (people["faint"] == "cardioinhibitory").to_numpy()
    traits["faint_rr"] = np.where(inhibited, traits.pop("inhibited_rr"), traits.pop("mixed_rr"))
    traits["pause_ms"] *= inhibited
    times = _times(people, protocol, draws)
    beats = heart.beat(_states(people, age, settings, draws), traits, times, settings["model"], rng)
    return people[["group", "fault", "spare"]].assign(**times, sex=sex, age=age, bmi=bmi), beats


def _recorded(people: pd.DataFrame, beats: heart.Values, device: dict[str, Any], rng: np.random.Generator) -> Cohort:
    """Everyone as a monitor records them, under provisional codes."""
    people, recordings = people.rename(index=str), {}
    for at, person in enumerate(people.itertuples()):
        rows = slice(*np.searchsorted(beats["time"][:, at], [0, person.end]) + 1)
        own = {signal: values[rows, at] for signal, values in beats.items()}
        recordings[person.Index] = _record(own, person.fault, device, person.Index, rng)
    return Cohort("everyone", people.replace(np.inf, np.nan), recordings, "simulated")


def _recruited(everyone: Cohort, design: str) -> pd.DataFrame | None:
    """The people with as many spare ones as it takes to analyse each group's number. None if there are too few."""
    people = everyone.subjects
    try:
        passes = pd.Series(people.index.isin(Study(everyone, design).subjects.index), people.index)
    except NobodyLeft:
        return None
    is_planned = ~people["spare"] & people["fault"].isin(["", "cuff"])
    wanted = is_planned.groupby(people["group"]).transform("sum")
    passed_before = passes.groupby(people["group"]).cumsum() - passes
    is_enough = passes.groupby(people["group"]).transform("sum") >= wanted
    return people[~people["spare"] | (passed_before < wanted)] if is_enough.all() else None


def simulate(
    design: str,
    seed: int,
    total: int | None = None,
    sampling: str = "stratified",
    settings: dict[str, Any] | None = None,
    world: str = "simulated",
) -> Cohort:
    """A cohort like one paper's, in one of the WORLDS. `settings` replaces the content of data/simulator.yml."""
    settings = settings or bundled.settings("simulator")
    check_choice("design", design, settings["designs"])
    check_choice("sampling", sampling, ("stratified", "random"))
    check_number("seed", seed, 0, whole=True)
    if world == "symmetric":
        settings = symmetric(settings, design)
    rng = np.random.default_rng([int(seed), *design.encode()])
    spare_share = _SPARE_SHARE if settings["designs"][design].get("until_analysed") else 0
    people = None
    while people is None:
        if spare_share > 100 * _SPARE_SHARE:
            raise HraError("With these settings, hardly anyone passes the paper's exclusions. Remove until_analysed.")
        everyone = _recorded(*live(settings, design, total, sampling, rng, spare_share), settings["device"], rng)
        people = _recruited(everyone, design) if spare_share else everyone.subjects
        spare_share *= 4

    codes = {old: f"sim{number:0{max(3, len(str(len(people))))}}" for number, old in enumerate(people.index, 1)}
    recordings = {code: everyone[old] for old, code in codes.items()}
    for code, recording in recordings.items():
        recording.name = code
    note = f"Made by hra's simulator (design {design}, seed {int(seed)}, {sampling} sampling). {WORLDS[world]}"
    subjects = people.drop(columns=["fault", "spare"]).rename(index=codes)
    return Cohort(world, subjects, recordings, "simulated", notes=[note])
