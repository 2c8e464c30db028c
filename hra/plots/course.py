"""An index against time from an event, and against a covariate."""

from __future__ import annotations

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from hra.errors import HraError
from hra.indices.catalogue import BALANCED
from hra.plots.style import COLOURS, axes_or_new, axis_label, group_style, label, legend, nothing, plain
from hra.stats.columns import Column, Names, checks_names
from hra.stats.tables import describe

_FEWEST = 3  # subjects, for a mean and its interval
_MOST_POINTS = 12  # that get a marker, and their n


def _mean_line(ax: Axes, rows: pd.DataFrame, measure: str, name: str, look: dict, *, counts: bool) -> None:
    means = describe(rows.sort_values("time_s", kind="stable"), [measure], by=["time_s"])
    means.loc[means["n"] < _FEWEST, ["mean", "mean_low", "mean_high"]] = np.nan
    shown, minutes = means[means["n"] >= _FEWEST], means["time_s"] / 60
    if shown.empty:
        return
    sizes = "–".join(str(n) for n in sorted({shown["n"].min(), shown["n"].max()}))
    few = len(shown) <= _MOST_POINTS
    ax.fill_between(minutes, means["mean_low"], means["mean_high"], color=look["color"], alpha=0.16, lw=0)
    ax.plot(minutes, means["mean"], lw=1.8, ms=4 if few else 0, label=f"{plain(name, 24)} (n = {sizes})", **look)
    alone = means["mean"].shift().isna() & means["mean"].shift(-1).isna()  # a point without neighbours has no band
    ax.vlines(minutes[alone], means["mean_low"][alone], means["mean_high"][alone], color=look["color"], lw=1)
    if few and counts:
        for row in shown.itertuples():
            ax.text(
                row.time_s / 60, 0.01, row.n, transform=ax.get_xaxis_transform(), ha="center", fontsize=7, color="#555"
            )


@checks_names
def time_course(
    course: pd.DataFrame,
    measure: Column = "gi",
    ax: Axes | None = None,
    *,
    groups: Names | None = None,
    title: str | None = None,
) -> Axes:
    """A table from `Study.course`: the mean with its 95 % interval, over a thin line per subject.

    With `groups`, each of those gets a mean of its own, and the subjects are not drawn. A mean needs three subjects.
    Who counts may change from one time to the next, so n stands under each point, or as a range in the legend.

    Parameters
    ----------
    course : DataFrame
        From `Study.course`.
    measure : str, default "gi"
        The column to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    groups : list of str, optional
        The groups, in the order that gives them their colours.
    title : str, optional
        The panel's title.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=8), "male_tilt")
    >>> course = study.course("mean", start="tilt_start - 180", end="tilt_up + 180", step_s=30)
    >>> ax = plots.time_course(course, "mean")
    """
    ax = axes_or_new(ax, 6, 3.2)
    if course["signal"].nunique() > 1 or course.duplicated(["subject", "time_s"]).any():
        raise HraError("A subject has several rows for one time. Plot one signal, and one visit, at a time.")
    if course[measure].isna().all():
        why = course["note"].mode().iloc[0] if len(course) else "no moving window fits from its start to its end"
        return label(nothing(ax, textwrap.fill(f"No time course: {plain(why, 200)}", 70)), title)
    if groups is None:
        wide = course.pivot(index="time_s", columns="subject", values=measure)
        lines = [np.c_[wide.index / 60, values] for values in wide.to_numpy(float).T]
        ax.add_collection(LineCollection(lines, colors="#999", linewidths=0.5, alpha=0.3 if len(lines) > 30 else 0.6))
        alone = wide.where(wide.shift().isna() & wide.shift(-1).isna()).stack().dropna()
        ax.scatter(alone.index.get_level_values("time_s") / 60, alone, s=4, color="#999")
        _mean_line(ax, course, measure, "Mean", {"color": COLOURS["rr"], "marker": "o"}, counts=True)
    for number, group in enumerate(groups or []):
        _mean_line(ax, course[course["group"] == group], measure, group, group_style(number), counts=False)
    if course["start_s"].min() <= 0 <= course["end_s"].max():
        ax.axvline(0, color=COLOURS["neutral"], lw=0.8, ls=":")
    if measure in BALANCED:
        ax.axhline(50, color=COLOURS["rr"], lw=0.7, ls="--", zorder=0)
    ax.margins(y=0.12)
    ax.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10], integer=True))
    if ax.get_legend_handles_labels()[0]:
        legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)
    event = plain(course["event"].iloc[0].replace("_", " "))
    ax.set_title(plain(title or "", 70), loc="right", fontsize=9.5)
    return label(ax, None, f"Time from {event} (min)", axis_label(measure, course["signal"].iloc[0]))


@checks_names
def relation(
    table: pd.DataFrame,
    measure: Column,
    covariate: Column,
    ax: Axes | None = None,
    *,
    groups: Names | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
) -> Axes:
    """A point per row, in the colour of its place in `groups`. No line is fitted, as the test is of ranks.

    Parameters
    ----------
    table : DataFrame
        A row per point.
    measure : str
        The column to draw.
    covariate : str
        The column along the horizontal axis.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    groups : list of str, optional
        The groups, in the order that gives them their colours.
    xlabel : str, optional
        The label of the horizontal axis.
    ylabel : str, optional
        The label of the vertical axis.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import plots
    >>> ax = plots.relation(pd.DataFrame({"age": [24, 31, 45, 52, 60], "gi": [56, 53, 54, 50, 51]}), "gi", "age")
    """
    ax = axes_or_new(ax, 4.6, 3.2)
    rows = table.dropna(subset=[measure, covariate])
    if rows.empty:
        return nothing(ax)
    rows = rows if "group" in rows else rows.assign(group="all")
    for number, group in enumerate(groups or rows["group"].unique()):
        own = rows[rows["group"] == group]
        if len(own):
            ax.plot(
                own[covariate], own[measure], ls="", ms=4, mew=0, alpha=0.8, label=plain(group), **group_style(number)
            )
    if rows["group"].nunique() > 1:
        legend(ax, loc="center left", bbox_to_anchor=(1, 0.5))
    return label(ax, x=plain(xlabel or covariate, 60), y=textwrap.fill(plain(ylabel or measure, 120), 42))
