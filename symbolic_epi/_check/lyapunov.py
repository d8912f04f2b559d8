"""Claims that a function is least at an equilibrium, and does not grow along solutions in the region."""

from collections.abc import Sequence
from dataclasses import replace

from symbolic_epi._algebra.signs import NIL
from symbolic_epi._analysis import volterra
from symbolic_epi._analysis.absorbing import perron
from symbolic_epi._analysis.absorbing.sharper import sharpest
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium, is_free
from symbolic_epi._analysis.results import formulas_in
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._check.ascents import refuted_function, stated_region
from symbolic_epi._check.language import Cases, Lyapunov
from symbolic_epi._check.logic import criteria_of, reproduction_numbers, where_all_exist
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.refuting import place_of
from symbolic_epi._check.verdicts import Verdict, holds
from symbolic_epi._errors import InputError
from symbolic_epi._proof import identities
from symbolic_epi._proof.region import slopes_of
from symbolic_epi._syntax.reasons import Reason, Undecided
from symbolic_epi._syntax.tree import Expr, Sym, add, names, reachable


def _function(reading: Reading, claim: Lyapunov, place: Absent) -> Expr:
    """A coordinate keeps its name if it has one, so that it is seen to be a coordinate."""
    study, field, known = reading.study, reading.field, dict[str, Expr]()
    for state, value in equilibrium(study, place).rest.value.coordinates.items():
        if (index := value.as_variable()) is not None and field.atoms[index].name:
            known[f"@{claim.place}[{state}]"] = Sym(field.atoms[index].name)
    function = reading.formula(claim.function, known)
    if study.states.keys().isdisjoint(field.symbols(field.expand(field.read(function)))):
        raise InputError("the function uses no state", "Write it in the states, as in lyapunov(dfe, E + I).")
    return function


def _proved(reading: Reading, place: Absent, function: Expr, given: Cases) -> Verdict:
    study = reading.study
    if is_free(study, place):
        cases = criteria_of(reading, given, reproduction_numbers(reading, ()), True) or [[]]
        verdict = holds([perron.never_grows(study, function, [*case, *reading.provided]) for case in cases])
        return _in_region(study, verdict)
    return _with_infection(reading, place, function, given, False)[0]


def _in_region(study: Study, verdict: Verdict) -> Verdict:
    region = stated_region(study)
    return replace(verdict, notes=(Reason("this is in the absorbing region, where {}", region),) if region else ())


def _with_infection(
    reading: Reading, place: Absent, function: Expr, given: Cases, once_settled: bool
) -> tuple[Verdict, list[tuple[str, ...]]]:
    theorem, totals = volterra.never_grows(reading.study, place, reading.field.read_terms(function), once_settled)
    cases = criteria_of(reading, given, reproduction_numbers(reading, [place]), True) if theorem.provided else [[]]
    return holds(identities.follows(where_all_exist(reading, [place]), cases, [theorem.provided], [theorem])), totals


def _is_fixed(study: Study, members: Sequence[str]) -> bool:
    """Whether the region holds the sum of these states at one value."""
    if (region := optional(sharpest, study)) is None:
        return False
    rows = (slopes_of(region.value.dynamics, room) for room, sign in region.value.facts.items() if sign == NIL)
    return any(slopes.keys() == {*members} and len({*slopes.values()}) == 1 for slopes in rows)


def lyapunov_verdict(reading: Reading, claim: Lyapunov) -> Verdict:
    study, place, given = reading.study, place_of(reading, f"{claim.place}.lyapunov"), claim.given or [[]]
    if reading.at not in (None, place) and not is_free(study, reading.at or ()):
        state = next(iter(study.model.states))
        remedy = f"Use the coordinates of {claim.place}, such as {claim.place}[{state}]."
        raise InputError("the claim uses another equilibrium with infection", remedy)
    compared = list(formulas_in([test for case in given for test in case if not isinstance(test, str)]))
    if not set(study.model.states).isdisjoint([*names(*compared), *reachable(compared, study.model.where)]):
        raise InputError(
            "the condition uses a state", "A condition is on the parameters; the region bounds the states."
        )
    function = _function(reading, claim, place)
    try:
        return _proved(reading, place, function, given)
    except Undecided as failure:
        reason = Reason("no proof was found ({}), and no counterexample", failure.reason)
    settled = None if is_free(study, place) else optional(_with_infection, reading, place, function, given, True)
    if settled and all(_is_fixed(study, members) for members in settled[1]):
        return _in_region(study, settled[0])
    verdict = optional(refuted_function, reading, place, function, given) or Verdict("undecided", reason)
    if settled:  # papers often take the population as constant from the start
        totals = [add(*map(Sym, members)) for members in settled[1]]
        note = Reason("it holds once {} can be taken as constant, as in the limit of every solution", totals)
        return replace(verdict, notes=(note,))
    return verdict
