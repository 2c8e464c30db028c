"""What each message from the browser does. Every one of them goes through `act`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from hra.errors import HraError
from hra.lab.explorer import trace
from hra.lab.explorer.state import State

_GRIP = 0.03  # a time's line can be dragged from within this share of the trace's width


@dataclass(frozen=True)
class Message:
    """An action, and the picture in which it was taken: its `subject`, `visit` and `revision`.

    A gesture went from the time `start` to `end` in a `chart`, and began at a `beat`. `name` is that of a time.
    """

    action: str
    subject: str = ""
    visit: str = ""
    revision: int = 0
    note: str = ""
    chart: str = ""
    start: float = 0
    end: float = 0
    beat: float | None = None
    name: str = ""
    ticket: str = field(default="", compare=False)


class Stale(HraError):
    """An action was taken in a picture that no longer shows what it would act on."""


def _select(state: State, click: Message) -> str | None:
    if click.beat is not None:
        return state.select(click.beat, stay=click.chart == "ecg")
    return state.select_in_ecg(click.start) if click.chart == "ecg" else None


def _move_time(state: State, drag: Message) -> str:
    first, last = state.span
    times = trace.movable_times(state.view)
    distances = {name: abs(time - drag.start) for name, time in times.items()}
    if min(distances.values(), default=math.inf) > _GRIP * (last - first):
        raise HraError("To move a time, start dragging at its line. To set a missing one, use A click.")
    name = min(distances, key=distances.__getitem__)
    return state.set_time(name, times[name] + drag.end - drag.start, drag.note)


def _window(state: State, drag: Message) -> None:
    start, end = sorted([drag.start, drag.end])
    state.choose_window((round(start, 1), round(end, 1)))


Actions = dict[str, Callable[[State, Message], str | None]]

CHANGES: Actions = {
    "reject": lambda state, message: state.decide("reject", message.note),
    "keep": lambda state, message: state.decide("keep", message.note),
    "add": lambda state, message: state.mend("add", message.note),
    "remove": lambda state, message: state.mend("remove", message.note),
    "withdraw": lambda state, _: state.withdraw(),
    "set_time": lambda state, click: state.set_time(click.name, click.start, click.note),
    "move_time": _move_time,
    "withdraw_time": lambda state, message: state.set_time(message.name, None),
    "undo": lambda state, _: state.undo(),
    "write_again": lambda state, _: state.save(vanished=True),
}
GESTURES: Actions = {
    "select": _select,
    "zoom": lambda state, drag: state.zoom(*sorted([drag.start, drag.end])),
    "pan": lambda state, drag: state.pan(drag.start - drag.end),
    "window": _window,
}
OTHERS: Actions = {
    "previous_subject": lambda state, _: state.step_subject(-1),
    "next_subject": lambda state, _: state.step_subject(1),
    "previous_beat": lambda state, _: state.step_beat(-1),
    "next_beat": lambda state, _: state.step_beat(1),
    "earlier_beat": lambda state, _: state.select_neighbour(-1),
    "later_beat": lambda state, _: state.select_neighbour(1),
    "earlier": lambda state, _: state.pan(-state.width / 2),
    "later": lambda state, _: state.pan(state.width / 2),
    "zoom_in": lambda state, _: state.show(state.centre, state.width / 3),
    "zoom_out": lambda state, _: state.show(state.centre, 3 * state.width),
    "show_window": lambda state, _: state.zoom(state.view.start_s, state.view.end_s),
    "show_all": lambda state, _: state.zoom(*state.whole),
    "save": lambda state, _: state.save(),  # it writes only decisions that have passed the gate
    "let_go": lambda state, _: state.cohort_desk.vanished.clear(),
}


def act(state: State, revision: int, message: Message) -> str | None:
    """The one gate. A change must come from the picture of this `revision`, and a gesture from one of this subject."""
    is_theirs = (message.subject, message.visit) == (state.subject, state.visit)
    is_present = is_theirs and message.revision == revision
    if (message.action in CHANGES and not is_present) or (message.action in GESTURES and not is_theirs):
        raise Stale(
            f"Your “{message.action.replace('_', ' ')}” was not carried out, since it came from an earlier picture, "
            f"of {message.subject}. Wait for the picture, and try again."
        )
    return (CHANGES | GESTURES | OTHERS)[message.action](state, message)
