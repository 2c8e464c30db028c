"""One look per role, in every figure. The colours are Okabe and Ito's and Paul Tol's, safe for colour-blind readers."""

from __future__ import annotations

import math
import string
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hra.stats.columns import Columns, checks_names
from hra.stats.tables import parts
from hra.text import words

Facets = list[tuple[Axes, pd.DataFrame, str]]
COLOURS = {
    "supine": "#0072B2",
    "tilt": "#D55E00",
    "other posture": "#555555",
    "presyncope": "#CC79A7",
    "acceleration": "#E69F00",
    "deceleration": "#009E73",
    "rr": "#222222",
    "sbp": "#882255",
    "dbp": "#6699CC",
    "pp": "#997700",
    "rejected": "#EE3377",
    "neutral": "#888888",
    "lf": "#BBCC33",
    "hf": "#99DDFF",
}
SIDES = {1: "deceleration", -1: "acceleration", 0: "neutral"}  # the colour of each direction of a step
_GROUPS = (("#332288", "o"), ("#44AA99", "s"), ("#999933", "^"), ("#AA4499", "D"), ("#661100", "v"), ("#33BBEE", "P"))
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.labelsize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.facecolor": "white",
}
WINDOW_COLOURS = {"S": COLOURS["supine"], "T": COLOURS["tilt"]}
MEANS: dict[str, Any] = {"linestyle": "none", "markersize": 4, "err_kws": {"linewidth": 1.2}}  # for seaborn's pointplot
WIDTH = 8.5  # inches


def window_colour(window: str, colours: Mapping[str, str] | None = None) -> str:
    """Blue for the papers' supine windows and vermilion for their tilted ones, unless `colours` has the window."""
    if colours and window in colours:
        return colours[window]
    return COLOURS["supine" if window in ("S", "S1", "H", "PRE") else "tilt"]


def group_style(number: int) -> dict[str, Any]:
    """The colour and marker of a study's first, second, … group.

    Parameters
    ----------
    number : int
        The group's place, from 0.

    Examples
    --------
    >>> from hra import plots
    >>> figure, (ax,) = plots.panels(height=1.5, width=4)
    >>> for number in range(6):
    ...     point = ax.plot(number, 0, **plots.group_style(number))
    """
    colour, marker = _GROUPS[number % len(_GROUPS)]
    return {"color": colour, "marker": marker}


def plain(text: object, most: int = 40) -> str:
    """Users' text as a short label, in which a $ starts no formula and a leading _ hides nothing from a legend.

    Parameters
    ----------
    text : object
        What to show.
    most : int, default 40
        The most characters; a longer text loses its middle.

    Examples
    --------
    >>> from hra import plots
    >>> figure, (ax,) = plots.panels(height=1.5, width=4)
    >>> title = ax.set_title(plots.plain("paid $5 or $10"))
    """
    label = str(text) if len(str(text)) <= most else f"{str(text)[: most - 5]}…{str(text)[-4:]}"
    return ("\u200b" if label.startswith("_") else "") + label.replace("$", r"\$")


def axis_label(measure: str, signal: str = "rr") -> str:
    """Such as "SD1 of SBP (mmHg)"."""
    unit = words.unit(measure, signal)
    return words.of_signal(measure, signal) + (f" ({unit})" if unit else "")


def panels(
    rows: int = 1, columns: int = 1, *, height: float = 2.7, width: float = WIDTH, **options: Any
) -> tuple[Figure, np.ndarray]:
    """A figure and a flat array of its axes, row by row. `height` is that of one row, in inches.

    Parameters
    ----------
    rows : int, default 1
        How many rows of axes.
    columns : int, default 1
        How many columns.
    height : float, default 2.7
        Of one row, in inches.
    width : float, default 8.5
        Of the whole figure, in inches.
    **options
        Passed on to Matplotlib's `subplots`, such as `sharey=True`.

    Examples
    --------
    >>> from hra import plots
    >>> figure, axes = plots.panels(1, 2, height=1.8, width=6)
    """
    with plt.rc_context(sns.axes_style("ticks") | {"font.family": "DejaVu Sans"} | _STYLE):
        size = (width, rows * height)
        figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, **options)
    for ax in axes.flat:
        dress(ax)
    return figure, axes.ravel()


