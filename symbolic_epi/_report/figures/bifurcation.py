"""The level of infection at each equilibrium, against a reproduction number or a parameter."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from symbolic_epi._analysis.derivation.branches import Branches, Mark
from symbolic_epi._report.figures.style import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Labels, panels, width
from symbolic_epi._report.typeset.formulas import Maths

_DASHES: dict[int, Any] = {-1: "-", 1: (0, (3.5, 2)), 0: (0, (1, 1.5))}
_MARKS: dict[str, dict[str, Any]] = {
    kind: {"linestyle": "", "marker": marker, "color": BLACK, "markerfacecolor": face, "markersize": size}
    for kind, marker, face, size in (("fold", "s", BLACK, 3.8), ("hopf", "*", BLACK, 6.5), ("given", "o", "white", 5.5))
}
# Dashes tell stability here, so in greyscale it is the markers along a line that tell its kind.
_KINDS = [(BLUE, "^"), (RED, "v"), (GREEN, "<"), (PURPLE, ">"), (ORANGE, "x")]


def draw(
    labels: Labels, diagram: Branches, names: Mapping[str, Maths], height: Maths, words: Mapping[str, str]
) -> Figure:
    """`names` are those of the equilibria, and `words` are for the legend, and for a height that is too long."""
    parts = [diagram, diagram.detail] if diagram.detail else [diagram]
    infected = [name for name in diagram.equilibria if name != "dfe"]
    figure, every = panels(len(parts), height=2.9 if len(infected) > 1 else 2.7)
    styles: dict[str, dict[str, Any]] = {"dfe": {"color": BLACK}}
    for position, (name, (colour, marker)) in enumerate(zip(infected, _KINDS, strict=False)):
        marks = {"marker": marker, "markersize": 3.5, "markevery": (0.04 + 0.05 * position, 0.18)}
        styles[name] = {"color": colour} | (marks if len(infected) > 1 else {})
    for axes, part in zip(every, parts, strict=True):
        _plot(axes, part, styles)
        axes.set_xlabel(labels(diagram.sweep.symbol))
        is_short = len(diagram.summed) < 4 and width(labels(height)) < 1.7
        axes.set_ylabel(labels(height) if is_short else labels.words(words["total"]))
    keys = {
        words[word]: Line2D([], [], color=BLACK, linestyle=_DASHES[growth])
        for growth, word in ((-1, "stable"), (1, "unstable"), (0, "neutral"))
        if any(line.growth == growth for line in diagram.lines)
    }
    for name in infected if len(infected) > 1 else ():
        keys[labels(names[name])] = Line2D([], [], **dict[str, Any](styles[name], markevery=None))
    keys |= {words[kind]: Line2D([], [], **_MARKS[kind]) for kind, marks in _marks(diagram).items() if marks}
    columns = 6 if diagram.detail else 2 if len(keys) == 4 else 3
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=columns, handlelength=1.9)
    return figure


def _marks(diagram: Branches) -> dict[str, list[Mark]]:
    changes = {kind: [mark for mark in diagram.changes if mark.kind == kind] for kind in ("fold", "hopf")}
    return changes | {"given": diagram.given}


def _plot(axes: Axes, diagram: Branches, styles: Mapping[str, dict[str, Any]]) -> None:
    for line in diagram.lines:
        axes.plot(line.x, line.y, linestyle=_DASHES[line.growth], **styles[line.equilibrium])
    for kind, marks in reversed(_marks(diagram).items()):
        axes.plot([mark.x for mark in marks], [mark.y for mark in marks], **_MARKS[kind])
    sweep = diagram.sweep
    axes.axvline(sweep.position(sweep.dial.given), color=GREY, linewidth=0.5, zorder=0)
    low, high = sweep.positions[[0, -1]]
    axes.set_xlim(0 if low < 0.01 * high else low, high)
    axes.set_ylim(-0.04 * diagram.ceiling, 1.06 * diagram.ceiling)
    axes.locator_params(axis="x", nbins=5)
