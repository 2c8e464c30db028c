"""The explorer's widgets: which control calls which action, and what is written on screen afterwards."""

import html
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets

from hra.cleaning import FILTERS
from hra.errors import HraError
from hra.lab.explorer import panels, trace
from hra.lab.explorer.chart import MARKUP
from hra.lab.explorer.opening import keep_upload
from hra.lab.explorer.state import State
from hra.lab.explorer.view import View
from hra.study.protocol import Source
from hra.text import counted, facts_html, inert, words

_SLIM: dict[str, Any] = {"layout": {"width": "auto"}, "style": {"description_width": "initial"}}
_GRIP = 0.03  # a time's line can be dragged from within this share of the trace's width


class Mouse(anywidget.AnyWidget):
    """It only reports gestures. anywidget drops all updates to a widget that was slow to load, so it is sent none."""

    _esm = Path(__file__).with_name("mouse.js").read_text(encoding="utf-8")


def _text(text: str, *, alarming: bool = False) -> str:
    look = "color:var(--jp-error-color0, #b00);font-weight:bold;" if alarming else ""
    return inert(f'<div style="{look}line-height:1.4">{html.escape(text)}</div>') if text else ""


def _row(*controls: widgets.Widget) -> widgets.HBox:
    return widgets.HBox(controls, layout={"flex_flow": "row wrap", "align_items": "center"})


