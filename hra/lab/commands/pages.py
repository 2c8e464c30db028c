"""Making HTML pages, and a notebook's report. Each page is one file that needs no network and no script."""

import base64
import csv
import html
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.etree import ElementTree

import jinja2
import mistune
from latex2mathml.converter import convert
from markupsafe import Markup

from hra import __version__, bundled
from hra.lab.cohorts import LOGGED
from hra.lab.commands import store
from hra.text import unguard

_SIGNATURE = b'<meta name="generator" content="hra '
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PICTURES = ("image/png", "image/jpeg", "image/gif")


def terms(*texts: str) -> dict[str, str]:
    """The meaning of each short name that these texts use. A word that opens a sentence, such as A, is none."""
    text = " ".join(texts)
    known = bundled.glossary()
    short = [term for term in known if re.match("[A-Zα](?![a-z])", term)]
    return {term: known[term] for term in short if re.search(rf"(?<!\w){re.escape(term)}(?!\w)(?<!\. A)", text)}


def render(template: str, **values: Any) -> str:
    """A page from templates/<template>.j2."""
    return _TEMPLATES.get_template(f"{template}.j2").render(version=__version__, terms=terms, **values)


def write(path: Path, page: str) -> None:
    """Write a page, keeping any file of that name that hra did not make."""
    store.write(path, page.encode(), lambda content: _SIGNATURE in content[:400])


def embedded(content: bytes, kind: str = "image/png") -> str:
    """A file as an address that holds it."""
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


class _Prose(mistune.HTMLRenderer):
    """Markdown with formulas as MathML. It notes the headings, for the table of contents.

    `places` has the address on the page of each file that the text may link to or show.
    """

    def __init__(self, places: Mapping[str, str]) -> None:
        super().__init__(escape=False)
        self.places = places
        self.headings: list[tuple[int, str]] = []

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        self.headings.append((level, Markup(text).striptags()))
        return f'<h{level} id="s{len(self.headings)}">{text}</h{level}>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        if re.match(r"https?:|mailto:|#", url):
            return super().link(text, url, title)
        if url not in self.places:  # it is not among the results, so the reader can only be told its name
            return f"{text} (<code>{html.escape(url.removeprefix('../'))}</code>)"
        saved_as = f' download="{html.escape(url)}"' if self.places[url].startswith("data:") else ""
        return f'<a href="{html.escape(self.places[url])}"{saved_as}>{text}</a>'

    def _formula(self, text: str, display: str) -> str:
        try:
            markup = convert(text, display=display)
            ElementTree.fromstring(markup)  # the converter leaves the < of \text{a<b} as it is
            if not re.search(r"<(?!/?m[a-z]+[\s/>])", markup):
                return markup
        except Exception:  # the converter has an error class for each kind of LaTeX it does not know
            pass
        return f"<code>{html.escape(text)}</code>"

    def image(self, text: str, url: str, title: str | None = None) -> str:
        if not url.startswith("attachment:"):
            return super().image(text, self.places.get(url, url), title)
        return f'<img src="{html.escape(url)}" alt="{html.escape(Markup(text).striptags())}">'

    def block_math(self, text: str) -> str:
        return f'<div class="formula">{self._formula(text, "block")}</div>'

    def inline_math(self, text: str) -> str:
        return self._formula(text, "inline")


def markdown(places: Mapping[str, str]) -> Any:
    """What turns Markdown into HTML. Its `renderer` is a `_Prose`."""
    return mistune.create_markdown(renderer=_Prose(places), plugins=["table", "math"])


def _picture(data: Mapping[str, str], tags: Mapping[str, Any], files: Mapping[str, bytes]) -> str:
    """A picture. One that was saved is a link to its file, which a browser shows at full size."""
    kind = next(kind for kind in _PICTURES if kind in data)
    figure = tags.get("hra", {})
    saved = f"figures/{figure.get('figure')}.png"
    source = embedded(files[saved]) if saved in files else f"data:{kind};base64,{''.join(data[kind].split())}"
    width = tags.get(kind, {}).get("width")
    sized = f' width="{int(width)}"' if width else ""
    image = f'<img src="{html.escape(source)}" alt="{html.escape(figure.get("alt", "A figure"))}"{sized}>'
    return f'<a href="{quote(saved)}">{image}</a>' if saved in files else image


