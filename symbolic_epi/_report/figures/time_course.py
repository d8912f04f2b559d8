"""The states against time, with each population on its own axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from symbolic_epi._numeric.ode import Path
from symbolic_epi._report.figures.style import LINES, Labels, legend_above, panels


def draw(
    labels: Labels, states: Sequence[str], groups: Sequence[Sequence[str]], path: Path, time: str, size: str
) -> Figure:
    figure, every = panels(len(groups), height=1.9)
    extra = [0.0] * len(groups)
    for position, (axes, group) in enumerate(zip(every, groups, strict=True)):
        values = path.points[:, [states.index(state) for state in group]]
        for column, state, line in zip(values.T, group, LINES, strict=False):
            axes.plot(path.times, column, label=labels(state), **line)
        axes.set_xlabel(f"{labels.words(time)} $t$")
        axes.set_ylabel(labels.words(size) if len(group) > 1 else labels(group[0]))
        axes.margins(x=0)
        top = np.abs(values).max()
        if not top:
            axes.set_ylim(-0.04, 1)
        elif 0 <= values.min() < 0.5 * top:
            axes.set_ylim(bottom=0)
        if len(group) > 1:
            has_factor = not 2e-3 < top < 9e4  # a power of ten then stands above the axis
            extra[position] = legend_above(axes, 2.25 if has_factor else 2.7)
    figure.set_figheight(figure.get_figheight() + sum(max(extra[i : i + 2]) for i in range(0, len(extra), 2)))
    return figure
