"""The rate of change of a formula, from those of the names in it."""

from collections.abc import Callable

from symbolic_epi._syntax.tree import (
    ONE,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    add,
    children,
    divide,
    multiply,
    negate,
    number,
    power,
    subtract,
)


class Corner(Exception):
    """A max or min of something that changes has no formula for its rate."""


def rate_of(expr: Expr, rate_of_name: Callable[[str], Expr]) -> Expr:
    if isinstance(expr, Sym):
        return rate_of_name(expr.name)
    rates = [rate_of(child, rate_of_name) for child in children(expr)]
    if all(rate == ZERO for rate in rates):
        return ZERO
    match expr:
        case Neg():
            return negate(rates[0])
        case Add():
            return add(*rates)
        case Mul(factors):
            return add(*(multiply(*factors[:at], rate, *factors[at + 1 :]) for at, rate in enumerate(rates)))
        case Div(top, bottom):
            return subtract(divide(rates[0], bottom), divide(multiply(top, rates[1]), power(bottom, 2)))
        case Pow(base, exponent):
            by_base = multiply(exponent, _one_lower(base, exponent), rates[0])
            return add(by_base, multiply(expr, Call("log", (base,)), rates[1]))
        case Call("exp"):
            return multiply(expr, rates[0])
        case Call("log", (operand,)):
            return divide(rates[0], operand)
        case Call("sqrt"):
            return divide(rates[0], multiply(number(2), expr))
    raise Corner


def _one_lower(base: Expr, exponent: Expr) -> Expr:
    if isinstance(exponent, Num) and exponent.value.denominator == 1:
        return power(base, exponent.value.numerator - 1)
    return Pow(base, subtract(exponent, ONE))
