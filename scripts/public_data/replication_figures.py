"""The figures of reports/replication.md."""

import itertools
import math
import textwrap
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from hra import plots
from hra.papers.claims import published
from hra.text import words

PUBLISHED = plots.COLOURS["rejected"]


def save(figure: Figure, reports: Path, name: str) -> None:
    figure.supxlabel("Real data, public cohorts", x=0.995, ha="right", fontsize=7.5, color="#666")
    (reports / "replication-figures").mkdir(exist_ok=True)
    figure.savefig(reports / "replication-figures" / f"{name}.png", dpi=110, metadata={"Software": None})


def forest(claims: pd.DataFrame) -> Figure:
    """A panel per finding: each cohort's interval, against the published size or the margin of no effect."""
    findings = list(claims.groupby("claim", sort=False))
    figure, axes = plots.panels(math.ceil(len(findings) / 2), 2, height=1.3)
    for ax, (claim, rows) in zip(axes, findings, strict=False):
        labels = [f"{row.cohort}, n = {row.n:.0f}" for row in rows.itertuples()]
        plots.intervals(rows.assign(label=labels), ax, value="observed", labels="label")
        for y, row in enumerate(rows[::-1].itertuples()):
            if row.kind == "null":
                ax.fill_betweenx([y - 0.3, y + 0.3], -row.size, row.size, color=PUBLISHED, alpha=0.15, lw=0)
            else:
                at_least = ">" if row.size > 0 else "<"
                ax.plot(row.size, y, at_least if math.isinf(row.size_to) else "D", color=PUBLISHED, ms=5)
        ax.set_title(textwrap.fill(str(claim), 58), fontsize=8)
        ax.set_ylim(-0.6, len(rows) - 0.4)
    for ax in axes[len(findings) :]:
        ax.remove()
    return figure


def windows(rises: pd.DataFrame) -> Figure:
    """The change of GI with tilt in each window of the grid, with its verdict, against the 2021 paper's rise."""
    rise = published("02_male_tilt_hra").loc["gi_tilt"]
    figure, axes = plots.panels(1, 2, height=3.6, width=9.5, sharex=True)
    for ax, (cohort, rows) in zip(axes, rises.groupby("cohort"), strict=True):
        labels = [f"{row.length_s} s from {row.delay_s} s{' *' if row.first else ''}" for row in rows.itertuples()]
        plots.intervals(rows.assign(label=labels), ax, value="observed", labels="label")
        ax.axvspan(rise["value_from"], rise["value_to"], color=PUBLISHED, alpha=0.15, lw=0)
        ax.axvline(rise["value"], color=PUBLISHED, lw=1)
        for y, row in enumerate(rows[::-1].itertuples()):
            text = "{} [{}, {}]".format(*words.alike(row.observed, row.ci_low, row.ci_high))
            ax.text(1.02, y, f"{text}  {row.verdict}", transform=ax.get_yaxis_transform(), va="center", fontsize=7.5)
        sizes = " to ".join(f"{n:.0f}" for n in sorted({rows["n"].min(), rows["n"].max()}))
        ax.set_title(f"{cohort}, n = {sizes}", fontsize=9)
        ax.set_xlabel("Change of GI with tilt (points)")
    axes[0].set_ylabel("Window: length, and start after tilt")
    return figure


def course(changes: pd.DataFrame) -> Figure:
    """The change from supine through the tilt, under each filter."""
    figure, axes = plots.panels(2, 4, height=2.2, sharex=True, sharey="col")
    panels = itertools.product(["controls", "everyone"], ["gi", "pi", "gi_slow", "sd1"])
    for ax, (who, measure) in zip(axes, panels, strict=True):
        for number, filter in enumerate(["quotient", "ectopic"]):
            rows = changes.query("who == @who and measure == @measure and filter == @filter and minute != 'all'")
            middle, style = rows["minute"].astype(int) + 0.8 + 0.4 * number, plots.group_style(number)
            ax.vlines(middle, rows["ci_low"], rows["ci_high"], color=style["color"], lw=0.8)
            ax.plot(middle, rows["estimate"], ms=3, lw=0.8, label=f"{filter} filter", **style)
        ax.axhline(0, color=plots.COLOURS["neutral"], lw=0.7)
        if measure == "gi":
            ax.axhline(2, color=PUBLISHED, lw=1, label="published rise of GI")
        ax.set_title(f"{words.MEASURES[measure]} ({'ms' if measure == 'sd1' else 'points'}), {who}", fontsize=9)
        ax.set_xlabel("Minutes of tilt" if who == "everyone" else "")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False, fontsize=8)
    return figure
