"""The explorer without its widgets: what is open, what is looked at, and what each action does."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

import hra
from hra.errors import HraError, check_choice
from hra.lab.cohorts import corrections
from hra.lab.cohorts.corrections import BEAT, Key
from hra.lab.explorer import opening, review
from hra.lab.explorer.desk import Desk
from hra.lab.explorer.view import View
from hra.recordings.cohort import SIMULATED
from hra.study import protocol as protocols
from hra.study.design import Design
from hra.study.options import Options
from hra.study.windows import Span
from hra.text import counted

_CLOSE_UP_S = 15  # shown on each side of a beat that is stepped to


class State:
    """`view` is the window, `span` the time on screen, and `focus` the beat last clicked or stepped to.

    Each action gives a sentence on what it did.
    """

    view: View

    def __init__(
        self, cohort: str | os.PathLike[str], seed: int, protocol: protocols.Source | None, filter: str | None
    ) -> None:
        self.plan = protocols.read(protocol) if protocol else None
        self._options = Options.of(self.plan.rules if self.plan else {"filter": "quotient"}, {"filter": filter})
        self._signal = "rr"
        self.desk = self.cohort_desk = Desk(opening.uncorrected(cohort, seed))
        self._loading = f"hra.load_cohort({os.fspath(cohort)!r}{f', seed={seed}' if cohort in SIMULATED else ''})"
        self._files: dict[str, Desk] = {}
        self._designed: tuple[object, Design | None] = (None, None)
        self._beats_queue: list | None = None
        self._subjects_queue: list | None = None
        self._places = {"beat": -1, "subject": -1}
        self.window_name = next(iter(self.plan.windows)) if self.plan else ""
        self.chosen_visit: str | None = None

    @property
    def in_cohort(self) -> bool:
        """Whether a subject of the cohort is open, and not a single file."""
        return self.desk is self.cohort_desk

    def cohort(self) -> hra.Cohort:
        """The uncorrected cohort of the chosen visit."""
        return self.cohort_desk.uncorrected.visit(self.chosen_visit)

    def open_subject(self, code: str | None = None, visit: str | None = None) -> None:
        """Open a subject, at another visit if one is named. By default it is the first subject."""
        cohort = self.cohort_desk.uncorrected.visit(visit) if visit else self.cohort()
        code = next(iter(cohort), cohort.subjects.index[0]) if code is None else code
        cohort[code]  # refuses a subject who has no recording
        if visit and cohort.chosen_visit != self.chosen_visit:
            self.chosen_visit, self._subjects_queue = cohort.chosen_visit, None
        own_visit = cohort.visit_of(code)
        source = self._loading + (f".visit({own_visit!r})" if own_visit else "") + f"[{code!r}]"
        self._open(self.cohort_desk, code, own_visit, source)

    def open_file(self, path: str | os.PathLike[str]) -> None:
        """Open one recording. It is read anew, and keeps its decisions if it has not changed."""
        recording, name = hra.read(path), os.fspath(path)
        earlier = self._files.get(name)
        if not (earlier and earlier.uncorrected[recording.name].raw.equals(recording.raw)):
            self._files[name] = Desk(opening.alone(recording))
        self._open(self._files[name], recording.name, "", f"hra.read({name!r})")

    def _open(self, desk: Desk, subject: str, visit: str, source: str) -> None:
        self.desk, self.subject, self.visit, self._source = desk, subject, visit, source
        recording, times = desk.recording(subject, visit), desk.times(subject, visit)
        first, last = int(np.floor(recording.span_s[0])), int(recording.span_s[1]) + 1
        start = min(max(first, int(times.get("supine_start", first))), last)
        self._dragged: Span = (start, max(start, min(start + 300, int(times.get("tilt_start", last)), last)))
        if self._signal not in recording.signals:
            self._signal = "rr"
        self.whole: Span = (first, last)
        self.span: Span = (start, min(times.get("end", last), last)) if visit and "end" in times else self.whole
        self.focus: float | None = None
        self._beats_queue = None
        self._look()

    def _design(self) -> Design | None:
        """The study whose windows are offered. They follow the corrected times, as they will in a report."""
        state = (self.desk, self.chosen_visit, self.desk.beyond_beats())
        if state != self._designed[0]:
            cohort = self.desk.cohort(self.chosen_visit if self.in_cohort else None, beats=False)
            plan = self.plan or protocols.read("rest_and_tilt" if cohort.has_tilt else "rest")
            try:
                self._designed = state, Design(cohort, replace(plan, visits=(), groups=(), outcome=None), Options())
            except HraError:  # such as a single file that lacks the protocol's times
                self._designed = state, None
        return self._designed[1]

    def windows(self) -> dict[str, Span | str]:
        """Where a study would put this subject's windows, or why it could not."""
        design = self._design()
        return design.places(self.subject) if design and self.subject in design.timelines else {}

    def _opening(self, recording: hra.Recording) -> str:
        """The code that gives the recording, with whatever decisions its source lacks."""
        if recording.decisions == corrections.of(self.desk.saved, self.subject, self.visit, BEAT):
            return self._source
        reject = [time for time, action in recording.decisions.items() if action == "reject"]
        keep = [time for time, action in recording.decisions.items() if action == "keep"]
        return f"{self._source}\nrecording = recording.corrected(reject={reject}, keep={keep})"

    def _look(self) -> None:
        recording, times = self.desk.recording(self.subject, self.visit), self.desk.times(self.subject, self.visit)
        place = self.windows().get(self.window_name, "")
        self.on_study_window = not isinstance(place, str)
        start, end = self._dragged if isinstance(place, str) else place
        coarse = self.desk.uncorrected.coarse_pressure
        self.view = View(recording, self._opening(recording), times, self._signal, start, end, self._options, coarse)

    def set(self, signal: str | None = None, **options: Any) -> None:
        """Change the signal, the filter or its ratio."""
        check_choice("signal", signal or "rr", self.view.recording.signals)
        self._signal, self._options = signal or self._signal, replace(self._options, **options)
        self._beats_queue = None if "ratio" in options else self._beats_queue
        self._look()

    def choose_window(self, window: str | Span) -> None:
        """Look at a study's window by its name, or at any two times."""
        self.window_name = window if isinstance(window, str) else ""
        start, end = (self.view.start_s, self.view.end_s) if isinstance(window, str) else np.clip(window, *self.whole)
        self._dragged, self._beats_queue = (float(start), float(end)), None
        self._look()

    def zoom(self, start: float, end: float) -> None:
        """Show this time, or as much time as near to it as the recording has."""
        first, last = self.whole
        width = min(max(end - start, 2), last - first)
        start = min(max((start + end - width) / 2, first), last - width)
        self.span = (round(start, 3), round(start + width, 3))

    def decide(self, time: float | None, action: str | None = None, note: str = "") -> str:
        """Reject or keep a beat. Without an action, withdraw its decision if it has one, and else reverse its fate."""
        if time is None:
            raise HraError("First step to a beat, or click one.")
        recording = self.view.recording
        time = recording.beat_near(time)
        row = recording.raw["time_s"].searchsorted(time)
        if action is None and time not in recording.decisions:
            action = "reject" if self.view.cleaned()["status"].iloc[row] == "ok" else "keep"
        recording.beat_near(time, to_keep=action == "keep")
        before = self.view.numbers["gi"].item()
        self.desk.decide({Key(self.subject, self.visit, BEAT, time): action}, note)
        self.focus = time
        self._look()
        fate = {"reject": "is rejected", "keep": "is kept", None: "is left to the filter again"}[action]
        after = self.view.numbers["gi"].item()
        inside = self.view.start_s <= time < self.view.end_s
        effect = f"GI goes from {before:.1f} to {after:.1f}." if inside else "It lies outside the window."
        if action == "keep" and self.view.cleaned()["rr"].iloc[max(row - 1, 0) : row + 2].count() == 1:
            effect += " It is in no pair until a neighbour is kept too."
        return f"The beat at {time:.2f} s {fate}. {effect.replace('nan', 'undefined')}"

    def set_time(self, name: str, time: float, note: str = "") -> str:
        """Set or move a time of the test, to a tenth of a second."""
        if abs(time - self.view.times.get(name, np.inf)) < 0.05:
            return f"{name} stays where it was."
        before = self._design()
        self.desk.set_time(self.subject, self.visit, name, round(time, 1), note)
        self._look()
        said, after = f"{name} is now {round(time, 1):g} s.", self._design()
        if before and after and abs(after.length - before.length) > 0:
            said += f" That changes the length of every subject's windows, from {before.length:g} to {after.length:g}."
        return said

    def undo(self) -> str:
        """Take back the last decision, and show where it was."""
        key = self.desk.undo()
        if key[:2] != (self.subject, self.visit):
            self.open_subject(key.subject, key.visit)
        self.focus = None if isinstance(key.what, str) else key.what
        self._look()
        return f"Undone: {key.what if isinstance(key.what, str) else f'the beat at {key.what:.2f} s'} of {key.subject}."

    def save(self) -> str:
        """Save the cohort's decisions."""
        count = len(self.cohort_desk.unsaved())
        clashes = self.cohort_desk.save()
        self._look()
        return " ".join([f"Saved {counted(count, 'change')}.", *clashes])

    def _stepped(self, kind: str, size: int, by: int) -> int:
        self._places[kind] = min(max(self._places[kind] + by, 0), size - 1)
        return self._places[kind]

    def step_beat(self, by: int) -> str:
        """Go to the next or the previous beat on which the filters disagree. The order holds until the window moves."""
        if self._beats_queue is None:
            self._beats_queue, self._places["beat"] = list(review.disputed(self.view).itertuples()), -1
        if not self._beats_queue:
            return "The quotient and the ectopic filter agree on every undecided beat of this recording."
        at = self._stepped("beat", len(self._beats_queue), by)
        beat = self._beats_queue[at]
        self.focus = beat.time_s
        self.zoom(beat.time_s - _CLOSE_UP_S, beat.time_s + _CLOSE_UP_S)
        where = "the window" if beat.inside else "the 300 beats around it, outside the window,"
        return (
            f"Disputed beat {at + 1} of {len(self._beats_queue)}: {beat.rr:.0f} ms at {beat.time_s:.2f} s. Only the "
            f"{beat.removed_by} filter removes it. Against keeping all disputed beats, losing this one moves GI of RR "
            f"in {where} by {beat.shift:+.1f}."
        )

    def step_subject(self, by: int) -> str:
        """Go to the next or the previous subject, in the order of their need of a look."""
        if self._subjects_queue is None:
            table = review.subjects(self.cohort_desk.cohort(self.chosen_visit), self._options.ratio)
            self._subjects_queue, self._places["subject"] = list(table.itertuples()), -1
        if not self._subjects_queue:
            return "The cohort has no readable recording."
        at = self._stepped("subject", len(self._subjects_queue), by)
        row = self._subjects_queue[at]
        self.open_subject(row.subject)
        return f"Subject {at + 1} of {len(self._subjects_queue)} by need, {row.subject}: {row.reason}."
