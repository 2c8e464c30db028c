"""Which of a cohort's groups play which part in a study."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from hra.errors import HraError
from hra.recordings.cohort import Cohort, group_key

POOLED = "Fainters (pooled)"


@dataclass(frozen=True)
class Roles:
    """`control` is the reference group; `recognised` says whether it was named as one, or is merely the first."""

    control: str
    recognised: bool
    fainters: list[str]
    neg: list[str]
    vvs1: list[str]
    vvs2: list[str]


def assign(cohort: Cohort, control: str | None, fainters: str | Iterable[str] | None) -> Roles:
    """Take the user's word; else go by the labels, and for fainters also by whether most have a syncope time."""
    chosen = cohort.playing("control") if control is None else cohort.named([control], "control")
    if fainters is None:
        timed = cohort.subjects.groupby("group")["syncope"].agg(lambda times: times.notna().mean() > 0.5)
        labelled = cohort.playing("fainters")
        fainting = [group for group in cohort.groups if (group in labelled or timed[group]) and group not in chosen]
    else:
        fainting = cohort.named(fainters, "fainters")
        if control is not None and chosen[0] in fainting:
            raise HraError(f"The group {chosen[0]!r} cannot be both control and fainters. Change one of the two.")
    chosen = [group for group in chosen if group not in fainting]
    reference = (chosen or [group for group in cohort.groups if group not in fainting] or cohort.groups)[0]
    return Roles(reference, bool(chosen), fainting, *(cohort.playing(role) for role in ("neg", "vvs1", "vvs2")))


def meant(cohort: Cohort, label: str, fainters: list[str]) -> list[str]:
    """The groups that a protocol means by a label. `fainters` stands for all who play that part."""
    is_role = group_key(label) == "fainter" and "fainter" not in map(group_key, cohort.groups)
    return fainters if is_role and fainters else cohort.named([label], "groups")


def only(cohort: Cohort, labels: Iterable[str], fainters: str | Iterable[str] | None) -> Cohort:
    """The cohort of the groups that a protocol names. A group may be absent from one visit."""
    anywhere = {group_key(group) for visit in cohort.visits.values() for group in visit.groups}
    elsewhere = anywhere - {group_key(group) for group in cohort.groups}
    fainting = assign(cohort, None, fainters).fainters
    wanted = [label for label in labels if group_key(label) not in elsewhere] or labels
    kept = cohort.only([group for label in wanted for group in meant(cohort, label, fainting)])
    others = cohort.subjects["group"].drop(kept.subjects.index).value_counts(sort=False)
    sizes = ", ".join(f"{group} ({size})" for group, size in others.items())
    return replace(kept, notes=[*kept.notes, f"The protocol leaves out these groups: {sizes}."]) if sizes else kept


def check_apart(sides: list[list[str]]) -> None:
    """Refuse to compare two sets of groups that share one."""
    shared = set(sides[0]) & set(sides[1]) if len(sides) == 2 else set()
    if shared:
        raise HraError(f"The outcome has the group {min(shared)} on both sides. Name two groups that share nobody.")
