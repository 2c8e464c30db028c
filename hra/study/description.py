"""A study in words: its facts, and what its reader should be warned of."""

import itertools
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hra.indices import trend
from hra.study import filters
from hra.study.options import RULES
from hra.study.protocol import questions, values
from hra.study.sample import Sample
from hra.study.windows import overlap
from hra.text import counted, listed

_FEWEST_PAIRS = 20


def _sizes(sample: Sample) -> str:
    """Such as "S, T: 300 s; T2: 180 s"."""
    parts = []
    for family in filter(sample.design.members, sample.design.families):
        for size, names in itertools.groupby(family.windows, family.size):
            parts.append(f"{', '.join(names)}: {size or 'of varying length'}")
    return "; ".join(parts)


def _of_lengths(sample: Sample) -> Iterator[str]:
    """Sentences on the user's windows, if they differ in length or hold few beats."""
    sizes = {sample.design.families[0].size(name) for name in sample.window_names}
    lengths = sample.windows["end_s"] - sample.windows["start_s"]
    if (len(sizes) > 1 or "" in sizes) and lengths.max() > 1.1 * lengths.min():
        yield (
            f"The windows last from {lengths.min():.0f} to {lengths.max():.0f} s. SD2, SDNN, LF and the entropy of "
            "runs grow with the length, so compare them only between windows that are equally long."
        )
    for name, pairs in sample.windows.groupby("window", sort=False)["pairs"].min().items():
        if pairs < _FEWEST_PAIRS:
            yield (
                f"Window {name} holds as few as {counted(pairs, 'pair')} of beats, which cannot show asymmetry. "
                "Lengths and times are in seconds, unless written as 2:00 or 2 min."
            )


def _in_minutes(sample: Sample) -> Iterator[str]:
    """A sentence on each of the user's columns of times whose values are all so small that they may be minutes."""
    moments = [moment for window in sample.plan.windows.values() for moment in (window.start, window.end) if moment]
    timelines, codes = sample.design.timelines, sample.subjects.index
    ends = pd.Series([sample.cohort[code].span_s[1] for code in codes])
    for name, moment in {moment.name: moment for moment in moments}.items():
        times = pd.Series([timelines[code].times.in_column(moment) for code in codes])
        if 0 < times.max() < 60 and not (60 * times > ends).any():
            yield f"{name} is at most {times.max():g} s. If that is minutes, write m:ss, or add (min) to its header."


def after_drug(sample: Sample) -> list[str]:
    """A sentence on each window that comes after nitroglycerine, wholly or partly, in some subjects."""
    dosed = sample.windows["end_s"] > sample.windows["subject"].map(sample.subjects["nitroglycerine"])
    counts = dosed.groupby(sample.windows["window"], sort=False).agg(["sum", "size"])
    return [
        f"In {row['sum']} of {row['size']} subjects, nitroglycerine came before the end of the window {name}."
        for name, row in counts[counts["sum"] > 0].iterrows()
    ]


def _of_markers(sample: Sample) -> list[str]:
    """A sentence on the markers that lie inside a window."""
    inside: dict[tuple[str, str], dict[str, None]] = {}
    for row in sample.windows.itertuples():
        for time, label in sample.design.timelines[row.subject].times.markers:
            if label and overlap((row.start_s, row.end_s), (time, time)):
                inside.setdefault((row.window, label), {})[row.subject] = None
    held = [f"{label!r} in {window} ({listed(list(codes), 3)})" for (window, label), codes in inside.items()]
    return [f"Markers lie inside windows: {listed(held, 5)}. Check that each window holds one state."] if held else []


def facts(sample: Sample, departures: list[str]) -> dict[str, str]:
    """Who was analysed, in which windows, and how that departs from the paper."""
    sizes, left = sample.subjects["group"].value_counts(), sample.exclusions.query("scope == 'study'")
    facts = {
        "cohort": f"{sample.cohort.name} ({sample.cohort.evidence})",
        "visit": listed(list(sample.subjects["visit"].dropna().unique())) if sample.cohort.visits else "",
        "analysed": ", ".join(f"{group} ({sizes[group]})" for group in sample.groups),
        "excluded": f"{len(left)} ({listed(left['subject'].tolist(), 5)})" if len(left) else "nobody",
        "windows": _sizes(sample),
        "departures": " ".join(departures),
    }
    return {key: value for key, value in facts.items() if value}


def warnings(sample: Sample, filter: str) -> list[str]:
    """Sentences on the beats and their filter, on the user's windows, on trends, and on doubtful tilt times."""
    found, trends = list(filters.warnings(sample.fates, filter, sample.window_names)), sample.trends
    if sample.plan.is_own:
        found += [*_of_lengths(sample), *_in_minutes(sample), *_of_markers(sample), *after_drug(sample)]
    trending = trends[trends["drift"].abs() > trend.LIMIT]
    if len(trending):
        counts, sizes = trending["window"].value_counts(), trends["window"].value_counts()
        shares = [f"{counts[name]} of {sizes[name]} in {name}" for name in sample.window_names if name in counts]
        found.append(
            f"RR has a trend within some subjects' windows ({', '.join(shares)}). A falling RR lowers GI and GI slow "
            "and raises PI, whatever the asymmetry, and a rising RR does the opposite. Look at "
            f"{listed(list(trending['subject'].unique()), 5)}."
        )
    if len(sample.doubtful_tilts):
        doubtful = listed(list(sample.doubtful_tilts.index))
        found.append(f"Heart rate does not rise at the given tilt time in {doubtful}.")
    return found


def as_yaml(sample: Sample, given: dict[str, Any]) -> str:
    """The protocol with the options that were given in its place, as a file that repeats the study."""
    plan, cohort = sample.plan, sample.cohort
    changes = {name: value for name, value in given.items() if name in RULES and value is not None}
    if sample.options.length is not None:
        changes[f"length_{sample.design.families[0].unit}"] = sample.design.length
    written = plan.written | {"filter": sample.options.filter} | changes
    if cohort.chosen_visit.casefold() not in ("", plan.visit.casefold()):
        others = [name for name in plan.visits if name.casefold() != cohort.chosen_visit.casefold()]
        written |= dict.fromkeys(questions.VISIT_KEYS)
        written[f"{cohort.visit_word}s"] = [cohort.chosen_visit, *others]
    return values.dump(written)
