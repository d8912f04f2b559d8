"""A model's right-hand sides and their exact Jacobian at fixed values, in the states or in their logarithms."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from symbolic_epi._numeric.program import FIELD_OPERATIONS, Arithmetic, Program
from symbolic_epi._syntax.tree import Expr

Array: TypeAlias = NDArray[np.float64]

_OFF_THE_EDGE = 1e-70
_DEEP = -200.0  # a logarithm below which a product of states may underflow
_WIDE: Arithmetic = {
    **FIELD_OPERATIONS,
    "number": lambda x: arb(float(x)),
    "^": lambda a, b: a**b,
    "exp": lambda x, _: x.exp(),
    "log": lambda x, _: x.log(),
    "max": lambda a, b: a.max(b),
    "min": lambda a, b: a.min(b),
    "step": lambda a, b: arb(int(a.mid() >= b.mid())),
}


class System:
    """Outside their domain, the functions raise ArithmeticError or ValueError."""

    def __init__(
        self, equations: Mapping[str, Expr], where: Mapping[str, Expr], values: Mapping[str, Fraction]
    ) -> None:
        self.states, self.values = tuple(equations), values
        self.program = Program([*equations, *values], where)
        self.outputs = [self.program.add(rate) for rate in equations.values()]
        rows = self.program.gradients(self.outputs, len(equations))
        self.entries = [i for i, row in enumerate(rows) for _ in row], [j for row in rows for j in row]
        self.slopes = [place for row in rows for place in row.values()]
        fixed = list(map(float, values.values()))
        self._rates, self._slopes = (self.program.function(places, fixed) for places in (self.outputs, self.slopes))

    def rates(self, point: Array) -> Array:
        return np.array(self._rates(point.tolist()))

    def jacobian(self, point: Array) -> Array:
        matrix = np.zeros((len(point), len(point)))
        try:
            matrix[self.entries] = self._slopes(point.tolist())
        except (ArithmeticError, ValueError):  # sqrt(I) has no slope at 0, and a solver needs only a rough one there
            matrix[self.entries] = self._slopes((abs(point) + _OFF_THE_EDGE).tolist())
        return matrix


class Logarithmic:
    """With the marked states as logarithms.

    Between outbreaks, infection can sink far below the least float, and when it returns depends on every digit.
    """

    def __init__(self, system: System, marked: NDArray[np.bool_]) -> None:
        self._system, self._marked = system, marked

    def coordinates(self, point: Array) -> Array:
        return np.where(self._marked, np.log(np.where(self._marked, point, 1)), point)

    def point(self, coordinates: Array) -> Array:
        """Of one set of coordinates, or of a row of them."""
        return np.where(self._marked, np.exp(np.where(self._marked, coordinates, 0)), coordinates)

    def rates(self, coordinates: Array) -> Array:
        if coordinates[self._marked].min() > _DEEP:
            point = self.point(coordinates)
            return self._system.rates(point) / np.where(self._marked, point, 1)
        wide, scales = self._widened(coordinates)
        return np.array([float(rate / scale) for rate, scale in zip(self._wide[0](wide), scales, strict=True)])

    def jacobian(self, coordinates: Array) -> Array:
        (wide, scales), matrix = self._widened(coordinates), np.diag(-self.rates(coordinates) * self._marked)
        for i, j, slope in zip(*self._system.entries, self._wide[1](wide), strict=True):
            matrix[i, j] += float(slope * scales[j] / scales[i])
        return np.nan_to_num(matrix)

    def _widened(self, coordinates: Array) -> tuple[list[arb], list[arb]]:
        pairs = list(zip(coordinates.tolist(), self._marked, strict=True))
        wide = [arb(y).exp() if marked else arb(y) for y, marked in pairs]
        return wide, [x if marked else arb(1) for x, marked in zip(wide, self._marked, strict=True)]

    @cached_property
    def _wide(self) -> list[Any]:
        system = self._system
        fixed = list(map(_WIDE["number"], system.values.values()))
        return [system.program.function(places, fixed, _WIDE) for places in (system.outputs, system.slopes)]
