"""The table of beats that `hra beats` writes. docs/waveforms.md describes it, and every version must stay readable.

Lines that start with # say where the beats came from. A row below the header is an interval, or else a marker, or a
marked R wave at which no interval ends.
"""

import csv
import io
import re

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.lab.readers import cells
from hra.recordings.doubt import Doubt
from hra.recordings.recording import Recording
from hra.text import guard, printable, to_csv, unguard

VERSION = 2
# A spreadsheet may have saved the table with another separator, and with a line that names it.
SIGN = re.compile(rf'(?:"?sep=.*\n)?"?# hra beats"?([,;\t{cells.CELL}])"?(\d+)')
COLUMNS = {"time_s": "time_s", "rr_ms": "rr", "sbp_mmhg": "sbp", "dbp_mmhg": "dbp", "flag": "flagged"}
_LAST_COLUMNS = {1: ["marker"], 2: ["flag", "reason", "marker"]}  # by format
_CHANGED = "Run `hra beats` again, or delete the lines that start with # to read it as an ordinary table."


def one_line(text: str) -> str:
    """A text as the table holds it."""
    return " ".join(printable(text).split())


def write(recording: Recording) -> str:
    """A recording of `detect_beats` as CSV. A gap needs no row, because the clock shows it."""
    raw = recording.raw[~recording.raw["gap"]].astype({"flagged": "Int8"})
    beats = pd.DataFrame({name: raw[signal] for name, signal in COLUMNS.items() if signal in raw})
    marks = pd.DataFrame({"time_s": np.array(list(recording.marks), float), "reason": list(recording.marks.values())})
    labels = [one_line(label) or "(no text)" for label in recording.events["label"]]
    markers = pd.DataFrame({"time_s": recording.events["time_s"].astype(float).round(6), "marker": labels})
    rows = pd.concat([beats.merge(marks, "outer", "time_s"), markers]).sort_values("time_s", kind="stable")
    facts = [("hra beats", str(VERSION)), ("rows", str(len(rows))), *recording.origins[0].items()]
    facts += [("doubt", note) for note in recording.notes]
    above = io.StringIO()
    csv.writer(above, lineterminator="\n").writerows((f"# {key}", guard(one_line(value))) for key, value in facts)
    return above.getvalue() + to_csv(rows)


def _columns(rows: list[list[str]], version: int, padded: bool) -> dict[str, list[str]]:
    """The cells under each name of the header. The rows of a workbook must be `padded` with their empty last cells."""
    header, *body = rows or [[]]
    signals = (["time_s", "rr_ms"], ["time_s", "rr_ms", "sbp_mmhg", "dbp_mmhg"])
    if padded:
        body = [row + [""] * (len(header) - len(row)) for row in body]
    if header not in [first + _LAST_COLUMNS[version] for first in signals] or set(map(len, body)) != {len(header)}:
        raise HraError(f"this table is cut off, or its columns are not as `hra beats` wrote them. {_CHANGED}")
    return dict(zip(header, map(list, zip(*body, strict=True)), strict=True))


def _texts(time_s: np.ndarray, column: list[str]) -> list[tuple[float, str]]:
    return [(float(time), unguard(text)) for time, text in zip(time_s, column, strict=False) if text]


def read(text: str, name: str) -> Recording:
    """Read such a table. Nothing is guessed, so other readers can change without changing what it gives."""
    sign = SIGN.match(text)
    assert sign
    separator, version = sign[1], int(sign[2])
    if version not in _LAST_COLUMNS:
        raise HraError(f"this table of beats is in format {version}, from a later hra. Update hra.")
    in_workbook = separator == cells.CELL
    lines = io.StringIO(text.partition("\n")[2] if "sep=" in sign[0] else text)
    rows = [row for row in csv.reader(lines, delimiter=separator, quotechar=None if in_workbook else '"') if any(row)]
    facts = [(row[0][2:], unguard("".join(row[1:2]))) for row in rows if row[0].startswith("# ")]
    written = _columns(rows[len(facts) :], version, padded=in_workbook)
    count, promised = len(written["time_s"]), dict(facts).get("rows", "an unknown number")
    if version > 1 and str(count) != promised:
        raise HraError(f"this table was cut off or edited: it has {count} rows, and should have {promised}. {_CHANGED}")

    columns = {key: cells.numbers(written[column]) for column, key in COLUMNS.items() if column in written}
    if np.isinf(list(columns.values())).any():
        raise HraError(f"this table has text where a number belongs. {_CHANGED}")
    is_beat = ~np.isnan(columns["flagged"]) if version > 1 else np.array(written["marker"]) == ""
    beats = {key: values[is_beat | ~np.isnan(columns["rr"])] for key, values in columns.items()}
    recording = Recording(**beats, events=_texts(columns["time_s"], written["marker"]), name=name)  # type: ignore[arg-type]
    recording.marks = dict(_texts(columns["time_s"], written.get("reason", [])))
    recording.guesses = {"device": "hra beats"}
    # The table stores a doubt as a bare sentence, so its words must stand for its kind.
    recording.notes = [Doubt(value, re.sub(r"[\d.]+|s\b", "", value)) for key, value in facts if key == "doubt"]
    recording.origins = [{key: value for key, value in facts[1:] if key not in ("doubt", "rows")}]
    return recording
