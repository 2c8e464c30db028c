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


def hostile_study(lab, folder, *, with_protocol):
    """The parameters for a cohort whose every code, group, condition, covariate, marker and window is hostile."""
    groups, conditions, windows = ([f"{letter} {HOSTILE}" for letter in pair] for pair in ("ab", "cd", "ef"))
    covariate, rows = f"x {HOSTILE}", []
    for at in range(6 if with_protocol else 4):
        person = {"subject": f"{at} {HOSTILE}", "group": groups[at % 2], covariate: at**2, "age": 20 + 9 * at}
        for condition in conditions if with_protocol else conditions[:1]:
            beats = tilt_test(len(rows), 200, 200)
            beats["marker"] = [HOSTILE] + [""] * (len(beats) - 1)
            rows.append(person | {"visit": condition, "syncope": 390 if at % 2 else "", "beats": beats})
    given = {"cohort": str(lab(rows, supine_s=200))}
    if not with_protocol:
        return given
    outcome = {"index": "gi", "windows": windows[:1], "conditions": conditions, "groups": groups, "adjust": [covariate]}
    protocol = {"length_s": 100, "windows": {windows[0]: {"end": 200}, windows[1]: {"start": 210}}, "outcome": outcome}
    (folder / "plan.yml").write_text(yaml.safe_dump(protocol))
    return given | {"protocol": str(folder / "plan.yml"), "covariate": covariate}


@pytest.mark.parametrize("number", ["01", "02", "03", "04", "05", "07", "08", "09"])
def test_every_figure_of_a_notebook_takes_hostile_labels(number, lab, tmp_path, drawn):
    given = hostile_study(lab, tmp_path, with_protocol=number == "08")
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
