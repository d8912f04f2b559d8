"""How large a formula is once its definitions are put in, and its value where it has one.

Later stages recurse over trees and expand powers, so whatever would overflow or never end there is refused here.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.fields import Formula
from symbolic_epi._syntax.parser import MAX_DEPTH
from symbolic_epi._syntax.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children, names

MAX_EXPONENT = 1000
MAX_DEGREE = 10_000
MAX_WRITTEN_OUT = 100_000
MAX_BITS = 10_000

# Exact where it can be. A float only tells the sign and the size; None is unknown.
Value: TypeAlias = Fraction | float | None


class Measure(NamedTuple):
    depth: int
    size: int
    degree: float
    value: Value


class _Unusable(Exception):
    """Holds the problem and the remedy."""


_FREE_SYMBOL = Measure(1, 1, 1, None)
_TOO_LARGE = ("a number in this formula is too large", "Check its exponents.")
_NOT_REAL = ("this formula has no real value", "Check the signs under its roots, powers and logarithms.")
_ZERO_DIVISION = ("this formula divides by zero", "Correct the denominator.")


def measure(formula: Formula, defined: Mapping[str, Measure]) -> Measure:
    try:
        return _measure(formula.expr, defined)
    except _Unusable as error:
        raise formula.error(*error.args) from None


def refuse_if_huge(expr: Expr, place: Place | None) -> None:
    """For a formula from outside the model, such as a claim."""
    measure_at(expr, {}, place)


def measure_at(expr: Expr, defined: Mapping[str, Measure], place: Place | None) -> Measure:
    try:
        return _measure(expr, defined)
    except _Unusable as error:
        raise InputError(error.args[0], error.args[1], place) from None


def dependency_order(definitions: Mapping[str, Formula], wanted: Iterable[str]) -> list[str]:
    """The wanted names and the definitions that they need, each after those it uses. Refuses a cycle."""
    done: dict[str, None] = {}
    path: dict[str, None] = {}
    todo = [iter(wanted)]
    while todo:
        name = next(todo[-1], None)
        if name is None:
            todo.pop()
            if path:
                done[path.popitem()[0]] = None
        elif name in path:
            cycle = list(path)[list(path).index(name) :]
            shown = cycle if len(cycle) <= 12 else [*cycle[:6], "...", *cycle[-5:]]
            problem = f"`{name}` is defined in terms of itself: {' -> '.join([*shown, name])}"
            raise definitions[cycle[-1]].error(problem, "Write one of these without the others.", name)
        elif name in definitions and name not in done:
            path[name] = None
            todo.append(iter(names(definitions[name].expr)))
    return list(done)


def _measure(expr: Expr, defined: Mapping[str, Measure]) -> Measure:
    if isinstance(expr, Sym):
        # Following a name costs a level too, or a long chain a = b, b = c, ... would count as flat.
        inner = defined.get(expr.name)
        result = inner._replace(depth=inner.depth + 1) if inner else _FREE_SYMBOL
    elif isinstance(expr, Num):
        result = Measure(1, 1, 0, _bounded(expr.value))
    else:
        depths, sizes, degrees, values = zip(*[_measure(child, defined) for child in children(expr)], strict=True)
        degree = sum(degrees) if isinstance(expr, Mul | Div) else max(degrees)
        if isinstance(expr, Div) and values[1] == 0:
            raise _Unusable(*_ZERO_DIVISION)
        if isinstance(expr, Pow) and values[1] is not None:
            if abs(values[1]) > MAX_EXPONENT:
                raise _Unusable(f"an exponent in this formula is above {MAX_EXPONENT}", "Check its exponents.")
            degree = degrees[0] * abs(float(values[1]))
        result = Measure(max(depths) + 1, sum(sizes), degree, _value(expr, values))
    if result.depth > MAX_DEPTH:
        problem = f"with its definitions put in, this formula is nested more than {MAX_DEPTH} deep"
        raise _Unusable(problem, "Write it in a flatter form, with shorter chains of definitions.")
    if result.size > MAX_WRITTEN_OUT:
        problem = f"with its definitions put in, this formula has more than {MAX_WRITTEN_OUT:,} symbols"
        raise _Unusable(problem, "Simplify the definitions that it repeats.")
    if result.degree > MAX_DEGREE:
        raise _Unusable(f"this formula's degree is above {MAX_DEGREE:,}", "Check its exponents.")
    return result


def _value(expr: Expr, parts: tuple[Value, ...]) -> Value:
    known = [part for part in parts if part is not None]
    if isinstance(expr, Mul) and 0 in known:
        return Fraction(0)
    if len(known) < len(parts):
        return None
    try:
        value = _combine(expr, known)
    except ZeroDivisionError:
        raise _Unusable(*_ZERO_DIVISION) from None
    except OverflowError:
        raise _Unusable(*_TOO_LARGE) from None
    except ValueError:
        raise _Unusable(*_NOT_REAL) from None
    # A float that has cancelled or underflowed no longer tells its sign.
    if isinstance(value, float) and (not value or (isinstance(expr, Add) and _cancelled(value, known))):
        return None
    return _bounded(value)


def _cancelled(total: float, terms: list[Fraction | float]) -> bool:
    return any(abs(total) * 1e12 <= max(term, -term) for term in terms)


def _combine(expr: Expr, parts: list[Fraction | float]) -> Fraction | float:
    first = parts[0]
    match expr:
        case Neg():
            return -first
        case Add() | Mul():
            for part in parts[1:]:
                first = _bounded(first + part if isinstance(expr, Add) else first * part)
            return first
        case Div():
            return first / parts[1]
        case Pow():
            return _power(first, parts[1])
        case Call("sqrt"):
            return _power(first, Fraction(1, 2))
        case Call("exp"):
            return math.exp(first) if first else Fraction(1)
        case Call("log"):
            return Fraction(0) if isinstance(first, Fraction) and first == 1 else math.log(first)
        case Call("max"):
            return max(parts)
    return min(parts)


def _power(base: Fraction | float, exponent: Fraction | float) -> Fraction | float:
    if isinstance(base, Fraction) and isinstance(exponent, Fraction) and exponent.denominator == 1:
        if (_bits(base) - 1) * abs(exponent) > MAX_BITS:
            raise OverflowError
        return base**exponent.numerator
    return Fraction(0) if base == 0 and exponent > 0 else math.pow(base, exponent)


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _bounded(value: Fraction | float) -> Fraction | float:
    if _bits(value) > MAX_BITS if isinstance(value, Fraction) else not math.isfinite(value):
        raise _Unusable(*_TOO_LARGE)
    return value
