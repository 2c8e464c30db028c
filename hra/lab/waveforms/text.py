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
from hra.lab.waveforms.channels import Channel, Waveforms, is_signal, joined
from hra.lab.waveforms.signals import Clock
from hra.text import typed

ROWS_AT_A_TIME = 200_000
_MISSING = [*typed.MISSING, "NaN", "NAN", "NA", "N/A", "#N/A"]
_UNIT = re.compile(r"(?i)[(\[]?(m?s|m?sec|seconds|min|[muµ]?v|volts?|mm ?hg|kpa)[)\]]?")
_MARKER = re.compile(r"(?i)marker|event|comment|annotation|^notes?$")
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
                written = column.fillna("").str.strip(" '[]")  # PhysioNet quotes its times
                column = written.map(lambda cell: typed.clock(cell) if ":" in cell else typed.number(cell))
                wrong = written[column.isna() & ~written.isin(_MISSING)]
                if wrong.size:
                    place = f"sample {done + wrong.index[0] + 1} is {quoted(wrong.iloc[0])}"
                    raise HraError(f"{place}, where a number belongs. Correct it, or write NaN for a missing one.")
            part += [column.set_axis(column.index + done).dropna()] if kind is str else column.to_numpy(kind).tobytes()
        done += len(table)
    return [
        pd.concat(part) if kind is str else np.frombuffer(part, kind) for part, kind in zip(parts, kinds, strict=True)
    ]


def _timing(time_s: np.ndarray) -> tuple[float, np.ndarray]:
    """The rate, and the rows at which unbroken runs of samples start. The times may be rounded."""
    step = np.median(np.diff(time_s[::100])) / 100
    firsts = np.r_[0, np.flatnonzero(np.diff(time_s) > 1.75 * step) + 1]
    if not step > 0 or firsts.size > time_s.size / 100:
        raise HraError(_UNEVEN)
    runs = np.split(time_s, firsts[1:])
    step = sum(run[-1] - run[0] for run in runs) / (time_s.size - len(runs))
    if max(np.abs(run[::10] - run[0] - step * np.arange(0, run.size, 10)).max() for run in runs) > step:
        raise HraError(_UNEVEN)
    return 1 / step, firsts


def _in_seconds(time: np.ndarray, unit: str, sampling_hz: float | None) -> np.ndarray:
    """Convert times in place. Steps of 1 or 2 could be ms or samples, so only seconds need no stated unit."""
    step = np.nanmedian(np.diff(time[::100])) / 100
    if unit not in clock.UNITS and step > 0.0101 and not sampling_hz:
        raise HraError("the unit of its times is unclear. Put it in the header, as in time_ms, or give --sampling-hz.")
    if time[-1] < time[0] and time[midnight := np.nanargmin(time)] < 1 < clock.DAY - 1 < time[midnight - 1]:
        time[midnight:] += clock.DAY
    time -= np.nanmin(time) if np.nanmin(time) > 1e9 else 0  # Unix time would tell the date
    time *= clock.UNITS.get(unit) or (1 / (step * sampling_hz) if step > 0.0101 and sampling_hz else 1)
    return time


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
    return "time" if cells.unit_of(name) in clock.UNITS else "marker" if _MARKER.search(name) else cells.role(name)


def _may_be_time(name: str) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])time", name))


def _is_header(row: list[str], width: int) -> bool:
    """Whether a row above the samples names their columns. A line about the patient must not become a name."""
    if width == 1 and not (row and _LONE_NAME.fullmatch(row[0])):
        return False
    if any(is_signal(cell) or _role(cell) or _UNIT.fullmatch(cell) for cell in row[:width] if cell):
        return any(row[width - 1 :])
    return any(row[width - 1 :]) and width > 1 and not re.search(r"(?i)patient|name|subject|birth|\bdob|\bid|:", row[0])


