import math
import re
import runpy

import pytest
from scipy.stats import chi2, norm

import hra
from hra import bundled, papers
from hra.papers import claims
from hra.papers.claims import evaluation, printed, sizes

NAN = math.nan
STUDIES = ["01_female_vvs_hra_bpa", "02_male_tilt_hra", "03_multistructure_index", "04_bin_size_stability"]
BLANK = dict.fromkeys(("value", "value_from", "value_to", "p", "p_below", "n_reference"), NAN)


def judged(claim, estimate, half, n=100, **more):
    claim = BLANK | {"kind": "effect", "none": 0, "sign": 1, "n": 100, "column": ""} | claim
    p = 2 * norm.sf(1.98 * abs(estimate) / half)
    row = {"estimate": estimate, "ci_low": estimate - half, "ci_high": estimate + half, "p": p, "n": n}
    return claims.judge(claim, evaluation.observe(claim, row | more))


@pytest.mark.parametrize(
    ("claim", "observed", "verdict", "reason"),
    [
        ({"value": 2}, (3, 2), "agrees", "covers the published size"),
        ({"value": -2, "sign": -1}, (-3, 2), "agrees", "covers the published size"),
        ({"value": 2}, (0.5, 0.3), "differs", "under half as large"),
        ({"value": 2}, (5, 1), "differs", "larger than published"),
        ({"value": 2}, (1.3, 0.6), "inconclusive", "smaller than published; the paper's own sampling error"),
        ({"value": 2, "value_from": 1, "value_to": 3}, (1.3, 0.6), "agrees", "covers"),
        ({"value": 2}, (-3, 2), "differs", "opposite"),
        ({"value": 2}, (0, 1), "differs", "excludes the published size"),
        ({"value": 2}, (1, 2), "inconclusive", "covers the published size"),
        ({"p": 0.05}, (0, 1, 10_000), "inconclusive", "derived from the paper's p and n: about 10.0"),
        ({"p": 0.0001}, (0, 1), "differs", "derived"),
        ({"p_below": 0.05}, (50, 1), "agrees", "at least"),
        ({}, (0, 0.01), "inconclusive", "no size is known"),
        ({"sign": NAN}, (-3, 2), "agrees", "no size is known"),
        ({}, (3, NAN), "not testable", "too few"),
        ({"kind": "null"}, (0.3, 1), "agrees", "within the ±1.41"),
        ({"kind": "null"}, (0.5, 1), "inconclusive", "reaches beyond"),
        ({"kind": "null"}, (-0.3, 1), "agrees", "within the ±1.41"),
        ({"kind": "null"}, (-0.5, 1), "inconclusive", "reaches beyond"),
        ({"kind": "null"}, (-3, 2), "differs", "an effect is found"),
        ({"kind": "null"}, (0, 1, 10), "inconclusive", "reaches beyond"),
        ({"kind": "null"}, (3, 2), "differs", "an effect is found"),
        ({"kind": "value", "value": 42}, (42, 1), "not testable", "no finding"),
        ({"kind": "bound", "sign": -1}, (-1, NAN), "agrees", "below 0"),
        ({"kind": "bound", "none": 1}, (1, NAN), "differs", "not above 1"),
        ({"kind": "exact", "value": 0.037}, (0.0366, NAN), "agrees", "equal"),
        ({"kind": "exact", "value": 0.037}, (0.0364, NAN), "differs", "not equal"),
    ],
)
def test_the_rules(claim, observed, verdict, reason):
    found = judged(claim, *observed)
    assert found.verdict == verdict and reason in found.reason


def test_power_matches_cohens_tables():
    se = 1 / math.sqrt(34)  # 34 subjects have 80 % power for half an SD
    assert judged({"value": 0.5}, 0, 2.0345 * se, 34).power == pytest.approx(0.808, abs=0.002)
    omnibus = sizes.omnibus(0.5, 107, 2)  # and 107 for a w of 0.3 with two degrees of freedom
    assert omnibus.power(0.3) == pytest.approx(0.8, abs=0.002)
    assert sizes.detectable({"n": 107}, omnibus) == pytest.approx(0.3, abs=0.001)
    assert sizes.omnibus(chi2.sf(100, 2), 100, 2).value == pytest.approx(1, abs=0.01)


def test_a_derived_size_allows_for_unequal_groups():
    claim = {"p": 0.05, "n": 100, "n_reference": 50}
    even, uneven = (judged(claim, 0, 1, 100, n_reference=size).size for size in (50, 10))
    assert uneven / even == pytest.approx(math.sqrt(9 / 25))


def test_the_rules_seldom_err(root):
    rates = runpy.run_path(str(root / "scripts/calibration/verdict_rates.py"))
    assert all(rates["wrong_pct"](case, 30, "t", 200) <= 8 for case in rates["CASES"])


@pytest.mark.parametrize("notebook", STUDIES)
def test_every_claim_has_a_source_and_a_rule(notebook):
    table = claims.published(notebook)
    assert table.index.is_unique and table["claim"].is_unique
    assert (table["source"] != "").all() and (table["published"] != "").all()
    assert set(table["kind"]) <= {"effect", "null", "value", "bound", "exact", "context"}
    assert set(table.query("headline == 1")["kind"]) <= set(claims.FINDINGS)
    with_p = table.query("kind == 'effect' and published.str.contains('p [=<]')")
    assert with_p[["p", "p_below"]].notna().any(axis=1).all()


@pytest.mark.parametrize("notebook", bundled.settings("claims/printed"))
def test_a_printed_table_and_the_claims_transcribe_the_same_numbers(notebook):
    transcribed, compared = claims.published(notebook), 0
    wheres = transcribed["where"].map(lambda where: set(where.split(";")))
    for table in bundled.settings("claims/printed")[notebook].values():
        for row in table["rows"]:
            for column, text in zip(table["columns"].values(), row["printed"], strict=True):
                source = printed.source_of(table, row, column)
                own = transcribed[
                    (transcribed["table"] == source["table"]) & (wheres == set(source["where"].split(";")))
                ]
                said = " ".join(own["published"])
                if said and "." in text and "not significant" not in said:
                    compared += 1
                    assert all(number in said for number in re.findall(r"\d+\.\d+", text)), (row["row"], text, said)
    assert compared >= 4


def test_decay_rates_meet_the_paper_in_base_10_whatever_the_notebooks_base():
    study = hra.Study(hra.load_cohort(design="bin_size", n_simulated=24), "bin_size")
    found = []
    for base in ("e", "10"):
        rates = papers.DecayRates(study, base=base, resamples=50)
        tables = {"between_groups": rates.between_groups()}
        found.append(claims.evaluate("04_bin_size_stability", tables, study, only=["vvs1_vs_control_a"]).iloc[0])
        by_bin = rates.by_bin(papers.decay_fits(study, [5, 5.001], base=base))
        assert len(by_bin) == 8 and by_bin["shift_pct"].to_numpy() == pytest.approx(100 * (5 / 5.001 - 1))
    in_base_10 = tables["between_groups"].query("group == 'VVS1' and reference == 'CG' and measure == 'A'")
    assert found[0]["observed"] == pytest.approx(found[1]["observed"]) == pytest.approx(in_base_10["estimate"].item())
    assert found[0]["size"] == 0.0101 and found[0]["power"] == pytest.approx(found[1]["power"])
