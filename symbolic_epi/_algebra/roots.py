"""Roots of polynomials and eigenvalues, isolated by FLINT's ball arithmetic, so that none is missed."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat, fmpq_poly

from symbolic_epi._algebra.balls import Imprecise, NoNumber, Real, possible_signs, settled
from symbolic_epi._algebra.graphs import components
from symbolic_epi._algebra.signs import NIL

Complex: TypeAlias = tuple[Fraction, Fraction]


def real_roots(coefficients: Sequence[Real]) -> list[Real]:
    """The distinct real roots in increasing order. Coefficients come lowest first."""
    coefficients = [c if settled(c) else fmpq(0) for c in coefficients]
    while coefficients and not settled(coefficients[-1]):
        coefficients.pop()
    if not coefficients:
        raise NoNumber("a polynomial vanishes at these values")
    roots: list[Real] = []
    if all(isinstance(c, fmpq) for c in coefficients):
        for factor, _ in fmpq_poly(coefficients).factor()[1]:  # type: ignore[arg-type]
            if factor.degree() == 1:
                roots.append(-factor[0] / factor[1])
            else:
                roots += [root.real for root in _complex_roots(factor) if root.imag.is_zero()]
    else:
        size = len(coefficients) - 1
        last = [-c / coefficients[-1] for c in coefficients[:-1]]
        companion = [[*(fmpq(int(i == j + 1)) for j in range(size - 1)), last[i]] for i in range(size)]
        every = _ball_eigenvalues(companion)
        roots = [root.real for root in every if _is_own_conjugate(root, every) or not settled(root.imag)]
    return sorted({settled(root): root for root in roots}.values(), key=settled)


def _is_own_conjugate(root: acb, every: Sequence[acb]) -> bool:
    """The conjugate of a root is a root. So the root is real if its mirror image meets no ball but its own."""
    return root.imag.contains(0) and sum(root.conjugate(exact=True).overlaps(other) for other in every) == 1


def eigenvalues(matrix: Sequence[Sequence[Real]]) -> list[Complex]:
    """With multiplicity, by decreasing real part."""
    rows = [[entry if settled(entry) else fmpq(0) for entry in row] for row in matrix]
    found = [(settled(real), settled(imaginary)) for real, imaginary in enclosed_eigenvalues(rows)]
    return sorted(found, key=lambda z: (-float(z[0]), -z[1]))


def enclosed_eigenvalues(matrix: Sequence[Sequence[Real]]) -> list[tuple[Real, Real]]:
    """The real and the imaginary part of each, with multiplicity."""
    found: list[tuple[Real, Real]] = []
    links = {i: [j for j, entry in enumerate(row) if possible_signs(entry) != NIL] for i, row in enumerate(matrix)}
    for block in components(links):
        part = [[matrix[i][j] for j in block] for i in block]
        if len(block) == 1:
            found.append((part[0][0], fmpq(0)))
        elif all(isinstance(entry, fmpq) for row in part for entry in row):
            for factor, multiplicity in fmpq_mat(part).charpoly().factor()[1]:  # type: ignore[arg-type]
                found += [(root.real, root.imag) for root in _complex_roots(factor)] * multiplicity
        else:
            found += [(root.real, root.imag) for root in _ball_eigenvalues(part)]
    return found


def right_quotient(F: Sequence[Sequence[Real]], V: Sequence[Sequence[Real]]) -> list[list[Real]]:
    """F V^-1"""
    kind: Any = fmpq_mat if all(isinstance(x, fmpq) for row in (*F, *V) for x in row) else arb_mat
    quotient: list[list[Real]] = (kind(F) * kind(V).inv()).tolist()
    return quotient


def _complex_roots(irreducible: fmpq_poly) -> list[acb]:
    pairs: Any = irreducible.complex_roots()  # the type stubs leave out the multiplicities
    return [root for root, _ in pairs]


def _ball_eigenvalues(matrix: Sequence[Sequence[Real]]) -> list[acb]:
    try:
        return list(acb_mat([[arb(entry) for entry in row] for row in matrix]).eig(multiple=True)) if matrix else []
    except ValueError:
        raise Imprecise from None
