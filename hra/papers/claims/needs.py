"""What a claim, or a section of a notebook, needs of a cohort."""

from functools import cache

from hra.bundled import settings
from hra.errors import check_choice
from hra.study import Study, protocol
from hra.study.groups import POOLED

_ROLES = {
    "control": "control group",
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


@cache
def _papers_windows() -> list[str]:
    return [name for paper in settings("protocols") for name in protocol.read(paper).windows]


def lacks(study: Study, need: str) -> str:
    """Why the study cannot meet a need; empty if it can.

    A need is "pressure", "beat-to-beat pressure", "ages", "second group", "several groups", "visits", "outcome",
    "tilt", "known ectopic beats", a role such as "fainters", or a window. Anything else is a mistake.
    """
    groups, cohort = study.groups, study.cohort
    if need in _ROLES:
        hint = " (the parameter fainters names their groups)" if need == "fainters" and len(groups) > 1 else ""
        return "" if group_playing(study, need) else f"the cohort has no {_ROLES[need]}{hint}"
    no_pressure = (len(study.signals) == 1, "the cohort has no usable pressure")
    too_coarse = (cohort.coarse_pressure, "this cohort's pressure is sampled too coarsely for beat-to-beat changes")
    no_controls = (not group_playing(study, "control"), "the cohort has no control group")
    one_visit = (len(study.plan.visits) == 1, f"the protocol names one {cohort.visit_word} only")
    no_visits = (len(cohort.visits) < 2, "nobody in the cohort has several conditions or visits")
    no_truth = "only the simulator knows for certain which beats were ectopic"
    obstacles = {  # a table of claims asks a thousand times, so only the need that is asked for is looked into
        "pressure": lambda: [no_pressure],
        "beat-to-beat pressure": lambda: [no_pressure, too_coarse],
        "ages": lambda: [(study.subjects.reindex(columns=["age"])["age"].isna().all(), "the cohort gives no ages")],
        "second group": lambda: [no_controls, (len(groups) == 1, "the cohort has no second group")],
        "several groups": lambda: [(len(groups) == 1, "only one group is analysed")],
        "visits": lambda: [one_visit, no_visits],
        "outcome": lambda: [(not study.plan.outcome, "the protocol names no outcome")],
        "tilt": lambda: [(not cohort.has_tilt, "the cohort has no tilt")],
        "known ectopic beats": lambda: [(not cohort.knows_ectopic, no_truth)],
    }
    if need in obstacles:
        return next((reason for applies, reason in obstacles[need]() if applies), "")
    check_choice("A need", need, dict.fromkeys([*_ROLES, *obstacles, *study.plan.windows, *_papers_windows()]))
    return "" if need in study.window_names else f"no recording can supply the window {need}"
