"""A protocol of one's own: its windows, its mistakes, its time course and its tests."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import tilt_test
from scipy import stats as scipy_stats

import hra
from hra import papers, plots, stats
from hra.report import analysis, findings
from hra.study import protocol as protocols

TWO = {"length_s": 120, "windows": {"rest": {"end": "tilt_start - 10"}, "tilt": {"start": "tilt_up + 20"}}}


def one(window, **more):
    return {"windows": {"w": window}, **more}


def spans(study, subject="s0"):
    own = study.windows[study.windows["subject"] == subject]
    return {row.window: (row.start_s, row.end_s) for row in own.itertuples()}


def marked(markers, **test):
    beats = tilt_test(**test).assign(marker="")
    for time, label in markers:
        beats.loc[beats["time_s"].searchsorted(time), "marker"] = label
    return beats


@pytest.fixture
def three(lab):
    return hra.load_cohort(lab([{"tilt_start": 390, "tilt_down": 800}] * 3, after_s=200))


def test_windows_lie_where_they_are_written_and_give_the_numbers_of_those_beats(three, tmp_path):
    text = """
        length_s: 2 min
        windows:
          no: {end: tilt_start - 10}
          010: {start: tilt_up+0:20}
          back: {start: tilt_down + 30, length_s: 60}
          fixed: {start: 5, end: 1:05}
          middle: {start: tilt_up + 200, end: tilt_down, at: middle, length_s: 100}
          beats: {end: end, length_beats: 50}
    """
    (tmp_path / "mine.yml").write_text(text)
    study = hra.Study(three, tmp_path / "mine.yml")
    found = spans(study)
    assert list(found.values())[:5] == [(260, 380), (420, 540), (830, 890), (5, 65), (650, 750)]
    assert study.window_names[:2] == ["no", "010"] and len(study.series("beats")["s0"]) == 50
    assert study.filter == "ectopic" and not study.departures
    by_hand = hra.asymmetry(three["s0"].clean("ectopic").query("420 <= time_s < 540")["rr"])
    assert study.indices(["rr"]).query("subject == 's0' and window == '010'")["gi"].item() == by_hand["gi"]
    (tmp_path / "again.yml").write_text(study.as_yaml())
    assert spans(hra.Study(three, tmp_path / "again.yml")) == found


def test_a_papers_protocol_written_as_ones_own_gives_the_papers_study(women):
    windows = {"S": {"start": "supine_start", "end": "tilt_start", "at": "middle"}, "T": {"start": "tilt_up"}}
    own = hra.Study(women, {"filter": "quotient", "length_s": 120, "windows": windows})
    paper = hra.Study(women, "male_tilt", length=120)
    pd.testing.assert_frame_equal(own.indices(), paper.indices())
    pd.testing.assert_frame_equal(own.exclusions, paper.exclusions)


def test_a_keyword_goes_before_the_protocol(three):
    study = hra.Study(three, TWO | {"filter": "median", "max_gap_pct": 3, "ratio": 1.3}, filter="none", length=90)
    assert (study.filter, study.options.max_gap_pct, study.ratio) == ("none", 3, 1.3)
    assert spans(study)["tilt"] == (420, 510) and len(study.departures) == 2
    again = hra.Study(three, yaml.load(study.as_yaml(), yaml.BaseLoader))
    assert again.filter == "none" and again.indices().equals(study.indices())
    with pytest.raises(hra.HraError, match="tilt_delay_s would change no window"):
        hra.Study(three, TWO, tilt_delay_s=10)


def test_a_column_is_a_time_in_any_of_the_sheets_forms(lab):
    rows = [{"Sit up": "1:40", "breathe (min)": 5}, {"Sit up": 110, "breathe (min)": "5,5"}, {"Sit up": "late"}, {}]
    cohort = hra.load_cohort(lab([row | {"tilt_up": ""} for row in rows]))
    study = hra.Study(cohort, {"length_s": 60, "windows": {"a": {"start": "sit_up"}, "b": {"start": "breathe - 5"}}})
    assert [spans(study, code) for code in ("s0", "s1")] == [
        {"a": (100, 160), "b": (295, 355)},
        {"a": (110, 170), "b": (325, 385)},
    ]
    assert "Sit up is 'late'" in study.exclusions["reason"][0] and "needs a sit_up" in study.exclusions["reason"][1]


def test_a_time_in_the_second_of_two_files_moves_with_it(lab):
    rows = [{"subject": "s0", "phase": "supine"}, {"subject": "s0", "phase": "tilt", "grip": 100}]
    cohort = hra.load_cohort(lab([row | {"tilt_up": ""} for row in rows]))
    start, _ = spans(hra.Study(cohort, one({"start": "grip", "length_s": 60})))["w"]
    assert start == pytest.approx(cohort.times("s0")["tilt_up"] + 100)


def test_markers(lab):
    beats = marked([(50, "Stand"), (150, "stage-2"), (170, "cough"), (300, "stand")])
    cohort = hra.load_cohort(lab([{"beats": beats, "tilt_up": ""}]))
    at = cohort["s0"].events["time_s"].tolist()
    windows = {"a": {"start": "first stand + 1"}, "b": {"start": "stage-2"}, "c": {"end": "last Stand"}}
    study = hra.Study(cohort, {"length_s": 40, "windows": windows})
    assert [start for start, _ in spans(study).values()] == pytest.approx([at[0] + 1, at[1], at[3] - 40])
    assert any("'cough' in b" in warning for warning in study.warnings())
    with pytest.raises(hra.HraError, match="Window w needs stand, which 2 markers read; write first stand"):
        hra.Study(cohort, one({"start": "stand", "length_s": 40}))


def test_a_window_that_runs_into_another_posture_costs_the_subject(lab):
    cohort = hra.load_cohort(lab([{"tilt_down": 790}, {"tilt_down": 500}, {"syncope": 500}, {"supine_start": 300}]))
    reasons = hra.Study(cohort, TWO).exclusions["reason"].tolist()
    assert [reason.split()[-1] for reason in reasons] == ["tilt_down", "syncope", "supine_start"]
    optional = TWO | {"windows": TWO["windows"] | {"tilt": {"start": "tilt_up + 20", "optional": True}}}
    assert hra.Study(cohort, optional).dropped["subject"].tolist() == ["s1", "s2"]
    assert len(hra.Study(cohort, one({"start": "start", "end": "end", "may_overlap": True})).subjects) == 4


MISTAKES = {
    "windows: {w: {strat: 1}}": "window w: 'strat' is not known. Did you mean 'start'",
    "windows: {w: {start:tilt_up}}": "window w: .*Put a space after the colon",
    "windows: {w: {length_s: 60}}": "window w: it has neither start nor end",
    "windows: {w: {start: tilt_up}}": "window w: it has no length. Give length_s",
    "windows: {w: {start: 1, end: 99, length_s: 60}}": "window w: .*Remove one of the three",
    "windows: {w: {start: tilt_up + 50, end: tilt_up}}": "window w: its end is not after its start",
    "windows: {w: {start: -5, end: 60}}": "window w: '-5' is no time",
    "windows: {w: {start: 1, length_s: -3}}": "window w: length_s must be a number",
    "windows: {w: {start: 1, length_s: 60, length_beats: 60}}": "window w: .*Keep one",
    "windows: {w: tilt_up}": "window w: write it as names and values",
    "windows: {w: {start: tiltup + 5, length_s: 60}}": "Window w needs the time 'tiltup'.*Did you mean 'tilt_up'",
    "windows: {w: {start: tilt_up + x, length_s: 60}}": "Window w needs the time .*offset is written as",
    "windows: {w: {start: syncope, length_s: 60}}": "Window w needs the time 'syncope', which no subject has",
    "windows: {w: {start: 990, length_s: 60}}": "window w .* does not fit the recording.*Move or shorten",
    "windows: {w: {start: 350, length_s: 60}}": "window w would overlap the rise.*may_overlap",
    "windows: {a: {start: 1, end: 70}, w: {start: 60, end: 99}}": "window w would overlap a",
    "windows: {w: {start: 1, end: 70}, w: {start: 80, end: 99}}": "w is given twice",
    "length_s: 60": "it needs windows",
    "- a": "write it as names and values",
    "windows:\n\tw: {start: 1}": "not valid YAML at line 2",
    "windows:\nw: {start: 1}": "If it is a window, indent it",
    "windows: {w: {start: tilt_up + 1m, length_s: 60}}": "Window w: the offset in .* is not understood",
    "W\nvisits: a, b": "several visits go in brackets",
    "W\nratio: 20": "a limit of 20 % is 1.2",
    "filtr: none": "Did you mean 'filter'",
    "W\nfilter: kubios": "filter cannot be 'kubios'",
    "W\noutcome: rmsd": "outcome: An index of rr cannot be 'rmsd'. Did you mean 'rmssd'",
    "W\noutcome: sd1": "outcome: sd1 is compared with nothing",
    "W\noutcome: {index: gi, windows: x}": "outcome: A window cannot be 'x'",
    "W\noutcome: {index: gi, against: 50, covariate: age}": "outcome: it is one test",
    "W\ncourse: {start: tilt_up}": "course: give both start and end",
    "W\ngroups: patients": "groups names 'patients', which is no group here",
    "W\nvisit: second": "has no visits",
}


def test_a_mistake_is_named_with_its_place_and_remedy(three, tmp_path):
    for text, message in MISTAKES.items():
        (tmp_path / "p.yml").write_text(text.replace("W\n", "windows: {w: {start: 1, end: 70}}\n"))
        with pytest.raises(hra.HraError, match=re.compile(message, re.DOTALL)):
            hra.Study(three, tmp_path / "p.yml")


def test_a_window_counted_in_beats_can_lie_in_the_middle(three):
    start, end = spans(hra.Study(three, one({"start": 100, "end": 300, "at": "middle", "length_beats": 60})))["w"]
    assert (start + end) / 2 == pytest.approx(200, abs=1)


def test_a_time_course_is_the_index_of_each_stretch_and_stops_at_the_tilt(lab):
    spoiled = tilt_test(2)
    spoiled.loc[spoiled["time_s"].between(700, 710), "rr"] = 0
    cohort = hra.load_cohort(lab([{"syncope": 780}, {"syncope": 550}, {"syncope": 780, "beats": spoiled}, {}]))
    study = hra.Study(cohort, TWO)
    course = study.course("gi", start="syncope - 240", end="syncope").set_index(["subject", "time_s"])
    assert list(course.loc["s0"].index) == [-210, -150, -90, -30] and "s3" not in course.index
    by_hand = hra.asymmetry(cohort["s0"].clean("ectopic").query("660 <= time_s < 720")["rr"])
    assert course.loc[("s0", -90), "gi"] == by_hand["gi"]
    assert course.loc["s1", "gi"].isna().tolist() == [True, True, False, False]
    assert "past the rise" in course.loc[("s1", -150), "note"]
    assert course.loc["s2", "gi"].isna().tolist() == [False, False, True, False]
    assert "flagged or impossible" in course.loc[("s2", -90), "note"]

    through = study.course(np.nanmean, start="tilt_start - 60", end="syncope", align="tilt_up", step_s=30)
    assert through.query("subject == 's1' and value.isna()")["start_s"].tolist() == [-30]
    assert through.query("subject == 's1'")["start_s"].tolist() == [-60, -30, 0, 30, 60, 90]
    assert through.groupby("start_s")["value"].mean()[[-60, 60]].tolist() == pytest.approx([850, 750], abs=4)


def test_the_plot_of_a_time_course_has_the_mean_and_its_interval(three):
    course = hra.Study(three, TWO).course("rmssd", start="tilt_up", end="tilt_up + 120")
    ax = plots.time_course(course, "rmssd")
    first = course.query("time_s == 30")["rmssd"]
    assert ax.lines[0].get_xydata()[0].tolist() == pytest.approx([0.5, first.mean()])
    band = ax.collections[2].get_paths()[0].vertices
    interval = scipy_stats.ttest_1samp(first, 0).confidence_interval()
    assert sorted(set(band[band[:, 0] == 0.5, 1])) == pytest.approx(list(interval))


@pytest.fixture
def trial(lab):
    """Two groups of six at two visits. The second visit's rows come in another order."""
    people = [{"subject": f"p{at}", "group": "control" if at < 6 else "VVS", "age": 20 + at} for at in range(12)]
    rows = [row | {"visit": "pre"} for row in people] + [row | {"visit": "post"} for row in people[::-1]]
    return hra.load_cohort(lab(rows, supine_s=140, tilt_s=150))


