"""The index and the reports as a reader meets them: their words, their links, and their fit on screen and paper."""

import base64
import html
import json
import os
import re
import shutil

import nbformat
import pandas as pd
import pytest
from conftest import ROOT

from hra import bundled, plots
from hra.lab.commands import index, pages, sweep_results
from hra.papers.claims.evaluation import published
from hra.report import output, tables
from hra.report.page import Page

PAPERS = bundled.settings("papers")["papers"]
A4_PX = 680  # the 180 mm between the margins


def finished(out, name, claims="", **facts):
    """A run's folder with only what the first release wrote, and these facts."""
    (out / name).mkdir(parents=True)
    record = {"format": 1, "notebook": name, "title": name, "fingerprint": "", "files": {}}
    (out / name / "run.json").write_text(json.dumps(record | facts))
    if claims:
        (out / name / "claims.csv").write_text(f"id,verdict,headline\n{claims}")


def rows_of_index(out):
    index.write(out)
    page = (out / "index.html").read_text(encoding="utf-8")
    return [" ".join(html.unescape(re.sub("<[^>]*>", " ", row)).split()) for row in page.split("<tr>")[2:]]


def test_each_papers_sentence_has_a_main_claim_behind_it():
    assert all(published(name).loc[paper["claim"], "headline"] for name, paper in PAPERS.items())


def test_the_index_counts_the_main_claims_that_were_tested(tmp_path):
    claims = "a,agrees,True\ngi_tilt,differs,True\nb,agrees,True\nc,not testable,True\nd,inconclusive,False"
    finished(tmp_path, "02_male_tilt_hra", claims, departures=["S was shortened."])
    women, men, _, last = rows_of_index(tmp_path)
    assert (
        "Not as published Of the main findings that could be tested, 2 agree and 1 differs." in men
        and "S was shortened." in men
    )
    assert "Not run" in women and "ten healthy adults" in last


def test_what_real_people_showed_follows_the_replication(tmp_path, monkeypatch):
    monkeypatch.setattr(bundled, "REPORTS", tmp_path)
    (tmp_path / "replication.md").write_text(
        "# Real\n[a](replication.csv) [b](../docs/b.md) [c](../notebooks/02_male_tilt_hra.ipynb)"
    )
    finished(tmp_path / "out", "02_male_tilt_hra")
    for verdict, said in (("agrees", "Found too"), ("inconclusive", "Cannot tell")):
        table = f"cohort,notebook,id,verdict,headline\nncsu,02,gi_tilt,{verdict},True\n".encode()
        (tmp_path / "replication.csv").write_bytes(table)
        assert re.search(
            f"ncsu: {said} Of the main findings that could be tested, 1 .* prcp: Not tested",
            rows_of_index(tmp_path / "out")[1],
        )
    page = (tmp_path / "out/replication.html").read_text(encoding="utf-8")
    assert f'{base64.b64encode(table).decode()}" download="replication.csv">a</a>' in page
    assert "b (<code>docs/b.md</code>)" in page and '<a href="02_male_tilt_hra/report.html">c</a>' in page


def test_a_table_and_a_figure_link_to_their_files(tmp_path, monkeypatch):
    shown = []

    def display(data, raw, metadata):
        shown.append(nbformat.v4.new_output("display_data", data, metadata=metadata or {}))

    monkeypatch.setenv("HRA_OUT", str(tmp_path))
    monkeypatch.setattr(output, "display", display)
    page = Page("mine")
    page.table("my #1", pd.DataFrame({"gi": [50.0]}), "Saved.")
    page.show(pd.DataFrame({"gi": [51.0]}), "Only shown.")
    page.figure("plot", plots.panels(width=1, height=1)[0], "Drawn.")
    files = {path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in tmp_path.glob("*/*")}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("pass", outputs=shown)])
    text = pages.report(notebook, files | {"tables.xlsx": b""}, "mine", {}, "")[1]
    table, book, pdf, png = "tables/my%20%231.csv", "tables.xlsx", "figures/plot.pdf", "figures/plot.png"
    assert [re.findall('href="(.*?)"', part) for part in re.split(r"Saved\.|Only shown\.", text)] == [
        ["notebook.ipynb", book, pdf, png, table],
        [table, book],
        [book, png, pdf, png],
    ]


def test_a_sweep_marks_no_effect_and_the_published_size_in_units_and_names_no_folder(tmp_path, monkeypatch):
    panels, draw = [], sweep_results._panel
    monkeypatch.setattr(sweep_results, "_panel", lambda ax, *more: (panels.append(ax), draw(ax, *more)))
    claim = {"id": "sd1_tilt", "claim": "SD1 falls", "published": "by 9 ms", "kind": "effect", "verdict": "agrees"}
    claim |= {"observed": -8, "ci_low": -10, "ci_high": -6, "p": 0.01, "none": 0, "size": -9, "size_to": -9.5}
    for name in "ab":
        (tmp_path / name).mkdir()
        pd.DataFrame([claim]).to_csv(tmp_path / name / "claims.csv", index=False)
    runs = [sweep_results.Run({"cohort": str(tmp_path / name / "cohort.csv")}, name, "") for name in "ab"]
    sweep_results.write(tmp_path, "02_male_tilt_hra", runs, {})
    (ax,), page = panels, (tmp_path / "index.html").read_text(encoding="utf-8")
    assert ax.get_ylabel() == "ms" and [list(line.get_ydata()) for line in ax.lines[:2]] == [[0, 0], [-9, -9]]
    assert ax.get_xticklabels()[0].get_text() == os.path.join("a", "cohort.csv") and tmp_path.name not in page


@pytest.fixture(scope="module")
def tab():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        yield browser.new_page(offline=True)


def test_the_four_papers_fit_on_the_first_screen(tab, tmp_path):
    claims = "a,agrees,True\nb,differs,True\nc,inconclusive,True\nd,inconclusive,True"
    for name in PAPERS:
        finished(tmp_path, name, claims, cohort="simulated", evidence="simulated", warnings=["a"], departures=["b"])
    index.write(tmp_path)
    tab.set_viewport_size({"width": 1280, "height": 720})
    tab.emulate_media(media="screen")
    tab.goto((tmp_path / "index.html").as_uri())
    last = tab.locator(".papers tr").nth(4).bounding_box()
    assert last["y"] + last["height"] < 720


def wide(columns):
    """A table of text, like those that set a paper's numbers beside ours."""
    cells = {f"Published, VVS(+) {at}": ["−1234.56 (−1234.56 to 1234.56)", "p < 0.001"] for at in range(columns)}
    return tables.to_html(pd.DataFrame(cells))


@pytest.mark.parametrize("name", [*PAPERS, "08_your_own_study"])
def test_no_table_is_cut_off_in_print_and_no_page_is_wider_than_a_phone(tab, name):
    notebook = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4)  # with the tables of its default run
    made_up = [nbformat.v4.new_output("display_data", {"text/html": wide(columns)}) for columns in (8, 10, 12, 20)]
    notebook.cells.append(nbformat.v4.new_code_cell("pass", outputs=made_up))
    tab.set_content(pages.report(notebook, {}, name, {}, "")[1].replace("<details", "<details open"))
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": A4_PX, "height": 900})
    edges = tab.evaluate("[...document.querySelectorAll('tr')].map((row) => row.getBoundingClientRect().right)")
    assert len(edges) > 20 and max(edges) <= A4_PX + 1
    tab.emulate_media(media="screen")
    tab.set_viewport_size({"width": 390, "height": 800})
    assert tab.evaluate("document.documentElement.scrollWidth") == 390
