"""A claim fails if it speaks of something that is not there: a symbol, an equilibrium, or another result."""

from collections.abc import Collection

from symbolic_epi._proof.claims.meaning import Judgement, Meaning
from symbolic_epi._proof.naming import EQUILIBRIA
from symbolic_epi._proof.theorem import Theorem, require
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.claims import Cases, Logical, Lyapunov, sides_in, tests_in
from symbolic_epi._syntax.reasons import NoResult, Undefined, UndefinedInGeneral
from symbolic_epi._syntax.requests import parse_request


def has_unknown_name(meaning: Meaning, brought: Collection[str]) -> Theorem[Judgement]:
    """`brought` are the names that have a meaning beside the model's own."""
    require(bool(meaning.unknown_names(brought)), "the claim has a name that the model lacks")
    return meaning._judged("fails")


def named_results(meaning: Meaning) -> list[str]:
    form = meaning.claim.form
    if isinstance(form, Lyapunov):
        return [*meaning.results, *sorted(_names_in(meaning, form.given)), form.place]
    cases = [*form.then, *(form.given or ())] if isinstance(form, Logical) else None
    return [*meaning.results, *sorted(_names_in(meaning, cases))]


def _is_undefined(meaning: Meaning, name: str) -> bool:
    try:
        meaning.evidence.result(name)
    except NoResult as failure:
        return isinstance(failure, Undefined)
    return False


def _names_in(meaning: Meaning, cases: Cases | None) -> set[str]:
    named = {test.partition("=")[0] for test in tests_in(cases) if isinstance(test, str)}
    return named | {*meaning.results_in(*sides_in(cases))}


def speaks_of_nothing(meaning: Meaning, failure: Undefined) -> Theorem[Judgement]:
    """The claim names an equilibrium that does not exist, or another result that `failure` found to be undefined.

    That is no fault in a hypothesis, or in one of several alternatives. Nor is it if there is such an equilibrium at
    special values, and the claim has a condition that may pick those.
    """
    form, named = meaning.claim.form, named_results(meaning)
    given = form.given if isinstance(form, Logical | Lyapunov) else None
    if isinstance(form, Logical | Lyapunov):
        named = [name for name in named if _is_undefined(meaning, name)]
        is_needed = isinstance(form, Lyapunov) or all(_names_in(meaning, [case]) & {*named} for case in form.then)
        require(is_needed and _names_in(meaning, given).isdisjoint(named), "the claim takes it to exist")
    for name in (name for name in named if parse_request(name).parts[0].word in EQUILIBRIA):
        if absence := meaning.absence(place := meaning.place_of(name)):
            assumed = [meaning.place_of(test) for test in tests_in(given) if isinstance(test, str) and "." in test]
            require(place not in assumed and not (absence.provided and given), "the claim takes it to exist")
            return meaning._judged("fails", absence)
    require(bool(named) and not isinstance(failure, UndefinedInGeneral), "the result is undefined for all values")
    return meaning._judged("fails", trusts=[Trusted.UNDEFINED])
