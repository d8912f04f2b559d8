"""Thresholds for control: type reproduction numbers, and the value of a parameter at which Rc is 1."""

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.graphs import reach
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NIL, NONNEGATIVE, NONPOSITIVE, POSITIVE
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.generation import generation, generation_matrix
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.reproduction import basic, controlled, strain_of, strains
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.thresholds import with_thresholds
from symbolic_epi._analysis.writing import writer
from symbolic_epi._errors import InputError
from symbolic_epi._proof import thresholds
from symbolic_epi._proof.theorem import Criterion, Theorem, written
from symbolic_epi._syntax.reasons import Code, Undecided, Undefined
from symbolic_epi._syntax.tree import Call, Expr, Sym


@step
def type_number(study: Study, state: str) -> Theorem[Expr]:
    """The type is that of the state in which this one's infections begin."""
    ngm, strain = generation(study).ngm.value, strains(study)[strain_of(study, state)]
    inside = [ngm.infected.index(member) for member in strain]
    born = [i for i in inside if any(ngm.F[i])]
    earlier = {i: [j for j in inside if ngm.V[i][j]] for i in inside if i not in born}
    origins = sorted(reach(earlier, [ngm.infected.index(state)]).intersection(born))
    if len(origins) != 1:
        listed: list[Expr] = [Sym(ngm.infected[i]) for i in origins]
        raise Undecided("infections in {} begin in {}: ask for the type number of one of those", Sym(state), listed)
    number = thresholds.type_number(generation_matrix(study), origins[0])
    (short,) = writer(study).shortened([number.value])
    return written(study.field, number, writer(study)(short))


def solved_for(study: Study, number: Number, parameter: str) -> Theorem[Rat]:
    """The parameter's value at which the number is 1, if the equation, without its radical, is linear in it."""
    field, index, signs = study.field, study.field.index(parameter), number.radius.value.source.signs
    last = number.radius.value.below[-1] if number.radius.value.below else field.one
    equation, branch = field.reveal(last, [index]).numerator, None
    if index not in field.symbols(number.radius.value.value):
        raise Undefined("{} does not depend on {}", number.symbol, Sym(parameter))
    inside = [i for i in equation.variables - {index} if index in field.atoms[i].symbols]
    if len(inside) == 1 and field.atoms[inside[0]].kind == "radical" and field.atoms[inside[0]].order == 2:
        a, b = field.reduce(equation, inside[0])
        equation, branch = field.reveal(a * a - b * b * field.atoms[inside[0]].parts[0], [index]).numerator, -a / b
    factors = [f for f, _ in equation.factor()[1] if index in field.symbols(f) and signs(f) & NIL]
    if (
        len(factors) != 1
        or factors[0].degree(index) != 1
        or any(index in field.atoms[i].symbols for i in factors[0].variables - {index})
    ):
        if not factors:
            raise Undefined("whether {} is 1 does not depend on {}", number.symbol, Sym(parameter))
        raise Undecided("the equation {} = 1 is not linear in {}", number.symbol, Sym(parameter))
    rest, lead = factors[0].coefficients(index)
    if signs.shows(value := -rest / lead, NONPOSITIVE):
        raise Undefined("{} is 1 at no positive value of {}", number.symbol, Sym(parameter))
    given: list[Criterion] = [(Point(signs, {index: value})(branch), NONNEGATIVE)] if branch else []
    return thresholds.critical_value(number.radius, parameter, value, given)


@step
def critical(study: Study, parameter: str, strain: int | None = None) -> Theorem[Expr]:
    if parameter not in (known := parameters(study)):
        raise InputError(f"{parameter} is not a parameter", f"Name one of {', '.join(known)}.")
    number = controlled(study) if strain is None else controlled(study, strain)
    if number.form == "max":
        return _for_all_strains(study, number, parameter)
    found = solved_for(study, number, parameter)
    return written(study.field, found, _formula(study, found.value, parameter, strain))


def _formula(study: Study, value: Rat, parameter: str, strain: int | None) -> Expr:
    """For a control, in terms of R0."""
    without = None
    if parameter in study.model.controls:
        without = optional(basic, study) if strain is None else optional(basic, study, strain)
    (short,) = writer(study).shortened([with_thresholds(study, value, [without] if without else [])])
    return writer(study)(short)


def _for_all_strains(study: Study, whole: Number, parameter: str) -> Theorem[Expr]:
    field, index, signs = study.field, study.field.index(parameter), whole.radius.value.source.signs
    parts, formulas = [], []
    try:
        for strain, number in enumerate(whole.parts):
            if any(index in field.symbols(minor) for minor in number.radius.value.below):
                if len(number.radius.value.below) > 1:
                    raise Undecided("a strain's threshold takes several conditions")
                formulas.append(_formula(study, solved_for(study, number, parameter).value, parameter, strain))
                value = field.read(formulas[-1], whole=False)
                parts.append((field.expand(number.radius.value.below[0] / (field[parameter] - value)), value))
        if not parts:
            raise Undefined("whether {} is 1 does not depend on {}", whole.symbol, Sym(parameter))
        formula = (
            Call("max" if signs(parts[0][0]) == POSITIVE else "min", tuple(formulas)) if len(parts) > 1 else formulas[0]
        )
        return written(field, thresholds.critical_for_all(whole.radius, parameter, parts, field.read(formula)), formula)
    except (Undecided, Undefined) as failure:
        if isinstance(failure, Undefined) and index not in field.symbols(whole.radius.value.value):
            raise
        for number in (number for number in whole.parts if optional(solved_for, study, number, parameter)):
            example = Code(f"critical({parameter}, {number.states[0]})")
            raise Undecided("{}. Ask for one strain, as in {}", failure.reason, example) from None
        raise Undecided("{}", failure.reason) from None
