"""The eigenvalues of each equilibrium in the complex plane, on axes that are logarithmic away from 0."""

import math
from collections.abc import Sequence
from fractions import Fraction

from matplotlib.axis import Axis
from matplotlib.figure import Figure

from symbolic_epi._analysis.derivation.numbers import Branch
from symbolic_epi._report.figures.style import BLACK, BLUE, Labels, panels
from symbolic_epi._report.typeset.formulas import Maths

_WIDTH, _MOST_PANELS = 5.4, 6  # inches, and equilibria


class _Scale:
    """Logarithmic on each side of 0. One tick's room lies between 0 and the least power of ten that is needed."""

    def __init__(self, values: Sequence[Fraction], most_ticks: int) -> None:
        powers = [_logarithm(value) for value in values if value] or [0.0]
        self._low = math.floor(min(powers))
        sides = ([_logarithm(value) for value in values if value * side > 0] for side in (-1, 1))
        highs = [max(side, default=self._low) for side in sides]
        self._stride = max(1, math.ceil(sum(high - self._low + 1.5 for high in highs) / most_ticks))
        self.limits = [side * (self._distance(high) + 0.45) for side, high in zip((-1, 1), highs, strict=True)]

    def _distance(self, power: float) -> float:
        return 1 + (power - self._low) / self._stride

    def __call__(self, value: Fraction) -> float:
        return math.copysign(self._distance(_logarithm(value)), 1 if value > 0 else -1) if value else 0.0

    def mark(self, axis: Axis, with_numbers: bool = True) -> None:
        ticks = range(math.ceil(self.limits[0]), math.floor(self.limits[1]) + 1)
        powers = (self._low + self._stride * (abs(tick) - 1) for tick in ticks)
        texts = [f"${'-' * (t < 0)}10^{{{power}}}$" if t else "0" for t, power in zip(ticks, powers, strict=True)]
        axis.set_ticks(ticks, texts if with_numbers else [])


def _logarithm(value: Fraction) -> float:
    return math.log10(abs(value.numerator)) - math.log10(value.denominator)


def draw(
    labels: Labels, branches: Sequence[Branch], names: Sequence[tuple[Maths, str]], real: str, imaginary: str
) -> Figure:
    """A panel for each equilibrium, as they often share eigenvalues. A name is a symbol and the words after it."""
    branches = branches[:_MOST_PANELS]
    values = [value for branch in branches for value in branch.eigenvalues]
    across, up = _Scale([x for x, _ in values], 9), _Scale([y for _, y in values], 4)
    is_real = not any(y for _, y in values)
    figure, every = panels(len(branches), columns=1)
    figure.set_size_inches(_WIDTH, 0.5 + (0.55 if is_real else 1.05) * max(len(branches), 1.5))
    for axes, branch, (symbol, words) in zip(every, branches, names, strict=False):
        axes.axvspan(0, across.limits[1], color="0.93", linewidth=0)
        axes.axvline(0, color=BLACK, linewidth=0.8)
        axes.axhline(0, color="0.75", linewidth=0.5, zorder=1)
        points = [across(x) for x, _ in branch.eigenvalues], [up(y) for _, y in branch.eigenvalues]
        axes.plot(*points, "x", color=BLUE, markersize=5, markeredgewidth=1.1)
        axes.text(1.015, 0.5, labels(symbol) + labels.words(words), transform=axes.transAxes, va="center", size=10)
        across.mark(axes.xaxis, with_numbers=axes is every[-1])
        if is_real:
            axes.set_yticks([0], ["0"])
        else:
            up.mark(axes.yaxis)
        axes.set(xlim=across.limits, ylim=up.limits)
    every[-1].set_xlabel(labels.words(real))
    figure.supylabel(labels.words(imaginary), size=10)
    return figure
