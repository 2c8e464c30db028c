"""The analyses of the bin-size study, on every group and window of a study."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from hra.errors import check_number
from hra.indices.decay import LOG_BASES, SIDES, decay, distributions, fit_lines, likelihood_decay, log_of_base
from hra.stats.tests import Result, result, untestable
from hra.study import Study

_FEWEST = 5  # subjects; resamples of fewer hardly differ
_REST, _TILT = "PRE", ("P0", "P5", "P10", "P15")


def decay_fits(study: Study, bins_ms: Sequence[float], *, limit_ms: float = 100, base: str = "e") -> pd.DataFrame:
    """Fit the decay rates of every group and window, at each bin size.

    Parameters
    ----------
    study : Study
        From `hra.Study`.
    bins_ms : list of float
        The widths of the bins.
    limit_ms : float, default 100
        Only bins whose centre is nearer to zero than this are fitted.
    base : {"e", "10"}, default "e"
        The base of the logarithm.

    Returns
    -------
    DataFrame
        A row per `group`, `window` and `bin_ms`, with what `hra.decay` gives.

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=4), "male_tilt")
    >>> papers.decay_fits(study, [5])[["window", "bin_ms", "alpha_acc"]].round(2)
      window  bin_ms  alpha_acc
    0      S       5       0.03
    1      T       5       0.06
    """
    rows = []
    for size, window, group in itertools.product(bins_ms, study.window_names, study.groups):
        recordings = list(study.series(window, groups=[group]).values())
        if recordings:
            fit = decay(recordings, size, limit_ms=limit_ms, base=base)
            rows.append({"group": group, "window": window, "bin_ms": size} | fit.to_dict())
    return pd.DataFrame(rows)


def decay_stability(fits: pd.DataFrame) -> pd.DataFrame:
    """How far the decay rate α moves when only the bin size, only the window or only the group changes.

    A move is the range of α in percent of its mean. There is one for each side and each combination of the other
    factors.

    Parameters
    ----------
    fits : DataFrame
        From `decay_fits`.

    Returns
    -------
    DataFrame
        A row for each factor, named in `across`: the number of moves `n`, their `median_pct` and `largest_pct`, and
        `times_bins`, the median as a multiple of the bin size's.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import papers
    >>> fits = pd.DataFrame({"group": "a", "window": [*"SSTT"], "bin_ms": [3, 5, 3, 5]})
    >>> fits["alpha_acc"] = fits["alpha_dec"] = [0.019, 0.021, 0.057, 0.063]
    >>> papers.decay_stability(fits)[["across", "median_pct"]].round(1)
       across  median_pct
    0  bin_ms        10.0
    1  window       100.0
    2   group         NaN
    """
    factors = ["bin_ms", "window", "group"]
    long = fits.melt(factors, ["alpha_acc", "alpha_dec"], "side").dropna()
    rows = []
    for factor in factors:
        own = long.groupby([*(other for other in factors if other != factor), "side"])["value"]
        moves = (100 * (own.max() - own.min()) / own.mean().abs())[own.count() > 1]
        rows.append({"across": factor, "n": moves.size, "median_pct": moves.median(), "largest_pct": moves.max()})
    table = pd.DataFrame(rows)
    return table.assign(times_bins=table["median_pct"] / table["median_pct"].iloc[0])


class Bootstrap:
    """One group's decay rates α in every window, refitted on resamples of its subjects.

    A subject is drawn with all of their windows, so differences between windows stay paired.

    Parameters
    ----------
    series : dict
        Maps each window to each subject's RR in ms, as `Study.series` gives it.
    bin_ms : float, default 5
        The width of a bin.
    limit_ms : float, default 100
        Only bins whose centre is nearer to zero than this are fitted.
    base : {"e", "10"}, default "e"
        The base of the logarithm.
    resamples : int, default 1000
        How many times the subjects are drawn.
    seed : int, default 0
        The seed of the random numbers. The same seed gives the same result.

    Attributes
    ----------
    acc, dec : DataFrame
        α per ms, with a column per window. Row 0 is the group itself, and every other row a resample. Any arithmetic on
        them that leaves one value per row can go to `summary`. A window that fewer than five of a larger group have is
        NaN.
    n : int
        The number of subjects.

    Examples
    --------
    >>> import numpy as np
    >>> from hra import papers
    >>> rng = np.random.default_rng(0)
    >>> rest = {code: 10_000 + rng.laplace(0, 20, 2000).cumsum() for code in "abcdefgh"}
    >>> boot = papers.Bootstrap({"rest": rest}, resamples=50)
    >>> round(float(boot.summary(boot.acc["rest"], boot.n)["estimate"]), 2)
    0.05
    """

    def __init__(
        self,
        series: Mapping[str, Mapping[str, np.ndarray]],
        bin_ms: float = 5,
        *,
        limit_ms: float = 100,
        base: str | int = "e",
        resamples: int = 1000,
        seed: int | Sequence[int] = 0,
    ) -> None:
        check_number("resamples", resamples, 50, whole=True)
        subjects = pd.Index(sorted({code for own in series.values() for code in own}))
        self.n = len(subjects)
        draws = np.random.default_rng(seed).multinomial(self.n, np.ones(self.n) / self.n, int(resamples))
        counts = np.vstack([np.ones(self.n), draws])
        alpha: dict[str, dict[str, np.ndarray]] = {name: {} for name in SIDES}
        for window, own in series.items():
            if len(own) >= max(2, min(_FEWEST, self.n)):
                probabilities = distributions(own.values(), bin_ms, limit_ms)
                taken = counts[:, subjects.get_indexer(list(own))]
                for name, side in SIDES.items():
                    alpha[name][window] = fit_lines(probabilities, side, taken)["alpha"] / log_of_base(base)
        self.acc, self.dec = (pd.DataFrame(alpha[name], range(len(counts)), list(series), float) for name in SIDES)

    @staticmethod
    def maximum(values: pd.DataFrame) -> pd.Series:
        """The largest of several windows' values, with draws for `summary` that show how much of it is luck.

        The windows look further apart than they are, so plain resamples understate the luck of the winner. It is
        measured here with the windows moved toward their mean, by the share of their spread that noise explains
        (James–Stein). The draws vary as the winning window does.
        """
        values = values.loc[:, values.iloc[0].notna()]
        if values.shape[1] < 2:
            return values.max(axis=1)
        observed = values.iloc[0].to_numpy()
        noise = values.to_numpy()[1:] - observed
        spread = np.var(observed)
        by_chance = np.nanvar(noise - noise.mean(axis=1, keepdims=True), axis=0).mean()
        real = max(0.0, 1 - by_chance / spread) if spread else 0.0
        shrunk = observed.mean() + real * (observed - observed.mean())
        luck = np.nanmean((shrunk + noise).max(axis=1)) - shrunk.max()
        winner = noise[:, observed.argmax()]
        return pd.Series(observed.max() + np.r_[0, winner - np.nanmean(winner) + luck], values.index)

    @staticmethod
    def summary(values: ArrayLike, n: int) -> Result:
        """The estimate, its bootstrap `bias`, and the 95 % interval: estimate − bias ± t × the resamples' SD."""
        values = np.asarray(values, dtype=float)
        drawn = values[1:][np.isfinite(values[1:])]
        if n < _FEWEST or np.isnan(values[0]) or drawn.size < 0.9 * (values.size - 1):
            found = untestable("subject bootstrap", n, f"an interval needs {_FEWEST} subjects and a stable fit")
            return found | {"estimate": values[0], "bias": math.nan}
        bias, half = drawn.mean() - values[0], stdtrit(n - 1, 0.975) * drawn.std(ddof=1) * math.sqrt(n / (n - 1))
        centre = values[0] - bias
        interval = {"estimate": values[0], "ci_low": centre - half, "ci_high": centre + half}
        return result("subject bootstrap", n, **interval, bias=bias)


