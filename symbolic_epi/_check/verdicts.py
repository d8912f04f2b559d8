"""What is said of a claim."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from symbolic_epi._analysis.local.causes import Cause
from symbolic_epi._analysis.results import Root
from symbolic_epi._errors import InputError, Place
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason
from symbolic_epi._syntax.tree import Expr

Word = Literal["holds", "same-threshold", "fails", "undecided", "malformed"]
Sample = dict[str, Fraction]


@dataclass(frozen=True)
class Question:
    """All of a claim that may bear on its verdict, and so not what its author expects."""

    that: str
    label: str
    scenario: str | None = None
    free: tuple[str, ...] = ()
    place: Place | None = None


@dataclass(frozen=True)
class Repair:
    """`marks` are the spans of the claim's own text that the repair changes."""

    says: str
    that: str
    marks: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Part:
    """A wrong entry of a point, a list or a matrix, or a wrong coefficient."""

    name: str
    correct: Any = None
    says: str | None = None
    follows_from: str | None = None


@dataclass(frozen=True)
class Verdict:
    """`shows` says what happens at the counterexample. `correct` is shaped like a result's value, or its number.

    `kind` is the way in which an equilibrium is unstable at the counterexample.
    """

    verdict: Word
    reason: Reason | None = None
    counterexample: Sample | None = None
    shows: Reason | None = None
    correct: Any = None
    repair: Repair | None = None
    parts: tuple[Part, ...] = ()
    follows_from: str | None = None
    notes: tuple[Reason, ...] = ()
    evidence: Reason | None = None
    error: InputError | None = None
    marks: tuple[tuple[int, int], ...] = ()
    where: Mapping[str, Expr] = field(default_factory=dict)
    root: Root | None = None
    kind: Cause | None = None


def holds(proof: Theorem[Any] | list[Theorem[Any]]) -> Verdict:
    """The only way to this verdict, apart from comparisons of numbers: with a proved enclosure, or an exact series."""
    proofs = proof if isinstance(proof, list) else [proof]
    assert proofs and all(isinstance(theorem, Theorem) for theorem in proofs)
    return Verdict("holds")
