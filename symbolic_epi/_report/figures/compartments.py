"""The compartment diagram. Labels are drawn as outlines, so each takes just the room that was measured."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from symbolic_epi._analysis.derivation.compartments import Compartments
from symbolic_epi._numeric.vector_field import Array
from symbolic_epi._report.figures.chart import Chart, chart
from symbolic_epi._report.figures.sheet import Box, bezier
from symbolic_epi._report.figures.style import BLACK, PAGE, RED, Labels
from symbolic_epi._syntax.tree import Add, Div, Expr, Mul

_INCH = 72
_STATE_SIZE, _RATE_SIZE = 11.5, 10
_BOX = np.array([30, 23])  # at least
_INFECTED = "#F2C4A2"  # a tint of RED, which is a clear grey in black and white
_HEAD = 5.5
_LINES: dict[str, dict[str, Any]] = {
    "flow": {"edgecolor": BLACK, "linewidth": 0.8},
    "production": {"edgecolor": BLACK, "linewidth": 1.1, "linestyle": (0, (0.01, 2.2)), "capstyle": "round"},
    "link": {"edgecolor": RED, "linewidth": 0.8, "linestyle": (0, (4.5, 2.5))},
}


def draw(labels: Labels, diagram: Compartments, with_links: bool) -> Figure:
    names, rates, laid = laid_out(labels, diagram, with_links)
    (low, high), scale = laid.extent, laid.scale(PAGE * _INCH)
    figure = Figure(figsize=tuple((high - low) * scale / _INCH))
    onto = Affine2D().translate(*-low).scale(scale / _INCH) + figure.dpi_scale_trans

    def add(path: Path, facecolor: str = "none", **style: Any) -> None:
        figure.add_artist(PathPatch(path, transform=onto, facecolor=facecolor, **({"linewidth": 0} | style)))

    def add_arrow(curve: Array, line: dict[str, Any], head: float) -> None:
        shaft, tip = _arrow(curve, head)
        add(shaft, **line)
        add(tip, line["edgecolor"])

    for curve in laid.links:
        add_arrow(curve, _LINES["link"], 0.85 * _HEAD)
    for position, arrow in enumerate(diagram.arrows):
        add_arrow(laid.curves[position], _LINES.get(arrow.kind, _LINES["flow"]), _HEAD)
        add(_centred(rates[position], laid.labels[position]), BLACK)
    for state, box in laid.boxes.items():
        (left, bottom), (width, height) = box.corners()[0], box.size
        outline = FancyBboxPatch((left, bottom), width, height, "round,pad=0,rounding_size=3").get_path()
        add(outline, _INFECTED if state in diagram.infected else "white", edgecolor=BLACK, linewidth=0.8)
        add(_centred(names[state], box), BLACK)
    return figure


def laid_out(labels: Labels, diagram: Compartments, with_links: bool) -> tuple[dict[str, Path], list[Path], Chart]:
    """The outlines of the states' names and of the rates, and where everything goes."""
    names: dict[str, Path] = {x: TextPath((0, 0), labels(x), size=_STATE_SIZE) for x in diagram.states}
    written = [_on_one_line(labels, arrow.label) for arrow in diagram.arrows]
    outlines: dict[str, Path] = {text: TextPath((0, 0), text, size=_RATE_SIZE) for text in dict.fromkeys(written)}
    rates = [outlines[text] for text in written]
    widths = {state: np.ceil(_bounds(name).size[0]) + 11 for state, name in names.items()}
    common = max([width for width in widths.values() if width < 1.5 * _BOX[0]], default=0)
    boxes = {state: np.maximum(_BOX, (max(width, common), 0)) for state, width in widths.items()}
    arrows = [arrow if with_links else replace(arrow, drivers=()) for arrow in diagram.arrows]
    return names, rates, chart(boxes, arrows, [np.ceil(_bounds(rate).size) for rate in rates], PAGE * _INCH)


def _on_one_line(labels: Labels, rate: Expr) -> str:
    """A built-up fraction would be too small to read."""
    if not isinstance(rate, Div):
        return labels(rate)
    top, bottom = labels(rate.top), labels(rate.bottom)
    top = f"({top})" if isinstance(rate.top, Add) else top
    return f"{top}$/$" + (f"({bottom})" if isinstance(rate.bottom, Add | Mul) else bottom)


def _bounds(outline: Path) -> Box:
    points = np.asarray(outline.vertices)[np.asarray(outline.codes) != Path.CLOSEPOLY]
    low, high = points.min(axis=0), points.max(axis=0)
    return Box((low + high) / 2, high - low)


def _centred(outline: Path, box: Box) -> Path:
    return Path(np.asarray(outline.vertices) + box.centre - _bounds(outline).centre, outline.codes)


def _arrow(curve: Array, head: float) -> tuple[Path, Path]:
    """The shaft stops inside the head, which points along the last stretch of the curve."""
    times = np.linspace(0, 1, 400)
    points, tip = bezier(curve, times), curve[-1]
    last = np.flatnonzero(np.hypot(*(points - tip).T) >= 0.8 * head).max(initial=0)
    way = (tip - points[last]) / np.hypot(*(tip - points[last]))
    base, across = tip - head * way, 0.36 * head * way[::-1] * (-1, 1)
    controls, level = [curve[0]], curve
    while len(level) > 1:  # de Casteljau's subdivision
        level = level[:-1] + times[last] * np.diff(level, axis=0)
        controls.append(level[0])
    shaft = Path(np.array(controls), [Path.MOVETO, *[Path.CURVE4] * 3])
    return shaft, Path(np.array([tip, base + across, base - across, tip]), closed=True)