def test_each_design_gets_its_test_on_the_right_numbers(trial):
    table = hra.Study(trial, TWO).by_visit(every=True)
    gi = table.pivot(index="subject", columns=["visit", "window"], values="gi").loc[list(trial)]
    change = {visit: gi[visit, "tilt"] - gi[visit, "rest"] for visit in ("pre", "post")}
    pre = table.query("visit == 'pre'").pivot(index="subject", columns="window", values="sd1").loc[list(trial)]
    designs = [
        ({}, scipy_stats.wilcoxon(change["pre"])),
        ({"windows": "rest"}, scipy_stats.wilcoxon(gi["pre", "rest"] - 50)),
        ({"groups": ["Control", "fainters"]}, scipy_stats.mannwhitneyu(change["pre"][:6], change["pre"][6:])),
        ({"visits": ["PRE", "post"]}, scipy_stats.wilcoxon(change["post"] - change["pre"])),
        ({"visits": "post", "groups": "VVS"}, scipy_stats.wilcoxon(change["post"][6:])),
        ({"covariate": "Age"}, scipy_stats.spearmanr(range(12), change["pre"])),
        ({"covariate": "SD1"}, scipy_stats.spearmanr(pre["tilt"] - pre["rest"], change["pre"])),
    ]
    for outcome, expected in designs:
        study = hra.Study(trial, TWO | {"outcome": {"index": "gi"} | outcome})
        comparisons = papers.Comparisons(study, study.every_index(["rr"]), table)
        assert comparisons.main()["p"].item() == pytest.approx(expected.pvalue), outcome


