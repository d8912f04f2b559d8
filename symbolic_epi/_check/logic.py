"""Claims that are conditions: the order in which proofs and counterexamples are tried, and what is then said."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from symbolic_epi._algebra.budget import STEP_WORK
from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.endemic import Absent, absence
from symbolic_epi._analysis.reproduction import basic, controlled
from symbolic_epi._analysis.results import formulas_in
from symbolic_epi._analysis.stability import refutations
from symbolic_epi._analysis.study import optional
from symbolic_epi._check.attraction import by_rival, sharper_theorems
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.refuting import by_example, by_sampling, stabilities
from symbolic_epi._check.spelling import spelled_out
from symbolic_epi._check.verdicts import Repair, Sample, Verdict, decided
from symbolic_epi._proof.claims import conditions
from symbolic_epi._proof.claims.conditions import Context, Implied, sited
from symbolic_epi._proof.theorem import Criterion, Theorem
from symbolic_epi._syntax.claims import Cases, Implication, Logical, tests_in
from symbolic_epi._syntax.reasons import Code, NoResult, Reason, Undecided, sentence
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Compare, Condition, Sym, size, substitute

_MOST_CASES = 3


def _proof(reading: Reading, implication: Implication) -> Theorem[Implied]:
    meter = reading.field.meter
    try:
        with meter.attempt(STEP_WORK // 2):
            return conditions.implied(reading.meaning, implication)
    except Undecided:
        if not (others := sharper_theorems(reading, implication)):
            raise
    with meter.attempt(STEP_WORK // 2):
        return conditions.implied(reading.meaning, implication, others)


def _narrowings(reading: Reading, given: Cases, place: Absent) -> Iterator[tuple[Criterion, ...]]:
    """Criteria within which to search, each of which implies as much of the given condition as is known in symbols."""
    yield ()
    context = Context(reading.meaning, [place])
    for case in sited(reading.meaning, given)[:_MOST_CASES]:
        found = optional(context.assumed, [item for item in case if not (item.is_existence and item.site == place)])
        yield from map(tuple, filter(None, (found or [])[:_MOST_CASES]))


def _refuted(reading: Reading, implication: Implication, thorough: bool) -> Verdict | None:
    """Unless `thorough`, only by the unstable equilibria that the analysis of stability finds anyway."""
    suspects: list[Sample] = []
    words = (".stable", ".globally_stable") if thorough else (".stable",)
    for test, place in stabilities(reading, implication.then).items():
        if len(implication.then) == 1 and test.endswith(words) and not reading.meaning.absence(place):
            for wanted in _narrowings(reading, implication.given, place) if thorough else [()]:
                for found in refutations(reading.study, place, wanted):
                    suspects += found.suspects
                    if verdict := by_example(reading, implication, test, found.confirmed):
                        return verdict
    if not thorough:
        return None
    return by_sampling(reading, implication, suspects) or optional(by_rival, reading, implication)


def logical_verdict(reading: Reading, claim: Logical) -> Verdict:
    proofs, open_reason = [], None
    for implication in claim.implications:
        if refuted := _refuted(reading, implication, False):
            return _with_true_condition(reading, claim, refuted)
        try:
            proofs.append(_proof(reading, implication))
            continue
        except Undecided as failure:
            open_reason = failure.reason
        if refuted := _refuted(reading, implication, True):
            return _with_true_condition(reading, claim, refuted)
    if open_reason is None:
        return _unless_empty(reading, claim, decided(conditions.holds(reading.meaning, proofs)))
    reason = Reason("no proof was found ({}), and no counterexample", open_reason)
    both = [*claim.then, *(claim.given or ())]
    is_global = any(isinstance(x, str) and x.endswith(".globally_stable") for x in tests_in(both))
    count = 0 if is_global else len(reading.sampled)  # samples test only local stability
    evidence = Reason("it is not contradicted at any of {} sample points, over many orders of magnitude", count)
    return Verdict("undecided", reason, evidence=evidence if count else None)


def _unless_empty(reading: Reading, claim: Logical, verdict: Verdict) -> Verdict:
    """What is claimed under a condition that is never met is true, but is not what its author meant."""
    meaning, forth = reading.meaning, claim.implications[0]

    def is_never_met(given: Cases, *sites: conditions.Site) -> bool:
        with reading.field.meter.attempt(STEP_WORK // 4):
            return bool(optional(conditions.is_never_met, meaning, given, sites))

    for implication in claim.implications:
        directions = [x.test for case in sited(meaning, implication.then) for x in case if x.site == "threshold"]
        cases = implication.given if directions else []
        is_off = any(is_never_met([case], "threshold") and not is_never_met([case]) for case in cases)
        if is_off and optional(_proof, reading, Implication([[]], [directions])) is None:
            reason = Reason("a bifurcation is judged on the threshold, and there the condition is never met")
            return Verdict("undecided", reason)
    if claim.given is None:
        return verdict
    if meaning.provided and any(is_never_met([case]) for case in forth.given):
        return Verdict("undecided", Reason("the results that it names are not known where its condition is met"))
    claimed = [item.site for case in sited(meaning, forth.then) for item in case]
    if claim.link == "iff":
        return replace(verdict, notes=_where_it_exists(reading, forth, claimed))
    if is_never_met(forth.given):
        return replace(verdict, notes=(Reason("it says nothing, as its condition is never met"),))
    empty = [site for site in dict.fromkeys(claimed) if isinstance(site, tuple) and is_never_met(forth.given, site)]
    if empty and {*empty} == {*claimed}:
        note = Reason("it says nothing, as its condition is never met where the equilibrium exists")
    else:
        note = Reason("a part of it says nothing, as its condition is never met where the equilibrium exists")
    return replace(verdict, notes=(note,)) if empty else verdict


def _where_it_exists(
    reading: Reading, forth: Implication, claimed: Sequence[conditions.Site | None]
) -> tuple[Reason, ...]:
    """`endemic.stable iff R0 > 1/2` is true of the SIR model, but does not confirm that threshold."""
    for test, place in stabilities(reading, forth.then).items():
        name = test.rpartition(".")[0]
        existence = optional(reading.meaning.evidence.existence, place) if place in claimed else None
        if existence and optional(_proof, reading, Implication(forth.given, [[f"{name}.exists"]])) is None:
            return (Reason("this is only where {} exists, which is where {}", Code(name), existence.value),)
    return ()


def _with_true_condition(reading: Reading, claim: Logical, verdict: Verdict) -> Verdict:
    (first, *more), *others = claim.then
    for item in (item for case in sited(reading.meaning, claim.then) for item in case):
        place = item.site
        if place not in (None, "threshold") and not item.is_existence and not others and reading.meaning.absence(place):
            assert isinstance(place, tuple)
            reason = Reason("it speaks of something that does not exist: {}", absence(reading.study, place).reason)
            return replace(verdict, reason=reason, shows=None)
    if others or more or not isinstance(first, str) or first.startswith("bifurcation") or "globally" in first:
        return verdict
    try:
        true = reading.exact(first)
    except NoResult:
        return verdict
    if first.endswith(".exists") and not true.cases:
        why = catalogue.result(reading.study, reading.own, first.rpartition(".")[0]).reason
        return replace(verdict, correct=true, reason=why, shows=None)
    return replace(verdict, correct=true, repair=_repair(reading, claim, first, true))


def _repair(reading: Reading, claim: Logical, name: str, true: Condition) -> Repair | None:
    """The true condition in place of the claimed one, if it can be said in names that claims know."""
    study = reading.study
    results = {
        n.name: f"ngm.{word}" if word in reading.parser.own else word
        for word, n in (("R0", optional(basic, study)), ("Rc", optional(controlled, study)))
        if n and (word == "R0" or study.model.controls)
    }
    said = spelled_out(study, true, frozenset(results))
    if not any(true.cases) or _length(said) > 60:
        return None
    swapped = {old: Sym(new) for old, new in results.items()}
    condition = text(
        Condition(
            tuple(
                tuple(Compare(substitute(c.left, swapped), c.relation, substitute(c.right, swapped)) for c in case)
                for case in said.cases
            )
        )
    )
    that, whole = f"{name} {claim.link} {condition}", reading.parser.text
    start = whole.index(claim.link, len(name)) + len(claim.link) + 1 if claim.given else 0
    return Repair(
        sentence("the condition should be {}" if claim.given else "it needs the condition {}", condition),
        that,
        ((start, len(whole.rstrip())),),
    )


def _length(condition: Condition) -> int:
    return sum(map(size, formulas_in(condition)))
