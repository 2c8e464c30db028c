import datetime
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from conftest import tilt_test

import hra
from hra.lab.cohorts import assembly
from hra.lab.cohorts.corrections import Key
from hra.lab.explorer import EXAMPLE_ECG, Explorer, actions, review, trace
from hra.lab.explorer.chart import TOOLS, most_extreme
from hra.lab.explorer.desk import Desk
from hra.lab.readers import beat_table


@pytest.fixture
def explorer(root):
    return Explorer(root / "data/example/cohort.csv", "007")


def test_the_code_shown_gives_the_numbers_shown(explorer):
    explorer.subject.value, explorer.signal.value, explorer.filter.value = "002", "dbp", "median"
    explorer.window.value = (400, 600)
    exec(explorer.view.code(), names := {})
    assert hra.asymmetry(names["x"])["gi"] == explorer.view.indices()["gi"].item()
    assert names["recording"].name == "002_nova" and names["beats"]["time_s"].between(400, 600).all()
    assert f"{names['x'].mean():.1f}" in explorer.trace.value


def test_uploads_paths_and_empty_windows(explorer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer.signal.value = "sbp"
    upload = {"name": "mine.txt", "type": "", "size": 20, "last_modified": datetime.datetime.now(datetime.UTC)}
    codes = {}
    for expected, content in ((75, b"800\n830\n820\n810\n800\n"), (25, b"800\n810\n820\n830\n800\n")):
        explorer.upload.value = [upload | {"content": memoryview(content)}]
        assert gi(explorer) == expected and "mine" in explorer._read.value and "Task Force" not in explorer._read.value
        codes[expected] = explorer.view.code()
    for expected, code in codes.items():
        exec(code, names := {})
        assert hra.asymmetry(names["x"])["gi"] == expected
    explorer.path.value = "<b>gone.csv"
    assert "&lt;b&gt;gone.csv: there is no such file" in explorer._refusal.value
    assert explorer.view.recording.name == "mine"
    explorer.window.value = (1, 1)
    assert "window is empty" in explorer._message.value and "no pair" in explorer._remarks.value


@pytest.mark.filterwarnings("ignore:the series only ever rises")
def test_a_view_says_when_the_filter_matters(tmp_path):
    (tmp_path / "athlete.txt").write_text("1150\n1340\n1220\n1010\n980\n" * 60)
    explorer = Explorer(file=tmp_path / "athlete.txt")
    assert "the quotient filter removes" in explorer._message.value
    explorer.filter.value = "ectopic"
    assert explorer._message.value == ""


def test_a_view_from_few_pairs_says_so(shared):
    explorer = Explorer(file=shared / "data/rest/0011.rea")
    assert "rest on only 16 pairs" in explorer._message.value and "would leave this out" in explorer._message.value


def gi(explorer):
    return explorer.view.indices()["gi"].item()


def send(explorer, action, **message):
    """What the browser sends from the present picture."""
    seen = {"subject": explorer.state.subject, "visit": explorer.state.visit, "revision": explorer.revision}
    explorer.mouse._handle_custom_msg(seen | {"action": action} | message, [])


def press(explorer, *actions):
    for action in actions:
        send(explorer, action)


def reject(explorer, time, note=""):
    send(explorer, "select", chart="rr", beat=time)
    send(explorer, "reject", note=note)


def picture(explorer):
    return BeautifulSoup(explorer.trace.value, "html.parser")


def click_pair(explorer, x, y):
    """Click the topmost point at this place of the Poincaré plot."""
    chart = picture(explorer).select_one("[data-chart=poincare]")
    ends, targets = chart["data-x"], chart["data-targets"]
    across, up = np.interp([x, y], json.loads(ends), [0, 100])
    beats = [beat for left, down, beat, _ in json.loads(targets) if np.hypot(left - across, 100 - down - up) < 0.1]
    send(explorer, "select", chart="poincare", beat=beats[-1])


@pytest.mark.parametrize("stale", [{"subject": "001"}, {"visit": "post"}, {"revision": 0}])
def test_no_change_comes_from_a_stale_picture(explorer, stale):
    beats = explorer.view.recording.beats["time_s"]
    reject(explorer, beats[40])
    explorer.click_trace(beats[50])
    made = dict(explorer.state.desk.decisions)
    for action in actions.CHANGES:
        send(explorer, action, **stale)
        assert explorer.state.desk.decisions == made and "was not carried out" in explorer._refusal.value
    send(explorer, "zoom_in", revision=0)
    assert "was not carried out" in explorer._refusal.value  # what was waiting behind it does not hide it
    send(explorer, "reject")
    assert explorer.state.desk.decisions == made | {Key("007", "", "beat", beats[50]): "reject"}
    assert not explorer._refusal.value


def test_a_click_only_selects_and_a_double_press_decides_once(explorer):
    beat, revision = explorer.view.recording.beats["time_s"][50], explorer.revision
    for _ in range(2):
        send(explorer, "select", chart="rr", beat=beat, revision=revision)
    assert not explorer.state.desk.decisions and f"Selected: {beat:.2f} s" in picture(explorer).text
    for _ in range(2):
        send(explorer, "reject", revision=revision + 1)
    assert len(explorer.state.desk.history) == 1 and "is rejected" in explorer._said.value
    assert not explorer._refusal.value


def test_a_beat_that_is_out_of_view_is_not_decided(explorer):
    press(explorer, "next_beat", "later", "later", "keep")
    assert not explorer.state.desk.decisions and "out of view" in explorer._refusal.value
    press(explorer, "earlier", "earlier", "keep")
    assert list(explorer.state.desk.decisions.values()) == ["keep"]


def test_every_button_has_an_action_and_a_key_of_its_own():
    markup = TOOLS.subjects() + TOOLS.decisions() + TOOLS.looking([])
    buttons = BeautifulSoup(markup, "html.parser").select("button")
    assert {button["data-action"] for button in buttons} <= {*actions.CHANGES, *actions.OTHERS}
    assert len({button["data-key"] for button in buttons}) == len(buttons)


def test_names_and_markers_stay_text_in_the_picture(lab):
    beats = tilt_test().assign(marker="")
    beats.loc[50, "marker"] = "it's <i>&amp;"
    explorer = Explorer(lab([{"subject": '<b>"x', "beats": beats}]))
    page = picture(explorer)
    assert page.select_one("[data-revision]")["data-subject"] == '<b>"x' and page.b.text == 'Subject <b>"x'
    assert json.loads(page.select_one("[data-chart=rr]")["data-targets"])[-1][2:] == [None, "it's <i>&amp;"]


def test_a_sheet_that_is_not_beside_the_notebook_gets_advice_and_no_traceback(root, monkeypatch):
    monkeypatch.chdir(root / "notebooks")
    with pytest.raises(hra.HraError, match="Did you mean '../data/example/cohort.csv'") as refusal:
        Explorer("data/example/cohort.csv")
    assert refusal.value._render_traceback_() == [f"HraError: {refusal.value}"]


def test_a_decision_is_marked_in_both_views_and_can_be_undone(tmp_path):
    (tmp_path / "rr.txt").write_text("800\n810\n805\n870\n795\n800\n790\n")
    explorer = Explorer(file=tmp_path / "rr.txt", filter="none")
    whole = gi(explorer)
    click_pair(explorer, 870, 795)
    press(explorer, "reject")
    assert explorer.view.recording.decisions == {3.285: "reject"} and gi(explorer) == 100 * 125 / 250
    assert explorer.trace.value.count('data-mark="rejected by hand"') == 3  # the beat, and its two pairs
    exec(explorer.view.code(), names := {})
    assert hra.asymmetry(names["x"])["gi"] == 50
    press(explorer, "withdraw")
    assert not explorer.view.recording.decisions and gi(explorer) == whole
    for expected in (50, whole):
        press(explorer, "undo")
        assert gi(explorer) == expected
    press(explorer, "undo")
    assert "nothing to undo" in explorer._refusal.value and "reach no report" in explorer._saving.value


def test_disputed_beats_and_needy_subjects_come_in_order(lab):
    beats = tilt_test(1)
    for at, height in ((100, 220), (200, 330), (700, 400)):  # sinus slowings, which only the quotient filter removes
        beats.loc[at : at + 9, "rr"] += np.linspace(height, 0, 10).round()
    explorer = Explorer(lab([{}, {"beats": beats.drop(columns="time_s")}, {"tilt_up": 200}]), filter="ectopic")
    order = []
    for _ in range(3):
        press(explorer, "next_subject")
        order.append(explorer.subject.value)
    assert order[-1] == "s0" and order == list(explorer.subject.options)
    explorer.subject.value = "s1"
    table = review.disputed(explorer.view)
    assert [sorted(table.index[at : at + 2]) for at in (0, 2, 4)] == [[199, 200], [99, 100], [699, 700]]
    step_s = explorer.view.segment.dominant_step().time_s
    assert list(explorer.state.doubtful()) == list(dict.fromkeys([step_s, *table["time_s"]]))
    press(explorer, "next_beat", "next_beat")
    before = gi(explorer)
    press(explorer, "reject")
    assert gi(explorer) - before == pytest.approx(table["shift"].iloc[0])
    assert explorer.state.span[0] < table["time_s"].iloc[0] < explorer.state.span[1] < explorer.state.span[0] + 31


def test_a_long_trace_is_thinned_but_hides_no_spike():
    values = np.random.default_rng(0).normal(800, 10, 100_000)
    values[[5, 54_321, 99_999]], values[70_000:71_000] = [1500, 300, 1400], np.nan
    shown = trace.envelope(values, np.arange(values.size))
    assert list(most_extreme(np.arange(1000), np.ones(1000), 30)[:3]) == [0, 1, 2]  # ties go to the first
    assert shown.size <= 1400 and {5, 54_321, 99_999} <= set(shown) and np.isnan(values[shown]).any()


def test_times_are_set_in_order_and_the_studys_window_follows(lab):
    explorer = Explorer(lab([{"tilt_start": 390}]), protocol={"length_s": 60, "windows": {"w": {"start": "tilt_up"}}})
    send(explorer, "move_time", start=401, end=381.04)
    assert explorer.view.times == {"tilt_start": 370, "tilt_up": 380} and explorer.view.start_s == 380
    send(explorer, "set_time", name="syncope", start=100)
    assert "syncope was not moved" in explorer._refusal.value and "syncope" not in explorer.view.times
    send(explorer, "set_time", name="syncope", start=420)
    assert "window w would overlap syncope" in explorer._message.value


def saved(sheet):
    return pd.read_csv(sheet.with_name("cohort.corrections.csv"), sep=None, engine="python", keep_default_na=False)


def test_two_explorers_and_a_hand_written_row_lose_nothing(lab):
    sheet, times = lab([{}, {}]), tilt_test()["time_s"]
    recordings = {path: path.read_bytes() for path in sheet.parent.iterdir()}
    sheet.with_name("cohort.corrections.csv").write_text(
        f"subject;action;time_s;by\ns0;keep;{times[1]:.1f};Ż\n", "utf-8"
    )
    one, two = Explorer(sheet), Explorer(sheet)
    for explorer, beat, tilt in ((one, 10, 410), (two, 20, 420)):
        reject(explorer, times[beat], "=cough" if explorer is one else "")
        explorer.state.set_time("tilt_up", tilt)
    for explorer in (one, two):
        press(explorer, "save")
    assert "Meanwhile 410.0 was saved" in two._said.value and len(two.view.recording.decisions) == 3
    press(two, "undo")
    press(two, "save")
    press(one, "save")
    table = saved(sheet)
    assert table["action"].tolist() == ["keep", "reject", "reject", "tilt_up"] and table["by"][0] == "Ż"
    assert table["time_s"].iloc[-1] == 410 and "replaces" not in table["note"].iloc[-1]
    assert table["note"][1] == "'=cough" and one.view.recording.decisions == hra.load_cohort(sheet)["s0"].decisions
    assert all(path.read_bytes() == content for path, content in recordings.items())


def test_notes_and_a_persons_own_cells_survive(lab):
    sheet, time = lab([{}]), tilt_test()["time_s"][10]
    path = sheet.with_name("cohort.corrections.csv")
    path.write_text(f"# checked in May\nsubject,action,time_s,note,by\ns0,reject,{time},on the ECG,AK\n")
    original, explorer = path.read_text(), Explorer(sheet)
    explorer.click_trace(time)
    press(explorer, "withdraw", "save", "undo", "save")
    assert path.read_text() == original
    reject(explorer, time, "sure")
    press(explorer, "save")
    assert path.read_text() == original.replace("on the", "sure; on the")


def test_a_second_click_in_a_dense_cloud_finds_the_beat_of_the_first(tmp_path):
    (tmp_path / "rr.txt").write_text("800\n830\n820\n810\n" * 20)
    explorer = Explorer(file=tmp_path / "rr.txt")
    for action, expected in (("reject", 1), ("withdraw", 0)):
        click_pair(explorer, 800, 830)
        press(explorer, action)
        assert len(explorer.view.recording.decisions) == expected


def test_a_failed_save_leaves_the_file_whole_and_the_decisions_in_hand(lab, monkeypatch):
    sheet, times = lab([{}]), tilt_test()["time_s"]
    explorer = Explorer(sheet)
    reject(explorer, times[10])
    press(explorer, "save")
    reject(explorer, times[20])

    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        press(explorer, "save")
    assert "still here" in explorer._refusal.value and len(saved(sheet)) == 1
    press(explorer, "save")
    assert saved(sheet)["time_s"].tolist() == [times[10], times[20]]


def test_many_saves_at_once_lose_nothing(lab):
    sheet, times = lab([{}]), tilt_test()["time_s"]
    cohort = assembly.uncorrected(sheet)

    def save(beat):
        desk = Desk(cohort)
        desk.decide({Key("s0", "", "beat", float(times[beat])): "reject"})
        desk.save()

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(save, range(24)))
    assert len(hra.load_cohort(sheet)["s0"].decisions) == 24


