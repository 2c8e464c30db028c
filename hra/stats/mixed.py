"""The overall tests of a design with several windows, conditions or groups."""

from __future__ import annotations

import itertools
import math
import warnings

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.formula.api import mixedlm, ols

from hra.stats.columns import Column, Columns, checks_names
from hra.stats.tables import one_row_each, parts
from hra.stats.tests import result, untestable


def _fit(data: pd.DataFrame, formula: str, repeated: list[str]) -> tuple[pd.Series, pd.DataFrame]:
    """The coefficients and their covariance. Each subject has a level of their own, also at each repeated level."""
    if not repeated:
        fit = ols(formula, data).fit()
        return fit.params, fit.cov_params()
    strata = {name: f"0 + C({name})" for name in repeated} if len(repeated) > 1 else None
    model = mixedlm(formula, data, groups="subject", re_formula="1", vc_formula=strata)
    with warnings.catch_warnings(action="ignore"):  # of a variance that is 0, which is common and does no harm
        try:
            fit = model.fit(method="nm", maxiter=1000)
        except np.linalg.LinAlgError:  # statsmodels fails if a search happens to try exactly 0 for two variances
            fit = model.fit(method="powell")
    return fit.fe_params, fit.cov_params()


def _terms(factors: list[str]) -> list[tuple[str, ...]]:
    """Each factor, and each interaction of two or more."""
    return [term for size in range(len(factors)) for term in itertools.combinations(factors, size + 1)]


def _freedom(data: pd.DataFrame, repeated: list[str], subjects: int) -> tuple[float, float]:
    """The error's degrees of freedom between subjects, and within them for each step of a repeated factor."""
    levels = data.nunique()
    cells = levels[repeated].prod()
    between = subjects - levels.drop(repeated).prod()
    missing = subjects * cells - len(data) if repeated else 0
    return between, between - missing / max(cells - 1, 1)  # a missing cell costs one


def _is_filled(data: pd.DataFrame) -> bool:
    """Whether there is a design, and each of its cells has two subjects."""
    sizes = data.value_counts() if len(data.columns) else pd.Series()
    return len(sizes) == data.nunique().prod() and sizes.min() >= 2


@checks_names
def overall(
    table: pd.DataFrame, measure: Column, within: Columns = ("window",), between: Columns = ("group",)
) -> pd.DataFrame:
    """F tests of each factor and each interaction, by a linear mixed model that keeps people who lack a cell.

    With no cell missing, and no variance estimated at zero, this is the repeated-measures analysis of variance. Like
    that, it takes all differences between two levels to be equally variable. A factor with one level is left out.

    Parameters
    ----------
    table : DataFrame
        A long table, with a row per `subject` and combination of the `within` factors.
    measure : str
        The column to test.
    within : list of str, default ["window"]
        The columns that vary within a subject.
    between : list of str, default ["group"]
        The columns that vary between subjects.

    Returns
    -------
    DataFrame
        A row per `term`, with `n`, F as `statistic`, its degrees of freedom `df` and `df_error`, and `p`.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"subject": [*"aaabbbccc"], "window": [*"STR"] * 3, "x": [1, 3, 2, 4, 8, 6, 7, 10, 10]})
    >>> found = stats.overall(table, "x", between=[])
    >>> found[["term", "statistic", "df", "df_error"]].round(1).to_numpy().tolist()
    [['window', 14.0, 2, 4.0]]
    """
    table = table.dropna(subset=[measure, *within, *between])
    for _, cell in parts(table, within):
        one_row_each(cell)
    # A formula is run as code, so it sees only names and levels of our own making.
    factors = {f"x{at}": name for at, name in enumerate([*between, *within]) if table[name].nunique() > 1}
    data = pd.DataFrame({code: pd.factorize(table[name])[0] for code, name in factors.items()})
    repeated, levels = [code for code in factors if factors[code] in within], data.nunique()
    terms = _terms(list(factors))
    labels = [{"term": " × ".join(factors[code] for code in term)} for term in terms]

    n = table["subject"].nunique()
    between_df, within_df = _freedom(data, repeated, n)
    spread = (table.groupby("subject") if repeated else table)[measure].std()
    if not _is_filled(data) or within_df < 1 or not np.max(spread) > 1e-9:
        lack = untestable("mixed model", n, "each cell of the design needs two subjects, and the values must vary")
        return pd.DataFrame([label | lack for label in labels], columns=["term", *lack])

    data = data.assign(y=stats.zscore(table[measure].to_numpy(float)), subject=pd.factorize(table["subject"])[0])
    formula = "y ~ " + " * ".join(f"C({code}, Sum)" for code in factors)
    coefficients, covariance = _fit(data, formula, repeated)
    term_of, rows = coefficients.index.str.replace(r"C\(|, Sum\)|\[.*?\]", "", regex=True), []
    for label, term in zip(labels, terms, strict=True):
        own = coefficients[term_of == ":".join(term)]
        f = own @ np.linalg.solve(covariance.loc[own.index, own.index], own) / own.size
        steps = [levels[code] - 1 for code in term if code in repeated]
        df_error = math.prod(steps) * within_df if steps else between_df
        found = result("mixed model" if repeated else "ANOVA", n, statistic=f, p=stats.f.sf(f, own.size, df_error))
        rows.append(label | {"df": own.size, "df_error": float(df_error)} | found)
    return pd.DataFrame(rows)
