"""Normalised sensitivity indices of the reproduction numbers: the request, its proof, and its number."""

from difflib import get_close_matches
from fractions import Fraction

from symbolic_epi._algebra.balls import NoNumber
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ANY
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.reproduction import basic, controlled, strain_of
from symbolic_epi._analysis.sensitivity.elasticity_formulas import largest_formula, strain_formula
from symbolic_epi._analysis.sensitivity.elasticity_numbers import elasticities_at
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.writing import writer
from symbolic_epi._errors import InputError
from symbolic_epi._proof import sensitivity
from symbolic_epi._proof.sensitivity import Variation
from symbolic_epi._proof.theorem import Theorem, written
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.reasons import Code, Undecided, Undefined
from symbolic_epi._syntax.requests import parse_request
from symbolic_epi._syntax.tree import Expr, Sym

_WITH_CONTROLS = {"Rc": True, "ngm.Rc": True, "R0": False, "ngm.R0": False}
_SIGN_WORK = 1_500_000
_CHECK_WORK = 3_000_000  # past this, the value is written as it stands
_MOST_STRAINS = 6


def elasticity(study: Study, number: str, parameter: str) -> Theorem[Expr]:
    """`number` and `parameter` are as the user typed them."""
    (with_controls, strain), name = _number(study, number), _parameter(study, parameter)
    find = controlled if with_controls else basic
    return _written(study, find(study) if strain is None else find(study, strain), name)


def elasticity_at(study: Study, numbers: Numbers, number: str, parameter: str, formula: Expr | None) -> Fraction:
    """From the formula if there is one, and otherwise from the eigenvectors."""
    if formula is not None and (found := optional(numbers.of, formula)) is not None:
        return found
    name = _parameter(study, parameter)
    if (found := elasticities_at(study, numbers, *_number(study, number)).get(name, Fraction(0))) is None:
        raise NoNumber("two strains tie at these values, so the number has no derivative in {}", Sym(name))
    return found


def _number(study: Study, typed: str) -> tuple[bool, int | None]:
    """Whether the controls are in force, and which strain is meant."""
    refusal = InputError(
        f"{typed[:80]!r} is not a reproduction number",
        "Give R0, Rc, or one strain's, such as R0(I_1), and then a parameter: elasticity(R0, beta).",
    )
    try:
        request = parse_request(typed)
    except InputError:
        raise refusal from None
    word, (*earlier, inside) = ".".join(p.word for p in request.parts), [p.arguments or () for p in request.parts]
    if word not in _WITH_CONTROLS or request.indices or any(earlier) or len(inside) > 1:
        raise refusal
    if inside and (state := _name(inside[0])) not in study.model.states:
        raise InputError(f"the model has no state {state}", f"Its states are {', '.join(study.model.states)}.")
    return _WITH_CONTROLS[word], strain_of(study, _name(inside[0])) if inside else None


def _name(typed: str) -> str:
    return parsed.name if typed and isinstance(parsed := parse_expression(typed), Sym) else repr(typed[:80])


def _parameter(study: Study, typed: str) -> str:
    if (name := _name(typed)) in (known := parameters(study)):
        return name
    if name in study.model.states or name in study.model.where:
        kind = "a state" if name in study.model.states else "defined under [where]"
        raise InputError(f"{name} is {kind}, and not a parameter", f"Name one of {', '.join(known)}.")
    close = get_close_matches(name, known, n=1)
    remedy = f"Did you mean {close[0]}?" if close else f"Name one of {', '.join(known)}."
    raise InputError(f"{name} is not a parameter", remedy)


@step
def _proved(study: Study, number: Number, parameter: str) -> Theorem[Rat]:
    if not number.radius.value.value:
        raise Undefined("{} is 0, so it has no relative change", number.symbol)
    state = (number.parts[0].states if number.parts else number.types[0])[0]
    example = Code(f"elasticity({'R0' if number.radius.value.source.rest is None else 'Rc'}({state}), {parameter})")
    if number.form == "max":
        live = [part for part in number.parts if part.radius.value.value]
        found = [_proved(study, part, parameter) for part in live]
        if len(live) > _MOST_STRAINS and not all(study.field.equal(one.value, found[0].value) for one in found):
            raise Undecided("it is that of the largest of {} strains. Ask for one, as in {}", len(live), example)
        return sensitivity.of_largest(number.radius, [part.radius for part in live], found)
    variation = Variation(number.radius, parameter)
    if not variation.is_one_strain:
        raise Undecided("the polynomial of {} holds several strains. Ask for one, as in {}", number.symbol, example)
    with study.field.meter.attempt(_SIGN_WORK):
        sign = optional(variation.sign) or ANY
    return sensitivity.elasticity(number.radius, parameter, sign)


@step
def _written(study: Study, number: Number, parameter: str) -> Theorem[Expr]:
    found = _proved(study, number, parameter)
    if number.form != "max":
        formula = optional(strain_formula, study, number, parameter)
        with study.field.meter.attempt(_CHECK_WORK):
            checked = formula and optional(written, study.field, found, formula)
        return checked or written(study.field, found, writer(study).factored(found.value))
    live = [part for part in number.parts if part.radius.value.value]
    formulas = [_written(study, part, parameter).value for part in live]
    is_shared = found.value == _proved(study, live[0], parameter).value
    return written(study.field, found, formulas[0] if is_shared else largest_formula(study, number, formulas))
