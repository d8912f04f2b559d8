"""A derivative that is a quadratic form in the distances from the equilibrium, as a sum of squares."""

from collections.abc import Sequence
from dataclasses import replace

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NIL, POSITIVE
from symbolic_epi._analysis.flow_graph.balance import Balance
from symbolic_epi._proof.volterra import Descent, Grouping, Piece
from symbolic_epi._syntax.reasons import Undecided


def completed(balance: Balance, pieces: Sequence[Piece]) -> Grouping:
    """By completing the squares. A total that settles gets a square of its own, heavy enough to outweigh the rest."""
    field, frame, two = balance.field, balance.frame, balance.field.constant(2)
    totals = tuple(group.size for group in frame.fixed)
    grouping = Grouping(tuple(pieces), (), (), totals, tuple(balance.pivots), tuple(balance.facts))
    decays = {group.size: group.decay for group in frame.replaced if group not in frame.fixed}
    order = [*(x for x in frame.rates if x not in decays), *decays]
    gaps, form, losses = {x: x - balance.at_rest(x) for x in order}, _derivative(balance, grouping), list[Rat]()
    matrix = {
        (x, y): form.derivative(min(x.variables)).derivative(min(y.variables)) / two for x in order for y in order
    }
    if balance.generic.states_in(*matrix.values()):
        raise Undecided("the derivative is not a quadratic form")
    while order:
        x = order.pop(0)
        sign, pivot = balance.signed(matrix[x, x])
        if sign == POSITIVE and (decay := decays.get(x)):
            grouping = replace(grouping, pieces=(Piece(two * pivot / decay, x, "square"), *grouping.pieces))
            sign, pivot = NEGATIVE, -pivot
        if sign not in (NEGATIVE, NIL):
            raise Undecided("the quadratic form may be positive")
        row = {y: balance.signed(matrix[x, y])[1] / pivot for y in order if pivot}
        losses += [-pivot * (gaps[x] + field.ring.sum(row[y] * gaps[y] for y in row)) ** 2] if pivot else []
        matrix |= {(y, z): matrix[y, z] - pivot * row[y] * row[z] for y in row for z in row}
    return replace(grouping, losses=tuple(losses))


def _derivative(balance: Balance, grouping: Grouping) -> Rat:
    """In the frame's coordinates."""
    field, generic = balance.field, balance.generic
    slopes = Descent(generic, grouping, frozenset(), ()).gradients()
    found = generic.revealed(field.ring.sum(slope * generic.change(form) for form, slope in slopes))
    for group in balance.frame.replaced:
        total = group.level if group in balance.frame.fixed else group.size
        others = field.ring.sum(field[state] for state in group.members if state != group.susceptible)
        found = found.substitute(field.index(group.susceptible), total - others)
    if generic.states_in(found.denominator):
        raise Undecided("the derivative is not a quadratic form")
    return found
