"""The baroreflex and the capacities as a protocol's indices, and when a slope is withheld."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import tilt_test

import hra
from hra import papers
from hra.report import analysis, findings

WINDOWS = {"rest": {"end": "tilt_up - 10"}, "tilt": {"start": "tilt_up + 10"}}
SLOPES = ["brs", "brs_up", "brs_down"]


def reflexive(seed):
    """A recording whose RR follows SBP by exactly 10 ms/mmHg at rest, and by 5 in tilt."""
    beats = tilt_test(seed).drop(columns="time_s")
    wave = np.round((5 + seed / 10) * np.sin(np.arange(len(beats)) * 0.7), 1)
    is_tilted = np.arange(len(beats)) >= 470
    return beats.assign(sbp=120 + wave, rr=np.where(is_tilted, 750 + 5 * wave, 850 + 10 * wave))


def study_of(cohort, index="brs"):
    return hra.Study(cohort, {"length_s": 120, "windows": WINDOWS, "outcome": index})


@pytest.fixture
def cohort(lab):
    return hra.load_cohort(lab([{"beats": reflexive(seed)} for seed in range(3)]))


@pytest.mark.parametrize("index", SLOPES)
def test_a_slope_is_an_outcome_and_has_a_time_course(cohort, index):
    study = study_of(cohort, index)
    main = papers.Comparisons(study, study.every_index()).main().iloc[0]
    assert (main["n"], main["unit"], main["estimate"]) == (3, "ms/mmHg", pytest.approx(-5))
    course = study.course(start="tilt_up + 20", end="tilt_up + 140")
    assert course[index].tolist() == pytest.approx([5] * 6) and set(course["note"]) == {""}


@pytest.mark.parametrize("index", ["dc", "ac"])
def test_a_capacity_is_an_outcome_and_has_a_time_course(cohort, index):
    study = study_of(cohort, index.upper())
    table = study.every_index(["rr"])
    assert table[index].tolist() == study.measure(hra.capacity)[index].tolist()
    assert papers.Comparisons(study, table).main().iloc[0][["n", "unit"]].tolist() == [3, "ms"]
    assert study.course()[index].notna().any() and not study.plan.uses_pressure


def test_a_slope_from_too_few_sequences_is_withheld_but_counted(cohort):
    course = study_of(cohort).course(start="tilt_up + 20", end="tilt_up + 140", length_s=12)
    assert course["n_up"].between(1, 2).all() and course["brs_up"].isna().all()
    assert (course["brs"].notna() == (course["n_up"] + course["n_down"] >= 3)).all()
    assert set(course["note"]) == {"too few sequences: a slope needs 3"}


def test_coarse_pressure_gives_no_slope_on_any_path(cohort):
    study = study_of(replace(cohort, coarse_pressure=True))
    table, course = study.every_index(["rr"]), study.course(start="tilt_up + 20", end="tilt_up + 140")
    measured = study.measure(hra.baroreflex, [("rr", "sbp")])
    for rows, note in [(table, "brs_note"), (course, "note"), (measured, "note")]:
        assert rows[[*SLOPES, "n_up"]].isna().all(axis=None) and rows[note].str.contains("too coarsely").all()
    assert table[["gi", "dc"]].notna().all(axis=None) and set(table["note"]) == {""}
    assert "too coarsely" in papers.Comparisons(study, table).main().iloc[0]["note"]


def test_missing_and_excluded_pressure_give_no_slope(lab):
    patchy = reflexive(1)
    patchy.loc[380:420, ["sbp", "dbp"]] = np.nan  # a third of the window at rest
    study = study_of(hra.load_cohort(lab([{"beats": patchy}, {"beats": reflexive(2)[["rr"]]}])))
    table, course = study.every_index(["rr"]), study.course(start="tilt_up + 20", end="tilt_up + 80")
    assert table[SLOPES].isna().all(axis=None) and course[SLOPES].isna().all(axis=None)
    later = ["the subject is excluded from the pressure analyses", "no systolic pressure was recorded"]
    assert table.query("window == 'tilt'")["brs_note"].tolist() == later == course["note"].tolist()
    assert "of pressures are missing in rest" in table["brs_note"][0]
    assert study.exclusions_that_matter()["scope"].tolist() == ["pressure"] * 2


def test_a_moving_window_with_too_few_pressures_gives_no_slope(lab):
    patchy = reflexive(1)
    patchy.loc[760:790, ["sbp", "dbp"]] = np.nan  # after the study's windows
    course = study_of(hra.load_cohort(lab([{"beats": patchy}]))).course(start="tilt_up + 140", end="tilt_up + 260")
    assert course["brs"].notna().tolist() == [True, False] and "pressures are missing" in course["note"][1]


def test_a_slope_is_no_index_of_pressure(cohort):
    with pytest.raises(hra.HraError, match="An index of sbp cannot be 'brs'"):
        study_of(cohort, {"index": "brs", "signal": "sbp"})
    with pytest.raises(hra.HraError, match="An index of sbp cannot be 'brs'"):
        study_of(cohort).course("brs", "sbp")


@pytest.mark.parametrize("index", ["brs", "dc", "lf"])
def test_an_index_of_rr_is_not_asked_of_pressure(cohort, index):
    study = hra.Study(cohort, {"length_s": 120, "windows": WINDOWS, "indices": [index, "gi"], "signals": ["rr", "sbp"]})
    assert len(papers.Comparisons(study, study.every_index()).between_windows()) == 3


def test_the_report_names_those_without_a_slope_and_gives_the_rule(lab):
    rows = [{"beats": reflexive(seed)} for seed in range(3)] + [
        {"subject": "flat", "beats": reflexive(3).assign(sbp=120)}
    ]
    study = study_of(hra.load_cohort(lab(rows)))
    comparisons = papers.Comparisons(study, study.every_index())
    assert "missing in 1 subject (flat): too few sequences" in " ".join(findings.answer(comparisons, []).cautions)
    assert "A slope needed 3 sequences" in " ".join(analysis.methods(comparisons, []))


def test_an_adjusted_slope_without_pressure_gives_that_reason(cohort):
    study = study_of(replace(cohort, coarse_pressure=True), {"index": "brs", "adjust": ["mean"]})
    assert "too coarsely" in papers.Comparisons(study, study.every_index()).main()["note"].item()
