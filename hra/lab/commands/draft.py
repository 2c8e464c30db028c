"""`hra check FOLDER`: a first draft of the cohort sheet for a folder of recordings."""

import os
import re
import sys
from pathlib import Path

import pandas as pd

from hra.errors import HraError, NoBeats
from hra.lab.cohorts.entries import PHASES
from hra.lab.commands import store
from hra.lab.readers import corrections, nova, read, sheet
from hra.lab.storage import free_name
from hra.recordings.cohort import TIMES
from hra.recordings.markers import marked_times
from hra.recordings.recording import Recording
from hra.text import counted, for_excel, listed, printable, to_csv

_POSTURE = re.compile(r"(?i)(.+?)[\s_.-]+(supine|tilt)")
_CONDITION = r"(?P<condition>[^\W\d_]+\d?)"  # such as rest or day2, but no code such as s01
_GROUP_WORDS = r"(?i)(controls?|ctrl|healthy|patients?|pat|cases?|fainters?|vvs\d?|males?|females?|men|women|m|f)$"
_NOT_DATA = {".hea", ".md", ".html", ".pdf", ".png", ".jpg", ".ipynb", ".json", ".yml", ".yaml", ".py", ".docx"}


def _candidates(folder: Path) -> list[Path]:
    """The files and NOVA folders below a folder, leaving out hidden ones, hra's own results, documents and sheets."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name[0] != "." and not store.record(Path(parent) / name)]
        if nova.holds_one_recording(Path(parent)):
            found.append(Path(parent))
            names = [name for name in names if not nova.signal_of(Path(parent) / name)]
        names = [name for name in names if not name.startswith((".", "~$")) and not name.endswith(corrections.SUFFIX)]
        found += [Path(parent) / name for name in names]
    return sorted(path for path in found if path.suffix.lower() not in _NOT_DATA and not sheet.is_sheet(path))


def _pattern(path: Path) -> str:
    """What the names of one device's recordings have in common."""
    return re.sub(r"\d+", "0", path.name.casefold())


def _read_all(folder: Path) -> tuple[dict[Path, Recording], list[str], list[Path]]:
    """The recordings, why each lost one could not be read, and the side files.

    A side file holds no beats, and is not named like a file that does.
    """
    recordings, refusals = {}, {}
    for path in _candidates(folder):
        try:
            recordings[path] = read(path)
        except HraError as error:
            refusals[path] = error
    patterns = {_pattern(path) for path in recordings}
    side = [path for path, error in refusals.items() if isinstance(error, NoBeats) and _pattern(path) not in patterns]
    side = side if recordings else []
    return recordings, [str(error) for path, error in refusals.items() if path not in side], side


def _row(path: Path, recording: Recording, target: Path) -> dict[str, object]:
    """A recording's row in the sheet, which is also described to the user."""
    times, notes = marked_times(recording.events)
    code = re.sub(r"(?i)\.beattobeat$", "", recording.name)
    posture = _POSTURE.fullmatch(code)
    file = Path(os.path.relpath(path, target.parent)).as_posix()
    print(printable(f"{file}: {recording.guesses['device']}; {recording.facts()['beats']}"))
    for note in [f"its markers give {', '.join(times) or 'no times'}", *notes.values(), *recording.doubts()]:
        print(printable(f"  {note}"))
    return {"subject": posture[1] if posture else code, "file": file, "phase": posture and posture[2].lower(), **times}


def _table(rows: list[dict[str, object]]) -> pd.DataFrame:
    """The sheet. Two files of one name, supine and tilt, are one subject; any other file is a subject of its own."""
    table = pd.DataFrame(rows, columns=["subject", "file", "condition", "group", "phase", *TIMES, "sex", "age"])
    paired = table.groupby("subject")["phase"].transform(lambda phases: sorted(phases.fillna("")) == list(PHASES))
    paired = paired.astype(bool)
    table.loc[~paired & table["phase"].notna(), "subject"] = table["file"].map(lambda file: Path(file).stem)
    clash = ~paired & table["subject"].str.casefold().duplicated(keep=False)
    table.loc[clash, "subject"] = table["file"]
    return table.assign(phase=table["phase"].where(paired))


