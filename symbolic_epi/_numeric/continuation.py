"""Curves of equilibria as one parameter varies, by pseudo-arclength continuation.

The coordinates are the logarithms of the parameter and of the states that are not 0. So scale plays no part, no state
turns negative, and a curve cannot slip onto one that it meets where a state vanishes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from symbolic_epi._algebra.clock import check_time
from symbolic_epi._numeric.vector_field import Array, System

_MOST_STEPS, _SHORTEST_STEP = 500, 1e-6
_VANISHED = np.log(1e-5)  # a state's share of its largest value
_STILL = 1e-10  # a change of the parameter whose direction is only rounding
_ROUNDING = 1e-13  # of the largest eigenvalue
_FAILURES = (ArithmeticError, ValueError)  # which include those of linear algebra


class Lost(Exception):
    """The curve could not be followed."""


@dataclass(frozen=True)
class Change:
    """At an `exchange` of stability, a real eigenvalue passes 0 and the curve runs on."""

    kind: Literal["fold", "hopf", "exchange"]
    point: Array


@dataclass(frozen=True)
class Stretch:
    """`growth` is the sign of the largest real part of an eigenvalue, or 0 if floats cannot tell."""

    points: Array
    growth: int


class Curve:
    """Through `seed`. A point is the states and then the parameter, which is the system's last state.

    Each row of `totals` weighs the states in a sum that is conserved.
    """

    def __init__(self, system: System, totals: Array, seed: Array) -> None:
        self._system, self._totals, self._present = system, totals, seed > 0
        self._sizes, self._seed = totals @ seed[:-1], np.log(seed[self._present])
        self._path = [self._seed]

    def _point(self, place: Array) -> Array:
        point = np.zeros(len(self._present))
        point[self._present] = np.exp(place)
        return point

    def _equations(self, place: Array) -> tuple[Array, Array]:
        """The rates per head and the totals, with their slopes. Each is scaled by the size of its terms."""
        point, rows = self._point(place), np.flatnonzero(self._present[:-1])
        rates = self._system.rates(point)[rows]
        slopes = (self._system.jacobian(point) * point)[np.ix_(rows, self._present)]
        slopes[np.arange(len(rows)), np.arange(len(rows))] -= rates
        sums = np.pad(self._totals * point[:-1], ((0, 0), (0, 1)))[:, self._present]
        rates, slopes = np.append(rates, sums.sum(axis=1) - self._sizes), np.vstack([slopes, sums])
        scales = np.abs(slopes).max(axis=1, initial=0).clip(1e-300)
        return rates / scales, slopes / scales[:, None]

    def _corrected(self, guess: Array, across: Array) -> tuple[Array, Array]:
        """The place on the curve, in the plane through the guess with this normal, and the tangent there."""
        place = guess
        try:
            for _ in range(8):
                rates, slopes = self._equations(place)
                sides = np.zeros((len(rates) + 1, 2))
                sides[:-1, 0], sides[-1, 1] = -rates, 1
                step, tangent = np.linalg.lstsq(np.vstack([slopes, across]), sides, rcond=1e-15)[0].T
                if not np.abs(step).max() < 2:
                    break
                place = place + step
                if np.abs(step).max() < 1e-7 and np.abs(rates).max(initial=0) < 1e-6:
                    return place, tangent / np.linalg.norm(tangent)
        except _FAILURES:
            pass
        raise Lost

    def follow(self, span: tuple[float, float], stride: Callable[[Array, Array], float]) -> None:
        """Both ways. `stride` gives the longest step from a point, given its velocity, and 0 ends the curve."""
        try:
            tangent = np.linalg.svd(np.vstack([self._equations(self._seed)[1], 0 * self._seed]))[2][-1]
        except _FAILURES:
            raise Lost from None
        tangent = tangent if tangent[-1] > 0 else -tangent
        onward = self._run(tangent, np.log(span), stride)
        is_loop = len(onward) > 1 and onward[-1] is self._seed
        self._path = onward if is_loop else self._run(-tangent, np.log(span), stride)[:0:-1] + onward

    def _run(self, tangent: Array, span: Array, stride: Callable[[Array, Array], float]) -> list[Array]:
        path, highest, step, first = [self._seed], self._seed, 0.1, tangent
        for _ in range(_MOST_STEPS):
            check_time()
            place, point = path[-1], self._point(path[-1])
            velocity = np.zeros(len(point))
            velocity[self._present] = point[self._present] * tangent
            highest, step = np.maximum(highest, place), min(step, stride(point, velocity))
            if not step or (place - highest)[:-1].min(initial=0) < _VANISHED:
                return path
            if len(path) > 5 and tangent @ first > 0.9 and np.linalg.norm(place - self._seed) < step:
                return [*path, self._seed]
            try:
                ahead, turned = self._corrected(place + step * tangent, tangent)
                if turned @ tangent < 0.985 or np.linalg.norm(ahead - place) > 1.2 * step:
                    raise Lost
                if not span[0] <= ahead[-1] <= span[1]:
                    return [*path, self._between(place, ahead, float(ahead[-1].clip(*span)))]
            except Lost:
                if (step := step / 2) < _SHORTEST_STEP:
                    raise
                continue
            path.append(ahead)
            tangent, step = turned, min(1.6 * step, 1.5 * np.abs(turned).sum() / np.abs(turned).max())
        raise Lost

    def _between(self, a: Array, b: Array, level: float) -> Array:
        """Where the logarithm of the parameter has this level."""
        if abs(a[-1] - level) < 1e-12:
            return a
        return self._corrected(a + (b - a) * (level - a[-1]) / (b[-1] - a[-1]), np.eye(len(a))[-1])[0]

    def at(self, parameter: float) -> list[Array]:
        level = np.log(parameter)
        pairs = ((a, b) for a, b in pairwise(self._path) if min(a[-1], b[-1]) <= level <= max(a[-1], b[-1]))
        return [self._point(self._between(a, b, level)) for a, b in pairs]

    def passes(self, point: Array) -> bool:
        if (self._present != (point > 0)).any():
            return False
        return any(np.allclose(own, point, rtol=1e-5, atol=0) for own in self.at(point[-1]))

    def _leading(self, point: Array) -> tuple[int, complex]:
        """The sign of growth, and the rightmost eigenvalue apart from the zeros of the totals."""
        values = np.linalg.eigvals(self._system.jacobian(point)[:-1, :-1])
        values = values[np.argsort(np.abs(values))[len(self._totals) :]]
        leading = complex(values[values.real.argmax()])
        return int(np.sign(leading.real)) if abs(leading.real) > _ROUNDING * np.abs(values).max() else 0, leading

    def growth(self, point: Array) -> int:
        return self._leading(point)[0]

    def stretches(self) -> tuple[list[Stretch], list[Change]]:
        path, folds = self._with_folds()
        signs = [self.growth(self._point(place)) for place in path]
        marked = list(zip(path, signs, strict=True))
        if 4 * signs.count(0) < len(signs):  # these only lie next to a bifurcation
            marked = [(place, sign) for place, sign in marked if sign]
        runs, changes = [([marked[0][0]], marked[0][1])], [Change("fold", self._point(fold)) for fold in folds]
        for (before, old), (after, new) in pairwise(marked):
            if new != old:
                pair = self._bisected(before, after, lambda place, _: self.growth(self._point(place)))
                leading = self._leading(self._point(pair[old < 0]))[1]
                if old and new and abs(leading.imag) > 10 * abs(leading.real):
                    changes.append(Change("hopf", self._point(pair[0])))
                elif old and new and not any(np.abs(fold - pair[0]).max() < 1e-3 for fold in folds):
                    changes.append(Change("exchange", self._point(pair[0])))
                runs[-1][0].append(pair[0])
                runs.append(([pair[0]], new))
            runs[-1][0].append(after)
        return [Stretch(np.array([self._point(place) for place in run]), sign) for run, sign in runs], changes

    def _with_folds(self) -> tuple[list[Array], list[Array]]:
        """The path with a point on each side of each fold, and the folds."""
        path, folds = list(self._path), list[Array]()
        rises = np.diff([place[-1] for place in path])
        for i in np.flatnonzero(rises[:-1] * rises[1:] < -(_STILL**2))[::-1]:
            way = self._corrected(path[i + 1], path[i + 2] - path[i])[1][-1]
            j = i + 1 if way * rises[i] > 0 else i
            pair = self._bisected(path[j], path[j + 1], lambda _, tangent: int(np.sign(tangent[-1])))
            path[j + 1 : j + 1] = pair
            folds.append(pair[0])
        return path, folds

    def _bisected(self, before: Array, after: Array, sign: Callable[[Array, Array], int]) -> tuple[Array, Array]:
        """Close places on each side of where a sign of the place and the tangent changes."""
        chord = (after - before) / np.linalg.norm(after - before)
        first = sign(*self._corrected(before, chord))
        for _ in range(int(np.log2(1 + np.abs(after - before).max() / 1e-6))):
            middle, tangent = self._corrected((before + after) / 2, chord)
            before, after = (middle, after) if sign(middle, tangent) == first else (before, middle)
        return before, after
