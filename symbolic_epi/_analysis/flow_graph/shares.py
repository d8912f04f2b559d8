"""The derivative of one term of a Volterra function, by way of `h(r) = r - 1 - log(r)`, which is never negative.

A flow into x of size `a*r`, where `a` is its size at the equilibrium, adds `a*(h(r) - h(r x*/x))` to the derivative
of `x - x* - x* log(x/x*)`. The logarithms that this leaves over cancel, as the flows of x balance.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, POSITIVE
from symbolic_epi._analysis.flow_graph.balance import Balance
from symbolic_epi._analysis.flow_graph.frames import Fluxes, added, exponents, fluxes
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.order import in_order
from symbolic_epi._proof.volterra import Piece

_DEFINITE = (POSITIVE, NEGATIVE)


@dataclass
class Share:
    """The pieces' derivative is a sum over `excesses` of `weight*h(key/key*)`, and over `invading` of `weight*key`,
    less one over `losses` of `weight*key`. The keys of the last two are never negative.
    """

    pieces: list[Piece]
    excesses: dict[Rat, Rat] = field(default_factory=dict)
    invading: dict[Rat, Rat] = field(default_factory=dict)
    losses: dict[Rat, Rat] = field(default_factory=dict)


def combined(parts: Iterable[tuple[Rat, Share]]) -> Share:
    total = Share([])
    for weight, share in parts:
        total.pieces += [Piece(weight * piece.weight, piece.form, piece.shape) for piece in share.pieces]
        pairs = (total.excesses, share.excesses), (total.invading, share.invading), (total.losses, share.losses)
        for whole, part in pairs:
            for key, amount in part.items():
                added(whole, key, weight * amount)
    return total


def is_infected(balance: Balance, x: Rat) -> bool:
    return balance.study.states.get(min(x.variables)) in infected(balance.study).states


def brake(balance: Balance, x: Rat) -> Rat | None:
    """A sum such as `1 + a*x` that divides a flow of x, and holds no other state."""
    atoms, index = balance.field.atoms, min(x.variables)
    for atom in (atoms[i] for key in balance.frame.rates[x] for i in sorted(key.denominator.variables)):
        if atom.kind == "defined" and _is_rising_line(balance, atom.parts[0], index):
            return atom.value
    return None


def _is_rising_line(balance: Balance, value: Rat, index: int) -> bool:
    terms = [*value.coefficients(index), value.denominator]
    return len(terms) == 3 and not balance.generic.states_in(*terms) and {*map(balance.plain_sign, terms)} == {POSITIVE}


def share(balance: Balance, x: Rat, scale: Rat) -> Share:
    """For the term with the slope `scale*(1 - x*/x)`. The scale is 1, or x for a square, or a brake on x."""
    field, star, own = balance.field, balance.at_rest(x), balance.frame.rates[x]
    if not star:
        found = Share([Piece(field.one, x, "linear")])
        for key, rate in own.items():
            _add_invading(balance, found, key, rate)
        return found
    line = scale if scale in (x, field.one) else balance.generic.revealed(scale)
    weights = [weight / line.denominator for weight in line.coefficients(min(x.variables))]
    found = Share([Piece(w, x, shape) for w, shape in zip(weights, ("log", "square"), strict=False) if w])
    if scale != field.one:
        whole = field.ring.sum(rate * key * scale for key, rate in own.items())
        own = fluxes(balance.study, whole, {}, list(balance.frame.rates))
    response = _response(balance, x, own) if scale == field.one else x
    slope = field.one - balance.ratio(response) ** -1
    if response != x:
        found.pieces = [Piece(balance.generic.revealed(slope * x / (x - star)), x, "log")]
    for key in [key for key in own if not balance.at_rest(key)]:
        _add_invading(balance, found, key, own[key])
        _add_invading(balance, found, key / response, -own[key] * balance.at_rest(response))
    present = {key: rate for key, rate in own.items() if balance.at_rest(key)}
    pivot = x if response == x else field.one
    sizes = {
        key: rate * balance.at_rest(key) for key, rate in _frozen(balance, found, x, present, slope, pivot).items()
    }
    others = -field.ring.sum(size for key, size in sizes.items() if key != pivot)
    # An outflow that is written as the inflows it balances lets the weights come out as ratios of flows.
    is_rewritten = pivot in sizes and (is_infected(balance, x) or balance.plain_sign(sizes[pivot]) not in _DEFINITE)
    if is_rewritten and balance.plain_sign(others) in _DEFINITE:
        sizes[pivot] = others
    for key, size in sizes.items():
        _add_excess(balance, found, key, size)
        _add_excess(balance, found, key / response, -size)
    return found


def _response(balance: Balance, x: Rat, own: Fluxes) -> Rat:
    """How the loss to infection depends on x: as x itself, or as `x/(a + b*x)`, which gives the same Volterra term."""
    field, generic, name = balance.field, balance.generic, balance.study.states.get(min(x.variables))
    for key, rate in own.items() if name and not is_infected(balance, x) else ():
        sums = [atom for atom in map(field.ring.variable, key.denominator.variables) if name in generic.states_in(atom)]
        if len(sums) == 1 and sums[0] not in balance.frame.rates and balance.plain_sign(rate) == NEGATIVE:
            point = generic.dynamics.point({state: star for state, star in generic.stars.items() if state != name})
            alone = point(generic.revealed(sums[0]))
            if _is_rising_line(balance, alone, min(x.variables)):
                return x / (sums[0] if generic.states_in(sums[0]) == {name} else field.atom("defined", (alone,)))
    return x


def _frozen(balance: Balance, found: Share, x: Rat, own: Fluxes, slope: Rat, pivot: Rat) -> Fluxes:
    """With x* for x where a loss grows faster in x than the gain beside it, as in `y*(1 - x)`. That costs a square."""
    index, star, frozen = min(x.variables), balance.at_rest(x), Fluxes()
    powers = {key: exponents(key).get(index, 0) for key in own}
    for key, rate in own.items():
        rest = key / x ** powers[key]
        has_gain = rest in own and balance.plain_sign(own[rest]) == POSITIVE
        lowest = 0 if (has_gain if rest.variables else pivot != x) else 1
        if (extra := powers[key] - lowest) > 0 and balance.plain_sign(rate) == NEGATIVE:
            added(found.losses, slope * rest * x**lowest * (x**extra - star**extra), -rate)
            added(frozen, rest * x**lowest, rate * star**extra)
        else:
            added(frozen, key, rate)
    for key, rate in frozen.items():
        if key in own and key != pivot and rate != own[key]:
            balance.learn(rate)
    return frozen


def _add_excess(balance: Balance, found: Share, key: Rat, weight: Rat) -> None:
    """A saturating ratio g lies between 1 and the ratio u of its state, and h(g) = h(u) - h(u/g) - (g - 1)(u/g - 1)."""
    field, generic, one = balance.field, balance.generic, balance.field.one
    powers = {field.ring.variable(index): exponent for index, exponent in exponents(key).items()}
    plain = {x: exponent for x, exponent in powers.items() if x in balance.frame.rates}
    if plain != powers and list(plain.values()) in ([], [1]) and balance.plain_sign(weight) == POSITIVE:
        for x in plain or [field[state] for state in in_order(balance.study, generic.states_in(key))][:1]:
            loss = (balance.ratio(key) - one) * (balance.ratio(x / key) - one) if balance.at_rest(x) else -one
            if balance.inside.shows(generic.revealed(loss), NONNEGATIVE):
                added(found.losses, loss, weight)
                added(found.excesses, x / key, -weight)
                key = x
    if key != one:
        added(found.excesses, key, weight)


def _add_invading(balance: Balance, found: Share, key: Rat, weight: Rat) -> None:
    """An invader's saturating flow is at most its linear part."""
    x, level = key.numerator, balance.at_rest(key.denominator)
    is_saturating = x != key and x in balance.frame.rates and level and balance.plain_sign(weight) == POSITIVE
    if is_saturating and balance.inside.shows(balance.generic.revealed(x / level - key), NONNEGATIVE):
        added(found.losses, x / level - key, weight)
        key, weight = x, weight / level
    added(found.invading, key, weight)
