"""A claim as data. A result's name is a symbol that starts with @, so that formulas stay plain trees."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from symbolic_epi._syntax.tree import Compare, Expr, Sym

Side: TypeAlias = "Expr | list[Side]"
Test: TypeAlias = Compare | str  # a string is the name of a result that is a condition
Cases: TypeAlias = list[list[Test]]  # true if all the tests of any one case are

IMAGINARY = Sym("·i")


@dataclass(frozen=True)
class Equality:
    left: Side
    right: Side
    printed: bool  # `~`, about the model's values


@dataclass(frozen=True)
class Implication:
    given: Cases
    then: Cases


@dataclass(frozen=True)
class Logical:
    then: Cases
    link: Literal["if", "iff"] = "if"
    given: Cases | None = None

    @property
    def implications(self) -> list[Implication]:
        forth = Implication(self.given or [[]], self.then)
        return [forth, Implication(forth.then, forth.given)] if self.link == "iff" else [forth]


@dataclass(frozen=True)
class Invariant:
    """With no comparison, the set where no state is negative."""

    level: Compare | None


@dataclass(frozen=True)
class Lyapunov:
    """`place` is the name of an equilibrium."""

    place: str
    function: Expr
    given: Cases | None = None


Form: TypeAlias = Equality | Logical | Invariant | Lyapunov


@dataclass(frozen=True)
class Assertion:
    """`free` are positive symbols of this claim alone. `shorthands` are names such as `N_star`, written out."""

    form: Form
    free: tuple[str, ...] = ()
    shorthands: Mapping[str, Expr] = field(default_factory=dict)


def result_name(side: Side | None) -> str | None:
    return side.name[1:] if isinstance(side, Sym) and side.name.startswith("@") else None


def leaves(side: Side) -> Iterator[Expr]:
    if isinstance(side, list):
        for item in side:
            yield from leaves(item)
    else:
        yield side


def tests_in(cases: Cases | None) -> list[Test]:
    return [test for case in cases or () for test in case]


def sides_in(cases: Cases | None) -> list[Expr]:
    return [side for test in tests_in(cases) if isinstance(test, Compare) for side in (test.left, test.right)]


def formulas_of(form: Form) -> list[Expr]:
    match form:
        case Equality(left, right):
            return [*leaves(left), *leaves(right)]
        case Logical(then, _, given):
            return [*sides_in(then), *sides_in(given)]
        case Lyapunov(_, function, given):
            return [function, *sides_in(given)]
        case Invariant(level):
            return [level.left, level.right] if level else []
