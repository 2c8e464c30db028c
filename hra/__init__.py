"""Heart rate and blood pressure asymmetry in head-up tilt tests.

RR is in ms, pressure in mmHg and time in s. A missing value is NaN and stays in place.

>>> import hra
>>> hra.asymmetry([800, 830, 820, 810, 800])[["gi", "pi"]].tolist()
[75.0, 75.0]
"""

import os
import sys
from typing import TYPE_CHECKING

from hra import forwarding
from hra.errors import HraError
from hra.indices.baroreflex import baroreflex
from hra.indices.capacity import capacity
from hra.indices.decay import decay
from hra.indices.multistructure import multistructure
from hra.indices.poincare import asymmetry, is_asymmetric, sliding_asymmetry
from hra.indices.runs import run_entropy, runs
from hra.indices.spectrum import band_powers, band_powers_over_time
from hra.indices.surrogates import asymmetry_test
from hra.indices.variability import variability
from hra.indices.vasis import vasis
from hra.recordings.cohort import SIMULATED, Cohort
from hra.recordings.recording import Recording
from hra.study import Study
from hra.study.ranges import reference_ranges

# `read`, `detect_beats` and `load_cohort` are the doors to hra.lab, and each opens only when it is used.
if TYPE_CHECKING:
    from hra.lab.readers import read
    from hra.lab.waveforms import detect_beats
else:
    __getattr__ = forwarding.on_demand(__name__, {"read": "hra.lab.readers", "detect_beats": "hra.lab.waveforms"})
sys.meta_path.insert(0, forwarding.MovedModules())

__version__ = "0.3.0"

__all__ = [
    "Cohort",
    "HraError",
    "Recording",
    "Study",
    "asymmetry",
    "asymmetry_test",
    "band_powers",
    "band_powers_over_time",
    "baroreflex",
    "capacity",
    "decay",
    "detect_beats",
    "is_asymmetric",
    "load_cohort",
    "multistructure",
    "read",
    "reference_ranges",
    "run_entropy",
    "runs",
    "sliding_asymmetry",
    "variability",
    "vasis",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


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
    if isinstance(name_or_path, str) and name_or_path in SIMULATED:
        from hra.papers.simulator import simulate

        return simulate(design, seed, n_simulated, sampling, world=name_or_path).visit(visit)
    from hra.lab import cohorts

    return cohorts.load(name_or_path, encoding, visit)
