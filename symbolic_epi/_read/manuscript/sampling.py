"""Whether two formulas are the same, by their residues at a seeded point. It guides the reading, and proves nothing."""

import hashlib
import math
from collections.abc import Mapping

from symbolic_epi._syntax.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, reachable

_PRIME = 2**127 - 1


def agree(left: Expr, right: Expr, where: Mapping[str, Expr]) -> bool:
    """Nothing is rounded, so the smallest term counts. Roots and other functions agree only if their arguments do."""
    point: dict[str, int] = {}
    try:
        for name in reachable([left, right], where):
            point[name] = _residue(where[name], point) if name in where else _arbitrary(name)
        return _residue(left, point) == _residue(right, point)
    except (ValueError, KeyError):  # a division by zero, or definitions in a circle
        return left == right


def _arbitrary(*key: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(key).encode()).digest()) % _PRIME


def _residue(expr: Expr, point: Mapping[str, int]) -> int:
    match expr:
        case Num(value):
            return value.numerator * pow(value.denominator, -1, _PRIME) % _PRIME
        case Sym(name):
            return point[name]
        case Neg(operand):
            return -_residue(operand, point) % _PRIME
        case Add(terms):
            return sum(_residue(term, point) for term in terms) % _PRIME
        case Mul(factors):
            return math.prod(_residue(factor, point) for factor in factors) % _PRIME
        case Div(top, bottom):
            return _residue(top, point) * pow(_residue(bottom, point), -1, _PRIME) % _PRIME
        case Pow(base, Num(value)) if value.denominator == 1:
            return pow(_residue(base, point), int(value), _PRIME)
        case Pow(base, Neg(Num(value))) if value.denominator == 1:
            return pow(_residue(base, point), -int(value), _PRIME)
        case Pow(base, exponent):
            return _arbitrary("pow", _residue(base, point), _residue(exponent, point))
        case Call(function, arguments):
            return _arbitrary(function, *(_residue(inner, point) for inner in arguments))