def test_only_the_main_outcome_is_confirmatory(trial):
    study = hra.Study(trial, TWO | {"outcome": {"index": "mean", "groups": "control"}, "indices": ["gi", "mean"]})
    comparisons = papers.Comparisons(study, study.every_index())
    main, rest = comparisons.main(), comparisons.between_windows()
    assert main["estimate"].item() == pytest.approx(-100, abs=3) and main["p"].item() == 2 / 2**6
    assert len(rest) == 3 and rest["holm_p"].min() == 3 * rest["p"].min() == 3 * 2 / 2**6
    rows = findings.rows(main, [rest], "real")
    assert rows["kind"].tolist() == ["confirmatory", *["exploratory"] * 3]
    assert rows["verdict"].tolist() == ["significant", *["not significant"] * 3]
    assert " ms lower (95 % CI" in findings.answer(comparisons, [rest]).lead[1]
    assert "were exploratory, and used the Wilcoxon signed-rank test," in " ".join(
        analysis.methods(comparisons, [rest])
    )
    aimless = papers.Comparisons(hra.Study(trial, TWO), study.every_index())
    assert "nothing here is confirmatory" in findings.answer(aimless, [rest]).lead[0]


def test_a_later_visit_has_its_own_groups_covariates_and_losses(lab):
    pre = [{"subject": f"p{at}", "visit": "pre", "group": "ab"[at % 2], "dose": at} for at in range(5)]
    post = [row | {"visit": "post", "group": "ba"[at % 2], "dose": 10 + at} for at, row in enumerate(pre[:4])]
    post[3] |= {"tilt_down": 200}
    rows = [{"subject": "new", "visit": "post", "group": "a", "dose": 99}, *pre, *post]
    cohort = hra.load_cohort(lab(rows, supine_s=140, tilt_s=150))
    with pytest.raises(hra.HraError, match="first rows in the sheet are of different visits .post in new; pre in p0"):
        hra.Study(cohort, TWO)
    assert "of different visits" in hra.Study(cohort, "male_tilt").warnings()[0]

    outcome = {"index": "gi", "visits": "post", "covariate": "dose"}
    study = hra.Study(cohort, TWO | {"visits": ["pre", "post"], "outcome": outcome})
    values = papers.Comparisons(study, study.every_index(), study.by_visit(every=True)).values()
    assert values[["subject", "group", "covariate"]].to_numpy().tolist() == [
        ["new", "a", 99],
        ["p0", "b", 10],
        ["p1", "a", 11],
        ["p2", "b", 12],
    ]
    assert list(study.subjects.index) == list(values["subject"])

    study = hra.Study(cohort, TWO | {"visits": ["pre", "post"]})
    assert study.lost_at_visits().to_numpy().tolist() == [
        ["pre", "new", "the sheet has no row for this visit"],
        ["post", "p3", "window tilt would overlap tilt_down"],
        ["post", "p4", "the sheet has no row for this visit"],
    ]
    warned = " ".join(study.warnings())
    assert "Visit post. These are missing from all of it or from a window: p3, p4" in warned
    assert "The group of p0, p1, p2 is another here" in warned


