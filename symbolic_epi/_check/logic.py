"""Claims that are conditions: inequalities, existence and stability, and one condition given another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from symbolic_epi._algebra.budget import STEP_WORK
from symbolic_epi._algebra.signs import ALLOWED, ANY, NEGATIVE, POSITIVE, Signs
from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.bifurcation import centre
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium, exists, is_free
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.reproduction import basic, controlled, strain_numbers
from symbolic_epi._analysis.results import formulas_in
from symbolic_epi._analysis.stability import numbers_at, refutations
from symbolic_epi._analysis.study import optional
from symbolic_epi._check.language import Cases, Logical, Test
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.refuting import by_example, by_sampling, is_existence, place_of, sample_count
from symbolic_epi._check.spelling import spelled_out
from symbolic_epi._check.verdicts import Repair, Sample, Verdict, holds
from symbolic_epi._proof import identities
from symbolic_epi._proof.conditions import assuming, meaning
from symbolic_epi._proof.theorem import Criterion, Theorem
from symbolic_epi._syntax.reasons import NoResult, Reason, Undecided, sentence
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import ONE, Compare, Condition, Sym, size, substitute

Criteria = list[list[Criterion]]
_MOST_CASES = 3
_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}


def reproduction_numbers(reading: Reading, places: Sequence[Absent]) -> list[Number]:
    study = reading.study
    wholes = filter(None, (optional(find, study) for find in (controlled, basic)))
    wholes_and_parts = [number for whole in wholes for number in (whole, *whole.parts)]
    return [
        *wholes_and_parts,
        *strain_numbers(study),
        *(n for at in places for n in optional(numbers_at, study, at) or ()),
    ]


def _of_comparison(
    reading: Reading, comparison: Compare, numbers: Sequence[Number], is_result: bool = False
) -> Criteria:
    field, (left, right) = reading.field, (comparison.left, comparison.right)
    if left == ONE and comparison.relation in _MIRRORED:
        return _of_comparison(reading, Compare(right, _MIRRORED[comparison.relation], ONE), numbers, is_result)  # type: ignore[arg-type]
    value = field.read(left) if is_result else reading.value(left)
    for number in (number for number in numbers if right == ONE and field.equal(value, number.radius.value.value)):
        if number.parts and comparison.relation in (">", ">=", "<="):
            each = [
                _of_comparison(reading, Compare(p.symbol, comparison.relation, ONE), numbers, True)
                for p in number.parts
            ]
            return _all(each) if comparison.relation == "<=" else [case for part in each for case in part]
        return [meaning(reading.signs, Compare(number.symbol, comparison.relation, ONE), [number.radius])]
    return [[(value - (field.read(right) if is_result else reading.value(right)), ALLOWED[comparison.relation])]]


def _all(parts: Sequence[Criteria]) -> Criteria:
    return [[criterion for case in choice for criterion in case] for choice in product(*parts)]


def _denied(criteria: Criteria) -> Criteria:
    return _all([[[(value, ANY & ~sign)] for value, sign in case] for case in criteria])


def criteria_of(reading: Reading, cases: Cases, numbers: Sequence[Number], is_assumed: bool = False) -> Criteria:
    def of_condition(condition: Condition) -> Criteria:
        return [x for case in condition.cases for x in _all([_of_comparison(reading, c, numbers, True) for c in case])]

    def of_test(test: Test) -> Criteria:
        if isinstance(test, Compare):
            return _of_comparison(reading, test, numbers)
        if test.startswith("bifurcation"):
            reading.premises.append(crossing := centre(reading.study).crossing)
            return [[(crossing.value.a, POSITIVE if test.endswith("backward") else NEGATIVE)]]
        if test.endswith(".globally_stable") and is_assumed:  # its condition is enough, but need not be necessary
            test = test.replace(".globally_stable", ".unstable")
            return _denied(of_condition(reading.exact(test)))
        return of_condition(reading.exact(test))

    return [case for tests in cases for case in _all(list(map(of_test, tests)))]


def where_all_exist(reading: Reading, places: Sequence[Absent]) -> Signs:
    """Stability is claimed of an equilibrium given that it exists."""
    if len(places) > 1:
        raise Undecided("the claim is about the stability of more than one equilibrium with infection")
    if not places:
        return reading.signs
    if optional(equilibrium, reading.study, places[0]) is None:
        return setting(reading.study).dynamics.signs
    signs, found = reading.signs_at(places[0]), optional(exists, reading.study, places[0])
    if found and len(found.value.cases) == 1:
        (case, *others) = _all(
            [_of_comparison(reading, c, reproduction_numbers(reading, ()), True) for c in found.value.cases[0]]
        )
        return signs if others else assuming(signs, case)
    return signs


def _proof(reading: Reading, given: Cases, then: Cases, places: Sequence[Absent]) -> Theorem[None]:
    with reading.field.meter.attempt(STEP_WORK // 2):
        numbers, signs = reproduction_numbers(reading, places), where_all_exist(reading, places)
        wanted = criteria_of(reading, then, numbers)
        if [] in wanted:
            return identities.follows(signs, [[]], wanted, reading.premises)
        if len(places) == 1 and _is_about_branches(reading, given, places[0]):
            raise Undecided("the equilibrium may have several branches, and the condition is about each of them")
        assumed = criteria_of(reading, given, numbers, True)
        if len(wanted) == 1:  # plain inequalities, which may hold radicals and maxima
            each = [
                optional(identities.related, assuming(signs, case), value, sign, reading.premises)
                for case in assumed
                for value, sign in wanted[0]
            ]
            if each and all(each) and each[0]:
                return each[0]
        return identities.follows(signs, assumed, wanted, reading.premises)


def _is_about_branches(reading: Reading, given: Cases, place: Absent) -> bool:
    """`endemic.stable` means on every branch, so it cannot be taken as a fact about one branch's coordinates."""
    named = any(isinstance(test, str) and test.endswith("unstable") for case in given for test in case)
    return named and equilibrium(reading.study, place).root is not None


