"""A plain table of samples, with a column for each channel. It is read in batches, as it may have millions of rows."""

import csv
import itertools
import re
from collections.abc import Iterable, Sequence
from functools import partial
from io import StringIO

import numpy as np
import pandas as pd

from hra.errors import HraError, quoted
from hra.lab.readers import cells, clock
from hra.lab.waveforms.channels import Channel, Waveforms, check_size, is_signal, joined
from hra.lab.waveforms.signals import Clock
from hra.lab.waveforms.stated import Stated
from hra.text import typed

ROWS_AT_A_TIME = 200_000
_MISSING = [*typed.MISSING, "NaN", "NAN", "NA", "N/A", "#N/A"]
_VOLTS = re.compile(r"(?i)[(\[]?([muµ]?v|volts?)[)\]]?")
_MARKER = re.compile(f"(?i){cells.NAMES['marker']}|annotation|^notes?$")  # beside samples, an annotation is no flag
_SECONDS = clock.UNITS | {"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
_SHORT_UNIT = re.compile(r"(?:^|[\W_])([nuµμ]s)\W*$")
_WRAPS = "nSeq"  # OpenSignals' counter of samples, which starts again at a power of 2
STRAY = 0.0005  # the share of its length by which a file's clock may stray from a steady one,
STRAY_S = (0.025, 1)  # within these limits
_LONE_NAME = re.compile(  # such as ECG lead II (mV), and no sentence
    r"(?i)[^\s:/\\]+( (\w{1,3}|lead|signal|pulse|pleth|pressure|wave))*( ?[(\[].{1,8}[)\]])?"
)
_QUOTE = "a quote in it is not closed. Close it, or remove it."
_UNEVEN = "its times do not rise in equal steps. Give them more decimals, or delete them and give --sampling-hz."


def comments_in(cell: str) -> list[str]:
    """The markers in one cell. LabChart starts each with # and a channel.

    >>> comments_in("#* tilt up #2 cuff"), comments_in("stand")
    (['tilt up', 'cuff'], ['stand'])
    """
    return [label for label in re.split(r"(?:^|\s)#(?:\*|\d+) ", cell) if label.strip()]


def columns_of(lines: Iterable[str], kinds: Sequence[type], separator: str, decimal: str) -> list:
    """An array for each column of numbers, and for each of text a Series of its filled cells by row."""
    parts: list = [[] if kind is str else bytearray() for kind in kinds]  # bytes grow in place, with no second copy
    options = {"sep": separator, "decimal": decimal, "skip_blank_lines": False, "skipinitialspace": True}
    texts = [at for at, kind in enumerate(kinds) if kind is str]
    options |= {"na_values": _MISSING, "dtype": dict.fromkeys(texts, str)}
    lines, done = iter(lines), 0
    while batch := "".join(itertools.islice(lines, ROWS_AT_A_TIME)):
        header = separator.join(map(str, range(len(kinds))))
        batch = re.sub(r"(#[*\d][^\t\n]*)\t(?=#)", r"\1 ", batch)  # several comments on one row share a cell
        try:
            table = pd.read_csv(StringIO(f"{header}\n{batch}"), usecols=range(len(kinds)), index_col=False, **options)
        except pd.errors.ParserError:
            raise HraError(_QUOTE) from None
        if any(table[str(at)].str.contains(r"\n-?\d").any() for at in texts):  # a comment holds samples
            raise HraError(_QUOTE)
        for part, kind, (_, column) in zip(parts, kinds, table.items(), strict=True):
            if kind is not str and column.dtype.kind not in "if":
                written = column.fillna("").astype(str).str.strip(" '[]")  # PhysioNet quotes its times
                column = written.map(lambda cell: typed.clock(cell) if ":" in cell else typed.number(cell))
                wrong = written[column.isna() & ~written.isin(_MISSING)]
                if wrong.size:
                    place = f"sample {done + wrong.index[0] + 1} is {quoted(wrong.iloc[0])}"
                    raise HraError(f"{place}, where a number belongs. Correct it, or write NaN for a missing one.")
            part += [column.set_axis(column.index + done).dropna()] if kind is str else column.to_numpy(kind).tobytes()
        done += len(table)
        check_size(done)
    return [
        pd.concat(part) if kind is str else np.frombuffer(part, kind) for part, kind in zip(parts, kinds, strict=True)
    ]


def _is_steady(run: np.ndarray, step: float) -> bool:
    """Whether the times of a run of samples keep to a step. They may be rounded, and may drift slowly."""
    stray = run[::10] - run[0] - step * np.arange(0, run.size, 10)
    allowed = max(step, np.clip(STRAY * (run[-1] - run[0]), *STRAY_S))
    return bool(np.abs(stray).max() <= allowed and np.abs(np.diff(stray)).max(initial=0) <= 2 * step)


def _timing(time_s: np.ndarray) -> tuple[float, np.ndarray]:
    """The rate, and the rows at which unbroken runs of samples start."""
    step = np.median(np.diff(time_s[::100])) / 100 if time_s.size > 100 else 0
    firsts = np.r_[0, np.flatnonzero(np.diff(time_s) > 1.75 * step) + 1]
    if not step > 0 or firsts.size > time_s.size / 100:
        raise HraError(_UNEVEN)
    runs = np.split(time_s, firsts[1:])
    step = sum(run[-1] - run[0] for run in runs) / (time_s.size - len(runs))
    if not step > 0 or not all(_is_steady(run, step) for run in runs):
        raise HraError(_UNEVEN)
    return 1 / step, firsts


def _time_unit(name: str) -> str:
    """The unit of time that a header is or ends in; an empty string if there is none."""
    short = _SHORT_UNIT.search(name)
    unit = short[1] if short else cells.unit_of(name) or cells.split_unit(name)[1]
    return unit if unit in _SECONDS else ""


def _in_seconds(time: np.ndarray, unit: str, sampling_hz: float | None) -> np.ndarray:
    """Convert times in place. Steps of 1 or 2 could be ms or samples, so only seconds need no stated unit."""
    if np.isnan(time).all() or np.isinf(time).any():
        raise HraError(_UNEVEN)
    step, first = np.nanmedian(np.diff(time[::100])) / 100, np.nanmin(time)
    if unit:
        seconds = _SECONDS[unit]
    elif not step > 0.0101:
        seconds = 1
    elif sampling_hz:
        seconds = 1 / (step * sampling_hz)
    elif 1e12 < first < 1e13:  # Unix time in ms
        seconds = 0.001
    else:
        raise HraError("the unit of its times is unclear. Put it in the header, as in time_ms, or give --sampling-hz.")
    if first > 1e9 and first * seconds >= 1e6:  # Unix time would tell the date
        time -= first
    time *= seconds
    return clock.past_midnight(time, fall_s=clock.DAY - 1)


def _separator(head: list[str]) -> str:
    """What parts the cells of the last lines. A comma does not if it is the decimal mark of a single column."""
    last = "\n".join(head[-20:])
    if "\t" in last or ";" in last:
        return "\t" if "\t" in last else ";"
    if not any(re.search(r",.*[,.]|\..*,|[a-zA-Z)\]\"],|,\s*[-a-zA-Z]", line) for line in head[:1] + head[-20:]):
        return " " if re.search(r"\d +[-\d]", last) else ";"
    return " " if re.search(r",\d+ +[-\d]", last) else ","


def _role(name: str) -> str:
    """What a header says that its column is. AcqKnowledge calls the time by its unit alone."""
    if cells.unit_of(name) in clock.UNITS:
        return "time"
    if _MARKER.search(name):
        return "marker"
    return "count" if name == _WRAPS else cells.role(name)


def _is_unit(cell: str) -> bool:
    return cells.unit_of(cell) in (*clock.UNITS, "mmhg", "kpa") or cell in _SECONDS or bool(_VOLTS.fullmatch(cell))


def _may_be_time(name: str) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])time", name))


