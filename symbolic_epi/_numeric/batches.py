"""Formulas in floating point at many points at once. This only guides searches."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat

Array: TypeAlias = NDArray[Any]

_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "defined": lambda x: x,
    "exp": np.exp,
    "log": np.log,
    "pow": np.power,
    "max": lambda *parts: reduce(np.maximum, parts),
    "min": lambda *parts: reduce(np.minimum, parts),
}


class Batch:
    """`atoms` holds one array for each symbol. A value that cannot be computed is NaN."""

    def __init__(self, field: Field, atoms: Mapping[int, Array], size: int) -> None:
        self._field, self.atoms, self.size = field, dict(atoms), size

    def __call__(self, value: Rat) -> Array:
        top = self._sum(value)
        return top if value.is_polynomial else top / self._sum(value.denominator)

    def is_clear_of_zero(self, polynomial: Rat) -> Array:
        """Whether it is larger than the rounding errors of its terms."""
        return np.asarray(abs(self._sum(polynomial)) > 1e-7 * self._sum(polynomial, abs))

    def _sum(self, polynomial: Rat, each: Callable[[Any], Any] = lambda term: term) -> Array:
        total = np.zeros(self.size)
        for monomial, coefficient in polynomial.terms():
            term: Any = float(coefficient)
            for index, exponent in monomial:
                term = term * (self._atom(index) if exponent == 1 else self._atom(index) ** exponent)
            total += each(term)
        return total

    def _atom(self, index: int) -> Array:
        if index not in self.atoms:
            atom = self._field.atoms[index]
            if atom.kind == "radical":
                self.atoms[index] = self(atom.parts[0]) ** (1 / atom.order)
            elif atom.kind in _FUNCTIONS:
                self.atoms[index] = _FUNCTIONS[atom.kind](*map(self, atom.parts))
            else:
                self.atoms[index] = np.full(self.size, np.nan)
        return self.atoms[index]
