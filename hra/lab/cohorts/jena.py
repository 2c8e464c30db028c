"""1,082 healthy people at rest: five minutes of RR each, from one archive of its authors' repository."""

import hashlib
import io
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from hra.errors import HraError
from hra.lab.cohorts.download import Source, fetch, sha256
from hra.recordings.cohort import Cohort
from hra.recordings.recording import Recording

FOLDER = "input_data/HRV/HS/5min"


def _members(archive: Path) -> dict[str, bytes]:
    """The content of each recording in the archive, by subject. Nothing is unpacked to disk."""
    with zipfile.ZipFile(archive) as opened:
        paths = sorted(PurePosixPath(name) for name in opened.namelist())
        return {path.stem: opened.read(str(path)) for path in paths if path.match(f"{FOLDER}/*.mat")}


def content_checksum(archive: Path) -> str:
    """A SHA-256 of the recordings alone, since GitHub may pack one commit into different bytes. Empty if damaged."""
    try:
        members = _members(archive)
    except Exception:  # zipfile and zlib raise many kinds of error on a damaged archive
        return ""
    lines = [f"{subject} {hashlib.sha256(content).hexdigest()}\n" for subject, content in members.items()]
    return hashlib.sha256("".join(lines).encode()).hexdigest()


SOURCE = Source(
    "jena",
    "https://github.com/mijatpaunovic/HRA/archive/",
    "Paunović et al. (2025), doi:10.5281/zenodo.17544604, derived from Schumann and Bär, Autonomic Aging, "
    "PhysioNet (2021), doi:10.13026/2hsy-t491.",
    "The authors' repository is under the GPL-3.0.",
    content_checksum,
)
PEOPLE = replace(  # a copy of PhysioNet's table, at a commit, so that it cannot change
    SOURCE,
    url="https://raw.githubusercontent.com/MZso122/Python_project/53453d76c026b9af5f5a44136b6e9ca59120c564/",
    terms="Open Data Commons Attribution 1.0, as third parties state it; see the data set's page on PhysioNet.",
    checksum=sha256,
    listing="jena_people",
)
_AGES = {1: 18.5, **{group: 12 + 5 * group for group in range(2, 15)}, 15: 88.5}  # the middle of each age group


def _covariates(path: Path) -> pd.DataFrame:
    """Each subject's `sex`, `age`, `bmi` and `device`, which is 0 or 1."""
    table = pd.read_csv(path, dtype={"ID": str}, na_values=[-1]).set_index("ID")
    known = {"sex": table["Sex"].map({0: "M", 1: "F"}), "age": table["Age_group"].map(_AGES)}
    return pd.DataFrame(known | {"bmi": table["BMI"], "device": table["Device"]})


def load() -> Cohort:
    """Download what the cache lacks, and read it. A cache without the table of people still serves when offline."""
    from scipy.io import loadmat

    paths, warnings = fetch(SOURCE), []
    (archive,) = paths.values()
    recordings = {
        subject: Recording(loadmat(io.BytesIO(content))["rr_intervals"].ravel(), name=subject)
        for subject, content in _members(archive).items()
    }
    subjects = pd.DataFrame({"group": "healthy"}, index=list(recordings))
    try:
        paths |= fetch(PEOPLE)
        subjects = subjects.join(_covariates(paths["subject-info.csv"]))
    except HraError:
        warnings.append("Age and sex are left out, because their file could not be downloaded. Try again when online.")
    notes = [
        "Five minutes of rest each, with no tilt and no pressure. An age is the middle of a band of about five years.",
        "The authors cleaned the intervals, but some ectopic and missed beats remain.",
        SOURCE.terms,
        *warnings,
    ]
    return Cohort("jena", subjects, recordings, notes=notes, warnings=warnings, citation=SOURCE.citation, inputs=paths)
