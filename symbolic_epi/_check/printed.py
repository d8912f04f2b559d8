"""Claims about printed numbers, at the model's values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.study import optional
from symbolic_epi._analysis.terms import summands
from symbolic_epi._check.edits import Edit
from symbolic_epi._check.language import IMAGINARY, Side, result_name
from symbolic_epi._check.reading import Reading, leaves
from symbolic_epi._check.samples import Sampler, to_digits
from symbolic_epi._check.scalars import Erratum, as_repair
from symbolic_epi._check.verdicts import Part, Verdict
from symbolic_epi._numeric.roots import Complex
from symbolic_epi._syntax.digits import exactly, rounded
from symbolic_epi._syntax.reasons import Reason, Undecided, Undefined, sentence
from symbolic_epi._syntax.tree import ONE, ZERO, Compare, Expr, Neg, Num, Sym, names, substitute

_RELATIVE = Fraction(1, 10**6)
_REACH = 1000  # a changed parameter is looked for within this factor


@dataclass(frozen=True)
class Printed:
    node: Expr
    value: Complex
    units: Complex  # of the last digit of each part
    digits: int

    def matches(self, true: Complex) -> bool:
        slack = _RELATIVE * max(map(abs, true))
        return all(abs(a - b) <= max(unit, slack) for a, b, unit in zip(self.value, true, self.units, strict=True))


def _printed(reading: Reading, node: Expr) -> Printed:
    real, both = (reading.own.values.number(reading.value(substitute(node, {IMAGINARY.name: x}))) for x in (ZERO, ONE))
    units, digits = [Fraction(0), Fraction(0)], 1
    for term in summands(node):
        size = substitute(term.operand if isinstance(term, Neg) else term, {IMAGINARY.name: ONE})
        if isinstance(size, Num):
            written = Decimal(size.written or str(size.value)).as_tuple()
            units[IMAGINARY.name in names(term)] = Fraction(10) ** int(written.exponent)
            digits = max(digits, len(written.digits))
    return Printed(node, (real, both - real), (units[0], units[1] if both != real else units[0]), digits)


def _flat(number: Any) -> list[tuple[str, Complex]]:
    """Each entry with its name."""
    if isinstance(number, Fraction | tuple):
        return [("", number if isinstance(number, tuple) else (number, Fraction(0)))]
    items = number.items() if isinstance(number, Mapping) else enumerate(number, start=1)
    return [(f"{key}, {name}" if name else str(key), value) for key, item in items for name, value in _flat(item)]


def _branches(reading: Reading, left: Side, numbers: Numbers) -> list[Any]:
    if (name := result_name(left)) is None:
        return (
            [[reading.numbers_at(numbers, reading.value(x))[-1] for x in leaves(left)]]
            if isinstance(left, list)
            else reading.numbers_at(numbers, reading.value(left))
        )
    found = catalogue.result(reading.study, numbers, name)
    if found.status == "undefined":
        raise Undefined("{}", found.reason or "")
    if found.number is None and found.branches is None:
        raise Undecided("{}", found.reason or Reason("the model's values give no number for it"))
    if catalogue.entry_of(reading.study, name).is_point and isinstance(found.number, list):
        return found.number
    return [found.number] if found.branches is None else list(found.branches)


def _unmatched(printed: list[Printed], true: list[tuple[str, Complex]], any_order: bool) -> list[tuple[int, int]]:
    """The positions of the wrong entries, each with that of the value that it should have."""
    if not any_order:
        return [(i, i) for i, entry in enumerate(printed) if not entry.matches(true[i][1])]
    owner: dict[int, int] = {}

    def place(i: int, seen: set[int]) -> bool:  # a largest matching, by augmenting paths
        for j, (_, value) in enumerate(true):
            if j not in seen and printed[i].matches(value):
                seen.add(j)
                if j not in owner or place(owner[j], seen):
                    owner[j] = i
                    return True
        return False

    found = []
    wrong = [i for i in range(len(printed)) if not place(i, set())]
    spare = [j for j in range(len(true)) if j not in owner]
    for i in wrong:
        j = min(spare, key=lambda j: sum(abs(a - b) for a, b in zip(printed[i].value, true[j][1], strict=True)))
        spare.remove(j)
        found.append((i, j))
    return found


def _spelled(value: Complex, digits: int) -> str:
    real, imaginary = value
    return rounded(real, digits) + (f" {'-+'[imaginary > 0]} {rounded(abs(imaginary), digits)}i" if imaginary else "")


def printed_verdict(reading: Reading, left: Side, right: Side) -> Verdict:
    printed, name = [_printed(reading, node) for node in leaves(right)], result_name(left) or ""
    branches, model = _branches(reading, left, reading.own), reading.study.model
    if not branches:
        return Verdict("fails", Reason("the equilibrium does not exist at these values"))
    options = []
    for branch in branches:
        true, shown, any_order = _flat(branch), printed, name.endswith(".eigenvalues")
        if len(printed) == len(model.states) > len(true) and any_order:  # each counter adds the eigenvalue 0
            true += [("", (Fraction(0), Fraction(0)))] * (len(printed) - len(true))
        elif len(printed) == len(model.states) and isinstance(branch, Mapping):
            shown = [entry for state, entry in zip(model.states, printed, strict=True) if state in branch]
        if len(shown) != len(true):
            return Verdict(
                "fails",
                Reason("the claim has {} numbers, but the result has {}", len(shown), len(true)),
                correct=branch,
            )
        options.append(([(shown[i], i, *true[j]) for i, j in _unmatched(shown, true, any_order)], branch))
    wrong, branch = min(options, key=lambda option: len(option[0]))
    if not wrong:
        return Verdict("holds")  # the enclosure is proved, and far narrower than the tolerance
    parts, edits = [], []
    for entry, position, label, value in wrong:
        new, old = _spelled(value, max(entry.digits, 3)), " ".join(reading.parser.snippet(entry.node).split())
        edits.append(Edit(0, ((reading.parser.span(entry.node), new),), sentence("{} should be {}", old, new)))
        parts.append(Part(f"[{position + 1 if name.endswith('.eigenvalues') else label}]", value, edits[-1].says))
    own = Sampler(reading.study, reading.own).own
    return Verdict(
        "fails", None, own, None, branch, as_repair(reading, edits), tuple(parts) if isinstance(right, list) else ()
    )


def explained(reading: Reading, left: Side, right: Side, verdict: Verdict, earlier: Sequence[Erratum]) -> Verdict:
    """Whether an earlier wrong formula, or one changed parameter, gives the printed number."""
    if isinstance(left, list) or isinstance(right, list) or not isinstance(verdict.correct, Fraction):
        return verdict
    printed = _printed(reading, right)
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
