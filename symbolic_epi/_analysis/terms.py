"""Right-hand sides taken apart: into terms as written, and each of those into elementary flows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.graphs import reach
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, Signs
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._syntax.tree import (
    ONE,
    Add,
    Div,
    Expr,
    Mul,
    Neg,
    Sym,
    children,
    divide,
    multiply,
    names,
    negate,
    summands,
)


@dataclass(frozen=True)
class Flow:
    """`number * rate * key`, where only the key depends on the states. It is 0 without any one of its carriers."""

    number: Fraction
    rate: Monomial
    key: Monomial
    carriers: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Term:
    """A gain or a loss. `crowding` are the flows against its direction, such as `-x*y` in `(1 - x)*y`.

    `whole` is the written term that it came from by multiplying out brackets.
    """

    state: str
    formula: Expr
    whole: Expr
    value: Rat
    gain: bool
    flows: tuple[Flow, ...]
    crowding: tuple[Flow, ...]

    @property
    def size(self) -> Expr:
        return self.formula if self.gain else negate(self.formula)


@step
def terms(study: Study) -> dict[str, list[Term]]:
    splitter = Splitter(study)
    return {state: splitter.terms(state, rate) for state, rate in study.model.equations.items()}


def every_term(study: Study) -> list[Term]:
    return [term for own in terms(study).values() for term in own]


def regrouped(chosen: Iterable[Term], every: Iterable[Term]) -> list[Expr]:
    """The chosen terms' formulas, with brackets restored where all of a written term is there."""
    chosen = list(chosen)
    picked = set(chosen)
    broken = {id(term.whole) for term in every if term not in picked}
    formulas = (term.formula if id(term.whole) in broken else term.whole for term in chosen)
    return list({id(formula): formula for formula in formulas}.values())


