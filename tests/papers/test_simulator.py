import numpy as np
import pandas as pd
import pytest

import hra
from hra import bundled, papers, stats
from hra.papers import claims
from hra.papers.simulator import simulate, symmetric


def test_calibrated_to_the_published_medians():
    indices = hra.Study(hra.load_cohort(seed=12345, n_simulated=300), "female_vvs").indices()
    medians = indices.groupby(["group", "signal", "window"])[["mean", "sd1", "sd2"]].median()
    published = claims.published("01_female_vvs_hra_bpa").query("column == 'median'")
    assert len(published) == 60
    for claim in published.itertuples():
        where = dict(part.split("=") for part in claim.where.split(";"))
        found = medians.loc[
            ("VVS(-)" if where.get("group") == "@control" else "VVS(+)", where["signal"], where["window"])
        ]
        assert found[where["measure"]] == pytest.approx(claim.value, rel=0.05 if where["measure"] == "mean" else 0.2)


def test_seeded(women):
    assert hra.load_cohort(seed=0)["sim001"].raw.equals(women["sim001"].raw)
    assert not hra.load_cohort(seed=1)["sim001"].raw.equals(women["sim001"].raw)


def test_it_has_the_faults_of_real_data(women):
    reasons = " ".join(hra.Study(women, "female_vvs").exclusions["reason"])
    assert "suspect" in reasons and "fainted" in reasons
    assert women.evidence == "simulated" and women["sim001"].resolution_ms == 1
    assert 0 < women["sim001"].beats["sbp"].isna().mean() < 0.1


def test_asymmetry_comes_from_the_dynamics():
    def supine_gi(**set_points):
        settings = symmetric(bundled.settings("simulator"), "male_tilt")
        settings["profiles"]["healthy men"]["supine"] |= set_points
        people = simulate("male_tilt", 0, 30, settings=settings)
        return hra.Study(people, "male_tilt").indices(["rr"]).query("window == 'S'")["gi"].mean()

    assert supine_gi() == pytest.approx(50, abs=1)
    assert supine_gi(lead=-0.4) < 48 and supine_gi(lead=0.4) > 52 and supine_gi(burst_chance=0.05) > 51


@pytest.mark.parametrize("design", ["female_vvs", "male_tilt", "multistructure"])
def test_the_symmetric_world_has_nothing_to_find(design):
    people = hra.load_cohort("symmetric", design=design, seed=5, n_simulated=120, sampling="random")
    indices = hra.Study(people, "rest_and_tilt", filter="none", tilt_delay_s=30).indices(["rr", "sbp"])
    assert people.evidence == "simulated" and "nothing to find" in people.notes[0]
    assert (indices.groupby(["signal", "window"])[["gi", "pi"]].mean() - 50).abs().max(axis=None) < 1
    heart = indices.query("signal == 'rr'").groupby("window")[["mean", "sd1"]].median()
    assert (heart.loc["T"] < heart.loc["S"]).all()


def test_both_worlds_have_the_papers_tables_and_so_a_false_fall_of_gi_that_waiting_removes():
    for world in ("simulated", "symmetric"):
        women = hra.load_cohort(world, n_simulated=4).subjects
        assert (women["tilt_up"] - women["tilt_start"]).eq(5).all()
    people = hra.load_cohort("symmetric", design="male_tilt", seed=5, n_simulated=200, sampling="random")
    assert (people.subjects["tilt_up"] - people.subjects["tilt_start"]).eq(19).all()
    at_once, later = stats.paired(papers.by_delay(hra.Study(people, "male_tilt")), "gi", by="start", test="t").iloc
    assert at_once["ci_high"] < 0 and later["ci_low"] < 0 < later["ci_high"]


@pytest.mark.parametrize(("seed", "sampling"), [(0, "stratified"), (1, "random"), (2, "random")])
def test_the_2023_papers_numbers_pass_its_exclusions(seed, sampling):
    study = hra.Study(hra.load_cohort(seed=seed, sampling=sampling), "female_vvs")
    assert study.subjects["group"].value_counts().to_dict() == {"VVS(-)": 19, "VVS(+)": 16}


