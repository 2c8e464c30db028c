"""The analyses of the replication that no notebook makes: prcp's four tilts, other windows, and ncsu's whole tilt."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
from replication_windows import grid

import hra
from hra import papers, stats
from hra.papers import claims

TILTS = ["rapid 1", "rapid 2", "slow 1", "slow 2"]
PRCP_S = 140  # every tilt of prcp lasts this long
NCSU_S = 120  # all the supine rest of ncsu
MEASURES = ["mean", "sd1", "sd2", "gi", "gi_slow", "pi"]
RUN_MEASURES = ["acceleration", "deceleration", "difference", "short", "long"]
KEYS = ["subject", "group", "window", "signal"]


def per_person(tables: list[pd.DataFrame], windows: list[str]) -> pd.DataFrame:
    """Each person's mean over their tilts. A tilt counts for a signal only if it has both windows."""
    table = pd.concat(tables, keys=range(len(tables)), names=["tilt", None]).reset_index("tilt")
    table = table[table["window"].isin(windows)]
    whole = table.groupby(["tilt", "subject", "signal"])["window"].transform("size") == len(windows)
    return table[whole].drop(columns="tilt").groupby(KEYS).mean(numeric_only=True).reset_index()


def _with_runs(study: hra.Study) -> pd.DataFrame:
    indices = study.indices(["rr"])
    return indices.merge(papers.run_summary(papers.every_length(study.measure(hra.runs), indices)))


def _sizes(study: hra.Study) -> pd.DataFrame:
    parts = [("rr", "H", (3, 200)), ("rr", "T1", (3, 100)), ("sbp", ["H", "T1"], (0.2, 10))]
    curves = [study.measure(hra.multistructure, signal, windows, limits=limits) for signal, windows, limits in parts]
    return papers.Curves(study, curves).by_size()


def _decay(studies: list[hra.Study]) -> pd.DataFrame:
    """A person's increments are pooled over their tilts, with a gap between two tilts. Bins of 4 ms fit the device."""
    series: dict[str, dict[str, np.ndarray]] = {"PRE": {}, "P0": {}}
    for study, window in itertools.product(studies, series):
        for code, rr in study.series(window).items():
            series[window][code] = np.r_[series[window].get(code, []), np.nan, rr]
    boot = papers.Bootstrap(series, 4)
    contrasts = {
        "acc: tilt − PRE": boot.acc["P0"] - boot.acc["PRE"],
        "dec: tilt − PRE": boot.dec["P0"] - boot.dec["PRE"],
        "tilt: acc − dec": boot.acc["P0"] - boot.dec["P0"],
    }
    return pd.DataFrame(
        {"group": "healthy", "measure": name} | boot.summary(x, boot.n) for name, x in contrasts.items()
    )


def _judged(notebook: str, tables: dict[str, pd.DataFrame], study: hra.Study) -> pd.DataFrame:
    """The claims of a notebook that these tables can test."""
    judged = claims.evaluate(notebook, tables, study).assign(notebook=notebook[:2])
    return judged[judged["verdict"] != "not testable"]


def _prcp_in_window(prcp: hra.Cohort, length: int, delay: int) -> pd.DataFrame:
    """The claims of notebooks 01, 02 and 04 on prcp's four tilts, with the tilt window `delay` s after tilt."""
    tilts = [hra.Study(prcp.visit(tilt), "female_vvs", length=length, tilt_delay_s=delay) for tilt in TILTS]
    decays = [hra.Study(prcp.visit(tilt), "bin_size", length=length, tilt_delay_s=delay) for tilt in TILTS]
    signals = per_person([study.indices() for study in tilts], ["S", "T"])
    heart = per_person([_with_runs(study) for study in tilts], ["S", "T"])
    women = {"supine_vs_tilt": stats.paired(signals, MEASURES, by=["group", "signal"])}
    men = {
        "supine_vs_tilt": stats.paired(heart, MEASURES, by=[], test="t"),
        "run_tests": stats.paired(heart, RUN_MEASURES, by=[], test="t"),
    }
    return pd.concat(
        [
            _judged("01_female_vvs_hra_bpa", women, tilts[0]),
            _judged("02_male_tilt_hra", men, tilts[0]),
            _judged("04_bin_size_stability", {"within_groups": _decay(decays)}, decays[0]),
        ]
    )


def four_tilts(prcp: hra.Cohort) -> pd.DataFrame:
    """The claims about healthy people, judged on each person's mean over two rapid and two slow tilts."""
    curves = [hra.Study(prcp.visit(tilt), "multistructure") for tilt in TILTS]
    sizes = per_person([_sizes(study) for study in curves], ["H", "T1"])
    tested = stats.against(sizes, ["smallest", "mid", "largest"], 0.5, by=["group", "window", "signal"])
    judged = [_prcp_in_window(prcp, PRCP_S, 0), _judged("03_multistructure_index", {"sizes": tested}, curves[0])]
    return pd.concat(judged).sort_values("notebook", kind="stable")


