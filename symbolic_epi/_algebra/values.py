"""Formulas at given values of their symbols."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

from flint import arb, ctx, fmpq

from symbolic_epi._algebra.balls import NoNumber, NotReal, Real, precisely, settled
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.roots import real_roots
from symbolic_epi._syntax.reasons import Code, NoResult
from symbolic_epi._syntax.tree import Compare, Expr

_MOST_BITS = 200_000


def _times_power(factor: Real, base: Real, exponent: int) -> Real:
    if isinstance(base, fmpq):
        if (base.height_bits() - 1) * exponent > _MOST_BITS:
            raise NoNumber("a number is too large or too small to hold")
        return factor * base**exponent
    for _ in range(exponent):  # a ball around 0 has no `**`
        factor = factor * base
    return factor


def _larger(a: Real, b: Real) -> Real:
    """Balls that overlap give one that holds the larger of any two of their numbers."""
    return a if a >= b else b if b >= a else arb(a).max(arb(b))


class Values:
    """`given` are formulas in each other. `fixed` gives numbers to atoms, whatever their meaning."""

    def __init__(self, field: Field, given: Mapping[str, Expr], fixed: Mapping[int, Real] | None = None) -> None:
        self.field, self.given, self._fixed = field, given, dict(fixed or {})
        self._atoms: dict[tuple[int, int], Real] = {}

    def with_atoms(self, fixed: Mapping[int, Real]) -> Values:
        return Values(self.field, self.given, {**self._fixed, **fixed})

    def __call__(self, value: Rat) -> Real:
        top = self._polynomial(value.numerator)
        if value.is_polynomial:
            return top
        bottom = self._polynomial(value.denominator)
        if not settled(bottom):
            raise NoNumber("a formula divides by zero at these values")
        return top / bottom

    def number(self, value: Rat) -> Fraction:
        return precisely(lambda: settled(self(value)))

    def admits(self, comparison: Compare) -> bool | None:
        """Whether it holds, equality allowed. None if the values do not say."""
        try:
            excess = self.number(self.field.read(comparison.left) - self.field.read(comparison.right))
        except NoResult:
            return None
        return excess <= 0 if "<" in comparison.relation else excess >= 0

    def _polynomial(self, polynomial: Rat) -> Real:
        atoms = {index: self._atom(index) for index in sorted(polynomial.variables)}
        total: Real = fmpq(0)
        for monomial, coefficient in polynomial.terms():
            term: Real = fmpq(coefficient)
            for index, exponent in monomial:
                term = _times_power(term, atoms[index], exponent)
            total = total + term
        return total

    def _atom(self, index: int) -> Real:
        if index in self._fixed:
            return self._fixed[index]
        if (index, ctx.prec) not in self._atoms:
            self._atoms[index, ctx.prec] = self._evaluate(index)
        return self._atoms[index, ctx.prec]

    def _evaluate(self, index: int) -> Real:
        atom = self.field.atoms[index]
        if atom.kind == "symbol":
            if atom.name not in self.given:
                raise NoNumber("{} has no value under {}", Code(atom.name), Code("[values]"))
            return self(self.field.read(self.given[atom.name]))
        parts = [self(part) for part in atom.parts]
        if atom.kind == "defined":
            return parts[0]
        if atom.kind == "root":
            if not (roots := real_roots(parts)):
                raise NoNumber("a polynomial has no real root at these values")
            return roots[-1]
        if atom.kind in ("max", "min"):
            return reduce(_larger, parts) if atom.kind == "max" else -reduce(_larger, (-part for part in parts))
        first = settled(parts[0])
        if atom.kind == "exp":
            return arb(parts[0]).exp() if first else fmpq(1)
        if first < 0 or (not first and (atom.kind == "log" or (atom.kind == "pow" and settled(parts[1]) <= 0))):
            raise NotReal
        if not first:
            return fmpq(0)
        if atom.kind == "radical" and isinstance(parts[0], fmpq):
            root = fmpq(parts[0].p.root(atom.order), parts[0].q.root(atom.order))
            if root**atom.order == parts[0]:
                return root
        base = arb(parts[0])
        return (
            base.log()
            if atom.kind == "log"
            else base.root(atom.order)
            if atom.kind == "radical"
            else base ** arb(parts[1])
        )
