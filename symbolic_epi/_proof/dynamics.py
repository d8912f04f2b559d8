"""The model's vector field, and points at which it rests."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.matrices import echelon
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, POSITIVE, Signs, is_defined
from symbolic_epi._model import ModelData
from symbolic_epi._proof.theorem import Kind, Theorem, _conclude, require
from symbolic_epi._syntax.tree import Compare, Expr, reachable


@dataclass(frozen=True)
class Dynamics:
    """`live` leaves out the counters: the states that no right-hand side uses."""

    field: Field
    signs: Signs
    rates: Mapping[str, Rat]
    live: tuple[str, ...]

    @staticmethod
    def of(field: Field, model: ModelData) -> Dynamics:
        signs = Signs(field, {field.index(state): NONNEGATIVE for state in model.states})
        rates = {state: field.read_terms(rate) for state, rate in model.equations.items()}
        used = set(reachable(model.equations.values(), model.where))
        return Dynamics(field, signs, rates, tuple(state for state in rates if state in used))

    def restated(self, equations: Mapping[str, Expr]) -> Dynamics:
        rates = {state: self.field.read_terms(equations[state]) for state in self.rates}
        require(all(self.field.equal(rates[x], self.rates[x]) for x in rates), "the abbreviations change nothing")
        return replace(self, rates=rates)

    def assuming(self, comparisons: Iterable[Compare]) -> Dynamics:
        return replace(self, signs=self.signs.given(comparisons))

    def point(self, coordinates: Mapping[str, Rat], signs: Signs | None = None) -> Point:
        return Point(signs or self.signs, {self.field.index(state): x for state, x in coordinates.items()})

    def face(self, absent: Iterable[str]) -> Point:
        return Point(self.signs, {self.field.index(state): self.field.zero for state in absent}, longest_sum=1)

    def derivatives(self, point: Point, functions: Iterable[Rat], states: Sequence[str]) -> list[list[Rat]]:
        columns = [self.field.index(state) for state in states]
        wanted = frozenset(columns)
        gradients = (point.gradient(function, wanted) for function in functions)
        return [[gradient.get(column, self.field.zero) for column in columns] for gradient in gradients]


@dataclass(frozen=True)
class Rest:
    """An equilibrium. `signs` hold wherever it exists."""

    dynamics: Dynamics
    coordinates: Mapping[str, Rat]
    positive: frozenset[str]
    point: Point
    signs: Signs
    kind: Kind

    @cached_property
    def jacobian(self) -> list[list[Rat]]:
        live = self.dynamics.live
        return self.dynamics.derivatives(self.point, (self.dynamics.rates[state] for state in live), live)


def equations(dynamics: Dynamics) -> Theorem[Mapping[str, Rat]]:
    return _conclude(dynamics.rates)


def general_jacobian(dynamics: Dynamics) -> Theorem[list[list[Rat]]]:
    rates = (dynamics.rates[state] for state in dynamics.live)
    return _conclude(dynamics.derivatives(dynamics.point({}), rates, dynamics.live))


def _unchecked_point(dynamics: Dynamics, coordinates: Mapping[str, Rat], kind: Kind) -> Rest:
    positive = kind.positive
    field, states = dynamics.field, {dynamics.field.index(state) for state in dynamics.rates}
    require(tuple(coordinates) == dynamics.live, "the point has every state")
    require(all(states.isdisjoint(field.symbols(x)) for x in coordinates.values()), "the point is constant")
    signs = dynamics.signs
    needed = {state: POSITIVE if state in positive else NONNEGATIVE for state in coordinates}
    atoms = {i: needed[state] for state, x in coordinates.items() if (i := x.as_variable()) is not None}
    signs = signs.declaring({i: sign & signs.glance(field.atoms[i].value) or sign for i, sign in atoms.items()})
    return Rest(dynamics, dict(coordinates), positive, dynamics.point(coordinates, signs), signs, kind)


def _substitute_back(rest: Rest) -> None:
    for state in rest.coordinates:
        require(rest.dynamics.field.is_zero(rest.point(rest.dynamics.rates[state])), "the point is at rest")


def equilibrium(dynamics: Dynamics, coordinates: Mapping[str, Rat]) -> Theorem[Rest]:
    """Put the point back into the equations. It exists where no state is negative."""
    empty = frozenset(state for state, x in coordinates.items() if not x)
    rest = _unchecked_point(dynamics, coordinates, Kind(empty, frozenset(), (), tuple(coordinates.values())))
    _substitute_back(rest)
    return _conclude(rest)


def always_exists(rest: Theorem[Rest]) -> Theorem[list[list[tuple[Rat, int]]]]:
    """The condition that is always true, for an equilibrium that need have no infected state."""
    signs, seen = rest.value.dynamics.signs, set[int]()
    for x in rest.value.coordinates.values():
        require(is_defined(signs, x, seen) and signs.shows(x, NONNEGATIVE), "each state is real and not negative")
    return _conclude([[]], rest)


def conserved(dynamics: Dynamics, absent: Collection[str], weights: Sequence[Mapping[str, Rat]]) -> int:
    """How many of these weighted totals are independent. Each must be constant while the absent states are 0."""
    field, face = dynamics.field, dynamics.face(absent)
    states = {field.index(state) for state in dynamics.rates}
    for total in weights:
        require(all(states.isdisjoint(field.symbols(w)) for w in total.values()), "the weights are constant")
        change = field.ring.sum(weight * face(dynamics.rates[state]) for state, weight in total.items())
        require(field.is_zero(change), "the total is conserved")
    present = [state for state in dynamics.live if state not in absent]
    return len(echelon(field, [[total.get(state, field.zero) for state in present] for total in weights])[1])


def rescaled(dynamics: Dynamics, new: Mapping[str, Rat], rates: Mapping[str, Expr]) -> Theorem[Mapping[str, Expr]]:
    """`new` gives variables in terms of the old states. Their derivatives along solutions are these rates."""
    field, old = dynamics.field, list(dynamics.rates)
    back = dynamics.point({name: value for name, value in new.items() if value != field[name]})
    for name, rate in rates.items():
        (gradient,) = dynamics.derivatives(dynamics.point({}), [new[name]], old)
        change = field.ring.sum(slope * dynamics.rates[x] for slope, x in zip(gradient, old, strict=True))
        require(field.equal(change, back(field.read_terms(rate))), "the new system follows from the old")
    return _conclude(rates)
