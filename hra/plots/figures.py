"""Figures of several panels. Panels that are compared share a scale, and a panel without data says so."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hra.indices.decay import decay, distributions
from hra.plots import contact, curves, groups, series, traces
from hra.plots.style import COLOURS, facets, label, legend, nothing, panels
from hra.stats.columns import Column, Columns, Names, checks_names
from hra.stats.tables import describe
from hra.study import Study
from hra.text import words


def _empty() -> Figure:
    figure, axes = panels(width=3, height=1)
    nothing(axes[0])
    return figure


def _key_above(figure: Figure) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=5, frameon=False, fontsize=8)


@checks_names
def windows(
    study: Study,
    subject: str | None,
    names: Names | None = None,
    *,
    signals: Names = ("rr", "sbp", "dbp"),
    increments: bool = False,
) -> Figure:
    """One subject's test with its windows, or those named. `increments` adds a panel of each signal's steps."""
    if subject is None:
        return _empty()
    recording, times = study.cohort[subject], study.cohort.times(subject)
    signals = [signal for signal in signals if signal in recording.signals]
    own = study.windows[study.windows["subject"] == subject]
    span = contact.shown_s(study, subject)
    rows = 1 if signals == ["rr"] else 2
    figure, axes = panels(rows + (len(signals) if increments else 0), height=1.6 if increments else 2.3, sharex=True)
    shaded = own if names is None else own[own["window"].isin(names)]
    options = study._sample.options
    cleaning: dict[str, Any] = {"filter": options.filter, "ratio": options.ratio, **options.bounds}
    shown: dict[str, Any] = {"times": times, "windows": shaded, "signals": signals, "span": span}
    traces.recording(recording, list(axes[:rows]), colours=contact.window_colours(study), **shown, **cleaning)
    beats = recording.clean(**cleaning)
    beats = beats[beats["time_s"].between(*span)]
    for ax, signal in zip(axes[rows:], signals, strict=False):
        ax.plot(beats["time_s"], beats[signal].diff(), color=COLOURS[signal], lw=0.4)
        label(ax, y=f"Δ{words.with_unit(signal)}")
    for ax in axes:
        label(ax, x="Time (s)" if ax is axes[-1] else "")
    return figure


@checks_names
def visits(study: Study, by_visit: pd.DataFrame, measure: Column, signal: str = "rr") -> Figure:
    """Each subject's values from visit to visit, in a panel per group and window.

    The table is from `Study.by_visit` or `Study.long_table`.
    """
    if by_visit.empty:
        return _empty()
    word = "visit" if "visit" in by_visit else "condition"
    names, colours = list(by_visit[word].unique()), contact.window_colours(study)
    figure, cells = facets(by_visit, ["group", "window"], width=1 + 0.7 * len(names))
    for ax, rows, title in cells:
        look = dict.fromkeys(names, colours[rows["window"].iloc[0]])
        groups.subjects(
            rows.assign(window=rows[word]), measure, ax, windows=names, signal=signal, title=title, colours=look
        )
    return figure


@checks_names
def poincare(study: Study, subjects: Names, names: Names, signals: Names) -> Figure:
    """Poincaré plots of these subjects in the windows named. All panels of one signal share a scale."""
    chosen = [(code, signal) for code in subjects if code for signal in signals if study.has(code, names[0], signal)]
    if not chosen:
        return _empty()
    values: dict[Any, Any] = {(name, signal): study.series(name, signal) for name in names for _, signal in chosen}
    columns = 4 if len(names) == 2 and len(chosen) > 1 else len(names)
    rows = math.ceil(len(chosen) * len(names) / columns)
    figure, axes = panels(rows, columns, height=2.35 if columns == 4 else 2.8, width=min(8.5, 3.1 * columns))
    for ax, ((code, signal), name) in zip(axes, itertools.product(chosen, names), strict=False):
        alike = [values[window, signal].get(who, []) for who, kind in chosen if kind == signal for window in names]
        title = f"{study.subjects.at[code, 'group'] if len(subjects) > 1 else code}, {name}"
        beats = values[name, signal].get(code, [])
        series.poincare(beats, ax, signal=signal, scale_to=np.concatenate(alike), title=title)
    return figure


@checks_names
def changes(
    table: pd.DataFrame,
    measures: Columns,
    tests: pd.DataFrame,
    *,
    by: Column | None = None,
    signal: str = "rr",
    ylabel: str | None = None,
    share_scale: bool = True,
) -> Figure:
    """Each subject in S and T: a column per measure, and a row per level of `by`. `tests` gives the p in each title."""
    levels = list(table[by].unique()) if by else [""]
    if table.empty:
        return _empty()
    tests = tests[tests["signal"] == signal] if "signal" in tests else tests
    shape = {"width": min(8.5, 3.3 * len(measures)), "height": 2.5 if levels[1:] else 2.7}
    figure, axes = panels(len(levels), len(measures), sharey="all" if share_scale else "col", **shape)  # type: ignore[arg-type]
    for ax, (level, measure) in zip(axes, itertools.product(levels, measures), strict=True):
        rows, tested = (part[part[by] == level] if by else part for part in (table, tests))
        p = tested.loc[tested["measure"] == measure, "p"].max()
        title = f"Age group {level}" if by == "age_group" else str(level)
        if ylabel and not by:
            title = words.MEASURES.get(measure, measure.capitalize())
        groups.subjects(rows, measure, ax, signal=signal, p=p, title=title, ylabel=ylabel)
        ax.tick_params(labelleft=True)
    return figure


@checks_names
def multistructure(pointwise: pd.DataFrame, names: Names, chosen: Names) -> Figure:
    """Mean MI(q) of the chosen groups in the windows named, with strips of tests. The scale suits all groups."""
    cells = list(itertools.product(chosen, [name for name in names if name in set(pointwise["window"])]))
    if not cells:
        return _empty()
    columns = len(cells) // len(chosen) if len(names) > 1 else 2 if len(cells) == 4 else min(3, len(cells))
    figure, axes = panels(math.ceil(len(cells) / columns), columns, height=2.7, width=max(4.8, 2.85 * columns))
    reach = np.nanmax([0.1, ((pointwise["mean"] - 0.5).abs() + pointwise["se"].fillna(0)).max()])
    for place, (group, name) in enumerate(cells):
        rows = pointwise[(pointwise["group"] == group) & (pointwise["window"] == name)]
        title = f"{group}, {name}, n = {rows['n'].max()}" if len(rows) else f"{group}, {name}"
        curves.multistructure(rows, axes[place], title=title, key=place == 0)
        axes[place].set_ylim(0.5 - reach, 0.5 + reach)
        curves.significance(rows, axes[place], labels=(place + 1) % columns == 0 or place + 1 == len(cells))
    for ax in axes[len(cells) :]:
        ax.remove()
    return figure


@checks_names
def sizes(by_size: pd.DataFrame, order: Names) -> Figure:
    """Mean MI through the windows, a line per group: a row per signal, and a column per size of change."""
    titles = {"smallest": "smallest changes", "mid": "mid-size changes", "largest": "largest changes"}
    means = describe(by_size, list(titles), by=["group", "window", "signal"])
    signals = list(means["signal"].unique()) or ["rr"]
    figure, axes = panels(len(signals), 3, sharey=True)
    for ax, (signal, measure) in zip(axes, itertools.product(signals, titles), strict=True):
        rows = means[(means["signal"] == signal) & (means["measure"] == measure)]
        title = f"{words.SIGNALS[signal]}, {titles[measure]}"
        curves.decay_rates(rows, "mean", ax, groups=order, title=title, ylabel="MI", key=False).label_outer()
        ax.axhline(0.5, color=COLOURS["neutral"], lw=0.7)
    _key_above(figure)
    return figure


def increments(
    recordings: Sequence[np.ndarray], bins_ms: Sequence[float], *, limit_ms: float = 100, base: str = "e"
) -> Figure:
    """A group's distribution of increments with its two fitted lines, at each bin size."""
    figure, axes = panels(1, len(bins_ms), height=2.5, width=min(8.5, 3.2 * len(bins_ms)), sharey=True)
    for ax, size in zip(axes, bins_ms, strict=True):
        fit = decay(recordings, size, limit_ms=limit_ms, base=base)
        curves.decay_fit(distributions(recordings, size, limit_ms), fit, ax, base=base, title=f"{size:.3g} ms")
        label(ax, x="ΔRR (ms)").label_outer()
    return figure


