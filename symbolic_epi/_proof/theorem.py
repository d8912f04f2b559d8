"""Theorems, the rules that make them, and the step from a computed value to the formula that a reader sees."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import Annotated, Any, Generic, ParamSpec, TypeAlias, TypeVar

from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import Signs
from symbolic_epi._syntax.reasons import Reason, Undecided
from symbolic_epi._syntax.tree import Sym

Value = TypeVar("Value", covariant=True)
Formulas = TypeVar("Formulas")
Evidence = ParamSpec("Evidence")
Index: TypeAlias = Annotated[int, "atom"]  # an atom's place in the field, which a certificate gives by name
Criterion: TypeAlias = tuple[Rat, int]  # a value, and the signs that it may have

RULES: dict[str, Callable[..., Theorem[Any]]] = {}
_SEAL = object()


@dataclass(frozen=True)
class Kind:
    """The equilibria with these states absent and those positive, at which each of `totals` is 0.

    With `point`, only the one that has these coordinates.
    """

    absent: frozenset[str]
    positive: frozenset[str]
    totals: tuple[Rat, ...] = ()
    point: tuple[Rat, ...] | None = None


@dataclass(frozen=True)
class Infections:
    """Which gains of the infected states count as new infections, and which controls are at 0."""

    gains: Mapping[str, Rat]
    off: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Subject:
    """What a theorem's value is, such as the `jacobian` at some equilibria. A step on the way has no `word`.

    `block` is the part of a next-generation matrix that is meant, and `is_whole` says that it has every strain.
    `signs` hold wherever the statement is made, and `given` are those of them that the rest does not tell.
    """

    word: str = ""
    at: Kind | None = None
    details: tuple[str | int | Rat, ...] = ()
    infections: Infections | None = None
    block: tuple[str, ...] = ()
    is_whole: bool = False
    signs: Signs | None = None
    given: tuple[Criterion, ...] = ()

    def called(self, word: str, *details: str | int | Rat) -> Subject:
        return replace(self, word=word, details=details)


@dataclass(frozen=True)
class Origin:
    """The call that made a theorem."""

    rule: str
    arguments: tuple[Any, ...]


class Theorem(Generic[Value]):
    """A checked value. It holds for all admissible parameters that meet the criteria in `provided`."""

    def __init__(self, seal: object, value: Value, provided: tuple[Criterion, ...], subject: Subject) -> None:
        if seal is not _SEAL:
            raise TypeError("only the kernel makes theorems")
        self._value, self._provided, self._subject = value, provided, subject
        self.origin: Origin | None = None

    @property
    def value(self) -> Value:
        return self._value

    @property
    def provided(self) -> tuple[Criterion, ...]:
        return self._provided

    @property
    def subject(self) -> Subject:
        return self._subject


def rule(check: Callable[Evidence, Theorem[Formulas]]) -> Callable[Evidence, Theorem[Formulas]]:
    """A step that certificates can hold. It must be sound for any arguments of the annotated types."""
    name = f"{check.__module__.rpartition('.')[2]}.{check.__name__}"

    @wraps(check)
    def recorded(*arguments: Evidence.args, **keywords: Evidence.kwargs) -> Theorem[Formulas]:
        if keywords:
            raise TypeError("a rule takes its arguments by position")
        found = check(*arguments, **keywords)
        theorem = Theorem(_SEAL, found.value, found.provided, found.subject)
        theorem.origin = Origin(name, arguments)
        return theorem

    RULES[name] = recorded
    return recorded


class Rejected(Undecided):
    def __init__(self, claim: str) -> None:
        super().__init__("the exact check could not confirm that {}", Reason(claim))


def _conclude(
    value: Formulas, *premises: Theorem[Any], provided: Sequence[Criterion] = (), about: Subject | None = None
) -> Theorem[Formulas]:
    inherited = [criterion for premise in premises for criterion in premise.provided]
    return Theorem(_SEAL, value, tuple(dict.fromkeys([*inherited, *provided])), about or Subject())


def is_about(theorem: Theorem[Any], word: str) -> None:
    require(theorem.subject.word == word, "each premise is of the kind that its rule needs")


def require(holds: bool, claim: str) -> None:
    if not holds:
        raise Rejected(claim)


@rule
def written(field: Field, theorem: Theorem[Any], formulas: Formulas, part: str | None = None) -> Theorem[Formulas]:
    """The formulas equal the theorem's value, or the named part of it, entry by entry."""
    value = theorem.value if part is None else getattr(theorem.value, part)
    require(_same(field, value, formulas), "the formula as written is the value that was computed")
    return _conclude(formulas, theorem, about=replace(theorem.subject, word=part or theorem.subject.word))


def entry(theorem: Theorem[Any], keys: Sequence[str | int]) -> Theorem[Any]:
    value = theorem.value
    for key in keys:
        value = value[key]
    return _conclude(value, theorem) if keys else theorem


def _same(field: Field, value: object, formula: Any) -> bool:
    if isinstance(value, Rat):
        return field.equal(value, field.read(formula))
    if isinstance(value, Mapping):
        return list(value) == list(formula) and all(_same(field, value[key], formula[key]) for key in value)
    if isinstance(value, str):
        return formula in (value, Sym(value))
    return (
        isinstance(value, Sequence)
        and not isinstance(formula, Mapping)
        and len(value) == len(formula)
        and all(_same(field, a, b) for a, b in zip(value, formula, strict=True))
    )
