"""Results that someone else can run again, and that name no folder of the user's."""

import datetime
import re
import shlex
import shutil
from pathlib import Path, PureWindowsPath

import layouts
import openpyxl
import pandas as pd
import pytest
from conftest import tilt_test

import hra
from hra.lab.commands import inputs, jobs, private
from hra.lab.readers import beat_table, copies


def assert_same_recording(copy, original):
    pd.testing.assert_frame_equal(copy.raw, original.raw, check_exact=True)
    pd.testing.assert_frame_equal(copy.events, original.events, check_exact=True, check_dtype=False)
    for name in ("clock_step_s", "resolution_ms", "time_of_day_s", "marks", "notes", "decisions", "mends"):
        assert getattr(copy, name) == getattr(original, name), name


def copy_of(sheet, folder, notebook):
    texts = {"cohort": str(sheet)}
    for name, content in inputs.gather([notebook], [jobs.Planner().job(notebook, texts)], texts, folder).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return hra.load_cohort(folder / "cohort.csv")


def assert_same_cohort(copy, original):
    assert list(copy.visits) == list(original.visits) and copy.visit_word == original.visit_word
    for ours, theirs in zip((copy, *copy.visits.values()), (original, *original.visits.values()), strict=True):
        pd.testing.assert_frame_equal(ours.subjects, theirs.subjects, check_exact=True)
        assert (ours.excluded, list(ours.unreadable)) == (theirs.excluded, list(theirs.unreadable))
        assert ours.other_times == theirs.other_times and ours.evidence == theirs.evidence
        for code in theirs:
            assert_same_recording(ours[code], theirs[code])


def test_the_example_in_six_layouts_is_copied_exactly(root, tmp_path, small_notebook):
    sheet = root / "data/example/cohort.csv"
    assert_same_cohort(copy_of(sheet, tmp_path / "copy", small_notebook), hra.load_cohort(sheet))


def test_phase_files_reading_options_a_row_of_units_and_an_unreadable_file(lab, tmp_path, small_notebook):
    rows = [
        {"subject": code, "phase": phase, "tilt_up": "", "beats": tilt_test(at, *seconds)[["time_s", "rr", "sbp"]]}
        | {"device": "Polar H10", "resolution_ms": 4, "sbp_column": "sbp", "sit": "2" if phase == "tilt" else ""}
        for at, code in enumerate(["007", "=1+1", "broken"])
        for phase, seconds in (("supine", (200, 0)), ("tilt", (0, 200)))
    ]
    sheet = lab(rows)
    header, *lines = sheet.read_text().splitlines()
    sheet.write_text("\n".join([header, "," * header.count(",") + "min", *lines]))
    (tmp_path / "f5.csv").write_text("Private Name")
    original = hra.load_cohort(sheet)
    assert original.other_times["007"]["sit"] > 320 and original["007"].signals == ["rr", "sbp"]
    copy = copy_of(sheet, tmp_path / "copy", small_notebook)
    assert_same_cohort(copy, original)
    ours, theirs = (hra.Study(cohort, "male_tilt") for cohort in (copy, original))
    pd.testing.assert_frame_equal(ours.exclusions.drop(columns="reason"), theirs.exclusions.drop(columns="reason"))
    assert "broken" in set(ours.exclusions["subject"]) and ours.facts()["analysed"] == theirs.facts()["analysed"]
    assert not [path for path in (tmp_path / "copy").rglob("*.*") if b"Private" in path.read_bytes()]


def test_a_workbooks_times_become_seconds(tmp_path, small_notebook):
    layouts.beatscope(tmp_path / "a.txt", tilt_test(), start_s=36_000)
    book = openpyxl.Workbook()
    book.active.append(["Patient ID", "File", "Tilt up", "Tilt down", "sit (min)"])
    book.active.append(["a", "a.txt", datetime.time(0, 6, 40), datetime.time(10, 12, 0), datetime.time(0, 2, 5)])
    book.save(tmp_path / "cohort.xlsx")
    copy, original = (
        copy_of(tmp_path / "cohort.xlsx", tmp_path / "copy", small_notebook),
        hra.load_cohort(tmp_path / "cohort.xlsx"),
    )
    assert copy.times("a") == original.times("a") and len(copy.times("a")) == 3
    assert copy.other_times == original.other_times == {"a": {"sit": 125, "sit min": 125}}


@pytest.mark.parametrize(("old", "new"), [("recording 1", "recording 2"), ("{", ""), ('"beats": 200', '"beats": 201')])
def test_a_changed_copy_is_refused(tmp_path, old, new):
    whole = copies.write(hra.read(layouts.nova(tmp_path / "a.csv", layouts.made_up())))
    (tmp_path / "a.csv").write_text(whole.replace(old, new, 1))
    with pytest.raises(hra.HraError, match="was changed"):
        hra.read(tmp_path / "a.csv")


