"""From a protocol's outcomes to a manuscript: adjustment within people, logarithms, Table 1 and the methods."""

from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import hra
from hra import papers
from hra.report import Report, analysis, findings, methods

WHOLE = {"windows": {"whole": {"start": "start", "end": "end"}}, "indices": ["gi"]}
GROUPS = {"groups": ["controls", "patients"]}
DRUG = {"index": "rmssd", "conditions": ["placebo", "drug"]}
NUMBERS = ["estimate", "ci_low", "ci_high", "p"]
PEOPLE = pd.DataFrame(
    {
        "group": np.repeat(["controls", "patients"], 6),
        "age": [23, 31, 35, 42, 51, 58, 39, 47, 52, 57, 66, 72],
        "sex": ["F", "M", "f", "M", "F", "n/a", "M", "M", "F", "M", "M", "F"],
        "name": [f"Name {letter}" for letter in "abcdefghijkl"],
        "step": [62, 48, 51, 33, 36, 25, 30, 34, 21, 24, 13, 16],  # RMSSD
        "pressure": [112, 118, 115, 126, 121, 131, 128, 122, 137, 133, 146, 139],
    },
    index=[f"p{at}" for at in range(12)],
)


def recording(mean, step, sbp=None):
    """Intervals that go up and down by `step`, which is therefore their RMSSD. Any pressure follows them."""
    wave = np.resize([0, 1, 2, 3, 2, 1], 180) - 1.5
    pressure = {"sbp": sbp + 2 * wave, "dbp": np.full(180, 70.0)} if sbp else {}
    return hra.Recording(mean + step * wave, **pressure)


def cohort_of(people, recordings, **fields):
    return hra.Cohort("made up", people, dict(zip(people.index, recordings, strict=True)), **fields)


def two_groups(people=PEOPLE, **fields):
    recordings = [recording(900 + 7 * (at % 5), row.step, row.pressure) for at, row in enumerate(people.itertuples())]
    return cohort_of(people.drop(columns=["step", "pressure"]), recordings, **fields)


def compared(cohort, outcome, **protocol):
    study = hra.Study(cohort, WHOLE | {"outcome": outcome} | protocol)
    return papers.Comparisons(study, study.every_index(["rr"]), study.by_visit(every=True))


def said(comparisons):
    answer = findings.answer(comparisons, [])
    return " ".join([*answer.lead, *answer.cautions, *answer.details])


def crossover(own_effect=0, shortening=(40, 200)):
    """RMSSD is 1 ms higher for each 15 ms of mean RR. The drug shortens RR, and may lower RMSSD beside that."""
    rng, people = np.random.default_rng(0), pd.DataFrame({"age": np.arange(20, 60, 2)}).rename(index=str)
    placebo = rng.normal(950, 40, 20)
    means = {"placebo": placebo, "drug": placebo - np.linspace(*shortening, 20)}
    visits = {}
    for name, mean in means.items():
        steps = (mean - 400) / 15 + rng.normal(0, 0.5, 20) + (own_effect if name == "drug" else 0)
        visits[name] = cohort_of(people.assign(visit=name), map(recording, mean, steps))
    return hra.Cohort("made up", visits["placebo"].subjects, visits["placebo"].recordings, visits=visits)


@pytest.mark.parametrize("own_effect", [0, -4])
def test_adjusting_for_heart_rate_leaves_only_a_drugs_own_effect(own_effect):
    comparisons = compared(crossover(own_effect), DRUG | {"adjust": ["mean"]})
    adjusted, plain = comparisons.main().to_dict("records")
    assert adjusted["ci_low"] < own_effect < adjusted["ci_high"] and adjusted["ci_low"] > plain["ci_high"]
    assert plain["estimate"] == pytest.approx(own_effect - 8, abs=0.5)
    assert "holds where the change in mean RR is zero. That lies outside the data" in said(comparisons)
    assert "acts through it" in said(comparisons) and "too small" not in said(comparisons)


def test_no_change_within_the_data_is_no_extrapolation():
    assert "outside the data" not in said(compared(crossover(shortening=(-50, 150)), DRUG | {"adjust": ["mean"]}))


def test_age_adjusts_nothing_within_a_person_and_nothing_says_that_it_does():
    comparisons = compared(crossover(), DRUG | {"adjust": ["age"]})
    first, second = comparisons.main()[NUMBERS].to_numpy()
    assert first.tolist() == second.tolist() and "so the model leaves it out" in said(comparisons)
    assert "adjusted for" not in " ".join(analysis.methods(comparisons, []))


def test_the_answer_gives_each_groups_n_and_warns_when_a_group_shrinks():
    outcome = GROUPS | {"index": "rmssd", "adjust": ["age"]}
    text = said(compared(two_groups(PEOPLE.assign(age=PEOPLE["age"].drop(["p0", "p6", "p7"]))), outcome))
    assert "In 9 subjects (controls: 5, patients: 4)" in text
    assert "Only 4 of the 6 in the group patients remain" in text and "Only 5" not in text