def test_a_decision_is_saved_for_its_own_visit(lab):
    sheet = lab([{"subject": "007", "visit": "pre"}, {"subject": "007", "visit": "post"}])
    explorer = Explorer(sheet)
    explorer.visit.value = "post"
    reject(explorer, tilt_test(1)["time_s"][10])
    press(explorer, "save")
    cohort = hra.load_cohort(sheet)
    assert not cohort["007"].decisions and len(cohort.visit("post")["007"].decisions) == 1
    exec(explorer.view.code(), names := {})
    assert hra.asymmetry(names["x"])["gi"] == gi(explorer)


def test_a_step_that_decides_gi_leads_to_its_subject_and_its_beat(lab):
    beats = tilt_test(1).drop(columns="time_s")
    beats["rr"] = beats["rr"].rolling(5, min_periods=1).mean().round()
    assert "one step" not in "".join(Explorer(lab([{}, {"beats": beats}, {}])).state.order().values())
    beats.loc[300:339, "rr"] += np.linspace(150, 0, 40).round()  # a sudden slowing, which no filter removes
    explorer, step_s = Explorer(lab([{}, {"beats": beats}, {}])), beats["rr"].cumsum()[300] / 1000
    press(explorer, "next_subject")
    assert explorer.subject.options[0] == "s1" and f"s1: one step decides GI (at {step_s:.1f} s" in explorer._said.value
    press(explorer, "next_beat")
    assert explorer.state.focus == pytest.approx(step_s) and "one step makes" in explorer._message.value


