"""The one loop from windows to a tidy table of numbers."""

import math
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from hra.errors import check_choice
from hra.indices import catalogue
from hra.indices.baroreflex import baroreflex
from hra.recordings.recording import SIGNALS
from hra.study.segment import Segment

Signals = str | Iterable[str | Sequence[str]]  # each is a signal, or several that one index takes together
Measure = Callable[[Segment, Sequence[str]], Any]
Row = dict[Any, Any]
KEYS = ["subject", "group", "window", "signal"]
TOO_COARSE = "pressure is sampled too coarsely for anything but its mean"
MIN_SEQUENCES = 3  # for a slope of the baroreflex


def _name(index: Callable[..., Any]) -> str:
    """The column of an index that gives one number. It is the function's name, if that can stand for it."""
    name = getattr(getattr(index, "func", index), "__name__", "")  # `func` is that of a functools.partial
    return name if name.isidentifier() and name not in (*KEYS, "note") else "value"


def applying(index: Callable[..., Any], *, timed: bool = False, **options: Any) -> Measure:
    """The measure that hands an index the values of its signals and, if `timed`, their `time_s`."""

    def measure(segment: Segment, signals: Sequence[str]) -> Any:
        clock = {"time_s": segment.beats["time_s"].copy()} if timed else {}
        found = index(*(segment.beats[signal].copy() for signal in signals), **clock, **options)
        return {_name(index): found} if isinstance(found, Real) else found

    return measure


def reflex(segment: Segment, signals: Sequence[str]) -> Row:
    """The measure that gives the baroreflex as an index of RR, or NaN and the reason if the pressure is unfit."""
    unfit = segment.pressure_breach() if "sbp" in segment.beats else "no systolic pressure was recorded"
    if not unfit and "sbp" not in segment.signals:
        unfit = "the subject is excluded from the pressure analyses"
    if unfit:
        return dict.fromkeys(catalogue.REFLEX, math.nan) | {"note": unfit}
    both = ("rr", "sbp")
    slopes = applying(baroreflex, lag=segment.options.lag, min_sequences=MIN_SEQUENCES)(segment, both)
    return _permitted(slopes, segment, both)[0]


def every_index(segment: Segment, signals: Sequence[str]) -> Row:
    """The measure that gives every index of one signal. The baroreflex has its reasons apart, in `brs_note`."""
    (signal,), (start, end) = signals, segment.span
    if signal not in segment.measured:
        timing: Row = {"time_s": segment.beats["time_s"], "duration_s": round(end - start, 6)}
        (row,) = _rows(catalogue.every_index(segment.beats[signal], signal, **timing))
        if signal == "rr":
            slopes = reflex(segment, signals)
            row |= slopes | {"brs_note": slopes["note"], "note": row["note"]}
        segment.measured[signal] = row
    return segment.measured[signal]


def _rows(result: Any) -> list[Row]:
    """A DataFrame is as many rows as it has, and anything else is one."""
    if isinstance(result, pd.DataFrame):
        return result.reset_index(drop=result.index.name is None).to_dict("records")
    if isinstance(result, pd.Series):
        return [dict(zip(result.index, result.tolist(), strict=True)) | {"note": result.attrs.get("reason", "")}]
    return [result if isinstance(result, dict) else dict(enumerate(np.atleast_1d(result)))]


def _only_the_mean(rows: list[Row], values: np.ndarray) -> Row:
    """What coarsely sampled pressure can give: the number of pairs, and its mean under whatever name."""
    mean, row = pd.Series(values).mean(), dict.fromkeys(rows[0] if rows else (), math.nan)
    for name, value in rows[0].items() if len(rows) == 1 else ():
        if name == "n_pairs" or (isinstance(value, float) and math.isclose(value, mean)):
            row[name] = value
    return row | {"note": TOO_COARSE}


def _permitted(result: Any, segment: Segment, signals: Sequence[str]) -> list[Row]:
    """A result's rows, without what the segment's pressure is too coarse for."""
    if segment.coarse_pressure and signals != ("rr",) and not segment.fault:
        return [_only_the_mean(_rows(result), segment.beats[signals[-1]])]
    return _rows(result)


def tabulate(segments: Iterable[Segment], signals: Signals, measure: Measure) -> pd.DataFrame:
    """Measure each of these signals in each segment that has it. A `note` says why a value is missing."""
    signals = [signals] if isinstance(signals, str) else signals
    wanted = [(each,) if isinstance(each, str) else tuple(each) for each in signals]
    for signal in {signal for together in wanted for signal in together}:
        check_choice("signal", signal, SIGNALS)
    table: list[Row] = []
    columns: Row = {}
    for segment in segments:
        for together in [together for together in wanted if set(together) <= set(segment.signals)]:
            labels = segment.labels | {"signal": " and ".join(together)}
            result: Any = {"note": segment.fault} if segment.fault else measure(segment, together)
            rows = _permitted(result, segment, together)
            table += [labels | row for row in rows]
            columns |= labels | dict.fromkeys(rows[0] if rows else result.columns)
    found = pd.DataFrame(table) if table else pd.DataFrame(columns=list(columns or KEYS))
    if "note" in found:
        found["note"] = found.pop("note").fillna("")
    return found
