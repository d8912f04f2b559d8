"""Parameter values at which an equilibrium exists and is unstable, and the way in which it is.

The search runs over a parametrisation of the equilibria, so each point that it tries is one, and is exact.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import Literal

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.balls import exact, precisely
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.roots import Complex, eigenvalues
from symbolic_epi._algebra.signs import NONZERO
from symbolic_epi._algebra.values import Values
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.local.causes import Cause, cause_of
from symbolic_epi._analysis.local.families import kind_of, parametrisations
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._proof.elimination import System
from symbolic_epi._proof.instability import Growth, unstable_point
from symbolic_epi._proof.theorem import Criterion, Theorem
from symbolic_epi._syntax.tree import number

Aim = Literal["own", "below", "invasion"]
Sample = dict[str, Fraction]

_DRAWS, _GENERATIONS = 1500, 30
_USUAL_SIZE = 8  # states; beyond it the search is shortened, as eigenvalues cost more
_LARGEST = 40
_MOST_SYSTEMS, _MOST_CASES, _MOST_ALARMS, _MOST_EFFORT = 2, 4, 3, 100
_LONGEST_AVOIDED = 60  # terms


@dataclass(frozen=True)
class Counterexample:
    """`eigenvalue` is a growing one of the theorem's block: the largest real one if that grows, or else of a pair."""

    theorem: Theorem[Growth]
    cause: Cause
    is_rational: bool  # if not, `parameters` and `point` are rounded to 30 digits
    parameters: Sample
    point: Sample
    eigenvalue: Complex


@dataclass(frozen=True)
class Findings:
    """`suspects` are parameter values rounded from irrational ones that seem unstable."""

    confirmed: list[Counterexample]
    suspects: list[Sample]

    def __bool__(self) -> bool:
        return bool(self.confirmed or self.suspects)


def numbers_for(study: Study, sample: Mapping[str, Fraction]) -> Numbers:
    return Numbers(study, replace(study.model, values={name: number(value) for name, value in sample.items()}))


@step
def _divisors(study: Study, absent: Absent) -> list[Rat]:
    """What the formula for the equilibrium takes not to be 0."""
    found = optional(equilibrium, study, absent)
    if found is None or found.branches is None:
        return []
    provided = [value for value, sign in found.branches.provided if sign == NONZERO]
    signs = found.rest.value.signs
    return [value for value in (*provided, *found.branches.value.polynomial[:1]) if not signs.shows(value, NONZERO)]


def is_generic(study: Study, absent: Absent, numbers: Numbers) -> bool:
    """Whether the formula for the equilibrium applies at these values, so that a reader can check them with it."""
    divisors = _divisors(study, absent)
    return not divisors or all(map(all, optional(numbers.at_points, absent, divisors) or ()))


@step
def _avoided(study: Study, absent: Absent) -> list[Criterion]:
    field = study.field
    short = (optional(field.expand, x) for x in _divisors(study, absent) if not field.algebraic(x))
    factors = (f for x in short if x and x.length < 50 * _LONGEST_AVOIDED for f, _ in x.factor()[1])
    return [(factor, NONZERO) for factor in factors if 1 < factor.length < _LONGEST_AVOIDED]


def _systems(study: Study, absent: Absent) -> Iterator[list[System]]:
    """The cases of each parametrisation that leaves no equation."""
    for cases in parametrisations(study, absent, with_totals=True):
        if whole := [system for system in cases.value.systems if not system.equations]:
            yield whole


