"""A bounded region that every solution approaches: populations first, and then what they feed."""

from __future__ import annotations

from dataclasses import dataclass

from symbolic_epi._algebra.graphs import components
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONPOSITIVE, NONZERO, POSITIVE
from symbolic_epi._analysis.absorbing.balances import (
    Bounded,
    balance,
    capacity,
    ceiling,
    floor,
    flows,
    logistic,
    state_of,
)
from symbolic_epi._analysis.absorbing.positivity import compared, domain, domain_within, escape, remainders, wall
from symbolic_epi._analysis.absorbing.products import by_states, reckoner, varies
from symbolic_epi._analysis.disease_free import free_point
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.totals import Total, total_value
from symbolic_epi._proof import region as kernel
from symbolic_epi._proof.region import Limit, Region, room_of, slopes_of
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Condition, Sym

_WORK = 20_000_000


@dataclass(frozen=True)
class Absorbing:
    """`ceilings` include the walls. The region may leave some states without a bound."""

    domain: Theorem[Region]
    ceilings: tuple[Bounded, ...]
    floors: tuple[Bounded, ...]
    theorem: Theorem[Region]


@step
def _losers(study: Study) -> dict[Monomial, list[str]]:
    signs, found = setting(study).dynamics.signs, dict[Monomial, list[str]]()
    for state, rates in flows(study).items():
        for key, rate in rates.items():
            if key and signs(rate) == NEGATIVE:
                found.setdefault(key, []).append(state)
    return found


@step
def populations(study: Study) -> list[list[str]]:
    """The groups of states between which individuals move: one gains no more than another loses."""
    signs, table = setting(study).dynamics.signs, flows(study)
    edges: dict[str, list[str]] = {state: [] for state in table}
    for state, rates in table.items():
        for key, rate in rates.items():
            sources = (x for x in _losers(study).get(key, ()) if signs.shows(table[x][key] + rate, NONPOSITIVE))
            if state not in _losers(study).get(key, ()) and (source := next(sources, None)):
                edges[state].append(source)
                edges[source].append(state)
    return components(edges)


def _closed_up(study: Study, states: list[str]) -> Total:
    """With the states that these draw on by contact, weighted so that each contact cancels."""
    field, signs = study.field, setting(study).dynamics.signs
    total = dict.fromkeys(states, field.one)
    while True:
        gains = ((key, rate) for key, rate in balance(study, total).items() if not state_of(study, key))
        open_gains = ((key, rate) for key, rate in gains if signs(rate) == POSITIVE)
        sources = ((x, key, rate) for key, rate in open_gains for x in _losers(study).get(key, ()) if x not in total)
        if (found := next(sources, None)) is None:
            ordered = in_order(study, total)
            return {state: total[state] / total[ordered[0]] for state in ordered}
        total[found[0]] = -found[2] / flows(study)[found[0]][found[1]]


def _starting_size(study: Study, total: Total) -> Rat:
    """A total's value at the disease-free equilibrium, which fixes it, or else a new symbol."""
    field, free = study.field, optional(free_point, study)
    if free:
        point = dict.fromkeys(total, field.zero) | dict(free.rest.value.coordinates)
        size = total_value(study, total, point)
        size = min(size, field.expand(size), key=lambda x: x.length)
        if setting(study).dynamics.signs(size) == POSITIVE:
            return size
    if (key := ("start", *total)) not in study.outcomes:
        study.outcomes[key] = study.names.fresh("N_0", f"N_{next(iter(total))}_0")
    return field[study.outcomes[key]]


def _held(study: Study, total: Total) -> Bounded:
    """A total that is conserved, or that cannot rise past its size at the disease-free equilibrium."""
    dynamics, rates = setting(study).dynamics, balance(study, total)
    if not optional(free_point, study) and not all(dynamics.signs.shows(rate, NONPOSITIVE) for rate in rates.values()):
        raise Undecided("the total may rise")
    level = _starting_size(study, total)
    comparison = compared(study, total, "<=" if rates else "=", level)
    others = [limit.comparison for limit in domain(study).value.walls.values()]
    limit = wall(study, comparison, others) if rates else Limit(comparison, ())
    return Bounded(total, level, room_of(dynamics, comparison), limit)


