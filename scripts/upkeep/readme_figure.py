"""Draw docs/asymmetry.png, the picture that explains asymmetry in the README."""

import numpy as np

import hra
from hra import bundled, plots

if __name__ == "__main__":
    rr = np.array([800, 830, 820, 810, 800, 830, 820, 810, 800])
    figure, axes = plots.panels(1, 2, height=2.9, sharey=True)
    for ax, series, name in zip(
        axes, (rr, rr[::-1]), ("As hearts tend to beat, exaggerated", "Played backwards"), strict=True
    ):
        plots.steps(series, ax, title=f"{name}: GI = {hra.asymmetry(series)['gi']:.0f} %")
        ax.set(ylim=(795, 838), ylabel="Time between beats (ms)")
        ax.label_outer()
    for side, words in (("deceleration", "the heart slows"), ("acceleration", "it speeds up")):
        axes[0].plot([], [], color=plots.COLOURS[side], label=words)
    axes[0].legend(frameon=False, ncols=2, loc="upper center", borderaxespad=0)
    figure.savefig(bundled.PACKAGE.parent / "docs/asymmetry.png", dpi=130)
