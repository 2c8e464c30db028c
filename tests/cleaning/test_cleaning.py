import io
import runpy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hra
from hra.cleaning import suspect_pairs

NAN = np.nan


def same(found, expected):
    np.testing.assert_array_equal(found, expected)


def test_flagged_and_impossible_values_go_and_the_raw_ones_stay():
    recording = hra.Recording(
        [800, 6000, 250, 249, 800, 800, 800, 800],
        sbp=[120, 121, 122, 123, 6.4e19, 70, 126, 127],
        dbp=[70, 71, 72, 73, 74, 70, 0, 77],
        flagged=[0, 0, 0, 0, 0, 0, 0, 1],
    )
    same(recording.beats["rr"], [800, NAN, 250, NAN, 800, 800, 800, NAN])
    same(recording.beats["dbp"], [70, 71, 72, 73, NAN, NAN, NAN, NAN])
    same(recording.beats["pp"], [50, 50, 50, 50, NAN, NAN, NAN, NAN])
    assert recording.raw["rr"][1] == recording.clean("none", rr_limits=(250, 7000))["rr"][1] == 6000


def test_every_kept_beat_keeps_its_own_time_and_pressure():
    recording = hra.Recording([800, 810, 500, 1100, 820, 810], sbp=[110, 111, 112, 113, 114, 115])
    assert recording.clean().dropna()[["time_s", "rr", "sbp"]].to_numpy().tolist() == [
        [0.8, 800, 110],
        [4.84, 810, 115],
    ]


def test_a_ratio_of_exactly_the_limit_is_not_suspect():
    same(suspect_pairs(np.array([700.5, 840.6, 700.4, NAN, 2000]), 1.2), [False, True, False, False])


def test_the_clock_shows_gaps_beyond_its_own_step():
    rr, time = [800] * 5, [0.8, 1.6, 2.8, 4.1, 4.9]
    same(hra.Recording(rr, time_s=time).beats["rr"], [800, 800, 800, NAN, 800, 800])
    same(hra.Recording(rr, time_s=time, clock_step_s=0.1).beats["rr"], rr)


def test_median_repair_by_hand():
    rr = [800, 801, 802, 803, 804, 805, 806, 807, 808, 809]
    same(hra.Recording(rr, flagged=np.arange(10) == 0).clean("median")["rr"], [804, *rr[1:]])
    same(hra.Recording(rr, flagged=np.arange(10) == 5).clean("median")["rr"], rr)  # 804 and 806 tie


def test_median_repair_fills_no_gap_and_no_missing_pressure():
    time = 0.8 * np.r_[1:11, 20:30]
    beats = hra.Recording([800] * 20, time_s=time, sbp=[NAN, 0] + [120] * 18).clean("median")
    same(beats["rr"], [800] * 10 + [NAN] + [800] * 10)
    same(beats["sbp"][:3], [NAN, 120, 120])


@given(st.lists(st.integers(700, 920), min_size=2, max_size=60), st.sampled_from(["quotient", "median", "ectopic"]))
def test_no_filter_gives_time_a_direction(rr, filter):
    same(hra.Recording(rr).clean(filter)["rr"], hra.Recording(rr[::-1]).clean(filter)["rr"][::-1])


def test_the_quotient_filter_takes_sinus_arrhythmia_for_ectopy(shared):
    shares = {}
    for path in (shared / "data/rest").iterdir():
        rr = hra.read(path).beats["rr"]
        shares[path.stem] = 100 * suspect_pairs(rr.to_numpy(), 1.2).sum() / rr.diff().count()
    assert shares["0011"] == pytest.approx(46, abs=0.6)
    assert sum(share > 5 for share in shares.values()) == 4


STEADY = [800, 812, 805, 793, 801, 810, 798, 806] * 3


@pytest.mark.parametrize(
    ("stretch", "removed"),
    [
        ([500, 1100], [500, 1100]),  # a premature beat and its pause
        ([600, 850], [600, 850]),  # a premature beat that resets the sinus node
        ([760, 880], [760, 880]),  # a beat that is only slightly early
        ([480, 450, 1200], [480, 450, 1200]),  # two in a row
        ([1610], [1610]),  # a missed beat
        ([1610, 1590], [1610, 1590]),
        ([1610, 1590, 1620], [1610, 1590, 1620]),
        ([1610, 2400, 1590, 1620, 1600, 1580], [1610, 2400, 1590, 1620, 1600, 1580]),
        ([900, 1100, 1350, 1600, 1700, 1650, 1400, 1150, 950], []),  # the slowing of a faint
        ([300, 510], [806, 300, 510]),  # an extra beat
        ([100, 700], [806, 100, 700]),
        ([780, 760, 745, 1050, 1000, 950, 900, 860, 830], []),  # a sinus slowing
    ],
)
def test_the_ectopic_filter_by_hand(stretch, removed):
    rr = np.array([*STEADY, *stretch, *STEADY])
    beats = hra.Recording(rr, sbp=np.full(rr.size, 120)).clean("ectopic")
    assert rr[beats["rr"].isna()].tolist() == removed
    assert beats.query("status == 'ectopic'")["sbp"].isna().all()


