"""Views of many subjects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hra.indices.catalogue import BALANCED
from hra.plots.style import COLOURS, axes_or_new, axis_label, group_style, label, nothing, plain, window_colour
from hra.stats.columns import Column, Names, checks_names
from hra.text import words


@checks_names
def subjects(
    table: pd.DataFrame,
    measure: Column,
    ax: Axes | None = None,
    *,
    windows: Names = ("S", "T"),
    signal: str = "rr",
    p: float | None = None,
    title: str = "",
    joined: bool = True,
    ylabel: str | None = None,
    colours: Mapping[str, str] | None = None,
) -> Axes:
    """A point per subject and window, joined by lines, beside a bar from quartile to quartile with the median.

    `table` has one row per subject and window, after any rows of other signals are left out.

    Parameters
    ----------
    table : DataFrame
        As from `Study.indices`.
    measure : str
        The column to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    windows : list of str, default ["S", "T"]
        The windows, from left to right.
    signal : {"rr", "sbp", "dbp", "pp"}, default "rr"
        The signal, which gives the labels their unit.
    p : float, optional
        A p to add to the title.
    title : str, optional
        The panel's title.
    joined : bool, default True
        Whether lines join each subject's points.
    ylabel : str, optional
        The label of the vertical axis.
    colours : dict, optional
        Each window's colour, as from `window_colours`.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=8), "male_tilt")
    >>> ax = plots.subjects(study.indices(["rr"]), "gi")
    """
    ax = axes_or_new(ax, 3, 3)
    rows = table[table["signal"] == signal] if "signal" in table else table
    wide = rows.pivot(index="subject", columns="window", values=measure).reindex(columns=list(windows)).to_numpy(float)
    if p is not None and p == p:
        title = f"{title}, {words.p_stated(p)}" if title else words.p_stated(p)
    label(ax, title, y=ylabel or axis_label(measure, signal))
    if np.isnan(wide).all():
        return nothing(ax)
    jitter = (np.arange(len(wide)) * 0.618 % 1 - 0.5)[:, None] * 0.2
    x, many = np.arange(len(windows)) + jitter, len(wide) > 50
    if joined:
        lines = LineCollection(
            list(np.stack([x, wide], axis=2)), colors="#999", linewidths=0.5, alpha=0.3 if many else 0.6
        )
        ax.add_collection(lines)
    counts = (~np.isnan(wide)).sum(axis=0)
    for at, window in enumerate(windows):
        colour = window_colour(window, colours)
        ax.plot(x[:, at], wide[:, at], "o", color=colour, ms=2.5 if many else 4, mew=0, alpha=0.8)
        if counts[at]:
            low, median, high = np.nanpercentile(wide[:, at], [25, 50, 75])
            side = at + (-0.26 if at == 0 else 0.26)
            ax.plot([side, side], [low, high], color=colour, lw=6, alpha=0.45, solid_capstyle="butt")
            ax.plot(side, median, "_", color=COLOURS["rr"], ms=10, mew=1.6)
    if measure in BALANCED or measure.startswith("share_"):
        ax.axhline(50, color=COLOURS["rr"], lw=0.7, ls="--", zorder=0)
    ax.set_xticks(range(len(windows)), [f"{plain(window)}\nn = {n}" for window, n in zip(windows, counts, strict=True)])
    ax.set_xlim(-0.5, len(windows) - 0.5)
    return ax


@checks_names
def by_group(
    table: pd.DataFrame, measure: Column, ax: Axes | None = None, *, groups: Names | None = None, **options: Any
) -> Axes:
    """The groups side by side in one panel: a point per subject, beside a bar from quartile to quartile.

    Parameters
    ----------
    table : DataFrame
        A row per `subject`, with the `group`.
    measure : str
        The column to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    groups : list of str, optional
        The groups, in the order that gives them their colours.
    **options
        Passed on to `subjects`, such as `title`.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import plots
    >>> table = pd.DataFrame({"subject": range(8), "group": [*"aaaabbbb"], "gi": [48, 50, 51, 55, 52, 54, 57, 58]})
    >>> ax = plots.by_group(table, "gi")
    """
    order = list(table["group"].unique() if groups is None else groups)
    colours = {group: group_style(number)["color"] for number, group in enumerate(order)}
    present = [group for group in order if group in set(table["group"])]
    rows = table.assign(window=table["group"])
    return subjects(rows, measure, ax, windows=present, colours=colours, joined=False, **options)


@checks_names
def intervals(
    table: pd.DataFrame,
    ax: Axes | None = None,
    *,
    value: Column = "estimate",
    none: float = 0,
    labels: Column | None = None,
    colour: str = "rr",
    xlabel: str = "",
    title: str | None = None,
) -> Axes:
    """A point and its interval (`ci_low`, `ci_high`) per row; the point is filled where `p` is at most 0.05.

    Without `labels`, the rows are sorted by value.

    Parameters
    ----------
    table : DataFrame
        A row per estimate, as the tests of `hra.stats` give them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    value : str, default "estimate"
        The column of the points.
    none : float, default 0
        The value of no effect, which gets a line.
    labels : str, optional
        The column that names the rows.
    colour : str, default "rr"
        A name in `COLOURS`.
    xlabel : str, optional
        The label of the horizontal axis.
    title : str, optional
        The panel's title.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import plots
    >>> table = pd.DataFrame({"index": ["GI", "PI"], "estimate": [2, 0.5], "p": [0.01, 0.4]})
    >>> table = table.assign(ci_low=[0.5, -0.7], ci_high=[3.5, 1.7])
    >>> ax = plots.intervals(table, labels="index", xlabel="Tilt minus supine (points)")
    """
    ax = axes_or_new(ax)
    rows = table.dropna(subset=[value])
    rows = rows.iloc[::-1] if labels else rows.sort_values(value, kind="stable")
    if rows.empty:
        return label(nothing(ax), title)
    y, shade, size = np.arange(len(rows)), COLOURS[colour], 2.5 if len(rows) > 50 else 4.5
    ax.hlines(y, rows["ci_low"], rows["ci_high"], color=shade, lw=0.9, alpha=0.5)
    clear = (rows["p"] <= 0.05) | (rows["p"].isna() & ((rows["ci_low"] > none) | (rows["ci_high"] < none)))
    for chosen, face in ((~clear, "white"), (clear, shade)):
        ax.plot(rows[value][chosen], y[chosen], "o", color=shade, mfc=face, ms=size, mew=0.7)
    ax.axvline(none, color=COLOURS["rr"], lw=0.7, ls="--")
    ax.set_yticks(y if labels else [], [plain(text) for text in rows[labels]] if labels else [])
    return label(ax, title, xlabel, None if labels else "Subjects, in order")
