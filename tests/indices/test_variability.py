import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hra
from hra.indices.catalogue import every_index

NAN = np.nan
series = st.lists(st.one_of(st.integers(70, 90).map(lambda v: v * 10.0), st.just(NAN)), max_size=40)


def test_by_hand_and_across_a_gap():
    found = hra.variability([800, 830, NAN, 900, 880, 820], pnn=[20])
    assert found["rmssd"] == pytest.approx(np.sqrt((30**2 + 20**2 + 60**2) / 3))
    assert found["sdnn_beats"] == pytest.approx(np.sqrt(7120 / 4))
    assert found[["pnn20", "pnn20_acc", "pnn20_dec"]].tolist() == pytest.approx([200 / 3, 100 / 3, 100 / 3])


def test_a_step_equal_to_the_limit_does_not_count_in_a_file_in_seconds():
    assert hra.variability(np.array([1.001, 1.051, 1.001, 0.951]) * 1000)["pnn50"] == 0


def test_the_entropy_of_runs_by_hand():
    # Six increments: a rise of two, a tie, a fall, and after the gap a rise of two.
    found = hra.run_entropy([800, 810, 820, 820, 810, NAN, 700, 710, 720])
    assert found["entropy_dec"] == pytest.approx(4 / 6 * np.log(6 / 4))
    assert found[["entropy_acc", "entropy_neutral"]].tolist() == pytest.approx([np.log(6) / 6] * 2)


def test_the_entropy_from_hrvhras_counts_of_runs(shared):
    counts = pd.read_csv(shared / "expected/rest_runs_hrvhra.csv", dtype={"recording": str})
    for (name, side), runs in counts.groupby(["recording", "direction"]):
        rr = hra.read(shared / f"data/rest/{name}.rea").beats["rr"]
        shares = runs["length"] * runs["count"] / rr.diff().count()
        assert hra.run_entropy(rr)[f"entropy_{side[:3]}"] == pytest.approx(-(shares * np.log(shares)).sum())


def test_against_neurokit(root):
    """The values are those of NeuroKit2 0.3.0. It divides pNNx by the intervals, which are one more than the pairs."""
    found = hra.variability(hra.read(root / "data/example/004.rea").beats["rr"].dropna()[:300])
    found[["pnn20", "pnn50"]] *= 299 / 300
    theirs = {"rmssd": 29.087688899, "sdnn_beats": 40.248430867, "pnn20": 52.0, "pnn50": 6.333333333}
    theirs |= {"slope_index": 50.06828791, "area_index": 50.071071289}
    assert found[list(theirs)].to_dict() == pytest.approx(theirs, abs=1e-8)
    assert found["sd1_sd2"] == pytest.approx(0.387549204, abs=1e-6)


def test_against_kubios(shared):
    theirs = pd.read_csv(shared / "expected/kubios.csv", index_col="measure")["value"]
    rr = hra.read(shared / "data/devices/kubios_input.txt").beats["rr"]
    found = every_index(rr)
    assert found[["mean", "sdnn_beats", "pnn20"]].tolist() == pytest.approx(theirs[["mean", "sdnn", "pnn20"]], abs=5e-5)
    assert found["rmssd"] == pytest.approx(theirs["rmssd"], abs=1e-3)
    spreads = found[["sd1", "sd2"]] * np.sqrt(found["n_pairs"] / (found["n_pairs"] - 1))
    assert spreads.tolist() == pytest.approx(theirs[["sd1", "sd2"]], abs=5e-6)
    powers = hra.band_powers(rr, "welch", segment_s=300)
    assert powers[["lf", "hf"]].tolist() == pytest.approx(theirs[["lf", "hf"]], rel=0.006)


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:the series only ever rises")
@given(series)
def test_reversing_time_swaps_the_sides(x):
    forwards, backwards = every_index(x), every_index(x[::-1])
    same = ["rmssd", "sdnn_beats", "pnn20", "entropy", "entropy_neutral"]
    np.testing.assert_allclose(forwards[same], backwards[same], atol=1e-9)
    np.testing.assert_allclose(forwards[["pnn20_acc", "entropy_acc"]], backwards[["pnn20_dec", "entropy_dec"]])
    shares = ["slope_index", "area_index"]
    np.testing.assert_allclose(forwards[shares], 100 - backwards[shares], atol=1e-9)


def test_ehlers_index_by_hand_backwards_and_without_change():
    assert hra.variability([800, 830, 820, 810, 800])["ehlers"] == pytest.approx(0.57735, abs=1e-5)
    assert hra.variability([800, 810, 820, 830, 800])["ehlers"] == pytest.approx(-0.57735, abs=1e-5)
    assert hra.variability([800, 810, np.nan, 900, 890])["ehlers"] == 0
    assert np.isnan(hra.variability([800] * 4)["ehlers"])
