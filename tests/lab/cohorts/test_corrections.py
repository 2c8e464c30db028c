"""A person's decisions on beats and times, from the file beside the sheet to every result."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from conftest import tilt_test
from hypothesis import given
from hypothesis import strategies as st

import hra
from hra.lab.commands import jobs
from hra.report import methods

HEADER = "subject,action,time_s\n"


def correct(sheet, text):
    sheet.with_name("cohort.corrections.csv").write_text(text, encoding="utf-8")
    return sheet


def rows(subject, action, times):
    return "".join(f"{subject},{action},{time}\n" for time in times)


def test_a_decision_overrules_flags_and_filters_and_takes_the_pressures_along():
    rr, flagged = [800, 810, 500, 1100, 820, 810, 805], [0, 0, 0, 0, 0, 1, 0]
    recording = hra.Recording(rr, flagged=flagged, sbp=[120] * 7, dbp=[70] * 7)
    corrected = recording.corrected(reject=[0.75], keep=[2.11, 4.84])
    beats = corrected.clean("ectopic")
    assert beats["status"].tolist() == ["rejected", "ok", "ok", "ectopic", "ok", "ok", "ok"]
    assert beats["sbp"].isna().tolist() == beats["rr"].isna().tolist() == (beats["status"] != "ok").tolist()
    assert recording.beats["status"][[0, 5]].tolist() == ["ok", "flagged"]


@given(st.lists(st.integers(500, 1200), min_size=3, max_size=30), st.data())
def test_a_decision_changes_its_own_beat_alone(rr, data):
    recording = hra.Recording(rr)
    row = data.draw(st.integers(0, len(rr) - 1))
    time = recording.beats["time_s"][row]
    for filter in ("none", "quotient", "ectopic"):
        for action, value in (("reject", np.nan), ("keep", rr[row])):
            expected = recording.clean(filter)["rr"].to_numpy(copy=True)
            expected[row] = value
            np.testing.assert_array_equal(recording.corrected(**{action: [time]}).clean(filter)["rr"], expected)


def test_median_repair_fills_a_rejected_beat_and_leaves_a_kept_one():
    recording = hra.Recording([800] * 8 + [1100] + [800] * 8 + [850] + [800] * 8)
    times = recording.beats["time_s"]
    assert recording.corrected(reject=[times[17]], keep=[times[8]]).clean("median")["rr"][[8, 17]].tolist() == [
        1100,
        800,
    ]


@pytest.mark.parametrize("filter", ["quotient", "ectopic"])
def test_the_limits_count_the_beats_as_corrected(lab, filter):
    jumpy = tilt_test(1)
    jumpy.loc[100:400:20, "rr"] -= 250
    jumpy.loc[101:401:20, "rr"] += 250
    sheet = lab([{}, {"beats": jumpy.drop(columns="time_s")}, {}])
    before = hra.Study(hra.load_cohort(sheet), "male_tilt", filter=filter)
    assert before.exclusions.query("scope == 'study'")["subject"].tolist() == ["s1"]
    removed = before.cohort["s1"].clean(filter).query("status != 'ok'")["time_s"]
    correct(sheet, HEADER + rows("s1", "keep", removed) + rows("s2", "reject", tilt_test(2)["time_s"][100:130]))
    after = hra.Study(hra.load_cohort(sheet), "male_tilt", filter=filter)
    assert after.exclusions["subject"].tolist() == ["s2"] and "rejected by hand" in after.exclusions["reason"][0]
    assert f"In 2 subjects, {len(removed) + 30} beats (30 rejected, {len(removed)} kept)" in methods.preparation(after)


def test_times_replace_the_sheets_in_their_own_visit(lab):
    sheet = lab([{"subject": "007", "visit": "a", "sit": 50}, {"subject": "007", "visit": "B", "tilt_start": 390}])
    text = "Subject;Visit;Action;Time (s);Who\n007;a;tilt_up;410,5;me\n007;b;Tilt up;7:00\n007;a;sit;60\n# 8;a;keep;1\n"
    cohort = hra.load_cohort(correct(sheet, text))
    assert cohort.times("007") == cohort.visit("a").times("007") == {"tilt_start": 410.5, "tilt_up": 410.5}
    assert cohort.visit("b").times("007") == {"tilt_start": 390, "tilt_up": 420}
    assert hra.Study(cohort, {"windows": {"w": {"start": "sit", "length_s": 60}}}).windows["start_s"].item() == 60
    with pytest.raises(hra.HraError, match="row 2: say in the column visit"):
        hra.load_cohort(correct(sheet, HEADER + "007,tilt_up,410\n"))


def test_a_column_is_corrected_whether_or_not_its_unit_is_named(lab):
    sheet, spellings = lab([{"sit (min)": 2}]), ("sit", "sit (min)")
    for action, start in itertools.product(spellings, spellings):
        cohort = hra.load_cohort(correct(sheet, HEADER + f"s0,{action},200\n"))
        assert hra.Study(cohort, {"windows": {"w": {"start": start, "length_s": 60}}}).windows["start_s"].item() == 200
    with pytest.raises(hra.HraError, match="row 3: it contradicts row 2"):
        hra.load_cohort(correct(sheet, HEADER + "s0,sit,200\ns0,sit (min),210\n"))


def test_every_faulty_row_is_refused_with_its_number(lab, command):
    first = tilt_test()["time_s"][0]
    faults = {
        f"s0,reject,{first + 0.4}": "row 2: no beat lies within 0.1 s",
        "s9,keep,1": "row 3: the sheet has no subject 's9'",
        "s0,rejct,1": "row 4: action cannot be 'rejct'. Did you mean 'reject'",
        "s0,reject,": "row 5: time_s is ''",
        "s0,syncope,9000": "row 6: syncope (9000 s) is outside the recording",
        "s0,syncope,100": "row 7: syncope (100 s) comes before tilt_up",
        f"s0,keep,{first}\ns0,reject,{first + 0.05}": "row 9: it contradicts row 8",
    }
    sheet = correct(lab([{}]), HEADER + "\n".join(faults))
    with pytest.raises(hra.HraError, match="cohort.corrections.csv needs mending") as refusal:
        hra.load_cohort(sheet)
    status, _, err = command("check", sheet)
    assert status == 1 and all(message in str(refusal.value) and message in err for message in faults.values())
    with pytest.raises(hra.HraError, match="row 2 may mean the time 390,5"):
        hra.load_cohort(correct(sheet, "subject,action,time_s,note\ns0,tilt_up,390,5\n"))
    assert "If that is minutes" in hra.load_cohort(correct(sheet, HEADER + "s0,tilt_up,6.5\n")).warnings[0]
    with pytest.raises(hra.HraError, match="must name the columns"):
        hra.load_cohort(correct(sheet, "who,what\n"))


def test_check_applies_the_file_and_a_draft_passes_over_it(lab, command, tmp_path):
    sheet = correct(lab([{}, {}]), HEADER + rows("s0", "reject", tilt_test()["time_s"][100:140]))
    status, out, _ = command("check", sheet)
    assert status == 0 and "40 beats (40 rejected, 0 kept) were corrected by hand" in out and "excluded: s0" in out
    assert command("check", tmp_path, "--out", tmp_path / "draft.csv")[0] == 0
    assert pd.read_csv(tmp_path / "draft.csv")["subject"].tolist() == ["f0", "f1"]


def test_a_sweep_reuses_no_run_from_before_the_file_changed(lab, command, small_notebook, tmp_path):
    sheet = lab([{}])
    sweep = ["sweep", small_notebook, "--grid", "k=1", "--cohort", sheet, "--out", tmp_path / "out"]
    planned = jobs.Planner().job(small_notebook, {"cohort": str(sheet)})
    correct(sheet, HEADER + "s0,tilt_up,410\n")
    with pytest.raises(hra.HraError, match="has appeared since the start"):
        jobs.execute(planned)
    assert "0 already done" in command(*sweep)[2] and "1 already done" in command(*sweep)[2]
    (record,) = (json.loads(path.read_text()) for path in tmp_path.glob("out/runs/*/run.json"))
    assert len(record["inputs"]["cohort.corrections.csv"]) == 64
    correct(sheet, HEADER + "s0,tilt_up,411\n")
    assert "0 already done" in command(*sweep)[2]


@pytest.mark.parametrize("name", ["cohort.corrections.xlsx", "cohort_corrections.csv", "Corrections.csv"])
def test_corrections_that_are_not_read_are_named(lab, command, name):
    sheet = lab([{}])
    for file in (name, "other.corrections.csv"):
        sheet.with_name(file).write_text("subject,action,time_s\ns0,tilt_up,405\n")
    (warning,) = hra.load_cohort(sheet).warnings
    assert warning.startswith(f"{name} was not read") and warning in command("check", sheet)[1]


@pytest.mark.parametrize("time", ["405 s", "405 sec", "6.75 min", "6:45"])
def test_corrections_may_have_a_title_and_units(lab, time):
    sheet = lab([{}])
    sheet.with_name("cohort.corrections.csv").write_text(
        f"Our review,,\n\nSubject,Action,Time [s]\ns0,tilt_up,{time}\n"
    )
    assert hra.load_cohort(sheet).times("s0")["tilt_up"] == 405


@pytest.mark.parametrize(("rows", "cause"), [(20_000, "more than these 20"), (400_000, "over 5 MB")])
def test_a_flood_of_bad_corrections_gets_a_short_message(lab, command, rows, cause):
    sheet = lab([{}])
    sheet.with_name("cohort.corrections.csv").write_text("subject,action,time_s\n" + "nobody,reject,1\n" * rows)
    with pytest.raises(hra.HraError, match=cause) as refusal:
        hra.load_cohort(sheet)
    assert str(refusal.value).count("\n") < 25 and command("check", sheet)[2].count("\n") < 30


def test_check_prints_the_times_that_will_be_used(lab, command):
    sheet = correct(lab([{"tilt_down": 700}, {}]), HEADER + "s0,tilt_up,410\n")
    first, second = (line for line in command("check", sheet)[1].splitlines() if line.startswith("  times:"))
    assert first.endswith("tilt_start 410 s, tilt_up 410 s (corrected), tilt_down 700 s")
    assert second.endswith("tilt_up 400 s")


def test_check_names_the_subject_and_the_time_of_a_step_that_decides_gi(lab, command):
    beats = tilt_test(1)
    beats["rr"] = beats["rr"].rolling(5, min_periods=1).mean().round()
    beats.loc[300:339, "rr"] += np.linspace(150, 0, 40).round()  # a sudden slowing, which no filter removes
    step_s = beats["rr"].cumsum()[300] / 1000
    out = command("check", lab([{}, {"beats": beats.drop(columns="time_s")}, {}]))[1]
    healthy, rest = out.split("s1: f1.csv")
    assert "one step" not in healthy and f"of all squared steps (at {step_s:.1f} s" in rest.split("s2: f2.csv")[0]


def test_an_exclusion_is_like_a_deleted_row_but_is_counted_with_its_reason(lab, command):
    short = {"tilt_up": 200}  # whose recording alone would shorten everyone's windows
    without = hra.Study(hra.load_cohort(lab([{}, {}])), "male_tilt")
    sheet = lab([{}, {}, short, {}])
    sheet.with_name("f3.csv").write_text("no beats")
    assert hra.Study(hra.load_cohort(sheet), "male_tilt").design.length < without.design.length
    correct(sheet, 'subject,action,time_s,note\nS2,Exclude,,"took a β-blocker, <b>"\ns3,exclude,,withdrew\n')
    study = hra.Study(hra.load_cohort(sheet), "male_tilt")
    pd.testing.assert_frame_equal(study.windows, without.windows)
    reasons = {"s2": "took a β-blocker, <b>", "s3": "withdrew"}
    assert study.cohort.excluded == study.exclusions.set_index("subject")["reason"].to_dict() == reasons
    assert "excluded: took a β-blocker, <b>" in command("check", sheet)[1]


def test_an_exclusion_holds_for_its_visit_or_else_for_all(lab):
    people = {"a": "x", "b": "x", "c": "y"}
    sheet = lab([{"subject": code, "group": people[code], "visit": at} for code in people for at in ("pre", "post")])
    cohort = hra.load_cohort(
        correct(sheet, "subject,visit,action,time_s,note\na,,exclude,,ill\nc,POST,exclude,,late\n")
    )
    assert cohort.excluded == cohort.visit("pre").excluded == {"a": "ill"}
    assert cohort.visit("post").excluded == {"a": "ill", "c": "late"}
    assert cohort.only("y").excluded == {} and cohort.only("y").visit("post").excluded == {"c": "late"}
    assert list(hra.Study(cohort.visit("post"), "male_tilt").subjects.index) == ["b"]


@pytest.mark.parametrize("row", ["s0,exclude,,", "s0,exclude,12,noise"])
def test_an_exclusion_needs_a_reason_and_no_time(lab, row):
    with pytest.raises(hra.HraError, match="row 2: exclude leaves out the whole subject"):
        hra.load_cohort(correct(lab([{}]), f"subject,action,time_s,note\n{row}\n"))


def test_new_intervals_have_no_pressure_and_no_flag_and_the_filter_sees_them():
    rr, flagged = [800, 810, 1610, 790, 300, 505, 800], [1, 0, 1, 0, 1, 0, 0]
    recording = hra.Recording(rr, flagged=flagged, sbp=np.arange(120, 127), dbp=[70] * 7)
    mended = recording.corrected(add=[2.43], remove=[4.3])
    beats = mended.clean("quotient")
    np.testing.assert_allclose(beats["rr"], [np.nan, 810, 820, 790, 790, 805, 800])
    np.testing.assert_allclose(beats["sbp"], [np.nan, 121, np.nan, np.nan, 123, np.nan, 126])
    assert mended.mends == {2.43: "add", 4.31: "remove"} and mended.corrected().raw.equals(recording.raw)
    assert recording.corrected(add=[2.0]).clean("quotient")["status"][2] == "suspect"


@given(st.lists(st.integers(700, 1200), min_size=4, max_size=30), st.data())
def test_mending_gives_back_the_true_beats(rr, data):
    true = np.cumsum([0, *rr]) / 1000
    missed = sorted(data.draw(st.sets(st.sampled_from(list(true[1:-1])))))
    false = sorted(data.draw(st.sets(st.sampled_from([*(true + 0.04), *(true - 0.3)]))))  # some make a move
    found = np.union1d(np.setdiff1d(true, missed), false)
    recording = hra.Recording(1000 * np.diff(found), time_s=found[1:])
    mended = recording.corrected(add=missed, remove=false)
    np.testing.assert_allclose(mended.raw[["time_s", "rr"]], np.c_[true[1:], rr])


def test_no_interval_is_made_across_a_gap():
    recording = hra.Recording([800, 810, 820, 830, 840, 850], time_s=[0.8, 1.61, 2.43, 10.83, 11.67, 12.52])
    np.testing.assert_array_equal(recording.corrected(remove=[2.43, 10]).beats["rr"], [800, 810, np.nan, 840, 850])
    for time in (5, -1, 13):
        with pytest.raises(hra.HraError, match="would split none"):
            recording.corrected(add=[time])
    with pytest.raises(hra.HraError, match="too coarse"):
        hra.Recording([800, 1610, 790], time_s=[1, 2, 3], clock_step_s=1).corrected(add=[1.6])


def test_r_waves_are_mended_from_a_file_in_any_order_and_counted(lab):
    true = tilt_test(pressure=False)
    times = true["time_s"]
    found = np.union1d(times.drop([200, 250]), [times[250] + 0.06, times[600] + 0.3])
    sheet = lab([{"beats": pd.DataFrame({"time_s": found, "rr": 1000 * np.diff(found, prepend=0)}).round(3)}])
    mends = rows("s0", "add", times[[200, 250]]) + rows("s0", "remove", [times[250] + 0.05, times[600] + 0.3])
    cohort = hra.load_cohort(correct(sheet, HEADER + rows("s0", "reject", [times[200]]) + mends))
    np.testing.assert_allclose(cohort["s0"].beats["rr"], true["rr"].mask(true.index == 200))
    paragraph = methods.preparation(hra.Study(cohort, "male_tilt"))
    assert "1 beat (1 rejected, 0 kept) and 4 R waves (2 added, 2 removed) were corrected" in paragraph
    assert "Of those R waves, 4 lay in analysed windows" in paragraph

    faults = {
        f"s0,add,{times[10] + 0.05}": "row 2: there is an R wave at",
        f"s0,remove,{times[10] + 0.4}": "row 3: no R wave lies within 0.1 s",
        f"s0,keep,{times[20]}\ns0,remove,{times[20]}": "row 4: no beat lies within 0.1 s",
        f"s0,add,{times[200]}\ns0,add,{times[200] + 0.02}": "row 7: there is an R wave at",
    }
    with pytest.raises(hra.HraError) as refusal:
        hra.load_cohort(correct(sheet, HEADER + "\n".join(faults)))
    assert all(message in str(refusal.value) for message in faults.values())


def test_a_time_that_is_called_like_a_newer_action_is_still_corrected(lab):
    cohort = hra.load_cohort(correct(lab([{"remove": 100}]), HEADER + f"s0,remove,{tilt_test()['time_s'][200]}\n"))
    assert list(cohort.set_times["s0"]) == ["remove"] and not cohort["s0"].mends


def test_a_time_that_may_be_on_the_clock_of_the_tilts_file_draws_a_warning(lab, command):
    supine, tilt = (pd.DataFrame({"rr": [rr, rr + 10] * 100}) for rr in (995, 695))  # 200 s and 140 s
    sheet = lab(
        [{"subject": "a", "tilt_up": "", "phase": p, "beats": b} for p, b in (("supine", supine), ("tilt", tilt))]
    )

    # The tilt's file has a beat at 4.895 s, and the supine one at 4.995 s. The tilt's times gain 200 + 60 s.
    cohort = hra.load_cohort(correct(sheet, HEADER + "a,reject,4.9\na,keep,14\n"))
    (warning,) = cohort.warnings
    assert cohort["a"].decisions == {4.995: "reject", 14: "keep"}
    assert "row 2 of the corrections was applied to the supine beat at 4.995 s" in warning
    assert "write 264.895. Likewise in row 3." in warning and warning in command("check", sheet)[1]

    clear = "subject,action,time_s,phase\na,reject,4.995\na,reject,264.9\na,reject,6.05\na,keep,14,supine\n"
    assert not hra.load_cohort(correct(sheet, clear)).warnings
    of_supine, of_tilt = command("check", sheet)[1].split("a: f1.csv")
    assert "by hand:  reject at 4.995 s, reject at 6.000 s, keep at 14.000 s\n" in of_supine
    assert "by hand:  reject at 4.895 s\n  clock:    add 260.000 s" in of_tilt
