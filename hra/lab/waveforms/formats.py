"""Opening a waveform file. Libraries read the binary formats, and only signals and markers are taken from them."""

import os
import re
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from hra.errors import HraError
from hra.lab.readers import binary
from hra.lab.waveforms import labchart, text
from hra.lab.waveforms.channels import Channel, Waveforms
from hra.text import files

FRAMES_AT_A_TIME = 1_000_000  # wfdb makes several copies of what it reads
HEAD_BYTES = 65_536  # from which the layout of a text file is judged


def main_file(path: Path) -> Path:
    """The file that stands for a recording: for a WFDB record's name or any of its files, the header."""
    header = path.with_name(f"{path.stem}.hea")
    return header if path.suffix in ("", ".dat", ".atr") and header.is_file() else path


def _wfdb(path: Path) -> Waveforms:
    """The markers are the comments in the record's annotation files. Those in its header describe the patient."""
    import wfdb

    name = str(path.absolute().with_suffix(""))
    header = wfdb.rdheader(name)

    def load(at: int) -> np.ndarray:
        edges = [*range(0, header.sig_len or 1, FRAMES_AT_A_TIME), header.sig_len]
        parts = (wfdb.rdrecord(name, *span, [at], smooth_frames=False, return_res=32) for span in pairwise(edges))
        return np.concatenate([part.e_p_signal[0] for part in parts])

    signals = enumerate(zip(header.sig_name, header.units, header.samps_per_frame, strict=True))
    channels = [
        Channel(title or str(at + 1), unit, header.fs * n, partial(load, at)) for at, (title, unit, n) in signals
    ]
    events = set()
    for other in filter(Path.is_file, map(path.with_suffix, (".atr", ".ann", ".anI"))):
        events |= {(time, note) for time, symbol, note in zip(*binary.marks(other), strict=True) if symbol == '"'}
    return Waveforms("WFDB", channels, sorted(events))


def _last_onset_s(path: Path, edf: Any) -> float:
    """When the last record of an EDF+ file starts. edfio takes even a rounding error in such a time for a break."""
    with path.open("rb") as file:
        file.seek(-(path.stat().st_size - edf.bytes_in_header_record) // edf.num_data_records, os.SEEK_END)
        return float([b"inf", *re.findall(rb"\+(\d+\.?\d*)\x14\x14\0", file.read())][-1])


def _edf(path: Path) -> Waveforms:
    import edfio

    edf = edfio.read_edf(path, header_encoding="latin-1")
    try:
        events = [(mark.onset, mark.text) for mark in edf.annotations]
    except UnicodeDecodeError:
        raise HraError("its annotations are not UTF-8, as EDF+ requires. Export them without accents.") from None
    if not edf.is_continuous and abs(_last_onset_s(path, edf) - edf.duration + edf.data_record_duration) > 1e-4:
        raise HraError("this EDF+ file has breaks in it. Export it as a continuous one (EDF+C), or in parts.")
    channels = []
    for each in edf.signals:  # some programs pad the header with zeros, in place of spaces
        name, unit = each.label.strip("\0"), each.physical_dimension.strip("\0")
        channels.append(Channel(name, unit, each.sampling_frequency, partial(getattr, each, "data")))
    with path.open("rb") as file:
        promised = int(file.read(244)[236:])  # edfio replaces this count of records by the number that it finds
    cut_off = f"the file is cut off after {edf.num_data_records} of its {promised} records"
    return Waveforms("EDF", channels, events, doubts=[cut_off] if promised > edf.num_data_records else [])


def _biopac(path: Path) -> Waveforms:
    """Segments are stored end to end, however long the recording was stopped. A NaN at each seam makes it a gap."""
    import bioread

    header = bioread.read_headers(str(path))
    events = [(mark.time_index, mark.text) for mark in header.event_markers]
    seams_s = np.array([mark.time_index for mark in header.event_markers if mark.type_code == "apnd"])

    def load(at: int) -> np.ndarray:
        channel = bioread.read(str(path), [at]).channels[at]
        samples = channel.data.astype(np.float32)
        seams = (seams_s * channel.samples_per_second).astype(int)
        samples[seams[(seams > 0) & (seams < samples.size)]] = np.nan
        return samples

    found = enumerate(header.channels)
    channels = [Channel(each.name, each.units, each.samples_per_second, partial(load, at)) for at, each in found]
    return Waveforms("Biopac", channels, events)


def _text(path: Path, sampling_hz: float | None) -> Waveforms:
    with path.open("rb") as file:
        try:
            head, encoding = files.decode(file.read(HEAD_BYTES))
        except HraError:
            raise HraError("this binary file is of no known kind. Export it as EDF or as text.") from None
    with path.open(encoding=encoding, errors="replace") as lines:
        if head.startswith("Interval=") and "\nChannelTitle=" in head:
            return labchart.from_text(lines)
        return text.table(head.split("\n")[:-1], lines, sampling_hz)


def open_waveforms(path: Path, sampling_hz: float | None = None) -> Waveforms:
    """A file's channels and markers. Only a plain table uses `sampling_hz`."""
    if not path.is_file():
        raise HraError("there is no such file. Name the files themselves, as in FOLDER/*.edf.")
    readers = {".hea": _wfdb, ".edf": _edf, ".rec": _edf, ".acq": _biopac, ".mat": labchart.from_mat}
    reader = readers.get(path.suffix.lower())
    return reader(path) if reader else _text(path, sampling_hz)
