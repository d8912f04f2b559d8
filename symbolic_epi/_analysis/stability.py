"""Local stability, block by block, each by the simplest exact argument that applies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.budget import STEP_WORK
from symbolic_epi._algebra.signs import POSITIVE, Signs
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium, is_free, named_point
from symbolic_epi._analysis.invasion import invaders
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.reproduction import controlled, strain_numbers
from symbolic_epi._analysis.setting import is_linear_loss
from symbolic_epi._analysis.solver import positive_moves
from symbolic_epi._analysis.spectrum import blocks, factored, jacobian_values, name_minors
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import every_term
from symbolic_epi._analysis.thresholds import condition
from symbolic_epi._analysis.totals import conserved_totals
from symbolic_epi._proof import stability as kernel
from symbolic_epi._proof.conditions import Alternatives
from symbolic_epi._proof.elimination import Cases, Problem, explore
from symbolic_epi._proof.spectral import has_z_pattern
from symbolic_epi._proof.stability import Verdict
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.tree import Condition

Method = Literal["number", "m-matrix", "coefficients", "parametrisation"]


@dataclass(frozen=True)
class Argument:
    block: tuple[int, ...]
    method: Method
    verdict: Theorem[Verdict]
    number: Number | None = None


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
    if not is_free(study, absent) and (verdict := optional(_by_parametrisation, study, absent, block)):
        return Argument(block, "parametrisation", verdict)
    for factor in factored(study, absent, block).formulas:
        optional(name_minors, study, absent, factor)
    return Argument(block, "coefficients", plain or kernel.by_factors(factored(study, absent, block).theorem))


@step
def parametrisation(study: Study, absent: Absent) -> Theorem[Cases]:
    """The equilibrium equations solved for rates of transmission and the like, with the infected states left free."""
    rest, field = named_point(study, absent).value, study.field
    flows = [flow for term in every_term(study) for flow in (*term.flows, *term.crowding)]
    tied = {symbol for flow in flows for index, _ in flow.key for symbol in field.atoms[index].symbols}
    for term in every_term(study):  # a rate at which a state is left keeps its place in the abbreviations
        for index in (index for flow in term.flows for index, _ in flow.rate):
            tied |= (
                field.atoms[index].symbols
                if is_linear_loss(study, term) or field.atoms[index].kind != "symbol"
                else set()
            )
    solvable = [field.index(name) for name in study.model.parameters if field.index(name) not in tied]
    empty = {state: x for state, x in rest.coordinates.items() if not x}
    return explore(rest.dynamics, Problem(empty, rest.positive, solvable=solvable), positive_moves)


def _by_parametrisation(study: Study, absent: Absent, block: tuple[int, ...]) -> Theorem[Verdict]:
    with study.field.meter.attempt(STEP_WORK // 2):
        return kernel.by_parametrisation(named_point(study, absent), block, parametrisation(study, absent))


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
    return condition(
        study, signs_where_it_exists(study, absent), stability_criteria(study, absent), _numbers(study, absent)
    )


@step
def unstable(study: Study, absent: Absent) -> Theorem[Condition]:
    criteria = kernel.unstable([found.verdict for found in arguments(study, absent)])
    return condition(study, signs_where_it_exists(study, absent), criteria, _numbers(study, absent))
