"""The values of the columns that were chosen: intervals, beat times, pressures, flags and markers."""

import re
from collections.abc import Callable

import numpy as np

from hra.errors import HraError, NoBeats, UnusedOption
from hra.lab.readers import cells, clock, content, waves
from hra.lab.readers.columns import EXPORT
from hra.lab.readers.table import Table
from hra.recordings.markers import event_of
from hra.text import typed

_SAMPLE = 50_000
_NO_BEAT = frozenset('+~|"[]()')  # those of WFDB's symbols that no Holter program gives to a beat
Guesses = dict[str, str | float]


def _are_codes(values: np.ndarray) -> bool:
    """Whether the values are one or two whole numbers, such as a device writes where it has no interval."""
    return np.unique(values).size <= 2 and not (values % 1).any()


def _last_marks(table: Table, column: int, rows: np.ndarray) -> set[str]:
    """The last point or comma of each of these cells."""
    labels, codes = table.distinct(column)
    return {re.sub(r"[^.,]", "", labels[code])[-1:] for code in np.unique(codes[rows])}


def _with_thousands(table: Table, column: int, values: np.ndarray, unit: str) -> np.ndarray:
    """Read `1,012` as 1012 among milliseconds that are whole, or have the other mark for their decimals.

    They must be no mere codes among seconds.
    """
    small, large = (values >= 1) & (values < 10), values[values >= 100]
    if table.decimal or unit == "s" or not small.any() or not large.size or ((values > 0) & (values < 1)).any():
        return values
    if (large % 1).any():
        fractions = (values >= 100) & (values % 1 > 0)
        is_decimal = bool(_last_marks(table, column, small) & _last_marks(table, column, fractions))
    else:
        may_be_codes = not unit and large.size < small.sum() and _are_codes(large[large > 750])
        is_decimal = bool((large >= 1000).any() or may_be_codes)
    if is_decimal:
        return values
    labels, codes = table.distinct(column)
    digits = r"\d[.,]\d{3}" if table.bulk is None else r"\d([.,]\d{1,3})?"  # pandas keeps no trailing zeros
    if not all(re.fullmatch(digits, labels[code].strip()) for code in np.unique(codes[small])):
        return values
    table.doubt(f"values such as {labels[codes[small.argmax()]].strip()} were read as thousands of ms", "thousands")
    return np.where(small, np.round(values * 1000), values)


def _check_no_waveform(table: Table, column: int, known: np.ndarray) -> None:
    """Refuse the samples of a signal, and doubt values that may be either those or slow, paced breathing."""
    label, cycles = table.called(column), waves.cycles(known)
    if waves.is_waveform(known, cycles):
        refusal = HraError if table.role(column) == "rr" else NoBeats
        raise refusal(f"{label} looks like a waveform, not a list of beats. {EXPORT} If it is RR, set rr_unit.")
    if cycles.count >= 4 and cycles.likeness > 0.75 and cycles.length < 250:  # longer ones are repeated tilts
        table.doubt(f"one shape repeats every {cycles.length:.0f} values; check that this is no waveform", "cycles")
    elif waves.spikiness(known) > 0.4:
        table.doubt("the values have many spikes like those of an ECG; check that this is no waveform")


def _unit_of_intervals(table: Table, column: int, known: np.ndarray, stated: str) -> str:
    """Whether the values are in "ms" or "s". Anything but intervals is refused."""
    label, median = table.called(column), np.median(known)
    found = content.interval_unit(median)
    refusal = HraError if table.role(column) == "rr" else NoBeats
    if content.rises(known) and (known[-1] > 2.5 * known[0] or not found):
        raise HraError(f"{label} holds beat times or sample numbers, not intervals. Name it with peak_column.")
    if stated == "bpm" or (25 <= median < 250):
        raise refusal(
            f"{label} (median {median:g}) looks like heart rate in bpm, not RR intervals. {EXPORT} If it is RR in "
            "samples, set sampling_hz."
        )
    if not found:
        raise refusal(f"{label} (median {median:g}) is not RR in ms or in s. Name the right one with rr_column.")
    if stated and stated != found:
        raise HraError(f"{label} is said to be in {stated}, but its median is {median:g}. Set rr_unit to {found}.")
    return found


