"""Weights under which no positive part of the derivative is left.

Each positive part is cancelled in turn against the negative ones of its kind. On the graph of flows between infected
states this is Gaussian elimination on the Laplacian, and it ends at the null vector of Guo, Li and Shuai. An inflow
from outside, or a state that is not infected, leaves a negative part over instead.
"""

from collections.abc import Sequence

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ANY, NEGATIVE, NIL, POSITIVE
from symbolic_epi._analysis.flow_graph.balance import Balance
from symbolic_epi._analysis.flow_graph.shares import Share, is_infected
from symbolic_epi._syntax.reasons import Undecided

Ray = dict[int, Rat]  # positive weights for some of the shares

_LONGEST_DIVISOR = 2  # terms


def weights(balance: Balance, shares: Sequence[Share]) -> list[Rat]:
    field = balance.field
    rays: list[Ray] = [{position: field.one} for position in range(len(shares))]
    for is_invading, key in _order(balance, shares):
        amounts = [(share.invading if is_invading else share.excesses).get(key) for share in shares]
        sides: dict[int, list[tuple[Ray, Rat]]] = {POSITIVE: [], NEGATIVE: [], NIL: [], ANY: []}
        for ray in rays:
            sign, amount = balance.signed(field.ring.sum(w * a for i, w in ray.items() if (a := amounts[i])))
            if sign == ANY and is_invading and key in balance.frame.rates:
                balance.assume(-amount)  # that this strain cannot invade
                sign = NEGATIVE
            sides[sign].append((ray, amount))
        rays = [ray for ray, _ in (sides[NIL] if sides[POSITIVE] else sides[NIL] + sides[NEGATIVE])]
        for ray, excess in sides[POSITIVE]:
            rays += [_sum(ray, other, -excess / deficit) for other, deficit in sides[NEGATIVE]]
        if len({position for ray in rays for position in ray}) < len(shares) or len(rays) > 2 * len(shares):
            raise Undecided("no weights cancel the positive terms")
    found = [field.ring.sum(ray[position] for ray in rays if position in ray) for position in range(len(shares))]
    first = next((p for p, share in enumerate(shares) if share.pieces[0].shape == "log"), 0)
    found = [weight / found[first] for weight in found]
    # With several groups the weights are sums over spanning trees, which are best left undivided.
    longest = max(
        (factor for weight in found for factor, _ in weight.denominator.factor()[1]), key=_length, default=None
    )
    return [weight * longest for weight in found] if longest and longest.length > _LONGEST_DIVISOR else found


def _length(value: Rat) -> int:
    return value.length


def _sum(ray: Ray, other: Ray, times: Rat) -> Ray:
    return ray | {i: ray[i] + times * w if i in ray else times * w for i, w in other.items()}


def _order(balance: Balance, shares: Sequence[Share]) -> list[tuple[bool, Rat]]:
    """The kinds that have a positive part. Infected states come from the last stage back, which keeps weights short."""
    places = {x: place for place, x in enumerate(balance.frame.rates)}
    kinds = dict.fromkeys(
        (is_invading, key)
        for share in shares
        for is_invading, amounts in ((False, share.excesses), (True, share.invading))
        for key, amount in amounts.items()
        if balance.plain_sign(amount) != NEGATIVE
    )

    def rank(kind: tuple[bool, Rat]) -> tuple[int, int]:
        is_invading, key = kind
        if key not in places:
            return 2 * is_invading, 0
        return (3 if is_invading else 1 if is_infected(balance, key) else 4), -places[key]

    return sorted(kinds, key=rank)
