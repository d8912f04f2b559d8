"""That a formula gives all the equilibria of its kind, and where they exist."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import (
    NEGATIVE,
    NIL,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    Signs,
    flip,
    within,
)
from symbolic_epi._proof.conditions import Alternatives, assuming
from symbolic_epi._proof.dynamics import Rest, _substitute_back, _unchecked_point
from symbolic_epi._proof.elimination import Cases, System
from symbolic_epi._proof.theorem import Criterion, Index, Subject, Theorem, _conclude, is_about, require, rule
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.reasons import Undecided

_SUBSTITUTION_WORK = 5_000_000


@dataclass(frozen=True)
class Branches:
    """All the equilibria of a kind. `polynomial` (highest first) is that of the root, if the coordinates use one."""

    rest: Rest
    system: System
    polynomial: tuple[Rat, ...]
    root: int | None
    substituted: bool  # whether the point was also put back into the equations

    @property
    def coordinates(self) -> Mapping[str, Rat]:
        return self.rest.coordinates


@rule
def all_branches(
    cases: Theorem[Cases], point: Mapping[str, Rat], helpers: Mapping[Index, Rat], root: Rat | None
) -> Theorem[Branches]:
    """The point is what the elimination leaves: each unknown in turn, from the root if there is one.

    `helpers` may give abbreviations for the values of unknowns that are not states.
    """
    require(len(cases.value.systems) == 1 and not cases.value.problem.values, "one case remains")
    (system,), dynamics = cases.value.systems, cases.value.dynamics
    field, known, polynomial = dynamics.field, dict[int, Rat](), tuple[Rat, ...]()
    require(len(system.unknowns) == len(system.equations) == (root is not None), "one polynomial remains at most")
    require(not any(field.atoms[index].name in dynamics.rates for index in helpers), "no helper is a state")
    index = None if root is None else root.as_variable()
    if root is not None:
        require(index is not None and field.atoms[index].kind == "root", "the unknown that remains is a root")
        (unknown,), (equation,) = system.unknowns, system.equations
        polynomial, derived = field.atoms[min(root.variables)].parts[::-1], equation.coefficients(unknown)[::-1]
        require(not system.hides(equation, unknown) and len(polynomial) == len(derived), "the root's degree is right")
        forms = (derived, [-c for c in derived])
        require(any(all(map(field.equal, polynomial, form)) for form in forms), "the root's polynomial is right")
        known[unknown] = root
    coordinates = {field.index(state): x for state, x in point.items()} | dict(helpers)
    for unknown, value in reversed(system.solved):
        known[unknown] = Point(system.signs, {i: known[i] for i in field.symbols(value) if i in known})(value)
        if unknown in coordinates:
            require(field.equal(known[unknown], coordinates[unknown]), "the point is the one that was derived")
            known[unknown] = coordinates[unknown]
    known |= {field.index(state): x for state, x in cases.value.problem.fixed.items()}
    require(all(field.equal(known[i], x) for i, x in coordinates.items()), "the point is the one that was derived")
    at_root = Point(system.signs, known)
    provided = [(at_root(value), NONZERO) for value in system.provided]
    rest, substituted = _unchecked_point(dynamics, point, cases.value.problem.kind), True
    try:  # every move kept the solutions, so this second check may be left out where it is too large
        with field.meter.attempt(_SUBSTITUTION_WORK):
            _substitute_back(rest)
    except OverBudget:
        substituted = False
    signs = rest.signs
    rest = replace(rest, existing=cache(lambda: assuming(signs, system.conditions)))
    if index is not None:
        (unknown,) = system.unknowns
        meaning = (cases.value.problem.helpers or {}).get(unknown, field.ring.variable(unknown))
        rest = replace(rest, root=(index, meaning))
    found = Branches(rest, system, polynomial, index, substituted)
    return _conclude(found, cases, provided=provided, about=Subject(at=rest.kind))


@rule
def as_rest(branches: Theorem[Branches]) -> Theorem[Rest]:
    return _conclude(branches.value.rest, branches, about=branches.subject)


def sign_changes(signs: Sequence[int]) -> set[int]:
    """The numbers of sign changes that a sequence may have, given each entry's possible signs."""
    states = {(NIL, 0)}
    for possible in signs:
        states = {
            (last, count) if sign == NIL else (sign, count + (last == flip(sign)))
            for last, count in states
            for sign in (NEGATIVE, NIL, POSITIVE)
            if sign & possible
        }
    return {count for _, count in states}


