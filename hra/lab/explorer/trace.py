"""RR and pressure against time, under the mouse. Only what the screen can show is sent to the browser."""

import math
from collections.abc import Collection

import numpy as np

from hra import cleaning
from hra.lab.explorer.chart import Chart, in_hours, most_extreme
from hra.lab.explorer.view import View
from hra.plots.style import COLOURS
from hra.study.windows import Span

MOVABLE = ("tilt_start", "tilt_up", "nitroglycerine", "syncope", "tilt_down")
_BINS = 600  # a long stretch shows the lowest and the highest beat of each
_DOTS_UP_TO = 500  # beats
_MOST_MARKS = 400
_FATES = ["counts", "flagged in the file", "impossible", "missing", "gap"]  # by the codes of hra.cleaning
_FATES += ["suspect to the filter", "removed as ectopic", "rejected by hand"]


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


def _texts(view: View, rows: np.ndarray) -> list[str]:
    """What hovering says of each of these beats."""
    raw, possible, status = view.recording.raw, view.cleaned("none"), cleaning.codes(view.cleaned())[rows]
    pressures = [possible[name].to_numpy()[rows] if name in raw else rows * np.nan for name in ("sbp", "dbp")]
    columns = np.c_[raw["time_s"].to_numpy()[rows], raw["rr"].to_numpy()[rows], *pressures].tolist()
    texts = []
    for (time, rr, sbp, dbp), code in zip(columns, status, strict=True):
        pressure = "" if math.isnan(sbp) else f", {sbp:.0f}/{dbp:.0f} mmHg".replace("/nan", "")
        fate = "kept by hand" if view.recording.decisions.get(time) == "keep" else _FATES[code]
        texts.append(f"{time:.2f} s: {rr:.0f} ms{pressure}\n{fate}")
    return texts


def described(view: View, time: float) -> str:
    """What lies at a time that can be selected: a beat, an R wave that ends none, a removed one, or a mere peak."""
    recording = view.recording
    rows, at = np.flatnonzero(recording.raw["time_s"].to_numpy() == time), f"{time:.2f} s"
    if recording.mends.get(time) == "remove":
        return f"{at}: an R wave that was removed by hand"
    if time not in recording.r_waves:
        return f"{at}: a peak that is no R wave, unless you add it"
    parts = _texts(view, rows[:1]) or [f"{at}: an R wave that ends no interval"]
    parts += ["its R wave was added by hand"] if time in recording.mends else []
    parts += [f"its R wave is marked: {recording.marks[time]}"] if time in recording.marks else []
    return "\n".join(parts)


def selected(view: View, focus: float | None) -> str:
    """The line that says what a decision would be about."""
    if focus is None:
        return "Nothing is selected. Click a beat, or press Next doubtful beat."
    clock = f" ({in_hours(focus)})" if view.is_long else ""
    return f"Selected{clock}: {'; '.join(described(view, focus).splitlines())}."


def time_label(view: View) -> str:
    """What an axis of time is called."""
    return "Time (h:mm:ss)" if view.is_long else "Time (s)"


def movable_times(view: View) -> dict[str, float]:
    """The times of the test that have a line. Where one time stands for both ends of the rise, it is `tilt_up`."""
    times = {name: view.times[name] for name in MOVABLE if name in view.times}
    if times.get("tilt_start") == times.get("tilt_up"):
        times.pop("tilt_start", None)
    return times


def _chart(view: View, name: str, span: Span, scale: Span, labels: tuple[str, str]) -> Chart:
    """Axes with the window's band and the lines of the test's times."""
    chart = Chart(name, span, scale, labels, hours=view.is_long)
    chart.box((view.start_s, view.end_s), COLOURS["neutral"], opacity=0.16)
    for event, time in movable_times(view).items():
        chart.line([time, time], scale, COLOURS["presyncope" if event == "syncope" else "tilt"], 1.5)
    return chart


