"""Right-hand sides as signed products of the factors that the author wrote, and sums of those put together again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from symbolic_epi._model import ModelData
from symbolic_epi._syntax.reasons import Undecided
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
    names,
    power,
    reachable,
    summands,
)

_MOST_PIECES = 200  # of one right-hand side


@dataclass(frozen=True)
class Piece:
    """The product of `top` over the product of `bottom`."""

    top: tuple[Expr, ...] = ()
    bottom: tuple[Expr, ...] = ()
    gain: bool = True

    @staticmethod
    def of(expr: Expr) -> Piece:
        """With no bracket opened."""
        match expr:
            case Neg(operand):
                return Piece.of(operand) * Piece(gain=False)
            case Mul((first, *rest)):
                return Piece.of(first) * Piece.of(multiply(*rest))
            case Div(top, bottom):
                return Piece.of(top) / Piece.of(bottom)
            case Pow(Sym() as base, Num(value)) if value in (2, 3, 4):
                return Piece((base,) * int(value))
        return Piece(() if expr == ONE else (expr,))

    def __truediv__(self, other: Piece) -> Piece:
        return self * Piece(other.bottom, other.top, other.gain)

    def __mul__(self, other: Piece) -> Piece:
        top, bottom = self.top + other.top, self.bottom + other.bottom
        return Piece(_without(top, bottom), _without(bottom, top), self.gain == other.gain)

    def per(self, state: str) -> Piece:
        return self * Piece((), (Sym(state),))

    @property
    def size(self) -> Expr:
        """Without its sign."""
        return divide(_product(self.top), _product(self.bottom))


def _without(factors: Iterable[Expr], removed: Iterable[Expr]) -> tuple[Expr, ...]:
    left = list(factors)
    for factor in removed:
        if factor in left:
            left.remove(factor)
    return tuple(left)


def _product(factors: Iterable[Expr]) -> Expr:
    ordered = sorted(factors, key=lambda factor: not isinstance(factor, Num))
    return multiply(*(power(factor, count) for factor, count in Counter(ordered).items()))


def collected(pieces: Sequence[Piece]) -> Expr:
    """The sum of their sizes, with common factors outside a bracket."""
    top, bottom = pieces[0].top, pieces[0].bottom
    for piece in pieces[1:]:
        top, bottom = _without(top, _without(top, piece.top)), _without(bottom, _without(bottom, piece.bottom))
    inside = add(*(Piece(_without(piece.top, top), _without(piece.bottom, bottom)).size for piece in pieces))
    before = next((i for i, factor in enumerate(pieces[0].top) if factor not in top), len(top))
    return Piece((*top[:before], inside, *top[before:]), bottom).size


class Cutter:
    """Brackets are multiplied out, but for shares such as `1 - p`, remainders such as `N - I`, and named rates.

    Those in `opened` are multiplied out too. `closed` gathers the ones that might be.
    """

    def __init__(self, model: ModelData, opened: Collection[Expr] = ()) -> None:
        self._model, self._opened = model, opened
        self._varying = set(model.states)
        for name in reachable(model.equations.values(), model.where):
            if name in model.where and self.varies(model.where[name]):
                self._varying.add(name)
        self.closed: dict[Expr, None] = {}

    def varies(self, expr: Expr) -> bool:
        return not self._varying.isdisjoint(names(expr))

    def pieces(self, state: str) -> list[Piece]:
        rate = self._model.equations[state]
        while isinstance(rate, Sym) and rate.name in self._model.where and self.varies(rate):
            rate = self._model.where[rate.name]
        found = (piece for part in summands(rate) if part != ZERO for piece in self._cut(part, state, ()))
        return [replace(piece, top=tuple(sorted(piece.top, key=self.varies))) for piece in found]

    def drivers(self, expr: Expr) -> list[str]:
        """The states that make a rate, rather than those that only scale it or hold it back."""
        match expr:
            case Sym(name) if name in self._model.where:
                return [] if self._is_total(expr) else self.drivers(self._model.where[name])
            case Sym(name):
                return [name] if name in self._varying else []
            case Div(inner, _) | Pow(inner, Num() | Sym() | Div()):
                return self.drivers(inner)
            case Neg(Call("exp", (inner,))):  # as in 1 - exp(-a*I)
                return [name for name in names(inner) if name in self._model.equations]
            case Neg() | Pow() | Call("exp", _):
                return []
        return list(dict.fromkeys(state for child in children(expr) for state in self.drivers(child)))

    def _is_total(self, expr: Expr) -> bool:
        parts = summands(self._model.where.get(expr.name, expr) if isinstance(expr, Sym) else expr)
        return len(parts) > 1 and all(isinstance(part, Sym) and part.name in self._model.equations for part in parts)

    def _is_remainder(self, expr: Expr) -> bool:
        head = [part for part in summands(expr) if not isinstance(part, Neg)]
        tail = [part for part in summands(expr) if isinstance(part, Neg)]
        return bool(head and tail) and all(not self.varies(part) or self._is_total(part) for part in head)

    def _cut(self, expr: Expr, state: str, beside: tuple[Expr, ...]) -> list[Piece]:
        """`beside` are the other factors that depend on the states."""
        match expr:
            case Neg(operand):
                return [piece * Piece(gain=False) for piece in self._cut(operand, state, beside)]
            case Div(top, bottom):
                return [piece / Piece.of(bottom) for piece in self._cut(top, state, beside)]
            case Mul(factors):
                found = [Piece()]
                for position, factor in enumerate(factors):
                    others = filter(self.varies, factors[:position] + factors[position + 1 :])
                    found = [a * b for b in self._cut(factor, state, (*beside, *others)) for a in found]
                    if len(found) > _MOST_PIECES:
                        raise Undecided("its equations have too many terms")
                return found
            case Add(parts) if expr in self._opened or self._opens(expr, state, beside):
                return [piece for part in parts for piece in self._cut(part, state, beside)]
            case Sym(name) if name in self._model.where and self.varies(expr) and not self._is_total(expr):
                meaning = self._model.where[name]
                is_net = any(isinstance(part, Neg) for part in summands(meaning)) and not self._is_remainder(meaning)
                if is_net or expr in self._opened:
                    return [piece for part in summands(meaning) for piece in self._cut(part, state, beside)]
                self.closed[expr] = None
            case Add() if beside and self.varies(expr):
                self.closed[expr] = None
        return [Piece.of(expr)]

    def _opens(self, bracket: Add, state: str, beside: tuple[Expr, ...]) -> bool:
        head = [part for part in summands(bracket) if not isinstance(part, Neg)]
        if not self.varies(bracket):
            return len(head) == len(summands(bracket)) or (beside == (Sym(state),) and head != [ONE])
        is_own = not beside and state in names(bracket)
        if self._is_total(bracket):  # births from a whole population are not transfers from its members
            return not is_own
        is_growth_law = len(head) < len(summands(bracket)) and any(map(self._is_remainder, beside))
        return is_own or not (self._is_remainder(bracket) or is_growth_law)
