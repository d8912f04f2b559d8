"""From a rational function to the formula that a mathematician would write. The kernel checks what comes out."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._algebra.signs import NEGATIVE, POSITIVE, Signs
from symbolic_epi._analysis.setting import written_setting
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.tidy import Tidier
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import (
    ONE,
    ZERO,
    Add,
    Call,
    Compare,
    Div,
    Expr,
    Matrix,
    Neg,
    Pow,
    Relation,
    Sym,
    add,
    divide,
    multiply,
    names,
    negate,
    number,
    power,
    size,
    sqrt,
    subtract,
)

GREEK = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho sigma tau"
    " upsilon phi varphi chi psi omega"
).split()
_DEEPEST_BRACKET = 3
_UNREADABLE = 150  # terms of a sum that is not worth much effort, as it will not be printed
_LONG = 24  # symbols in a bracket that earn it a name
_LONG_IF_REPEATED = 6
_MIRRORED: dict[Relation, Relation] = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "=": "=", "!=": "!="}


@step
def writer(study: Study) -> Writer:
    return Writer(study, written_setting(study).dynamics.signs)


class Writer:
    def __init__(self, study: Study, signs: Signs) -> None:
        self._study, self._field, self.signs = study, study.field, signs
        self.tidy = Tidier(study)
        self.state_like: dict[int, int] = {index: index for index in study.states}  # the state that each stands for
        self.coefficient_names: set[int] = set()
        self.factor_names: set[int] = set()
        self._gaps: dict[int, Expr] = {}
        self._written: dict[tuple[Rat, int], Expr] = {}

    def __call__(self, value: Rat) -> Expr:
        """As one fraction of factors, or as a sum of fractions if that is shorter."""
        value = self.tidy(value)
        whole = self.factored(value)
        if 1 < value.numerator.length <= 12 and value.denominator.length == 1 and not value.is_polynomial:
            return min(whole, self.spread(value), key=size)
        return whole

    def checked(self, value: Rat) -> Expr:
        """For a step of a derivation, which no theorem of the kernel covers."""
        formula = self(value) if value else ZERO
        if not self._field.equal(self._field.read(formula), value):
            raise Undecided("a step could not be written out")
        return formula

    def matrix(self, rows: Rows) -> Matrix:
        return tuple(tuple(self(entry) if entry else ZERO for entry in row) for row in rows)

    def name(self, name: str, formula: Expr) -> Rat:
        """Define an abbreviation that later formulas keep closed."""
        value = self._field.define(name, formula)
        self.tidy.closed |= value.variables
        return value

    def gap(self, threshold: Expr) -> Rat:
        """`threshold - 1` as an atom, which is written `1 - threshold` where that saves a minus sign."""
        value = self._field.atom("defined", (self._field.read(threshold) - self._field.one,))
        self._gaps[min(value.variables)] = threshold
        self.tidy.closed |= value.variables
        return value

    def shortened(self, values: Sequence[Rat]) -> list[Rat]:
        """Tidied, with a name for each long factor and for each sizeable one that is repeated."""
        values = [self.tidy(value) for value in values]
        factored = [optional(value.factor) for value in values]
        counts = Counter(factor for pair in factored if pair for factor, _ in pair[1] if factor.length > 1)
        short = {}
        for factor, count in counts.items():
            upright = -factor if self._direction(factor) == NEGATIVE else factor
            scale, factors = next(pair for pair in factored if pair and factor in dict(pair[1]))
            if self._can_flip(factor) and sum(len(f.coefficient_signs()) > 1 for f, _ in factors) == 1:
                upright = factor if scale > 0 else -factor  # no minus sign is left in front
            formula = self._sum(upright, 0)
            if (earlier := self._earlier_name(factor)) is not None:
                short[factor] = earlier
            elif size(formula) >= (_LONG if count == 1 else _LONG_IF_REPEATED):
                known = self._field.abbreviation(upright)
                if not (known and self._field.atoms[min(known.variables)].name):
                    known = self.name(self._study.names.numbered("factor", "DQPGZ"), formula)
                    self.factor_names |= known.variables
                short[factor] = known * (factor / upright)
        return [
            self._field.ring.product([self._field.constant(pair[0]), *(short.get(f, f) ** e for f, e in pair[1])])
            if pair
            else value
            for value, pair in zip(values, factored, strict=True)
        ]

    def _earlier_name(self, factor: Rat) -> Rat | None:
        for index in sorted(self.factor_names):
            atom = self._field.atoms[index]
            for value in (atom.value, -atom.value) if atom.symbols == self._field.symbols(factor) else ():
                if self._field.equal(value, factor):
                    return value
        return None

    def routes(self, values: Sequence[Rat]) -> Expr:
        """A sum with one term for each value. What they share comes out in front if that saves a good deal."""
        plain = add(*map(self, values))
        if len(values) < 2 or size(plain) <= _LONG:
            return plain
        powers = [dict(value.factor()[1]) for value in values]
        shared = self._field.ring.product(
            factor ** min((other[factor] for other in powers), key=abs)
            for factor, exponent in powers[0].items()
            if all(other.get(factor, 0) * exponent > 0 for other in powers)
        )
        short = multiply(self(shared), add(*(self(value / shared) for value in values)))
        return short if 4 * size(short) <= 3 * size(plain) else plain

    def comparison(self, value: Rat, relation: Relation) -> Compare:
        """`value > 0` and the like, with the negative terms moved to the right."""
        if (index := value.as_variable()) is not None or (index := (-value).as_variable()) is not None:
            relation = relation if value.as_variable() is not None else _MIRRORED[relation]
            atom = self._field.atoms[index]
            if index in self._gaps:
                return Compare(self._gaps[index], relation, ONE)
            if atom.name or atom.kind != "defined":
                return Compare(self._atom(index), relation, ZERO)
            value = atom.parts[0]
        terms = value.terms()
        left, right = (self._field.ring.polynomial((m, way * c) for m, c in terms if way * c > 0) for way in (1, -1))
        if left.as_number() is not None:
            left, right, relation = right, left, _MIRRORED[relation]
        return Compare(self.factored(left), relation, self.factored(right))

    def spread(self, value: Rat) -> Expr:
        """One fraction for each denominator that the terms have."""
        groups: dict[Rat, Rat] = {}
        for term in self._ordered(value.terms()):
            part = self._field.ring.polynomial([term]) / value.denominator
            groups[part.denominator] = groups.get(part.denominator, self._field.zero) + part
        return _positive_first(self._summand(self.tidy(group), 0) for group in groups.values())

    def factored(self, value: Rat, depth: int = 0) -> Expr:
        if (value, depth) not in self._written:
            self._written[value, depth] = self._factored(value, depth)
        return self._written[value, depth]

    def _factored(self, value: Rat, depth: int) -> Expr:
        scale, factors = optional(value.factor) or (Fraction(1), [(value.numerator, 1), (value.denominator, -1)])
        pieces: list[tuple[tuple[object, ...], Rat, int]] = []
        for factor, exponent in factors:
            index = factor.as_variable()
            if index is None and self._direction(factor) == NEGATIVE:
                factor, scale = -factor, scale * (-1) ** (exponent % 2)
            pieces.append((self._rank(index) if index is not None else (4, factor.length), factor, exponent))
        pieces.sort(key=lambda piece: piece[0])
        exponents = Counter[Expr]()  # a bracket that is an atom and the same one opened are one factor
        loose = [f for _, f, exponent in pieces if scale < 0 and exponent % 2 and f.length > 1 and self._can_flip(f)]
        for _, factor, exponent in reversed(pieces):
            index = factor.as_variable()
            formula = self._sum(factor, depth + (len(pieces) > 1)) if index is None else self._atom(index)
            if scale < 0 and exponent % 2 and (factor in loose or (index in self._gaps and not loose)):
                scale = -scale
                formula = self._sum(-factor, depth + 1) if index is None else subtract(ONE, self._gaps[index])
            exponents[formula] += exponent
        top, bottom = ([power(f, way * e) for f, e in reversed(exponents.items()) if way * e > 0] for way in (1, -1))
        if scale == -1 and not bottom and len(top) == 1 and isinstance(top[0], Add) and len(top[0].terms) == 2:
            return add(*map(negate, top[0].terms))
        gap = [top.pop()] if bottom and top and pieces[-1][1].as_variable() in self._gaps and pieces[-1][2] > 0 else []
        fraction = divide(multiply(number(scale.numerator), *top), multiply(number(scale.denominator), *bottom))
        return multiply(fraction, *gap)

    def _direction(self, polynomial: Rat) -> int:
        """Which way up a sum reads best: the one that is positive, or else the one with more plus signs."""
        if len(directions := polynomial.coefficient_signs()) == 1:
            return POSITIVE if True in directions else NEGATIVE
        if not self._can_flip(polynomial):
            return self.signs(polynomial)
        return POSITIVE if 2 * sum(c > 0 for _, c in polynomial.terms()) >= polynomial.length else NEGATIVE

    def _can_flip(self, polynomial: Rat) -> bool:
        if len(polynomial.coefficient_signs()) == 1:
            return False
        plain = polynomial.length <= 40 and self.tidy.closed.isdisjoint(polynomial.variables)
        return not plain or self.signs(polynomial) not in (POSITIVE, NEGATIVE)

    def _rank(self, index: int) -> tuple[object, ...]:
        """Greek letters, Latin ones, abbreviations, brackets, states, and last a threshold."""
        atom = self._field.atoms[index]
        if index in self._gaps:
            return (7, index)
        if index in self.state_like:
            return (6, self.state_like[index], index)
        if not atom.name or not self._study.states.keys().isdisjoint(atom.symbols):
            return (3 if not atom.name else 5, index)
        if atom.kind != "symbol" and atom.name not in self._study.model.where:
            return (2, index)
        stem = atom.name.split("_")[0]
        letter = GREEK.index(stem) if stem in GREEK else len(GREEK)
        return (1, letter, stem[0].isupper(), atom.name)

    def _atom(self, index: int) -> Expr:
        atom = self._field.atoms[index]
        if index in self._gaps:
            return subtract(self._gaps[index], ONE)
        if atom.name:
            return Sym(atom.name)
        parts = () if atom.written else tuple(map(self, atom.parts))
        match atom.kind:
            case "defined":
                formula = atom.written or parts[0]
                is_plain_sum = isinstance(formula, Add) and all(size(term) == 1 for term in formula.terms)
                if size(formula) < (_LONG if atom.written or is_plain_sum else 4):
                    return formula
                self.name(name := self._study.names.numbered("factor", "DQPGZ"), formula)
                atom.name = atom.name or name
                return Sym(name)
            case "radical":
                return sqrt(parts[0]) if atom.order == 2 else Pow(parts[0], Div(ONE, number(atom.order)))
            case "exp" | "log" | "max" | "min":
                return Call(atom.kind, parts)
        return Pow(*parts)

    def _ordered(self, terms: list[tuple[Monomial, int]]) -> list[tuple[Monomial, int]]:
        """As in a sum of the user's that has all their symbols; or else as the model first brings the symbols up."""
        atoms = self._field.atoms
        used = {atoms[index].name for monomial, _ in terms for index, _ in monomial}
        written = next((order for order in self._user_orders if used <= order.keys()), None)

        def place(index: int) -> float:
            if written:
                return written[atoms[index].name]
            if atoms[index].kind == "radical":
                return math.inf
            return -1 if index in self.state_like else min(atoms[index].symbols, default=0)

        return sorted(terms, key=lambda term: (term[1] < 0, sorted((place(i), -e) for i, e in term[0])))

    @cached_property
    def _user_orders(self) -> list[dict[str, int]]:
        atoms = (atom for atom in self._field.atoms if self.tidy.is_sum(min(atom.value.variables)))
        sums = (atom.written or self._field.definitions.get(atom.name, ZERO) for atom in atoms)
        return [{name: position for position, name in enumerate(names(formula))} for formula in sums]

    def _summand(self, part: Rat, depth: int) -> Expr:
        """A group of terms: as a product if it is one, and otherwise laid out as a sum."""
        pair = optional(part.factor) if part.is_polynomial else None
        if part.is_polynomial and (pair is None or (abs(pair[0]) == 1 and [e for _, e in pair[1]] == [1])):
            return self._sum(part, depth)
        return self.factored(part, depth)

    def _sum(self, polynomial: Rat, depth: int) -> Expr:
        known = self._field.abbreviation(polynomial)
        if known and (written := self._field.atoms[min(known.variables)].written):
            return written
        if polynomial.length == 2 and any(self._field.atoms[index].written for index in polynomial.variables):
            opened = self._without_brackets(polynomial)
            polynomial = opened if opened.length == 2 else polynomial  # 1 - p - q + q
        terms, ring = self._ordered(polynomial.terms()), self._field.ring
        groups: list[Expr] = []
        depth = max(depth, _DEEPEST_BRACKET - 1) if len(terms) > _UNREADABLE else depth
        for sign in (1, -1):
            rest = [term for term in terms if sign * term[1] > 0]
            while depth < _DEEPEST_BRACKET and 1 < len(rest):
                self._field.meter.spend(100 * len(rest))
                uses = Counter(index for monomial, _ in rest for index, _ in monomial)
                index, count = max(uses.items(), key=lambda item: item[1], default=(0, 0))
                group = [term for term in rest if index in dict(term[0])]
                shared = set.intersection(*({i for i, _ in monomial} for monomial, _ in group)) if group else ()
                if (count - 1) * len(shared) < 2 and not (1 < count == len(rest) < len(terms)):
                    break
                groups.append(
                    multiply(number(sign), self.factored(ring.polynomial((m, sign * c) for m, c in group), depth))
                )
                rest = [term for term in rest if index not in dict(term[0])]
            groups += [self._term(*term) for term in rest]
        total = add(*groups)
        if (
            _repeats_a_term(total)
            and (opened := self._without_brackets(polynomial)) != polynomial
            and opened.length > 1
        ):
            return min(self._sum(opened, depth), total, key=size)  # a + b + a
        return total

    def _without_brackets(self, polynomial: Rat) -> Rat:
        return self._field.expand(polynomial, lambda i: self.tidy.is_sum(i) and not self._field.atoms[i].name)

    def _term(self, monomial: Monomial, coefficient: int) -> Expr:
        ordered = sorted(monomial, key=lambda item: self._rank(item[0]))
        return multiply(number(coefficient), *(power(self._atom(index), exponent) for index, exponent in ordered))


def _repeats_a_term(total: Expr) -> bool:
    terms = total.terms if isinstance(total, Add) else ()
    return len({term.operand if isinstance(term, Neg) else term for term in terms}) < len(terms)


def _positive_first(parts: Iterable[Expr]) -> Expr:
    total = add(*parts)
    return add(*sorted(total.terms, key=lambda term: isinstance(term, Neg))) if isinstance(total, Add) else total
