"""Fit the simulator's set points to scripts/simulator/simulator_goals.py, and write them into data/simulator.yml.

python scripts/simulator/fit_simulator.py [--rounds N] [PROFILE...]

It starts from the present set points, and takes damped Gauss–Newton steps on large cohorts. Its seeds are from 1000 up,
so judge the result on lower ones. It measures all people at once, under the filter of their paper's notebook.
"""

import argparse
import copy
from typing import Any

import numpy as np
import pandas as pd
import yaml
from filelock import FileLock
from simulator_goals import GOALS, OR_MORE, Values

from hra import bundled
from hra.cleaning import suspect_pairs
from hra.cleaning.filters import _repaired
from hra.indices.decay import SIDES, distributions, fit_lines
from hra.papers.simulator import live

Settings = dict[str, Any]
Knob = tuple[str, str]  # a state and one of its set points
FIRST_SEED = 1000
FOR_SLOPES, FOR_VALUES = 600, 3000  # people

HEART = ["rr_fast", "rr_slow", "breathing", "vagal_noise", "lead", "burst_chance", "surge_chance"]
PRESSURE = ["dbp", "pp", "pressure_fast", "pressure_slow", "pp_slow", "sbp_noise", "dbp_noise", "jumps"]
PACED = ["rr_fast", "lead", "burst_chance", "surge_chance", "jumps", "creep"]
STEPS = {"lead": 0.15, "jumps": 0.5, "creep": 0.008}  # a modest change of each set point; all others change by a factor
FACTORS = {"rr": 0.03, "dbp": 0.03, "pp": 0.03, "burst_chance": 0.4, "surge_chance": 0.3}
# Each window's start from an event, and its length, in s. Those of the 2017 paper last about its 300 beats.
WINDOWS = {
    "S": ("tilt_start", -300, 300),
    "T": ("tilt_up", 0, 300),
    "S1": ("tilt_start", -240, 180),
    "T1": ("tilt_up", 0, 180),
    "T2": ("syncope", -180, 180),
}
GDANSK = {"H": ("tilt_start", -276, 276), "T1": ("tilt_up", 60, 220), "PRE": WINDOWS["S"]}
GDANSK |= {f"P{minute}": ("tilt_up", 60 * minute, 300) for minute in (0, 15)}  # A and B peak in one of these


def knobs(profile: str, settings: Settings) -> list[Knob]:
    """What may change. At rest, the 2017 paper's patients differ from its controls in their pressure's creep alone."""
    if "women" in profile:
        late = [("presyncope", name) for name in settings["profiles"][profile].get("presyncope", {})]
        return [(state, name) for state in ("supine", "tilt") for name in ["rr", *HEART, *PRESSURE]] + late
    if "men" in profile:
        return [("supine", name) for name in HEART[-3:]] + [("tilt", name) for name in HEART]
    at_rest = PACED[1:] if "controls" in profile else ["creep"]
    return [("supine", name) for name in at_rest] + [("tilt", name) for name in PACED]


def _poincare(x: np.ndarray) -> dict[str, np.ndarray]:
    """The indices of each column."""
    d, c = np.diff(x, axis=0), x[1:] + x[:-1]
    c = (c - np.nanmean(c, axis=0)) ** 2
    falls = d < 0
    return {
        "mean": np.nanmean(x, axis=0),
        "sd1": np.sqrt(np.nanmean(d**2, axis=0) / 2),
        "sd2": np.sqrt(np.nanmean(c, axis=0) / 2),
        "gi": 100 * np.nansum(np.maximum(d, 0) ** 2, axis=0) / np.nansum(d**2, axis=0),
        "gi_slow": 100 * np.nansum(c * (1 + np.sign(d)) / 2, axis=0) / np.nansum(c, axis=0),
        "pi": 100 * falls.sum(axis=0) / (np.abs(d) > 0).sum(axis=0),
        "run": falls.sum(axis=0) / (falls[1:] & ~falls[:-1]).sum(axis=0),
    }


def _multistructure(x: np.ndarray, low: float, high: float) -> dict[str, np.ndarray]:
    """MI of each column, at a few q that stand for the smallest, the mid-size and the largest changes."""
    d = np.diff(x, axis=0).round(6)
    counts = (np.abs(d) >= low) & (np.abs(d) <= high)
    sizes = np.where(counts, np.abs(d), 1)

    def at(q: float) -> np.ndarray:
        powers = sizes**q * counts
        return (powers * (d > 0)).sum(axis=0) / powers.sum(axis=0)

    return {"smallest": at(-3.5), "mid": (at(-1.33) + at(0) + at(1.33)) / 3, "largest": at(3.5)}


def _window(beats: dict[str, np.ndarray], start: np.ndarray, length: float) -> dict[str, np.ndarray]:
    """Everyone's beats in a window, as a device rounds them, padded with NaN."""
    first, stop = ((beats["time"] < edge).sum(axis=0) for edge in (start, start + length))
    rows = first + np.arange((stop - first).max())[:, None]
    last = len(beats["time"]) - 1
    return {
        signal: np.where(rows < stop, np.take_along_axis(beats[signal], rows.clip(0, last), 0).round(digits), np.nan)
        for signal, digits in (("rr", 0), ("sbp", 1), ("dbp", 1))
    }


def _by_median(x: np.ndarray, wrong: np.ndarray) -> np.ndarray:
    """Each column with its wrong values repaired, as the filter `median` does it."""
    place = np.arange(len(x))
    return np.column_stack([_repaired(column, own, place) for column, own in zip(x.T, wrong.T, strict=True)])


