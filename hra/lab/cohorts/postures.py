"""A subject who has one file for each posture: the two as one recording, on one clock."""

import numpy as np
import pandas as pd

from hra.lab.cohorts.entries import Entry, other_times
from hra.recordings.cohort import TIMES
from hra.recordings.doubt import Doubt, kind_of
from hra.recordings.recording import NEAR_S, Recording

_PAUSE_S = 60  # put between the two files, so that no pair spans them
_EXACT_S = 0.0006  # a beat's time, written to the millisecond, is this near


class Joined(Recording):
    """A supine and a tilted recording, with a gap between them. The joined clock is that of the supine one."""

    def __init__(self, supine: Recording, tilt: Recording, name: str) -> None:
        self.shift_s = round(supine.span_s[1] + _PAUSE_S - tilt.span_s[0], 6)  # what the tilt's times gain
        self.seam_s = supine.span_s[1] + _PAUSE_S / 2
        raw = pd.concat([supine.raw, tilt.raw.assign(time_s=tilt.raw["time_s"] + self.shift_s)], ignore_index=True)
        raw = raw[~raw["gap"]]
        later = [(at + self.shift_s, label) for at, label in tilt.events.to_numpy()]
        super().__init__(
            raw["rr"],
            **{column: raw.get(column) for column in ("time_s", "sbp", "dbp", "flagged")},
            events=[*supine.events.itertuples(index=False), *later],
            name=name,
            clock_step_s=max(supine.clock_step_s, tilt.clock_step_s),
        )
        self.guesses = supine.guesses
        self.marks = supine.marks | {at + self.shift_s: why for at, why in tilt.marks.items()}
        lying = [{key: each[key] for key in each if key != "after_last_beat_s"} for each in supine.origins]
        self.origins = lying + tilt.origins  # only the tilt's ECG can outlast the joined beats
        self.notes = self.of_both(supine.notes, tilt.notes)

    def of_both(self, supine: list[str], tilt: list[str]) -> list[str]:
        """The doubts of the two files. Those of the tilt say that their times are not on the joined clock."""
        whose = f"in the tilt's file (add {self.shift_s:.3f} s to its times for the explorer and for corrections)"
        of_tilt = [Doubt(f"{whose}, {doubt}", f"tilt: {kind_of(doubt)}") for doubt in tilt if doubt not in supine]
        return supine + of_tilt

    def place(self, time_s: float) -> tuple[str, float]:
        """The posture in which a time of the joined clock lies, and that time on the clock of its own file."""
        return ("supine", time_s) if time_s < self.seam_s else ("tilt", time_s - self.shift_s)

    def other_reading(self, written_s: float, taken_s: float) -> float | None:
        """The R wave that a written time would mean on the clock of the tilt's file, if it may mean one.

        It was `taken_s` on the joined clock. A time that is exact on that clock alone, as the explorer's are, is clear.
        """
        waves = self.r_waves[self.r_waves > self.seam_s]
        distances = np.abs(waves - self.shift_s - written_s)
        other = float(waves[distances.argmin()])
        is_clear = other == taken_s or abs(written_s - taken_s) < _EXACT_S < distances.min()
        return None if is_clear or distances.min() > NEAR_S else other


def times(supine: Entry, tilt: Entry, shift_s: float) -> dict[str, float]:
    """The times of the test. Either file may hold a part of the table's movement, which they keep out of windows."""
    assert supine.recording and tilt.recording
    start, end = supine.recording.span_s
    moved = [supine.times[name] for name in ("tilt_start", "tilt_up", "end") if name in supine.times]
    found = {
        "supine_start": supine.times.get("supine_start", start),
        "tilt_start": min(moved, default=end + 1e-6),  # just after the last beat, so that it counts
        "tilt_up": tilt.times.get("tilt_start", tilt.recording.span_s[0]) + shift_s,
    }
    return found | {name: at + shift_s for name, at in tilt.times.items() if name not in TIMES[:2]}


def others(supine: Entry, tilt: Entry, shift_s: float) -> dict[str, float | str]:
    """The `other_times` of the two rows."""
    earlier = other_times(supine)
    later = {name: at if isinstance(at, str) else at + shift_s for name, at in other_times(tilt).items()}
    twice = {name: "both of the subject's rows give it. Use two columns." for name in earlier if name in later}
    return earlier | later | twice
