"""Claims that a function is least at an equilibrium, and does not grow along solutions in the region."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NIL, POSITIVE
from symbolic_epi._proof.claims.conditions import Context, Criteria, follows, sited
from symbolic_epi._proof.claims.counterexamples import Evaluation
from symbolic_epi._proof.claims.instance import Branch, Instance
from symbolic_epi._proof.claims.meaning import Judgement, Meaning
from symbolic_epi._proof.dynamics import conserved
from symbolic_epi._proof.naming import Absent
from symbolic_epi._proof.region import Region, change_of, slopes_of
from symbolic_epi._proof.theorem import Theorem, is_about, require
from symbolic_epi._proof.volterra import Descent
from symbolic_epi._syntax.claims import Lyapunov
from symbolic_epi._syntax.tree import Expr, Sym


def _claimed(meaning: Meaning) -> tuple[Lyapunov, Absent]:
    form = meaning.claim.form
    require(isinstance(form, Lyapunov), "the claim is about a Lyapunov function")
    assert isinstance(form, Lyapunov)
    place = meaning.place_of(form.place)
    require(meaning.endemic in (None, place), "it uses no other equilibrium with infection")
    return form, place


def function_of(meaning: Meaning) -> Expr:
    """A coordinate keeps its name if it has one, so that it is seen to be a coordinate."""
    (form, place), field, known = _claimed(meaning), meaning.field, dict[str, Expr]()
    for state, value in meaning.rest(place).coordinates.items():
        if (index := value.as_variable()) is not None and field.atoms[index].name:
            known[f"@{form.place}[{state}]"] = Sym(field.atoms[index].name)
    return meaning.formula(form.function, known)


def _context(meaning: Meaning) -> Context:
    _, place = _claimed(meaning)
    return Context(meaning, [] if meaning.words.is_free(place) else [place])


def hypotheses(meaning: Meaning) -> Criteria:
    """What follows from the claim's condition, case by case. A test about any other site is left out."""
    form, place = _claimed(meaning)
    cases = ([item for item in case if item.site in (None, place)] for case in sited(meaning, form.given or [[]]))
    return [criteria for case in cases for criteria in _context(meaning).assumed(case)]


def is_enough(meaning: Meaning, theorems: Sequence[Theorem[Any]]) -> bool:
    """Whether each case of the claim's condition gives the hypotheses of one of the theorems."""
    wanted = [list(theorem.provided) for theorem in theorems]
    return [] in wanted or all(follows(_context(meaning).signs, case, wanted) for case in hypotheses(meaning))


def holds(meaning: Meaning, theorems: Sequence[Theorem[Any]], region: Theorem[Region] | None) -> Theorem[Judgement]:
    """`region` is the one that the claim is about."""
    (_, place), field = _claimed(meaning), meaning.field
    function = field.read_terms(function_of(meaning))
    for theorem in theorems:
        is_about(theorem, "lyapunov")
        meaning.words.require_kind(theorem.subject.at, place)
        proved = theorem.value if isinstance(theorem.value, Rat) else field.read_terms(theorem.value)
        require(field.equal(proved, function), "the function is the one checked")
        _require_region(theorem, region)
    require(is_enough(meaning, theorems), "the condition is enough")
    return meaning._judged("holds", using=[*theorems, *filter(None, [region])])


def _require_region(theorem: Theorem[Any], region: Theorem[Region] | None) -> None:
    """The theorem is about that region, or about all states once the totals that the region fixes have settled."""
    require(theorem.origin is not None and not theorem.subject.keys, "a rule made the theorem")
    assert theorem.origin is not None
    premise = theorem.origin.arguments[0].value
    if not isinstance(premise, Descent):
        require(region is not None and premise is region.value, "the theorem is about the region")
        return
    fixed = [room for room, sign in (region.value.facts if region else {}).items() if sign == NIL]
    rows = [slopes_of(premise.generic.dynamics, room) for room in fixed]
    for total in (total for total, rate in zip(premise.grouping.totals, premise.decay, strict=True) if rate):
        members = premise.generic.states_in(total)
        require(any(row.keys() == members and len({*row.values()}) == 1 for row in rows), "the region fixes the total")


def faults(meaning: Meaning) -> list[Rat]:
    """The function's rate, and how far it lies below its value at the equilibrium. Neither may be positive."""
    _, place = _claimed(meaning)
    value = meaning.field.read_terms(function_of(meaning))
    least = meaning.rest(place).point(value)  # a counter has no value there, and so neither has a function of it
    return [change_of(meaning.dynamics, value), *([least - value] if meaning.dynamics.is_constant([least]) else [])]


def require_totals(meaning: Meaning, region: Theorem[Region] | None) -> None:
    """Otherwise a point of the region may not share its conserved totals with the equilibrium."""
    walls = region.value.walls.values() if region else ()
    totals = conserved(meaning.dynamics, (), meaning.evidence.totals(()))
    require(sum(wall.comparison.relation == "=" for wall in walls) >= totals, "the region fixes each conserved total")


def fails(instance: Instance, point: Mapping[str, Fraction], region: Theorem[Region] | None) -> Theorem[Judgement]:
    """The condition is met, the equilibrium exists, and at this point of the region there is a fault."""
    meaning, dynamics = instance.meaning, instance.meaning.dynamics
    form, place = _claimed(meaning)
    require(point.keys() == dynamics.rates.keys() and min(point.values()) > 0, "every state is positive")
    there = Instance(meaning, {**instance.sample, **point})
    require(there.meets(list((region.value.facts if region else {}).items())), "the point is in the region")
    require_totals(meaning, region)
    given, evaluation = sited(meaning, form.given or [[]]), Evaluation(instance)
    function, found = meaning.field.read_terms(function_of(meaning)), faults(meaning)

    def has_fault(branch: Branch) -> bool:
        is_met = any(evaluation.of(given, {**choice, place: branch}, True) for choice in evaluation.choices(given))
        return is_met and there.is_defined(function, branch) and any(there.sign(x, branch) == POSITIVE for x in found)

    require(any(map(has_fault, instance.branches(place).found)), "the claim is false at the values")
    instance.require_provisos()
    return meaning._judged("fails", counterexample=there.sample, using=filter(None, [region]))
