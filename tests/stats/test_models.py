"""Adjusted effects and overall tests, against R 4.2.2 with sandwich 3.0-2 and nlme 3.1-162."""

import runpy

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_1samp

import hra
from hra import stats

PEOPLE = pd.DataFrame(
    {
        "group": np.repeat(["controls", "patients"], 8),
        "age": [23, 31, 35, 38, 42, 44, 51, 58, 39, 47, 52, 55, 57, 61, 66, 72],
        "sex": [*"FMFFMFMMMFMMFMMF"],
        "order": np.where(np.isin(range(16), [2, 6, 9, 13]), "BA", "AB"),
        "before": [55.1, 52.3, 57.8, 49.6, 53.0, 51.2, 48.7, 50.4, 54.9, 47.5, 52.2, 46.1, 50.8, 49.3, 45.0, 48.2],
        "after": [57.0, 55.9, 56.1, 53.3, 54.2, 55.0, 47.9, 52.8, 55.5, 45.2, 53.9, 49.0, 50.1, 46.4, 47.7, 47.1],
    }
).eval("change = after - before\nshift = before - 55")
NUMBERS = ["estimate", "ci_low", "ci_high", "p"]

# Each is a coefficient of lm(formula), with the standard error of vcovHC(model, "HC3") and the t distribution.
IN_R = {
    "change ~ group + age": (
        {"adjust": ["age"], "effect": "group"},
        [-1.453188414, -4.299712077, 1.393335248, 0.2900706055],
    ),
    "change ~ group + age + sex + before": (
        {"adjust": ["age", "sex", "before"], "effect": "group"},
        [-1.50437159, -5.528826822, 2.520083642, 0.4281286348],
    ),
    "change ~ C(factor(order), contr.sum)": (
        {"adjust": ["order"]},
        [-0.01666666667, -0.7841616261, 0.7508282928, 0.9635094439],
    ),
    "change ~ age + sex": (
        {"adjust": ["sex"], "effect": "age"},
        [-0.05585868745, -0.1304131347, 0.01869575983, 0.1295232519],
    ),
    "change ~ I(before - 55)": (
        {"adjust": ["shift"], "changes": ["shift"]},
        [0.7706828556, -1.366490612, 2.907856323, 0.4521314006],
    ),
}


def adjusted(table=PEOPLE, measure="change", **options):
    return stats.Adjusted(table, measure, **options)


@pytest.mark.parametrize("formula", IN_R)
def test_the_estimates_equal_rs(formula):
    options, expected = IN_R[formula]
    assert adjusted(**options).estimates.loc[0, NUMBERS].tolist() == pytest.approx(expected, rel=1e-8)


def test_the_second_row_is_not_adjusted_and_the_reference_gives_the_sign():
    found = adjusted(adjust=["age"], effect="group", reference="patients").estimates
    assert found.loc[1, NUMBERS].tolist() == pytest.approx([1.65, -0.8169804187, 4.116980419, 0.1733875578])


def test_an_order_written_as_1_and_2_is_averaged_like_one_in_words():
    coded = PEOPLE.assign(order=np.where(PEOPLE["order"] == "AB", 1, 2))
    by_hand = PEOPLE.groupby("order")["change"].mean().mean()
    assert adjusted(coded, adjust=["order"]).estimates.loc[0, "estimate"] == pytest.approx(by_hand)


def test_any_name_is_only_a_name(tmp_path):
    name = f"open({str(tmp_path / 'made')!r}, 'w') + C(age) ~ 1"
    found = adjusted(PEOPLE.rename(columns={"age": name}), adjust=[name], effect="group").estimates
    assert found.loc[0, "estimate"] == pytest.approx(-1.453188414) and not list(tmp_path.iterdir())


def test_those_who_lack_a_covariate_are_named_and_leave_both_rows():
    model = adjusted(PEOPLE.assign(age=PEOPLE["age"].drop([1, 9])), adjust=["age", "sex"], effect="group")
    assert model.lost.to_dict() == {1: "age", 9: "age"} and model.estimates["n"].tolist() == [14, 14]
    assert model.residuals.sum(axis=1).tolist() == pytest.approx(PEOPLE["change"].drop([1, 9]).tolist())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PEOPLE[5:10].eval("x = age"), "3 coefficients, which 5 subjects cannot carry"),
        (PEOPLE.assign(x=1.5), "x is the same in every subject"),
        (PEOPLE.assign(x=PEOPLE["group"].str[0]), "follows from the others"),
        (PEOPLE.eval("x = 2 * change"), "cannot be its own covariate"),
        (PEOPLE.assign(x=[*"aaaaaaabbbbbbbbc"]), "only one subject has 'c'"),
        (PEOPLE.assign(x=np.nan), "No subject has both"),
        (PEOPLE.assign(x=PEOPLE["age"][:9]), "two groups, each of two or more"),
        (PEOPLE.assign(x=PEOPLE["age"], subject=[*range(8)] * 2), "several rows"),
    ],
)
def test_a_model_that_the_data_cannot_carry_is_refused(table, message):
    with pytest.raises(hra.HraError, match=message):
        adjusted(table, adjust=["x"], effect="group")


