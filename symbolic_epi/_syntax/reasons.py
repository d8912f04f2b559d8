"""Sentences that hold formulas, and the two ways in which a step can end without a result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from string import Formatter
from typing import TypeAlias

from symbolic_epi._syntax.digits import rounded
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Compare, Condition, Expr, Neg, Num


@dataclass(frozen=True)
class Code:
    """Something that a user would type."""

    typed: str


def approximately(value: Fraction, digits: int) -> Expr:
    is_plain = value.denominator < 100 and abs(value) < 10**digits
    size = Num(abs(value), "" if is_plain else rounded(abs(value), digits))
    return Neg(size) if value < 0 else size


Piece: TypeAlias = str | Code | Expr | Compare | Condition


class Reason:
    """A sentence without its full stop. Its formulas stay formulas, so that a report can typeset them.

    The pattern is what a translator sees. So it is made of literals, and English words in a filler are a Reason too.
    """

    def __init__(self, pattern: str, *fillers: Piece | Reason | int | Sequence[Piece | Reason]) -> None:
        self.pattern, self.fillers = pattern, fillers

    def pieces(self) -> Iterator[Piece]:
        fillers = iter(self.fillers)
        for literal, slot, _, _ in Formatter().parse(self.pattern):
            yield literal
            match next(fillers) if slot is not None else "":
                case Reason() as inner:
                    yield from inner.pieces()
                case list() as several:
                    for position, item in enumerate(several):
                        yield "" if not position else " and " if position == len(several) - 1 else ", "
                        yield from Reason("{}", item).pieces()
                case int() as count:
                    yield str(count)
                case piece:
                    yield piece  # type: ignore[misc]

    def __str__(self) -> str:
        return "".join(
            piece if isinstance(piece, str) else f"`{piece.typed}`" if isinstance(piece, Code) else text(piece)
            for piece in self.pieces()
        )


class Sentence(str):
    """English text that remembers how it was put together, so that a report can say it in another language."""

    reason: Reason


def sentence(pattern: str, *fillers: str | int) -> Sentence:
    said = Sentence(reason := Reason(pattern, *fillers))
    said.reason = reason
    return said


class NoResult(Exception):
    def __init__(self, pattern: str, *fillers: Piece | Reason | int | Sequence[Piece | Reason]) -> None:
        super().__init__(pattern)
        self.reason = Reason(pattern, *fillers)

    def __str__(self) -> str:
        return str(self.reason)


class Undecided(NoResult):
    """Beyond the method or the budget. It says nothing about the model."""


class Undefined(NoResult):
    """Shown not to exist."""


class UndefinedInGeneral(Undefined):
    """Shown not to exist, unless the exception holds."""

    def __init__(self, exception: Condition) -> None:
        super().__init__("there is none, except possibly where {}", exception)
        self.provided = Condition((tuple(Compare(c.left, "!=", c.right) for (c,) in exception.cases),))
