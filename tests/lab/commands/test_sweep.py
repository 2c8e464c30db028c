import nbformat
import pandas as pd
import pytest

from hra.lab.commands import grid, jobs


def test_a_failure_is_recorded_and_the_others_go_on(tmp_path, command, small_notebook):
    args = ["sweep", small_notebook, "--grid", "k=2,13", "--grid", "label=007,<b>"]
    status, _, _ = command(*args, "--out", tmp_path / "two", "--jobs", 2)
    table = pd.read_csv(tmp_path / "two/sweep.csv", dtype={"label": str})
    assert status == 1 and list(table.columns[:5]) == ["k", "label", "claim", "observed", "verdict"]
    assert table["label"].tolist() == ["007", "<b>"] * 2 and table["status"].tolist() == [
        "ok",
        "ok",
        "failed",
        "failed",
    ]
    assert table["observed"][0] == pytest.approx(4 / 3) and "unlucky" in table["error"][2]
    page = (tmp_path / "two/index.html").read_text(encoding="utf-8")
    assert "<td>&lt;b&gt;</td>" in page and f"{table['run'][0]}/report.html" in page and "data:image/png" in page
    command(*args, "--out", tmp_path / "one", "--jobs", 1, "--tables-only")
    assert (tmp_path / "one/sweep.csv").read_bytes() == (tmp_path / "two/sweep.csv").read_bytes()


def test_a_changed_input_notebook_or_version_is_another_run(tmp_path, lab, small_notebook, monkeypatch):
    sheet, seen = lab([{}]), set()

    def is_new():
        count = len(seen)
        seen.add(jobs.Planner().job(small_notebook, {"cohort": str(sheet)}).fingerprint)
        return len(seen) > count

    assert is_new() and not is_new()
    for path in (tmp_path / "f0.csv", sheet):
        path.write_text(path.read_text(encoding="utf-8") + "\n")
        assert is_new()
    notebook = nbformat.read(small_notebook, 4)
    notebook.cells[1].source += "\npass"
    nbformat.write(notebook, small_notebook)
    assert is_new()
    monkeypatch.setattr(jobs, "software", lambda versions=jobs.software(): versions | {"hra": "99"})  # noqa: B008
    assert is_new()


def test_grids_from_options_and_files(tmp_path):
    (tmp_path / "g.yml").write_text(
        "notebook: 02\ncohort: c.csv\ngrid:\n  control: [007, no]\n  lf_hz: [[0.04, 0.1]]\n"
    )
    found = grid.parse(str(tmp_path / "g.yml"), ["hf_hz=[0.1,0.4],[0.2,0.4]"], {})
    assert found.notebook == "02" and found.fixed == {"cohort": str(tmp_path / "c.csv")}
    assert found.axes == {"control": ["007", "no"], "lf_hz": [["0.04", "0.1"]], "hf_hz": ["[0.1,0.4]", "[0.2,0.4]"]}
    assert len(found.combinations()) == 4


@pytest.mark.parametrize(("name", "count"), [("bin_size", 5), ("seeds", 20)])
def test_the_shipped_sweeps_are_valid(root, name, count):
    found = grid.parse(str(root / f"data/sweeps/{name}.yml"), [], {})
    planned = [jobs.Planner().job(jobs.find(found.notebook), found.fixed | texts) for texts in found.combinations()]
    assert len({job.fingerprint for job in planned}) == count
    assert all(set(job.given) == {*found.axes, *found.fixed} for job in planned)