class Explorer:
    """See and correct the beats of a cohort's subject, a file or an upload. Display it in JupyterLab.

    `file` is opened if given; otherwise `subject` of `cohort`, or its first subject. `view` is what is shown. The list
    of windows has those of `protocol`, or else the papers' S and T. `filter` is by default the protocol's, and without
    one "quotient".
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
    ) -> None:
        self.state = state = State(cohort, seed, protocol, filter)
        if file is not None:
            state.open_file(file)
        else:
            planned = state.plan.visit if state.plan else None
            state.open_subject(None if subject is None else str(subject), visit or planned)
        state.set(signal=signal)
        self._quiet = False
        self._drawn: dict[str, object] = {}
        self.revision = 0  # of the picture; it rises whenever that is drawn anew
        self._make_choices()
        self._make_tools()
        self._make_texts()
        self.mouse = Mouse(layout={"display": "none"})
        self.mouse.on_msg(lambda _, gesture, buffers: self._acting(self._gesture)(gesture))
        self._show()

    @property
    def view(self) -> View:
        """The window that is shown, with its recording as corrected."""
        return self.state.view

    def _acting(self, action: Callable[..., str | None]) -> Callable[..., None]:
        """The action, followed by showing its result. After a refusal the last good view stays."""

        def act(*arguments: Any) -> None:
            if self._quiet:
                return
            try:
                said = action(*arguments)
                self._show()  # first, so that a message never speaks of a picture that is still to come
                self._said.value = self._said.value if said is None else _text(said)
            except HraError as error:
                self._said.value = ""
                self._show(refusal=str(error))

        return act

    def _watch(self, control: widgets.Widget, action: Callable[[Any], str | None]) -> widgets.Widget:
        act = self._acting(action)
        control.observe(lambda change: change["new"] not in (None, ()) and act(change["new"]), "value")
        return control

    def _button(self, label: str, tip: str, action: Callable[[], str | None]) -> widgets.Button:
        button, act = widgets.Button(description=label, tooltip=tip, layout={"width": "auto"}), self._acting(action)
        button.on_click(lambda _: act())
        self.buttons[label] = button
        return button

    def _make_choices(self) -> None:
        """What to look at."""
        state = self.state

        def open_visit(visit: str) -> str:
            stays = state.in_cohort and state.subject in state.cohort_desk.uncorrected.visit(visit).recordings
            state.open_subject(state.subject if stays else None, visit)
            return ""

        def open_subject(code: str) -> str:
            state.open_subject(code)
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

        self.subject = dropdown("Subject", open_subject)
        self.visit = dropdown("Visit", open_visit, list(state.cohort().visits))
        self.visit.layout.display = None if self.visit.options else "none"
        path = widgets.Text(placeholder="a path, then Enter", description="or file", continuous_update=False, **_SLIM)
        self.path = self._watch(path, open_path)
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

    def _make_tools(self) -> None:
        """What the mouse does, and the buttons."""
        state = self.state
        drags = [("zooms", "zoom"), ("pans", "pan"), ("chooses the window", "select"), ("moves a time", "times")]
        clicks = [("rejects or keeps a beat", ""), *((f"sets {name}", name) for name in trace.MOVABLE)]
        self.drag = widgets.ToggleButtons(options=drags, style={"button_width": "auto"})
        self.click = widgets.Dropdown(options=clicks, description="A click", **_SLIM)
        self.note = widgets.Text(placeholder="for the next decisions", description="Note", **_SLIM)

        def zoom_out() -> None:
            start, end = state.span
            state.zoom(2 * start - end, 2 * end - start)

        self.buttons: dict[str, widgets.Button] = {}
        button, neediest = self._button, "in the order of their need of a look"
        self._zooms = [
            button("Zoom out", "Show three times as much", zoom_out),
            button("Show window", "Zoom to the window", lambda: state.zoom(self.view.start_s, self.view.end_s)),
            button("Show all", "Show the whole recording", lambda: state.zoom(*state.whole)),
        ]
        self._subjects = [
            button("Previous subject", f"Subjects {neediest}", lambda: state.step_subject(-1)),
            button("Next subject", f"Subjects {neediest}", lambda: state.step_subject(1)),
        ]
        self._decisions = [
            button("Previous beat", "Beats on which the filters disagree", lambda: state.step_beat(-1)),
            button("Next disputed beat", "Those that move GI most come first", lambda: state.step_beat(1)),
            button("Reject", "Reject the ringed beat", lambda: state.decide(state.focus, "reject", self.note.value)),
            button("Keep", "Keep the ringed beat", lambda: state.decide(state.focus, "keep", self.note.value)),
            button("Undo", "Take back the last decision", state.undo),
            button("Save", "Write the corrections file beside the sheet", state.save),
        ]

    def _make_texts(self) -> None:
        self._said, self._refusal, self._saving = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.trace, self.panels, self._message = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._read, self._code = widgets.HTML(), widgets.HTML()
        self._read.add_class("hra-read")
        self._said.add_class("hra-said")

    def _drag(self, start: float, end: float) -> str | None:
        """Do what dragging across the trace does."""
        state, (first, last) = self.state, self.state.span
        if self.drag.value == "times":
            distances = {name: abs(time - start) for name, time in trace.movable_times(self.view).items()}
            if min(distances.values(), default=math.inf) > _GRIP * (last - first):
                raise HraError("To move a time, start dragging at its line. To set a missing one, use A click.")
            name = min(distances, key=distances.__getitem__)
            return state.set_time(name, self.view.times[name] + end - start, self.note.value)
        if self.drag.value == "pan":
            state.zoom(first + start - end, last + start - end)
        elif self.drag.value == "zoom":
            state.zoom(min(start, end), max(start, end))
        else:
            state.choose_window((round(min(start, end), 1), round(max(start, end), 1)))
        return None

    def click_trace(self, time_s: float) -> None:
        """Do what a click on the trace at this time does."""
        self._acting(self._click)(time_s, time_s)

    def _click(self, time_s: float | None, beat: float | None) -> str | None:
        """Set the chosen time, if the click has one, and else decide on the beat under it."""
        if time_s is not None and self.click.value:
            said = self.state.set_time(self.click.value, time_s, self.note.value)
            self.click.value = ""  # one click sets one time
            return said
        return None if beat is None else self.state.decide(beat, note=self.note.value)

    def _gesture(self, gesture: dict[str, Any]) -> str | None:
        """Act on a click or a drag, unless it was made in another picture than the present one."""
        made_in = [gesture.get(name) for name in ("subject", "visit", "revision")]
        if made_in != [self.state.subject, self.state.visit, self.revision]:
            raise HraError(f"That was in an earlier picture, of {made_in[0]}, so nothing was changed. Try again.")
        on_trace = gesture["chart"] != "poincare"
        if gesture["end"] is not None:
            return self._drag(gesture["start"], gesture["end"]) if on_trace else None
        return self._click(gesture["start"] if on_trace else None, gesture["beat"])

    def _saving_in_words(self) -> str:
        desk, parts = self.state.cohort_desk, []
        if desk.path and desk.unsaved():
            parts.append(f"{counted(len(desk.unsaved()), 'change')} not yet saved in {desk.path.name}.")
        elif desk.path and desk.saved:
            parts.append(f"{desk.path.name} holds {counted(len(desk.saved), 'decision')}.")
        if not self.state.desk.path:
            parts.append("Decisions here reach no report: only the subjects of a cohort sheet have a corrections file.")
        return " ".join(parts)

    def _set_controls(self) -> None:
        """Make each control show the state, without taking that for the user's doing."""
        state, view = self.state, self.view
        named = [(name, name) for name, place in state.windows().items() if not isinstance(place, str)]
        choices = {
            self.subject: (tuple(state.cohort()), state.subject if state.in_cohort else None),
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
        self.buttons["Undo"].disabled = not state.desk.history
        self.buttons["Save"].disabled = not state.cohort_desk.path
        self.buttons["Save"].button_style = "warning" if state.cohort_desk.path and state.cohort_desk.unsaved() else ""

    def _draw(self) -> None:
        """Redraw what has changed. The pictures are plain HTML widgets, which are always in step with Python."""
        state, view = self.state, self.view
        now = {"view": view, "whose": (state.subject, state.visit), "span": state.span, "focus": state.focus}
        if now != self._drawn:
            self.revision += 1
            traces = trace.charts(view, state.span, state.focus)
            self.trace.value = inert(MARKUP.picture(state, self.revision, traces, panels.poincare(view, state.focus)))
        if view != self._drawn.get("view"):
            self.panels.value = inert(MARKUP.side_by_side(panels.others(view)))
            self._read.value = facts_html(view.recording.name, view.recording.facts())
            self._code.value = inert(f'<pre style="white-space:pre-wrap">{html.escape(view.code())}</pre>')
        self._drawn = now

    def _show(self, refusal: str = "") -> None:
        state, view = self.state, self.view
        self._quiet = True
        try:
            self._draw()
            self._set_controls()
        finally:
            self._quiet = False
        place = state.windows().get(state.window_name)
        doubts = ([f"in a study, {place}"] if isinstance(place, str) else []) + view.doubts()
        doubts += filter(None, view.numbers["note"])
        warning = f"Warning: {'; '.join(doubts)}." if doubts else ""
        self._refusal.value = _text(refusal, alarming=True)
        self._message.value = _text(warning, alarming=True)
        self._saving.value = _text(self._saving_in_words())

    def _ipython_display_(self) -> None:
        from IPython.display import display

        hidden = {"display": "none"}
        parts = [
            widgets.HTML(f"<style>{Path(__file__).with_name('explorer.css').read_text()}</style>", layout=hidden),
            self.mouse,
            _row(self.subject, self.visit, *self._subjects, self.path, self.upload),
            _row(self.signal, self.filter, self.ratio, self.study_window, self.window),
            self.trace,
            _row(widgets.Label("Dragging"), self.drag, *self._zooms, self.click),
            _row(*self._decisions, self.note),
            widgets.VBox([self._refusal, self._said, self._message, self._saving], layout={"min_height": "60px"}),
            self.panels,
            widgets.HTML("<b>What was read.</b> Each entry under <i>read as</i> is a guess that can be overridden."),
            self._read,
            widgets.HTML("<b>The same numbers in a script.</b>"),
            self._code,
        ]
        box = widgets.VBox(parts)
        box.add_class("hra-explorer")
        display(box._repr_mimebundle_() | {"text/plain": "The controls appear here once the cell is run."}, raw=True)