def test_the_methods_count_a_later_visits_corrections_and_holms_whole_family(lab):
    sheet = lab([{"subject": f"p{at}", "visit": visit} for visit in ("pre", "post") for at in range(3)])
    sheet.with_name("cohort.corrections.csv").write_text("subject,visit,action,time_s\np0,post,tilt_up,405\n")
    study = hra.Study(hra.load_cohort(sheet), TWO | {"visits": ["pre", "post"], "indices": ["gi", "pi"]})
    comparisons = papers.Comparisons(study, study.every_index().assign(pi=50))
    said = " ".join(analysis.methods(comparisons, [comparisons.between_windows()]))
    assert "There: In 1 subject, 1 event time was corrected" in said and "one family of 2" in said


def test_minutes_taken_for_seconds_draw_a_warning(lab):
    cohort = hra.load_cohort(lab([{"stand": "5.30", "start": 9}] * 2))
    warned = " ".join(hra.Study(cohort, one({"start": "stand", "length_s": 2})).warnings())
    assert "stand is at most 5.3 s" in warned and "Window w holds as few as" in warned
    with pytest.raises(hra.HraError, match="both the recording's and a column"):
        hra.Study(cohort, one({"start": "start", "length_s": 60}))


def test_spearmans_interval_covers():
    rng, rho = np.random.default_rng(0), 6 / np.pi * np.arcsin(0.5 / 2)
    samples = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], (400, 20))
    table = pd.DataFrame(samples.reshape(-1, 2), columns=["x", "y"]).assign(run=np.repeat(range(400), 20))
    found = stats.correlate(table, ["y"], "x", by=["run"])
    assert ((found["ci_low"] < rho) & (rho < found["ci_high"])).mean() == pytest.approx(0.95, abs=0.03)


