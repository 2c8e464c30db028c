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
    """A notebook that, at k = 2, writes its kernel's process id and then waits. Gives it, and a wait for that id."""
    notebook, note = nbformat.read(small_notebook, 4), tmp_path / "pid"
    notebook.cells[1].source += f"\nif k == 2:\n    pathlib.Path({str(note)!r}).write_text(str(os.getpid()))"
    notebook.cells[1].source += "\n    time.sleep(300)"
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


def test_no_kernel_outlives_a_killed_sweep(tmp_path, start, stuck):
    notebook, kernel = stuck
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    process = start("hra", "sweep", notebook, "--grid", "k=2", "--out", tmp_path / "out", env=environment)
    running = kernel()
    process.kill()
    process.wait()
    assert has_ended(running)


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


def test_a_sweep_says_when_its_last_dask_worker_has_gone(tmp_path, command, start, free_port, stuck, monkeypatch):
    from distributed import Client

    (notebook, kernel), address = stuck, f"tcp://127.0.0.1:{free_port}"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start("dask", "scheduler", "--port", free_port, *loopback, cwd=tmp_path)
    worker = start("dask", "worker", address, "--nthreads", 1, "--no-nanny", *loopback, cwd=tmp_path)
    with Client(address, timeout=90) as client:
        client.wait_for_workers(1, timeout=90)
    monkeypatch.setattr(sweep, "_NO_WORKERS_S", 1)
    threading.Thread(target=lambda: kernel() and worker.kill()).start()
    status, _, messages = command("sweep", notebook, "--grid", "k=2", "--scheduler", address, "--out", tmp_path / "out")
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
