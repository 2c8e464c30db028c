import functools
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import hra
from hra import papers, plots, stats
from hra.lab.commands import cli
from hra.papers import simulator

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=80)
settings.load_profile("seeded")
ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """Public recordings and values from other implementations, which are not part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "expected").is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("the reference data in ../shared are absent")
    return folder


@pytest.fixture(scope="session")
def prcp(shared):
    return hra.load_cohort(shared / "data/prcp/cohort.csv")


@pytest.fixture
def filled_cache(shared, tmp_path, monkeypatch):
    """A download cache that already holds all of prcp."""
    shutil.copytree(shared / "data/prcp/wfdb", tmp_path / "cache/prcp", copy_function=shutil.copyfile)
    monkeypatch.setenv("HRA_DATA", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def women():
    return hra.load_cohort("simulated")


@pytest.fixture
def command(capsys):
    """Run `hra` in this process; give its status, output and messages."""

    def run(*args):
        status = cli.main([str(arg) for arg in args])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def start():
    """Start Python modules as processes that end with the test."""
    started = []

    def module(*args, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(subprocess.Popen([sys.executable, "-m", *map(str, args)], **quiet | options))
        return started[-1]

    yield module
    for process in reversed(started):
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


@pytest.fixture
def free_port():
    import socket

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def tilt_test(seed=0, supine_s=400, tilt_s=400, after_s=0, pressure=True):
    """A plain made-up recording whose heart speeds up at `supine_s`."""
    rng, rr, time = np.random.default_rng(seed), [], 0
    while time < supine_s + tilt_s + after_s + 1:
        upright = supine_s <= time < supine_s + tilt_s
        rr.append(round((750 if upright else 850) + 15 * np.sin(len(rr) * 1.3) + rng.normal(0, 8)))
        time += rr[-1] / 1000
    beats = pd.DataFrame({"time_s": np.round(np.cumsum(rr) / 1000, 3), "rr": np.array(rr, float)})
    if pressure:
        beats["sbp"], beats["dbp"] = (np.round(rng.normal(level, 2, len(rr)), 1) for level in (120, 72))
    return beats


@pytest.fixture
def lab(tmp_path):
    """Write a cohort's files and sheet. Each row may have `beats`; the others get a `tilt_test`."""

    def write(rows, **test):
        sheet = []
        for at, row in enumerate(rows):
            row = {"subject": f"s{at}", "file": f"f{at}.csv", "tilt_up": test.get("supine_s", 400)} | row
            beats = row.pop("beats") if "beats" in row else tilt_test(at, **test)
            beats.to_csv(tmp_path / row["file"], index=False)
            sheet.append(row)
        pd.DataFrame(sheet).to_csv(tmp_path / "cohort.csv", index=False)
        return tmp_path / "cohort.csv"

    return write


@pytest.fixture
def small_notebook(tmp_path):
    """A notebook that runs in a second, saved with another kernel's name. It writes one claim, and fails at k = 13."""
    cells = [
        "k = 1  # a number\nlabel = 'a'  # text\ncohort = 'simulated'  # a sheet",
        "import json, os, pathlib, time\n"
        "assert k != 13, 'unlucky'\n"
        "out = pathlib.Path(os.environ['HRA_OUT'])\n"
        "(out / 'claims.csv').write_text(f'claim,observed,verdict\\nsquare,{k * k / 3},agrees\\n')\n"
        "(out / 'label.json').write_text(json.dumps(label))",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.cells[0].metadata["tags"] = ["parameters"]
    notebook.metadata["kernelspec"] = {"name": "someone-elses", "display_name": "Other", "language": "python"}
    nbformat.write(notebook, tmp_path / "small.ipynb")
    return tmp_path / "small.ipynb"


@pytest.fixture
def no_figures(monkeypatch):
    """Notebooks make their figures but do not render them, which is much quicker."""
    monkeypatch.setenv("HRA_TABLES_ONLY", "1")


@functools.cache
def _pickled_cohort(*arguments, simulate=simulator.simulate, **options):
    return pickle.dumps(simulate(*arguments, **options))


@pytest.fixture
def remembered_cohorts(monkeypatch):
    """Each simulated cohort is made once, and a test gets a copy of it. Not for tests of the simulator itself."""
    monkeypatch.setattr(simulator, "simulate", lambda *given, **named: pickle.loads(_pickled_cohort(*given, **named)))


def pytest_collection_modifyitems(items):
    """The example of a public name, or of its method, runs as if it were pasted: with nothing imported."""
    things = [getattr(module, name) for module in (hra, papers, plots, stats) for name in module.__all__]
    public = tuple(f"{thing.__module__}.{thing.__name__}." for thing in things if callable(thing))
    for item in items:
        if isinstance(item, pytest.DoctestItem) and f"{item.name}.".startswith(public):
            item.dtest.globs.clear()
