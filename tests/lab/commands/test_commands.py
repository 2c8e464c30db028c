import io
import json
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest

from hra.lab.commands import jobs, parameters, run, store


def snapshot(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_indices_goes_on_past_a_bad_file(tmp_path, command):
    (tmp_path / "=a.txt").write_text("0.80\n0.83\n0.82\n0.81\n0.80\n")
    (tmp_path / "bad.txt").write_text("")
    (tmp_path / "flat.txt").write_text("800\n" * 16)
    status, out, messages = command("indices", *sorted(tmp_path.iterdir()))
    found = pd.read_csv(io.StringIO(out))
    assert status == 1 and "bad.txt: the file is empty" in messages
    assert list(found.columns[:9]) == ["recording", "signal", "n_pairs", "mean", "sd1", "sd2", "gi", "gi_slow", "pi"]
    assert (
        found["recording"].tolist() == ["'=a", "flat"] and found["gi"][0] == 75 and "never changes" in found["note"][1]
    )


def test_indices_loads_no_heavy_library(root):
    code = "import sys; from hra.lab.commands.cli import main; main(['indices', sys.argv[1]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, root / "data/example/004.rea"], text=True).split()
    assert not {"matplotlib", "scipy", "statsmodels", "pingouin", "seaborn", "IPython", "papermill"} & set(loaded)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["run", "02", "-p", "windows_s", "100"], "Did you mean 'window_s'"),
        (["run", "02", "-p", "window_s", "long"], "window_s must be a number"),
        (["run", "02", "-p", "filter", "quotent"], "Did you mean 'quotient'"),
        (["run", "02", "-p", "lf_hz", "0.15,0.04"], "low < high"),
        (["run", "99"], "no notebook '99'"),
        (["run", "02", "--cohort", "nscu"], "Did you mean 'ncsu'"),
        (["sweep", "02", "--grid", "window_s=100,-5"], "at least 2"),
        (["sweep", "02", "--grid", "sead=1,2"], "Did you mean 'seed'"),
        (["sweep", "02"], "needs a notebook and a grid"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, command, args, message):
    status, _, messages = command(*args, "--out", tmp_path / "out")
    assert status == 2 and message in messages and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "text", "default", "value"),
    [
        ("control", "007", None, "007"),
        ("control", "None", None, "None"),
        ("filter", "none", "median", "none"),
        ("window_s", "140", None, 140),
        ("window_s", "None", None, None),
        ("count_ties", "false", True, False),
        ("bins_ms", "4,8", [3, 5], [4, 8]),
        ("log_base", "10", "e", "10"),
        ("order", "first", "last", "first"),
    ],
)
def test_values_take_their_parameters_type(name, text, default, value):
    assert repr(parameters.value(name, text, default)) == repr(value)


def test_a_run_keeps_text_as_text_and_loses_nothing(tmp_path, command, small_notebook):
    out, label = tmp_path / "out {x}", "007\"); raise SystemExit('\\ż$\n"
    (out / "small").mkdir(parents=True)
    (out / "index.html").write_text("my page")
    (out / "small/notes.txt").write_text("my notes")
    assert command("run", small_notebook, "--out", out, "-p", "label", label)[0] == 0
    assert json.loads((out / "small/label.json").read_text()) == label
    assert json.loads((out / "small/run.json").read_text(encoding="utf-8"))["parameters"]["label"] == label

    before = snapshot(out)
    status, _, messages = command("run", small_notebook, "--out", out, "-p", "k", "13")
    assert status == 1 and "unlucky" in messages and "Traceback" not in messages
    assert before.items() <= snapshot(out).items()

    (out / "small/label.json").write_text("my edit")
    assert command("run", small_notebook, "--out", out)[0] == 0
    after = snapshot(out)
    assert after["small/label.json"] == b'"a"' and after["small/notes.txt"] == b"my notes"
    assert after["small/label.kept-1.json"] == b"my edit" and after["index.kept-1.html"] == b"my page"


@pytest.mark.parametrize("failing_rename", [1, 2])
def test_an_interrupted_swap_leaves_the_earlier_results(tmp_path, monkeypatch, failing_rename):
    store.publish(tmp_path / "run", {"a": b"old", "sub/b": b"old"})
    before, rename, calls = snapshot(tmp_path), type(tmp_path).rename, []

    def interrupted(path, target):
        calls.append(path)
        if len(calls) == failing_rename:
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(type(tmp_path), "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        store.publish(tmp_path / "run", {"a": b"new"})
    assert snapshot(tmp_path) == before


def test_overlapping_runs_lose_none_of_the_users_files(tmp_path):
    (tmp_path / "run").mkdir()
    mine = {f"run/mine{at}.txt": b"my notes" for at in range(20)}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    together = threading.Barrier(2, timeout=30)

    def publish(_):
        for _ in range(100):
            together.wait()
            store.recover(tmp_path / "run")
            store.publish(tmp_path / "run", {"run.json": b'{"format": 1, "fingerprint": "", "files": {}}'})

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(publish, range(2)))
    assert mine.items() <= snapshot(tmp_path).items() and not list(tmp_path.glob(".run*"))


def test_jobs_that_start_together_print_whole_lines(tmp_path, small_notebook, monkeypatch):
    written = []
    monkeypatch.setattr(sys, "stderr", SimpleNamespace(write=written.append, flush=lambda: None))
    monkeypatch.setattr(jobs, "execute", lambda job: {"a": b""})
    assert run.run([str(small_notebook)], tmp_path / "out", {}) == 0
    assert "small started\n" in written


def test_init_overwrites_nothing(tmp_path, command):
    assert command("init", tmp_path)[0] == 0
    (mine := tmp_path / "notebooks/00_start_here.ipynb").write_text("mine")
    assert command("init", tmp_path)[0] == 0 and mine.read_text() == "mine"
    assert len(list(tmp_path.glob("notebooks/*"))) == 10 and (tmp_path / "example/cohort.csv").is_file()


def test_init_can_leave_out_the_solutions_and_nothing_else(tmp_path, command, root):
    assert command("init", tmp_path, "--no-solutions")[0] == 0
    for path in (root / "notebooks").glob("*.ipynb"):
        whole, bare = (nbformat.read(each, 4).cells for each in (path, tmp_path / "notebooks" / path.name))
        text, left = ("\n".join(cell.source for cell in cells) for cells in (whole, bare))
        assert "Solution" not in left and "```python" not in left.partition("**1. ")[2]
        assert re.findall(r"(?m)^\*\*\d\. .*", left) == re.findall(r"(?m)^\*\*\d\. .*", text)
        assert [cell for cell in bare if cell.cell_type == "code"] == [
            cell for cell in whole if cell.cell_type == "code"
        ]
