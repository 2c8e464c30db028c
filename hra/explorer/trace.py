"""RR and pressure against time, under the mouse. Only what the screen can show is sent to the browser."""

import html
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from hra import cleaning
from hra.explorer import looks
from hra.explorer.view import View
from hra.plots.style import COLOURS
from hra.study.windows import Span

MOVABLE = ("tilt_start", "tilt_up", "nitroglycerine", "syncope", "tilt_down")
_BINS = 700  # a long stretch shows the lowest and the highest beat of each
_DOTS_UP_TO = 500  # beats
_MOST_MARKS = 400
_FATES = ["counts", "flagged in the file", "impossible", "missing", "gap", "suspect", "ectopic", "rejected by hand"]


def envelope(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """These rows or, if they are many, those of the extremes in each bin. So no spike is hidden."""
    if rows.size <= 2 * _BINS:
        return rows
    width = math.ceil(rows.size / _BINS)
    bins = np.pad(rows, (0, -rows.size % width), "edge").reshape(-1, width)
    known = values[bins]
    lowest, highest = np.where(np.isnan(known), np.inf, known).argmin(1), np.nan_to_num(known, nan=-np.inf).argmax(1)
    return np.union1d(bins[np.arange(len(bins)), lowest], bins[np.arange(len(bins)), highest])


def _range(values: np.ndarray, otherwise: tuple[float, float]) -> tuple[float, float]:
    known = values[~np.isnan(values)]
    low, high = (known.min(), known.max()) if known.size else otherwise
    margin = 0.1 * (high - low) + 2
    return float(low - margin), float(high + margin)


def _traces() -> dict[str, go.Scatter]:
    hidden: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip", "mode": "lines"}
    band: dict[str, Any] = {"fill": "toself", "fillcolor": "rgba(136,136,136,0.16)", "line": {"width": 0}}
    told: dict[str, Any] = {"hovertemplate": "%{text}<extra></extra>", **looks.UNFADED}
    triangle = {"symbol": "triangle-down", "size": 9, "color": COLOURS["neutral"]}
    traces = {
        "window": go.Scatter(**hidden, **band),
        "window below": go.Scatter(yaxis="y2", **hidden, **band),
        "rr": go.Scatter(line={"color": COLOURS["rr"], "width": 1}, **hidden),
        "beats": go.Scatter(showlegend=False, line={"width": 0}, marker={"size": 4, "color": COLOURS["rr"]}, **told),
        "markers": go.Scatter(name="marker in the file", mode="markers", marker=triangle, **told),
        **looks.marks(),
    }
    traces["in focus"].showlegend = False
    for name in ("sbp", "dbp"):
        line = {"color": COLOURS[name], "width": 1}
        traces[name] = go.Scatter(name=name.upper(), yaxis="y2", mode="lines", line=line, **told)
    return traces


def _layout() -> dict[str, Any]:
    spikes = {"showspikes": True, "spikemode": "across", "spikethickness": 1, "spikedash": "dot", "spikecolor": "#888"}
    legend = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1.09, "yanchor": "bottom"}
    lines, labels = [], []
    for name in MOVABLE:
        colour = COLOURS["presyncope" if name == "syncope" else "tilt"]
        lines.append({"type": "line", "yref": "paper", "opacity": 0.5, "line": {"color": colour, "width": 6}})
        side = "right" if name in ("tilt_start", "syncope") else "left"
        # A label's arrow, which cannot be dragged, is the time's line. The shape over it is the handle.
        arrow = {"y": 0, "yref": "paper", "ax": 0, "ay": -315, "arrowhead": 0, "arrowwidth": 1.2, "arrowcolor": colour}
        labels.append({"text": name, "xanchor": side, "yanchor": "bottom"} | arrow)
    return {
        "height": 415,
        "margin": {"l": 60, "r": 15, "t": 60, "b": 40},
        "xaxis": looks.AXIS | spikes | {"title": {"text": "Time (s)"}, "anchor": "y2", "exponentformat": "none"},
        "yaxis": looks.AXIS | {"title": {"text": "RR (ms)"}, "fixedrange": True},
        "yaxis2": looks.AXIS | {"title": {"text": "Pressure (mmHg)"}, "fixedrange": True, "anchor": "x"},
        "legend": legend | {"itemclick": False, "itemdoubleclick": False},
        "selectdirection": "h",
        "hoversubplots": "axis",
        "shapes": lines,
        "annotations": labels,
    }


