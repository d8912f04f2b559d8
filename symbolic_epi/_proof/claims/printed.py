"""Claims about printed numbers, at the model's values.

The numbers of a result are computed outside the kernel, each right to 30 digits. That is far narrower than the
tolerance, and the statement says that it trusts them.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from symbolic_epi._algebra.roots import Complex
from symbolic_epi._algebra.values import Values
from symbolic_epi._proof.claims.meaning import Judgement, Meaning, Sample
from symbolic_epi._proof.theorem import Theorem, require
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.claims import IMAGINARY, Equality, Side, leaves, result_name
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import ONE, ZERO, Expr, Mul, Neg, Num, Pow, names, substitute, summands

_RELATIVE = Fraction(1, 10**6)


@dataclass(frozen=True)
class Printed:
    node: Expr
    value: Complex
    units: Complex  # of the last digit of each part
    digits: int

    def matches(self, true: Complex) -> bool:
        slack = _RELATIVE * max(map(abs, true))
        return all(abs(a - b) <= max(unit, slack) for a, b, unit in zip(self.value, true, self.units, strict=True))


def last_digit(term: Expr) -> tuple[Fraction, int] | None:
    """Of a number as it is printed, such as `-3.3` or `3.3*10^-2`: the unit of its last digit, and how many it has."""
    match term:
        case Neg(size):
            return last_digit(size)
        case Num():
            written = Decimal(term.written or str(term.value)).as_tuple()
            return Fraction(10) ** int(written.exponent), len(written.digits)
        case Mul((size, Pow(Num(10), Num(power) | Neg(Num(power)) as exponent))) if power.denominator == 1:
            found, scale = last_digit(size), Fraction(10) ** int(-power if isinstance(exponent, Neg) else power)
            return found and (found[0] * scale, found[1])
    return None


def as_printed(meaning: Meaning, values: Values, node: Expr) -> Printed:
    """Only a number has a last digit. A formula is exact, whatever numbers stand in it."""
    real, both = (values.number(meaning.value(substitute(node, {IMAGINARY.name: x}))) for x in (ZERO, ONE))
    terms = summands(node)
    parts = {IMAGINARY.name in names(term): last_digit(substitute(term, {IMAGINARY.name: ONE})) for term in terms}
    known = {is_imaginary: part for is_imaginary, part in parts.items() if part}
    if len(known) < len(terms):
        return Printed(node, (real, both - real), (Fraction(0), Fraction(0)), 1)
    unit = known[False][0] if False in known else Fraction(0)
    digits = max(count for _, count in known.values())
    return Printed(node, (real, both - real), (unit, known[True][0] if True in known else unit), digits)


@dataclass(frozen=True)
class Computed:
    """The numbers of a side on each branch. Unless `is_complete`, there may be more branches."""

    branches: Sequence[Any]
    is_complete: bool = True


@dataclass(frozen=True)
class Slip:
    """The printed entry at this position should be `true`, which is the result's entry `label`."""

    printed: Printed
    position: int
    label: str
    true: Complex


@dataclass(frozen=True)
class Comparison:
    """With the branch that comes closest. `sizes` are the numbers of printed and of true entries, if they differ."""

    branch: Any
    slips: Sequence[Slip] = ()
    sizes: tuple[int, int] | None = None


def _flat(number: Any) -> list[tuple[str, Complex]]:
    """Each entry with its name."""
    if isinstance(number, Fraction | tuple):
        return [("", number if isinstance(number, tuple) else (number, Fraction(0)))]
    items = number.items() if isinstance(number, Mapping) else enumerate(number, start=1)
    return [(f"{key}, {name}" if name else str(key), value) for key, item in items for name, value in _flat(item)]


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


def _compared(printed: list[Printed], branch: Any, states: Sequence[str], any_order: bool) -> Comparison:
    true = _flat(branch)
    if len(printed) == len(states) > len(true) and any_order:  # each counter adds the eigenvalue 0
        true += [("", (Fraction(0), Fraction(0)))] * (len(printed) - len(true))
    elif len(printed) == len(states) and isinstance(branch, Mapping):
        printed = [entry for state, entry in zip(states, printed, strict=True) if state in branch]
    if len(printed) != len(true):
        return Comparison(branch, sizes=(len(printed), len(true)))
    return Comparison(branch, [Slip(printed[i], i, *true[j]) for i, j in _unmatched(printed, true, any_order)])


def _require_rows(printed: Side, branch: Any) -> None:
    """A matrix may be printed as one list, but rows of other lengths cannot be matched with its own."""
    lengths = [
        [len(row) for row in rows if isinstance(row, list)] if isinstance(rows, list) else []
        for rows in (printed, branch)
    ]
    if all(lengths) and lengths[0] != lengths[1]:
        raise Undecided(
            "its rows are not those of the result, which has {} and leaves out any counter", len(lengths[1])
        )


def judged(
    meaning: Meaning, values: Values, sample: Sample, compute: Callable[[Side], Computed]
) -> tuple[Theorem[Judgement], Comparison | None]:
    """The claim holds if it matches some branch. There is no comparison if there is no branch."""
    form = meaning.claim.form
    require(isinstance(form, Equality) and form.printed, "the claim is about printed numbers")
    assert isinstance(form, Equality)
    printed, computed = [as_printed(meaning, values, node) for node in leaves(form.right)], compute(form.left)
    any_order = (result_name(form.left) or "").endswith(".eigenvalues")
    for branch in computed.branches[:1]:
        _require_rows(form.right, branch)
    options = [_compared(printed, branch, meaning.dynamics.model.states, any_order) for branch in computed.branches]
    best = min(options, key=lambda option: len(option.slips), default=None)
    if best and not best.slips and not best.sizes:
        return meaning._judged("holds", trusts=[Trusted.COMPUTATION]), best
    if not computed.is_complete and not (best and best.sizes):
        raise Undecided("it matches no equilibrium that a numerical search found, but the search can miss one")
    counterexample = sample if best and best.slips else None
    return meaning._judged("fails", counterexample=counterexample, trusts=[Trusted.COMPUTATION]), best
