"""The Jacobian over a parametrisation of the equilibria, in floating point, as the ground for a search."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from fractions import Fraction

import numpy as np

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ALLOWED, NEGATIVE, NONZERO, POSITIVE, Signs
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.local.causes import thresholds
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.study import Study
from symbolic_epi._analysis.totals import conserved_totals
from symbolic_epi._numeric import lattice, margins
from symbolic_epi._numeric.batches import Array, Batch
from symbolic_epi._proof.dynamics import general_jacobian
from symbolic_epi._proof.elimination import System
from symbolic_epi._proof.theorem import Criterion

_EXPONENTS = [Fraction(x) for x in ("1", "2", "3", "1/2", "3/2")]
_LONGEST_THRESHOLD = 300  # terms
_GUIDES = 3


class Sort(IntEnum):
    """What floating point suggests at a point, the most telling first."""

    INVASION = 1
    BELOW_THRESHOLD = 2
    COMPLEX = 3
    REAL = 4


class Landscape:
    """The symbols that the system leaves free are the axes. A point counts only if it meets the `wanted` criteria.

    The `aim` is an `invasion`, any instability of the equilibrium's `own` states, or one `below` the threshold.
    """

    def __init__(self, study: Study, absent: Absent, system: System, aim: str, wanted: Sequence[Criterion]) -> None:
        field, dynamics = study.field, setting(study).dynamics
        self._field, self._solved, self._absent = field, system.solved[::-1], list(map(field.index, absent))
        self._symbols = list(map(field.index, [*parameters(study), *dynamics.live]))
        helpers = sorted(system.unknowns.difference(self._symbols))
        axes = [field.index(name) for names in (parameters(study), dynamics.live) for name in in_order(study, names)]
        self.free = [i for i in (*axes, *helpers) if i not in dict(system.solved) and i not in self._absent]
        self._criteria = [(dynamics.signs.difference(c), ALLOWED[c.relation]) for c in dynamics.assumed]
        self._criteria += [*wanted, *((value, POSITIVE) for _, value in system.solved if value)]
        self._jacobian = general_jacobian(dynamics).value
        self._parts = [[i for i, x in enumerate(dynamics.live) if (x in absent) == side] for side in (False, True)]
        self._zeros = len(conserved_totals(study, dynamics.live, absent))
        self._aim, self._below = aim, [x for x in thresholds(study, absent) if x.length < _LONGEST_THRESHOLD]
        self.small = np.isin(self.free, [*map(field.index, infected(study).states), *helpers])  # near the threshold
        # With halves for exponents and squares for bases, powers stay rational.
        powers = [field.atoms[i] for x in dynamics.live for i in field.closure(dynamics.rates[x])]
        powers = [atom for atom in powers if atom.kind in ("pow", "radical")]
        self._bases = {symbol for atom in powers for symbol in field.symbols(atom.parts[0])}
        self._exponents = {symbol for atom in powers for part in atom.parts[1:] for symbol in field.symbols(part)}

    def _batch(self, points: Array) -> Batch:
        batch = Batch(self._field, dict.fromkeys(self._absent, np.zeros(len(points))), len(points))
        for symbol, steps in zip(self.free, points.T, strict=True):
            if symbol in self._exponents:
                batch.atoms[symbol] = np.array(_EXPONENTS, float)[abs(steps) // 4 % len(_EXPONENTS)]
            else:
                batch.atoms[symbol] = lattice.float_values(steps) ** (2 if symbol in self._bases else 1)
        for unknown, value in self._solved:
            batch.atoms[unknown] = batch(value)
        return batch

    def values(self, point: Array) -> dict[str, Rat]:
        """Every parameter and state at one point, exactly."""
        field = self._field
        known = dict.fromkeys(self._absent, field.zero)
        for symbol, step in zip(self.free, map(int, point), strict=True):
            value = lattice.exact_value(step) ** (2 if symbol in self._bases else 1)
            exponent = _EXPONENTS[abs(step) // 4 % len(_EXPONENTS)]
            known[symbol] = field.constant(exponent if symbol in self._exponents else value)
        for unknown, formula in self._solved:
            known[unknown] = Point(Signs(field), known)(formula)
        return {field.atoms[symbol].name: known[symbol] for symbol in self._symbols}

    def derived(self, points: Array) -> list[Array]:
        with np.errstate(all="ignore"), self._field.meter.step():
            batch = self._batch(points)
        return [batch.atoms[symbol] for symbol in self._symbols]

    def __call__(self, points: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"), self._field.meter.step():
            batch = self._batch(points)
            faults = sum((~_meets(batch, *criterion) for criterion in self._criteria), np.zeros(len(points)))
            jacobians = np.zeros((len(points), len(self._jacobian), len(self._jacobian)))
            for i, row in enumerate(self._jacobian):
                for j, entry in ((j, entry) for j, entry in enumerate(row) if entry):
                    jacobians[:, i, j] = batch(entry)
            faults += ~np.isfinite(jacobians).all(axis=(1, 2))
            below = np.all([batch(x) > 0 for x in self._below], axis=0) & np.full(len(points), bool(self._below))
            sorts, heights, usable = np.zeros(len(points), int), np.outer(1 + faults, np.ones(_GUIDES)), faults == 0
            if usable.any():
                sorts[usable], heights[usable] = self._judged(jacobians[usable], below[usable])
        # Single precision hides most of the rounding that differs between machines.
        return sorts, np.nan_to_num(heights, nan=2).astype(np.float32)

    def _judged(self, jacobians: Array, below: Array) -> tuple[Array, Array]:
        part = self._parts[self._aim == "invasion"]
        block = jacobians[:, part][:, :, part]
        spectrum = margins.spectra(block, 0 if self._aim == "invasion" else self._zeros)
        (real, others), fold = margins.growing(spectrum), margins.fold_margin(block, spectrum)
        saddle = below & (real == 1) & (others == 0)
        if self._aim == "invasion":
            return (real > 0) * Sort.INVASION, np.outer(fold, np.ones(_GUIDES))
        if self._aim == "below":
            return saddle * Sort.BELOW_THRESHOLD, np.outer(fold, np.ones(_GUIDES))
        sorts = np.select([saddle, real > 0, others > 0], [Sort.BELOW_THRESHOLD, Sort.REAL, Sort.COMPLEX], 0)
        return sorts, np.stack([margins.routh_margin(spectrum), margins.damping(spectrum), fold], axis=1)


def _meets(batch: Batch, value: Rat, sign: int) -> Array:
    """With room to spare."""
    if sign == NONZERO:
        return batch.is_clear_of_zero(value)
    number = batch(value)
    side = (number > 0) & bool(sign & POSITIVE) | (number < 0) & bool(sign & NEGATIVE)
    return np.asarray(side & batch.is_clear_of_zero(value))
