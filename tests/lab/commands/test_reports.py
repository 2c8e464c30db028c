"""Whole runs, from a sheet to the output folder."""

import html
import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
from conftest import tilt_test


def table(path):
    return pd.read_csv(path, dtype={"subject": str})


def test_ten_real_people_at_140_s(shared, tmp_path, command, no_figures):
    assert (
        command(
            "run", "01", "02", "--cohort", shared / "data/prcp/cohort.csv", "-p", "window_s", 140, "--out", tmp_path
        )[0]
        == 0
    )
    expected = table(shared / "expected/prcp_windows_140s.csv").query("subject not in ['12734', '12815']")
    for folder in tmp_path.glob("0*"):
        found, left = table(folder / "tables/indices.csv"), table(folder / "tables/exclusions.csv")
        np.testing.assert_allclose(found[expected.columns[3:]], expected.iloc[:, 3:], atol=1e-6, rtol=0)
        assert left["subject"].tolist() == ["12734", "12815"] and left["reason"].str.contains("suspect").all()
        claims = table(folder / "claims.csv").query("evidence != 'published counts'")
        lacking = claims["claim"].str.contains("SBP|DBP|PP|fainters|age group")
        assert (claims["verdict"][lacking] == "not testable").all() and set(claims["evidence"]) == {"real"}
        assert (claims["verdict"][~lacking] != "not testable").sum() > 5
        assert (folder / "claims.csv").read_bytes().startswith(b"\xef\xbb\xbf")  # or Excel garbles the minus signs
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        assert record["parameters"]["window_s"] == 140 and len(record["inputs"]) == 11 and "numpy" in record["versions"]


def test_short_real_recordings_reach_every_report(shared, tmp_path, command):
    assert command("run", "--cohort", shared / "data/prcp/cohort.csv", "--out", tmp_path)[0] == 0
    pages = {path.parent.name[:2]: path.read_text(encoding="utf-8") for path in sorted(tmp_path.glob("*/report.html"))}
    assert list(pages) == ["01", "02", "03", "04", "05"]
    for page in pages.values():
        assert "shortened to" in page[: page.index("<nav")] and "Real data" in page[: page.index("<nav")]
        assert "<script" not in page and not re.search(r'src="(?!data:)|<link', page)
    for folder in tmp_path.glob("0*"):
        answer = json.loads((folder / "run.json").read_text(encoding="utf-8"))["answer"]
        assert answer and answer[0] in html.unescape(pages[folder.name[:2]].partition("<nav")[0])
        assert answer[0] in html.unescape((tmp_path / "index.html").read_text(encoding="utf-8"))
        assert len(pd.read_excel(folder / "tables.xlsx", sheet_name=None)) > 2
        pngs, pdfs = ({path.stem for path in folder.glob(f"figures/*.{kind}")} for kind in ("png", "pdf"))
        assert pngs and pngs == pdfs
    assert "<math" in pages["03"] and "no recording can supply the window T3" in pages["03"]
    assert "no multiple of the 4 ms resolution" in pages["04"] and "shortened to 146 s" in (
        tmp_path / "index.html"
    ).read_text(encoding="utf-8")


def test_posture_files_an_unreadable_file_and_hostile_text(lab, tmp_path, command, no_figures):
    codes = ["007", "=HYPERLINK(1)", "<script>alert(1)</script>", "$\\frac{$", "_a", "ż/..", "broken"]
    groups = ["$\\x$ <i>", "=2+2"]
    rows = [
        {"subject": code, "group": groups[at % 2], "phase": phase, "tilt_up": "", "beats": tilt_test(at, *seconds)}
        for at, code in enumerate(codes)
        for phase, seconds in (("supine", (380, 0)), ("tilt", (0, 380)))
    ]
    sheet, out = lab(rows), tmp_path / "out"
    (tmp_path / "f13.csv").write_bytes(bytes(range(256)))
    assert command("run", "01", "03", "04", "--cohort", sheet, "--out", out, "-p", "fainters", "=2+2")[0] == 0
    for page in [out / "index.html", *out.glob("*/report.html")]:
        assert not re.search(
            "<script|<i>", page.read_text(encoding="utf-8")
        ) and "f13.csv: this is a binary file" in page.read_text(encoding="utf-8")
    for path in out.rglob("*.csv"):
        assert not pd.read_csv(path, dtype=str).stack().dropna().str.match(r"[=@+]").any()
    assert set(table(out / "01_female_vvs_hra_bpa/tables/indices.csv")["subject"]) == {
        "'" + codes[1],
        codes[0],
        *codes[2:6],
    }


def test_nobody_left_is_one_message(lab, tmp_path, command):
    status, _, messages = command(
        "run", "02", "--cohort", lab([{}] * 2), "-p", "window_s", 900, "--out", tmp_path / "out"
    )
    assert (
        status == 1 and "does not fit" in messages and "Shorten the window" in messages and "Traceback" not in messages
    )


def test_plain_papermill_from_another_folder(root, tmp_path, no_figures):
    notebook, given = root / "notebooks/02_male_tilt_hra.ipynb", ["-p", "window_s", "180", "-p", "n_simulated", "10"]
    saved_once = "--no-request-save-on-cell-execute"  # and not after every cell, which is slow
    args = [sys.executable, "-m", "papermill", notebook, "out.ipynb", saved_once, *given]
    subprocess.run(args, cwd=tmp_path, check=True, capture_output=True)
    assert "are 180 s long" in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    assert len(list(tmp_path.iterdir())) == 1
