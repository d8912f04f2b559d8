"""Theorems, the rules that make them, and the step from a computed value to the formula that a reader sees."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import Annotated, Any, Generic, Literal, ParamSpec, TypeAlias, TypeVar, cast

from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import Signs
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.reasons import Reason, Undecided
from symbolic_epi._syntax.tree import Compare, Sym

Value = TypeVar("Value", covariant=True)
Formulas = TypeVar("Formulas")
Evidence = ParamSpec("Evidence")
Index: TypeAlias = Annotated[int, "atom"]  # an atom's place in the field, which a certificate gives by name
Criterion: TypeAlias = tuple[Rat, int]  # a value, and the signs that it may have

# What a statement's value can be. The empty word is for a step on the way to one of the others.
Word: TypeAlias = Literal[
    "", "equations", "rescaled", "nonnegative", "region", "final_size",
    "coordinates", "exists", "absent", "saddle_node",
    "infected", "gains", "moves", "F", "V", "V_inverse", "K", "value", "type_number", "critical", "elasticity",
    "jacobian", "charpoly", "coefficients", "routh", "hurwitz", "stable", "unstable", "stable block", "counterexample",
    "bifurcation", "globally_stable", "attracts", "lyapunov", "claim",
]  # fmt: skip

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
    `keys` lead from the whole of a point, a list or a matrix to the entry that is meant.
    """

    word: Word = ""
    at: Kind | None = None
    details: tuple[str | int | Rat, ...] = ()
    infections: Infections | None = None
    block: tuple[str, ...] = ()
    is_whole: bool = False
    signs: Signs | None = None
    given: tuple[Criterion, ...] = ()
    keys: tuple[str | int, ...] = ()

    def called(self, word: Word, *details: str | int | Rat) -> Subject:
        return replace(self, word=word, details=details)


@dataclass(frozen=True)
class Origin:
    """The call that made a theorem."""

    rule: str
    arguments: tuple[Any, ...]


class Domain:
    """A model with some assumptions on its parameters. What a rule proves of it rests on those assumptions."""

    assumed: tuple[Compare, ...]


@dataclass(frozen=True)
class Statement(Generic[Value]):
    """For all positive parameters that meet `assumed` and `provided`, what `subject` describes is `value`.

    `assumed` is the domain: the model's assumptions, its own and the inferred ones. `provided` are the further
    hypotheses of this statement alone. `trusts` are the textbook results that its proof uses, at any depth.
    """

    subject: Subject
    value: Value
    assumed: tuple[Compare, ...] = ()
    provided: tuple[Criterion, ...] = ()
    trusts: frozenset[Trusted] = frozenset()


class Theorem(Generic[Value]):
    """A statement that the kernel has checked."""

    def __init__(self, seal: object, statement: Statement[Value], origin: Origin | None = None) -> None:
        if seal is not _SEAL:
            raise TypeError("only the kernel makes theorems")
        self._statement, self.origin = statement, origin

    @property
    def statement(self) -> Statement[Value]:
        return self._statement

    @property
    def value(self) -> Value:
        return self._statement.value

    @property
    def provided(self) -> tuple[Criterion, ...]:
        return self._statement.provided

    @property
    def subject(self) -> Subject:
        return self._statement.subject


def rule(check: Callable[Evidence, Theorem[Formulas]]) -> Callable[Evidence, Theorem[Formulas]]:
    """A step that certificates can hold. It must be sound for any arguments of the annotated types."""
    name = f"{check.__module__.rpartition('.')[2]}.{check.__name__}"

    @wraps(check)
    def recorded(*arguments: Evidence.args, **keywords: Evidence.kwargs) -> Theorem[Formulas]:
        if keywords:
            raise TypeError("a rule takes its arguments by position")
        statement = _resting_on(check(*arguments, **keywords).statement, arguments)
        return Theorem(_SEAL, statement, Origin(name, arguments))

    RULES[name] = recorded
    return recorded


def _resting_on(statement: Statement[Formulas], evidence: Iterable[object]) -> Statement[Formulas]:
    """With the assumptions and the trust of each model and theorem among the evidence."""
    assumed, trusts = dict.fromkeys(statement.assumed), statement.trusts
    for piece in evidence:
        for item in piece if isinstance(piece, list | tuple) else (piece,):
            if isinstance(item, Theorem):
                assumed.update(dict.fromkeys(item.statement.assumed))
                trusts |= item.statement.trusts
            elif isinstance(item, Domain):
                assumed.update(dict.fromkeys(item.assumed))
    return replace(statement, assumed=tuple(assumed), trusts=trusts)


class Rejected(Undecided):
    def __init__(self, claim: str) -> None:
        super().__init__("the exact check could not confirm that {}", Reason(claim))


def _conclude(
    value: Formulas,
    *premises: Theorem[Any],
    provided: Sequence[Criterion] = (),
    about: Subject | None = None,
    trusts: Iterable[Trusted] = (),
    using: Iterable[Domain | Theorem[Any]] = (),
) -> Theorem[Formulas]:
    """The hypotheses of the premises carry over. Those of the theorems in `using` must have been discharged."""
    inherited = [criterion for premise in premises for criterion in premise.provided]
    hypotheses = tuple(dict.fromkeys([*inherited, *provided]))
    statement = Statement(about or Subject(), value, (), hypotheses, frozenset(trusts))
    return Theorem(_SEAL, _resting_on(statement, [*premises, *using]))


def is_about(theorem: Theorem[Any], word: Word) -> None:
    require(theorem.subject.word == word, "each premise is of the kind that its rule needs")


def require(holds: bool, claim: str) -> None:
    if not holds:
        raise Rejected(claim)


@rule
def written(field: Field, theorem: Theorem[Any], formulas: Formulas, part: str | None = None) -> Theorem[Formulas]:
    """The formulas equal the theorem's value, or the named part of it, entry by entry."""
    value = theorem.value if part is None else getattr(theorem.value, part)
    require(_same(field, value, formulas), "the formula as written is the value that was computed")
    return _conclude(formulas, theorem, about=replace(theorem.subject, word=cast(Word, part or theorem.subject.word)))


def entry(theorem: Theorem[Any], keys: Sequence[str | int]) -> Theorem[Any]:
    value = theorem.value
    for key in keys:
        value = value[key]
    about = replace(theorem.subject, keys=(*theorem.subject.keys, *keys))
    return _conclude(value, theorem, about=about) if keys else theorem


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
