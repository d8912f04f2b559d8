"""The result `series(method, steps)`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from flint import fmpq_poly

from symbolic_epi._algebra.balls import settled
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.series.problem import ROUNDED_TO, Posed, bounded, posed
from symbolic_epi._analysis.study import Study
from symbolic_epi._errors import InputError
from symbolic_epi._numeric import series
from symbolic_epi._numeric.pade import Quotient, approximant, whole
from symbolic_epi._numeric.series import Polynomials, Problem
from symbolic_epi._syntax.digits import rounded
from symbolic_epi._syntax.parser import TIME, parse_expression
from symbolic_epi._syntax.reasons import Code, Reason, Undecided, Undefined, approximately
from symbolic_epi._syntax.requests import malformed, parse_request
from symbolic_epi._syntax.tree import Expr, Num, Sym, add, divide, multiply, names, negate, power

MOST_STEPS = 100
_SUMS: dict[str, Callable[[Problem, int], Polynomials]] = {
    "hpm": series.homotopy_perturbation,
    "adm": series.adomian,
    "dtm": series.differential_transform,
}
_METHODS = ("vim", "hpm", "ham", "adm", "dtm", "pade")
_FORM = f"Write series(method, steps), as in series(vim, 4). The methods are {', '.join(_METHODS)}."
_SHOWN, _TRUSTED = 10, 20  # digits: for reading, and where exact coefficients cannot be given


@dataclass(frozen=True)
class Wanted:
    """`below` is the degree of a Padé denominator."""

    method: str
    steps: int
    hbar: Fraction
    below: int
    states: Sequence[str]
    is_one: bool


@dataclass(frozen=True)
class Solution:
    functions: dict[str, Quotient]
    is_exact: bool
    remarks: list[Reason]

    @property
    def digits(self) -> int | None:
        """None if it is written exactly."""
        return None if self.is_exact and all(f.is_printable for f in self.functions.values()) else _TRUSTED


def is_series(name: str) -> bool:
    return parse_request(name).parts[0].word == "series"


def wanted(study: Study, name: str) -> Wanted:
    request, states = parse_request(name), study.model.states
    method, *rest = request.parts[0].arguments or [""]
    if len(request.parts) > 1 or (method := method.lower()) not in _METHODS or len(rest) not in (1, 2):
        raise malformed(name, _FORM)
    if len(rest) == 2 and method not in ("ham", "pade"):
        raise malformed(name, "Only ham and pade take a third argument: hbar, and the degree of the denominator.")
    steps = _count(name, rest[0], "The number of steps")
    below = _count(name, rest[1], "The denominator's degree") if method == "pade" and rest[1:] else steps // 2
    if below > steps:
        raise malformed(name, "The denominator's degree is at most the number of steps.")
    hbar = _hbar(study, name, rest[1]) if method == "ham" and rest[1:] else Fraction(-1)
    if len(request.indices) > 1:
        raise malformed(name, "Pick one state, as in series(vim, 4)[S].")
    picked = [_state(name, states, index) for index in request.indices]
    return Wanted(method, steps, hbar, below, picked or states, bool(picked))


def _count(name: str, written: str, what: str) -> int:
    if not (written.isascii() and written.isdigit() and len(written) < 20):
        raise malformed(name, f"{what} is a whole number, such as 4.")
    return int(written)


def _hbar(study: Study, name: str, written: str) -> Fraction:
    formula = parse_expression(written)
    if names(formula) or not (value := study.field.read(formula).as_number()):
        raise malformed(name, "hbar is a rational number other than 0, such as -0.8 or -3/4.")
    return value


def _state(name: str, states: Sequence[str], index: str) -> str:
    if index in (positions := {str(position): state for position, state in enumerate(states, start=1)}):
        return positions[index]
    if isinstance(symbol := parse_expression(index), Sym) and symbol.name in states:
        return symbol.name
    remedy = f"Give one of {', '.join(states)}, or a position from 1 to {len(states)}."
    raise InputError(f"{name} has no entry {index}", remedy)


def solution(study: Study, numbers: Numbers, asked: Wanted) -> Solution:
    if asked.steps > MOST_STEPS:
        raise Undecided("a series is taken to at most {} steps", MOST_STEPS)
    given = posed(study, numbers)
    problem, remarks = given.problem, _about_the_start(given)
    with bounded(study):
        if asked.method == "vim":
            found, cut = series.variational_iteration(problem, asked.steps)
            pattern = "the iterate is not a polynomial, or is too large a one, so these are its terms through {}"
            remarks += [Reason(pattern, power(Sym(TIME), cut))] if cut is not None else []
        elif asked.method == "ham":
            found = series.homotopy_analysis(problem, asked.steps, asked.hbar)
            remarks += [Reason("as hbar is not -1, the coefficients are not those of Taylor")] * (asked.hbar != -1)
        else:
            found = _SUMS.get(asked.method, series.differential_transform)(problem, asked.steps)
        functions = {x: whole(p) for x, p in zip(problem.states, found, strict=True) if x in asked.states}
        if asked.method == "pade":
            functions = {x: _pade(study, x, f.top, asked) for x, f in functions.items()}
            poles = ((Sym(x), pole) for x, f in functions.items() if (pole := f.pole))
            remarks += [Reason("that of {} has a pole at t = {}", x, approximately(pole, 6)) for x, pole in poles]
    return Solution(functions, given.is_exact, remarks)


def _pade(study: Study, state: str, taylor: fmpq_poly, asked: Wanted) -> Quotient:
    above = asked.steps - asked.below
    if (found := approximant(taylor, above, asked.below, study.field.meter)) is None:
        pattern = "{} has no Padé approximant [{}/{}], as the system for its denominator is singular: try other degrees"
        raise Undefined(pattern, Sym(state), above, asked.below)
    return found


def _about_the_start(given: Posed) -> list[Reason]:
    remarks, initial = [], Code("[initial]")
    if seeded := [Sym(state) for state in given.start.seeded]:
        pattern = "there is no {}, so it starts near the disease-free state, with a share of 1e-4 in {}"
        remarks.append(Reason(pattern, initial, seeded))
    if woken := [Sym(state) for state in given.start.woken]:
        remarks.append(Reason("it has a little of {} too, which would otherwise stay at 0", woken))
    if filled := [Sym(state) for state in given.start.filled]:
        remarks.append(Reason("{} leaves out {}: each starts at {}", initial, filled, given.start.filling))
    if not given.is_exact:
        remarks.append(Reason("an irrational value was rounded to {} digits, so this is not exact", ROUNDED_TO))
    return remarks


def coefficients(polynomial: fmpq_poly, least: int = 1) -> list[Fraction]:
    """Lowest first."""
    return [settled(polynomial[k]) for k in range(max(least, polynomial.length()))]


def written(function: Quotient, digits: int | None = None) -> Expr:
    """In rising powers of t: exactly, or with the coefficients rounded."""

    def term(k: int, value: Fraction) -> Expr:
        spelled = rounded(abs(value), digits) if digits else ""
        size = multiply(Num(Fraction(spelled or abs(value)), spelled), power(Sym(TIME), k))
        return negate(size) if value < 0 else size

    top, bottom = (add(*(term(*pair) for pair in enumerate(coefficients(p)))) for p in (function.top, function.bottom))
    return divide(top, bottom)


def series_result(study: Study, numbers: Numbers, name: str) -> Result:
    found = solution(study, numbers, asked := wanted(study, name))

    def shaped(of: Callable[[Quotient], object]) -> object:
        every: Mapping[str, object] = {state: of(function) for state, function in found.functions.items()}
        return every[asked.states[0]] if asked.is_one else every

    def listed(function: Quotient) -> object:
        if asked.method == "pade":
            return [coefficients(function.top), coefficients(function.bottom)]
        return coefficients(function.top, asked.steps + 1)

    too_long = Reason("the exact coefficients have thousands of digits, so they are rounded to {}", _TRUSTED)
    remarks = found.remarks + [too_long] * (found.is_exact and found.digits is not None)
    reason = reduce(lambda a, b: Reason("{}; {}", a, b), remarks) if remarks else None
    value = shaped(lambda function: written(function, found.digits))
    return Result(name, "numeric", value, reason, number=shaped(listed), rounded=shaped(lambda f: written(f, _SHOWN)))