class Splitter:
    def __init__(self, study: Study) -> None:
        self._study, self._field, self._where = study, study.field, study.model.where
        users: dict[str, list[str]] = {}
        for name, definition in self._where.items():
            for used in names(definition):
                users.setdefault(used, []).append(name)
        self._varying = reach(users, study.model.states)
        self._expansions: dict[int, list[tuple[Fraction, dict[int, int]]]] = {}
        self._carriers: dict[int, list[tuple[str, ...]]] = {}
        self._mixed: dict[str, bool] = {}

    def terms(self, state: str, rate: Expr) -> list[Term]:
        found = []
        for whole in summands(rate):
            pieces = self._balance_opened(rate, state) if whole is rate else self._multiplied_out(whole, state)
            for formula in _net_rate_opened(whole) if pieces == [rate] and Sym(state) in children(rate) else pieces:
                if value := self._field.read(formula, keep_sums=True):
                    flows, gain = list(self._flows(value)), not isinstance(formula, Neg)
                    gain = gain if any((flow.number > 0) == gain for flow in flows) else not gain
                    along, against = (tuple(f for f in flows if (f.number > 0) == way) for way in (gain, not gain))
                    found.append(Term(state, formula, whole, value, gain, along, against))
        return found

    def _balance_opened(self, rate: Expr, state: str) -> list[Expr]:
        """`(births - deaths)/volume` looks like a remainder, but as a whole right-hand side it is a balance."""
        if isinstance(rate, Div):
            top, volume = children(rate)
            if self._is_remainder(top) and not self._varies(volume):
                return [divide(piece, volume) for part in summands(top) for piece in self._multiplied_out(part, "")]
        return self._multiplied_out(rate, state)

    def _varies(self, expr: Expr) -> bool:
        return not self._varying.isdisjoint(names(expr))

    def _is_remainder(self, expr: Expr) -> bool:
        """Such as `1 - x` or `N - I - R`, which is a compartment without an equation, or room to grow."""
        parts = summands(expr)
        head = [part for part in parts if not isinstance(part, Neg)]
        tail = [part for part in parts if isinstance(part, Neg)]
        fixed = all(not self._varies(part) or self._is_total(part) for part in head)
        return bool(head and tail) and fixed and all(map(self._varies, tail))

    def _is_total(self, expr: Expr) -> bool:
        parts = summands(self._where.get(expr.name, expr)) if isinstance(expr, Sym) else []
        return len(parts) > 1 and all(
            isinstance(part, Sym) and part.name in self._study.model.equations for part in parts
        )

    def _has_both_directions(self, name: str) -> bool:
        if name not in self._mixed:
            parts = self._multiplied_out(self._where[name], "")
            self._mixed[name] = any(isinstance(part, Neg) for part in parts)
        return self._mixed[name]

    def _multiplied_out(self, expr: Expr, state: str) -> list[Expr]:
        match expr:
            case Neg(operand):
                return [negate(part) for part in self._multiplied_out(operand, state)]
            case Sym(name) if name in self._where and name in self._varying and self._has_both_directions(name):
                return self._multiplied_out(self._where[name], state)
            case Add(parts) if self._varies(expr) and not self._is_remainder(expr):
                return [piece for part in parts for piece in self._multiplied_out(part, state)]
            case Div(top, bottom):
                pieces = self._multiplied_out(top, "")
                return [expr] if pieces == [top] else [divide(piece, bottom) for piece in pieces]
            case Mul(factors):
                own_rate = len(factors) == 2 and Sym(state) in factors and sum(map(self._varies, factors)) == 1
                options = [summands(f) if own_rate else self._multiplied_out(f, "") for f in factors]
                if all(option == [factor] for option, factor in zip(options, factors, strict=True)):
                    return [expr]
                products: list[tuple[Expr, ...]] = [()]
                for option in options:
                    self._field.meter.spend(200 * len(products) * len(option))
                    products = [(*product, piece) for product in products for piece in option]
                return [multiply(*product) for product in products]
        return [expr]

    def _flows(self, value: Rat) -> Iterator[Flow]:
        for number, powers in self._expanded(value):
            ordered = sorted(item for item in powers.items() if item[1])
            key = tuple(item for item in ordered if self._is_varying(item[0]))
            rate = tuple(item for item in ordered if item not in key)
            choices: list[tuple[str, ...]] = [()]
            for index, exponent in key:
                if exponent > 0:
                    choices = [(*choice, *more) for choice in choices for more in self._needs(index)]
            yield from (Flow(number, rate, key, tuple(dict.fromkeys(choice))) for choice in choices)

    def _is_varying(self, index: int) -> bool:
        return not self._study.states.keys().isdisjoint(self._field.atoms[index].symbols)

    def _expanded(self, value: Rat) -> list[tuple[Fraction, dict[int, int]]]:
        """As a sum of products of powers, with the sums that hold states multiplied out unless they divide."""
        found: list[tuple[Fraction, dict[int, int]]] = []
        todo = self._products(value)
        while todo:
            self._field.meter.spend(200)
            number, powers = todo.pop()
            index = max((i for i, exponent in powers.items() if exponent and self._opens(i, exponent)), default=None)
            if index is None:
                found.append((number, powers))
                continue
            way = 1 if powers[index] > 0 else -1
            for factor, inner in self._expansion(index):
                merged = powers | {i: powers.get(i, 0) + way * e for i, e in inner.items()}
                merged[index] -= way
                todo.append((number * factor**way, merged))
        return found[::-1]

    def _opens(self, index: int, exponent: int) -> bool:
        atom = self._field.atoms[index]
        if atom.kind != "defined" or not self._is_varying(index):
            return False
        if atom.parts[0].length == 1:
            return True
        plain = all(self._field.atoms[i].kind != "exp" for i in atom.parts[0].variables)
        return exponent > 0 and (plain or self._needs(index) == [()])

    def _products(self, value: Rat) -> list[tuple[Fraction, dict[int, int]]]:
        bottom = value.denominator
        ((below, scale),) = (bottom if bottom.length == 1 else self._field.atom("defined", (bottom,))).terms()
        products = [(Fraction(coefficient, scale), dict(above)) for above, coefficient in value.terms()]
        for _, powers in products:
            powers.update({index: powers.get(index, 0) - exponent for index, exponent in below})
        return products

    def _expansion(self, index: int) -> list[tuple[Fraction, dict[int, int]]]:
        if index not in self._expansions:
            self._expansions[index] = self._products(self._field.atoms[index].parts[0])
        return self._expansions[index]

    def _needs(self, index: int) -> list[tuple[str, ...]]:
        """The sets of states, any one of which makes this atom non-zero."""
        if index not in self._carriers:
            self._carriers[index] = self._find_needs(index)
        return self._carriers[index]

    def _find_needs(self, index: int) -> list[tuple[str, ...]]:
        field, states = self._field, self._study.states
        if index in states:
            return [(states[index],)]
        signs = Signs(field, dict.fromkeys(states, NONNEGATIVE))
        inside = sorted(field.atoms[index].symbols & states.keys())

        def vanishes(absent: Iterable[int]) -> bool:
            value = optional(Point(signs, dict.fromkeys(absent, field.zero)), field.atoms[index].value)
            return value is not None and field.is_zero(value)

        if required := tuple(states[i] for i in inside if vanishes([i])):
            return [required]
        enough: list[tuple[str, ...]] = [(states[i],) for i in inside if not vanishes(j for j in inside if j != i)]
        return enough if enough and (len(enough) < len(inside) or vanishes(inside)) else [()]


def _net_rate_opened(product: Expr) -> list[Expr]:
    """A right-hand side such as `(b - g)*I*(1 - I/K)` holds its gain and its loss in one bracket."""
    factors = children(product) if isinstance(product, Mul) else ()
    for position, factor in enumerate(factors):
        if isinstance(factor, Add) and ONE not in factor.terms and any(isinstance(t, Neg) for t in factor.terms):
            return [multiply(*factors[:position], part, *factors[position + 1 :]) for part in summands(factor)]
    return [product]


def monomial_value(study: Study, monomial: Monomial, number: Fraction = Fraction(1)) -> Rat:
    ring = study.field.ring
    return ring.product([ring.constant(number), *(ring.variable(index) ** exponent for index, exponent in monomial)])
