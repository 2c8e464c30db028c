"""What the explorer looks at: one window of one recording, with its numbers, its doubts and its still picture."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import pandas as pd
from matplotlib.figure import Figure

import hra
from hra import cleaning, plots
from hra.cleaning.effect import filter_doubts
from hra.indices import spectrum, trend
from hra.plots import style
from hra.study import quality
from hra.study.windows import overlap

FEWEST_PAIRS = 50


@lru_cache(maxsize=8)
def _cleaned(recording: hra.Recording, filter: str, ratio: float, bounds: tuple) -> pd.DataFrame:
    return recording.clean(filter, ratio=ratio, **dict(bounds))


@dataclass(frozen=True)
class View:
    """What is looked at. `opening` is the code that gives `recording`; `limits` and `bounds` are a study's."""

    recording: hra.Recording
    opening: str
    times: dict[str, float]
    signal: str
    start_s: float
    end_s: float
    filter: str
    ratio: float = 1.2
    limits: quality.Limits = quality.Limits()
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    coarse_pressure: bool = False

    def cleaned(self, filter: str | None = None) -> pd.DataFrame:
        """All of the recording's beats under the view's filter, or another. The table is shared: do not change it."""
        return _cleaned(self.recording, filter or self.filter, self.ratio, tuple(self.bounds.items()))

    @cached_property
    def rows(self) -> slice:
        """The window's rows of the recording."""
        return slice(*self.recording.raw["time_s"].searchsorted([self.start_s, self.end_s]))

    def beats(self) -> pd.DataFrame:
        """The cleaned beats in the window."""
        return self.cleaned()[self.rows].copy()

    def _of_quality(self) -> list[str]:
        """Too few pairs, and whatever would make a study exclude the window."""
        if self.end_s <= self.start_s:
            return ["the window is empty"]
        span, beats = (self.start_s, self.end_s), self.beats()
        _, found = quality.assess(self.cleaned("none"), self.cleaned(), span, self.filter, self.ratio)
        breaches = self.limits.breaches("the window", found, self.filter, corrected=bool(self.recording.decisions))
        reasons = list(breaches.values())
        if self.signal != "rr" and (missing := self.limits.pressure_breach("the window", found)):
            reasons.append(missing)
        doubts = [f"a study would leave this out, since {' and '.join(reasons)}"] if reasons else []
        pairs = beats[self.signal].diff().count()
        if pairs < FEWEST_PAIRS:
            unused = (cleaning.codes(beats) != cleaning.OK).sum() / max(len(beats), 1)
            why = f", since {100 * unused:.0f} % of the beats are rejected or missing" if unused > 0.2 else ""
            doubts.insert(0, f"the indices rest on only {pairs} pairs{why}")
        return doubts

    def _of_steadiness(self) -> list[str]:
        """A change of posture or a trend, either of which passes for asymmetry."""
        moves = {
            "the tilt": ("tilt_start", "tilt_up"),
            "syncope": ("syncope",) * 2,
            "the tilt down": ("tilt_down",) * 2,
        }
        for name, (first, last) in moves.items():
            if first in self.times and overlap((self.start_s, self.end_s), (self.times[first], self.times[last])):
                return [f"the window holds {name}, so it mixes two states"]
        trending = abs(trend.drift(self.beats()[self.signal])) > trend.LIMIT
        return ["the signal rises or falls through the window, which moves the indices by itself"] if trending else []

    @cached_property
    def _doubts(self) -> list[str]:
        doubts = self._of_quality() + self._of_steadiness()
        if self.coarse_pressure and self.signal != "rr":
            doubts.append("this cohort's pressure is too coarse for anything but its mean")
        doubts += filter_doubts(self.filter, self.beats(), self.cleaned("ectopic")[self.rows], self.signal)
        return doubts + self.recording.doubts()

    def doubts(self) -> list[str]:
        """Why the window's numbers should not be taken at face value."""
        return list(self._doubts)

    @cached_property
    def asymmetry(self) -> pd.Series:
        """`hra.asymmetry` of the window."""
        return hra.asymmetry(self.beats()[self.signal])

    @cached_property
    def _band_powers(self) -> pd.Series:
        beats = self.beats()
        return hra.band_powers(beats["rr"], "welch", time_s=beats["time_s"])

    @cached_property
    def power(self) -> pd.Series:
        """Welch's spectrum of the window; empty unless the signal is RR."""
        beats = self.beats()
        return spectrum.density(beats["rr"], time_s=beats["time_s"]) if self.signal == "rr" else pd.Series(dtype=float)

    def indices(self, *, doubts: bool = True) -> pd.DataFrame:
        """One row of the window's indices, with any `doubts` in its note. Band powers are for RR only."""
        found = [self.asymmetry, self._band_powers] if self.signal == "rr" else [self.asymmetry]
        row = pd.concat(found).filter(["n_pairs", "mean", "sd1", "sd2", "gi", "gi_slow", "pi", "lf", "hf", "lf_hf"])
        notes = [each.attrs["reason"] for each in found] + (self.doubts() if doubts else [])
        table = row.to_frame().T.assign(note="; ".join(note for note in notes if note))
        table.attrs["headings"] = {"lf": "LF (Welch)", "hf": "HF (Welch)"}
        return table

    def code(self) -> str:
        """The lines that reproduce the view's numbers."""
        bounds = "".join(f", {name}={ends}" for name, ends in self.bounds.items())
        lines = [
            "import hra\n",
            f"recording = {self.opening}",
            f'beats = recording.clean("{self.filter}", ratio={self.ratio:g}{bounds})',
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
        options = {"times": self.times, "signals": [self.signal], "filter": self.filter, "ratio": self.ratio}
        plots.recording(self.recording, [top], **options, **self.bounds)  # type: ignore[arg-type]
        top.axvspan(self.start_s, self.end_s, color=plots.COLOURS["neutral"], alpha=0.2, lw=0)
        beats = self.beats()
        x = beats[self.signal]
        plots.poincare(x, below[0], signal=self.signal)
        plots.run_counts(hra.runs(x), below[1], signal=self.signal).locator_params(axis="x", nbins=5)
        plots.multistructure(
            hra.multistructure(x).reset_index(name="mean").assign(signal=self.signal), below[2], key=False
        )
        below[2].set_ylim(0, 1)
        if self.signal == "rr":
            plots.spectrum(x, below[3], time_s=beats["time_s"])
        else:
            style.nothing(below[3], "the spectrum is\nfor RR only")
        return figure