def test_a_saved_time_is_marked_and_can_be_withdrawn(lab):
    sheet = lab([{"tilt_start": 390}])
    sheet.with_name("cohort.corrections.csv").write_text("subject,action,time_s\ns0,tilt_start,410\ns0,tilt_up,420\n")
    explorer = Explorer(sheet)
    assert "tilt_up (corrected)" in picture(explorer).text
    send(explorer, "withdraw_time", name=picture(explorer).select("[data-action=withdraw_time]")[-1]["name"])
    press(explorer, "save")
    assert "corrected" not in picture(explorer).text
    assert hra.load_cohort(sheet).times("s0") == explorer.view.times == {"tilt_start": 390, "tilt_up": 400}


def test_a_save_says_whose_changes_it_wrote(lab):
    sheet = lab([{}, {}])
    explorer = Explorer(sheet, "s1")
    reject(explorer, tilt_test(1)["time_s"][10])
    explorer.path.value = str(sheet.with_name("f0.csv"))
    reject(explorer, tilt_test()["time_s"][10])
    press(explorer, "save")
    assert "Saved 1 change, for s1. The file f0 is in no sheet" in explorer._said.value


@pytest.mark.parametrize("overwritten", [False, True])
def test_vanished_decisions_are_named_and_can_be_written_again(lab, overwritten):
    sheet, times = lab([{}, {}]), tilt_test()["time_s"]
    path, added = sheet.with_name("cohort.corrections.csv"), round(times[10] + 0.4, 3)
    path.write_text(f"subject,action,time_s,note,by\ns0,add,{added},faint,AK\ns1,exclude,,<ill>,AK\n")
    explorer, before = Explorer(sheet), saved(sheet)
    reject(explorer, times[20] if overwritten else added)  # the latter cannot be saved without the vanished R wave
    path.write_text("subject,action,time_s\n") if overwritten else path.unlink()
    press(explorer, "save", "save")
    said = BeautifulSoup(explorer._saving.value, "html.parser").text
    assert f"the R wave at {added:.2f} s of s0: add" in said and "the exclusion of s1: <ill>" in said
    press(explorer, "write_again")
    assert "vanished" not in explorer._saving.value and not explorer._refusal.value
    after = saved(sheet).query("action != 'reject'").reset_index(drop=True)
    assert after[before.columns].equals(before) and len(hra.load_cohort(sheet)["s0"].decisions) == 1


