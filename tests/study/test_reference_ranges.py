"""The shipped reference ranges, the script that makes them, and the plot of people against them."""

import runpy
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from conftest import tilt_test

import hra
from hra import plots

SAWTOOTH = [800, 830, 820, 810]  # GI and PI are 75


@pytest.fixture(scope="module")
def script(root):
    return SimpleNamespace(**runpy.run_path(str(root / "scripts/public_data/reference_ranges.py")))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def drawn(ax):
    """Each point's band, as its label begins, and its value."""
    bands = [" ".join(label.get_text().split()[:2]) for label in ax.get_xticklabels()]
    return [(bands[round(x)], y) for line in ax.lines if line.get_linestyle() == "None" for x, y in line.get_xydata()]


def test_the_shipped_centiles_rise_and_come_from_large_bands(script):
    table = hra.reference_ranges()
    assert table.groupby(["filter", "measure"]).size().tolist() == [9] * 6 and table["n"].min() >= script.FEWEST
    assert (np.diff(table[["p5", "p25", "p50", "p75", "p95"]]) > 0).all()
    for name in ("effects", "repeats"):
        assert hra.reference_ranges(name).notna().all(axis=None)


def test_centiles_by_hand_and_a_small_band_is_refused(script):
    rows = [
        {"sex": sex, "age": age, "gi": value + age, "pi": 50, "gi_slow": 50}
        for sex in "FM"
        for age in (27, 32, 47, 88.5)
        for value in range(41)
    ]
    people = pd.DataFrame([*rows, {"gi": 0}])
    found = script.centiles(people).query("measure == 'gi'").set_index(["sex", "age_from"])
    assert found.loc[("M", 30), ["n", "p5", "p50", "p95"]].tolist() == [41, 34, 52, 70]
    assert found.loc[("all", 18), "n"] == 329
    with pytest.raises(ValueError, match="F 18–29 has only 39"):
        script.centiles(people[2:])


def test_adjusting_removes_an_effect_of_age_that_is_the_devices(script):
    rng = np.random.default_rng(0)
    people = pd.DataFrame({"sex": [*"FM"] * 200, "age": rng.uniform(20, 80, 400)})
    people["device"] = 1.0 * (people["age"] > 50)
    people["gi"] = 50 + 2 * (people["sex"] == "M") + 3 * people["device"] + rng.normal(0, 0.1, 400)
    found = script.effects(people).set_index(["model", "term"])["estimate"]
    assert found["adjusted"].tolist() == pytest.approx([2, 0, 3], abs=0.05)
    assert found["alone", "per 10 years of age"] > 0.5


def test_the_shipped_repeats_are_what_the_script_gives(script, filled_cache):
    shipped = hra.reference_ranges("repeats").query("filter == 'ectopic'").drop(columns="filter")
    pd.testing.assert_frame_equal(script.repeats(hra.load_cohort("prcp"), "ectopic"), shipped, atol=0.011)


@pytest.mark.parametrize(
    ("age", "sex", "band"),
    [(29.9, "F", "Women 18–29"), (30, "M", "Men 30–39"), (92, "F", "Women 50–92"), (None, "M", "All 18–92")],
)
def test_a_person_is_drawn_in_their_band_from_their_first_five_minutes(age, sex, band):
    ax = plots.against_ranges(hra.Recording(SAWTOOTH * 100 + SAWTOOTH[::-1] * 300), age=age, sex=sex)
    assert drawn(ax) == [(band, pytest.approx(75, abs=0.3))] and "scatter" not in ax.get_title()


def test_the_filter_cleans_the_person_and_chooses_the_ranges():
    person = hra.Recording(([900, 915, 905, 890] * 20 + [880, 860, 845, 1130, 1085, 1035, 985, 940]) * 5)
    values = {}
    for filter in ("ectopic", "quotient"):
        ax = plots.against_ranges(person, filter=filter)
        bands = hra.reference_ranges().query("filter == @filter and measure == 'gi'")
        assert [bar.get_y() for bar in ax.containers[0]] == bands["p5"].tolist()
        ((_, values[filter]),) = drawn(ax)
    assert values["ectopic"] > 70 > 50 > values["quotient"]


def test_a_cohort_loses_its_children_and_a_short_rest_is_flagged(lab):
    rows = [{"age": 45, "sex": "male"}, {"age": 12, "sex": "F"}, {"age": 12}, {"age": 70}]
    ax = plots.against_ranges(hra.load_cohort(lab(rows, supine_s=130)), "pi")
    assert [band for band, _ in drawn(ax)] == ["Men 40–49", "All 18–92"]
    assert "2 of 4 shown, from the first 130 s" in ax.get_title() and "scatter more widely" in ax.get_title()


def test_a_recording_is_measured_only_until_its_tilt_marker():
    rr = tilt_test(supine_s=130)["rr"]
    assert "first 130 s" in plots.against_ranges(hra.Recording(rr, events=[(130.8, "Tilt up")])).get_title()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"age": 12}, "from 18 to 92"),
        ({"sex": "x"}, "Choose from: F, M"),
        ({"measure": "sd1"}, "Choose from: gi, pi, gi_slow"),
        ({"filter": "median"}, "Choose from: ectopic, quotient"),
        ({"who": 56}, r"hra.Recording\(rr\)"),
    ],
)
def test_what_has_no_range_is_refused(options, message):
    with pytest.raises(hra.HraError, match=message):
        plots.against_ranges(**{"who": hra.Recording(SAWTOOTH * 100)} | options)


def test_a_recording_that_a_study_would_exclude_is_not_drawn():
    rr = 800 + np.random.default_rng(0).normal(0, 10, 400)
    rr[5::10] -= 250
    rr[6::10] += 250
    with pytest.raises(hra.HraError, match="clean recordings at rest .*suspect of ectopy"):
        plots.against_ranges(hra.Recording(rr))


def test_the_picture_warns_of_an_irregular_rhythm_and_of_a_step_that_decides_gi():
    rng = np.random.default_rng(0)
    steady = 800 + rng.normal(0, 8, 400)
    titles = [
        plots.against_ranges(hra.Recording(rr, name="Ann")).get_title()
        for rr in (steady, steady + np.resize([-85, 85], 400), steady + 300 * (np.arange(400) > 200))
    ]
    assert ["may not be sinus in Ann" in title for title in titles] == [False, True, False]
    assert ["One step decides GI in Ann" in title for title in titles] == [False, False, True]
