"""`hra run --with-inputs`: a folder from which someone else can get the same results."""

import hashlib
import json
import re
from pathlib import Path

import pandas as pd

from hra import __version__, bundled
from hra.errors import HraError
from hra.lab.cohorts import NAMED, corrections, entries
from hra.lab.commands import jobs, pages, private, store
from hra.lab.readers import copies, headers
from hra.lab.readers.excel import EXCEL_TIME
from hra.lab.readers.options import OPTIONS
from hra.recordings.cohort import time_key
from hra.text import for_excel, to_csv

FOLDER = "inputs"


def _cells(entry: entries.Entry) -> dict[str, str]:
    """A row's cells. A time that only a workbook could hold becomes seconds."""
    cells = dict(entry.row.cells)
    for name, cell in cells.items():
        if cell.startswith(EXCEL_TIME):
            time = entry.times.get(name, entries.other_times(entry).get(time_key(name)))
            cells[name] = f"{time} s" if isinstance(time, float) else cell.lstrip(EXCEL_TIME)
    return cells


def _cohort(sheet: Path) -> dict[str, bytes]:
    """The sheet, its corrections and its recordings. Those get numbers, since exports are often named for patients."""
    names: dict[str, str] = {}  # of each copy, by its text
    rows, found = [], entries.inspect(sheet)[0]
    for entry in found:
        rows.append(_cells(entry))
        if entry.path:
            copy = copies.write(entry.recording) if entry.recording else copies.UNREADABLE
            rows[-1]["file"] = names.setdefault(copy, f"beats/{len(names) + 1:03}.csv")
    headings = found[0].row.headings
    # A copy needs no reading option, but `device` is a covariate too. Only covariates still need their row of units.
    columns = [name for name in headings if name and (name not in OPTIONS or name == "device")]
    units = {name: unit for name, (_, unit) in headings.items() if unit and name and name not in headers.KNOWN}
    table = pd.DataFrame([units, *rows] if units else rows, columns=columns)
    files = {name: copy.encode() for copy, name in names.items()}
    files["cohort.csv"] = for_excel(to_csv(table.rename(columns={"visit": found[0].row.visit_word})))
    if corrections.beside(sheet).is_file():
        files[corrections.beside(Path("cohort.csv")).name] = corrections.beside(sheet).read_bytes()
    return files


def _quoted(word: str) -> str:
    """A word of a command, as the shells of all systems take it. Only Unix's needs single quotes, to keep a $."""
    if re.fullmatch(r"[\w./-]+", word):
        return word
    return "'{}'".format(word.replace("'", "'\\''")) if re.search(r'[$`"\\!]', word) else f'"{word}"'


def _only(name: str, todo: list[jobs.Job]) -> str:
    """The value that the notebooks share of a parameter that is text; empty if none has one."""
    values = [(job.defaults | job.given).get(name) for job in todo]
    first, *others = [*dict.fromkeys(value for value in values if isinstance(value, str))] or [""]
    if others:
        raise HraError(f"These notebooks differ in their {name}, and inputs can hold only one. Run them apart.")
    return first


def gather(paths: list[Path], todo: list[jobs.Job], texts: dict[str, str], out: Path) -> dict[str, bytes]:
    """The folder's files, by name. `texts` are the parameters as the user gave them."""
    is_taken = (out / FOLDER).exists() and not store.record(out / FOLDER).get("holds_inputs")
    if is_taken or FOLDER in (job.name for job in todo):
        raise HraError(f"{out / FOLDER} is in use for something else. Choose another --out, or rename it.")
    files: dict[str, bytes] = {}
    texts, command = dict(texts), ["hra", "run"]
    cohort, protocol = _only("cohort", todo), _only("protocol", todo)
    if cohort and cohort not in NAMED:
        files |= _cohort(Path(cohort).expanduser())
        texts["cohort"] = "cohort.csv"
    if Path(protocol).is_absolute():
        texts["protocol"] = "protocol.yml"
        files["protocol.yml"] = Path(protocol).read_bytes()
    for path, job in zip(paths, todo, strict=True):
        is_shipped = path.parent == bundled.NOTEBOOKS
        command.append(job.name[:2] if is_shipped else path.name)
        if not is_shipped:
            files[path.name] = private.hidden_in_notebook(job.notebook, job.folders)
        texts = private.hidden(texts, job.folders)
    for name, text in texts.items():
        command += ["--cohort", text] if name == "cohort" else ["-p", name, text]
    said = " ".join(map(_quoted, [*command, "--out", "../results-again"]))
    files["README.txt"] = pages.render("inputs", command=said, files=files, cohort=cohort).encode()
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    record = {"format": jobs.FORMAT, "fingerprint": "", "holds_inputs": True, "hra": __version__, "files": checksums}
    return files | {"run.json": json.dumps(record, indent=2).encode()}
