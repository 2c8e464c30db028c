"""EDF and its 24-bit form BDF. edfio reads the signals, a few records at a time.

The annotations are read here, because edfio drops one that holds a line feed.
"""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hra.errors import HraError
from hra.lab.waveforms.channels import Channel, Waveforms, gathered, reading

BYTES_AT_A_TIME = 4_000_000
_DAMAGED = "its header is not that of an EDF or BDF file. Export it again."
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15[\d.]*)?\x14([^\0]*)\x14\0")  # an onset, a duration and texts


class _Records:
    """A file's `header`, and the `count` records that follow it. Each record has a part for each signal."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file, reading(_DAMAGED):
            header = file.read(256)
            self.promised, self.duration_s, signals = int(header[236:244]), float(header[244:252]), int(header[252:])
            fields = file.read(256 * signals)
            samples = [int(fields[216 * signals + 8 * at :][:8].strip(b"\0")) for at in range(signals)]
            stated_size = int(header[184:192])
        if stated_size != len(header + fields):
            raise HraError(_DAMAGED)
        if min(samples, default=0) < 1 or not self.duration_s > 0:
            raise HraError("its header says that it holds no samples. Name the file that has the signals.")
        self.path, self.header, self.is_bdf = path, header + fields, header.startswith(b"\xff")
        self.edges = np.cumsum([0, *samples]) * (3 if self.is_bdf else 2)
        self.noted = [at for at in range(signals) if fields[16 * at + 1 :].startswith(b"DF Annotations")]
        self.count = (path.stat().st_size - len(self.header)) // int(self.edges[-1])
        while self.count > max(self.promised, 0) and len(set(self.read(self.count - 1, 1))) == 1:
            self.count -= 1  # it was padding
        if self.count < 1:
            raise HraError("the file is cut off before its first record. Copy or export it again.")

    def read(self, first: int, count: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * int(self.edges[-1]))
            return file.read(count * int(self.edges[-1]))

    def batches(self) -> Iterator[bytes]:
        step = 1 + BYTES_AT_A_TIME // int(self.edges[-1])
        return (self.read(first, min(step, self.count - first)) for first in range(0, self.count, step))

    def signals(self, batch: bytes) -> Any:
        import edfio

        read: Any = edfio.read_bdf if self.is_bdf else edfio.read_edf
        return read(self.header + batch, header_encoding="latin-1").signals


def _annotations(records: _Records) -> list[tuple[float, str]]:
    """The markers, by their time from the first sample. An empty one at the start of each record gives its time."""
    starts_s, events = [], []
    for batch in records.batches() if records.noted else ():
        rows = np.frombuffer(batch, np.uint8).reshape(-1, records.edges[-1])
        for at in records.noted:
            for row in rows[:, records.edges[at] : records.edges[at + 1]]:
                found = _ANNOTATION.findall(row.tobytes() + b"\0")
                if found and at == records.noted[0]:
                    starts_s.append(float(found[0][0]))
                events += [(float(onset), text) for onset, texts in found for text in texts.split(b"\x14") if text]
    if not starts_s:
        return []
    if abs(starts_s[-1] - starts_s[0] - (len(starts_s) - 1) * records.duration_s) > 0.001:
        raise HraError("this EDF+ file has breaks in it. Export it as a continuous one (EDF+C), or in parts.")
    try:
        return [(onset - starts_s[0], text.decode()) for onset, text in events]
    except UnicodeDecodeError:
        raise HraError("its annotations are not UTF-8, as EDF+ requires. Export them without accents.") from None


def read(path: Path) -> Waveforms:
    """The channels and annotations of an EDF or BDF file."""
    records = _Records(path)

    def parts(at: int) -> Iterator[np.ndarray]:
        for batch in records.batches():
            with reading(_DAMAGED):
                samples = records.signals(batch)[at].data
            yield samples

    def load(at: int, size: int) -> np.ndarray:
        return gathered(parts(at), size)

    with reading(_DAMAGED):
        described = [
            (each.label, each.physical_dimension, each.sampling_frequency, each.samples_per_data_record)
            for each in records.signals(records.read(0, 1))
        ]
    channels = [  # some programs pad the header with zeros, in place of spaces
        Channel(name.strip("\0"), unit.strip("\0"), hz, partial(load, at, per_record * records.count))
        for at, (name, unit, hz, per_record) in enumerate(described)
    ]
    doubts = []
    if records.count < records.promised:
        doubts.append(f"the file is cut off after {records.count} of its {records.promised} records")
    return Waveforms("BDF" if records.is_bdf else "EDF", channels, _annotations(records), doubts=doubts)
