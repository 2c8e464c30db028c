"""The core does not load the toolkit, and the names of the releases still lead to what has moved.

import-linter holds the layers themselves, in `make lint`.
"""

import subprocess
import sys

import pytest

import hra
from hra import papers, stats

RUN_THE_PAPERS = """
import sys, nbformat
from hra.bundled import NOTEBOOKS
for path in sorted(NOTEBOOKS.glob("0[1-4]_*.ipynb")):
    names = {}
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= {"n_simulated": 12, "permutations": 19, "resamples": 50}
    assert "claims" in names["report"].tables
loaded = [name for name in sys.modules if name.startswith("hra.lab")]
assert not loaded, loaded
"""


def in_new_process(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr


def test_the_papers_on_simulated_people_load_nothing_of_the_toolkit(no_figures, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("PYTHONUTF8", "1")
    in_new_process(RUN_THE_PAPERS)


def test_importing_stats_loads_no_paper():
    in_new_process("import sys, hra.stats; assert 'hra.papers' not in sys.modules")


def test_released_modules_are_the_very_modules_that_have_moved():
    in_new_process(
        "from hra.commands.cli import main\n"  # as an installed script has it
        "from hra.explorer import Explorer\n"
        "from hra.claims import published\n"
        "from hra import claims\n"
        "import hra.claims, hra.lab.commands.cli, hra.lab.explorer\n"
        "assert main is hra.lab.commands.cli.main and Explorer is hra.lab.explorer.Explorer is hra.explorer.Explorer\n"
        "assert claims is hra.claims is hra.papers.claims and published is claims.published"
    )


def test_the_analyses_of_the_papers_are_still_found_in_stats():
    names = {}
    exec("from hra.stats import *", names)
    assert len(papers.__all__) >= 16
    assert all(names[name] is getattr(papers, name) for name in hra.forwarding.MOVED_TO_PAPERS)


def test_the_doors_are_listed_for_completion():
    assert {"read", "detect_beats", "load_cohort"} <= set(dir(hra))


@pytest.mark.parametrize("module", [hra, stats])
def test_a_misspelt_name_is_an_attribute_error(module):
    with pytest.raises(AttributeError, match="Curve"):
        _ = module.Curve
