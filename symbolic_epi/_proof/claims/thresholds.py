"""A claimed reproduction number that is not the spectral radius may still be above and below 1 where that is."""

from collections.abc import Sequence
from contextlib import suppress

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, NONZERO, POSITIVE, Signs
from symbolic_epi._proof.claims.equalities import pairs
from symbolic_epi._proof.claims.meaning import Judgement, Meaning
from symbolic_epi._proof.identities import vanishes
from symbolic_epi._proof.spectral import Radius
from symbolic_epi._proof.theorem import Theorem, require
from symbolic_epi._syntax.reasons import Undecided

_HIGHEST_POWER = 4  # the longest cycle of transmission that is counted as one generation


def same_threshold(meaning: Meaning, whole: Theorem[Radius], strains: Sequence[Theorem[Radius]]) -> Theorem[Judgement]:
    """`whole` is the radius on the claim's left, and `strains` are those of which it is the largest, if any."""
    compared = pairs(meaning) or []
    require(len(compared) == 1 and meaning.field.equal(compared[0][0], whole.value.value), "it is that radius")
    claimed = compared[0][1]
    with suppress(Undecided):
        if strains and _has_each_threshold(whole.value, [strain.value for strain in strains], claimed):
            return meaning._judged("same-threshold", whole, *strains)
    require(_is_a_power(whole.value, claimed) or _has_threshold(whole.value, claimed), "the thresholds agree")
    return meaning._judged("same-threshold", whole)


def _is_a_power(radius: Radius, claimed: Rat) -> bool:
    signs, value = radius.source.signs, radius.value
    powers = range(2, _HIGHEST_POWER + 1)
    is_power = (vanishes(signs, claimed - value**n) or vanishes(signs, claimed**n - value) for n in powers)
    return signs.shows(claimed, NONNEGATIVE) and any(is_power)


def _has_each_threshold(whole: Radius, strains: Sequence[Radius], claimed: Rat) -> bool:
    """A maximum of numbers, each with the threshold of one strain, has the threshold of the whole."""
    field, index = whole.source.signs.field, claimed.as_variable()
    minors = {minor for strain in strains for minor in strain.below}
    if index is None or field.atoms[index].kind != "max" or minors != set(whole.below):
        return False
    matches = [[_has_threshold(strain, part) for strain in strains] for part in field.atoms[index].parts]
    return all(map(any, matches)) and all(map(any, zip(*matches, strict=True)))


def _has_threshold(radius: Radius, claimed: Rat) -> bool:
    signs = radius.source.signs
    if vanishes(signs, claimed - radius.value):
        return True
    return radius.margin is not None and _crosses_with(signs, radius.margin, claimed - signs.field.one)


def _crosses_with(signs: Signs, margin: Rat, excess: Rat) -> bool:
    if not signs.shows(signs.field.plain(excess).denominator, NONZERO):
        return False
    if signs.core(signs.field.plain(excess)) == signs.core(signs.field.plain(margin)):
        return True
    sides = (POSITIVE, NEGATIVE, NONNEGATIVE, NONPOSITIVE)
    return all(signs.assuming(margin, side).shows(excess, side) for side in sides)
