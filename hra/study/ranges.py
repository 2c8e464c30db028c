"""The group-level tables of healthy people that ship with hra. scripts/public_data/reference_ranges.py makes them."""

import pandas as pd

from hra.bundled import DATA
from hra.errors import check_choice


def reference_ranges(table: str = "centiles") -> pd.DataFrame:
    """What GI, PI and GI slow are in healthy adults at rest. Nothing is downloaded.

    The ranges hold for five minutes of rest, come from one laboratory, and have few people over 60. They are no
    diagnosis: one healthy person in ten lies outside the 5th to 95th centile.

    Parameters
    ----------
    table : {"centiles", "effects", "repeats"}, default "centiles"
        The centiles of the cohort jena by filter, sex and age band; the exploratory relation of its GI to sex, age
        and device; or how far an index moves between one person's recordings, in the cohort prcp.

    Returns
    -------
    pandas.DataFrame
        Every row has its ``filter`` and its ``n``. The centiles ``p5``, ``p25``, ``p50``, ``p75`` and ``p95`` are in
        %. docs/reference-ranges.md explains the other columns.

    References
    ----------
    Schumann and Bär (2021). Autonomic Aging. PhysioNet. doi:10.13026/2hsy-t491

    Paunović et al. (2025). doi:10.5281/zenodo.17544604

    Examples
    --------
    >>> import hra
    >>> hra.reference_ranges().columns.tolist()
    ['filter', 'measure', 'sex', 'age_from', 'age_to', 'n', 'p5', 'p25', 'p50', 'p75', 'p95']
    """
    check_choice("table", table, ["centiles", "effects", "repeats"])
    return pd.read_csv(DATA / "reference" / f"{table}.csv", encoding="utf-8")