def _rate(table: Table, column: int, known: np.ndarray, unit: str | None, sampling_hz: float | None) -> float:
    """The rate of intervals that are in samples. The header's wins over the user's, unless rr_unit is set too."""
    label, in_header = table.called(column), cells.rate_of(table.units[column])
    rate = (sampling_hz or in_header) if unit else (in_header or sampling_hz)
    if not rate:
        raise HraError(f"{label} is in samples. Give their rate with sampling_hz.")
    seconds = np.median(known) / rate
    if not 0.25 <= seconds <= 3:
        raise UnusedOption(
            f"{label} would last {seconds:.3g} s a beat as samples at {rate:g} Hz. Check sampling_hz, and leave it "
            "out if the intervals are in s or ms.",
            "sampling_hz",
        )
    if unit or table.units[column]:
        return rate
    for at, name in enumerate(table.names):
        if cells.hints(name, "samples") and content.kind(table, at) == "clock":
            raise HraError(f"sampling_hz may be meant for {label} or for {name!r}. Set rr_unit or peak_column too.")
    table.doubt(f"the intervals were taken to be in samples at {rate:g} Hz", "samples")
    return rate


def _in_ms(table: Table, column: int, values: np.ndarray, unit: str) -> np.ndarray:
    """Intervals in ms. A code such as 999 among seconds is missing, so that it does not move the later beats."""
    codes = (values >= 99) & (values % 1 == 0)
    if unit == "s" and codes.any() and _are_codes(values[codes]):
        table.doubt(
            f"values such as {values[codes][0]:g} among seconds were taken for missing intervals", "codes among seconds"
        )
        values = np.where(codes, np.nan, values)
    low, high = (250, 3000) if unit == "s" else (0.25, 3)
    in_other_unit = (values >= low) & (values <= high)
    if in_other_unit.sum() > max(2, 0.02 * values.size):
        raise HraError(
            f"{table.called(column)} mixes seconds and milliseconds (see line "
            f"{table.lines[in_other_unit.argmax()]}). Export it in one unit."
        )
    return np.round(values * 1000, 7) if unit == "s" else values


def intervals(table: Table, column: int, unit: str | None, sampling_hz: float | None) -> tuple[np.ndarray, Guesses]:
    """The RR column in ms, and the unit that it had. With a rate it is in samples, unless another unit is stated."""
    stated = unit or table.units[column]
    values = np.clip(_with_thousands(table, column, table.numbers(column), stated), -1e15, 1e15)
    known = values[(values > 0) | (values < 0)][:_SAMPLE]
    if known.size < 2:
        raise HraError("the file holds no pair of beats. At least two RR intervals in a row are needed.")
    in_samples = stated.startswith(("sample", "s/")) or (sampling_hz and not stated)
    if not unit and not (table.role(column) == "rr" and (in_samples or content.interval_unit(np.median(known)))):
        _check_no_waveform(table, column, known)
    if in_samples:
        rate = _rate(table, column, known, unit, sampling_hz)
        _unit_of_intervals(table, column, known * 1000 / rate, "ms")
        return np.round(values * 1000 / rate, 7), {"rr_unit": "samples", "sampling_hz": rate}
    found = _unit_of_intervals(table, column, known, stated)
    return _in_ms(table, column, values, found), {"rr_unit": found}


def _unit_of_peaks(table: Table, column: int, known: np.ndarray) -> str:
    """The unit of beat times that state none. Whole numbers may be sample numbers, which need their rate."""
    step = np.median(np.diff(known))
    if 0.25 <= step <= 3:
        return "s"
    if (known % 1).any():
        return "ms"
    if not 550 <= step <= 1400 or cells.hints(table.names[column], "samples"):
        raise HraError(
            f"{table.called(column)} seems to hold the sample numbers of beats. Give the ECG's sampling rate "
            "with sampling_hz (--sampling-hz), or if they are times in ms, set time_unit to ms."
        )
    table.doubt("the beat times were taken to be in ms; if they are sample numbers, set sampling_hz")
    return "ms"


