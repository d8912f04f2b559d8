"""Formulas in floating point. This only guides searches: whatever it finds is then confirmed exactly."""

import cmath
import math
from collections.abc import Mapping

from symbolic_epi._syntax.tree import Add, Call, Compare, Div, Expr, Mul, Neg, Num, Pow, Sym

NAN = complex("nan")


class Floats:
    """A value that cannot be computed is NaN."""

    def __init__(self, point: Mapping[str, complex | float], definitions: Mapping[str, Expr]) -> None:
        self.point, self._definitions = dict(point), definitions

    def __call__(self, expr: Expr) -> complex:
        try:
            return self._value(expr)
        except (ZeroDivisionError, OverflowError, ValueError):
            return NAN

    def with_value(self, name: str, value: complex) -> "Floats":
        return Floats(self.point | {name: value}, self._definitions)

    def holds(self, comparison: Compare) -> bool:
        excess = self(comparison.left) - self(comparison.right)
        return not excess.imag and (excess.real < 0 if "<" in comparison.relation else excess.real > 0)

    def _value(self, expr: Expr) -> complex:
        match expr:
            case Sym(name):
                if name not in self.point:
                    self.point[name] = self(self._definitions[name]) if name in self._definitions else NAN
                return self.point[name]
            case Mul(factors):
                return math.prod(map(self._value, factors))
            case Add(terms):
                return sum(map(self._value, terms))
            case Num(value):
                return float(value)
            case Neg(operand):
                return -self._value(operand)
            case Div(top, bottom):
                return self._value(top) / self._value(bottom)
            case Pow(base, exponent):
                return complex(self._value(base) ** self._value(exponent))
            case Call("max" | "min" as function, arguments):
                return (max if function == "max" else min)(map(self._value, arguments), key=lambda z: z.real)
            case Call(function, (argument,)):
                return {"sqrt": cmath.sqrt, "exp": cmath.exp, "log": cmath.log}[function](self._value(argument))
        return NAN


def close(a: complex, b: complex) -> bool:
    return (
        cmath.isfinite(a) and max(abs(a.real), abs(a.imag)) < 1e300 and abs(a - b) <= 1e-8 * max(abs(a), abs(b)) + 1e-13
    )
