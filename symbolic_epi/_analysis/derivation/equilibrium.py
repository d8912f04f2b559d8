"""The section on one equilibrium with infection."""

from dataclasses import dataclass, field, replace

from symbolic_epi._analysis.derivation.attraction import AttractionSection, attraction_section
from symbolic_epi._analysis.derivation.shared import Desk, symbols
from symbolic_epi._analysis.derivation.solution import Solution, solution
from symbolic_epi._analysis.derivation.stability import StabilitySection, stability_section
from symbolic_epi._analysis.endemic import Absent, absent_with_only, fixed_totals
from symbolic_epi._analysis.equilibria import mark
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.reproduction import strain_of
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import optional
from symbolic_epi._syntax.tree import FALSE, Expr, Sym


@dataclass(frozen=True)
class EquilibriumSection:
    """`strain` counts from 1, and is None for the endemic equilibrium.

    With `has_totals`, every result is about the equilibria that share their conserved totals with the disease-free one.
    """

    name: str
    strain: int | None
    point: Result
    exists: Result
    superscript: str = ""
    absent: list[Expr] = field(default_factory=list)
    has_totals: bool = False
    solution: Solution | None = None
    stability: StabilitySection | None = None
    attraction: AttractionSection | None = None


def equilibrium_section(desk: Desk, state: str | None, variable: Sym) -> EquilibriumSection:
    name = f"only({state})" if state else "endemic"
    strain = strain_of(desk.study, state) + 1 if state else None
    bare = EquilibriumSection(name, strain, desk(name), desk(f"{name}.exists"))
    return desk.part(f"{name}.derivation", _with_steps, desk, bare, variable) or bare


def _with_steps(desk: Desk, bare: EquilibriumSection, variable: Sym) -> EquilibriumSection:
    study, name, is_proved = desk.study, bare.name, bare.point.status == "proved"
    absent: Absent = absent_with_only(study, bare.strain - 1) if bare.strain else ()
    may_exist = bare.point.status != "undefined" and bare.exists.value != FALSE
    superscript = mark(study, absent)[1] if is_proved else ""
    found = desk.part(f"{name}.solution", solution, study, absent) if is_proved else None
    stability = None
    if (is_proved or may_exist) and optional(infected, study):
        stability = desk.part(f"{name}.stability", stability_section, desk, name, absent, variable)
    return replace(
        bare,
        superscript=superscript,
        absent=symbols(absent),
        has_totals=bool(fixed_totals(study)),
        solution=found,
        stability=stability,
        attraction=attraction_section(desk, name, absent) if may_exist else None,
    )
