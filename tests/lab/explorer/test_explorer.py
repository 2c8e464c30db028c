import datetime
import json
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from browser import explorer_on_screen
from bs4 import BeautifulSoup
from conftest import tilt_test
from playwright.sync_api import expect

import hra
from hra.lab.cohorts import assembly
from hra.lab.cohorts.corrections import Key
from hra.lab.explorer import Explorer, review, trace
from hra.lab.explorer.desk import Desk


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
    assert "no pair" in explorer._message.value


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


def gesture(explorer, **message):
    """What the browser sends."""
    whose = {"subject": explorer.state.subject, "visit": explorer.state.visit, "revision": explorer.revision}
    explorer._acting(explorer._gesture)(whose | {"chart": "rr", "beat": None, "start": 0, "end": None} | message)


def click_trace(explorer, time):
    gesture(explorer, start=time, beat=time)


def click_pair(explorer, x, y):
    """Click the topmost point at this place of the Poincaré plot."""
    chart = BeautifulSoup(explorer.trace.value, "html.parser").select_one("[data-chart=poincare]")
    ends, targets = chart["data-x"], chart["data-targets"]
    across, up = np.interp([x, y], json.loads(ends), [0, 100])
    beats = [beat for left, down, beat, _ in json.loads(targets) if np.hypot(left - across, 100 - down - up) < 0.1]
    gesture(explorer, chart="poincare", beat=beats[-1])


@pytest.mark.parametrize("stale", [{"subject": "001"}, {"visit": "post"}, {"revision": 0}])
def test_a_stale_gesture_changes_nothing(explorer, stale):
    beat = explorer.view.recording.beats["time_s"][50]
    gesture(explorer, beat=beat, **stale)
    assert not explorer.state.desk.decisions and "nothing was changed" in explorer._refusal.value
    gesture(explorer, beat=beat)
    assert explorer.state.desk.decisions == {Key("007", "", "beat", beat): "reject"}


def test_names_and_markers_stay_text_in_the_picture(lab):
    beats = tilt_test().assign(marker="")
    beats.loc[50, "marker"] = "it's <i>&amp;"
    explorer = Explorer(lab([{"subject": '<b>"x', "beats": beats}]))
    page = BeautifulSoup(explorer.trace.value, "html.parser")
    assert page.select_one("[data-revision]")["data-subject"] == '<b>"x' and page.b.text == 'Subject <b>"x'
    assert json.loads(page.select_one("[data-chart=rr]")["data-targets"])[-1][2:] == [None, "it's <i>&amp;"]


def test_a_sheet_that_is_not_beside_the_notebook_gets_advice_and_no_traceback(root, monkeypatch):
    monkeypatch.chdir(root / "notebooks")
    with pytest.raises(hra.HraError, match="Did you mean '../data/example/cohort.csv'") as refusal:
        Explorer("data/example/cohort.csv")
    assert refusal.value._render_traceback_() == [f"HraError: {refusal.value}"]


def test_a_click_in_either_view_decides_marks_both_and_can_be_undone(tmp_path):
    (tmp_path / "rr.txt").write_text("800\n810\n805\n870\n795\n800\n790\n")
    explorer = Explorer(file=tmp_path / "rr.txt", filter="none")
    whole = gi(explorer)
    click_pair(explorer, 870, 795)
    assert explorer.view.recording.decisions == {3.285: "reject"} and gi(explorer) == 100 * 125 / 250
    assert explorer.trace.value.count('data-mark="rejected by hand"') == 3  # the beat, and its two pairs
    exec(explorer.view.code(), names := {})
    assert hra.asymmetry(names["x"])["gi"] == 50
    explorer.click_trace(3.285)
    assert not explorer.view.recording.decisions and gi(explorer) == whole
    for expected in (50, whole):
        explorer.buttons["Undo"].click()
        assert gi(explorer) == expected
    assert explorer.buttons["Undo"].disabled and explorer.buttons["Save"].disabled


