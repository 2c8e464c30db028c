"""What the explorer looks at: one window of one recording, with its numbers, its doubts and its still picture."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import hra
from hra import cleaning, plots
from hra.indices import trend
from hra.indices.catalogue import POINCARE
from hra.indices.series import labelled
from hra.plots import style
from hra.study import measuring
from hra.study.options import Options
from hra.study.segment import Segment
from hra.study.windows import overlap

FEWEST_PAIRS = 50
_MOVES = {"the tilt": ("tilt_start", "tilt_up"), "syncope": ("syncope",) * 2, "the tilt down": ("tilt_down",) * 2}


@lru_cache(maxsize=8)  # making the table anew would double the time that a zoom takes in a long recording
def _cleaned(recording: hra.Recording, filter: str, ratio: float, bounds: tuple) -> pd.DataFrame:
    return recording.clean(filter, ratio=ratio, **dict(bounds))


@dataclass(frozen=True)
class View:
    """What is looked at. `opening` is the code that gives `recording`; `options` are a study's."""

    recording: hra.Recording
    opening: str
    times: dict[str, float]
    signal: str
    start_s: float
    end_s: float
    options: Options
    coarse_pressure: bool = False

    @property
    def filter(self) -> str:
        return self.options.filter

    @property
    def is_long(self) -> bool:
        """Whether the recording lasts over two hours, so that its times read better as h:mm:ss."""
        start, end = self.recording.span_s
        return end - start > 7200

    @cached_property
    def segment(self) -> Segment:
        """The window as a study would see it."""
        return Segment(self.recording, self.options, (self.start_s, self.end_s), coarse_pressure=self.coarse_pressure)

    def cleaned(self, filter: str | None = None) -> pd.DataFrame:
        """All of the recording's beats under the view's filter, or another. The table is shared: do not change it."""
        return _cleaned(self.recording, filter or self.filter, self.options.ratio, tuple(self.options.bounds.items()))

    def beats(self) -> pd.DataFrame:
        """The cleaned beats in the window."""
        return self.cleaned()[self.segment.rows].copy()

    def _of_quality(self) -> list[str]:
        """Too few pairs, and whatever would make a study exclude the window."""
        if self.end_s <= self.start_s:
            return ["the window is empty"]
        reasons = list(self.segment.breaches().values())
        if self.signal != "rr" and (missing := self.segment.pressure_breach()):
            reasons.append(missing)
        doubts = [f"a study would leave this out, since {' and '.join(reasons)}"] if reasons else []
        beats = self.beats()
        pairs = beats[self.signal].diff().count()
        if pairs < FEWEST_PAIRS:
            unused = (cleaning.codes(beats) != cleaning.OK).sum() / max(len(beats), 1)
            why = f", since {100 * unused:.0f} % of the beats are rejected or missing" if unused > 0.2 else ""
            doubts.insert(0, f"the indices rest on only {pairs} pairs{why}")
        return doubts

    def _of_steadiness(self) -> list[str]:
        """A change of posture or a trend, either of which passes for asymmetry."""
        for name, (first, last) in _MOVES.items():
            if first in self.times and overlap((self.start_s, self.end_s), (self.times[first], self.times[last])):
                return [f"the window holds {name}, so it mixes two states"]
        trending = abs(trend.drift(self.segment.beats[self.signal])) > trend.LIMIT
        return ["the signal rises or falls through the window, which moves the indices by itself"] if trending else []

    @cached_property
    def _doubts(self) -> list[str]:
        about_beats = self._of_quality() + self._of_steadiness() + self.segment.filter_doubts(self.signal)
        return about_beats + self.recording.doubts()

    def doubts(self) -> list[str]:
        """Why the window's numbers should not be taken at face value."""
        return list(self._doubts)

    @cached_property
    def numbers(self) -> pd.DataFrame:
        """One row of the window's indices, whose note says why any is missing."""

        def measure(values: np.ndarray, time_s: np.ndarray) -> pd.Series:
            poincare = hra.asymmetry(values)[list(POINCARE)]
            if self.signal != "rr":
                return labelled(poincare.to_dict(), poincare.attrs["reason"])
            powers = hra.band_powers(values, "welch", time_s=time_s)
            reasons = [
                poincare.attrs["reason"],
                powers.attrs["reason"] and f"in the spectrum, {powers.attrs['reason']}",
            ]
            return labelled(poincare.to_dict() | powers.to_dict(), "; ".join(filter(None, reasons)))

        table = measuring.tabulate([self.segment], self.signal, measuring.applying(measure, timed=True))
        return table.drop(columns="signal")

    def indices(self, *, doubts: bool = True) -> pd.DataFrame:
        """One row of the window's indices, with any `doubts` in its note. Band powers are for RR only."""
        notes = [*self.numbers["note"], *(self.doubts() if doubts else [])]
        table = self.numbers.assign(note="; ".join(filter(None, notes)))
        table.attrs["headings"] = {"lf": "LF (Welch)", "hf": "HF (Welch)"}
        return table

    def code(self) -> str:
        """The lines that reproduce the view's numbers."""
        bounds = "".join(f", {name}={ends}" for name, ends in self.options.bounds.items())
        lines = [
            "import hra\n",
            f"recording = {self.opening}",
            f'beats = recording.clean("{self.filter}", ratio={self.options.ratio:g}{bounds})',
            f'beats = beats.query("{self.start_s} <= time_s < {self.end_s}")',
            f'x = beats["{self.signal}"]',
            "hra.runs(x)",
            "hra.multistructure(x)",
            *(['hra.band_powers(x, "welch", time_s=beats["time_s"])'] if self.signal == "rr" else []),
            "hra.asymmetry(x)",
        ]
        return "\n".join(lines)

    def draw(self) -> Figure:
        """The trace, and below it the window's Poincaré plot, runs, MI(q) and spectrum. Fixed places make it quick."""
        figure = Figure((9.2, 4.9), dpi=100, facecolor="white")
        top = figure.add_axes((0.07, 0.62, 0.915, 0.32))
        below = [figure.add_axes((0.07 + 0.246 * at, 0.12, 0.177, 0.333)) for at in range(4)]
        for ax in (top, *below):
            style.dress(ax)
            ax.spines[["top", "right"]].set_visible(False)
        options = {"times": self.times, "signals": [self.signal], "filter": self.filter, "ratio": self.options.ratio}
        plots.recording(self.recording, [top], **options, **self.options.bounds)  # type: ignore[arg-type]
        top.axvspan(self.start_s, self.end_s, color=plots.COLOURS["neutral"], alpha=0.2, lw=0)
        beats = self.beats()
        x = beats[self.signal]
        plots.poincare(x, below[0], signal=self.signal)
        plots.run_counts(hra.runs(x), below[1], signal=self.signal).locator_params(axis="x", nbins=5)
        curve = hra.multistructure(x).reset_index(name="mean").assign(signal=self.signal)
        plots.multistructure(curve, below[2], key=False).set_ylim(0, 1)
        if self.signal == "rr":
            plots.spectrum(x, below[3], time_s=beats["time_s"])
        else:
            style.nothing(below[3], "the spectrum is\nfor RR only")
        return figure
