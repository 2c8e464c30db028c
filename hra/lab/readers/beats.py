"""From the text of one table to a Recording."""

from dataclasses import replace
from typing import Any

import numpy as np

from hra.errors import HraError, NoBeats, UnusedOption
from hra.lab.readers import bulk, cells, clock, columns, content, copies, devices, doubts, layout, pulses, values
from hra.lab.readers.table import Table
from hra.recordings.markers import event_of
from hra.recordings.recording import Recording, running_clock

_CODES_MS = (9999, 32767, 65535, 99900, 99990, 99999, 999900)  # what a device may write where it has no interval
_SAME_ROW_S = 0.02  # a pulse this close before an interval's start is that interval's, but for rounding


def _parse(text: str, device: devices.Device, options: dict[str, Any]) -> tuple[Table, devices.Events]:
    wanted = {cells.split_unit(options[name])[0] for name in ("rr_column", "peak_column") if name in options} - {""}

    def is_rr(cell: str) -> bool:
        return cells.role(cell) == "rr" or (len(cell) < 80 and cells.split_unit(cell)[0] in wanted)

    regular = not device.prepare and "decimal" not in options
    table, events = bulk.parse(text, is_rr, options.get("separator")) if regular else None, []
    if table is None:
        lines = text.split("\n")
        events = device.prepare(lines) if device.prepare else []
        table = layout.parse(lines, is_rr, options.get("separator"))
        table.lines -= len(lines) - text.count("\n") - 1  # a header that `prepare` added is no line of the file
    table.decimal = options.get("decimal")
    return table, events


