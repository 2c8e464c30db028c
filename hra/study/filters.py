"""A study's windows cleaned in several ways, so that the filter is all that differs."""

from collections.abc import Iterable, Iterator, Sequence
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


def _of_beats(segments: list[Segment]) -> Iterator[str]:
    """Doubts about the beats that a filter leaves: their rhythm, and single steps."""
    count = len(_whose(segments))
    if irregular := _whose(segment for segment in segments if segment.arrhythmia()):
        yield (
            f"The rhythm may not be sinus in {len(irregular)} of {count} subjects ({listed(irregular, 3)}): many of "
            "their steps are large, as in bigeminy or atrial fibrillation, but also in strong sinus arrhythmia. Look "
            "at their beats. In a protocol, max_irregular_pct: 20 excludes those with over 20 % of large steps."
        )
    if steps := {segment: step for segment in segments if (step := segment.dominant_step())}:
        largest_first = sorted(steps.items(), key=lambda item: -round(item[1].share_pct, 6))
        places = [f"{each.labels['subject']} in {each.name} ({step.in_words()})" for each, step in largest_first]
        yield (
            f"One step decides GI in {len(_whose(steps))} of {count} subjects, because it makes over a quarter of all "
            f"squared steps: {listed(places)}. Such a step also inflates SD1 and RMSSD. Look at those beats. A false "
            "one should be rejected, but a true slowing can be as large."
        )


def warnings(fates: list[Fate], filter: str, window_names: list[str]) -> Iterator[str]:
    """Sentences on the subjects whose beats are in doubt, whose results depend on the filter, or whom it excluded."""
    segments = [segment.under(filter) for fate in fates for segment in fate.segments]
    yield from _of_beats(segments)

    name = "Using no filter" if filter == "none" else f"The {filter} filter"
    shifts = {segment: segment.shift() for segment in segments}
    if moved := _whose(segment for segment in segments if abs(shifts[segment]) > MOST_SHIFT):
        means = pd.Series(shifts.values()).groupby([segment.name for segment in segments]).mean()
        amounts = ", ".join(f"{means[window]:+z.1f} in {window}" for window in window_names).replace("-", "−")
        yield (
            f"{name} moves GI by over a point, against the ectopic filter, in {len(moved)} of "
            f"{len(_whose(segments))} subjects ({listed(moved, 3)}). Over all subjects the mean shift is {amounts}."
        )
    if thinned := _whose(segment for segment in segments if segment.removed_pct > MOST_REMOVED_PCT):
        yield (
            f"{name} rejects over {MOST_REMOVED_PCT} % of a window's beats in {len(thinned)} of the analysed "
            f"subjects ({listed(thinned, 3)})."
        )
    if lost := [fate.subject for fate in fates if "max_suspect_pct" in dict(fate.excluded)]:
        yield f"{name} rejects so many beats that it excludes {len(lost)} of {len(fates)} subjects ({listed(lost, 3)})."
