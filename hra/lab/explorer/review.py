"""Where to look first: the doubtful beats, and the subjects in whom they matter most."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from hra import cleaning
from hra.lab.explorer.view import View
from hra.recordings.cohort import Cohort
from hra.recordings.recording import MIN_RISE_BPM
from hra.study.design import Design
from hra.study.options import Options
from hra.study.segment import Segment
from hra.study.windows import Span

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


def _unused(view: View) -> dict[float, str]:
    """The undecided beats that count under neither filter, and why. The ECG may show a missed or a false R wave."""
    by_quotient, by_ectopic = (cleaning.codes(view.cleaned(name)) for name in ("quotient", "ectopic"))
    causes = {
        cleaning.SUSPECT: "Both filters remove it.",
        cleaning.FLAGGED: "It is flagged, since an R wave at or beside it is marked.",
        cleaning.IMPOSSIBLE: "Its length is impossible.",
    }
    rows = np.flatnonzero(np.isin(by_quotient, list(causes)) & (by_ectopic != cleaning.OK))
    times = view.recording.raw["time_s"].to_numpy()[rows].tolist()
    return {time: causes[code] for time, code in zip(times, by_quotient[rows], strict=True)}


def doubtful(view: View, *, with_ecg: bool) -> dict[float, str]:
    """The undecided beats to look at, by their times, each with its reason. Those in the window come first.

    A step that decides GI goes first. Then come the unused beats, if there is an ECG to mend them on, and the disputed.
    """
    found = {}
    if (step := view.segment.dominant_step()) and step.time_s not in view.recording.decisions:
        found[step.time_s] = f"The step to it makes {step.share_pct:.0f} % of all squared steps ({step.in_words()})."
    found |= _unused(view) if with_ecg else {}
    for beat in disputed(view).itertuples():
        where = "the window" if beat.inside else "the 300 beats around it, outside the window,"
        effect = f"Against keeping all disputed beats, losing this one moves GI of RR in {where} by {beat.shift:+.1f}."
        found.setdefault(beat.time_s, f"Only the {beat.removed_by} filter removes it. {effect}")
    return dict(sorted(found.items(), key=lambda beat: not view.start_s <= beat[0] < view.end_s))


def _of_steps(test: Segment, windows: Mapping[str, Span | str]) -> dict[str, float]:
    """By how much one step moves GI of the test or of a window, where it does so most."""
    segments = [test, *(replace(test, span=span) for span in windows.values() if not isinstance(span, str))]
    steps = filter(None, (segment.dominant_step() for segment in segments))
    shifts = {step: np.nan_to_num(abs(step.gi - step.gi_without), nan=50) for step in steps}
    worst = sorted(shifts, key=shifts.__getitem__)[-1:]
    return {f"one step decides GI ({step.in_words()})": shifts[step] for step in worst}


def _need(cohort: Cohort, code: str, options: Options, windows: Mapping[str, Span | str]) -> tuple[float, str]:
    """How much a subject needs a look, in points of GI or their like, and why."""
    if code in cohort.excluded:
        return -1, f"excluded ({cohort.excluded[code]})"
    recording, times = cohort[code], cohort.times(code)
    span = (times.get("supine_start", -np.inf), times.get("end", np.inf))
    test = Segment(recording, options, span, cleaner=recording.cleaner())
    gap = np.nan_to_num(abs(test.under("quotient").shift()))
    status = test.under("ectopic").beats["status"]
    unused = 100 * np.count_nonzero(~np.isin(status, [cleaning.OK, cleaning.REJECTED])) / max(status.size, 1)
    needs = {f"the two filters' GI differs by {gap:.1f} points": gap, f"{unused:.1f} % of the beats go unused": unused}
    needs |= _of_steps(test, windows)
    if "tilt_up" in times:
        rise = recording.heart_rate_rise(times["tilt_start"], times["tilt_up"])
        needs["heart rate does not rise at the tilt time"] = 10 if rise < MIN_RISE_BPM else 0
    elif cohort.has_tilt:
        needs["there is no tilt time"] = 100
    reasons = [reason for reason in sorted(needs, key=needs.__getitem__, reverse=True) if needs[reason] >= 1]
    return sum(needs.values()), "; ".join(reasons) or "nothing stands out"


def subjects(cohort: Cohort, options: Options, design: Design | None) -> dict[str, str]:
    """Every subject with the reason for a look: the neediest first, and the excluded last."""
    needs = {code: _need(cohort, code, options, windows(design, code)) for code in cohort}
    return {code: needs[code][1] for code in sorted(needs, key=lambda code: -needs[code][0])}


def windows(design: Design | None, code: str) -> dict[str, Span | str]:
    """Where a study would put a subject's windows, or why it could not."""
    return design.places(code) if design and code in design.timelines else {}