class _Reader:
    """One table on its way to a Recording. `beats` has a value per row, and `rows` says which rows are beats."""

    def __init__(self, table: Table, device: devices.Device, options: dict[str, Any]) -> None:
        self.table, self.device, self.options = table, device, options
        roles = columns.assign(table, options, device.columns)
        self.roles = {role: column for role, column in roles.items() if column is not None}
        self.clocks = [] if "peak" in self.roles else columns.clocks(table, roles)
        self.guesses: dict[str, Any] = {"device": device.name}
        self.stamps: clock.Stamps | None = None  # in s, once they are known to be the beats' clock
        self.step_s = 0.0
        self.proven = False  # by the clock, that the intervals are RR

        self.markers = values.markers(table, self.roles["flag"], event_of) if "flag" in self.roles else {}
        if "marker" in self.roles:
            self.markers |= values.markers(table, self.roles["marker"])
        pressures = {role: values.pressures(table, self.roles[role]) for role in ("sbp", "dbp") if role in self.roles}
        self.beats: devices.Beats = {role: mmhg for role, mmhg in pressures.items() if not np.isnan(mmhg).all()}
        if "flag" in self.roles:
            self.beats["flagged"] = values.flags(table, self.roles["flag"])
        self.rows = np.ones(len(table), bool)

    def read_peaks(self) -> np.ndarray:
        """Make intervals of the beat times, and return those times. An interval is normal when both its beats are."""
        unit, rate = self.options.get("time_unit"), self.options.get("sampling_hz")
        no_beats = values.annotations(self.table, self.roles["flag"]) if "flag" in self.roles else {}
        self.markers = no_beats | self.markers
        self.stamps, guesses = values.peak_times(self.table, self.roles["peak"], unit, rate, list(no_beats))
        self.guesses |= guesses
        self.roles.pop("time", None)
        peaks = np.setdiff1d(np.flatnonzero(~np.isnan(self.stamps.values)), list(no_beats))
        if not set(np.flatnonzero(np.isnan(self.stamps.values))) <= set(self.markers):
            self.table.doubt("rows without a beat time were skipped, and do not count as gaps")
        time = self.stamps.values[peaks]
        self.beats["rr"] = np.full(len(self.table), np.nan)
        self.beats["rr"][peaks[1:]] = np.round(np.diff(time) * 1000, 6)
        if "flagged" in self.beats:
            self.beats["flagged"][peaks[1:]] |= self.beats["flagged"][peaks[:-1]]
        self.rows = ~np.isnan(self.beats["rr"])
        labelled = "flag" in self.roles and content.holds_labels(self.table, self.roles["flag"])
        if self.table.role(self.roles["peak"]) == "time" and "peak_column" not in self.options and not labelled:
            self.table.doubt("there is no RR column, so the times were taken to be those of the beats")
        return np.round(time[1:], 6)

    def read_intervals(self) -> np.ndarray:
        """Read the RR column, and return when each beat ends."""
        table, column = self.table, self.roles["rr"]
        rate = self.options.get("sampling_hz")
        self.beats["rr"], guesses = values.intervals(table, column, self.options.get("rr_unit"), rate)
        self.guesses |= guesses
        if self.markers:  # a row with a marker and nothing else is no beat
            labels, codes = table.distinct(column)
            for row in self.markers:
                pressures = [self.beats[role][row] for role in ("sbp", "dbp") if role in self.beats]
                self.rows[row] = bool(labels[codes[row]].strip()) or not np.isnan(pressures).all()
        if self.device.mend:
            self.device.mend(table, self.beats)
        self.rows &= self.beats.pop("is_beat", True)
        rr = self._of_beats(self.beats["rr"])
        if not (rr > 0).any():
            raise HraError("the file holds no pair of beats. Export it again.")
        time = self._by_clock(rr)
        self._doubt_intervals()
        return self._by_count(rr) if time is None else time

    def _of_beats(self, column: np.ndarray) -> np.ndarray:
        return column if self.rows.all() else column[self.rows]

    def _by_clock(self, rr: np.ndarray) -> np.ndarray | None:
        """The times by the first clock that fits. Only a column that is called time must fit."""
        refusals = []
        for column in self.clocks:
            try:
                return self._by_column(column, rr)
            except HraError as error:
                if "time" in self.roles or self.table.role(column) == "time" or not any(self.table.names):
                    refusals.append(error)
        if not refusals:
            return None
        if "sampling_hz" in self.options and isinstance(refusals[0], clock.ClockMisfit):
            raise UnusedOption(f"with sampling_hz, {refusals[0]}", "sampling_hz")
        unnamed = self.table.names[self.roles["rr"]] and self.table.role(self.roles["rr"]) != "rr"
        raise NoBeats(str(refusals[0])) if unnamed and isinstance(refusals[0], clock.ClockMisfit) else refusals[0]

    def _by_column(self, column: int, rr: np.ndarray) -> np.ndarray:
        stamps = clock.stamps(self.table, column, wall_clock=self.device.wall_clock)
        stamps.unit = self.options.get("time_unit", stamps.unit)
        marks = self.options.get("time_marks", "start" if self._from_pulse() else self.device.time_marks)
        of_beats = replace(stamps, values=self._of_beats(stamps.values))
        found = clock.beat_times(of_beats, rr, self._of_beats(self.table.lines), marks, self.options.get("time_kind"))
        self.roles["time"], self.step_s, self.proven = column, found.step_s, found.in_step
        self.guesses |= found.guesses
        self.table.notes += found.notes
        self.stamps = replace(stamps, values=stamps.values * found.unit_s)
        if found.guesses["time_kind"] == "packets":  # the beats' own times place the markers better
            self.stamps.values = np.full(len(self.table), np.nan)
        return found.time_s

    def _by_count(self, rr: np.ndarray) -> np.ndarray:
        time, skipped = running_clock(rr), values.skipped_beats(self.table)
        if codes := [value for value in rr[rr > 9000] if value in _CODES_MS]:
            said = (
                f"an interval of {codes[0]:g} ms counts as time that passed; if it is a code for a missing one, write "
                "NaN, or all later beats are too late"
            )
            self.table.doubt(said, "code")
        if skipped is None or not skipped.any():
            return time
        self.table.doubt(f"the beat numbers skip {skipped.sum():.0f} beats, which are taken for gaps", "skipped beats")
        return time + skipped[self.rows].cumsum() * np.nanmedian(rr) / 1000

    def _from_pulse(self) -> bool:
        return self.device is devices.NOVA and self.roles["rr"] == self.table.find("ibi")

    def _doubt_intervals(self) -> None:
        name = self.table.names[self.roles["rr"]]
        if self._from_pulse():
            self.table.doubt("the intervals are NOVA's IBI, timed from the finger pulse and not from the ECG")
        elif name and not (cells.role(name) or cells.hints(name, "rr") or self.proven or "rr_column" in self.options):
            self.table.doubt(f"column {name!r} was taken for RR by its values alone")

    def signals(self, time: np.ndarray) -> dict[str, Any]:
        """The intervals, pressures and flags of the rows that are beats."""
        held = self.beats.pop("held", np.zeros(len(self.table), bool))
        signals = {role: self._of_beats(column) for role, column in self.beats.items()}
        pressures = [role for role in ("sbp", "dbp") if role in signals]
        in_calibration = self._of_beats(held)
        if self.device.pulses_apart and self.stamps and not np.isnan(self.stamps.values).all():
            starts = np.maximum.accumulate(time - signals["rr"] / 1000) - _SAME_ROW_S
            for role in pressures:
                pulse = ~np.isnan(self.beats[role])
                signals[role] = pulses.by_interval(starts, time, self.stamps.values[pulse], self.beats[role][pulse])
            held_at = np.searchsorted(starts, self.stamps.values[held], "right") - 1
            in_calibration = np.isin(np.arange(time.size), held_at)
        for role in pressures:
            signals[role][in_calibration] = np.nan
        return signals

    def events(self, time: np.ndarray) -> devices.Events:
        """Each marker at its row's stamp, or else at the last beat so far."""
        rows = np.array(list(self.markers), dtype=int)
        marked = np.r_[0, time][np.cumsum(self.rows)[rows]] if rows.size else rows
        if self.stamps:
            marked = np.where(np.isnan(self.stamps.values[rows]), marked, self.stamps.values[rows])
        return [(round(float(at), 6), label) for at, label in zip(marked, self.markers.values(), strict=True)]

    def describe(self, recording: Recording, time: np.ndarray) -> None:
        """Give the recording what was guessed, what was left, and every doubt."""
        table = self.table
        numeric = [column for role, column in self.roles.items() if role not in ("flag", "marker")]
        has_comma = any("," in cell for column in numeric for cell in table.sample(column)[:200])
        recording.guesses = self.guesses | {f"{role}_column": table.label(at) for role, at in self.roles.items()}
        recording.guesses |= {name: "none" for name in self.options if str(self.options[name]).casefold() == "none"}
        recording.guesses["separator"] = table.separator
        recording.guesses["decimal"] = table.decimal or ("comma" if has_comma else "point")
        if self.device is devices.TABLE:
            unused = [column for column in range(len(table.names)) if column not in self.roles.values()]
            doubts.of_unused(table, unused, self.clocks, self.rows, time)
        if "time" in self.roles and not self.proven and not any(table.names):
            table.doubt("the intervals do not match the clock's steps; if only the times are beats, set peak_column")
        if len(self.markers) > max(20, 0.9 * len(table)):
            table.doubt("nearly every beat has a marker; if those classify the beats, set flag_column")
        elif any(cells.hints(label, "ectopic") for label in self.markers.values()):
            table.doubt("some markers speak of ectopic beats or artefacts, but only a flag_column rejects beats")
        recording.notes = table.notes
        recording.time_of_day_s = self.stamps.time_of_day_s if self.stamps else None


def from_text(text: str, name: str, options: dict[str, Any]) -> Recording:
    """Read one table of beats."""
    if text.startswith(copies.SIGN):
        return copies.read(text, name)
    device = devices.recognise(text[:200_000].split("\n"), options.get("device"))
    table, events = _parse(text, device, options)
    reader = _Reader(table, device, options)
    time = reader.read_peaks() if "peak" in reader.roles else reader.read_intervals()
    events += reader.events(time)
    recording = Recording(**reader.signals(time), time_s=time, events=events, name=name, clock_step_s=reader.step_s)
    reader.describe(recording, time)
    return recording
