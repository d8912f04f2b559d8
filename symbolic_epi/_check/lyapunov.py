"""Claims that a function is least at an equilibrium, and does not grow along solutions in the region."""

from dataclasses import replace

from symbolic_epi._analysis import volterra
from symbolic_epi._analysis.absorbing import perron
from symbolic_epi._analysis.absorbing.sharper import sharpest
from symbolic_epi._analysis.equilibria import is_free
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._check.ascents import refuted_function, stated_region
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.verdicts import Verdict, decided
from symbolic_epi._errors import InputError
from symbolic_epi._proof.claims import lyapunov as kernel
from symbolic_epi._proof.claims.conditions import is_never_met
from symbolic_epi._syntax.claims import Lyapunov, sides_in
from symbolic_epi._syntax.reasons import Reason, Undecided
from symbolic_epi._syntax.tree import Expr, Sym, add, names, reachable


def _of_the_free_point(reading: Reading, function: Expr) -> Verdict:
    study, meaning = reading.study, reading.meaning
    cases = kernel.hypotheses(meaning) or [[]]
    theorems = [perron.never_grows(study, function, [*case, *meaning.provided]) for case in cases]
    return _in_region(study, decided(kernel.holds(meaning, theorems, sharpest(study))))


def _in_region(study: Study, verdict: Verdict) -> Verdict:
    region = stated_region(study)
    return replace(verdict, notes=(Reason("this is in the absorbing region, where {}", region),) if region else ())


def lyapunov_verdict(reading: Reading, claim: Lyapunov) -> Verdict:
    verdict, place = _verdict(reading, claim), reading.meaning.place_of(claim.place)
    sites = [] if is_free(reading.study, place) else [place]
    if verdict.verdict == "holds" and claim.given and optional(is_never_met, reading.meaning, claim.given, sites):
        return replace(verdict, notes=(Reason("it says nothing, as its condition is never met"),))
    return verdict


def _verdict(reading: Reading, claim: Lyapunov) -> Verdict:
    study, meaning, given = reading.study, reading.meaning, claim.given or [[]]
    if meaning.endemic not in (None, place := meaning.place_of(claim.place)):
        state = next(iter(study.model.states))
        remedy = f"Use the coordinates of {claim.place}, such as {claim.place}[{state}]."
        raise InputError("the claim uses another equilibrium with infection", remedy)
    compared = sides_in(given)
    if not set(study.model.states).isdisjoint([*names(*compared), *reachable(compared, study.model.where)]):
        raise InputError(
            "the condition uses a state", "A condition is on the parameters; the region bounds the states."
        )
    function = kernel.function_of(meaning)
    if study.states.keys().isdisjoint(reading.field.symbols(reading.field.expand(reading.field.read(function)))):
        raise InputError("the function uses no state", "Write it in the states, as in lyapunov(dfe, E + I).")
    value = reading.field.read_terms(function)
    try:
        if is_free(study, place):
            return _of_the_free_point(reading, function)
        return decided(kernel.holds(meaning, [volterra.never_grows(study, place, value, False)[0]], None))
    except Undecided as failure:
        reason = Reason("no proof was found ({}), and no counterexample", failure.reason)
    settled = None if is_free(study, place) else optional(volterra.never_grows, study, place, value, True)
    if settled and (theorem := optional(kernel.holds, meaning, [settled[0]], optional(sharpest, study))):
        return _in_region(study, decided(theorem))
    verdict = optional(refuted_function, reading, place, given) or Verdict("undecided", reason)
    if settled and optional(kernel.is_enough, meaning, [settled[0]]):  # papers often take the population as constant
        totals = [add(*map(Sym, members)) for members in settled[1]]
        note = Reason("it holds once {} can be taken as constant, as in the limit of every solution", totals)
        return replace(verdict, notes=(note,))
    return verdict
