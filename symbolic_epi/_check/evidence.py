"""What the kernel asks of the analysis while it judges a claim."""

from collections.abc import Mapping, Sequence
from typing import Any

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.bifurcation import centre
from symbolic_epi._analysis.disease_free import impossibility
from symbolic_epi._analysis.endemic import Absent, eliminated
from symbolic_epi._analysis.equilibria import equilibrium, exists, is_free
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.local.instability import numbers_for
from symbolic_epi._analysis.numbers import guesses
from symbolic_epi._analysis.reproduction import basic, controlled, strain_numbers
from symbolic_epi._analysis.stability import numbers_at
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.totals import conserved_totals
from symbolic_epi._proof.claims.meaning import Sample
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._proof.elimination import Cases, no_solution
from symbolic_epi._proof.spectral import Radius
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._proof.thresholds import Crossing
from symbolic_epi._syntax.tree import Condition


@step
def _absence(study: Study, absent: Absent) -> Theorem[None] | None:
    if is_free(study, absent):
        return impossibility(study)
    cases = eliminated(study, absent)
    return None if cases.value.systems else no_solution(cases)


@step
def _totals(study: Study, absent: Absent) -> Sequence[Mapping[str, Rat]]:
    return conserved_totals(study, setting(study).dynamics.live, absent)


class StudyEvidence:
    def __init__(self, study: Study) -> None:
        self._study = study

    def result(self, name: str) -> Theorem[Any]:
        return catalogue.exact(self._study, name)

    def rest(self, absent: Absent) -> Theorem[Rest]:
        return equilibrium(self._study, absent).rest

    def existence(self, absent: Absent) -> Theorem[Condition]:
        return exists(self._study, absent)

    def absence(self, absent: Absent) -> Theorem[None] | None:
        return optional(_absence, self._study, absent)

    def radii(self, places: Sequence[Absent]) -> Sequence[Theorem[Radius]]:
        study = self._study
        wholes = filter(None, (optional(find, study) for find in (controlled, basic)))
        numbers = [*(number for whole in wholes for number in (whole, *whole.parts)), *strain_numbers(study)]
        numbers += (number for place in places for number in optional(numbers_at, study, place) or ())
        return [number.radius for number in numbers]

    def crossing(self) -> tuple[Theorem[Crossing], Theorem[Radius]]:
        return centre(self._study).crossing, controlled(self._study).radius

    def totals(self, absent: Absent) -> Sequence[Mapping[str, Rat]]:
        return _totals(self._study, absent)

    def elimination(self, absent: Absent, sample: Sample) -> Theorem[Cases]:
        with self._study.field.meter.step():
            return numbers_for(self._study, sample).elimination(absent)

    def guesses(self, equations: Sequence[Rat], unknowns: Sequence[int]) -> Sequence[Sequence[float]]:
        return guesses(equations, unknowns)
