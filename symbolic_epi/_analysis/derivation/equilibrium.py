"""The section on one equilibrium with infection."""

from dataclasses import dataclass

from symbolic_epi._analysis.derivation.attraction import AttractionSection, attraction_section
from symbolic_epi._analysis.derivation.shared import Desk, symbols
from symbolic_epi._analysis.derivation.solution import Solution, solution
from symbolic_epi._analysis.derivation.stability import StabilitySection, stability_section
from symbolic_epi._analysis.endemic import Absent, absent_with_only
from symbolic_epi._analysis.equilibria import mark
from symbolic_epi._analysis.reproduction import strain_of
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import optional
from symbolic_epi._syntax.tree import FALSE, Expr, Sym


@dataclass(frozen=True)
class EquilibriumSection:
    """`strain` counts from 1, and is None for the endemic equilibrium."""

    name: str
    strain: int | None
    superscript: str
    absent: list[Expr]
    point: Result
    exists: Result
    solution: Solution | None
    stability: StabilitySection | None
    attraction: AttractionSection | None


def equilibrium_section(desk: Desk, state: str | None, variable: Sym) -> EquilibriumSection:
    study, name = desk.study, f"only({state})" if state else "endemic"
    strain = strain_of(study, state) if state else None
    absent: Absent = () if strain is None else absent_with_only(study, strain)
    point, exists = desk(name), desk(f"{name}.exists")
    is_proved = point.status == "proved"
    may_exist = point.status != "undefined" and exists.value != FALSE
    return EquilibriumSection(
        name,
        None if strain is None else strain + 1,
        mark(study, absent)[1] if is_proved else "",
        symbols(absent),
        point,
        exists,
        optional(solution, study, absent) if is_proved else None,
        optional(stability_section, desk, name, absent, variable) if is_proved or may_exist else None,
        attraction_section(desk, name, absent) if may_exist else None,
    )
