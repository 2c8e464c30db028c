"""The verdict on one claim."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from hra.papers.claims import sizes
from hra.papers.claims.sizes import Observed
from hra.text import words

VERDICTS = ("agrees", "differs", "inconclusive", "not testable")
FINDINGS = ("effect", "null", "bound")  # the kinds of claim that a tally counts
ALPHA = 0.05


class Judgement(NamedTuple):
    """A verdict and its reason, with the size that the result was held against, and the power to find that size."""

    verdict: str
    reason: str
    size: float = math.nan
    power: float = math.nan
    size_from: float = math.nan  # the least and the greatest size that fit the paper; that may be infinite
    size_to: float = math.nan


def is_found(observed: Observed) -> bool:
    """Whether there is a clear effect, in either direction."""
    return observed.low > 0 or observed.high < 0 if math.isnan(observed.p) else observed.p < ALPHA


def shows(claim: Mapping[str, Any], observed: Observed) -> bool:
    """Whether a study with this result would have reported what the paper did, whatever the size."""
    is_opposite = claim["sign"] * observed.value <= 0
    if claim["kind"] == "bound":
        return claim["sign"] * observed.value > 0
    if math.isnan(observed.low):
        return False
    return not is_found(observed) if claim["kind"] == "null" else is_found(observed) and not is_opposite


def _no_effect(claim: Mapping[str, Any], observed: Observed) -> Judgement:
    margin = sizes.detectable(claim, observed)
    limit = f"the ±{words.number(margin)} that the paper had 80 % power to find"
    if max(-observed.low, observed.high) < margin:
        verdict, reason = "agrees", f"the interval lies within {limit}"
    elif is_found(observed):
        verdict, reason = "differs", f"an effect is found here, which may exceed {limit}"
    else:
        verdict, reason = "inconclusive", f"no effect is found, but the interval reaches beyond {limit}"
    return Judgement(verdict, reason, margin, observed.power(margin))


def _against_size(claim: Mapping[str, Any], observed: Observed, sign: float, size: sizes.Size) -> tuple[str, str]:
    """For a result that is not clearly in the other direction."""
    value = sign * observed.value
    low, high = sorted([sign * observed.low, sign * observed.high])
    found = is_found(observed)
    if low <= size.most and size.least <= high:
        fits = "the interval covers the published size"
        if size.most == math.inf:
            fits = "it may be as large as published"
        if found:
            return "agrees", f"an effect is found, and {fits}"
        return "inconclusive", f"no effect is found, but {fits}"
    effect = "an effect" if math.isnan(claim["sign"]) else "an effect in the same direction"
    if not found:
        what = "no effect is found, and the interval excludes the published size"
    elif low > size.most:
        what = f"{effect}, but larger than published"
    elif 2 * value < size.middle:
        what = f"{effect}, but under half as large as published"
    else:
        what = f"{effect}, but smaller than published"
    widen = math.sqrt(1 + observed.information / sizes.information(claim["n"], claim["n_reference"]))
    if value + widen * (low - value) <= size.most and size.least <= value + widen * (high - value):
        return "inconclusive", f"{what}; the paper's own sampling error could explain that"
    return "differs", what


def _effect(claim: Mapping[str, Any], observed: Observed) -> Judgement:
    sign = math.copysign(1, observed.value) if math.isnan(claim["sign"]) else claim["sign"]
    size = sizes.published_size(claim, observed)
    if is_found(observed) and sign * observed.value < 0:
        verdict, reason = "differs", "the effect is in the opposite direction"
    elif size is not None:
        verdict, reason = _against_size(claim, observed, sign, size)
    elif is_found(observed):
        direction = "" if math.isnan(claim["sign"]) else " in the published direction"
        verdict, reason = "agrees", f"an effect is found{direction}"
    else:
        verdict, reason = "inconclusive", "no effect is found"
    if size is None:
        return Judgement(verdict, f"{reason}; no size is known")
    if size.derived:
        amount = ("at least " if size.most == math.inf else "about ") + words.number(size.middle)
        scale = "" if math.isnan(observed.df) else " as Cohen's w"
        reason += f" (derived from the paper's p and n: {amount}{scale})"
    return Judgement(
        verdict, reason, sign * size.middle, observed.power(size.middle), sign * size.least, sign * size.most
    )


def power_in_words(row: Mapping[str, Any]) -> str:
    """A judged claim's power. Against the least size that fits a paper, it is a least power too."""
    power = words.percent(row["power"])
    return f"≥ {power}" if math.isinf(row["size_to"]) and 0 <= row["power"] <= 0.99 else power


def judge(claim: Mapping[str, Any], observed: Observed) -> Judgement:
    """The verdict on a claim of data/claims, by the rules of docs/verdicts.md."""
    if claim["kind"] == "value":
        return Judgement("not testable", "it describes other people, and is no finding")
    if claim["kind"] == "exact":
        if round(observed.value, 3) == claim["value"]:
            return Judgement("agrees", "equal to the printed digits")
        return Judgement("differs", "not equal to the printed digits")
    if claim["kind"] == "bound":
        side = f"{'above' if claim['sign'] > 0 else 'below'} {claim['none']:g} in this cohort, with no interval"
        return Judgement("agrees", side) if claim["sign"] * observed.value > 0 else Judgement("differs", f"not {side}")
    if math.isnan(observed.low):
        return Judgement("not testable", "too few subjects for an interval")
    return _no_effect(claim, observed) if claim["kind"] == "null" else _effect(claim, observed)
