"""Running notebooks in kernels of this very interpreter, several at a time."""

import contextlib
import logging
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

import nbformat

from hra.errors import HraError, check_number

Task = TypeVar("Task")
Result = TypeVar("Result")
_running: set[Any] = set()  # the managers of this process's kernels


class NotebookFailed(HraError):
    """A notebook stopped. `executed` is the notebook as far as it got, unless bad input was the cause."""

    executed: bytes | None = None


def _manager(variables: dict[str, str]) -> type:
    """A kernel manager that ignores whatever kernels are installed, or the notebook names."""
    from jupyter_client.kernelspec import KernelSpec
    from jupyter_client.manager import AsyncKernelManager

    # One thread per kernel is quicker for arrays this small, and gives the same bits for any number of jobs.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    inherited = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}

    class OwnKernel(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"])

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            own = {"env": inherited | threads | variables, "stderr": subprocess.DEVNULL}
            await super().start_kernel(**options | own)
            _running.add(self)

        async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
            _running.discard(self)
            await super().cleanup_resources(restart)

    return OwnKernel


def execute(
    notebook: str, parameters: dict[str, Any], folder: Path, variables: dict[str, str]
) -> nbformat.NotebookNode:
    """Run a notebook, given as JSON, through papermill. `folder` takes its working copies."""
    import papermill

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    source, target = folder / "in.ipynb", folder / "out.ipynb"
    source.write_text(notebook, encoding="utf-8")
    options = {"progress_bar": False, "request_save_on_cell_execute": False, "autosave_cell_every": 0}
    options["store_widget_state"] = False  # a page has no use for the explorer's pictures
    try:
        done = papermill.execute_notebook(
            source, target, parameters, kernel_manager_class=_manager(variables), **options
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "HraError":
            raise NotebookFailed(error.evalue) from None
        failure = NotebookFailed(f"cell {error.exec_count} failed with {error.ename}: {error.evalue}")
        failure.executed = target.read_bytes()
        raise failure from None
    except RuntimeError as error:
        raise NotebookFailed(f"its kernel stopped ({error}). It may have been killed, or run out of memory.") from None
    for name in ("input_path", "output_path"):
        done.metadata.papermill.pop(name, None)
    return done


def _stop_kernels() -> None:
    for manager in list(_running):
        with contextlib.suppress(OSError, AttributeError, TypeError):  # it has just ended by itself
            os.kill(manager.provisioner.pid, signal.SIGTERM)


def workers(wanted: int | None) -> int:
    """How many notebooks, or files, to work on at a time: as asked, or one per core."""
    from joblib import cpu_count

    if wanted is None:
        return cpu_count()
    check_number("--jobs", wanted, 1, whole=True)
    return wanted


def in_parallel(work: Callable[[Task], Result], tasks: Sequence[Task], at_a_time: int) -> Generator[Result, None, None]:
    """The results as they come. The work is done in kernels, so a thread suffices to wait for each.

    A kernel ends by itself if this process is killed. On Ctrl-C they are stopped, and each task clears up after itself.
    """
    import papermill  # noqa: F401 (once, before the threads)

    with ThreadPoolExecutor(at_a_time) as pool:
        futures = {pool.submit(work, task) for task in tasks}
        try:
            while futures:
                # Windows does not interrupt a wait for Ctrl-C, so each is short.
                for future in wait(futures, 0.5, FIRST_COMPLETED).done:
                    futures.discard(future)
                    yield future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            while any(future.running() for future in futures):
                _stop_kernels()
                wait([future for future in futures if future.running()], 0.2)
