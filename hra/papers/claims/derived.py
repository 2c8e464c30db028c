"""Tables that serve only the claims, and tables of the papers' own numbers."""

import math
from collections.abc import Mapping

import pandas as pd
from scipy.special import ndtri

from hra.papers.claims.evaluation import published
from hra.stats.tables import CELLS
from hra.study import Study


def _cells_of(pairs: pd.DataFrame) -> pd.DataFrame:
    """The counts of `stats.two_at_a_time`, by whether the `first` and the `second` window have the trait."""
    rows = [(row["windows"], *cell, row[name]) for row in pairs.to_dict("records") for name, cell in CELLS.items()]
    return pd.DataFrame(rows, columns=["windows", "first", "second", "count"])


def summaries(tables: Mapping[str, pd.DataFrame], study: Study) -> dict[str, pd.DataFrame]:
    """The small tables that claims are about, from the fuller ones that a notebook keeps."""
    found: dict[str, dict[str, float]] = {}
    if "sliding" in tables:
        shares = tables["sliding"].query("gi > 50")["share_gi"]
        found["sliding_least"] = {"least": shares.min(), "n": float(shares.count())}
    if "pointwise" in tables:
        normal = tables["pointwise"]["normal_p"].dropna() >= 0.05
        found["normality"] = {"n": len(study.subjects), "normal_pct": 100 * normal.mean()}
    if "fits" in tables:
        fits = tables["fits"]
        widths = (fits["alpha_acc_high"] - fits["alpha_acc_low"]).groupby(fits["bin_ms"]).median()
        found["fit_quality"] = {
            "smallest_r2": fits[["r2_acc", "r2_dec"]].min(axis=None),
            "largest_p": fits[["p_acc", "p_dec"]].max(axis=None),
            "width_ratio": widths.iloc[-1] / widths.iloc[0],
        }
    made = {name: pd.DataFrame([row]) for name, row in found.items()}
    if "by_bin" in tables:
        made["similar_bins"] = tables["by_bin"].groupby("measure", as_index=False)["shift_in_margins"].max()
    if "first_only" in tables.get("table6", ()):  # the 2023 paper's, and not another's Table 6
        made["table6_cells"] = _cells_of(tables["table6"])
    return {name: table for name, table in made.items() if name not in tables}


def subjects_from_counts(counts: Mapping[str, int], windows: list[str]) -> pd.DataFrame:
    """A row per subject and window, from how many subjects had each pattern of GI above 50 (1) or not (0).

    >>> subjects_from_counts({"01": 2}, ["S", "T"])["gi"].tolist()
    [0, 1, 0, 1]
    """
    patterns = [pattern for pattern, count in counts.items() for _ in range(count)]
    rows = [
        {"subject": subject, "window": window, "gi": int(digit)}
        for subject, pattern in enumerate(patterns)
        for window, digit in zip(windows, pattern, strict=True)
    ]
    return pd.DataFrame(rows)


def published_effects(changes: pd.DataFrame) -> pd.DataFrame:
    """Four published effects of tilt as `dz`, and what each is derived `from`. `changes` are a cohort's own."""
    men, women = published("02_male_tilt_hra"), published("01_female_vvs_hra_bpa")
    rows = []
    by_size = [("GI, 2021", "gi", men.loc["gi_tilt"]), ("SD1, 2023", "sd1", women.loc["control_rr_sd1_tilt"])]
    for name, measure, claim in by_size:
        size, spread = abs(claim["value"]), changes[measure].std()
        source = f"a change of {size:.3g} over this cohort's SD of {spread:.3g}"
        rows.append((name, source, size / spread if spread else math.nan))
    for index in ("gi", "pi"):
        p, n = women.loc[f"control_rr_{index}_tilt", ["p", "n"]]
        rows.append((f"{index.upper()}, 2023", f"p = {p} in {n:.0f} women", -ndtri(p / 2) / math.sqrt(n)))
    return pd.DataFrame(rows, columns=["published_effect", "from", "dz"])
