"""A file per person and condition: from the draft of the sheet to the adjusted answer."""

import json

import numpy as np
import pandas as pd
import pytest

import hra
from hra import papers, plots, stats
from hra.report import Report, findings

WHOLE = {"windows": {"whole": {"start": "start", "end": "end"}}, "indices": ["mean", "gi"]}
CHANGE = {"index": "mean", "conditions": ["rest", "stress"]}
GROUPS = CHANGE | {"groups": ["controls", "patients"]}


def beats(mean, seed):
    noise = np.random.default_rng(seed).normal(0, 10, round(130_000 / mean))
    return pd.DataFrame({"rr": mean + noise - noise.mean()})


@pytest.fixture
def people():
    """Stress shortens RR by 2 ms per year of age, and by 8 ms in the second period. The patients are older."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"group": np.repeat(["controls", "patients"], 8), "age": np.r_[24:48:3, 42:66:3]})
    table["order"] = np.where(table.index % 4, "rest first", "stress first")
    table["rest"] = rng.normal(900, 30, 16)
    table["stress"] = table["rest"] - 2 * table["age"] + np.where(table.index % 4, -8, 8) + rng.normal(0, 4, 16)
    return table.set_axis([f"p{at}" for at in range(16)])


@pytest.fixture
def sheet(lab, people):
    rows = []
    for at, (code, person) in enumerate(people.iterrows()):
        row = {"subject": code, "tilt_up": ""}
        rows.append(row | {"Condition": "rest", "beats": beats(person["rest"], at), **person[["group", "age"]]})
        rows.append(row | {"Condition": "stress", "beats": beats(person["stress"], 99 + at), "order": person["order"]})
    return lab(rows, supine_s=0, tilt_s=0, pressure=False)  # every row brings its own beats


def compared(sheet, outcome):
    study = hra.Study(hra.load_cohort(sheet), WHOLE | {"outcome": outcome})
    return papers.Comparisons(study, study.every_index(), study.by_visit(every=True))


@pytest.mark.parametrize(
    ("names", "subjects", "conditions"),
    [
        ("s01_rest s01_stress s02_rest s02_stress s03_rest", 3, {"rest", "stress"}),
        ("pre-anna post-anna pre-bob post-bob pre-eve post-eve", 3, {"pre", "post"}),
        ("1_day1_supine 1_day1_tilt 1_day2_supine 1_day2_tilt 2_day1 2_day2", 2, {"day1", "day2"}),
        ("001/pre 001/post 002/pre 002/post 003/pre", 3, {"pre", "post"}),
        ("controls/01 controls/02 patients/01 patients/02", 4, set()),
        ("control_01 control_02 patient_01 patient_02", 4, set()),
        ("a_s01 a_s02 a_s03 b_s04 b_s05 b_s06", 6, set()),
        ("01_polar 02_polar 03_nova 04_nova", 4, set()),
    ],
)
def test_the_draft_guesses_conditions_from_names_and_says_so(tmp_path, command, names, subjects, conditions):
    for at, name in enumerate(names.split()):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        beats(800, at).to_csv(tmp_path / f"{name}.txt", index=False)
    status, _, messages = command("check", tmp_path)
    cohort = hra.load_cohort(tmp_path / "cohort.csv")
    assert (status, len(cohort), set(cohort.visits)) == (0, subjects, conditions)
    assert ("This is a guess" in messages) == bool(conditions)


def test_a_condition_that_tells_no_rows_apart_is_still_a_covariate(lab):
    cohort = hra.load_cohort(lab([{"condition": "ill"}, {"condition": "well"}]))
    assert cohort.subjects["condition"].tolist() == ["ill", "well"] and not cohort.visits
    postures = [{"subject": "a", "phase": phase, "condition": phase, "tilt_up": ""} for phase in ("supine", "tilt")]
    assert not hra.load_cohort(lab(postures)).visits


def test_conditions_beside_visits_get_a_remedy(lab):
    rows = [{"subject": "a", "visit": visit, "condition": name} for visit, name in enumerate(["rest", "stress"])]
    with pytest.raises(hra.HraError, match="no condition 'rest'.*rename its column visit"):
        hra.Study(hra.load_cohort(lab(rows)), WHOLE | {"outcome": CHANGE})


def test_the_words_are_the_users(sheet):
    assert "condition stress minus condition rest" in compared(sheet, CHANGE).main()["comparison"].item()
    by_visits = compared(sheet, {"index": "mean", "visits": ["rest", "stress"]})
    assert "visit stress minus visit rest" in by_visits.main()["comparison"].item()


def test_a_correction_may_name_a_condition(sheet):
    time = hra.load_cohort(sheet).visit("stress")["p0"].beats["time_s"][5]
    sheet.with_name("cohort.corrections.csv").write_text(f"subject,condition,action,time_s\np0,stress,reject,{time}\n")
    assert [len(each["p0"].decisions) for each in hra.load_cohort(sheet).visits.values()] == [0, 1]


def test_the_long_table_has_every_condition_and_covariate(sheet, people):
    study = compared(sheet, CHANGE).study
    long = study.long_table().set_index(["condition", "subject"])
    assert len(long) == 2 * len(study.every_index()) == 32
    for condition in ("rest", "stress"):
        assert long.loc[condition, "mean"].tolist() == pytest.approx(people[condition].tolist())
        assert long.loc[condition, "age"].tolist() == people["age"].tolist()
        assert long.loc[condition, "order"].tolist() == people["order"].tolist()
    figure = plots.figures.visits(study, long.reset_index(), "mean")
    assert [ax.get_title() for ax in figure.axes] == ["controls", "patients"]


def test_the_exploratory_tables_cover_every_group_condition_and_index(sheet):
    comparisons = compared(sheet, GROUPS)
    between_groups = " ".join(comparisons.between_groups()["comparison"])
    assert all(f"GI, condition {name}," in between_groups for name in ("rest", "stress"))
    assert len(comparisons.between_groups()) == 2 * 3 - 1  # two indices at rest, in stress and between; not the outcome
    assert len(comparisons.between_visits()) == len(comparisons.between_windows()) == 4


def test_the_main_outcome_is_not_explored_again_the_other_way_round(sheet):
    comparisons = compared(sheet, GROUPS | {"groups": ["patients", "controls"]})
    assert len(comparisons.between_groups()) == 2 * 3 - 1


def test_an_ignored_confounder_is_named_beside_the_answer_until_it_is_adjusted_for(sheet, people):
    plain, adjusted = compared(sheet, GROUPS), compared(sheet, GROUPS | {"adjust": ["Age", "order", "baseline"]})
    assert plain.main()["p"].item() < 0.01
    cautions = findings.answer(plain, []).cautions
    assert "differ in age" in cautions[0] and "adjust: [age]" in cautions[0] and "orders are unequal" in cautions[1]

    table = people.eval("change = stress - rest")
    expected = stats.Adjusted(table, "change", ["age", "order", "rest"], effect="group").estimates
    assert adjusted.main()["estimate"].tolist() == pytest.approx(expected["estimate"].tolist())
    answer = findings.answer(adjusted, [])
    assert adjusted.main()["p"][0] > 0.05 and "Without adjustment" in answer.lead[-1]
    assert all("hardly overlap" in caution for caution in answer.cautions)
    assert findings.rows(adjusted.main(), [], "real")["kind"].tolist() == ["confirmatory"]


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (GROUPS | {"adjust": ["agee"]}, "Did you mean 'age'"),
        (GROUPS | {"adjust": "age, order"}, "go in brackets"),
        (GROUPS | {"adjust": ["mean"]}, "cannot be its own covariate"),
        (GROUPS | {"adjust": ["group"]}, "follows from the others"),
        (CHANGE | {"index": "sd1", "covariate": "RMSSD"}, "cannot be its own covariate"),
        (CHANGE | {"adjust": ["baseline"]}, "too narrow"),
        (GROUPS | {"conditions": "rest", "adjust": ["baseline"]}, "baseline is the outcome itself"),
        (CHANGE | {"visits": ["rest", "stress"]}, "mean the same"),
    ],
)
def test_a_wrong_model_is_refused(sheet, outcome, message):
    with pytest.raises(hra.HraError, match=message):
        compared(sheet, outcome).main()


def changed(sheet, **columns):
    """The sheet with these columns, which have a value for each of its 16 people."""
    table = pd.read_csv(sheet)
    table.assign(**{name: np.repeat(values, 2) for name, values in columns.items()}).to_csv(sheet, index=False)
    return sheet


def test_spellings_of_a_category_are_one(sheet):
    sheet = changed(sheet, order=["A-first", "a first", "B first", "b_first"] * 4, sex=["F", "female", "M", "m"] * 4)
    said = compared(sheet, CHANGE | {"adjust": ["order", "sex"]}).adjustment()
    assert said == "order (a first in 8, b first in 8) and sex (female in 8, male in 8)"


def test_a_typing_error_does_not_change_the_kind_of_a_covariate(sheet):
    sheet = changed(sheet, order=[1] * 11 + [2] * 4 + [9], weight=[*range(60, 75), "90 kg"])
    with pytest.raises(hra.HraError, match="only one subject has '9'"):
        compared(sheet, CHANGE | {"adjust": ["order"]}).main()
    with pytest.raises(hra.HraError, match="is '90 kg' for p15"):
        compared(sheet, GROUPS | {"adjust": ["weight"]}).main()
    assert "differ in weight" in " ".join(findings.answer(compared(sheet, GROUPS), []).cautions)


@pytest.mark.parametrize(
    ("columns", "adjust", "caution"),
    [
        ({"order": ["rest first"] * 16}, [], "Everyone had the same order"),
        ({"order": ["a", "b"] * 8, "TreatmentSequence": [*"aaab"] * 4}, [], "adjust: [TreatmentSequence]"),
        ({"period": [2, 1, 1, 1] * 4}, ["order"], ""),
        ({"session_length": [20, 20, 20, 45] * 4}, ["session_length"], "adjust: [order]"),
        ({"Order [a, b]": [*"aaab"] * 4, "order": ["a", "b"] * 8}, [], 'adjust: ["Order [a, b]"]'),
    ],
)
def test_the_cautions_about_covariates(sheet, columns, adjust, caution):
    cautions = findings.answer(compared(changed(sheet, **columns), CHANGE | {"adjust": adjust}), []).cautions
    assert [caution in each for each in cautions] == ([True] if caution else [])


def test_a_code_among_a_covariates_numbers_draws_a_caution(sheet):
    comparisons = compared(changed(sheet, age=[999, *range(30, 45)]), GROUPS | {"adjust": ["age"]})
    assert "age is far from the rest in p0 (999)" in findings.answer(comparisons, []).cautions[0]


def test_a_table_that_cannot_reject_says_so(lab):
    cohort = hra.load_cohort(lab([{}] * 6))
    protocol = {"length_s": 100, "windows": {"rest": {"end": "tilt_up"}, "tilt": {"start": "tilt_up"}}}
    for indices, is_hopeless in ((["mean"], False), (["mean", "gi"], True)):  # the least p of six people is 0.031
        study = hra.Study(cohort, protocol | {"indices": indices})
        table = papers.Comparisons(study, study.every_index()).between_windows()
        assert ("could have been significant" in table.attrs["reason"]) == is_hopeless


def test_the_default_course_is_finer_but_one_that_was_asked_for_is_not(sheet):
    study = compared(sheet, CHANGE).study
    assert study.course()["start_s"].unique().tolist()[:7] == [0, 10, 20, 30, 40, 50, 60]
    assert study.course(length_s=60)["start_s"].unique().tolist() == [0, 60]


def test_only_the_stamp_of_real_data_comes_off(sheet, women):
    stamps = []
    for study in (compared(sheet, CHANGE).study, hra.Study(women, "rest")):
        figure, _ = plots.panels()
        Report("mine", study, stamp=False).figure("a", figure, "A figure.")
        stamps.append(figure.get_supxlabel())
    assert stamps == ["", "Simulated data"]


def test_the_manuals_first_design_runs_and_a_warning_reaches_the_index_page(sheet, command, root, tmp_path):
    protocol, out = root / "data/studies/stress.yml", tmp_path / "out"
    assert command("run", "08", "--cohort", sheet, "-p", "protocol", protocol, "--out", out)[0] == 0
    assert "adjust: [order]" in (out / "index.html").read_text().partition("<details")[0]
    folder = out / "08_your_own_study"
    assert json.loads((folder / "run.json").read_text())["lead_figure"] == "main_outcome"
    assert "adjusted for age" in pd.read_csv(folder / "tables/main_outcome.csv")["comparison"][0]
    for name in ("long", "summary", "course", "course_means"):
        assert len(pd.read_csv(folder / f"tables/{name}.csv").groupby(["group", "condition"])) == 4
    assert (folder / "figures/residuals.png").exists()


@pytest.mark.parametrize(("ages", "warned"), [(range(30, 46), True), ([*range(30, 38), *range(32, 40)], False)])
def test_groups_that_share_few_ages_draw_a_caution(sheet, ages, warned):
    cautions = findings.answer(compared(changed(sheet, age=ages), GROUPS | {"adjust": ["age"]}), []).cautions
    assert ("hardly overlap in age" in " ".join(cautions)) == warned


def test_the_check_warns_of_the_protocols_own_filter(tmp_path, command):
    rr = 900 + np.tile([250, 200, 150, 100, 50, 20, 0, -10, -20, -30], 40)  # sinus slowings of over a fifth
    np.savetxt(tmp_path / "a.txt", rr + np.random.default_rng(0).normal(0, 3, rr.size), "%.0f")
    (tmp_path / "cohort.csv").write_text("subject,file\na,a.txt\n")
    (tmp_path / "p.yml").write_text("windows: {whole: {start: start, end: end}}")
    assert "quotient" in command("check", tmp_path / "cohort.csv")[1]
    assert "quotient" not in command("check", tmp_path / "cohort.csv", "--protocol", tmp_path / "p.yml")[1]


def test_the_check_warns_of_a_confounder_before_any_run(sheet, command, tmp_path):
    (tmp_path / "p.yml").write_text(json.dumps(WHOLE | {"outcome": GROUPS}))
    assert "Warning: The groups differ in age" in command("check", sheet, "--protocol", tmp_path / "p.yml")[1]


@pytest.mark.parametrize(
    ("name", "values"), [("pre-ejection period", [*range(80, 88), *range(100, 108)]), ("smoker", [*"-------++++++++-"])]
)
def test_a_confounder_is_found_whatever_its_name_or_signs(sheet, name, values):
    cautions = findings.answer(compared(changed(sheet, **{name: values}), GROUPS), []).cautions
    assert any(f"differ in {name}" in caution for caution in cautions)


def test_the_covariates_are_described_and_saved_as_the_model_has_them(sheet):
    comparisons = compared(
        changed(sheet, sex=["F", "M", "f", "n/a"] * 4, gene=["AA", "Aa"] * 8), GROUPS | {"adjust": ["sex", "age"]}
    )
    assert comparisons.adjustment() == "sex (female in 8, male in 4) and age (24 to 60)"
    assert comparisons.study.long_table()["sex"].value_counts().to_dict() == {"F": 16, "M": 8}
    assert set(comparisons.study.long_table()["gene"]) == {"AA", "Aa"}


def test_the_long_table_keeps_the_protocols_order(sheet):
    protocol = WHOLE | {"conditions": ["rest", "stress"], "outcome": CHANGE | {"conditions": ["stress", "rest"]}}
    assert list(hra.Study(hra.load_cohort(sheet), protocol).long_table()["condition"].unique()) == ["rest", "stress"]


@pytest.mark.parametrize(
    ("first", "outcome", "warning"), [("rets", "gi", "(rets, rest) are pooled"), ("rest", CHANGE, "and not recovery")]
)
def test_conditions_that_go_unanalysed_are_a_warning(lab, first, outcome, warning):
    labels = {"a": [first, "stress", "recovery"], "b": ["rest", "stress", "recovery"]}
    rows = [{"subject": code, "condition": label, "tilt_up": ""} for code in labels for label in labels[code]]
    cohort = hra.load_cohort(lab([row | {"beats": beats(800, seed)} for seed, row in enumerate(rows)]))
    assert warning in hra.Study(cohort, WHOLE | {"outcome": outcome}).warnings()[0]
