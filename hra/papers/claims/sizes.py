"""An observed effect and the published one, on one scale."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scipy import optimize, special

Z95, Z80 = special.ndtri(0.975), special.ndtri(0.8)


@dataclass(frozen=True)
class Observed:
    """An estimate and its 95 % interval, as distances from no effect.

    `information` is what its standard error falls with the root of: n, or for two groups n₁n₂ / (n₁ + n₂). A test of
    several levels at once has `df`, and its estimate is Cohen's w.
    """

    value: float
    low: float
    high: float
    p: float
    n: float
    information: float
    df: float = math.nan

    @property
    def se(self) -> float:
        return (self.high - self.low) / 2 / special.stdtrit(max(self.n - 1, 1), 0.975)

    def power(self, size: float) -> float:
        """The chance that a cohort like this one finds an effect of this size at p < 0.05."""
        if not math.isnan(self.df):
            return float(1 - special.chndtr(special.chdtri(self.df, 0.05), self.df, self.n * size**2))
        if not self.se > 0:
            return math.nan
        freedom, shift = max(self.n - 1, 1), min(abs(size) / self.se, 30)
        return float(1 - special.nctdtr(freedom, shift, special.stdtrit(freedom, 0.975)))


@dataclass(frozen=True)
class Size:
    """A published size, as a distance from no effect in the published direction: its middle, and its two bounds."""

    middle: float
    least: float
    most: float
    derived: bool = False


def information(n: float, n_reference: float = math.nan) -> float:
    """See `Observed`."""
    return n if math.isnan(n_reference) else n_reference * (n - n_reference) / n


def _noncentrality(chi2: float, df: float, below: float) -> float:
    """The noncentrality under which χ² falls below this value with the chance `below`; 0 if none does."""
    if special.chdtr(df, chi2) <= below:
        return 0.0
    return optimize.brentq(lambda shift: special.chndtr(chi2, df, shift) - below, 0, 10 * chi2 + 100)


def omnibus(p: float, n: float, df: float) -> Observed:
    """Cohen's w and its interval, for a test that gives only a p."""
    chi2 = special.chdtri(df, max(p, 1e-300))
    value, low, high = (math.sqrt(_noncentrality(chi2, df, below) / n) for below in (0.5, 0.975, 0.025))
    return Observed(value, low, high, p, n, n, df)


def _paper_se(claim: Mapping[str, Any], observed: Observed) -> float:
    """The standard error that the paper's cohort would have had, with people who vary as ours do."""
    return observed.se * math.sqrt(observed.information / information(claim["n"], claim["n_reference"]))


def published_size(claim: Mapping[str, Any], observed: Observed) -> Size | None:
    """The printed size, give or take its rounding; else the standardised size that its p and n imply; else None."""
    if not math.isnan(claim["value"]):
        middle = abs(claim["value"] - claim["none"])
        ends = [abs(claim[end] - claim["none"]) for end in ("value_from", "value_to") if not math.isnan(claim[end])]
        return Size(middle, min(ends, default=middle), max(ends, default=middle))
    is_bound = math.isnan(claim["p"])
    p = claim["p_below"] if is_bound else claim["p"]
    if math.isnan(p):
        return None
    if math.isnan(observed.df):
        middle = -special.ndtri(p / 2) * _paper_se(claim, observed)
    else:
        middle = omnibus(p, claim["n"], observed.df).value
    return Size(middle, middle, math.inf if is_bound else middle, derived=True)


def detectable(claim: Mapping[str, Any], observed: Observed) -> float:
    """The effect that the paper had 80 % power to find."""
    if math.isnan(observed.df):
        return (Z95 + Z80) * _paper_se(claim, observed)
    return math.sqrt(_noncentrality(special.chdtri(observed.df, 0.05), observed.df, 0.2) / claim["n"])
