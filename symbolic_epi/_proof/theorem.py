"""Theorems, and the step from a computed value to the formula that a reader sees."""

from collections.abc import Mapping, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._syntax.reasons import Undecided

Value = TypeVar("Value", covariant=True)
Formulas = TypeVar("Formulas")
Criterion: TypeAlias = tuple[Rat, int]  # a value, and the signs that it may have

_SEAL = object()


class Theorem(Generic[Value]):
    """A checked value. It holds for all admissible parameters that meet the criteria in `provided`."""

    def __init__(self, seal: object, value: Value, provided: tuple[Criterion, ...]) -> None:
        if seal is not _SEAL:
            raise TypeError("only the kernel makes theorems")
        self._value, self._provided = value, provided

    @property
    def value(self) -> Value:
        return self._value

    @property
    def provided(self) -> tuple[Criterion, ...]:
        return self._provided


class Rejected(Undecided):
    def __init__(self, claim: str) -> None:
        super().__init__("the exact check could not confirm that " + claim)


def _conclude(value: Formulas, *premises: Theorem[Any], provided: Sequence[Criterion] = ()) -> Theorem[Formulas]:
    inherited = [criterion for premise in premises for criterion in premise.provided]
    return Theorem(_SEAL, value, tuple(dict.fromkeys([*inherited, *provided])))


def require(holds: bool, claim: str) -> None:
    if not holds:
        raise Rejected(claim)


def written(field: Field, theorem: Theorem[Any], formulas: Formulas, part: str | None = None) -> Theorem[Formulas]:
    """The formulas equal the theorem's value, or the named part of it, entry by entry."""
    value = theorem.value if part is None else getattr(theorem.value, part)
    require(_same(field, value, formulas), "the formula as written is the value that was computed")
    return _conclude(formulas, theorem)


def entry(theorem: Theorem[Any], keys: Sequence[str | int]) -> Theorem[Any]:
    value = theorem.value
    for key in keys:
        value = value[key]
    return _conclude(value, theorem)


def _same(field: Field, value: object, formula: Any) -> bool:
    if isinstance(value, Rat):
        return field.equal(value, field.read(formula))
    if isinstance(value, Mapping):
        return list(value) == list(formula) and all(_same(field, value[key], formula[key]) for key in value)
    if isinstance(value, str):
        return bool(value == formula)
    return (
        isinstance(value, Sequence)
        and len(value) == len(formula)
        and all(_same(field, a, b) for a, b in zip(value, formula, strict=True))
    )
