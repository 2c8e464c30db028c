"""Reading what a protocol asks of its windows: of whom, which indices, the main outcome and the time course."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hra.errors import HraError, check_choice, spelt, within
from hra.indices import catalogue
from hra.indices.spectrum import MIN_LF_S
from hra.recordings.recording import SIGNALS
from hra.study.moments import Moment
from hra.study.protocol import values
from hra.study.protocol.plan import BASELINE, USUAL_INDICES, Comparison, Course

_OUTCOME_KEYS = (
    *("index", "signal", "windows", "groups", "visits", "conditions"),
    *("covariate", "against", "adjust", "log", "lag"),
)
VISIT_KEYS = ("visit", "visits", "condition", "conditions")  # four ways to say one thing
_COURSE_KEYS = ("start", "end", "align", "length_s", "step_s", "may_overlap")
_USUAL_COURSE = Course()


def index_name(given: Any) -> str:
    """An index as its column is called: "GI slow" is gi_slow, and "SD1/SD2" is sd1_sd2."""
    return re.sub(r"[\s/]+", "_", str(given).strip().lower())


def _index(given: Any, signal: str) -> str:
    if index_name(given) in ("hr", "heart_rate", "rr"):
        raise HraError(f"{given} is no index. The mean interval is called mean, and heart rate is 60000 / mean.")
    check_choice(f"An index of {signal}", index_name(given), catalogue.names(signal))
    return index_name(given)


def _signal(given: Any) -> str:
    check_choice("signal", str(given).lower(), SIGNALS)
    return str(given).lower()


def _visits(given: dict[str, Any], most: float = math.inf) -> tuple[str, ...]:
    keys = [key for key in VISIT_KEYS if key in given]
    if len(keys) > 1:
        raise HraError(f"{keys[0]} and {keys[1]} are both given, and mean the same. Keep {keys[1]}.")
    return values.labels(keys[0], given[keys[0]], most) if keys else ()


def _against(outcome: Comparison, given: Any) -> float:
    """The value that an outcome is compared with, if it compares no groups and has no covariate."""
    tests = [len(outcome.groups) == 2, bool(outcome.covariate), given is not None]
    if sum(tests) > 1:
        raise HraError("it is one test. Keep one of: two groups, covariate, against.")
    is_balanced = outcome.index in catalogue.BALANCED
    if given is None and (any(tests) or outcome.is_change):
        return 0
    if given is None and not is_balanced:
        raise HraError(
            f"{outcome.index} is compared with nothing. Give two windows, groups or conditions, covariate or against."
        )
    against = 50 if given is None else values.number("against", given, -math.inf)
    if against == 50 and is_balanced and outcome.is_change:
        raise HraError("a change is not near 50. Remove against, or name one window, as in windows: [rest].")
    if outcome.log and (outcome.is_change or against <= 0):
        raise HraError("with log, against is a positive value of the index in one window. Remove one of the two.")
    return against


def _outcome(given: Any, names: list[str]) -> Comparison:
    given = values.mapping({"index": given} if isinstance(given, str) else given, _OUTCOME_KEYS, "{index: gi}")
    if "index" not in given:
        raise HraError("it names no index. Add one, as in {index: gi}.")
    if not given.get("windows") and len(names) > 2:
        raise HraError(f"say which window, or which two, as in {{index: gi, windows: [{names[0]}, {names[1]}]}}.")
    windows = values.labels("windows", given.get("windows") or names, 2)
    windows = values.labels("windows", [spelt("A window", window, names) for window in windows])
    groups, visits = values.labels("groups", given.get("groups", []), 2), _visits(given, 2)
    adjust = values.labels("adjust", given.get("adjust", []))
    covariate = "".join(values.labels("covariate", given.get("covariate", []), 1))
    signal = _signal(given.get("signal", "rr"))
    index = _index(given["index"], signal)

    log = values.truth("log", given.get("log", False))
    outcome = Comparison(index, signal, windows, groups, visits, covariate, adjust=adjust, log=log)
    outcome = replace(outcome, against=_against(outcome, given.get("against")))
    if "lag" in given and index not in catalogue.REFLEX:
        raise HraError(f"lag is the baroreflex's, and does nothing to {index}. Remove it.")
    if BASELINE in map(str.casefold, adjust):
        _check_baseline(outcome)
    return outcome


def _check_baseline(outcome: Comparison) -> None:
    if not outcome.is_change:
        raise HraError("with one window and condition, baseline is the outcome itself. Remove it from adjust.")
    if outcome.is_mean:
        raise HraError(
            "baseline can only adjust a difference between groups, or a relation to a covariate. In one group it "
            "would leave the mean change as it is, and make its interval too narrow. Remove it from adjust."
        )


def _as_written(given: dict[str, Any]) -> list[Any]:
    """The secondary outcomes, as a list even if there is only one."""
    secondary = given.get("secondary") or []
    return list(secondary) if isinstance(secondary, list | tuple) else [secondary]


def _secondary(given: dict[str, Any], windows: list[str]) -> tuple[Comparison, ...]:
    found: list[Comparison] = []
    for number, written in enumerate(_as_written(given), 1):
        with within(f"secondary outcome {number}"):
            if "outcome" not in given:
                raise HraError("it needs a main one. Give that as outcome.")
            outcome = _outcome(written, windows)
            main = _outcome(given["outcome"], windows)
            if outcome in [main, *found]:
                raise HraError("it repeats an earlier outcome. Remove it.")
            if outcome.visits and not main.visits and not _visits(given):
                raise HraError("it names its conditions, but the main outcome does not. Name them there too.")
            found.append(outcome)
    return tuple(found)


def lag(given: dict[str, Any]) -> Any:
    """The baroreflex's lag, which the protocol or an outcome may give. None if neither does."""
    places = [place for place in (given, given.get("outcome"), *_as_written(given)) if isinstance(place, Mapping)]
    written = [value for place in places for key, value in place.items() if str(key).casefold() == "lag"]
    lags = {values.number("lag", value, 0) for value in written if value is not None}
    if len(lags) > 1:
        raise HraError("lag has different values, and a study has one. Give it once, at the top of the protocol.")
    return lags.pop() if lags else None


