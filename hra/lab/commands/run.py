"""`hra run`: notebooks into reports."""

import contextlib
import os
import sys
import time
from pathlib import Path

from hra.errors import HraError, suggest
from hra.lab.commands import index, inputs, jobs, kernels, parameters, private, store
from hra.lab.commands.kernels import NotebookFailed
from hra.lab.storage import free_name

STUDIES = ["01", "02", "03", "04", "05"]


def output_folder(out: Path) -> None:
    """Refuse, before anything runs, a folder that cannot take the results."""
    existing = next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise HraError(f"Results cannot be written to {out}: {existing} is no writable folder. Choose another --out.")


def check_names(paths: list[Path], names: list[str]) -> None:
    """Refuse a parameter that none of the notebooks has."""
    known = dict.fromkeys(name for path in paths for name in parameters.defaults(jobs.read(path)))
    for name in names:
        if name not in known:
            choices = suggest(name, known) if known else "They have no cell tagged parameters."
            raise HraError(f"None of the chosen notebooks has a parameter {name!r}. {choices}")


def _say(line: str) -> None:
    """Print a line and its end in one piece, or another job's line could come between them."""
    print(line + "\n", end="", file=sys.stderr, flush=True)


def _attempt(job: jobs.Job) -> tuple[jobs.Job, dict[str, bytes] | NotebookFailed, float]:
    """The job, its files or its failure, and the seconds that it took."""
    _say(f"{job.name} started")
    started = time.monotonic()
    try:
        return job, jobs.execute(job), time.monotonic() - started
    except NotebookFailed as failure:
        return job, failure, time.monotonic() - started


def _keep(job: jobs.Job, outcome: dict[str, bytes] | NotebookFailed, out: Path) -> str:
    """Write what came of a job, and return what went wrong, if anything."""
    if isinstance(outcome, NotebookFailed):
        if not outcome.executed:
            return str(outcome)
        out.mkdir(parents=True, exist_ok=True)
        kept = free_name(out / f"{job.name}.ipynb", ".failed")
        kept.write_bytes(private.hidden_in_notebook(outcome.executed, job.folders))
        return f"{outcome}\nThe notebook, as far as it got, is {kept}"
    try:
        store.publish(out / job.name, outcome)
    except store.Held as held:
        return str(held)
    finally:
        index.write(out)
    return ""


def run(
    notebooks: list[str], out: Path, texts: dict[str, str], at_a_time: int | None = None, *, with_inputs: bool = False
) -> int:
    """Run each notebook into its own folder under `out`. One that fails does not stop the others."""
    paths = list(dict.fromkeys(jobs.find(notebook) for notebook in notebooks or STUDIES))
    if len({path.stem for path in paths}) < len(paths):
        raise HraError("Two of these notebooks have one name, and would share a folder. Rename one, or run them apart.")
    check_names(paths, list(texts))
    output_folder(out)
    at_a_time, planner, failures = kernels.workers(at_a_time), jobs.Planner(), 0
    todo = [planner.job(path, texts) for path in paths]
    copied = inputs.gather(paths, todo, texts, out) if with_inputs else {}
    for job in todo:
        store.recover(out / job.name)
    with contextlib.closing(kernels.in_parallel(_attempt, todo, at_a_time)) as outcomes:
        for done, (job, outcome, seconds) in enumerate(outcomes, 1):
            try:
                problem = _keep(job, outcome, out)
            except OSError as error:
                problem = f"its results could not be written: {error}"
            failures += bool(problem)
            status = f"failed\n{problem}" if problem else f"took {seconds:.0f} s"
            _say(f"[{done}/{len(todo)}] {job.name} {status}")
    if failures < len(paths):
        if copied:
            store.publish(out / inputs.FOLDER, copied)
            _say(f"Read {out / inputs.FOLDER / 'README.txt'} before you pass that folder on.")
        elif store.record(out / inputs.FOLDER).get("holds_inputs"):
            _say(f"{out / inputs.FOLDER} is from an earlier run, and may not give these results. Use --with-inputs.")
        print(f"Open {out / 'index.html'}", file=sys.stderr)
    return 1 if failures else 0
