"""Sphinx's settings for `make site`. The source is the project's root, so a link works here and on the site."""

import base64
import html
import re
import shutil
from pathlib import Path

import nbformat
from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import hra
from hra.bundled import NOTEBOOKS

project, release, copyright = "hra", hra.__version__, "the hra developers"
extensions = ["matplotlib.sphinxext.plot_directive", "myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/api/*.rst", "notebooks/*.ipynb", "reports/replication.md"]
exclude_patterns = [".venv", "site"]

default_role = "code"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
napoleon_use_ivar = True
plot_formats, plot_html_show_formats, plot_html_show_source_link = [("png", 100)], False, False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks hold the outputs of a default run, which the tests compare

html_theme = "furo"
html_title = f"hra {release}"
html_math_renderer = "mathml"  # MathJax would need the network
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_copy_source = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]


def _formula(translator: HTML5Translator, node: nodes.Element) -> None:
    translator.body.append(convert(node.astext(), display="block" if isinstance(node, nodes.math_block) else "inline"))
    raise nodes.SkipNode


def _card(path: Path) -> str:
    """A notebook's title, question and main figure, as a link to its page."""
    cells = nbformat.read(path, 4).cells
    title, question = re.findall(r"(?m)^(?:# |\*\*)(.*?)\**$", cells[0].source)[:2]
    pictures = [
        ("lead=True" in cell.source, output["data"]["image/png"])
        for cell in cells
        for output in cell.get("outputs", [])
        if "image/png" in output.get("data", {})
    ]
    picture = max(pictures, key=lambda each: each[0], default=(False, ""))[1]
    source = base64.b64encode(base64.b64decode(picture)).decode()  # without line breaks
    image = f'<img src="data:image/png;base64,{source}" alt="Its main figure">' if picture else ""
    return f'<a href="../notebooks/{path.stem}.html"><b>{html.escape(title)}</b>{html.escape(question)}{image}</a>'


def _complete(app: Sphinx, name: str, source: list[str]) -> None:
    """Add what only the site can show: its contents, and the gallery."""
    if name == root_doc:
        source[0] += "\n" + (Path(app.confdir) / "contents.txt").read_text(encoding="utf-8")
    if name == "docs/notebooks":
        cards = "".join(map(_card, sorted(NOTEBOOKS.glob("*.ipynb"))))
        source[0] += f'\n<div class="gallery">{cards}</div>\n\n```{{toctree}}\n:hidden:\n:glob:\n../notebooks/*\n```\n'


def _picture(app: Sphinx, kind: str, name: str, thing: object, options: object, lines: list[str]) -> None:
    """Draw the example of each function of hra.plots below its code."""
    example = [line for line in lines if line.startswith((">>> ", "... "))]
    if name.startswith("hra.plots.") and example:
        lines += ["", ".. plot::", "", *(f"   {line[4:]}" for line in example), ""]


def _front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_formula, None), (_formula, None))
    app.connect("source-read", _complete)
    app.connect("autodoc-process-docstring", _picture)
    app.connect("build-finished", _front_page)
