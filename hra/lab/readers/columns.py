"""Which column is which. The user's word comes first, then the device's layout, the names, and last the values."""

from typing import Any

import numpy as np

from hra.errors import FIND_BEATS, HraError, NoBeats, suggest
from hra.lab.readers import cells, content
from hra.lab.readers.table import Table

ROLES = ("rr", "peak", "time", "sbp", "dbp", "flag", "marker")
EXPORT = f"Export beat-to-beat RR intervals from the device. {FIND_BEATS}"
Roles = dict[str, int | None]  # None where the user or the device rules a role out


def _chosen(table: Table, option: str, value: str) -> int | None:
    if value.casefold() == "none" and option not in ("rr_column", "peak_column"):
        return None
    exact = [name.casefold() for name in table.names]
    if value.strip().casefold() in exact:
        return exact.index(value.strip().casefold())
    if value.isdecimal() and 1 <= int(value) <= len(exact):
        return int(value) - 1
    column = table.find(cells.split_unit(value)[0] or value)
    if column is None:
        labels = [table.label(at) for at in range(len(exact))]
        raise HraError(f"{option} is {value!r}, but there is no such column. {suggest(value, labels)}")
    return column


def _preferred(table: Table, names: tuple[str, ...]) -> int | None:
    """The first of a device's columns for one role that is there, and is about as full as any of them."""
    present = [column for column in map(table.find, names) if column is not None]
    filled = {column: int(np.isfinite(table.values(column)).sum()) for column in present} if present[1:] else {}
    return next((at for at in present if filled.get(at, 0) >= 0.8 * max(filled.values(), default=0)), None)


def _ambiguous(table: Table, role: str, found: list[int]) -> HraError:
    labels = " and ".join(repr(table.label(at)) for at in found)
    unrelated = role == "rr" and all(table.names[at] and not cells.hints(table.names[at], "rr") for at in found)
    what = "RR" if role == "rr" else role
    return (NoBeats if unrelated else HraError)(f"columns {labels} could each be {what}. Say which with {role}_column.")


def _free(table: Table, roles: Roles, *named: str) -> list[int]:
    """The columns that have no role yet; if any are `named`, only those whose name says one of these."""
    free = [at for at in range(min(len(table.names), 100)) if at not in roles.values()]
    return [at for at in free if not named or table.role(at) in named]


def _by_name(table: Table, roles: Roles) -> None:
    for role in ("rr", "sbp", "dbp", "flag", "marker"):
        found = _free(table, roles, role)
        if role not in roles and found:
            if len(found) > 1 and role not in ("flag", "marker"):
                raise _ambiguous(table, role, found)
            roles[role] = found[0]
    for at in _free(table, roles):  # a name such as R_Peak_Outlier counts only if the values bear it out
        if cells.hints(table.names[at], "flag") and content.kind(table, at) in ("flags", "constant"):
            roles.setdefault("flag", at)


def _refusal(table: Table) -> HraError:
    """Why a table with neither intervals nor beat times holds no beats."""
    named = {table.role(at) for at in range(len(table.names))}
    if "waveform" in named:
        return NoBeats(f"this is a waveform, not a list of beats. {EXPORT}")
    if "heart rate" in named:
        return NoBeats(f"this holds heart rate in bpm, not RR intervals. {EXPORT}")
    return NoBeats(
        "no column holds RR intervals (250–3000 ms or 0.25–3 s). Name the column with rr_column, or if it holds the "
        f"times or sample numbers of the beats, with peak_column. {FIND_BEATS}"
    )


def _labels(table: Table, roles: Roles) -> int | None:
    """The column that classifies the beats, whatever it is called."""
    columns = [roles.get("flag"), *_free(table, roles), roles.get("marker")]
    return next((at for at in columns if at is not None and content.holds_labels(table, at)), None)


