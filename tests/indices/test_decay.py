import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import WLS

import hra
from hra import papers
from hra.indices.decay import distributions, likelihood_decay
from hra.indices.series import resolution


def laplace(rng, people=40, beats=2000, spread=0.0, step=1):
    scales = 20 * np.exp(rng.normal(0, spread, people))
    return [20_000 + (np.round(rng.laplace(0, scale, beats) / step) * step).cumsum() for scale in scales]


@pytest.mark.parametrize("bin_ms", [3, 5, 7, 11, 21])
def test_a_known_decay_is_recovered(bin_ms):
    found = hra.decay(laplace(np.random.default_rng(0)), bin_ms)
    assert found[["alpha_acc", "alpha_dec"]].tolist() == pytest.approx([0.05, 0.05], rel=0.05)


@pytest.mark.parametrize("step", [0.001, 1, 8])
def test_the_likelihood_estimate_needs_no_bins(step):
    found = likelihood_decay(laplace(np.random.default_rng(0), step=step), resolution_ms=step * (step >= 1))
    assert found.tolist() == pytest.approx([0.05, 0.05], rel=0.02)


def test_an_edge_goes_away_from_zero_and_no_increment_spans_a_gap():
    found = distributions([[800.1, 802.6, 800.1, 802.5, np.nan, 850, 1050]], 5).iloc[0]
    assert found[found > 0].to_dict() == {-5: 0.25, 0: 0.25, 5: 0.25}


def test_the_fit_equals_weighted_least_squares():
    group = laplace(np.random.default_rng(0), 10, 500)
    p = distributions(group, 7).loc[:, 7:]
    fit = WLS(np.log(p.mean()), np.c_[np.ones(p.shape[1]), -p.columns], (p.mean() / p.sem()) ** 2).fit()
    found = hra.decay(group, 7)
    expected = [fit.params.iloc[1], *fit.conf_int().iloc[1], fit.rsquared]
    assert found[["alpha_dec", "alpha_dec_low", "alpha_dec_high", "r2_dec"]].tolist() == pytest.approx(expected)
    assert hra.decay(group, 7, base=10)["alpha_dec"] == pytest.approx(found["alpha_dec"] / np.log(10))


@pytest.mark.filterwarnings("error")
def test_bins_that_do_not_fit_the_resolution_warn():
    group = laplace(np.random.default_rng(0), 5, 500, step=4)
    with pytest.warns(UserWarning, match="4 ms resolution"):
        hra.decay(group, 5)
    assert hra.decay(group, 8)["resolution_ms"] == 4


def test_a_grid_is_seen_through_rounding():
    rr = np.random.default_rng(0).normal(800, 60, 500)
    assert [resolution(x) for x in (np.round(np.round(rr * 0.128) / 0.128), rr.round(), rr)] == [7.8125, 1, 0]


def test_one_recording_is_not_enough():
    (x,) = laplace(np.random.default_rng(0), 1)
    assert np.isnan(hra.decay([x])["alpha_acc"]) and "two recordings" in hra.decay([x]).attrs["reason"]
    with pytest.raises(hra.HraError, match="list of RR series"):
        hra.decay(x)


def test_subject_intervals_cover_the_truth_where_the_fits_own_do_not():
    rng = np.random.default_rng(0)
    truth = hra.decay(laplace(rng, 4000, 350, 0.3))["alpha_acc"]
    by_subject, by_fit = [], []
    for seed in range(100):
        group = laplace(rng, 30, 350, 0.3)
        found = papers.Bootstrap.summary(
            papers.Bootstrap({"P0": dict(enumerate(group))}, resamples=200, seed=seed).acc["P0"], 30
        )
        by_subject.append(found["ci_low"] <= truth <= found["ci_high"])
        fit = hra.decay(group)
        by_fit.append(fit["alpha_acc_low"] <= truth <= fit["alpha_acc_high"])
    assert np.mean(by_subject) >= 0.88 > np.mean(by_fit)


def test_resampling_keeps_windows_paired_by_subject():
    group = dict(enumerate(laplace(np.random.default_rng(0), 12, 350, 0.3)))
    boot = papers.Bootstrap({"PRE": group, "P0": dict(reversed(group.items()))}, resamples=50)
    np.testing.assert_allclose(boot.acc["P0"], boot.acc["PRE"])
    assert boot.acc["P0"].std() > 0


@pytest.mark.filterwarnings("ignore:Bins of")
def test_matches_the_second_implementation(shared, prcp):
    study = hra.Study(prcp, "male_tilt", length=140, max_suspect_pct=100)
    for row in pd.read_csv(shared / "expected/prcp_decay_140s.csv").itertuples():
        found = hra.decay(study.series({"supine": "S", "tilt": "T"}[row.window]).values(), row.bin_ms)
        assert found[["alpha_acc", "alpha_dec"]].tolist() == pytest.approx([row.alpha_acc, row.alpha_dec], abs=1e-6)
