"""A claim fails if it speaks of something that is not there: a symbol, an equilibrium, or another result."""

from collections.abc import Collection

from symbolic_epi._proof.claims.meaning import Judgement, Meaning
from symbolic_epi._proof.naming import EQUILIBRIA
from symbolic_epi._proof.theorem import Theorem, require
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.claims import Logical, Lyapunov, tests_in
from symbolic_epi._syntax.reasons import Undefined, UndefinedInGeneral
from symbolic_epi._syntax.requests import parse_request


def has_unknown_name(meaning: Meaning, brought: Collection[str]) -> Theorem[Judgement]:
    """`brought` are the names that have a meaning beside the model's own."""
    require(bool(meaning.unknown_names(brought)), "the claim has a name that the model lacks")
    return meaning._judged("fails")


def named_results(meaning: Meaning) -> list[str]:
    form = meaning.claim.form
    tests = tests_in(form.given) if isinstance(form, Logical | Lyapunov) else []
    tests += tests_in(form.then) if isinstance(form, Logical) else []
    conditions = [test.partition("=")[0] for test in tests if isinstance(test, str)]
    return [*meaning.results, *conditions, *([form.place] if isinstance(form, Lyapunov) else [])]


def speaks_of_nothing(meaning: Meaning, failure: Undefined) -> Theorem[Judgement]:
    """The claim names an equilibrium that does not exist, or another result that `failure` found to be undefined.

    That is no fault if the claim only says what would follow from the equilibrium's existence. Nor is it if there is
    one at special values, and the claim has a condition that may pick those.
    """
    form, named = meaning.claim.form, named_results(meaning)
    given = tests_in(form.given) if isinstance(form, Logical | Lyapunov) else []
    for name in (name for name in named if parse_request(name).parts[0].word in EQUILIBRIA):
        if not name.endswith(".exists") and (absence := meaning.absence(place := meaning.place_of(name))):
            assumed = [meaning.place_of(test) for test in given if isinstance(test, str) and "." in test]
            require(place not in assumed and not (absence.provided and given), "the claim takes it to exist")
            return meaning._judged("fails", absence)
    require(bool(named) and not isinstance(failure, UndefinedInGeneral), "the result is undefined for all values")
    return meaning._judged("fails", trusts=[Trusted.UNDEFINED])
