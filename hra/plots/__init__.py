"""Figures. Each function draws on the axes it is given, or on new ones, and returns them. No global style is set.

Those in `plots.figures` lay out several panels, and return the figure.
"""

from hra.plots import figures
from hra.plots.contact import contact_sheet, window_colours
from hra.plots.course import relation, time_course
from hra.plots.curves import decay_fit, decay_rates, multistructure, significance, specification_curve
from hra.plots.groups import by_group, intervals, subjects
from hra.plots.ranges import against_ranges
from hra.plots.series import band_course, poincare, run_counts, spectrum, steps
from hra.plots.style import COLOURS, MEANS, WINDOW_COLOURS, boxes, facets, group_style, panels, plain
from hra.plots.traces import recording, removed_beats

__all__ = [
    "COLOURS",
    "MEANS",
    "WINDOW_COLOURS",
    "against_ranges",
    "band_course",
    "boxes",
    "by_group",
    "contact_sheet",
    "decay_fit",
    "decay_rates",
    "facets",
    "figures",
    "group_style",
    "intervals",
    "multistructure",
    "panels",
    "plain",
    "poincare",
    "recording",
    "relation",
    "removed_beats",
    "run_counts",
    "significance",
    "spectrum",
    "specification_curve",
    "steps",
    "subjects",
    "time_course",
    "window_colours",
]
