"""The derivative, grouped into cycles: ratios with the product 1, to which the inequality of the means applies."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ANY, NEGATIVE, NIL
from symbolic_epi._analysis.flow_graph.balance import Balance
from symbolic_epi._analysis.flow_graph.frames import exponents
from symbolic_epi._analysis.flow_graph.shares import Share
from symbolic_epi._analysis.order import places
from symbolic_epi._proof.volterra import Grouping
from symbolic_epi._syntax.reasons import Undecided

_MOST_RATIOS = 60  # over all cycles; past this, one weighted mean is shorter
_LONGEST = 16  # terms of a weight


@dataclass(frozen=True)
class _Path:
    weight: Rat
    keys: tuple[Rat, ...]
    product: Rat


def grouped(balance: Balance, share: Share) -> Grouping:
    """It raises Undecided if a part of the derivative may be positive."""
    for key, amount in share.invading.items():
        if key in balance.frame.rates and balance.signed(amount)[0] == ANY:
            balance.assume(-amount)  # that this strain cannot invade
    deficits, losses = _deficits(balance, share.excesses), _deficits(balance, share.invading)
    means = _cycles(balance, deficits) or [[(weight, key) for key, weight in deficits.items()]]
    return Grouping(
        tuple(share.pieces),
        tuple(tuple((weight, balance.ratio(key)) for weight, key in mean) for mean in means if mean),
        tuple(weight * key for part in (share.losses, losses) for key, weight in part.items()),
        tuple(group.size for group in balance.frame.fixed),
        tuple(balance.pivots),
        tuple(balance.facts),
        tuple(balance.assumed),
    )


def _deficits(balance: Balance, amounts: Mapping[Rat, Rat]) -> dict[Rat, Rat]:
    found = {}
    for key, amount in amounts.items():
        sign, form = balance.signed(amount)
        if sign not in (NIL, NEGATIVE):
            raise Undecided("a term of the derivative may be positive")
        if sign == NEGATIVE:
            found[key] = -form
    return found


def _cycles(balance: Balance, deficits: Mapping[Rat, Rat]) -> list[list[tuple[Rat, Rat]]] | None:
    """Join the paths that enter each atom to those that leave it, in proportion to their weights, which balance."""
    ring, paths = balance.field.ring, [_Path(weight, (key,), key) for key, weight in deficits.items()]
    while any(path.product.variables for path in paths):
        if sum(len(path.keys) for path in paths) > _MOST_RATIOS or any(p.weight.length > _LONGEST for p in paths):
            return None
        powers = [exponents(path.product) for path in paths]
        counts = Counter(pair for own in powers for pair in own.items())
        index = min((i for i, _ in counts), key=lambda i: (counts[i, 1] * counts[i, -1], places(balance.study)(i)))
        entering, leaving, others = (
            [path for path, own in zip(paths, powers, strict=True) if own.get(index, 0) == way] for way in (-1, 1, 0)
        )
        if not entering or not leaving or len(entering + leaving + others) < len(paths):
            return None
        # Dividing by a lone path's weight removes it, so the longer of two is the one to divide by.
        lone = max((side[0].weight for side in (leaving, entering) if len(side) == 1), key=_length, default=None)
        total = lone or min((ring.sum(path.weight for path in side) for side in (entering, leaving)), key=_length)
        paths = others + [
            _Path(a.weight * b.weight / total, a.keys + b.keys, a.product * b.product)
            for a in entering
            for b in leaving
        ]
    if sum(len(path.keys) + path.weight.length for path in paths) > _MOST_RATIOS + _LONGEST:
        return None
    paths.sort(key=lambda path: (len(path.keys), sorted(map(_entered, path.keys))))
    return [[(path.weight, key) for key in sorted(path.keys, key=_entered)] for path in paths]


def _entered(key: Rat) -> float:
    """The place in the model of the state that a flow enters."""
    return min(key.denominator.variables, default=math.inf)


def _length(value: Rat) -> tuple[int, int]:
    return value.length, len(value.variables)
