"""How a study differs from its paper or protocol, in words."""

from collections.abc import Iterator

import pandas as pd

from hra.recordings.cohort import SIMULATED
from hra.study.options import NUMBERS, Options
from hra.study.sample import Sample


def _fainters(sample: Sample) -> pd.DataFrame:
    return sample.subjects[sample.subjects["group"].isin(sample.roles.fainters)]


def _of_settings(sample: Sample) -> Iterator[str]:
    plan, cohort = sample.plan, sample.cohort
    planned = Options.of(plan.rules)
    for name in ("filter", *NUMBERS) if "filter" in plan.rules else NUMBERS:
        if getattr(sample.options, name) != getattr(planned, name):
            yield f"{name} is {getattr(sample.options, name)}, where the protocol has {getattr(planned, name)}."
    if plan.visit and cohort.chosen_visit.casefold() != plan.visit.casefold():
        yield f"The {cohort.visit_word} is {cohort.chosen_visit}, where the protocol has {plan.visit}."


def _of_stand_ins(sample: Sample) -> Iterator[str]:
    """The times that subjects lack, and what takes their place."""
    paper, fainters = sample.plan.paper, _fainters(sample)
    untimed = fainters[fainters["syncope"].isna()]
    if paper.get("compares_groups") and len(untimed):
        yield (
            f"For {len(untimed)} of the fainters, tilt_down (or else the recording's end) stands in for the time of "
            "syncope."
        )
    lowered = untimed["tilt_down"].count()
    if "syncope" in sample.plan.times and lowered:
        yield f"For {lowered} of the fainters, tilt_down stands in for the time of syncope."
    undosed = sample.subjects["nitroglycerine"].isna().sum()
    if paper and "T3" in sample.window_names and undosed:
        yield (
            f"For {undosed} of the subjects, syncope or tilt_down stands in for the time of nitroglycerine in placing "
            "T3."
        )


def _of_the_drug(sample: Sample) -> Iterator[str]:
    """Whether the fainters fainted as the paper's did: in passive tilt, or after nitroglycerine."""
    if not sample.plan.paper:
        return
    planned, fainters = Options.of(sample.plan.rules), _fainters(sample)
    dosed = fainters["nitroglycerine"].count()
    if planned.earliest_faint_s and dosed:
        yield f"{dosed} of the fainters had nitroglycerine first; the paper's fainted in passive tilt."
    if not planned.exclude_before_drug:
        return
    if not sample.options.exclude_before_drug:
        yield "Those who fainted before nitroglycerine are kept; the paper left them out."
    elif len(fainters) and not sample.design.excludes_before_drug:
        yield (
            "The cohort has no nitroglycerine times, so its fainters are kept; the paper's all fainted after the drug."
        )


def _of_absent_windows(sample: Sample) -> Iterator[str]:
    for family in sample.design.families:
        absent = [name for name in family.windows if name not in sample.window_names]
        if absent and (not family.only or len(_fainters(sample))):
            yield f"No recording can supply the {'windows' if absent[1:] else 'window'} {', '.join(absent)}."


def _of_people(sample: Sample) -> Iterator[str]:
    paper = sample.plan.paper
    if sample.cohort.name not in SIMULATED and "people" in paper:
        sexes = sample.cohort.characteristics().loc[sample.subjects.index, "sex"]
        if paper.get("paced"):
            yield f"The paper studied {paper['people']}; the files do not say whether breathing was paced."
        elif (sexes != paper["sex"][0].upper()).any():
            yield f"The paper studied {paper['people']}; here sex is mixed, different or not given."
    if len(sample.cohort.groups) > 1 and not sample.roles.recognised and paper.get("compares_groups"):
        yield f"No group is labelled as controls, so {sample.roles.control} is the reference. Set control to change it."


def of(sample: Sample) -> list[str]:
    """One sentence per departure. Those on the windows' length and place come first."""
    kinds = (_of_settings, _of_stand_ins, _of_the_drug, _of_absent_windows, _of_people)
    return sample.design.departures + [sentence for kind in kinds for sentence in kind(sample)]
