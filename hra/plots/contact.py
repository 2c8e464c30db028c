"""Every subject of a study in miniature."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from hra.plots.style import COLOURS, WIDTH, axes_or_new, plain, window_colour
from hra.stats.columns import Names, checks_names
from hra.study import Study

_POINTS = 90  # per trace


def window_colours(study: Study) -> dict[str, str]:
    """Each window's colour: blue if supine, vermilion if upright, and grey if the times of a tilt do not say.

    Parameters
    ----------
    study : Study
        As from `hra.Study`.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=8), "male_tilt")
    >>> ax = plots.subjects(study.indices(["rr"]), "sd1", colours=plots.window_colours(study))
    """
    if not study.plan.is_own:
        return {name: window_colour(name) for name in study.plan.windows}
    return {name: COLOURS[study._sample.posture(name) or "other posture"] for name in study.plan.windows}


def shown_s(study: Study, code: str) -> tuple[float, float]:
    """The part of a recording that belongs to this test, with its windows; a file may hold several tests."""
    times, (first, last) = study.cohort.times(code), study.cohort[code].span_s
    start, end = times.get("supine_start", first), times.get("end", last)
    own = study.windows[study.windows["subject"] == code]
    start, end = min([start, *own["start_s"]]), max([end, *own["end_s"]])
    return (start, end) if start < end else (first, last)


def _heights(study: Study, code: str, start: float, end: float) -> np.ndarray:
    """Mean heart rate in equal steps of time, scaled from 0 to 1."""
    beats = study.cohort[code].beats.dropna(subset="rr")
    counts, edges = np.histogram(beats["time_s"], _POINTS, (start, end))
    totals = np.histogram(beats["time_s"], edges, weights=beats["rr"])[0]
    if not counts.any():
        return np.full(_POINTS, np.nan)
    rate = counts / np.where(counts > 0, totals, np.nan)
    low, high = np.nanpercentile(rate, [2, 100])
    return np.clip((rate - low) / max(high - low, 1e-9), -0.08, 1)


@checks_names
def contact_sheet(study: Study, subjects: Names | None = None, ax: Axes | None = None) -> Axes:
    """Every subject's heart rate in miniature, each on its own scales, with a line at the given tilt time.

    Analysed windows are shaded. Excluded subjects are grey, and a ! marks those whose heart rate does not rise.

    Parameters
    ----------
    study : Study
        As from `hra.Study`.
    subjects : list of str, optional
        Whom to draw; by default, everyone.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=8), "male_tilt")
    >>> ax = plots.contact_sheet(study)
    """
    subjects = list(study.cohort.subjects.index if subjects is None else subjects)
    columns = 5 if len(subjects) <= 20 else 8 if len(subjects) <= 64 else 10
    rows = math.ceil(len(subjects) / columns)
    ax = axes_or_new(ax, WIDTH, 0.35 + rows * 5.2 / columns)
    windows = dict(list(study.windows.groupby("subject")))
    colours = window_colours(study)
    lines, line_colours, boxes, box_colours = [], [], [], []
    for place, code in enumerate(subjects):
        left, bottom = place % columns + 0.03, rows - 1 - place // columns
        colour = COLOURS["rr" if code in windows else "neutral"]
        name, ink = plain(code, 160 // columns), colour
        if code in study.doubtful_tilts:
            name, ink = f"! {name}", COLOURS["rejected"]
        ax.text(left, bottom + 0.78, name, fontsize=42 / columns**0.85, color=ink)
        if code not in study.cohort.recordings:
            ax.text(left, bottom + 0.4, "no recording", fontsize=6, color=colour)
            continue
        start, end = shown_s(study, code)
        per_second = 0.9 / (end - start)
        x = left + 0.9 * (np.arange(_POINTS) + 0.5) / _POINTS
        tilt = left + per_second * (study.cohort.subjects.at[code, "tilt_up"] - start)
        lines.append(np.c_[x, bottom + 0.1 + 0.6 * _heights(study, code, start, end)])
        lines.append(np.array([(tilt, bottom + 0.04), (tilt, bottom + 0.74)]))
        line_colours += [colour, COLOURS["tilt"]]
        for window in windows[code].itertuples() if code in windows else []:
            first, last = left + per_second * (np.array([window.start_s, window.end_s]) - start)
            boxes.append([(first, bottom + 0.06), (last, bottom + 0.06), (last, bottom + 0.72), (first, bottom + 0.72)])
            box_colours.append(colours[window.window])
    ax.add_collection(PolyCollection(boxes, facecolors=box_colours, alpha=0.13, lw=0))
    ax.add_collection(LineCollection(lines, colors=line_colours, linewidths=0.7))
    ax.set(xlim=(0, columns), ylim=(0, rows))
    for text in ax.texts:
        text.set_in_layout(False)
    ax.set_axis_off()
    return ax
