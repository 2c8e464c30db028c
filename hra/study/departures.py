"""How a study differs from its paper, in words."""

from typing import TYPE_CHECKING

import pandas as pd

from hra.recordings.cohort import SIMULATED
from hra.study.options import NUMBERS, Options

if TYPE_CHECKING:
    from hra.study.study import Study


def of(study: "Study") -> list[str]:
    """One sentence per departure from the protocol, other than the windows' length and place."""
    plan, paper = study.plan, study.plan.paper
    notes: list[str] = []
    note, subjects = notes.append, study.subjects
    planned = Options.of(plan.rules)
    for name in ("filter", *NUMBERS) if "filter" in plan.rules else NUMBERS:
        if getattr(study.options, name) != getattr(planned, name):
            note(f"{name} is {getattr(study.options, name)}, where the protocol has {getattr(planned, name)}.")
    if plan.visit and study.cohort.chosen_visit.casefold() != plan.visit.casefold():
        note(f"The {study.cohort.visit_word} is {study.cohort.chosen_visit}, where the protocol has {plan.visit}.")
    fainting = subjects["group"].isin(study.roles.fainters)
    if paper.get("compares_groups") and (n := (fainting & subjects["syncope"].isna()).sum()):
        note(f"For {n} of the fainters, tilt_down (or else the recording's end) stands in for the time of syncope.")
    stood_in = fainting & subjects["syncope"].isna() & subjects["tilt_down"].notna()
    if "syncope" in plan.times and stood_in.any():
        note(f"For {stood_in.sum()} of the fainters, tilt_down stands in for the time of syncope.")
    if paper and "T3" in study.window_names and (n := subjects["nitroglycerine"].isna().sum()):
        note(f"For {n} of the subjects, syncope or tilt_down stands in for the time of nitroglycerine in placing T3.")
    if paper and planned.earliest_faint_s and (n := (fainting & subjects["nitroglycerine"].notna()).sum()):
        note(f"{n} of the fainters had nitroglycerine first; the paper's fainted in passive tilt.")
    before_drug = paper and planned.exclude_before_drug
    if before_drug and not study.options.exclude_before_drug:
        note("Those who fainted before nitroglycerine are kept; the paper left them out.")
    elif before_drug and fainting.any() and not study.design.excludes_before_drug:
        note(
            "The cohort has no nitroglycerine times, so its fainters are kept; the paper's all fainted after the drug."
        )
    for family in study.design.families:
        absent = [name for name in family.windows if name not in study.window_names]
        if absent and (not family.only or fainting.any()):
            note(f"No recording can supply the window{'s' * (len(absent) > 1)} {', '.join(absent)}.")
    if study.cohort.name not in SIMULATED and "people" in paper:
        sexes = subjects["sex"].fillna("").str[:1].str.lower() if "sex" in subjects else pd.Series("")
        if paper.get("paced"):
            note(f"The paper studied {paper['people']}; the files do not say whether breathing was paced.")
        elif not sexes.isin(list("fwk" if paper["sex"] == "female" else "m")).all():
            note(f"The paper studied {paper['people']}; here sex is mixed, different or not given.")
    if len(study.cohort.groups) > 1 and not study.roles.recognised and paper.get("compares_groups"):
        note(f"No group is labelled as controls, so {study.roles.control} is the reference. Set control to change it.")
    return notes