def _narrowings(reading: Reading, given: Cases, place: Absent) -> Iterator[tuple[Criterion, ...]]:
    """Criteria within which to search, each of which implies as much of the given condition as is known in symbols."""
    yield ()
    tests = [[test for test in case if not is_existence(reading, test, place)] for case in given]
    cases = optional(lambda: criteria_of(reading, tests, reproduction_numbers(reading, [place]))) or []
    yield from map(tuple, filter(None, cases[:_MOST_CASES]))


def _refuted(reading: Reading, given: Cases, then: Cases, thorough: bool) -> Verdict | None:
    """Unless `thorough`, only by the unstable equilibria that the analysis of stability finds anyway."""
    suspects: list[Sample] = []
    words = (".stable", ".globally_stable") if thorough else (".stable",)
    for test in (test for case in then[:1] for test in case if isinstance(test, str) and test.endswith(words)):
        if len(then) == 1 and not is_free(reading.study, place := place_of(reading, test)):
            for wanted in _narrowings(reading, given, place) if thorough else [()]:
                for found in refutations(reading.study, place, wanted):
                    suspects += found.suspects
                    if verdict := by_example(reading, given, test, found.confirmed):
                        return verdict
    return by_sampling(reading, given, then, suspects) if thorough else None


def logical_verdict(reading: Reading, claim: Logical) -> Verdict:
    given = claim.given or [[]]
    named = [test for case in (*claim.then, *given) for test in case if isinstance(test, str)]
    about = [place_of(reading, test) for test in named if test.endswith("stable")]
    for place in about:
        with suppress(Undecided):  # numbers may still refute the claim, but if it does not exist, that ends it
            equilibrium(reading.study, place)
    places = list(dict.fromkeys(place for place in about if not is_free(reading.study, place)))
    is_compound = claim.given is not None or len(claim.then) > 1
    needs_existence = (
        claim.link == "if"
        and len(given) == 1
        and any(
            isinstance(test, str) and test.endswith(".exists") and place_of(reading, test) == reading.at
            for test in given[0]
        )
    )
    if reading.has_branches and is_compound and not places and not needs_existence:
        if equilibrium(reading.study, reading.at or ()).root:
            raise Undecided("the equilibrium has no closed form, so add that it exists to the condition")
        reading.everywhere = True
    directions = [(given, claim.then), *([(claim.then, given)] if claim.link == "iff" else [])]
    proofs, open_reason = [], None
    for assumed, wanted in directions:
        if refuted := _refuted(reading, assumed, wanted, False):
            return _with_true_condition(reading, claim, refuted)
        try:
            proofs.append(_proof(reading, assumed, wanted, places))
            continue
        except Undecided as failure:
            open_reason = failure.reason
        if refuted := _refuted(reading, assumed, wanted, True):
            return _with_true_condition(reading, claim, refuted)
    if len(proofs) == len(directions):
        is_empty = claim.link == "if" and optional(_proof, reading, given, [], places) is not None
        where = " where the equilibrium exists" if places else ""
        note = Reason("it says nothing, as its condition is never met" + where)
        return replace(holds(proofs), notes=(note,) if is_empty else ())
    reason = Reason("no proof was found ({}), and no counterexample", open_reason or "")
    is_global = any(test.endswith(".globally_stable") for test in named)  # samples test only local stability
    count = 0 if is_global else sample_count(reading, places)
    evidence = Reason("it is not contradicted at any of some {} sample points, over many orders of magnitude", count)
    return Verdict("undecided", reason, evidence=evidence if count else None)


def _with_true_condition(reading: Reading, claim: Logical, verdict: Verdict) -> Verdict:
    (first, *_), *others = claim.then
    if (
        others
        or len(claim.then[0]) > 1
        or not isinstance(first, str)
        or first.startswith("bifurcation")
        or "globally" in first
    ):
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
