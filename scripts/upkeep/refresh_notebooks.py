"""Run the notebooks in place with their defaults, so that their stored outputs are current.

Numbers such as 02 choose some of them.
"""

import sys

import nbformat
from nbclient import NotebookClient

from hra.bundled import NOTEBOOKS

for path in sorted(path for number in sys.argv[1:] or [""] for path in NOTEBOOKS.glob(f"{number}*.ipynb")):
    print(path.name, file=sys.stderr)
    notebook = NotebookClient(nbformat.read(path, 4), record_timing=False, store_widget_state=False).execute()
    notebook.metadata["language_info"] = {"name": "python"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):  # a stored view of a widget would show an error until the cell is run
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    nbformat.write(notebook, path)
