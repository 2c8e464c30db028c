"""The explorer without its widgets: what is open, what is looked at, and what each action does."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import hra
from hra.errors import HraError, check_choice
from hra.lab.cohorts import corrections
from hra.lab.cohorts.corrections import BEAT, SUBJECT, TIME, WAVE, Key
from hra.lab.explorer import opening, review
from hra.lab.explorer.desk import Desk
from hra.lab.explorer.ecg import Waveform
from hra.lab.explorer.view import View
from hra.recordings.cohort import SIMULATED
from hra.recordings.recording import NEAR_S
from hra.study import protocol as protocols
from hra.study.design import Design
from hra.study.options import Options
from hra.study.windows import Span
from hra.text import counted, listed

_CLOSE_UP_S = 30  # shown around a beat that is stepped to
_SAME_PEAK_S = 0.01


class State:
    """`view` is the window, `span` the time on screen, and `focus` the time of what is selected.

    That is a beat, a removed R wave, or a peak of the ECG. Each action gives a sentence on what it did.
    """

    view: View

    def __init__(
        self,
        cohort: str | os.PathLike[str],
        seed: int,
        protocol: protocols.Source | None,
        filter: str | None,
        folder: str | None,
    ) -> None:
        self.plan = protocols.read(protocol) if protocol else None
        self._options = Options.of(self.plan.rules if self.plan else {"filter": "quotient"}, {"filter": filter})
        self._signal = "rr"
        self.desk = self.cohort_desk = Desk(opening.uncorrected(cohort, seed))
        self._loading = f"hra.load_cohort({os.fspath(cohort)!r}{f', seed={seed}' if cohort in SIMULATED else ''})"
        self._files: dict[str, Desk] = {}
        self._designed: tuple[object, Design | None] = (None, None)
        self._sheet_files = opening.files(self.desk.uncorrected)
        self._folder = folder  # in which waveforms are looked for first
        self._orders: dict[str | None, dict[str, str]] = {}  # of the subjects, by visit
        self._subject_place = -1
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
            self.chosen_visit, self._subject_place = cohort.chosen_visit, -1
        own_visit = cohort.visit_of(code)
        source = self._loading + (f".visit({own_visit!r})" if own_visit else "") + f"[{code!r}]"
        tables = self._sheet_files.get((code.casefold(), own_visit.casefold()), [])
        self._open(self.cohort_desk, code, own_visit, source, tables)

    def open_file(self, path: str | os.PathLike[str]) -> None:
        """Open one recording. It is read anew, and keeps its decisions if it has not changed."""
        recording, name = opening.one_file(path), os.fspath(path)
        earlier = self._files.get(name)
        if not (earlier and earlier.uncorrected[recording.name].raw.equals(recording.raw)):
            self._files[name] = Desk(opening.alone(recording))
        self._open(self._files[name], recording.name, "", f"hra.read({name!r})", [Path(path).expanduser().absolute()])

    def _open(self, desk: Desk, subject: str, visit: str, source: str, tables: list[Path]) -> None:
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
        self._anchor: float | None = None  # the middle of the ECG's stretch
        self._tables = tables
        self.find_waveform(self._folder)
        self._look()

    def find_waveform(self, folder: str | None) -> None:
        """Open the waveform of the beats, and from now on look for waveforms in this folder first."""
        self._folder = folder
        self.waveform = Waveform(self.desk.as_read(self.subject, self.visit), self._tables, folder)
        self._forget_doubtful()

    def _forget_doubtful(self) -> None:
        self._visited: dict[float, str] = {}  # the doubtful beats that were stepped to, with their reasons
        self._doubtful: tuple[object, dict[float, str]] = (None, {})  # the mends that they were found under, and all
        self._beat_place = -1

    @property
    def excluded(self) -> str:
        """Why the subject is excluded; empty if they are not."""
        return corrections.reason_to_exclude(self.desk.decisions, self.subject, self.visit)

    @property
    def corrected_times(self) -> dict[str, float]:
        """The subject's times that a person has set."""
        return corrections.of(self.desk.decisions, self.subject, self.visit, TIME)

    def _design(self, desk: Desk) -> Design | None:
        """The study whose windows are offered. They follow the corrected times, as they will in a report."""
        state = (desk, self.chosen_visit, desk.beyond_beats())
        if state != self._designed[0]:
            cohort = desk.cohort(self.chosen_visit if desk is self.cohort_desk else None, beats=False)
            plan = self.plan or protocols.read("rest_and_tilt" if cohort.has_tilt else "rest")
            try:
                self._designed = state, Design(cohort, replace(plan, visits=(), groups=(), outcome=None), Options())
            except HraError:  # such as a single file that lacks the protocol's times
                self._designed = state, None
        return self._designed[1]

    def windows(self) -> dict[str, Span | str]:
        """Where a study would put this subject's windows, or why it could not."""
        return review.windows(self._design(self.desk), self.subject)

    def _opening(self, recording: hra.Recording) -> str:
        """The code that gives the recording, with whatever decisions its source lacks."""
        made = recording.decisions, recording.mends
        if made == tuple(corrections.of(self.desk.saved, self.subject, self.visit, kind) for kind in (BEAT, WAVE)):
            return self._source
        times: dict[str, list[float]] = {}
        for time, action in [*recording.decisions.items(), *recording.mends.items()]:
            times.setdefault(action, []).append(time)
        arguments = ", ".join(f"{action}={own}" for action, own in times.items())
        return f"{self._source}\nrecording = recording.corrected({arguments})"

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
        if "ratio" in options:
            self._forget_doubtful()
        self._look()

    def choose_window(self, window: str | Span) -> None:
        """Look at a study's window by its name, or at any two times."""
        self.window_name = window if isinstance(window, str) else ""
        start, end = (self.view.start_s, self.view.end_s) if isinstance(window, str) else np.clip(window, *self.whole)
        self._dragged = (float(start), float(end))
        self._forget_doubtful()
        self._look()

    @property
    def width(self) -> float:
        """How much time is on screen."""
        return self.span[1] - self.span[0]

    def _shows(self, time: float | None) -> bool:
        return time is not None and self.span[0] <= time <= self.span[1]

    @property
    def centre(self) -> float:
        """What the ECG is shown around, and a zoom turns on: the selection, unless the trace has left it behind."""
        return self._anchor if self._anchor is not None and self._shows(self._anchor) else sum(self.span) / 2

    def show(self, centre: float, width: float) -> None:
        """Show so much time around this one, or as near to it as the recording has."""
        first, last = self.whole
        width = min(max(width, 2), last - first)
        start = min(max(centre - width / 2, first), last - width)
        self.span = (round(start, 3), round(start + width, 3))

    def zoom(self, start: float, end: float) -> None:
        """Show the time between these two."""
        self.show((start + end) / 2, end - start)

    def pan(self, by_s: float) -> None:
        """Move the trace, and the ECG to its middle."""
        self.show(sum(self.span) / 2 + by_s, self.width)
        self._anchor = None

    def select(self, time: float, *, stay: bool = False) -> str:
        """Select what lies at this time, and bring it into view. With `stay`, the ECG does not move."""
        self.focus, self._anchor = time, self.centre if stay else time
        if not self._shows(time):
            self.show(time, self.width)
        return ""

    def select_in_ecg(self, time: float) -> str:
        """Select the R wave at a time, or else the nearest peak."""
        waves, removed = self.view.recording.r_waves, np.array(list(self.view.recording.mends), float)
        if np.abs(waves - time).min() > NEAR_S:
            time = self.waveform.snap(time, waves)
        for known, reach in ((waves, NEAR_S), (removed, _SAME_PEAK_S)):
            if (np.abs(known - time) <= reach).any():
                return self.select(float(known[np.abs(known - time).argmin()]), stay=True)
        return self.select(time, stay=True)

    def select_neighbour(self, by: int) -> str:
        """Select the R wave after the selected one, or before it."""
        waves = self.view.recording.r_waves
        start = self.focus if self.focus is not None and self._shows(self.focus) else self.centre
        at = np.searchsorted(waves, start, "right") if by > 0 else np.searchsorted(waves, start) - 1
        return self.select(float(waves.take(at, mode="clip")))

    def _selected(self) -> float:
        """The time that a decision is about, which must be on screen."""
        if self.focus is None:
            raise HraError("First select a beat: click it, or press Next doubtful beat.")
        if not self._shows(self.focus):
            raise HraError(
                f"The selected beat, at {self.focus:.2f} s, is out of view. Bring it back, or click another."
            )
        return self.focus

    def _key(self, kind: str, time: float) -> Key:
        return Key(self.subject, self.visit, kind, time)

    def _decide(self, time: float, values: dict[Key, str | None], note: str) -> str:
        """Make decisions around a time, and say what they do to GI."""
        before = self.view.numbers["gi"].item()
        self.desk.decide(values, note)
        self._look()
        if not self.view.start_s <= time < self.view.end_s:
            return "It lies outside the window."
        return f"GI goes from {before:.1f} to {self.view.numbers['gi'].item():.1f}.".replace("nan", "undefined")

    def decide(self, action: str | None, note: str = "") -> str:
        """Reject or keep the selected beat, or with None leave it to the filter."""
        time, recording = self._selected(), self.view.recording
        if time not in recording.raw["time_s"].to_numpy():
            raise HraError(f"No interval ends at {time:.2f} s, so there is no beat to reject or keep.")
        recording.beat_near(time, to_keep=action == "keep")
        effect = self._decide(time, {self._key(BEAT, time): action}, note)
        row = recording.raw["time_s"].searchsorted(time)
        if action == "keep" and self.view.cleaned()["rr"].iloc[max(row - 1, 0) : row + 2].count() == 1:
            effect += " It is in no pair until a neighbour is kept too."
        fate = {"reject": "is rejected", "keep": "is kept", None: "is left to the filter again"}[action]
        return f"The beat at {time:.2f} s {fate}. {effect}"

    def mend(self, action: str, note: str = "") -> str:
        """Add an R wave at the selected peak, or remove the selected one. Each withdraws the other."""
        time, recording = self._selected(), self.view.recording
        said, earlier = (
            f"The R wave at {time:.2f} s is {'added' if action == 'add' else 'removed'}.",
            recording.mends.get(time),
        )
        if earlier == action:
            return said
        if action == "add" and time in recording.r_waves:
            raise HraError("An R wave is there already. To add one, first click its peak in the ECG.")
        if action == "remove" and time not in recording.r_waves:
            raise HraError("That peak is no R wave, so there is nothing to remove.")
        if action == "remove":
            recording.wave_near(time)  # refuses a time that several share
        changed = [time, *recording.r_waves[recording.r_waves > time][:1]]  # the ends of the intervals that change
        outdated = dict.fromkeys(self._key(BEAT, float(end)) for end in changed if end in recording.decisions)
        effect = self._decide(time, {self._key(WAVE, time): None if earlier else action} | outdated, note)
        return f"{said} {effect}" + (
            " Your decisions on the intervals that it changes are withdrawn." if outdated else ""
        )

    def withdraw(self) -> str:
        """Withdraw the decision on the selected beat, or else that on its R wave."""
        time, recording = self._selected(), self.view.recording
        if time in recording.decisions:
            return self.decide(None)
        if time in recording.mends:
            return self.mend("add" if recording.mends[time] == "remove" else "remove")
        return f"There is no decision on the beat at {time:.2f} s."

    def set_time(self, name: str, time: float | None, note: str = "") -> str:
        """Set or move a time of the test, to a tenth of a second. None withdraws its correction."""
        if time is not None and abs(time - self.view.times.get(name, np.inf)) < 0.05:
            return f"{name} stays where it was."
        before = self._design(self.desk)
        self.desk.set_time(self.subject, self.visit, name, None if time is None else round(time, 1), note)
        self._look()
        said = f"The correction of {name} is withdrawn." if time is None else f"{name} is now {time:.1f} s."
        after = self._design(self.desk)
        if before and after and abs(after.length - before.length) > 0:
            said += f" That changes the length of every subject's windows, from {before.length:g} to {after.length:g}."
        return said

    def undo(self) -> str:
        """Take back the last decision, and show where it was."""
        key = self.desk.undo()
        if key[:2] != (self.subject, self.visit) and key.kind != SUBJECT:
            self.open_subject(key.subject, key.visit)
        if key.kind in (BEAT, WAVE):
            self.select(key.what)
        self._look()
        return f"Undone: {key}."

    def save(self, *, vanished: bool = False) -> str:
        """Save the cohort's decisions, and if asked those that have `vanished` from the file."""
        desk = self.cohort_desk
        if vanished:
            desk.take_back_vanished()
            self._look()
        unsaved = desk.unsaved()
        clashes = desk.save()
        self._look()
        whose = listed(list(dict.fromkeys(key.whose for key in unsaved)))
        said = f"Saved {counted(len(unsaved), 'change')}, for {whose}." if unsaved else "No change was left to save."
        alone = [] if self.in_cohort else [f"The file {self.subject} is in no sheet, so nothing of it is saved."]
        return " ".join([said, *alone, *clashes])

    def doubtful(self) -> dict[float, str]:
        """The beats to step through. Their order holds until the window moves, or an R wave is mended."""
        mends = self.view.recording.mends
        if self._doubtful[0] != mends:
            self._doubtful = mends, self._visited | review.doubtful(self.view, with_ecg=bool(self.waveform))
        return self._doubtful[1]

    def step_beat(self, by: int) -> str:
        """Go to the next or the previous doubtful beat."""
        beats = list(self.doubtful().items())
        if not beats:
            return "No undecided beat of this recording is in doubt."
        if self._beat_place + by >= len(beats):
            self.select(beats[-1][0])
            return "That was the last doubtful beat of this recording."
        self._beat_place = max(self._beat_place + by, 0)
        time, reason = beats[self._beat_place]
        self._visited[time] = reason
        self.show(time, _CLOSE_UP_S)
        self.select(time)
        return f"Doubtful beat {self._beat_place + 1} of {len(beats)}. {reason}"

    def order(self) -> dict[str, str]:
        """The subjects, the most doubtful first, each with its reason. It holds while the explorer is open."""
        if self.chosen_visit not in self._orders:
            cohort, design = self.cohort_desk.cohort(self.chosen_visit), self._design(self.cohort_desk)
            self._orders[self.chosen_visit] = review.subjects(cohort, self._options, design)
        return self._orders[self.chosen_visit]

    def choose_subject(self, code: str) -> str:
        """Open a subject of the list, and go on from there."""
        self.open_subject(code)
        order = self.order()
        self._subject_place = list(order).index(code)
        return f"Subject {self._subject_place + 1} of {len(order)} by need, {code}: {order[code]}."

    def step_subject(self, by: int) -> str:
        """Go to the next or the previous subject of the list."""
        codes = list(self.order())
        if not codes:
            return "The cohort has no readable recording."
        return self.choose_subject(codes[min(max(self._subject_place + by, 0), len(codes) - 1)])
