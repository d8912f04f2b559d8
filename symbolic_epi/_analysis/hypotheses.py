"""The five conditions of van den Driessche and Watmough, for the split that is in use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE
from symbolic_epi._analysis.generation import generation, new_values, setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.new_infections import split
from symbolic_epi._analysis.stability import arguments, stability_criteria
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Splitter, Term, every_term, terms
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import hypotheses as kernel
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason
from symbolic_epi._syntax.tree import Sym

Standing = Literal["holds", "restricted", "fails", "undecided"]


@dataclass(frozen=True)
class Hypothesis:
    """One that is `restricted` holds on the region, or in the sense, that the remark gives."""

    label: str
    standing: Standing
    remark: Reason | None = None


@step
def hypotheses(study: Study) -> list[Hypothesis]:
    found = optional(generation, study)
    dynamics, gains = setting(study).dynamics, new_values(study, found.split if found else split(study))

    def judged(
        label: str, check: Callable[..., Theorem[None]], fault: Callable[[Study], Hypothesis | None]
    ) -> Hypothesis:
        if optional(check, dynamics, gains):
            return Hypothesis(label, "holds")
        return optional(fault, study) or Hypothesis(label, "undecided")

    return [
        judged("A1", kernel.gains_are_not_negative, _signs),
        judged("A2", kernel.nothing_leaves_an_empty_state, _empty_states),
        Hypothesis("A3", "holds"),  # by the choice of the split
        judged("A4", kernel.no_infection_from_outside, _invariance),
        _stability(study),
    ]


def _signs(study: Study) -> Hypothesis | None:
    """(A1) Transitions are sorted into gains and losses by their sign, so only the new infections can fail it."""
    found = optional(generation, study)
    new, signs, restricted = (found.split if found else split(study)).new, setting(study).dynamics.signs, None
    for state, formula in new.items():
        if not signs.shows(study.field.read_terms(formula), NONNEGATIVE):
            for term in Splitter(study).terms(state, formula):
                if signs(term.value) in (NEGATIVE, NONPOSITIVE) and not found:
                    return Hypothesis("A1", "fails", Reason("the new infection {} is negative", term.formula))
                if not signs.shows(term.value, NONNEGATIVE):
                    restricted = restricted or formula
    if restricted:
        return Hypothesis("A1", "restricted", Reason("where new infections such as {} are not negative", restricted))
    return None


def drains_when_empty(study: Study) -> list[Term]:
    """The losses that go on when their own state is 0."""
    dynamics, found = setting(study).dynamics, []
    for term in every_term(study):
        if not term.gain and any(term.state not in flow.carriers for flow in term.flows):
            rate = optional(dynamics.face([term.state]), dynamics.rates[term.state])
            if rate is not None and not dynamics.signs.shows(rate, NONNEGATIVE):
                found.append(term)
    return found


def _empty_states(study: Study) -> Hypothesis | None:
    """(A2) Nothing leaves an empty state. The user's own split can break this where the equations do not."""
    dynamics, found = setting(study).dynamics, optional(generation, study)
    if draining := drains_when_empty(study):
        term = draining[0]
        return Hypothesis(
            "A2", "fails", Reason("the term {} leaves {} even when it is empty", term.size, Sym(term.state))
        )
    for state, formula in (found.split if found else split(study)).moves.items():
        empty = dynamics.face([state])(study.field.read_terms(formula))
        for term in (
            Splitter(study).terms(state, formula) if empty and not dynamics.signs.shows(empty, NONPOSITIVE) else ()
        ):
            if term.gain and any(state not in flow.carriers for flow in term.flows):
                remark = Reason("the transition {} leaves {} even when it is empty", term.size, Sym(state))
                return Hypothesis("A2", "fails", remark)
    for state, own in terms(study).items():
        face = dynamics.face([state])
        if dynamics.signs.shows(face(dynamics.rates[state]), NONNEGATIVE):
            continue
        for term in own:
            if term.gain and not dynamics.signs.shows(face(term.value), NONNEGATIVE):
                return Hypothesis("A2", "restricted", Reason("where terms such as {} are not negative", term.formula))
    return None


def _invariance(study: Study) -> Hypothesis | None:
    """(A4) Without infection, no infected state gains or loses anything."""
    sick, found = infected(study).states, optional(generation, study)
    face, chosen = setting(study).dynamics.face(sick), found.split if found else split(study)
    for state in sick:
        for formula in (study.model.equations[state], chosen.new[state]):
            for term in Splitter(study).terms(state, formula) if face(study.field.read_terms(formula)) else ():
                if not study.field.is_zero(face(term.value)):
                    return Hypothesis(
                        "A4", "fails", Reason("the term {} changes {} when nobody is infected", term.size, Sym(state))
                    )
    return None


def _stability(study: Study) -> Hypothesis:
    """(A5) V is an M-matrix, and the blocks of the uninfected states are stable."""
    sick, found = infected(study).states, optional(generation, study)
    every = optional(arguments, study, sick)
    if found is None or every is None:
        return Hypothesis("A5", "undecided")
    signs, live = found.ngm.value.signs, found.rest.value.dynamics.live
    verdicts = [argument.verdict.value for argument in every if live[argument.block[0]] not in sick]
    for need in (need for verdict in verdicts for need in verdict.needs if not signs.shows(need, POSITIVE)):
        if not signs(need) & POSITIVE:
            return Hypothesis(
                "A5", "fails", Reason("the uninfected states are unstable, as {} is not positive", writer(study)(need))
            )
        return Hypothesis("A5", "restricted", Reason("where the uninfected states are stable, as found below"))
    if any(verdict.zeros for verdict in verdicts):
        if optional(stability_criteria, study, sick) is None:  # which shows that conserved totals account for them
            return Hypothesis("A5", "undecided")
        return Hypothesis(
            "A5", "restricted", Reason("apart from the eigenvalue 0 along the continuum of disease-free states")
        )
    return Hypothesis("A5", "holds")