def test_the_manuals_protocols_are_those_that_ship(root):
    manual = "".join(page.read_text(encoding="utf-8") for page in root.glob("docs/**/*.md"))
    blocks = [block for block in re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL) if "windows:" in block]
    written = [protocols.read(yaml.load(block, yaml.BaseLoader)).written for block in blocks]
    assert all(protocols.read(path).written in written for path in (root / "data/studies").iterdir())


def test_lying_against_standing_in_prcp(filled_cache, root):
    cohort = hra.load_cohort("prcp")
    study = hra.Study(cohort, root / "data/studies/standing.yml")
    assert spans(study, "12726")["standing"] == pytest.approx((1582.116, 1702.116))
    assert list(study.by_visit()["visit"].unique()) == ["stand 1", "stand 2"]
    by_marker = hra.Study(cohort, one({"start": "first Stand up + 25", "length_s": 120}))
    assert spans(by_marker, "12726")["w"] == spans(study, "12726")["standing"]
    assert "The visit is slow 1" in hra.Study(cohort.visit("slow 1"), study.plan).departures[0]


def test_check_tests_a_protocol_against_a_sheet(lab, command, tmp_path):
    sheet = lab([{}, {"tilt_down": 450}, {}])
    (tmp_path / "p.yml").write_text(yaml.safe_dump(TWO | {"outcome": "gi"}))
    status, out, _ = command("check", sheet, "--protocol", tmp_path / "p.yml")
    assert status == 0 and "s1: window tilt would overlap tilt_down" in out and "tilt minus rest; n = 2" in out
    (tmp_path / "p.yml").write_text(yaml.safe_dump(one({"start": "stand", "length_s": 60})))
    status, _, err = command("check", sheet, "--protocol", tmp_path / "p.yml")
    assert status == 1 and "Window w needs the time 'stand'" in err
    (tmp_path / "p.yml").write_text("windows: {w: {}}")
    status, _, err = command("run", "08", "-p", "protocol", tmp_path / "p.yml", "--out", tmp_path / "out")
    assert status == 2 and "window w" in err and not (tmp_path / "out").exists()