def _is_header(row: list[str], width: int) -> bool:
    """Whether a row above the samples names their columns. A line about the patient must not become a name."""
    if width == 1 and not (row and _LONE_NAME.fullmatch(row[0])):
        return False
    if any(is_signal(cell) or _role(cell) or _is_unit(cell) for cell in row[:width] if cell):
        return any(row[width - 1 :])
    return any(row[width - 1 :]) and width > 1 and not re.search(r"(?i)patient|name|subject|birth|\bdob|\bid|:", row[0])


def _header(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """The names and units in the rows above the samples. Columns without a header are called by their numbers."""
    above = [row for row in above if _is_header(row, width)] or [[str(at + 1) for at in range(width)]]
    if len(above) > 1 and any(map(_is_unit, above[-1])):
        return above[-2], [cell.strip("()[]-") for cell in above[-1]] + [""] * len(above[-2])
    return above[-1], [
        re.sub(r"(?i)^.*?(?:[(\[](.*)[)\]]|[_ ](mmhg|kpa|cmh2o|m?v))?$", r"\1\2", name) for name in above[-1]
    ]


def _is_samples(row: list[str]) -> bool:
    """Whether most of a row's cells are values, not counting those that say that they are missing."""
    filled = [cell for cell in row if cell.casefold() not in typed.MISSING]
    return 2 * sum(map(cells.is_value, filled)) > len(filled)


def _kind(name: str, some: list[str], is_first: bool) -> type:
    """How to hold a column, by its name and some of its cells: as text, as exact times, or as samples."""
    has_words = None in map(typed.number, some) and not any(map(cells.is_value, some))
    if has_words or _role(name) == "marker" or not (any(some) or is_signal(name)):
        return str
    return np.float64 if is_first or _role(name) in ("time", "count") or _may_be_time(name) else np.float32


def _above(rows: list[list[str]], separator: str, width: int) -> list[list[str]]:
    """Those of the rows above the samples that may name the columns."""
    above = [[cell.lstrip("# ") for cell in row] for row in rows]  # NumPy starts its header with #
    if separator != " ":
        return above
    above = [list(filter(None, row)) for row in above]  # more words than columns would put names over wrong columns
    return [row for row in above if all(_role(cell) == "marker" for cell in row[width:])]


def _parse(head: list[str], lines: Iterable[str], stated: Stated) -> tuple[list[str], list[str], list]:
    """The names, units and values of the columns."""
    separator = _separator(head)
    if separator == " ":  # a unit belongs to the name before it
        head = [re.sub(r" +(?=[(\[])", "", line) for line in head]
    split = (next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)) for line in head)
    rows = [[cell.strip(" '") for cell in row] for row in split]
    first = next((at for at, row in enumerate(rows) if _is_samples(row) and not head[at].startswith("#")), len(rows))
    if len(rows) < first + 100:
        raise HraError("this is no table of samples, which needs a row for each sample and a column for each channel.")
    width = int(np.median([len(np.trim_zeros(np.array(row, bool), "b")) for row in rows[first : first + 100]]))
    if stated.names and len(stated.names) != width:
        raise HraError(f"{len(stated.names)} columns are named for it, and it has {width}. Correct the names.")
    if stated.names:
        names, units = stated.names, stated.units or [""] * width
    else:
        names, units = _header(_above(rows[:first], separator, width), width)
    names = [*np.trim_zeros(np.array(names, object), "b"), "marker"]  # comments may follow the last named column
    kinds = [_kind(name, ["".join(row[at : at + 1]) for row in rows[first:]], at == 0) for at, name in enumerate(names)]
    decimal = "," if separator != "," and "," in "".join(head[-20:]) else "."
    return names, units, columns_of(itertools.islice(lines, first, None), kinds, separator, decimal)