def _name_times(chart: Chart, view: View, corrected: Collection[str]) -> None:
    for event, time in movable_times(view).items():
        if chart.x[0] <= time <= chart.x[1]:
            anchor = "end" if event in ("tilt_start", "syncope", "tilt_down") else "start"
            name = f"{event} (corrected)" if event in corrected else event
            chart.note(time, name, anchor, line={"nitroglycerine": 1, "syncope": 1, "tilt_down": 2}.get(event, 0))


def _rr(view: View, span: Span, rows: np.ndarray, focus: float | None, across: str) -> Chart:
    time, recorded = (view.recording.raw[name].to_numpy() for name in ("time_s", "rr"))
    rr, status = view.cleaned()["rr"].to_numpy(), cleaning.codes(view.cleaned())
    known = rr[rows][~np.isnan(rr[rows])]
    centre = np.median(known) if known.size else 800
    low, high = _range(np.r_[known, np.clip(recorded[rows], centre / 3, 2.2 * centre)], (600, 1000))
    edge = 0.03 * (high - low)
    height = np.clip(recorded, low + edge, high - edge)  # far ones sit at the edge

    chart, line = _chart(view, "rr", span, (low, high), (across, "RR (ms)")), envelope(rr, rows)
    chart.line(time[line], rr[line], COLOURS["rr"])
    rows = rows[~np.isnan(recorded[rows])]
    if rows.size <= _DOTS_UP_TO:
        chart.dots(time[rows], height[rows], COLOURS["rr"], 4)
    decisions = view.recording.decision_codes()[rows]
    marked = {
        "removed": most_extreme(rows[status[rows] != cleaning.OK], np.abs(recorded - centre), _MOST_MARKS),
        "rejected by hand": rows[decisions == cleaning.REJECT],
        "kept by hand": rows[decisions == cleaning.KEEP],
        "added R wave": rows[np.isin(time[rows], list(view.recording.mends))],
        "in focus": rows[time[rows] == focus],
    }
    for kind, beats in marked.items():
        chart.marks(kind, time[beats], height[beats])
    beats = np.intersect1d(np.concatenate([line, *marked.values()]), rows)
    chart.targets(time[beats], height[beats], time[beats].tolist(), _texts(view, beats))

    gone = [at for at, action in view.recording.mends.items() if action == "remove" and span[0] <= at <= span[1]]
    bottom = np.full(len(gone), low + edge)
    chart.marks("removed R wave", gone, bottom)
    chart.targets(gone, bottom, gone, [f"{at:.2f} s: an R wave that was removed by hand" for at in gone])

    events = view.recording.events
    events = events[events["time_s"].between(*span)].head(_MOST_MARKS)
    top = np.full(len(events), high - edge)
    chart.marks("marker in the file", events["time_s"], top)
    chart.targets(events["time_s"], top, [None] * len(events), events["label"].tolist())
    return chart


def _pressure(view: View, span: Span, rows: np.ndarray) -> Chart:
    beats = view.cleaned()
    time, pressures = beats["time_s"].to_numpy(), beats.filter(["sbp", "dbp"])
    scale = _range(pressures.to_numpy()[rows], (60, 140))
    chart = _chart(view, "pressure", span, scale, (time_label(view), "BP (mmHg)"))
    for name in pressures:
        values = pressures[name].to_numpy()
        line = envelope(values, rows)
        chart.line(time[line], values[line], COLOURS[name])
        shown = line[~np.isnan(values[line])]
        chart.targets(time[shown], values[shown], time[shown].tolist(), _texts(view, shown))
    return chart


def charts(view: View, span: Span, focus: float | None, corrected: Collection[str]) -> list[Chart]:
    """RR in this stretch of time, with a ring around the beat at `focus`, and under it any pressures.

    The times that are named in `corrected` say so.
    """
    time = view.recording.raw["time_s"].to_numpy()
    first, stop = np.searchsorted(time, span)
    rows = np.arange(max(first - 1, 0), min(stop + 1, time.size))
    pressures = [_pressure(view, span, rows)] if len(view.recording.signals) > 1 else []
    rr = _rr(view, span, rows, focus, "" if pressures else time_label(view))
    _name_times(rr, view, corrected)
    return [rr, *pressures]
