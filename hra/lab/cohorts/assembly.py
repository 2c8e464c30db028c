"""From the checked rows of a sheet to a Cohort."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hra.errors import needs_mending
from hra.lab.cohorts import corrections, postures
from hra.lab.cohorts.entries import PHASES, Entry, by_visit, inspect, other_times, problems
from hra.lab.readers import cells
from hra.lab.readers.options import OPTIONS
from hra.recordings.cohort import NO_GROUP, TIMES, Cohort
from hra.recordings.doubt import kind_of
from hra.recordings.recording import Recording
from hra.text import listed

_NO_COVARIATES = {"subject", "file", "phase", *TIMES, *OPTIONS} - {"device"}
_OF_PERSON = ("group", "sex", "age", "simulated")  # these need be given in only one of a subject's rows


def _by_kind(doubts: dict[str, list[str]]) -> list[str]:
    """The subjects' doubts as sentences, one for each kind."""
    kinds: dict[str, dict[str, str]] = {}
    for code, of_subject in doubts.items():
        for doubt in of_subject:
            kinds.setdefault(kind_of(doubt), {}).setdefault(code, doubt)
    sentences = []
    for kind in kinds.values():
        (code, doubt), *others = kind.items()
        likewise = f" A doubt of that kind also concerns {listed([code for code, _ in others])}." if others else ""
        sentences.append(f"Subject {code}: {doubt}.{likewise}")
    return sentences


def _why_unreadable(entries: list[Entry]) -> str:
    """Why the rows of one subject's visit give no recording; empty if they give one."""
    if reasons := [entry.unreadable for entry in entries if entry.unreadable]:
        return " ".join(reasons)
    if entries[0].phase and {entry.phase for entry in entries} != set(PHASES):
        return f"the sheet has only a {entries[0].phase} file. Add a row for the other phase."
    return ""


def _subjects(rows: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """The table of subjects, in which everyone has a group, and covariates are numbers where they can be."""
    subjects = pd.DataFrame(list(rows.values()), index=list(rows))
    subjects["group"] = subjects["group"].replace("", "no group" if subjects["group"].nunique() > 1 else NO_GROUP)
    for column in subjects.columns.difference(["group", "sex", "visit", "simulated", *TIMES]):
        values = cells.numbers(subjects[column].fillna("").tolist())
        if not np.isinf(values).any():
            subjects[column] = values
    return subjects


def _cohort(name: str, entries: list[Entry], notes: list[str], people: dict[str, dict[str, str]]) -> Cohort:
    """The cohort of one visit per subject. A subject whose file cannot be read stays in it, without a recording."""
    rows: dict[str, dict[str, Any]] = {}
    recordings: dict[str, Recording] = {}
    unreadable, doubts, others = {}, {}, {}
    for of_subject in by_visit(entries):
        first, code = of_subject[0], of_subject[0].subject
        filled = {key: cell for entry in of_subject for key, cell in entry.row.cells.items()}
        rows[code] = {key: cell for key, cell in filled.items() if key not in _NO_COVARIATES}
        rows[code] |= {key: cell for key, cell in people[code.casefold()].items() if key not in filled}
        rows[code].setdefault("group", "")
        doubts[code] = [doubt for entry in of_subject for doubt in entry.doubts]
        if reason := _why_unreadable(of_subject):
            unreadable[code] = reason
        elif first.phase:
            supine, tilt = sorted(of_subject, key=lambda entry: PHASES.index(entry.phase))
            assert supine.recording and tilt.recording
            recordings[code] = joined = postures.Joined(supine.recording, tilt.recording, supine.subject)
            rows[code] |= postures.times(supine, tilt, joined.shift_s)
            others[code] = postures.others(supine, tilt, joined.shift_s)
            doubts[code] = joined.of_both(supine.doubts, tilt.doubts)
        elif first.recording:
            recordings[code] = first.recording
            rows[code] |= first.times
            others[code] = other_times(first)
    subjects = _subjects(rows)
    declared = subjects.pop("simulated") if "simulated" in subjects else pd.Series(dtype=str)
    simulated = not declared.dropna().str.casefold().isin(["no", "false", "0"]).all()
    for recording in recordings.values():
        recording.simulated = simulated
    evidence, warnings = "simulated" if simulated else "real", notes + _by_kind(doubts)
    return Cohort(
        name, subjects, recordings, evidence, unreadable, list(warnings), warnings=warnings, other_times=others
    )


def assemble(name: str, entries: list[Entry], notes: list[str]) -> Cohort:
    """The cohort of each subject's first visit, with that of every visit in its `visits`."""
    firsts: dict[str, Entry] = {}
    visits: dict[str, list[Entry]] = {}
    people: dict[str, dict[str, str]] = {}
    for entry in entries:
        code = entry.subject.casefold()
        first = firsts.setdefault(code, entry)
        entry.row.cells["subject"] = first.subject  # in one spelling
        given = {key: cell for key, cell in entry.row.cells.items() if key in _OF_PERSON}
        people[code] = given | people.get(code, {})
        if entry.visit:
            visits.setdefault(entry.visit.casefold(), []).append(entry)
    first_visits = [
        each for each in entries if each.visit.casefold() == firsts[each.subject.casefold()].visit.casefold()
    ]
    inputs = {name: path for entry in entries for name, path in entry.inputs.items()}
    cohorts = {rows[0].visit: replace(_cohort(name, rows, notes, people), inputs=inputs) for rows in visits.values()}
    word = entries[0].row.visit_word
    return replace(_cohort(name, first_visits, notes, people), visits=cohorts, inputs=inputs, visit_word=word)


def uncorrected(path: Path, encoding: str | None = None) -> Cohort:
    """The cohort of a sheet alone, which is refused with all of its faults if it has any."""
    entries, notes = inspect(path, encoding)
    if faults := problems(entries):
        raise needs_mending(path, faults)
    cohort = assemble(f"{path.resolve().parent.name}/{path.name}", entries, notes + corrections.unread(path))
    cohort.inputs[path.name] = path
    for each in (cohort, *cohort.visits.values()):
        each.sheet = path
    return cohort


def load(path: Path, encoding: str | None = None) -> Cohort:
    """The cohort of a sheet, with the corrections that lie beside it."""
    cohort, beside = uncorrected(path, encoding), corrections.beside(path)
    if not os.path.lexists(beside):
        return cohort
    cohort.inputs[beside.name] = beside
    decisions, rows, faults = corrections.load(cohort, beside)
    if faults:
        raise needs_mending(beside, faults)
    return corrections.apply(cohort, decisions, rows)
