"""Claims with their verdicts. Only here is a verdict set beside what the claim's author expects."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from symbolic_epi._analysis.study import Study
from symbolic_epi._check.checker import Checker, reserve_names
from symbolic_epi._check.verdicts import Question, Verdict
from symbolic_epi._errors import InputError
from symbolic_epi._model import Claim, ModelData
from symbolic_epi._syntax.reasons import sentence

_EXPECTABLE = ("holds", "fails", "same-threshold", "undecided")


@dataclass(frozen=True)
class Finding:
    model: str
    label: str
    claim: Claim
    verdict: Verdict

    @property
    def is_failure(self) -> bool:
        """Whether it was decided, and not as expected."""
        passing = (self.claim.expect,) if self.claim.expect else ("holds", "same-threshold")
        return self.verdict.verdict not in (*passing, "undecided", "malformed")


def questions(claims: Sequence[Claim]) -> list[Question]:
    return [
        Question(claim.that, claim.label or sentence("claim {}", position), claim.scenario, claim.free, claim.place)
        for position, claim in enumerate(claims, start=1)
    ]


def findings(
    study: Study,
    model: ModelData,
    claims: Sequence[Claim],
    progress: Callable[[str], AbstractContextManager[object]] = nullcontext,
) -> list[Finding]:
    """`model` is the study's, with the values that printed numbers are about."""
    asked = questions(claims)
    if not reserve_names(study, asked):
        reserve_names(study := Study(study.model, study.budget), asked)
    checker, found = Checker(study, model), []
    for claim, question in zip(claims, asked, strict=True):
        if claim.expect in (None, *_EXPECTABLE):
            with progress(question.label):
                verdict = checker.check(question, question is asked[-1])
        else:
            error = InputError(
                f"expect = {claim.expect!r} is not a verdict", f"Use one of {', '.join(_EXPECTABLE)}.", claim.place
            )
            verdict = Verdict("malformed", error=error)
        found.append(Finding(model.name, question.label, claim, verdict))
    return found


def exit_status(found: Sequence[Finding]) -> int:
    if any(finding.verdict.verdict == "malformed" for finding in found):
        return 2
    if any(finding.is_failure for finding in found):
        return 1
    return 3 if any(finding.verdict.verdict == "undecided" != finding.claim.expect for finding in found) else 0
