"""Opening a waveform file. Libraries read the binary formats, and only signals and markers are taken from them."""

import gzip
import logging
import re
import zlib
from functools import partial
from pathlib import Path

import numpy as np

from hra.errors import HraError
from hra.lab.readers import beat_table
from hra.lab.waveforms import edf, labchart, physionet, stated, text
from hra.lab.waveforms.channels import Channel, Waveforms, check_size, reading
from hra.text import files

HEAD_BYTES = 65_536  # from which the layout of a text file is judged
TEXTS = (".csv", ".tsv", ".txt", ".gz")  # the text files that are taken from a folder


def _biopac(path: Path) -> Waveforms:
    """Segments are stored end to end, however long the recording was stopped. A NaN at each seam makes it a gap."""
    import bioread

    logging.getLogger("bioread").setLevel(logging.CRITICAL)  # it would print its own account of a damaged file

    with reading("its header is not that of a Biopac file. Save it again in AcqKnowledge, or export it as text."):
        header = bioread.read_headers(str(path))
        markers, found = list(header.event_markers), list(header.channels)
    # Only from version 4.4 on has the marker of a seam a type of its own.
    seams = [mark for mark in markers if mark.type_code == "apnd" or re.fullmatch(r"Segment \d+", mark.text.strip())]
    seams_s = np.array([mark.time_index for mark in seams])

    def load(at: int) -> np.ndarray:
        check_size(getattr(found[at], "point_count", 0))
        with reading("its samples are cut off or damaged. Copy it again, or export it as text."):
            samples = bioread.read(str(path), [at]).channels[at].data.astype(np.float32)
        places = (seams_s * found[at].samples_per_second).astype(int)
        samples[places[(places > 0) & (places < samples.size)]] = np.nan
        return samples

    channels = [
        Channel(each.name, each.units, each.samples_per_second, partial(load, at)) for at, each in enumerate(found)
    ]
    return Waveforms("Biopac", channels, [(mark.time_index, mark.text) for mark in markers])


def _text(path: Path, sampling_hz: float | None) -> Waveforms:
    opened = gzip.open if path.suffix.lower() == ".gz" else open
    with opened(path, "rb") as file:
        start = file.read(HEAD_BYTES)
    if not start:
        raise HraError("the file is empty. Export it again.")
    try:
        head, encoding = files.decode(start)
    except HraError:
        raise HraError("this binary file is of no known kind. Export it as EDF or as text.") from None
    if beat_table.SIGN.match(head):
        raise HraError("this is a table of beats already. `hra check` and `hra indices` read it as it is.")
    check_size(path.stat().st_size * start.count(b"\n") // HEAD_BYTES * 0.8)  # later rows are often a little longer
    with opened(path, "rt", encoding=encoding, errors="replace") as lines:
        if head.startswith("Interval=") and "\nChannelTitle=" in head:
            return labchart.from_text(lines)
        rows = head.split("\n")[:-1]
        return text.table(rows, lines, sampling_hz, stated.in_sidecar(path) or stated.in_head(rows))


READERS = {".hea": physionet.read, ".acq": _biopac, ".mat": labchart.from_mat}
READERS |= dict.fromkeys((".edf", ".rec", ".bdf"), edf.read)


def open_waveforms(path: Path, sampling_hz: float | None = None) -> Waveforms:
    """A file's channels and markers. Only a plain table uses `sampling_hz`."""
    if path.is_dir():
        raise HraError(f"this folder holds no waveform files, which end in {', '.join([*READERS, *TEXTS])}.")
    if not path.is_file():
        raise HraError("there is no such file. Check the name and the folder.")
    if path.suffix.lower() in READERS:
        return READERS[path.suffix.lower()](path)
    try:
        return _text(path, sampling_hz)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise HraError("it cannot be unpacked, so it is cut off or is no gzip file. Copy it again.") from None


def _main_file(path: Path) -> Path:
    """The file that stands for a recording: for a WFDB record's name or any of its files, the header."""
    header = path.parent / f"{path.stem}.hea"
    return header if path.suffix in ("", ".dat", ".atr") and header.is_file() else path


def recordings_in(path: Path) -> list[Path]:
    """The files that a name stands for. A folder stands for the waveform files in it, but not in its subfolders."""
    if not _main_file(path).is_dir():
        return [_main_file(path)]
    inside = [each for each in sorted(path.iterdir()) if each.is_file() and not each.name.startswith(".")]
    return [each for each in inside if each.suffix.lower() in (*READERS, *TEXTS)] or [path]


def stem_of(path: Path) -> str:
    """A file's name without its ending, which may be a double one such as .tsv.gz."""
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
