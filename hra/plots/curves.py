"""Group curves: MI(q), distributions of increments, decay rates, and the specification curve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hra.indices.series import stretches
from hra.plots.style import COLOURS, axes_or_new, group_style, label, legend, nothing, plain
from hra.stats.columns import Column, Columns, Names, checks_names
from hra.text import words

_STRIPS = {"reference_p": "≠ controls", "centre_p": "≠ 0.5", "normal_p": "normal"}


def multistructure(
    curves: pd.DataFrame | pd.Series, ax: Axes | None = None, *, title: str | None = None, key: bool = True
) -> Axes:
    """Mean MI(q) with a band of one standard error, per `signal`, from rows of `hra.stats.curve_tests`.

    A result of `hra.multistructure` is drawn as one curve.

    Parameters
    ----------
    curves : DataFrame or Series
        Rows of `Curves.pointwise`, or one result of `hra.multistructure`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    title : str, optional
        The panel's title.
    key : bool, default True
        Whether to draw the legend.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> from hra.bundled import DATA
    >>> rr = hra.read(DATA / "example" / "004.rea").clean("ectopic")["rr"][:300]
    >>> ax = plots.multistructure(hra.multistructure(rr, limits=(3, 200)))
    """
    ax = axes_or_new(ax)
    if isinstance(curves, pd.Series):
        curves = curves.reset_index(name="mean").assign(signal="rr")
    if curves.empty:
        return label(nothing(ax, "no such window"), title)
    for signal, own in curves.groupby("signal", sort=False):
        q, mean, se = own["q"].to_numpy(), own["mean"].to_numpy(), own.get("se", own["q"] * 0).to_numpy()
        ax.fill_between(q, mean - se, mean + se, color=COLOURS[signal], alpha=0.2, lw=0)
        ax.plot(q, mean, "-" if signal == "rr" else "--", color=COLOURS[signal], lw=1.3, label=words.SIGNALS[signal])
    ax.axhline(0.5, color=COLOURS["neutral"], lw=0.7)
    if key:
        legend(ax, loc="upper left")
    return label(ax, title, "q", "MI(q)")


def significance(curves: pd.DataFrame, ax: Axes, *, labels: bool = True) -> Axes:
    """Strips under an MI(q) plot: where normality stands, and where the mean differs from 0.5 and from the controls.

    They are drawn at the foot of the axes, whose range is extended to make room; call this after setting the range.

    Parameters
    ----------
    curves : DataFrame
        The rows of `Curves.pointwise` that the axes show.
    ax : matplotlib.axes.Axes
        The axes of `multistructure`.
    labels : bool, default True
        Whether to name the strips.

    Examples
    --------
    >>> import hra
    >>> from hra import papers, plots
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=8), "male_tilt")
    >>> curves = papers.Curves(study, [study.measure(hra.multistructure, windows="S")]).pointwise()
    >>> ax = plots.significance(curves, plots.multistructure(curves))
    """
    if curves.empty:
        return ax
    low, high = ax.get_ylim()
    row = (high - low) * 0.085
    ticks = [tick for tick in ax.get_yticks() if low <= tick <= high]
    segments, colours = [], []
    for at, (column, name) in enumerate(_STRIPS.items()):
        if curves[column].isna().all():
            continue
        if labels:
            ax.text(1.01, low - (at + 0.7) * row, name, transform=ax.get_yaxis_transform(), va="center", fontsize=7)
        for signal, own in curves.groupby("signal", sort=False):
            q, y = own["q"].to_numpy(), low - (at + (0.52 if signal == "rr" else 0.88)) * row
            marked = own[column].to_numpy() >= 0.05 if column == "normal_p" else own[column].to_numpy() < 0.05
            spans = stretches(marked)
            half = np.ptp(q) / max(2 * q.size - 2, 1)
            segments += [[(q[a] - half, y), (q[b - 1] + half, y)] for a, b in spans]
            colours += [COLOURS[signal]] * len(spans)
    ax.add_collection(LineCollection(segments, colors=colours, linewidths=2.2), autolim=False)
    ax.hlines(low - (np.arange(3) + 0.2) * row, 0, 1, transform=ax.get_yaxis_transform(), color="#ddd", lw=0.5)
    ax.set(yticks=ticks, ylim=(low - 3.2 * row, high))
    return ax


def decay_fit(
    probabilities: pd.DataFrame,
    fit: pd.Series,
    ax: Axes | None = None,
    *,
    base: str | int = "e",
    title: str | None = None,
) -> Axes:
    """A group's mean probability per bin with its standard error, on a log scale, and the two lines of `hra.decay`.

    Parameters
    ----------
    probabilities : DataFrame
        From `hra.indices.decay.distributions`.
    fit : Series
        From `hra.decay`, of the same recordings and bins.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    base : {"e", "10"}, default "e"
        The base in which `fit` was made.
    title : str, optional
        The panel's title.

    Examples
    --------
    >>> import hra
    >>> import numpy as np
    >>> from hra import plots
    >>> from hra.indices.decay import distributions
    >>> made_up = 9000 + np.random.default_rng(0).laplace(0, 20, (10, 500)).cumsum(axis=1)
    >>> ax = plots.decay_fit(distributions(made_up), hra.decay(made_up))
    """
    ax = axes_or_new(ax)
    centres, mean, error = probabilities.columns.to_numpy(float), probabilities.mean(), probabilities.sem()
    for name, side, role in (("acc", -1, "acceleration"), ("dec", 1, "deceleration")):
        own = (side * centres > 0) & (mean > 0).to_numpy()
        ax.errorbar(centres[own], mean[own], error[own], fmt="o", color=COLOURS[role], ms=2.5, lw=0.7)
        x = centres[side * centres > 0]
        exponent = fit[f"intercept_{name}"] - fit[f"alpha_{name}"] * np.abs(x)
        ax.plot(x, (np.e if str(base) == "e" else 10.0) ** exponent, color=COLOURS["rr"], lw=0.8)
    ax.plot(centres[centres == 0], mean[centres == 0], "o", color=COLOURS["neutral"], ms=2.5)
    if (mean > 0).any():
        ax.set_yscale("log")
        ax.set_ylim(2e-4, 0.6)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    return label(ax, title, "Increment of RR (ms)", "Probability")


@checks_names
def decay_rates(
    table: pd.DataFrame,
    measure: Column,
    ax: Axes | None = None,
    *,
    x: Column = "window",
    groups: Names | None = None,
    title: str | None = None,
    ylabel: str = "α (per ms)",
    key: bool = True,
) -> Axes:
    """A measure with its interval (`<measure>_low`, `<measure>_high`) along `x`, a line per group.

    A last window H follows a break in time, and is not joined to the others.

    Parameters
    ----------
    table : DataFrame
        A row per `group` and place, as from `hra.papers.decay_fits` at one bin size.
    measure : str
        The column to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    x : str, default "window"
        The column of the places along the horizontal axis.
    groups : list of str, optional
        The groups, in the order that gives them their colours.
    title : str, optional
        The panel's title.
    ylabel : str, optional
        The label of the vertical axis.
    key : bool, default True
        Whether to draw the legend.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import plots
    >>> table = pd.DataFrame({"group": "CG", "window": ["PRE", "P0", "P5"], "alpha": [0.02, 0.04, 0.045]})
    >>> table = table.assign(alpha_low=table["alpha"] - 0.004, alpha_high=table["alpha"] + 0.004)
    >>> ax = plots.decay_rates(table, "alpha")
    """
    ax = axes_or_new(ax)
    places, groups = pd.Index(table[x].unique()), list(table["group"].unique() if groups is None else groups)
    is_last = len(places) > 1 and places[-1] == "H"
    for number, group in enumerate(groups):
        own, style = table[table["group"] == group], group_style(number)
        at = places.get_indexer(own[x]) + 0.07 * (number - (len(groups) - 1) / 2)
        ax.vlines(at, own[f"{measure}_low"], own[f"{measure}_high"], color=style["color"], lw=0.8)
        cut = np.flatnonzero((own[x] == "H") & is_last)
        points = (np.insert(values, cut, np.nan) for values in (at, own[measure].to_numpy(float)))
        ax.plot(*points, lw=0.9, ms=3, label=plain(group), **style)
    if is_last:
        ax.axvline(places.get_loc("H") - 0.5, color=COLOURS["neutral"], lw=0.7, ls="--")
    ax.set_xticks(range(len(places)), [plain(place) for place in places])
    if key:
        legend(ax)
    return label(ax, title, y=ylabel)


@checks_names
def specification_curve(
    table: pd.DataFrame, choices: Columns, axes: Sequence[Axes], *, title: str | None = None, key: bool = True
) -> Sequence[Axes]:
    """Above, `estimate` and its interval for every analysis, in rising order. Below, the choices that each one made.

    Filled points have p < 0.05, and the row whose `default` is true is circled.

    Parameters
    ----------
    table : DataFrame
        A row per analysis, as from `hra.papers.specifications`.
    choices : str or list of str
        The columns of the choices that were varied.
    axes : list of Axes
        One for the estimates, and one below it for the choices.
    title : str, optional
        The panel's title.
    key : bool, default True
        Whether to draw the legend.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import plots
    >>> table = pd.DataFrame({"filter": ["quotient", "median", "ectopic"], "estimate": [2, 1.4, 0.6]})
    >>> table = table.assign(ci_low=table["estimate"] - 1, ci_high=table["estimate"] + 1)
    >>> table = table.assign(p=[0.001, 0.01, 0.2], default=[True, False, False])
    >>> axes = plots.specification_curve(table, "filter", plots.panels(2, height=1.5, width=4)[1])
    """
    top, bottom = axes
    rows = table.dropna(subset=["estimate"]).sort_values("estimate", kind="stable")
    if rows.empty:
        return [label(nothing(top, "not testable"), title), nothing(bottom, "")]
    x, clear = np.arange(len(rows)), (rows["p"] < 0.05).to_numpy()
    top.vlines(x, rows["ci_low"], rows["ci_high"], color=COLOURS["neutral"], lw=0.7)
    for chosen, face in ((clear, COLOURS["rr"]), (~clear, "white")):
        top.plot(x[chosen], rows["estimate"][chosen], "o", color=COLOURS["rr"], mfc=face, ms=3, mew=0.6)
    default = rows["default"].to_numpy(bool)
    top.plot(x[default], rows["estimate"][default], "o", mfc="none", color=COLOURS["rejected"], ms=9)
    top.axhline(0, color=COLOURS["rr"], lw=0.7, ls="--")
    names: list[str] = []
    for choice in choices:
        for option in table[choice].unique():
            made = x[(rows[choice] == option).to_numpy()]
            bottom.plot(made, np.full(made.size, -len(names)), "|", color=COLOURS["rr"], ms=5, mew=1.5)
            names.append(f"{choice}: {option}")
        bottom.axhline(0.5 - len(names), color="#ddd", lw=0.5)
    bottom.set_yticks(-np.arange(len(names)), [plain(name) if key else "" for name in names], fontsize=7)
    for ax in axes:
        ax.set(xticks=[], xlim=(-1, len(rows)))
    return [label(top, title), label(bottom, x="Analyses, sorted")]
