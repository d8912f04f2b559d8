"""Identities and inequalities between formulas that may hold radicals and maxima.

Each is about the admissible points at which both sides are real numbers.
"""

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import (
    NIL,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    Signs,
    flip,
    within,
)
from symbolic_epi._proof.conditions import assuming


def vanishes(signs: Signs, value: Rat) -> bool:
    field = signs.field
    if signs.impossible or field.is_zero(value):
        return True
    if not any(field.atoms[index].kind not in ("symbol", "defined") for index in field.closure(value)):
        return False
    top = field.plain(value.numerator).numerator
    index = field.newest(top, lambda i: field.atoms[i].kind != "symbol")
    if index is None:
        return False
    atom = field.atoms[index]
    for other in sorted(top.variables - {index}):  # one value under two spellings
        if field.atoms[other].kind == atom.kind != "radical" and _are_alike(signs, index, other):
            return vanishes(signs, top.substitute(index, field.atoms[other].value))
    if atom.kind in ("max", "min"):
        lead = NONNEGATIVE if atom.kind == "max" else NONPOSITIVE
        return all(
            vanishes(assuming(signs, [(part - other, lead) for other in atom.parts]), top.substitute(index, part))
            for part in atom.parts
        )
    a, *higher = top.coefficients(index)
    if atom.kind == "radical" and not any(higher[:-1]):
        # a = -b r^k follows from the equality of their n-th powers, if they have one sign.
        b, k = higher[-1], len(higher)
        powers_agree = vanishes(signs, (-a) ** atom.order - b**atom.order * atom.parts[0] ** k)
        return powers_agree and (atom.order % 2 == 1 or signs.shows(a * b, NONPOSITIVE))
    return all(vanishes(signs, coefficient) for coefficient in (a, *higher))


def _are_alike(signs: Signs, first: int, second: int) -> bool:
    one, other = (signs.field.atoms[index] for index in (first, second))
    if one.kind in ("max", "min"):
        lead = NONNEGATIVE if one.kind == "max" else NONPOSITIVE
        return all(
            any(vanishes(signs, b - a) for b in those) or any(has_sign(signs, b - a, lead) for b in those)
            for these, those in ((one.parts, other.parts), (other.parts, one.parts))
            for a in these
        )
    pairs = zip(one.parts, other.parts, strict=False)
    return one.kind != "root" and all(vanishes(signs, a - b) for a, b in pairs)


def has_sign(signs: Signs, value: Rat, allowed: int) -> bool:
    field = signs.field
    if signs.shows(value, allowed) or (allowed & NIL and vanishes(signs, value)):
        return True
    value = field.expand(
        value, lambda i: any(field.atoms[j].kind in ("max", "min") for j in field.closure(field.atoms[i].value))
    )
    extremes = [index for index in sorted(value.variables) if field.atoms[index].kind in ("max", "min")]
    for index in extremes if allowed & NONZERO != NONZERO else ():
        cases = [value.substitute(index, part) for part in field.atoms[index].parts]
        slope = (
            signs(value.derivative(index))
            if value.degree(index) == 1 and index not in value.denominator.variables
            else NONZERO
        )
        helps = within(slope if field.atoms[index].kind == "max" else flip(slope), allowed | NIL)
        # The extreme is one of its parts; and if it can only help, any part will do.
        if not helps or index == extremes[-1]:
            return (any if helps else all)(has_sign(signs, case, allowed) for case in cases)
    return False
