import runpy

import numpy as np
import pytest
from scipy.signal import lfilter

import hra
from hra.indices import trend
from hra.indices.surrogates import iaaft


@pytest.fixture(scope="module")
def calibration(root):
    return runpy.run_path(root / "scripts/calibration/calibration.py")


def test_false_positives_and_coverage_on_a_reversible_series_with_gaps(calibration):
    found = calibration["measure"]("AR(1) with 4 % gaps", 400, beats=200, surrogates=39)
    assert found["rejected"].between(2, 8).all()
    assert found["covered"].between(91, 98.5).all()


def test_power_on_an_irreversible_series(calibration):
    assert (calibration["measure"]("irreversible: skewed shocks", 40, surrogates=39)["rejected"] > 80).all()


def test_surrogates_keep_the_values_and_the_memory():
    x = np.convolve(np.random.default_rng(0).exponential(size=400), np.ones(6), "valid")
    for row in iaaft(x, 3, np.random.default_rng(0)):
        np.testing.assert_array_equal(np.sort(row), np.sort(x))
        assert np.corrcoef(row[1:], row[:-1])[0, 1] == pytest.approx(np.corrcoef(x[1:], x[:-1])[0, 1], abs=0.03)


def test_seeded_and_blind_to_the_jump_across_a_gap():
    x = np.random.default_rng(0).normal(800, 10, 300)
    x[150], x[151:] = np.nan, x[151:] + 300
    found = hra.asymmetry_test(x, seed=1)
    assert found.equals(hra.asymmetry_test(x, seed=1)) and not found.equals(hra.asymmetry_test(x, seed=2))
    assert list(found.columns) == ["value", "ci_low", "ci_high", "p"]
    assert found["value"].tolist() == hra.asymmetry(x)[["gi", "gi_slow", "pi"]].tolist()
    assert 44 < found.loc["gi", "ci_low"] < found.loc["gi", "ci_high"] < 56


@pytest.mark.parametrize("x", [[800, 830, 820], [800] * 100, []])
def test_what_cannot_be_tested_says_why(x):
    found = hra.asymmetry_test(x)
    assert found["p"].isna().all() and found.attrs["reason"]


def test_a_trend_is_flagged_and_steady_noise_seldom_is():
    steady = 800 + lfilter([1], [1, -0.8], np.random.default_rng(0).normal(0, 20, (200, 300)))
    assert np.mean([abs(trend.drift(x)) > trend.LIMIT for x in steady]) < 0.08
    for fall in (np.linspace(0, 150, 300), 150 - 150 * np.exp(-np.arange(300) / 30)):
        assert np.mean([trend.drift(x - fall) < -trend.LIMIT for x in steady]) > 0.85
    found = hra.asymmetry_test(steady[0] - np.arange(300), surrogates=19)
    assert found.attrs["trend"] and "has a trend (-" in found.attrs["reason"]