def _texts(view: View, rows: np.ndarray) -> list[str]:
    """What hovering says of each of these beats."""
    raw, status = view.recording.raw.iloc[rows], cleaning.codes(view.cleaned())[rows]
    possible = view.cleaned("none").iloc[rows].reindex(columns=["sbp", "dbp"])
    columns = np.c_[raw[["time_s", "rr"]], possible].tolist()
    texts = []
    for (time, rr, sbp, dbp), code in zip(columns, status, strict=True):
        pressure = "" if math.isnan(sbp) else f", {sbp:.0f}/{dbp:.0f} mmHg".replace("/nan", "")
        fate = "kept by hand" if view.recording.decisions.get(time) == "keep" else _FATES[code]
        texts.append(f"{time:.2f} s: {rr:.0f} ms{pressure}<br>{fate}")
    return texts


def _rr(view: View, rows: np.ndarray, focus: float | None) -> tuple[looks.Data, Span]:
    """The traces of the upper panel, and its scale."""
    time, recorded = (view.recording.raw[name].to_numpy() for name in ("time_s", "rr"))
    rr, status = view.cleaned()["rr"].to_numpy(), cleaning.codes(view.cleaned())
    known = rr[rows][~np.isnan(rr[rows])]
    centre = np.median(known) if known.size else 800
    low, high = _range(np.r_[known, np.clip(recorded[rows], centre / 3, 2.2 * centre)], (600, 1000))
    height = np.clip(recorded, low + 0.03 * (high - low), high - 0.03 * (high - low))  # far ones sit at the edge

    decisions = view.recording.decision_codes()[rows]
    removed = rows[(status[rows] != cleaning.OK) & ~np.isnan(recorded[rows])]
    marked = {
        "removed": looks.most_extreme(removed, np.abs(recorded - centre), _MOST_MARKS),
        "rejected by hand": rows[decisions == cleaning.REJECT],
        "kept by hand": rows[decisions == cleaning.KEEP],
        "in focus": rows[time[rows] == focus],
    }
    data: looks.Data = {name: {"x": time[own], "y": height[own]} for name, own in marked.items()}
    line = envelope(rr, rows)
    data["rr"] = {"x": time[line], "y": rr[line]}
    beats = np.unique(np.concatenate([line, *marked.values()]))
    beats = beats[~np.isnan(recorded[beats])]
    mode = "markers" if rows.size <= _DOTS_UP_TO else "lines"
    data["beats"] = {"x": time[beats], "y": height[beats], "text": _texts(view, beats), "mode": mode}
    return data, (low, high)


def _pressure(view: View, rows: np.ndarray) -> tuple[looks.Data, Span]:
    """The traces of the lower panel, and its scale."""
    beats, data = view.cleaned(), {}
    for name in ("sbp", "dbp"):
        values = beats[name].to_numpy() if name in beats else np.empty(0)
        own = envelope(values, rows) if name in beats else rows[:0]
        data[name] = {"x": beats["time_s"].to_numpy()[own], "y": values[own], "text": _texts(view, own)}
    return data, _range(np.r_[data["sbp"]["y"], data["dbp"]["y"]], (60, 140))