class DecayRates:
    """Every group's decay rates α, with intervals over subjects.

    The bin-size study's index A is the largest rise of the accelerations' α from rest to a window of tilt. Its index B
    is the largest excess of the accelerations' α over the decelerations' in a window of tilt.

    Parameters
    ----------
    study : Study
        With the protocol "bin_size".
    bin_ms : float, default 5
        The width of a bin.
    limit_ms : float, default 100
        Only bins whose centre is nearer to zero than this are fitted.
    base : {"e", "10"}, default "e"
        The base of the logarithm.
    resamples : int, default 1000
        How many times each group's subjects are drawn.
    seed : int, default 0
        The seed of the random numbers. The same seed gives the same result.

    Attributes
    ----------
    groups : dict
        Each group's `Bootstrap`.

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> study = hra.Study(hra.load_cohort(design="bin_size", n_simulated=8), "bin_size")
    >>> rates = papers.DecayRates(study, resamples=50)
    >>> rates.indices()[["measure", "base"]].head(4)
      measure base
    0       A    e
    1       A   10
    2       B    e
    3       B   10
    """

    def __init__(
        self,
        study: Study,
        bin_ms: float = 5,
        *,
        limit_ms: float = 100,
        base: str = "e",
        resamples: int = 1000,
        seed: int = 0,
    ) -> None:
        self.study, self.bin_ms, self.limit_ms, self.base = study, bin_ms, limit_ms, str(base)
        self.tilt = [window for window in _TILT if window in study.window_names]
        self._series = {
            group: {window: study.series(window, groups=[group]) for window in study.window_names}
            for group in study.groups
        }
        self.groups = {
            group: Bootstrap(series, bin_ms, limit_ms=limit_ms, base=base, resamples=resamples, seed=[seed, place])
            for place, (group, series) in enumerate(self._series.items())
        }

    def _fitted(self, *groups: str) -> list[str]:
        """The tilt windows that all of these groups have."""
        return [window for window in self.tilt if all(pd.notna(self.groups[group].acc[window][0]) for group in groups)]

    def _steps(self, group: str, index: str) -> pd.DataFrame:
        """The differences whose maximum is the index A or B: a column per tilt window, and a row per resample."""
        boot = self.groups[group]
        acc = boot.acc[self.tilt]
        return acc.sub(boot.acc[_REST], axis=0) if index == "A" else acc - boot.dec[self.tilt]

    def differences(self) -> pd.DataFrame:
        """The differences behind A and B in each tilt window, with their intervals."""
        rows = []
        for group, index, window in itertools.product(self.groups, "AB", self.tilt):
            found = Bootstrap.summary(self._steps(group, index)[window], len(self._series[group][window]))
            rows.append({"group": group, "measure": index, "window": window} | found)
        return pd.DataFrame(rows).rename(columns={"ci_low": "estimate_low", "ci_high": "estimate_high"})

    def indices(self) -> pd.DataFrame:
        """A and B in both bases of logarithms, with the `window` of each maximum and the windows that it is `of`.

        `margin` is half the width of the interval.
        """
        rows = []
        for group, index, base in itertools.product(self.groups, "AB", LOG_BASES):
            steps = self._steps(group, index).dropna(axis=1, subset=[0]) * LOG_BASES[self.base] / LOG_BASES[base]
            place = {"window": steps.iloc[0].idxmax() if steps.size else "", "of": ", ".join(steps.columns)}
            found = Bootstrap.summary(Bootstrap.maximum(steps), self.groups[group].n)
            rows.append({"group": group, "measure": index, "base": base} | place | found)
        table = pd.DataFrame(rows)
        return table.assign(margin=(table["ci_high"] - table["ci_low"]) / 2)

    def by_bin(self, fits: pd.DataFrame) -> pd.DataFrame:
        """A and B in base 10 at each other bin size of these `decay_fits`, which must be in this object's base.

        `shift_pct` is how far each lies from its value at this object's bin size. `shift_in_margins` is that distance
        over the margin of error there, which is half the width of the interval over subjects.
        """
        own, rows = self.indices().query("base == '10'").set_index(["group", "measure"]), []
        for (group, size), fitted in fits[fits["bin_ms"] != self.bin_ms].groupby(["group", "bin_ms"], sort=False):
            rates = fitted.set_index("window")[["alpha_acc", "alpha_dec"]] * LOG_BASES[self.base] / LOG_BASES["10"]
            acc, dec = (rates[side].reindex(self._fitted(group)) for side in rates)
            for index, steps in (("A", acc - rates["alpha_acc"].get(_REST, math.nan)), ("B", acc - dec)):
                usual, margin = own.loc[(group, index), ["estimate", "margin"]].astype(float)
                shift = steps.max() - usual
                rows.append((group, index, size, steps.max(), 100 * shift / abs(usual), abs(shift) / margin))
        return pd.DataFrame(rows, columns=["group", "measure", "bin_ms", "estimate", "shift_pct", "shift_in_margins"])

    def leads(self) -> pd.DataFrame:
        """By how much each window's difference exceeds the largest of the others."""
        rows = []
        for group, index in itertools.product(self.groups, "AB"):
            steps = self._steps(group, index).dropna(axis=1, subset=[0])
            for window in steps.columns if steps.shape[1] > 1 else []:
                lead = steps[window] - steps.drop(columns=window).max(axis=1)
                found = Bootstrap.summary(lead, self.groups[group].n)
                rows.append({"group": group, "measure": index, "window": window} | found)
        return pd.DataFrame(rows)

    def within_groups(self) -> pd.DataFrame:
        """Tilt against rest, and accelerations against decelerations. Tilt is the mean over its windows."""
        rows = []
        for group, boot in self.groups.items():
            acc = boot.acc[self._fitted(group)].mean(axis=1)
            dec = boot.dec[self._fitted(group)].mean(axis=1)
            contrasts = {
                "acc: tilt − PRE": acc - boot.acc[_REST],
                "dec: tilt − PRE": dec - boot.dec[_REST],
                "tilt: acc − dec": acc - dec,
            }
            for name, draws in contrasts.items():
                rows.append({"group": group, "measure": name} | boot.summary(draws, boot.n))
        return pd.DataFrame(rows).assign(base=self.base)

    def _in_tilt(self, group: str, windows: list[str]) -> pd.DataFrame:
        boot = self.groups[group]
        rates = {"acc in tilt": boot.acc[windows].mean(axis=1), "dec in tilt": boot.dec[windows].mean(axis=1)}
        return pd.DataFrame(rates | {index: boot.maximum(self._steps(group, index)[windows]) for index in "AB"})

    def between_groups(self) -> pd.DataFrame:
        """Each group minus the controls, and minus NEG, over the tilt windows that both have."""
        roles, rows = self.study.roles, []
        references = [group for group in dict.fromkeys([roles.control, *roles.neg]) if group in self.groups]
        for reference, group in itertools.product(references, self.study.groups[1:]):
            if group == reference:
                continue
            windows, sizes = self._fitted(group, reference), (self.groups[group].n, self.groups[reference].n)
            for name, draws in (self._in_tilt(group, windows) - self._in_tilt(reference, windows)).items():
                found = Bootstrap.summary(draws, min(sizes)) | {"n": sum(sizes), "n_reference": sizes[1]}
                rows.append({"group": group, "reference": reference, "measure": name} | found | {"base": self.base})
        return pd.DataFrame(rows)

    def against_likelihood(self, resolution_ms: float = 0) -> pd.DataFrame:
        """Each α beside its estimate without bins, and how many times wider its interval is than the fit's own."""
        rows = []
        for group, window in itertools.product(self.groups, self.study.window_names):
            recordings = list(self._series[group][window].values())
            if len(recordings) < 2:
                continue
            fit = decay(recordings, self.bin_ms, limit_ms=self.limit_ms, base=self.base)
            free = likelihood_decay(recordings, resolution_ms=resolution_ms, limit_ms=self.limit_ms)
            for side in SIDES:
                name = f"alpha_{side}"
                found = Bootstrap.summary(getattr(self.groups[group], side)[window], len(recordings))
                wider = (found["ci_high"] - found["ci_low"]) / (fit[f"{name}_high"] - fit[f"{name}_low"])
                found |= {"estimate": fit[name], "likelihood": free[name] / LOG_BASES[self.base], "times_wider": wider}
                rows.append({"group": group, "window": window, "measure": name} | found)
        return pd.DataFrame(rows)
