"""LabChart's two exports. A recording that was stopped and started has several blocks, which share one clock here."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from hra.errors import HraError
from hra.lab.readers import clock
from hra.lab.waveforms.channels import Channel, Waveforms, joined, reading
from hra.lab.waveforms.signals import Clock
from hra.lab.waveforms.text import columns_of, comments_in
from hra.text import listed, typed

_SETTING = re.compile(r"[A-Za-z]+=")  # starts each line of a block's header
_CHANGES = "the rate, the unit or the channels change between blocks. Export each block to a file of its own."
_NO_HEADER = (
    "a block lacks its samples, or a header with its Interval and ChannelTitle. Export it again, with the header."
)
_TABLES = ("datastart", "dataend", "samplerate", "unittextmap")


def _block_marks(starts_s: np.ndarray) -> list[tuple[float, str]]:
    return [(start, f"block {number}") for number, start in enumerate(starts_s[1:], 2)]


def _blocks(lines: Iterable[str]) -> Iterator[tuple[dict[str, list[str]], list]]:
    """Each block's settings, and its columns: the time if it was exported, the channels, and the comments."""
    for is_header, group in itertools.groupby(filter(str.strip, lines), lambda line: bool(_SETTING.match(line))):
        first, rows = next(group), group  # noqa: B031 (the first line is put back)
        if is_header:
            settings = {name: values for name, *values in (line.rstrip("\t\n").split("\t") for line in [first, *rows])}
            continue
        numbers, count = first.split("#")[0], len(settings.get("ChannelTitle=", []))
        if not count:
            raise HraError(_NO_HEADER)
        kinds = [np.float64] * (len(numbers.rstrip().split("\t")) > count) + [np.float32] * count + [str]
        yield settings, columns_of(itertools.chain([first], rows), kinds, "\t", "," if "," in numbers else ".")


def _timing(headers: Sequence[dict[str, list[str]]]) -> tuple[float, np.ndarray]:
    """The rate, and when each block starts after the first."""
    step, _, unit = "".join(headers[0].get("Interval=", [])[:1]).partition(" ")
    step_s = (typed.number(step) or 0) * clock.UNITS.get(unit.strip(), 0)
    days = np.array([typed.number((header.get("ExcelDateTime=") or ["0"])[0]) for header in headers], float)
    if not step_s > 0 or np.isnan(days).any():
        raise HraError("its Interval or its ExcelDateTime cannot be read. Export it again, with the time in seconds.")
    return 1 / step_s, (days - days[0]) * clock.DAY


def _layout(header: dict[str, list[str]], block: list) -> str:
    """What must be the same in all blocks."""
    return repr([len(block), *map(header.get, ("Interval=", "ChannelTitle=", "UnitName="))])


def _unit(header: dict[str, list[str]], at: int) -> str:
    """A channel's unit. One that was not converted has it only in its range."""
    named, span = (dict(enumerate(header.get(key, []))).get(at, "*") for key in ("UnitName=", "Range="))
    return span.partition(" ")[2].strip() if named == "*" else named


def _advances(time_s: np.ndarray, hz: float) -> bool:
    """Whether a block's times advance at this rate, but for their rounding."""
    return bool(abs((time_s[-1] - time_s[0]) * hz - (time_s.size - 1)) < 0.5 + 1e-5 * hz * abs(time_s[-1]))


