"""Infection that enters from outside: the terms that bring it, and the parameters that switch it off."""

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._analysis.advice import set_to_zero
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.setting import written_setting
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.terms import Flow, Term, every_term, monomial_value, terms
from symbolic_epi._analysis.writing import writer
from symbolic_epi._syntax.reasons import Reason
from symbolic_epi._syntax.tree import Expr


def outside_flows(study: Study, term: Term) -> list[Flow]:
    """The parts of an infected state's gain that need no infected state."""
    sick = set(infected(study).states)
    return [flow for flow in term.flows if term.gain and term.state in sick and sick.isdisjoint(flow.carriers)]


def outside_terms(study: Study) -> list[Term]:
    return [term for state in infected(study).states for term in terms(study)[state] if outside_flows(study, term)]


def outside_part(study: Study, term: Term) -> Expr:
    """The term as it is written, or what is left of it without infection if it holds a contact too."""
    if len(outside_flows(study, term)) == len(term.flows):
        return term.size
    return writer(study)(written_setting(study).dynamics.face(infected(study).states)(term.value))


def _stopped_by(study: Study, parameter: str) -> list[tuple[Term, Flow]] | None:
    """The flows that vanish with the parameter. None if one of them divides by it."""
    field, index = study.field, study.field.index(parameter)
    at_zero, stopped = Point(written_setting(study).dynamics.signs, {index: field.zero}, longest_sum=1), []
    for term in (term for term in every_term(study) if index in field.symbols(term.value)):
        for flow in term.flows:
            if (value := optional(at_zero, monomial_value(study, (*flow.rate, *flow.key)))) is None:
                return None
            stopped += [] if value else [(term, flow)]
    return stopped


def _switch(study: Study, term: Term, flow: Flow) -> str | None:
    """A parameter of an outside flow that stops no flow of another kind, and no recruitment; the fewer the better."""
    every = [flow for term in outside_terms(study) for flow in outside_flows(study, term)]
    kinds, live = {flow.key for flow in every}, written_setting(study).dynamics.live
    used, counts = study.field.symbols(monomial_value(study, (*flow.rate, *flow.key))), {}

    def is_needed(term: Term, flow: Flow) -> bool:
        is_recruitment = term.gain and not flow.carriers and term.state in live and not outside_flows(study, term)
        return is_recruitment or flow.key not in kinds

    for name in in_order(study, (name for name in study.model.parameters if study.field.index(name) in used)):
        stopped = _stopped_by(study, name) or []
        if (term, flow) in stopped and not any(is_needed(*pair) for pair in stopped):
            counts[name] = len(stopped)
    return min(counts, key=counts.__getitem__, default=None)


def _switches(study: Study, chosen: list[Term]) -> list[str] | None:
    found = [_switch(study, term, flow) for term in chosen for flow in outside_flows(study, term)]
    return None if None in found else list(dict.fromkeys(filter(None, found)))


def outside_rate(study: Study, term: Term) -> str | None:
    """The parameter that switches off all that the term brings from outside, if one does."""
    found = _switches(study, [term]) or []
    return found[0] if len(found) == 1 else None


def remedy(study: Study) -> Reason:
    outside = outside_terms(study)
    if switches := _switches(study, outside):
        return Reason("To analyse the model without infection from outside, {}", set_to_zero(study.model, switches))
    parts = list(dict.fromkeys(outside_part(study, term) for term in outside))
    return Reason("To analyse the model without infection from outside, take {} out of the equations", parts)
