"""The times of a tilt test, from the markers in a file."""

import math
import re

import pandas as pd

from hra.recordings.cohort import time_key

# Whole labels only, so that "pre-syncope" or "no syncope" is not taken for the event.
_LABELS = {
    "supine_start": r"supine( start)?|start( of)? supine|baseline( start)?",
    "tilt_start": r"tilt( up)? start(s|ed)?|(start|begin)( of)? tilt( up)?",
    "tilt_up": r"((head up )?tilt( ?up)?|hutt?)( ?\d\d( deg(rees)?)?)?|upright|table up",
    "nitroglycerine": r"nitro(glycerine?)?|ntg|gtn|ng",
    "syncope": r"syncope|faint(ed)?",
    "tilt_down": r"tilt ?(down|back)|table down|end( of)? tilt|tilt end|recovery",
}


def event_of(label: str) -> str:
    """The column of a cohort sheet that a marker stands for, or an empty string.

    >>> event_of("Tilt-up 70°"), event_of("presyncope")
    ('tilt_up', '')
    """
    words = time_key(label)
    return next((event for event, pattern in _LABELS.items() if re.fullmatch(pattern, words)), "")


def marked_times(events: pd.DataFrame, tilt_s: float = math.inf) -> tuple[dict[str, float], dict[str, str]]:
    """The times that exactly one marker gives, and a note for each event that several markers claim.

    A marker of supine after the tilt, as marked or else at `tilt_s`, is the table's return if nothing else is.
    """
    found: dict[str, set[float]] = {}
    for time, label in events.itertuples(index=False):
        found.setdefault(event_of(label), set()).add(float(time))
    found.pop("", None)
    tilt_s = min(found.get("tilt_start", set()) | found.get("tilt_up", set()), default=tilt_s)
    if returns := {time for time in found.get("supine_start", ()) if time > tilt_s}:
        found["supine_start"] -= returns
        found.setdefault("tilt_down", returns)
    notes = {name: f"{len(at)} markers could be {name}, so none is used" for name, at in found.items() if len(at) > 1}
    return {event: min(at) for event, at in found.items() if len(at) == 1}, notes
