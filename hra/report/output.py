"""Where a report's pieces go: to the notebook's output and, under `hra run`, to files."""

import base64
import gc
import html
import io
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from hra.text import inert

_SAVED_DPI = 300  # as journals ask
_SHOWN_DPI = 120


def show(markup: str, text: str, **tags: str | list[str]) -> None:
    """Display HTML, with the same content as plain text."""
    display({"text/html": inert(markup), "text/plain": text}, raw=True, metadata={"hra": tags} if tags else None)


def caption(text: str) -> str:
    """A caption as HTML, its first sentence in bold."""
    lead, dot, rest = html.escape(text).partition(". ")
    return f'<p class="caption"><b>{lead}{dot}</b>{rest}</p>'


class Output:
    """The folder that the variable HRA_OUT names, if any. With HRA_TABLES_ONLY, figures are not drawn."""

    def __init__(self) -> None:
        self.folder = Path(os.environ["HRA_OUT"]) if os.environ.get("HRA_OUT") else None
        self.draws = not os.environ.get("HRA_TABLES_ONLY")
        self._summary: dict[str, object] = {}
        if self.folder:
            # The process ends with its notebook, so Python need not keep searching the libraries for garbage.
            gc.freeze()

    def save(self, name: str, content: str | bytes, mode: str = "wb") -> None:
        """Write a file of the results."""
        if self.folder:
            path = self.folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open(mode) as file:
                file.write(content.encode() if isinstance(content, str) else content)

    def record(self, **facts: object) -> None:
        """Add facts to those that go into run.json."""
        self._summary |= facts
        self.save("summary.json", json.dumps(self._summary))

    def figure(self, name: str, figure: Figure, text: str) -> None:
        """Show a figure in few colours, and save it as PNG and PDF."""
        figure.set_dpi(_SAVED_DPI if self.folder else _SHOWN_DPI)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        picture = Image.frombuffer("RGBA", canvas.get_width_height(physical=True), canvas.buffer_rgba()).convert("RGB")
        if self.folder:
            png, pdf = io.BytesIO(), io.BytesIO()
            figure.set_layout_engine(None)  # laid out once is enough
            with ThreadPoolExecutor(1) as beside, plt.rc_context({"pdf.fonttype": 42}):
                compressing = beside.submit(picture.save, png, "png", dpi=(_SAVED_DPI, _SAVED_DPI), compress_level=2)
                figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
            compressing.result()
            self.save(f"figures/{name}.png", png.getvalue())
            self.save(f"figures/{name}.pdf", pdf.getvalue())
            picture = picture.reduce(3)
        small = io.BytesIO()
        picture.quantize(128, Image.Quantize.FASTOCTREE).save(small, "png")
        shown = {"image/png": base64.b64encode(small.getvalue()).decode(), "text/plain": f"<Figure {name}>"}
        sizes = {"width": round(figure.get_figwidth() * 100)}
        display(shown, raw=True, metadata={"image/png": sizes, "hra": {"figure": name, "alt": text}})
        show(caption(text), text, files=[f"figures/{name}.pdf", f"figures/{name}.png"])
