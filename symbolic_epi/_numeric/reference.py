"""A solution to high precision in mpmath, by extrapolation of the midpoint rule. It uses no series."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq

from symbolic_epi._algebra.balls import settled
from symbolic_epi._algebra.clock import check_time
from symbolic_epi._numeric.program import FIELD_OPERATIONS
from symbolic_epi._numeric.series import Problem

Point: TypeAlias = list[Any]

DIGITS, TOLERANCE = 30, 1e-20
_COLUMNS = 12
_MOST_WORK = 2_500_000  # arithmetic operations, roughly
_MOST_HALVINGS = 12


class _Stopped(Exception):
    pass


def negligible(problem: Problem) -> Fraction:
    """A state that leaves 0 like a high power of t can have no relative accuracy while it is smaller than this."""
    return settled(min((abs(x) for x in problem.start if x), default=fmpq(1))) / 10**6


def reference(problem: Problem, times: Sequence[Fraction]) -> list[list[Fraction]]:
    """A row for each of these rising times, as far as the solution could be followed."""
    from mpmath import MPContext

    mp, rows, left = MPContext(), [], _MOST_WORK * problem.meter.scale
    mp.dps = DIGITS

    def number(x: Any) -> Any:
        return mp.mpf(int(x.numerator)) / int(x.denominator)

    function = problem.program.function(problem.outputs, (), {**FIELD_OPERATIONS, "number": number, "^": mp.power})
    cost = len(problem.expansion()) + 4 * len(problem.states)

    def rates(point: Point) -> Point:
        nonlocal left
        if (left := left - cost) < 0:
            raise _Stopped
        return function(point)

    point, now = list(map(number, problem.start)), Fraction(0)
    floors = [0 if x else number(negligible(problem)) for x in point]
    try:
        for time in times:
            point, now = _advanced(rates, floors, point, number(time - now), _MOST_HALVINGS), time
            rows.append([Fraction(mp.nstr(x, DIGITS)) if abs(mp.mag(x)) < 3000 else _beyond(x) for x in point])
    except (_Stopped, ZeroDivisionError):
        pass
    return rows


def _beyond(x: Any) -> Fraction:
    if abs(x) > 1:
        raise _Stopped
    return Fraction(0)


def _advanced(rates: Callable[[Point], Point], floors: Point, point: Point, span: Any, halvings: int) -> Point:
    """The method of Gragg, Bulirsch and Stoer. A step that does not settle is taken in two halves."""
    first, above = rates(point), list[Point]()
    for k in range(1, _COLUMNS + 1):
        check_time()
        step = span / k
        before, now = point, [x + step / 2 * slope for x, slope in zip(point, first, strict=True)]
        for _ in range(2 * k - 1):
            before, now = now, [x + step * slope for x, slope in zip(before, rates(now), strict=True)]
        row = [now]
        for j, older in enumerate(above, start=1):
            row.append([x + (x - y) * (k - j) ** 2 / (j * (2 * k - j)) for x, y in zip(row[-1], older, strict=True)])
        if k > 2 and _have_settled(floors, point, row[-1], row[-2]):
            return row[-1]
        above = row
    if not halvings:
        raise _Stopped
    middle = _advanced(rates, floors, point, span / 2, halvings - 1)
    return _advanced(rates, floors, middle, span / 2, halvings - 1)


def _have_settled(floors: Point, start: Point, best: Point, second: Point) -> bool:
    states = zip(floors, start, best, second, strict=True)
    return all(abs(a - b) <= TOLERANCE * (floor + abs(x) + abs(a)) for floor, x, a, b in states)