@checks_names
def decay_rates(fits: pd.DataFrame, order: Names) -> Figure:
    """α through the windows, a line per group in this order: a row per side, and a column per bin size."""
    sizes = fits["bin_ms"].unique()
    figure, axes = panels(2, len(sizes), height=2.5, sharey=True)
    for ax, (side, size) in zip(axes, itertools.product(["acc", "dec"], sizes), strict=True):
        rows, unit = fits[fits["bin_ms"] == size], f"α {side} (per ms)"
        curves.decay_rates(rows, f"alpha_{side}", ax, groups=order, title=f"{size:g} ms", ylabel=unit, key=False)
        ax.tick_params(axis="x", rotation=90)
        ax.label_outer()
    _key_above(figure)
    return figure


@checks_names
def decay_differences(differences: pd.DataFrame, order: Names) -> Figure:
    """The differences of α whose maxima are A and B, a line per group in this order."""
    figure, axes = panels(1, 2, height=2.8, sharey=True)
    titles = {"A": "α acc (T) − α acc (PRE)", "B": "α acc (T) − α dec (T)"}
    for ax, (name, title) in zip(axes, titles.items(), strict=True):
        rows = differences[differences["measure"] == name]
        curves.decay_rates(rows, "estimate", ax, groups=order, title=title, ylabel="per ms", key=False)
        ax.axhline(0, color=COLOURS["neutral"], lw=0.7)
    _key_above(figure)
    return figure


