"""One run of one notebook: planning it, and executing it into a set of files."""

import datetime
import hashlib
import json
import os
import platform
import re
import tempfile
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat

from hra import __version__, bundled, load_cohort
from hra.errors import HraError, suggest
from hra.lab.cohorts import NAMED, corrections
from hra.lab.cohorts.download import sha256
from hra.lab.commands import kernels, pages, parameters, private, workbook
from hra.lab.commands.kernels import NotebookFailed
from hra.recordings.cohort import SIMULATED, Cohort
from hra.study import groups
from hra.study import protocol as protocols

FORMAT = 1  # of run.json and the folder that it describes
_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "pingouin")


@dataclass(frozen=True)
class Job:
    """Everything that decides a run's result."""

    name: str
    notebook: str  # as JSON, without outputs
    given: dict[str, Any]
    defaults: dict[str, Any]
    inputs: dict[str, tuple[str, str]]  # each input file's path and checksum, by its name
    software: dict[str, str]
    absent: tuple[str, ...] = ()  # files that would change the result if they appeared
    tables_only: bool = False
    home: str = "../index.html"  # the page that its report links back to

    @property
    def folders(self) -> re.Pattern[str]:
        """What matches the user's folders that this job may come to name."""
        named = [*self.inputs, *(path for path, _ in self.inputs.values()), *(self.defaults | self.given).values()]
        return private.pattern(Path(path).parent for path in named if isinstance(path, str) and os.path.isabs(path))

    @property
    def fingerprint(self) -> str:
        """Equal for two jobs only if they must give the same result."""
        sources = [(cell["cell_type"], cell["source"]) for cell in json.loads(self.notebook)["cells"]]
        checksums = {name: checksum for name, (_, checksum) in self.inputs.items()}
        facts = [self.name, sources, self.given, checksums, self.software]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


@cache
def software() -> dict[str, str]:
    """The versions that results depend on, with a checksum of hra's own code and data."""
    digest = hashlib.sha256()
    for folder, patterns in ((bundled.PACKAGE, ("**/*.py", "**/*.j2")), (bundled.DATA, ("*.yml", "*.csv", "claims/*"))):
        names = [path.relative_to(folder).as_posix() for pattern in patterns for path in folder.glob(pattern)]
        for name in sorted(names):
            digest.update(name.encode() + (folder / name).read_bytes().replace(b"\r\n", b"\n"))
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"hra": __version__, "hra_checksum": digest.hexdigest()} | libraries


def find(notebook: str) -> Path:
    """The notebook that a number such as 02, a name or a path means."""
    shipped = {path.stem: path for path in sorted(bundled.NOTEBOOKS.glob("*.ipynb"))}
    for name, path in shipped.items():
        if notebook == name or notebook.zfill(2) == name[:2]:
            return path
    if not os.path.isfile(notebook):
        raise HraError(f"There is no notebook {notebook!r}. Give a path, or a number. {suggest(notebook, shipped)}")
    return Path(notebook)


def read(path: Path) -> nbformat.NotebookNode:
    """A notebook without its outputs, set to run in the current environment."""
    try:
        notebook = nbformat.read(path, as_version=4)
    except Exception:  # nbformat passes on whatever its JSON parser and validators raise
        raise HraError(f"{path} is not a Jupyter notebook. Give an .ipynb file, or a number such as 02.") from None
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return notebook


def _beside(notebook: Path, defaults: dict[str, Any]) -> dict[str, str]:
    """The parameters that name a file from the notebook's own folder, as they do in Jupyter, and not from this one."""
    found = {}
    for name, value in defaults.items():
        if isinstance(value, str) and value and value not in NAMED and not os.path.exists(value):
            path = notebook.parent / value
            if os.path.isfile(path):
                found[name] = str(path.resolve())
    return found


def _checked_protocol(protocol: Any, *, is_declared: bool) -> dict[str, str]:
    """The whole path of a protocol file, which holds in any folder.

    A faulty protocol is refused before any run, if the notebook's metadata declare that its `protocol` is hra's.
    Someone's own notebook may use that name for something else.
    """
    try:
        is_file = bool(protocol) and protocols.read(protocol).is_own and isinstance(protocol, str)
    except HraError:
        if is_declared:
            raise
        is_file = False
    return {"protocol": str(Path(protocol).expanduser().resolve())} if is_file else {}


