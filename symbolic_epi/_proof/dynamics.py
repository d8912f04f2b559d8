"""The model's vector field, and points at which it rests."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.matrices import echelon
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, POSITIVE, Signs, is_defined
from symbolic_epi._model import ModelData
from symbolic_epi._proof.theorem import Domain, Index, Kind, Subject, Theorem, _conclude, require, rule
from symbolic_epi._syntax.tree import Compare, Expr, reachable


@dataclass(frozen=True)
class Dynamics(Domain):
    """`live` leaves out the counters: the states that no right-hand side uses."""

    field: Field
    signs: Signs
    rates: Mapping[str, Rat]
    live: tuple[str, ...]
    model: ModelData
    restatement: Mapping[str, Expr] | None = None
    assumed: tuple[Compare, ...] = ()

    @staticmethod
    def of(field: Field, model: ModelData) -> Dynamics:
        signs = Signs(field, {field.index(state): NONNEGATIVE for state in model.states})
        rates = {state: field.read_terms(rate) for state, rate in model.equations.items()}
        used = set(reachable(model.equations.values(), model.where))
        return Dynamics(field, signs, rates, tuple(state for state in rates if state in used), model)

    def restated(self, equations: Mapping[str, Expr]) -> Dynamics:
        rates = {state: self.field.read_terms(equations[state]) for state in self.rates}
        require(all(self.field.equal(rates[x], self.rates[x]) for x in rates), "the abbreviations change nothing")
        old, new = (set[int]().union(*map(self.field.closure, own.values())) for own in (self.rates, rates))
        is_plain = all(self.field.atoms[index].kind == "defined" for index in new - old)
        is_plain = is_plain and self.divisors(rates.values()) <= self.divisors(self.rates.values())
        require(is_plain, "the restated equations are defined where the model's are")
        return replace(self, rates=rates, restatement=equations)

    def divisors(self, values: Iterable[Rat], meaning: Callable[[Rat], Rat] = lambda x: x) -> set[Rat]:
        """The irreducible ones that hold a state, within abbreviations and functions too."""
        field, states, values = self.field, [*map(self.field.index, self.rates)], list(values)
        values += (
            x for index in sorted(set[int]().union(*map(field.closure, values))) for x in field.atoms[index].parts
        )
        lower = (meaning(x) for x in dict.fromkeys(value.denominator for value in values))
        opened = (field.expand(x) for x in lower if not field.symbols(x).isdisjoint(states))
        return {factor for x in opened for factor, _ in x.numerator.factor()[1] if not self.is_constant([factor])}

    def assuming(self, comparisons: Iterable[Compare]) -> Dynamics:
        added = tuple(comparisons)
        return replace(self, signs=self.signs.given(added), assumed=self.assumed + added)

    def is_constant(self, values: Iterable[Rat]) -> bool:
        states = {self.field.index(state) for state in self.rates}
        return all(states.isdisjoint(self.field.symbols(value)) for value in values)

    def is_parameter(self, name: str) -> bool:
        return name not in self.rates and self.field.atoms[self.field.index(name)].kind == "symbol"

    def point(self, coordinates: Mapping[str, Rat], signs: Signs | None = None) -> Point:
        return Point(signs or self.signs, {self.field.index(state): x for state, x in coordinates.items()})

    def face(self, absent: Iterable[str]) -> Point:
        return Point(self.signs, {self.field.index(state): self.field.zero for state in absent}, longest_sum=1)

    def is_invariant(self, absent: Collection[str]) -> bool:
        """Whether these states stay 0 once all of them are."""
        face = self.face(absent)
        return all(self.field.is_zero(face(self.rates[state])) for state in absent)

    def derivatives(self, point: Point, functions: Iterable[Rat], states: Sequence[str]) -> list[list[Rat]]:
        columns = [self.field.index(state) for state in states]
        wanted = frozenset(columns)
        gradients = (point.gradient(function, wanted) for function in functions)
        return [[gradient.get(column, self.field.zero) for column in columns] for gradient in gradients]


@dataclass(frozen=True)
class Rest:
    """An equilibrium. `signs` hold wherever it exists, and `existing` adds what that asks of the parameters."""

    dynamics: Dynamics
    coordinates: Mapping[str, Rat]
    positive: frozenset[str]
    point: Point
    signs: Signs
    kind: Kind
    existing: Callable[[], Signs]
    root: tuple[int, Rat] | None = None  # the root that tells the branches apart, and what it is in the states

    @cached_property
    def jacobian(self) -> list[list[Rat]]:
        live = self.dynamics.live
        return self.dynamics.derivatives(self.point, (self.dynamics.rates[state] for state in live), live)


@rule
def equations(dynamics: Dynamics) -> Theorem[Mapping[str, Rat]]:
    return _conclude(dynamics.rates, about=Subject("equations"))


def general_jacobian(dynamics: Dynamics) -> Theorem[list[list[Rat]]]:
    rates = (dynamics.rates[state] for state in dynamics.live)
    return _conclude(dynamics.derivatives(dynamics.point({}), rates, dynamics.live), using=[dynamics])


def _unchecked_point(dynamics: Dynamics, coordinates: Mapping[str, Rat], kind: Kind) -> Rest:
    require(tuple(coordinates) == dynamics.live, "the point has every state")
    require(dynamics.is_constant(coordinates.values()), "the point is constant")
    field, signs = dynamics.field, dynamics.signs
    needed = {state: POSITIVE if state in kind.positive else NONNEGATIVE for state in coordinates}
    atoms = {i: needed[state] for state, x in coordinates.items() if (i := x.as_variable()) is not None}
    signs = signs.declaring({i: sign & signs.glance(field.atoms[i].value) or sign for i, sign in atoms.items()})
    point = dynamics.point(coordinates, signs)
    return Rest(dynamics, dict(coordinates), kind.positive, point, signs, kind, lambda: signs)


def kind_of(coordinates: Mapping[str, Rat]) -> Kind:
    return Kind(
        frozenset(state for state, x in coordinates.items() if not x), frozenset(), (), (*coordinates.values(),)
    )


def _substitute_back(rest: Rest) -> None:
    for state in rest.coordinates:
        require(rest.dynamics.field.is_zero(rest.point(rest.dynamics.rates[state])), "the point is at rest")


def check_kind(dynamics: Dynamics, kind: Kind) -> None:
    """For a kind that comes as evidence."""
    is_of_states = kind.absent | kind.positive <= {*dynamics.live} and kind.absent.isdisjoint(kind.positive)
    require(is_of_states, "the kind has each state absent or positive once at most")
    if kind.point is not None:
        rest = equilibrium(dynamics, dict(zip(dynamics.live, kind.point, strict=True)))
        require(rest.value.kind == kind, "the kind is that of its point")


@rule
def equilibrium(dynamics: Dynamics, coordinates: Mapping[str, Rat]) -> Theorem[Rest]:
    """Put the point back into the equations. It exists where no state is negative."""
    _substitute_back(rest := _unchecked_point(dynamics, coordinates, kind_of(coordinates)))
    return _conclude(rest, about=Subject(at=rest.kind))


@rule
def with_names(rest: Theorem[Rest], names: Mapping[Index, Rat]) -> Theorem[Rest]:
    """The same equilibrium, with abbreviations for the values there of some atoms."""
    dynamics, point = rest.value.dynamics, rest.value.dynamics.point(rest.value.coordinates, rest.value.signs)
    for index, abbreviation in names.items():
        require(dynamics.is_constant([abbreviation]), "the abbreviation is constant")
        point.name(index, abbreviation)
    return _conclude(replace(rest.value, point=point), rest, about=rest.subject)


@rule
def always_exists(rest: Theorem[Rest]) -> Theorem[list[list[tuple[Rat, int]]]]:
    """The condition that is always true, for an equilibrium that need have no infected state."""
    signs, seen = rest.value.dynamics.signs, set[int]()
    require(not rest.value.positive, "no state has to be positive")
    for x in rest.value.coordinates.values():
        require(is_defined(signs, x, seen) and signs.shows(x, NONNEGATIVE), "each state is real and not negative")
    return _conclude([[]], rest, about=Subject("exists", rest.value.kind, signs=signs))


def conserved(dynamics: Dynamics, absent: Collection[str], weights: Sequence[Mapping[str, Rat]]) -> int:
    """How many of these weighted totals are independent. Each must be constant while the absent states are 0."""
    field, face = dynamics.field, dynamics.face(absent)
    for total in weights:
        require(total.keys() <= {*dynamics.live} and dynamics.is_constant(total.values()), "the weights are constant")
        change = field.ring.sum(weight * face(dynamics.rates[state]) for state, weight in total.items())
        require(field.is_zero(change), "the total is conserved")
    present = [state for state in dynamics.live if state not in absent]
    return len(echelon(field, [[total.get(state, field.zero) for state in present] for total in weights])[1])


@rule
def rescaled(dynamics: Dynamics, new: Mapping[str, Rat], rates: Mapping[str, Expr]) -> Theorem[Mapping[str, Expr]]:
    """`new` gives variables in terms of the old states. Their derivatives along solutions are these rates."""
    field, old = dynamics.field, list(dynamics.rates)
    asked = dynamics.model.rescale
    require(bool(asked) and asked.keys() <= rates.keys(), "each new state has its rate")
    for name, value in new.items():
        meant = field.read_terms(asked[name]) if name in asked else field[name]
        require(field.equal(value, meant), "the new states are those of the model")
    back = dynamics.point({name: value for name, value in new.items() if value != field[name]})
    for name, rate in rates.items():
        (gradient,) = dynamics.derivatives(dynamics.point({}), [new[name]], old)
        change = field.ring.sum(slope * dynamics.rates[x] for slope, x in zip(gradient, old, strict=True))
        require(field.equal(change, back(field.read_terms(rate))), "the new system follows from the old")
    return _conclude(rates, about=Subject("rescaled", details=tuple(rates)))
