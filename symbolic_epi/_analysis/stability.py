"""Local stability, block by block, each by the simplest exact argument that applies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.signs import POSITIVE, Signs
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium, is_free, named_point
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.invasion import invaders
from symbolic_epi._analysis.local.everywhere import Proof, Pruning, best_pruning, stable_block, stable_blocks
from symbolic_epi._analysis.local.families import kind_of
from symbolic_epi._analysis.local.instability import Findings, invasions, own_instabilities
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.reproduction import controlled, strain_numbers
from symbolic_epi._analysis.spectrum import blocks, factored, jacobian_values, name_minors
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.thresholds import condition
from symbolic_epi._analysis.totals import conserved_totals
from symbolic_epi._proof import conditions, membership
from symbolic_epi._proof import stability as kernel
from symbolic_epi._proof.conditions import Alternatives
from symbolic_epi._proof.spectral import has_z_pattern
from symbolic_epi._proof.stability import Verdict
from symbolic_epi._proof.theorem import Criterion, Theorem
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Condition

Method = Literal["number", "m-matrix", "coefficients", "parametrisation"]


@dataclass(frozen=True)
class Argument:
    block: tuple[int, ...]
    method: Method
    verdict: Theorem[Verdict]
    number: Number | None = None
    proof: Proof | None = None
    pruning: Pruning | None = None


def numbers_at(study: Study, absent: Absent) -> list[Number]:
    """The reproduction numbers that decide whether the absent states can grow."""
    if is_free(study, absent):
        return strain_numbers(study)
    return (optional(invaders, study, absent) or []) if absent else []


@step
def signs_where_it_exists(study: Study, absent: Absent) -> Signs:
    return equilibrium(study, absent).rest.value.existing()


@step
def argument(study: Study, absent: Absent, block: tuple[int, ...]) -> Argument:
    rest, signs = named_point(study, absent), signs_where_it_exists(study, absent)
    states = {rest.value.dynamics.live[i] for i in block}
    for number in numbers_at(study, absent):
        if set(number.states) == states:
            return Argument(block, "number", kernel.by_radius(number.radius), number)
    negated = [[-entry for entry in row] for row in matrices.part(jacobian_values(study, absent), block)]
    is_cooperative = len(block) > 2 and is_free(study, absent) and has_z_pattern(signs, negated)
    if is_cooperative and (verdict := optional(kernel.by_m_matrix, rest, block)):
        return Argument(block, "m-matrix", verdict)
    plain = optional(lambda: kernel.by_factors(factored(study, absent, block).theorem))
    if plain and all(signs.glance(need.numerator) == POSITIVE == signs(need.denominator) for need in plain.value.needs):
        return Argument(block, "coefficients", plain)
    is_present = not is_free(study, absent) and states.isdisjoint(absent)
    if is_present and (proof := optional(stable_block, study, absent, block)):
        return Argument(block, "parametrisation", membership.at_rest(rest, proof.block), proof=proof)
    for factor in factored(study, absent, block).formulas:
        optional(name_minors, study, absent, factor)
    theorem = factored(study, absent, block).theorem
    if plain and is_present and len(block) > 1 and (pruning := best_pruning(study, absent, theorem)):
        fewer = optional(membership.with_fewer_needs, theorem, pruning.family, pruning.coefficients, pruning.orders)
        if fewer and not all(x in fewer.value.needs or signs.shows(x, POSITIVE) for x in plain.value.needs):
            return Argument(block, "coefficients", fewer, pruning=pruning)
    return Argument(block, "coefficients", plain or kernel.by_factors(theorem))


def arguments(study: Study, absent: Absent) -> list[Argument]:
    return [argument(study, absent, block) for block in blocks(study, absent)]


def _numbers(study: Study, absent: Absent) -> list[Number]:
    whole = optional(controlled, study) if is_free(study, absent) else None
    return [*filter(None, [whole]), *numbers_at(study, absent), *strain_numbers(study)]


@step
def stability_criteria(study: Study, absent: Absent) -> Theorem[Alternatives]:
    verdicts, totals = [found.verdict for found in arguments(study, absent)], []
    if any(verdict.value.zeros for verdict in verdicts):
        totals = conserved_totals(study, named_point(study, absent).value.dynamics.live, absent)
    return kernel.stable(verdicts, totals)


@step
def stable(study: Study, absent: Absent) -> Theorem[Condition]:
    try:
        signs, criteria = signs_where_it_exists(study, absent), stability_criteria(study, absent)
    except Undecided:
        if is_free(study, absent) or not (found := optional(_without_formula, study, absent)):
            raise
        return found
    return condition(study, signs, criteria, _numbers(study, absent))


def _without_formula(study: Study, absent: Absent) -> Theorem[Condition]:
    proved = [proof.block for proof in stable_blocks(study, absent)]
    live = setting(study).dynamics.live
    totals = conserved_totals(study, live, absent) if any(block.value.zeros for block in proved) else []
    return conditions.stated(membership.always_stable(proved, kind_of(study, absent), totals), Condition(((),)))


def is_stable_within(study: Study, absent: Absent) -> bool:
    """Whether it is proved always stable against changes in the states that are present."""
    if (found := optional(arguments, study, absent)) is None:
        return optional(stable_blocks, study, absent) is not None
    signs, live = signs_where_it_exists(study, absent), setting(study).dynamics.live
    own = (argument for argument in found if live[argument.block[0]] not in absent)
    return all(signs.shows(need, POSITIVE) for argument in own for need in argument.verdict.value.needs)


def refutations(study: Study, absent: Absent, wanted: tuple[Criterion, ...] = ()) -> Iterator[Findings]:
    """Values that meet the `wanted` criteria, at which the equilibrium exists and is unstable."""
    yield invasions(study, absent, wanted)
    if not is_stable_within(study, absent):
        yield own_instabilities(study, absent, wanted)


@step
def unstable(study: Study, absent: Absent) -> Theorem[Condition]:
    criteria = kernel.unstable([found.verdict for found in arguments(study, absent)])
    return condition(study, signs_where_it_exists(study, absent), criteria, _numbers(study, absent))