def test_an_excluded_subject_is_named_comes_last_and_stays_excluded(lab):
    sheet = lab([{"tilt_up": 200}, {}])
    sheet.with_name("cohort.corrections.csv").write_text("subject,action,time_s,note\ns0,exclude,,<ill>\n")
    explorer = Explorer(sheet)
    assert "Excluded: <ill>" in picture(explorer).text and explorer.subject.options == ("s1", "s0")
    reject(explorer, tilt_test()["time_s"][10])
    press(explorer, "save")
    assert hra.load_cohort(sheet).excluded == {"s0": "<ill>"} and len(saved(sheet)) == 2


def test_a_day_has_hours_and_a_bridged_beat_is_no_warning(tmp_path):
    rr = tilt_test(pressure=False)["rr"]
    np.savetxt(tmp_path / "long.txt", np.tile(rr[:400], 40), "%d")
    explorer = Explorer(file=tmp_path / "long.txt")
    assert {"1:00:00", "3:00:00"} <= {tick.text for tick in picture(explorer).select(".hra-x")}
    reject(explorer, explorer.view.recording.beats["time_s"][10])
    assert "bridged" in explorer._remarks.value and not explorer._message.value


TRUE = np.loadtxt(EXAMPLE_ECG.with_name("true_r_waves_s.txt"))
MISSED, FALSE = TRUE[45], TRUE[95] + 0.5


