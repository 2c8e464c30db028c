"""Each paper's analyses, on made-up data whose answers are known by hand, from theory or from R 4.2.2."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

import hra
from hra import papers

SAWTOOTH = np.tile([800.0, 830, 820, 810], 200)  # GI and PI are 75


def study_of(series, windows=("S", "T"), group="control", times=(), **protocol):
    """A study of unfiltered series, with a tilt at 300 s and a window of 240 s on either side."""
    recordings = {f"s{at}": hra.Recording(rr) for at, rr in enumerate(series)}
    subjects = pd.DataFrame({"group": group, "tilt_up": 300, **dict(times)}, index=list(recordings))
    places = dict(zip(windows, [{"end": "tilt_start - 30"}, {"start": "tilt_up + 30"}], strict=True))
    cohort = hra.Cohort("made up", subjects, recordings)
    return hra.Study(cohort, {"windows": places, "length_s": 240, "filter": "none", **protocol})


def test_runs_are_filled_in_and_summarised():
    runs = pd.DataFrame({"direction": ["acceleration"] * 3 + ["deceleration"], "length": [1, 3, 12, 2]})
    runs = runs.assign(count=[5, 2, 1, 4], subject="a", window="S")
    counts = papers.every_length(runs, pd.DataFrame({"subject": ["a", "b"], "window": "S"}))
    assert len(counts) == 2 * 2 * 12 and counts.groupby("subject")["count"].sum().tolist() == [12, 0]
    found = papers.run_summary(counts).iloc[0]
    assert found[["acceleration", "deceleration", "difference"]].tolist() == [23 / 8, 2, 7 / 8]
    assert found[["acceleration_runs", "deceleration_runs", "short", "long"]].tolist() == [8, 4, 9, 1]


@pytest.fixture
def people():
    age = [23, 31, 45, 28, 52, 39, 26, 34, 41, 58, 36, 47, 62, 29]
    table = pd.DataFrame({"group": [*"aaaaaaaabbbbbb"], "sex": [*"FMFMFMFFMFMMFM"], "age": age})
    return table.assign(bmi=table["age"] / 2).rename_axis("subject")


def test_the_groups_are_described(people):
    found = papers.group_table(people)
    assert found[["n", "Sex F", "Sex M"]].to_numpy().tolist() == [[8, 5, 3], [6, 2, 4]]
    expected = np.array([[34.75, 3.524151], [45.5, 5.207367]])  # mean(age), and sd(age) / sqrt(n)
    np.testing.assert_allclose(found[["mean_age", "SE"]], expected, rtol=1e-6)
    np.testing.assert_allclose(found[["Mean BMI", "SE of BMI"]], expected / 2, rtol=1e-6)


def test_the_groups_are_tested(people):
    """kruskal.test(sex, group), and drop1(lm(age ~ group * sex), . ~ ., test = "F") with contr.sum"""
    found = papers.group_tests(people).set_index("measure")
    assert found.loc["sex", "p"] == pytest.approx(0.2979531)
    for measure in ("age", "bmi"):
        assert found.loc[measure, "statistic"].tolist() == pytest.approx([7.953583, 5.717934, 3.082412])
        assert found.loc[measure, "p"].tolist() == pytest.approx([0.01815418, 0.03787958, 0.1096683])


def test_only_a_pause_near_the_faint_decides_its_type():
    series = np.full((3, 1200), 800.0)
    series[1, 900] = series[2, 760] = 3500  # 3 s after the faint, and 109 s before it
    study = study_of(series, group="fainters", times={"syncope": 720})
    assert papers.faint_types(study).tolist() == ["VVS1", "VVS2", "VVS1"]


def test_the_curves_of_a_sawtooth():
    """One rise of 30 to three falls of 10 gives MI(q) = 3^q / (3^q + 3)."""
    study = study_of([SAWTOOTH] * 2)
    curves = papers.Curves(study, [study.measure(hra.multistructure, q=[-3, 0, 2, 3])])
    np.testing.assert_allclose(curves.of("control", "S"), [[1 / 82, 1 / 4, 3 / 4, 9 / 10]] * 2, atol=0.005)
    np.testing.assert_allclose(curves.by_size()[["smallest", "mid", "largest"]], [[1 / 82, 0.5, 0.9]] * 4, atol=0.005)


@pytest.fixture(scope="module")
def decaying():
    """The difference of two exponential values decays at their own rate: 1/30 per ms at rest, and 1/15 in tilt."""
    rng = np.random.default_rng(0)
    series = [np.r_[rng.exponential(30, 750) + 370, rng.exponential(15, 800) + 385] for _ in range(20)]
    return study_of(series, ("PRE", "P0"))


def test_the_fits_find_the_rates_at_every_bin_size(decaying):
    fits = papers.decay_fits(decaying, [5, 10], limit_ms=60)
    assert fits[["bin_ms", "window"]].to_numpy().tolist() == [[5, "PRE"], [5, "P0"], [10, "PRE"], [10, "P0"]]
    for side in ("alpha_acc", "alpha_dec"):
        assert fits[side].tolist() == pytest.approx([1 / 30, 1 / 15] * 2, rel=0.07)


def test_the_indices_a_and_b(decaying):
    found = papers.DecayRates(decaying, limit_ms=60, resamples=50).indices().set_index(["measure", "base"])["estimate"]
    assert found[[("A", "e"), ("B", "e")]].tolist() == pytest.approx([1 / 15 - 1 / 30, 0], abs=0.004)
    assert found["A", "10"] == pytest.approx(found["A", "e"] / np.log(10))


def test_a_bootstraps_interval():
    """The draws have the mean 12 and the SD 2. With five subjects, t is 2.776445."""
    found, half = papers.Bootstrap.summary([11, 10, 12, 14], 5), 2.776445 * 2 * (5 / 4) ** 0.5
    assert [found[key] for key in ("estimate", "bias", "ci_low", "ci_high")] == pytest.approx(
        [11, 1, 10 - half, 10 + half]
    )


def test_stability_is_a_range_in_percent_of_the_mean():
    rates = np.array([19, 21, 57, 63]) / 1000
    fits = pd.DataFrame({"group": "a", "window": [*"SSTT"], "bin_ms": [3, 5] * 2})
    found = papers.decay_stability(fits.assign(alpha_acc=rates, alpha_dec=rates))
    np.testing.assert_allclose(
        found[["n", "median_pct", "times_bins"]], [[4, 10, 1], [4, 100, 10], [0, np.nan, np.nan]]
    )


def test_a_sawtooth_beats_every_surrogate():
    noisy = SAWTOOTH + np.random.default_rng(0).normal(0, 1, SAWTOOTH.size)
    found = papers.against_surrogates(study_of([noisy]), surrogates=19).query("measure != 'gi_slow'")
    assert found["value"].tolist() == pytest.approx([75] * 4, abs=1) and set(found["p"]) == {1 / 20}


def test_each_criterion_counts_its_own_side():
    tested = pd.DataFrame({"value": [60, 55, 52, 40, 50, 70], "p": [0.01, 0.05, 0.5, 0.01, 1, np.nan]})
    for measure, counts in (("gi", [3, 2, 1]), ("gi_slow", [1, 1, 2])):
        found = papers.beyond_chance(tested.assign(group="a", window="S", measure=measure))
        assert found["count"].tolist() == counts and set(found["n"]) == {5}


@pytest.fixture(scope="module")
def noise():
    return study_of(np.random.default_rng(0).normal(800, 20, (8, 800)))


def test_the_precision_of_portas_index_in_white_noise(noise):
    """The number of falls among n independent values has the variance (n + 1) / 12."""
    found = papers.precision(noise, [300])
    assert found["pi"].tolist() == pytest.approx([1.96 * 100 * (301 / 12) ** 0.5 / 299] * 2, rel=0.2)


def test_each_specification_is_a_paired_t_test(noise):
    results = papers.specifications(noise, ["control"], {}, [noise.length], {"as planned": {}})
    rest, tilt = (noise.series(window).values() for window in "ST")
    expected = ttest_rel(*([np.sqrt(np.mean(np.diff(rr) ** 2) / 2) for rr in window] for window in (tilt, rest)))
    found = results.query("measure == 'sd1'").iloc[0]
    assert found[["statistic", "p"]].tolist() == pytest.approx([expected.statistic, expected.pvalue])
    assert found["default"] and results.query("measure == 'lf_hf'")["estimate"].nunique() == 4


def test_robustness_counts_the_clear_results():
    results = pd.DataFrame({"measure": "gi", "estimate": [2, 3, -1, 1, np.nan], "p": [0.01, 0.04, 0.02, 0.05, np.nan]})
    assert papers.robustness(results).loc["gi"].tolist() == [4, 2, 1, -1, 3]


def test_the_main_outcome_is_wilcoxons_test():
    """wilcox.test(tilt, rest, paired = TRUE, conf.int = TRUE)"""
    study = study_of([SAWTOOTH] * 8, outcome="gi")
    indices = study.indices(["rr"])
    indices.loc[indices["window"] == "S", "gi"] = [48.1, 52.4, 50.3, 55.9, 47.2, 53.8, 49.5, 51.7]
    indices.loc[indices["window"] == "T", "gi"] = [51.3, 53.1, 56.4, 54.8, 52.0, 60.7, 49.1, 57.2]
    found = papers.Comparisons(study, indices).main().iloc[0]
    assert found[["estimate", "ci_low", "ci_high", "p"]].tolist() == pytest.approx([3.15, -0.2, 6.1, 0.0546875])
