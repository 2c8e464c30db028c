"""What Windows and Excel are documented to do, imitated here."""

import base64
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from hra.lab import storage
from hra.lab.commands import pages, store

BEATS = "800\n830\n820\n810\n800\n" * 4


def on_cp1252(*args, cwd):
    done = subprocess.run(
        [sys.executable, "-m", "hra", *args],
        cwd=cwd,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert b"Traceback" not in done.stderr
    return done


def test_a_polish_name_on_a_western_console(tmp_path):
    (tmp_path / "Michał.txt").write_text(BEATS)
    printed = on_cp1252("indices", "Michał.txt", cwd=tmp_path).stdout
    assert pd.read_csv(io.BytesIO(printed))["recording"].tolist() == ["Michał"]
    (tmp_path / "cohort.csv").write_text("subject,file\nMichał,Michał.txt\n", encoding="utf-8")
    assert b"Micha" in on_cp1252("check", "cohort.csv", cwd=tmp_path).stdout


def test_wildcards_that_the_shell_left_alone(tmp_path, command):
    folder = tmp_path / "visit [1]"
    folder.mkdir()
    for name in ("b.txt", "a.txt", "c.dat"):
        (folder / name).write_text(BEATS)
    status, out, _ = command("indices", folder / "*.txt")
    assert status == 0 and pd.read_csv(io.StringIO(out))["recording"].tolist() == ["a", "b"]
    assert command("indices", folder / "*.rea")[0] == 1


@pytest.fixture
def held(monkeypatch):
    """Refuse to rename the folders of a name so many times, as Windows does while a file in one is open."""
    refusals, rename = {}, Path.rename

    def refuse(path, target):
        if refusals.get(path.name, 0) > 0:
            refusals[path.name] -= 1
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", refuse)
    monkeypatch.setattr(storage, "_PAUSES_S", (0, 0, 0))
    return refusals


def test_a_virus_scanner_that_lets_go(tmp_path, held):
    store.publish(tmp_path / "run", {"a": b"old"})
    held["run"] = 2
    store.publish(tmp_path / "run", {"a": b"new"})
    assert (tmp_path / "run/a").read_bytes() == b"new"


def test_a_folder_that_excel_holds_costs_neither_result_nor_the_next_notebook(tmp_path, command, held, small_notebook):
    other, out = tmp_path / "other.ipynb", tmp_path / "out"
    other.write_bytes(small_notebook.read_bytes())
    store.publish(out / "small", {"label.json": b"old"})
    held["small"] = 99
    status, _, messages = command("run", small_notebook, other, "--out", out)
    assert status == 1 and str(out / "small-new-1") in messages and (out / "other/run.json").exists()
    assert (out / "small/label.json").read_bytes() == b"old"
    assert json.loads((out / "small-new-1/label.json").read_text()) == "a"


def test_a_copy_finds_the_cohort_beside_it_from_any_folder(tmp_path, command, lab, small_notebook, monkeypatch):
    sheet, copy = lab([{}]), tmp_path / "notebooks/mine.ipynb"
    copy.parent.mkdir()
    copy.write_text(small_notebook.read_text().replace("'simulated'", "'../cohort.csv'"))
    monkeypatch.chdir(tmp_path)
    assert command("run", "notebooks/mine.ipynb", "--out", "out")[0] == 0
    assert Path(store.record(tmp_path / "out/mine")["parameters"]["cohort"]) == sheet.resolve()


def test_pasted_images_jpeg_and_latex_reach_the_page_as_text_and_pictures():
    pasted, photo = (base64.b64encode(content).decode() for content in (b"pasted", b"photo"))
    text = nbformat.v4.new_markdown_cell("![mine](attachment:a.png) $\\text{a<b}$")
    text["attachments"] = {"a.png": {"image/png": pasted}}
    outputs = [
        nbformat.v4.new_output("display_data", data)
        for data in ({"image/jpeg": photo}, {"text/latex": "$\\frac{1}{2}$"})
    ]
    notebook = nbformat.v4.new_notebook(cells=[text, nbformat.v4.new_code_cell("pass", outputs=outputs)])
    page = pages.report(notebook, {}, "mine", {}, "../index.html")[1]
    assert f"data:image/png;base64,{pasted}" in page and f"data:image/jpeg;base64,{photo}" in page
    assert "<mfrac>" in page and "a<b" not in page


def test_a_page_leaves_out_only_the_warnings_that_its_overview_repeats():
    logged = nbformat.v4.new_output("stream", name="stderr", text="hra: Subject 1: a gap.\nhra: Subject 2: a pause.\n")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("pass", outputs=[logged])])
    page = pages.report(notebook, {}, "mine", {"warnings": ["Subject 1: a gap."]}, "../index.html")[1]
    assert "a pause" in page and "a gap" not in page
