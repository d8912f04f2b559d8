"""The next-generation matrix, the reproduction numbers, and what follows from them."""

from dataclasses import dataclass, field, replace

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.derivation.shared import LARGEST_MATRIX, Desk, symbols
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.hypotheses import Hypothesis, hypotheses
from symbolic_epi._analysis.new_infections import Role
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.reproduction import basic, controlled, strains
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.writing import writer
from symbolic_epi._syntax.tree import Compare, Expr, Matrix, Sym, polynomial


@dataclass(frozen=True)
class NumberSteps:
    """`threshold` stands in for a number with radicals; `minors` are the conditions for it to be below 1."""

    symbol: Expr
    form: str
    formula: Expr
    states: list[Expr]
    types: list[list[Expr]]
    small: Matrix
    degree: int
    routes: list[Expr]
    polynomial: Expr | None
    threshold: Expr | None
    minors: list[Compare]
    parts: list["NumberSteps"]


@dataclass(frozen=True)
class GenerationSection:
    results: dict[str, Result]  # by the name after "ngm."
    controlled: Result
    basic: Result
    symbol: Expr | None = None  # of the controlled number
    roles: list[tuple[Expr, Expr, Role]] = field(default_factory=list)
    hypotheses: list[Hypothesis] = field(default_factory=list)
    controlled_steps: NumberSteps | None = None
    basic_steps: NumberSteps | None = None
    criticals: list[tuple[Expr, Result]] = field(default_factory=list)
    type_numbers: list[tuple[Expr, Result]] = field(default_factory=list)


def number_steps(study: Study, number: Number, variable: Expr) -> NumberSteps:
    radius = number.radius.value
    has_radical = number.form in ("quadratic", "root")
    coefficients = study.field.root_coefficients.get(number.name)
    minors = radius.below if has_radical and radius.margin is None else ()
    return NumberSteps(
        number.symbol,
        number.form,
        number.checked.value,
        symbols(number.states),
        [symbols(group) for group in number.types],
        number.small,
        number.degree,
        symbols(number.routes),
        polynomial(coefficients, variable) if coefficients else None,
        number.threshold if has_radical and radius.margin is not None else None,
        optional(_positive, study, minors) or [],
        [number_steps(study, part, variable) for part in number.parts],
    )


@step
def _positive(study: Study, minors: tuple[Rat, ...]) -> list[Compare]:
    """A step, so that minors that swell cannot use up the budget of the number itself."""
    return [writer(study).comparison(minor, ">") for minor in minors]


def generation_section(desk: Desk, variable: Expr) -> GenerationSection:
    parts: tuple[str, ...] = ("infected", "new_infections", "transitions", "F", "V")
    if len(desk("ngm.infected").value or ()) <= LARGEST_MATRIX:
        parts += ("V_inverse", "K")
    bare = GenerationSection({part: desk(f"ngm.{part}") for part in parts}, desk("Rc"), desk("R0"))
    return desk.part("ngm", _with_steps, desk, bare, variable) or bare


def _with_steps(desk: Desk, bare: GenerationSection, variable: Expr) -> GenerationSection:
    study, controls = desk.study, desk.study.model.controls
    found, every = optional(generation, study), optional(strains, study) or []
    for strain in every if len(every) > 1 else ():
        for letter in ("Rc", "R0") if controls else ("R0",):
            desk(f"{letter}({strain[0]})")
    whole = optional(controlled, study)
    types = [group[0] for group in whole.types] if whole and whole.form in ("quadratic", "root") else []
    conditions = desk.part("ngm.conditions", hypotheses, study) if found else optional(hypotheses, study)
    controlled_steps = basic_steps = None
    if bare.controlled.status == "proved":
        controlled_steps = desk.part("Rc.derivation", lambda: number_steps(study, controlled(study), variable))
    if controls and bare.basic.status == "proved":
        basic_steps = desk.part("R0.derivation", lambda: number_steps(study, basic(study), variable))
    return replace(
        bare,
        symbol=whole.symbol if whole else None,
        roles=[(Sym(state), formula, role) for state, formula, role in (found.split.roles if found else ())],
        hypotheses=conditions or [],
        controlled_steps=controlled_steps,
        basic_steps=basic_steps,
        criticals=[(Sym(control), desk(f"critical({control})")) for control in controls if whole],
        type_numbers=[(Sym(state), desk(f"type_number({state})")) for state in types if len(types) == 2],
    )
