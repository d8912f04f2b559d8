"""All the equilibria of a kind at once: their equations solved for whichever states and parameters are easiest."""

from __future__ import annotations

import dataclasses
import random
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from symbolic_epi._algebra.positivity import with_sums_opened
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ANY, NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE, times, within
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.endemic import Absent, fixed_totals
from symbolic_epi._analysis.forces import forces
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.local.feedback import force_terms
from symbolic_epi._analysis.order import Place, places
from symbolic_epi._analysis.setting import is_linear_loss
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import every_term
from symbolic_epi._analysis.totals import total_value
from symbolic_epi._proof.elimination import Cases, Move, Problem, Solve, Split, System, explore
from symbolic_epi._proof.theorem import Kind, Theorem

_WORK = 3_000_000
_FEW_CONSTRAINTS = 20  # terms
_LARGEST_VARIED = 12  # states; beyond this only the usual ways are tried
_SHUFFLES, _MOST_TRIES = 4, 3
_CLOSER_LOOK, _CLOSEST_LOOK = 60, 4  # terms
_STRICT = (POSITIVE, NEGATIVE)


@dataclass(frozen=True)
class Order:
    """Which linear equation to solve next: one whose solution is plainly positive, and then the shortest.

    Unknowns among `first` go before all others, whatever their sign. With `helpers`, those stay free, and each state
    is taken from its own equation. With a `seed`, ties and near ties are shuffled.
    """

    place: Callable[[int], Place]
    first: Collection[int] = ()
    seed: int = 0
    helpers: Mapping[int, Rat] | None = None
    _seen: dict[tuple[Rat, int], tuple[Rat, Rat, bool]] = dataclasses.field(default_factory=dict)

    def __call__(self, system: System) -> Move | None:
        for position in self._positions(system):
            if len(system.equations[position].factor()[1]) > 1:
                return Split(position)
        ranked = sorted(self._options(system), key=lambda option: self.place(option[1].unknown))
        ranked.reverse()  # of equals, the last unknown and the last equation
        ranked.sort(key=lambda option: option[0])
        safe = (move for _, move, lead, rest in ranked if system.is_nonzero(lead) or _sign(system, rest) in _STRICT)
        return next(safe, ranked[0][1] if ranked else None)

    def _positions(self, system: System) -> list[int]:
        return sorted(range(len(system.equations)), key=lambda position: self.place(system.origins[position]))

    def _options(self, system: System) -> Iterator[tuple[tuple[float, ...], Solve, Rat, Rat]]:
        shuffle, field = random.Random(self.seed * 1000 + len(system.solved)), system.signs.field
        atoms = [field.atoms[index] for equation in system.equations for index in equation.variables]
        hidden = {symbol for atom in atoms if atom.kind != "symbol" for symbol in atom.symbols}
        for position in self._positions(system):
            equation, origin = system.equations[position], system.origins[position]
            for unknown in sorted(system.unknowns & equation.variables - hidden, key=self.place):
                if equation.degree(unknown) != 1:
                    continue
                rest, lead, plain = self._solution(system, equation, unknown)
                spread = sum(unknown in other.variables for other in system.equations)
                may_vanish = system.signs.glance(field.ring.variable(unknown)) == NONNEGATIVE
                noise = 1 + 3 * shuffle.random() if self.seed else 1
                size = (lead.length * noise, rest.length) if plain else (noise * spread, lead.length, rest.length)
                habit = (unknown in self.helpers, unknown != origin, origin in self.helpers) if self.helpers else ()
                rank = (unknown not in self.first, not plain, *habit, *size, spread, not may_vanish)
                yield rank, Solve(position, unknown), lead, rest

    def _solution(self, system: System, equation: Rat, unknown: int) -> tuple[Rat, Rat, bool]:
        """The two coefficients, and whether the solution is plainly not negative."""
        if (equation, unknown) not in self._seen:
            rest, lead = equation.coefficients(unknown)
            slope = _sign(system, lead)
            plain = slope in _STRICT and within(times(slope, _sign(system, rest)), NONPOSITIVE)
            self._seen[equation, unknown] = rest, lead, plain
        return self._seen[equation, unknown]


def _sign(system: System, polynomial: Rat) -> int:
    """A closer look is taken only at a short polynomial, as there are many to rank."""
    signs = system.signs
    if (sign := signs.glance(polynomial)) == ANY and polynomial.length <= _CLOSER_LOOK:
        sign = signs.glance(with_sums_opened(signs, polynomial).numerator)
    return signs(polynomial) if sign == ANY and polynomial.length <= _CLOSEST_LOOK else sign


@step
def _rate_symbols(study: Study) -> tuple[set[int], set[int]]:
    """The parameters that are best left free, as they stand inside brackets or functions, and the rates of loss."""
    field, inside, losses = study.field, set[int](), set[int]()
    for term in every_term(study):
        for flow in (*term.flows, *term.crowding):
            inside.update(symbol for index, _ in flow.key for symbol in field.atoms[index].symbols)
        for atom in (field.atoms[index] for flow in term.flows for index, _ in flow.rate):
            inside |= atom.symbols if atom.kind != "symbol" else set()
            losses |= atom.symbols if is_linear_loss(study, term) else set()
    return inside, losses


def _usual_unknowns(study: Study) -> set[int]:
    """Rates of transmission and of recruitment, and the like."""
    return set(map(study.field.index, parameters(study))).difference(*_rate_symbols(study))