def against_chance(tested: pd.DataFrame) -> Figure:
    """Each subject's indices with their intervals, from `hra.asymmetry_test`: a row per window, a column per index."""
    names, measures = tested["window"].unique(), tested["measure"].unique()
    figure, axes = panels(len(names), len(measures), height=2.4, sharex=True)
    for ax, (name, measure) in zip(axes, itertools.product(names, measures), strict=True):
        rows = tested[(tested["window"] == name) & (tested["measure"] == measure)]
        colour, xlabel = "supine" if name == "S" else "tilt", f"{words.MEASURES[measure]} in {name} (%)"
        groups.intervals(rows, ax, value="value", none=50, colour=colour, xlabel=xlabel)
    return figure


def precision(margins: pd.DataFrame) -> Figure:
    """The margin of error of each index against the number of beats, beside a curve that falls with its root."""
    figure, axes = panels(1, 3, height=2.5, sharey=True)
    beats = np.arange(50, 801)
    for ax, measure in zip(axes, ["gi", "gi_slow", "pi"], strict=True):
        for phase, rows in margins.groupby("phase"):
            ax.plot(rows["beats"], rows[measure], "o-", color=COLOURS[phase], ms=4, label=phase)
        scale = (margins[measure] * margins["beats"] ** 0.5).median()
        ax.plot(beats, scale / beats**0.5, ":", color=COLOURS["neutral"], label="1/√n")
        label(ax, words.MEASURES[measure], "Beats")
    label(axes[0], y="Margin (points)").set_ylim(0)
    legend(axes[0])
    return figure


def specifications(results: pd.DataFrame) -> Figure:
    """The effects of tilt under every combination of choices, from `papers.specifications`."""
    titles = {"sd1": "SD1 (ms)", "gi": "GI (points)", "pi": "PI (points)", "lf_hf": "ln LF/HF"}
    figure, axes = panels(2, 4, height=2.5, width_ratios=[1, 1, 1, 1.9])
    for place, (measure, title) in enumerate(titles.items()):
        choices = ["filter", "window", "place", "spectrum"] if measure == "lf_hf" else ["filter", "window", "place"]
        rows = results[results["measure"] == measure]
        curves.specification_curve(rows, choices, list(axes[place::4]), title=title, key=place in (0, 3))
    return figure
