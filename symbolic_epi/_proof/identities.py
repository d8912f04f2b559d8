"""Identities and inequalities between formulas that may hold radicals and maxima.

Each is about the admissible points at which both sides are real numbers.
"""

from collections.abc import Sequence
from typing import Any

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import (
    ANY,
    NEGATIVE,
    NIL,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    Signs,
    flip,
    within,
)
from symbolic_epi._proof.conditions import Alternatives, assuming, implies_one
from symbolic_epi._proof.dynamics import Dynamics, Rest
from symbolic_epi._proof.spectral import Radius
from symbolic_epi._proof.theorem import Theorem, _conclude, require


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


def related(signs: Signs, difference: Rat, allowed: int, premises: Sequence[Theorem[Any]]) -> Theorem[None]:
    holds = vanishes(signs, difference) if allowed == NIL else has_sign(signs, difference, allowed)
    require(holds, "the two sides are related as claimed")
    return _conclude(None, *premises)


def is_a_branch(signs: Signs, root: int, value: Rat, claimed: Rat, premises: Sequence[Theorem[Any]]) -> Theorem[None]:
    """For some root of the root's polynomial, the value is the claimed one."""
    field, variable = signs.field, signs.field["·value"]
    depends = field.expand(value, lambda index: root in field.atoms[index].algebraic)
    relation = field.ring.sum(c * field.atoms[root].value ** k for k, c in enumerate(field.atoms[root].relation))
    require(not any(root in field.atoms[i].algebraic for i in depends.variables - {root}), "the root is exposed")
    if root in depends.variables:
        images = (depends - variable).numerator.resultant(relation.numerator, root)
        require(images.degree(min(variable.variables)) > 0, "the value is defined at the roots")
        at_claim = field.plain(images).substitute_cleared(min(variable.variables), _rationalised(signs, claimed))
        return related(signs, at_claim, NIL, premises)
    return related(signs, depends - claimed, NIL, premises)


def _rationalised(signs: Signs, value: Rat) -> Rat:
    """With no square root below the line, which lets a good deal cancel."""
    field, value = signs.field, signs.field.plain(value)
    index = field.newest(value.denominator, lambda i: field.atoms[i].kind == "radical" and field.atoms[i].order == 2)
    if index is None:
        return value
    conjugate = value.denominator.substitute(index, -field.atoms[index].value)
    return field.divide(field.plain(value.numerator * conjugate), field.plain(value.denominator * conjugate))


def is_at_rest(rest: Theorem[Rest], claimed: dict[str, Rat]) -> Theorem[None]:
    """The claimed point is an equilibrium, and is empty in the same states."""
    dynamics, point = rest.value.dynamics, rest.value.dynamics.point(claimed)
    field, signs = dynamics.field, dynamics.signs
    require(all(vanishes(signs, point(dynamics.rates[state])) for state in dynamics.live), "the point is at rest")
    require(not any(field.is_zero(claimed[state]) for state in rest.value.positive), "its infected states are present")
    empty = (state for state, x in rest.value.coordinates.items() if not x)
    require(all(vanishes(signs, claimed[state]) for state in empty), "the other infected states are absent")
    return _conclude(None, rest)


def follows(signs: Signs, given: Alternatives, wanted: Alternatives, premises: Sequence[Theorem[Any]]) -> Theorem[None]:
    for case in given:
        covered = implies_one(signs, case, wanted)
        if not covered:  # the given case, with every wanted one denied, must be impossible
            denied = [(other[0][0], ANY & ~other[0][1]) for other in wanted if len(other) == 1]
            covered = assuming(signs, [*case, *denied]).impossible or assuming(signs, [*denied, *case]).impossible
        require(covered, "the condition is enough")
    return _conclude(None, *premises)


def same_threshold(radius: Theorem[Radius], claimed: Rat) -> Theorem[None]:
    """The claimed number is above, at and below 1 exactly where the radius is."""
    signs, value, margin = radius.value.source.signs, radius.value.value, radius.value.margin
    field = signs.field
    is_power = signs.shows(claimed, NONNEGATIVE) and any(
        vanishes(signs, claimed - value**n) or vanishes(signs, claimed**n - value) for n in range(2, 5)
    )
    require(
        is_power or (margin is not None and _crosses_with(signs, margin, claimed - field.one)), "the thresholds agree"
    )
    return _conclude(None, radius)


def same_thresholds(whole: Theorem[Radius], strains: Sequence[Theorem[Radius]], claimed: Rat) -> Theorem[None]:
    """A maximum of numbers, each with the threshold of one strain, has the threshold of the whole."""
    signs, index = whole.value.source.signs, claimed.as_variable()
    field, minors = signs.field, {minor for strain in strains for minor in strain.value.below}
    require(
        index is not None and field.atoms[index].kind == "max" and minors == set(whole.value.below), "it is a maximum"
    )
    parts = field.atoms[index or 0].parts
    matches = [[_is_threshold_of(strain, part) for strain in strains] for part in parts]
    require(all(map(any, matches)) and all(map(any, zip(*matches, strict=True))), "each strain has its threshold")
    return _conclude(None, whole, *strains)


def _is_threshold_of(radius: Theorem[Radius], claimed: Rat) -> bool:
    signs, margin = radius.value.source.signs, radius.value.margin
    if vanishes(signs, claimed - radius.value.value):
        return True
    return margin is not None and _crosses_with(signs, margin, claimed - signs.field.one)


def _crosses_with(signs: Signs, margin: Rat, excess: Rat) -> bool:
    if not signs.shows(signs.field.plain(excess).denominator, NONZERO):
        return False
    if signs.core(signs.field.plain(excess)) == signs.core(signs.field.plain(margin)):
        return True
    return all(
        signs.assuming(margin, side).shows(excess, side) for side in (POSITIVE, NEGATIVE, NONNEGATIVE, NONPOSITIVE)
    )


def stays_nonnegative(dynamics: Dynamics) -> Theorem[None]:
    """No state falls while it is 0 and the others are not negative."""
    for state, rate in dynamics.rates.items():
        require(dynamics.signs.shows(dynamics.face([state])(rate), NONNEGATIVE), "no state leaves 0 downwards")
    return _conclude(None)


def is_invariant(dynamics: Dynamics, level: Rat, allowed: int, state: str) -> Theorem[None]:
    """The set on which `level` has an allowed sign. The level must be linear in the state."""
    field, index, states = dynamics.field, dynamics.field.index(state), list(dynamics.rates)
    level = field.reveal(level, [index])
    require(
        level.degree(index) == 1 and not any(index in field.atoms[i].symbols for i in level.variables - {index}),
        "it is linear",
    )
    rest, lead = level.coefficients(index)
    require(within(dynamics.signs(lead), NONZERO) and index not in level.denominator.variables, "the set is smooth")
    (gradient,) = dynamics.derivatives(dynamics.point({}), [level], states)
    change = field.ring.sum(slope * dynamics.rates[x] for slope, x in zip(gradient, states, strict=True))
    on_edge = Point(dynamics.signs, {index: -rest / lead})(change)
    require(allowed != NONZERO, "the set has an edge")
    if allowed == NIL:
        require(vanishes(dynamics.signs, on_edge), "the level does not change on the set")
        return _conclude(None)
    inwards = allowed | NIL
    require(
        has_sign(dynamics.signs.assuming(-rest / lead, NONNEGATIVE), on_edge, inwards), "no solution crosses the edge"
    )
    return _conclude(None, stays_nonnegative(dynamics))
