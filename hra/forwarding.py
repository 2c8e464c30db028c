"""Names that are loaded when they are first used, and released names that have moved. Both must keep working."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {"hra.claims": "hra.papers.claims", "hra.commands": "hra.lab.commands", "hra.explorer": "hra.lab.explorer"}
MOVED_TO_PAPERS = (  # from hra.stats
    *("Bootstrap", "Comparisons", "Curves", "DecayRates", "against_surrogates", "beyond_chance", "decay_fits"),
    *("decay_stability", "every_length", "faint_types", "group_table", "group_tests", "precision", "robustness"),
    *("run_summary", "specifications"),
)


def on_demand(module: str, homes: Mapping[str, str]) -> Callable[[str], object]:
    """The `__getattr__` of a module that takes each of these names from its home, when it is asked for."""

    def find(name: str) -> object:
        if f"{module}.{name}" in MOVED:
            return import_module(f"{module}.{name}")
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return find


def _new_name(name: str) -> str:
    """Where a module has moved to; an empty string if it has not."""
    package = ".".join(name.split(".")[:2])
    return name.replace(package, MOVED[package], 1) if package in MOVED else ""


class MovedModules(Loader):
    """In `sys.meta_path`, it makes an import of a module's old name give the very module under its new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _new_name(name) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_new_name(module.__name__))