@pytest.fixture
def ecg_sheet(tmp_path):
    """A sheet whose one subject is the made-up ECG."""
    shutil.copytree(EXAMPLE_ECG.parent, tmp_path / "ecg", copy_function=shutil.copyfile)
    (tmp_path / "cohort.csv").write_text("subject,file\np,ecg/made_up.csv\n")
    return tmp_path / "cohort.csv"


def click_ecg(explorer, time):
    send(explorer, "select", chart="ecg", start=time)


def test_the_missed_and_the_false_beat_are_found_and_mended(ecg_sheet):
    explorer = Explorer(ecg_sheet)
    press(explorer, "next_beat", "reject", "add")
    assert abs(explorer.state.focus - MISSED) < 1 and "there already" in explorer._refusal.value
    stretch = picture(explorer).select_one("[data-chart=ecg]")["data-x"]
    click_ecg(explorer, MISSED + 0.06)
    assert picture(explorer).select_one("[data-chart=ecg]")["data-x"] == stretch  # it stays under the mouse
    press(explorer, "reject")
    assert "No interval ends" in explorer._refusal.value
    press(explorer, "add")
    assert "are withdrawn" in explorer._said.value and not explorer.view.recording.decisions
    press(explorer, "next_beat", "remove", "next_beat")
    assert "last doubtful beat" in explorer._said.value
    np.testing.assert_allclose(explorer.view.recording.r_waves, TRUE, atol=0.001)
    exec(explorer.view.code(), names := {})
    assert hra.asymmetry(names["x"])["gi"] == gi(explorer)

    press(explorer, "save")
    assert "before their R waves were mended" in hra.load_cohort(ecg_sheet).warnings[-1]
    again = Explorer(ecg_sheet)
    assert "before R waves were mended, a missed beat" in again._message.value
    for time, left in ((FALSE, ["add"]), (MISSED, [])):
        click_ecg(again, time)
        press(again, "withdraw")
        assert list(again.view.recording.mends.values()) == left