def test_a_folder_of_that_name_that_is_the_users_is_left_alone(tmp_path, command, small_notebook):
    (tmp_path / "inputs").mkdir()
    status, _, messages = command("run", small_notebook, "--with-inputs", "--out", tmp_path)
    assert status == 2 and "in use for something else" in messages and not list((tmp_path / "inputs").iterdir())


def test_a_run_says_that_earlier_inputs_are_not_its_own(tmp_path, command, small_notebook, monkeypatch):
    monkeypatch.setattr(jobs, "execute", lambda job: {"a": b""})
    runs = [command("run", small_notebook, "--out", tmp_path / "out", *more) for more in ([], ["--with-inputs"], [])]
    assert ["is from an earlier run" in messages for _, _, messages in runs] == [False, False, True]


def write_study(folder):
    """Four people in two conditions, with times from markers, marked beats and every kind of correction."""
    folder.mkdir()
    rows = []
    for at in range(8):
        beats, file = tilt_test(at, 90, 90), folder / f"Kowalska{at}.csv"
        if at % 2:
            layouts.nova(file, beats, [(90, "tilt up")])
        else:
            found = hra.Recording(**beats, flagged=beats.index.isin([40, 41]), events=[(90, "tilt up")])
            found.marks = {beats["time_s"][40]: "unlike the others"}
            found.origins = [{"source": "Kowalska.edf", "format": "EDF", "sampling_hz": "500", "detector": "made up"}]
            file.write_text(beat_table.write(found), encoding="utf-8")
        rows.append({"subject": f"s{at // 2}", "condition": "ab"[at % 2], "file": file, "age": 20 + at // 2})
    pd.DataFrame(rows).to_csv(folder / "people.csv", index=False)
    time = tilt_test(0, 90, 90)["time_s"]
    decisions = [f"s0,a,reject,{time[50]},", f"s0,a,remove,{time[60]},", f"s0,a,add,{time[70] + 0.4},"]
    decisions += ["s1,b,tilt_up,91,", "s3,,exclude,,withdrew"]
    (folder / "people.corrections.csv").write_text("\n".join(["subject,visit,action,time_s,note", *decisions]))
    (folder / "plan.yml").write_text("length_s: 70\nwindows:\n  rest: {end: tilt_up}\n  up: {start: tilt_up + 5}\n")


def test_moved_inputs_give_the_same_tables_and_nothing_names_the_user(tmp_path, command, no_figures, monkeypatch):
    home, first = tmp_path / "ann & bob's", tmp_path / "first"
    write_study(home)
    given = ["--cohort", home / "people.csv", "-p", "protocol", home / "plan.yml", "-p", "max_suspect_pct", 20]
    assert command("run", "08", *given, "--with-inputs", "--out", first)[0] == 0
    shutil.rmtree(home)
    for path in [*first.rglob("*.html"), *first.rglob("*.ipynb"), *first.rglob("*.txt")]:
        assert tmp_path.name not in path.read_text(encoding="utf-8"), path
    moved = (first / "inputs").rename(tmp_path / "moved")
    for path in moved.rglob("*.*"):
        assert not re.search(f"Private Name|Kowalska|{tmp_path.name}", path.read_text(encoding="utf-8")), path

    readme = (moved / "README.txt").read_text(encoding="utf-8")
    monkeypatch.chdir(moved)
    assert "PEOPLE'S DATA" in readme and command(*shlex.split(re.findall(r"hra (run .*)", readme)[-1]))[0] == 0
    before, after = (
        {path.name: path.read_bytes() for path in out.glob("08*/**/*.csv")}
        for out in (first, tmp_path / "results-again")
    )
    assert before == after and len(before) > 8 and b"withdrew" in before["exclusions.csv"]


def test_a_folder_is_hidden_however_it_is_spelt_and_nothing_else_is():
    folders = private.pattern([PureWindowsPath("C:/Users/ann"), Path("/data"), Path("/")])
    spelt = [r"C:\Users\ann\a.csv", r"'C:\\Users\\ann\\a.csv'", "C:/Users/ann/a.csv", "in /data", "\x1b[32m/data/a.py"]
    assert private.hidden(spelt, folders) == ["a.csv", "'a.csv'", "a.csv", "in .", "\x1b[32ma.py"]
    others = ["https://physionet.org/data/a", "</data>", "/database/a", "iVBOR/data/w0K", "1 / 2"]
    assert private.hidden(others, folders) == others
