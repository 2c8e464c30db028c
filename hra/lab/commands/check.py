"""`hra check`: what was read from a lab's files, and what is wrong."""

import itertools
import math
import shlex
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from hra import load_cohort
from hra.errors import HraError, NoBeats
from hra.lab.cohorts import NAMED, assembly, corrections
from hra.lab.cohorts.entries import Entry, inspect
from hra.lab.cohorts.entries import problems as problems_of
from hra.lab.cohorts.postures import Joined
from hra.lab.commands.draft import draft
from hra.lab.readers import headers, read, sheet
from hra.papers import claims
from hra.recordings.cohort import TIMES, Cohort
from hra.recordings.recording import Recording
from hra.study import Study
from hra.study import protocol as protocols
from hra.study.options import Options
from hra.study.protocol import Protocol
from hra.study.segment import Segment
from hra.text import counted, listed, printable

_STUDIES = {
    "female_vvs": ("01 (and 05)", ["beat-to-beat pressure", "second group", "fainters"]),
    "male_tilt": ("02", ["ages"]),
    "multistructure": ("03", ["beat-to-beat pressure", "second group"]),
    "bin_size": ("04", ["second group"]),
    "rest": ("07", []),
}


def _say(text: str = "") -> None:
    print(printable(text))


def _facts(recording: Recording, plan: Protocol | None = None) -> dict[str, str]:
    """What was read, and a warning if the protocol's filter, or else the papers', would change the result."""
    doubts = Segment(recording, Options.of(plan.rules) if plan else Options("quotient")).filter_doubts()
    return recording.facts() | ({"warning": "; ".join(doubts)} if doubts else {})


def _times(entry: Entry, cohort: Cohort | None) -> str:
    """A row's times as they will be used. `cohort` is its corrected visit, if it got into one."""
    corrected = cohort.set_times.get(entry.subject, {}) if cohort else {}
    if not (cohort and corrected):
        return ", ".join(f"{name} {entry.times[name]:g} s" for name in TIMES if name in entry.times)
    times = cohort.times(entry.subject) | corrected
    said = ", ".join(f"{name} {at:g} s{' (corrected)' if name in corrected else ''}" for name, at in times.items())
    return f"{said}; on the clock that joins both files" if entry.phase else said


def _of_posture(phase: str, joined: Joined) -> dict[str, str]:
    """The corrections that fell in one of a subject's two files, at that file's own times."""
    places = [(action, *joined.place(at)) for at, action in sorted([*joined.decisions.items(), *joined.mends.items()])]
    clock = f"add {joined.shift_s:.3f} s to this file's times for the explorer and for corrections"
    return {
        "by hand": listed([f"{action} at {at:.3f} s" for action, posture, at in places if posture == phase], 20),
        "clock": clock if phase == "tilt" else "",
    }


def _visit_with(entry: Entry, cohort: Cohort | None) -> Cohort | None:
    """The cohort of a row's visit, if the row is in it."""
    if cohort is None or entry.problems:
        return None
    own = cohort.visit(entry.visit or None)
    return own if entry.subject in own.subjects.index else None


def _describe(entry: Entry, cohort: Cohort | None, plan: Protocol | None) -> None:
    visit = f", {entry.row.visit_word} {entry.visit}" if entry.visit else ""
    _say(f"{entry.subject or '?'}{visit}: {entry.row.cells.get('file', '')} (row {entry.row.number})")
    corrected = cohort.recordings.get(entry.subject) if cohort else None
    recording = corrected if cohort and not entry.phase else entry.recording
    facts = _facts(recording, plan) if recording else {}
    if isinstance(corrected, Joined):
        facts |= _of_posture(entry.phase, corrected)
    facts["excluded"] = cohort.excluded.get(entry.subject, "") if cohort else ""
    facts["times"] = _times(entry, cohort)
    facts["notes"] = "; ".join(entry.notes)
    facts["doubts"] = "; ".join([*(recording.doubts() if recording else []), *entry.warnings])
    facts["missed"] = "" if entry.path else entry.unreadable
    for name, value in facts.items():
        if value:
            _say(f"  {name + ':':10}{value}")


def _describe_cohort(cohort: Cohort) -> None:
    _say(f"\nCohort: {cohort.facts()['groups']}; {cohort.evidence} data.")
    word = cohort.visit_word.capitalize()
    if cohort.visits:
        _say(f"  {word}s: {listed(list(cohort.visits))}. Only notebook 08 compares them.")
    for label, visit in (cohort.visits or {"": cohort}).items():
        if visit.by_hand():
            _say(f"  {f'{word} {label}: ' if label else ''}{visit.by_hand()}")
    for note in cohort.notes:
        _say(f"  Warning: {note}" if note in cohort.warnings else f"  {note}")
    if others := [name for name in cohort.subjects if name not in headers.KNOWN]:
        _say(f"These columns are kept as covariates, which only a protocol of your own uses: {listed(others, 40)}.")


def _describe_study(study: Study, numbers: str, more: Iterable[str]) -> None:
    facts = study.facts()
    _say(f"\nNotebook {numbers} can analyse {len(study.subjects)} of {study.cohort.enrolled}: {facts['analysed']}.")
    _say(f"  Windows {facts['windows']}.")
    for subject, reason, _, scope in study._sample.exclusions_that_matter().itertuples(index=False):
        _say(f"  excluded{' from pressure' if scope == 'pressure' else ''}: {subject}: {reason}")
    for line in itertools.chain(study.departures, (f"Warning: {warning}" for warning in study.warnings()), more):
        _say(f"  {line}")