def _rises(values: np.ndarray) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size > 1 and (np.diff(known) > 0).all())


def _roles(names: list[str], columns: list) -> dict[int, str]:
    """What each column of numbers is, by its position. A count seldom falls: Movesense calls its ECG Sample."""
    roles = {at: _role(name) for at, name in enumerate(names) if isinstance(columns[at], np.ndarray) and name}
    if not roles:
        raise HraError("this table has no column of numbers. Export the samples with a column for each channel.")
    needs_time = len(roles) > 1 and "time" not in roles.values()
    for at in roles:
        values = columns[at]
        if needs_time and (names[at] == "1" or _may_be_time(names[at])) and _rises(values[:100]):
            roles[at] = "time"
        elif roles[at] == "count" and np.mean(values[1:] < values[:-1]) > 0.1:
            roles[at] = ""
    return roles


def _counted(names: list[str], columns: list, roles: dict[int, str]) -> np.ndarray:
    """Each row's number among the samples. A column that counts them shows where rows were lost."""
    for at in (at for at, role in roles.items() if role == "count"):
        steps = np.diff(columns[at], prepend=columns[at][0])
        if names[at] == _WRAPS and 0 < columns[at].max() < np.inf:
            steps %= 2 ** np.ceil(np.log2(columns[at].max() + 1))
        if (steps[1:] >= 1).all():
            return np.cumsum(steps, out=steps)
    return np.arange(len(columns[min(roles)]), dtype=float)


