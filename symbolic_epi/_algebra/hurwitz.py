"""Hurwitz determinants and the Routh table of a polynomial, given by its coefficients, highest first."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import chain, pairwise

from flint import fmpq, fmpq_mat, fmpq_poly

from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.matrices import Rows, determinant
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._syntax.reasons import Undefined

Monic = tuple[Rat, ...]


def monic_factors(polynomial: Rat, variable: Rat) -> list[Monic]:
    """The irreducible factors in one variable, with repeats."""
    found = []
    for factor, exponent in polynomial.numerator.factor()[1]:
        *lower, lead = factor.coefficients(min(variable.variables))
        found += [tuple(c / lead for c in (lead, *reversed(lower)))] * (exponent if lower else 0)
    return found


def _common_denominator(field: Field, values: Sequence[Rat]) -> Rat:
    common = field.one
    for value in values:
        common *= (value * common).denominator
    return common


def cleared_characteristic(field: Field, matrix: Rows, variable: Rat) -> Rat:
    """det(xI - A), with each row multiplied by its common denominator, so that no product needs a gcd."""
    shifted = [[(variable if i == j else field.zero) - a for j, a in enumerate(row)] for i, row in enumerate(matrix)]
    scales = [_common_denominator(field, row) for row in shifted]
    return determinant(field, [[scale * a for a in row] for scale, row in zip(scales, shifted, strict=True)])


def hurwitz_determinant(field: Field, coefficients: Sequence[Rat], order: int) -> Rat:
    def entry(position: int) -> Rat:
        return coefficients[position] if 0 <= position < len(coefficients) else field.zero

    return determinant(field, [[entry(2 * j - i + 1) for j in range(order)] for i in range(order)])


def lienard_chipart_orders(degree: int) -> range:
    """With every coefficient positive, the roots lie to the left exactly when these determinants are positive."""
    return range(2 if degree % 2 else 3, degree, 2)


def lienard_chipart(field: Field, factor: Monic) -> list[Rat]:
    """The lower coefficients and then the determinants, all of which are positive exactly when it is stable."""
    common = _common_denominator(field, factor)
    cleared = [coefficient * common for coefficient in factor]  # polynomials need no gcd at each product
    orders = lienard_chipart_orders(len(factor) - 1)
    # An even power of the common denominator is positive, and so is left in.
    return [*factor[1:], *(hurwitz_determinant(field, cleared, k) / common ** (k % 2) for k in orders)]


def squared_modulus(polynomial: Rat, variable: Rat, square: Rat) -> Rat:
    """|p(iw)|^2, in terms of the `square` of w."""
    coefficients, ring = polynomial.coefficients(min(variable.variables)), polynomial.ring
    real, imaginary = (ring.sum(c * (-square) ** k for k, c in enumerate(coefficients[odd::2])) for odd in (0, 1))
    return real * real + square * imaginary * imaginary


def routh_table(field: Field, coefficients: Sequence[Rat], keep: Callable[[int, int, Rat], Rat]) -> list[list[Rat]]:
    """`keep(row, column, entry)` may swap a new entry for an equal abbreviation."""
    width = (len(coefficients) + 1) // 2
    rows = [[*coefficients[start::2], field.zero][:width] for start in (0, 1)][: len(coefficients)]
    while len(rows) < len(coefficients):
        upper, lower = rows[-2:]
        if field.is_zero(lower[0]):
            raise Undefined("row {} of the Routh table starts with 0, so the table ends there", len(rows))
        entries = (a - upper[0] * b / lower[0] for a, b in zip(upper[1:], lower[1:], strict=True))
        rows.append([*(keep(len(rows), j, entry) for j, entry in enumerate(entries)), field.zero])
    return rows


def rational_characteristic(matrix: Sequence[Sequence[Fraction]]) -> tuple[Fraction, ...]:
    polynomial = fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in matrix]).charpoly()
    return tuple(Fraction(int(c.p), int(c.q)) for c in reversed(polynomial.coeffs()))


def _without_zero_roots(coefficients: Sequence[Fraction]) -> list[fmpq]:
    last = max(position for position, c in enumerate(coefficients) if c)
    return [fmpq(c.numerator, c.denominator) for c in coefficients[: last + 1]]


def has_growing_root(monic: Sequence[Fraction]) -> bool:
    """True is a proof. With no root to the right, every coefficient and determinant is a limit of positive ones."""
    a = dict(enumerate(_without_zero_roots(monic)))
    minors = (fmpq_mat([[a.get(2 * j - i + 1, 0) for j in range(k)] for i in range(k)]).det() for k in range(1, len(a)))
    return any(value < 0 for value in chain(a.values(), minors))


def count_positive_roots(coefficients: Sequence[Fraction]) -> int:
    """The distinct ones, by Sturm's theorem."""
    upper = fmpq_poly(_without_zero_roots(coefficients)[::-1])
    lower, sequence = upper.derivative(), [upper]
    while lower.degree() >= 0:
        sequence.append(lower)
        upper, lower = lower, -(upper % lower)
    ends = ([p[0] for p in sequence if p[0]], [p[p.degree()] for p in sequence])
    at_zero, at_infinity = (sum(a * b < 0 for a, b in pairwise(values)) for values in ends)
    return at_zero - at_infinity
