"""The coordinates in which a function is sought: the states, or a population's total in place of its susceptibles."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

from symbolic_epi._algebra.graphs import components
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, POSITIVE
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.order import in_order, places
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.terms import monomial_value
from symbolic_epi._proof.volterra import Generic, decay_of

Fluxes = dict[Rat, Rat]  # a constant rate for each product of the atoms that depend on the states

_MOST_POPULATIONS = 3  # of which every selection is tried


@dataclass(frozen=True)
class Population:
    """`size` and `level` are atoms for the total, and for its value at the equilibrium.

    `decay` is the rate at which it tends to that level, and None if infection affects it.
    """

    members: tuple[str, ...]
    susceptible: str
    size: Rat
    level: Rat
    decay: Rat | None


@dataclass(frozen=True)
class Frame:
    """`rates` has each coordinate's atom. The `fixed` populations are at their levels, and each of `replaced` stands
    in for its susceptible state.
    """

    rates: Mapping[Rat, Fluxes]
    fixed: tuple[Population, ...]
    replaced: tuple[Population, ...]


def added(into: dict[Rat, Rat], key: Rat, amount: Rat) -> None:
    into[key] = into[key] + amount if key in into else amount
    if not into[key]:
        del into[key]


def exponents(key: Rat) -> dict[int, int]:
    ((above, _),), ((below, _),) = key.terms(), key.denominator.terms()
    return dict(above) | {index: -exponent for index, exponent in below}


def fluxes(study: Study, value: Rat, values: Mapping[Rat, Rat], closed: Sequence[Rat] = ()) -> Fluxes:
    """Multiplied out, with these values put in. Sums that divide, and the `closed` ones, stay whole."""
    field, found, todo = study.field, Fluxes(), [value]

    def varies(index: int) -> bool:
        return not study.states.keys().isdisjoint(field.atoms[index].symbols)

    def replacement(index: int, exponent: int) -> Rat | None:
        atom = field.atoms[index]
        if atom.value in values or atom.kind != "defined" or atom.value in closed:
            return values.get(atom.value)
        (inner,) = atom.parts
        is_curve = any(map(varies, inner.denominator.variables)) or any(
            field.atoms[i].kind == "exp" for i in inner.variables
        )
        is_response = is_curve and len(inner.coefficient_signs()) > 1 and len(atom.symbols & study.states.keys()) == 1
        return inner if inner.length == 1 or (exponent > 0 and not is_response) else None

    while todo:
        value = todo.pop()
        bottom = value.denominator if value.denominator.length == 1 else field.atom("defined", (value.denominator,))
        for monomial, coefficient in value.terms():
            term = monomial_value(study, monomial, Fraction(coefficient)) / bottom
            powers = [(index, exponent) for index, exponent in exponents(term).items() if varies(index)]
            changes = ((index, new) for index, exponent in powers if (new := replacement(index, exponent)) is not None)
            if change := next(changes, None):
                todo.append(term.substitute(*change))
            else:
                key = monomial_value(study, tuple(powers))
                added(found, key, term / key)
    place = places(study)
    keys = sorted(found, key=lambda key: sorted((place(index), power) for index, power in exponents(key).items()))
    return {key: found[key] for key in keys}


def population(study: Study, generic: Generic, members: Sequence[str], susceptible: str) -> Population:
    size = study.field.atom("defined", (study.field.ring.sum(study.field[state] for state in members),))
    level = study.field.atom("defined", (generic.at_rest(size),))
    return Population(tuple(members), susceptible, size, level, optional(decay_of, generic, size))


def _populations(study: Study, generic: Generic, rates: Mapping[str, Fluxes]) -> Iterator[Population]:
    """The groups of states between which individuals move."""
    field, sick = study.field, infected(study).states
    links: dict[str, set[str]] = {state: set() for state in rates}
    for state, other in combinations(rates, 2):
        for key in rates[state].keys() & rates[other].keys() - {field.one}:
            first, second = rates[state][key], rates[other][key]
            symbols = field.symbols(first), field.symbols(second)
            is_shared = not symbols[0].isdisjoint(symbols[1]) or not any(symbols)
            if is_shared and generic.signs.glance((first * second).numerator) != POSITIVE:
                links[state].add(other)
                links[other].add(state)
    for members in components(links):
        exposed = (x for x in members if x not in sick for key in rates[x] if generic.states_in(key) & {*sick})
        if len(members) > 1 and (susceptible := next(exposed, None)):
            yield population(study, generic, members, susceptible)


def frames(study: Study, generic: Generic, summed: Sequence[Population] = ()) -> Iterator[Frame]:
    """The most usual first, and last those that rely on a total that has yet to settle.

    Each of `summed` is a coordinate in all of them.
    """
    field, dynamics = study.field, generic.dynamics
    plain = {state: fluxes(study, dynamics.rates[state], {}) for state in in_order(study, dynamics.live)}
    if not summed:
        yield Frame({field[state]: own for state, own in plain.items()}, (), ())
    taken = {state for group in summed for state in group.members}
    groups = [group for group in _populations(study, generic, plain) if taken.isdisjoint(group.members)]
    used = frozenset[int]().union(*map(field.closure, dynamics.rates.values()))

    def feeds_back(group: Population) -> bool:
        gains = (key for key, rate in plain[group.susceptible].items() if generic.signs(rate) != NEGATIVE)
        return group.size.variables <= used or bool(generic.states_in(*gains) - {group.susceptible})

    def is_hidden(group: Population) -> bool:
        """Whether its susceptibles stand in a divisor other than its total, where they cannot be replaced."""
        divisors = {index for own in plain.values() for key in own for index in key.denominator.variables}
        return any(field.index(group.susceptible) in field.atoms[i].symbols for i in divisors - group.size.variables)

    conserved = tuple(group for group in groups if group.decay is not None and not group.decay)
    settling = tuple(group for group in groups if group.decay is not None)
    closed = list(filter(feeds_back, groups))
    counts = range(len(closed) + 1) if len(closed) <= _MOST_POPULATIONS else (0, len(closed))
    for fixed in dict.fromkeys([conserved, settling]):
        for replaced in ((*summed, *chosen) for count in counts for chosen in combinations(closed, count)):
            is_new = replaced or any(group.size.variables <= used for group in fixed)
            if is_new and not any(map(is_hidden, replaced)):
                yield _frame(study, generic, fixed, replaced)


def _frame(study: Study, generic: Generic, fixed: tuple[Population, ...], replaced: tuple[Population, ...]) -> Frame:
    field, dynamics = study.field, generic.dynamics
    rates = {field[state]: dynamics.rates[state] for state in in_order(study, dynamics.live)}
    values = {group.size: group.level for group in fixed}
    for group in replaced:
        others = field.ring.sum(field[state] for state in group.members if state != group.susceptible)
        values[field[group.susceptible]] = group.size - others
        if group not in fixed:
            rates = {group.size: field.ring.sum(rates[field[state]] for state in group.members)} | rates
        del rates[field[group.susceptible]]
    sizes = [group.size for group in replaced]
    split = {x: fluxes(study, rate, values, sizes) for x, rate in rates.items()}
    return Frame({x: _netted(study, own) for x, own in split.items()}, fixed, replaced)


def _netted(study: Study, own: Fluxes) -> Fluxes:
    """Summing equations leaves rates such as `k_1 - gamma - mu`, which are shorter written out."""
    short = ((key, min(rate, study.field.expand(rate), key=lambda x: x.length)) for key, rate in own.items())
    return {key: rate for key, rate in short if not study.field.is_zero(rate)}


def core(study: Study, generic: Generic, frame: Frame) -> list[Rat]:
    """The coordinates without those downstream, which obey linear equations and affect no other."""
    field = study.field

    def used_by(key: Rat) -> set[Rat]:
        atoms = [field.atoms[index].value for index in key.variables]
        return {x for a in atoms for x in ([a] if a in frame.rates else map(field.__getitem__, generic.states_in(a)))}

    def is_linear(key: Rat, rate: Rat, block: list[Rat]) -> bool:
        inside = used_by(key).intersection(block)
        is_decay = generic.signs.shows(rate, NEGATIVE) or len(block) > 1
        return not inside or (len(inside) == 1 and is_decay and used_by(key / inside.pop()).isdisjoint(block))

    uses = {x: set[Rat]().union(*map(used_by, own)) for x, own in frame.rates.items()}
    kept = list(frame.rates)
    for block in components(uses)[:0:-1]:
        is_used = any(not uses[x].isdisjoint(block) for x in kept if x not in block)
        if not is_used and all(is_linear(key, rate, block) for x in block for key, rate in frame.rates[x].items()):
            kept = [x for x in kept if x not in block]
    return kept
