"""The way in which an equilibrium is unstable at given values. Each word says no more than was shown there."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Literal

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium
from symbolic_epi._analysis.invasion import invaders
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import strain_numbers
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._proof.instability import Growth
from symbolic_epi._syntax.reasons import Reason, Undecided

Cause = Literal["invasion", "lower-branch", "hopf", "real-eigenvalue"]

MEANINGS: dict[Cause, Reason] = {
    "invasion": Reason("states that are absent from it grow once they are introduced, which is an invasion"),
    "lower-branch": Reason(
        "it is the least infected of several equilibria that exist although the reproduction number is below 1, as on"
        " the lower branch of a backward bifurcation"
    ),
    "hopf": Reason(
        "a complex pair of eigenvalues has a positive real part, so small departures oscillate and grow, as beyond a"
        " Hopf bifurcation"
    ),
    "real-eigenvalue": Reason("a real eigenvalue is positive, so some departures grow without oscillating"),
}


def thresholds(study: Study, absent: Absent) -> list[Rat]:
    """Values that are all positive exactly when each strain that is present has its reproduction number below 1."""
    present = (found for found in optional(strain_numbers, study) or () if found.states[0] not in absent)
    return [minor for found in present for minor in found.radius.value.below]


def _is_lower_branch(study: Study, absent: Absent, numbers: Numbers, point: Mapping[str, Fraction]) -> bool:
    equilibrium(study, absent)  # with no formula, finding the other branches can take too long
    if not (minors := thresholds(study, absent)) or not all(numbers.of(minor) > 0 for minor in minors):
        return False
    points = numbers.points(absent)
    is_first = len(points) > 1 and all(abs(x - point[state]) <= x / 10**25 for state, x in points[0].items())
    return is_first and numbers.is_complete(absent)


def cause_of(study: Study, absent: Absent, numbers: Numbers, growth: Growth, point: Mapping[str, Fraction]) -> Cause:
    if not any(growth.values[state] for state in growth.states):
        return "invasion"
    if not growth.real:
        return "hopf"
    return "lower-branch" if optional(_is_lower_branch, study, absent, numbers, point) else "real-eigenvalue"


def cause_at(study: Study, absent: Absent, numbers: Numbers) -> Cause:
    """For the first branch that is unstable, from enclosures of its eigenvalues."""
    others = optional(invaders, study, absent) if absent else None
    minors = [minor for found in others or () for minor in found.radius.value.below]
    if minors and any(x < 0 for row in optional(numbers.at_points, absent, minors) or () for x in row):
        return "invasion"
    for point, spectrum in zip(numbers.points(absent), numbers.eigenvalues(absent), strict=True):
        if growing := [imaginary for real, imaginary in spectrum if real > 0]:
            if all(growing):
                return "hopf"
            return "lower-branch" if optional(_is_lower_branch, study, absent, numbers, point) else "real-eigenvalue"
    raise Undecided("no branch is unstable")