def _labelled_times(table: Table, roles: Roles, in_samples: bool) -> int | None:
    """The column of beat times in a list with labels, which may give both times and sample numbers."""
    times = [at for at in _free(table, roles) if content.kind(table, at) == "clock"]
    whole = [at for at in times if table.sample(at)[-1].strip().isdecimal()]
    named = [at for at in times if cells.hints(table.names[at], "samples")]
    times = named + whole + times if in_samples else times
    return times[0] if times and _labels(table, roles) is not None else None


def _lone(table: Table, roles: Roles, kinds: dict[int, str]) -> int | None:
    """The only free column, counters aside, if its name allows it to hold the beats."""
    rest = [at for at in _free(table, roles) if table.role(at) != "count" and kinds.get(at) != "count"]
    return rest[0] if len(rest) == 1 and table.role(rest[0]) in ("", "time") else None


def _beats_column(table: Table, roles: Roles, kinds: dict[int, str], in_samples: bool) -> tuple[str, int]:
    """The role, rr or peak, and the column that holds the beats. `kinds` has what each unnamed column looks like."""
    if peaks := _free(table, roles, "peak"):
        return "peak", peaks[0]
    lone = _lone(table, roles, kinds)
    if lone is not None and content.holds_times(table, lone):
        return "peak", lone
    intervals = [at for at in kinds if kinds[at] == "intervals" and not cells.has_foreign_unit(table.names[at])]
    if len(intervals) > 1:
        raise _ambiguous(table, "rr", intervals)
    if intervals:
        return "rr", intervals[0]
    labelled = _labelled_times(table, roles, in_samples)
    if labelled is not None:
        return "peak", labelled
    if len(table.names) == 1 and table.role(0) == "count":
        return "peak", 0
    if lone is not None and not table.names[lone]:
        return "rr", lone  # it goes on to be refused by its cause
    raise _refusal(table)


def _by_content(table: Table, roles: Roles, in_samples: bool) -> None:
    """Fill in `rr` or `peak`, where no name says which column holds the beats."""
    if content.is_sampled(table):
        raise NoBeats(f"its times move in small equal steps, so this is a waveform and not a list of beats. {EXPORT}")
    kinds = {at: content.kind(table, at) for at in _free(table, roles, "")}
    role, column = _beats_column(table, roles, kinds, in_samples)
    roles[role] = column
    flags = [at for at, kind in kinds.items() if kind == "flags"]
    if flags and "flag" not in roles and not (role == "peak" and _labels(table, roles) in flags):
        raise HraError(
            f"{table.called(flags[0])} has no known name but looks like flags of bad beats. "
            f"Set flag_column to {flags[0] + 1} if it is, or to none."
        )


def assign(table: Table, options: dict[str, Any], preferred: dict[str, tuple[str, ...]]) -> Roles:
    """The column of each role. `preferred` has a device's names for some. `clocks` finds the time column."""
    roles: Roles = {}
    for role in ROLES:
        option = f"{role}_column"
        if option in options:
            roles[role] = _chosen(table, option, options[option])
        elif role in preferred:
            roles[role] = _preferred(table, preferred[role])
    if "peak" in roles:
        roles["rr"] = None
    elif "rr" in roles and roles["rr"] is None:
        raise NoBeats("this signal is not RR. Name the file with the intervals, or the folder that holds them all.")
    _by_name(table, roles)
    if "rr" not in roles:
        _by_content(table, roles, "sampling_hz" in options)
    elif "peak" not in roles and "rr_column" not in options and content.holds_times(table, roles["rr"] or 0):
        roles["peak"] = roles.pop("rr")
    if "peak" in roles and "flag" not in roles:
        roles["flag"] = _labels(table, roles)
        if roles["flag"] == roles.get("marker") and "marker_column" not in options:
            roles["marker"] = None
    return roles


def clocks(table: Table, roles: Roles) -> list[int]:
    """The columns that may be the beats' clock, the likeliest first."""
    if "time" in roles:
        return [] if roles["time"] is None else [roles["time"]]
    unnamed = [at for at in _free(table, roles, "", "peak") if content.kind(table, at) == "clock"]
    return _free(table, roles, "time") + unnamed