def test_a_marked_r_wave_says_why_and_still_flags_the_intervals_that_touch_it(ecg_sheet):
    table = ecg_sheet.parent / "ecg/made_up.csv"
    recording = hra.read(table)
    marked = recording.beat_near(TRUE[46])
    recording.marks = {marked: "a <jerk>"}
    recording.raw["flagged"] = recording.raw["time_s"].isin([marked, recording.beat_near(TRUE[47])])
    table.write_text(beat_table.write(recording))
    explorer = Explorer(ecg_sheet)
    press(explorer, "next_beat")
    assert "a <jerk>" in picture(explorer).select_one("[data-chart=ecg]").text
    click_ecg(explorer, MISSED)
    press(explorer, "add")
    assert explorer.view.recording.beats["status"][44:47].tolist() == ["ok", "flagged", "flagged"]
    press(explorer, "later_beat", "remove")
    assert not explorer.view.recording.raw["flagged"].any()


def test_without_its_waveform_the_explorer_says_so_and_takes_a_folder(ecg_sheet, tmp_path):
    (tmp_path / "raw").mkdir()
    (tmp_path / "ecg/made_up.edf").rename(tmp_path / "raw/made_up.edf")
    explorer = Explorer(ecg_sheet)
    assert "made_up.edf was not found" in explorer._remarks.value and not picture(explorer).select(".hra-ecg")
    assert "was not found" in explorer.draw_ecg().axes[0].texts[0].get_text()
    explorer.folder.value = str(tmp_path / "raw")
    for each in (explorer, Explorer(ecg_sheet, waveforms=tmp_path / "raw")):
        assert picture(each).select(".hra-ecg") and "not found" not in each._remarks.value
    assert [ax.get_title()[:16] for ax in explorer.draw_ecg().axes[:2]] == ["The R wave at 41", "The R wave at 85"]


def test_both_postures_keep_their_marked_beats(ecg_sheet):
    ecg_sheet.write_text("subject,file,phase\np,ecg/made_up.csv,tilt\np,ecg/made_up.csv,supine\n")
    joined, (marked,) = hra.load_cohort(ecg_sheet)["p"], hra.read(ecg_sheet.parent / "ecg/made_up.csv").marks
    assert sorted(joined.marks) == pytest.approx([marked, marked + joined.span_s[1] - TRUE[-1]], abs=0.002)


def test_a_doubt_of_the_second_posture_says_how_to_reach_the_joined_clock(ecg_sheet):
    lines = (ecg_sheet.parent / "ecg/made_up.csv").read_text().replace("(at 41.7 s)", "(at 99.9 s)")
    (ecg_sheet.parent / "ecg/other.csv").write_text(lines)
    ecg_sheet.write_text("subject,file,phase\np,ecg/made_up.csv,tilt\np,ecg/other.csv,supine\n")
    cohort = hra.load_cohort(ecg_sheet)
    (of_tilt,) = (warning for warning in cohort.warnings if "41.7 s" in warning)
    shift = float(of_tilt.partition("(add ")[2].split()[0])
    assert shift == pytest.approx(cohort["p"].span_s[1] - TRUE[-1], abs=0.002) and "99.9 s" in str(cohort.warnings)
    ecg_sheet.with_suffix(".corrections.csv").write_text(f"subject,phase,action,time_s\np,tilt,add,{MISSED}\n")
    with pytest.raises(hra.HraError, match="is before the tilt"):
        hra.load_cohort(ecg_sheet)


def test_the_ecg_of_a_second_posture_is_on_the_joined_clock(ecg_sheet):
    ecg_sheet.write_text("subject,file,phase\np,ecg/made_up.csv,tilt\np,ecg/made_up.csv,supine\n")
    explorer = Explorer(ecg_sheet)
    shift = explorer.view.recording.span_s[1] - TRUE[-1]
    for time in (MISSED, MISSED + shift):
        click_ecg(explorer, time + 0.05)
        assert explorer.state.focus == pytest.approx(time, abs=0.002)