def test_disputed_beats_and_needy_subjects_come_in_order(lab):
    beats = tilt_test(1)
    for at, height in ((100, 220), (200, 330), (700, 400)):  # sinus slowings, which only the quotient filter removes
        beats.loc[at : at + 9, "rr"] += np.linspace(height, 0, 10).round()
    explorer = Explorer(lab([{}, {"beats": beats.drop(columns="time_s")}, {"tilt_up": 200}]), filter="ectopic")
    order = []
    for _ in range(3):
        explorer.buttons["Next subject"].click()
        order.append(explorer.subject.value)
    assert order[-1] == "s0"
    explorer.subject.value = "s1"
    table = review.disputed(explorer.view)
    assert [sorted(table.index[at : at + 2]) for at in (0, 2, 4)] == [[199, 200], [99, 100], [699, 700]]
    explorer.buttons["Next disputed beat"].click()
    before = gi(explorer)
    explorer.buttons["Reject"].click()
    assert gi(explorer) - before == pytest.approx(table["shift"].iloc[0])
    assert explorer.state.span[0] < table["time_s"].iloc[0] < explorer.state.span[1] < explorer.state.span[0] + 31


def test_a_long_trace_is_thinned_but_hides_no_spike():
    values = np.random.default_rng(0).normal(800, 10, 100_000)
    values[[5, 54_321, 99_999]], values[70_000:71_000] = [1500, 300, 1400], np.nan
    shown = trace.envelope(values, np.arange(values.size))
    assert shown.size <= 1400 and {5, 54_321, 99_999} <= set(shown) and np.isnan(values[shown]).any()


def test_times_are_set_in_order_and_the_studys_window_follows(lab):
    explorer = Explorer(lab([{"tilt_start": 390}]), protocol={"length_s": 60, "windows": {"w": {"start": "tilt_up"}}})
    explorer.drag.value = "times"
    gesture(explorer, start=401, end=381.04)
    assert explorer.view.times == {"tilt_start": 370, "tilt_up": 380} and explorer.view.start_s == 380
    explorer.click.value = "syncope"
    click_trace(explorer, 100)
    assert "syncope was not moved" in explorer._refusal.value and "syncope" not in explorer.view.times
    click_trace(explorer, 420)
    assert "window w would overlap syncope" in explorer._message.value and explorer.click.value == ""


def saved(sheet):
    return pd.read_csv(sheet.with_name("cohort.corrections.csv"), sep=None, engine="python", keep_default_na=False)


def test_two_explorers_and_a_hand_written_row_lose_nothing(lab):
    sheet, times = lab([{}, {}]), tilt_test()["time_s"]
    recordings = {path: path.read_bytes() for path in sheet.parent.iterdir()}
    sheet.with_name("cohort.corrections.csv").write_text(
        f"subject;action;time_s;by\ns0;keep;{times[1]:.1f};Ż\n", "utf-8"
    )
    one, two = Explorer(sheet), Explorer(sheet)
    one.note.value = "=cough"
    for explorer, beat, tilt in ((one, 10, 410), (two, 20, 420)):
        click_trace(explorer, times[beat])
        explorer.state.set_time("tilt_up", tilt)
    for explorer in (one, two):
        explorer.buttons["Save"].click()
    assert "Meanwhile 410.0 was saved" in two._said.value and len(two.view.recording.decisions) == 3
    two.buttons["Undo"].click()
    two.buttons["Save"].click()
    one.buttons["Save"].click()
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
    click_trace(explorer, time)
    for button in ("Save", "Undo", "Save"):
        explorer.buttons[button].click()
    assert path.read_text() == original
    explorer.note.value = "sure"
    for button in ("Reject", "Save"):
        explorer.buttons[button].click()
    assert path.read_text() == original.replace("on the", "sure; on the")


def test_a_second_click_in_a_dense_cloud_withdraws_the_first(tmp_path):
    (tmp_path / "rr.txt").write_text("800\n830\n820\n810\n" * 20)
    explorer = Explorer(file=tmp_path / "rr.txt")
    for expected in (1, 0):
        click_pair(explorer, 800, 830)
        assert len(explorer.view.recording.decisions) == expected


def test_a_failed_save_leaves_the_file_whole_and_the_decisions_in_hand(lab, monkeypatch):
    sheet, times = lab([{}]), tilt_test()["time_s"]
    explorer = Explorer(sheet)
    click_trace(explorer, times[10])
    explorer.buttons["Save"].click()
    click_trace(explorer, times[20])

    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        explorer.buttons["Save"].click()
    assert "still here" in explorer._refusal.value and len(saved(sheet)) == 1
    explorer.buttons["Save"].click()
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
    click_trace(explorer, tilt_test(1)["time_s"][10])
    explorer.buttons["Save"].click()
    cohort = hra.load_cohort(sheet)
    assert not cohort["007"].decisions and len(cohort.visit("post")["007"].decisions) == 1
    exec(explorer.view.code(), names := {})
    assert hra.asymmetry(names["x"])["gi"] == gi(explorer)


