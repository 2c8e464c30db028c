"""How two measures go together across subjects, and how well one repeats from visit to visit."""

from __future__ import annotations

import itertools
import math

import numpy as np
import pandas as pd
from scipy import stats

from hra.errors import HraError
from hra.stats import tests
from hra.stats.columns import Column, Columns, checks_names
from hra.stats.tables import one_row_each, parts

_FEWEST = 5


def spearman(x: np.ndarray, y: np.ndarray) -> tests.Result:
    """Spearman's correlation, with Bonett and Wright's interval.

    p is exact up to 8 subjects, where the usual t approximation is too small, and that approximation above.
    """
    n = x.size
    if n < _FEWEST or not np.ptp(x) or not np.ptp(y):
        return tests.untestable("Spearman", n, "fewer than five subjects, or one of the two does not vary")
    rho, p = stats.spearmanr(x, y)
    if n <= 8:
        every_order = stats.PermutationMethod(n_resamples=math.inf)
        p = stats.pearsonr(stats.rankdata(x), stats.rankdata(y), method=every_order).pvalue
    found = tests.result("Spearman", n, estimate=rho, p=p, effect_size=rho, effect="ρ")
    if abs(rho) > 1 - 1e-12:
        return found | {"note": "a perfect correlation has no interval"}
    half = tests.Z95 * math.sqrt((1 + rho**2 / 2) / (n - 3))
    return found | {"ci_low": math.tanh(math.atanh(rho) - half), "ci_high": math.tanh(math.atanh(rho) + half)}


@checks_names
def correlate(table: pd.DataFrame, measures: Columns, covariate: Column, by: Columns = ()) -> pd.DataFrame:
    """Spearman's correlation of each measure with another column.

    It takes the subjects who have both, and needs five. p is exact up to 8 subjects, and from the t approximation
    above.

    Parameters
    ----------
    table : DataFrame
        A row per subject in each combination of `by`.
    measures : list of str
        The columns to analyse, such as `["sd1", "gi"]`.
    covariate : str
        The other column, such as "age".
    by : list of str, optional
        Each combination of these columns is analysed separately.

    Returns
    -------
    DataFrame
        A row per measure and combination of `by`, with `n`, the `estimate`, its 95 % interval (`ci_low`, `ci_high`),
        `p` and `effect_size`. The estimate is ρ, and its interval is Bonett and Wright's.

    References
    ----------
    Bonett DG, Wright TA (2000). Sample size requirements for estimating Pearson, Kendall and Spearman correlations.
    Psychometrika 65, 23–28.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"subject": [*"abcde"], "age": [20, 30, 40, 50, 60], "gi": [58, 54, 55, 51, 49]})
    >>> stats.correlate(table, ["gi"], "age")[["estimate", "p"]].round(3)
       estimate      p
    0      -0.9  0.083
    """
    rows = []
    for (key, part), measure in itertools.product(parts(table, by), measures):
        pairs = one_row_each(part)[[covariate, measure]].dropna().to_numpy(float)
        rows.append(key | {"measure": measure, "covariate": covariate} | spearman(*pairs.T))
    return pd.DataFrame(rows, columns=[*by, "measure", "covariate", *tests.result("", 0)])


def _intraclass(values: pd.Series, subjects: pd.Series) -> tests.Result:
    counts, means = values.groupby(subjects).count(), values.groupby(subjects).transform("mean")
    n, total = counts.size, counts.sum()
    within = ((values - means) ** 2).sum() / max(total - n, 1)
    if n < 3 or not within:
        return {"within_sd": math.nan} | tests.untestable("one-way ICC", n, "it needs three subjects with two visits")
    ratio = ((means - values.mean()) ** 2).sum() / (n - 1) / within
    visits = (total - (counts**2).sum() / total) / (n - 1)  # the usual stand-in where the numbers are unequal
    chance = stats.f(n - 1, total - n)
    estimate, low, high = ((f - 1) / (f + visits - 1) for f in (ratio, *(ratio / chance.ppf([0.975, 0.025]))))
    found = tests.result("one-way ICC", n, estimate=estimate, ci_low=low, ci_high=high, p=chance.sf(ratio))
    return {"within_sd": math.sqrt(within)} | found


@checks_names
def reliability(table: pd.DataFrame, measures: Columns, by: Columns = ("window",)) -> pd.DataFrame:
    """How well a measure repeats from visit to visit, by the intraclass correlation.

    ICC(1,1) is the share of the variance that lies between people.

    Parameters
    ----------
    table : DataFrame
        A row per `subject` and visit, such as `Study.by_visit` gives. The numbers of visits may differ; a subject with
        one is left out.
    measures : list of str
        The columns to analyse, such as `["sd1", "gi"]`.
    by : list of str, default ("window",)
        Each combination of these columns is analysed separately. `[]` takes all rows together.

    Returns
    -------
    DataFrame
        A row per measure and combination of `by`: the ICC as `estimate`, its 95 % interval (`ci_low`, `ci_high`), `n`
        and `p`. `within_sd` is the SD from visit to visit, in the measure's unit.

    References
    ----------
    Shrout PE, Fleiss JL (1979). Intraclass correlations: uses in assessing rater reliability. Psychol Bull 86, 420–428.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"subject": [*"aabbcc"], "gi": [48, 50, 53, 55, 58, 60]})
    >>> stats.reliability(table, ["gi"], by=[])[["estimate", "within_sd"]].round(2)
       estimate  within_sd
    0      0.92       1.41
    """
    rows = []
    for (key, part), measure in itertools.product(parts(table, by), measures):
        known = part.dropna(subset=measure)
        if "signal" in known and known["signal"].nunique() > 1:
            raise HraError("The table has several signals, which would count as visits. Add signal to `by`.")
        repeated = known[known["subject"].duplicated(keep=False)]
        rows.append(key | {"measure": measure} | _intraclass(repeated[measure].astype(float), repeated["subject"]))
    return pd.DataFrame(rows)
