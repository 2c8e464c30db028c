"""Where to look first: the beats on which the filters disagree, and the subjects in whom that matters most."""

import numpy as np
import pandas as pd

from hra import cleaning
from hra.indices.poincare import asymmetry
from hra.lab.explorer.view import View
from hra.recordings.cohort import Cohort
from hra.recordings.recording import MIN_RISE_BPM

_AROUND = 300  # beats; outside the window, a beat is weighed against so many


def _gi(rises: np.ndarray, total: np.ndarray) -> np.ndarray:
    return 100 * rises / np.where(total > 1e-9, total, np.nan)


def _shifts(rr: np.ndarray, around: int | None = None) -> np.ndarray:
    """By how many points GI moves if each beat alone is taken out of the series, or out of the beats `around` it."""
    steps = np.nan_to_num(np.diff(rr, prepend=np.nan, append=np.nan))
    squares = np.c_[np.maximum(steps, 0) ** 2, steps**2]  # of the rises, and of all steps
    sums = squares.sum(axis=0)
    if around:
        sums = pd.DataFrame(squares).rolling(around, center=True, min_periods=1).sum().to_numpy()[1:]
    without = sums - (squares[:-1] + squares[1:])  # a beat is in two steps
    return np.nan_to_num(_gi(*without.T) - _gi(*sums.T))


def disputed(view: View) -> pd.DataFrame:
    """The undecided beats that one of the quotient and the ectopic filter removes, and the other keeps.

    `shift` is what removing the beat does to GI, in a series that has all the disputed beats. Those in the window come
    first, by their shift of its GI; then the others, by their shift in the 300 beats around them.
    """
    by_quotient, by_ectopic = (cleaning.codes(view.cleaned(name)) != cleaning.OK for name in ("quotient", "ectopic"))
    beats = view.cleaned("none")
    rr = np.where(by_quotient & by_ectopic, np.nan, beats["rr"])
    shift, inside = _shifts(rr, _AROUND), np.zeros(rr.size, bool)
    shift[view.segment.rows], inside[view.segment.rows] = _shifts(rr[view.segment.rows]), True
    table = beats[["time_s", "rr"]].assign(removed_by=np.where(by_quotient, "quotient", "ectopic"), shift=shift)
    table = table.assign(inside=inside, size=np.abs(shift))[by_quotient != by_ectopic]
    return table.sort_values(["inside", "size"], ascending=False, kind="stable").drop(columns="size")


def _need(cohort: Cohort, code: str, ratio: float) -> tuple[float, str]:
    """How much a subject needs a look, in points of GI or their like, and why."""
    recording, times = cohort[code], cohort.times(code)
    test = recording.beats["time_s"].between(times.get("supine_start", -np.inf), times.get("end", np.inf))
    quotient, ectopic = (recording.clean(name, ratio=ratio)[test] for name in ("quotient", "ectopic"))
    gap = np.nan_to_num(abs(asymmetry(quotient["rr"])["gi"] - asymmetry(ectopic["rr"])["gi"]))
    unused = 100 * (~ectopic["status"].isin(["ok", "rejected"])).sum() / max(len(ectopic), 1)
    needs = {f"the two filters' GI differs by {gap:.1f} points": gap, f"{unused:.1f} % of the beats go unused": unused}
    if "tilt_up" in times:
        rise = recording.heart_rate_rise(times["tilt_start"], times["tilt_up"])
        needs["heart rate does not rise at the tilt time"] = 10 if rise < MIN_RISE_BPM else 0
    elif cohort.has_tilt:
        needs["there is no tilt time"] = 100
    reasons = [reason for reason in sorted(needs, key=needs.__getitem__, reverse=True) if needs[reason] >= 1]
    return sum(needs.values()), "; ".join(reasons) or "nothing stands out"


def subjects(cohort: Cohort, ratio: float) -> pd.DataFrame:
    """Every subject with the `reason` for a look, the neediest first.

    The need adds up the two filters' difference of GI, the percentage of beats unused, 10 for a heart rate that does
    not rise at the tilt, and 100 for a missing tilt time.
    """
    rows = [(code, *_need(cohort, code, ratio)) for code in cohort]
    table = pd.DataFrame(rows, columns=["subject", "need", "reason"])
    return table.sort_values("need", ascending=False, kind="stable")