class Planner:
    """Makes jobs, checking each. A cohort is loaded once, so that its faults and downloads come before any run."""

    def __init__(self) -> None:
        self._cohort = cache(load_cohort)
        self._checksum = cache(sha256)

    def _checked_cohort(self, given: dict[str, Any]) -> Cohort | None:
        if given.get("cohort", "simulated") in SIMULATED:
            return None
        cohort = self._cohort(given["cohort"]).visit(given.get("visit"))
        groups.assign(cohort, given.get("control"), given.get("fainters"))
        if given.get("groups"):
            cohort.named(given["groups"], "groups")
        return cohort

    def job(self, path: Path, texts: dict[str, Any]) -> Job:
        """The job of a notebook with those of the parameters, given as text, that it has."""
        notebook = read(path)
        defaults = parameters.defaults(notebook)
        given = {name: parameters.value(name, text, defaults[name]) for name, text in texts.items() if name in defaults}
        given = _beside(path, defaults) | given
        cohort = self._checked_cohort(defaults | given if "cohort" in given else {})
        if cohort is None and isinstance(own := defaults.get("cohort"), str) and "cohort" not in given:
            cohort = self._cohort(own) if own not in SIMULATED else None
        if cohort and given.get("cohort", "simulated") not in NAMED:
            sheet = Path(given["cohort"]).expanduser()
            given["cohort"] = str(sheet.parent.resolve() / sheet.name)  # a linked sheet keeps the files beside the link
        files = dict(cohort.inputs) if cohort else {}
        for name, value in (defaults | given).items():
            if name != "cohort" and isinstance(value, str) and os.path.isfile(os.path.expanduser(value)):
                files[value] = Path(value).expanduser()
        is_declared = notebook.metadata.get("hra", {}).get("takes_protocol", False)
        given |= _checked_protocol((defaults | given).get("protocol"), is_declared=is_declared)
        inputs = {name: (str(file.resolve()), self._checksum(file)) for name, file in files.items()}
        beside = corrections.beside(cohort.sheet).absolute() if cohort and cohort.sheet else None
        absent = (str(beside),) if beside and beside.name not in inputs else ()
        return Job(path.stem, nbformat.writes(notebook), given, defaults, inputs, software(), absent)


def _check_unchanged(job: Job) -> None:
    """A worker on another machine, or a file edited during a long sweep, must not give a result under a false name."""
    if software() != job.software:
        raise NotebookFailed(
            "this worker has other versions of hra or its libraries. Install the same ones everywhere."
        )
    for path in filter(os.path.lexists, job.absent):
        raise NotebookFailed(f"{Path(path).name} has appeared since the start. Run the command again.")
    for name, (path, checksum) in job.inputs.items():
        if not os.path.isfile(path) or sha256(Path(path)) != checksum:
            raise NotebookFailed(f"{name} has changed since the start, or this worker cannot see it at {path}.")


def execute(job: Job) -> dict[str, bytes]:
    """The files of the job's output folder, by relative name. Nothing is written outside a temporary folder."""
    _check_unchanged(job)
    with tempfile.TemporaryDirectory(prefix="hra-", ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary) / "results"
        folder.mkdir()
        variables = {"HRA_OUT": str(folder)} | ({"HRA_TABLES_ONLY": "1"} if job.tables_only else {})
        notebook = kernels.execute(job.notebook, job.given, Path(temporary), variables)
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    _check_unchanged(job)
    notebook = nbformat.from_dict(private.hidden(notebook, job.folders))
    summary = private.hidden(json.loads(files.pop("summary.json", b"{}")), job.folders)
    if "methods.txt" in files:
        files["methods.txt"] = private.hidden(files["methods.txt"].decode(), job.folders).encode()
    if "shown.jsonl" in files:
        files["tables.xlsx"] = workbook.build(files.pop("shown.jsonl"))
    heading, page = pages.report(notebook, files, job.name, summary, job.home)
    files |= {"report.html": page.encode(), "notebook.ipynb": nbformat.writes(notebook).encode()}
    record = {
        "format": FORMAT,
        "notebook": job.name,
        **heading,
        "finished": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "fingerprint": job.fingerprint,
        "tables_only": job.tables_only,
        "parameters": job.defaults | job.given,
        "versions": {"python": platform.python_version()} | job.software,
        "inputs": {name: checksum for name, (_, checksum) in job.inputs.items()},
        **summary,
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in sorted(files.items())},
    }
    return files | {"run.json": json.dumps(record, indent=2, ensure_ascii=False, default=str).encode()}
