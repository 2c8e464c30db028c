"""Measure how often the notebooks find each main finding, in both simulated worlds, and write data/power.csv.

python scripts/simulator/power.py [--seeds N] [NOTEBOOK...]

It runs the cells of notebooks 01 to 04 on people drawn at random. Numbers such as 02 choose some of them.
"""

import argparse
import contextlib
import io
import os
from unittest import mock

import nbformat
import pandas as pd
from joblib import Parallel, delayed

from hra import bundled
from hra.papers import claims
from hra.report import Report

WORLDS = ("simulated", "symmetric")
NOTEBOOKS = [path.stem for path in sorted(bundled.NOTEBOOKS.glob("0[1-4]_*.ipynb"))]
# These findings are on heart rate, variability or pressure in one group, so the symmetric world has them too.
IN_BOTH_WORLDS = [
    *("control_rr_sd1_tilt", "control_dbp_sd1_tilt", "fainters_dbp_sd1_tilt", "phases_rr_mean_t1_t2"),
    *("mean_tilt", "sd1_tilt", "sd2_tilt", "lf_hf_tilt", "acceleration_length_tilt"),
    *("stable", "r2", "control_acc_tilt"),
]


def run(notebook: str, world: str, seed: int) -> dict[str, pd.DataFrame]:
    """The claims of one run, and its `by_delay` if it has one. The sections that only describe the data are skipped."""
    parameters = {"cohort": world, "seed": seed, "sampling": "random", "permutations": 19}  # no finding rests on those
    names: dict = {}
    with (
        mock.patch.multiple(Report, overview=mock.DEFAULT, data=mock.DEFAULT),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        for cell in nbformat.read(bundled.NOTEBOOKS / f"{notebook}.ipynb", 4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
                names |= parameters if "parameters" in cell.metadata.get("tags", []) else {}
    tables = names["report"].tables
    return {name: tables[name].assign(world=world) for name in ("claims", "by_delay") if name in tables}


def rates(notebook: str, judged: pd.DataFrame) -> pd.DataFrame:
    """The rows of data/power.csv for one notebook, from the claims of all its runs."""
    true, nothing = (judged[judged["world"] == world].groupby("id") for world in WORLDS)
    table = claims.published(notebook).query("headline == 1")[["claim", "kind", "n"]]
    table = table.assign(runs=true.size(), found_pct=100 * true["shows"].mean())
    table["false_alarm_pct"] = 100 * nothing["clear"].mean().drop(IN_BOTH_WORLDS, errors="ignore")
    return table.reset_index().assign(notebook=notebook)[["notebook", "id", *table.columns]]


def false_alarms_by_delay(tests: pd.DataFrame) -> pd.DataFrame:
    """How often an index of RR seems to change in the symmetric world, with T as in the paper and 30 s later."""
    tests = tests.query("world == 'symmetric'")
    if "signal" in tests:
        tests = tests.query("signal == 'rr'")
    keys = [name for name in ("group", "measure", "start") if name in tests]
    by_start = tests.assign(alarm=100 * (tests["p"] < 0.05)).groupby(keys)
    return by_start.agg(runs=("p", "size"), false_alarm_pct=("alarm", "mean"), mean_change=("estimate", "mean"))


def save(rows: pd.DataFrame) -> None:
    """Replace one notebook's rows of data/power.csv."""
    others = claims.power_table()
    others = others[~others["notebook"].isin(rows["notebook"])]
    table = pd.concat([others, rows]).sort_values("notebook", kind="stable").astype({"n": int})
    table.round(1).to_csv(bundled.DATA / "power.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", metavar="NOTEBOOK")
    parser.add_argument("--seeds", type=int, default=40, help="per world, from 1 up")
    arguments = parser.parse_args()
    os.environ |= {"HRA_TABLES_ONLY": "1", "MPLBACKEND": "Agg"}
    for name in [name for name in NOTEBOOKS if name[:2] in arguments.numbers or not arguments.numbers]:
        seeds = range(1, arguments.seeds + 1)
        runs = Parallel(-1, verbose=5)(delayed(run)(name, world, seed) for world in WORLDS for seed in seeds)
        save(rates(name, pd.concat(each["claims"] for each in runs)))
        if "by_delay" in runs[0]:
            print(name, false_alarms_by_delay(pd.concat(each["by_delay"] for each in runs)).round(2), sep="\n")