# The coefficient of group in R's lm(formula), with the standard error of vcovHC(model, "HC3").
IN_R = {
    "log(rmssd) ~ group + age": [-0.2363084087, -0.5087040573, 0.0360872399, 0.0813216231],
    "rmssd ~ group + pressure": [-1.49369863, -12.27794614, 9.29054888, 0.7611729321],
}


def test_logarithms_and_another_signal_equal_r_and_holm_covers_the_secondary_outcomes():
    logged = GROUPS | {"index": "rmssd", "log": True, "adjust": ["age"]}
    others = [GROUPS | {"index": "rmssd", "adjust": ["mean SBP"]}, GROUPS | {"index": "gi", "adjust": ["name"]}]
    comparisons = compared(two_groups(), logged, secondary=others)
    main, secondary = comparisons.main().iloc[0], comparisons.secondary()
    assert main[NUMBERS].tolist() == pytest.approx(IN_R["log(rmssd) ~ group + age"])
    assert main[["ratio", "ratio_low", "ratio_high"]].tolist() == pytest.approx(np.exp(main[NUMBERS[:3]].tolist()))
    assert secondary.loc[0, NUMBERS].tolist() == pytest.approx(IN_R["rmssd ~ group + pressure"])
    assert secondary.loc[0, "holm_p"] == pytest.approx(min(1, 2 * secondary.loc[0, "p"]))
    assert "only one subject has" in secondary.loc[1, "note"] and comparisons.between_groups().empty
    assert f"had a ratio of {main['ratio']:.2f} in patients to controls" in said(comparisons)
    assert findings.rows(comparisons.main(), [], "real", secondary)["kind"].tolist() == [
        "confirmatory",
        "secondary",
        "secondary",
    ]


def test_a_change_of_logarithms_is_the_logarithm_of_a_ratio():
    comparisons = compared(crossover(), DRUG | {"log": True})
    placebo, drug = (
        each.every_index(["rr"]).set_index("subject")["rmssd"] for each in comparisons.study.visits.values()
    )
    assert comparisons.values().set_index("subject")["value"].to_dict() == pytest.approx(
        np.log(drug / placebo).to_dict()
    )


def test_a_column_called_like_an_index_of_pressure_stays_the_column():
    cohort = two_groups(PEOPLE.assign(**{"Mean SBP": PEOPLE["age"]}))
    assert compared(cohort, GROUPS | {"index": "rmssd", "adjust": ["mean sbp"]}).values()["Mean SBP"].max() == 72


@pytest.mark.parametrize(
    ("outcome", "protocol", "message"),
    [
        ({"index": "pnn50", "log": True}, {}, "zero or negative in p1, "),
        ({"index": "gi", "lag": 1}, {}, "does nothing to gi"),
        ({"index": "brs", "lag": 1}, {"lag": 2}, "different values"),
        ({"index": "gi"}, {"secondary": [GROUPS | {"index": "gi"}]}, "repeats an earlier"),
        (
            {"index": "gi"},
            {"secondary": [GROUPS | {"index": "pi", "adjust": ["agee"]}]},
            "secondary.*Did you mean 'age'",
        ),
    ],
)
def test_a_wrong_outcome_is_refused(outcome, protocol, message):
    with pytest.raises(hra.HraError, match=message):
        compared(two_groups(), GROUPS | outcome, **protocol).main()


@pytest.mark.parametrize("where", ["outcome", "protocol"])
def test_the_baroreflex_has_the_lag_that_was_given(where):
    outcome = {"index": "brs", "against": 9}
    protocol = {"outcome": outcome | {"lag": 1}} if where == "outcome" else {"outcome": outcome, "lag": 1}
    study = hra.Study(hra.load_cohort(n_simulated=4), protocol | {"windows": {"S": {"start": 0, "end": 300}}})
    at_once, later = (study.measure(hra.baroreflex, [("rr", "sbp")], lag=lag)["n_up"].tolist() for lag in (0, 1))
    assert study.every_index(["rr"])["n_up"].dropna().tolist() == later != at_once and not study.departures


@pytest.mark.parametrize("has_visits", [False, True])
def test_a_step_that_decides_gi_is_named_and_the_outcome_is_given_without_it(has_visits):
    cohort = crossover() if has_visits else two_groups()
    outcome = {"index": "gi", "against": 40}
    assert compared(cohort, outcome).without_dominant_steps().empty
    code = cohort.subjects.index[3]
    cohort.recordings[code] = hra.Recording(np.r_[[800, 810] * 50, [1100, 1090] * 50])
    comparisons = compared(cohort, outcome)
    without = comparisons.without_dominant_steps().iloc[0]
    values = comparisons.values().set_index("subject")["value"]
    assert values[code] > 85 and without["subjects"] == code
    values[code] = 50
    assert without["estimate"] == pytest.approx(
        hra.stats.tests.wilcoxon(np.full(len(values), 40), values.to_numpy())["estimate"]
    )
    assert f"One step decides the GI of a window in {code}" in said(comparisons)


