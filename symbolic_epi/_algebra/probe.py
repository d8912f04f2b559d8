"""Values of atoms at one pseudo-random point modulo a prime. A value that is not 0 there is not the zero function."""

from __future__ import annotations

import math
import random
from typing import TYPE_CHECKING

from flint import fmpz, nmod_poly

from symbolic_epi._algebra.rational import Rat

if TYPE_CHECKING:
    from symbolic_epi._algebra.field import Atom

PRIME = 2**31 - 1  # a false 0 costs only time, and small values are quicker to multiply


class Probe:
    def __init__(self, atoms: list[Atom], seed: int) -> None:
        self._atoms, self._random = atoms, random.Random(seed)
        self._values: list[fmpz] = []
        self._settled: set[int] = set()

    def __call__(self, value: Rat) -> int:
        """It raises ValueError at a pole, and where a radical or a root has no value modulo the prime."""
        missing = value.ring.context.nvars() - len(self._values)
        self._values += [fmpz(self._random.randrange(PRIME)) for _ in range(missing)]
        for index in sorted(value.variables - self._settled):
            self._settle(index)
        return value.residue(self._values, PRIME)

    def _settle(self, index: int) -> None:
        atom = self._atoms[index]
        if atom.kind == "defined":
            self._values[index] = fmpz(self(atom.parts[0]))
        elif atom.kind == "radical":
            self._values[index] = _radical(self(atom.parts[0]), atom.order)
        elif atom.kind == "root":
            atom.value.ring.meter.spend(len(atom.parts) ** 3 // 10)
            self._values[index] = _least_root([self(coefficient) for coefficient in atom.parts])
        self._settled.add(index)


def _least_root(coefficients: list[int]) -> fmpz:
    return fmpz(min(int(root) for root, _ in nmod_poly(coefficients, PRIME).roots()))


def _radical(radicand: int, order: int) -> fmpz:
    """Only the part of the order that divides PRIME - 1 needs a search: the rest is undone by a power."""
    shared = math.gcd(order, PRIME - 1)
    period = (PRIME - 1) // shared
    if pow(radicand, period, PRIME) > 1:
        raise ValueError("no root")
    rest = pow(radicand, pow(order // shared, -1, period), PRIME)
    return _least_root([-rest % PRIME, *[0] * (shared - 1), 1])
