"""A study at several visits: measuring each, who is lost at each, and what to be warned of."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.recordings.cohort import Cohort
from hra.study import description
from hra.study.exclusions import NobodyLeft
from hra.study.protocol.questions import VISIT_KEYS
from hra.study.sample import Sample
from hra.text import listed

Visits = Mapping[str, Sample | HraError]  # each visit's sample, or the error that says why it has none


def names_of(sample: Sample) -> list[str]:
    """The protocol's visits as the cohort spells them, or else all."""
    return [sample.cohort.visit(name).chosen_visit for name in sample.plan.visits] or list(sample.cohort.visits)


def measured(samples: Visits, measure: Callable[[Sample], pd.DataFrame]) -> list[pd.DataFrame]:
    """A table for each visit that has a sample, with the column `visit`. All have the shortest visit's windows."""
    present = {name: sample for name, sample in samples.items() if isinstance(sample, Sample)}
    shortest = min((sample.design.length for sample in present.values()), default=0)
    tables = []
    for name, sample in present.items():
        if sample.design.length > shortest:
            sample = Sample(sample.cohort, sample.plan, replace(sample.options, length=shortest))
        tables.append(measure(sample).assign(visit=name))
    return tables


def mixed(cohort: Cohort) -> str:
    """A sentence, if one subject's first row is a visit that is a later one for another."""
    if cohort.chosen_visit or not cohort.visits:
        return ""
    firsts = cohort.subjects["visit"].dropna().str.casefold()
    whose = {name: list(firsts.index[firsts == name.casefold()]) for name in cohort.visits}
    whose = {name: codes for name, codes in whose.items() if codes}
    if len(whose) < 2 or all(len(codes) == len(cohort.visits[name]) for name, codes in whose.items()):
        return ""
    parts = "; ".join(f"{name} in {listed(codes, 3)}" for name, codes in whose.items())
    return f"The subjects' first rows in the sheet are of different {cohort.visit_word}s ({parts})."


def _unanalysed(sample: Sample) -> list[str]:
    """A sentence, if a study of one's own passes over some visits although its protocol does not choose among them."""
    cohort, word = sample.cohort, sample.cohort.visit_word
    if not sample.plan.is_own or set(sample.plan.written) & set(VISIT_KEYS):
        return []
    remedy = f"name in the protocol those to analyse, as in {word}s: [a, b]."
    if not sample.visit and sum(map(len, cohort.visits.values())) > len(cohort):
        firsts = listed(list(cohort.subjects["visit"].dropna().unique()))
        return [f"First rows of different {word}s ({firsts}) are pooled. Mend a misspelt one, or {remedy}"]
    others = [name for name in cohort.visits if name not in names_of(sample) and name != sample.visit]
    said = f"Only the outcome's {word}s are analysed, and not {listed(others)}. To change that, {remedy}"
    return [said] if others else []


def losses(samples: Visits) -> pd.DataFrame:
    """Who is missing from each visit, or from one of its windows, and why."""
    rows = []
    for name, sample in samples.items():
        if isinstance(sample, NobodyLeft):
            rows.append((name, "everyone", f"Nobody is left. For example: {' '.join(sample.examples)}"))
        elif isinstance(sample, HraError):
            rows.append((name, "everyone", str(sample)))
        else:
            lost = pd.concat([sample.exclusions_that_matter(), sample.dropped])
            rows += [(name, row.subject, row.reason) for row in lost.itertuples()]
    return pd.DataFrame(rows, columns=["visit", "subject", "reason"])


def _twins(first: Sample, other: Sample) -> list[str]:
    """The subjects who have the same intervals in a window at both visits."""
    twins = [
        code
        for (code, window), segment in first.segments.items()
        if (code, window) in other.segments
        and np.array_equal(segment.beats["rr"], other.segments[code, window].beats["rr"], equal_nan=True)
    ]
    return list(dict.fromkeys(twins))


def _differences(first: Sample, name: str, other: Sample | HraError) -> list[str]:
    """Sentences on another visit: who is missing, its files' doubts, and whose group has changed."""
    if isinstance(other, HraError):
        return ["Nobody can be analysed there; the table of those who are missing says why."]
    missing = list(losses({name: other})["subject"].unique())
    said = [f"These are missing from all of it or from a window: {listed(missing)}."] if missing else []
    said += [doubt for doubt in other.cohort.warnings if doubt not in first.cohort.warnings]
    if twins := _twins(first, other):
        said.append(f"A window has the very beats of {first.visit} in {listed(twins)}. Check the files and times.")
    lengths = [(sample.windows["end_s"] - sample.windows["start_s"]).mean() for sample in (other, first)]
    if max(lengths) > 1.1 * min(lengths):
        said.append(
            f"Its windows last {lengths[0]:.0f} s on average, against {lengths[1]:.0f} s in {first.visit}. SD2, SDNN, "
            "LF and the entropy of runs grow with the length."
        )
    earlier, later = first.subjects["group"].align(other.subjects["group"], join="inner")
    if changed := list(earlier.index[earlier != later]):
        said.append(f"The group of {listed(changed)} is another here; a change goes by the earlier one.")
    return said


def warnings(sample: Sample, others: Visits, filter: str) -> list[str]:
    """What to be warned of in a sample under this filter, and at its other visits."""
    pooled = mixed(sample.cohort)
    found = [f"{pooled} They are pooled; the parameter visit chooses one."] if pooled else _unanalysed(sample)
    found += description.warnings(sample, filter)
    for name, other in others.items():
        label = f"{sample.cohort.visit_word.capitalize()} {name}"
        own = description.warnings(other, other.options.filter) if isinstance(other, Sample) else []
        found += [f"{label}. {sentence}" for sentence in _differences(sample, name, other) + own]
    return found
