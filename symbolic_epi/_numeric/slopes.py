"""Derivatives at given values in every symbol at once, by the chain rule run backwards through the atoms."""

from collections.abc import Iterable, Sequence
from functools import cache
from math import prod
from typing import Any

from flint import arb, arb_mat, fmpq

from symbolic_epi._algebra.balls import Imprecise, NoNumber, Real, settled
from symbolic_epi._algebra.field import Atom
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.values import Values

_SHIFT = fmpq(1, 10**29)  # above the error of a settled number


def slopes(values: Values, weighted: Iterable[tuple[Real, Rat]]) -> dict[str, Real]:
    """The derivatives of a weighted sum of formulas, by the names of the symbols that it holds."""
    atoms, found = values.field.atoms, dict[int, Real]()
    size_of = cache(lambda index: values(atoms[index].value))

    def push_polynomial(weight: Real, polynomial: Rat) -> None:
        for monomial, coefficient in polynomial.terms():
            factors = [index for index, exponent in monomial for _ in range(exponent)]
            sizes: list[Real] = list(map(size_of, factors))
            after: list[Real] = [fmpq(1)]
            for size in reversed(sizes):
                after.append(after[-1] * size)
            before: Real = weight * coefficient
            for index, size, rest in zip(factors, sizes, reversed(after[:-1]), strict=True):
                found[index], before = found.get(index, fmpq(0)) + before * rest, before * size

    def push(weight: Real, value: Rat) -> None:
        below = values(value.denominator)
        push_polynomial(weight / below, value.numerator)
        push_polynomial(-weight * values(value) / below, value.denominator)

    for weight, value in weighted:
        push(weight, value)
    for index in reversed(range(max(found, default=-1) + 1)):  # an atom's parts hold only earlier atoms
        if index in found and atoms[index].parts:
            for slope, part in zip(_partials(values, atoms[index]), atoms[index].parts, strict=True):
                push(found[index] * slope, part)
    return {atoms[index].name: slope for index, slope in sorted(found.items()) if atoms[index].kind == "symbol"}


def _partials(values: Values, atom: Atom) -> Sequence[Real]:
    if atom.kind == "defined":
        return [fmpq(1)]
    value, parts = values(atom.value), [values(part) for part in atom.parts]
    if atom.kind == "exp":
        return [value]
    if atom.kind in ("max", "min"):
        wins = [fmpq(int(not settled(part - value))) for part in parts]
        if sum(wins) == 1:
            return wins
    elif atom.kind == "root":
        powers: list[Any] = [prod([value] * k, start=fmpq(1)) for k in range(len(parts))]
        if settled(steepness := sum((k * parts[k] * powers[k - 1] for k in range(1, len(parts))), fmpq(0))):
            return [-power / steepness for power in powers]
    elif settled(parts[0]):
        if atom.kind == "pow":
            return [parts[1] * value / parts[0], value * arb(parts[0]).log()]
        return [1 / parts[0] if atom.kind == "log" else value / (atom.order * parts[0])]
    raise NoNumber("a root, a power, a max or a min has no derivative at these values")


def null_vectors(F: Sequence[Sequence[Real]], V: Sequence[Sequence[Real]], radius: fmpq) -> list[list[Real]]:
    """The right and the left one of `radius V - F`, by inverse iteration. The pair must be irreducible."""
    new, moves = (arb_mat([[arb(entry) for entry in row] for row in matrix]) for matrix in (F, V))
    shifted, found = moves * (radius * (1 + _SHIFT)) - new, list[list[Real]]()
    for matrix, weights in ((shifted, moves), (shifted.transpose(), moves.transpose())):
        vector = arb_mat([[1]] * len(F))
        try:
            for _ in range(3):
                vector = weights * (solved := matrix.solve(vector).mid())
        except ZeroDivisionError:
            raise Imprecise from None
        found.append(list(solved.entries()))
    return found
