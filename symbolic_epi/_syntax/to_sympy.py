"""Expression trees as SymPy objects, built node by node."""

from collections.abc import Mapping

import sympy

from symbolic_epi._syntax.tree import Add, Call, Compare, Condition, Div, Expr, Mul, Neg, Num, Pow, Sym

_FUNCTIONS = {"sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log, "max": sympy.Max, "min": sympy.Min}
_RELATIONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "=": sympy.Eq, "!=": sympy.Ne}


def to_sympy(item: Expr | Compare | Condition, symbols: Mapping[str, sympy.Expr]) -> sympy.Basic:
    """Names that `symbols` lacks become plain Symbols. Decimals become exact rationals."""

    def convert(part: Expr | Compare | Condition) -> sympy.Basic:
        match part:
            case Sym(name):
                return symbols[name] if name in symbols else sympy.Symbol(name)
            case Num(value):
                return sympy.Rational(value.numerator, value.denominator)
            case Neg(operand):
                return -convert(operand)
            case Add(terms):
                return sympy.Add(*map(convert, terms))
            case Mul(factors):
                return sympy.Mul(*map(convert, factors))
            case Div(top, bottom):
                return convert(top) / convert(bottom)
            case Pow(base, exponent):
                return sympy.Pow(convert(base), convert(exponent))
            case Call(function, arguments):
                return _FUNCTIONS[function](*map(convert, arguments))
            case Compare(left, relation, right):
                return _RELATIONS[relation](convert(left), convert(right))
            case Condition(cases):
                return sympy.Or(*(sympy.And(*map(convert, case)) for case in cases))
        raise TypeError(f"not a formula: {part!r}")

    return convert(item)
