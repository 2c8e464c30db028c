"""Recordings against time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from hra.plots.style import COLOURS, axes_or_new, label, legend, panels, plain, text_at, window_colour
from hra.recordings.recording import Recording
from hra.stats.columns import Names, checks_names
from hra.text import words

_PANELS = (("rr",), ("sbp", "dbp", "pp"))
_MOST_MARKERS = 30
_UNMARKED = ("supine_start", "tilt_start", "end")


def _mark(axes: Sequence[Axes], marks: list[tuple[float, str]], span: tuple[float, float]) -> None:
    """A line per event; the labels of events that nearly coincide are joined."""
    labels: list[tuple[float, str]] = []
    for time, text in sorted(mark for mark in marks if span[0] <= mark[0] <= span[1]):
        for ax in axes:
            ax.axvline(time, color=COLOURS["neutral"], lw=0.7, ls=":")
        if labels and time - labels[-1][0] < 0.018 * (span[1] - span[0]):
            labels[-1] = (labels[-1][0], f"{labels[-1][1]}, {text}")
        else:
            labels.append((time, text))
    for time, text in labels:
        text_at(axes[0], time, 0.99, plain(text, 22), rotation=90, ha="right", va="top", fontsize=7, color="#555")


def _cross_out(ax: Axes, rejected: pd.DataFrame, kept: pd.Series) -> None:
    """Mark rejected beats. Those far off the scale are pinned to its edge, and the legend gives the longest."""
    kept = kept if kept.notna().any() else rejected["rr"]
    top = 1.5 * kept.max()
    longest = f", the longest {rejected['rr'].max() / 1000:.3g} s" if rejected["rr"].max() > top else ""
    crosses: dict[str, Any] = {"color": COLOURS["rejected"], "ms": 4, "label": f"{len(rejected)} rejected{longest}"}
    ax.plot(rejected["time_s"], rejected["rr"].clip(kept.min() / 2, top), "x", **crosses)
    legend(ax, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, borderpad=0.1, handletextpad=0.1)


def _draw(ax: Axes, names: list[str], beats: pd.DataFrame, raw: pd.DataFrame) -> None:
    """One panel's signals. That of RR also shows the beats that were rejected."""
    for name in names:
        ax.plot(beats["time_s"], beats[name], color=COLOURS[name], lw=0.6)
    rejected = (beats["status"] != "ok") & raw["rr"].notna()
    if names == ["rr"] and rejected.any():
        if rejected.mean() > 0.2:  # too little is left to show the shape
            ax.plot(raw["time_s"], raw["rr"], color=COLOURS["neutral"], lw=0.6, zorder=1)
        _cross_out(ax, raw[rejected], beats["rr"])
    label(ax, y=f"{', '.join(words.SIGNALS[name] for name in names)} ({words.unit('mean', names[0])})")


def _shade(
    axes: Sequence[Axes], windows: Mapping[str, tuple[float, float]] | pd.DataFrame, colours: Mapping[str, str] | None
) -> None:
    """Shade each window in every panel, and name it in the lowest."""
    if isinstance(windows, pd.DataFrame):
        windows = {row.window: (row.start_s, row.end_s) for row in windows.itertuples()}
    for name, edges in windows.items():
        colour = window_colour(name, colours)
        for ax in axes:
            ax.axvspan(*edges, facecolor=(colour, 0.14), edgecolor="white", lw=1.5)
        text_at(axes[-1], sum(edges) / 2, 0.02, plain(name), color=colour, fontsize=9)


