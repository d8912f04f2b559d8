"""Each approximation beside the true solution, and its error against time."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from symbolic_epi._analysis.series.accuracy import LEAST_ERROR
from symbolic_epi._analysis.series.comparison import Comparison
from symbolic_epi._report.figures.style import GREY, LINES, Labels, panels

_WORST = 10.0


def draw(
    labels: Labels, found: Comparison, state: str, column: int, names: Mapping[str, str], time: str, error: str
) -> Figure:
    """`names` has the words for each method, and for the solution under "true"."""
    figure, (course, errors) = panels(2, height=2.6)
    times = np.array(found.yardstick.times, dtype=float)
    true = np.array([point[column] for point in found.yardstick.points], dtype=float)
    course.plot(times, true, color=GREY, alpha=0.4, linewidth=4, label=labels.words(names["true"]))
    for (key, method), line in zip(found.methods.items(), LINES, strict=False):
        values = np.array([np.nan if point is None else point[column] for point in method.points], dtype=float)
        drawn = times < float(method.pole or np.inf)
        course.plot(times[drawn], values[drawn], label=labels.words(names[key]), **line)
        errors.loglog(times[drawn], np.clip(method.errors, LEAST_ERROR / 10, 1e6)[drawn], **line)
    spread = np.ptp(true) or abs(true[0]) or 1
    course.set(xlim=(0, times[-1]), ylim=(true.min() - 0.2 * spread, true.max() + 0.2 * spread), ylabel=labels(state))
    errors.set(xlim=(times[0], times[-1]), ylim=(LEAST_ERROR, _WORST), ylabel=labels.words(error))
    errors.yaxis.set_minor_locator(NullLocator())
    for axes in (course, errors):
        axes.set_xlabel(f"{labels.words(time)} $t$")
    figure.legend(loc="outside upper center", ncols=len(found.methods) + 1)
    return figure
