"""The model with its controls at 0, of which R0 is the reproduction number."""

from collections.abc import Mapping

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ALLOWED, NIL
from symbolic_epi._analysis.advice import set_to_zero
from symbolic_epi._analysis.disease_free import susceptibles
from symbolic_epi._analysis.generation import Endless, generation, require_exits, tidied
from symbolic_epi._analysis.study import Study, step
from symbolic_epi._analysis.totals import conserved_totals, total_value
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import spectral
from symbolic_epi._proof.spectral import Regular
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Undecided, Undefined


@step
def without_controls(study: Study) -> Theorem[Regular]:
    found = generation(study)
    if not study.model.controls:
        return found.ngm
    try:
        linear = spectral.without_controls(found.ngm, study.model.controls, _free_point(study))
        require_exits(study, linear.value)
        return spectral.regular(linear, *tidied(study, linear.value, name_sums=False))
    except Endless as endless:
        raise Undefined("with the controls at 0, {}", endless.reason) from None
    except Undecided as failure:
        advice = set_to_zero(study.model, study.model.controls)
        raise Undecided("with the controls at 0, {}. To analyse that model, {}", failure.reason, advice) from None


def _free_point(study: Study) -> dict[str, Rat]:
    """The limit of the disease-free equilibrium, unless a control is what decides where a closed population rests."""
    field, found = study.field, generation(study)
    rest, signs = found.rest.value, found.setting.dynamics.signs
    off = Point(signs, {field.index(name): field.zero for name in study.model.controls}, longest_sum=1)
    for bound in found.setting.bounds:
        if not signs.shows(off(signs.difference(bound.comparison)), ALLOWED[bound.comparison.relation] | NIL):
            raise Undecided("the assumption {} may fail", bound.comparison)
    limit = {state: off(x) for state, x in rest.coordinates.items()}
    if study.model.disease_free or _freedom(study, limit, off) == _freedom(study, rest.coordinates, None):
        return limit
    point = dict.fromkeys(limit, field.zero)
    totals = conserved_totals(study, rest.dynamics.live, found.ngm.value.infected)
    for total in totals:  # with nothing to move them, all stay susceptible
        hosts = [state for state in susceptibles(study) if state in total]
        point |= {state: total_value(study, total, limit) / total[state] for state in hosts[:1]}
    point |= {state: x for state, x in limit.items() if not any(state in total for total in totals)}
    if not all(point[state] for state in susceptibles(study)):
        raise Undecided("the disease-free states may form a continuum that the controlled model does not have")
    return {state: writer(study).tidy(x) for state, x in point.items()}


def _freedom(study: Study, point: Mapping[str, Rat], off: Point | None) -> int:
    """In how many directions the uninfected states are at rest to first order."""
    found = generation(study)
    dynamics = found.setting.dynamics
    healthy = [state for state in dynamics.live if state not in found.ngm.value.infected]
    rates = (off(dynamics.rates[state]) if off else dynamics.rates[state] for state in healthy)
    J = dynamics.derivatives(dynamics.point(point), rates, healthy)
    return len(healthy) - len(matrices.echelon(study.field, J)[1])
