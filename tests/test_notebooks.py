"""The notebooks' exercises, their behaviour on awkward cohorts, and their form. nbval compares their tables."""

import re
import subprocess
import sys

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from conftest import ROOT, tilt_test

from hra import bundled
from hra.report import Report, answers

NOTEBOOKS = {path.name[:2]: path for path in sorted((ROOT / "notebooks").glob("*.ipynb"))}
STUDIES = ["01", "02", "03", "04", "05", "07", "08", "09"]
RELEASES = {"f4c3b52": "09", "27507b6": "08", "c8d07ab": "06"}  # each with its last notebook
FEW_DRAWS = {"surrogates": 19, "permutations": 199, "resamples": 100, "shifts": 5}


@pytest.fixture
def execute(monkeypatch, remembered_cohorts):
    """Run a notebook's cells in this process, without rendering its figures; give its variables."""
    monkeypatch.setattr(Report, "figure", lambda self, name, figure, *args, **options: plt.close(figure))

    def run(number, notebook=None, **parameters):
        names = {}
        for cell in (notebook or nbformat.read(NOTEBOOKS[number], 4)).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
                names |= parameters if "parameters" in cell.metadata.get("tags", []) else {}
        return names

    return run


def small(number):
    return {"n_simulated": 40 if number in "03 04" else 14, **FEW_DRAWS}


@pytest.fixture(scope="module")
def finished():
    return {}


@pytest.fixture
def current(execute, finished):
    """The variables of a notebook on a small cohort. Two tests share each run."""

    def run(number):
        if number not in finished:
            finished[number] = execute(number, **small(number))
        return finished[number]

    return run


@pytest.mark.parametrize("number", ["00", *STUDIES])
def test_the_solutions_run(current, capsys, number):
    names = current(number)
    text = "\n".join(cell.source for cell in nbformat.read(NOTEBOOKS[number], 4).cells if cell.cell_type == "markdown")
    solutions = re.findall(r"<summary>Solution</summary>\s*```python\n(.*?)```", text, re.DOTALL)
    assert len(solutions) >= 3
    for solution in solutions:
        capsys.readouterr()
        exec(solution, dict(names))
        assert re.search(r"\d", printed := capsys.readouterr().out) and "nan" not in printed.lower()
    if number in "01 02 03 04":  # a simulated cohort has all that the claims need
        judged = names["report"].tables["claims"]
        untested = judged.query("verdict == 'not testable' and kind not in ['context', 'value']")
        assert set(untested["reason"]) <= {"no discordant pair", "no subject changes", "the change is constant"}
        tested = judged.query("kind in ['effect', 'null'] and verdict != 'not testable'")
        assert (tested["power"].between(0, 1) | tested["reason"].str.endswith("no size is known")).all()
        assert set(judged["evidence"]) <= {"simulated", "published counts"}


def released(commit, path):
    """A file as it was in a release. Users keep copies of its notebooks."""
    found = subprocess.run(["git", "show", f"{commit}:{path}"], cwd=ROOT, capture_output=True, encoding="utf-8")
    if found.returncode:
        pytest.skip("this copy of the project lacks its history")
    return found.stdout


