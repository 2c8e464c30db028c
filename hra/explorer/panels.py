"""The window's Poincaré plot, in which a beat can be clicked, and its runs, MI(q) and spectrum."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

import hra
from hra import cleaning
from hra.explorer import looks
from hra.explorer.view import View
from hra.indices import spectrum
from hra.indices.poincare import direction
from hra.plots.style import COLOURS, SIDES
from hra.text import words

_MOST_PAIRS = 1500
_MOST_REMOVED = 400
_MARK_SHARE = 0.025  # of the plot's width, which a decision's mark covers on each side
_CLICKABLE = (*SIDES.values(), "removed")
_DOMAINS = ((0, 0.33), (0.41, 0.56), (0.63, 0.77), (0.85, 1))


def blamed(values: np.ndarray, counts: np.ndarray, decided: np.ndarray) -> np.ndarray:
    """For each pair of neighbours, the place of the beat that a click on it means.

    A beat that was decided by hand goes first, then one that is removed, and else the one further from the median of
    the eleven around it.
    """
    usual = pd.Series(values).rolling(11, center=True, min_periods=1).median().to_numpy()
    keys = np.stack([np.nan_to_num(np.abs(values - usual)), ~counts, decided])
    rank = np.empty(values.size, int)
    rank[np.lexsort(keys)] = np.arange(values.size)
    return np.arange(values.size - 1) + (rank[1:] > rank[:-1])


def _layout() -> dict[str, Any]:
    titles = [("", ""), ("Length of run", "Runs"), ("q", "MI(q)"), ("Frequency (Hz)", "Power (ms²/Hz)")]
    legend = {"x": _DOMAINS[1][0], "y": 1, "yanchor": "top", "itemclick": False, "itemdoubleclick": False}
    layout: dict[str, Any] = {"height": 340, "margin": {"l": 60, "r": 15, "t": 10, "b": 45}, "legend": legend}
    for number, domain, (across, up) in zip(["", "2", "3", "4"], _DOMAINS, titles, strict=True):
        axis = looks.AXIS | {"fixedrange": True}
        layout[f"xaxis{number}"] = axis | {"domain": domain, "anchor": f"y{number}", "title": {"text": across}}
        layout[f"yaxis{number}"] = axis | {"anchor": f"x{number}", "title": {"text": up, "standoff": 4}}
    for number in "234":
        layout[f"yaxis{number}"]["domain"] = (0, 0.8)
    layout["yaxis3"] |= {"range": (0, 1)}
    layout["xaxis4"] |= {"range": (0, 0.5)}
    layout["yaxis4"] |= {"rangemode": "tozero"}
    corner = {"x": 0.005, "y": 1, "xref": "paper", "yref": "paper", "xanchor": "left", "align": "left"}
    layout["annotations"] = [corner | {"showarrow": False, "font": {"color": "#666"}}]
    layout["shapes"] = []
    for name, (low, high) in (("lf", spectrum.LF), ("hf", spectrum.HF)):
        place = {"type": "rect", "xref": "x4", "x0": low, "x1": high, "yref": "paper", "y0": 0, "y1": 0.8}
        look = {"fillcolor": COLOURS[name], "opacity": 0.4, "layer": "below", "line": {"width": 0}}
        layout["shapes"].append(place | look | {"label": {"text": name.upper(), "textposition": "top center"}})
    return layout


def _traces() -> dict[str, Any]:
    grey = {"mode": "lines", "line": {"color": COLOURS["neutral"], "width": 1}, "hoverinfo": "skip"}
    black = {"mode": "lines", "line": {"color": COLOURS["rr"], "width": 1.2}, "hoverinfo": "x+y"}
    hover = "%{x:.0f}, then %{y:.0f}<br>a click is for the beat at %{customdata:.2f} s<extra></extra>"
    traces = {"identity": go.Scatter(**grey)}
    for name in SIDES.values():
        traces[name] = go.Scatter(mode="markers", marker={"color": COLOURS[name], "size": 5, "opacity": 0.7})
    traces |= looks.marks()
    for name in _CLICKABLE:
        traces[name].update(hoverinfo=None, hovertemplate=hover)
    for name in ("acceleration", "deceleration"):
        traces[f"{name} runs"] = go.Bar(name=f"{name}s", marker={"color": COLOURS[name]}, xaxis="x2", yaxis="y2")
        traces[f"{name} runs"].showlegend = True
    traces["half"] = go.Scatter(x=[-5, 5], y=[0.5, 0.5], xaxis="x3", yaxis="y3", **grey)
    traces["mi"] = go.Scatter(xaxis="x3", yaxis="y3", **black)
    traces["power"] = go.Scatter(xaxis="x4", yaxis="y4", **black)
    for trace in traces.values():
        trace.showlegend = bool(trace.showlegend)
    return traces


def _poincare(view: View, focus: float | None) -> tuple[looks.Data, list[float]]:
    """The traces of the Poincaré plot, and the ends of its axes."""
    raw, beats = view.recording.raw[view.rows], view.beats()
    recorded = (raw["sbp"] - raw["dbp"] if view.signal == "pp" else raw[view.signal]).to_numpy()
    time, cleaned = beats["time_s"].to_numpy(), beats[view.signal].to_numpy()
    decisions = view.recording.decision_codes()[view.rows]
    counts = cleaning.codes(beats) == cleaning.OK
    meant = blamed(recorded, counts, decisions != 0)

    rejected_values = recorded[(decisions == cleaning.REJECT) & (recorded > 0) & (recorded < 3000)]
    known = np.r_[cleaned[~np.isnan(cleaned)], rejected_values]  # so that a point stays under the mouse that rejects it
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    margin = 0.2 * (high - low) + 1
    ends = [float(low - margin), float(high + margin)]
    pinned = np.clip(recorded, ends[0] + margin / 4, ends[1] - margin / 4)  # far ones sit at the edge

    def touching(chosen: np.ndarray) -> np.ndarray:
        return np.flatnonzero((chosen[:-1] | chosen[1:]) & ~np.isnan(np.diff(recorded)))

    decided = touching(decisions != 0)

    def points(pairs: np.ndarray, values: np.ndarray) -> dict[str, np.ndarray]:
        """A click on a point that lies under the mark of a decision is for that decision."""
        x, y, beats = values[pairs], values[pairs + 1], meant[pairs]
        if decided.size and pairs.size:
            distances = np.hypot(x[:, None] - pinned[decided], y[:, None] - pinned[decided + 1])
            covered = (distances.min(axis=1) < _MARK_SHARE * (ends[1] - ends[0])) & ~np.isin(pairs, decided)
            beats = np.where(covered, meant[decided[distances.argmin(axis=1)]], beats)
        return {"x": x, "y": y, "customdata": time[beats]}

    steps = np.diff(cleaned)
    whole = np.flatnonzero(~np.isnan(steps))
    pairs = np.union1d(looks.most_extreme(whole, np.abs(steps), _MOST_PAIRS), np.intersect1d(decided, whole))
    data: looks.Data = {name: points(pairs[direction(steps[pairs]) == side], cleaned) for side, name in SIDES.items()}
    rejected = touching(decisions == cleaning.REJECT)
    removed = looks.most_extreme(touching(~counts), np.abs(np.diff(recorded)), _MOST_REMOVED)
    data["removed"] = points(np.union1d(removed, rejected), pinned)
    data["rejected by hand"] = points(rejected, pinned)
    data["kept by hand"] = points(touching(decisions == cleaning.KEEP), pinned)
    data["in focus"] = points(touching(time == focus), pinned)
    data["identity"] = {"x": ends, "y": ends}
    return data, ends


class Panels(looks.Chart):
    """The lower figure. `clicked` gets the time of the beat that a click in the Poincaré plot means."""

    def __init__(self, clicked: Callable[[float], None]) -> None:
        super().__init__(_traces(), _layout())

        def when_clicked(trace: Any, points: Any, state: Any) -> None:
            if points.point_inds:
                at, point = points.point_inds[0], (points.xs[0], points.ys[0])
                if at < len(trace.x) and (trace.x[at], trace.y[at]) == point:  # else it was redrawn since
                    clicked(float(trace.customdata[at]))

        for name in _CLICKABLE:
            self.traces[name].on_click(when_clicked)

    def draw(self, view: View, focus: float | None) -> None:
        """Show the window, with rings around the pairs of the beat at `focus`."""
        data, ends = _poincare(view, focus)
        values = view.beats()[view.signal]
        runs, curve = hra.runs(values), hra.multistructure(values)
        for name in ("acceleration", "deceleration"):
            own = runs[runs["direction"] == name]
            data[f"{name} runs"] = {"x": own["length"].tolist(), "y": own["count"].tolist()}
        data["mi"] = {"x": curve.index.to_numpy(float), "y": curve.to_numpy()}
        power = view.power[(view.power.index >= 0.02) & (view.power.index <= 0.5)]
        data["power"] = {"x": power.index.to_numpy(float), "y": power.to_numpy()}
        label = f"{words.SIGNALS[view.signal]} ({words.unit('mean', view.signal)})"
        titles: dict[str, Any] = {"xaxis.title.text": label, "yaxis.title.text": f"Next {label}"}
        pairs = int(view.asymmetry["n_pairs"])
        titles["annotations[0].text"] = f"a sample of the {pairs:,} pairs,<br>with all the largest steps"
        titles["annotations[0].visible"] = pairs > _MOST_PAIRS
        self.update(data, {"xaxis.range": ends, "yaxis.range": list(ends)} | titles)
