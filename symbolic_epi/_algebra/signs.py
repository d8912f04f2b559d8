"""Signs that hold wherever some inequalities do.

Each inequality is absorbed by a change of variable (`p < 1` by `p = 1/(1 + u)` with `u > 0`) that reaches every
admissible point. A polynomial whose coefficients then all agree in sign has that sign. Nothing is sampled.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import or_

from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._syntax.tree import Compare, Relation

# A sign is the set of those that a value may take.
NEGATIVE, NIL, POSITIVE = 1, 2, 4
NONPOSITIVE, NONZERO, NONNEGATIVE, ANY = 3, 5, 6, 7
ALLOWED: dict[Relation, int] = {"<": 1, "=": 2, "<=": 3, ">": 4, "!=": 5, ">=": 6}
RELATIONS = {sign: relation for relation, sign in ALLOWED.items()}

_SIGN_WORK = 3_000_000
_ROOT_WORK = 150_000  # the root's own equation is not used, so a long search seldom pays
_CHARTS = 3
_LONGEST_FACTORED, _LONGEST_READ = 2000, 300  # terms


def flip(sign: int) -> int:
    return sign & NIL | (sign & NEGATIVE) << 2 | (sign & POSITIVE) >> 2


def times(a: int, b: int) -> int:
    return (a | b) & NIL | (b & NONZERO if a & POSITIVE else 0) | (flip(b) & NONZERO if a & NEGATIVE else 0)


def raised(sign: int, exponent: int) -> int:
    sign = sign if exponent > 0 else sign & NONZERO or ANY
    return sign if exponent % 2 else sign & NIL | (POSITIVE if sign & NONZERO else 0)


def plus(a: int, b: int) -> int:
    return ANY if (a | b) & NONZERO == NONZERO else (a | b) & NONZERO | a & b & NIL


def within(sign: int, allowed: int) -> bool:
    return not sign & ~allowed


@dataclass(frozen=True)
class _Chart:
    """Changes of variable, in order. A variable is reused for its replacement, with the sign given here."""

    changes: tuple[tuple[int, Rat], ...] = ()
    signs: Mapping[int, int] = field(default_factory=dict)

    def __call__(self, value: Rat) -> Rat:
        for index, replacement in self.changes:
            value = value.substitute(index, replacement)
        return value


class Signs:
    """Free symbols are positive unless `given` says otherwise. A value is judged only where it is defined."""

    def __init__(self, field: Field, given: Mapping[int, int] | None = None) -> None:
        self.field = field
        self.impossible = False  # whether the inequalities were seen to contradict each other
        self._given = dict(given or {})
        self._facts: dict[Rat, int] = {}
        self._known: dict[Rat, int] = {}
        self._atoms: dict[int, int] = {}

    def declaring(self, given: Mapping[int, int]) -> Signs:
        """With the signs of some atoms taken as given."""
        wider = Signs(self.field, {**self._given, **given})
        wider.impossible, wider._facts = self.impossible, dict(self._facts)
        return wider

    def assuming(self, value: Rat, sign: int) -> Signs:
        known = self(value)
        if within(known, sign):
            return self
        narrower = self.declaring({})
        narrower.impossible |= not known & sign
        narrower._record(self, value, sign)
        try:
            with self.field.meter.attempt(0 if self.field.would_swell(value) else _SIGN_WORK):
                narrower._record(self, self.field.plain(value), sign)
        except OverBudget:
            pass  # using less than is assumed is safe
        return narrower

    def given(self, comparisons: Iterable[Compare]) -> Signs:
        signs = self
        for comparison in comparisons:
            signs = signs.assuming(self.difference(comparison), ALLOWED[comparison.relation])
        return signs

    def facts_about(self, index: int) -> list[tuple[Rat, int]]:
        """The assumed inequalities that hold this symbol, written out."""
        plain = ((x, sign) for x, sign in self._facts.items() if sign != NONZERO and self.field.expand(x) == x)
        return [(value, sign) for value, sign in plain if index in self.field.symbols(value)]

    def difference(self, comparison: Compare) -> Rat:
        return self.field.read(comparison.left) - self.field.read(comparison.right)

    def shows(self, value: Rat, sign: int) -> bool:
        return self.impossible or within(self(value), sign)

    def core(self, value: Rat) -> Rat:
        """A polynomial with the same sign, without the factors that are never zero and never change sign."""
        number, factors = value.factor()
        core = self.field.constant((number > 0) - (number < 0))
        for factor, exponent in factors:
            sign = raised(self(factor), exponent)
            if sign != POSITIVE:
                core *= -self.field.one if sign == NEGATIVE else factor ** (2 - exponent % 2)
        return core

    def _record(self, before: Signs, value: Rat, sign: int) -> None:
        number, factors = before.core(value).factor()
        sign = sign if number > 0 else flip(sign)
        product = self.field.ring.product(factor**exponent for factor, exponent in factors)
        self._facts[product] = self._facts.get(product, ANY) & sign
        for factor, _ in factors:
            if not sign & NIL:
                self._facts[factor] = self._facts.get(factor, ANY) & NONZERO
            if (index := factor.as_variable()) is not None and factor in self._facts:
                self._given[index] = before._atom(index) & self._facts[factor] or ANY

    def __call__(self, value: Rat) -> int:
        if (number := value.as_number()) is not None:
            return NIL if not number else POSITIVE if number > 0 else NEGATIVE
        if not value.is_polynomial:
            return times(self(value.numerator), raised(self(value.denominator), -1))
        sign = self.glance(value)
        if sign in (POSITIVE, NEGATIVE, NIL):
            return sign
        if value not in self._known:
            self._known[value] = sign  # all that may be used if the search comes back here
            try:
                has_root = any(self.field.atoms[index].kind == "root" for index in self.field.algebraic(value))
                with self.field.meter.attempt(_ROOT_WORK if has_root else _SIGN_WORK + 1000 * value.length):
                    self._known[value] = sign & self._polynomial(value) or ANY
            except OverBudget:
                pass
        return self._known[value]

    def _atom(self, index: int) -> int:
        if index not in self._atoms:
            atom = self.field.atoms[index]
            parts = [] if index in self._given or atom.kind == "root" else [self(part) for part in atom.parts]
            if index in self._given:
                sign = self._given[index]
            elif atom.kind in ("symbol", "exp"):
                sign = POSITIVE
            elif atom.kind == "defined":
                sign = parts[0]
            elif atom.kind in ("radical", "pow"):
                sign = POSITIVE if parts[0] == POSITIVE else NONNEGATIVE if atom.kind == "radical" else ANY
            elif atom.kind == "log":
                sign = self(atom.parts[0] - self.field.one)
            elif atom.kind == "root":
                sign = ANY
            else:
                parts = parts if atom.kind == "max" else [flip(part) for part in parts]
                floor = max(part & -part for part in parts)  # the greatest of the least signs
                sign = reduce(or_, parts) & -floor
                sign = sign if atom.kind == "max" else flip(sign)
            self._atoms[index] = sign
        return self._atoms[index]

    def glance(self, polynomial: Rat, chart: _Chart | None = None) -> int:
        """The sign that reading term by term gives. It is quick, and often too weak."""
        changed = chart.signs if chart else {}
        signs = {index: changed.get(index) or self._atom(index) for index in polynomial.variables}
        if all(within(sign, NONNEGATIVE) for sign in signs.values()):
            directions = polynomial.coefficient_signs()
            if len(directions) != 1:
                return ANY if directions else NIL
            vanishing = [index for index, sign in signs.items() if sign != POSITIVE]
            sign = NONNEGATIVE if vanishing and not polynomial.at_zero(vanishing) else POSITIVE
            return sign if True in directions else flip(sign)
        if polynomial.length > _LONGEST_READ:
            return ANY
        total = NIL
        for monomial, coefficient in polynomial.terms():
            factors = (raised(signs[index], exponent) for index, exponent in monomial)
            total = plus(total, reduce(times, factors, POSITIVE if coefficient > 0 else NEGATIVE))
        return total

    def _polynomial(self, polynomial: Rat) -> int:
        if polynomial.length > _LONGEST_FACTORED:
            return self._irreducible(polynomial)
        number, factors = polynomial.factor()
        whole = self._facts.get(polynomial / self.field.constant(number), ANY)
        if len(factors) == 1 and factors[0][1] == 1:
            whole &= self._irreducible(factors[0][0]) if whole not in (POSITIVE, NEGATIVE) else ANY
        else:
            whole &= reduce(times, (raised(self(factor), exponent) for factor, exponent in factors))
        return whole if number > 0 else flip(whole)

    def _irreducible(self, polynomial: Rat) -> int:
        atoms, sign = self.field.atoms, ANY
        if self.field.would_swell(polynomial):
            return ANY
        if any(atoms[index].kind == "defined" for index in polynomial.variables):
            # An abbreviation with a sign of its own may lose it when written out, so those go last.
            partly = self.field.expand(polynomial, lambda index: index not in self._given)
            return self(self.field.expand(polynomial) if partly == polynomial else partly)
        if (reduced := self.field.plain(polynomial)) != polynomial:
            return self(reduced)
        index = self.field.newest(polynomial, lambda i: atoms[i].kind == "radical")
        if index is not None and atoms[index].order == 2:
            sign = self._with_square_root(polynomial, index)
        for chart in self._charts:
            if sign not in (POSITIVE, NEGATIVE) and not polynomial.variables.isdisjoint(chart.signs):
                sign &= self._on_chart(chart(polynomial), chart)
        return sign

    def _with_square_root(self, polynomial: Rat, index: int) -> int:
        atom = self.field.atoms[index]
        a, b = [*self.field.reduce(polynomial, index), self.field.zero, self.field.zero][:2]
        first, second = self(a), times(self(b), self._atom(index))
        if (sign := plus(first, second)) != ANY:
            return sign
        excess = self(a * a - b * b * atom.parts[0])  # the part that is larger in size decides
        larger = first if within(excess, NONNEGATIVE) else second if within(excess, NONPOSITIVE) else ANY
        return larger & NONZERO | excess & NIL or ANY

    def _on_chart(self, value: Rat, chart: _Chart) -> int:
        sign = times(self.glance(value.numerator, chart), raised(self.glance(value.denominator, chart), -1))
        return sign or ANY

    @cached_property
    def _charts(self) -> list[_Chart]:
        bounds = [
            (value if sign & POSITIVE else -value, not sign & NIL)
            for value, sign in self._facts.items()
            if sign & NONZERO in (POSITIVE, NEGATIVE)
            and value.as_variable() is None
            and all(self.field.atoms[index].kind != "defined" for index in value.variables)
        ]
        charts = [_Chart()]
        for value, strict in bounds:
            try:
                charts = self._absorb(charts[0], value, strict) or charts
            except OverBudget:
                break
        return charts

    def _absorb(self, chart: _Chart, value: Rat, strict: bool, depth: int = 0) -> list[_Chart]:
        """Charts that also use `value > 0` (or `>= 0`), the most promising first."""
        moved = chart(value)
        if self.glance(moved.denominator, chart) != POSITIVE or self.glance(moved.numerator, chart) == POSITIVE:
            return []
        moved, options = moved.numerator, []
        for index in sorted(moved.variables):
            positive = (chart.signs.get(index) or self._atom(index)) == POSITIVE
            if positive and self.field.atoms[index].kind == "symbol" and moved.degree(index) == 1:
                rest, slope = moved.coefficients(index)
                direction = self.glance(slope, chart)
                if direction in (POSITIVE, NEGATIVE):
                    bound = -rest / slope
                    clean = within(self._on_chart(bound, chart), NONNEGATIVE)
                    rank = (direction == NEGATIVE) if clean else 2 + (direction == POSITIVE)
                    options.append((rank, index in chart.signs, bound.length, index, bound, rest, direction))
        charts = []
        for rank, _, _, index, bound, rest, direction in sorted(options, key=lambda o: o[:4])[
            : 1 if depth else _CHARTS
        ]:
            fresh = self.field.ring.variable(index)
            change = bound + fresh if direction == POSITIVE else bound / (self.field.one + fresh)
            signs = {**chart.signs, index: POSITIVE if strict else NONNEGATIVE}
            extended = _Chart((*chart.changes, (index, change)), signs)
            if rank == 2:  # a positive variable lies below this bound, so the bound is positive too
                further = self._absorb(_Chart((), signs), rest, True, depth + 1)
                extended = _Chart(extended.changes + further[0].changes, further[0].signs) if further else extended
            charts.append(extended)
        return charts


def is_defined(signs: Signs, value: Rat, seen: set[int] | None = None) -> bool:
    """Whether the value is a real number at every admissible point."""
    seen = set() if seen is None else seen
    for index in sorted(value.variables - seen):
        seen.add(index)
        atom = signs.field.atoms[index]
        domain = {"radical": NONNEGATIVE, "log": POSITIVE, "pow": POSITIVE}.get(atom.kind)
        if atom.kind == "root" or not all(is_defined(signs, part, seen) for part in atom.parts):
            return False
        if domain and not signs.shows(atom.parts[0], domain):
            return False
    return signs.shows(value.denominator, NONZERO)