def test_patients_differ_at_rest_in_the_smallest_changes_of_pressure_and_not_in_the_largest():
    study = hra.Study(hra.load_cohort(design="multistructure", seed=3, n_simulated=300), "rest", filter="median")
    curves = study.measure(hra.multistructure, "sbp", q=[-3.5, 3.5], limits=(0.2, 10))
    smallest, largest = curves.groupby(curves["group"] == "CG")[[-3.5, 3.5]].mean().T.to_numpy()
    assert smallest[0] < 0.5 < smallest[1] and (largest < 0.5).all()


def test_the_rise_of_gi_is_in_the_hearts_and_not_in_the_filter():
    people = hra.load_cohort(design="male_tilt", seed=11, n_simulated=400, sampling="random")
    table = hra.Study(people, "male_tilt").by_filter(["quotient", "median", "ectopic"])
    changes = stats.paired(table, ["gi"], by=["filter"], test="t")
    assert changes["estimate"].between(1, 3).all() and (changes["p"] < 0.001).all()


def test_the_table_of_power_has_every_main_finding():
    table = claims.power_table()
    for notebook, rows in table.groupby("notebook"):
        assert rows["id"].tolist() == list(claims.published(notebook).query("headline == 1").index)
    assert len(table) == 42 and table["runs"].min() >= 40


@pytest.mark.parametrize(
    ("world", "found", "said"),
    [
        (
            "simulated",
            False,
            "true in this simulation, and a study of 19, analysed as in the paper, finds it about 6 t",
        ),
        ("simulated", True, ""),
        ("symmetric", True, "a false alarm, which a study of 19, analysed as in the paper, raises under once in 10"),
        ("symmetric", False, ""),
        ("ncsu", False, ""),
    ],
)
def test_a_missed_finding_and_a_false_alarm_are_called_so(monkeypatch, world, found, said):
    rates = pd.DataFrame([{"notebook": "01", "id": "gi", "n": 19, "found_pct": 62.5, "false_alarm_pct": 2.5}])
    monkeypatch.setattr(claims.power, "power_table", lambda: rates)
    finding = {"id": "gi", "kind": "effect", "verdict": "inconclusive", "shows": found, "clear": found}
    lesson = claims.lesson("01", finding, world)
    assert said in lesson and bool(said) == bool(lesson)


def test_resting_hearts_have_large_sinus_slowings_and_exponential_increments():
    study = hra.Study(hra.load_cohort(design="male_tilt", seed=7, n_simulated=100), "male_tilt", filter="ectopic")
    supine = list(study.series("S").values())
    ratios = np.concatenate([x[1:] / x[:-1] for x in supine])
    slowings, quickenings = (ratios > 1.2).sum(), (1 / ratios > 1.2).sum()
    assert 0.001 < slowings / ratios.size < 0.01 and slowings > 2 * quickenings
    assert hra.decay(supine)[["r2_acc", "r2_dec"]].min() > 0.97


def test_the_simulator_knows_its_ectopic_beats(women):
    recording = max(women.recordings.values(), key=lambda each: each.known_ectopic.sum())
    known, removed = recording.known_ectopic, recording.clean("ectopic")["rr"].isna()
    assert known.mean() > 0.05 and removed[known].mean() > 0.95 and removed[~known].mean() < 0.02


def test_the_gdansk_protocol():
    people = hra.load_cohort(design="multistructure", n_simulated=24)
    assert people.groups == ["CG", "NEG", "VVS1", "VVS2"]
    for code, row in people.subjects.iterrows():
        assert row["nitroglycerine"] == row["tilt_up"] + 1200
        assert np.isnan(row["syncope"]) == (row["group"] in ("CG", "NEG"))
        if row["group"].startswith("VVS"):
            assert hra.vasis(people[code].raw["rr"]) == row["group"]
    from hra.indices.spectrum import density

    assert density(hra.Study(people, "multistructure").series("H")["sim001"])[0.15:].idxmax() == pytest.approx(
        0.25, abs=0.01
    )
