"""Claims that two formulas are equal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.study import optional
from symbolic_epi._check import pairs
from symbolic_epi._check.edits import Edit
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.repairs import mend, shifted
from symbolic_epi._check.thresholds import convention, number_named, opposite_sides, shared_threshold
from symbolic_epi._check.verdicts import Repair, Verdict, decided
from symbolic_epi._proof.claims import equalities
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.claims import Side, result_name
from symbolic_epi._syntax.reasons import Reason, sentence
from symbolic_epi._syntax.tree import Expr, rebuild, size


@dataclass(frozen=True)
class Erratum:
    """An earlier claim that failed, on which later ones may have been built."""

    label: str
    name: str
    claimed: Side
    correct: object


def scalar_verdict(reading: Reading, left: Expr, right: Expr) -> Verdict:
    true, claimed = reading.value(left), reading.value(right)
    found = pairs.settle(reading, true, claimed)
    if isinstance(found, Theorem):
        return decided(equalities.holds(reading.meaning, [found]))
    if found is None:
        reason = Reason("neither a proof nor a counterexample was found")
        return Verdict("undecided", reason, evidence=pairs.agreement(reading, true, claimed))
    correct = reading.formula(left) if result_name(left) else None
    if (number := number_named(reading, result_name(left))) and found.claimed is not None:
        misleading = opposite_sides(reading, number, claimed, 20)
        if not misleading and (theorem := shared_threshold(reading, number)):
            return decided(theorem, convention(reading, number, claimed), correct=correct)
        if not (misleading := misleading or opposite_sides(reading, number, claimed)):
            reason = Reason("it is not the spectral radius, and whether it has the same threshold was not settled")
            evidence = Reason("no sample point has the two on different sides of 1")
            point = dict(found.proof.value.counterexample or {})
            return Verdict("undecided", reason, point, found.reason(), correct, evidence=evidence)
        found = misleading
    return decided(found.proof, shows=found.reason(), correct=correct, notes=pairs.luck(reading, true, claimed))


def edit_for(reading: Reading, node: Expr, target: Rat) -> Edit | None:
    """An edit of one formula in the claim, placed in the claim's whole text."""

    def is_right(mended: Expr) -> bool:
        value = optional(reading.value, mended)
        return value is not None and pairs.proof(reading, target, value) is not None

    edit = optional(mend, reading, reading.parser.snippet(node), target, is_right)
    return edit and shifted(edit, reading.parser.span(node)[0])


def as_repair(reading: Reading, edits: Sequence[Edit], says: str = "") -> Repair:
    changes = tuple(change for edit in edits for change in edit.changes)
    that = Edit(0, changes, "").apply(reading.parser.text)
    return Repair(says or _in_turn([edit.says for edit in edits]), that, tuple(span for span, _ in changes))


def _in_turn(sentences: Sequence[str]) -> str:
    """Joined by halves, so that the nesting stays shallow however many there are."""
    if len(sentences) < 2:
        return sentences[0] if sentences else ""
    half = len(sentences) // 2
    return sentence("{}; {}", _in_turn(sentences[:half]), _in_turn(sentences[half:]))


def diagnosed(reading: Reading, left: Expr, right: Expr, verdict: Verdict, earlier: Sequence[Erratum]) -> Verdict:
    true = reading.value(left)
    if edit := edit_for(reading, right, true):
        verdict = replace(verdict, repair=as_repair(reading, [edit]))
    elif (number := number_named(reading, result_name(left))) and (edit := edit_for(reading, right, true * true)):
        says = sentence("{}, which gives the square of {}, with the same threshold", edit.says, number.name)
        verdict = replace(verdict, repair=as_repair(reading, [edit], says))
    return replace(verdict, follows_from=None if reading.lacking() else inherited(reading, true, right, earlier))


def inherited(reading: Reading, true: Rat, claimed: Expr, earlier: Sequence[Erratum]) -> str | None:
    """An earlier wrong formula that this one contains, and without which it would be right."""
    for erratum in earlier:
        if isinstance(erratum.claimed, Expr) and isinstance(erratum.correct, Expr) and size(erratum.claimed) > 2:
            mended = _swapped(claimed, erratum.claimed, erratum.correct)
            if mended is not claimed and pairs.proof(reading, true, reading.value(mended)):
                return erratum.label
    return None


def _swapped(expr: Expr, old: Expr, new: Expr) -> Expr:
    return new if expr == old else rebuild(expr, lambda part: _swapped(part, old, new))
