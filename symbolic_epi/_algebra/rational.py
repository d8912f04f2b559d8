"""Rational functions over the integers, in numbered variables. FLINT's polynomials do not leave this module."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import compress, count
from typing import TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from symbolic_epi._algebra.budget import Meter, OverBudget

Monomial: TypeAlias = tuple[tuple[int, int], ...]  # (variable, exponent), by variable

_GCD_WORK, _FACTOR_WORK = 100, 400  # per term
_SHORT, _LONG = 12, 250  # terms
_EASY_DEGREE = 30  # to factor
_HIGHEST_DEGREE, _MOST_BITS = 20_000, 400_000  # of a power
_BITS_PER_WORK = 2000
_WIDE = 2000  # variables; memory grows with their square
_MERGING = 60  # a product whose terms would have to merge by more than this is not begun


def _context(width: int) -> fmpz_mpoly_ctx:
    return fmpz_mpoly_ctx.get(("x", width), "lex")


def _text(polynomial: fmpz_mpoly) -> str:
    """For rare use only: python-flint 0.9 never frees the kilobytes that each call of `str` takes."""
    return "1" if polynomial.is_one() else str(polynomial)


class Ring:
    """A growing list of variables. FLINT fixes their number, so older values move to a wider context when used."""

    def __init__(self, meter: Meter, expected: int) -> None:
        self.meter = meter
        self.count = 0
        self.context = _context(max(32, 8 * (min(expected, 4 * _WIDE) // 8 + 1)))
        self.unit = self.context.constant(1)
        self.zero, self.one = self.constant(0), self.constant(1)
        self.factorisations: dict[Rat, tuple[int, list[tuple[Rat, int]]]] = {}

    def new_variable(self) -> Rat:
        if self.count > _WIDE:
            self.meter.guard()
        if self.count == self.context.nvars():
            self.context = _context(self.count + max(32, self.count // 2))
            self.unit = self.context.constant(1)
        self.count += 1
        self.meter.widen(self.context.nvars())
        return self.variable(self.count - 1)

    def variable(self, index: int) -> Rat:
        return Rat(self, self.context.gen(index), self.unit, frozenset((index,)))

    def constant(self, value: int | Fraction) -> Rat:
        top, bottom = self.context.constant(value.numerator), self.context.constant(value.denominator)
        return Rat(self, top, bottom, frozenset())

    @contextmanager
    def forgetting(self) -> Iterator[None]:
        """For work on polynomials that will not come again: their factors are not kept."""
        known = len(self.factorisations)
        try:
            yield
        finally:
            while len(self.factorisations) > known:
                self.factorisations.popitem()

    def hold_size(self, degree: int, bits: int) -> None:
        scale = max(self.meter.scale, 1)
        if degree > _HIGHEST_DEGREE * scale or bits > _MOST_BITS * scale:
            raise OverBudget("the size of a formula")

    def sum(self, terms: Iterable[Rat]) -> Rat:
        """Each addition copies both sides, so many polynomials are added in pairs."""
        parts = list(terms)
        if len(parts) > _SHORT and all(part.is_polynomial for part in parts):
            while len(parts) > 2:
                parts = [sum(parts[at : at + 2], self.zero) for at in range(0, len(parts), 2)]
        return sum(parts, self.zero)

    def product(self, factors: Iterable[Rat]) -> Rat:
        total = self.one
        for factor in factors:
            total *= factor
        return total

    def from_terms(self, terms: Sequence[tuple[Monomial, int]]) -> Rat:
        """As `polynomial`, for a long one."""
        self.meter.hold(len(terms))
        width, table = self.context.nvars(), dict[tuple[int, ...], int]()
        for monomial, coefficient in terms:
            powers = [0] * width
            for index, exponent in monomial:
                powers[index] += exponent
            table[tuple(powers)] = table.get(tuple(powers), 0) + coefficient
        return Rat(self, self.context.from_dict(table), self.unit)

    def polynomial(self, terms: Iterable[tuple[Monomial, int]]) -> Rat:
        total = self.context.constant(0)
        for monomial, coefficient in terms:
            term = self.context.constant(coefficient)
            for index, exponent in monomial:
                term *= self.context.gen(index) ** exponent
            self.meter.spend(len(total))
            total += term
        return Rat(self, total, self.unit)


class Rat:
    """A quotient of coprime polynomials, the lower with a positive leading coefficient. `==` compares the form."""

    __slots__ = ("_bottom", "_context", "_hash", "_key", "_terms", "_top", "_variables", "ring")

    def __init__(
        self, ring: Ring, top: fmpz_mpoly, bottom: fmpz_mpoly, variables: frozenset[int] | None = None
    ) -> None:
        self.ring, self._top, self._bottom, self._context = ring, top, bottom, ring.context
        self._variables, self._key = variables, ""
        self._hash: int | None = None
        self._terms: list[tuple[Monomial, int]] | None = None

    def _parts(self) -> tuple[fmpz_mpoly, fmpz_mpoly]:
        if self._context is not self.ring.context:
            self._context = self.ring.context
            self._top, self._bottom = (self._widened(part) for part in (self._top, self._bottom))
        return self._top, self._bottom

    def _widened(self, part: fmpz_mpoly) -> fmpz_mpoly:
        if part.is_one():
            return self.ring.unit
        if len(part) > _LONG:
            return part.project_to_context(self._context)
        padding = (0,) * (self._context.nvars() - part.context().nvars())
        return self._context.from_dict({powers + padding: c for powers, c in part.terms()})

    def _whole(self, polynomial: fmpz_mpoly) -> Rat:
        return Rat(self.ring, polynomial, self.ring.unit)

    def _times(self, a: fmpz_mpoly, b: fmpz_mpoly) -> fmpz_mpoly:
        self.ring.meter.spend(len(a) * len(b))
        self.ring.meter.hold(len(a) * len(b) // _MERGING)
        product = a * b
        self.ring.meter.hold(len(product))
        return product

    def _cancelled(self, a: fmpz_mpoly, b: fmpz_mpoly) -> tuple[fmpz_mpoly, fmpz_mpoly]:
        if a.is_one() or b.is_one():
            return a, b
        if len(a) > 1 and len(b) > 1:
            self.ring.meter.spend(_GCD_WORK * (len(a) + len(b)) + len(a) * len(b) // 8)
            self.ring.meter.spend(int(max(a.total_degree(), b.total_degree())) ** 3 // _GCD_WORK)
        short, long = (a, b) if len(a) < len(b) else (b, a)
        if 1 < len(short) < min(_LONG, len(long) // 4) and short.total_degree() <= _EASY_DEGREE:
            common = self._gcd_by_division(long, short)
        else:
            common = a.gcd(b)
        return (a, b) if common.is_one() else (a / common, b / common)

    def _gcd_by_division(self, long: fmpz_mpoly, short: fmpz_mpoly) -> fmpz_mpoly:
        """FLINT's gcd unpacks every variable of the ring in every term, and its division does not."""
        number, factors = self._whole(short)._factor()
        common = self.ring.context.constant(1 if abs(number) == 1 else math.gcd(number, *map(int, long.coeffs())))
        for factor, exponent in factors:
            divisor = factor._parts()[0]
            with suppress(DomainError):
                for _ in range(exponent):
                    long, common = long / divisor, common * divisor
        return common

    def __bool__(self) -> bool:
        return not self._top.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rat) and self._parts() == other._parts()

    def __hash__(self) -> int:
        if self._hash is None:
            middle = self._top.coefficient(len(self._top) // 2) if self else 0
            self._hash = hash((len(self._top), len(self._bottom), middle, self.total_degree, self.variables))
        return self._hash

    def __repr__(self) -> str:
        self._key = self._key or f"({_text(self._top)})/({_text(self._bottom)})"
        return self._key

    def __neg__(self) -> Rat:
        top, bottom = self._parts()
        return Rat(self.ring, -top, bottom, self._variables)

    def __add__(self, other: Rat) -> Rat:
        if not self or not other:
            return self or other
        (a, b), (c, d) = self._parts(), other._parts()
        if b == d:
            self.ring.meter.spend(len(a) + len(c))
            top, bottom = a + c, b
        else:
            b_only, d_only = self._cancelled(b, d)
            top, bottom = self._times(a, d_only) + self._times(c, b_only), self._times(b, d_only)
        return self.ring.zero if top.is_zero() else Rat(self.ring, *self._cancelled(top, bottom))

    def __sub__(self, other: Rat) -> Rat:
        return self + -other if other else self

    def __mul__(self, other: Rat) -> Rat:
        if not self or not other:
            return self.ring.zero
        (a, b), (c, d) = self._parts(), other._parts()
        both = None if self._variables is None or other._variables is None else self._variables | other._variables
        if b.is_one() and d.is_one():
            return Rat(self.ring, self._times(a, c), b, both)
        # Without a shared variable, and with no integer to cancel, no gcd is needed.
        if both is None or len(both) < len(self.variables) + len(other.variables) or not self._is_monic(b, d):
            (a, d), (c, b), both = self._cancelled(a, d), self._cancelled(c, b), None
        return Rat(self.ring, self._times(a, c), self._times(b, d), both)

    @staticmethod
    def _is_monic(*parts: fmpz_mpoly) -> bool:
        return all(part.leading_coefficient() == 1 for part in parts)

    def __truediv__(self, other: Rat) -> Rat:
        if not other:
            raise ZeroDivisionError
        top, bottom = other._parts()
        top, bottom = (top, bottom) if top.leading_coefficient() > 0 else (-top, -bottom)
        return self * Rat(self.ring, bottom, top, other._variables)

    def __pow__(self, exponent: int) -> Rat:
        if exponent < 0:
            return (self.ring.one / self) ** -exponent
        if exponent < 2:
            return self if exponent else self.ring.one
        if not self:
            return self
        degree = exponent * max(int(part.total_degree()) for part in self._parts())
        bits = exponent * max(c.bit_length() for part in self._parts() for c in part.coeffs())
        self.ring.hold_size(degree, bits)
        top, bottom = (self ** (exponent // 2))._parts()
        self.ring.meter.spend((len(top) ** 2 + len(bottom) ** 2) * (bits // _BITS_PER_WORK))
        self.ring.meter.spend((top.leading_coefficient() * bottom.leading_coefficient()).bit_length() * 10)
        square = Rat(self.ring, self._times(top, top), self._times(bottom, bottom))
        return square * self if exponent % 2 else square

    @property
    def numerator(self) -> Rat:
        return self if self.is_polynomial else self._whole(self._parts()[0])

    @property
    def denominator(self) -> Rat:
        return self._whole(self._parts()[1])

    @property
    def is_polynomial(self) -> bool:
        return self._bottom.is_one()

    @property
    def length(self) -> int:
        """The number of terms, with a lone term below not counted."""
        return len(self._top) + len(self._bottom) - 1

    @property
    def variables(self) -> frozenset[int]:
        if self._variables is None:
            parts = (part for part in (self._top, self._bottom) if not part.is_constant())
            self._variables = frozenset(index for part in parts for index in compress(count(), part.degrees()))
        return self._variables

    def as_number(self) -> Fraction | None:
        if self.length > 1 or not (self._top.is_constant() and self._bottom.is_constant()):
            return None
        return Fraction(int(self._top.leading_coefficient()), int(self._bottom.leading_coefficient()))

    def as_variable(self) -> int | None:
        if self.length == 1 and len(self.variables) == 1 and self == self.ring.variable(min(self.variables)):
            return min(self.variables)
        return None

    def terms(self) -> list[tuple[Monomial, int]]:
        """The numerator's terms."""
        self.ring.meter.spend(50 * len(self._top))
        if self._terms is None:
            used = sorted(self.variables)
            self._terms = [
                (tuple((index, int(powers[index])) for index in used if powers[index]), int(coefficient))
                for powers, coefficient in zip(self._top.monoms(), self._top.coeffs(), strict=True)
            ]
        return self._terms

    def coefficient_signs(self) -> set[bool]:
        """For each term of the numerator, whether its coefficient is positive."""
        return {coefficient > 0 for coefficient in self._top.coeffs()}

    @property
    def total_degree(self) -> int:
        """Of the numerator."""
        return int(self._top.total_degree())

    def degree(self, index: int) -> int:
        """Of the numerator."""
        return int(self._top.degrees()[index]) if self and index in self.variables else 0

    def coefficients(self, index: int) -> list[Rat]:
        """The numerator's coefficients in one variable, lowest power first."""
        rest, found = self._parts()[0], []
        variable = self.ring.context.gen(index)
        while not rest.is_zero():
            self.ring.meter.spend(3 * len(rest))
            rest, constant = divmod(rest, variable)
            found.append(self._whole(constant))
        return found

    def at_zero(self, indices: Iterable[int]) -> Rat:
        return self.at_integers(dict.fromkeys(self.variables.intersection(indices), 0))

    def at_integers(self, values: Mapping[int, int]) -> Rat:
        if not values:
            return self
        self.ring.meter.spend(self.length * len(values))
        top, bottom = (self._whole(part.subs(dict(values.items()))) for part in self._parts())
        return top / bottom

    def substitute(self, index: int, value: Rat) -> Rat:
        if index not in self.variables:
            return self
        if not self.is_polynomial:
            return self.numerator.substitute(index, value) / self.denominator.substitute(index, value)
        return self.substitute_cleared(index, value) / value.denominator ** self.degree(index)

    def substitute_cleared(self, index: int, value: Rat) -> Rat:
        """The numerator at `value`, times the power of the value's denominator that keeps it a polynomial."""
        top, bottom = value.numerator, value.denominator
        total, scale = self.ring.zero, None
        for coefficient in reversed(self.coefficients(index)):
            scale = self.ring.one if scale is None else scale * bottom
            total = total * top + coefficient * scale
        return total

    def derivative(self, index: int) -> Rat:
        top, bottom = self._parts()
        slope, lower_slope = self._whole(top.derivative(index)), self._whole(bottom.derivative(index))
        return (slope - self * lower_slope) / self._whole(bottom)

    def residue(self, point: Sequence[fmpz], prime: int) -> int:
        """The value modulo a prime. It raises ValueError at a pole."""
        self.ring.meter.spend(10 * self.length)
        top, bottom = (int(part(*point[: part.context().nvars()]) % prime) for part in (self._top, self._bottom))
        return top * pow(bottom, -1, prime) % prime

    def gcd(self, other: Rat) -> Rat:
        """Of the numerators."""
        top = self._parts()[0]
        return self._whole(top / self._cancelled(top, other._parts()[0])[0])

    def resultant(self, other: Rat, index: int) -> Rat:
        """Of the numerators."""
        a, b = self._parts()[0], other._parts()[0]
        m, n, others = self.degree(index), other.degree(index), len(self.variables | other.variables) - 1
        by_terms = (len(a) // m + 1) ** n * (len(b) // n + 1) ** m
        by_degree = (n * int(a.total_degree()) + m * int(b.total_degree()) + 1) ** others
        self.ring.meter.spend(10 * m * n * min(by_terms, 10 * by_degree))
        return self._whole(a.resultant(b, f"x{index}"))

    def factor(self) -> tuple[Fraction, list[tuple[Rat, int]]]:
        """A number and irreducible polynomials, those of the denominator with negative exponents."""
        (upper, above), (lower, below) = self.numerator._factor(), self.denominator._factor()
        return Fraction(upper, lower), above + [(factor, -exponent) for factor, exponent in below]

    def _factor(self) -> tuple[int, list[tuple[Rat, int]]]:
        top = self._parts()[0]
        if top.is_constant():
            return int(top.leading_coefficient()), []
        if (known := self.ring.factorisations.get(self)) is None:
            content = top.term_content() * (1 if top.leading_coefficient() > 0 else -1)
            ((monomial, coefficient),) = self._whole(content).terms()
            factors = [(self.ring.variable(index), exponent) for index, exponent in monomial]
            known = coefficient, factors + self._whole(top / content)._factor_primitive()
            self.ring.factorisations[self] = known
        return known

    def _factor_primitive(self) -> list[tuple[Rat, int]]:
        top = self._parts()[0]
        if top.is_one():
            return []
        # With no content, degree 1 in a variable whose coefficient is a single term means irreducible.
        linear = [index for index, degree in enumerate(top.degrees()) if degree == 1]
        if any(len(top.derivative(index)) in (1, len(top) - 1) for index in linear):
            return [(self, 1)]
        self.ring.meter.spend(_FACTOR_WORK * len(top) + 100 * self.ring.count)
        if linear:
            slope = self._whole(top.derivative(linear[0]))
            content = self.gcd(slope)
            return [(self / content, 1), *content._factor()[1]]
        self.ring.meter.spend(int(max(top.degrees())) ** 3 // 10)  # a few terms can have a great many factors
        # Over the rationals, as python-flint 0.9 overflows when it sorts integer factors with large coefficients.
        # And in a ring of its own variables alone, which is quicker.
        used = dict[str | int, str | int](enumerate(sorted(self.variables)))
        narrow = _context(len(used))
        moved = top.project_to_context(narrow, {index: place for place, index in used.items()})
        factors = fmpq_mpoly(moved, fmpq_mpoly_ctx.get(("x", len(used)), "lex")).factor()[1]
        parts = ((narrow.from_dict({m: c.p for m, c in f.terms()}), int(e)) for f, e in factors)
        whole = ((f.project_to_context(self.ring.context, used), e) for f, e in parts)
        return sorted(((self._whole(f), e) for f, e in whole), key=lambda pair: repr(pair[0]))
