"""Real cohorts: the public ones, and a lab's own sheet with its corrections."""

import logging
import os
from pathlib import Path

from hra.errors import HraError, suggest
from hra.recordings.cohort import SIMULATED, Cohort

NAMED = (*SIMULATED, "prcp", "ncsu", "jena")
LOGGED = "hra: %s"  # how a warning about a cohort is printed


def _where_else(path: Path) -> str:
    """Advice on a sheet that is not there. A notebook runs in its own folder, which users do not expect."""
    advice = f"{suggest(path, NAMED)[:-1]}, or a sheet's path."
    if path.is_absolute():
        return advice
    above = [Path(*[".."] * levels, path) for levels in (1, 2, 3)]
    advice = next((f"Did you mean {each.as_posix()!r}?" for each in above if os.path.isfile(each)), advice)
    return f"A path starts from {Path.cwd()}, which in Jupyter is the notebook's folder. {advice}"


def load(name_or_path: str | os.PathLike[str], encoding: str | None, visit: str | None) -> Cohort:
    """A public cohort or a sheet's, as `hra.load_cohort` gives it. Its warnings are logged."""
    from hra.lab.cohorts import assembly, jena, ncsu, prcp

    if not isinstance(name_or_path, str | os.PathLike):
        raise HraError(f"A cohort is {', '.join(NAMED)} or the path of a sheet, not {name_or_path!r}.")
    path = Path(name_or_path).expanduser()
    if name_or_path in NAMED:
        cohort = {"prcp": prcp, "ncsu": ncsu, "jena": jena}[str(name_or_path)].load()
    elif os.path.exists(path):
        cohort = assembly.load(path, encoding)
    else:
        raise HraError(f"There is no cohort sheet {str(path)!r}. {_where_else(path)}")
    cohort = cohort.visit(visit)
    for warning in cohort.all_warnings():
        logging.getLogger("hra").warning(LOGGED, warning)
    return cohort
