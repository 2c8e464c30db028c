"""The channels of a waveform file, and which of them are the ECG and the pressure."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from hra.errors import HraError, quoted, suggest
from hra.lab.waveforms.shapes import NO_PULSES
from hra.lab.waveforms.signals import Clock, Signal
from hra.text import listed

MOST_SAMPLES = 200_000_000  # of one channel, which is nine days at 250 Hz
OUTSIDE_S = 10  # a marker that is further from the recording draws a doubt
MMHG_PER = {"mmhg": 1, "kpa": 7.50062, "": 1}
_ECG = r"e[ck]g|^(lead ?)?((ml)?i{1,3}|av[rlf]|m?v[1-6])$"
_OTHER_LEAD = r"^(lead ?)?((ml|d)?i{1,3}|av[rlf]|m?v[1-9]r?|(mc?l|c[mcsb]) ?[1-6]|mcl)( ?[(\[]?[muµ]?v[)\]]?)?$"
_PRESSURE = r"\b(a|f|ni)?bp|\b(re|fi)b?ap\b|\bart\b|arterial|pressure|finger|fina?(pres|meter)|portapres|cnap"
_PRESSURE += "|radial|brachial|femoral"
_VOLUME = "ppg|pleth|bvp"  # a pulse wave that is no pressure
_PULSE = rf"{_PRESSURE}|{_VOLUME}|pulse"
_DERIVED = r"\b(rate|hr|rr|bpm|mean|map|hcu|[sdm]bp)\b|\b(re|fi)?(sys|dia)|trig|sync|ttl|mark|quality|status"
_OTHER_PRESSURE = "co2|icp|cvp|lbnp|height"


@dataclass(eq=False)
class Channel:
    """One signal. `load` gives a new float32 array of its samples, so that the other channels take no memory."""

    name: str
    unit: str
    hz: float
    load: Callable[[], np.ndarray]

    @property
    def mmhg_per_unit(self) -> float:
        """0 if the unit is no unit of blood pressure. A channel without a unit is taken to be in mmHg."""
        return MMHG_PER.get(self.unit.casefold().replace(" ", ""), 0)

    def is_named(self, pattern: str) -> bool:
        """Whether the name fits, and is not that of something computed from such a signal."""
        words = self.name.casefold().replace("_", " ")
        return bool(re.search(pattern, words)) and not re.search(f"{_DERIVED}|{_OTHER_PRESSURE}", words)


@dataclass
class Waveforms:
    """What a file holds. All channels start together, and the `events` are on the real `clock`."""

    format: str
    channels: list[Channel]
    events: list[tuple[float, str]] = field(default_factory=list)
    clock: Clock = field(default_factory=Clock)
    doubts: list[str] = field(default_factory=list)

    def signal(self, channel: Channel) -> Signal:
        """A channel's samples, in its own unit."""
        samples = channel.load()
        samples[np.isinf(samples)] = np.nan
        return Signal(samples, channel.hz, self.clock)

    def pressure(self, channel: Channel, scale: float | None, delay_s: float | None) -> Signal:
        """A channel's samples in mmHg. Without a `scale`, its unit says how many mmHg it stands for."""
        mmhg = self.signal(channel).samples
        mmhg *= scale or channel.mmhg_per_unit
        return Signal(mmhg, channel.hz, self.clock, delay_s or 0)

    def stray_markers(self, signal: Signal) -> list[str]:
        """A doubt if markers lie far outside the time of a signal."""
        start_s, end_s = self.clock.real([0, signal.samples.size / signal.hz])
        stray = [(time, label) for time, label in self.events if not start_s - OUTSIDE_S <= time <= end_s + OUTSIDE_S]
        where = listed([f"{quoted(label)} at {time:.1f} s" for time, label in stray], 3)
        doubt = f"markers lie outside the recording, which ends at {end_s:.1f} s, so their times may be wrong ({where})"
        return [doubt] if stray else []


