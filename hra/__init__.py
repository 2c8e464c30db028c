"""Heart rate and blood pressure asymmetry in head-up tilt tests.

RR is in ms, pressure in mmHg and time in s. A missing value is NaN and stays in place.

>>> import hra
>>> hra.asymmetry([800, 830, 820, 810, 800])[["gi", "pi"]].tolist()
[75.0, 75.0]
"""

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
from hra.lab.cohorts import load_cohort
from hra.lab.readers import read
from hra.lab.waveforms import detect_beats
from hra.recordings.cohort import Cohort
from hra.recordings.recording import Recording
from hra.study import Study
from hra.study.ranges import reference_ranges

__version__ = "0.2.0"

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
