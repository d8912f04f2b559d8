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
    for axes, group in zip(every, groups, strict=True):
        values = path.points[:, [states.index(state) for state in group]]
        for column, state, line in zip(values.T, group, LINES, strict=False):
            axes.plot(path.times, column, label=labels(state), **line)
        axes.set_xlabel(f"{labels.words(time)} $t$")
        axes.set_ylabel(labels.words(size) if len(group) > 1 else labels(group[0]))
        axes.margins(x=0)
        if 0 <= values.min() < 0.5 * np.abs(values).max():
            axes.set_ylim(bottom=0)
        if len(group) > 1:
            legend_above(axes, 4 if len(group) < 5 else 3)
    return figure
