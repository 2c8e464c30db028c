import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hra

NAN = np.nan
INDICES = ["gi", "gi_slow", "pi"]
series = st.lists(st.one_of(st.integers(7000, 7012).map(lambda v: v / 10), st.just(NAN)), min_size=2, max_size=40)


def test_five_beats_by_hand():
    found = hra.asymmetry([800, 830, 820, 810, 800])
    assert found[["n_pairs", "mean", "gi", "pi"]].tolist() == [4, 812, 75, 75]
    assert found[["sd1", "sd1_dec", "sd1_acc"]].tolist() == pytest.approx(np.sqrt([150, 112.5, 37.5]))
    assert found[["sd2", "sdnn"]].tolist() == pytest.approx(np.sqrt([100, 125]))


def test_no_pair_spans_a_gap():
    assert hra.asymmetry([800, 810, NAN, 900, 890])[["n_pairs", "gi"]].tolist() == [2, 50]
    assert hra.asymmetry([800, 810, 900, 890])["gi"] == pytest.approx(98.8, abs=0.01)


def test_sd2_is_not_the_shortcut():
    assert hra.asymmetry([825, 950, 800, 1000])["sd2"] == pytest.approx(14.434, abs=1e-3)
    found = hra.asymmetry([600, 1100, 600, 1100, 600])
    assert found["sd2"] == 0 and np.isnan(found["gi_slow"]) and "SD2" in found.attrs["reason"]


@pytest.mark.parametrize("level", [800, 120.1])
def test_constant_series(level):
    found = hra.asymmetry([level] * 16)
    assert found["sd1"] == 0 and found[INDICES].isna().all() and found.attrs["reason"]


@pytest.mark.parametrize("x", [[], [800], [800, NAN, 810], [NAN, NAN]])
def test_no_pairs(x):
    found = hra.asymmetry(x)
    assert found["n_pairs"] == 0 and np.isnan(found["sd1"]) and found.attrs["reason"]
    assert hra.runs(x).empty and hra.multistructure(x).isna().all()


def test_ties():
    assert hra.asymmetry([120.3 - 70.2, 120.1 - 70.0, 51.1])[["n_ties", "pi"]].tolist() == [1, 0]
    assert hra.asymmetry([800, 800, 810])["sd1"] == 5
    assert hra.asymmetry([800, 800, 810], count_ties=False)["sd1"] == pytest.approx(50**0.5)
    assert hra.asymmetry([800, 800, 810])["gi_slow"] == 75  # both points lie equally far along the line


@given(series)
def test_reversing_time_mirrors_the_indices(x):
    np.testing.assert_allclose(hra.asymmetry(x[::-1])[INDICES], 100 - hra.asymmetry(x)[INDICES], atol=1e-6)


@given(series, st.integers(2, 12))
def test_sliding_windows_equal_the_plain_index_and_its_verdict(x, width):
    sliding = hra.sliding_asymmetry(x, width)
    assert len(sliding) == max(len(x) - width + 1, 0)
    if len(sliding):
        plain = pd.DataFrame([hra.asymmetry(x[at : at + width]) for at in sliding.index])[sliding.columns]
        np.testing.assert_allclose(sliding, plain, atol=1e-5)
        np.testing.assert_array_equal(hra.is_asymmetric(sliding)[INDICES], hra.is_asymmetric(plain)[INDICES])


def test_a_wild_value_spoils_only_its_own_windows():
    x = np.tile([120.1, 120.4, 120.2, 120.4], 5000)
    x[10] = 6.4e19
    assert (hra.sliding_asymmetry(x, 5)["gi"][11:] == 50).all()


def test_inputs_are_unchanged_and_any_array_like_serves():
    x = np.array([800, 830, NAN, 810, 800.0] * 30)
    x.flags.writeable = False
    for index in (hra.sliding_asymmetry, hra.runs, hra.multistructure, hra.band_powers, hra.asymmetry_test):
        assert len(index(x))
    for same in (pd.Series(x, index=np.arange(150)[::-1]), pd.Series(x).astype("Float64"), np.ma.masked_invalid(x)):
        assert hra.asymmetry(same).equals(hra.asymmetry(x))
    assert hra.asymmetry(np.array([830, 800], np.uint16))["pi"] == 100


@pytest.mark.parametrize("x", [[[1, 2], [3, 4]], ["a", "b"], [800, np.inf], 800])
def test_what_is_no_series_is_refused(x):
    with pytest.raises(hra.HraError):
        hra.asymmetry(x)


def test_a_tie_or_a_gap_ends_a_run():
    found = hra.runs([1, 2, 3, 3, 4, NAN, 5, 6, 5, 4])
    assert found.to_numpy().tolist() == [["acceleration", 2, 1], ["deceleration", 1, 2], ["deceleration", 2, 1]]


def test_indices_match_hrvhra(shared):
    for row in pd.read_csv(shared / "expected/rest_hrvhra.csv", dtype={"recording": str}).to_dict("records"):
        found = hra.asymmetry(hra.read(shared / f"data/rest/{row.pop('recording')}.rea").beats[row.pop("signal")])
        assert found[list(row)].to_dict() == pytest.approx(row, abs=1e-6)


def test_runs_match_hrvhra(shared):
    for name, rows in pd.read_csv(shared / "expected/rest_runs_hrvhra.csv", dtype={"recording": str}).groupby(
        "recording"
    ):
        found = hra.runs(hra.read(shared / f"data/rest/{name}.rea").beats["rr"])
        assert sorted(found.to_numpy().tolist()) == sorted(rows.query("count > 0").to_numpy()[:, 1:].tolist())


def test_sliding_windows_agree_with_single_ones_throughout_a_long_series():
    x = np.random.default_rng(0).integers(750, 850, 17_000).astype(float)
    x[7990] = np.nan
    slid = hra.sliding_asymmetry(x, 101)
    assert len(slid) == 16_900
    for start in (0, 7999, 8000, 8001, 15_999, 16_000, 16_899):
        np.testing.assert_allclose(slid.loc[start], hra.asymmetry(x[start : start + 101])[slid.columns])


def test_a_lag_pairs_beats_that_far_apart_and_never_across_a_gap():
    lagged = hra.asymmetry([800, 830, 820, 810, 800], lag=2)  # steps of +20, −20 and −20
    assert lagged[["n_pairs", "mean", "gi", "pi"]].tolist() == pytest.approx([3, 812, 100 / 3, 200 / 3])
    gapped = hra.asymmetry([800, 810, 830, np.nan, 900, 910, 890], 2)  # 830 and 900 are no pair
    assert gapped[["n_pairs", "gi"]].tolist() == pytest.approx([2, 90])
    assert hra.asymmetry([800, np.nan, 810], 2)["n_pairs"] == hra.asymmetry([800, 810], 5)["n_pairs"] == 0
    with pytest.raises(hra.HraError, match="lag must be a whole number"):
        hra.asymmetry([800, 810], 0)


def test_a_recording_in_place_of_a_series_is_advised_to_be_cleaned():
    with pytest.raises(hra.HraError, match=r"\.clean\("):
        hra.asymmetry(hra.Recording([800, 810, 820]))
