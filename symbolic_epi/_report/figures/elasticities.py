"""Elasticities as ranked bars."""

from collections.abc import Sequence
from fractions import Fraction

from matplotlib.figure import Figure

from symbolic_epi._report.figures.style import BLACK, BLUE, ORANGE, Labels, panels
from symbolic_epi._report.typeset.formulas import Maths


def draw(labels: Labels, ranked: Sequence[tuple[str, Fraction]], number: Maths, title: str) -> Figure:
    figure, (axes,) = panels(height=0.6 + 0.19 * len(ranked))
    places, sizes = range(len(ranked)), [float(size) for _, size in ranked]
    axes.barh(places, sizes, height=0.68, color=[ORANGE if size > 0 else BLUE for size in sizes])
    axes.axvline(0, color=BLACK, linewidth=0.6)
    for place, size in zip(places, sizes, strict=True):  # on the side that the bar leaves free
        written = f"{size:+.2f}" if abs(size) >= 0.01 else f"{size:+.1g}".replace("e-0", "e-")
        offset, side = (-3, "right") if size > 0 else (3, "left")
        axes.annotate(
            labels.number(written).replace("-", "−"),
            (0, place),
            (offset, -0.5),
            textcoords="offset points",
            ha=side,
            va="center",
            size=8,
        )
    reach = 1.05 * max(map(abs, sizes))
    axes.set(xlim=(-reach, reach), ylim=(len(ranked) - 0.4, -0.6), xlabel=f"{labels.words(title)} {labels(number)}")
    axes.set_yticks(places, [labels(name) for name, _ in ranked], size=10)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="y", color="0.9", linewidth=0.5)
    axes.set_axisbelow(True)
    return figure
