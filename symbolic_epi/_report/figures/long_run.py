"""The infected states on logarithmic axes, until they are near their limit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from symbolic_epi._numeric.ode import Path
from symbolic_epi._report.figures.style import LINES, Labels, legend_above, panels

_DEEPEST = 1e-12  # of the highest value


def draw(
    labels: Labels, states: Sequence[str], shown: Sequence[str], path: Path, span: Sequence[float], time: str, size: str
) -> Figure:
    figure, (axes,) = panels(height=2.4)
    inside = (path.times > span[0] / 2) & (path.times < 2 * span[1])
    values = path.points[inside][:, [states.index(state) for state in shown]]
    top = values.max()
    bottom = max(values.min(), _DEEPEST * top)
    for column, state, line in zip(values.T, shown, LINES, strict=False):
        axes.loglog(path.times[inside], np.maximum(column, bottom / 1e3), label=labels(state), linewidth=0.9, **line)
    axes.set(xlim=span, ylim=(bottom / 2, 2 * top), xlabel=f"{labels.words(time)} $t$", ylabel=labels.words(size))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    figure.set_figheight(figure.get_figheight() + legend_above(axes, 2.8))
    return figure
