"""From criteria on signs to the condition that a reader sees."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from symbolic_epi._algebra.signs import ALLOWED, ANY, NONZERO, POSITIVE, Signs, flip, within
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.spectral import Radius
from symbolic_epi._proof.theorem import Criterion, Subject, Theorem, _conclude, require, rule
from symbolic_epi._syntax.tree import ONE, Compare, Condition, Relation

Alternatives: TypeAlias = Sequence[Sequence[Criterion]]  # holds if all the criteria of any one case do


def meaning(signs: Signs, comparison: Compare, radii: Sequence[Theorem[Radius]]) -> list[Criterion]:
    """A comparison as criteria. One of a spectral radius with 1 needs no radical."""
    left = signs.field.read(comparison.left)
    for radius in (theorem.value for theorem in radii if comparison.right == ONE):
        criteria = against_one(radius, comparison.relation)
        if criteria is not None and signs.field.equal(left, radius.value):
            return criteria
    return [(signs.difference(comparison), ALLOWED[comparison.relation])]


def against_one(radius: Radius, relation: Relation) -> list[Criterion] | None:
    """Criteria without radicals for the radius to stand in this relation to 1, if there are any."""
    if relation == "<":
        return [(minor, POSITIVE) for minor in radius.below]
    return None if radius.margin is None else [(radius.margin, ALLOWED[relation])]


def assuming(signs: Signs, criteria: Sequence[Criterion]) -> Signs:
    for value, sign in criteria:
        signs = signs.assuming(value, sign)
    return signs


def _is_among(signs: Signs, criterion: Criterion, given: Sequence[Criterion]) -> bool:
    value, sign = criterion
    return any(
        (within(known, sign) and signs.field.equal(value, other))
        or (within(flip(known), sign) and signs.field.equal(value, -other))
        for other, known in given
    )


def implies_one(signs: Signs, given: Sequence[Criterion], cases: Alternatives) -> bool:
    repeated = any(all(_is_among(signs, criterion, given) for criterion in case) for case in cases)
    return repeated or any(implies(signs, given, case) for case in cases)


def implies(signs: Signs, given: Sequence[Criterion], wanted: Sequence[Criterion]) -> bool:
    rest = [criterion for criterion in wanted if not _is_among(signs, criterion, given) and not signs.shows(*criterion)]
    narrower = assuming(signs, given) if rest else signs
    for value, sign in rest:
        if not narrower.shows(value, sign) and not assuming(signs, [(value, ANY & ~sign), *given]).impossible:
            return False
        signs = signs.assuming(value, sign) if len(rest) > 1 else signs
    return True


def _usable(radii: Sequence[Theorem[Radius]], about: Subject) -> list[Theorem[Radius]]:
    """An invasion number means something only where its equilibrium exists."""
    there = None if about.word == "exists" else about.at
    return [r for r in radii if r.subject.at and (not r.subject.at.positive or r.subject.at == there)]


def check_proviso(
    dynamics: Dynamics, theorem: Theorem[Any], condition: Condition, radii: Sequence[Theorem[Radius]]
) -> None:
    """The condition is enough for all that the theorem was proved under."""
    signs, radii = dynamics.signs, [radius for radius in _usable(radii, Subject()) if not radius.provided]
    for case in condition.cases if theorem.provided else ():
        given = [criterion for comparison in case for criterion in meaning(signs, comparison, radii)]
        require(implies(signs, given, parts_of(theorem.provided)), "the stated proviso is enough")


def parts_of(provided: Sequence[Criterion]) -> list[Criterion]:
    """With each value that must not vanish split into its factors."""
    return [
        (part, sign)
        for value, sign in provided
        for part in ([f for f, exponent in value.factor()[1] if exponent > 0] if sign == NONZERO and value else [value])
    ]


@rule
def stated(
    criteria: Theorem[Alternatives], condition: Condition, radii: Sequence[Theorem[Radius]] = ()
) -> Theorem[Condition]:
    """Each case of either implies a case of the other, or cannot occur."""
    about = criteria.subject
    require(about.word in ("exists", "stable", "unstable", "bifurcation"), "it is a condition")
    assert about.signs is not None
    signs = about.signs
    radii = _usable(radii, about)
    cases = [[part for comparison in case for part in meaning(signs, comparison, radii)] for case in condition.cases]
    for these, those in ((criteria.value, cases), (cases, criteria.value)):
        for case in these:
            covered = implies_one(signs, case, those)
            require(covered or assuming(signs, case).impossible, "the condition is the one that was derived")
    left = [signs.field.read(comparison.left) for case in condition.cases for comparison in case]
    used = (r for r in radii if r.provided and any(signs.field.equal(x, r.value.value) for x in left))
    return _conclude(condition, criteria, *used, about=about)