def code(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("number", NOTEBOOKS)
def test_the_released_notebooks_still_run_and_their_tables_keep_their_columns(execute, current, number):
    tried = [code(nbformat.read(NOTEBOOKS[number], 4))]
    for commit in [commit for commit, last in RELEASES.items() if number <= last]:
        notebook = nbformat.reads(released(commit, f"notebooks/{NOTEBOOKS[number].name}"), 4)
        if code(notebook) in tried:
            continue
        tried.append(code(notebook))
        old = execute(number, notebook, **small(number))
        if number == "06":
            assert any(type(value).__name__ == "Explorer" for value in old.values())
            continue
        tables = current(number)["report"].tables
        for name, table in old["report"].tables.items():
            assert set(table.columns) <= set(tables[name].columns), name


AWKWARD = {
    "one subject": lambda: [{}],
    "only fainters": lambda: [{"group": "VVS", "tilt_down": 790, "age": 30}] * 2,
    "groups of one, and a flat recording": lambda: [
        {"group": "control", "age": 25, "beats": tilt_test().assign(rr=800)[["rr"]]},
        {"group": "VVS1", "syncope": 780, "age": 50},
        {"group": "NEG", "sex": "F"},
    ],
    "no controls left": lambda: [{"group": "control", "tilt_up": ""}, {"group": "x"}, {"group": "y"}, {"group": "y"}],
}


@pytest.mark.filterwarnings("error::RuntimeWarning:hra")  # a cell that calls pingouin by hand may warn of one subject
@pytest.mark.parametrize("number", STUDIES)
@pytest.mark.parametrize("cohort", AWKWARD)
def test_awkward_cohorts_reach_the_end(execute, lab, number, cohort):
    groups = "y" if cohort == "no controls left" else None
    names = execute(number, cohort=str(lab(AWKWARD[cohort]())), groups=groups, **FEW_DRAWS)
    assert len(names["report"].tables) > 4


def test_a_three_beat_window_loses_only_its_spectrum(execute, lab):
    tables = execute("02", cohort=str(lab([{}] * 3)), window_s=2.6)["report"].tables
    assert tables["indices"]["sd1"].notna().all() and tables["band_powers"]["hf"].isna().all()


@pytest.mark.parametrize("number", NOTEBOOKS)
def test_form(number):
    from papermill import inspect_notebook

    notebook = nbformat.read(NOTEBOOKS[number], 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not [
        out for cell in code for out in cell.outputs if out.output_type == "error" or out.get("name") == "stderr"
    ]
    assert NOTEBOOKS[number].stat().st_size < 1_100_000 and "widgets" not in notebook.metadata
    (cell,) = (cell for cell in code if "parameters" in cell.metadata.get("tags", []))
    helps = [parameter["help"] for parameter in inspect_notebook(NOTEBOOKS[number]).values()]
    assert len(helps) == len(re.findall(r"(?m)^\w+ =", cell.source)) and all(helps)


def test_nbval_ignores_a_figures_size_but_not_a_number(tmp_path):
    notebook = nbformat.read(NOTEBOOKS["00"], 4)
    cells, changed = [cell for cell in notebook.cells if cell.cell_type == "code"], []
    for old, new in (("height=3.6", "height=5"), ("-= 250", "-= 240")):
        (at,) = (at for at, cell in enumerate(cells) if old in cell.source)
        cells[at].source = cells[at].source.replace(old, new)
        changed.append(at)
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    args = [sys.executable, "-m", "pytest", "-rA", "--nbval", "--nbval-current-env", "changed.ipynb"]
    said = subprocess.run(args, capture_output=True, encoding="utf-8", errors="replace", cwd=tmp_path).stdout
    failed = [int(at) for at in re.findall(r"(?m)^FAILED .*Cell (\d+)", said)]
    assert f"PASSED changed.ipynb::Cell {changed[0]}" in said and failed and min(failed) >= changed[1] > changed[0]


def test_09_pools_the_sequences_of_a_persons_visits(execute, lab, capsys):
    rows = [{"subject": code, "visit": visit} for code in "ab" for visit in ("x", "y", "z")]
    names = execute("09", cohort=str(lab(rows)), visits="x, y, X", shifts=2, min_sequences=1)
    pooled = names["reflex"].set_index(["subject", "window"]).loc["a", "S"]
    joined = [
        [value for study in names["studies"] for value in (*study.series("S", signal)["a"], float("nan"))]
        for signal in ("rr", "sbp")
    ]
    expected = names["hra"].baroreflex(*joined)
    assert len(names["studies"]) == 2 and expected.notna().all()
    assert pooled[expected.index].tolist() == pytest.approx(expected.tolist())
    assert "fitted to no finding" not in capsys.readouterr().out  # that is said of simulated hearts only


def test_09_says_no_more_than_its_two_controls_allow(current):
    names = current("09")
    controls = names["report"].tables["controls"]
    side = (controls["ci_low"] > 0).astype(int) - (controls["ci_high"] < 0)
    assert side.groupby(controls["world"]).agg(list).to_dict() == {
        "lopsided reflex": [1, 1, -1],
        "no reflex": [1, 1, -1],
    }
    assert len(answers.of_notebook(NOTEBOOKS["09"].stem, {}, names["study"], []).lead) == 3


def test_the_papers_tables_are_filled_on_simulated_people_and_say_why_not_on_others(current, execute, lab):
    for number in ("01", "02", "03", "04"):
        tables = current(number)["report"].tables
        for name in bundled.settings("claims/printed")[NOTEBOOKS[number].stem]:
            cells = tables[f"published_{name}"]
            assert set(cells["reason"]) <= {"", "no discordant pair", "no subject changes"}, (number, name)
    cells = current("01")["report"].tables["published_table2"].set_index(["row", "column"])
    controls = current("01")["main"].query("group == 'VVS(-)' and signal == 'dbp' and window == 'T'")
    assert cells.loc[("DBP, SD1", "VVS(-) median T")].tolist() == ["1.30", f"{controls['sd1'].median():.2f}", ""]
    tables = execute("01", cohort=str(lab([{}] * 3, pressure=False)))["report"].tables
    cells = tables["published_table2"].set_index(["row", "column"])
    assert cells.loc[("RR, mean", "VVS(+) p")].tolist() == ["< 0.001", "", "the cohort has no fainters"]
    assert cells.loc[("PP, mean", "VVS(-) p"), "reason"] == "the cohort has no usable pressure"


def test_02_takes_a_list_as_text_and_says_that_its_settings_are_not_the_papers(execute, capsys):
    names = execute("02", cohort="symmetric", n_simulated=30, lf_hz="[0.05,0.15]", tilt_delay_s=30)
    assert names["lf_hz"] == [0.05, 0.15] and "lf_hz is [0.05, 0.15], where the paper has" in capsys.readouterr().out
    starts = names["study"].windows.query("window == 'T'").set_index("subject")["start_s"]
    assert (starts - names["study"].subjects["tilt_up"]).eq(30).all()
    missed = {"id": "gi_tilt", "kind": "effect", "verdict": "inconclusive", "shows": False, "clear": True, "n": 133}
    assert answers.lesson(NOTEBOOKS["02"].stem, missed, names["study"], ["changed"]).startswith("This run's settings")
    assert answers.lesson(NOTEBOOKS["02"].stem, missed, names["study"], []).startswith("That is a false alarm")


def test_a_fault_that_works_against_a_claim_keeps_it_from_differing(current, no_figures, capsys):
    names = current("04")

    def verdicts(fault):
        report = Report(NOTEBOOKS["04"].stem, names["study"])
        report.tables = dict(names["report"].tables)
        for _ in range(2):  # as when a cell is run again
            report.caution(fault, against=["r2", "stable"])
        capsys.readouterr()
        report.answer()
        said = capsys.readouterr().out
        assert fault in said and said.count("<li>The bins do not fit.</li>") == bool(fault)
        report.claims()
        return report.tables["claims"].set_index("id").loc[["r2", "stable"], "verdict"].tolist()

    assert verdicts("") == ["differs", "agrees"]
    assert verdicts("The bins do not fit.") == ["inconclusive", "agrees"]


@pytest.mark.parametrize(("later", "verdict"), [(-3, "differs"), (0.5, "inconclusive"), (2, "inconclusive")])
def test_a_fall_of_gi_refutes_the_paper_only_if_it_outlasts_the_first_fall_of_rr(current, no_figures, later, verdict):
    def change(points):
        p = 0.001 if abs(points) > 1.5 else 0.5
        return {"measure": "gi", "n": 100, "estimate": points, "ci_low": points - 1.5, "ci_high": points + 1.5, "p": p}

    report = Report(NOTEBOOKS["02"].stem, current("02")["study"])
    report.keep("supine_vs_tilt", pd.DataFrame([change(-3)]))
    report.keep("by_delay", pd.DataFrame([change(later) | {"start": "later"}]))
    assert report._judged().set_index("id").loc["gi_tilt", "verdict"] == verdict


def test_02_runs_on_the_windows_that_the_manual_gives_it(execute):
    (cell,) = re.findall(
        r"```python\n(windows = .*?)```", (ROOT / "docs/your-own-study.md").read_text("utf-8"), re.DOTALL
    )
    notebook = nbformat.read(NOTEBOOKS["02"], 4)
    next(each for each in notebook.cells if each.source.startswith("study = hra.Study(")).source = cell
    assert execute("02", notebook, n_simulated=8)["changes"]["n"].max() >= 8