@pytest.mark.parametrize("options", [{}, {"measure": "after", "against": 50}])
def test_a_persons_own_number_neither_moves_a_mean_nor_narrows_its_interval(options):
    model = adjusted(PEOPLE.assign(age=PEOPLE["age"].drop([1, 9])), adjust=["age"], **options)
    by_hand = ttest_1samp(PEOPLE[options.get("measure", "change")], options.get("against", 0))
    assert model.left_out == ["age"] and model.lost.empty
    assert model.estimates.loc[0].equals(model.estimates.loc[1]) and model.estimates.loc[0, "p"] > by_hand.pvalue


def test_a_category_that_nobody_has_changes_nothing():
    levels = {"group": ["none", "patients", "controls"], "sex": ["X", "M", "F"], "order": ["AB", "BA", "BB"]}
    coded = PEOPLE.astype({name: pd.CategoricalDtype(values) for name, values in levels.items()})
    for options in ({"adjust": ["sex", "age"], "effect": "group"}, {"adjust": ["order"]}):
        pd.testing.assert_frame_equal(adjusted(coded, **options).estimates, adjusted(**options).estimates)


@pytest.mark.parametrize("correlation", [0.5, 0.75, 0.9])
def test_a_change_that_follows_heart_rate_is_seldom_called_an_effect(root, correlation):
    script = runpy.run_path(root / "scripts/calibration/model_rates.py")
    with_it, without = script["adjusted_pct"](script["through_heart_rate"](correlation), 10, 200)
    assert with_it <= 8 and without > 40  # 8 % of 200 lies within two standard errors of 5 %


def test_an_effect_of_its_own_is_still_found_beside_one_through_heart_rate(root):
    script = runpy.run_path(root / "scripts/calibration/model_rates.py")
    assert script["adjusted_pct"](script["through_heart_rate"](0.75, effect=1), 10, 40)[0] > 80


def test_adjustment_removes_the_false_alarms_of_a_confounded_cohort(root):
    script = runpy.run_path(root / "scripts/calibration/model_rates.py")
    with_it, without = script["adjusted_pct"](script["normal"], 15, 150)
    assert with_it < 10 and without > 60


LONG = pd.DataFrame(
    {
        "subject": np.repeat(range(8), 3),
        "window": [*"STR"] * 8,
        "group": np.repeat(["a", "b"], 12),
        "y": [50, 53, 52, 55, 59, 55, 47, 49, 50, 52, 57, 53, 51, 50, 53, 46, 47, 50, 58, 56, 60, 53, 54, 54],
    }
)


def test_with_every_cell_the_overall_tests_are_those_of_aov():
    found = stats.overall(LONG, "y")
    assert found["term"].tolist() == ["group", "window", "group × window"]
    assert found["p"].tolist() == pytest.approx([1, 0.0144696, 0.0047604], rel=0.005)


def test_people_with_a_missing_cell_stay_as_in_lme():
    found = stats.overall(LONG.drop([2, 13]), "y")
    assert found[["n", "df", "df_error"]].to_numpy().tolist() == [[8, 1, 6], [8, 2, 10], [8, 2, 10]]
    assert found["statistic"].tolist() == pytest.approx([0.0031, 4.9401, 5.9773], rel=0.01, abs=0.001)


def test_without_a_repeated_factor_it_is_the_one_way_anova():
    table = pd.DataFrame({"subject": range(9), "window": "S", "group": np.repeat([*"abc"], 3), "y": range(9)})
    assert stats.overall(table, "y")["statistic"].item() == pytest.approx(27)  # 54 / 2 between, and 6 / 6 within


def test_an_empty_cell_is_not_testable():
    found = stats.overall(LONG.query("group == 'a' or window != 'R'"), "y")
    assert found["p"].isna().all() and found["note"].str.contains("each cell").all()