def test_table_1_by_hand_and_who_was_left_out(capsys):
    cohort = two_groups(excluded={"p11": "took a beta blocker"})
    cohort.recordings["p10"] = hra.Recording([800, 810, 9000] * 60)
    report = Report("mine", hra.Study(cohort, WHOLE))
    report.participants()
    table = report.tables["participants"].set_index("Characteristic")
    assert table.columns.tolist() == ["controls", "patients", "All groups"]
    assert table["controls"].to_dict() == {
        "n": "6",
        "Age, mean (SD)": "40.0 (13.0)",
        "Age, median (Q1 to Q3)": "38.5 (32.0 to 48.8)",
        "Sex: F, n (%)": "3 (60 %)",
        "Sex: M, n (%)": "2 (40 %)",
        "Sex, missing": "1",
        "Name, number of different values": "6",
    }
    flow = (
        "We analysed 10 of 12 subjects (controls, n = 6; patients, n = 4). We excluded 1 for too many unusable beats "
        "and 1 for a reason of our own (“took a beta blocker”)."
    )
    assert flow in capsys.readouterr().out and "took a beta blocker" in methods.preparation(report.study)


def test_the_methods_describe_what_was_run_and_nothing_else():
    secondary = [GROUPS | {"index": "brs", "lag": 1}, GROUPS | {"index": "hf", "log": True}]
    full = compared(two_groups(), GROUPS | {"index": "gi", "adjust": ["age", "mean"]}, secondary=secondary)
    plain = compared(two_groups(), GROUPS | {"index": "rmssd"})
    first, second = (" ".join([methods.preparation(each.study), *analysis.methods(each, [])]) for each in (full, plain))
    for phrase in ("sequence method", "a lag of 1 beat.", "Welch", "adjusted for age and mean RR.", "HC3", "Guzik"):
        assert phrase in first and phrase not in second
    assert "analysed as a whole" in second and not any(word in second for word in ("flagged", "“whole”", "pressure"))
    authors = [entry.split()[0] for entry in methods.references(first)]
    assert authors == ["Bertinieri", "Guzik", "Holm", "MacKinnon", "Parati", "Task"]


def test_every_citation_of_an_index_is_in_the_bibliography_and_every_index_is_defined():
    for entry in hra.bundled.settings("definitions")["definitions"]:
        assert len(methods.references(entry["text"])) == entry["text"].count(";") + 1, entry["indices"]
    undefined = [name for name in hra.indices.catalogue.names() if not analysis._definitions({name}, 0)]
    assert undefined == ["n_pairs", "mean", "n_ties", "largest_step_pct"]


def paced_crossover():
    """The drug slows breathing, and RMSSD is 2 ms higher for each breath less per minute. It does nothing else."""
    rng, people = np.random.default_rng(0), pd.DataFrame({"group": np.resize(GROUPS["groups"], 20)}).rename(index=str)
    placebo = rng.normal(14, 1, 20)
    visits = {}
    for name, breathing in {"placebo": placebo, "drug": placebo - np.linspace(-1, 6, 20)}.items():
        steps = 60 - 2 * breathing + rng.normal(0, 0.5, 20)
        visits[name] = cohort_of(people.assign(visit=name, breathing=breathing), [recording(900, s) for s in steps])
    return hra.Cohort("made up", visits["placebo"].subjects, visits["placebo"].recordings, visits=visits)


def test_a_number_of_the_sheet_that_changes_within_people_is_adjusted_for_as_a_change():
    comparisons = compared(paced_crossover(), DRUG | {"adjust": ["breathing"]})
    adjusted, plain = comparisons.main().to_dict("records")
    assert adjusted["ci_low"] < 0 < adjusted["ci_high"] < plain["ci_low"]
    assert "adjusted for the change in breathing" in said(comparisons) and "cannot confound" not in said(comparisons)


def test_two_groups_are_told_of_a_change_that_their_model_ignores():
    answer = said(compared(paced_crossover(), DRUG | GROUPS | {"adjust": ["breathing"]}))
    assert "breathing changes from placebo to drug, and the model does not allow for that change" in answer


def test_a_secondary_outcome_cannot_choose_the_main_outcomes_condition():
    with pytest.raises(hra.HraError, match="the main outcome does not"):
        compared(paced_crossover(), GROUPS | {"index": "rmssd"}, secondary=[{"index": "gi", "conditions": ["drug"]}])


