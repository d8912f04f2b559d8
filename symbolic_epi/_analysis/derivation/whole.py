"""A whole derivation, section by section in the order of the report, so that names come out the same on every run."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass

from symbolic_epi._analysis.derivation.bifurcation import BifurcationSection, bifurcation_section
from symbolic_epi._analysis.derivation.equilibrium import EquilibriumSection, equilibrium_section
from symbolic_epi._analysis.derivation.extinction import ExtinctionSection, extinction_section
from symbolic_epi._analysis.derivation.gaps import Gaps
from symbolic_epi._analysis.derivation.generation import GenerationSection, generation_section
from symbolic_epi._analysis.derivation.model import FreeSection, ModelSection, free_section, model_section
from symbolic_epi._analysis.derivation.numbers import Scenario, scenario
from symbolic_epi._analysis.derivation.region import RegionSection, region_section
from symbolic_epi._analysis.derivation.shared import LARGEST_MATRIX, Desk, symbols
from symbolic_epi._analysis.derivation.stability import StabilitySection, stability_section
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.overview import single_strains
from symbolic_epi._analysis.reproduction import basic, controlled, strains
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.spectrum import eigenvalue_name
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._model import ModelData
from symbolic_epi._proof.dynamics import general_jacobian
from symbolic_epi._syntax.tree import Expr, Matrix, Sym

Progress = Callable[[str], AbstractContextManager[object]]

_MOST_STRAINS = 4  # with a section each; `show` gives the others
_LETTERS = {
    "F": ("F", "T", "G"),
    "V": ("V", "W", "L"),
    "K": ("K", "G", "Q"),
    "J": ("J", "A"),
    "inverse": ("U", "W"),
}


@dataclass(frozen=True)
class Derivation:
    """A section that could not be gathered keeps its results, but not its steps, and `gaps` says why."""

    letters: dict[str, Expr]
    variable: Expr
    live: list[Expr]
    model: ModelSection
    region: RegionSection
    free: FreeSection
    generation: GenerationSection
    scalars: list[tuple[str, Expr | None, int | None]]  # each reproduction number's name, symbol and strain
    jacobian: Matrix | None
    free_stability: StabilitySection | None
    extinction: ExtinctionSection | None
    equilibria: list[EquilibriumSection]
    unshown: list[str]  # the equilibria that have no section
    bifurcation: BifurcationSection | None
    final_size: Result | None
    scenarios: list[Scenario]
    results: dict[str, Result]
    gaps: Gaps


def derive(study: Study, scenarios: Mapping[str, ModelData], progress: Progress) -> Derivation:
    """The study must be new."""
    desk = Desk(study, Numbers(study, study.model))
    letters: dict[str, Expr] = {role: Sym(study.names.letter(*wishes)) for role, wishes in _LETTERS.items()}
    variable, sick = Sym(eigenvalue_name(study)), desk.part("states", optional, infected, study)
    with progress("the disease-free equilibrium"):
        model, free = model_section(desk), free_section(desk)
    with progress("reproduction numbers"):
        generation = generation_section(desk, variable)
        jacobian = desk.part("jacobian", _jacobian, study) if len(study.states) <= LARGEST_MATRIX else None
    free_stability = None
    if sick and free.point.status == "proved":
        with progress("stability of the disease-free equilibrium"):
            free_stability = desk.part("dfe.stability", stability_section, desk, "dfe", sick.states, variable)
    equilibria, lone = [], desk.part("strains", single_strains, study) or []
    for state in [*lone[:_MOST_STRAINS], None]:
        with progress(f"only({state})" if state else "the endemic equilibrium"):
            equilibria.append(equilibrium_section(desk, state, variable))
    with progress("the bifurcation"):
        bifurcation = bifurcation_section(desk)
        closed = desk("endemic").status == "undefined" and desk("final_size").status == "proved"
    with progress("well-posedness"):  # last, so that its names stay out of other formulas
        region = region_section(desk)
    with progress("global stability of the disease-free equilibrium"):
        extinction = extinction_section(desk) if free.point.status == "proved" else None
    scalars = desk.part("scalars", _scalars, study) or []
    with progress("numbers"):
        names = [name for name, _, _ in scalars], ["dfe", *(section.name for section in equilibria)]
        desks = {name: Desk(study, Numbers(study, values), desk.gaps) for name, values in scenarios.items()}
        numbers = [
            own.part(Scenario(name).part, scenario, own, name, *names) or Scenario(name)
            for name, own in [(None, desk), *desks.items()]
        ]
    live = desk.part("states", lambda: symbols(setting(study).dynamics.live)) or []
    final_size = desk("final_size") if closed else None
    unshown = [f"only({state})" for state in lone[_MOST_STRAINS:]]
    return Derivation(
        letters, variable, live, model, region, free, generation, scalars, jacobian, free_stability, extinction,
        equilibria, unshown, bifurcation, final_size, numbers, desk.results, desk.gaps,
    )  # fmt: skip


def _jacobian(study: Study) -> Matrix:
    rows = general_jacobian(setting(study).dynamics).value
    return tuple(tuple(map(writer(study).checked, row)) for row in rows)


def _scalars(study: Study) -> list[tuple[str, Expr | None, int | None]]:
    every, found = optional(strains, study) or [], list[tuple[str, Expr | None, int | None]]()
    for name, find in [("Rc", controlled), ("R0", basic)][not study.model.controls :]:
        number = optional(find, study)
        found.append((name, number.symbol if number else None, None))
        for strain, states in enumerate(every if len(every) > 1 else ()):
            number = optional(find, study, strain)
            found.append((f"{name}({states[0]})", number.symbol if number else None, strain + 1))
    return found
