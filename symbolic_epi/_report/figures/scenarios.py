"""One panel for each state, with one line for each scenario."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from symbolic_epi._numeric.ode import Path
from symbolic_epi._report.figures.style import LEGEND_ROW, LINES, Labels, legend_shape, panels


def draw(
    labels: Labels, states: Sequence[str], shown: Sequence[str], paths: Sequence[Path], names: Sequence[str], time: str
) -> Figure:
    figure, every = panels(len(shown), columns=3 if len(shown) % 3 == 0 else 2, height=2.2 if len(shown) < 4 else 1.8)
    for axes, state in zip(every, shown, strict=True):
        lines = [axes.plot(p.times, p.points[:, states.index(state)], **line)[0] for p, line in zip(paths, LINES)]  # noqa: B905
        axes.set(xlabel=f"{labels.words(time)} $t$", ylabel=labels(state))
        axes.margins(x=0)
    keys = [labels.words(name) for name in names[: len(lines)]]
    rows, columns = legend_shape(keys, figure.get_figwidth())
    figure.legend(lines, keys, loc="outside upper center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + (rows - 1) * LEGEND_ROW)
    return figure
