"""How Rc varies over the ranges in `[symbols]`: its spread, partial rank correlations and Sobol indices."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.sensitivity.surface import Surface
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._numeric.batches import Array

Ranges = dict[str, tuple[float, float]]
Obstacle = Literal["missing", "few", "constant", "alone", "gaps", "unbounded", "cost"]

_MICROSECONDS = 250_000  # for each of the two samples, by the estimate of `Surface.cost`
_MOST_POINTS, _FEWEST_POINTS, _POINTS_PER_INPUT = 10_000, 200, 5
_BASE_SIZES = (1024, 512, 256, 128, 64, 32)


@dataclass(frozen=True)
class Indices:
    parameter: str
    correlation: float
    first: float | None = None
    total: float | None = None


@dataclass(frozen=True)
class Uncertainty:
    """`idle` have a range that cannot move Rc. `obstacle` is why the analysis stops where it does.

    `quantiles` are at 2.5%, 50% and 97.5%, and `above` is the share of the `kept` points at which Rc exceeds 1.
    """

    varied: list[str]
    idle: list[str]
    missing: list[str]
    obstacle: Obstacle | None = None
    seed: int = 0
    points: int = 0
    kept: int = 0
    quantiles: list[float] = field(default_factory=list)
    above: float = 0
    rows: list[Indices] = field(default_factory=list)
    significant: float = 0
    replicates: int = 0
    base: int = 0
    error: float = 0


def steady(value: float, digits: int = 9) -> float:
    """Without the last bits, which differ between machines."""
    return float(f"{value:.{digits}g}")


def _index(value: float) -> float:
    return round(round(float(value), 9), 3) + 0.0


def ranges_of(study: Study, numbers: Numbers) -> Ranges:
    """Of the parameters. That of a state or of a definition is only a note."""

    def ends(name: str) -> tuple[float, float]:
        low, high = (
            float(numbers.values.number(study.field.read(end))) for end in study.model.symbols[name].range or ()
        )
        return low, high

    known = parameters(study)
    found = {name: optional(ends, name) for name, note in study.model.symbols.items() if note.range and name in known}
    return {name: pair for name, pair in found.items() if pair}


def uncertainty(surface: Surface, ranges: Ranges, cancelled: Collection[str] = ()) -> Uncertainty:
    """The `cancelled` parameters are known not to move Rc, though its formula may hold them."""
    idle = [name for name in ranges if name not in surface.used or name in cancelled]
    held = {name: low for name, (low, high) in ranges.items() if low == high}
    held |= {name: sum(ranges[name]) / 2 for name in idle if name in surface.used and name not in surface.values}
    varied = [name for name in ranges if name not in idle and name not in held]
    missing = [name for name in surface.used if name not in ranges and name not in surface.values]
    found = Uncertainty(varied, idle, missing)
    if missing or not varied:
        return replace(found, obstacle="missing" if missing else "constant")
    from symbolic_epi._numeric import sampling

    def at(cube: Array) -> Array:
        points = {
            name: ranges[name][0] + u * (ranges[name][1] - ranges[name][0])
            for name, u in zip(varied, cube, strict=True)
        }
        return surface(points | {name: np.full(cube.shape[1], value) for name, value in held.items()})

    fewest = max(_FEWEST_POINTS, 2 * _POINTS_PER_INPUT * len(varied))
    count = max(min(_MOST_POINTS, int(steady(_MICROSECONDS / (surface.cost + len(varied)), 1))), fewest)
    cube = sampling.latin_hypercube(len(varied), count)
    is_kept = np.isfinite(values := at(cube))
    cube, values = cube[:, is_kept], values[is_kept]
    found = replace(found, seed=sampling.SEED, points=count, kept=len(values))
    if len(values) < fewest / 2:
        return replace(found, obstacle="few")
    if np.ptp(values) <= 1e-11 * values.max():
        return replace(found, obstacle="constant")
    quantiles = [steady(x) for x in np.quantile(values, [0.025, 0.5, 0.975])]
    found = replace(found, quantiles=quantiles, above=float(np.mean(values > 1)))
    if len(varied) == 1:
        return replace(found, obstacle="alone")
    correlations = list(map(_index, sampling.partial_rank_correlations(cube, values)))
    rows = sorted(map(Indices, varied, correlations), key=lambda row: -abs(row.correlation))
    found = replace(found, rows=rows, significant=steady(sampling.least_significant(len(varied), len(values))))

    each = sampling.REPLICATES * (len(varied) + 2) * surface.cost
    if not (base := next((size for size in _BASE_SIZES if size * each <= _MICROSECONDS), 0)):
        return replace(found, obstacle="cost")
    if found.kept == count and np.isinf(at(_edges(len(varied)))).any():
        return replace(found, obstacle="unbounded")
    if found.kept < count or not (indices := sampling.sobol(at, len(varied), base)):
        return replace(found, obstacle="gaps")
    rows = list(map(Indices, varied, correlations, map(_index, indices.first), map(_index, indices.total)))
    rows.sort(key=lambda row: (-(row.total or 0), -abs(row.correlation)))
    return replace(found, rows=rows, replicates=sampling.REPLICATES, base=base, error=steady(indices.error, 6))


def _edges(dimension: int) -> Array:
    """Where a pole would show: the middle of each face of the cube, and the corners at and next to the lowest."""
    unit = np.eye(dimension) / 2
    return np.hstack([0.5 - unit, 0.5 + unit, unit, np.zeros((dimension, 1))])
