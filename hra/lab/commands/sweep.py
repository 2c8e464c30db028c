"""`hra sweep`: one notebook over a grid of parameters, resuming where it stopped."""

import contextlib
import sys
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from hra.errors import HraError
from hra.lab.commands import jobs, kernels, run, store, sweep_results
from hra.lab.commands.grid import Grid

_NO_WORKERS_S = 60  # how long to wait for a cluster to get a worker
Outcome = tuple[str, dict[str, bytes] | str]


def attempt(job: jobs.Job) -> Outcome:
    """The job's fingerprint, and its files or its error. Files travel back as bytes, so no folder need be shared."""
    try:
        return job.fingerprint, jobs.execute(job)
    except HraError as error:
        return job.fingerprint, str(error)


def _on_cluster(todo: list[jobs.Job], scheduler: str) -> Generator[Outcome, None, None]:
    try:
        from distributed import Client, wait
    except ImportError:
        raise HraError("--scheduler needs Dask. Install it: pip install distributed") from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError):
        raise HraError(f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`.") from None
    with client:
        if not _has_workers(client):
            raise HraError(f"The scheduler has no workers. Start some with `dask worker {scheduler}`.")
        pending = {client.submit(attempt, job, pure=False): job.fingerprint for job in todo}
        while pending and _has_workers(client):
            with contextlib.suppress(TimeoutError):
                wait(list(pending), timeout=2, return_when="FIRST_COMPLETED")
            for future in [future for future in pending if future.done()]:
                try:
                    outcome = future.result(timeout=_NO_WORKERS_S)
                except Exception as error:  # a worker that died, or that lacks hra
                    outcome = pending[future], f"the worker failed: {error!r}"
                del pending[future]
                yield outcome
        for fingerprint in pending.values():
            yield fingerprint, "the cluster has no worker left. Start some, and run this command again."


def _has_workers(client: Any) -> bool:
    """Whether the cluster has a worker, or gets one in time."""
    try:
        if not client.nthreads():
            tqdm.write(f"The cluster has no workers. Waiting up to {_NO_WORKERS_S} s for one.", file=sys.stderr)
            client.wait_for_workers(1, timeout=_NO_WORKERS_S)
    except OSError:  # no worker came, or the scheduler has gone too
        return False
    return True


def _keep(folder: Path, outcome: dict[str, bytes] | str) -> str:
    """Write a run's files, and return what went wrong, if anything."""
    if isinstance(outcome, str):
        return outcome
    try:
        store.publish(folder, outcome)
    except OSError as error:
        return str(error)
    return ""


def _is_done(folder: Path, job: jobs.Job) -> bool:
    """Whether the folder holds the job's result. A run with figures also serves a sweep without them."""
    lacks_figures = store.record(folder).get("tables_only") and not job.tables_only
    return store.is_whole(folder, job.fingerprint) and not lacks_figures


def sweep(grid: Grid, out: Path, processes: int | None, scheduler: str | None, tables_only: bool = False) -> int:
    """Run what `out` does not hold yet, then gather sweep.csv and index.html."""
    combinations, path = grid.combinations(), jobs.find(grid.notebook)
    run.check_names([path], [*grid.axes, *grid.fixed])
    run.output_folder(out)
    run.output_folder(out / "runs")
    at_a_time, planner = kernels.workers(processes), jobs.Planner()
    planned: dict[str, tuple[dict, jobs.Job]] = {}
    for texts in combinations:
        job = replace(planner.job(path, grid.fixed | texts), home="../../index.html", tables_only=tables_only)
        planned.setdefault(job.fingerprint, (texts, job))
    folders = {fingerprint: out / "runs" / fingerprint[:12] for fingerprint in planned}
    for folder in folders.values():
        store.recover(folder)
    todo = [job for fingerprint, (_, job) in planned.items() if not _is_done(folders[fingerprint], job)]
    done = len(planned) - len(todo)
    print(f"{len(planned)} combinations: {done} already done, {len(todo)} to run", file=sys.stderr)

    errors = {}
    if todo:
        outcomes = _on_cluster(todo, scheduler) if scheduler else kernels.in_parallel(attempt, todo, at_a_time)
        with contextlib.closing(outcomes):
            for fingerprint, outcome in tqdm(outcomes, total=len(planned), initial=done, unit="run"):
                if problem := _keep(folders[fingerprint], outcome):
                    errors[fingerprint] = problem
                    tqdm.write(f"{planned[fingerprint][0]} failed: {problem}", file=sys.stderr)
    runs = []
    for fingerprint, (texts, job) in planned.items():
        values = {name: text if name in ("cohort", "protocol") else job.given[name] for name, text in texts.items()}
        runs.append(sweep_results.Run(values, f"runs/{folders[fingerprint].name}", errors.get(fingerprint, "")))
    sweep_results.write(out, path.stem, runs, grid.fixed)
    failed = f"{len(errors)} failed. " if errors else ""
    print(f"{failed}Open {out / 'index.html'}", file=sys.stderr)
    return 1 if errors else 0