def _has_positive_root(signs: Signs, polynomial: Sequence[Rat]) -> bool | None:
    """By Descartes' rule; None if that does not settle it."""
    possible = [signs(coefficient) for coefficient in polynomial]
    changes = sign_changes(possible)
    if signs.impossible or all(count % 2 for count in changes):
        return not signs.impossible
    return False if changes == {0} and any(within(sign, NONZERO) for sign in possible) else None


@rule
def existence(branches: Theorem[Branches]) -> Theorem[Alternatives]:
    """Criteria for at least one branch to exist."""
    system, polynomial = branches.value.system, branches.value.polynomial
    if any(map(system.unknowns_of, system.provided)):
        raise Undecided("the elimination divides by a quantity that may vanish, and that case is not covered")
    cases = _root_cases(system, polynomial) if polynomial else [[]]
    about = Subject("exists", branches.value.rest.kind, signs=branches.value.rest.dynamics.signs)
    trusts = [Trusted.DESCARTES] if polynomial else []
    return _conclude([[*system.conditions, *case] for case in cases], branches, about=about, trusts=trusts)


def open_constraints(system: System) -> list[Criterion]:
    """The constraints on the root that its own equation is not seen to imply."""
    (equation,) = system.equations
    sides = [system.signs.assuming(side, NONNEGATIVE) for side in (equation, -equation) if system.constraints]
    return [constraint for constraint in system.constraints if not any(side.shows(*constraint) for side in sides)]


def _root_cases(system: System, polynomial: Sequence[Rat]) -> list[list[Criterion]]:
    signs, field, (unknown,) = system.signs, system.signs.field, system.unknowns
    lead, last, allowed = signs(polynomial[0]), polynomial[-1], signs(field.ring.variable(unknown))
    constraints = open_constraints(system)
    if allowed == POSITIVE and not constraints:
        if (answer := _has_positive_root(signs, polynomial)) is not None:
            return [[]] if answer else []
        if lead in (POSITIVE, NEGATIVE):
            opposite: list[Criterion] = [(last, flip(lead))]
            if _has_positive_root(signs.assuming(last, lead | NIL), polynomial) is False:
                return [opposite]
            if len(polynomial) == 3:
                a, b, c = polynomial
                return [opposite, [(b, flip(lead)), (b * b - field.constant(4) * a * c, NONNEGATIVE)]]
    if len(polynomial) == 3 and within(lead, NONZERO):
        a, b, c = polynomial
        square = b * b - field.constant(4) * a * c
        cases = []
        for root in (field.radical(square, 2), -field.radical(square, 2)):
            point = Point(signs, {unknown: (root - b) / (a + a)})
            needs = [(field.ring.variable(unknown), allowed), *constraints]
            cases.append([(square, NONNEGATIVE), *((point(value), sign) for value, sign in needs)])
        return cases
    raise Undecided(
        "a branch exists for each root of a polynomial of degree {} that leaves no state negative, and Descartes' rule"
        " does not settle when there is one",
        len(polynomial) - 1,
    )


def is_unique(branches: Theorem[Branches]) -> bool:
    """Whether at most one branch exists, by Descartes' rule for each sign of the constant term."""
    system, polynomial = branches.value.system, branches.value.polynomial
    if not polynomial:
        return True
    if system.signs(system.signs.field.ring.variable(min(system.unknowns))) != POSITIVE:
        return False

    def changes_once(assumed: int, last: int) -> bool:
        signs = system.signs.assuming(polynomial[-1], assumed)
        possible = [*(signs(coefficient) for coefficient in polynomial[:-1]), last]
        return signs.impossible or (max(sign_changes(possible)) <= 1 and any(not sign & NIL for sign in possible))

    at_zero = changes_once(NONNEGATIVE, NIL) or changes_once(NONPOSITIVE, NIL) or not system.signs(polynomial[-1]) & NIL
    return changes_once(POSITIVE, POSITIVE) and changes_once(NEGATIVE, NEGATIVE) and at_zero


@rule
def never(absence: Theorem[None]) -> Theorem[Alternatives]:
    is_about(absence, "absent")
    return _conclude([], absence, about=absence.subject.called("exists"))
