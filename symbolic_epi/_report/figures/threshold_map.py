"""Level lines of the reproduction number over two parameters, with the region below the threshold shaded."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from symbolic_epi._analysis.sensitivity.threshold_map import ThresholdMap
from symbolic_epi._numeric.batches import Array
from symbolic_epi._report.figures.style import BLACK, GREY, RED, Labels, panels
from symbolic_epi._report.typeset.formulas import Maths

_SHADE = "#CDE6F6"
_MOST_LEVELS = 8
_LEAST_ROOM = 0.04  # of the side of the plot
_STEPS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))  # within each power of ten


def draw(labels: Labels, found: ThresholdMap, number: Maths, given: str, excluded: str) -> Figure:
    figure, (axes,) = panels(height=3.1)
    x, y, sizes, name = found.x, found.y, np.ma.masked_invalid(found.sizes), labels(number)
    for axis, own, set_scale in ((axes.xaxis, x, axes.set_xscale), (axes.yaxis, y, axes.set_yscale)):
        axis.set_label_text(labels(own.parameter))
        if own.is_logarithmic:
            set_scale("log")
            _plain_decades(axis, own.points)
        elif own is x:  # numbers such as 0.0125 would run together
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.set(xlim=x.points[[0, -1]], ylim=y.points[[0, -1]])
    axes.spines[:].set_visible(True)
    keys: list[tuple[Any, str]] = []
    if found.has_above and found.has_below:
        axes.contour(x.points, y.points, sizes, [1], colors=BLACK, linewidths=1.6)
        keys.append((Line2D([], [], color=BLACK, linewidth=1.6), f"{name} = 1"))
    if found.has_below:
        axes.contourf(x.points, y.points, sizes, [-1, 1], colors=_SHADE)
        keys.append((Patch(color=_SHADE), f"{name} < 1"))
    if levels := _levels(sizes.compressed()):
        lines = axes.contour(x.points, y.points, sizes, levels, colors="0.35", linewidths=0.55)
        if places := _label_places(axes, lines, (x.value, y.value)):
            axes.clabel(
                lines, fmt=lambda level: labels.number(_short(level)), fontsize=8, inline_spacing=3, manual=places
            )
    (marker,) = axes.plot(x.value, y.value, "o", color=RED, mec=BLACK, mew=0.6, ms=6, clip_on=False, zorder=5)
    keys.append((marker, labels.words(given)))
    if found.has_gaps:
        hatched = axes.contourf(x.points, y.points, 1.0 * sizes.mask, [0.5, 2], colors="none", hatches=["////"])
        hatched.set_edgecolor(GREY)
        hatched.set_linewidth(0)
        keys.append((Patch(facecolor="none", edgecolor=GREY, hatch="////"), labels.words(excluded)))
    columns = 2 if len(keys) > 3 else 3
    axes.legend(*zip(*keys, strict=True), loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, handlelength=1.4)
    return figure


def _short(value: float) -> str:
    """As text where it can be, since powers of ten are slow to set."""
    digits, _, exponent = f"{value:.5g}".partition("e")
    factor = "" if digits == "1" else rf"{digits}\times"
    return f"${factor}10^{{{int(exponent)}}}$" if exponent else digits


def _label_places(axes: Axes, lines: ContourSet, marked: tuple[float, float]) -> list[tuple[float, float]]:
    """On each line, the point that is farthest from the frame, the marker and the other labels, if it has room."""
    to_unit = axes.transData + axes.transAxes.inverted()
    taken, places = [to_unit.transform(marked)], []
    for path in (path for path in lines.get_paths() if len(path)):
        points = to_unit.transform(vertices := np.asarray(path.vertices))
        gaps = [np.minimum(points, 1 - points).min(axis=1), *(np.hypot(*(points - other).T) for other in taken)]
        if (room := np.min(gaps, axis=0).round(6)).max() > _LEAST_ROOM:
            taken.append(points[room.argmax()])
            places.append(tuple(vertices[room.argmax()]))
    return places


def _plain_decades(axis: Axis, points: Array) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 3) if points[-1] < 1000 * points[0] else (1,), numticks=8))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _short(value)))
    axis.set_minor_locator(NullLocator())


def _levels(sizes: Array) -> list[float]:
    """Round numbers that cover most of the picture, and keep clear of the threshold."""
    low, high = np.quantile(sizes, [0.03, 0.97])
    levels = list(MaxNLocator(_MOST_LEVELS - 1, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    if high > 4 * np.median(sizes) > 0:
        low = max(low, np.quantile(sizes[sizes > 0], 0.03))
        decades = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
        series = [[x for k in decades for step in steps if low <= (x := step * 10.0**k) <= high] for steps in _STEPS]
        levels = next((one for one in series if len(one) <= _MOST_LEVELS), series[-1][:: len(series[-1]) // 5 + 1])
    return [float(x) for x in levels if max(sizes.min(), 0) < x < sizes.max() and abs(x - 1) > 1e-9]
