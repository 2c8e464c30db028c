"""Arguments that name things, such as a table's columns. One name will do for a list, and a wrong one is refused."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import ParamSpec, TypeVar

import pandas as pd

from hra.errors import HraError, quoted, suggest

Column = str  # a column of the function's table
Columns = Sequence[str]  # one such column, or several
Names = Sequence[str]  # one name of another kind, such as a window's, or several
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def check_columns(table: pd.DataFrame, parameter: str, names: Sequence[str]) -> None:
    """Refuse a name that is no column. A table without rows passes, since there is nothing to do with it."""
    known = [*table.columns, *filter(None, table.index.names)]
    for name in names:
        if len(table) and name not in known:
            raise HraError(f"{parameter} names {quoted(name)}, which is no column of the table. {suggest(name, known)}")


def checks_names(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Prepare the arguments that are annotated as `Column`, `Columns` or `Names`. The table is the first DataFrame.

    The function's module must import `annotations` from `__future__`, which keeps those three apart.
    """
    signature = inspect.signature(function)
    kinds = {name: str(each.annotation).removesuffix(" | None") for name, each in signature.parameters.items()}

    @functools.wraps(function)
    def checked(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        call = signature.bind(*args, **keywords)
        call.apply_defaults()
        table = next((value for value in call.arguments.values() if isinstance(value, pd.DataFrame)), pd.DataFrame())
        for name, value in call.arguments.items():
            if value is None or kinds[name] not in ("Column", "Columns", "Names"):
                continue
            names = [value] if isinstance(value, str) or kinds[name] == "Column" else list(value)
            if kinds[name] != "Names":
                check_columns(table, name, names)
            if kinds[name] != "Column":
                call.arguments[name] = names
        return function(*call.args, **call.kwargs)

    return checked
