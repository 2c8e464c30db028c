"""What the explorer can open: a cohort before its corrections, one file, or an upload."""

import os
import tempfile
from pathlib import Path

import pandas as pd

import hra
from hra.bundled import DATA
from hra.errors import HraError
from hra.lab.cohorts import NAMED, assembly
from hra.lab.cohorts.entries import disorder
from hra.lab.readers import sheet
from hra.recordings.markers import marked_times

UPLOADS = Path("uploads")
EXAMPLE_ECG = DATA / "ecg" / "made_up.csv"  # the table of beats; its waveform lies beside it


def uncorrected(name: str | os.PathLike[str], seed: int) -> hra.Cohort:
    """The cohort without its corrections, which the desk applies."""
    path = Path(name).expanduser()
    return assembly.uncorrected(path) if name not in NAMED and path.exists() else hra.load_cohort(name, seed=seed)


def files(cohort: hra.Cohort) -> dict[tuple[str, str], list[Path]]:
    """The files of a sheet by subject and visit, both in lower case. A supine file comes before a tilted one."""
    found: dict[tuple[str, str], list[Path]] = {}
    rows = [row.cells for row in sheet.read_rows(cohort.sheet)[0]] if cohort.sheet else []
    for row in sorted(rows, key=lambda row: row.get("phase", "").casefold()):
        if path := cohort.inputs.get(row.get("file", "")):
            found.setdefault((row["subject"].casefold(), row.get("visit", "").casefold()), []).append(path.absolute())
    return found


def one_file(path: str | os.PathLike[str]) -> hra.Recording:
    """A file's recording. Those that come with hra are made up, and say so."""
    recording = hra.read(path)
    recording.simulated |= Path(path).resolve().is_relative_to(DATA)
    return recording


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