def _header(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """The names and units in the rows above the samples. Columns without a header are called by their numbers."""
    above = [row for row in above if _is_header(row, width)] or [[str(at + 1) for at in range(width)]]
    if len(above) > 1 and any(map(_UNIT.fullmatch, above[-1])):
        return above[-2], [cell.strip("()[]-") for cell in above[-1]] + [""] * len(above[-2])
    return above[-1], [
        re.sub(r"(?i)^.*?(?:[(\[](.*)[)\]]|[_ ](mmhg|kpa|cmh2o|m?v))?$", r"\1\2", name) for name in above[-1]
    ]


def _parse(head: list[str], lines: Iterable[str]) -> tuple[list[str], list[str], list]:
    """The names, units and values of the columns."""
    separator = _separator(head)
    if separator == " ":  # a unit belongs to the name before it
        head = [re.sub(r" +(?=[(\[])", "", line) for line in head]
    split = (next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)) for line in head)
    rows = [[cell.strip(" '") for cell in row] for row in split]
    first = next((at for at, row in enumerate(rows) if 2 * sum(map(cells.is_value, row)) > sum(map(bool, row))), None)
    if first is None or len(rows) < first + 100:
        raise HraError("this is no table of samples, which needs a row for each sample and a column for each channel.")
    width = int(np.median([len(np.trim_zeros(np.array(row, bool), "b")) for row in rows[first : first + 100]]))
    above = [[cell.lstrip("# ") for cell in row] for row in rows[:first]]  # NumPy starts its header with #
    if separator == " ":  # more words than columns would put each name over the wrong column
        above = [list(filter(None, row)) for row in above]
        above = [row for row in above if all(_role(cell) == "marker" for cell in row[width:])]
    names, units = _header(above, width)
    names = [*np.trim_zeros(np.array(names, object), "b"), "marker"]  # comments may follow the last named column
    kinds: list[type] = []
    for at, name in enumerate(names):
        sample = ["".join(row[at : at + 1]) for row in rows[first:]]
        has_words = None in map(typed.number, sample) and not any(map(cells.is_value, sample))
        is_text = has_words or _role(name) == "marker" or not (any(sample) or is_signal(name))
        is_clock = at == 0 or _role(name) in ("time", "count") or _may_be_time(name)
        kinds.append(str if is_text else np.float64 if is_clock else np.float32)
    decimal = "," if separator != "," and "," in "".join(head[-20:]) else "."
    return names, units, columns_of(itertools.islice(lines, first, None), kinds, separator, decimal)


def _clock(names: list[str], units: list[str], columns: list, roles: dict[int, str], hz: float | None) -> np.ndarray:
    """Each row's time in s: from the time column, or else from the rate and any column that counts the samples."""
    clocks = [at for at, role in roles.items() if role == "time"]
    for at in clocks[1:]:
        if names[at] == names[clocks[0]] and not np.array_equal(columns[at], columns[clocks[0]], equal_nan=True):
            raise HraError("its channels have time columns of their own. Export them at one rate, or as EDF.")
    if clocks:
        name, unit = names[clocks[0]], units[clocks[0]]
        return _in_seconds(columns[clocks[0]], cells.unit_of(unit or name) or cells.split_unit(name)[1], hz)
    if not hz:
        raise HraError("this table has no time column, so give its rate with --sampling-hz.")
    counters = [columns[at] for at, role in roles.items() if role == "count" and (np.diff(columns[at]) >= 1).all()]
    return (counters[0] - counters[0][0] if counters else np.arange(len(columns[min(roles)]))) / hz


def table(head: list[str], lines: Iterable[str], sampling_hz: float | None) -> Waveforms:
    """Read the `lines` of a table, of which `head` repeats the first. Its time column gives the rate and the holes."""
    if not (any(head[-40::2]) and any(head[-39::2])):  # some programs on Windows end every line twice
        head, lines = list(filter(str.strip, head)), filter(str.strip, lines)
    names, units, columns = _parse(head, lines)
    numeric = {at: _role(name) for at, name in enumerate(names) if isinstance(columns[at], np.ndarray) and name}
    for at in numeric if len(numeric) > 1 and "time" not in numeric.values() else ():
        if (names[at] == "1" or _may_be_time(names[at])) and (np.diff(columns[at][:100]) > 0).all():
            numeric[at] = "time"
    time_s = _clock(names, units, columns, numeric, sampling_hz)
    events, doubts = [], []
    for name, labels in (each for each in zip(names, columns, strict=True) if _role(each[0]) == "marker"):
        is_new = (labels != labels.shift()) | (np.diff(labels.index, prepend=-2) > 1)  # one may fill many rows
        if is_new.sum() > time_s.size / 10:
            doubts.append(f"the column {quoted(name)} changes too often to hold markers, and is not used")
            continue
        for row, cell in labels[is_new].items():
            events += [(time_s[row], label) for label in comments_in(cell) if typed.number(label) != 0]
    timed = ~np.isnan(time_s)
    if any(np.isnan(time) for time, _ in events):
        raise HraError("a marker stands on a row without a time. Move it to the row of its sample.")
    time_s = time_s if timed.all() else time_s[timed]
    hz, firsts = _timing(time_s)
    block_clock = Clock.of_blocks(time_s[firsts], np.diff(firsts, append=time_s.size) / hz)
    starts_s = block_clock.stored(time_s[firsts])

    def load(samples: np.ndarray) -> np.ndarray:
        return joined(np.split(samples[timed], firsts[1:]), starts_s, hz)

    signals = [at for at, role in numeric.items() if role not in ("time", "count")]
    while signals[1:] and np.isnan(columns[signals[-1]]).all():  # a line such as "Lead,Lead I" names no second column
        signals.pop()
    channels = [Channel(names[at], units[at], hz, partial(load, columns[at])) for at in signals]
    return Waveforms("table", channels, events, block_clock, doubts)
