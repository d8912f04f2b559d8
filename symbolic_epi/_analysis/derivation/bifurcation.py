"""The section on the bifurcation at the threshold."""

from dataclasses import dataclass, replace

from symbolic_epi._algebra.signs import NEGATIVE, POSITIVE
from symbolic_epi._analysis.bifurcation import Centre, centre
from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._analysis.endemic import fixed_totals
from symbolic_epi._analysis.reproduction import controlled
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.conditions import implies, meaning
from symbolic_epi._syntax.tree import Condition, Expr, Relation, Sym

_REVERSED: dict[Relation, Relation] = {"<": ">", ">": "<"}


@dataclass(frozen=True)
class CentreManifold:
    """The parameter's `critical` value, the null vectors there, and the coefficients of Castillo-Chavez and Song.

    The flags say what is proved for all admissible values on the threshold.
    """

    critical: Expr
    right: list[Expr]
    left: list[Expr]
    a: Expr
    b: Expr
    is_always_admissible: bool  # of the critical value
    is_b_positive: bool


@dataclass(frozen=True)
class BifurcationSection:
    """`is_two_sided` if the direction is one inequality, whose reverse is proved to make the bifurcation forward.

    With conserved totals, everything is about the set on which they keep their values.
    """

    direction: Result
    number: Expr | None = None
    parameter: Expr | None = None
    has_totals: bool = False
    is_two_sided: bool = False
    proof: CentreManifold | None = None
    saddle_node: Result | None = None
    threshold: Expr | None = None


def bifurcation_section(desk: Desk) -> BifurcationSection | None:
    if desk("bifurcation").status != "proved":
        return None
    bare = BifurcationSection(desk("bifurcation"))
    return desk.part("bifurcation.theorem", _with_steps, desk, bare) or bare


def _with_steps(desk: Desk, bare: BifurcationSection) -> BifurcationSection:
    study, found = desk.study, centre(desk.study)
    proof, fold = desk.part("bifurcation.proof", _centre_manifold, study, found), desk("saddle_node")
    return replace(
        bare,
        number=controlled(study).symbol,
        parameter=Sym(found.parameter),
        has_totals=bool(fixed_totals(study)),
        is_two_sided=bool(optional(_is_forward_if_reversed, found, bare.direction.value)),
        proof=proof,
        saddle_node=fold,
        threshold=controlled(study).threshold if fold.status == "proved" else None,
    )


def _centre_manifold(study: Study, found: Centre) -> CentreManifold:
    write, crossing = writer(study), found.crossing.value
    values = [found.critical.value, *found.right.values(), *found.left.values(), crossing.a, crossing.b]
    critical, *entries, a, b = map(write.checked, write.shortened(values))
    right, left = entries[: len(found.right)], entries[len(found.right) :]
    is_b_positive = bool(optional(crossing.signs.shows, crossing.b, POSITIVE))
    return CentreManifold(critical, right, left, a, b, not found.critical.provided, is_b_positive)


def _is_forward_if_reversed(found: Centre, direction: str | Condition) -> bool:
    """The theorem says only where `a` is positive. Elsewhere it could be 0."""
    match direction:
        case Condition(((backward,),)) if backward.relation in _REVERSED:
            signs, forward = found.crossing.value.signs, replace(backward, relation=_REVERSED[backward.relation])
            return implies(signs, meaning(signs, forward, ()), [(found.crossing.value.a, NEGATIVE)])
    return False
