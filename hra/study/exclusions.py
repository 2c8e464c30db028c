"""Cutting each subject's windows, and excluding those who break a rule."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

import pandas as pd

from hra.errors import HraError
from hra.study.design import Design
from hra.study.segment import Segment

_REMEDIES = {
    "by_hand": "Remove rows with the action exclude from the corrections file.",
    "file": "Mend those files; `hra check` shows what is wrong with each.",
    "tilt_up": "Give tilt_up in the cohort sheet, or one file per posture with the column phase.",
    "length": "Shorten the window (window_s or window_beats), or check the times in the sheet.",
    "place": "Move or shorten the window in the protocol, or check the times in the sheet. With optional: true, a "
    "subject may lack a window. With may_overlap: true, it may overlap another or a change of posture.",
    "earliest_faint_s": "Lower earliest_faint_s, or check the syncope times.",
    "exclude_before_drug": "Set exclude_before_drug to false, or check the nitroglycerine times.",
    "max_suspect_pct": "Raise max_suspect_pct or ratio. The papers' filters take strong sinus arrhythmia for "
    "ectopy, and the filter ectopic does not.",
    "max_flagged_pct": "Raise max_flagged_pct, or check the files' flags with `hra check`.",
    "max_irregular_pct": "Raise max_irregular_pct, if these large steps are sinus arrhythmia.",
    "max_gap_pct": "Raise max_gap_pct, or check that the sheet's times lie within the recordings.",
}


@dataclass
class Fate:
    """What a study makes of one subject."""

    subject: str
    group: str
    segments: list[Segment] = field(default_factory=list)  # the windows that are analysed
    excluded: list[tuple[str, str]] = field(default_factory=list)  # each cause, keyed like _REMEDIES, and its reason
    no_pressure: str = ""  # why the subject leaves the pressure analyses
    dropped: dict[str, str] = field(default_factory=dict)  # why the subject lacks a window

    @property
    def reason(self) -> str:
        return "; ".join(reason for _, reason in self.excluded)


class NobodyLeft(HraError):
    """Every subject is excluded. `examples` has the reasons of the first few."""

    examples: list[str]


def _barred(design: Design, code: str) -> list[tuple[str, str]]:
    """Why a subject cannot enter at all."""
    if code in design.cohort.excluded:
        return [("by_hand", design.cohort.excluded[code])]
    if code in design.cohort.unreadable:
        return [("file", design.cohort.unreadable[code])]
    if code not in design.timelines:
        return [("tilt_up", "no tilt time is given in the sheet or by the file's markers")]
    times, earliest_s = design.timelines[code].times.known, design.options.earliest_faint_s
    faint = times.get("(presyncope end)", math.nan)
    upright_s = faint - times.get("tilt_up", math.nan)
    if upright_s < earliest_s:
        return [("earliest_faint_s", f"fainted {upright_s:.0f} s into the tilt (limit {earliest_s:g} s)")]
    if design.excludes_before_drug and faint < times.get("nitroglycerine", math.inf):
        return [("exclude_before_drug", "fainted before nitroglycerine")]
    return []


def _cut(design: Design, fate: Fate) -> None:
    """Keep each window that has a place and is within the limits. One that is not costs the window or the subject."""
    for name, span in design.places(fate.subject).items():
        window = design.plan.windows[name]
        if isinstance(span, str):
            faults, is_spared = {"place" if design.plan.is_own else "length": span}, window.late or window.lenient
        else:
            segment = design.segment(fate.subject, span, window=name)
            faults, is_spared = segment.breaches(), window.lenient
        if not faults:
            fate.segments.append(segment)
        elif is_spared:
            fate.dropped[name] = "; ".join(faults.values())
        else:
            fate.excluded += faults.items()


def _check_pressure(design: Design, fate: Fate) -> None:
    """Take the pressures away where too many are missing: from one lenient window, or else from all."""
    poor = {segment.name: reason for segment in fate.segments if (reason := segment.pressure_breach())}
    has_none = design.cohort.has_pressure and len(design.cohort[fate.subject].signals) == 1
    if has_none or not all(design.plan.windows[name].lenient for name in poor):
        fate.no_pressure = "; ".join(poor.values()) or "no pressure was recorded"
    else:
        fate.dropped |= {name: f"pressure only: {reason}" for name, reason in poor.items()}
    for at, segment in enumerate(fate.segments):
        if fate.no_pressure or segment.name in poor:
            fate.segments[at] = replace(segment, allowed=("rr",))


def _nobody_left(fates: list[Fate]) -> NobodyLeft:
    examples = [f"{fate.subject}: {fate.reason or '; '.join(fate.dropped.values())}" for fate in fates[:5]]
    causes = Counter(cause for fate in fates for cause in dict(fate.excluded) if cause in _REMEDIES)
    remedies = [f"{_REMEDIES[cause]} ({n} of {len(fates)})" for cause, n in causes.most_common()]
    parts = (["Nobody is left after the exclusions. For example:", *examples], ["What to change:", *remedies])
    error = NobodyLeft("\n".join("\n  ".join(part) for part in parts) + ("" if remedies else f" {_REMEDIES['place']}"))
    error.examples = examples
    return error


def decide(design: Design) -> list[Fate]:
    """The fate of everyone in the sheet."""
    fates = [Fate(code, group, excluded=_barred(design, code)) for code, group in design.group_of.items()]
    for fate in fates:
        if not fate.excluded:
            _cut(design, fate)
        if fate.excluded:
            fate.segments, fate.dropped = [], {}
        else:
            _check_pressure(design, fate)
    no_row = ("visit", f"the sheet has no row for this {design.cohort.visit_word}")
    fates += [Fate(code, group, excluded=[no_row]) for code, group in design.cohort.absent.items()]
    if not any(fate.segments for fate in fates):
        raise _nobody_left(fates)
    return fates


def tables(fates: list[Fate]) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The tables `windows`, `exclusions` and `dropped` of a study."""
    windows, exclusions, dropped = [], [], []
    for fate in fates:
        for segment in fate.segments:
            windows.append(segment.labels | {"start_s": segment.span[0], "end_s": segment.span[1]} | segment.quality)
        if fate.excluded or fate.no_pressure:
            scope = "study" if fate.excluded else "pressure"
            exclusions.append((fate.subject, fate.reason or fate.no_pressure, fate.group, scope))
        dropped += [(fate.subject, fate.group, name, reason) for name, reason in fate.dropped.items()]
    return (
        pd.DataFrame(windows),
        pd.DataFrame(exclusions, columns=["subject", "reason", "group", "scope"]),
        pd.DataFrame(dropped, columns=["subject", "group", "window", "reason"]),
    )
