"""Figures: users' text stays text in all of them, and they are saved as journals ask."""

import matplotlib.pyplot as plt
import nbformat
import pytest
import seaborn as sns
import yaml
from conftest import ROOT, tilt_test
from matplotlib.backends.backend_agg import RendererAgg
from PIL import Image

from hra import plots
from hra.report.output import Output
from hra.report.page import Page

HOSTILE = r"$\q$"  # as a formula, this cannot be drawn


@pytest.fixture
def drawn(monkeypatch):
    """The texts of the figures as they would be drawn. No figure is laid out or rendered, which takes most time."""
    texts = []

    def draw(self, name, figure, caption):
        renderer = RendererAgg(1, 1, 10)
        renderer.draw_text = lambda gc, x, y, text, *more, **options: texts.append(text)
        figure.set_layout_engine(None)
        figure.set_dpi(10)
        figure.draw(renderer)

    monkeypatch.setattr(Output, "figure", draw)
    return texts


def test_a_label_stays_text_wherever_it_is_put(drawn):
    figure, (ax, logarithmic) = plots.panels(columns=2)
    sns.stripplot(x=[f"tick {HOSTILE}", "b"], y=[1, 2], hue=[f"key {HOSTILE}", "b"], ax=ax)
    ax.set_yticks([1], [f"fixed {HOSTILE}"])
    ax.set_xlabel(HOSTILE, wrap=True)
    ax.set_title(f"{plots.plain(HOSTILE)} and {HOSTILE}")
    logarithmic.set(yscale="log", ylim=(1, 100))
    Page("mine").figure("mine", figure, "Mine.")
    assert {HOSTILE, *(f"{place} {HOSTILE}" for place in ("tick", "key", "fixed", f"{HOSTILE} and"))} <= set(drawn)
    assert r"$\mathdefault{10^{2}}$" in drawn  # Matplotlib's own formulas are still formulas


@pytest.mark.parametrize("number", ["01", "02", "03", "04", "05", "07", "08", "09"])
def test_every_figure_of_a_notebook_takes_hostile_labels(number, lab, tmp_path, drawn):
    groups, visits, windows = ([f"{word} {HOSTILE}" for word in pair] for pair in ("ab", "cd", "ef"))
    rows = [
        {
            "subject": f"{at} {HOSTILE}",
            "group": groups[at % 2],
            "visit": visit,
            f"x {HOSTILE}": at**2,
            "age": 20 + 9 * at,
        }
        | {"syncope": 390 if at % 2 else "", "beats": tilt_test(at, 200, 200).assign(marker=HOSTILE)}
        for at in range(6 if number == "08" else 4)
        for visit in (visits if number == "08" else visits[:1])
    ]
    for row in rows:
        row["beats"].loc[1:, "marker"] = ""
    outcome = {"index": "gi", "windows": windows, "groups": groups, "adjust": [f"x {HOSTILE}"]}
    protocol = {"length_s": 100, "windows": dict(zip(windows, [{"end": 200}, {"start": 210}], strict=True))}
    (tmp_path / "plan.yml").write_text(yaml.safe_dump(protocol | {"outcome": outcome}))
    given = {
        "cohort": str(lab(rows, supine_s=200)),
        "protocol": str(tmp_path / "plan.yml"),
        "covariate": f"x {HOSTILE}",
    }
    given = {"cohort": given["cohort"]} if number != "08" else given
    given |= {"surrogates": 19, "permutations": 199, "resamples": 100, "shifts": 2}
    names = {}
    for cell in nbformat.read(next(ROOT.glob(f"notebooks/{number}*.ipynb")), 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
            names |= given if "parameters" in cell.metadata.get("tags", []) else {}
    plt.close("all")
    assert any(HOSTILE in text for text in drawn) and not [text for text in drawn if r"\$" in text]


def test_a_saved_figure_has_300_dpi(tmp_path, monkeypatch):
    monkeypatch.setenv("HRA_OUT", str(tmp_path))
    Page("mine").figure("mine", plots.panels(width=2, height=1)[0], "Mine.")
    with Image.open(tmp_path / "figures/mine.png") as saved:
        assert saved.size == (600, 300) and saved.info["dpi"] == pytest.approx((300, 300), abs=0.01)
