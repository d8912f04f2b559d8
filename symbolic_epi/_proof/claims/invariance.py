"""Claims that solutions which start in a set, with no state negative, stay there for as long as they are defined.

The set is where a *level* has some sign, and its *edge* is where the level is 0. That no solution crosses the edge does
not follow from the sign of the level's rate there alone. The level must have no pole, and the rate must be Lipschitz:
with S' = -sqrt(S), S reaches 0 in a finite time, and with I' = sqrt(I), a solution leaves I = 0.
"""

from dataclasses import dataclass

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import (
    ALLOWED,
    NEGATIVE,
    NIL,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    Signs,
    is_defined,
    within,
)
from symbolic_epi._proof import region
from symbolic_epi._proof.claims.instance import Instance
from symbolic_epi._proof.claims.meaning import Judgement, Meaning
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.identities import has_sign, vanishes
from symbolic_epi._proof.region import change_of, slopes_of
from symbolic_epi._proof.theorem import Theorem, require
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.claims import Invariant


@dataclass(frozen=True)
class Boundary:
    """The set on which `level` has an allowed sign."""

    level: Rat
    allowed: int


def boundaries(meaning: Meaning) -> list[Boundary]:
    """The claimed set. That of `nonnegative` has one boundary for each state."""
    form, field, states = meaning.claim.form, meaning.field, meaning.dynamics.rates
    require(isinstance(form, Invariant), "the claim is about a set")
    assert isinstance(form, Invariant)
    if form.level is None:
        return [Boundary(field[state], NONNEGATIVE) for state in states]
    left, right = (field.read_terms(meaning.formula(side)) for side in (form.level.left, form.level.right))
    return [Boundary(field.reveal(left - right, map(field.index, states)), ALLOWED[form.level.relation])]


def edge_of(dynamics: Dynamics, level: Rat, state: str) -> tuple[Rat, Rat]:
    """The state's value where the level is 0, and the level's rate of change there."""
    field, index = dynamics.field, dynamics.field.index(state)
    require(level.degree(index) == 1 and _is_polynomial_in(dynamics, level.numerator, index), "it is linear")
    rest, lead = level.coefficients(index)
    require(within(dynamics.signs(lead), NONZERO), "the set is smooth")
    return -rest / lead, Point(dynamics.signs, {index: -rest / lead})(field.reveal(change_of(dynamics, level), [index]))


def _is_polynomial_in(dynamics: Dynamics, value: Rat, index: int) -> bool:
    others = value.variables - {index}
    return index not in value.denominator.variables and not any(
        index in dynamics.field.atoms[i].symbols for i in others
    )


def _bases(dynamics: Dynamics, values: list[Rat], kinds: tuple[str, ...]) -> list[Rat]:
    """What these functions are taken of in the values, where that depends on the states."""
    field = dynamics.field
    atoms = (field.atoms[index] for index in sorted(set[int]().union(*map(field.closure, values))))
    return [atom.parts[0] for atom in atoms if atom.kind in kinds and not dynamics.is_constant([atom.value])]


def stays_nonnegative(meaning: Meaning) -> Theorem[Judgement]:
    require(meaning.claim.form == Invariant(None), "the claim is that no state becomes negative")
    return meaning._judged("holds", region.domain(meaning.dynamics, [], {}))


def is_invariant(meaning: Meaning, state: str) -> Theorem[Judgement]:
    """The level must be linear in the state."""
    require(meaning.claim.form != Invariant(None), "the claim gives a set")
    dynamics, field, (boundary,) = meaning.dynamics, meaning.field, boundaries(meaning)
    level, index, signs = boundary.level, field.index(state), meaning.signs_at(meaning.endemic)
    require(boundary.allowed != NONZERO, "the set has an edge")
    divisors, rates = dynamics.divisors([level]), list(dynamics.rates.values())
    is_smooth = all(signs.shows(base, POSITIVE) for base in _bases(dynamics, [level], ("radical", "pow", "log")))
    is_smooth &= not _bases(dynamics, [level], ("max", "min"))
    require(is_smooth and all(signs.shows(x, NONZERO) for x in divisors), "the formula is smooth, and has no pole")
    edge, on_edge = edge_of(dynamics, level, state)
    inwards = boundary.allowed | NIL

    # The rate is then its value on the edge, plus the level times a continuous function.
    change = field.reveal(change_of(dynamics, level), [index])
    is_polynomial = all(_is_polynomial_in(dynamics, value, index) for value in (level, change))
    is_rational = not divisors and not _bases(dynamics, [level, *rates], ("radical", "pow", "max", "min", "log"))
    if is_rational and field.is_zero(on_edge) and boundary.allowed == NIL:
        return meaning._judged("holds", trusts=[Trusted.GRONWALL])  # whatever the signs of the states
    orthant = region.domain(dynamics, [], {})

    def points_inwards(where: Signs) -> bool:
        return vanishes(where, on_edge) if inwards == NIL else has_sign(where, on_edge, inwards)

    if is_polynomial and points_inwards(signs):
        return meaning._judged("holds", orthant, trusts=[Trusted.GRONWALL])
    # Where the edge meets a face of the orthant, the theorem needs a flat edge: a curved one can touch it at one point.
    is_flat = dynamics.is_constant(slopes_of(dynamics, level).values())
    is_clear = is_flat or (is_defined(signs, edge) and signs.shows(edge, NONNEGATIVE))
    require(points_inwards(signs.assuming(edge, NONNEGATIVE)), "no solution crosses the edge")
    there = Point(signs, {index: edge})  # a solution can leave only there, so only there need it be unique
    is_lipschitz = all(signs.shows(there(base), POSITIVE) for base in _bases(dynamics, rates, ("radical", "pow")))
    require(is_lipschitz and is_clear, "the rates are Lipschitz, and the set has no cusp")
    return meaning._judged("holds", orthant, trusts=[Trusted.NAGUMO])


def fails(instance: Instance, boundary: Boundary) -> Theorem[Judgement]:
    """The point lies on the edge, the rates are continuous around it, and the solution through it crosses outwards."""
    meaning, dynamics, here = instance.meaning, instance.meaning.dynamics, instance.sample
    require(boundary in boundaries(meaning) and boundary.allowed != NONZERO, "it is an edge of the set")
    require(here.keys() >= dynamics.rates.keys(), "the point gives every state")
    if (place := meaning.endemic) is not None:  # the set is given in its coordinates
        require(meaning.rest(place).root is None and bool(instance.branches(place).found), "the equilibrium exists")
    change = change_of(dynamics, boundary.level)
    values = [boundary.level, change, *dynamics.rates.values()]
    bases = [(base, POSITIVE) for base in _bases(dynamics, values, ("radical", "pow", "log"))]
    require(instance.meets(bases) and all(map(instance.is_defined, values)), "the equations are defined there")
    require(instance.meets([(boundary.level, NIL), (change, NONZERO & ~boundary.allowed)]), "the solution leaves")
    if not boundary.allowed & NIL:  # the edge is outside, so the solution must have been in the set just before
        empty = [(dynamics.rates[state], NEGATIVE) for state in dynamics.rates if not here[state]]
        require(instance.meets(empty), "the solution comes from the set")
    instance.require_provisos()
    return meaning._judged("fails", counterexample=here, trusts=[Trusted.PEANO])
