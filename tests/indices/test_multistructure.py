import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats as scipy_stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.diagnostic import lilliefors

import hra
from hra import stats


@given(st.lists(st.integers(700, 900), min_size=3, max_size=50, unique=True))
def test_links_to_porta_and_guzik(x):
    found, classic = hra.multistructure(x), hra.asymmetry(x)
    assert [found[0], found[2]] == pytest.approx([1 - classic["pi"] / 100, classic["gi"] / 100])
    np.testing.assert_allclose(hra.multistructure(x[::-1]), 1 - found, atol=1e-12)


def test_limits_include_their_ends_despite_rounding():
    assert hra.multistructure([120.1, 120.3, 110.3, 121, 120.9], q=[0, 1], limits=(0.2, 10)).tolist() == pytest.approx(
        [0.5, 0.2 / 10.2]
    )


def test_extreme_exponents_do_not_overflow():
    assert hra.multistructure([0, 1e-5, -1e5], q=[-500, 500]).tolist() == [1, 0]


def test_matches_the_second_implementation(shared):
    for row in pd.read_csv(shared / "expected/rest_multistructure.csv", dtype={"recording": str}).itertuples():
        x = hra.read(shared / f"data/rest/{row.recording}.rea").beats[row.signal]
        limits = (3, 200) if row.signal == "rr" else (0.2, 10)
        assert hra.multistructure(x, limits=limits)[row.q] == pytest.approx(row.mi, abs=1e-6)


def test_finite_on_real_pressure(shared):
    for path in (shared / "data/rest").iterdir():
        assert hra.multistructure(hra.read(path).beats["sbp"], q=[-5, 5]).between(0, 1).all()


@pytest.mark.parametrize(
    ("rr", "kind"),
    [
        ([800, 3000], "VVS1"),
        ([800, 3001], "VVS2"),
        ([2000] * 5, "VVS1"),
        ([2000] * 6, "VVS2"),
        ([1500] * 20, "VVS1"),
        ([2000] * 4 + [900] + [2000] * 4, "VVS1"),
    ],
)
def test_vasis(rr, kind):
    assert hra.vasis(rr) == kind


def test_a_gap_ends_a_slow_stretch_and_may_hide_a_pause():
    with pytest.warns(UserWarning, match="pause may be hidden"):
        assert hra.vasis([2000] * 4 + [np.nan] + [2000] * 4) == "VVS1"


def curves(rng, n, shift=0.0):
    """Smooth curves about 0.5, raised by `shift` from the middle on."""
    noise = rng.normal(0, 0.02, (n, 50)).cumsum(axis=1)
    return pd.DataFrame(0.5 + (noise[:, 10:] - noise[:, :-10]) + shift * (np.arange(40) >= 20))


def test_pointwise_tests_equal_the_libraries():
    rng = np.random.default_rng(0)
    one, other = curves(rng, 25) ** 3, curves(rng, 14)
    found = stats.curve_tests(one, other)
    np.testing.assert_allclose(found["normal_p"], [lilliefors(one[q])[1] for q in one])
    np.testing.assert_allclose(found["centre_p"], scipy_stats.ttest_1samp(one, 0.5).pvalue)
    np.testing.assert_allclose(found["reference_p"], scipy_stats.ttest_ind(one, other).pvalue)


def test_the_permutation_test_finds_nothing_in_groups_drawn_alike():
    rng = np.random.default_rng(0)
    between = [stats.clusters(curves(rng, 30), curves(rng, 15), permutations=199, seed=k)["p"] for k in range(400)]
    within = [stats.clusters(curves(rng, 20), permutations=199, seed=k)["p"] for k in range(400)]
    assert 0.02 <= np.mean(np.array(between) <= 0.05) <= 0.08
    assert 0.02 <= np.mean(np.array(within) <= 0.05) <= 0.08


def test_the_auc_finds_nothing_in_groups_drawn_alike():
    rng = np.random.default_rng(0)
    found = pd.DataFrame(stats.auc(curves(rng, 50), curves(rng, 25), resamples=100, seed=k) for k in range(60))
    assert found["estimate"].mean() == pytest.approx(0.5, abs=0.03)
    assert found["apparent"].mean() > 0.6
    assert (found["ci_low"] > 0.5).mean() <= 0.05


def test_both_find_a_real_difference():
    rng = np.random.default_rng(0)
    patients, controls = curves(rng, 60, -0.09), curves(rng, 40)
    cluster, area = stats.clusters(patients, controls), stats.auc(patients, controls)
    assert cluster["p"] < 0.01 and cluster["q_from"] >= 15 and cluster["q_to"] == 39 and cluster["estimate"] < 0
    assert 0.5 < area["ci_low"] < scipy_stats.norm.cdf(0.09 / 0.02 / 20**0.5) < area["ci_high"]


def test_the_anova_equals_statsmodels_on_an_unbalanced_design():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {name: rng.choice(list(levels), 200) for name, levels in (("a", "xyz"), ("b", "uv"), ("c", "klm"))}
    )
    table = table.assign(y=rng.normal(size=200) + (table["a"] == "x") / 2, subject=range(200), constant="one")
    effects, comparisons = stats.factorial(table, "y", ["a", "b", "c", "constant"])
    expected = anova_lm(ols("y ~ (C(a, Sum) + C(b, Sum) + C(c, Sum)) ** 2", table).fit(), typ=3)
    np.testing.assert_allclose(effects["p"], expected["PR(>F)"].iloc[1:-1])
    assert comparisons.query("factor == 'b'")["p"].item() == pytest.approx(effects["p"][1], abs=1e-6)


def test_one_way_comparisons_equal_tukeys():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": list("x" * 9 + "y" * 14 + "z" * 6), "y": rng.normal(size=29), "subject": range(29)})
    expected = scipy_stats.tukey_hsd(*(own for _, own in table.groupby("a")["y"])).pvalue
    np.testing.assert_allclose(stats.factorial(table, "y", ["a"])[1]["p"], expected[np.triu_indices(3, 1)], atol=1e-6)
