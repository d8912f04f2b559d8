"""Solutions in floating point. They illustrate the analysis, and prove nothing."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from symbolic_epi._algebra.clock import check_time
from symbolic_epi._numeric.turning_points import Outline, Step
from symbolic_epi._numeric.vector_field import Array, Logarithmic, System

Ending = Literal["complete", "blow-up", "undefined", "stalled", "too long"]

ACCURACY = 1e-6
MOST_STEPS = 60_000
_TOLERANCES = (1e-12, 1e-11)  # the second run shows the error of the first
_HUGE = 1e100
_LEAST = 1e-280
_SUNK = 1e-12  # of its own largest value, from where a state is followed in logarithms
_FLOORS = (1e-15, 1e-9)  # as shares of a state's size, where cancellation leaves no relative accuracy to be had
_STALLED = 1e-11  # of the time so far, for one step
_FINEST = 5000  # parts of a run that a figure can tell apart


@dataclass(frozen=True)
class Path:
    """`points` has a row for each of `times`, which stop early unless `ending` is "complete".

    `error` is the estimated relative error at each time. A state's `floor` is the size below which it is absolute.
    `outline` has further times and points, among which is each state's largest value.
    """

    times: Array
    points: Array
    ending: Ending
    end: float
    error: Array | None = None
    floor: Array | None = None
    outline: tuple[Array, Array] | None = None

    @property
    def has_floor(self) -> bool:
        return self.floor is not None and bool(self.floor[0] > _LEAST)

    @property
    def accurate_until(self) -> float | None:
        """None if it is accurate throughout."""
        bad = np.flatnonzero(False if self.error is None else self.error > ACCURACY)
        return float(self.times[max(bad[0] - 1, 0)]) if len(bad) else None

    def in_detail(self) -> Path:
        """With the points of its outline among its own."""
        if self.outline is None:
            return self
        times, order = np.unique(np.append(self.times, self.outline[0]), return_index=True)
        return Path(times, np.vstack([self.points, self.outline[1]])[order], self.ending, self.end, floor=self.floor)


class Stopped(Exception):
    def __init__(self, ending: Ending, time: float) -> None:
        self.ending, self.time = ending, time


def steps(system: System, start: Array, until: float, tolerance: float, floor: Array, most: int) -> Iterator[Step]:
    time, point, peak, short = 0.0, start, np.abs(start), 0
    chart: Logarithmic | None = None
    try:
        solver = _solver(system, 0.0, start, until, tolerance, floor)
        for _ in range(most):
            check_time()
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                solver.step()
                reached = chart.point(solver.y) if chart else solver.y
            short = short + 1 if solver.t - time < _STALLED * time else 0
            if solver.status == "failed" or short > 50 or not np.abs(reached).max() < _HUGE:
                raise Stopped("blow-up" if _has_exploded(start, point) else "stalled", time)
            yield Step(time, solver.t, reached, partial(_between, solver.dense_output(), chart))
            time, point = solver.t, reached
            if solver.status == "finished":
                return
            peak = np.maximum(peak, point)
            if not chart and floor[0] == _LEAST and ((point > 0) & (point < _SUNK * peak)).any():
                chart, slack = Logarithmic(system, point > 0), np.where(point > 0, tolerance, floor)
                relative = np.where(point > 0, 1e-13, tolerance)
                solver = _solver(chart, time, chart.coordinates(point), until, relative, slack)
    except (ArithmeticError, ValueError):
        raise Stopped("blow-up" if _has_exploded(start, point) else "undefined", time) from None
    raise Stopped("too long", time)


def _between(interpolant: Callable[[Array], Array], chart: Logarithmic | None, times: Array) -> Array:
    rows = interpolant(times).T
    points = chart.point(rows) if chart else rows
    return np.where(np.abs(points) < sys.float_info.min, 0.0, points)  # a smaller float lacks digits


def _solver(field: System | Logarithmic, time: float, start: Array, until: float, rtol: Any, atol: Array) -> Any:
    """LSODA changes to a stiff method where it needs one. Its own first step fails where a state is 0."""
    from symbolic_epi._numeric.lsoda import LSODA  # late, as SciPy is slow to import

    def rates(_: float, point: Array) -> Array:
        try:
            return field.rates(point)
        except (ArithmeticError, ValueError):  # a trial step has left the domain, and this makes it try a shorter one
            return np.full(len(point), _HUGE)

    field.rates(start)
    slopes = np.abs(field.jacobian(start))
    first = min(1e-8 / float(slopes.diagonal().max() or slopes.max() or 1), 1e-8 * (until - time))
    return LSODA(rates, time, start, until, first, rtol=rtol, atol=atol, jac=lambda _, x: field.jacobian(x))


def _has_exploded(start: Array, point: Array) -> bool:
    return bool(np.abs(point).max() > 1e6 * (np.abs(start).max() or 1))


def _sampled(system: System, start: Array, times: Array, tolerance: float, floor: Array, *, outlined: bool) -> Path:
    rows, end = [start], float(times[-1])
    ending: Ending = "complete"
    outline = Outline(start, end / _FINEST) if outlined else None
    try:
        for step in steps(system, start, end, tolerance, floor, MOST_STEPS):
            if len(due := times[len(rows) : np.searchsorted(times, step.time, side="right")]):
                rows += list(step.between(due))
            if outline:
                outline.add(step)
    except Stopped as stop:
        ending, end = stop.ending, stop.time
    reached = times[: len(rows)]
    further = outline.finished(reached[-1]) if outline else None
    return Path(reached, np.array(rows), ending, end, floor=floor, outline=further)


def with_fallback(
    start: Array, run: Callable[[Array], Path], enough: tuple[Ending, ...] = ("complete", "blow-up")
) -> Path:
    """With purely relative error control if that gets through, and otherwise with a floor under each state."""
    best = run(np.full(len(start), _LEAST))
    for share in _FLOORS:
        if best.ending in enough:
            break
        sizes = np.abs(best.points).max(axis=0)
        other = run(share * np.where(sizes > 0, sizes, sizes.max() or 1))
        best = other if other.ending == "complete" or other.end > 1.01 * best.end else best
    return best


def deviation(path: Path, reference: Path) -> Array:
    """The largest relative difference at each time of the path. A state that changes sign is given a floor."""
    count = min(len(path.times), len(reference.times))
    ours, theirs = path.points[:count], reference.points[:count]
    size, crosses = np.abs(theirs), (theirs.min(axis=0) < 0) & (theirs.max(axis=0) > 0)
    size[:, crosses] = np.maximum(size[:, crosses], 1e-3 * size[:, crosses].max(axis=0))
    floor = _LEAST if reference.floor is None else reference.floor
    with np.errstate(all="ignore"):
        errors = (np.abs(ours - theirs) / (size + 1e3 * floor / ACCURACY)).max(axis=1)
    return np.concatenate([errors, np.full(len(path.times) - count, np.inf)])


def adaptive(system: System, start: Array, times: Array) -> Path:
    fine, coarse = _TOLERANCES
    path = with_fallback(start, lambda floor: _sampled(system, start, times, fine, floor, outlined=True))
    assert path.floor is not None
    return replace(path, error=deviation(path, _sampled(system, start, times, coarse, path.floor, outlined=False)))


def runge_kutta(system: System, start: Array, times: Array, between: int = 1) -> Path:
    """The classical method of order 4, with `between` equal steps from each time to the next."""
    rows, x = [start], start
    ending: Ending = "complete"
    try:
        with np.errstate(all="ignore"):
            for h in np.diff(times) / between:
                for _ in range(between):
                    a = system.rates(x)
                    b = system.rates(x + h / 2 * a)
                    c = system.rates(x + h / 2 * b)
                    x = x + h / 6 * (a + 2 * (b + c) + system.rates(x + h * c))
                if not np.abs(x).max() < _HUGE:
                    raise OverflowError
                rows.append(x)
    except (ArithmeticError, ValueError) as failure:
        ending = "blow-up" if isinstance(failure, OverflowError) else "undefined"
    return Path(times[: len(rows)], np.array(rows), ending, float(times[len(rows) - 1]))
