"""One effect, adjusted for other variables by a linear model."""

from __future__ import annotations

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from hra.errors import HraError, check_choice
from hra.stats.columns import Column, Columns, checks_names
from hra.stats.tables import one_row_each
from hra.stats.tests import Result, result
from hra.text import counted, listed


def is_number(values: pd.Series) -> bool:
    """Whether a covariate enters as a straight line. Text enters as categories, and so do just two numbers."""
    return pd.api.types.is_numeric_dtype(values) and values.nunique() > 2


def _columns(values: pd.Series, *, is_change: bool) -> pd.DataFrame:
    """A covariate as columns of numbers. Where they are all 0, the model's intercept holds.

    That is at no change of a change, and at the mean of any other number. Categories count alike, whatever their sizes.
    """
    if values.nunique() < 2:
        raise HraError(f"{values.name} is the same in every subject, so it explains nothing. Remove it from adjust.")
    if is_change:
        return (values / values.std()).to_frame()
    if is_number(values):
        return ((values - values.mean()) / values.std()).to_frame()
    alone = values.drop_duplicates(keep=False)
    if len(alone):
        raise HraError(
            f"{values.name} counts as categories, and only one subject has {listed(list(map(repr, alone)), 4)}. "
            "Mend a typing error, join such a category to another, or remove the column from adjust."
        )
    categories = pd.get_dummies(values, dtype=float)
    return categories.iloc[:, 1:] - 1 / categories.shape[1]


def _check(design: np.ndarray, y: np.ndarray, names: str) -> None:
    """Refuse a model that the data cannot carry."""
    n, terms = design.shape
    if n < max(2 * terms, terms + 3):
        raise HraError(
            f"A model with {names} has {terms} coefficients, which {counted(n, 'subject')} cannot carry. "
            f"It needs {max(2 * terms, terms + 3)} with every value. Adjust for less."
        )
    if np.linalg.matrix_rank(design, tol=1e-8 * np.abs(design).max()) < terms:
        raise HraError(f"One of {names} follows from the others, so their effects cannot be told apart. Remove it.")
    if (np.linalg.qr(design).Q ** 2).sum(axis=1).max() > 1 - 1e-8:
        raise HraError(f"In a model with {names}, a coefficient rests on one subject alone. Adjust for less.")
    if OLS(y, design).fit().resid.std() <= 1e-6 * y.std():
        raise HraError(f"The outcome follows exactly from {names}. It cannot be its own covariate; remove that.")


class Adjusted:
    """An effect by least squares, with and without covariates. The standard errors are HC3, with the t distribution.

    Numbers enter as they are, and text as categories. No column's name reaches a formula, so any name will do.

    Parameters
    ----------
    table : DataFrame
        A row per subject.
    measure : str
        The column of the outcome.
    adjust : list of str
        The columns of the covariates.
    effect : str, optional
        The column whose effect is wanted: one of numbers for a slope, or one of two groups for their difference.
        Without it, the estimate is the outcome's mean. That mean gives equal weight to each category, such as the two
        orders of a crossover, and holds where each of `changes` is 0. Any other number, such as age, cannot move a
        mean and would only narrow its interval, so it is left out of the model.
    reference : str, optional
        The group that is subtracted. By default it is the first in the table.
    against : float, default 0
        Without `effect`, the value that the mean is compared with.
    changes : list of str, optional
        Those of `adjust` that are themselves changes, such as each subject's change of mean RR.

    Attributes
    ----------
    adjusted_for, left_out : list of str
        The covariates that are in the model, and those that are not because they cannot move a mean.
    estimates : DataFrame
        The adjusted result, and then the unadjusted one in the same subjects.
    residuals : DataFrame
        The rows that were used, as their `fitted` value and its `residual`.
    lost : Series
        For each row that lacks a covariate, the names of those that it lacks.

    Raises
    ------
    HraError
        If the data cannot carry the model. It needs two subjects per coefficient and three to spare, two subjects in
        each category, and no covariate that follows from the others.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import stats
    >>> table = pd.DataFrame({"order": [*"aaaaaabb"], "change": [9, 10, 11, 9, 10, 11, -11, -9]})
    >>> stats.Adjusted(table, "change", ["order"]).estimates["estimate"].round(6).abs().tolist()
    [0.0, 5.0]

    References
    ----------
    MacKinnon JG, White H (1985). Some heteroskedasticity-consistent covariance matrix estimators with improved finite
    sample properties. J Econometrics 29, 305–325.
    """

    @checks_names
    def __init__(
        self,
        table: pd.DataFrame,
        measure: Column,
        adjust: Columns,
        *,
        effect: Column | None = None,
        reference: str | None = None,
        against: float = 0,
        changes: Columns = (),
    ) -> None:
        needed = [measure, effect] if effect else [measure]
        table = one_row_each(table).dropna(subset=needed)
        table = table.astype(dict.fromkeys(table.select_dtypes("category"), object))  # an unused level is no category
        self.left_out = [name for name in adjust if not effect and is_number(table[name]) and name not in changes]
        self.adjusted_for = adjust = [name for name in adjust if name not in self.left_out]
        is_missing = table[adjust].isna()
        self.lost = pd.Series({at: ", ".join(row.index[row]) for at, row in is_missing.iterrows() if row.any()})
        table = table[~is_missing.any(axis=1)]
        if table.empty:
            raise HraError(f"No subject has both the outcome and {listed(adjust)}. Fill those in, or adjust for less.")

        y = table[measure].to_numpy(float) - (0 if effect else against)
        plain = np.ones((len(table), 1))
        if effect:
            plain = np.c_[self._effect(table[effect], reference), plain]
        full = np.column_stack([plain, *(_columns(table[name], is_change=name in changes) for name in adjust)])
        _check(full, y, ", ".join(map(str, [*needed[1:], *adjust])) or "no covariate")
        self.estimates = pd.DataFrame([self._first_coefficient(y, design) for design in (full, plain)])
        residual = OLS(y, full).fit().resid
        self.residuals = pd.DataFrame({"fitted": table[measure] - residual, "residual": residual}, table.index)

    @staticmethod
    def _effect(values: pd.Series, reference: str | None) -> pd.Series:
        if reference is None and pd.api.types.is_numeric_dtype(values):
            return values - values.mean()
        if values.nunique() != 2 or values.value_counts().min() < 2:
            raise HraError(f"{values.name} must have two groups, each of two or more subjects with every covariate.")
        reference = values.iloc[0] if reference is None else reference
        check_choice("reference", reference, values.unique())
        return values != reference

    @staticmethod
    def _first_coefficient(y: np.ndarray, design: np.ndarray) -> Result:
        fit = OLS(y, design).fit(cov_type="HC3", use_t=True)
        low, high = fit.conf_int()[0]
        found = {"estimate": fit.params[0], "ci_low": low, "ci_high": high, "p": fit.pvalues[0]}
        return result("linear model, HC3", len(y), **found, statistic=fit.tvalues[0])
