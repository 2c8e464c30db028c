"""Finapres NOVA's folder of one file per signal, as one table."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hra.errors import FIND_BEATS, HraError
from hra.lab.readers import beats, cells, devices, layout
from hra.recordings.recording import Recording
from hra.text import files

_SIGNALS = ("rrint", "ibi", "resys", "redia", "fisys", "fidia", "physiocalactive")


def signal_of(path: Path) -> str:
    """The bare name of the one signal in a NOVA file; empty for any other file. Only its start is read."""
    try:
        with path.open("rb") as file:
            head = file.read(4000).replace(b"\0", b"").decode("latin-1")  # enough for a header in any encoding
    except OSError:
        return ""
    header = re.search(r'(?im)^"?time ?\(sec\)"?[;\t,]([^;\t,\r\n]+)(.*)$', head)
    if not header or "novascope" not in head.casefold() or "(" in header[2]:
        return ""
    return cells.split_unit(header[1].strip('"'))[0] or "?"


def signal_files(folder: Path) -> list[Path]:
    """The files of a NOVA folder that are read: intervals, pressures and markers. Empty for any other folder."""
    signals = {path: signal_of(path) for path in sorted(folder.iterdir()) if path.is_file()}
    if not {"rrint", "ibi"} & set(signals.values()):
        return []
    return [path for path, signal in signals.items() if signal in (*_SIGNALS, "label", "marker", "markers")]


def holds_one_recording(folder: Path) -> bool:
    """Whether a folder is NOVA's export of a single measurement."""
    signals = [signal_of(path) for path in signal_files(folder)]
    return bool(signals) and len(signals) == len(set(signals))


def _rows(path: Path, encoding: str | None) -> pd.DataFrame:
    """One file's rows, as text under its own header, indexed by time."""

    def is_header(cell: str) -> bool:
        return cells.split_unit(cell) == ("time", "s")

    try:
        table = layout.parse(files.decode(files.load(path), encoding)[0].split("\n"), is_header)
        time = table.numbers(0)
    except HraError as error:
        if signal_of(path) not in _SIGNALS:
            return pd.DataFrame()  # a list of markers may well be empty
        raise HraError(f"in {path.name}, {error}") from None
    rows = pd.DataFrame(index=time)
    for column in (1, table.find("marker")):
        if column is not None:
            labels, codes = table.distinct(column)
            name = table.names[column] if cells.split_unit(table.names[column])[0] in _SIGNALS else "Marker"
            rows[name] = np.array(labels, dtype=object)[codes]
    return rows[rows.index.notna()]


def read(folder: Path, options: dict[str, Any]) -> Recording:
    """Read a folder as one recording. Each signal keeps rows of its own, which are then joined by time."""
    if not holds_one_recording(folder):
        raise HraError(
            "this folder is no Finapres NOVA export of one measurement. Name a file in it, give each measurement a "
            "folder, or let `hra check FOLDER` draft a cohort sheet. " + FIND_BEATS
        )
    rows = pd.concat([_rows(path, options.get("encoding")) for path in signal_files(folder)]).fillna("")
    rows = rows.sort_index(kind="stable").rename_axis("Time(sec)").reset_index()
    if "Marker" in rows:  # every signal's file repeats the markers, each on its own nearest beat
        marked = rows[rows["Marker"].str.strip() != ""]
        repeated = marked.groupby("Marker")["Time(sec)"].diff() < 3
        rows.loc[marked.index[repeated], "Marker"] = ""
    lines = [cells.CELL.join(map(str, row)) for row in [rows.columns, *rows.to_numpy()]]
    recording = beats.from_text("\n".join(lines), folder.resolve().name, options | {"device": devices.NOVA.name})
    if "encoding" in options:
        recording.guesses["encoding"] = options["encoding"]
    return recording
