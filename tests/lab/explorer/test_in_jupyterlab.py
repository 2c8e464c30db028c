"""The explorer in a real browser. Each test starts JupyterLab, so each tries many things."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from browser import explorer_on_screen
from conftest import tilt_test
from playwright.sync_api import expect

import hra
from hra.bundled import NOTEBOOKS
from hra.lab.explorer import EXAMPLE_ECG

NOTEBOOK = NOTEBOOKS / "06_explore_a_recording.ipynb"
# Each picture takes the kernel a little longer, and none is finished while the file `hold` exists.
BUSY = """import os, time, hra.lab.explorer.panels as panels
def slowly(*arguments, draw=panels.poincare):
    time.sleep(0.03)
    while os.path.exists("hold"):
        time.sleep(0.03)
    return draw(*arguments)
panels.poincare = slowly"""
# What the picture showed at each press of the mouse or a key, noted apart from the explorer's own script.
WITNESS = """() => {
    window.shown = [];
    const note = (action) => {
        const picture = document.querySelector("[data-revision]");
        shown.push([action, picture.dataset.subject, picture.querySelector(".hra-selected").textContent]);
    };
    addEventListener("keydown", (event) => note({r: "reject", k: "keep"}[event.key]), true);
    addEventListener("pointerdown", (event) => note(event.target.closest("button")?.dataset.action), true);
}"""


def saved(sheet):
    return pd.read_csv(sheet.with_name("cohort.corrections.csv"), dtype={"subject": str}, keep_default_na=False)


def test_what_is_corrected_in_jupyterlab_is_what_a_run_gives(lab, tmp_path, command, no_figures):
    sheet, beats = lab([{}] * 3), tilt_test()
    true = np.loadtxt(EXAMPLE_ECG.with_name("true_r_waves_s.txt"))
    (tmp_path / "raw").mkdir()  # a table leads back only to a waveform that shares a folder with it
    shutil.copyfile(EXAMPLE_ECG.with_suffix(".edf"), tmp_path / "raw/made_up.edf")
    assert command("beats", tmp_path / "raw", "--out", tmp_path / "beats")[0] == 0
    sheet.write_text(sheet.read_text() + "ecg,beats/made_up.csv,\n")
    beat = beats[beats["time_s"] > 440].iloc[0]
    with explorer_on_screen(NOTEBOOK, tmp_path, cohort="cohort.csv") as screen:
        screen.choose("Window", "T")
        screen.says("400.0 to 700.0 s")
        untouched = screen.numbers()
        screen.drag(370, 470)
        assert screen.span() == pytest.approx([370, 470], abs=2)
        screen.point(beat["time_s"], beat["rr"], f"{beat['time_s']:.2f} s")
        screen.click()
        for key, fate in (("r", "is rejected"), ("w", "is left to the filter again"), ("r", "is rejected")):
            screen.type(key)
            screen.says(f"The beat at {beat['time_s']:.2f} s {fate}")
        screen.dragging("moves a time")
        screen.drag(400, 410)
        screen.drag(410, 410.4)  # under 5 px
        screen.says("tilt_up is now 410")
        screen.press("Save")
        screen.says("Saved 2 changes")
        shown = screen.numbers()
        screen.dragging("chooses the window")
        screen.drag(420, 460)
        screen.says("HF is withheld")

        cells = screen.cells()
        screen.type("m", "x", "b")
        for menu in ("Filter", "Subject"):
            screen.page.locator(".hra-explorer").get_by_label(menu, exact=True).focus()
            screen.type("m", "0", "0")
        screen.says("filter median")
        assert screen.cells() == cells and not screen.page.locator(".jp-Dialog").count()

        for width in (1366, 900, 600):
            screen.page.set_viewport_size({"width": width, "height": 768})
            screen.page.wait_for_function(
                f"document.querySelector('.hra-explorer').getBoundingClientRect().right < {width}"
            )
            screen.page.locator(".hra-title").evaluate("title => title.scrollIntoView({block: 'start'})")
            for part in (screen.chart(), screen.chart("poincare"), screen.page.get_by_text("GI (%)")):
                expect(part).to_be_in_viewport(ratio=0.95)

        screen.page.set_viewport_size({"width": 1366, "height": 768})
        screen.open_subject("ecg")
        screen.press("Next doubtful beat")
        screen.chart("ecg").scroll_into_view_if_needed()
        screen.page.mouse.dblclick(*screen.pixel(true[45] + 0.05, chart="ecg"))
        screen.settle()
        screen.type("a", "n", "Delete", "s")
        screen.says("Saved 2 changes, for ecg")
        assert not screen.outside

    mended = hra.Study(
        hra.load_cohort(sheet), {"filter": "ectopic", "windows": {"all": {"start": "start", "end": "end"}}}
    )
    true_gi = hra.asymmetry(1000 * np.diff(true))["gi"]
    assert mended.indices("rr").query("subject == 'ecg'")["gi"].item() == pytest.approx(true_gi, abs=0.1)

    assert saved(sheet)["time_s"].tolist()[:2] == [beat["time_s"], pytest.approx(410.4, abs=0.3)] and shown != untouched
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
    counts = "1 beat (1 rejected, 0 kept), 2 R waves (1 added, 1 removed) and 1 event time were corrected by hand"
    assert counts in (results / "methods.txt").read_text("utf-8")
    assert "cohort.corrections.csv" in json.loads((results / "run.json").read_text("utf-8"))["inputs"]


def test_a_slow_page_and_a_busy_kernel_save_only_what_the_picture_showed(lab, tmp_path):
    rows = []
    for number in range(3):
        beats = tilt_test(number, pressure=False)[["rr"]]
        beats.loc[20 + number :: 40, "rr"] += 230  # beats on which the filters disagree
        rows.append({"beats": beats})
    sheet = lab(rows)
    with explorer_on_screen(NOTEBOOK, tmp_path, slow=True, code=BUSY, cohort="cohort.csv") as screen:
        page = screen.page
        screen.open_subject("s2")
        screen.reload()
        page.get_by_label("Note").fill("meant for s2")
        screen.open_subject("s1")
        screen.press("Next doubtful beat")
        assert page.evaluate("window.slowed")

        page.get_by_role("button", name="Reject", exact=True).hover()
        page.mouse.down()  # the press begins on s1, and ends when s2 is shown
        screen.open_subject("s2")
        page.mouse.up()
        screen.says("was not carried out, since it came from an earlier picture, of s1")

        screen.press("Next doubtful beat")
        (tmp_path / "hold").touch()
        for name in ("Previous subject", "Next doubtful beat", "Reject"):
            page.get_by_role("button", name=name, exact=True).click()
        expect(page.locator(".hra-title")).to_have_css("opacity", "0.3", timeout=90_000)
        (tmp_path / "hold").unlink()
        screen.says("earlier picture, of s2")
        screen.press("Save")
        expect(page.locator(".hra-title")).to_have_css("opacity", "1")
        screen.says("No change was left to save")

        page.evaluate(WITNESS)
        keep, rng = page.get_by_role("button", name="Keep", exact=True), np.random.default_rng(0)
        for _ in range(10):
            for key in rng.choice(["N", "P", "n", "n", "p", "r", "k", "button"], 8):
                keep.click(force=True) if key == "button" else page.keyboard.press(key)
            screen.settle()
            screen.type("n", "r")  # one decision that waits for its picture
        screen.press("Save")
        shown = {(action, code, line.split()[1]) for action, code, line in page.evaluate("shown")}
    table = saved(sheet)
    assert {(row.action, row.subject, f"{row.time_s:.2f}") for row in table.itertuples()} <= shown
    assert len(table) >= 3 and not table["note"].any()
