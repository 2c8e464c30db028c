"""The window's Poincaré plot, in which a beat can be clicked, and its runs, MI(q) and spectrum."""

import numpy as np
import pandas as pd

import hra
from hra import cleaning
from hra.indices import spectrum
from hra.indices.poincare import direction
from hra.indices.series import nearby_median
from hra.lab.explorer.chart import Chart, most_extreme
from hra.lab.explorer.view import View
from hra.plots.style import COLOURS, SIDES
from hra.text import words

_MOST_PAIRS = 1500
_MOST_REMOVED = 400
_MARK_SHARE = 0.025  # of the plot's width, which a decision's mark covers on each side


def blamed(values: np.ndarray, counts: np.ndarray, decided: np.ndarray) -> np.ndarray:
    """For each pair of neighbours, the place of the beat that a click on it means.

    A beat that was decided by hand goes first, then one that is removed, and else the one further from the median of
    the eleven around it.
    """
    usual = nearby_median(values, 11)
    keys = np.stack([np.nan_to_num(np.abs(values - usual)), ~counts, decided])
    rank = np.empty(values.size, int)
    rank[np.lexsort(keys)] = np.arange(values.size)
    return np.arange(values.size - 1) + (rank[1:] > rank[:-1])


def poincare(view: View, focus: float | None) -> Chart:
    """Each value of the window against the next, with rings around the pairs of the beat at `focus`."""
    raw, beats = view.recording.raw[view.segment.rows], view.segment.beats
    recorded = (raw["sbp"] - raw["dbp"] if view.signal == "pp" else raw[view.signal]).to_numpy()
    time, cleaned = beats["time_s"], beats[view.signal]
    decisions = view.recording.decision_codes()[view.segment.rows]
    counts = beats["status"] == cleaning.OK
    meant = blamed(recorded, counts, decisions != 0)

    rejected_values = recorded[(decisions == cleaning.REJECT) & (recorded > 0) & (recorded < 3000)]
    known = np.r_[cleaned[~np.isnan(cleaned)], rejected_values]  # so that a point stays under the mouse that rejects it
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    margin = 0.12 * (high - low) + 1
    ends = (float(low - margin), float(high + margin))
    pinned = np.clip(recorded, ends[0] + margin / 4, ends[1] - margin / 4)  # far ones sit at the edge

    def touching(chosen: np.ndarray) -> np.ndarray:
        return np.flatnonzero((chosen[:-1] | chosen[1:]) & ~np.isnan(np.diff(recorded)))

    decided = touching(decisions != 0)

    label = words.with_unit(view.signal)
    chart = Chart("poincare", ends, ends, (label, f"Next {label}"))

    def aim_at(pairs: np.ndarray, values: np.ndarray) -> None:
        """A click on a point that lies under the mark of a decision is for that decision."""
        x, y, rows = values[pairs], values[pairs + 1], meant[pairs]
        if decided.size and pairs.size:
            distances = np.hypot(x[:, None] - pinned[decided], y[:, None] - pinned[decided + 1])
            covered = (distances.min(axis=1) < _MARK_SHARE * (ends[1] - ends[0])) & ~np.isin(pairs, decided)
            rows = np.where(covered, meant[decided[distances.argmin(axis=1)]], rows)
        texts = [f"A click is for the beat at {at:.2f} s" for at in time[rows]]
        chart.targets(x, y, time[rows].tolist(), texts)

    chart.line(ends, ends, COLOURS["neutral"])
    steps = np.diff(cleaned)
    whole = np.flatnonzero(~np.isnan(steps))
    pairs = np.union1d(most_extreme(whole, np.abs(steps), _MOST_PAIRS), np.intersect1d(decided, whole))
    for side, name in SIDES.items():
        on_side = pairs[direction(steps[pairs]) == side]
        chart.dots(cleaned[on_side], cleaned[on_side + 1], COLOURS[name], 4)
    aim_at(pairs, cleaned)
    if pairs.size < whole.size:
        chart.note(ends[0], f"a sample of {whole.size:,} pairs", "start")

    rejected = touching(decisions == cleaning.REJECT)
    removed = np.union1d(most_extreme(touching(~counts), np.abs(np.diff(recorded)), _MOST_REMOVED), rejected)
    marked = {"removed": removed, "rejected by hand": rejected, "kept by hand": touching(decisions == cleaning.KEEP)}
    for kind, pairs in (marked | {"in focus": touching(time == focus)}).items():
        chart.marks(kind, pinned[pairs], pinned[pairs + 1])
    aim_at(removed, pinned)
    return chart


def _runs(values: np.ndarray) -> Chart:
    runs = hra.runs(values)
    longest, most = max([6, *runs["length"]]), max([1, *runs["count"]])
    chart = Chart("runs", (0.4, longest + 0.6), (0, 1.2 * most), ("Length of run (orange falls, green rises)", "Runs"))
    for side, length, count in runs.itertuples(index=False):
        left = length - 0.4 if side == "acceleration" else length
        chart.box((left, left + 0.4), COLOURS[side], top=count)
    return chart


def _multistructure(values: np.ndarray) -> Chart:
    chart, curve = Chart("mi", (-5, 5), (0, 1), ("q", "MI(q)")), hra.multistructure(values)
    chart.line((-5, 5), (0.5, 0.5), COLOURS["neutral"])
    chart.line(curve.index, curve, COLOURS["rr"], 1.2)
    return chart


def _spectrum(view: View) -> Chart:
    """Welch's spectrum of the window; empty unless the signal is RR."""
    beats = view.segment.beats
    power = spectrum.density(beats["rr"], time_s=beats["time_s"]) if view.signal == "rr" else pd.Series(dtype=float)
    power = power[(power.index >= 0.02) & (power.index <= 0.5)] / 1000
    top = 1.15 * float(power.max()) if power.max() > 0 else 1
    chart = Chart("spectrum", (0, 0.5), (0, top), ("Frequency (Hz)", "Power of RR (1000 ms²/Hz)"))
    for name, band in (("lf", spectrum.LF), ("hf", spectrum.HF)):
        chart.box(band, COLOURS[name], opacity=0.4)
        chart.note(sum(band) / 2, name.upper())
    chart.line(power.index, power, COLOURS["rr"], 1.2)
    return chart


def others(view: View) -> list[Chart]:
    """The window's runs, MI(q) and spectrum."""
    values = view.segment.beats[view.signal]
    return [_runs(values), _multistructure(values), _spectrum(view)]
