"""Times as a protocol writes them, such as `tilt_up + 20`, and finding them in one subject's test."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

from hra.errors import HraError, quoted
from hra.recordings.cohort import TIMES, Cohort, time_key
from hra.text import typed

SLACK_S = 1e-6
STANDARD = ("start", *TIMES)
_IN_WORDS = {
    "start": "the start of the recording",
    "supine_start": "the start of supine rest",
    "tilt_start": "the start of the move to upright",
    "tilt_up": "the end of the move to upright",
    "nitroglycerine": "the dose of nitroglycerine",
    "syncope": "syncope",
    "tilt_down": "the return to supine",
    "end": "the end of the recording",
}
_ORDINALS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "last": -1}


class Lacking(HraError):
    """One subject cannot supply a time or a window. The message continues "window S …"."""


class Unknown(Lacking):
    """Nothing gives the subject a time of that name."""


def seconds(text: str) -> float | None:
    """The seconds of a length or an offset. It has no sign, and no comma, which could also part thousands."""
    return typed.seconds(text) if re.fullmatch(r"\d[^,+-]*", text.strip()) else None


@dataclass(frozen=True)
class Moment:
    """A named time plus an offset in s. Without a name, the offset is a time on the recording's clock."""

    name: str
    offset: float = 0
    text: str = ""  # as it was written

    @classmethod
    def of(cls, given: Any) -> "Moment":
        """Read a number or a text.

        >>> moment = Moment.of("Stand up - 1:30")
        >>> moment.name, moment.offset
        ('Stand up', -90.0)
        """
        if isinstance(given, Real) and not isinstance(given, bool) and 0 <= float(given) < math.inf:
            return cls("", float(given))
        text = re.sub("[−–]", "-", given.strip()) if isinstance(given, str) else ""
        if (amount := seconds(text)) is not None:
            may_be_marker = text[-1].isalpha() and not re.search(r"\d ?(s|min)$", text)  # such as "5 minutes"
            return cls("", amount, text if may_be_marker else "")
        if not re.match(r"\w", text) or len(text) > 300:
            raise HraError(f"{quoted(given)} is no time. Write seconds, or a time and an offset, such as tilt_up + 20.")
        shifted = re.fullmatch(r"(.*\S)\s*([-+])([^-+]+)", text)
        if shifted and (amount := seconds(shifted[3])) is not None:
            return cls(shifted[1], amount if shifted[2] == "+" else -amount, text)
        return cls(text, 0, text)

    @property
    def standard(self) -> str:
        """The name as one of the standard times, or an empty string."""
        name = time_key(self.name).replace(" ", "_")
        return name if name in STANDARD else ""

    def in_words(self) -> str:
        """Such as "20 s after the start of the recording"."""
        if not self.name:
            return f"at {self.offset:g} s of the recording"
        name = _IN_WORDS.get(self.standard, f"the event “{self.name}”")
        return (
            f"{abs(self.offset):g} s {'after' if self.offset > 0 else 'before'} {name}" if self.offset else f"at {name}"
        )


class Times:
    """One subject's named times: the standard ones with their stand-ins, the sheet's other columns, and the markers."""

    def __init__(self, cohort: Cohort, code: str, given: dict[str, float], *, fainted: bool) -> None:
        self.given = given
        self._recording = cohort[code]
        self._cohort, self._code = cohort, code
        self.recorded = self._recording.span_s
        first, last = self.recorded
        end = given.get("end", last + SLACK_S)
        down = given.get("tilt_down", end)
        self.known = {"start": first, "supine_start": first, "end": end} | given
        # The phases' ends are in brackets, so that they hide no column. Without a tilt, the whole recording is rest.
        self.known["(supine end)"] = given.get("tilt_start", end)
        self.known["(passive end)"] = min(given.get("nitroglycerine", down), given.get("syncope", down))
        if fainted or "syncope" in given:
            self.known["(presyncope end)"] = given.get("syncope", down)
        if fainted and "tilt_down" in given:
            self.known.setdefault("syncope", down)

    @cached_property
    def markers(self) -> list[tuple[float, str]]:
        """The file's markers, in order of time."""
        return list(dict.fromkeys(self._recording.events.itertuples(index=False, name=None)))

    @cached_property
    def _columns(self) -> dict[str, float | str]:
        """The sheet's other columns as times. Numbers that were put into `subjects` in Python count too."""
        row = self._cohort.subjects.loc[self._code].drop(list(TIMES)).dropna()
        numbers = {time_key(str(name)): float(cell) for name, cell in row.items() if isinstance(cell, Real)}
        return numbers | self._cohort.other_times.get(self._code, {})

    def names(self) -> list[str]:
        """The times that a protocol can name for this subject."""
        columns = [name for name, at in self._columns.items() if not isinstance(at, str) and name != "age"]
        return [*(name for name in STANDARD if name in self.known), *columns, *(label for _, label in self.markers)]

    def in_column(self, moment: Moment) -> float:
        """The moment's time, without its offset, if one of the sheet's other columns gives it; else NaN."""
        found = math.nan if moment.standard else self._columns.get(time_key(moment.name), math.nan)
        return math.nan if isinstance(found, str) else found

    def _marked(self, name: str) -> list[float]:
        return [time for time, label in self.markers if time_key(label) == time_key(name)]

    def _marker(self, name: str) -> float:
        found = self._marked(name)
        if len(found) > 1:  # a file may hold several visits
            during = [time for time in found if self.known["supine_start"] <= time < self.known["end"]]
            if len(during) != 1:
                raise Lacking(f"needs {name}, which {len(found)} markers read; write first {name} or last {name}")
            return during[0]
        if found:
            return found[0]
        ordinal, _, label = name.partition(" ")
        place, found = _ORDINALS.get(ordinal.casefold()), self._marked(label)
        if place is None or len(found) <= max(place, 0):
            raise Unknown(f"needs a {name} time")
        return found[place]

    def base(self, moment: Moment) -> float:
        """When the moment's name is, without its offset."""
        name = moment.standard or moment.name
        if name == "start" and name in self._columns:
            raise Lacking("needs start, which is both the recording's and a column of the sheet; rename the column")
        if not name or name in self.known:
            return self.known.get(name, 0.0)
        if moment.standard:  # its markers were weighed when the sheet was read
            raise Unknown(f"needs a {name} time")
        found = self._columns.get(time_key(name))
        if isinstance(found, str):
            raise Lacking(f"needs {name}, but {found}")
        return self._marker(name) if found is None else found

    def at(self, moment: Moment) -> float:
        """The moment on the recording's clock. A marker or a column such as `stage-2` is a name, with no offset."""
        if moment.text and moment.offset:
            names = [*(label for _, label in self.markers), *map(str, self._cohort.subjects.columns)]
            if moment.text.casefold() in map(str.casefold, names):
                return self.base(Moment(moment.text))
        return self.base(moment) + moment.offset

    def boundaries(self) -> dict[str, tuple[float, float]]:
        """What divides the test into phases, each from its first to its last second."""
        given = self.given
        instants = ["supine_start", "syncope", "tilt_down", "end"]
        found = {name: (given[name], given[name]) for name in instants if name in given}
        if "tilt_up" in given:
            found["the rise from tilt_start to tilt_up"] = (given["tilt_start"], given["tilt_up"])
        return found
