"""The parts of a report that work in floating point. They follow the derivation, and draw on it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from symbolic_epi._analysis.derivation.branches import Branches
from symbolic_epi._analysis.derivation.compartments import Compartments
from symbolic_epi._analysis.derivation.diagrams import Diagram, branch_diagram, flow_diagram
from symbolic_epi._analysis.derivation.sensitivity import SensitivitySection, sensitivity_section
from symbolic_epi._analysis.derivation.series import SeriesSection, series_section
from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._analysis.derivation.simulation import SimulationSection, simulation_section
from symbolic_epi._analysis.derivation.whole import Derivation, Progress
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.study import Study
from symbolic_epi._model import ModelData


@dataclass(frozen=True)
class Illustrations:
    simulation: SimulationSection | None
    flows: Diagram[Compartments]
    branches: Diagram[Branches]
    sensitivity: SensitivitySection | None
    series: SeriesSection | None


def illustrate(
    study: Study,
    derivation: Derivation,
    scenarios: Mapping[str, ModelData],
    until: float | None,
    sections: Collection[str],
    progress: Progress,
) -> Illustrations:
    """Results that it asks for join those of the derivation. The slow parts are made only for the chosen sections."""
    desk = Desk(study, Numbers(study, study.model))
    models = dict([(None, study.model), *scenarios.items()])
    desk.results = derivation.results
    with progress("simulations"), study.field.meter.step(essential=True):
        is_wanted = "simulation" in sections or "series" in sections
        simulation = simulation_section(study, models, derivation.scenarios, until) if is_wanted else None
    with progress("diagrams"), study.field.meter.step(essential=True):
        flows, branches = flow_diagram(desk), branch_diagram(desk) if "numbers" in sections else Diagram[Branches](None)
    with progress("sensitivity"), study.field.meter.step(essential=True):
        sensitivity = sensitivity_section(desk)
    with progress("series solutions"), study.field.meter.step(essential=True):
        series = series_section(desk, simulation.until or None) if simulation and "series" in sections else None
    return Illustrations(simulation, flows, branches, sensitivity, series)