def _split(names: pd.Series, pattern: str) -> pd.DataFrame | None:
    """Each name as a `subject` and a `condition`, if by this pattern most people then have several conditions."""
    parts = names.str.extract(pattern)
    conditions = parts["condition"].dropna().unique()
    are_groups = any(re.match(_GROUP_WORDS, condition) for condition in conditions)
    repeated = parts.groupby("subject")["condition"].transform("nunique") > 1
    people = parts.loc[repeated, "subject"].nunique()
    is_likely = repeated.mean() > 0.5 and people > 1 and len(conditions) <= max(people, 4) and not are_groups
    return parts if is_likely else None


def _with_conditions(table: pd.DataFrame) -> pd.DataFrame:
    """The sheet with names such as s01_rest, rest_s01 or s01/rest, as the conditions of one subject."""
    patterns = (rf"^(?P<subject>.+?)[\s_./-]+{_CONDITION}$", rf"^{_CONDITION}[\s_./-]+(?P<subject>.+)$")
    names = table["subject"].mask(
        table["subject"] == table["file"], table["file"].str.replace(r"\.\w+$", "", regex=True)
    )
    readings = [parts for pattern in patterns if (parts := _split(names, pattern)) is not None]
    if not readings:
        return table
    parts = max(readings, key=lambda parts: parts["subject"].nunique())  # there are more people than conditions
    return table.assign(subject=parts["subject"].fillna(table["subject"]), condition=parts["condition"])


def _write(table: pd.DataFrame, target: Path) -> None:
    text = to_csv(table.drop(columns=[name for name in ("condition", "phase") if table[name].isna().all()]))
    try:
        with target.open("xb") as file:
            file.write(for_excel(text))
    except OSError as error:
        raise HraError(
            f"{target} cannot be written ({error.strerror}). Say where to put the sheet with --out."
        ) from None


def draft(folder: Path, target: Path | None) -> int:
    """Write a sheet for the recordings in a folder, under a name that nothing has yet."""
    if target and os.path.lexists(target):
        raise HraError(f"{target} exists, and is not overwritten. Choose another --out.")
    target = target or folder / "cohort.csv"
    target = free_name(target, "-draft") if os.path.lexists(target) else target
    recordings, lost, side = _read_all(folder)
    if not recordings:
        raise HraError("\n  ".join([f"There is no readable recording in {folder}, so no sheet was written.", *lost]))
    table = _with_conditions(_table([_row(path, recording, target) for path, recording in recordings.items()]))
    _write(table, target)

    untimed = table.loc[table[["phase", "tilt_start", "tilt_up"]].isna().all(axis=1), "subject"].unique().tolist()
    todo = "Fill in the groups" + (f" and, if they were tilted, tilt_up for {listed(untimed)}" if untimed else "")
    messages = [f"Drafted {target} with {counted(len(table), 'row')}. {todo}; then: hra check {target}"]
    if table["condition"].notna().any():
        messages.append(
            f"This is a guess from the files' names: {table['subject'].nunique()} subjects in the conditions "
            f"{listed(list(table['condition'].dropna().unique()))}. If those are different people, give each row a "
            "subject of its own."
        )
    if side:
        names = listed([path.name for path in side], 5)
        messages.append(
            f"Passed over {counted(len(side), 'file')} without beats: {names}. `hra indices FILE` says why."
        )
    if lost:
        messages.append("\n  ".join([f"\nNOT IN THE SHEET: {counted(len(lost), 'possible recording')}", *lost]))
    sys.stdout.flush()
    print(printable("\n".join(messages)), file=sys.stderr)
    return 1 if lost else 0
