"""The replication's grid of windows and its joined verdicts, and notebook 07's account of the filter."""

import runpy
from types import SimpleNamespace

import pandas as pd
import pytest

import hra
from hra.report import selection


@pytest.fixture(scope="module")
def windows(root):
    return SimpleNamespace(**runpy.run_path(str(root / "scripts/public_data/replication_windows.py")))


def test_the_grid_holds_the_windows_that_fit(windows):
    last_delay = {100: 60, 120: 60, 140: 40, 160: 20}
    assert windows.grid("prcp") == [(s, delay) for s, last in last_delay.items() for delay in range(0, last + 1, 20)]
    assert windows.grid("ncsu") == [(s, delay) for s in (100, 120) for delay in (0, 20, 40, 60, 120, 180)]


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        (["differs", "differs"], "differs"),
        (["differs"] * 12 + ["inconclusive"], "inconclusive"),
        (["agrees", "differs"], "inconclusive"),
        (["agrees", "not testable"], "agrees"),
        (["not testable"], "not testable"),
    ],
)
def test_a_verdict_stands_only_if_every_window_gives_it(windows, verdicts, expected):
    assert windows.joined(verdicts) == expected


def test_a_claim_is_joined_with_its_own_windows_only(windows):
    same = {"notebook": "02", "id": "gi_tilt"}
    claims = pd.DataFrame({"cohort": [*"abcd"], "verdict": "differs", "reason": "why"} | same)
    verdicts = ["differs", "inconclusive", "inconclusive", "differs", "agrees"]
    found = windows.rejudged(claims, pd.DataFrame({"cohort": [*"aaabc"], "verdict": verdicts} | same))
    assert found["verdict"].tolist() == ["inconclusive", "differs", "inconclusive", "differs"]
    assert found["windows"].tolist() == ["differs in 1, inconclusive in 2", "differs in 1", "agrees in 1", ""]
    assert found["reason"][:2].tolist() == ["the windows disagree; in the first, why", "why"]
    assert set(found["first_verdict"]) == {"differs"}


def test_whom_a_filter_excludes_is_counted_once_and_as_excluded():
    study = hra.Study(hra.load_cohort("simulated", design="male_tilt", n_simulated=14), "rest", filter="none")
    over_limit = pd.DataFrame({"subject": [*"aaab"], "group": "x", "filter": ["quotient"] * 2 + ["ectopic"] * 2})
    facts, n = selection.facts_after_filters(study, over_limit), len(study.subjects)
    assert facts["excluded"] == "2 (a, b) by the 5 % rule, under at least one filter"
    assert facts["analysed"] == f"healthy ({n}) before the 5 % rule, and {n - 2} after it"
    reasons = selection.excluded_by_filters(study, over_limit)["reason"]
    assert [reason.split(": ")[1] for reason in reasons] == ["quotient, ectopic", "ectopic"]


def test_an_answer_on_the_reflex_stands_only_if_every_alternative_gives_it(root, monkeypatch):
    monkeypatch.syspath_prepend(root / "scripts/public_data")
    summarise = runpy.run_path(str(root / "scripts/public_data/replication_baroreflex.py"))["summarise"]
    runs = {"question": [*"aabbccdd"], "varied": ["", "lag"] * 4, "estimate": [-2, -3, -2, -1, 1, -1, 1, -1]}
    runs["holm_p"] = [0.01, 0.04, 0.01, 0.06, 0.5, 0.9, 0.01, 0.01]
    found = summarise(pd.DataFrame(runs | {"cohort": "x", "window": "S", "p": 0.01}))
    assert found["answer"].tolist() == ["negative", "inconclusive", "not found", "inconclusive"]
    assert found[["estimate", "least", "most"]].iloc[0].tolist() == [-2, -3, -2]
