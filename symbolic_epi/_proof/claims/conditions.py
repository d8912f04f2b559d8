"""Proofs of claims that join tests with `and`, `or`, `if` and `iff`.

Some tests are about a *site* that is not always there: an equilibrium with infection, or the threshold Rc = 1. Such a
test is claimed only where its site is, and is assumed only together with it. So as a conclusion, `endemic.stable` is
true where there is no endemic equilibrium, and as a hypothesis it says that there is one. The other tests of the claim
are not affected, and least of all `endemic.exists`. Where there are several branches, the claim is about each in turn.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal, TypeAlias

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ALLOWED, ANY, NEGATIVE, NIL, NONNEGATIVE, NONPOSITIVE, POSITIVE, Signs, within
from symbolic_epi._proof.claims.meaning import Judgement, Meaning
from symbolic_epi._proof.conditions import against_one, assuming, implies_one
from symbolic_epi._proof.identities import has_sign, vanishes
from symbolic_epi._proof.naming import Absent
from symbolic_epi._proof.theorem import Criterion, Theorem, _conclude, require
from symbolic_epi._syntax.claims import Cases, Implication, Logical, Test, tests_in
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Compare, Condition, Relation

Site: TypeAlias = Absent | Literal["threshold"]
Criteria: TypeAlias = list[list[Criterion]]  # true if all the criteria of any one case are

_MIRRORED: dict[Relation, Relation] = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "=": "=", "!=": "!="}


@dataclass(frozen=True)
class Sited:
    """A test, with the site that it is about, if that is not always there.

    A comparison with no site may have the coordinates of an equilibrium as formulas. If those hold a root of a
    polynomial, they mean something only on a branch, and `needs` is that equilibrium.
    """

    test: Test
    site: Site | None
    needs: Absent | None = None

    @property
    def is_existence(self) -> bool:
        return isinstance(self.test, str) and self.test.endswith(".exists")

    @property
    def is_bifurcation(self) -> bool:
        return isinstance(self.test, str) and self.test.startswith("bifurcation")


def sited(meaning: Meaning, cases: Cases) -> list[list[Sited]]:
    """In a claim with `if`, `iff` or `or`, a coordinate is its formula, as in `I_star > 0 iff R0 > 1`.

    That is unless `and` joins it to a test of the same equilibrium.
    """
    form, place = meaning.claim.form, meaning.endemic
    is_compound = isinstance(form, Logical) and (form.given is not None or len(form.then) > 1)

    def item(test: Test, case: Sequence[Test]) -> Sited:
        if isinstance(test, str) and test.startswith("bifurcation"):
            return Sited(test, "threshold" if is_on_the_threshold(meaning) else None)
        if isinstance(test, str):
            return Sited(test, None if meaning.words.is_free(at := meaning.place_of(test)) else at)
        if meaning.at is not None and meaning.is_ambiguous(test.left, test.right):
            raise Undecided("here a state means its coordinate, so it cannot be compared with that coordinate")
        if place is None or not meaning.uses_coordinates(test.left, test.right):
            return Sited(test, None)
        if not is_compound or any(isinstance(x, str) and "." in x and meaning.place_of(x) == place for x in case):
            return Sited(test, place)
        return Sited(test, None, place if meaning.rest(place).root else None)

    return [[item(test, case) for test in case] for case in cases]


def is_on_the_threshold(meaning: Meaning) -> bool:
    """Whether the claim's conditions for a bifurcation are meant where Rc is 1.

    They are not if the claim also speaks of what happens on one side of it, as `... if bifurcation = backward and
    R0 < 1` does. Then the bifurcation is the one that is reached by moving one parameter to its critical value.
    """
    form = meaning.claim.form
    if not isinstance(form, Logical):
        return False
    tests = [*tests_in(form.then), *tests_in(form.given)]
    sides = [side for x in tests if isinstance(x, Compare) and x.relation != "=" for side in (x.left, x.right)]
    return not any(isinstance(x, str) and "." in x for x in tests) and not meaning.names_the_threshold(*sides)


def _all(parts: Sequence[Criteria]) -> Criteria:
    return [[criterion for case in choice for criterion in case] for choice in product(*parts)]


def _denied(criteria: Criteria) -> Criteria:
    return _all([[[(value, ANY & ~sign)] for value, sign in case] for case in criteria])


class Context:
    """The parameter values at which each of `sites` is there. It turns tests into criteria that are valid at those."""

    def __init__(self, meaning: Meaning, sites: Sequence[Site], others: Mapping[str, Theorem[Any]] | None = None):
        """`others` are theorems to use in place of the usual ones for some results."""
        self._meaning, self._field, self._sites, self._others = meaning, meaning.field, sites, others or {}
        self._places = [site for site in sites if site != "threshold"]

    @property
    def signs(self) -> Signs:
        if "threshold" in self._sites:
            return self._meaning.crossing()[0].signs
        signs = self._meaning.signs_at(None)
        for place in self._places[-1:]:
            with suppress(Undecided):  # stability can be known where the equilibrium has no formula
                signs = self._meaning.signs_at(place)
        for place in self._places:
            with suppress(Undecided):
                case, *others = self.of_condition(self._meaning.existence(place)) or [[]]
                signs = signs if others else assuming(signs, case)
        return signs

    def moved(self, criteria: Criteria) -> Criteria:
        """On the threshold, the parameter that was solved for has its critical value."""
        if "threshold" not in self._sites:
            return criteria
        crossing, _ = self._meaning.crossing()
        point = Point(crossing.signs, {self._field.index(crossing.parameter): crossing.critical})
        return [[(point(value), sign) for value, sign in case] for case in criteria]

    def assumed(self, case: Sequence[Sited]) -> Criteria:
        """What follows from the tests. One that is not known in symbols is left out, which only assumes less."""
        parts = []
        for item in case:
            with suppress(Undecided):
                if isinstance(item.test, str) and item.test.endswith(".globally_stable"):
                    # Its result is a sufficient condition, so all that follows is that it is not unstable.
                    unstable = self._meaning.result(item.test.replace(".globally_stable", ".unstable"))
                    parts.append(self.moved(_denied(self.of_condition(unstable))))
                else:
                    parts.append(self.moved(self._of_test(item)))
                    parts += map(self.moved, self._side_of_one(item.test))
        return _all(parts)

    def _side_of_one(self, test: Test) -> list[Criteria]:
        """`R0 > 2` also gives `R0 > 1`, which can be put without radicals."""
        if not isinstance(test, Compare):
            return []
        left, relation, right = self._meaning.value(test.left), test.relation, self._meaning.value(test.right)
        if left.as_number() is not None:
            left, relation, right = right, _MIRRORED[relation], left
        bound = right.as_number()
        if bound is None or bound == 1 or not within(ALLOWED[relation], NONNEGATIVE if bound > 1 else NONPOSITIVE):
            return []
        return [self._of_comparison(left, ">" if bound > 1 else "<", self._field.one)]

    def wanted(self, cases: Sequence[Sequence[Sited]]) -> Criteria:
        """What is enough for one of the cases."""
        found: Criteria = []
        for case in cases:
            tests = [item for item in case if not (item.is_existence and item.site in self._places)]
            try:
                found += self.moved(_all(list(map(self._of_test, tests))))
            except Undecided:
                if len(cases) == 1:
                    raise
        return found

    def _of_test(self, item: Sited) -> Criteria:
        meaning, test = self._meaning, item.test
        if item.needs is not None and item.needs not in self._places:
            raise Undecided("the equilibrium has no closed form, so add that it exists to the condition")
        if isinstance(test, Compare):
            return self._of_comparison(meaning.value(test.left), test.relation, meaning.value(test.right))
        if item.is_bifurcation:
            crossing, sign = meaning.crossing()[0], POSITIVE if test.endswith("backward") else NEGATIVE
            known = crossing.signs(crossing.a)
            return [[]] if within(known, sign) else [[(crossing.a, sign)]] if known & sign else []
        if test in self._others:
            meaning.words.require_result(test, self._others[test])
            meaning.use(("other", test), self._others[test])
            return self.of_condition(self._others[test].value)
        return self.of_condition(meaning.result(test))

    def of_condition(self, condition: Condition) -> Criteria:
        read = self._field.read
        each = (
            [self._of_comparison(read(c.left), c.relation, read(c.right)) for c in case] for case in condition.cases
        )
        return [case for parts in each for case in _all(parts)]

    def _of_comparison(self, left: Rat, relation: Relation, right: Rat) -> Criteria:
        """A spectral radius is compared with 1 by its minors, and the largest of several by each of them."""
        field = self._field
        if left == field.one and right != field.one:
            return self._of_comparison(right, _MIRRORED[relation], left)
        for radius in self._meaning.evidence.radii(self._places) if right == field.one else ():
            at = radius.subject.at  # an invasion number means something only where its equilibrium exists
            is_valid = at is not None and (not at.positive or any(at.absent == {*place} for place in self._places))
            criteria = against_one(radius.value, relation)
            if is_valid and criteria is not None and field.equal(left, radius.value.value):
                self._meaning.use(radius, radius)
                return [criteria]
        index = left.as_variable()
        if index is not None and right == field.one and relation not in ("=", "!="):
            atom = field.atoms[index]
            if atom.kind == "defined" and atom.parts[0].as_variable() is not None:
                return self._of_comparison(atom.parts[0], relation, right)
            if atom.kind == "max":
                each = [self._of_comparison(part, relation, right) for part in atom.parts]
                return _all(each) if "<" in relation else [case for part in each for case in part]
        return [[(left - right, ALLOWED[relation])]]


def follows(signs: Signs, case: Sequence[Criterion], wanted: Criteria) -> bool:
    if len(wanted) == 1:  # plain inequalities, which may hold radicals and maxima
        narrower = assuming(signs, case)
        with suppress(Undecided):
            if all(vanishes(narrower, x) if sign == NIL else has_sign(narrower, x, sign) for x, sign in wanted[0]):
                return True
    if implies_one(signs, case, wanted):
        return True
    # The given case, with every wanted one denied, must be impossible.
    denied = [(other[0][0], ANY & ~other[0][1]) for other in wanted if len(other) == 1]
    return assuming(signs, [*case, *denied]).impossible or assuming(signs, [*denied, *case]).impossible


def _is_missing(meaning: Meaning, site: Site | None) -> bool:
    """Whether the site is an equilibrium that never exists, or only where the parameters meet some equation."""
    return site is not None and site != "threshold" and meaning.absence(site) is not None


def _prove(
    meaning: Meaning,
    case: Sequence[Sited],
    goal: Sequence[Sequence[Sited]],
    sites: Sequence[Site],
    others: Mapping[str, Theorem[Any]],
    escapes: Sequence[Absent] = (),
) -> None:
    """Where the sites are there and the case is true, the goal is true, or one of the `escapes` exists."""
    goal = [[item for item in tests if item not in case] for tests in goal]
    if any(not tests for tests in goal):
        return
    claimed = (item.site for tests in goal for item in tests if not item.is_existence)
    if (site := next((site for site in claimed if site is not None and site not in sites), None)) is not None:
        _prove(meaning, case, goal, [*sites, site], others, escapes)
        elsewhere = [[item for item in tests if item.site != site or item.is_existence] for tests in goal]
        _prove(meaning, case, elsewhere, sites, others, escapes if site == "threshold" else [*escapes, site])
        return
    context = Context(meaning, sites, others)
    try:
        wanted = context.wanted(goal)
    except Undecided:
        if case and all(follows(context.signs, criteria, []) for criteria in context.assumed(case)):
            return
        raise
    for place in escapes:
        with suppress(Undecided):
            wanted += context.moved(context.of_condition(meaning.existence(place)))
    if [] not in wanted:
        assumed, signs = context.assumed(case), context.signs
        require(all(follows(signs, criteria, wanted) for criteria in assumed), "the condition is enough")


def _by_site(goal: list[list[Sited]]) -> list[list[list[Sited]]]:
    """The tests of a lone case are proved site by site, so that each has the signs of its own."""
    if len(goal) != 1:
        return [goal]
    sites = dict.fromkeys(item.site for item in goal[0])
    return [[[item for item in goal[0] if item.site == site]] for site in sites]


@dataclass(frozen=True)
class Implied:
    meaning: Meaning
    implication: Implication


def implied(
    meaning: Meaning, implication: Implication, others: Mapping[str, Theorem[Any]] | None = None
) -> Theorem[Implied]:
    """One direction of the claim. Nothing can be claimed of an equilibrium that is known never to exist."""
    premises = []
    goal = [case for case in sited(meaning, implication.then) if not any(_is_missing(meaning, x.site) for x in case)]
    for case in sited(meaning, implication.given):
        sites = [site for site in dict.fromkeys(item.site for item in case) if site is not None]
        if missing := [meaning.absence(site) for site in sites if site != "threshold" and _is_missing(meaning, site)]:
            if not (sure := [theorem for theorem in missing if theorem and not theorem.provided]):
                raise Undecided("the equilibrium can exist only where the parameters meet an equation")
            premises += sure
            continue
        for group in _by_site(goal):
            _prove(meaning, case, group, sites, others or {})
    return _conclude(Implied(meaning, implication), *premises)


def is_never_met(meaning: Meaning, given: Cases, sites: Sequence[Site]) -> bool:
    """Whether the condition is seen to be false wherever these sites are there. No verdict rests on this."""
    for case in sited(meaning, given):
        context = Context(meaning, [*dict.fromkeys([*(x.site for x in case if x.site is not None), *sites])])
        is_missing = any(_is_missing(meaning, item.site) for item in case)
        if not is_missing and not all(follows(context.signs, criteria, []) for criteria in context.assumed(case)):
            return False
    return True


def holds(meaning: Meaning, directions: Sequence[Theorem[Implied]]) -> Theorem[Judgement]:
    form = meaning.claim.form
    proved = [theorem.value for theorem in directions]
    is_all = isinstance(form, Logical) and proved == [Implied(meaning, x) for x in form.implications]
    require(is_all, "every direction of the claim is proved")
    return meaning._judged("holds", *directions)
