"""What is said of a claim."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from symbolic_epi._analysis.local.causes import Cause
from symbolic_epi._analysis.results import Root
from symbolic_epi._errors import InputError, Place
from symbolic_epi._proof.claims.meaning import Judgement
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Reason
from symbolic_epi._syntax.tree import Condition, Expr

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

    `kind` is the way in which an equilibrium is unstable at the counterexample. `provided` has the inferred
    assumptions and the provisos that the verdict rests on. Every decided verdict has the kernel's `proof`.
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
    provided: Condition | None = None
    proof: Theorem[Judgement] | None = None

    def __post_init__(self) -> None:
        judgement = self.proof.value if isinstance(self.proof, Theorem) else None
        answer = judgement.answer if isinstance(judgement, Judgement) else None
        if self.verdict not in ("undecided", "malformed", answer):
            raise TypeError(f"only a theorem about the claim can say that it {self.verdict}")


def decided(proof: Theorem[Judgement], reason: Reason | None = None, **more: Any) -> Verdict:
    """`more` are the fields that explain the verdict."""
    point = proof.value.counterexample
    return Verdict(proof.value.answer, reason, None if point is None else dict(point), proof=proof, **more)