def test_what_is_corrected_in_jupyterlab_is_what_a_run_gives(root, lab, tmp_path, command, no_figures):
    sheet, beats = lab([{}] * 3), tilt_test()
    beat = beats[beats["time_s"] > 440].iloc[0]
    notebook = root / "notebooks/06_explore_a_recording.ipynb"
    with explorer_on_screen(notebook, tmp_path, cohort="cohort.csv") as screen:
        screen.choose("Window", "T")
        screen.says("400.0 to 700.0 s")
        untouched = screen.numbers()
        screen.drag(370, 470)
        assert screen.span() == pytest.approx([370, 470], abs=2)
        screen.point(beat["time_s"], beat["rr"], f"{beat['time_s']:.2f} s")
        for fate in ("is rejected", "is left to the filter again", "is rejected"):
            screen.click()
            screen.says(f"The beat at {beat['time_s']:.2f} s {fate}")
        screen.press("moves a time")
        screen.drag(400, 410)
        screen.says("tilt_up is now 4")
        screen.press("Save")
        screen.says("Saved 2 changes")
        shown = screen.numbers()
        screen.press("chooses the window")
        screen.drag(420, 460)
        screen.says("HF is withheld")
        for width in (1366, 900, 600):
            screen.page.set_viewport_size({"width": width, "height": 768})
            screen.page.wait_for_timeout(500)
            screen.page.locator(".hra-title").evaluate("title => title.scrollIntoView({block: 'start'})")
            for part in (screen.chart(), screen.chart("poincare"), screen.page.get_by_text("GI (%)")):
                expect(part).to_be_in_viewport(ratio=0.95)
        assert not screen.outside

    assert saved(sheet)["time_s"].tolist() == [beat["time_s"], pytest.approx(410, abs=0.3)] and shown != untouched
    assert command("run", "02", "--cohort", sheet, "-p", "filter", "ectopic", "--out", tmp_path / "out")[0] == 0
    results = tmp_path / "out/02_male_tilt_hra"
    row = pd.read_csv(results / "tables/indices.csv").query("subject == 's0' and window == 'T' and signal == 'rr'")
    names = {
        "Pairs": "n_pairs",
        "Mean (ms)": "mean",
        "SD1 (ms)": "sd1",
        "SD2 (ms)": "sd2",
        "GI (%)": "gi",
        "GI slow (%)": "gi_slow",
        "PI (%)": "pi",
    }
    for heading, name in names.items():
        assert shown[heading] == f"{row[name].item():.{len(shown[heading].partition('.')[2])}f}"
    assert "1 beat (1 rejected, 0 kept) and 1 event time were corrected by hand" in (results / "methods.txt").read_text(
        "utf-8"
    )
    assert "cohort.corrections.csv" in json.loads((results / "run.json").read_text("utf-8"))["inputs"]


def test_a_slow_page_shows_and_corrects_the_right_person(root, lab, tmp_path):
    sheet, notebook = lab([{}] * 3), root / "notebooks/06_explore_a_recording.ipynb"
    with explorer_on_screen(notebook, tmp_path, slow=True, cohort="cohort.csv") as screen:
        screen.open_subject("s2")
        screen.reload()
        screen.open_subject("s1")
        screen.says("Subject s1")

        screen.page.mouse.move(*screen.pixel(*tilt_test(1).loc[100, ["time_s", "rr"]]))
        screen.page.mouse.down()  # the click begins on s1, and ends when s2 is shown
        screen.open_subject("s2")
        screen.page.mouse.up()
        screen.says("That was in an earlier picture, of s1, so nothing was changed")
        screen.press("Save")
        screen.says("Saved 0 changes")
        assert not sheet.with_name("cohort.corrections.csv").exists()

        screen.says("Subject s2")
        assert screen.page.evaluate("window.slowed")
        screen.drag(100, 140)
        time, rr = tilt_test(2).loc[140, ["time_s", "rr"]]
        screen.point(time, rr, f"{time:.2f} s: {rr:.0f} ms")
        screen.click()
        screen.press("Save")
        screen.says("Saved 1 change")
    assert saved(sheet)[["subject", "action", "time_s"]].to_numpy().tolist() == [["s2", "reject", time]]
