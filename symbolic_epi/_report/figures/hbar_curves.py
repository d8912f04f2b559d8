"""The ħ-curves of homotopy analysis: a state at one time, and the error there, against ħ."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from symbolic_epi._analysis.series.accuracy import LEAST_ERROR
from symbolic_epi._analysis.series.comparison import HbarCurves
from symbolic_epi._report.figures.style import GREY, LINES, Labels, panels


def draw(labels: Labels, curves: HbarCurves, state: str, steps: str, true: str, error: str) -> Figure:
    figure, (values, errors) = panels(2, height=2.4)
    hbars, level = np.array(curves.hbars, dtype=float), float(curves.true)
    values.axhline(level, color=GREY, alpha=0.4, linewidth=4, label=labels.words(true))
    for (count, curve), line in zip(curves.values.items(), LINES, strict=False):
        values.plot(hbars, np.array(curve, dtype=float), label=f"{count} {labels.words(steps)}", **line)
        errors.semilogy(hbars, np.clip(curves.errors[count], LEAST_ERROR, 1e6), **line)
    # Near 0 every curve is near the initial value, which shows how much the state has changed.
    change = max(abs(float(curve[-1]) - level) for curve in curves.values.values()) or abs(level) or 1
    values.set(ylim=(level - 1.1 * change, level + 1.1 * change), ylabel=labels(state))
    errors.set_ylabel(labels.words(error))
    errors.yaxis.set_minor_locator(NullLocator())
    for axes in (values, errors):
        axes.set(xlim=(-2, 0), xlabel=r"$\hbar$")
    figure.legend(loc="outside upper center", ncols=len(curves.values) + 1)
    return figure
