"""A person or a cohort against the reference ranges."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hra.errors import HraError, check_choice, check_number
from hra.plots.course import relation
from hra.plots.style import COLOURS, axes_or_new, axis_label, label, plain
from hra.recordings.cohort import Cohort
from hra.recordings.markers import marked_times
from hra.recordings.recording import Recording
from hra.study import Study
from hra.study.exclusions import NobodyLeft
from hra.study.ranges import reference_ranges
from hra.study.segment import Segment
from hra.text import listed

_SEXES = {"F": "Women", "M": "Men", "all": "All"}
_NEARLY_FIVE_MINUTES_S = 270


def _place(person: pd.Series, bands: pd.DataFrame) -> float:
    """The number of a person's band: that of all adults if age or sex is unknown, and NaN if no band has their age."""
    is_known = person[["age", "sex"]].notna().all()
    fits = bands["sex"] == (person["sex"] if is_known else "all")
    if pd.notna(person["age"]):
        fits &= (bands["age_from"] <= person["age"]) & (person["age"] < bands["age_to"] + 1)
    return fits.idxmax() if fits.any() else np.nan


def against_ranges(
    who: Recording | Cohort,
    measure: str = "gi",
    ax: Axes | None = None,
    *,
    filter: str = "ectopic",
    age: float | None = None,
    sex: str | None = None,
) -> Axes:
    """Draw a person or a cohort over the centiles of healthy adults of the same age and sex.

    The first five minutes of rest are cleaned and measured as the ranges' own recordings were, with the same
    exclusions. A shorter rest is used too, and the title then warns that it scatters more. It also warns of a rhythm
    that may not be sinus, and of a step that decides GI. This is no diagnosis.

    Parameters
    ----------
    who : Recording or Cohort
        One recording, or a cohort, whose sheet gives the ages and sexes. Rest is whatever comes before the tilt that
        the sheet or the file's markers give; without one, the recording must begin with five minutes of it. Whoever
        lacks an age or a sex is set against all adults. Those under 18 or over 92 have no range, and are left out.
    measure : {"gi", "pi", "gi_slow"}, default "gi"
        The index of RR to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure.
    filter : {"ectopic", "quotient"}, default "ectopic"
        The filter of both the beats and the ranges.
    age : float, optional
        The age in years of a single recording's person.
    sex : {"F", "M"}, optional
        That person's sex.

    Returns
    -------
    matplotlib.axes.Axes
        Pale bars span the 5th to 95th centile, darker ones the middle half, and a line marks the median.

    References
    ----------
    Schumann and Bär (2021). Autonomic Aging. PhysioNet. doi:10.13026/2hsy-t491

    Examples
    --------
    >>> import hra
    >>> from hra import plots
    >>> person = hra.Recording([800, 830, 820, 810] * 100, name="Ann")
    >>> plots.against_ranges(person, age=25, sex="F").get_title()
    'Ann: 1 of 1 shown, from the first 300 s of rest, ectopic filter'
    """
    check_choice("measure", measure, ["gi", "pi", "gi_slow"])
    check_choice("filter", filter, ["ectopic", "quotient"])
    bands = reference_ranges().query("measure == @measure and filter == @filter").reset_index(drop=True)
    if isinstance(who, Recording):
        check_choice("sex", sex, ["F", "M", None])
        if age is not None:
            check_number("age, in the years that the ranges cover,", age, 18, 92)
        row = {"age": age, "sex": sex, **marked_times(who.events)[0]}
        who = Cohort(who.name, pd.DataFrame([row], index=[who.name]), {who.name: who})
    elif not isinstance(who, Cohort) or age is not None or sex is not None:
        raise HraError("Give hra.read(path) or hra.Recording(rr), with its age and sex, or a cohort without them.")
    try:
        study = Study(who, "rest", filter=filter, supine_at="start")
    except NobodyLeft as error:
        reasons = "; ".join(error.examples)
        raise HraError(f"The ranges hold for clean recordings at rest ({reasons}). Use a cleaner one.") from None
    points = study.indices(["rr"]).set_index("subject")
    places = study.characteristics().apply(_place, axis=1, bands=bands)
    points["place"] = places.reindex(points.index) + ((np.arange(len(points)) * 0.618 + 0.5) % 1 - 0.5) * 0.5

    ax = axes_or_new(ax, 8, 3.6)
    for low, high, shade in (("p5", "p95", "#E8E8E8"), ("p25", "p75", "#C8C8C8")):
        ax.bar(bands.index, bands[high] - bands[low], 0.7, bottom=bands[low], color=shade)
    ax.hlines(bands["p50"], bands.index - 0.35, bands.index + 0.35, color=COLOURS["rr"], lw=1.2)
    ax.axhline(50, color=COLOURS["rr"], lw=0.7, ls="--")
    ax.use_sticky_edges = False
    relation(points, measure, "place", ax, groups=study.groups)
    if len(points) == 1:
        ax.lines[-1].set_markersize(9)
    names = [f"{_SEXES[row['sex']]}\n{row['age_from']}–{row['age_to']}\nn = {row['n']}" for _, row in bands.iterrows()]
    ax.set_xticks(bands.index, names)
    shown = f"{len(points.dropna(subset=[measure, 'place']))} of {who.enrolled} shown"
    title = f"{plain(who.name, 24)}: {shown}, from the first {study.length:g} s of rest, {filter} filter"
    if study.length < _NEARLY_FIVE_MINUTES_S:
        title += "\nThe ranges are for 5 min. Shorter recordings scatter more widely."
    segments = study._sample.chosen()
    doubtful: dict[str, Callable[[Segment], object]] = {
        "The rhythm may not be sinus in {}. The ranges do not hold for such a rhythm.": Segment.arrhythmia,
        "One step decides GI in {}. Look at that beat.": Segment.dominant_step,
    }
    for sentence, has_doubt in doubtful.items():
        if codes := [plain(segment.labels["subject"], 24) for segment in segments if has_doubt(segment)]:
            title += "\n" + sentence.format(listed(codes, 3))
    ax.set_title(title, fontsize=9.5)
    key = "Healthy adults of one laboratory: median, middle half, and 5th to 95th centile. Not for diagnosis."
    return label(ax, x=key, y=axis_label(measure))
