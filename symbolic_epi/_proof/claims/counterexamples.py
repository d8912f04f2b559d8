"""Counterexamples to claims that are conditions. Each test is evaluated at the point as it is written.

A test is true, false, or not known (None). It is not known on the edge of stability, and where a ball holds 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Literal, TypeAlias

from symbolic_epi._algebra.signs import ALLOWED, NEGATIVE, NIL, NONNEGATIVE, POSITIVE, within
from symbolic_epi._proof.claims.conditions import Site, Sited, sited
from symbolic_epi._proof.claims.instance import Branch, Instance
from symbolic_epi._proof.claims.meaning import Judgement
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._proof.naming import Absent
from symbolic_epi._proof.region import Region
from symbolic_epi._proof.theorem import Theorem, require
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.claims import Cases, Implication, Logical
from symbolic_epi._syntax.tree import Compare

Truth: TypeAlias = bool | None
# For each equilibrium with infection: one of its branches, or that it has none here, or none for general parameters.
Choice: TypeAlias = Mapping[Site, Branch | Literal["none here", "none at all"]]


def _truth(sign: int, allowed: int) -> Truth:
    return True if within(sign, allowed) else None if sign & allowed else False


def _every(truths: Iterable[Truth]) -> Truth:
    found: Truth = True
    for truth in truths:
        if truth is False:
            return False
        found = found and truth
    return found


def _not(truth: Truth) -> Truth:
    return None if truth is None else not truth


class Evaluation:
    """With `has_rival`, a second equilibrium is known, so the disease-free one is not globally stable."""

    def __init__(self, instance: Instance, has_rival: bool = False) -> None:
        self._here, self._meaning, self._has_rival = instance, instance.meaning, has_rival

    def choices(self, *conditions: Sequence[Sequence[Sited]]) -> Iterator[Choice]:
        """A site is left out where nothing is known of it."""
        sites = dict.fromkeys(
            item.needs if item.site is None else item.site for cases in conditions for case in cases for item in case
        )
        options = {site: self._options(site) for site in sites if site is not None and site != "threshold"}
        known = {site: found for site, found in options.items() if found}
        return (dict(zip(known, picked, strict=True)) for picked in product(*known.values()))

    def _options(self, absent: Absent) -> Sequence[Branch | Literal["none here", "none at all"]]:
        if (absence := self._meaning.absence(absent)) is not None and self._here.meets(absence.provided):
            return ["none at all"]
        branches = self._here.branches(absent)
        return branches.found or (["none here"] if branches.is_complete else [])

    def of(self, cases: Sequence[Sequence[Sited]], choice: Choice, is_assumed: bool) -> Truth:
        cheap_first = (sorted(case, key=lambda item: isinstance(item.test, str)) for case in cases)
        return _not(_every(_not(_every(self._of(x, choice, is_assumed) for x in case)) for case in cheap_first))

    def _of(self, item: Sited, choice: Choice, is_assumed: bool) -> Truth:
        test, site = item.test, item.site
        if item.is_bifurcation:
            is_there = self._is_on_the_threshold() if site else self._can_reach_the_threshold()
            if not is_there:
                return is_there if is_assumed else _not(is_there)
            return self._of_bifurcation(test == "bifurcation=backward")
        if item.needs is not None:
            if not isinstance(branch := choice.get(item.needs), Branch):
                return None
        elif site is None and isinstance(test, Compare):
            return self._of_comparison(test, None)
        elif site is None:
            free = self._meaning.place_of(str(test))
            branch = next(iter(self._options(free)), None)
        else:
            branch = choice.get(site)
        if branch is None:
            return None
        if not isinstance(branch, Branch):
            return branch == "none here" and not (is_assumed or item.is_existence)
        if item.is_existence:
            return True
        # A formula may be meant of any one branch, and an assumed stability of all. Neither reading is held against it.
        everywhere = self._here.branches(branch.absent)
        if isinstance(test, Compare):
            truth = self._of_comparison(test, branch)
            if test.relation != "=" or is_assumed or truth is not False:
                return truth
            is_none = all(self._of_comparison(test, other) is False for other in everywhere.found)
            return False if is_none and everywhere.is_complete else None
        truth = self._of_stability(test, branch)
        if not (is_assumed and truth):
            return truth
        return (everywhere.is_complete and all(self._of_stability(test, other) for other in everywhere.found)) or None

    def _of_comparison(self, test: Compare, branch: Branch | None) -> Truth:
        left, right = self._meaning.value(test.left), self._meaning.value(test.right)
        for side in (left, right):  # their difference can be defined where they are not
            if not self._here.is_defined(side, branch):
                return None
        return _truth(self._here.sign(left - right, branch), ALLOWED[test.relation])

    def _of_stability(self, test: str, branch: Branch) -> Truth:
        is_stable, is_unstable = self._here.spectrum(branch)
        if test.endswith(".unstable"):
            return is_unstable or (False if is_stable else None)
        if test.endswith(".stable"):
            return is_stable or (False if is_unstable else None)
        return False if is_unstable or (self._has_rival and self._meaning.words.is_free(branch.absent)) else None

    def _is_on_the_threshold(self) -> Truth:
        crossing, radius = self._meaning.crossing()
        *earlier, last = radius.below
        if not self._here.sign(last) & NIL:
            return False
        gap = self._meaning.field[crossing.parameter] - crossing.critical
        return self._here.meets([(last, NIL), (gap, NIL), *((minor, POSITIVE) for minor in earlier)]) or None

    def _can_reach_the_threshold(self) -> Truth:
        return self._here.meets(self._meaning.crossing()[0].reachable) or None

    def _of_bifurcation(self, is_backward: bool) -> Truth:
        sign = self._here.sign(self._meaning.crossing()[0].a)
        return (sign == POSITIVE) == is_backward if sign in (POSITIVE, NEGATIVE) else None


def is_met(instance: Instance, given: Cases) -> bool:
    """Whether the condition is sure to be true at the point, on some branch if it is about one."""
    cases, evaluation = sited(instance.meaning, given), Evaluation(instance)
    at_once = evaluation.of(cases, {}, True)
    return any(evaluation.of(cases, c, True) for c in evaluation.choices(cases)) if at_once is None else at_once


def refutes(instance: Instance, implication: Implication, has_rival: bool = False) -> bool:
    given, then = sited(instance.meaning, implication.given), sited(instance.meaning, implication.then)
    evaluation = Evaluation(instance, has_rival)
    if evaluation.of(given, {}, True) is False or evaluation.of(then, {}, False):
        return False  # known without solving for any equilibrium
    choices = evaluation.choices(given, then)
    return any(evaluation.of(given, c, True) and evaluation.of(then, c, False) is False for c in choices)


def _fails(instance: Instance, implication: Implication, has_rival: bool) -> Theorem[Judgement]:
    meaning, form = instance.meaning, instance.meaning.claim.form
    require(isinstance(form, Logical) and implication in form.implications, "it is a direction of the claim")
    require(refutes(instance, implication, has_rival), "the claim is false at the values")
    instance.require_provisos()
    is_global = any(isinstance(x, str) and x.endswith(".globally_stable") for case in implication.then for x in case)
    trusts = [Trusted.LINEARISATION] if is_global and not has_rival else []
    return meaning._judged("fails", counterexample=instance.sample, trusts=trusts)


def fails(instance: Instance, implication: Implication) -> Theorem[Judgement]:
    return _fails(instance, implication, False)


def fails_by_rival(
    instance: Instance, implication: Implication, rival: Branch | Theorem[Rest], domain: Theorem[Region] | None
) -> Theorem[Judgement]:
    """A second equilibrium within the walls of the domain is a solution that does not tend to the disease-free one."""
    meaning, walls = instance.meaning, domain.value.walls if domain else {}
    if isinstance(rival, Branch):
        is_found = rival in instance.branches(rival.absent).found
        require(is_found and not meaning.words.is_free(rival.absent), "it is an equilibrium with infection")
        # An equilibrium with infection has the conserved totals of the disease-free one by definition.
        rooms = [room for room, wall in walls.items() if wall.comparison.relation != "="]
        is_inside = all(within(instance.sign_in_states(room, rival), NONNEGATIVE) for room in rooms)
    else:
        meaning.words.require_model(rival)
        other, own = rival.value.coordinates, meaning.rest(tuple(meaning.words.infected())).coordinates
        require(any(not instance.sign(other[x] - own[x]) & NIL for x in own), "it is another point")
        facts = domain.value.facts if domain else {}
        needs = [(rival.value.point(room), facts[room]) for room in walls]
        is_inside = instance.meets([*rival.provided, *needs, *((x, NONNEGATIVE) for x in other.values())])
    require(is_inside, "it lies in the domain")
    return _fails(instance, implication, True)
