"""A recording as `hra run --with-inputs` copies it. docs/file-formats.md describes it, and it must stay readable.

Nothing in it is guessed or rounded, so it gives the very recording that was read from the original file.
"""

import io
import json

import pandas as pd

from hra.errors import HraError
from hra.recordings.doubt import Doubt, kind_of
from hra.recordings.recording import Recording
from hra.text import to_csv

SIGN = "# hra recording"
_FIRST_LINE = f"{SIGN} 1"  # with the format's number
UNREADABLE = f"{_FIRST_LINE}\n# null\n"  # stands for a file that could not be read
_PLACES = ("source", "folder")  # of a waveform, which may be named for the patient


def write(recording: Recording) -> str:
    """The sign, a line of JSON with all that is no beat, and the beats as CSV."""
    beats = recording.raw[~recording.raw["gap"]].filter(["time_s", "rr", "sbp", "dbp", "flagged"])
    facts = {
        "beats": len(beats),
        "clock_step_s": recording.clock_step_s,
        "time_of_day_s": recording.time_of_day_s,
        "resolution_ms": recording.resolution_ms,
        "device": recording.guesses["device"],
        "origins": [{key: origin[key] for key in origin if key not in _PLACES} for origin in recording.origins],
        "markers": recording.events.to_numpy().tolist(),
        "marks": list(recording.marks.items()),
        "doubts": [(note, kind_of(note)) for note in recording.notes],
    }
    return f"{_FIRST_LINE}\n# {json.dumps(facts)}\n{to_csv(beats.astype({'flagged': int}))}"


def read(text: str, name: str) -> Recording:
    """Read such a copy."""
    if text == UNREADABLE:
        raise HraError("the original file could not be read, so it was not copied.")
    try:
        sign, line, table = text.split("\n", 2)
        facts = json.loads(line.removeprefix("#"))
        beats = pd.read_csv(io.StringIO(table), dtype=object).astype(float)  # pandas itself would round the last digit
        if sign != _FIRST_LINE or len(beats) != facts["beats"]:
            raise ValueError
        recording = Recording(**beats, events=facts["markers"], name=name, clock_step_s=facts["clock_step_s"])
        recording.guesses = {key: facts[key] for key in ("device", "resolution_ms")}
        recording.time_of_day_s, recording.origins = facts["time_of_day_s"], facts["origins"]
        recording.marks = dict(facts["marks"])
        recording.notes = [Doubt(*doubt) for doubt in facts["doubts"]]
    except (ValueError, KeyError, TypeError):
        raise HraError(
            "this copy of a recording was changed, or is from a later hra. Get it again, or update hra."
        ) from None
    return recording
