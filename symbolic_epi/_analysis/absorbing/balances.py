"""The balance of a weighted total of states, and the bound that follows from it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE
from symbolic_epi._analysis.absorbing.positivity import Remainder, compared
from symbolic_epi._analysis.absorbing.products import by_states, opened, reckoner, termwise
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.order import in_order, places
from symbolic_epi._analysis.study import Study, step
from symbolic_epi._analysis.terms import monomial_value, terms
from symbolic_epi._analysis.totals import Total, total_value
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.identities import has_sign
from symbolic_epi._proof.region import Facts, Limit, Product, change_of, room_of
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Call, Expr, Relation, add, power, sqrt

Balance = dict[Monomial, Rat]  # the constant coefficient of each product of states and the like


@dataclass(frozen=True)
class Bounded:
    """A total with its limit. `room` is `level - total` under a ceiling, and the opposite above a floor."""

    total: Total
    level: Rat
    room: Rat
    limit: Limit


@step
def flows(study: Study) -> dict[str, Balance]:
    field, found = study.field, dict[str, Balance]()
    for state in in_order(study, study.model.states):
        row = found[state] = {}
        for term in terms(study)[state]:
            for number, rate, key in dict.fromkeys((f.number, f.rate, f.key) for f in (*term.flows, *term.crowding)):
                row[key] = row.get(key, field.zero) + field.expand(monomial_value(study, rate, number))
    place = places(study)
    keys = {key: sorted((place(index), exponent) for index, exponent in key) for row in found.values() for key in row}
    return {state: {key: row[key] for key in sorted(row, key=keys.__getitem__)} for state, row in found.items()}


def balance(study: Study, total: Total) -> Balance:
    found: Balance = {}
    for state, weight in total.items():
        for key, rate in flows(study)[state].items():
            found[key] = found.get(key, study.field.zero) + weight * rate
    return {key: rate for key, rate in found.items() if rate}


def key_of(study: Study, state: str, exponent: int = 1) -> Monomial:
    return ((study.field.index(state), exponent),)


def state_of(study: Study, key: Monomial) -> str | None:
    return study.states.get(key[0][0]) if len(key) == 1 and key[0][1] == 1 else None


def extreme(study: Study, kind: Literal["min", "max"], values: Iterable[Rat]) -> Rat:
    """Without the values that are plainly never the only extreme one."""
    signs, beaten = setting(study).dynamics.signs, NONNEGATIVE if kind == "min" else NONPOSITIVE
    kept: list[Rat] = []
    for value in sorted(dict.fromkeys(values), key=lambda x: x.length if kind == "min" else -x.length):
        if not any(signs.shows(value - other, beaten) for other in kept):
            kept = [*(other for other in kept if not signs.shows(other - value, beaten)), value]
    return kept[0] if len(kept) == 1 else _named(study, Call(kind, tuple(map(writer(study), kept))))


@step
def _named(study: Study, formula: Expr) -> Rat:
    return writer(study).name(study.names.numbered("extreme", "mnzu"), formula)


def bounded(
    study: Study, total: Total, relation: Relation, level: Rat, decay: Rat, parts: Iterable[Product]
) -> Bounded:
    """The room changes at the rate `-decay * room` and the parts."""
    comparison = compared(study, total, relation, level)
    room = room_of(setting(study).dynamics, comparison)
    return Bounded(total, level, room, Limit(comparison, (*([Product(-decay, (room,))] if decay else ()), *parts)))


def _require(study: Study, parts: Iterable[Product], facts: Facts | None = None) -> None:
    if not all(reckoner(study).is_nonnegative(part, facts or {}) for part in parts):
        raise Undecided("a term of the balance has the wrong sign")


def _require_positive(study: Study, values: Iterable[Rat]) -> None:
    if not all(has_sign(setting(study).dynamics.signs, value, POSITIVE) for value in values):
        raise Undecided("a state of the total may not decay")


def _value(study: Study, rates: Balance) -> Rat:
    return study.field.ring.sum(rate * monomial_value(study, key) for key, rate in rates.items())


def _separated(study: Study, rates: Balance, way: int) -> tuple[Balance, list[Product]]:
    """A polynomial that `way` times the balance stays below, and the terms by which it does.

    A saturating gain is replaced by the linear one that it starts as.
    """
    field, signs, empty = study.field, setting(study).dynamics.signs, setting(study).dynamics.face(study.model.states)
    polynomial, parts = dict[Monomial, Rat](), list[Product]()
    for key, rate in ((key, rate * field.constant(way)) for key, rate in rates.items()):
        if not all(index in study.states and exponent > 0 for index, exponent in key):
            value = monomial_value(study, key)
            if signs.shows(rate, NONPOSITIVE):
                parts.append(Product(-rate * value))
                continue
            key = tuple(item for item in key if item[0] in study.states and item[1] > 0)
            slope = empty(value / monomial_value(study, key))
            parts.append(Product(rate * (slope * monomial_value(study, key) - value)))
            rate *= slope
        polynomial[key] = polynomial.get(key, field.zero) + rate
    _require(study, parts)
    return polynomial, parts


def _fed(study: Study, total: Total, known: Sequence[Bounded]) -> tuple[Balance, list[Product]]:
    """As `_separated`, with the gains from totals that are known to be bounded replaced by their bounds."""
    field, signs = study.field, setting(study).dynamics.signs
    rates, parts = _separated(study, balance(study, total), 1)
    sources = {x: rate for key, rate in rates.items() if (x := state_of(study, key)) and x not in total}
    sources = {x: rate for x, rate in sources.items() if not signs.shows(rate, NONPOSITIVE)}
    if not all(any(x in earlier.total for earlier in known) for x in sources):
        raise Undecided("the total is fed by a state that has no bound")
    for earlier in known:
        if shares := [sources.pop(x) / weight for x, weight in earlier.total.items() if x in sources]:
            pull = extreme(study, "max", (gross(study, share) for share in shares))
            parts.append(Product(pull, (earlier.room,)))
            for key, rate in by_states(study, pull * earlier.room)[0].items():
                rates[key] = rates.get(key, field.zero) + rate
    return rates, parts


def gross(study: Study, rate: Rat) -> Rat:
    """A rate whose sign is open, without its negative terms."""
    if has_sign(setting(study).dynamics.signs, rate, POSITIVE):
        return rate
    return study.field.ring.polynomial(term for term in rate.terms() if term[1] > 0) / rate.denominator


def ceiling(study: Study, total: Total, known: Sequence[Bounded] = ()) -> Bounded:
    """From `T' <= inflow - decay*T`."""
    field, signs = study.field, setting(study).dynamics.signs
    rates, parts = _fed(study, total, known)
    inflow, slack = rates.get((), field.zero), -_value(study, rates)
    losses = {x: -rates.get(key_of(study, x), field.zero) / weight for x, weight in total.items()}
    crowded = {x: -rates[key] for x in total if signs(rates.get(key := key_of(study, x, 2), field.zero)) == NEGATIVE}
    growing = [x for x in crowded if not has_sign(signs, losses[x], POSITIVE)]
    steady = [loss for x, loss in losses.items() if x not in growing]
    _require_positive(study, steady)
    if not (inflow or growing):
        raise Undecided("nothing feeds the total")
    decay = extreme(study, "min", steady or [gross(study, -loss) for loss in losses.values()])
    peaks = {x: total[x] * (decay - losses[x]) / (crowded[x] + crowded[x]) for x in growing}  # completing the square
    parts += (squares := [Product(crowded[x] * (field[x] - peak) ** 2) for x, peak in peaks.items()])
    inflows = [*filter(None, [inflow]), *(crowded[x] * peak**2 for x, peak in peaks.items())]
    inflow, slack = field.ring.sum(inflows), slack - field.ring.sum(square.factor for square in squares)
    _require_positive(study, [decay])
    _require(study, rest := termwise(study, slack + inflow - decay * total_value(study, total)))
    inflow = _named(study, add(*map(writer(study), inflows))) if len(inflows) > 1 else inflow
    return bounded(study, total, "<=", inflow / decay, decay, [*parts, *rest])


def logistic(study: Study, total: Total, known: Sequence[Bounded] = ()) -> Bounded:
    """From `T' <= inflow + growth*T - crowding*T^2`, by the tangent at the positive root."""
    field, first, size = study.field, next(iter(total)), total_value(study, total)
    crowding = -balance(study, total).get(key_of(study, first, 2), field.zero) / total[first] ** 2
    _require_positive(study, [crowding])
    rates, parts = _fed(study, total, known)
    squares = {key: rate for key, rate in rates.items() if key and not state_of(study, key)}
    _require(study, termwise(study, -crowding * size**2 - _value(study, squares)))
    inflow, gains = rates.get((), field.zero), [rates.get(key_of(study, x), field.zero) / w for x, w in total.items()]
    growth = extreme(study, "max", gains if inflow else (gross(study, gain) for gain in gains))
    _require_positive(study, [] if inflow else [growth])
    _require(study, rest := termwise(study, inflow + growth * size - crowding * size**2 - _value(study, rates)))
    decay = growth
    if inflow:
        growth = _named(study, writer(study)(growth)) if growth.length > 1 else growth  # so that its square is seen
        square = add(power(writer(study)(growth), 2), writer(study)(field.constant(4) * crowding * inflow))
        decay = _named(study, sqrt(square))
    level = (growth + decay) / (crowding + crowding)
    return bounded(study, total, "<=", level, decay, [Product(crowding * (size - level) ** 2), *parts, *rest])


def capacity(study: Study, remainder: Remainder) -> Bounded:
    """Where every gain holds a factor such as `1 - T/K`, the total only falls beyond `K`."""
    field, total, size = study.field, remainder.total, total_value(study, remainder.total)
    change = field.expand(
        change_of(setting(study).dynamics, size),
        lambda i: i > remainder.atom and remainder.atom in field.closure(field.atoms[i].value),
    )
    rest = field.expand(opened(study, change.at_zero([remainder.atom])))
    rates, below = by_states(study, rest)
    losses = [-rates.get(key_of(study, x), field.zero) / weight for x, weight in total.items()]
    _require_positive(study, losses)
    decay, room = extreme(study, "min", losses), remainder.ceiling - size
    _require(study, parts := termwise(study, decay * room - rest))
    bracket = field.atoms[remainder.atom].value
    gain = (change - change.at_zero([remainder.atom])) / bracket * (field.reveal(bracket, study.states) / room)
    _require(study, [Product(gain), Product(below)])
    found = bounded(study, total, "<=", remainder.ceiling, decay, [])
    return bounded(study, total, "<=", remainder.ceiling, decay, [Product(-gain, (found.room,)), *parts])


def floor(study: Study, total: Total) -> Bounded:
    """From `T' >= inflow - decay*T`."""
    field = study.field
    rates, parts = _separated(study, balance(study, total), -1)
    decay = extreme(study, "max", (rates.get(key_of(study, x), field.zero) / w for x, w in total.items()))
    _require_positive(study, [decay, inflow := -rates.get((), field.zero)])
    _require(study, rest := termwise(study, decay * total_value(study, total) - inflow - _value(study, rates)))
    return bounded(study, total, ">=", inflow / decay, decay, [*parts, *rest])
