"""How far each approximation can be trusted: its error against a solution to high precision."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from symbolic_epi._algebra.balls import NoNumber, exact, settled
from symbolic_epi._analysis.series.named import coefficients
from symbolic_epi._analysis.start import Start
from symbolic_epi._numeric import ode
from symbolic_epi._numeric.pade import Quotient
from symbolic_epi._numeric.reference import negligible, reference
from symbolic_epi._numeric.series import Polynomials, Problem

Point = Sequence[Fraction] | None  # None where a method has no value

LEAST_ERROR = 1e-10  # below it, rounding reaches the digits of an error in floats
_DECADES, _EVEN = 3, 50
_MARKS = "1 1.1 1.2 1.4 1.6 1.8 2 2.2 2.5 2.8 3.2 3.6 4 4.5 5 5.6 6.3 7.1 8 9".split()  # evenly spread in logarithm


def round_time(time: float) -> Fraction:
    """The first from here on that is 1, 2 or 5 times a power of 10."""
    unit = Fraction(10) ** math.floor(math.log10(time))
    return next(mark * unit for mark in (1, 2, 5, 10) if mark * unit >= time * (1 - 1e-9))


def _is_round(time: Fraction) -> bool:
    return round_time(float(time)) == time


def reach(longer: Polynomials, steps: int) -> float | None:
    """About when a term after the first `steps` is as large as a state's leading term. None if there are none."""
    logarithms = []
    for series in longer:
        sizes = [
            (k, math.log(abs(c.numerator)) - math.log(c.denominator)) for k, c in enumerate(coefficients(series)) if c
        ]
        logarithms += [(sizes[0][1] - size) / (k - sizes[0][0]) for k, size in sizes[1:] if k > steps]
    if logarithms and abs(min(logarithms)) > 200:
        raise NoNumber("the solution changes too quickly or too slowly for floats")
    return math.exp(min(logarithms)) if logarithms else None


@dataclass(frozen=True)
class Measured:
    """One method's values and errors at each of the times. It is not trusted past its first `pole`."""

    times: Sequence[Fraction]
    points: list[Point]
    errors: list[float]
    pole: Fraction | None = None

    def holds_until(self, tolerance: float) -> Fraction | None:
        """The last time up to which every error is within the tolerance. None if not even the first is."""
        last = None
        for time, error in zip(self.times, self.errors, strict=True):
            if not error <= tolerance or (self.pole is not None and time >= self.pole):
                break
            last = time
        return last


class Yardstick:
    """The true solution over the last few decades up to `end`, or as far as it can be followed."""

    def __init__(self, problem: Problem, end: Fraction) -> None:
        top = math.ceil(math.log10(end))
        every = (
            Fraction(mark) * Fraction(10) ** power for power in range(top - _DECADES - 1, top + 1) for mark in _MARKS
        )
        gap = round_time(float(end) / _EVEN)  # for a smooth curve on linear axes
        even = (k * gap for k in range(_EVEN // 5, _EVEN + 1))
        times = sorted({time for time in (*every, *even) if end / 10**_DECADES <= time <= end})
        self._start, self.points = list(map(settled, problem.start)), reference(problem, times)
        self._negligible = negligible(problem)
        self.times, self.is_cut_short = times[: len(self.points)], len(self.points) < len(times)
        if len(self.times) < len(_MARKS):
            raise NoNumber("the solution to high precision could not be followed far enough")

    @cached_property
    def floors(self) -> list[Fraction]:
        """A state that is 0 somewhere has no relative error there, and is measured against its largest size."""
        columns = zip(self._start, *self.points, strict=True)
        return [max(self._negligible, *map(abs, xs)) if min(xs) <= 0 <= max(xs) else Fraction(0) for xs in columns]

    @property
    def round_places(self) -> list[int]:
        """The positions of the last few round times, for tables."""
        return [place for place, time in enumerate(self.times) if _is_round(time)][-7:]

    def error(self, place: int, point: Point) -> float:
        """The largest relative one among the states."""
        if point is None:
            return math.inf
        triples = zip(point, self.points[place], self.floors, strict=True)
        worst = max(abs(x - true) / (floor or abs(true) or 1) for x, true, floor in triples)
        return float(worst) if worst < 10**300 else math.inf

    def _measured(self, solve: Callable[[Fraction], Point], pole: Fraction | None = None) -> Measured:
        points = list(map(solve, self.times))
        return Measured(self.times, points, [self.error(*pair) for pair in enumerate(points)], pole)

    def of_functions(self, functions: Sequence[Quotient]) -> Measured:
        def solve(time: Fraction) -> Point:
            try:
                return [settled(function(exact(time))) for function in functions]
            except ZeroDivisionError:
                return None

        return self._measured(solve, min(filter(None, (function.pole for function in functions)), default=None))

    def of_runge_kutta(self, start: Start, step: Fraction) -> Measured:
        """The last step is shortened to end at each time."""

        def solve(time: Fraction) -> Point:
            times = [*(float(k * step) for k in range(math.ceil(time / step))), float(time)]
            path = ode.runge_kutta(start.system, start.floats, np.array(times))
            return list(map(Fraction, path.points[-1])) if path.ending == "complete" else None

        return self._measured(solve)
