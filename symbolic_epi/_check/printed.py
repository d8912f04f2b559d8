"""Claims about printed numbers, at the model's values."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from symbolic_epi._algebra.roots import Complex
from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.study import optional
from symbolic_epi._check.edits import Edit
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.samples import Sampler, to_digits
from symbolic_epi._check.scalars import Erratum, as_repair
from symbolic_epi._check.verdicts import Part, Verdict, decided
from symbolic_epi._proof.claims.printed import Computed, Printed, as_printed, judged
from symbolic_epi._syntax.claims import Side, leaves, result_name
from symbolic_epi._syntax.digits import exactly, rounded
from symbolic_epi._syntax.reasons import Reason, Undecided, Undefined, sentence
from symbolic_epi._syntax.tree import Compare, Num, Sym

_REACH = 1000  # a changed parameter is looked for within this factor


def _computed(reading: Reading, left: Side) -> Computed:
    numbers, place = reading.own, reading.meaning.endemic
    if (name := result_name(left)) is None:
        columns = [reading.numbers_at(numbers, reading.value(formula)) for formula in leaves(left)]
        branches: list[Any] = (
            [list(row) for row in zip(*columns, strict=True)] if isinstance(left, list) else columns[0]
        )
    else:
        found = catalogue.result(reading.study, numbers, name)
        if found.number is None and found.branches is None:
            if found.status == "undefined" and (found.provided is None or optional(numbers.meet, found.provided)):
                raise Undefined("{}", found.reason or "")
            raise Undecided("{}", found.reason or Reason("the model's values give no number for it"))
        is_point = catalogue.entry_of(reading.study, name).is_point and isinstance(found.number, list)
        branches = found.number if is_point else [found.number] if found.branches is None else list(found.branches)
    return Computed(branches, place is None or optional(numbers.is_complete, place) is not False)


def _spelled(value: Complex, digits: int) -> str:
    real, imaginary = value
    return rounded(real, digits) + (f" {'-+'[imaginary > 0]} {rounded(abs(imaginary), digits)}i" if imaginary else "")


def printed_verdict(reading: Reading, left: Side, right: Side) -> Verdict:
    own = Sampler(reading.study, reading.own).own
    theorem, found = judged(reading.meaning, reading.own.values, own, partial(_computed, reading))
    if found is None:
        return decided(theorem, Reason("the equilibrium does not exist at these values"))
    if found.sizes:
        reason = Reason("the claim has {} numbers, but the result has {}", *found.sizes)
        return decided(theorem, reason, correct=found.branch)
    if not found.slips:
        return decided(theorem)
    parts, edits, is_by_position = [], [], (result_name(left) or "").endswith(".eigenvalues")
    for slip in found.slips:
        node = slip.printed.node
        new, old = _spelled(slip.true, max(slip.printed.digits, 3)), " ".join(reading.parser.snippet(node).split())
        edits.append(Edit(0, ((reading.parser.span(node), new),), sentence("{} should be {}", old, new)))
        parts.append(Part(f"[{slip.position + 1 if is_by_position else slip.label}]", slip.true, edits[-1].says))
    shown = tuple(parts) if isinstance(right, list) else ()
    return decided(theorem, correct=found.branch, repair=as_repair(reading, edits), parts=shown)


def explained(reading: Reading, left: Side, right: Side, verdict: Verdict, earlier: Sequence[Erratum]) -> Verdict:
    """Whether an earlier wrong formula, or one changed parameter, gives the printed number."""
    if isinstance(left, list) or isinstance(right, list) or not isinstance(verdict.correct, Fraction):
        return verdict
    printed = as_printed(reading.meaning, reading.own.values, right)
    for erratum in earlier:
        if erratum.name == result_name(left) and not isinstance(erratum.claimed, list):
            theirs = optional(lambda: reading.own.of(reading.value(erratum.claimed)))  # type: ignore[arg-type]  # noqa: B023
            if theirs is not None and printed.matches((theirs, Fraction(0))):
                return replace(verdict, follows_from=erratum.label)
    value = optional(reading.value, left)
    sampler, found = Sampler(reading.study, reading.own), list[tuple[int, str, Fraction]]()
    for name in sampler.own if value else ():
        if value and reading.field.index(name) in reading.field.symbols(value) and sampler.own[name]:
            found += filter(None, [optional(_changed, reading, sampler, value, name, printed)])
    fewest = min((digits for digits, _, _ in found), default=0)
    pattern = "the printed number is what {} gives, in place of {}"
    notes = [
        Reason(
            pattern, Compare(Sym(name), "=", Num(new, exactly(new))), Num(sampler.own[name], exactly(sampler.own[name]))
        )
        for digits, name, new in found
        if digits == fewest
    ]
    return replace(verdict, notes=(*verdict.notes, *notes))


def _changed(
    reading: Reading, sampler: Sampler, value: Any, name: str, printed: Printed
) -> tuple[int, str, Fraction] | None:
    """A round value of one parameter that gives the printed number. It must have far fewer digits, or it is chance."""

    def at(x: Fraction) -> Fraction | None:
        found = optional(reading.numbers_at, sampler.numbers(sampler.own | {name: x}), value)
        return found[-1] if found else None

    def is_above(x: Fraction) -> bool | None:
        return None if (here := at(x)) is None else here > printed.value[0]

    start, side = sampler.own[name], is_above(sampler.own[name])
    ends = (start * Fraction(factor) ** way for factor in (2, 10, _REACH) for way in (1, -1))
    far = next((end for end in ends if is_above(end) not in (side, None)), None)
    for _ in range(22 if far else 0):
        middle = to_digits(Fraction(float(start * far) ** 0.5), 12)  # type: ignore[operator]
        start, far = (middle, far) if is_above(middle) == side else (start, middle)
    for digits in range(1, min(printed.digits - 1, 5) if far else 0):
        round_value = to_digits(start, digits)
        if (here := at(round_value)) is not None and printed.matches((here, Fraction(0))):
            return digits, name, round_value
    return None
