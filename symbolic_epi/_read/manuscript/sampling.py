"""Formulas at seeded points, to tell whether two agree or whether a total is conserved."""

import math
import random
from collections.abc import Callable, Mapping

from symbolic_epi._syntax.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, reachable

_FUNCTIONS: dict[str, Callable[..., float]]
_FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "log": math.log, "max": max, "min": min}
_POINTS = 5
_TOLERANCE = 1e-11


def agree(left: Expr, right: Expr, where: Mapping[str, Expr]) -> bool:
    differences = []
    for seed in range(_POINTS):
        point: dict[str, float] = {}
        try:
            for name in reachable([left, right], where):
                point[name] = _value(where[name], point) if name in where else random.Random(f"{seed}{name}").random()
            a, b = _value(left, point), _value(right, point)
        except (ArithmeticError, ValueError, KeyError):
            continue
        differences.append(abs(a - b) <= _TOLERANCE * (1 + abs(a) + abs(b)))
    return left == right or (bool(differences) and all(differences))


def _value(expr: Expr, point: Mapping[str, float]) -> float:
    match expr:
        case Num(value):
            return float(value)
        case Sym(name):
            return point[name]
        case Neg(operand):
            return -_value(operand, point)
        case Add(terms):
            return sum(_value(term, point) for term in terms)
        case Mul(factors):
            return math.prod(_value(factor, point) for factor in factors)
        case Div(top, bottom):
            return _value(top, point) / _value(bottom, point)
        case Pow(base, exponent):
            return math.pow(_value(base, point), _value(exponent, point))
        case Call(function, arguments):
            return _FUNCTIONS[function](*(_value(inner, point) for inner in arguments))
