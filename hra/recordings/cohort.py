"""People, their recordings and the times of their tilt tests."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hra.errors import HraError, suggest
from hra.recordings.recording import Recording
from hra.text import counted, facts_html, listed, words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TIMES = ("supine_start", "tilt_start", "tilt_up", "nitroglycerine", "syncope", "tilt_down", "end")  # in their order
NO_GROUP = "all"
SIMULATED = ("simulated", "symmetric")  # the names of the simulator's two worlds
_NOT_METRIC = r"lbs?|pounds?|st|stones?|in(?!\s+\w)|inch(es)?|ft|feet"  # "in cm" is metric
_POSSIBLE_BMI = (8, 100)  # beyond that, height or weight is in another unit, or is a code such as 999

# The part that a group plays in the papers, by its label in lower case and without spaces.
_ROLES = {
    "control": r"controls?|cg|healthy|healthycontrols?|vvs\(?[-−–]\)?",
    "neg": r"neg|negative",
    "vvs1": r"vvs1|mixed",
    "vvs2": r"vvs2|cardioinhibitory",
    "fainters": r"vvs[123]?|vvs\(?\+\)?|fainters?|syncope|mixed|cardioinhibitory|vasodepressor",
}


def group_key(label: str) -> str:
    """What spellings of one group have in common.

    >>> group_key("Controls") == group_key(" control"), group_key("VVS") == group_key("VV")
    (True, False)
    """
    return re.sub(r"(?<=[a-z]{4})s$", "", " ".join(label.casefold().split()))


def time_key(name: str) -> str:
    """What spellings of one column or marker have in common.

    >>> time_key("Stand-up!"), time_key("stand_up")
    ('stand up', 'stand up')
    """
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


@dataclass(repr=False, eq=False)
class Cohort:
    """People, their recordings and the times of their tilt tests.

    It is usually made by `hra.load_cohort`. `cohort["007"]` is that subject's `Recording`. Each parameter is also an
    attribute.

    Parameters
    ----------
    name : str
        What tables and figures call it.
    subjects : DataFrame
        Indexed by subject code, with `group`, the times of the test in s, and any covariates.
    recordings : dict
        Each subject's `Recording`, by code.
    evidence : {"real", "simulated"}, default "real"
        What kind of data these are.
    unreadable : dict, optional
        The subjects who have no recording, and why.
    notes : list of str, optional
        What a reader of the results should know about these data.
    citation : str, optional
        What to cite for them.
    inputs : dict, optional
        The files read, by a name that holds no local path.
    coarse_pressure : bool, default False
        Whether pressure is good for means, but not for beat-to-beat changes.
    warnings : list of str, optional
        Those of the notes that could change a number: doubts about the sheet and the files.
    visits : dict, optional
        Where people were recorded more than once, the cohort of each visit. This one has everyone's first.
    chosen_visit : str, optional
        The visit that was asked for.
    other_times : dict, optional
        Each subject's other columns as times in s, by `time_key`. A text says why a cell is no time.
    set_times : dict, optional
        Each subject's times that a person corrected, in s.
    sheet : path, optional
        The sheet that it was read from.
    absent : dict, optional
        The group of each subject who has no row for this visit.
    visit_word : {"visit", "condition"}, default "visit"
        What the user calls a visit, and so what the pages call it.
    excluded : dict, optional
        The subjects whom a person has excluded, each with the reason as it was written. No study analyses them.

    Examples
    --------
    >>> import pandas as pd
    >>> import hra
    >>> subjects = pd.DataFrame({"group": ["control"], "tilt_up": [300]}, index=["007"])
    >>> cohort = hra.Cohort("pilot", subjects, {"007": hra.Recording([800, 810] * 400)})
    >>> cohort.times("007")
    {'tilt_start': 300.0, 'tilt_up': 300.0}
    """

    name: str
    subjects: pd.DataFrame
    recordings: dict[str, Recording]
    evidence: str = "real"
    unreadable: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    citation: str = ""
    inputs: dict[str, Path] = field(default_factory=dict)
    coarse_pressure: bool = False
    warnings: list[str] = field(default_factory=list)
    visits: "dict[str, Cohort]" = field(default_factory=dict)
    chosen_visit: str = ""
    other_times: dict[str, dict[str, float | str]] = field(default_factory=dict)
    set_times: dict[str, dict[str, float]] = field(default_factory=dict)
    sheet: Path | None = None
    absent: dict[str, str] = field(default_factory=dict)
    visit_word: str = "visit"
    excluded: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        subjects = self.subjects.rename_axis("subject")
        if "group" not in subjects:
            subjects["group"] = NO_GROUP
        for name in TIMES:
            subjects[name] = subjects[name].astype(float) if name in subjects else np.nan
        subjects["tilt_start"] = subjects["tilt_start"].fillna(subjects["tilt_up"])
        subjects["tilt_up"] = subjects["tilt_up"].fillna(subjects["tilt_start"])
        self.subjects = subjects

    def __len__(self) -> int:
        return len(self.subjects)

    def __getitem__(self, subject: str) -> Recording:
        if subject in self.unreadable:
            raise HraError(f"Subject {subject} has no recording: {self.unreadable[subject]}")
        if subject not in self.recordings:
            raise HraError(f"There is no subject {subject!r}. Codes are text: {listed(list(self.recordings))}.")
        return self.recordings[subject]

    def __iter__(self) -> Iterator[str]:
        return iter(self.recordings)

    @property
    def stamp(self) -> str:
        """What kind of data these are, as every page and figure says it."""
        if self.evidence != "simulated":
            return f"Real data: {self.name}"
        return "Simulated data with nothing to find" if self.name == "symmetric" else "Simulated data"

    @property
    def enrolled(self) -> int:
        """How many subjects there are, counting those who are `absent` from this visit."""
        return len(self) + len(self.absent)

    @property
    def groups(self) -> list[str]:
        """The group labels, in order of first appearance."""
        return list(dict.fromkeys(self.subjects["group"]))

    @property
    def has_tilt(self) -> bool:
        """Whether any subject has a tilt time."""
        return bool(self.subjects["tilt_up"].notna().any())

    @cached_property
    def has_pressure(self) -> bool:
        """Whether any recording has a pressure."""
        return any(len(recording.signals) > 1 for recording in self.recordings.values())

    @property
    def knows_ectopic(self) -> bool:
        """Whether the simulator's record of its ectopic beats comes with every recording."""
        return all(recording.known_ectopic is not None for recording in self.recordings.values())

    def times(self, subject: str) -> dict[str, float]:
        """The known times of a subject's test, in s."""
        return self.subjects.loc[subject, list(TIMES)].dropna().to_dict()

    def named(self, labels: str | Iterable[str], parameter: str) -> list[str]:
        """The groups that a user means by one label, several joined by commas, or a list. Case does not matter."""
        known = {group_key(group): group for group in self.groups} | {group.casefold(): group for group in self.groups}
        if not isinstance(labels, Iterable) or isinstance(labels, str):
            labels = [str(labels)] if str(labels).casefold() in known else str(labels).split(",")
        names = [str(label).strip() for label in labels]
        for name in names:
            if name.casefold() not in known and group_key(name) not in known:
                raise HraError(f"{parameter} names {name!r}, which is no group here. {suggest(name, self.groups)}")
        return [known.get(name.casefold()) or known[group_key(name)] for name in names]

    def only(self, groups: str | Iterable[str]) -> "Cohort":
        """The cohort of these groups alone."""
        subjects = self.subjects[self.subjects["group"].isin(self.named(groups, "groups"))]
        recordings = {code: recording for code, recording in self.recordings.items() if code in subjects.index}
        unreadable = {code: reason for code, reason in self.unreadable.items() if code in subjects.index}
        visits = {}
        for label, visit in self.visits.items():
            present = set(subjects["group"]) & set(visit.groups)
            if present:
                visits[label] = visit.only(present)
        absent = {code: group for code, group in self.absent.items() if group in set(subjects["group"])}
        excluded = {code: reason for code, reason in self.excluded.items() if code in subjects.index}
        kept: dict[str, Any] = {"recordings": recordings, "unreadable": unreadable, "absent": absent}
        return replace(self, subjects=subjects, visits=visits, excluded=excluded, **kept)

    def visit(self, label: str | None) -> "Cohort":
        """The cohort of one visit; for None, this one."""
        if label is None:
            return self
        word, known = self.visit_word, {name.casefold(): name for name in self.visits}
        if not self.visits:
            raise HraError(
                f"{word} is {label!r}, but {self.name} has no {word}s. They need several rows for a subject in the "
                f"sheet, and the column {word}."
            )
        if str(label).strip().casefold() not in known:
            has_both = "condition" in map(time_key, map(str, self.subjects.columns))
            hint = " To compare the sheet's conditions, rename its column visit, as to period." if has_both else ""
            raise HraError(f"There is no {word} {label!r}. {suggest(label, self.visits)}{hint}")
        name = known[str(label).strip().casefold()]
        everyone = pd.concat([each.subjects["group"] for each in (self, *self.visits.values())])
        absent = everyone[~everyone.index.duplicated()].drop(self.visits[name].subjects.index).to_dict()
        return replace(self.visits[name], visits=self.visits, chosen_visit=name, absent=absent, visit_word=word)

    def visit_of(self, subject: str) -> str:
        """The visit that this cohort holds of a subject, as `visits` spells it; empty if the subject has none."""
        label = self.subjects.loc[subject].get("visit")
        return next((name for name in self.visits if name.casefold() == str(label).casefold()), "")

    def characteristics(self) -> pd.DataFrame:
        """Each subject's `group`, `sex` (F or M), `age` and `bmi`, which may come from metric height and weight."""

        def numbers(fact: str) -> pd.Series:
            header = rf"{fact}(?!.*\b({_NOT_METRIC})\b)[\s_]*([(\[].*|kg|cm|m)?"
            names = [name for name in self.subjects if re.fullmatch(header, str(name).lower())]
            column = self.subjects[names[0]] if names else pd.Series(np.nan, self.subjects.index)
            return pd.to_numeric(column, errors="coerce")

        height = numbers("height")
        metres = height.where(height < 3, height / 100)
        derived = numbers("weight") / metres**2
        bmi = numbers("bmi").fillna(derived.where(derived.between(*_POSSIBLE_BMI)))
        initials = self.subjects.reindex(columns=["sex"])["sex"].astype(str).str[:1].str.upper()
        sex = initials.map({"F": "F", "W": "F", "K": "F", "M": "M"})
        return pd.DataFrame({"group": self.subjects["group"], "sex": sex, "age": numbers("age"), "bmi": bmi})

    def covariate(self, name: str, *, text: bool = False) -> pd.Series:
        """A column of numbers, or with `text` any column, by subject. The case of its name does not matter.

        `bmi` may come from height and weight.
        """
        given = self.covariates().join(self.subjects[list(TIMES)].dropna(axis=1, how="all"))
        given = given if text else given.select_dtypes("number")
        columns = dict(self.characteristics()[["age", "bmi"]].items()) | dict(given.items())
        known = {time_key(str(column)): values for column, values in columns.items()}
        if time_key(name) not in known:
            kind = "the sheet" if text else "numbers"
            raise HraError(f"The covariate {name!r} is no index, and no column of {kind}. {suggest(name, columns)}")
        return known[time_key(name)]

    def covariates(self) -> pd.DataFrame:
        """The sheet's columns but for the standard times, by subject.

        A column that never differs between a subject's visits need be filled in at only one of them.
        """
        own = self.subjects.drop(columns=["visit", *TIMES], errors="ignore")
        everywhere = pd.concat([own, *(visit.subjects for visit in self.visits.values())])
        by_subject = everywhere.drop(columns=["visit", *TIMES], errors="ignore").groupby("subject")
        fixed = by_subject.first().loc[own.index, by_subject.nunique().max() <= 1]
        return own.assign(**fixed).infer_objects().dropna(axis=1, how="all")

    def playing(self, role: str) -> list[str]:
        """The groups whose label marks them as control, neg, vvs1, vvs2 or fainters."""
        return [group for group in self.groups if re.fullmatch(_ROLES[role], re.sub(r"[\s_]", "", group.casefold()))]

    def plot(self, subject: str, **options: Any) -> "list[Axes]":
        """Draw one subject's recording with the times of the test."""
        return self[subject].plot(times=self.times(subject), **options)

    def by_hand(self) -> str:
        """What a person corrected, as a sentence; empty if nothing."""
        actions, people = Counter[str](), 0
        for code, recording in self.recordings.items():
            own = [*recording.decisions.values(), *recording.mends.values()]
            own += ["time" for _ in self.set_times.get(code, ())]
            actions.update(own)
            people += bool(own)
        parts = []
        if beats := actions["reject"] + actions["keep"]:
            parts.append(f"{counted(beats, 'beat')} ({actions['reject']} rejected, {actions['keep']} kept)")
        if waves := actions["add"] + actions["remove"]:
            parts.append(f"{counted(waves, 'R wave')} ({actions['add']} added, {actions['remove']} removed)")
        if actions["time"]:
            parts.append(counted(actions["time"], "event time"))
        verb = "was" if actions.total() == 1 else "were"
        return f"In {counted(people, 'subject')}, {words.joined(parts)} {verb} corrected by hand." if parts else ""

    def all_warnings(self) -> list[str]:
        """The `warnings`, and why each of the first few unreadable subjects is left out."""
        lost = [f"Left out, {code}: {reason}" for code, reason in self.unreadable.items()]
        more = [f"{len(lost) - 8} more subjects are left out; `hra check` says why."] if len(lost) > 8 else []
        return [*lost[:8], *more, *self.warnings]

    def facts(self) -> dict[str, str]:
        """What the cohort holds, in words."""
        sizes = self.subjects["group"].value_counts()
        with_pressure = sum("sbp" in recording.beats for recording in self.recordings.values())
        facts = {
            "data": self.evidence,
            "groups": ", ".join(f"{group} ({sizes[group]})" for group in self.groups),
            "pressure": f"in {with_pressure} of {len(self.recordings)} recordings",
            "times": ", ".join(f"{name} ({n})" for name in TIMES if (n := self.subjects[name].count())),
            f"{self.visit_word}s": listed(list(self.visits)),
            "corrections": self.by_hand(),
            "excluded": listed([f"{code} ({reason})" for code, reason in self.excluded.items()]),
            "unreadable": listed(list(self.unreadable)),
            "notes": " ".join(self.notes),
            "cite": self.citation,
        }
        return {key: value for key, value in facts.items() if value}

    def __repr__(self) -> str:
        return f"<Cohort {self.name!r}, {self.evidence}: {self.facts().get('groups', 'empty')}>"

    def _repr_html_(self) -> str:
        return facts_html(f"Cohort {self.name}: {len(self)} subjects", self.facts())
