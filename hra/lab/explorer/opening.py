"""What the explorer can open: a cohort before its corrections, one file, or an upload."""

import os
import tempfile
from pathlib import Path

import pandas as pd

import hra
from hra.errors import HraError
from hra.lab.cohorts import NAMED, assembly
from hra.lab.cohorts.entries import disorder
from hra.recordings.markers import marked_times

UPLOADS = Path("uploads")


def uncorrected(name: str | os.PathLike[str], seed: int) -> hra.Cohort:
    """The cohort without its corrections, which the desk applies."""
    path = Path(name).expanduser()
    return assembly.uncorrected(path) if name not in NAMED and path.exists() else hra.load_cohort(name, seed=seed)


def alone(recording: hra.Recording) -> hra.Cohort:
    """One file as a cohort, with the times that its markers give."""
    times = marked_times(recording.events)[0]
    subjects = pd.DataFrame({} if disorder(times) else times, index=[recording.name])
    return hra.Cohort(recording.name, subjects, {recording.name: recording})


def keep_upload(name: str, content: bytes) -> Path:
    """Put an upload that can be read into the folder `uploads`. No other file is replaced."""
    name = Path(name.replace("\\", "/")).name.lstrip(".") or "upload"
    try:
        with tempfile.TemporaryDirectory() as folder:
            (trial := Path(folder) / name).write_bytes(content)
            try:
                hra.read(trial)
            except HraError as error:
                raise HraError(str(error).replace(str(trial), name)) from None
        path, number = UPLOADS / name, 1
        while path.exists() and path.read_bytes() != content:
            number += 1
            path = UPLOADS / str(number) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise HraError(
            f"{name} cannot be kept in {UPLOADS} ({error.strerror}). Type the file's path instead."
        ) from None
    return path
