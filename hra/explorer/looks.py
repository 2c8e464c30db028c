"""What the explorer's two Plotly figures have in common."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from hra.plots.style import COLOURS

WIDTH = 940  # pixels; in JupyterLab the widget does not follow the width of its cell
AXIS = {"showline": True, "linecolor": "#444", "ticks": "outside", "ticklen": 3, "showgrid": False, "zeroline": False}
# How a beat is marked, in the trace and in the Poincaré plot alike. The first is under the others.
MARKS: dict[str, dict[str, Any]] = {
    "removed": {"symbol": "x-thin", "size": 7, "line": {"color": COLOURS["rejected"], "width": 1.4}},
    "rejected by hand": {"symbol": "square-open", "size": 11, "color": COLOURS["rejected"], "line": {"width": 2}},
    "kept by hand": {"symbol": "circle-open", "size": 11, "color": COLOURS["supine"], "line": {"width": 2}},
    "in focus": {"symbol": "circle-open", "size": 22, "color": COLOURS["rr"], "line": {"width": 1}},
}
UNFADED = {"unselected": {"marker": {"opacity": 1}}}
Data = dict[str, dict[str, Any]]  # new values, by trace and property


class _Widget(go.FigureWidget):
    """Plotly's widget gives a reloaded page the figure as it was first made. This one gives it as it is now."""

    def get_state(self, key: Any = None, drop_defaults: bool = False) -> dict[str, Any]:
        state = super().get_state(key, drop_defaults)
        if key is None and hasattr(self, "_layout"):  # it is also asked while it is being made
            for name, value in (("_widget_data", self._data), ("_widget_layout", self._layout)):
                state[name] = self.trait_metadata(name, "to_json")(value, self)
        return state


class Chart:
    """A Plotly widget with named traces and no toolbar.

    A double click does nothing, since its first half would already have decided on a beat.
    """

    def __init__(self, traces: dict[str, Any], layout: dict[str, Any], **config: Any) -> None:
        plain = {"template": "none", "width": WIDTH, "font": {"size": 11, "color": "#222"}, "paper_bgcolor": "white"}
        hover = {"hovermode": "closest", "hoverlabel": {"bgcolor": "white", "bordercolor": "#444"}}
        self.figure = _Widget(list(traces.values()), plain | hover | layout)
        quiet = {"displayModeBar": False, "doubleClick": False, "showTips": False, "typesetMath": False}
        self.figure._config = quiet | config  # the widget has no public way to set these
        self.traces = dict(zip(traces, self.figure.data, strict=True))

    def update(self, data: Data, layout: dict[str, Any]) -> None:
        """Redraw once. Every trace gets every property, since the browser loses one that a batch leaves undefined."""
        properties = dict.fromkeys(key for values in data.values() for key in values)
        restyle = {
            key: [data.get(name, {}).get(key, trace[key]) for name, trace in self.traces.items()] for key in properties
        }
        self.figure.plotly_update(restyle, layout, list(range(len(self.traces))))


def marks() -> dict[str, go.Scatter]:
    """An empty trace for each kind of mark."""
    return {
        name: go.Scatter(name=name, mode="markers", marker=marker, hoverinfo="skip", **UNFADED)
        for name, marker in MARKS.items()
    }


def most_extreme(rows: np.ndarray, sizes: np.ndarray, most: int) -> np.ndarray:
    """At most so many of these rows, in order: a tenth of them the largest in size, and the rest evenly spread."""
    if rows.size <= most:
        return rows
    largest = rows[np.argpartition(-np.nan_to_num(sizes[rows]), most // 10)[: most // 10]]
    return np.union1d(largest, rows[np.linspace(0, rows.size - 1, most - most // 10).astype(int)])