@checks_names
def facets(table: pd.DataFrame, by: Columns, *, width: float = 3, height: float = 2.8) -> tuple[Figure, Facets]:
    """A figure with a panel for each combination of these columns, and each panel's axes, rows and title.

    The panels share a scale, and each is `width` by `height` inches where the page allows it.

    Parameters
    ----------
    table : DataFrame
        The rows to share out.
    by : str or list of str
        The columns whose combinations get a panel.
    width : float, default 3
        Of one panel, in inches.
    height : float, default 2.8
        Of one panel, in inches.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import plots
    >>> table = pd.DataFrame({"group": [*"aaabbb"], "gi": [48, 50, 55, 52, 54, 58]})
    >>> figure, panels = plots.facets(table, "group")
    >>> for ax, rows, title in panels:
    ...     bars = ax.bar(range(len(rows)), rows["gi"], label=title)
    """
    varied = [column for column in by if table[column].nunique() > 1]
    found = list(parts(table, varied))
    columns = table[varied[-1]].nunique() if len(varied) > 1 else len(found)
    columns = min(columns, max(int(WIDTH / width * 1.25), 1))
    rows = math.ceil(len(found) / columns)
    figure, axes = panels(rows, columns, height=height, width=min(WIDTH, 1 + width * columns), sharey=True)
    for ax in axes[len(found) :]:
        ax.remove()
    return figure, [(ax, part, ", ".join(map(str, key.values()))) for ax, (key, part) in zip(axes, found, strict=False)]


def dress(ax: Axes) -> None:
    """Small, sparse ticks."""
    ax.tick_params(labelsize=8, length=3, width=0.8)
    ax.locator_params(nbins=5)


def axes_or_new(ax: Axes | None, width: float = 4, height: float = 3) -> Axes:
    """The given axes, or those of a new figure."""
    return panels(height=height, width=width)[1][0] if ax is None else ax


def label(ax: Axes, title: str | None = None, x: str | None = None, y: str | None = None) -> Axes:
    """Set the title, which may be users' text, and the axis labels."""
    if title is not None:
        ax.set_title(plain(title, 70), fontsize=9.5, y=1.0)  # a fixed place spares Matplotlib a slow search
    if x is not None:
        ax.set_xlabel(x, fontsize=9)
    if y is not None:
        ax.set_ylabel(y, fontsize=9)
    return ax


def legend(ax: Axes, **options: Any) -> None:
    """A small legend without a frame."""
    ax.legend(**{"frameon": False, "fontsize": 8, "handlelength": 1.5} | options)


def text_at(ax: Axes, x: float, height: float, text: str, *, ha: str = "center", **options: Any) -> None:
    """Write at a value of x, and at a share of the axes' height."""
    ax.text(x, height, text, transform=ax.get_xaxis_transform(), ha=ha, **options)


def nothing(ax: Axes, reason: str = "no data") -> Axes:
    """Say in an empty panel why it is empty."""
    ax.text(0.5, 0.5, reason, transform=ax.transAxes, ha="center", va="center", color=COLOURS["neutral"], fontsize=9)
    ax.set(xticks=[], yticks=[])
    return ax


def letter(figure: Figure) -> None:
    """Name the panels of a figure A, B, C and so on, if it has several."""
    if 1 < len(figure.axes) <= len(string.ascii_uppercase):
        for name, ax in zip(string.ascii_uppercase, figure.axes, strict=False):
            place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "right"}
            ax.annotate(name, (0, 1), (-3, 6), fontsize=10, fontweight="bold", **place)


def boxes(table: pd.DataFrame) -> dict[str, Any]:
    """Options for seaborn's boxplot that give a table's groups their usual colours.

    Parameters
    ----------
    table : DataFrame
        The table that is drawn, with the column `group`.

    Examples
    --------
    >>> import pandas as pd
    >>> import seaborn as sns
    >>> from hra import plots
    >>> table = pd.DataFrame({"group": ["a"] * 4 + ["b"] * 4, "gi": [48, 50, 51, 55, 52, 54, 57, 58]})
    >>> ax = sns.boxplot(table, x="group", y="gi", hue="group", ax=plots.panels(width=3)[1][0], **plots.boxes(table))
    """
    colours = [group_style(number)["color"] for number in range(table["group"].nunique())]
    return {"palette": colours, "fill": False, "gap": 0.2, "fliersize": 3, "linewidth": 1.1}