def test_a_sweep_varies_the_protocol_file_and_the_filter(lab, command, tmp_path):
    lab([{"tilt_up": ""}] * 6, supine_s=100, tilt_s=100, pressure=False)
    for name, start in (("a", 0), ("b", 110)):
        protocol = one({"start": start, "length_s": 80}, outcome={"index": "mean", "against": 0})
        (tmp_path / f"{name}.yml").write_text(yaml.safe_dump(protocol))
    grid = {"notebook": "08", "cohort": "cohort.csv", "grid": {"protocol": ["a.yml", "b.yml"], "filter": ["none"]}}
    (tmp_path / "sweep.yml").write_text(yaml.safe_dump(grid))
    assert command("sweep", tmp_path / "sweep.yml", "--tables-only", "--out", tmp_path / "out")[0] == 0
    main = pd.read_csv(tmp_path / "out/sweep.csv").query("kind == 'confirmatory'")
    assert main["observed"].tolist() == pytest.approx([850, 750], abs=3)
    record = json.loads((tmp_path / "out" / main["run"].iloc[0] / "run.json").read_text())
    assert record["parameters"]["filter"] == "none" and any(name.endswith("a.yml") for name in record["inputs"])


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{at + 1}: &a{at + 1} [{f'*a{at}, ' * 9}]\n" for at in range(30))
TOO_MUCH = {
    BOMB + "windows: {rest: *a30}": "over 20000 values",
    "windows: " + "[" * 600 + "]" * 600: "nested over 20 levels",
    "subject,file\n" + "s1,one.csv\n" * 5000: "write it as names and values",
    "windows: {rest: {start: " + "x " * 5000 + "}}": "is no time",
    "# remark\n" * 30_000: "over 200 kB",
}


@pytest.mark.parametrize("text", TOO_MUCH, ids=TOO_MUCH.values())
def test_a_protocol_or_a_grid_beyond_the_limits_gets_a_short_message(tmp_path, command, text):
    (tmp_path / "big.yml").write_text(text)
    status, _, message = command("check", "simulated", "--protocol", tmp_path / "big.yml")
    assert status == 2 and TOO_MUCH[text] in message and len(message) < 400
    status, _, message = command("sweep", "02", "--grid", tmp_path / "big.yml")
    assert status == 2 and len(message) < 600


def test_a_protocol_may_use_aliases_capitals_and_any_spelling_of_a_unit(tmp_path, women):
    text = "Filter: ECTOPIC\nwindows:\n  a: {start: 10 sec, length_s: &x 1.5 minutes}\n  b: {end: 5 min, length_s: *x}"
    (tmp_path / "mine.yml").write_text(text)
    study = hra.Study(women, tmp_path / "mine.yml")
    assert study.filter == "ectopic"
    assert study.windows[["start_s", "end_s"]][:2].to_numpy().tolist() == [[10, 100], [210, 300]]