@checks_names
def recording(
    recording: Recording,
    axes: Sequence[Axes] | None = None,
    *,
    times: Mapping[str, float] | None = None,
    windows: Mapping[str, tuple[float, float]] | pd.DataFrame | None = None,
    signals: Names = ("rr", "sbp", "dbp"),
    filter: str = "quotient",
    ratio: float = 1.2,
    span: tuple[float, float] | None = None,
    title: str | None = None,
    colours: Mapping[str, str] | None = None,
    **bounds: tuple[float, float],
) -> list[Axes]:
    """RR and, below it, pressure, with events, shaded windows, and a cross on each rejected beat.

    `times` are the test's times, as from `Cohort.times`; without them the file's markers are shown. `windows` maps
    names to (start, end) in s, or is one subject's rows of `Study.windows`.

    Parameters
    ----------
    recording : Recording
        As from `hra.read`.
    axes : list of Axes, optional
        One for RR, and one for pressure. By default there is a new figure.
    times : dict, optional
        The events, in s.
    windows : dict or DataFrame, optional
        The stretches to shade.
    signals : list of str, default ["rr", "sbp", "dbp"]
        What to draw.
    filter : str, default "quotient"
        The filter whose rejections get a cross.
    ratio : float, default 1.2
        The limit of the filters "quotient" and "median".
    span : (float, float), optional
        The first and last time to show, in s.
    title : str, optional
        The panel's title.
    colours : dict, optional
        Each window's colour, as from `window_colours`.
    **bounds
        Such as `rr_limits=(300, 2000)`.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> from hra.bundled import DATA
    >>> recording = hra.read(DATA / "example" / "004.rea")
    >>> axes = plots.recording(recording, times={"tilt_up": 383}, windows={"S": (60, 360)})
    """
    beats, (start, end) = recording.clean(filter, ratio=ratio, **bounds), span or recording.span_s
    shown = beats["time_s"].between(start, end).to_numpy()
    beats, raw = beats[shown], recording.raw[shown]
    drawn = set(signals) & set(recording.signals)
    rows = [[name for name in row if name in drawn] for row in _PANELS if drawn & set(row)]
    axes = list(panels(len(rows), height=2.1 if len(rows) > 1 else 2.7, sharex=True)[1] if axes is None else axes)
    for ax, names in zip(axes, rows, strict=False):
        _draw(ax, names, beats, raw)
        ax.set_xlim(start, end)
    if windows is not None:
        _shade(axes, windows, colours)
    if times:
        marks = [(at, name.replace("_", " ")) for name, at in times.items() if name not in _UNMARKED]
    else:
        marks = list(recording.events.head(_MOST_MARKERS).itertuples(index=False))
    _mark(axes, marks, (start, end))
    whose = f"{recording.name} (simulated)" if recording.simulated else recording.name
    label(axes[0], whose if title is None else title)
    label(axes[-1], x="Time (s)")
    return axes


def removed_beats(
    recording: Recording,
    filter: str,
    ax: Axes | None = None,
    *,
    span: tuple[float, float] | None = None,
    ratio: float = 1.2,
    title: str | None = None,
) -> Axes:
    """The recorded intervals in grey, those that a filter leaves in black, and a cross on each that it rejects.

    Parameters
    ----------
    recording : Recording
        As from `hra.read`.
    filter : str
        Such as "quotient" or "ectopic".
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    span : (float, float), optional
        The first and last time to show, in s.
    ratio : float, default 1.2
        The limit of the filters "quotient" and "median".
    title : str, optional
        The panel's title.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> recording = hra.Recording([800, 810, 795, 805, 520, 1090, 815, 800, 790, 805])
    >>> ax = plots.removed_beats(recording, "ectopic")
    """
    ax = axes_or_new(ax)
    beats = recording.clean(filter, ratio=ratio).assign(recorded=recording.raw["rr"])
    beats = beats[beats["time_s"].between(*(span or recording.span_s))]
    rejected = beats[beats["status"] != "ok"]
    ax.plot(beats["time_s"], beats["recorded"], color=COLOURS["neutral"], lw=0.7)
    ax.plot(beats["time_s"], beats["rr"], "o-", color=COLOURS["rr"], lw=1, ms=2.5)
    ax.plot(rejected["time_s"], rejected["recorded"], "x", color=COLOURS["rejected"], ms=6, mew=1.5)
    return label(ax, title, "Time (s)", "RR (ms)")
