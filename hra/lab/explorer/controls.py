"""The explorer's widgets: which control calls which action, and what is written on screen afterwards."""

import html
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
from matplotlib.figure import Figure

from hra.cleaning import FILTERS
from hra.errors import HraError
from hra.lab.explorer import actions, ecg, panels, trace
from hra.lab.explorer.actions import Message
from hra.lab.explorer.chart import MARKUP, TOOLS
from hra.lab.explorer.opening import keep_upload
from hra.lab.explorer.state import State
from hra.lab.explorer.view import View
from hra.plots.style import COLOURS
from hra.study.protocol import Source
from hra.text import facts_html, inert, words

_SLIM: dict[str, Any] = {"layout": {"width": "auto"}, "style": {"description_width": "initial"}}


class Mouse(anywidget.AnyWidget):
    """It only reports actions. anywidget drops all updates to a widget that was slow to load, so it is sent none."""

    _esm = Path(__file__).with_name("mouse.js").read_text(encoding="utf-8")


def _text(text: str, look: str = "") -> str:
    return inert(TOOLS.text(text, look)) if text else ""


def _row(*controls: widgets.Widget) -> widgets.HBox:
    return widgets.HBox(controls, layout={"flex_flow": "row wrap", "align_items": "center"})


class Explorer:
    """See and correct the beats of a cohort's subject, a file or an upload. Display it in JupyterLab.

    `file` is opened if given; otherwise `subject` of `cohort`, or its first subject. `view` is what is shown. The list
    of windows has those of `protocol`, or else the papers' S and T. `filter` is by default the protocol's, and without
    one "quotient". `waveforms` is the folder of the ECGs, if the tables of `hra beats` do not lead to them.
    """

    def __init__(
        self,
        cohort: str | os.PathLike[str] = "simulated",
        subject: str | None = None,
        file: str | os.PathLike[str] | None = None,
        *,
        signal: str = "rr",
        filter: str | None = None,
        seed: int = 0,
        visit: str | None = None,
        protocol: Source | None = None,
        waveforms: str | os.PathLike[str] | None = None,
    ) -> None:
        self.state = state = State(cohort, seed, protocol, filter, str(waveforms) if waveforms else None)
        if file is not None:
            state.open_file(file)
        else:
            planned = state.plan.visit if state.plan else None
            state.open_subject(None if subject is None else str(subject), visit or planned)
        state.set(signal=signal)
        self._quiet = False
        self._drawn: dict[str, object] = {}
        self._last: Message | None = None  # that was carried out
        self.revision = 0  # of the picture; it rises whenever that is drawn anew
        self._make_choices()
        self._make_texts()
        self.mouse = Mouse(layout={"display": "none"})
        self.mouse.on_msg(lambda _, message, buffers: self._receive(Message(**message)))
        self._show()

    @property
    def view(self) -> View:
        """The window that is shown, with its recording as corrected."""
        return self.state.view

    def draw_ecg(self) -> Figure:
        """A still picture of the ECG around the first two doubtful places, or a line that says why there is none."""
        return ecg.figure(self.view, self.state.waveform, list(self.state.doubtful()) or [self.state.centre])

    def click_trace(self, time_s: float) -> None:
        """Do what a click on the trace at this time does: select the beat there."""
        self._do(lambda: self.state.select(self.view.recording.beat_near(time_s)))

    def _do(self, action: Callable[[], str | None], *, refusal_seen: bool = True) -> bool:
        """Take an action and show its result. If it is refused, say why, and give False."""
        try:
            said = action()
        except HraError as error:
            self._said.value = self._said.value if isinstance(error, actions.Stale) else ""
            self._refusal.value = _text(str(error), "hra-alarm")
            self._show()
            return False
        self._show()  # first, so that a message never speaks of a picture that is still to come
        self._said.value = self._said.value if said is None else _text(said)
        self._refusal.value = "" if refusal_seen else self._refusal.value
        return True

    def _receive(self, message: Message) -> None:
        """Act on a message from the browser, and show its ticket, which ends the picture's stale look."""
        is_double = message == self._last and message.action in actions.CHANGES and message.action != "undo"
        try:
            if message.action != "wait" and not is_double:
                seen = message.revision == self.revision  # actions that were waiting must not wipe a refusal
                done = self._do(lambda: actions.act(self.state, self.revision, message), refusal_seen=seen)
                self._last = message if done and message.revision != self.revision else None
        finally:
            self._answered.value = TOOLS.answered(message.ticket)

    def _watch(self, control: widgets.Widget, action: Callable[[Any], str | None]) -> widgets.Widget:
        def changed(change: dict[str, Any]) -> None:
            if not self._quiet and change["new"] not in (None, ()):
                self._do(lambda: action(change["new"]))

        control.observe(changed, "value")
        return control

    def _make_choices(self) -> None:
        """What to look at."""
        state = self.state

        def open_visit(visit: str) -> str:
            stays = state.in_cohort and state.subject in state.cohort_desk.uncorrected.visit(visit).recordings
            state.open_subject(state.subject if stays else None, visit)
            return ""

        def open_path(text: str) -> str:
            if text.strip():
                state.open_file(text.strip().strip('"'))
            return ""

        def open_upload(files: tuple[dict[str, Any], ...]) -> str:
            self.upload.value = ()  # or the same file could not be uploaded again
            path = keep_upload(files[0]["name"], bytes(files[0]["content"]))
            state.open_file(path.as_posix())
            return f"A copy of the upload is kept as {path.as_posix()}, so that the code below can read it."

        def dropdown(description: str, action: Callable[[Any], str | None], options: Any = ()) -> widgets.Dropdown:
            return self._watch(widgets.Dropdown(options=options, value=None, description=description, **_SLIM), action)

        self.subject = dropdown("Subject", state.choose_subject)
        self.visit = dropdown("Visit", open_visit, list(state.cohort().visits))
        self.visit.layout.display = None if self.visit.options else "none"
        path = widgets.Text(placeholder="a path, then Enter", description="or file", continuous_update=False, **_SLIM)
        self.path = self._watch(path, open_path)
        folder = widgets.Text(placeholder="a path, then Enter", continuous_update=False, **_SLIM)
        folder.description = "Folder of the waveforms"
        self.folder = self._watch(folder, lambda text: state.find_waveform(text.strip().strip('"')))
        self.upload = self._watch(widgets.FileUpload(description="or upload"), open_upload)
        self.signal = dropdown("Signal", lambda name: state.set(signal=name))
        self.filter = dropdown("Filter", lambda name: state.set(filter=name), FILTERS)
        ratio = widgets.BoundedFloatText(self.view.options.ratio, min=1.01, max=100, step=0.05, **_SLIM)
        ratio.description = "Ratio"
        ratio.layout.width = "120px"
        self.ratio = self._watch(ratio, lambda value: state.set(ratio=round(value, 6)))
        self.study_window = dropdown("Window", state.choose_window)
        window = widgets.FloatRangeSlider(step=0.1, readout=False, continuous_update=False)
        self.window = self._watch(window, state.choose_window)
        self.window.layout = {"flex": "1 1 200px"}

    def _make_texts(self) -> None:
        self._said, self._refusal, self._saving = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.trace, self.panels, self._message = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._read, self._code, self._note = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._remarks, self._answered = widgets.HTML(), widgets.HTML(layout={"display": "none"})
        self._read.add_class("hra-read")
        self._said.add_class("hra-said")

    def _set_controls(self) -> None:
        """Make each control show the state, without taking that for the user's doing."""
        state, view = self.state, self.view
        named = [(name, name) for name, place in state.windows().items() if not isinstance(place, str)]
        choices = {
            self.subject: (tuple(state.order()), state.subject if state.in_cohort else None),
            self.visit: (self.visit.options, state.visit or None),
            self.signal: (tuple((words.SIGNALS[name], name) for name in view.recording.signals), view.signal),
            self.filter: (FILTERS, view.filter),
            self.study_window: ((("as dragged", ""), *named), state.window_name if state.on_study_window else ""),
        }
        for control, (options, value) in choices.items():
            if tuple(control.options) != options:
                control.options = options
            control.value = value
        if state.in_cohort:
            self.path.value = ""
        first, last = state.whole
        self.window.min, self.window.max = min(first, self.window.min), max(last, self.window.max)
        self.window.value = (view.start_s, view.end_s)
        self.window.min, self.window.max = first, last
        self.folder.layout.display = None if view.recording.origins and not state.waveform else "none"

    def _draw(self) -> None:
        """Redraw what has changed. The pictures are plain HTML widgets, which are always in step with Python."""
        state, view, focus = self.state, self.view, self.state.focus
        self._note.value = inert(TOOLS.note(f"{state.subject} {state.visit}".strip()))
        now = {"view": view, "whose": (state.subject, state.visit, state.excluded), "times": state.corrected_times}
        now |= {"span": state.span, "focus": focus, "ecg": state.waveform and (state.waveform, state.centre)}
        if now != self._drawn:
            self.revision += 1
            traces = trace.charts(view, state.span, focus, state.corrected_times)
            waves = ecg.charts(view, state.waveform, state.centre, focus)
            if waves:
                traces[0].box(waves[0].x, COLOURS["hf"], opacity=0.25)
            parts = traces, panels.poincare(view, focus), waves, trace.selected(view, focus)
            self.trace.value = inert(MARKUP.picture(state, self.revision, *parts))
        if view != self._drawn.get("view"):
            self.panels.value = inert(MARKUP.side_by_side(panels.others(view)))
            self._read.value = facts_html(view.recording.name, view.recording.facts())
            self._code.value = inert(f'<pre style="white-space:pre-wrap">{html.escape(view.code())}</pre>')
        self._drawn = now

    def _show(self) -> None:
        state, view = self.state, self.view
        self._quiet = True
        try:
            self._draw()
            self._set_controls()
        finally:
            self._quiet = False
        place = state.windows().get(state.window_name)
        doubts = ([f"in a study, {place}"] if isinstance(place, str) else []) + view.doubts()
        self._message.value = _text(f"Warning: {'; '.join(doubts)}." if doubts else "", "hra-warning")
        notes = [f"Note: {note}." for note in view.numbers["note"] if note]
        self._remarks.value = _text(" ".join([*notes, state.waveform.problem]).strip(), "hra-remark")
        self._saving.value = inert(TOOLS.saving(state.cohort_desk, state.in_cohort))

    def _ipython_display_(self) -> None:
        from IPython.display import display

        hidden = {"display": "none"}
        parts = [
            widgets.HTML(
                f"<style>{Path(__file__).with_name('explorer.css').read_text('utf-8')}</style>", layout=hidden
            ),
            self.mouse,
            self._answered,
            _row(self.subject, self.visit, widgets.HTML(TOOLS.subjects()), self.path, self.upload),
            _row(self.signal, self.filter, self.ratio, self.study_window, self.window),
            self.trace,
            widgets.HTML(TOOLS.decisions()),
            _row(self._note, self._saving),
            widgets.VBox([self._refusal, self._said], layout={"min_height": "42px"}),
            widgets.HTML(TOOLS.looking(trace.MOVABLE)),
            self._message,
            _row(self._remarks, self.folder),
            self.panels,
            widgets.HTML("<b>What was read.</b> Each entry under <i>read as</i> is a guess that can be overridden."),
            self._read,
            widgets.HTML("<b>The same numbers in a script.</b>"),
            self._code,
        ]
        box = widgets.VBox(parts)
        box.add_class("hra-explorer")
        display(box._repr_mimebundle_() | {"text/plain": "The controls appear here once the cell is run."}, raw=True)
