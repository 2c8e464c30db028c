"""Adding and removing R waves. An added one splits an interval, and a removed one joins two."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from hra import cleaning
from hra.errors import HraError


def _by_wave(raw: pd.DataFrame) -> pd.DataFrame:
    """A row for each R wave, with the interval that it ends. One that ends none, as after a gap, has `gap` set."""
    waves = pd.concat([raw[:1].assign(rr=np.nan, gap=True), raw], ignore_index=True)
    starts = (waves["time_s"] - waves["rr"].where(waves["rr"] > 0) / 1000).round(6).shift(-1)
    return waves.assign(time_s=waves["time_s"].mask(waves["gap"], starts))


def r_waves(raw: pd.DataFrame) -> np.ndarray:
    """The time of every R wave: the end of each interval, and the start of those that follow no other."""
    return _by_wave(raw)["time_s"].dropna().to_numpy()


def _split(waves: pd.DataFrame, times: np.ndarray) -> pd.DataFrame:
    """The waves with new ones at these rising times. The parts of an interval add up to it."""
    waves = waves.assign(time_s=waves["time_s"].bfill())
    holders = np.searchsorted(waves["time_s"], times)
    source = np.insert(np.arange(len(waves)), holders, holders)  # a new wave starts as a copy of the one after it
    split = waves.iloc[source].reset_index(drop=True)
    split["time_s"] = np.insert(waves["time_s"].to_numpy(), holders, times)
    later_parts = (1000 * split["time_s"].diff()).where(np.diff(source, prepend=-1) == 0)
    first_parts = split["rr"] - later_parts.groupby(source).transform("sum")
    return split.assign(rr=later_parts.fillna(first_parts), new=np.isin(source, holders))


def _joined(waves: pd.DataFrame, times: np.ndarray) -> pd.DataFrame:
    """The waves without those at these times. An interval that is joined to a gap, or to nothing, is lost."""
    gone = waves["time_s"].isin(times)
    heir = (~gone).cumsum() + gone  # a wave that stays shares its number with the removed ones before it
    totals = waves.assign(new=waves["new"] | gone, unknown=~(waves["rr"] > 0))
    totals = totals[["rr", "gap", "new", "unknown"]].groupby(heir).transform("sum")
    is_new = totals["new"] > 0
    rr = waves["rr"].mask(is_new, totals["rr"].where(totals["unknown"] == 0).round(6))
    return waves.assign(rr=rr, gap=totals["gap"] > 0, new=is_new)[~gone]


def _as_raw(beats: pd.DataFrame, step_s: float) -> pd.DataFrame:
    return cleaning.with_gaps({name: beats[name].to_numpy() for name in beats}, step_s)


def _filled(raw: pd.DataFrame, marks: Collection[float], removed: np.ndarray, step_s: float) -> pd.DataFrame:
    """The raw table with the empty intervals between two marked R waves, where one of the two is to be removed.

    The detector leaves those empty in a pause with jerks. Removing the jerks must give the pause back.
    """
    beats = raw[~raw["gap"]].drop(columns="gap")
    time = beats["time_s"].round(6)
    follows_mark = time.map({round(at, 6): number for number, at in enumerate(sorted(marks))}).diff() == 1
    is_removed = time.isin(removed.round(6))
    is_known = beats["rr"].isna() & follows_mark & (is_removed | is_removed.shift(fill_value=False))
    return _as_raw(beats.assign(rr=beats["rr"].mask(is_known, 1000 * time.diff())), step_s) if is_known.any() else raw


def mended(raw: pd.DataFrame, mends: Mapping[float, str], marks: Collection[float], step_s: float) -> pd.DataFrame:
    """The raw table after "add" or "remove" at each time. `step_s` is the clock's.

    A new interval has no pressure. It is flagged only if it touches one of the R waves in `marks`.
    """
    actions = pd.Series(mends).sort_index()
    added, removed = (actions.index[actions == action].to_numpy() for action in ("add", "remove"))
    waves = _joined(_split(_by_wave(_filled(raw, marks, removed, step_s)), added), removed)
    is_marked = waves["time_s"].round(6).isin(np.round(list(marks), 6))
    waves["flagged"] = np.where(waves["new"], is_marked | is_marked.shift(fill_value=False), waves["flagged"])
    waves.loc[waves["new"], raw.columns.intersection(["sbp", "dbp"])] = np.nan
    beats = waves.loc[~waves["gap"], raw.columns.drop("gap")]
    if beats["rr"].isna().all():
        raise HraError("no interval would be left. Remove fewer R waves.")
    return _as_raw(beats, step_s)
