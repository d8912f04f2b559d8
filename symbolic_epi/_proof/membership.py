"""What a family of equilibria says of the stability of its members."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.hurwitz import (
    Monic,
    cleared_characteristic,
    hurwitz_determinant,
)
from symbolic_epi._algebra.positivity import is_positive
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import is_defined
from symbolic_epi._proof.conditions import Alternatives
from symbolic_epi._proof.dynamics import Rest, check_kind, conserved
from symbolic_epi._proof.families import Family, Sufficient, has_no_reserved_symbol
from symbolic_epi._proof.spectral import spectral_variable
from symbolic_epi._proof.stability import Block, Verdict, by_factors
from symbolic_epi._proof.theorem import Kind, Subject, Theorem, _conclude, is_about, require, rule


def _check_member(point: Rest, found: Family) -> None:
    absent = all(not point.coordinates[state] for state in found.kind.absent)
    require(found.dynamics is point.dynamics and absent and point.positive >= found.kind.positive, "it has the point")


@rule
def at_rest(rest: Theorem[Rest], block: Theorem[Sufficient]) -> Theorem[Verdict]:
    """A block that is stable throughout a family is stable at each of its points."""
    is_about(block, "stable block")
    _check_member(rest.value, block.value.family)
    return _conclude(Verdict(rest.value, block.value.states, (), (), block.value.zeros), rest, block)


def factor_over(block: Block, found: Family) -> Monic:
    """The block's last factor throughout the family. The other factors must not depend on the branch."""
    field, z = found.signs.field, spectral_variable(found.signs)
    _check_member(block.rest, found)
    whole = cleared_characteristic(field, matrices.part(found.jacobian, block.states), z)
    for factor in block.factors[:-1]:
        is_known = found.dynamics.is_constant(factor) and has_no_reserved_symbol(found.signs, factor)
        require(is_known and all(is_defined(found.dynamics.signs, c) for c in factor), "the other factors are known")
        whole /= field.ring.sum(found.point(c) * z**power for power, c in enumerate(reversed(factor)))
    *lower, lead = whole.coefficients(min(z.variables))
    require(z.variables.isdisjoint(whole.denominator.variables), "the other factors divide the polynomial")
    require(len(lower) + 1 == len(block.factors[-1]), "the degrees agree")
    return tuple(c / lead for c in (lead, *reversed(lower)))


@rule
def with_fewer_needs(
    block: Theorem[Block], found: Theorem[Family], coefficients: Sequence[int], orders: Sequence[int]
) -> Theorem[Verdict]:
    """The criterion of Liénard and Chipart, less these coefficients and determinants of the last factor.

    Up to degree 4, a polynomial with positive coefficients has a root to the right only if a determinant is negative.
    """
    verdict, signs, own = by_factors(block).value, found.value.signs, block.value.factors[-1]
    require({*coefficients, *orders} <= {*range(len(own))}, "the factor has these coefficients and determinants")
    pairs = [
        [*(factor[k] for k in coefficients), *(hurwitz_determinant(signs.field, factor, k) for k in orders)]
        for factor in (factor_over(block.value, found.value), own)
    ]
    require(all(is_positive(signs, value) for value in pairs[0]), "each that is left out is positive")
    needs = tuple(need for need in verdict.needs if need not in pairs[1])
    is_sharp = len(own) <= 5 and set(coefficients) >= set(range(1, len(own)))
    is_sharp &= all(len(factor) <= 3 for factor in block.value.factors[:-1])
    growth = needs if is_sharp or verdict.growth is not None else None
    return _conclude(replace(verdict, needs=needs, growth=growth), block, found)


@rule
def always_stable(
    blocks: Sequence[Theorem[Sufficient]], kind: Kind, totals: Sequence[Mapping[str, Rat]]
) -> Theorem[Alternatives]:
    """The condition that is always true. Each conserved total excuses one eigenvalue at 0."""
    require(bool(blocks) and all(block.subject.word == "stable block" for block in blocks), "each block is stable")
    first = blocks[0].value.family
    check_kind(dynamics := first.dynamics, kind)
    for found in (block.value.family for block in blocks):
        covers = found.kind.absent <= kind.absent and found.kind.positive <= kind.positive
        require(found.dynamics is dynamics and covers, "each family has these equilibria")
    require(sorted(list(b.value.states) for b in blocks) == sorted(matrices.blocks(first.jacobian)), "no block is left")
    if zeros := sum(block.value.zeros for block in blocks):
        closed = dynamics.is_invariant(kind.absent)
        require(closed and zeros <= conserved(dynamics, kind.absent, totals), "conserved totals account for each 0")
    return _conclude([[]], *blocks, about=Subject("stable", kind, (zeros,), signs=dynamics.signs))
