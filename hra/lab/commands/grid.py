"""What a sweep is asked to do, from options or a YAML file."""

import itertools
import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hra.errors import HraError, check_choice, within
from hra.lab.cohorts import NAMED
from hra.text import yaml_text

_MOST = 10_000  # combinations


@dataclass
class Grid:
    """A notebook, the values to try for some parameters, and fixed values for others. All values are still text."""

    notebook: str = ""
    axes: dict[str, list[Any]] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)

    def combinations(self) -> list[dict[str, Any]]:
        """Every combination of the axes' values, the last axis moving fastest."""
        if not self.notebook or not self.axes:
            raise HraError("A sweep needs a notebook and a grid, as in: hra sweep 02 --grid window_s=120,180,300")
        if both := set(self.axes) & set(self.fixed):
            raise HraError(f"{both.pop()} is both in the grid and fixed. Give it once.")
        if (count := math.prod(map(len, self.axes.values()))) > _MOST:
            raise HraError(f"The grid has {count} combinations, and the limit is {_MOST}. Split it.")
        return [dict(zip(self.axes, values, strict=True)) for values in itertools.product(*self.axes.values())]


def _values(name: str, given: Any) -> list[Any]:
    """A list, text with commas outside brackets, or a range of whole numbers such as 1..20."""
    if isinstance(given, str):
        given = [item.strip() for item in re.split(r",(?![^\[]*\])", given)]
    if not isinstance(given, list) or not given or "" in given or any(isinstance(item, dict) for item in given):
        raise HraError(f"The grid of {name} has an empty or nested value. Write it as {name}=A,B,C.")
    values: list[Any] = []
    for item in given:
        span = re.fullmatch(r"(\d{1,9})\.\.(\d{1,9})", item) if isinstance(item, str) else None
        if span and not 0 <= int(span[2]) - int(span[1]) < _MOST:
            raise HraError(f"The range {item} of {name} must rise, by less than {_MOST}.")
        values += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [item]
    return values


def _beside(path: Path, name: str, value: Any) -> Any:
    """A parameter's value in a grid's file. The path of a cohort or a protocol starts from that file's folder."""
    is_sheet = name == "cohort" and value not in NAMED
    is_protocol = name == "protocol" and isinstance(value, str) and (path.parent / value).is_file()
    return str(path.parent / str(value)) if is_sheet or is_protocol else value


def _from_file(path: Path) -> Grid:
    if not os.path.isfile(path):
        raise HraError(f"The grid {str(path)!r} is neither NAME=A,B,C nor a file.")
    with within(str(path)):
        content = yaml_text.load(path)  # every value stays text until its parameter is known
    if isinstance(content, dict) and "grid" not in content:
        settings = {key: content.pop(key) for key in ("notebook", "parameters") if key in content}
        content = settings | {"grid": content}
    if not isinstance(content, dict) or not all(
        isinstance(content.get(key, {}), dict) for key in ("grid", "parameters")
    ):
        raise HraError(f"{path} must map names to lists of values under `grid:`, as in window_s: [120, 180].")
    for key in content:
        check_choice(f"A key of {path}", key, ("notebook", "cohort", "grid", "parameters"))

    notebook = str(content.get("notebook", ""))
    axes = {name: _values(name, values) for name, values in content["grid"].items()}
    fixed = content.get("parameters", {}) | ({"cohort": content["cohort"]} if "cohort" in content else {})
    return Grid(
        str(path.parent / notebook) if notebook.endswith(".ipynb") else notebook,
        {name: [_beside(path, name, value) for value in values] for name, values in axes.items()},
        {name: _beside(path, name, value) for name, value in fixed.items()},
    )


def parse(notebook: str | None, specs: list[str], fixed: dict[str, str]) -> Grid:
    """Join the command line's grids. Options take the place of what a file says; its paths are relative to it."""
    if notebook and notebook.endswith((".yml", ".yaml")):
        specs, notebook = [str(notebook), *specs], None
    grid, typed = Grid(), {}
    for spec in specs:
        name, equals, values = spec.partition("=")
        if equals and name.strip().isidentifier():
            if name.strip() in typed:
                raise HraError(f"{name} is in the grid twice. Give all its values at once: {name}=A,B,C.")
            typed[name.strip()] = _values(name, values)
        else:
            own = _from_file(Path(spec))
            grid = Grid(own.notebook or grid.notebook, grid.axes | own.axes, grid.fixed | own.fixed)
    axes = {name: values for name, values in grid.axes.items() if name not in fixed} | typed
    return Grid(notebook or grid.notebook, axes, {k: v for k, v in grid.fixed.items() if k not in typed} | fixed)