def from_text(lines: Iterable[str]) -> Waveforms:
    """The clock is that of the first block. Later ones follow after the time that really passed."""
    found = list(_blocks(lines))
    if not found:
        raise HraError(_NO_HEADER)
    headers, blocks = zip(*found, strict=True)
    if len({_layout(header, block) for header, block in found}) > 1:
        raise HraError(_CHANGES)
    hz, starts_s = _timing(headers)
    titles = headers[0]["ChannelTitle="]
    has_time = len(blocks[0]) > len(titles) + 1
    if has_time and not all(_advances(block[0], hz) for block in blocks):
        raise HraError("its times do not advance by its Interval. Export it again, with the time in seconds.")
    start_s = float(blocks[0][0][0]) if has_time else 0
    block_clock = Clock.of_blocks(start_s + starts_s, [block[0].size / hz for block in blocks])
    channels = []
    for at, title in enumerate(titles):
        load = partial(joined, [block[at + has_time] for block in blocks], block_clock.stored(start_s + starts_s), hz)
        channels.append(Channel(title, _unit(headers[0], at), hz, load))
    events = _block_marks(start_s + starts_s)
    for start, block in zip(starts_s, blocks, strict=True):
        for row, comments in block[-1].items():
            events += [(start_s + start + row / hz, label) for label in comments_in(comments)]
    partial_block = "the export starts inside its first block, so the times of the later blocks may be off"
    return Waveforms("LabChart text", channels, events, block_clock, [partial_block] if start_s and blocks[1:] else [])


def _variables(path: Path) -> dict[str, np.ndarray]:
    """The variables of a MATLAB file, if they are those of a whole export."""
    from scipy.io import loadmat

    with path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            raise HraError("this MATLAB file is of v7.3, which hra cannot read. Save it with save(..., '-v7').")
    with reading("this is no MATLAB file, or it is cut off. Copy or export it again."):
        mat = loadmat(path)
    if "datastart" not in mat:
        raise HraError("this MATLAB file is no LabChart export. Save its signals as a table, with a column for each.")
    numbers = (*_TABLES, "data", "blocktimes")
    if absent := [name for name in (*numbers, "titles") if name not in mat]:
        raise HraError(f"this LabChart export lacks {listed(absent)}. Export it again, and not in the simple format.")
    shape = (len(mat["titles"]), mat["blocktimes"].size)
    fit = all(mat[name].shape == shape for name in _TABLES) and all(mat[name].dtype.kind in "iuf" for name in numbers)
    if not fit or mat["dataend"].max(initial=0) > mat["data"].size or not mat["blocktimes"].size:
        raise HraError("the tables in this LabChart export do not fit its samples. Export it again.")
    return mat


def from_mat(path: Path) -> Waveforms:
    """One vector holds every channel and block. Its tables have a row per channel and a column per block."""
    mat = _variables(path)
    data, starts_s = mat["data"].ravel(), (mat["blocktimes"].ravel() - mat["blocktimes"].flat[0]) * clock.DAY
    first, last, rates, units = (mat[name] for name in _TABLES)
    offset, scale = mat.get("scaleoffset", np.zeros(first.shape)), mat.get("scaleunits", np.ones(first.shape))
    block_clock = Clock.of_blocks(starts_s, ((last - first + 1) / np.where(first > 0, rates, np.inf)).max(axis=0))

    def load(at: int) -> np.ndarray:
        used = np.flatnonzero(first[at] > 0)
        if np.ptp(rates[at, used]) or np.ptp(units[at, used]):
            raise HraError(_CHANGES)
        with np.errstate(invalid="ignore"):  # LabChart writes a missing sample as a NaN that NumPy warns of
            blocks = [(data[int(first[at, b]) - 1 : int(last[at, b])] + offset[at, b]) * scale[at, b] for b in used]
        return joined(blocks, block_clock.stored(starts_s[used]), rates[at].max())

    channels = []
    for at in np.flatnonzero((first > 0).any(axis=1)).tolist():
        unit = (
            mat["unittext"][int(units[at].max()) - 1].strip()
            if 0 < units[at].max() <= len(mat.get("unittext", []))
            else ""
        )
        channels.append(Channel(mat["titles"][at].strip(), unit, float(rates[at].max()), partial(load, at)))
    events = _block_marks(starts_s)
    for _, block, tick, _, label in mat.get("com", np.empty(0)).reshape(-1, 5).astype(int):
        events.append((starts_s[block - 1] + tick / mat["tickrate"].flat[block - 1], mat["comtext"][label - 1]))
    return Waveforms("LabChart .mat", channels, events, block_clock)
