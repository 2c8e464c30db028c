"""Measure how often the notebooks find each main finding, in both simulated worlds, and write data/power.csv.

python scripts/simulator/power.py [--seeds N] [--out DIR]

It runs `hra sweep` on notebooks 01 to 04, with people drawn at random. A second run resumes the first.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

from hra import bundled
from hra.lab.commands import cli
from hra.papers import claims

NOTEBOOKS = [path.stem for path in sorted(bundled.NOTEBOOKS.glob("0[1-4]_*.ipynb"))]
# These findings are on heart rate, variability or pressure in one group, so the symmetric world has them too.
IN_BOTH_WORLDS = [
    *("control_rr_sd1_tilt", "control_dbp_sd1_tilt", "fainters_dbp_sd1_tilt", "phases_rr_mean_t1_t2"),
    *("mean_tilt", "sd1_tilt", "sd2_tilt", "lf_hf_tilt", "acceleration_length_tilt"),
    *("stable", "r2", "control_acc_tilt"),
]


def rates(notebook: str, sweep: Path) -> pd.DataFrame:
    """The rows of data/power.csv for one notebook, from its sweep."""
    runs = pd.read_csv(sweep / "sweep.csv").drop_duplicates("run")
    judged = pd.concat(
        pd.read_csv(sweep / run.run / "claims.csv").assign(world=run.cohort) for run in runs.itertuples()
    )
    true, nothing = (judged[judged["world"] == world].groupby("id") for world in ("simulated", "symmetric"))
    table = claims.published(notebook).query("headline == 1")[["claim", "kind", "n"]]
    table = table.assign(runs=true.size(), found_pct=100 * true["shows"].mean())
    table["false_alarm_pct"] = 100 * nothing["clear"].mean().drop(IN_BOTH_WORLDS, errors="ignore")
    return table.reset_index().assign(notebook=notebook)[["notebook", "id", *table.columns]]


def false_alarms_by_delay(sweep: Path) -> pd.DataFrame:
    """How often GI of RR seems to change in the symmetric world's controls, with T as in the paper and 30 s later."""
    runs = pd.read_csv(sweep / "sweep.csv").query("cohort == 'symmetric'")["run"].unique()
    tests = pd.concat(pd.read_csv(sweep / run / "tables/by_delay.csv") for run in runs).query("measure == 'gi'")
    if "group" in tests:
        tests = tests.query("group == 'VVS(-)' and signal == 'rr'")
    by_start = tests.assign(alarm=100 * (tests["p"] < 0.05)).groupby("start")
    return by_start.agg(runs=("p", "size"), false_alarm_pct=("alarm", "mean"), mean_change=("estimate", "mean"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40, help="per world, from 1 up")
    parser.add_argument("--out", type=Path, default=Path("reports/power"))
    arguments = parser.parse_args()
    for name in NOTEBOOKS:
        grid = ["--grid", "cohort=simulated,symmetric", f"seed=1..{arguments.seeds}", "-p", "sampling", "random"]
        grid += ["-p", "permutations", "19"] if name.startswith("03") else []  # no main finding rests on them
        if status := cli.main(["sweep", name, *grid, "--tables-only", "--out", str(arguments.out / name)]):
            sys.exit(status)
    table = pd.concat(rates(name, arguments.out / name) for name in NOTEBOOKS).astype({"n": int})
    table.round(1).to_csv(bundled.DATA / "power.csv", index=False, lineterminator="\n")
    for name in NOTEBOOKS[:2]:
        print(name, false_alarms_by_delay(arguments.out / name).round(2), sep="\n")