def course(given: Any, usual: Course = _USUAL_COURSE) -> Course:
    """A time course with these settings, and otherwise the usual ones."""
    given = values.mapping(given, _COURSE_KEYS, "{start: syncope - 300, end: syncope}")
    if ("start" in given) != ("end" in given):
        raise HraError("give both start and end, as in {start: syncope - 300, end: syncope}.")
    changes: dict[str, Any] = {"align": None} if "start" in given else {}
    changes |= {key: Moment.of(given[key]) for key in ("start", "end", "align") if key in given}
    changes |= {key: values.number(key, given[key], 1) for key in ("length_s", "step_s") if key in given}
    if "may_overlap" in given:
        changes["may_overlap"] = values.truth("may_overlap", given["may_overlap"])
    found = replace(usual, **changes)
    start, end = found.start, found.end
    if start and end and start.name == end.name and end.offset - start.offset < found.length_s:
        raise HraError(
            f"no window of {found.length_s:g} s fits from start to end. Check the offsets, or lower length_s."
        )
    if found.align and found.align.offset and " " in found.align.text:
        raise HraError(f"align names a time without an offset. Write align: {found.align.name}.")
    return found


def read(given: dict[str, Any], windows: list[str]) -> dict[str, Any]:
    """The fields of a Protocol that these settings give."""
    found: dict[str, Any] = {"groups": values.labels("groups", given.get("groups", []))}
    visits = _visits(given)
    signals = [_signal(signal) for signal in values.labels("signals", given.get("signals") or "rr")]
    indices = [_index(index, "rr") for index in values.labels("indices", given.get("indices") or USUAL_INDICES)]
    usual = _USUAL_COURSE
    if "outcome" in given:
        with within("outcome"):
            outcome = found["outcome"] = _outcome(given["outcome"], windows)
        visits += outcome.visits
        signals.append(outcome.signal)
        indices.append(outcome.index)
        usual = Course(length_s=MIN_LF_S) if outcome.index in ("lf", "lf_hf") else usual
    found["secondary"] = _secondary(given, windows)
    visits += tuple(visit for outcome in found["secondary"] for visit in outcome.visits)
    with within("course"):
        found["course"] = course(given.get("course", {}), usual)
    keys = [*given, *(given["outcome"] if isinstance(given.get("outcome"), Mapping) else ())]
    found["visit_word"] = next((key.lower().rstrip("s") for key in keys if key.lower() in VISIT_KEYS), "")
    lists = {"visits": visits, "signals": signals, "indices": indices}
    return found | {name: tuple(dict.fromkeys(items)) for name, items in lists.items()}
