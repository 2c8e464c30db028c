"""Every public name of hra, stats, papers and plots has a numpydoc docstring. pytest runs their examples."""

import inspect
import re

import pytest

import hra
from hra import papers, plots, stats

PUBLIC = {name: getattr(module, name) for module in (hra, stats, papers) for name in module.__all__}
PUBLIC |= {f"plots.{name}": thing for name in plots.__all__ if callable(thing := getattr(plots, name))}
AUTHORS = {
    "asymmetry": ["Guzik", "Porta", "Piskorski"],
    "runs": ["Piskorski", "Guzik"],
    "multistructure": ["Makowiec"],
    "variability": ["Karmakar", "Yan"],
    "vasis": ["Brignole"],
    "asymmetry_test": ["Schreiber"],
    "holm": ["Holm"],
    "paired": ["Wilcoxon", "McNemar"],
    "clusters": ["Maris"],
    "reliability": ["Shrout"],
}


def sections(name):
    """The text under each heading of a docstring."""
    _, *parts = re.split(r"(?m)^(.+)\n-{3,}\n", inspect.getdoc(PUBLIC[name]))
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", PUBLIC)
def test_a_summary_an_example_and_what_is_returned(name):
    summary, blank, *_ = inspect.getdoc(PUBLIC[name]).splitlines()
    assert summary.endswith(".") and not blank
    assert ">>> " in sections(name)["Examples"]
    assert inspect.isclass(PUBLIC[name]) or name.startswith("plots.") or sections(name)["Returns"].strip()


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "HraError"])
def test_the_parameters_are_those_of_the_signature(name):
    entries = re.findall(r"(?m)^\**(\w[\w, ]*?)(?: : .*)?$", sections(name)["Parameters"])
    assert not re.search(r"(?m)^\w+, .* : .*default", sections(name)["Parameters"])  # each has a default of its own
    assert ", ".join(entries).split(", ") == list(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "HraError"])
def test_a_signature_reads_as_it_is_written(name):
    signature = inspect.signature(PUBLIC[name])
    assert max(len(str(parameter)) for parameter in signature.parameters.values()) < 100
    assert "_typing" not in str(signature)


@pytest.mark.parametrize(("name", "authors"), AUTHORS.items())
def test_a_method_cites_its_authors(name, authors):
    assert all(author in sections(name)["References"] for author in authors)


def test_the_manual_has_every_reference(root):
    manual = " ".join((root / "docs/bibliography.md").read_text(encoding="utf-8").split())
    for name in PUBLIC:
        for reference in sections(name).get("References", "").split("\n\n"):
            assert " ".join(reference.split()) in manual, name
