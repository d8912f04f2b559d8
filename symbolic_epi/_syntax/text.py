"""Formulas as text in the model file's grammar, with explicit `*`."""

from symbolic_epi._syntax.digits import in_full
from symbolic_epi._syntax.tree import Add, Call, Compare, Condition, Div, Expr, Mul, Neg, Num, Pow, Sym

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def text(item: Expr | Compare | Condition) -> str:
    match item:
        case Condition(cases):
            return " or ".join(" and ".join(map(text, case)) or "true" for case in cases) or "false"
        case Compare(left, relation, right):
            return f"{text(left)} {relation} {text(right)}"
    return _bracketed(item, _SUM)


def _bracketed(expr: Expr, needed: int) -> str:
    written, binding = _written(expr)
    return written if binding >= needed else f"({written})"


def _written(expr: Expr) -> tuple[str, int]:
    match expr:
        case Sym(name):
            return name, _ATOM
        case Num(value, written):
            return written or in_full(value), _ATOM if written or value.denominator == 1 else _PRODUCT
        case Neg(operand):
            return "-" + _bracketed(operand, _PRODUCT), _SUM
        case Add((first, *rest)):
            tail = (
                f" - {_bracketed(term.operand, _PRODUCT)}"
                if isinstance(term, Neg)
                else f" + {_bracketed(term, _PRODUCT)}"
                for term in rest
            )
            return _bracketed(first, _PRODUCT if isinstance(first, Add) else _SUM) + "".join(tail), _SUM
        case Mul(factors):
            return "*".join(_bracketed(factor, _PRODUCT) for factor in factors), _PRODUCT
        case Div(top, bottom):
            return f"{_bracketed(top, _PRODUCT)}/{_bracketed(bottom, _POWER)}", _PRODUCT
        case Pow(base, exponent):
            return f"{_bracketed(base, _ATOM)}^{_bracketed(exponent, _ATOM)}", _POWER
        case Call(function, arguments):
            return f"{function}({', '.join(map(text, arguments))})", _ATOM
    raise TypeError(f"not a formula: {expr!r}")
