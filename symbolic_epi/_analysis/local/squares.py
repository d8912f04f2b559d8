"""Squares that absorb the negative terms of a polynomial in positive symbols, by the inequality of the means."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from math import isqrt

from symbolic_epi._algebra.positivity import with_sums_opened
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._algebra.signs import POSITIVE, Signs
from symbolic_epi._analysis.order import Place
from symbolic_epi._proof.families import Squares

_LONGEST = 20_000  # terms
_LONGEST_MULTIPLIED = 300
_BITS = 10  # for each exponent, when a monomial is packed into one integer
_PAIR_WORK = 3

Pair = tuple[int, int]


def squares_for(signs: Signs, need: Rat, order: Callable[[int], Place] | None = None) -> Squares | None:
    """First for the polynomial itself, and then for it times a sum of its symbols, as in Pólya's theorem.

    The terms are taken in the order of the symbols, for which `order` is the key.
    """
    field = signs.field
    if signs(need.denominator) != POSITIVE:
        return None
    for form in dict.fromkeys([need.numerator, with_sums_opened(signs, need.numerator)]):
        symbols = [field.ring.variable(index) for index in sorted(form.variables)]
        if form.length > _LONGEST or signs(form.denominator) != POSITIVE or any(signs(x) != POSITIVE for x in symbols):
            continue
        lifted = [field.ring.sum(symbols)] if form.length <= _LONGEST_MULTIPLIED else []
        for multiplier in (field.one, *lifted):
            if (terms := _absorbed(form.numerator * multiplier, order)) is not None:
                return Squares(multiplier * form.denominator, terms)
    return None


def _absorbed(polynomial: Rat, order: Callable[[int], Place] | None) -> tuple[tuple[Rat, Rat], ...] | None:
    """Each negative term is met from pairs of positive terms whose geometric mean it is, the most cornered first."""
    ring = polynomial.ring
    place = {index: _BITS * k for k, index in enumerate(sorted(polynomial.variables, key=order))}
    if polynomial.total_degree >= 1 << _BITS - 1:
        return None
    packed = {sum(e << place[i] for i, e in monomial): (monomial, c) for monomial, c in polynomial.terms()}
    stock = {key: Fraction(c) for key, (_, c) in sorted(packed.items()) if c > 0}
    pairs: dict[int, list[Pair]] = {}
    for key in sorted(packed.keys() - stock.keys()):
        ring.meter.spend(_PAIR_WORK * len(stock))
        pairs[key] = [(a, 2 * key - a) for a in stock if a < key and 2 * key - a in stock]
        if not pairs[key]:
            return None
    demand, found = Counter(end for options in pairs.values() for pair in options for end in pair), []
    for key in sorted(pairs, key=lambda key: len(pairs[key])):
        owed = Fraction(-packed[key][1])
        options = sorted(pairs[key], key=lambda pair: sum(demand[end] / (stock[end] or 1) for end in pair))
        is_even = 2 * sum(min(stock[a], stock[b]) for a, b in options) >= owed  # equal shares keep squares plain
        for a, b in options:
            if owed and stock[a] and stock[b]:
                ratio = Fraction(1) if is_even else _near_root(stock[b] / stock[a])
                weight = min(stock[a], stock[b] / ratio**2, owed / (2 * ratio))
                stock[a], stock[b], owed = stock[a] - weight, stock[b] - weight * ratio**2, owed - 2 * weight * ratio
                found.append((weight, ratio, packed[a][0], packed[b][0]))
        demand.subtract(end for pair in options for end in pair)
        if owed:
            return None
    return tuple(_square(polynomial, *parts) for parts in found) if any(stock.values()) else None


def _near_root(value: Fraction) -> Fraction:
    return Fraction(isqrt(int(16 * value)), 4) if value >= 1 else 1 / _near_root(1 / value)


def _square(like: Rat, weight: Fraction, ratio: Fraction, a: Monomial, b: Monomial) -> tuple[Rat, Rat]:
    """The weight and the base of `weight*(sqrt(a) - ratio*sqrt(b))^2`."""
    ring, shared = like.ring, Counter(dict(a)) & Counter(dict(b))
    left, right = (ring.polynomial([(tuple((i, (e - shared[i]) // 2) for i, e in end), 1)]) for end in (a, b))
    return ring.constant(weight) * ring.polynomial([(tuple(shared.items()), 1)]), left - ring.constant(ratio) * right