def _clock(names: list[str], units: list[str], columns: list, clocks: list[int], hz: float | None) -> np.ndarray:
    """Each row's time in s, from the first of the columns of times."""
    first = min(clocks, key=lambda at: "phone" in names[at].casefold())  # a phone only tells when packets arrived
    for at in clocks:
        if names[at] == names[first] and not np.array_equal(columns[at], columns[first], equal_nan=True):
            raise HraError("its channels have time columns of their own. Export them at one rate, or as EDF.")
    return _in_seconds(columns[first], _time_unit(units[first]) or _time_unit(names[first]), hz)


def _markers(names: list[str], columns: list, time_s: np.ndarray) -> tuple[list[tuple[float, str]], list[str]]:
    """The markers, and a doubt for each column that is named like theirs but is not."""
    events, doubts = [], []
    for name, labels in (each for each in zip(names, columns, strict=True) if _role(each[0]) == "marker"):
        is_new = (labels != labels.shift()) | (np.diff(labels.index, prepend=-2) > 1)  # one may fill many rows
        if is_new.sum() > time_s.size / 10:
            doubts.append(f"the column {quoted(name)} changes too often to hold markers, and is not used")
            continue
        for row, cell in labels[is_new].items():
            events += [(time_s[row], label) for label in comments_in(cell) if typed.number(label) != 0]
    if any(np.isnan(time) for time, _ in events):
        raise HraError("a marker stands on a row without a time. Move it to the row of its sample.")
    return events, doubts


def _times(
    names: list[str], units: list[str], columns: list, roles: dict[int, str], hz: float | None, start_s: float
) -> np.ndarray:
    """Each row's time in s: from a time column, or else from the rate and the time of the first sample."""
    if clocks := [at for at, role in roles.items() if role == "time"]:
        return _clock(names, units, columns, clocks, hz)
    if not hz:
        raise HraError("this table has no time column, so give its rate with --sampling-hz.")
    time_s = _counted(names, columns, roles)
    time_s /= hz
    time_s += start_s
    return time_s


def table(head: list[str], lines: Iterable[str], sampling_hz: float | None, stated: Stated) -> Waveforms:
    """Read the `lines` of a table, of which `head` repeats the first. Its time column gives the rate and the holes."""
    if not (any(head[-40::2]) and any(head[-39::2])):  # some programs on Windows end every line twice
        head, lines = list(filter(str.strip, head)), filter(str.strip, lines)
    names, units, columns = _parse(head, lines, stated)
    roles = _roles(names, columns)
    time_s = _times(names, units, columns, roles, sampling_hz or stated.hz, stated.start_s)
    events, doubts = _markers(names, columns, time_s)
    timed = ~np.isnan(time_s)
    time_s = time_s if timed.all() else time_s[timed]
    hz, firsts = _timing(time_s)
    if stated.hz and abs(hz / stated.hz - 1) > 0.01:
        doubts.append(f"the file states a rate of {stated.hz:g} Hz, but it was read at {hz:.6g} Hz")
    block_clock = Clock.of_blocks(time_s[firsts], np.diff(firsts, append=time_s.size) / hz)
    starts_s = block_clock.stored(time_s[firsts])

    def load(samples: np.ndarray) -> np.ndarray:
        return joined(np.split(samples if timed.all() else samples[timed], firsts[1:]), starts_s, hz)

    signals = [at for at, role in roles.items() if role not in ("time", "count")]
    while signals[1:] and np.isnan(columns[signals[-1]]).all():  # a line such as "Lead,Lead I" names no second column
        signals.pop()
    channels = [Channel(names[at], units[at], hz, partial(load, columns[at])) for at in signals]
    return Waveforms("table", channels, events, block_clock, doubts)
