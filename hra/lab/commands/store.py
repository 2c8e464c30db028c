"""Writing results so that a failure leaves the earlier ones whole, and nothing of the user's is lost."""

import contextlib
import json
import os
import shutil
import stat
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hra.lab import storage
from hra.lab.cohorts.download import sha256
from hra.lab.storage import free_name, patiently


class Held(OSError):
    """Another program holds a file of the earlier results, so the new ones stand under another name."""


def _remove(folder: Path) -> None:
    """Delete a spare folder, read-only parts too. What another program holds is set aside, to block no later run."""
    for parent, _, names in os.walk(folder):
        # On Windows a file must itself be writable to be deleted; elsewhere its folder must.
        for path in [parent, *(os.path.join(parent, name) for name in names if os.name == "nt")]:
            with contextlib.suppress(OSError):
                os.chmod(path, stat.S_IRWXU)
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        with contextlib.suppress(OSError):
            folder.rename(free_name(folder))


def _lock(folder: Path) -> contextlib.AbstractContextManager[None]:
    """Only one process at a time may rearrange a folder's results."""
    return storage.locked(folder / ".hra.lock")


def record(folder: Path) -> dict[str, Any]:
    """The run.json of a finished run; empty if the folder holds none of hra's."""
    try:
        found = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return found if isinstance(found, dict) and {"format", "fingerprint", "files"} <= set(found) else {}


def is_whole(folder: Path, fingerprint: str) -> bool:
    """Whether the folder holds that job's result, with every file as it was written."""
    found = record(folder)
    files = found.get("files", {}).items()
    return found.get("fingerprint") == fingerprint and all(_is(folder / name, checksum) for name, checksum in files)


def _is(path: Path, checksum: str | None) -> bool:
    return checksum is not None and not path.is_symlink() and path.is_file() and sha256(path) == checksum


def write(path: Path, content: bytes, is_ours: Callable[[bytes], bool]) -> None:
    """Replace one file at a stroke. A file of that name that is not hra's is renamed and kept."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _lock(path.parent):
        if os.path.lexists(path) and not (path.is_file() and is_ours(path.read_bytes())):
            path.rename(free_name(path, ".kept"))
        try:
            storage.replace(path, content)
        except PermissionError:
            kept = free_name(path, ".new")
            kept.write_bytes(content)
            raise Held(f"{path} is open in another program, such as Excel. The new one is {kept}") from None


def _carry_over(old: Path, new: Path) -> None:
    """Link into the new folder whatever hra did not write, or someone has edited. On a clash it gets another name."""
    ours = record(old).get("files")
    for folder, subfolders, names in os.walk(old):
        for source in (Path(folder) / name for name in [*subfolders, *names]):
            name = source.relative_to(old).as_posix()
            target = new / name
            if source.is_dir() and not source.is_symlink():
                target.mkdir(exist_ok=True)
            elif ours is None or not (name == "run.json" or _is(source, ours.get(name))):
                target = free_name(target, ".kept") if os.path.lexists(target) else target
                try:
                    os.link(source, target, follow_symlinks=False)
                except (OSError, NotImplementedError):
                    shutil.copy2(source, target, follow_symlinks=False)


def _spares(folder: Path) -> tuple[Path, Path]:
    """Where the new results are built, and where the old ones stand during the swap."""
    return folder.with_name(f".{folder.name}.hra-new"), folder.with_name(f".{folder.name}.hra-old")


def _tidy(folder: Path) -> None:
    new, old = _spares(folder)
    if old.exists() and not folder.exists():
        patiently(old.rename, folder)
    for leftover in (new, old):
        _remove(leftover)


def recover(folder: Path) -> None:
    """Finish or undo a `publish` that was killed."""
    folder = folder.resolve()
    if any(spare.exists() for spare in _spares(folder)):
        with _lock(folder.parent):
            _tidy(folder)


def _fill(folder: Path, files: dict[str, bytes]) -> Path:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def _swap_in(folder: Path, files: dict[str, bytes]) -> None:
    """Build the new folder beside the old one, and then swap the two."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    new, old = _spares(folder)
    with _lock(folder.parent):
        _tidy(folder)
        try:
            _fill(new, files)
            if folder.is_dir():
                _carry_over(folder, new)
                patiently(folder.rename, old)
            patiently(new.rename, folder)
        finally:
            _tidy(folder)


def publish(folder: Path, files: dict[str, bytes]) -> None:
    """Put a finished run in its folder. If that fails, put it beside that or in a temporary one, and raise `Held`."""
    folder = folder.resolve()
    try:
        _swap_in(folder, files)
    except OSError as error:
        try:
            kept = _fill(free_name(folder.with_name(f"{folder.name}-new")), files)
        except OSError:
            kept = _fill(Path(tempfile.mkdtemp(prefix=f"{folder.name}-")), files)
        raise Held(
            f"{folder} could not be replaced ({error.strerror or error}); a file in it may be open in another program, "
            f"such as Excel, or be another account's. The earlier results are unchanged, and the new ones are in {kept}"
        ) from None
