"""Expression trees. They keep the order and the brackets that a formula was written with."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeAlias


@dataclass(frozen=True, slots=True)
class Num:
    """A number that is not negative. `written` keeps a decimal's spelling, such as "0.25" or "2e-5"."""

    value: Fraction
    written: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Sym:
    name: str


@dataclass(frozen=True, slots=True)
class Neg:
    operand: Expr


@dataclass(frozen=True, slots=True)
class Add:
    """`a - b` is `Add((a, Neg(b)))`. A bracketed sum inside a sum stays one term."""

    terms: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Mul:
    factors: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Div:
    """`a*b/c*d` is `Mul((Div(Mul((a, b)), c), d))`."""

    top: Expr
    bottom: Expr


@dataclass(frozen=True, slots=True)
class Pow:
    base: Expr
    exponent: Expr


@dataclass(frozen=True, slots=True)
class Call:
    function: Literal["sqrt", "exp", "log", "max", "min"]
    arguments: tuple[Expr, ...]


Expr: TypeAlias = Num | Sym | Neg | Add | Mul | Div | Pow | Call
Matrix: TypeAlias = tuple[tuple[Expr, ...], ...]
Relation: TypeAlias = Literal["<", "<=", ">", ">=", "=", "!="]


@dataclass(frozen=True, slots=True)
class Compare:
    left: Expr
    relation: Relation
    right: Expr


@dataclass(frozen=True, slots=True)
class Condition:
    """Holds if all the comparisons of any one case do."""

    cases: tuple[tuple[Compare, ...], ...]


ZERO, ONE = Num(Fraction(0)), Num(Fraction(1))
TRUE, FALSE = Condition(((),)), Condition(())


def number(value: int | Fraction) -> Expr:
    return Num(Fraction(value)) if value >= 0 else Neg(Num(Fraction(-value)))


def negate(expr: Expr) -> Expr:
    if isinstance(expr, Neg):
        return expr.operand
    return expr if expr == ZERO else Neg(expr)


def add(*terms: Expr) -> Expr:
    """A flat sum without zeros."""
    flat = [part for term in terms for part in (term.terms if isinstance(term, Add) else (term,)) if part != ZERO]
    return Add(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ZERO


def subtract(left: Expr, right: Expr) -> Expr:
    return add(left, negate(right))


def summands(expr: Expr) -> list[Expr]:
    if isinstance(expr, Neg):
        return [negate(part) for part in summands(expr.operand)]
    return [part for term in expr.terms for part in summands(term)] if isinstance(expr, Add) else [expr]


def multiply(*factors: Expr) -> Expr:
    """A flat product without ones, with its sign in front."""
    flat: list[Expr] = []
    negative = False
    for factor in factors:
        if isinstance(factor, Neg):
            factor, negative = factor.operand, not negative
        if factor == ZERO:
            return ZERO
        flat += [part for part in (factor.factors if isinstance(factor, Mul) else (factor,)) if part != ONE]
    product = Mul(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ONE
    return negate(product) if negative else product


def divide(top: Expr, bottom: Expr) -> Expr:
    if isinstance(top, Neg):
        return negate(divide(top.operand, bottom))
    return top if bottom == ONE or (top == ZERO and bottom != ZERO) else Div(top, bottom)


def power(base: Expr, exponent: int) -> Expr:
    return ONE if exponent == 0 else base if exponent == 1 else Pow(base, number(exponent))


def sqrt(radicand: Expr) -> Expr:
    return Call("sqrt", (radicand,))


def polynomial(coefficients: Sequence[Expr], variable: Expr) -> Expr:
    """From its coefficients, highest first."""
    degree = len(coefficients) - 1
    return add(*(multiply(c, power(variable, degree - position)) for position, c in enumerate(coefficients)))


def all_of(comparisons: Iterable[Compare]) -> Condition:
    return Condition((tuple(dict.fromkeys(comparisons)),))


def children(expr: Expr) -> tuple[Expr, ...]:
    match expr:
        case Num() | Sym():
            return ()
        case Mul():
            return expr.factors
        case Add():
            return expr.terms
        case Neg():
            return (expr.operand,)
        case Div():
            return (expr.top, expr.bottom)
        case Pow():
            return (expr.base, expr.exponent)
        case Call():
            return expr.arguments


def walk(expr: Expr) -> Iterator[Expr]:
    """Every node, in reading order."""
    todo = [expr]
    while todo:
        yield (node := todo.pop())
        todo += children(node)[::-1]


def names(*exprs: Expr) -> list[str]:
    """The symbols, in order of first appearance."""
    return list(dict.fromkeys(node.name for expr in exprs for node in walk(expr) if isinstance(node, Sym)))


def size(expr: Expr) -> int:
    """How many symbols and numbers a reader meets."""
    return sum(isinstance(node, Num | Sym) for node in walk(expr))


def rebuild(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """The node with `change` applied to each child, and any zeros and ones that this leaves tidied away."""
    old = children(expr)
    new = tuple(change(child) for child in old)
    if all(a is b for a, b in zip(old, new, strict=True)):
        return expr
    match expr:
        case Neg():
            return negate(new[0])
        case Add():
            return add(*new)
        case Mul():
            return multiply(*new)
        case Div():
            return divide(*new)
        case Pow():
            return ZERO if new[0] == ZERO != new[1] and isinstance(new[1], Num) else Pow(*new)
        case Call():
            return Call(expr.function, new)
    return expr


def substitute(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    if isinstance(expr, Sym):
        return values.get(expr.name, expr)
    return rebuild(expr, lambda child: substitute(child, values))


def reachable(exprs: Iterable[Expr], definitions: Mapping[str, Expr]) -> list[str]:
    """Every name that these formulas use, through definitions too. A defined name follows those it needs."""
    found: dict[str, None] = {}
    seen: set[str] = set()
    todo = [(name, False) for name in reversed(names(*exprs))]
    while todo:
        name, finished = todo.pop()
        if finished:
            found[name] = None
        elif name not in seen:
            seen.add(name)
            todo.append((name, True))
            if name in definitions:
                todo += [(inner, False) for inner in reversed(names(definitions[name]))]
    return list(found)


def written_out(formula: Expr, definitions: Mapping[str, Expr]) -> Expr:
    """With none of these names left in it."""
    plain: dict[str, Expr] = {}
    for name in reachable([formula], definitions):
        if name in definitions:
            plain[name] = substitute(definitions[name], plain)
    return substitute(formula, plain)
