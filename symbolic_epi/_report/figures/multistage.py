"""One state by multistage Adomian decomposition, on the simulated solution, and by a single stage."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from matplotlib.figure import Figure

from symbolic_epi._analysis.series.comparison import Series
from symbolic_epi._analysis.series.named import coefficients
from symbolic_epi._analysis.series.stages import Stages
from symbolic_epi._report.figures.style import BLACK, LINES, Labels, panels


def draw(
    labels: Labels, run: Stages, series: Series, state: str, column: int, names: Sequence[str], time: str
) -> Figure:
    """`names` are for the simulation, the stages and the single stage."""
    figure, (axes,) = panels(height=2.4)
    simulated, staged, single = map(labels.words, names)
    true = run.true.points[:, column]
    axes.plot(run.true.times, true, label=simulated, **LINES[0])
    axes.plot(run.path.times, run.path.points[:, column], "o", color=BLACK, fillstyle="none", label=staged)
    spread = np.ptp(true) or abs(true[0]) or 1
    low, high = true.min() - 0.08 * spread, true.max() + 0.08 * spread
    scaled = [float(c * Fraction(run.until) ** k) for k, c in enumerate(coefficients(series.taylor[column]))]
    times = np.append(0, np.geomspace(run.until / 1e4, run.until, 400))
    values = np.polynomial.polynomial.polyval(times / run.until, scaled)
    end = next(iter(np.flatnonzero((values < low) | (values > high))), len(times)) + 1  # where it leaves the picture
    axes.plot(times[:end], values[:end], label=single, **LINES[1])
    axes.set(ylim=(low, high), xlabel=f"{labels.words(time)} $t$", ylabel=labels(state))
    axes.margins(x=0.02)
    figure.legend(loc="outside upper center", ncols=3)
    return figure
