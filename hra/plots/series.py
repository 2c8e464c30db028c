"""Views of one series: its steps, Poincaré plot, runs and spectrum."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from hra.indices import spectrum as spectra
from hra.indices.poincare import direction
from hra.indices.series import as_series
from hra.plots.style import COLOURS, SIDES, axes_or_new, label, legend, nothing, text_at
from hra.text import words


def steps(x: ArrayLike, ax: Axes | None = None, *, signal: str = "rr", title: str | None = None) -> Axes:
    """A short series beat by beat, each step coloured by its direction. Up to 12 steps also show their size.

    Parameters
    ----------
    x : array-like
        A value per beat, with NaN for gaps.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    signal : {"rr", "sbp", "dbp", "pp"}, default "rr"
        The signal, which gives the labels their unit.
    title : str, optional
        The panel's title.

    Examples
    --------
    >>> from hra import plots
    >>> ax = plots.steps([800, 830, 820, 810, 800])
    """
    ax, values = axes_or_new(ax), as_series(x)
    points, d = np.c_[np.arange(1, values.size + 1), values], np.diff(values)
    colours = [COLOURS[SIDES[side]] for side in direction(d)]
    ax.add_collection(LineCollection(list(np.stack([points[:-1], points[1:]], axis=1)), colors=colours, linewidths=2))
    ax.plot(*points.T, "o", color=COLOURS["rr"], ms=4 if d.size <= 12 else 2)
    if d.size <= 12:
        ax.set_xticks(points[:, 0])
        for middle, step in zip((points[:-1] + points[1:]) / 2, d, strict=True):
            if not np.isnan(step):
                shift = (-5, 4) if step > 0 else (5, 4)
                side = "right" if step > 0 else "left"
                ax.annotate(f"{step:+g}", middle, shift, textcoords="offset points", ha=side, fontsize=8)
    return label(ax, title, "Beat", words.with_unit(signal))


def poincare(
    x: ArrayLike,
    ax: Axes | None = None,
    *,
    signal: str = "rr",
    title: str | None = None,
    scale_to: ArrayLike | None = None,
    distances: bool = False,
) -> Axes:
    """Each value against the next, square, with the identity line.

    A point's distance across the identity line gives SD1, and its distance along it to the centroid gives SD2.

    Parameters
    ----------
    x : array-like
        A value per beat, with NaN for gaps.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    signal : {"rr", "sbp", "dbp", "pp"}, default "rr"
        The signal, which gives the labels their unit.
    title : str, optional
        The panel's title.
    scale_to : array-like, optional
        Values that the axes must cover.
    distances : bool, default False
        Whether to draw the two distances of one point.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> from hra.bundled import DATA
    >>> rr = hra.read(DATA / "example" / "004.rea").clean("ectopic")["rr"][:300]
    >>> ax = plots.poincare(rr, distances=True)
    """
    ax, values = axes_or_new(ax, 3.4, 3.3), as_series(x)
    pairs = np.c_[values[:-1], values[1:]][~np.isnan(np.diff(values))]
    if not len(pairs):
        return label(nothing(ax, "no pair of beats"), title)
    side, few = direction(pairs[:, 1] - pairs[:, 0]), len(pairs) < 20
    for sign, role in SIDES.items():
        style: dict[str, Any] = {"color": COLOURS[role], "ms": 7 if few else 2.6, "alpha": 1 if few else 0.65, "mew": 0}
        ax.plot(*pairs[side == sign].T, "o", rasterized=len(pairs) > 5000, **style)
    extent = values if scale_to is None else as_series(scale_to)
    low, high = np.nanmin(extent), np.nanmax(extent)
    ends = (low - 0.1 * (high - low or 1), high + 0.1 * (high - low or 1))
    ax.plot(ends, ends, color=COLOURS["neutral"], lw=0.8)
    above, below = ("decelerations", "accelerations") if signal == "rr" else ("rises", "falls")
    ax.text(0.03, 0.97, above, transform=ax.transAxes, va="top", fontsize=8, color=COLOURS["deceleration"])
    ax.text(0.97, 0.03, below, transform=ax.transAxes, ha="right", fontsize=8, color=COLOURS["acceleration"])
    if distances:
        centroid = pairs.mean(axis=0)
        across, along = pairs[:, 1] - pairs[:, 0], (pairs - centroid).sum(axis=1)
        point = pairs[np.argmax(across * np.abs(along))]
        foot, level = np.full(2, point.mean()), point + (centroid - point).mean()
        ax.plot(*centroid, "+", color=COLOURS["rr"], ms=11, label="centroid")
        ax.plot(*np.c_[point, foot], color=COLOURS["rr"], lw=1.6, label="across: SD1")
        ax.plot(*np.c_[point, level], color=COLOURS["rr"], lw=1.6, ls="--", label="along: SD2")
        ax.plot(*np.c_[level, centroid], color=COLOURS["neutral"], lw=0.8, ls=":")
        legend(ax, loc="lower right", bbox_to_anchor=(1, 0.06))
    ax.set(xlim=ends, ylim=ends)
    ax.set_box_aspect(1)
    return label(ax, title, words.with_unit(signal), f"Next {words.with_unit(signal)}")


def run_counts(runs: pd.DataFrame, ax: Axes | None = None, *, signal: str = "rr", title: str | None = None) -> Axes:
    """Bars of `count` by `length` and `direction`, as from `hra.runs`.

    Parameters
    ----------
    runs : DataFrame
        From `hra.runs`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    signal : {"rr", "sbp", "dbp", "pp"}, default "rr"
        The signal, which gives the labels their unit.
    title : str, optional
        The panel's title.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> from hra.bundled import DATA
    >>> rr = hra.read(DATA / "example" / "004.rea").clean("ectopic")["rr"][:300]
    >>> ax = plots.run_counts(hra.runs(rr))
    """
    ax = axes_or_new(ax)
    for shift, role, other in ((-0.2, "acceleration", "falls"), (0.2, "deceleration", "rises")):
        own = runs[runs["direction"] == role]
        name = f"{role}s" if signal == "rr" else other
        ax.bar(own["length"] + shift, own["count"], 0.4, color=COLOURS[role], label=name)
    ax.locator_params(axis="x", integer=True, nbins=10)
    ax.margins(y=0.4)  # room for the key
    legend(ax, loc="upper right")
    return label(ax, title, "Length of run (increments)", "Runs")


def spectrum(
    rr: ArrayLike,
    ax: Axes | None = None,
    *,
    method: str = "welch",
    lf: spectra.Band = spectra.LF,
    hf: spectra.Band = spectra.HF,
    time_s: ArrayLike | None = None,
    title: str | None = None,
) -> Axes:
    """Power density of RR by "burg", "welch" or "lomb", with the two bands shaded.

    Parameters
    ----------
    rr : array-like
        Intervals in ms, with NaN for gaps.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    method : {"welch", "burg", "lomb"}, default "welch"
        How the density is estimated.
    lf : (float, float), default (0.04, 0.15)
        The low band, in Hz.
    hf : (float, float), default (0.15, 0.4)
        The high band, in Hz.
    time_s : array-like, optional
        The beats' times. By default the intervals are added up.
    title : str, optional
        The panel's title.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> from hra.bundled import DATA
    >>> rr = hra.read(DATA / "example" / "004.rea").clean("ectopic")["rr"][:300]
    >>> ax = plots.spectrum(rr)
    """
    ax, power = axes_or_new(ax), spectra.density(rr, method, time_s=time_s)
    if power.empty:
        return label(nothing(ax, "too few beats, or no variation"), title)
    power = power[power.index <= max(0.5, hf[1] + 0.05)]
    for name, band in (("lf", lf), ("hf", hf)):
        ax.axvspan(*band, color=COLOURS[name], alpha=0.4, lw=0)
        text_at(ax, sum(band) / 2, 0.97, name.upper(), va="top", fontsize=8)
    ax.plot(power.index, power / 1000, color=COLOURS["rr"], lw=1)
    ax.set(xlim=(0, power.index[-1]), ylim=(0, 1.25 * power[power.index >= lf[0]].max() / 1000))
    return label(ax, title, "Frequency (Hz)", "Power (1000 ms²/Hz)")


def band_course(course: pd.DataFrame, ax: Axes | None = None, *, title: str | None = None) -> Axes:
    """LF and HF against time, as from `hra.band_powers_over_time`.

    Parameters
    ----------
    course : DataFrame
        From `hra.band_powers_over_time`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    title : str, optional
        The panel's title.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> from hra.bundled import DATA
    >>> rr = hra.read(DATA / "example" / "004.rea").clean("ectopic")["rr"][:300]
    >>> ax = plots.band_course(hra.band_powers_over_time(rr))
    """
    ax = axes_or_new(ax)
    if course.empty:
        return label(nothing(ax, "too few unbroken beats"), title)
    for name, style in (("lf", "-"), ("hf", "--")):
        ax.fill_between(course["time_s"], course[name], color=COLOURS[name], alpha=0.45, lw=0)
        ax.plot(course["time_s"], course[name], style, color=COLOURS["rr"], lw=0.6, label=name.upper())
    legend(ax, loc="upper right")
    return label(ax, title, "Time (s)", "Power (ms²)")
