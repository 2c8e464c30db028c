"""The picture by which a person checks the beats that were found in an ECG."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from hra.indices.series import nearby_median
from hra.lab.waveforms.ecg import Peaks
from hra.lab.waveforms.signals import Signal, around
from hra.plots import traces
from hra.plots.style import COLOURS, dress, label
from hra.recordings.recording import Recording

CLOSE_UPS = "ABCDEF"
CLOSE_UP_S = 2.5  # on each side of a doubtful beat
OVERLAY_S = 0.3  # on each side of the R wave
MOST_OVERLAID = 5000


def most_doubtful(peaks: Peaks) -> list[float]:
    """The times of the beats with the oddest shape or the oddest interval after them, each in a close-up of its own."""
    rr = np.diff(peaks.time_s)
    surprise = np.abs(np.log(rr / nearby_median(rr, 11)))
    doubt, times = 1 - peaks.likeness + np.append(surprise, 0), list[float]()
    while len(times) < len(CLOSE_UPS) and doubt.max() > -np.inf:
        times.append(peaks.time_s[doubt.argmax()])
        doubt[np.abs(peaks.time_s - times[-1]) < 2 * CLOSE_UP_S] = -np.inf
    return times


def beats_picture(recording: Recording, ecg: Signal, peaks: Peaks) -> Figure:
    """RR and pressure against time, the beats overlaid, and the ECG around the most doubtful ones."""
    rows = ["rrr", "ppp"] if "sbp" in recording.signals else ["rrr"]
    figure = Figure((12, 2 * len(rows) + 5.5), layout="constrained")
    axes = figure.subplot_mosaic("\n".join([*rows, "oAB", "oCD", "oEF"]), height_ratios=[1.2] * len(rows) + [1] * 3)
    title = f"{recording.name}, after the ectopic filter"
    traces.recording(recording, [axes[row[0]] for row in rows], filter="ectopic", title=title)
    for start, end in ecg.clock.real(peaks.unusable_s[:1000]):
        axes["r"].axvspan(start, end, color=COLOURS["neutral"], alpha=0.3)

    shown = peaks.time_s[:: 1 + peaks.time_s.size // MOST_OVERLAID]
    shapes = around(ecg.samples, np.round(shown * ecg.hz).astype(int), round(OVERLAY_S * ecg.hz))
    shapes = shapes[:, :: 1 + int(ecg.hz // 600)]
    shapes = shapes - np.nanmedian(shapes, axis=1, keepdims=True)
    lines = np.stack(np.broadcast_arrays(np.linspace(-OVERLAY_S, OVERLAY_S, shapes.shape[1]), shapes), axis=2)
    axes["o"].add_collection(
        LineCollection(list(lines), color=(COLOURS["rr"], max(0.03, 1.5 / shown.size**0.5)), lw=0.5)
    )
    axes["o"].autoscale()
    label(
        axes["o"],
        f"{shown.size} of {peaks.time_s.size} beats, overlaid",
        "Time from the R wave (s)",
        "ECG (its own unit)",
    )

    doubtful = dict(zip(CLOSE_UPS, ecg.clock.real(sorted(most_doubtful(peaks))), strict=False))
    beats_s, marked = ecg.clock.real(peaks.time_s), peaks.reasons != ""
    heights = ecg.samples[np.round(peaks.time_s * ecg.hz).astype(int)]
    for letter, time in doubtful.items():
        near = np.abs(beats_s - time) < CLOSE_UP_S
        axes[letter].plot(*ecg.between(time - CLOSE_UP_S, time + CLOSE_UP_S), color=COLOURS["rr"], lw=0.6)
        axes[letter].plot(beats_s[near & ~marked], heights[near & ~marked], "o", color=COLOURS["supine"], ms=4)
        axes[letter].plot(beats_s[near & marked], heights[near & marked], "x", color=COLOURS["rejected"], ms=6)
        axes[letter].axvline(time, color=COLOURS["rejected"], lw=0.7, ls=":")
        axes[letter].ticklabel_format(axis="x", useOffset=False)
        label(axes[letter], f"The beat at {time:.2f} s, on the dotted line", "Time (s)")
    figure.supxlabel(
        "The close-ups show the least usual beats. Each QRS should have one dot, or a cross if it is marked.", size=9
    )
    for name, ax in axes.items():
        ax.set_visible(name in doubtful or name not in CLOSE_UPS)
        dress(ax)
    return figure
