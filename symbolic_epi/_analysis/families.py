"""All the equilibria of a kind at once: their equations solved for whichever states and parameters are easiest."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from symbolic_epi._algebra.signs import NONNEGATIVE, NONPOSITIVE, NONZERO, times, within
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.endemic import Absent, fixed_totals
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.setting import is_linear_loss
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import every_term
from symbolic_epi._analysis.totals import total_value
from symbolic_epi._proof.elimination import Cases, Move, Problem, Solve, Split, System, explore
from symbolic_epi._proof.theorem import Kind, Theorem

_WORK = 1_500_000
_SHUFFLES = 4
_CLOSER_LOOK = 60  # terms


@dataclass(frozen=True)
class Order:
    """Which linear equation to solve next: one whose solution is plainly positive, and then the shortest.

    Unknowns among `first` go before all others, whatever their sign. With a `seed`, ties and near ties are shuffled.
    """

    first: Collection[int] = ()
    seed: int = 0

    def __call__(self, system: System) -> Move | None:
        for position, equation in enumerate(system.equations):
            if len(equation.factor()[1]) > 1:
                return Split(position)
        return min(self._options(system), key=lambda option: option[0], default=(None, None))[1]

    def _options(self, system: System) -> Iterator[tuple[tuple[float, ...], Solve]]:
        shuffle = random.Random(self.seed * 1000 + len(system.solved))
        for position, (equation, origin) in enumerate(zip(system.equations, system.origins, strict=True)):
            sign = system.signs if equation.length <= _CLOSER_LOOK else system.signs.glance
            for unknown in sorted(system.unknowns & equation.variables):
                if equation.degree(unknown) != 1 or any(system.hides(e, unknown) for e in system.equations):
                    continue
                rest, lead = equation.coefficients(unknown)
                if not (within(sign(lead), NONZERO) or within(sign(rest), NONZERO) or system.is_nonzero(lead)):
                    continue
                plain = within(sign(lead), NONZERO) and within(times(sign(lead), sign(rest)), NONPOSITIVE)
                spread = sum(unknown in other.variables for other in system.equations)
                may_vanish = system.signs.glance(system.signs.field.ring.variable(unknown)) == NONNEGATIVE
                noise = 1 + 3 * shuffle.random() if self.seed else 1
                size = (lead.length * noise, rest.length) if plain else (noise * spread, lead.length, rest.length)
                rank = (unknown not in self.first, not plain, *size, spread, not may_vanish, -unknown, -origin)
                yield rank, Solve(position, unknown)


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


def _own_losses(study: Study, kind: Kind) -> list[int]:
    """For each infected state that has one, a rate of loss that no other state shares."""
    owners: dict[int, set[str]] = {}
    for term in (term for term in every_term(study) if is_linear_loss(study, term)):
        for symbol in study.field.symbols(term.value) - study.states.keys():
            owners.setdefault(symbol, set()).add(term.state)
    own = {min(states): symbol for symbol, states in sorted(owners.items(), reverse=True) if len(states) == 1}
    return [own[state] for state in infected(study).states if state in own and state in kind.positive]


def kind_of(study: Study, absent: Absent) -> Kind:
    totals = tuple(total_value(study, total) - size for total, size in fixed_totals(study))
    return Kind(frozenset(absent), frozenset(infected(study).states).difference(absent), totals)


def _solved(study: Study, kind: Kind, solvable: Collection[int], order: Order) -> Theorem[Cases]:
    fixed = dict.fromkeys(sorted(kind.absent), study.field.zero)
    problem = Problem(fixed, sorted(kind.positive), kind.totals, solvable=sorted(solvable))
    with study.field.meter.attempt(_WORK):
        return explore(setting(study).dynamics, problem, order)


def _narrowed(study: Study, kind: Kind, solvable: Collection[int], order: Order) -> Theorem[Cases]:
    """Again with only the parameters that were used as unknowns, so that the others stay inside their abbreviations."""
    wide = _solved(study, kind, solvable, order)
    used = {unknown for system in wide.value.systems for unknown, _ in system.solved} - study.states.keys()
    narrow = optional(_solved, study, kind, used, order)
    return narrow if narrow and faults(narrow)[:2] <= faults(wide)[:2] else wide


def faults(cases: Theorem[Cases]) -> tuple[int, int, int]:
    """The equations that are left, the solved values that may be negative, and the length of all values."""
    systems = cases.value.systems
    return (
        sum(len(system.equations) for system in systems),
        sum(len(system.constraints) for system in systems),
        sum(value.length for system in systems for _, value in system.solved),
    )


@step
def _usual_parametrisation(study: Study, kind: Kind) -> Theorem[Cases]:
    """Solved for states, rates of transmission and rates of recruitment."""
    inside, losses = _rate_symbols(study)
    every = set(map(study.field.index, parameters(study)))
    return _solved(study, kind, every - inside - losses, Order())


@step
def _other_parametrisations(study: Study, kind: Kind) -> list[Theorem[Cases]]:
    signs, every = setting(study).dynamics.signs, set(map(study.field.index, parameters(study)))
    unbound = {symbol for symbol in every if not signs.facts_about(symbol)}
    inside, losses = _rate_symbols(study)
    own = _own_losses(study, kind)
    ways = [(unbound, Order()), ((unbound - inside - losses).union(own), Order(own)), (every, Order())]
    ways += [(every if seed % 2 else unbound - losses, Order(seed=seed)) for seed in range(1, _SHUFFLES + 1)]
    found = (optional(_narrowed, study, kind, solvable, order) for solvable, order in ways)
    return sorted(filter(None, found), key=faults)


def parametrisations(study: Study, absent: Absent, with_totals: bool = False) -> Iterator[Theorem[Cases]]:
    """The most promising first, each once. The usual one mostly suffices, and the others are then not sought."""
    kind = kind_of(study, absent) if with_totals else replace(kind_of(study, absent), totals=())
    usual, seen = optional(_usual_parametrisation, study, kind), set[object]()

    def every() -> Iterator[Theorem[Cases]]:
        if usual and not any(faults(usual)[:2]):
            yield usual
        yield from sorted([*filter(None, [usual]), *_other_parametrisations(study, kind)], key=faults)

    for cases in every():
        solved = tuple(frozenset(unknown for unknown, _ in system.solved) for system in cases.value.systems)
        if solved not in seen:
            seen.add(solved)
            yield cases
