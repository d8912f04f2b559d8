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
    desk = Desk(study, Numbers(study, study.model), derivation.gaps)
    models = dict([(None, study.model), *scenarios.items()])
    desk.results = derivation.results
    reasons, simulation, series = desk.gaps.reasons, None, None
    if "simulation" in sections or "series" in sections:
        with progress("simulations"):
            simulation = desk.part("simulation", simulation_section, study, models, derivation.scenarios, until)
            simulation = simulation or SimulationSection([], [(None, reasons["simulation"])], 0, [], [])
    with progress("diagrams"):
        flows = desk.part("diagram", flow_diagram, desk) or Diagram(None)
        branches = desk.part("branches", branch_diagram, desk) if "numbers" in sections else None
    with progress("sensitivity"):
        sensitivity = desk.part("sensitivity", sensitivity_section, desk)
    if simulation and "series" in sections:
        with progress("series solutions"):
            series = desk.part("series", series_section, desk, simulation.until or None) or SeriesSection()
    return Illustrations(simulation, flows, branches or Diagram(None), sensitivity, series)
