"""The certificate for a study's proved results."""

from collections.abc import Iterable

from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._certificate.writing import Proved, certificate


def certificate_for(study: Study, results: Iterable[Result]) -> str:
    proved = [Proved(result.name, result.theorem, result.provided) for result in results if result.theorem]
    sick = optional(infected, study)
    with study.field.meter.step(essential=True):
        return certificate(setting(study).dynamics, parameters(study), sick.states if sick else (), proved)
