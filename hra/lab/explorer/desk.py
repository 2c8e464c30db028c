"""A cohort with the decisions made on it so far: undoing them, and saving them among those of others."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from filelock import Timeout

from hra.errors import HraError, needs_mending
from hra.lab import storage
from hra.lab.cohorts import corrections
from hra.lab.cohorts.corrections import BEAT, SUBJECT, TIME, WAVE, Key, Value
from hra.lab.cohorts.entries import disorder
from hra.lab.readers import corrections as file
from hra.lab.readers.sheet import Row
from hra.recordings.cohort import Cohort
from hra.recordings.recording import Recording

_LOCK_WAIT_S = 10


@dataclass(frozen=True)
class Step:
    """What one action replaced: each key's earlier value, or None if it had none, and its earlier note."""

    values: dict[Key, Value | None]
    notes: dict[Key, str]


def _cells(key: Key, value: Value, note: str) -> dict[str, str]:
    whose = {"subject": key.subject, "visit": key.visit}
    if key.kind == SUBJECT:
        return whose | {"action": "exclude", "note": str(value)}
    action, time = (key.what, value) if key.kind == TIME else (value, key.what)
    return whose | {"action": str(action), "time_s": repr(float(time)), "note": note}


class Desk:
    """An uncorrected cohort and its `decisions`. Only a sheet's cohort has a file to save them in.

    `saved` is what the file held when it was last read. `vanished` is what it held before, and then lost.
    """

    def __init__(self, cohort: Cohort) -> None:
        self.uncorrected = cohort
        self.path: Path | None = corrections.beside(cohort.sheet).absolute() if cohort.sheet else None
        self.saved, rows, faults = corrections.load(cohort, self.path) if self.path else ({}, {}, [])
        if self.path and faults:
            raise needs_mending(self.path, faults)
        self.decisions = dict(self.saved)
        self.vanished: dict[Key, Value] = {}
        self.history: list[Step] = []
        self._notes: dict[Key, str] = {}  # those not yet saved
        self._seen: dict[tuple[Key, Value], dict[str, str]] = {}  # every row that the file has held, to bring it back
        self._remember(self.saved, rows)
        self._last: tuple[object, Recording] | None = None  # what a corrected recording was made from, and itself

    def _remember(self, decisions: dict[Key, Value], rows: dict[Key, list[Row]]) -> None:
        self._seen |= {(key, value): rows[key][0].cells for key, value in decisions.items()}

    def cohort(self, visit: str | None = None, *, beats: bool = True) -> Cohort:
        """The corrected cohort. Without `beats`, its recordings are left as they are, which is quicker."""
        return corrections.apply(self.uncorrected, self.decisions if beats else self.beyond_beats()).visit(visit)

    def beyond_beats(self) -> dict[Key, Value]:
        """The decisions on times and on subjects."""
        return {key: value for key, value in self.decisions.items() if key.kind not in (BEAT, WAVE)}

    def _own(self, visit: str) -> Cohort:
        return self.uncorrected.visits.get(visit, self.uncorrected)

    def as_read(self, subject: str, visit: str) -> Recording:
        """One uncorrected recording."""
        return self._own(visit)[subject]

    def recording(self, subject: str, visit: str) -> Recording:
        """One corrected recording. It is the same object until its decisions change."""
        plain = self.as_read(subject, visit)
        source = (plain, *(corrections.of(self.decisions, subject, visit, kind) for kind in (BEAT, WAVE)))
        if not (self._last and self._last[0] == source):
            self._last = source, corrections.corrected(plain, self.decisions, subject, visit)
        return self._last[1]

    def times(self, subject: str, visit: str, changes: dict[str, float | None] | None = None) -> dict[str, float]:
        """One test's corrected times, or what they would be after further `changes`. None withdraws a correction."""
        decided = corrections.of(self.decisions, subject, visit, TIME) | (changes or {})
        standing = {name: at for name, at in decided.items() if at is not None}
        return corrections.moved(self._own(visit).times(subject), standing)

    def unsaved(self) -> list[Key]:
        """What differs from the file, as it was when last read."""
        keys = self.saved | self.decisions
        return [key for key in keys if self.saved.get(key) != self.decisions.get(key) or self._notes.get(key)]

    def _set(self, step: Step) -> None:
        """Take a step, unless a recording cannot be corrected like that."""
        before = self.decisions
        self.decisions = {key: value for key, value in (before | step.values).items() if value is not None}
        try:
            for subject, visit in {key[:2] for key in step.values if key.kind in (BEAT, WAVE)}:
                self.recording(subject, visit)
        except HraError:
            self.decisions = before
            raise
        self._notes |= step.notes

    def decide(self, values: Mapping[Key, Value | None], note: str = "") -> None:
        """Make decisions as one step that can be undone. None withdraws one."""
        for key, value in values.items():
            if value and key.kind == WAVE and corrections.kind_of(self.uncorrected, _cells(key, value, "")) != WAVE:
                raise HraError(f"The sheet has a column called {value}, like this action. Rename the column.")
        if note or any(self.decisions.get(key) != value for key, value in values.items()):
            earlier = {key: self.decisions.get(key) for key in values}
            back = Step(earlier, {key: self._notes.get(key, "") for key in values})
            self._set(Step(dict(values), {key: "" if values[key] is None else note for key in values}))
            self.history.append(back)

    def set_time(self, subject: str, visit: str, name: str, time: float | None, note: str = "") -> None:
        """Set or move a time, or with None withdraw its correction.

        One end of the table's rise takes the other along if it would pass it.
        """
        changes, times = {name: time}, self.times(subject, visit)
        other = {"tilt_up": "tilt_start", "tilt_start": "tilt_up"}.get(name, "")
        after = self.times(subject, visit, changes)
        if other in after and after["tilt_start"] > after["tilt_up"]:
            changes[other] = None if time is None else round(times[other] + time - times[name], 3)
        for each, at in changes.items():
            if at is not None:
                corrections.check_time(self._own(visit), subject, each, at)
        if fault := disorder(self.times(subject, visit, changes)):
            raise HraError(f"{name} was not moved, since then {fault}. Move the other time first.")
        self.decide({Key(subject, visit, TIME, each): at for each, at in changes.items()}, note)

    def undo(self) -> Key:
        """Take back the last step, and say what it was about."""
        if not self.history:
            raise HraError("There is nothing to undo.")
        self._set(self.history[-1])
        return next(iter(self.history.pop().values))

    def _row(self, key: Key, mine: Value, there: dict[str, str], remark: str) -> dict[str, str]:
        """The row of a decision, with whatever a person wrote in the row that it replaces or brings back."""
        earlier = self._seen.get((key, mine), there)
        notes = [self._notes.get(key, ""), earlier.get("note", ""), remark]
        return earlier | _cells(key, mine, "; ".join(dict.fromkeys(filter(None, notes))))

    def _merge(self, table: file.Table, theirs: dict[Key, Value], rows: dict[Key, list[Row]]) -> list[str]:
        """Put the unsaved decisions into the file's table, and say where they meet newer ones there."""
        clashes, gone, added = [], set(), []
        for key in self.unsaved():
            mine, found, remark = self.decisions.get(key), theirs.get(key), ""
            if mine == found and not self._notes.get(key):
                continue
            if found not in (None, mine, self.saved.get(key)):
                outcome = "That stands" if mine is None else "Yours replaces it, and its note says so"
                clashes.append(f"Meanwhile {found} was saved for {key}. {outcome}.")
                remark = f"replaces {found}, which was saved meanwhile"
                if mine is None:
                    continue
            there = rows[key][0].cells if key in rows else {}
            gone |= {row.number for row in rows.get(key, [])}
            if mine is not None:
                added.append(self._row(key, mine, there, remark))
        table.remove(gone)
        for cells in added:
            table.add(cells)
        return clashes

    def _rebase(self, theirs: dict[Key, Value], merged: dict[Key, Value]) -> None:
        """Mend the history, so that undoing a step brings back what others have saved, and never removes it."""
        for key in [key for key in theirs | self.saved if theirs.get(key) != self.saved.get(key)]:
            steps = [step for step in self.history if key in step.values]
            if steps and merged.get(key) != theirs.get(key):
                steps.pop().values[key] = theirs.get(key)
            for step in steps:
                del step.values[key], step.notes[key]
        self.history = [step for step in self.history if step.values]

    def _write(self, path: Path) -> list[str]:
        """Merge the unsaved decisions with the file, whose lock the caller holds."""
        table = file.read(path)
        theirs, rows, faults = corrections.resolve(self.uncorrected, table.rows())
        if faults:
            raise HraError(f"{path} needs mending: {' '.join(faults)}")
        self._remember(theirs, rows)
        unsaved = set(self.unsaved())
        lost = {key: value for key, value in (self.vanished | self.saved).items() if theirs.get(key) != value}
        self.vanished = {key: value for key, value in lost.items() if key not in unsaved}
        clashes = self._merge(table, theirs, rows)
        merged, rows, faults = corrections.resolve(self.uncorrected, table.rows())
        if faults:
            raise HraError(f"Your decisions do not fit those that were saved meanwhile: {' '.join(faults)}")
        if unsaved:
            file.write(path, table)
        self._remember(merged, rows)
        self._rebase(theirs, merged)
        self.saved, self.decisions, self._notes = merged, dict(merged), {}
        return clashes

    def save(self) -> list[str]:
        """Write the unsaved decisions, and take in those that others have saved. Gives any clashes, in sentences."""
        if self.path is None:
            raise HraError("Only the cohort of a sheet has a corrections file. `hra check FOLDER` drafts a sheet.")
        kept = "Nothing was saved; your decisions are still here."
        try:
            with storage.locked(self.path.with_name(f".{self.path.name}.lock"), _LOCK_WAIT_S):
                return self._write(self.path)
        except Timeout:
            raise HraError(f"Another explorer is writing {self.path.name}. {kept} Save again.") from None
        except OSError as error:
            remedy = "Close it in Excel, or make its folder writable, and save again."
            raise HraError(f"{self.path.name} cannot be written ({error.strerror}). {kept} {remedy}") from None
        except HraError as error:
            raise HraError(f"{error} {kept}") from None

    def take_back_vanished(self) -> None:
        """Make the decisions that vanished from the file once more, so that the next save writes them."""
        newer = set(self.unsaved())
        self.decide({key: value for key, value in self.vanished.items() if key not in newer})
        self.saved = {key: value for key, value in self.saved.items() if value != self.vanished.get(key)}
        self.vanished = {}
