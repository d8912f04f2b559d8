"""The next-generation matrix, the reproduction numbers, and what follows from them."""

from dataclasses import dataclass

from symbolic_epi._analysis.bifurcation import centre
from symbolic_epi._analysis.derivation.shared import LARGEST_MATRIX, Desk, symbols
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.hypotheses import Hypothesis, hypotheses
from symbolic_epi._analysis.new_infections import Role
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.reproduction import basic, controlled, strains
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import Study, optional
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
    roles: list[tuple[Expr, Expr, Role]]
    hypotheses: list[Hypothesis]
    controlled: Result
    basic: Result
    controlled_steps: NumberSteps | None
    basic_steps: NumberSteps | None
    criticals: list[tuple[Expr, Result]]
    type_numbers: list[tuple[Expr, Result]]


@dataclass(frozen=True)
class BifurcationSection:
    direction: Result
    parameter: Expr
    critical: Expr
    right: list[Expr]
    left: list[Expr]
    a: Expr
    b: Expr
    saddle_node: Result
    threshold: Expr | None


def number_steps(study: Study, number: Number, variable: Expr) -> NumberSteps:
    write, radius = writer(study), number.radius.value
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
        [write.comparison(minor, ">") for minor in minors],
        [number_steps(study, part, variable) for part in number.parts],
    )


def generation_section(desk: Desk, variable: Expr) -> GenerationSection:
    study, model = desk.study, desk.study.model
    parts: tuple[str, ...] = ("infected", "new_infections", "transitions", "F", "V")
    if len(desk("ngm.infected").value or ()) <= LARGEST_MATRIX:
        parts += ("V_inverse", "K")
    results = {part: desk(f"ngm.{part}") for part in parts}
    with_controls, without = desk("Rc"), desk("R0")
    found, every = optional(generation, study), optional(strains, study) or []
    for strain in every if len(every) > 1 else ():
        for letter in ("Rc", "R0") if model.controls else ("R0",):
            desk(f"{letter}({strain[0]})")
    whole = optional(controlled, study)
    types = [group[0] for group in whole.types] if whole and whole.form in ("quadratic", "root") else []
    return GenerationSection(
        results,
        [(Sym(state), formula, role) for state, formula, role in (found.split.roles if found else ())],
        optional(hypotheses, study) or [],
        with_controls,
        without,
        optional(lambda: number_steps(study, controlled(study), variable)),
        optional(lambda: number_steps(study, basic(study), variable)) if model.controls else None,
        [(Sym(control), desk(f"critical({control})")) for control in model.controls if whole],
        [(Sym(state), desk(f"type_number({state})")) for state in types if len(types) == 2],
    )


def bifurcation_section(desk: Desk) -> BifurcationSection | None:
    study = desk.study
    if desk("bifurcation").status != "proved":
        return None
    found, write = centre(study), writer(study)
    values = [found.critical.value, *found.right.values(), *found.left.values()]
    critical, *entries, a, b = map(
        write.checked, write.shortened([*values, found.crossing.value.a, found.crossing.value.b])
    )
    right, left = entries[: len(found.right)], entries[len(found.right) :]
    fold = desk("saddle_node")
    threshold = controlled(study).threshold if fold.status == "proved" else None
    return BifurcationSection(desk("bifurcation"), Sym(found.parameter), critical, right, left, a, b, fold, threshold)
