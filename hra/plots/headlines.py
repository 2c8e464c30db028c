"""A paper's main findings beside what a cohort shows."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hra.plots import style
from hra.text import words

_PAPER = style.COLOURS["rejected"]
_HERE = style.COLOURS["rr"]


def _published(ax: Axes, y: int, finding: Any, scale: float) -> None:
    """The paper's size; or the side that it names; or, if it found no effect, the range that it could have missed."""
    if finding.kind == "null":
        reach = finding.size / scale
        ax.fill_betweenx([y - 0.3, y + 0.3], -reach, reach, color=_PAPER, alpha=0.15, lw=0)
    elif np.isnan(finding.sign):  # the paper gives no direction, so its size has no side to stand on
        return
    elif np.isfinite(finding.size_to):
        ax.plot([finding.size_from / scale, finding.size_to / scale], [y + 0.22] * 2, color=_PAPER, lw=1)
        ax.plot(finding.size / scale, y + 0.22, "D", color=_PAPER, ms=5.5)
    else:
        start = np.nan_to_num(finding.size / scale)
        arrow = {"arrowstyle": "->", "color": _PAPER, "shrinkA": 0}
        ax.annotate("", (start + 0.3 * finding.sign, y + 0.22), (start, y + 0.22), arrowprops=arrow)


def headlines(findings: pd.DataFrame) -> Figure:
    """A row per finding of `claims.evaluate`, each on a scale of its own, with no effect on one line."""
    figure, (ax,) = style.panels(height=0.95 + 0.42 * len(findings))
    for y, finding in enumerate(findings[::-1].itertuples()):
        value, low, high = np.array([finding.observed, finding.ci_low, finding.ci_high]) - finding.none
        scale = np.nanmax(np.abs([value, low, high, finding.size, 1e-9]))
        _published(ax, y, finding, scale)
        ax.plot([low / scale, high / scale], [y, y], color=_HERE, lw=1.3)
        ax.plot(value / scale, y, "o", color=_HERE, ms=5)
        numbers = words.with_interval(finding.observed, finding.ci_low, finding.ci_high)
        ax.text(1.02, y, f"{numbers}\n{finding.verdict}", transform=ax.get_yaxis_transform(), va="center", fontsize=8)
    ax.axvline(0, color=style.COLOURS["neutral"], lw=0.8)
    ax.set_yticks(range(len(findings)), [textwrap.fill(claim, 52) for claim in findings["claim"][::-1]], fontsize=8.5)
    ax.set_xticks([-0.7, 0, 0.7], ["lower", "no effect", "higher"])
    ax.set(xlim=(-1.35, 1.35), ylim=(-0.6, len(findings) - 0.4))
    ax.tick_params(length=0)
    ax.spines["left"].set_visible(False)
    keys = [
        Line2D([], [], color=_HERE, marker="o", label="these data, with 95 % CI"),
        Line2D([], [], color=_PAPER, marker="D", ls="", label="the paper's effect"),
        Line2D([], [], color=_PAPER, marker=r"$\rightarrow$", ms=12, ls="", label="the paper's direction, or minimum"),
        Patch(color=_PAPER, alpha=0.15, label="the paper found no effect"),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False, fontsize=7.5)
    return figure