def test_a_secondary_outcome_has_its_own_cautions():
    cohort = two_groups(PEOPLE.assign(bmi=[999, *range(20, 31)]))
    secondary = [GROUPS | {"index": "mean", "adjust": ["bmi"]}]
    assert "bmi is far from the rest in p0 (999)" in said(
        compared(cohort, GROUPS | {"index": "sd2"}, secondary=secondary)
    )


def test_a_ratio_along_a_covariate_says_per_what_and_shows_its_interval():
    comparisons = compared(two_groups(), {"index": "rmssd", "log": True, "covariate": "age", "adjust": ["group"]})
    row = comparisons.main().iloc[0]
    assert f"{row['ratio']:.4f} per unit of age (95 % CI {row['ratio_low']:.4f} to" in said(comparisons)


def test_table_1_warns_of_text_among_numbers_and_of_a_code_for_missing(monkeypatch):
    people = PEOPLE.assign(weight=["101 kg", *map(str, range(60, 71))], bmi=[*range(20, 31), 999])
    report, shown = Report("own", compared(two_groups(people), GROUPS | {"index": "rmssd"}).study), []
    monkeypatch.setattr(report, "say", lambda text, warning=False: shown.extend([text] if text and warning else []))
    report.participants()
    assert len(shown) == 2 and "is '101 kg' for p0" in shown[0] and "p11 (999)" in shown[1]


def test_the_methods_of_a_crossover_count_those_who_have_both_conditions():
    cohort = paced_crossover()
    cohort.visits["drug"].recordings["3"] = recording(200, 5)
    opening = methods.preparation(compared(cohort, DRUG).study)
    assert opening.startswith("We analysed 19 of 20 subjects") and "We excluded 1 for" in opening


def test_each_model_is_fitted_once_and_a_change_to_the_values_does_not_reach_it(monkeypatch):
    fit = Mock(wraps=papers.comparisons.Adjusted)
    monkeypatch.setattr(papers.comparisons, "Adjusted", fit)
    outcome = GROUPS | {"index": "rmssd", "adjust": ["age"]}
    comparisons = compared(two_groups(), outcome | {"log": True}, secondary=[outcome])
    values = comparisons.values()
    values["age"] = 0
    said(comparisons)
    analysis.methods(comparisons, [])
    assert fit.call_count == 2
    assert comparisons.main().loc[0, NUMBERS].tolist() == pytest.approx(IN_R["log(rmssd) ~ group + age"])


def test_numbers_that_may_be_codes_are_counted_in_table_1_and_named_beside_a_model():
    cohort = two_groups(PEOPLE.assign(centre=[1, 1, 1, 2, 2, 3] * 2, site=[*"AAABBC"] * 2, drug=[0, 1] * 6))
    report = Report("mine", hra.Study(cohort, WHOLE))
    report.participants()
    table = report.tables["participants"].set_index("Characteristic")["controls"]
    counts = {"Centre: 1, n (%)": "3 (50 %)", "Centre: 2, n (%)": "2 (33 %)", "Centre: 3, n (%)": "1 (17 %)"}
    assert table.filter(like="Centre").to_dict() == counts
    outcome = GROUPS | {"index": "rmssd"}
    assert "centre (1 to 3) counts as an amount" in said(compared(cohort, outcome | {"adjust": ["centre"]}))
    assert "as an amount" not in said(compared(cohort, outcome | {"adjust": ["site", "drug", "age"]}))


@pytest.mark.parametrize(
    ("columns", "bmi"),
    [
        ({"Height (in cm)": 200, "weight_kg": 80}, 20),
        ({"height [m]": 2, "Weight (start)": 80}, 20),
        ({"height": 200, "Weight (lb)": 176}, np.nan),
        ({"height": 200, "weight [in pounds]": 176}, np.nan),
        ({"height (in)": 99, "weight": 80}, np.nan),
        ({"height": 70, "weight": 176}, np.nan),
    ],
)
def test_bmi_comes_only_from_metric_height_and_weight(columns, bmi):
    cohort = hra.Cohort("made up", pd.DataFrame(columns, index=["a"]), {})
    assert cohort.characteristics()["bmi"].item() == pytest.approx(bmi, nan_ok=True)


def test_a_window_is_measured_once_for_all_tables_and_a_change_to_one_does_not_reach_the_next(monkeypatch):
    study = hra.Study(paced_crossover(), WHOLE | {"conditions": ["placebo", "drug"]})
    measure = Mock(wraps=hra.indices.catalogue.every_index)
    monkeypatch.setattr(hra.indices.catalogue, "every_index", measure)
    table = study.every_index(["rr"])
    table.loc[:, "mean"] = 0
    assert study.by_visit(every=True)["mean"].tolist() == pytest.approx([900] * 40)
    assert measure.call_count == 40
