"""Writing a file so that a failure leaves the old one whole, also in a folder that several accounts share."""

import contextlib
import itertools
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

_PAUSES_S = (0.1, 0.3, 0.6, 1, 2, 4)  # between attempts to rename; a virus scanner lets go within seconds


def free_name(path: Path, tag: str = "") -> Path:
    """A name like `path` that nothing has yet."""
    names = (path.with_name(f"{path.stem}{tag}-{number}{path.suffix}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def patiently(rename: Callable[[Path], object], target: Path) -> None:
    """Windows refuses to rename or replace a file, or its folder, while another program has it open."""
    for pause in _PAUSES_S:
        try:
            rename(target)
            return
        except PermissionError:
            time.sleep(pause)
    rename(target)


@contextlib.contextmanager
def locked(path: Path, wait_s: float = -1) -> Iterator[None]:
    """Hold a lock file that every account may take. The lock goes with a process that dies."""
    from filelock import FileLock

    if sys.platform == "win32" or not path.exists() or os.access(path, os.W_OK, effective_ids=True):
        with FileLock(path, mode=0o666).acquire(wait_s, poll_interval=0.01):
            yield
    else:  # FileLock cannot open another account's read-only file, but the system can still lock it
        import fcntl

        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield


def replace(path: Path, content: bytes) -> None:
    """Write a file at a stroke, with the permissions of the one that it replaces. The caller holds a lock."""
    draft = path.with_name(f".{path.name}.hra-new")
    draft.unlink(missing_ok=True)
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(path, draft)
        patiently(draft.replace, path)
    finally:
        draft.unlink(missing_ok=True)
