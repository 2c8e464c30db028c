"""A study's options: one table checks them, however they are given."""

import inspect
from dataclasses import fields

import pytest

import hra
from hra.lab.commands import parameters
from hra.study.options import Options

REST = {"windows": {"rest": {"start": "start", "end": "tilt_start"}}}


@pytest.fixture(scope="module")
def few():
    return hra.load_cohort(n_simulated=4)


def test_every_option_is_a_keyword_of_study():
    keywords = [each for each in inspect.signature(hra.Study).parameters.values() if each.kind == each.KEYWORD_ONLY]
    assert {each.name for each in keywords} == {each.name for each in fields(Options)}


@pytest.mark.parametrize(
    ("name", "value", "default", "word"),
    [
        ("ratio", 20, 1.2, "20 % is 1.2"),
        ("ratio", 1, 1.2, "at least 1.01"),
        ("rr_limits", [0.3, 2], None, "in ms"),
        ("max_irregular_pct", 101, None, "0 to 100"),
        ("filter", "qotient", "median", "Did you mean 'quotient'"),
        ("exclude_before_drug", "maybe", True, "true or false"),
    ],
)
def test_a_wrong_value_is_refused_alike_in_python_a_protocol_and_a_command(few, name, value, default, word):
    with pytest.raises(hra.HraError, match=word):
        hra.Study(few, "rest", **{name: value})
    with pytest.raises(hra.HraError, match=word):
        hra.Study(few, REST | {name: value})
    with pytest.raises(hra.HraError, match=word):
        parameters.value(name, str(value), default)


def test_the_text_false_is_never_true(few):
    with pytest.raises(hra.HraError, match="write True or False"):
        hra.Study(few, "rest", exclude_before_drug="false")
    assert hra.Study(few, REST | {"exclude_before_drug": "false"}).plan.rules["exclude_before_drug"] is False
    assert parameters.value("exclude_before_drug", "false", True) is False


def test_a_question_changes_nothing(few):
    study = hra.Study(few, "male_tilt")
    before = study.facts(), list(study.departures)
    assert study.focus() == ["VVS(-)"] and study.focus("VVS(+)") == ["VVS(+)"]
    assert (study.facts(), study.departures) == before


def test_a_study_shows_its_documented_names_and_still_answers_to_the_others(few, root):
    study = hra.Study(few, "male_tilt")
    manual = "".join((root / "docs" / page).read_text(encoding="utf-8") for page in ("reference.md", "names.md"))
    shown = [name for name in dir(study) if not name.startswith("_")]
    assert [name for name in shown if f"`{name}" not in manual and f"`.{name}" not in manual] == []
    assert (study.protocol, study.filter, study.ratio, study.posture("T")) == ("male_tilt", "quotient", 1.2, "tilt")
    assert study.other_visits() == {} and study.usual_course.step_s == 10 and len(study.exclusions_that_matter())


def test_an_unknown_table_of_ranges_is_refused():
    with pytest.raises(hra.HraError, match="Did you mean 'centiles'"):
        hra.reference_ranges("centile")
