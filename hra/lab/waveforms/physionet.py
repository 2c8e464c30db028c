"""A WFDB record. The library wfdb believes a header's length and checks its date, so it is given a mended header."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from hra.errors import HraError, quoted
from hra.lab.readers import binary
from hra.lab.waveforms.channels import Channel, Waveforms, gathered, reading

FRAMES_AT_A_TIME = 1_000_000  # wfdb makes several copies of what it reads
BYTES = {"8": 1, "80": 1, "212": 1.5, "310": 4 / 3, "311": 4 / 3, "24": 3, "32": 4}  # a sample's, by format; else 2
COMPRESSED = ("508", "516", "524")


def _frames(data: Path, header: Any, at: int, promised: int) -> int:
    """How many frames of a signal exist. A promise of 0 means that the header does not know."""
    if header.fmt[at] in COMPRESSED or not data.is_file():
        return promised
    per_frame = sum(n for n, name in zip(header.samps_per_frame, header.file_name, strict=True) if name == data.name)
    size = max(data.stat().st_size - (header.byte_offset[at] or 0), 0)
    held = int(size / BYTES.get(header.fmt[at], 2) / max(per_frame, 1))
    return min(held, promised or held)


def _events(path: Path) -> tuple[list[tuple[float, str]], list[str]]:
    """The comments in the record's annotation files, and a doubt for each such file that is something else."""
    events, doubts = set(), []
    for other in filter(Path.is_file, map(path.with_suffix, (".atr", ".ann", ".anI"))):
        try:
            events |= {(time, note) for time, symbol, note in zip(*binary.marks(other), strict=True) if symbol == '"'}
        except HraError:
            doubts.append(f"{other.name} is no WFDB annotation file, so any markers in it were not read")
    return sorted(events), doubts


def read(path: Path) -> Waveforms:
    """The channels and markers of a record. The comments in its header describe the patient, and are not read."""
    import wfdb

    name, hz, promised, lines = binary.header_of(path)
    if "/" in name:
        raise HraError("this WFDB record has several segments. Name the header of one of them.")
    if not lines:
        raise HraError("its header lists no signals. Name the header of a record that has an ECG.")

    def mended(folder: str, frames: int) -> str:
        Path(folder, "record.hea").write_text("\n".join([f"record {len(lines)} {hz:f} {frames}", *lines, ""]))
        return str(Path(folder, "record"))

    with TemporaryDirectory() as folder, reading("a line about a signal in its header is not as WFDB requires."):
        header = wfdb.rdheader(mended(folder, 0))

    def parts(at: int, data: Path, frames: int) -> Iterator[np.ndarray]:
        with TemporaryDirectory() as folder:
            try:
                Path(folder, data.name).symlink_to(data.absolute())
            except OSError:  # Windows seldom allows a link
                shutil.copyfile(data, Path(folder, data.name))
            record = mended(folder, frames)
            for first in range(0, frames, FRAMES_AT_A_TIME):
                last = min(first + FRAMES_AT_A_TIME, frames)
                with reading(f"{data.name} does not hold samples in format {header.fmt[at]}, as its header says."):
                    part = wfdb.rdrecord(record, first, last, [at], smooth_frames=False, return_res=32)
                yield part.e_p_signal[0]

    def load(at: int, data: Path, frames: int) -> np.ndarray:
        if not data.is_file():
            raise HraError(f"its samples are in {quoted(data.name)}, which is missing. Put that beside the header.")
        return gathered(parts(at, data, frames), frames * header.samps_per_frame[at])

    channels = []
    events, doubts = _events(path)
    for at, (title, unit, per_frame) in enumerate(
        zip(header.sig_name, header.units, header.samps_per_frame, strict=True)
    ):
        data = path.parent / header.file_name[at]
        frames = _frames(data, header, at, promised)
        channels.append(Channel(title or str(at + 1), unit, hz * per_frame, partial(load, at, data, frames)))
        if frames < promised:
            doubts.append(
                f"{data.name} is cut off: it holds {frames} of the {promised} samples that its header promises"
            )
    return Waveforms("WFDB", channels, events, doubts=list(dict.fromkeys(doubts)))
