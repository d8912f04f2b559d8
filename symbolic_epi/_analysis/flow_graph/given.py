"""A user's function, taken apart into the terms that the search itself would use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.flow_graph.balance import Balance
from symbolic_epi._analysis.flow_graph.frames import Population, population
from symbolic_epi._analysis.flow_graph.shares import Share, brake, combined, share
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.study import Study
from symbolic_epi._proof.volterra import Descent, Generic, Grouping, Piece
from symbolic_epi._syntax.reasons import Undecided


def summed_in(study: Study, generic: Generic, function: Rat) -> list[Population]:
    """The sums of states that the function holds, as in `(S + I - S_star - I_star)^2`."""
    sick, found, taken = infected(study).states, [], set[str]()
    slopes = {x: generic.states_in(generic.revealed(slope)) for x, slope in generic.slopes(function).items()}
    for state, members in slopes.items():
        if state not in sick and len(members) > 1 and taken.isdisjoint(members):
            found.append(population(study, generic, [x for x in generic.stars if x in members], state))
            taken |= members
    return found


def given_share(balance: Balance, function: Rat, coordinates: Mapping[str, Rat]) -> Share:
    """The weights are read from the poles and the second derivatives. The kernel checks that nothing else is there."""
    field, generic, parts = balance.field, balance.generic, []
    slopes = {x: _in_symbols(balance, slope, coordinates) for x, slope in generic.slopes(function).items()}
    stand_ins = {group.size: group.susceptible for group in balance.frame.replaced}
    for x in balance.frame.rates:  # a total comes before the states that it holds
        state, form, star = (
            stand_ins.get(x) or field.atoms[min(x.variables)].name,
            generic.revealed(x),
            balance.at_rest(x),
        )
        if not (slope := slopes.get(state)):
            continue
        index = field.index(state)
        pole = (slope * form).substitute(index, field[state] - form)  # its value where the sum is 0
        logarithm = generic.revealed(-pole / star) if star else slope
        square = (slope - pole / form).derivative(index)
        if pole and not square:  # the pole may hold a coordinate's formula, where the rest holds the weight alone
            logarithm = generic.revealed(slope - pole / form)
        if generic.states_in(logarithm, square) or (square and not star):
            raise Undecided("the function is not a sum of Volterra terms and squares")
        for member in generic.states_in(form):
            own = (logarithm / form + square) * (form - generic.at_rest(form))
            slopes[member] = slopes.get(member, field.zero) - own
        scales = {field.one: logarithm, x: square}
        slowed = brake(balance, x) if logarithm and square else None
        if slowed and not generic.states_in(weight := (logarithm + square * x) / generic.revealed(slowed)):
            scales = {slowed: weight}
        for scale, weight in scales.items():
            if weight:
                found = share(balance, x, scale)
                parts.append((weight / found.pieces[0].weight if scale == field.one else weight, found))
    return combined(parts)


def as_one_term(balance: Balance, pieces: Sequence[Piece]) -> Grouping:
    """The derivative once the balance relations are used, in case its sign can be read from its factors."""
    field, generic, totals = balance.field, balance.generic, tuple(group.size for group in balance.frame.fixed)
    grouping = Grouping(tuple(pieces), (), (), totals, tuple(balance.pivots), tuple(balance.facts))
    slopes = Descent(generic, grouping, frozenset(), ()).gradients()
    loss = -field.ring.sum(slope * generic.change(form) for form, slope in slopes)
    for index, solution in generic.solved:
        loss = field.reveal(loss, [index]).substitute(index, solution)
    return replace(grouping, losses=(loss,))


def _in_symbols(balance: Balance, value: Rat, coordinates: Mapping[str, Rat]) -> Rat:
    """With the generic symbols in place of the names of the coordinates."""
    field, stars = balance.field, balance.generic.stars
    named = {
        i: stars[x] for x, at in coordinates.items() if (i := at.as_variable()) is not None and field.atoms[i].parts
    }
    value = field.expand(
        balance.generic.revealed(value),
        lambda i: i not in named and bool(field.closure(field.atoms[i].value) & {*named}),
    )
    for index, star in named.items():
        value = value.substitute(index, star)
    return value
