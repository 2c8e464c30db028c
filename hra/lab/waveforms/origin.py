"""The way back from a table of beats to the waveform that they were found in, for a person who wants to look at it.

    source = open_source(recording.origins[0], "beats/p01.csv")
    time_s, values = source.ecg.between(120, 130)
    r_wave_s = snap(source, 124.37)

All times are on the table's clock.
"""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hra.errors import HraError, within
from hra.lab.readers.beat_table import one_line
from hra.lab.waveforms.channels import Channel, Waveforms
from hra.lab.waveforms.ecg import SNAP_S, peak_near, polarity
from hra.lab.waveforms.formats import open_waveforms
from hra.lab.waveforms.signals import Signal, pieces
from hra.text import typed

# The options of `hra beats` that change the signals, and what a table calls them.
GIVEN = {"sampling_hz": "given_hz", "pressure_scale": "pressure_scale", "pressure_delay_s": "pressure_delay_s"}


@dataclass(frozen=True)
class Source:
    """The signals that a table of beats came from, and the `path` of their file.

    The `ecg` is in its own unit. The `pressure` is in mmHg, and scaled and shifted as it was for the beats. Each has
    `samples`, `hz`, `start_s`, and `between(start_s, end_s)`, which gives a stretch's times and values.
    """

    path: Path
    ecg: Signal
    pressure: Signal | None

    @cached_property
    def sign(self) -> int:
        """1 if the R waves point up, and −1 if they point down."""
        return polarity(self.ecg.samples, self.ecg.hz)


def fingerprint(ecg: Signal) -> str:
    """A short text that changes with any sample, and tells nothing about the person."""
    digest = hashlib.sha256()
    for piece, _, _ in pieces(ecg.samples.size, ecg.hz):
        digest.update(np.nan_to_num(ecg.samples[piece]).astype("<f4").tobytes())
    return f"sha256:{digest.hexdigest()[:16]}"


def way_back(waveform: Path, out: Path, file: Waveforms, ecg: Channel, pressure: Channel | None) -> dict[str, str]:
    """The channels' numbers, and the waveform's folder as seen from the folder `out` of the table.

    The folder is left out if the way to it would spell out an absolute path, or the name of a user's home.
    """
    taken = {"ecg_channel": ecg, "pressure_channel": pressure}
    facts = {key: str(file.channels.index(channel) + 1) for key, channel in taken.items() if channel}
    folder, out = waveform.parent.resolve(), out.resolve()
    common = next((each for each in (folder, *folder.parents) if out.is_relative_to(each)), None)
    home = Path(os.path.expanduser("~")).resolve()
    if common and (common == folder or common not in home.parents):
        facts["folder"] = Path(os.path.relpath(folder, out)).as_posix()
    return facts


def _channel(file: Waveforms, origin: Mapping[str, str], role: str) -> Channel:
    """The "ecg" or the "pressure" that a table names. Format 1 has only its name, and not its number."""
    for number, channel in enumerate(file.channels, 1):
        if one_line(channel.name) == origin.get(role) and origin.get(f"{role}_channel") in (None, str(number)):
            return channel
    raise HraError(f"this is not the file that the beats came from, since it has no channel {origin.get(role)!r}.")


@lru_cache(maxsize=2)
def _opened(path: Path, facts: tuple[tuple[str, str], ...], size_and_date: tuple[int, int]) -> Source:
    origin = dict(facts)
    hz, given_hz, scale, delay_s = (typed.number(origin.get(key, "")) for key in ("sampling_hz", *GIVEN.values()))
    scale, delay_s, given_hz = (value if value and np.isfinite(value) else None for value in (scale, delay_s, given_hz))
    file = open_waveforms(path, given_hz if "fingerprint" in origin else hz)
    ecg = file.signal(_channel(file, origin, "ecg"))
    if not hz or not np.isclose(ecg.hz, hz, rtol=1e-5) or origin.get("fingerprint") not in (None, fingerprint(ecg)):
        raise HraError("this is not the ECG that the beats came from. It was changed, or is another file of that name.")
    pressure = file.pressure(_channel(file, origin, "pressure"), scale, delay_s) if "pressure" in origin else None
    return Source(path, ecg, pressure)


def open_source(
    origin: Mapping[str, str], table: str | os.PathLike[str], folder: str | os.PathLike[str] | None = None
) -> Source:
    """Open the waveform of one of a recording's `origins`, which was read from the file `table`.

    The waveform is looked for in `folder`, then where the table says, and then beside the table. A table of format 1
    names only the file, and has no fingerprint, so only its channels and its rate can be checked.

    The last two waveforms stay in memory, so opening one of them again takes no time.

    Raises an HraError that says why, if the waveform is not found, cannot be read or is another one.
    """
    if "source" not in origin:
        raise HraError("These beats name no waveform file. Only the tables of `hra beats` do.")
    name, beside = Path(origin["source"]).name, Path(table).expanduser().resolve().parent
    folders = [Path(folder).expanduser()] if folder else []
    folders += [beside / origin.get("folder", "."), beside]
    paths = [(each / name).absolute() for each in folders if os.path.isfile(each / name)]
    paths = [path for path in paths if path.resolve() != Path(table).expanduser().resolve()]  # both may be NAME.csv
    if not paths:
        raise HraError(f"The waveform {name} was not found. Name the folder that holds it.")
    status = paths[0].stat()
    with within(name):
        return _opened(paths[0], tuple(origin.items()), (status.st_size, status.st_mtime_ns))


def snap(source: Source, time_s: float, known_s: ArrayLike = ()) -> float:
    """The time of the highest peak of the ECG within 0.1 s of a time, timed between samples as the detector does it.

    A notched QRS is timed at the same peak as the R waves at `known_s`.
    Raises an HraError if there is none, as in a gap. The first call for a day-long ECG takes a few seconds.
    """
    ecg = source.ecg
    found = peak_near(ecg.samples, ecg.hz, source.sign, float(ecg.clock.stored(time_s)), ecg.clock.stored(known_s))
    if found is None:
        raise HraError(f"The ECG has no peak within {SNAP_S:g} s of {time_s:.2f} s. Choose a time nearer to an R wave.")
    return round(float(ecg.clock.real(found)), 6)
