"""Every option of a study, with its usual value and its check."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from hra.cleaning import FILTERS
from hra.errors import HraError, check_number, check_range, check_truth, spelt
from hra.indices.baroreflex import LONGEST_LAG

Check = Callable[[str, Any], Any]  # it takes a name and a value, and refuses the value or gives it as hra spells it

PLACING = ("length", "short_length", "margin_s", "tilt_delay_s", "supine_at")  # a protocol says these in its windows
LIMITS = ("max_suspect_pct", "max_flagged_pct", "max_gap_pct", "max_missing_pressure_pct", "max_irregular_pct")
NUMBERS = ("ratio", "earliest_faint_s", *LIMITS, "lag")
BOUNDS = ("rr_limits", "sbp_limits", "dbp_limits")


def _ratio(name: str, value: Any) -> Any:
    if check_number(name, value, 1.01) > 3:
        raise HraError(f"{name} is the longer interval over the shorter, so a limit of 20 % is 1.2. It is at most 3.")
    return value


def _rr_limits(name: str, value: Any) -> tuple[float, float]:
    low, high = check_range(name, value)
    if high < 10:
        raise HraError(f"{name} are in ms, such as [300, 2000].")
    return low, high


# `Study`, a protocol, a notebook's parameters and the commands all check by this table.
# Only a cohort can tell whether `control` and `fainters` name its groups.
CHECKS: dict[str, Check] = {
    "filter": partial(spelt, choices=FILTERS),
    "ratio": _ratio,
    "rr_limits": _rr_limits,
    "sbp_limits": check_range,
    "dbp_limits": check_range,
    **dict.fromkeys(LIMITS, partial(check_number, low=0, high=100)),
    **dict.fromkeys(["earliest_faint_s", "margin_s", "tilt_delay_s"], partial(check_number, low=0)),
    **dict.fromkeys(["length", "short_length"], partial(check_number, low=2)),
    "lag": partial(check_number, low=0, high=LONGEST_LAG, whole=True),
    "exclude_before_drug": check_truth,
    "supine_at": partial(spelt, choices=("start", "middle", "end")),
}


@dataclass(frozen=True)
class Options:
    """How beats are cleaned, subjects excluded and windows placed. `hra.Study` explains each field."""

    filter: str = "ectopic"
    ratio: float = 1.2
    earliest_faint_s: float = 0
    max_suspect_pct: float = 5
    max_flagged_pct: float = 5
    max_gap_pct: float = 20
    max_missing_pressure_pct: float = 10
    max_irregular_pct: float = 100
    exclude_before_drug: bool = False
    control: str | None = None
    fainters: str | Iterable[str] | None = None
    rr_limits: tuple[float, float] | None = None
    sbp_limits: tuple[float, float] | None = None
    dbp_limits: tuple[float, float] | None = None
    length: float | None = None
    short_length: float | None = None
    margin_s: float | None = None
    tilt_delay_s: float = 0
    supine_at: str | None = None
    lag: int = 0

    @classmethod
    def of(cls, *choices: Mapping[str, Any]) -> "Options":
        """Check and join choices, of which a later one wins. None is no choice."""
        chosen: dict[str, Any] = {}
        for choice in choices:
            for name, value in choice.items():
                if value is not None:
                    chosen[name] = CHECKS[name](name, value) if name in CHECKS else value
        return cls(**chosen)

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The bounds of possible values that were changed, as `Recording.clean` takes them."""
        return {name: getattr(self, name) for name in BOUNDS if getattr(self, name)}


RULES = tuple(field.name for field in fields(Options) if field.name not in PLACING)  # the options that a protocol has
