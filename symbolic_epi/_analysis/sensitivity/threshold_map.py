"""Rc over the plane of two parameters, in a window that shows the given values and, if it is near, the threshold."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symbolic_epi._analysis.sensitivity.surface import Surface
from symbolic_epi._analysis.sensitivity.uncertainty import Ranges, steady
from symbolic_epi._numeric.batches import Array

_MICROSECONDS = 150_000
_MOST_SIDE, _LEAST_SIDE = 121, 15  # points along an axis
_DECADES = 5  # to each side of a value, in the search for the threshold
_MOST_SCANS = 12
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
    surface: Surface,
    elasticities: Mapping[str, Fraction],
    controls: Sequence[str],
    sizes: Collection[str],
    ranges: Ranges,
) -> ThresholdMap | None:
    """`elasticities` are ranked. The parameters in `sizes` set the populations, and make duller axes than rates do."""
    floor = _NEGLIGIBLE * max(map(abs, elasticities.values()), default=0)
    rates = [name for name in elasticities if name not in controls]
    rates.sort(key=lambda name: (abs(elasticities[name]) < floor, name not in ranges, name in sizes))
    levers = [name for name in dict.fromkeys([*elasticities, *controls]) if name in controls and name in surface.used]
    levers.sort(key=lambda name: name not in ranges)
    if not rates:
        rates, levers = levers[1:], levers[:1]

    def pair(up: str) -> list[str]:
        """With a control, or else with a parameter that pulls the other way."""
        opposed = [name for name in rates if elasticities.get(up, 1) * elasticities.get(name, 0) < 0]
        others = sorted(
            [*opposed, *rates], key=lambda name: (abs(elasticities.get(name, Fraction(0))) < floor, name not in ranges)
        )
        return [*[name for name in (*levers, *others) if name != up][:1], up]

    side = int(np.clip(np.sqrt(_MICROSECONDS / surface.cost), _LEAST_SIDE, _MOST_SIDE))
    if not rates or len(pair(rates[0])) < 2:
        return None
    found = _plane(surface, pair(rates[0]), controls, ranges, side)
    if (found and found.has_above and found.has_below) or rates[0] in ranges or side == _LEAST_SIDE:
        return found
    # Another strain or group can hold Rc above 1, and only a parameter that they share then reaches the threshold.
    up = next((name for name in rates[1:_MOST_SCANS] if _crossing(surface, name, side)), None)
    return (up and _plane(surface, pair(up), controls, ranges, side)) or found


def _plane(
    surface: Surface, pair: Sequence[str], controls: Sequence[str], ranges: Ranges, side: int
) -> ThresholdMap | None:
    x, y = (_axis(surface, name, ranges.get(name), name in controls, side) for name in pair)
    across, up = np.meshgrid(x.points, y.points)
    sizes = surface({x.parameter: across.ravel(), y.parameter: up.ravel()}).reshape(across.shape)
    is_real = np.isfinite(sizes)
    if x.points[0] == x.points[-1] or y.points[0] == y.points[-1] or is_real.sum() < 4 * side:
        return None
    sizes = np.where(is_real, sizes, np.nan).astype(np.float32).astype(float)  # without the last bits
    return ThresholdMap(x, y, sizes, not is_real[1:-1, 1:-1].all(), bool((sizes > 1).any()), bool((sizes < 1).any()))


def _axis(surface: Surface, name: str, given: tuple[float, float] | None, is_control: bool, side: int) -> Axis:
    value = surface.values[name]
    if given and given[0] < given[1]:
        low, high = min(given[0], value), max(given[1], value)
        is_logarithmic = 0 < _LINEAR**2 * low < high
    else:
        low, high, is_logarithmic = _window(surface, name, is_control, 2 * side)
    spaced = np.geomspace if is_logarithmic else np.linspace
    return Axis(name, value, spaced(low, high, side), is_logarithmic)


def _crossing(surface: Surface, name: str, count: int) -> list[float]:
    """Roughly the nearest value of one parameter at which Rc is 1, if there is any."""
    value = surface.values[name]
    scan = (value or 1) * np.logspace(-_DECADES, _DECADES, 2 * count + 1)
    side = np.sign(surface({name: scan}) - 1)
    crossings = np.flatnonzero(side[:-1] * side[1:] <= 0)
    return [steady(scan[min(crossings, key=lambda i: abs(i + 0.5 - count) if value else i)])] if len(crossings) else []


def _window(surface: Surface, name: str, is_control: bool, count: int) -> tuple[float, float, bool]:
    """Around the value and the nearest one at which Rc is 1, as far as the assumptions allow."""
    value = surface.values[name]
    near = _crossing(surface, name, count)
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
