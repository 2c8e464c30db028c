"""What a claim, or a section of a notebook, needs of a cohort."""

from hra.study import Study
from hra.study.groups import POOLED

_ROLES = {
    "fainters": "fainters",
    "neg": "NEG group",
    "vvs1": "VVS1 (mixed) group",
    "vvs2": "VVS2 (cardioinhibitory) group",
}


def group_playing(study: Study, role: str) -> str:
    """The label under which a role appears in the study's tables; empty if nobody analysed plays it."""
    roles = study.roles
    if role == "control":
        return roles.control if roles.control in study.groups and roles.control not in roles.fainters else ""
    present = [group for group in getattr(roles, role) if group in study.groups]
    return POOLED if role == "fainters" and present and len(roles.fainters) > 1 else next(iter(present), "")


def lacks(study: Study, need: str) -> str:
    """Why the study cannot meet a need; empty if it can.

    A need is "pressure", "beat-to-beat pressure", "ages", "second group", "several groups", "visits", "outcome",
    "tilt", "known ectopic beats", a role such as "fainters", or a window.
    """
    if need.endswith("pressure"):
        if len(study.signals) == 1:
            return "the cohort has no usable pressure"
        coarse = study.cohort.coarse_pressure and need != "pressure"
        return "this cohort's pressure is sampled too coarsely for beat-to-beat changes" if coarse else ""
    if need == "visits":
        if len(study.plan.visits) == 1:
            return "the protocol names one visit only"
        return "" if len(study.cohort.visits) > 1 else "nobody in the cohort has several visits"
    if need == "several groups":
        return "" if len(study.groups) > 1 else "only one group is analysed"
    if need == "outcome":
        return "" if study.plan.outcome else "the protocol names no outcome"
    if need == "tilt":
        return "" if study.cohort.has_tilt else "the cohort has no tilt"
    if need == "known ectopic beats":
        return "" if study.cohort.knows_ectopic else "only the simulator knows for certain which beats were ectopic"
    if need == "ages":
        return "" if "age" in study.subjects and study.subjects["age"].notna().any() else "the cohort gives no ages"
    if need == "second group":
        return lacks(study, "control") or ("" if len(study.groups) > 1 else "the cohort has no second group")
    if need == "control":
        return "" if group_playing(study, need) else "the cohort has no control group"
    if need in _ROLES:
        hint = " (the parameter fainters names their groups)" if need == "fainters" and len(study.groups) > 1 else ""
        return "" if group_playing(study, need) else f"the cohort has no {_ROLES[need]}{hint}"
    return "" if need in study.window_names else f"no recording can supply the window {need}"
