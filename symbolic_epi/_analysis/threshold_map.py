"""Rc over the plane of two parameters, in a window that shows the given values and, if it is near, the threshold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symbolic_epi._analysis.surface import Surface
from symbolic_epi._analysis.uncertainty import Ranges, steady
from symbolic_epi._numeric.batches import Array

_MICROSECONDS = 150_000
_MOST_SIDE, _LEAST_SIDE = 121, 15  # points along an axis
_DECADES = 5  # to each side of a value, in the search for the threshold
_LINEAR = 12  # the ratio between the value and the threshold up to which an axis is linear
_NEGLIGIBLE = Fraction(1, 20)  # of the largest elasticity


@dataclass(frozen=True)
class Axis:
    parameter: str
    value: float
    points: Array
    is_logarithmic: bool


@dataclass(frozen=True)
class ThresholdMap:
    """`sizes` has a row for each point of `y`, and NaN where an assumption is broken or Rc is not real."""

    x: Axis
    y: Axis
    sizes: Array
    has_gaps: bool
    has_above: bool
    has_below: bool


def threshold_map(
    surface: Surface, elasticities: Mapping[str, Fraction], controls: Sequence[str], ranges: Ranges
) -> ThresholdMap | None:
    """`elasticities` are ranked."""
    if len(pair := _pair(surface, elasticities, controls, ranges)) < 2:
        return None
    side = int(np.clip(np.sqrt(_MICROSECONDS / surface.cost), _LEAST_SIDE, _MOST_SIDE))
    x, y = (_axis(surface, name, ranges.get(name), name in controls, side) for name in pair)
    across, up = np.meshgrid(x.points, y.points)
    sizes = surface({x.parameter: across.ravel(), y.parameter: up.ravel()}).reshape(across.shape)
    is_real = np.isfinite(sizes)
    if x.points[0] == x.points[-1] or y.points[0] == y.points[-1] or is_real.sum() < 4 * side:
        return None
    sizes = np.where(is_real, sizes, np.nan).astype(np.float32).astype(float)  # without the last bits
    return ThresholdMap(x, y, sizes, not is_real[1:-1, 1:-1].all(), bool((sizes > 1).any()), bool((sizes < 1).any()))


def _pair(surface: Surface, elasticities: Mapping[str, Fraction], controls: Sequence[str], ranges: Ranges) -> list[str]:
    """A control, or else a parameter that pulls the other way, and the most elastic parameter that is no control."""
    floor = _NEGLIGIBLE * max(map(abs, elasticities.values()), default=0)
    felt = [name for name, size in elasticities.items() if size and name not in controls]
    felt.sort(key=lambda name: name not in ranges or abs(elasticities[name]) < floor)
    levers = [name for name in (*elasticities, *controls) if name in controls and name in surface.used]
    levers.sort(key=lambda name: name not in ranges)
    if not felt:
        return list(dict.fromkeys(levers))[:2]
    opposed = [
        name for name in felt if elasticities[name] * elasticities[felt[0]] < 0 and abs(elasticities[name]) >= floor
    ]
    others = sorted([*opposed, *felt[1:]], key=lambda name: name not in ranges)
    return [*[*levers, *others][:1], felt[0]]


def _axis(surface: Surface, name: str, given: tuple[float, float] | None, is_control: bool, side: int) -> Axis:
    value = surface.values[name]
    if given and given[0] < given[1]:
        low, high = min(given[0], value), max(given[1], value)
        is_logarithmic = 0 < _LINEAR**2 * low < high
    else:
        low, high, is_logarithmic = _window(surface, name, is_control, 2 * side)
    spaced = np.geomspace if is_logarithmic else np.linspace
    return Axis(name, value, spaced(low, high, side), is_logarithmic)


def _window(surface: Surface, name: str, is_control: bool, count: int) -> tuple[float, float, bool]:
    """Around the value and the nearest one at which Rc is 1, as far as the assumptions allow."""
    value = surface.values[name]
    scan = (value or 1) * np.logspace(-_DECADES, _DECADES, 2 * count + 1)
    side = np.sign(surface({name: scan}) - 1)
    crossings = np.flatnonzero(side[:-1] * side[1:] <= 0)
    near = [steady(scan[min(crossings, key=lambda i: abs(i + 0.5 - count) if value else i)])] if len(crossings) else []
    least, most = min(marks := [*filter(None, [value]), *near] or [0.5]), max(marks)
    is_logarithmic = most > _LINEAR * least and not (is_control and least == value)
    if is_logarithmic:
        low, high = least / 3, most * 3
    else:
        low, high = 0 if is_control else least / 4, max(1.5 * most, 2 * value)
    points = (np.geomspace if is_logarithmic else np.linspace)(low, high, 2 * count + 1)
    allowed = np.flatnonzero(~np.isnan(surface({name: points})))
    if len(allowed):  # one point more at each end, so that a round bound stays in view
        low, high = points[max(allowed[0] - 1, 0)], points[min(allowed[-1] + 1, 2 * count)]
    return steady(min(low, value or low), 3), steady(max(high, value), 3), is_logarithmic
