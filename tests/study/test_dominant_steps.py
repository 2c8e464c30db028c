"""One false interval can decide GI, and must not do so unnoticed."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from conftest import tilt_test

import hra
from hra.indices import steps
from hra.study.options import Options
from hra.study.segment import Segment


def with_a_step(seed=0, at_s=200, size=330):
    """A heart that slows in one step, and recovers so gently that the ectopic filter keeps it all."""
    beats = tilt_test(seed)
    at = np.searchsorted(beats["time_s"], at_s)
    beats.loc[at : at + 29, "rr"] += np.linspace(size, 0, 30).round()
    return beats.assign(time_s=beats["rr"].cumsum() / 1000), at


def test_the_share_by_hand():
    assert hra.asymmetry([800, 830, 820, 810, 800])["largest_step_pct"] == 75
    assert hra.asymmetry([800, 810, math.nan, 1900, 1880])["largest_step_pct"] == 80
    assert math.isnan(hra.asymmetry([800] * 5)["largest_step_pct"])


@pytest.mark.parametrize(("pairs", "limit"), [(60, 55.9), (150, 35.4), (300, 25), (5000, 25)])
def test_the_limit_is_wider_for_few_pairs(pairs, limit):
    for share, found in ((limit - 0.2, None), (limit + 0.2, 1)):
        d = np.resize([-10.0, 10.0], pairs)
        d[0] = math.sqrt(100 * (pairs - 1) * share / (100 - share))
        assert steps.dominant_step(np.cumsum(np.r_[800, d])) == found


def test_without_its_step_a_window_loses_one_pair_and_no_beat():
    whole = Segment(hra.Recording([800, 810] * 30 + [1010, 1000] * 30 + [1010]), Options("none"))
    step, rest = whole.dominant_step(), hra.asymmetry(whole.without_dominant_step().beats["rr"])
    assert step.time_s == pytest.approx(30 * 1.61 + 1.01) and step.share_pct == pytest.approx(100 * 400 / 519)
    assert rest["gi"] == step.gi_without == pytest.approx(100 * 60 / 119)
    assert rest["n_pairs"] == 119 and rest["mean"] == hra.asymmetry(whole.beats["rr"])["mean"]


def test_indices_gives_the_share_and_warns_of_that_file_alone(tmp_path, command):
    beats, at = with_a_step()
    beats[:400].to_csv(tmp_path / "step.csv", index=False)
    tilt_test()[:400].to_csv(tmp_path / "plain.csv", index=False)
    printed = command("indices", "--filter", "ectopic", tmp_path / "step.csv", tmp_path / "plain.csv")[1]
    step, plain = pd.read_csv(io.StringIO(printed)).query("signal == 'rr'").fillna("").to_dict("records")
    assert step["largest_step_pct"] > 25 > plain["largest_step_pct"] and not plain["note"]
    assert f"at {beats['time_s'][at]:.1f} s; GI is {step['gi']:.1f}" in step["note"]


def test_a_study_names_the_subject_and_excludes_nobody(lab):
    study = hra.Study(hra.load_cohort(lab([{}, {"beats": with_a_step(1)[0]}, {}])), "rest_and_tilt")
    (warning,) = (each for each in study.warnings() if "One step" in each)
    assert "in 1 of 3 subjects" in warning and "s1 in S (at 20" in warning and study.exclusions.empty
    assert study.windows.query("largest_step_pct > 25")["subject"].tolist() == ["s1"]


def test_without_a_lone_false_interval_neither_of_its_steps_is_left():
    rr = 800 + np.tile([0.0, 10], 150)
    rr[150] = 1300
    whole = Segment(hra.Recording(rr), Options("none"))
    assert whole.dominant_step().gi_without == pytest.approx(50, abs=0.5)
    assert hra.asymmetry(whole.without_dominant_step().beats["rr"])["sd1"] == pytest.approx(10 / 2**0.5, rel=0.01)