class _Search:
    """Bounds totals in turn, by the most natural means that still makes progress."""

    def __init__(self, study: Study) -> None:
        self._study, self._live = study, in_order(study, setting(study).dynamics.live)
        self.walls, self.bounds = list(domain(study).value.walls.values()), list[Limit]()
        self.known: list[Bounded] = []
        for room, limit in domain(study).value.walls.items():
            total = {state: -slope for state, slope in slopes_of(setting(study).dynamics, room).items()}
            self.known.append(Bounded(total, room + total_value(study, total), room, limit))
        self._open = set(self._live).difference(*(found.total for found in self.known))

    def run(self) -> None:
        self._populations()
        for remainder in remainders(self._study):
            if not self._open.isdisjoint(remainder.total):
                self._keep(optional(capacity, self._study, remainder), self.bounds)
        while self._open and any(self._parts(alone, held) for held in (False, True) for alone in (False, True)):
            pass
        if self._open:  # as in a model in proportions whose flows do not pair off
            rest = {state: self._study.field.one for state in self._live if state in self._open}
            self._keep(optional(_held, self._study, rest), self.walls)

    def _keep(self, found: Bounded | None, among: list[Limit]) -> bool:
        if found:
            self.known.append(found)
            self._open -= found.total.keys()
            among.append(found.limit)
        return found is not None

    def _populations(self) -> None:
        study, one = self._study, self._study.field.one
        for group in (group for group in populations(study) if not self._open.isdisjoint(group)):
            total = {state: one for state in group if state in self._live}
            is_crowded = any(len(key) == 1 and key[0][1] == 2 for key in balance(study, total))
            if self._keep(optional(logistic if is_crowded else ceiling, study, total), self.bounds):
                continue
            for candidate in (total, dict.fromkeys(group, one)):  # without its counters, and then with them
                if not balance(study, candidate) and self._keep(optional(_held, study, candidate), self.walls):
                    break

    def _parts(self, alone: bool, held: bool) -> bool:
        """What is left of each population, or each state of it alone."""
        study, before = self._study, len(self.known)
        for group in [[state] for state in self._live] if alone else populations(study):
            if states := [state for state in group if state in self._open]:
                total = _closed_up(study, states)
                if held or not balance(study, total):
                    if self._keep(optional(_held, study, total), self.walls):
                        return True
                else:
                    found = optional(logistic, study, total, self.known) or optional(ceiling, study, total, self.known)
                    if self._keep(found, self.bounds) and alone:
                        return True
        return len(self.known) > before


def _divisors(study: Study) -> list[Total]:
    """The totals that the equations divide by."""
    field, dynamics, found = study.field, setting(study).dynamics, list[Total]()
    values = (*dynamics.rates.values(), *(x for i in sorted(reckoner(study).atoms) for x in field.atoms[i].parts))
    for factor in dict.fromkeys(f for value in values for f, _ in value.denominator.factor()[1]):
        if any(varies(study, index) for index in factor.variables) and not dynamics.signs.shows(factor, NONZERO):
            rates, _ = by_states(study, field.reveal(factor, study.states))
            states = {state for key in rates if (state := state_of(study, key))}
            inside = [group for group in populations(study) if states.issuperset(set(group) & {*dynamics.live})]
            for group in [[x for x in g if x in states] for g in inside] or [[x for x in dynamics.live if x in states]]:
                total = dict.fromkeys(group, field.one)
                found += [total] if total and total not in found else []
    return found


@step
def absorbing(study: Study) -> Absorbing:
    if optional(domain, study) is None and (way_out := optional(escape, study)):
        raise Undecided("{} can become negative, and bounds are sought only where no state is", Sym(way_out.state))
    search = _Search(study)
    with study.field.meter.attempt(_WORK):
        search.run()
        floors = [found for total in _divisors(study) if (found := optional(floor, study, total))]
    within = domain_within(study, search.walls) if len(search.walls) > len(domain(study).value.walls) else domain(study)
    theorem = kernel.absorbing(within, [*search.bounds, *(found.limit for found in floors)])
    return Absorbing(within, tuple(search.known), tuple(floors), theorem)


@step
def region(study: Study) -> Theorem[Condition]:
    found = absorbing(study).theorem
    if unbounded := found.value.unbounded:
        raise Undecided("no total that holds {} was found to be bounded", [Sym(state) for state in unbounded])
    return kernel.bounded(found)
