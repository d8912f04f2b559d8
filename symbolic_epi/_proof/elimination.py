"""The equilibrium equations, under moves that neither gain nor lose a solution.

The caller chooses the moves. Whatever it chooses, the systems that remain have the solutions of the first.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ANY, NIL, NONNEGATIVE, NONZERO, POSITIVE, Signs, within
from symbolic_epi._proof.dynamics import Dynamics, check_kind
from symbolic_epi._proof.theorem import Criterion, Index, Kind, Origin, Subject, Theorem, _conclude, require, rule


@dataclass(frozen=True)
class Solve:
    """Use an equation that is linear in an unknown to remove that unknown."""

    equation: int
    unknown: Index


@dataclass(frozen=True)
class Divide:
    """Replace an equation by its remainder on division by another."""

    equation: int
    by: int
    unknown: Index


@dataclass(frozen=True)
class Split:
    """Take each factor of an equation as a case, in the order of `factors` if they are given."""

    equation: int
    factors: tuple[Rat, ...] = ()


@dataclass(frozen=True)
class Expand:
    """Write out the abbreviations of an equation, which can hide factors."""

    equation: int


@dataclass(frozen=True)
class Abbreviate:
    """Give an atom to each coefficient of an equation that is a sum, so that substitution swells less."""

    equation: int


Move: TypeAlias = Solve | Divide | Split | Expand | Abbreviate


@dataclass(frozen=True)
class System:
    """Equations `= 0`. Each solved value uses only unknowns that are solved later, or not at all.

    `constraints` are on the unknowns, `conditions` on the parameters alone. Solutions at which one of `provided`
    vanishes may have been lost.
    """

    signs: Signs
    unknowns: frozenset[int]
    equations: tuple[Rat, ...]
    origins: tuple[int, ...] = ()  # the unknown whose own equation each came from, or -1
    solved: tuple[tuple[int, Rat], ...] = ()
    sources: tuple[int, ...] = ()  # the origin of the equation that gave each solved value
    constraints: tuple[Criterion, ...] = ()
    conditions: tuple[Criterion, ...] = ()
    provided: tuple[Rat, ...] = ()
    nonzero: tuple[Rat, ...] = ()  # irreducible, and known to be non-zero at every solution
    impossible: bool = False

    def unknowns_of(self, value: Rat) -> frozenset[int]:
        return self.unknowns & self.signs.field.symbols(value)

    def hides(self, value: Rat, unknown: int) -> bool:
        """Whether the unknown stands inside another function."""
        return any(unknown in self.signs.field.atoms[i].symbols for i in value.variables - {unknown})

    def is_nonzero(self, value: Rat) -> bool:
        if within(self.signs.glance(value), NONZERO):
            return True
        excluded = {f for other, sign in self.constraints if not sign & NIL for f, _ in other.factor()[1]}
        excluded.update(self.nonzero)
        return bool(value) and all(f in excluded or self.signs.shows(f, NONZERO) for f, _ in value.factor()[1])

    def constrained(self, value: Rat, sign: int) -> System:
        known = self.signs(value)
        if within(known, sign):
            return self
        if not known & sign:
            return replace(self, impossible=True)
        if not self.unknowns_of(value):
            return replace(self, signs=self.signs.assuming(value, sign), conditions=(*self.conditions, (value, sign)))
        criterion = (self.signs.core(value), sign)
        return self if criterion in self.constraints else replace(self, constraints=(*self.constraints, criterion))

    def with_equation(self, value: Rat, origin: int) -> System:
        """With `value = 0` added, less its factors that cannot vanish."""
        field, system, kept = self.signs.field, self, []
        if field.is_zero(value):
            return self
        for factor, _ in value.numerator.factor()[1]:
            if system.is_nonzero(factor):
                continue
            if system.unknowns_of(factor):
                kept.append(factor)
            else:
                system = replace(system, provided=(*system.provided, factor))
        equation = field.ring.product(kept)
        if equation in system.equations:
            return system
        return replace(system._keeping(equation, origin), impossible=system.impossible or not kept)

    def _keeping(self, equation: Rat, origin: int) -> System:
        return replace(self, equations=(*self.equations, equation), origins=(*self.origins, origin))

    def after(self, move: Move) -> list[System]:
        require(move.equation >= 0, "the move names an equation")
        field, equation = self.signs.field, self.equations[move.equation]
        at, origin = move.equation, self.origins[move.equation]
        others = replace(
            self,
            equations=self.equations[:at] + self.equations[at + 1 :],
            origins=self.origins[:at] + self.origins[at + 1 :],
        )
        if isinstance(move, Split):
            factors = move.factors or [factor for factor, _ in equation.factor()[1]]
            is_same = all(factors) and _prime_factors(*factors) == _prime_factors(equation)
            require(is_same, "the cases are the equation's factors")
            return [others.with_equation(factor, origin) for factor in factors]
        if isinstance(move, Expand):
            return [others.with_equation(field.expand(equation), origin)]
        if isinstance(move, Abbreviate):
            return [others.with_equation(self._abbreviated(equation), origin)]
        divisor = self.equations[move.by] if isinstance(move, Divide) else equation
        require(move.unknown in self.unknowns and not self.hides(divisor, move.unknown), "the unknown is exposed")
        *lower, lead = divisor.coefficients(move.unknown)
        if not self.is_nonzero(lead):
            forced = len(lower) == 1 and self.is_nonzero(lower[0])
            others = replace(others, provided=others.provided if forced else (*others.provided, lead))
        others = others.constrained(lead, NONZERO)
        if isinstance(move, Solve):
            require(len(lower) == 1, "the equation is linear")
            return [replace(others, sources=(*self.sources, origin))._with_value(move.unknown, -lower[0] / lead)]
        require(0 <= move.by != move.equation and bool(lower), "the divisor is another equation in the unknown")
        variable = field.ring.variable(move.unknown)
        while (excess := equation.degree(move.unknown) - len(lower)) >= 0:
            equation = equation * lead - equation.coefficients(move.unknown)[-1] * variable**excess * divisor
        return [others.with_equation(equation, origin)]

    def _abbreviated(self, polynomial: Rat) -> Rat:
        field = self.signs.field
        index = field.newest(polynomial, lambda i: not self.unknowns.isdisjoint(field.atoms[i].symbols))
        if index is not None:
            powers = enumerate(polynomial.coefficients(index))
            return field.ring.sum(self._abbreviated(c) * field.atoms[index].value ** power for power, c in powers)
        if field.is_zero(polynomial):
            return field.zero
        number, factors = polynomial.factor()
        parts = [(field.atom("defined", (f,)) if f.length > 1 else f) ** exponent for f, exponent in factors]
        return field.ring.product([field.constant(number), *parts])

    def _with_value(self, unknown: int, value: Rat) -> System:
        field = self.signs.field
        sign = self.signs.glance(field.ring.variable(unknown))
        value = field.zero if field.is_zero(value) else value
        system = replace(self, unknowns=self.unknowns - {unknown}, equations=(), origins=(), constraints=())
        point = Point(self.signs, {unknown: value})

        def moved(polynomial: Rat) -> Rat:
            if unknown not in self.unknowns_of(polynomial):
                return polynomial
            if self.hides(polynomial, unknown):
                return field.reveal(point(polynomial), system.unknowns)
            return polynomial.substitute(unknown, value)

        for constraint, allowed in self.constraints:
            if unknown in self.unknowns_of(constraint):
                system = system.constrained(moved(constraint), allowed)
            else:
                system = replace(system, constraints=(*system.constraints, (constraint, allowed)))
        system = replace(
            system.constrained(value, sign),
            solved=(*self.solved, (unknown, value)),
            provided=tuple(map(moved, self.provided)),
        )
        sure = [value if sign == POSITIVE else value.denominator, *map(moved, self.nonzero)]
        factors = (f for known in sure if known for f, _ in known.factor()[1] if f.length > 1 and system.unknowns_of(f))
        system = replace(system, nonzero=tuple(dict.fromkeys(factors)))
        for equation, origin in zip(self.equations, self.origins, strict=True):
            if unknown not in self.unknowns_of(equation):
                system = system._keeping(equation, origin)
            elif not system.impossible:
                hidden = self.hides(equation, unknown)
                system = system.with_equation(
                    moved(equation) if hidden else equation.substitute_cleared(unknown, value), origin
                )
        return system


def _prime_factors(*values: Rat) -> set[Rat]:
    return {factor for value in values for factor, _ in value.numerator.factor()[1]}


@dataclass(frozen=True)
class Problem:
    """Equilibria with some states `fixed`, others `positive`, and each of `totals` equal to 0.

    `helpers` are further unknowns, each with its meaning in terms of the states. `equations` may use them, and must
    come to the model's rates. Each of `combinations` replaces a state's equation by a weighted sum of the rates.
    """

    fixed: Mapping[str, Rat]
    positive: Collection[str] = ()
    totals: Sequence[Rat] = ()
    helpers: Mapping[Index, Rat] | None = None
    equations: Mapping[str, Rat] | None = None
    combinations: Sequence[tuple[str, Mapping[str, Rat]]] = ()
    values: Mapping[Index, Rat] | None = None  # numbers for the parameters
    solvable: Collection[Index] = ()  # parameters that count as unknowns

    @property
    def kind(self) -> Kind:
        require(not any(self.fixed.values()) and not self.values and not self.solvable, "only states are unknown")
        return Kind(frozenset(self.fixed), frozenset(self.positive), tuple(self.totals))


@dataclass(frozen=True)
class Cases:
    dynamics: Dynamics
    problem: Problem
    systems: Sequence[System]


def _check_symbols(dynamics: Dynamics, problem: Problem) -> None:
    field, helpers = dynamics.field, problem.helpers or {}
    check_kind(dynamics, Kind(frozenset(problem.fixed), frozenset(problem.positive)))
    require(dynamics.is_constant(problem.fixed.values()), "the fixed states are constant")
    others = [field.atoms[index] for index in (*helpers, *problem.solvable, *(problem.values or ()))]
    require(all(a.kind == "symbol" and a.name not in dynamics.rates for a in others), "the other unknowns are symbols")
    known = [*dynamics.rates.values(), *problem.fixed.values(), *problem.totals, *helpers.values()]
    known += map(dynamics.signs.difference, dynamics.assumed)
    require(all(field.symbols(value).isdisjoint(helpers) for value in known), "the helpers are new symbols")


def _first_system(dynamics: Dynamics, problem: Problem) -> System:
    field, helpers = dynamics.field, problem.helpers or {}
    rates = {state: (problem.equations or {}).get(state, dynamics.rates[state]) for state in dynamics.live}
    _check_symbols(dynamics, problem)
    meaning = Point(dynamics.signs, helpers)
    require(all(field.equal(meaning(rates[x]), dynamics.rates[x]) for x in rates), "the helpers change nothing")
    signs = dynamics.signs.declaring(dict.fromkeys(helpers, ANY))  # until their meanings give them signs
    for state, weights in problem.combinations:
        require(signs.shows(weights[state], NONZERO), "the combination keeps the equation")
        rates[state] = field.ring.sum(weight * rates[other] for other, weight in weights.items())
    own = frozenset[int]().union(*map(field.algebraic, dynamics.rates.values()))
    for atom in (field.atoms[index] for rate in rates.values() for index in sorted(field.algebraic(rate))):
        is_own = atom.symbols.isdisjoint(helpers) or field.algebraic(meaning(atom.value)) <= own
        require(is_own, "each root of a helper is one of the model's")

    signs = signs.declaring({field.index(state): POSITIVE for state in problem.positive})
    posed = [*(problem.equations or {}).values(), *helpers.values()]
    posed += (weight for _, weights in problem.combinations for weight in weights.values())
    new = dynamics.divisors(posed, meaning) - dynamics.divisors(dynamics.rates.values() if posed else ())
    require(all(signs.shows(x, NONZERO) for x in new), "the equations as posed are defined where the model's are")
    known = {**(problem.values or {}), **{field.index(x): v for x, v in problem.fixed.items()}}
    # Sums with numbers in them get no atoms, or each sample point would widen the ring for good.
    fixed = Point(signs, known, longest_sum=sys.maxsize if problem.values else 1)
    free = [field.index(state) for state in dynamics.live if state not in problem.fixed]
    unknowns = frozenset([*free, *helpers, *problem.solvable])
    balances = [field.reveal(fixed(rate).numerator, unknowns) for rate in [*rates.values(), *problem.totals]]
    helpers = {index: field.reveal(fixed(value), unknowns) for index, value in helpers.items()}
    while True:  # a state is positive if an equation cannot hold without it
        signs = signs.declaring({index: signs(value) for index, value in helpers.items()})
        forced = {
            index: POSITIVE
            for balance in balances
            for index in balance.variables.intersection(free)
            if signs.glance(field.ring.variable(index)) == NONNEGATIVE
            and not any(index in field.atoms[other].symbols for other in balance.variables - {index})
            and within(signs.glance(balance.numerator.at_zero([index])), NONZERO)
        }
        if not forced:
            break
        signs = signs.declaring(forced)

    system = System(signs, unknowns, ())
    for denominator in _denominators(dynamics, [fixed(dynamics.rates[state]) for state in dynamics.live], unknowns):
        system = system.constrained(field.reveal(denominator, unknowns).numerator, NONZERO)
    for balance, origin in zip(balances, [*map(field.index, rates), *[-1] * len(problem.totals)], strict=True):
        system = system.with_equation(balance, origin)
    for index, value in helpers.items():
        system = system.with_equation(field.ring.variable(index) - value, index)
    return system


def _denominators(dynamics: Dynamics, values: list[Rat], unknowns: frozenset[int]) -> list[Rat]:
    field, seen, found = dynamics.field, set[int](), []
    for value in values:
        found += [f for f, _ in value.denominator.factor()[1] if unknowns & field.symbols(f)]
        for index in sorted(value.variables - seen):
            seen.add(index)
            values += field.atoms[index].parts if unknowns & field.atoms[index].symbols else ()
    return list(dict.fromkeys(found))


def explore(dynamics: Dynamics, problem: Problem, choose: Callable[[System], Move | None]) -> Theorem[Cases]:
    """Apply the chosen moves until none is offered, and drop the cases that have no solution."""
    todo, finished, provided = [_first_system(dynamics, problem)], [], list[Criterion]()
    moves: list[Move | None] = []
    while todo:
        system = todo.pop()
        dynamics.field.meter.spend(1000)
        if system.impossible or system.signs.impossible:
            require(not any(map(system.unknowns_of, system.provided)), "no solution was lost in a division")
            provided += [(value, NONZERO) for value in system.provided]
        elif move := choose(system):
            if isinstance(move, Split) and not move.factors:
                move = Split(move.equation, tuple(f for f, _ in system.equations[move.equation].factor()[1]))
            moves.append(move)
            todo += system.after(move)[::-1]
        else:
            moves.append(None)
            finished.append(system)
    theorem = _conclude(Cases(dynamics, problem, finished), provided=provided, using=[dynamics])
    theorem.origin = Origin("elimination.replay", (dynamics, problem, moves))
    return theorem


@rule
def replay(dynamics: Dynamics, problem: Problem, moves: Sequence[Move | None]) -> Theorem[Cases]:
    """The moves are listed depth first, with None where a case ends."""
    left = iter(moves)
    return explore(dynamics, problem, lambda _: next(left, None))


@rule
def no_solution(cases: Theorem[Cases]) -> Theorem[None]:
    require(not cases.value.systems and not cases.value.problem.values, "every case is impossible")
    signs = cases.value.dynamics.signs
    return _conclude(None, cases, about=Subject("absent", cases.value.problem.kind, signs=signs))
