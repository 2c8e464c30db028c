"""The sequence method and the capacities: by hand, by their invariants, and against another implementation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hra

NAN = np.nan
SLOPES = ["brs", "brs_up", "brs_down"]


def coupled(seed, beats=120):
    """Intervals that follow the pressure, with noise, ties and a few gaps."""
    rng = np.random.default_rng(seed)
    sbp = np.round(120 + 5 * np.sin(np.arange(beats) * 0.8) + rng.normal(0, 1, beats), 1)
    rr = 4 * np.round((850 + 9 * (sbp - 120) + rng.normal(0, 8, beats)) / 4)
    rr[rng.integers(beats, size=3)] = NAN
    sbp[rng.integers(beats, size=3)] = NAN
    return rr, sbp


def test_against_a_second_implementation(shared):
    expected = pd.read_csv(shared / "expected/baroreflex.csv").fillna({"options": ""})
    for _, row in expected.iterrows():
        beats = hra.read(shared / "data" / row["file"]).clean("none")
        options = {name: float(value) for name, value in (part.split("=") for part in row["options"].split())}
        lag = options.pop("lag", 0)
        if pd.notna(row["n_up"]):
            found = hra.baroreflex(beats["rr"], beats["sbp"], lag)
            np.testing.assert_allclose(found, row[found.index].astype(float), atol=5e-5, err_msg=row["file"])
        if pd.notna(row["dc"]):
            found = hra.capacity(beats["rr"], **options)
            np.testing.assert_allclose(found, row[found.index].astype(float), atol=5e-5, err_msg=row["file"])


def test_a_longest_run_is_one_sequence_and_brs_weighs_each_sequence_alike():
    sbp = [120, 122, 124, 126, 124, 122, 122, 124, 126]
    rr = [800, 810, 840, 850, 840, 830, 830, 870, 910]
    assert hra.baroreflex(rr, sbp).tolist() == pytest.approx([(9 + 5 + 20) / 3, (9 + 20) / 2, 5, 2, 1])


@pytest.mark.parametrize(
    ("rr", "sbp", "gentler"),
    [
        ([800, 820, 840], [127.3, 128.3, 130], {"sbp_step": 0.9}),  # in floating point, that step is just over 1
        ([1019.4, 1024.4, 1040], [120, 122, 124], {"rr_step": 4}),
        ([800, 900, 906], [120, 122, 140], {"min_r": 0.5}),
    ],
)
def test_each_limit_is_strict_and_can_be_changed(rr, sbp, gentler):
    assert hra.baroreflex(rr, sbp)["n_up"] == 0
    assert hra.baroreflex(rr, sbp, **gentler)["n_up"] == 1


@pytest.mark.parametrize(
    ("rr", "sbp"),
    [
        ([800, 820, NAN, 840, 860], [120, 122, 124, 126, 128]),
        ([800, 820, 840, 860, 880], [120, 122, NAN, 126, 128]),
        ([800, 820, 840], [124, 122, 120]),
        ([800, 820], [120, 122]),
        ([NAN] * 3, [NAN] * 3),
        ([], []),
    ],
)
@pytest.mark.filterwarnings("error")
def test_no_sequence_gives_nan_and_the_reason(rr, sbp):
    found = hra.baroreflex(rr, sbp)
    assert found[SLOPES].isna().all() and found[["n_up", "n_down"]].tolist() == [0, 0]
    assert "too few sequences" in found.attrs["reason"]


def test_the_lag_pairs_a_pressure_with_a_later_interval():
    rr, sbp = [900, 800, 820, 840], [120, 122, 124, 110]
    assert hra.baroreflex(rr, sbp)["n_up"] == 0
    assert hra.baroreflex(rr, sbp, lag=1)["brs_up"] == pytest.approx(10)
    assert hra.baroreflex(rr[:2], sbp[:2], lag=3)["n_up"] == 0


def test_each_slope_needs_its_own_number_of_sequences():
    rr, sbp = [800, 820, 840, 830, 820], [120, 122, 124, 122, 120]
    found = hra.baroreflex(rr, sbp, min_sequences=2)
    assert found.tolist() == pytest.approx([7.5, NAN, NAN, 1, 1], nan_ok=True)
    assert found.attrs["reason"] == "too few sequences: a slope needs 2"
    assert hra.baroreflex(rr, sbp, min_beats=4)[["n_up", "n_down"]].sum() == 0


@given(st.integers(0, 10**6))
def test_reversing_time_swaps_up_and_down(seed):
    rr, sbp = coupled(seed)
    forwards, backwards = hra.baroreflex(rr, sbp), hra.baroreflex(rr[::-1], sbp[::-1])
    assert forwards["n_up"] and forwards["brs_up"] != forwards["brs_down"]
    np.testing.assert_allclose(forwards, backwards[["brs", "brs_down", "brs_up", "n_down", "n_up"]])


def test_series_joined_by_a_gap_pool_their_sequences_and_are_not_changed():
    (rr, sbp), (more_rr, more_sbp) = coupled(1), coupled(2)
    parts = pd.DataFrame([hra.baroreflex(rr, sbp), hra.baroreflex(more_rr, more_sbp)])
    whole = hra.baroreflex(np.r_[rr, NAN, more_rr], np.r_[sbp, NAN, more_sbp])
    assert whole["brs_up"] == pytest.approx(np.average(parts["brs_up"], weights=parts["n_up"]))
    np.testing.assert_array_equal([rr, sbp], coupled(1))


def test_capacity_by_hand():
    rr = [800, 790, 820, 830, 810, 810, 800, 780]  # 820 and 830 are slowings, the first 810 a quickening, then a tie
    assert hra.capacity(rr).tolist() == [(60 / 4 + 30 / 4) / 2, -30 / 4]
    assert hra.capacity(rr, margin=3).tolist() == [30 / 4, -30 / 4]


def test_an_anchor_may_change_by_exactly_the_limit():
    assert hra.capacity([800, 800.4, 840.42, 840, 840])["dc"] == pytest.approx(20.005)
    assert np.isnan(hra.capacity([800, 800, 841, 840, 840])["dc"])
    assert hra.capacity([800, 800, 841, 840, 840], max_change=0.2)["dc"] == 20.25


@pytest.mark.parametrize("rr", [[], [800, 810, 820, 830], [800] * 9, [800, 810, 820, 830, NAN, 840, 850, 860, 870]])
@pytest.mark.filterwarnings("error")
def test_no_anchor_gives_nan_and_the_reason(rr):
    found = hra.capacity(rr)
    assert found.isna().all() and found.attrs["reason"] == "no interval is an anchor for dc or ac"


@given(st.integers(0, 10**6))
def test_mirroring_the_intervals_swaps_the_capacities(seed):
    rr = coupled(seed)[0]
    np.testing.assert_allclose(hra.capacity(rr, 1), -hra.capacity(1700 - rr, 1)[["ac", "dc"]], atol=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hra.baroreflex([800, 810], [120]), "2 intervals but 1 pressures"),
        (lambda: hra.baroreflex([0.8, 0.81], [120, 122]), "look like seconds"),
        (lambda: hra.baroreflex([120, 122], [800, 810]), "not RR intervals"),
        (lambda: hra.baroreflex([800, 810], [16, 16.3]), "no pressures in mmHg"),
        (lambda: hra.baroreflex([800, 810], [120, 122], lag=-1), "lag must be a whole number from 0 to 3"),
        (lambda: hra.baroreflex([800, 810], [120, 122], min_r=85), "min_r must be"),
        (lambda: hra.capacity([0.8, 0.81]), "look like seconds"),
        (lambda: hra.capacity([800, 810], max_change=5), "a share such as 0.05"),
        (lambda: hra.capacity([800, 810], margin=1), "margin must be a whole number of at least 2"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(hra.HraError, match=message):
        call()


def test_the_reason_is_given_when_one_direction_alone_lacks_sequences():
    found = hra.baroreflex([800, 820, 840, 860], [120, 122, 124, 126])
    assert found["brs_up"] == pytest.approx(10) and np.isnan(found["brs_down"])
    assert "too few sequences" in found.attrs["reason"]
    assert not hra.baroreflex([800, 820, 840, 820, 800], [120, 122, 124, 122, 120]).attrs["reason"]


def test_a_sequence_counts_only_if_its_correlation_is_over_the_limit():
    rr, sbp = [800, 806, 812, 900], [120, 126, 132, 134]
    assert np.corrcoef(rr, sbp)[0, 1] == pytest.approx(0.71, abs=0.01)
    assert [hra.baroreflex(rr, sbp, **limit)["n_up"] for limit in ({}, {"min_r": 0.7})] == [0, 1]
    just_over, just_under = ([800, 820, 840, top] for top in (910, 920))
    assert np.corrcoef(just_under, sbp)[0, 1] < 0.85 < np.corrcoef(just_over, sbp)[0, 1]
    assert [hra.baroreflex(rr, sbp)["n_up"] for rr in (just_over, just_under)] == [1, 0]
