"""The one path from a window to a number."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import tilt_test

import hra
from hra import cleaning, stats
from hra.papers import claims


@pytest.fixture
def three(lab):
    return hra.load_cohort(lab([{}] * 3))


def test_coarse_pressure_gives_only_its_mean_by_every_way_of_measuring(three):
    fine, coarse = (hra.Study(each, "male_tilt") for each in (three, replace(three, coarse_pressure=True)))
    for table in (coarse.measure(hra.asymmetry, ["sbp"]), coarse.indices(["sbp"]), coarse.every_index(["sbp"])):
        assert table["gi"].isna().all() and table["note"].str.contains("too coarsely").all()
        assert table["mean"].tolist() == fine.indices(["sbp"])["mean"].tolist()
    assert coarse.course("gi", "sbp")["gi"].isna().all()
    assert coarse.measure(lambda rr, sbp: {"r": np.corrcoef(rr, sbp)[0, 1]}, [("rr", "sbp")])["r"].isna().all()
    assert coarse.indices(["rr"]).equals(fine.indices(["rr"]))


def test_a_measure_can_take_several_signals_beat_by_beat(lab):
    beats = tilt_test()
    beats["sbp"] = beats["rr"] / 5
    beats.loc[200, "rr"] = 400  # the filter takes this beat from both signals
    study = hra.Study(hra.load_cohort(lab([{"beats": beats}, {"beats": tilt_test(pressure=False)}])), "male_tilt")
    found = study.measure(lambda rr, sbp: {"same": np.allclose(rr, 5 * sbp, equal_nan=True)}, [("rr", "sbp")])
    assert found[["subject", "signal", "same"]].to_numpy().tolist() == [["s0", "rr and sbp", True]] * 2


def test_an_index_cannot_spoil_the_beats_of_the_next(three):
    study = hra.Study(three, "male_tilt")
    before = study.indices()
    study.measure(lambda rr: rr.fill(0) or {"x": 0})
    assert study.indices().equals(before)


def test_each_recording_is_cleaned_once_per_filter(lab, command, monkeypatch):
    calls, filtered = [], cleaning.filtered
    monkeypatch.setattr(cleaning, "filtered", lambda *args: calls.append(args[2]) or filtered(*args))
    assert command("check", lab([{}] * 3))[0] == 0
    assert sorted(calls) == sorted(["none", "quotient", "median", "ectopic"] * 3)


def test_a_delay_moves_the_tilt_window_later_and_no_other(three):
    windows = hra.Study(three, "male_tilt", tilt_delay_s=30).windows.query("subject == 's0'")
    assert windows["start_s"].tolist() == pytest.approx([50, 430])


def test_visits_share_the_length_that_the_shortest_allows(lab):
    visits = {"long": {}, "short": {"tilt_down": 550}}
    rows = [{"subject": code, "visit": name} | times for name, times in visits.items() for code in "abc"]
    study = hra.Study(hra.load_cohort(lab(rows)), "male_tilt")
    pairs = study.by_visit().query("window == 'T'").groupby("visit")["n_pairs"].mean()
    assert study.length == 300
    assert pairs.tolist() == pytest.approx([150 / 0.75] * 2, abs=2)  # 150 s of beats of 750 ms


@pytest.mark.parametrize(
    ("mistake", "named"),
    [({"needs": "agse"}, "'ages'"), ({"table": "indicse"}, "'indices'"), ({"where": "mesure=gi"}, "'measure'")],
)
def test_a_misspelt_claim_is_an_error(three, mistake, named):
    study = hra.Study(three, "male_tilt")
    tables = {"indices": stats.paired(study.indices(["rr"]), ["gi"]).to_dict("records")}
    claim = {"table": "indices", "where": "measure=gi", "needs": ""}
    assert claims.counterpart(claim, tables, study)["n"] == 3
    with pytest.raises(hra.HraError, match=f"Did you mean {named}"):
        claims.counterpart(claim | mistake, tables, study)
