"""Analysis of variance with several factors."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.regression.linear_model import RegressionResults
from statsmodels.stats.anova import anova_lm

from hra.errors import HraError
from hra.stats.columns import Column, Columns, checks_names
from hra.stats.tests import Result, result, untestable


@cache
def _critical(levels: int, freedom: float) -> float:
    """How many standard errors Tukey's 95 % interval reaches. SciPy is slow to find it."""
    return stats.studentized_range.ppf(0.95, levels, freedom) / math.sqrt(2)


def _tukey(fit: RegressionResults, term: str, levels: Sequence[object], n: int) -> Iterator[Result]:
    """Tukey–Kramer comparisons of each two levels of a factor: the later one's marginal mean minus the earlier's."""
    freedom = fit.df_resid if fit.df_resid < 500 else np.inf  # the limit is as good from there, and far quicker
    critical = _critical(len(levels), freedom)
    differences = fit.t_test_pairwise(term).result_frame[["coef", "std err"]].to_numpy()
    for (first, second), (size, se) in zip(itertools.combinations(levels, 2), differences, strict=True):
        interval = {"estimate": size, "ci_low": size - critical * se, "ci_high": size + critical * se}
        p = stats.studentized_range.sf(abs(size) / se * math.sqrt(2), len(levels), freedom)
        found = result("Tukey–Kramer", n, **interval, p=p, effect_size=size / fit.scale**0.5, effect="Cohen's d")
        yield {"contrast": f"{second} vs {first}"} | found


@checks_names
def factorial(table: pd.DataFrame, value: Column, factors: Columns) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Analysis of variance with several factors, followed by Tukey–Kramer comparisons.

    It has all pair interactions and type III sums of squares, as MATLAB's anovan. Rows are taken as independent.

    Parameters
    ----------
    table : DataFrame
        A row per subject and combination of the factors, with `subject` as a column or in the index.
    value : str
        The column to explain.
    factors : list of str
        The columns of the factors. A factor with one level is left out.

    Returns
    -------
    effects : DataFrame
        A row per `term`, with `df`, F as `statistic`, `p`, and partial η² as `effect_size`.
    comparisons : DataFrame
        The differences of marginal means, for the first factor and any with at most four levels: a row per `factor` and
        `contrast`, with `n`, the `estimate`, its 95 % interval (`ci_low`, `ci_high`), `p` and `effect_size`.

    References
    ----------
    Tukey JW (1949). Comparing individual means in the analysis of variance. Biometrics 5, 99–114.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"subject": range(6), "group": [*"aaabbb"], "gi": [49, 50, 51, 52, 53, 54]})
    >>> effects, comparisons = stats.factorial(table, "gi", ["group"])
    >>> effects[["term", "df", "statistic", "p"]].round(3)
        term  df  statistic      p
    0  group   1       13.5  0.021
    """
    table = table.dropna(subset=[value, *(name for name in factors if table[name].nunique() > 1)])
    rows = table.reset_index()
    if rows.duplicated(["subject", *factors]).any():
        raise HraError(
            "A subject has several rows in one cell, which would count as several people. Average them first."
        )
    n = rows["subject"].nunique()
    # A formula is run as code, so it sees only names and levels of our own making. Sum coding is what type III needs.
    data, terms = {"y": table[value].to_numpy(float)}, {}
    for at, name in enumerate(factors):
        if table[name].nunique() > 1:
            data[f"x{at}"] = pd.Categorical(pd.factorize(table[name])[0])
            terms[name] = f"C(x{at}, Sum)"
    mains = list(terms)
    terms |= {f"{a} × {b}": f"{terms[a]}:{terms[b]}" for a, b in itertools.combinations(mains, 2)}
    comparisons = pd.DataFrame(columns=["factor", "contrast", *result("", 0)])
    if not terms:
        return pd.DataFrame(), comparisons
    model = ols("y ~ " + " + ".join(terms.values()), pd.DataFrame(data))
    if len(table) <= model.exog.shape[1] or np.linalg.matrix_rank(model.exog.T @ model.exog) < model.exog.shape[1]:
        reason = "some combination of levels has no data"
        return pd.DataFrame([{"term": term, "df": 0} | untestable("ANOVA", n, reason) for term in terms]), comparisons
    fit = model.fit(method="qr")
    anova, effects, rows = anova_lm(fit, typ=3), [], []
    for name, term in terms.items():
        squares, df, f, p = anova.loc[term]
        eta = squares / (squares + fit.ssr)
        found = result("ANOVA, type III", n, p=p, statistic=f, effect_size=eta, effect="partial η²")
        effects.append({"term": name, "df": int(df)} | found)
        if name in mains and (table[name].nunique() <= 4 or name == factors[0]):
            rows += [{"factor": name} | row for row in _tukey(fit, term, list(table[name].unique()), n)]
    return pd.DataFrame(effects), pd.DataFrame(rows) if rows else comparisons
