"""Measure how far each filter moves GI from a reference. Prints the tables of docs/methods.md.

python scripts/judging/judge_filters.py MITDB REST

MITDB is a folder of the MIT-BIH Arrhythmia Database's .atr and .hea files, and REST one of flagged resting recordings.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import hra
from hra.lab.readers.binary import annotations

WINDOW_S = 300
MOST_MISSING = 0.1
FILTERS = ("none", "quotient", "median", "ectopic")


@dataclass
class Case:
    """What a filter sees, the intervals that it should leave, and which of them are in sinus rhythm."""

    recording: hra.Recording
    reference: np.ndarray
    sinus: np.ndarray


def labelled(path: Path) -> Case:
    """The filter sees every interval and no label. The reference keeps those between two normal beats."""
    time, symbols, markers = annotations(path)
    recording = hra.Recording(np.diff(time) * 1000, name=path.stem)
    normal = np.isin(symbols, ["N", "L", "R"])
    reference = recording.beats["rr"].where(normal[1:] & normal[:-1]).to_numpy()
    sinus = np.ones(reference.size, bool)
    for at, label in markers:
        if label.startswith("("):  # a change of rhythm
            sinus[time[1:] >= at] = label == "(N"
    return Case(recording, reference, sinus)


def flagged(path: Path) -> Case:
    """The file's own flags stay, and the best filter removes nothing more."""
    raw = hra.read(path).raw.query("not gap")
    recording = hra.Recording(raw["rr"], flagged=raw["flagged"], name=path.stem)
    return Case(recording, recording.beats["rr"].to_numpy(), np.ones(len(raw), bool))


def windows(case: Case) -> Iterator[dict[str, object]]:
    """GI of the reference and after each filter, in each whole window that counts."""
    time = case.recording.beats["time_s"].to_numpy()
    series = {"reference": case.reference} | {name: case.recording.clean(name)["rr"].to_numpy() for name in FILTERS}
    for start in range(0, int(time[-1]) - WINDOW_S + 1, WINDOW_S):
        inside = (time >= start) & (time < start + WINDOW_S)
        if case.sinus[inside].all() and np.isnan(case.reference[inside]).mean() <= MOST_MISSING:
            indices = {f"gi_{name}": hra.asymmetry(x[inside])["gi"] for name, x in series.items()}
            yield {"recording": case.recording.name, "start_s": start, **indices}


def measure(paths: list[Path], read: Callable[[Path], Case]) -> pd.DataFrame:
    """A row per window of these files."""
    return pd.DataFrame([row for path in sorted(paths) for row in windows(read(path))])


def errors(table: pd.DataFrame) -> pd.DataFrame:
    """Each filter's mean and mean absolute error of GI."""
    error = pd.DataFrame({name: table[f"gi_{name}"] - table["gi_reference"] for name in FILTERS})
    return pd.DataFrame({"mean": error.mean(), "absolute": error.abs().mean()})


def reversible(rng: np.random.Generator, spread_ms: float, ectopic_share: float) -> np.ndarray:
    """350 beats of Gaussian noise with memory, which has no direction in time, and then premature beats with pauses."""
    rr = 900 + lfilter([1], [1, -0.8], rng.normal(0, spread_ms, 450))[100:]
    early = np.flatnonzero(rng.random(rr.size - 1) < ectopic_share)
    early = early[np.diff(early, prepend=-2) > 1]
    stolen = rr[early] * rng.uniform(0.15, 0.45, early.size)
    rr[early] -= stolen
    rr[early + 1] += stolen
    return rr


def mean_gi(spread_ms: float, ectopic_share: float, series: int) -> pd.Series:
    """Each filter's mean GI over many reversible series. It should be 50."""
    rng = np.random.default_rng(0)
    recordings = [hra.Recording(reversible(rng, spread_ms, ectopic_share)) for _ in range(series)]
    return pd.Series(
        {name: np.mean([hra.asymmetry(r.clean(name)["rr"])["gi"] for r in recordings]) for name in FILTERS}
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mitdb", type=Path)
    parser.add_argument("rest", type=Path)
    folders = parser.parse_args()
    sets = {
        "mitdb": measure([*folders.mitdb.glob("*.atr")], labelled),
        "rest": measure([*folders.rest.iterdir()], flagged),
    }
    for name, table in sets.items():
        print(f"{name}, {len(table)} windows", errors(table).round(2), sep="\n", end="\n\n")
    means = {(spread, share): mean_gi(spread, share, 1000) for spread in (20, 50) for share in (0, 0.02)}
    print("mean GI of 1000 reversible series, by the SD of the noise in ms and the share of ectopic beats")
    print(pd.DataFrame(means).round(2))