def peak_times(
    table: Table, column: int, unit: str | None, sampling_hz: float | None, no_beats: list[int]
) -> tuple[clock.Stamps, Guesses]:
    """A column of R-peak times or sample numbers in s, and the unit that it had. The rows `no_beats` are markers."""
    stamps = clock.stamps(table, column)
    is_beat = ~np.isnan(stamps.values)
    is_beat[no_beats] = False
    known = stamps.values[is_beat]
    label, steps = table.called(column), np.diff(known)
    if known.size < 3:
        raise NoBeats("the file holds no pair of intervals. At least three beats in a row are needed.")
    if (steps <= 0).any():
        line = table.lines[is_beat][(steps <= 0).argmax() + 1]
        raise HraError(
            f"the beat times in {label} do not rise at line {line}. Sort the rows, and remove repeated ones."
        )
    if np.ptp(steps) < 1e-6:
        raise NoBeats(f"{label} moves in equal steps, so it counts rows or samples, and is no list of beats. {EXPORT}")
    guesses: Guesses = {"time_unit": unit} if unit else {}
    unit = unit or stamps.unit
    if rate := cells.rate_of(table.units[column]) or (None if unit else sampling_hz):
        guesses["sampling_hz"] = rate
    seconds = 1 / rate if rate and not unit else clock.UNITS[unit or _unit_of_peaks(table, column, known)]
    apart = np.median(steps) * seconds
    if not 0.25 <= apart <= 3:
        raise (HraError if unit or sampling_hz else NoBeats)(
            f"the times in {label} lie {apart:.3g} s apart, unlike heartbeats. Check time_unit or sampling_hz."
        )
    if stamps.wall_clock:  # Unix times have lost their last digits to their size
        stamps.values = np.round(stamps.values, 6)
    return clock.Stamps(stamps.values.clip(-1e15, 1e15) * seconds, "s", stamps.time_of_day_s), guesses


def pressures(table: Table, column: int) -> np.ndarray:
    """A column of pressure in mmHg."""
    if table.units[column] not in ("", "mmhg"):
        raise HraError(f"{table.called(column)} is in {table.units[column]}. Export pressure in mmHg.")
    return table.numbers(column)


def flags(table: Table, column: int) -> np.ndarray:
    """True for rejected beats: any cell but an empty one, 0, a word for a normal beat, or an event's name.

    Q, for unclassified, rejects a beat only where others are called normal. A column with a name such as valid works
    the other way round.
    """
    labels, codes = table.distinct(column)
    says_valid = cells.hints(table.names[column], "valid")

    words = {label.strip() for label in labels}
    bad = {"n", "?"} if "N" in words else set()  # beside N, these are WFDB's escape and unclassified beats
    good = content.GOOD_BEAT if content.NORMAL & {word.casefold() for word in words} else content.GOOD_BEAT | {"q"}

    def rejects(cell: str) -> bool:
        value, word = typed.number(cell), cell.strip().casefold()
        if says_valid:
            return value != 1 and word not in ("true", "yes")
        return cell.strip() in bad or (not (word in good or event_of(cell)) if value is None else abs(value) > 0)

    rejected = np.array([rejects(label) for label in labels])[codes]
    if rejected.mean() > 0.6:
        raise HraError(
            f"{table.called(column)} would reject {100 * rejected.mean():.0f} % of the beats, as anything but "
            "0 or N marks a bad one. If it means something else, set flag_column to none."
        )
    return rejected


def _says_something(label: str) -> bool:
    return label.strip().casefold() not in typed.MISSING | {"0"}


def markers(table: Table, column: int, counts: Callable[[str], object] = _says_something) -> dict[int, str]:
    """The marker on each row that has one. In a column of flags, only what names an event `counts`."""
    labels, codes = table.distinct(column)
    is_marker = [bool(counts(label)) for label in labels]
    texts = [re.sub(r"^#(\*|\d+) ", "", label.strip()) for label in labels]  # LabChart starts with the channel
    return {int(row): texts[codes[row]] for row in np.flatnonzero(np.array(is_marker)[codes])}


def annotations(table: Table, column: int) -> dict[int, str]:
    """Among labels of beats, the rows whose label stands for no beat, such as + for a change of rhythm."""
    labelled = markers(table, column) if content.holds_labels(table, column) else {}
    return {row: label for row, label in labelled.items() if label in _NO_BEAT or event_of(label)}


def skipped_beats(table: Table) -> np.ndarray | None:
    """How many beats are absent before each row, where a column that counts the beats jumps."""
    for at, name in enumerate(table.names[:3]):
        if len(table.names) > 1 and (table.role(at) == "count" or not name):
            steps = np.diff(np.nan_to_num(table.values(at), nan=0, posinf=0, neginf=0))
            if steps.size and ((steps >= 1) & (steps < 1e6) & (steps % 1 == 0)).all() and (steps == 1).mean() > 0.7:
                return np.r_[0, steps - 1]
    return None