def test_the_ectopic_filter_keeps_deep_breathing_but_not_bigeminy():
    athlete = 1150 + 190 * np.sin(2 * np.pi * np.arange(60) / 4.6)
    assert hra.Recording(athlete).clean("ectopic")["rr"].notna().all()
    assert hra.Recording([520, 1080] * 100).clean("ectopic")["rr"].isna().mean() > 0.98


@given(st.lists(st.one_of(st.integers(780, 820), st.integers(200, 3100)), min_size=1, max_size=150))
def test_the_ectopic_filter_reads_wild_series_the_same_both_ways(rr):
    same(hra.Recording(rr).clean("ectopic")["rr"], hra.Recording(rr[::-1]).clean("ectopic")["rr"][::-1])


@pytest.fixture(scope="module")
def judge(root):
    return SimpleNamespace(**runpy.run_path(str(root / "scripts/judging/judge_filters.py")))


@pytest.mark.parametrize("ectopic_share", [0, 0.02])
def test_the_ectopic_filter_makes_no_asymmetry(judge, ectopic_share):
    assert judge.mean_gi(20, ectopic_share, 150)["ectopic"] == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize(("name", "most"), [("mitdb", 1.5), ("rest", 0.8)])
def test_the_error_of_gi_on_real_recordings(shared, judge, name, most):
    if name == "mitdb":
        found = judge.measure([p for p in shared.glob("data/mitdb/*.atr") if p.stem != "100"], judge.labelled)
    else:
        found = judge.measure([*shared.glob("data/rest/*")], judge.flagged)
    expected = pd.read_csv(shared / "expected/filter_windows.csv", dtype={"recording": str}).query("set == @name")
    expected = expected.drop(columns="set").reset_index(drop=True)
    pd.testing.assert_frame_equal(found[expected.columns], expected, atol=1e-5, rtol=0)
    error = judge.errors(found).loc["ectopic"]
    assert abs(error["mean"]) <= 0.5 and error["absolute"] <= most


def test_indices_and_check_say_when_the_filter_matters(tmp_path, command):
    (tmp_path / "plain.txt").write_text("\n".join(map(str, STEADY * 9)))
    (tmp_path / "slowing.txt").write_text("\n".join(map(str, [*STEADY * 9, 1050, 980, 920, 870, 830, *STEADY])))

    def note(*args):
        return pd.read_csv(io.StringIO(command("indices", *args)[1]), keep_default_na=False)["note"].item()

    assert note(tmp_path / "plain.txt") == ""
    kept = note(tmp_path / "slowing.txt", "--filter", "ectopic")
    assert kept.startswith("one step makes") and "filter" not in kept
    assert "with the quotient filter, but" in note(tmp_path / "slowing.txt")
    assert "with the quotient filter, but" in command("check", tmp_path / "slowing.txt")[1]


RHYTHMS = {
    "bigeminy of 12 %": np.tile([757, 963], 200),
    "bigeminy of 7 %": np.tile([800, 920], 200),
    "an episode in half an hour": np.r_[STEADY * 40, np.tile([700, 900], 40), STEADY * 40],
    "fibrillation": np.random.default_rng(0).uniform(680, 1000, 400).round(),
}


@pytest.mark.parametrize("name", RHYTHMS)
def test_a_rhythm_that_passes_the_ectopic_filter_draws_a_warning(tmp_path, command, name):
    np.savetxt(tmp_path / "rr.txt", RHYTHMS[name])
    for filter in ("ectopic", "none"):
        assert "may not be sinus" in command("indices", tmp_path / "rr.txt", "--filter", filter)[1]
    assert "may not be sinus" in command("check", tmp_path / "rr.txt")[1]


def test_a_study_warns_of_such_a_rhythm_and_excludes_for_it_on_request(lab):
    cohort = hra.load_cohort(lab([{}, {}, {"beats": pd.DataFrame({"rr": np.tile([757, 963], 500)})}], pressure=False))
    protocol = {"windows": {"rest": {"start": 0, "end": 300}}}
    study = hra.Study(cohort, protocol)
    assert study.windows["irregular_pct"].tolist() == [0, 0, 100]
    assert "may not be sinus in 1 of 3 subjects (s2)" in " ".join(study.warnings())
    strict = hra.Study(cohort, protocol | {"max_irregular_pct": 20})
    assert strict.excluded_by("max_irregular_pct") == strict.exclusions["subject"].tolist() == ["s2"]
    assert "sinus" not in " ".join(strict.warnings())