def _links(names: list[str], files: Mapping[str, bytes]) -> str:
    """A line of links to those of the files that were written."""
    links = [f'<a href="{quote(name)}">{html.escape(Path(name).name)}</a>' for name in names if name in files]
    return f'<p class="files">{" · ".join(links)}</p>' if links else ""


def _output(output: Mapping[str, Any], files: Mapping[str, bytes], to_html: Any, repeated: set[str]) -> str:
    """One output of a cell as HTML. Printed lines that are `repeated` in the overview are left out."""
    data = output.get("data", {})
    if any(kind in data for kind in _PICTURES):
        return _picture(data, output.get("metadata", {}), files)
    if "application/vnd.jupyter.widget-view+json" in data:
        return '<p class="said">The controls need a running notebook: open this one in JupyterLab.</p>'
    if "text/html" in data or "image/svg+xml" in data:
        return f'<div class="output">{data.get("text/html") or data["image/svg+xml"]}</div>'
    if "text/markdown" in data:
        return to_html(data["text/markdown"])
    if "text/latex" in data:
        return to_html.renderer.block_math(data["text/latex"].strip().strip("$"))
    lines = (data.get("text/plain") or output.get("text", "")).splitlines(keepends=True)
    text = "".join(line for line in lines if line not in repeated)
    return f'<pre class="printed">{html.escape(text)}</pre>' if text else ""


def _with_attachments(markup: str, attachments: Mapping[str, Mapping[str, str]]) -> str:
    """A cell's HTML with the pictures that were pasted into it."""
    for name, data in attachments.items():
        for kind in set(data) & set(_PICTURES):
            address = html.escape(f"data:{kind};base64,{''.join(data[kind].split())}")
            for spelling in {name, quote(name)}:
                markup = markup.replace(f'src="attachment:{spelling}"', f'src="{address}"')
    return markup


def _code(cell: Any, body: list[str]) -> None:
    """Add a cell's code to the page, folded. Cells that show nothing in between share one fold."""
    tags, code = cell.metadata.get("tags", []), f"<pre>{html.escape(cell.source)}</pre></details>"
    label = "Parameters given" if "injected-parameters" in tags else "Parameters" if "parameters" in tags else "Code"
    opening = f'<details class="code"{" open" if "show-code" in tags else ""}><summary>{label}</summary>'
    if body and body[-1].startswith(opening):
        body[-1] = body[-1].removesuffix("</details>") + code
    else:
        body.append(opening + code)


def report(
    notebook: Mapping[str, Any], files: Mapping[str, bytes], name: str, summary: Mapping[str, Any], home: str
) -> tuple[dict[str, str], str]:
    """The title and question, and the page of an executed notebook, with its code folded and its answer at the top."""
    to_html = markdown({name: quote(name) for name in files})
    prose = to_html.renderer
    repeated = {LOGGED % warning + "\n" for warning in summary.get("warnings", [])}
    overview: list[str] = []
    body: list[str] = []
    for cell in notebook["cells"]:
        if cell.cell_type == "markdown":
            body.append(_with_attachments(to_html(cell.source), cell.get("attachments", {})))
        elif cell.cell_type == "code" and cell.source.strip():
            _code(cell, body)
            for output in cell.outputs:
                tags = output.get("metadata", {}).get("hra", {})
                shown = _output(output, files, to_html, repeated)
                (overview if tags.get("place") == "first" else body).append(
                    shown + _links(tags.get("files", []), files)
                )
    title = next((text for level, text in prose.headings if level == 1), name)
    content = re.sub(r"<h1 .*?</h1>", "", "\n".join(body), count=1)
    question = re.match(r"\s*<p><strong>(.*?)</strong></p>", content)  # a notebook's first paragraph, if it is bold
    content = content[question.end() :] if question else content
    contents = [(f"s{at}", level, text) for at, (level, text) in enumerate(prose.headings, 1) if level in (2, 3)]
    lead = files.get(f"figures/{summary.get('lead_figure')}.png")
    heading = {"title": title, "question": Markup(question[1]).striptags() if question else ""}
    parts = {"overview": Markup("".join(overview)), "body": Markup(content), "contents": contents}
    parts["files"] = sorted([*files, "notebook.ipynb"])
    return heading, render("report", **heading, summary=summary, figure=lead and embedded(lead), home=home, **parts)


def claims(path: Path) -> list[dict[str, str]]:
    """The rows of a claims.csv, as text; none if there is no such file."""
    if not path.is_file():
        return []
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return [{name: unguard(cell or "") for name, cell in row.items() if name} for row in csv.DictReader(file)]
