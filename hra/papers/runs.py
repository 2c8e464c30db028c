"""Monotonic runs of many subjects, from the table that `study.measure(hra.runs)` gives."""

import pandas as pd

_SIDES = ["acceleration", "deceleration"]


def every_length(runs: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    """Fill in a count of 0 for each length of run that a subject's window lacks.

    Parameters
    ----------
    runs : DataFrame
        From `study.measure(hra.runs)`.
    subjects : DataFrame
        A row per `subject` and `window`.

    Returns
    -------
    DataFrame
        `subject`, `window`, `direction`, `length` and `count`, for each length up to 10, or up to the longest run if
        that is longer.

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> runs = hra.runs([800, 830, 820, 810, 800]).assign(subject="a", window="S")
    >>> papers.every_length(runs, runs[:1])["count"].tolist()[:4]
    [0.0, 0.0, 1.0, 0.0]
    """
    lengths = range(1, max([10, *runs["length"]]) + 1)
    kinds = pd.MultiIndex.from_product([_SIDES, lengths], names=["direction", "length"]).to_frame(index=False)
    table = subjects[["subject", "window"]].merge(kinds, how="cross")
    counts = runs[["subject", "window", "direction", "length", "count"]].astype({"length": int, "count": float})
    return table.merge(counts, how="left").fillna({"count": 0})


def run_summary(counts: pd.DataFrame) -> pd.DataFrame:
    """The mean lengths and the numbers of each subject's monotonic runs.

    Parameters
    ----------
    counts : DataFrame
        From `every_length`.

    Returns
    -------
    DataFrame
        A row per subject and window. `acceleration` and `deceleration` are mean lengths in increments, and `difference`
        is the first minus the second. `short` counts the runs under 3 increments and `long` those over 3.
        `acceleration_runs` and `deceleration_runs` count each kind.

    References
    ----------
    Pawłowski R, Buszko K, Newton JL, Kujawski S, Zalewski P (2021). Heart rate asymmetry analysis during head-up tilt
    test in healthy men. Front Physiol 12. doi:10.3389/fphys.2021.657902

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> runs = hra.runs([800, 830, 820, 810, 800]).assign(subject="a", window="S")
    >>> papers.run_summary(papers.every_length(runs, runs[:1]))[["acceleration", "deceleration", "short"]]
       acceleration  deceleration  short
    0           3.0           1.0    1.0
    """
    counts = counts.set_index(["subject", "window"])

    def total(values: pd.Series) -> pd.Series:
        return values.groupby(["subject", "window"]).sum()

    summary = {}
    for side in _SIDES:
        rows = counts[counts["direction"] == side]
        summary[f"{side}_runs"] = total(rows["count"])
        summary[side] = total(rows["count"] * rows["length"]) / summary[f"{side}_runs"]
    summary["difference"] = summary["acceleration"] - summary["deceleration"]
    summary["short"] = total(counts["count"].where(counts["length"] < 3, 0))
    summary["long"] = total(counts["count"].where(counts["length"] > 3, 0))
    return pd.DataFrame(summary).reset_index()