def _own_losses(study: Study, kind: Kind) -> list[int]:
    """For each infected state that has one, a rate of loss that no other state shares."""
    owners: dict[int, set[str]] = {}
    for term in (term for term in every_term(study) if is_linear_loss(study, term)):
        for symbol in study.field.symbols(term.value) - study.states.keys():
            owners.setdefault(symbol, set()).add(term.state)
    symbols = sorted(owners, key=places(study), reverse=True)
    own = {min(owners[symbol]): symbol for symbol in symbols if len(owners[symbol]) == 1}
    return [own[state] for state in infected(study).states if state in own and state in kind.positive]


def kind_of(study: Study, absent: Absent) -> Kind:
    totals = tuple(total_value(study, total) - size for total, size in fixed_totals(study))
    return Kind(frozenset(absent), frozenset(infected(study).states).difference(absent), totals)


def _helpers(study: Study) -> dict[int, Rat]:
    return {min(force.symbol.variables): force.value for force in forces(study).forces}


@step
def ratios(study: Study) -> dict[int, Rat]:
    """Where each term of a force has a rate of its own, a helper for its ratio to the first.

    The force is then a multiple of the first rate, so the solution for that rate is positive.
    """
    field, found, place = study.field, dict[int, Rat](), places(study)
    for force in forces(study).forces:
        rates = [(term / shape).numerator.variables for shape, term in force_terms(study, force.value).items()]
        own = [rate.difference(*rates[:k], *rates[k + 1 :]) & _usual_unknowns(study) for k, rate in enumerate(rates)]
        chosen = sorted((min(symbols, key=place) for symbols in own), key=place) if all(own) else []
        for symbol in chosen[1:]:
            found[field.index(f"·ratio{len(found)}")] = field.atoms[symbol].value / field.atoms[chosen[0]].value
    return found


def _solved(study: Study, kind: Kind, solvable: Collection[int], order: Order) -> Theorem[Cases]:
    fixed = dict.fromkeys(sorted(kind.absent), study.field.zero)
    problem = Problem(fixed, sorted(kind.positive), kind.totals, solvable=sorted(solvable))
    if order.helpers:
        problem = replace(problem, helpers=order.helpers, equations=forces(study).equations)
    with study.field.meter.attempt(_WORK):
        return explore(setting(study).dynamics, problem, order)


def _narrowed(study: Study, kind: Kind, solvable: Collection[int], order: Order) -> Theorem[Cases]:
    """Again with only the parameters that were used as unknowns, so that the others stay inside their abbreviations."""
    wide = _solved(study, kind, solvable, order)
    used = {unknown for system in wide.value.systems for unknown, _ in system.solved} & set(solvable)
    narrow = optional(_solved, study, kind, used, order)
    return narrow if narrow and faults(narrow)[:2] <= faults(wide)[:2] else wide


def faults(cases: Theorem[Cases]) -> tuple[int, int, int]:
    """The equations left over and the unsafe divisions; the length of the constraints; that of the values."""
    systems = cases.value.systems
    return (
        sum(len(system.equations) + len(system.provided) for system in systems),
        sum(value.length for system in systems for value, _ in system.constraints),
        sum(value.length for system in systems for _, value in system.solved),
    )


@step
def _usual_parametrisation(study: Study, kind: Kind, helpers: tuple[int, ...]) -> Theorem[Cases]:
    meanings = _helpers(study) | ratios(study)
    order = Order(places(study), helpers={index: meanings[index] for index in helpers})
    return _solved(study, kind, _usual_unknowns(study), order)


@step
def _by_own_losses(study: Study, kind: Kind) -> Theorem[Cases]:
    """Solved for rates of recovery and the like. They then leave the diagonal of the Jacobian, whatever their sign."""
    own = _own_losses(study, kind)
    return _narrowed(study, kind, _usual_unknowns(study).union(own), Order(places(study), own))


@step
def _other_parametrisations(study: Study, kind: Kind) -> list[Theorem[Cases]]:
    signs, every = setting(study).dynamics.signs, set(map(study.field.index, parameters(study)))
    unbound = {symbol for symbol in every if not signs.facts_about(symbol)}
    losses, place = _rate_symbols(study)[1], places(study)
    ways = [(unbound, Order(place)), (every, Order(place))]
    ways += [(unbound, Order(place, helpers=_helpers(study)))] if _helpers(study) else []
    ways += [(every if seed % 2 else unbound - losses, Order(place, seed=seed)) for seed in range(1, _SHUFFLES + 1)]
    with study.field.meter.attempt(_MOST_TRIES * _WORK):
        return list(filter(None, (optional(_narrowed, study, kind, solvable, order) for solvable, order in ways)))


def parametrisations(study: Study, absent: Absent, with_totals: bool = False) -> Iterator[Theorem[Cases]]:
    """The most promising first, each once. The usual ones mostly suffice, and the others are then not sought."""
    kind = kind_of(study, absent) if with_totals else replace(kind_of(study, absent), totals=())
    seen = set[object]()

    def every() -> Iterator[Theorem[Cases]]:
        usual = []
        for helpers in dict.fromkeys([(*_helpers(study),), (), (*_helpers(study), *ratios(study))]):
            if found := optional(_usual_parametrisation, study, kind, helpers):
                usual.append(found)
                yield from [found] * (not any(faults(found)[:2]))
        yield from sorted((found for found in usual if faults(found) < (0, _FEW_CONSTRAINTS)), key=faults)[:1]
        if len(study.states) > _LARGEST_VARIED:
            yield from sorted(usual, key=faults)
            return
        ranked = sorted([*usual, *_other_parametrisations(study, kind)], key=faults)
        yield from ranked[:1]
        yield from filter(None, [optional(_by_own_losses, study, kind)])
        yield from ranked[1:]

    for cases in every():
        solved = tuple(frozenset(unknown for unknown, _ in system.solved) for system in cases.value.systems)
        if solved not in seen:
            seen.add(solved)
            yield cases