@contextmanager
def reading(fault: str) -> Iterator[None]:
    """Around a library's reading of a file, and nothing else: if that fails, the file is refused with this fault.

    Libraries fail in many ways on a damaged file, and their errors and warnings may quote a patient field.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (MemoryError, PermissionError):
        raise
    except Exception:
        raise HraError(fault) from None


def check_size(samples: float) -> None:
    """Refuse a channel that is too long, before it takes any memory."""
    if samples > MOST_SAMPLES:
        limit = f"the limit of {MOST_SAMPLES // 10**6} million samples, which is nine days at 250 Hz"
        raise HraError(f"a channel is longer than {limit}. Export it in parts, or at a lower rate.")


def gathered(parts: Iterable[np.ndarray], size: int) -> np.ndarray:
    """The parts of a channel in one array, which is never held twice."""
    check_size(size)
    samples, done = np.empty(size, np.float32), 0
    for part in parts:
        samples[done : done + part.size] = part
        done += part.size
    return samples[:done]


def joined(blocks: Sequence[np.ndarray], starts_s: ArrayLike, hz: float) -> np.ndarray:
    """Blocks of samples on one clock that starts at 0, with at least one NaN between any two.

    >>> joined([np.array([1, 2]), np.array([3, 4])], [0, 0.3], 10).tolist()
    [1.0, 2.0, nan, 3.0, 4.0]
    """
    starts = np.round(np.array(starts_s) * hz).astype(int)
    ends = starts + [block.size for block in blocks]
    if (starts[1:] < ends[:-1] - 1).any() or starts[0] < 0:
        raise HraError("its blocks overlap in time. Export each block to a file of its own.")
    check_size(ends[-1])
    samples = np.full(ends[-1], np.nan, np.float32)
    for start, block in zip(starts, blocks, strict=True):
        samples[start : start + block.size] = block
    samples[starts[1:] - 1] = np.nan
    return samples


def is_signal(name: str) -> bool:
    """Whether a text is the name of an ECG, a pressure or a pulse."""
    return bool(re.search(f"{_ECG}|{_OTHER_LEAD}|{_PULSE}|mmhg", name.casefold().replace("_", " ")))


def _called(name: str, channels: list[Channel]) -> Channel:
    """The channel of this name, or of this number from 1."""
    found = [channel for channel in channels if channel.name.casefold() == name.strip().casefold()]
    if not found and name.isdecimal() and 1 <= int(name) <= len(channels):
        return channels[int(name) - 1]
    if len(found) != 1:
        choices = suggest(name, [channel.name for channel in channels])
        raise HraError(f"{len(found) or 'no'} channels are called {quoted(name)}. {choices} A number from 1 works too.")
    return found[0]


def ecg_of(channels: list[Channel], name: str | None) -> Channel:
    """The channel that the user named, else the first that is named like an ECG, else the only one."""
    fits = [_called(name, channels)] if name else [channel for channel in channels if channel.is_named(_ECG)]
    fits = fits or [channel for channel in channels if channel.is_named(_OTHER_LEAD)]
    pulses = [channel for channel in channels if channel.is_named(_PULSE) or (channel.unit and channel.mmhg_per_unit)]
    if fits or (len(channels) == 1 and not pulses):
        return (fits or channels)[0]
    names = listed([channel.name for channel in channels], 20)
    ask = f"no channel is named like an ECG (there are: {names}). If one is, name it with --ecg."
    raise HraError(f"{ask} {NO_PULSES}" if pulses else ask)


def _pressures(channels: list[Channel], any_unit: bool) -> list[Channel]:
    """The channels that are blood pressure by their name or, failing that, by their unit."""
    possible = [channel for channel in channels if not channel.is_named(_VOLUME)]
    by_name = [channel for channel in possible if channel.is_named(_PRESSURE) and (any_unit or channel.mmhg_per_unit)]
    return by_name or [
        channel for channel in possible if channel.unit and channel.mmhg_per_unit and channel.is_named("")
    ]


def pressure_of(channels: list[Channel], name: str | None, ecg: Channel, any_unit: bool = False) -> Channel | None:
    """The channel that the user named, else the only one that is blood pressure. With a scale, `any_unit` will do."""
    if name and name.casefold() == "none":
        return None
    others = [channel for channel in channels if channel is not ecg]
    fits = [_called(name, channels)] if name else _pressures(others, any_unit)
    if len(fits) > 1:
        names = listed([channel.name for channel in fits])
        raise HraError(f"several channels could be the pressure: {names}. Choose with --pressure NAME, or none.")
    if fits and not any_unit and not fits[0].mmhg_per_unit:
        remedy = "Give its mmHg per unit with --pressure-scale, or use --pressure none."
        raise HraError(f"{quoted(fits[0].name)} is in {fits[0].unit}. {remedy}")
    return fits[0] if fits else None