def _women(ncsu: hra.Cohort, length: int, delay: int) -> pd.DataFrame:
    """The main tests of notebook 01."""
    study = hra.Study(ncsu, "female_vvs", length=length, short_length=length, tilt_delay_s=delay)
    indices = study.pooled(study.indices())
    main = indices.query("window in ['S', 'T']")
    responses = stats.changes(main.query("signal == 'rr'"), ["gi", "pi", "gi_slow"], by=["group", "signal"])
    tables = {
        "supine_vs_tilt": stats.paired(main, MEASURES, by=["group", "signal"]),
        "between_groups": stats.between(main, MEASURES, study.roles.control, by=["signal", "window"]),
        "response": stats.between(responses, ["gi", "pi", "gi_slow"], study.roles.control, by=["signal"]),
        "phases": stats.repeated(indices, MEASURES, ["S1", "T1", "T2"], by=["signal"]),
    }
    return _judged("01_female_vvs_hra_bpa", tables, study)


def _men(ncsu: hra.Cohort, length: int, delay: int) -> pd.DataFrame:
    """The main tests of notebook 02, but for the sliding windows of 150 beats, which few controls can supply."""
    study = hra.Study(ncsu.only("Control"), "male_tilt", length=length, tilt_delay_s=delay)
    powers = study.measure(hra.band_powers, timed=True, method="aar", duration_s=length)
    heart = _with_runs(study).merge(powers[["subject", "window", "lf", "hf", "lf_hf"]])
    tables = {
        "supine_vs_tilt": stats.paired(heart, [*MEASURES, "lf", "hf", "lf_hf"], by=[], test="t"),
        "run_tests": stats.paired(heart, RUN_MEASURES, by=[], test="t"),
    }
    return _judged("02_male_tilt_hra", tables, study)


def _bins(ncsu: hra.Cohort, length: int, delay: int) -> pd.DataFrame:
    """The main tests of notebook 04. The delay moves all four tilt windows."""
    study = hra.Study(ncsu, "bin_size", length=length, tilt_delay_s=delay)
    fits, rates = papers.decay_fits(study, [3, 5, 7, 11, 21]), papers.DecayRates(study)
    tables = {
        "stability": papers.decay_stability(fits).rename(columns={"n": "comparisons"}),
        "within_groups": rates.within_groups(),
        "between_groups": rates.between_groups(),
    }
    return _judged("04_bin_size_stability", tables | claims.summaries({"fits": fits}, study), study)


def over_windows(ncsu: hra.Cohort, prcp: hra.Cohort) -> pd.DataFrame:
    """The claims judged again in every window of each cohort's grid. `first` marks the window of the tables."""
    parts = []
    for length, delay in grid("ncsu"):
        judged = pd.concat([analysis(ncsu, length, delay) for analysis in (_women, _men, _bins)])
        parts.append(judged.assign(cohort="ncsu", length_s=length, delay_s=delay, first=(length, delay) == (NCSU_S, 0)))
    for length, delay in grid("prcp"):
        judged = _prcp_in_window(prcp, length, delay)
        parts.append(judged.assign(cohort="prcp", length_s=length, delay_s=delay, first=(length, delay) == (PRCP_S, 0)))
    return pd.concat(parts, ignore_index=True)


def from_120_s(ncsu: hra.Cohort) -> pd.Series:
    """The controls' change of GI if the table is taken to be up as soon as it starts to rise."""
    early = replace(ncsu, subjects=ncsu.subjects.assign(tilt_up=ncsu.subjects["tilt_start"]))
    study = hra.Study(early.only("Control"), "male_tilt", length=NCSU_S)
    return stats.paired(study.indices(["rr"]), ["gi"], by=[], test="t").iloc[0]


def through_the_tilt(ncsu: hra.Cohort) -> pd.DataFrame:
    """The change from supine in each two minutes of passive tilt, under both filters, and the filters' difference.

    Each window has the people whom neither filter excludes there. The window "all" is each person's mean from the
    third minute on.
    """
    changes = []
    for minute in range(0, 18, 2):
        study = hra.Study(ncsu, "rest_and_tilt", length=NCSU_S, tilt_delay_s=60 * minute, filter="none")
        cleaned = study.by_filter(["quotient", "ectopic"])
        kept = cleaned[~cleaned["subject"].isin(cleaned.loc[cleaned["excluded"], "subject"])]
        changes.append(stats.changes(kept, MEASURES, by=["group", "filter"]).assign(minute=minute))
    table = pd.concat(changes)
    whole = table[table["minute"] > 0].groupby(["subject", "group", "filter"])[MEASURES].mean().reset_index()
    table = pd.concat([table, whole.assign(minute="all")], ignore_index=True)
    parts = stats.changes(table, MEASURES, "ectopic", "quotient", within="filter", by=["group", "minute"])
    table = pd.concat([table, parts.assign(filter="quotient − ectopic")])
    people = pd.concat([table[table["group"] == "Control"].assign(who="controls"), table.assign(who="everyone")])
    tested = stats.against(people, MEASURES, 0, by=["who", "filter", "minute"])
    return tested[["who", "filter", "minute", "measure", "n", "estimate", "ci_low", "ci_high", "p"]]