def measure(settings: Settings, profile: str, size: int, seed: int) -> Values:
    """The indices of a cohort of one profile. Its test is cut short, before and after the windows."""
    settings = copy.deepcopy(settings)
    name, design, group = next(
        (name, design, group)
        for name, design in reversed(settings["designs"].items())
        for group in design["groups"].values()
        if group["profile"] == profile
    )
    design["groups"] = {"all": group | {"n": size, "faults": []}}
    protocol = settings["protocols"][design["protocol"]]
    protocol |= {"supine_s": 300, "recovery_s": 0, "tilt_s": min(protocol["tilt_s"], 1200)}
    people, beats = live(settings, name, None, "stratified", np.random.default_rng(seed))

    values: Values = {}
    for window, (event, offset, length) in (GDANSK if "paced" in profile else WINDOWS).items():
        if len(window) > 1 and "paced" not in profile and "faint" not in group:
            continue
        raw = _window(beats, people[event].to_numpy() + offset, length)
        suspect = np.pad(suspect_pairs(raw["rr"], 1.2), [(1, 1), (0, 0)])
        wrong = suspect[1:] | suspect[:-1]
        kept = by_quotient = {signal: np.where(wrong, np.nan, x) for signal, x in raw.items()}
        if "paced" in profile:
            kept = {signal: _by_median(by_quotient[signal], wrong) for signal in ("rr", "sbp")}
        found = {}
        if window == "PRE":  # the 5 % rule takes the most variable hearts, and α depends on those
            passes = suspect.sum(axis=0) <= 0.05 * np.isfinite(raw["rr"]).sum(axis=0)
        if window.startswith("P"):
            shares = distributions(list(kept["rr"].T[passes]), 5)
            found["rr"] = {f"alpha_{side}": fit_lines(shares, sign)["alpha"] for side, sign in SIDES.items()}
        elif "paced" in profile:
            found["rr"] = _poincare(kept["rr"]) | _multistructure(kept["rr"], 3, 200 if window == "H" else 100)
            found["sbp"] = _multistructure(kept["sbp"], 0.2, 10)
        else:
            found = {signal: _poincare(x) for signal, x in (kept | {"pp": kept["sbp"] - kept["dbp"]}).items()}
        if "gi" in found["rr"]:
            found["rr"]["gi_shift"] = _poincare(by_quotient["rr"])["gi"] - _poincare(raw["rr"])["gi"]
        values |= {(window, signal, index): x for signal, own in found.items() for index, x in own.items()}
    return values


def distances(settings: Settings, profile: str, size: int, seed: int) -> pd.DataFrame:
    """Each goal, with its `distance` in tolerances."""
    goals = GOALS[profile](measure(settings, profile, size, seed))
    table = pd.DataFrame(goals, columns=["name", "found", "goal", "tolerance"]).set_index("name")
    table["distance"] = (table["found"] - table["goal"]) / table["tolerance"]
    return table.assign(surpassed=table.index.str.endswith(OR_MORE) & (table["distance"] * table["goal"] > 0))


def turned(settings: Settings, profile: str, turns: dict[Knob, float]) -> Settings:
    """The settings with these set points changed by so many modest steps."""
    settings = copy.deepcopy(settings)
    for (state, name), turn in turns.items():
        points = settings["profiles"][profile][state]
        if name in STEPS:
            points[name] += turn * STEPS[name]
        else:
            points[name] *= np.exp(turn * FACTORS.get(name, 0.15))
        points[name] = float(f"{points[name]:.4g}")
    return settings


def fit(settings: Settings, profile: str, rounds: int) -> Settings:
    """The settings with one profile fitted. Each round measures the slopes once, and takes three steps along them."""
    free, seeds = knobs(profile, settings), iter(range(FIRST_SEED, 2 * FIRST_SEED))
    for _ in range(rounds):
        seed = next(seeds)  # the same people before and after each turn
        before = distances(settings, profile, FOR_SLOPES, seed)["distance"]
        after = [distances(turned(settings, profile, {knob: 1}), profile, FOR_SLOPES, seed) for knob in free]
        slopes = np.column_stack([table["distance"] - before for table in after])
        for caution in (0.8, 0.8, 0.6):
            table = distances(settings, profile, FOR_VALUES, next(seeds))
            away, along = table["distance"][~table["surpassed"]], slopes[~table["surpassed"]]
            step = -caution * np.linalg.solve(along.T @ along + 0.3 * np.eye(len(free)), along.T @ away)
            settings = turned(settings, profile, dict(zip(free, step / max(1, np.abs(step).max() / 2), strict=True)))
    return settings


def save(profile: str, states: Settings) -> None:
    """Write one profile, so that several can be fitted at the same time."""
    path = bundled.DATA / "simulator.yml"
    with FileLock(bundled.DATA / ".simulator.lock"):
        profiles = bundled.settings("simulator")["profiles"] | {profile: states}
        for name in [name for name in profiles if "paced" in name]:
            profiles[name]["supine"] |= {key: profiles["paced controls"]["supine"][key] for key in [*HEART, "jumps"]}
        text = yaml.safe_dump({"profiles": profiles}, default_flow_style=None, sort_keys=False, width=1000)
        path.write_text(path.read_text("utf-8").partition("\nprofiles:")[0] + "\n" + text, "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profiles", nargs="*", metavar="PROFILE", help=f"{', '.join(GOALS)} (default: all)")
    parser.add_argument("--rounds", type=int, default=2, help="0 only prints how far the goals are")
    arguments = parser.parse_args()
    for profile in arguments.profiles or GOALS:
        fitted = fit(bundled.settings("simulator"), profile, arguments.rounds)
        save(profile, fitted["profiles"][profile])
        print(f"\n{profile}", distances(fitted, profile, FOR_VALUES, 2 * FIRST_SEED).round(4).to_string(), flush=True)
