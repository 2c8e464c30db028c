"""From an index of one series to a tidy table of many."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

KEYS = ["subject", "group", "window", "signal"]


def gather(keys: Sequence[tuple[Any, ...]], results: Sequence[Any]) -> pd.DataFrame:
    """The results under their keys. A Series or dict is a row, and a DataFrame is as many rows as it has."""
    if not results:
        return pd.DataFrame(columns=KEYS)
    if isinstance(results[0], pd.DataFrame):
        values = pd.concat(results).reset_index(drop=results[0].index.name is None)
        keys = [key for key, result in zip(keys, results, strict=True) for _ in range(len(result))]
    elif isinstance(results[0], pd.Series):
        if all(result.index.equals(results[0].index) for result in results):
            values = pd.DataFrame(np.array([result.to_numpy() for result in results]), columns=results[0].index)
        else:
            values = pd.DataFrame([result.to_dict() for result in results])
        values["note"] = [result.attrs.get("reason", "") for result in results]
    else:
        values = pd.DataFrame(results)
    return pd.concat([pd.DataFrame(keys, columns=KEYS), values], axis=1)


def only_mean_pressure(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The table without what coarsely sampled pressure cannot give."""
    pressure = table["signal"] != "rr"
    table.loc[pressure, table.columns.difference([*keys, "n_pairs", "mean", "note"])] = np.nan
    table.loc[pressure, "note"] = "pressure is sampled too coarsely for anything but its mean"
    return table