def _times(times: dict[str, float], span: Span, *, movable: bool) -> dict[str, Any]:
    """The layout of the times' lines, and of the handles by which they are dragged."""
    layout: dict[str, Any] = {}
    for number, name in enumerate(MOVABLE):
        time = times.get(name, span[0])
        shown = name in times and span[0] <= time <= span[1]
        line = {"visible": shown and movable, "x0": time, "x1": time, "y0": 0, "y1": 1}
        layout |= {f"shapes[{number}].{key}": value for key, value in line.items()}
        layout |= {f"annotations[{number}].visible": shown, f"annotations[{number}].x": time}
    return layout


class Trace(looks.Chart):
    """The upper figure. It reports what the mouse did through four callbacks, and decides nothing itself."""

    def __init__(
        self,
        clicked: Callable[[float], None],
        zoomed: Callable[[float, float], None],
        selected: Callable[[float, float], None],
        moved: Callable[[str, float], None],
    ) -> None:
        super().__init__(_traces(), _layout(), edits={"shapePosition": True})
        self._span: Span = (0, 1)
        self._handled: object = None
        self._times: dict[str, float] = {}

        def when_clicked(trace: Any, points: Any, state: Any) -> None:
            if points.xs and (state is None or state is not self._handled):  # one click may hit several traces
                self._handled = state
                clicked(float(points.xs[0]))

        def when_selected(layout: Any, _: Any) -> None:
            for box in layout.to_plotly_json().get("selections", [])[-1:]:
                selected(*sorted([box["x0"], box["x1"]]))

        def when_zoomed(layout: Any, span: Any) -> None:
            if span and tuple(span) != self._span:
                zoomed(*span)

        def when_moved(layout: Any, shapes: Any) -> None:
            for name, shape in zip(MOVABLE, shapes, strict=True):
                time = self._times.get(name)
                if time is not None and (shape.x0, shape.x1, shape.y0, shape.y1) != (time, time, 0, 1):
                    return moved(name, max(shape.x0, shape.x1, key=lambda end: abs(end - time)))

        for name in ("beats", "sbp", "dbp"):
            self.traces[name].on_click(when_clicked)
        self.figure.layout.on_change(when_selected, "selections")
        self.figure.layout.on_change(when_zoomed, "xaxis.range")
        self.figure.layout.on_change(when_moved, "shapes")

    def draw(self, view: View, span: Span, focus: float | None, *, drag: str, sets_time: bool) -> None:
        """Show this stretch of time, with a ring around the beat at `focus`.

        `drag` is Plotly's name for what dragging does, or "times".
        While a click `sets_time`, it need not be near the line.
        """
        time, events = view.recording.raw["time_s"].to_numpy(), view.recording.events
        first, stop = np.searchsorted(time, span)
        rows = np.arange(max(first - 1, 0), min(stop + 1, time.size))
        (data, above), (pressures, below) = _rr(view, rows, focus), _pressure(view, rows)
        for name, (low, high) in (("window", above), ("window below", below)):
            data[name] = {"x": [view.start_s, view.end_s, view.end_s, view.start_s], "y": [low, low, high, high]}
        events = events[events["time_s"].between(*span)].head(_MOST_MARKS)
        top = [above[1] - 0.03 * (above[1] - above[0])] * len(events)
        data["markers"] = {"x": events["time_s"].tolist(), "y": top, "text": list(map(html.escape, events["label"]))}

        self._span, self._times = span, dict(view.times)
        if view.times.get("tilt_start") == view.times.get("tilt_up"):  # one line stands for both
            self._times.pop("tilt_start", None)
        has_pressure = len(view.recording.signals) > 1
        layout = {
            "xaxis.range": list(span),
            "yaxis.range": list(above),
            "yaxis.domain": [0.42 if has_pressure else 0.002, 1],
            "yaxis2.range": list(below),
            "yaxis2.domain": [0, 0.37 if has_pressure else 0.001],
            "yaxis2.visible": has_pressure,
            "selections": [],
            "dragmode": False if drag == "times" else drag,
            "hovermode": "x" if sets_time else "closest",
        }
        self.update(data | pressures, layout | _times(self._times, span, movable=drag == "times"))