def _supports_papers(cohort: Cohort) -> bool:
    """Say what each notebook could do with its defaults, and return whether any could run."""
    possible = False
    for protocol, (numbers, needs) in _STUDIES.items():
        if protocol == "rest" and cohort.has_tilt:
            continue
        try:
            study = Study(cohort, protocol)
        except HraError as error:
            _say(f"\nNotebook {numbers} cannot run with its defaults. {error}")
            continue
        possible = True
        _describe_study(
            study, numbers, [f"Not testable: {why}." for need in needs if (why := claims.lacks(study, need))]
        )
    return possible


def _plan_in_words(study: Study) -> Iterator[str]:
    """Where the windows lie, and what the main outcome and the time course have to go on. No result is given away."""
    from hra.papers.comparisons import Comparisons  # these two are slow to load, and only a protocol needs them
    from hra.report.findings import of_covariates

    if study.cohort.visits:
        yield f"{study.cohort.visit_word.capitalize()}: {study.facts()['visit']}."
    for name, own in study.windows.groupby("window", sort=False):
        first = own.iloc[0]
        example = f"in {first['subject']} from {first['start_s']:.1f} to {first['end_s']:.1f} s"
        yield f"{name}: {counted(len(own), 'subject')}; {example}."
    yield from (f"dropped from {row.window}: {row.subject}: {row.reason}" for row in study.dropped.itertuples())
    if len(study.visits) > 1:
        yield from (f"lost at {row.visit}: {row.subject}: {row.reason}" for row in study.lost_at_visits().itertuples())
    signals = study.plan.signals
    comparisons = Comparisons(study, study.every_index(signals), study.by_visit(signals=signals, every=True))
    main = comparisons.main()
    if comparisons.model:
        yield f"Covariates: {comparisons.adjustment()}."
    if comparisons.outcome:
        yield from (f"Warning: {caution}" for caution in of_covariates(comparisons, comparisons.outcome))
    else:
        yield "There is no outcome, so every test will be exploratory."
    for row in main[:1].itertuples():
        if math.isnan(row.p):
            raise HraError(f"Its main outcome, {row.comparison}, is {row.note}. Change the outcome or the windows.")
        yield f"Main outcome: {row.comparison}; n = {row.n}."
    course = study.course()
    if course.empty:
        yield "Time course: no moving window fits from its start to its end."
    else:
        usable = course[study.plan.lead[0]].count()
        yield f"Time course: {usable} of {counted(len(course), 'moving window')} can be used."


def _support(cohort: Cohort, protocol: Protocol | None) -> bool:
    """Say what the papers' protocols, or the one given, can do with a cohort; return whether anything can run."""
    _describe_cohort(cohort)
    if protocol is None:
        return _supports_papers(cohort)
    try:
        study = Study(cohort, protocol)
        _describe_study(study, "08", _plan_in_words(study))
    except HraError as error:
        sys.stdout.flush()
        print(printable(f"\nThe protocol {protocol.name} cannot run on this cohort. {error}"), file=sys.stderr)
        return False
    return True


def _corrected(path: Path, entries: list[Entry], notes: list[str]) -> tuple[Cohort | None, list[str]]:
    """The cohort of a sheet's sound rows, and the faults of its corrections. If there are none, they are applied."""
    sound = [entry for entry in entries if not entry.problems]
    if not sound:
        return None, []
    cohort = assembly.assemble(path.name, sound, notes + corrections.unread(path))
    unsound = {entry.subject.casefold() for entry in entries if entry.problems}
    decisions, rows, faults = corrections.load(cohort, corrections.beside(path), ignored=unsound)
    return cohort if faults else corrections.apply(cohort, decisions, rows), faults


def check_sheet(path: Path, protocol: str | None = None) -> int:
    """Print what a sheet holds, and every problem with it."""
    plan = protocols.read(protocol) if protocol else None
    entries, notes = inspect(path)
    cohort, faults = _corrected(path, entries, notes)
    for entry in entries:
        _describe(entry, _visit_with(entry, cohort), plan)
    possible = cohort is not None and _support(cohort, plan)
    problems = problems_of(entries) + [
        f"row {entry.row.number}: {entry.unreadable}" for entry in entries if entry.unreadable and entry.path
    ]
    problems += [f"{corrections.beside(path).name}, {fault}" for fault in faults]
    if problems:
        sys.stdout.flush()
        print(f"\n{counted(len(problems), 'problem')} in {path}:", *problems, sep="\n  ", file=sys.stderr)
    elif cohort and possible:
        notebooks = "run" if cohort.has_tilt else "run 07"
        if protocol:
            notebooks = f"run 08 -p protocol {shlex.quote(protocol)}"
        _say(f"\nNothing blocks a run. Read any warnings and exclusions above, then: hra {notebooks} --cohort {path}")
    return 0 if possible and not problems else 1


def check(what: str, target: Path | None, protocol: str | None = None) -> int:
    """Check a sheet, a named cohort or one recording, or draft a sheet for a folder."""
    path = Path(what)
    if protocol and what not in NAMED and path.exists() and not sheet.is_sheet(path):
        raise HraError(f"--protocol needs a cohort sheet, and {what} is none. `hra check FOLDER` drafts one.")
    if path.is_dir() and what not in NAMED:
        return draft(path, target)
    if what in NAMED:
        plan = protocols.read(protocol) if protocol else None
        return 0 if _support(load_cohort(what), plan) else 1
    if path.is_file() and not sheet.is_sheet(path):
        try:
            facts = _facts(read(path))
        except NoBeats as error:
            as_sheet = "If it lists people, give it the columns subject and file to make it a cohort sheet."
            raise HraError(f"{what} is no cohort sheet and no recording. {as_sheet}\n  {error}") from None
        _say("\n".join(f"{name + ':':10}{value}" for name, value in facts.items()))
        print("This is one recording. A cohort sheet has the columns subject and file.", file=sys.stderr)
        return 0
    return check_sheet(path, protocol)
