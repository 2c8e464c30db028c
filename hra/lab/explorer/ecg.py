"""The ECG and the pressure that a recording's beats were found in, and pictures of a few seconds of them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hra
from hra.errors import HraError
from hra.lab.explorer import trace
from hra.lab.explorer.chart import Chart
from hra.lab.explorer.view import View
from hra.lab.waveforms import origin
from hra.plots import style
from hra.plots.style import COLOURS
from hra.study.windows import Span

WIDTH_S = 10
_LABELS = {"ecg": "ECG", "pressure": "BP (mmHg)"}
Samples = tuple[np.ndarray, np.ndarray]  # times and values


class Waveform:
    """The waveforms of a recording as it was read from its `tables`: one, or one for each posture.

    It is false if they cannot be shown, and `problem` then says why.
    """

    def __init__(self, recording: hra.Recording, tables: Sequence[Path], folder: str | None) -> None:
        self._parts: list[tuple[float, float, origin.Source]] = []  # where each lies, and what its clock gains
        self.problem = "" if recording.origins else "There is no ECG to show, since hra did not find these beats."
        try:
            for table in tables if recording.origins else ():
                own = recording if len(tables) == 1 else hra.read(table)
                shift = round(recording.span_s[1] - own.span_s[1], 6) if self._parts else 0
                source = origin.open_source(own.origins[0] if own.origins else {}, table, folder)
                self._parts.append((own.span_s[0] + shift - WIDTH_S, shift, source))
        except HraError as error:
            self._parts, self.problem = [], f"The ECG cannot be shown. {error}"

    def __bool__(self) -> bool:
        return bool(self._parts)

    def _at(self, time_s: float) -> tuple[float, origin.Source]:
        start, *_ = last = self._parts[-1]
        return (last if time_s >= start else self._parts[0])[1:]

    def around(self, time_s: float, width_s: float = WIDTH_S) -> dict[str, Samples]:
        """The "ecg", and any "pressure", on the recording's clock."""
        shift, source = self._at(time_s)
        found = {}
        for name in _LABELS:
            if signal := getattr(source, name):
                times, values = signal.between(time_s - shift - width_s / 2, time_s - shift + width_s / 2)
                found[name] = times + shift, values.astype(float)
        return found

    def snap(self, time_s: float, r_waves: np.ndarray) -> float:
        """The peak near a time, as the detector would time it among these R waves."""
        shift, source = self._at(time_s)
        return round(origin.snap(source, time_s - shift, r_waves - shift) + shift, 6)


def _within(times: Sequence[float] | np.ndarray, span: Span) -> np.ndarray:
    times = np.asarray(times, float)
    return times[(times >= span[0]) & (times <= span[1])]


def _heights(times: np.ndarray, ecg: Samples) -> np.ndarray:
    return np.nan_to_num(np.interp(times, *ecg)) if ecg[0].size else np.zeros(times.size)


def _waves(recording: hra.Recording, span: Span) -> dict[str, np.ndarray]:
    """The times of the R waves in a stretch, by the symbol that each gets."""
    waves, mends = _within(recording.r_waves, span), recording.mends
    is_marked = np.isin(waves, list(recording.marks))
    return {
        "R wave": waves[~is_marked],
        "marked R wave": waves[is_marked],
        "added R wave": _within([time for time in mends if mends[time] == "add"], span),
        "removed R wave": _within([time for time in mends if mends[time] == "remove"], span),
    }


def _mark(chart: Chart, view: View, ecg: Samples, focus: float | None) -> None:
    """Each R wave on its peak, why any is marked, and the intervals between them."""
    recording = view.recording
    waves = _waves(recording, chart.x) | {"in focus": _within([] if focus is None else [focus], chart.x)}
    for kind, times in waves.items():
        chart.marks(kind, times, _heights(times, ecg))
    for line, time in enumerate(waves["marked R wave"]):  # on the chart's two lowest lines
        chart.note(time, recording.marks[time], "end" if time > sum(chart.x) / 2 else "start", line=7 - line % 2)
    times = np.concatenate([waves["R wave"], waves["marked R wave"], waves["removed R wave"]])
    chart.targets(times, _heights(times, ecg), [None] * times.size, [trace.described(view, time) for time in times])
    beats = recording.raw[slice(*recording.raw["time_s"].searchsorted(chart.x))].dropna(subset="rr")
    for end, rr in zip(beats["time_s"], beats["rr"], strict=True):
        chart.note(end - rr / 2000, f"{rr:.0f}")


def charts(view: View, waveform: Waveform, centre: float, focus: float | None) -> list[Chart]:
    """The ECG around a time, with a ring at `focus`, and under it any pressure."""
    if not waveform:
        return []
    span, signals, found = (centre - WIDTH_S / 2, centre + WIDTH_S / 2), waveform.around(centre), []
    for name, (times, values) in signals.items():
        known = values[~np.isnan(values)]
        low, high = (known.min(), known.max()) if known.size and np.ptp(known) else (-1, 1)
        scale = (float(low - 0.1 * (high - low)), float(high + 0.3 * (high - low)))  # with room for words at the top
        chart = Chart("ecg" if name == "ecg" else "pulse", span, scale, ("", _LABELS[name]), hours=view.is_long)
        rows = trace.envelope(values, np.arange(values.size))
        chart.line(times[rows], values[rows], COLOURS["rr" if name == "ecg" else "sbp"])
        found.append(chart)
    _mark(found[0], view, signals["ecg"], focus)
    found[-1].labels = (trace.time_label(view), found[-1].labels[1])
    return found


def figure(view: View, waveform: Waveform, times: Sequence[float]) -> Figure:
    """A still picture of the waveforms around the first two of these times that lie apart."""
    if not waveform:
        picture, (ax,) = style.panels(height=0.6)
        style.nothing(ax, style.plain(waveform.problem, 130)).set_axis_off()
        return picture
    centres = [times[0], *[time for time in times if abs(time - times[0]) > WIDTH_S / 2][:1]]
    rows = len(waveform.around(centres[0]))
    picture, axes = style.panels(rows, len(centres), height=1.7, sharex="col", sharey="row")
    for centre, column in zip(sorted(centres), axes.reshape(rows, -1).T, strict=True):
        signals = waveform.around(centre, 6)
        for ax, (name, samples) in zip(column, signals.items(), strict=False):
            ax.plot(*samples, color=COLOURS["rr" if name == "ecg" else "sbp"], lw=0.7)
            style.label(ax, y=_LABELS[name])
        waves = _waves(view.recording, (centre - 3, centre + 3))
        for kind, marker, colour in (("R wave", "o", "supine"), ("marked R wave", "x", "rejected")):
            column[0].plot(waves[kind], _heights(waves[kind], signals["ecg"]), marker, color=COLOURS[colour], ms=4)
        reason = view.recording.marks.get(centre)
        style.label(column[0], f"The R wave at {centre:.2f} s" + (f", marked: {reason}" if reason else ""))
        style.label(column[-1], x="Time (s)").ticklabel_format(axis="x", useOffset=False)
    return picture
