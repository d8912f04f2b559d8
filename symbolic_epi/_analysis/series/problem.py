"""The initial-value problem in rational numbers, or the reason why the series methods do not apply."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import fmpq

from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.study import Study
from symbolic_epi._model import ModelData
from symbolic_epi._numeric.series import Problem
from symbolic_epi._syntax.digits import rounded
from symbolic_epi._syntax.reasons import Code, Undecided
from symbolic_epi._syntax.tree import ONE, Call, Expr, Pow, names, number, reachable, rebuild, walk

if TYPE_CHECKING:
    from symbolic_epi._analysis.start import Start

ROUNDED_TO = 30  # digits, for a value that is not rational
_BALL_BITS = 100


@dataclass(frozen=True)
class Posed:
    """Unless it `is_exact`, some value is irrational, and the problem is that with it rounded."""

    problem: Problem
    start: Start
    is_exact: bool


def varying(model: ModelData) -> list[str]:
    """The states, and then the definitions in use that depend on them."""
    found = dict.fromkeys(model.states)
    for name in reachable(model.equations.values(), model.where):
        if name in model.where and not found.keys().isdisjoint(names(model.where[name])):
            found[name] = None
    return list(found)


def require_rational(model: ModelData, value_of: Callable[[Expr], Fraction | None]) -> None:
    """An exponent that has no value is given the benefit of the doubt."""
    moving = dict.fromkeys(varying(model)).keys()
    for formula in (*model.equations.values(), *(model.where[name] for name in moving if name in model.where)):
        for node in walk(formula):
            if not isinstance(node, Call | Pow) or moving.isdisjoint(names(node)):
                continue
            is_power = isinstance(node, Pow) and moving.isdisjoint(names(node.exponent))
            if not (isinstance(node, Pow) and is_power and (value_of(node.exponent) or 1).denominator == 1):
                pattern = "the series methods need right-hand sides that are rational in the states, and {} is not"
                raise Undecided(pattern, node)


def posed(study: Study, numbers: Numbers) -> Posed:
    from symbolic_epi._analysis.start import start  # late, as it loads NumPy

    model, begin = numbers.model, start(study, numbers)
    moving, exact = dict.fromkeys(varying(model)).keys(), list[bool]()

    def constant(formula: Expr) -> Fraction:
        value = study.field.read(formula)
        exact.append(isinstance(numbers.values(value), fmpq))
        return numbers.values.number(value) if exact[-1] else _shortened(numbers.values.number(value))

    def initial(state: str, value: Fraction) -> Fraction:
        if state in model.initial:
            return constant(model.initial[state])
        exact.append(not _is_from_a_ball(value))
        return value if exact[-1] else _shortened(value)

    def folded(formula: Expr) -> Expr:
        if moving.isdisjoint(names(formula)):
            return number(constant(formula))
        return ONE if isinstance(formula, Pow) and not constant(formula.exponent) else rebuild(formula, folded)

    require_rational(model, constant)
    rates = {state: folded(rate) for state, rate in model.equations.items()}
    where = {name: folded(model.where[name]) for name in moving if name in model.where}
    problem = Problem(rates, where, [initial(*pair) for pair in begin.point.items()], study.field.meter)
    try:
        problem.expansion()(problem.start)
    except ZeroDivisionError:
        raise Undecided("a right-hand side divides by zero at the initial state, so no series starts there") from None
    return Posed(problem, begin, all(exact))


def _is_from_a_ball(x: Fraction) -> bool:
    """The midpoint of a ball is a decimal with very many digits, and so is what seeding makes of one."""
    top, bottom = (n // math.gcd(n, 10 ** n.bit_length()) for n in (abs(x.numerator), x.denominator))
    return bottom == 1 and top.bit_length() > _BALL_BITS


def _shortened(x: Fraction) -> Fraction:
    return Fraction(rounded(x, ROUNDED_TO))


@contextmanager
def bounded(study: Study) -> Iterator[None]:
    """A budget for one method."""
    try:
        with study.field.meter.step():
            yield
    except OverBudget:
        raise Undecided("the series takes too much work: ask for fewer steps, or raise {}", Code("--budget")) from None
