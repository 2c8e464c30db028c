"""Kernels, workers and sweeps that die. Every process that is stopped here was started here."""

import os
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest

from hra.lab.commands import store, sweep


@pytest.fixture
def stuck(tmp_path, small_notebook):
    """A notebook that, at k = 2, writes its kernel's process id and waits for the file "go".

    Gives it, and a wait for that id.
    """
    notebook, note = nbformat.read(small_notebook, 4), tmp_path / "pid"
    notebook.cells[1].source += f"\nif k == 2:\n    pathlib.Path({str(note)!r}).write_text(str(os.getpid()))"
    notebook.cells[1].source += f"\n    while not os.path.exists({str(tmp_path / 'go')!r}): time.sleep(0.1)"
    nbformat.write(notebook, small_notebook)

    def kernel():
        deadline = time.monotonic() + 120
        while not (note.exists() and note.read_text()):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return psutil.Process(int(note.read_text()))

    return small_notebook, kernel


def has_ended(process):
    for _ in range(600):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.1)
    process.kill()
    return False


def test_a_killed_kernel_fails_one_run_and_the_others_go_on(tmp_path, command, stuck):
    notebook, kernel = stuck
    threading.Thread(target=lambda: kernel().kill()).start()
    status, _, messages = command("sweep", notebook, "--grid", "k=1..3", "--jobs", 2, "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/sweep.csv")
    assert status == 1 and "Traceback" not in messages
    assert table["status"].tolist() == ["ok", "failed", "ok"] and "kernel stopped" in table["error"][1]


def test_a_sweep_killed_halfway_leaves_no_kernel_and_resumes_to_the_same_table(tmp_path, command, start, stuck):
    notebook, kernel = stuck
    args = ["sweep", notebook, "--grid", "k=1,2", "--jobs", 1, "--out"]
    process = start("hra", *args, tmp_path / "killed", env=os.environ | {"TMPDIR": str(tmp_path)})
    running = kernel()
    while not (done := next(tmp_path.glob("killed/runs/[!.]*/run.json"), None)):
        assert process.poll() is None
        time.sleep(0.1)
    process.kill()
    process.wait()
    assert has_ended(running)

    (tmp_path / "go").touch()
    written = done.stat().st_mtime_ns
    status, _, messages = command(*args, tmp_path / "killed")
    assert status == 0 and "1 already done, 1 to run" in messages and written == done.stat().st_mtime_ns
    command(*args, tmp_path / "whole")
    assert (tmp_path / "killed/sweep.csv").read_bytes() == (tmp_path / "whole/sweep.csv").read_bytes()

    (done.parent / "claims.csv").write_text("damaged")
    assert "1 already done, 1 to run" in command(*args, tmp_path / "killed")[2]


# No one call sends Ctrl-C to a process on every system, so this one presses it itself when a file appears.
PRESSES_CTRL_C = """
import _thread, signal, sys, threading, time
from pathlib import Path
from hra.lab.commands.cli import main

def press():
    while not Path("press").exists():
        time.sleep(0.1)
    _thread.interrupt_main()

signal.signal(signal.SIGINT, signal.default_int_handler)  # a test run in the background ignores it
threading.Thread(target=press, daemon=True).start()
sys.exit(main())
"""


def test_ctrl_c_leaves_no_kernel_and_no_temporary_folder(tmp_path, start, stuck):
    (notebook, kernel), temporary = stuck, tmp_path / "temporary"
    temporary.mkdir()
    (tmp_path / "impatient.py").write_text(PRESSES_CTRL_C)
    process = start(
        *("impatient", "sweep", notebook, "--grid", "k=2,3", "--jobs", 1, "--out", tmp_path / "out"),
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(temporary)},
        stderr=subprocess.PIPE,
    )
    running = kernel()
    assert list(temporary.glob("hra-*"))
    (tmp_path / "press").touch()
    assert b"Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
    assert has_ended(running) and not list(temporary.glob("hra-*"))


@pytest.fixture
def cluster(tmp_path, start):
    """A Dask scheduler's client, and its two workers, which run in the folder "elsewhere"."""
    from distributed import Client, LocalCluster

    (tmp_path / "elsewhere").mkdir()
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options) as own,
        Client(own.scheduler_address) as client,
    ):
        worker = ["dask", "worker", own.scheduler_address, "--nthreads", 1, "--no-nanny", *loopback]
        workers = [start(*worker, cwd=tmp_path / "elsewhere") for _ in range(2)]
        client.wait_for_workers(2, timeout=90)
        yield client, workers


def test_a_dask_cluster_gives_the_same_table_and_a_sweep_says_when_its_workers_have_gone(
    tmp_path, command, cluster, stuck, monkeypatch
):
    (notebook, kernel), (client, workers) = stuck, cluster
    args, on_cluster = ["sweep", notebook, "--grid", "k=1,3,13", "--out"], ["--scheduler", client.scheduler.address]
    assert command(*args, tmp_path / "dask", *on_cluster)[0] == 1
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    command(*args, tmp_path / "local")
    assert (tmp_path / "dask/sweep.csv").read_bytes() == (tmp_path / "local/sweep.csv").read_bytes()
    assert not list((tmp_path / "elsewhere").rglob("*.*"))

    monkeypatch.setattr(sweep, "_NO_WORKERS_S", 1)
    threading.Thread(target=lambda: kernel() and [worker.kill() for worker in workers]).start()
    status, _, messages = command("sweep", notebook, "--grid", "k=2", *on_cluster, "--out", tmp_path / "out")
    assert status == 1 and "The cluster has no workers" in messages
    assert "no worker left" in pd.read_csv(tmp_path / "out/sweep.csv")["error"][0]


@pytest.mark.skipif(os.name == "nt", reason="on Windows, a read-only folder does not protect its files")
def test_a_read_only_subfolder_blocks_no_later_run(tmp_path, monkeypatch):
    unlink = os.unlink

    def as_an_ordinary_user(path, *, dir_fd=None):  # root may delete from a read-only folder
        if not os.stat(dir_fd or os.path.dirname(path)).st_mode & 0o200:
            raise PermissionError(13, "Permission denied")
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", as_an_ordinary_user)
    (mine := tmp_path / "run/mine").mkdir(parents=True)
    (mine / "notes.txt").write_text("my notes")
    mine.chmod(0o555)
    for content in (b"first", b"second"):
        store.publish(tmp_path / "run", {"a": content})
    assert (tmp_path / "run/a").read_bytes() == b"second" and (mine / "notes.txt").read_text() == "my notes"
    assert not list(tmp_path.glob(".run*"))


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="only root can act as two accounts")
@pytest.mark.parametrize("old_lock", [False, True])
def test_two_accounts_share_an_output_folder(old_lock):
    with tempfile.TemporaryDirectory() as name:
        (out := Path(name)).chmod(0o777)
        store.publish(out / "run", {"a": b"first"})
        store.write(out / "index.html", b"first", bool)
        if old_lock:  # as earlier releases left it
            (out / ".hra.lock").chmod(0o644)
        os.seteuid(65534)
        try:
            store.publish(out / "run", {"a": b"second"})
            store.write(out / "index.html", b"second", bool)
        finally:
            os.seteuid(0)
        assert (out / "run/a").read_bytes() == (out / "index.html").read_bytes() == b"second"


def test_finished_results_outlive_a_folder_that_cannot_be_locked(tmp_path):
    (tmp_path / ".hra.lock").mkdir()
    with pytest.raises(store.Held, match="the new ones are in"):
        store.publish(tmp_path / "run", {"a": b"finished"})
    assert (tmp_path / "run-new-1/a").read_bytes() == b"finished"
