"""One name will do for a list, and an unknown column is answered with the known ones."""

import numpy as np
import pandas as pd
import pytest

import hra
from hra import plots, stats

TABLE = pd.DataFrame({"subject": np.repeat(range(12), 3), "window": [*"STR"] * 12, "group": np.repeat([*"ab"], 18)})
TABLE = TABLE.assign(gi=np.random.default_rng(0).normal(50, 5, 36), age=TABLE["subject"] * 7 % 11)
CALLS = {
    "describe": lambda gi, window: stats.describe(TABLE, gi, by=window),
    "prevalence": lambda gi, window: stats.prevalence(hra.is_asymmetric(TABLE), gi, by=window),
    "paired": lambda gi, _: stats.paired(TABLE, gi),
    "changes": lambda gi, _: stats.changes(TABLE, gi),
    "against": lambda gi, window: stats.against(TABLE, gi, 50, by=window),
    "between": lambda gi, window: stats.between(TABLE, gi, "a", by=window),
    "repeated": lambda gi, _: stats.repeated(TABLE, gi, ["S", "T", "R"]),
    "across": lambda gi, window: stats.across(TABLE, gi, "group", by=window),
    "correlate": lambda gi, window: stats.correlate(TABLE, gi, "age", by=window),
    "reliability": lambda gi, _: stats.reliability(TABLE, gi, by=[]),
    "Adjusted": lambda gi, _: stats.Adjusted(TABLE[::3], "age", gi, effect="group").estimates,
}


@pytest.mark.parametrize("name", CALLS)
def test_one_name_is_a_list_of_one_and_a_wrong_one_is_refused(name):
    pd.testing.assert_frame_equal(CALLS[name]("gi", "window"), CALLS[name](["gi"], ["window"]))
    with pytest.raises(hra.HraError, match="'gii', which is no column.*Did you mean 'gi'.*subject, window"):
        CALLS[name]("gii", "window")


def test_so_too_for_factors_and_in_plots():
    assert stats.factorial(TABLE, "gi", "window")[0]["term"].tolist() == ["window"]
    assert stats.overall(TABLE, "gi", "window", "group")["term"].tolist() == ["group", "window", "group × window"]
    assert [title for _, _, title in plots.facets(TABLE, "group")[1]] == ["a", "b"]
    rest = TABLE.replace("S", "rest")
    assert [tick.get_text() for tick in plots.subjects(rest, "gi", windows="rest").get_xticklabels()] == [
        "rest\nn = 12"
    ]
    for draw in (plots.subjects, lambda table, name: plots.relation(table, "gi", name), plots.facets):
        with pytest.raises(hra.HraError, match="Did you mean 'age'"):
            draw(TABLE, "aeg")


def test_an_index_of_one_number_names_its_column():
    def longest(rr):
        return np.nanmax(rr)

    study = hra.Study(hra.load_cohort(n_simulated=4), "rest")
    assert study.measure(longest)["longest"].tolist() == list(map(np.nanmax, study.series("S").values()))
    assert study.measure(lambda rr: rr.size).columns[-1] == "value"


@pytest.mark.parametrize(
    "count",
    [
        lambda table: stats.prevalence(table, "gi"),
        lambda table: stats.paired(table, "gi", test="mcnemar"),
        lambda table: stats.repeated(table, "gi", [*"STR"], binary=True),
        lambda table: stats.two_at_a_time(table, "gi", [*"STR"]),
    ],
)
def test_a_column_of_amounts_is_not_counted_as_a_trait(count):
    assert len(count(hra.is_asymmetric(TABLE))) and len(count(TABLE.assign(gi=TABLE["gi"] > 50)))
    with pytest.raises(hra.HraError, match="gi must hold only 0 and 1.*is_asymmetric"):
        count(TABLE)


def test_reliability_does_not_take_signals_for_visits():
    table = TABLE.assign(signal=["rr", "rr", "sbp"] * 12)
    assert stats.reliability(table, "gi", by="signal")["n"].tolist() == [12, 0]
    with pytest.raises(hra.HraError, match="several signals"):
        stats.reliability(table, "gi", by=[])
