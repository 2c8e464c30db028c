"""A study's windows cleaned in several ways, so that the filter is all that differs."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from hra import cleaning
from hra.errors import check_choice
from hra.indices.catalogue import POINCARE
from hra.indices.poincare import asymmetry
from hra.study import measuring
from hra.study.exclusions import Fate
from hra.study.segment import MOST_REMOVED_PCT, MOST_SHIFT, TRUTH, Segment
from hra.text import listed

_ERRORS = ["ectopic_removed", "ectopic_kept", "sinus_removed", "sinus_kept"]
_COLUMNS = [*measuring.KEYS, "filter", "removed_pct", "excluded", *POINCARE, *_ERRORS]


def _measure(segment: Segment, signals: Sequence[str]) -> dict[str, Any]:
    """The indices, what the filter removes, and its decisions against the simulator's record."""
    row = asymmetry(segment.beats[signals[0]]).to_dict()
    row["filter"], row["removed_pct"] = segment.options.filter, segment.removed_pct
    row["excluded"] = round(segment.suspect_pct, 9) > segment.options.max_suspect_pct
    if segment.recording.known_ectopic is not None:
        ectopic, kept = segment.recording.known_ectopic[segment.rows], segment.beats["status"] == cleaning.OK
        counts = [ectopic & ~kept, ectopic & kept, ~ectopic & ~kept, ~ectopic & kept]
        row |= {name: int(beats.sum()) for name, beats in zip(_ERRORS, counts, strict=True)}
    return row


def compare(fates: list[Fate], filters: Iterable[str] | None, signals: list[str], *, has_truth: bool) -> pd.DataFrame:
    """The table of `Study.by_filter`."""
    possible = ["none", "quotient", "median", "ectopic", *([TRUTH] if has_truth else [])]
    filters = list(dict.fromkeys(filters or possible))
    for filter in filters:
        check_choice("filter", filter, possible)
    segments = (segment.under(filter) for fate in fates for filter in filters for segment in fate.segments)
    table = measuring.tabulate(segments, signals, _measure).reindex(columns=_COLUMNS)
    table["excluded"] = table.groupby(["subject", "filter"])["excluded"].transform("any")
    return table


def _whose(segments: Iterable[Segment]) -> list[str]:
    return list(dict.fromkeys(segment.labels["subject"] for segment in segments))


def _name(filter: str) -> str:
    return "Using no filter" if filter == "none" else f"The {filter} filter"


def _of_rhythm(segments: list[Segment]) -> str:
    irregular = _whose(segment for segment in segments if segment.arrhythmia())
    if not irregular:
        return ""
    return (
        f"The rhythm may not be sinus in {len(irregular)} of {len(_whose(segments))} subjects "
        f"({listed(irregular, 3)}): many of their steps are large, as in bigeminy or atrial fibrillation, but also in "
        "strong sinus arrhythmia. Look at their beats. In a protocol, max_irregular_pct: 20 excludes those with over "
        "20 % of large steps."
    )


def _of_steps(segments: list[Segment]) -> str:
    found = {segment: step for segment in segments if (step := segment.dominant_step())}
    if not found:
        return ""
    largest_first = sorted(found.items(), key=lambda item: -round(item[1].share_pct, 6))
    places = [f"{segment.labels['subject']} in {segment.name} ({step.in_words()})" for segment, step in largest_first]
    return (
        f"One step decides GI in {len(_whose(found))} of {len(_whose(segments))} subjects, because it makes over a "
        f"quarter of all squared steps: {listed(places)}. Look at those beats. A false one should be rejected, but a "
        "true slowing can be as large."
    )


def _of_shifts(segments: list[Segment], filter: str, window_names: list[str]) -> str:
    shifts = {segment: segment.shift() for segment in segments}
    moved = _whose(segment for segment in segments if abs(shifts[segment]) > MOST_SHIFT)
    if not moved:
        return ""
    means = pd.Series(shifts.values()).groupby([segment.name for segment in segments]).mean()
    amounts = ", ".join(f"{means[window]:+z.1f} in {window}" for window in window_names).replace("-", "−")
    return (
        f"{_name(filter)} moves GI by over a point, against the ectopic filter, in {len(moved)} of "
        f"{len(_whose(segments))} subjects ({listed(moved, 3)}). Over all subjects the mean shift is {amounts}."
    )


def _of_removals(segments: list[Segment], filter: str) -> str:
    thinned = _whose(segment for segment in segments if segment.removed_pct > MOST_REMOVED_PCT)
    if not thinned:
        return ""
    return (
        f"{_name(filter)} rejects over {MOST_REMOVED_PCT} % of a window's beats in {len(thinned)} of the analysed "
        f"subjects ({listed(thinned, 3)})."
    )


def _of_exclusions(fates: list[Fate], filter: str) -> str:
    excluded = [fate.subject for fate in fates if "max_suspect_pct" in dict(fate.excluded)]
    if not excluded:
        return ""
    return (
        f"{_name(filter)} rejects so many beats that it excludes {len(excluded)} of {len(fates)} subjects "
        f"({listed(excluded, 3)})."
    )


def warnings(fates: list[Fate], filter: str, window_names: list[str]) -> list[str]:
    """Sentences on the subjects whose beats are in doubt, whose results depend on the filter, or whom it excluded."""
    segments = [segment.under(filter) for fate in fates for segment in fate.segments]
    sentences = [
        _of_rhythm(segments),
        _of_steps(segments),
        _of_shifts(segments, filter, window_names),
        _of_removals(segments, filter),
        _of_exclusions(fates, filter),
    ]
    return [sentence for sentence in sentences if sentence]
