"""The two formats that are no tables: MATLAB files and WFDB annotations."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from hra.errors import FIND_BEATS, HraError, NoBeats
from hra.lab.readers import beats, clock
from hra.lab.readers.cells import CELL
from hra.lab.readers.devices import BEAT_SYMBOLS
from hra.recordings.recording import Recording
from hra.text import files, listed

_MATLAB = f"Save the intervals as one vector with save(..., '-v7'), or export them as a table. {FIND_BEATS}"
_NO_ANNOTATIONS = "this is no WFDB annotation file. Name the record's .atr, .qrs or .wqrs file."
_DEFINITIONS = ("## annotation type definitions", "## end of definitions")


def _pieces(field: Any) -> list[np.ndarray]:
    """A struct's field as one array per intervention."""
    field = np.asarray(field, dtype=object if isinstance(field, list) else None)
    return [np.ravel(piece).astype(float) for piece in (field.ravel() if field.dtype == object else [field])]


def _is_vector(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "iuf" and value.size > 0


def matlab(data: bytes, name: str, options: dict[str, Any]) -> Recording:
    """Read a Task Force Monitor export, or vectors of one length as the columns of a table."""
    from scipy.io import loadmat

    try:
        content = loadmat(io.BytesIO(data), simplify_cells=True)
    except Exception:  # SciPy raises many kinds of error on a damaged or foreign file
        raise HraError(
            f"this MATLAB file is damaged or of v7.3, so no Task Force Monitor export or vector is read. {_MATLAB}"
        ) from None
    if "BeatToBeat" in content:
        return _task_force(content, name, options)
    vectors = {key: value for key, value in content.items() if _is_vector(value)}
    if named := options.get("rr_column") or options.get("peak_column"):
        vectors = {key: value for key, value in vectors.items() if value.size == vectors.get(named, value).size}
    if len({vector.size for vector in vectors.values()}) != 1:
        found = (
            f"vectors of several lengths ({listed(list(vectors))}; rr_column chooses)"
            if vectors
            else "no vector of numbers"
        )
        raise HraError(f"this MATLAB file holds {found}, and is no Task Force Monitor export. {_MATLAB}")
    rows = zip(*([key, *vector.astype(str)] for key, vector in vectors.items()), strict=True)
    recording = beats.from_text("\n".join(map(CELL.join, rows)), name, options)
    if unread := [key for key in content if key not in vectors and not key.startswith("__")]:
        recording.notes.append(f"variables not used: {listed(unread)}")
    return recording


def _task_force(content: dict[str, Any], name: str, options: dict[str, Any]) -> Recording:
    """Read the structs BeatToBeat and IV. `Zeit` may run through the test, or start again at each intervention."""
    try:
        struct, interventions = content["BeatToBeat"], content.get("IV", {})
        times, rr = _pieces(struct["Zeit"]), np.concatenate(_pieces(struct["RRI"]))
        sbp, dbp = (np.concatenate(_pieces(struct[key])) if key in struct else None for key in ("sBP", "dBP"))
        starts = np.concatenate(_pieces(interventions.get("Reltime", np.empty(0))))
        labels = [str(label).strip() for label in np.ravel(np.asarray(interventions.get("Name", []), dtype=object))]
    except (AttributeError, LookupError, TypeError, ValueError):
        raise HraError("its struct BeatToBeat lacks Zeit or RRI. Export the beats as .BeatToBeat.csv.") from None
    time = np.concatenate(times)
    if (np.diff(time) < 0).any() and starts.size == len(times):
        time = np.concatenate([piece + start for piece, start in zip(times, starts, strict=True)])
    if time.size != rr.size or np.count_nonzero(rr > 0) < 2:
        raise HraError("Zeit and RRI hold no pair of beats, or differ in length. Export the file again.")
    stamps = clock.Stamps(time, options.get("time_unit", ""))
    found = clock.beat_times(stamps, rr, np.arange(rr.size) + 1, options.get("time_marks"), options.get("time_kind"))
    events = [(float(start) * found.unit_s, label) for start, label in zip(starts, labels, strict=False)]
    recording = Recording(
        rr, time_s=found.time_s, sbp=sbp, dbp=dbp, events=events, name=name, clock_step_s=found.step_s
    )
    recording.guesses = {"device": "Task Force Monitor .mat", "rr_unit": "ms"} | found.guesses
    recording.notes = found.notes
    return recording


def header_of(path: Path) -> tuple[str, float, int, list[str]]:
    """A WFDB header's name, rate and length, and its lines about signals. A length of 0 is an unknown one."""
    lines = [line.strip() for line in files.load(path).decode("ascii", "ignore").splitlines()]
    first, *signals = [line for line in lines if line and not line.startswith("#")] or [""]
    found = re.match(r"(\S+)\s+\d+(?:\s+(\d+\.?\d*)\S*(?:\s+(\d+))?|$)", first)
    if not found or not float(found[2] or 1):
        raise HraError(f"the first line of {path.name} must give the record's name, number of signals and rate.")
    return found[1], float(found[2] or 250), int(found[3] or 0), signals


def _entries(path: Path) -> list[tuple[int, int, str]]:
    """The sample, the code and the note of everything in a WFDB annotation file."""
    from wfdb.io.annotation import proc_ann_bytes

    data = files.load(path)
    if not data.endswith(b"\0\0"):
        raise HraError(_NO_ANNOTATIONS)
    try:
        samples, codes, *_, notes = proc_ann_bytes(np.frombuffer(data, np.uint8).reshape(-1, 2), None)
        return list(zip(samples, codes, (note.strip("\x00 ") for note in notes), strict=True))
    except Exception:  # wfdb does not check what it reads, and fails in many ways
        raise HraError(_NO_ANNOTATIONS) from None


def marks(path: Path) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The time in s, the symbol and the note of every mark in a WFDB annotation file.

    Comments at sample 0 may give the rate and define symbols. `wfdb.rdann` drops any other there, or never returns.
    """
    from wfdb.io.annotation import ann_labels

    symbols = {label.label_store: label.symbol for label in ann_labels}
    hz, defining = 0.0, False
    samples, kinds, notes = [], [], []
    for sample, code, note in _entries(path):
        is_opening = sample == 0 and symbols.get(code) == '"'
        if is_opening and (rate := re.match(r"## time resolution: (\d+\.?\d*)", note)):
            hz = float(rate[1])
        elif is_opening and note in _DEFINITIONS:
            defining = note == _DEFINITIONS[0]
        elif is_opening and defining:
            symbols |= {int(number): symbol for number, symbol in re.findall(r"^(\d+) (\S+)", note)}
        elif code:
            samples.append(sample)
            kinds.append(symbols.get(code, f"[{code}]"))
            notes.append(note.removeprefix("## "))
    return np.array(samples) / (hz or header_of(path.with_suffix(".hea"))[1]), np.array(kinds, str), notes


def annotations(path: Path) -> tuple[np.ndarray, np.ndarray, list[tuple[float, str]]]:
    """A WFDB annotation file's beat times in s, its beats' symbols, and its markers."""
    time, symbols, notes = marks(path)
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    markers = [(float(time[at]), notes[at] or str(symbols[at])) for at in np.flatnonzero(~is_beat)]
    return time[is_beat], symbols[is_beat], markers


def wfdb_annotations(path: Path, more_markers: list[tuple[float, str]] | None = None) -> Recording:
    """Read beats from WFDB annotations. An interval is normal when both of its beats are."""
    if path.suffix == ".dat":
        raise NoBeats(f"this is a WFDB waveform. Name the record's annotation file, such as .atr. {FIND_BEATS}")
    time, symbols, markers = annotations(path)
    if time.size < 3:
        raise HraError("these annotations hold no pair of beats. Name the record's .atr, .qrs or .wqrs file.")
    rr = np.round(np.diff(time) * 1000, 7)
    normal = (symbols[1:] == "N") & (symbols[:-1] == "N")
    recording = Recording(rr, time_s=time[1:], flagged=~normal, events=markers + (more_markers or []), name=path.stem)
    recording.guesses = {"device": "WFDB annotations"}
    return recording
