"""How much of a result is chance, and how much is the analyst's choice."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.indices.poincare import ASYMMETRIC_SIDE
from hra.indices.spectrum import METHODS, band_powers
from hra.indices.surrogates import INDICES, asymmetry_test, margins
from hra.stats.tables import paired, prevalence
from hra.study import Study


def against_surrogates(study: Study, *, surrogates: int = 199, seed: int = 0) -> pd.DataFrame:
    """Test the asymmetry of RR in every subject's windows, by `hra.asymmetry_test`.

    Parameters
    ----------
    study : Study
        From `hra.Study`.
    surrogates : int, default 199
        How many surrogates to make of each window.
    seed : int, default 0
        The first window's seed. Each window has one of its own.

    Returns
    -------
    DataFrame
        A row per subject, window and `measure`: the `value` in percent, `ci_low`, `ci_high`, `p`, and whether the
        window has a `trend`.

    References
    ----------
    Schreiber T, Schmitz A (1996). Improved surrogate data for nonlinearity tests. Phys Rev Lett 77, 635–638.
    doi:10.1103/PhysRevLett.77.635

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=4), "male_tilt")
    >>> papers.against_surrogates(study, surrogates=19)["measure"].unique().tolist()
    ['gi', 'gi_slow', 'pi']
    """
    seeds = itertools.count(seed)

    def test(rr: np.ndarray) -> pd.DataFrame:
        found = asymmetry_test(rr, seed=next(seeds), surrogates=surrogates)
        return found.assign(trend=found.attrs["trend"])

    return study.measure(test)


def beyond_chance(tested: pd.DataFrame) -> pd.DataFrame:
    """The shares of subjects who are asymmetric, with and without a test against chance.

    There are three criteria. "threshold" is the papers' side of 50. "beyond_chance" adds p ≤ 0.05, and "reversed" is
    the same on the other side.

    Parameters
    ----------
    tested : DataFrame
        From `against_surrogates`.

    Returns
    -------
    DataFrame
        A row per `group`, `measure`, `window` and `criterion`, with the columns of `prevalence`.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import papers
    >>> tested = pd.DataFrame({"group": "a", "window": "S", "measure": "gi", "value": [60, 52], "p": [0.01, 0.6]})
    >>> papers.beyond_chance(tested)[["criterion", "percent"]]
           criterion  percent
    0      threshold    100.0
    1  beyond_chance     50.0
    2       reversed      0.0
    """
    tested = tested.dropna(subset="p")
    side = tested["measure"].map(ASYMMETRIC_SIDE) * (tested["value"] - 50)
    clear = tested["p"] <= 0.05
    criteria = {"threshold": side > 0, "beyond_chance": clear & (side > 0), "reversed": clear & (side < 0)}
    judged = tested.assign(index=tested["measure"], **criteria)
    shares = prevalence(judged, list(criteria), by=["group", "index", "window"])
    return shares.rename(columns={"measure": "criterion", "index": "measure"})


def precision(study: Study, lengths: Sequence[int] = (50, 100, 200, 400, 800), *, seed: int = 0) -> pd.DataFrame:
    """How precisely one recording of a given length tells each index of asymmetry.

    Parameters
    ----------
    study : Study
        From `hra.Study`.
    lengths : list of int, default (50, 100, 200, 400, 800)
        The stretches to try, in beats. Each is taken from the middle of supine rest and of tilt. A length that fewer
        than five subjects of a larger cohort reach is left out.
    seed : int, default 0
        The seed of the random numbers. The same seed gives the same result.

    Returns
    -------
    DataFrame
        A row per `phase` and number of `beats`, with `n` and the median margin of error of `gi`, `gi_slow` and `pi`:
        half the width of the 95 % interval, in percentage points.

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=4), "male_tilt")
    >>> papers.precision(study, [50, 200])[["phase", "beats", "n"]]
        phase  beats  n
    0  supine     50  4
    1  supine    200  4
    2    tilt     50  4
    3    tilt    200  4
    """
    rows = []
    for phase in ("supine", "tilt"):
        for rr, beats in itertools.product(study.phase(phase).values(), lengths):
            if len(rr) >= beats:
                start = (len(rr) - beats) // 2
                rows.append({"phase": phase, "beats": beats} | margins(rr[start : start + beats], seed=seed).to_dict())
    grouped = pd.DataFrame(rows, columns=["phase", "beats", *INDICES]).dropna().groupby(["phase", "beats"])
    table = grouped.median().assign(n=grouped.size())[["n", *INDICES]].reset_index()
    return table[table["n"] >= min(5, table["n"].max())]


def _log_ratio(rr: np.ndarray, time_s: np.ndarray, known: dict[Any, float], **options: Any) -> dict[str, float]:
    """ln LF/HF of a window. Most windows are the same under several choices, so each is kept in `known`."""
    key = (rr.tobytes(), time_s.tobytes(), *options.values())
    if key not in known:
        ratio = band_powers(rr, time_s=time_s, **options)["lf_hf"]
        known[key] = np.log(ratio) if ratio > 0 else np.nan
    return {"lf_hf": known[key]}


def specifications(
    study: Study,
    groups: Sequence[str],
    filters: Mapping[str, Mapping[str, Any]],
    lengths: Sequence[float],
    places: Mapping[str, Mapping[str, Any]],
) -> pd.DataFrame:
    """Repeat the paired t tests of tilt under every combination of the analyst's choices.

    SD1, GI, GI slow and PI are tested, and ln LF/HF by each spectral method.

    Parameters
    ----------
    study : Study
        With the windows S and T.
    groups : list of str
        The groups to pool.
    filters : dict
        Maps a name to options of `Study` for cleaning. The study's own filter is added if it is not among them.
    lengths : list of float
        The lengths of the windows, in s.
    places : dict
        Maps a name to options of `Study` that move the windows.

    Returns
    -------
    DataFrame
        The rows of `paired`, with the choices in `filter`, `window`, `place` and `spectrum`. The study's own
        combination is marked as the `default`. A combination that leaves nobody has no rows.

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=4), "male_tilt")
    >>> results = papers.specifications(study, study.groups, {}, [study.length], {"as published": {}})
    >>> results.query("default")["measure"].tolist()
    ['sd1', 'gi', 'gi_slow', 'pi', 'lf_hf']
    """
    own = {"filter": study._sample.options.filter, "ratio": study._sample.options.ratio}
    cleanings = {name: {"ratio": 1.2, **options} for name, options in filters.items()}
    if own not in cleanings.values():
        cleanings[f"{study._sample.options.filter} {study._sample.options.ratio}"] = own
    people, results = study.cohort.only(groups), []
    known: dict[Any, float] = {}
    for cleaning, length, place in itertools.product(cleanings, dict.fromkeys(lengths), places):
        try:
            variant = study.variant(people, length=length, control=None, **cleanings[cleaning], **places[place])
        except HraError:
            continue
        choices = {"filter": cleaning, "window": f"{length:g} s", "place": place}
        is_own = cleanings[cleaning] == own and length == study.length and not places[place]
        found = paired(variant.indices(["rr"]), ["sd1", *INDICES], by=[], test="t")
        results.append(found.assign(**choices, spectrum="", default=is_own))
        for method in METHODS:
            ratios = variant.measure(_log_ratio, timed=True, known=known, method=method, duration_s=length)
            found = paired(ratios, ["lf_hf"], by=[], test="t")
            results.append(found.assign(**choices, spectrum=method, default=is_own and method == "aar"))
    return pd.concat(results, ignore_index=True)


def robustness(results: pd.DataFrame) -> pd.DataFrame:
    """Count in how many analyses each measure clearly rises or falls.

    Parameters
    ----------
    results : DataFrame
        From `specifications`.

    Returns
    -------
    DataFrame
        A row per measure: the number of `analyses`, in how many it `rises` or `falls` at p < 0.05, and its `smallest`
        and `largest` estimate.

    Examples
    --------
    >>> import pandas as pd
    >>> from hra import papers
    >>> results = pd.DataFrame({"measure": "gi", "estimate": [2.1, 1.5, -0.3], "p": [0.01, 0.04, 0.7]})
    >>> papers.robustness(results).reset_index()
      measure  analyses  rises  falls  smallest  largest
    0      gi         3      2      0      -0.3      2.1
    """
    clear = results["p"] < 0.05
    judged = results.assign(rises=clear & (results["estimate"] > 0), falls=clear & (results["estimate"] < 0))
    return judged.groupby("measure", sort=False).agg(
        analyses=("p", "count"),
        rises=("rises", "sum"),
        falls=("falls", "sum"),
        smallest=("estimate", "min"),
        largest=("estimate", "max"),
    )


def by_delay(study: Study, signals: Iterable[str] = ("rr",), later_s: float = 30) -> pd.DataFrame:
    """A study's indices, and the same once more with its tilt windows starting later.

    RR is still falling in the first seconds upright, and that alone lowers GI. Both sets have the subjects who can be
    analysed both ways. If the tilt is short, the later windows shrink by the usual rule.

    Parameters
    ----------
    study : Study
        With a window that starts when the table is up.
    signals : list of str, default ["rr"]
        The signals to measure.
    later_s : float, default 30
        How much later the tilt windows start.

    Returns
    -------
    DataFrame
        The rows of `Study.indices`, with `start` ("as set" or "later") and the windows' `length_s`. There are none if
        no window can be moved.

    Examples
    --------
    >>> import hra
    >>> from hra import papers
    >>> study = hra.Study(hra.load_cohort(design="male_tilt", n_simulated=4), "male_tilt")
    >>> papers.by_delay(study)["start"].unique().tolist()
    ['as set', 'later']
    """
    own = study.indices(signals).assign(start="as set", length_s=study.length)
    try:
        moved = study.variant(tilt_delay_s=study._sample.options.tilt_delay_s + later_s)
    except HraError:
        return own[:0]
    both = pd.concat([own, moved.indices(signals).assign(start="later", length_s=moved.length)], ignore_index=True)
    return both[both.groupby(["subject", "signal"])["start"].transform("nunique") == 2]
