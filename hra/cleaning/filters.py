"""Step 3 of cleaning: the choice of filter, and the papers' two."""

import numpy as np
import pandas as pd

from hra.cleaning.ectopic import ectopic_intervals
from hra.cleaning.screening import ECTOPIC, GAP, SUSPECT, aligned
from hra.errors import check_number, spelt

FILTERS = ("quotient", "median", "ectopic", "none")
_NEIGHBOURS = 7
Beats = dict[str, np.ndarray]  # time_s, the signals and status


def suspect_pairs(rr: np.ndarray, ratio: float) -> np.ndarray:
    """True for each pair whose longer interval is more than `ratio` times the shorter."""
    check_number("ratio", ratio, 1.01)
    return np.round(np.maximum(rr[1:], rr[:-1]) - ratio * np.minimum(rr[1:], rr[:-1]), 6) > 0


def _repaired(values: np.ndarray, wrong: np.ndarray, place: np.ndarray) -> np.ndarray:
    """Each wrong value replaced by the median of the seven nearest correct ones.

    Where an earlier and a later value tie for seventh place, the two medians are averaged: preferring either would
    give time a direction.
    """
    good = np.flatnonzero(~np.isnan(values))
    at = np.flatnonzero(wrong)
    if not at.size or good.size < _NEIGHBOURS:
        return values
    near = np.searchsorted(good, at)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
    candidates = good[np.clip(near, 0, good.size - 1)]
    offset = np.where((near >= 0) & (near < good.size), place[candidates] - place[at, None], np.inf)
    medians = []
    for lean in (-0.25, 0.25):
        by_distance = np.abs(offset + lean).argsort(axis=1, kind="stable")
        nearest = np.take_along_axis(candidates, by_distance[:, :_NEIGHBOURS], axis=1)
        medians.append(np.median(values[nearest], axis=1))
    values = values.copy()
    values[at] = np.mean(medians, axis=0)
    return values


def without(beats: Beats, wrong: np.ndarray, why: int) -> Beats:
    """The beats with the wrong ones missing, with their pressures, and with `why` as their status."""
    signals: Beats = {name: np.where(wrong, np.nan, beats[name]) for name in ("rr", "sbp", "dbp") if name in beats}
    return aligned(beats["time_s"], signals, np.where(wrong, why, beats["status"]).astype(np.int8))


def filtered(
    beats: Beats, raw: pd.DataFrame, filter: str, ratio: float, judged: np.ndarray, decided: np.ndarray
) -> Beats:
    """Step 3. In `quotient` both beats of a suspect pair go, with their pressures; `median` then repairs them.

    What the file never held, a gap or an empty cell, is not filled. The filter sees the intervals `judged`, as they
    were before any correction, and has no say on those `decided` by hand. So a decision changes no other beat's fate.
    """
    filter = spelt("filter", filter, FILTERS)
    if filter == "none":
        return beats
    if filter == "ectopic":
        return without(beats, ectopic_intervals(judged) & ~decided, ECTOPIC)
    pairs = suspect_pairs(judged, ratio)
    kept = without(beats, (np.r_[pairs, False] | np.r_[False, pairs]) & ~decided, SUSPECT)
    if filter == "quotient":
        return kept
    place = np.cumsum(np.where(kept["status"] == GAP, 2 * _NEIGHBOURS, 1))  # beats beyond a gap are not near
    signals: Beats = {
        name: _repaired(kept[name], np.isnan(kept[name]) & ~np.isnan(raw[name].to_numpy()), place)
        for name in ("rr", "sbp", "dbp")
        if name in kept
    }
    return aligned(kept["time_s"], signals, kept["status"])
