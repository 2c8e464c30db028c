"""Where cohorts come from: the simulator, the public sets, and a lab's own sheet."""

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


def load_cohort(
    name_or_path: str | os.PathLike[str] = "simulated",
    *,
    design: str = "female_vvs",
    seed: int = 0,
    n_simulated: int | None = None,
    sampling: str = "stratified",
    encoding: str | None = None,
    visit: str | None = None,
) -> Cohort:
    """Load a cohort: simulated, public, or your own.

    `design`, `seed`, `n_simulated` and `sampling` concern the simulator only.

    Parameters
    ----------
    name_or_path : str or path, default "simulated"
        In "simulated" the papers' findings are built in, and in "symmetric" there is nothing to find. "prcp", "ncsu"
        and "jena" are public, and are downloaded on first use. Anything else is the path of a cohort sheet.
    design : {"female_vvs", "male_tilt", "multistructure", "bin_size"}, default "female_vvs"
        Whose groups and protocol to imitate.
    seed : int, default 0
        The seed of the random numbers. The same seed gives the same result.
    n_simulated : int, optional
        How many usable subjects, with the groups in the paper's proportions. A few more are added whom the exclusion
        rules should catch.
    sampling : {"stratified", "random"}, default "stratified"
        "stratified" spreads each trait evenly over a group, so that a small one is typical. "random" draws subjects
        independently, as recruitment does; use it to study how results vary between seeds.
    encoding : str, optional
        Overrides the guess of a sheet's code page.
    visit : str, optional
        One visit of those recorded more than once; by default, each subject's first.

    Returns
    -------
    Cohort
        The subjects and their recordings, ready for `hra.Study`.

    Examples
    --------
    >>> import hra
    >>> hra.load_cohort("simulated", design="female_vvs", n_simulated=4).groups
    ['VVS(-)', 'VVS(+)']
    """
    from hra.lab.cohorts import assembly, jena, ncsu, prcp
    from hra.papers import simulator

    if not isinstance(name_or_path, str | os.PathLike):
        raise HraError(f"A cohort is {', '.join(NAMED)} or the path of a sheet, not {name_or_path!r}.")
    path = Path(name_or_path).expanduser()
    if name_or_path in SIMULATED:
        cohort = simulator.simulate(design, seed, n_simulated, sampling, world=str(name_or_path))
    elif name_or_path in NAMED:
        cohort = {"prcp": prcp, "ncsu": ncsu, "jena": jena}[str(name_or_path)].load()
    elif os.path.exists(path):
        cohort = assembly.load(path, encoding)
    else:
        raise HraError(f"There is no cohort sheet {str(path)!r}. {_where_else(path)}")
    cohort = cohort.visit(visit)
    for warning in cohort.all_warnings():
        logging.getLogger("hra").warning(LOGGED, warning)
    return cohort