@step
def _search(study: Study, absent: Absent, aim: Aim, thorough: bool, wanted: tuple[Criterion, ...]) -> Findings:
    """At most one of each cause, all of which meet the `wanted` criteria. Unless `thorough`, only random draws."""
    from symbolic_epi._analysis.local.landscape import Landscape, Sort  # NumPy takes long to import
    from symbolic_epi._numeric import lattice

    size, found = len(setting(study).dynamics.live), Findings([], [])
    effort = min(1, (_USUAL_SIZE / size) ** 2) * min(study.budget, _MOST_EFFORT)
    for systems in islice(_systems(study, absent), _MOST_SYSTEMS if thorough else 1) if size <= _LARGEST else ():
        for system in systems[:_MOST_CASES]:
            ground = Landscape(study, absent, system, aim, [*wanted, *(optional(_avoided, study, absent) or ())])
            draws, generations = 100 + int(_DRAWS * effort), int(_GENERATIONS * effort / len(systems)) * thorough
            for finds in islice(lattice.search(ground, draws, generations), _MOST_ALARMS):
                for sort, point in finds.items():
                    if sort != Sort.REAL or not found.confirmed:
                        choices = (optional(ground.values, p) for p in (lattice.plainer(ground, point, sort), point))
                        _confirm(study, absent, filter(None, choices), found)
                if found:
                    break
        if found or not any(system.constraints for system in systems):
            break
    return found


def at_a_glance(study: Study, absent: Absent) -> Findings:
    """Instability among the states that are present, as far as random draws show it."""
    return optional(_search, study, absent, "own", False, ()) or Findings([], [])


def invasions(study: Study, absent: Absent, wanted: tuple[Criterion, ...] = ()) -> Findings:
    return (optional(_search, study, absent, "invasion", True, wanted) if absent else None) or Findings([], [])


def own_instabilities(study: Study, absent: Absent, wanted: tuple[Criterion, ...] = ()) -> Findings:
    """Among the states that are present. A real eigenvalue says least, so the threshold is then searched too."""
    found = at_a_glance(study, absent) if not wanted else None
    found = found or optional(_search, study, absent, "own", True, wanted) or Findings([], [])
    others = [example for example in found.confirmed if example.cause != "real-eigenvalue"]
    if others != found.confirmed and optional(equilibrium, study, absent) is not None:
        below = optional(_search, study, absent, "below", True, wanted)
        if below and below.confirmed and below.confirmed[0].cause == "lower-branch":
            return Findings([*below.confirmed, *others], found.suspects)
    return found


def _confirm(study: Study, absent: Absent, choices: Iterator[dict[str, Rat]], found: Findings) -> None:
    """Add the first of the choices that is a counterexample, if its cause is new."""
    for values in choices:
        near = optional(_rounded, study, values) or {}
        if not near or min(near.values()) < 0:
            continue
        sample, theorem = {name: near[name] for name in parameters(study)}, optional(_growth, study, absent, values)
        is_rational = all(value.as_number() is not None for value in values.values())
        if not is_rational:
            found.suspects.append(sample)
        numbers = numbers_for(study, sample)
        if theorem and is_generic(study, absent, numbers):
            point = {state: near[state] for state in setting(study).dynamics.live}
            cause = cause_of(study, absent, numbers, theorem.value, point)
            if all(known.cause != cause for known in found.confirmed):
                eigenvalue = _leading_root(theorem.value)
                found.confirmed.append(Counterexample(theorem, cause, is_rational, sample, point, eigenvalue))
            return


def _rounded(study: Study, values: Mapping[str, Rat]) -> Sample:
    return {name: Values(study.field, {}).number(value) for name, value in values.items()}


def _growth(study: Study, absent: Absent, values: Mapping[str, Rat]) -> Theorem[Growth] | None:
    """For a block of states that are present, if one is unstable."""
    dynamics = setting(study).dynamics
    point = dynamics.point(values)
    jacobian = dynamics.derivatives(point, (dynamics.rates[state] for state in dynamics.live), dynamics.live)
    blocks = [[dynamics.live[i] for i in block] for block in matrices.blocks(jacobian)]
    blocks.sort(key=lambda states: not any(values[state] for state in states))
    theorems = (optional(unstable_point, dynamics, kind_of(study, absent), values, states) for states in blocks)
    return next(filter(None, theorems), None)


def _leading_root(growth: Growth) -> Complex:
    last, size = [exact(-c) for c in growth.polynomial[:0:-1]], len(growth.states)
    companion = [[*(exact(Fraction(i == j + 1)) for j in range(size - 1)), last[i]] for i in range(size)]
    return next(z for z in precisely(lambda: eigenvalues(companion)) if bool(z[1]) != bool(growth.real))
