"""The table of beats that `hra beats` writes. docs/waveforms.md describes it, and every version must stay readable.

Lines that start with # say where the beats came from. Each row below the header is a beat, or else a marker.
"""

import csv
import io
import re

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.lab.readers import cells
from hra.recordings.recording import Recording
from hra.text import guard, printable, to_csv, unguard

VERSION = 1
SIGN = re.compile(r'"?# hra beats"?([,;\t])"?(\d+)')  # a spreadsheet may have saved it with another separator
COLUMNS = {"time_s": "time_s", "rr_ms": "rr", "sbp_mmhg": "sbp", "dbp_mmhg": "dbp"}
_CHANGED = "Run `hra beats` again, or delete the lines that start with # to read it as an ordinary table."


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def write(recording: Recording) -> str:
    """A recording of `detect_beats` as CSV. A gap needs no row, because the clock shows it."""
    facts = [("hra beats", str(VERSION)), *recording.origins[0].items(), *(("doubt", note) for note in recording.notes)]
    above = io.StringIO()
    csv.writer(above, lineterminator="\n").writerows((f"# {key}", guard(_one_line(value))) for key, value in facts)
    raw = recording.raw[~recording.raw["gap"]]
    beats = pd.DataFrame({name: raw[signal] for name, signal in COLUMNS.items() if signal in raw})
    labels = [_one_line(label) or "(no text)" for label in recording.events["label"]]
    markers = pd.DataFrame({"time_s": recording.events["time_s"].astype(float).round(6), "marker": labels})
    return above.getvalue() + to_csv(pd.concat([beats, markers]).sort_values("time_s", kind="stable"))


def read(text: str, name: str) -> Recording:
    """Read such a table. Nothing is guessed, so other readers can change without changing what it gives."""
    separator, version = SIGN.findall(text[:40])[0]
    if int(version) > VERSION:
        raise HraError(f"this table of beats is in format {version}, from a later hra. Update hra.")
    rows = [row for row in csv.reader(io.StringIO(text), delimiter=separator) if any(row)]
    facts = [(row[0][2:], unguard("".join(row[1:2]))) for row in rows if row[0].startswith("# ")]
    header, *body = rows[len(facts) :] or [[]]
    if header not in ([*COLUMNS, "marker"], ["time_s", "rr_ms", "marker"]) or set(map(len, body)) != {len(header)}:
        raise HraError(f"the columns of this table are not as `hra beats` wrote them. {_CHANGED}")
    *numbers, labels = map(list, zip(*body, strict=True))
    columns = {COLUMNS[column]: cells.numbers(values) for column, values in zip(header, numbers, strict=False)}
    if np.isinf(list(columns.values())).any():
        raise HraError(f"this table has text where a number belongs. {_CHANGED}")
    events = [(time, unguard(label)) for time, label in zip(columns["time_s"], labels, strict=True) if label]
    is_beat = (np.array(labels) == "") | ~np.isnan(columns["rr"])
    beats = {key: values[is_beat] for key, values in columns.items()}
    recording = Recording(**beats, events=events, name=name)  # type: ignore[arg-type]
    recording.guesses = {"device": "hra beats"}
    recording.notes = [value for key, value in facts if key == "doubt"]
    recording.origins = [{key: value for key, value in facts[1:] if key != "doubt"}]
    return recording
