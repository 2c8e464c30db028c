"""A small chart as SVG. Python draws all of it, so what the browser shows needs no script and cannot fall behind."""

from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from hra.plots.style import COLOURS
from hra.study.windows import Span
from hra.text import words

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("hra.lab", "explorer"), autoescape=True, trim_blocks=True)
_TEMPLATES.globals |= {"colours": COLOURS, "words": words}
MARKUP: Any = _TEMPLATES.get_template("picture.j2").module  # its macros
TOOLS: Any = _TEMPLATES.get_template("tools.j2").module
_CLOCK_STEPS_S = np.r_[1, 2, 5, 10, 30, 60 * np.r_[1, 2, 5, 10, 30], 3600 * np.r_[1, 2, 4, 12, 24, 48, 168]]


def in_hours(time_s: float) -> str:
    """A time as h:mm:ss.

    >>> in_hours(90_061.7)
    '25:01:01'
    """
    minutes, seconds = divmod(int(abs(time_s)), 60)
    return f"{'-' if time_s < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def most_extreme(rows: np.ndarray, sizes: np.ndarray, most: int) -> np.ndarray:
    """At most so many of these rows, in order: a tenth of them the largest in size, and the rest evenly spread."""
    if rows.size <= most:
        return rows
    largest = rows[np.argsort(-np.nan_to_num(sizes[rows]), kind="stable")[: most // 10]]
    return np.union1d(largest, rows[np.linspace(0, rows.size - 1, most - most // 10).astype(int)])


class Chart:
    """Axes from `x` to `y`, in the data's units. They fill whatever room explorer.css gives the chart's `name`.

    With `hours`, x is in s and is written as h:mm:ss.
    """

    def __init__(self, name: str, x: Span, y: Span, labels: tuple[str, str], *, hours: bool = False) -> None:
        self.name, self.x, self.y, self.labels, self.hours = name, x, y, labels, hours
        self.shapes: list[str] = []  # the first lies under the others
        self.aims: list[tuple[float, float, float | None, str]] = []

    def across(self, x: ArrayLike) -> list[float]:
        """Places in percent of the width."""
        return np.round(100 * (np.atleast_1d(x).astype(float) - self.x[0]) / (self.x[1] - self.x[0]), 2).tolist()

    def down(self, y: ArrayLike) -> list[float]:
        """Places in percent of the height, from the top."""
        return np.round(100 * (self.y[1] - np.atleast_1d(y).astype(float)) / (self.y[1] - self.y[0]), 2).tolist()

    def ticks(self, span: Span, *, hours: bool = False) -> dict[float, str]:
        """Where an axis has its numbers, and how each is written."""
        if hours:
            step = _CLOCK_STEPS_S[np.searchsorted(_CLOCK_STEPS_S[:-1], (span[1] - span[0]) / 7)]
            return {value: in_hours(value) for value in np.arange(np.ceil(span[0] / step) * step, span[1], step)}
        values = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*span)
        return {value: f"{round(value, 6):zg}" for value in values if span[0] <= value <= span[1]}

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 1) -> None:
        """A line that breaks at each NaN."""
        steps, move = [], "M"
        for across, down in zip(self.across(x), self.down(y), strict=True):
            if np.isnan(down):
                move = "M"
            else:
                steps.append(f"{move}{across} {down}")
                move = "L"
        self.shapes.append(MARKUP.line("".join(steps), colour, width))

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, size: float) -> None:
        """Round dots, each a stroke of no length."""
        steps = [f"M{across} {down}h0" for across, down in zip(self.across(x), self.down(y), strict=True)]
        self.shapes.append(MARKUP.dots("".join(steps), colour, size))

    def marks(self, kind: str, x: ArrayLike, y: ArrayLike) -> None:
        """The template's `symbol` of this kind at each place."""
        self.shapes.append(MARKUP.marks(kind, zip(self.across(x), self.down(y), strict=True)))

    def box(self, x: Span, colour: str, *, top: float | None = None, opacity: float = 1) -> None:
        """A bar up to `top`, or a band of the chart's whole height."""
        left, right = self.across(np.clip(x, *self.x))
        self.shapes.append(MARKUP.box(left, right, 0.0 if top is None else self.down(top)[0], colour, opacity))

    def note(self, x: float, text: str, anchor: str = "middle", line: int = 0) -> None:
        """Words at the top of the chart."""
        self.shapes.append(MARKUP.note(self.across(x)[0], text, anchor, line))

    def targets(self, x: ArrayLike, y: ArrayLike, beats: Sequence[float | None], texts: Sequence[str]) -> None:
        """What the mouse can point at: each place with its text, and the time of the beat that a click there means."""
        self.aims += zip(self.across(x), self.down(y), beats, texts, strict=True)
