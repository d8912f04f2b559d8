"""Values of atoms at one pseudo-random point modulo a prime. A value that is not 0 there is not the zero function."""

from __future__ import annotations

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
        elif atom.kind in ("radical", "root"):
            roots = nmod_poly([self(coefficient) for coefficient in atom.relation], PRIME).roots()
            self._values[index] = fmpz(min(int(root) for root, _ in roots))
        self._settled.add(index)
