"""A named result, as every output sees it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from symbolic_epi._algebra.signs import RELATIONS
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.reproduction import basic, strain_numbers
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.thresholds import as_comparison
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.conditions import check_proviso, parts_of
from symbolic_epi._proof.naming import Vocabulary
from symbolic_epi._proof.theorem import Rejected, Theorem
from symbolic_epi._syntax.reasons import NoResult, Reason, Undefined, UndefinedInGeneral
from symbolic_epi._syntax.tree import ZERO, Add, Compare, Condition, Expr, Sym, all_of, polynomial, reachable

Status = Literal["proved", "numeric", "undefined", "undecided"]


@dataclass(frozen=True)
class Root:
    name: str
    coefficients: tuple[Expr, ...]  # highest first

    @property
    def equation(self) -> Compare:
        return Compare(polynomial(self.coefficients, Sym(self.name)), "=", ZERO)


@dataclass(frozen=True)
class Result:
    """`value` is a formula, a condition or a word, or a mapping or nested sequence of them.

    It holds wherever `provided` does. `number` has its shape, in fractions. A property of an equilibrium that has
    several branches at the values, or none, has `branches` in place of `number`. A series has its coefficients as
    `number`, and `rounded` is its value with few digits.
    """

    name: str
    status: Status
    value: Any = None
    reason: Reason | None = None
    provided: Condition | None = None
    where: Mapping[str, Expr] = field(default_factory=dict)
    root: Root | None = None
    number: Any = None
    branches: Any = None
    theorem: Theorem[Any] | None = None
    rounded: Any = None


def formulas_in(value: Any) -> Iterator[Expr]:
    match value:
        case Condition():
            yield from formulas_in(value.cases)
        case Compare():
            yield from (value.left, value.right)
        case Reason():
            yield from formulas_in(list(value.pieces()))
        case Mapping():
            yield from formulas_in(list(value.values()))
        case list() | tuple():
            for item in value:
                yield from formulas_in(item)
        case _ if isinstance(value, Expr):
            yield value


def definitions_for(study: Study, formulas: Iterable[Expr]) -> tuple[dict[str, Expr], list[Root]]:
    """The abbreviations and the roots that these formulas use, each after those that it needs."""
    definitions, roots = study.field.definitions, study.field.root_coefficients
    used = reachable(formulas, definitions | {name: Add(coefficients) for name, coefficients in roots.items()})
    return {name: definitions[name] for name in used if name in definitions}, [
        Root(n, roots[n]) for n in used if n in roots
    ]


def provisos(study: Study, theorem: Theorem[Any]) -> Condition | None:
    """In their tidiest form, unless the kernel cannot follow the tidying."""
    dynamics, write = setting(study).dynamics, writer(study)
    numbers = [*strain_numbers(study), *filter(None, [optional(basic, study)])]
    needed = [criterion for criterion in parts_of(theorem.provided) if not dynamics.signs.shows(*criterion)]
    found = all_of(as_comparison(study, dynamics.signs, criterion, numbers) for criterion in needed)
    try:
        check_proviso(dynamics, theorem, found, [number.radius for number in numbers])
    except Rejected:
        found = all_of(Compare(write(value), RELATIONS[sign], ZERO) for value, sign in needed)
        check_proviso(dynamics, theorem, found, ())
    return found if needed else None


def proved(study: Study, words: Vocabulary, name: str, theorem: Theorem[Any]) -> Result:
    """The only way to the status `proved`. The theorem must make the statement that the name stands for."""
    words.require_result(name, theorem)
    provided = provisos(study, theorem) if theorem.provided else None
    where, roots = definitions_for(study, formulas_in([theorem.value, provided]))
    return Result(name, "proved", theorem.value, None, provided, where, roots[0] if roots else None, theorem=theorem)


def failed(study: Study, name: str, failure: NoResult) -> Result:
    where, _ = definitions_for(study, formulas_in(failure.reason))
    provided = failure.provided if isinstance(failure, UndefinedInGeneral) else None
    return Result(
        name, "undefined" if isinstance(failure, Undefined) else "undecided", None, failure.reason, provided, where
    )
