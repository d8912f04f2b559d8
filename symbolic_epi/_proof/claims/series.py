"""Claims about series solutions, which are compared coefficient by coefficient.

The series are computed outside the kernel, in exact arithmetic, and the statement says that it trusts them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from flint import fmpq_poly

from symbolic_epi._algebra.balls import settled
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.values import Values
from symbolic_epi._errors import InputError
from symbolic_epi._proof.claims.meaning import Judgement, Meaning
from symbolic_epi._proof.claims.printed import Printed, last_digit
from symbolic_epi._proof.theorem import Theorem, require
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.claims import Equality, Side, leaves, result_name
from symbolic_epi._syntax.parser import TIME
from symbolic_epi._syntax.reasons import Code, Undecided
from symbolic_epi._syntax.requests import parse_request
from symbolic_epi._syntax.tree import ONE, ZERO, Expr, Pow, Sym, rebuild, summands

FORM = "Write one such as series(dtm, 2)[S] = 1 - t + t^2/2, or with ~ for rounded coefficients."
DIGITS = 7
_HIGHEST = 1000  # power of t in a claim


class Quotient(Protocol):
    @property
    def top(self) -> fmpq_poly: ...

    @property
    def bottom(self) -> fmpq_poly: ...


@dataclass(frozen=True)
class Slip:
    """The first wrong coefficient. For a rounded one, also what it should be, and how many digits were printed."""

    state: str
    degree: int
    true: Fraction | None = None
    digits: int = 0


def judged(
    meaning: Meaning, values: Values, compute: Callable[[str], Mapping[str, Quotient]]
) -> tuple[Theorem[Judgement], Slip | None]:
    form = meaning.claim.form
    require(isinstance(form, Equality) and result_name(form.left) is not None, "the claim is about a series")
    assert isinstance(form, Equality)
    ours = compute(name := result_name(form.left) or "")
    if other := result_name(form.right):
        theirs = compute(other)
        if len(ours) != len(theirs):
            remedy = "Pick a state on both sides, or neither."
            raise InputError("one side has every state, and the other has one", remedy)
        slips = (_first_difference(x, a, b) for (x, a), b in zip(ours.items(), theirs.values(), strict=True))
    else:
        sides = [form.right] if parse_request(name).indices else form.right
        if not isinstance(sides, list) or len(sides) != len(ours):
            raise InputError(f"{name} has a series for each of {len(ours)} states", "Pick one, or list all.")
        slips = (
            _rounded_slip(meaning.field, values, x, f, side) if form.printed else _exact_slip(meaning.field, x, f, side)
            for (x, f), side in zip(ours.items(), sides, strict=True)
        )
    slip = next(filter(None, slips), None)
    return meaning._judged("fails" if slip else "holds", trusts=[Trusted.COMPUTATION]), slip


def _first_difference(state: str, a: Quotient, b: Quotient) -> Slip | None:
    excess = a.top * b.bottom - b.top * a.bottom
    return next((Slip(state, degree) for degree in range(excess.length()) if excess[degree]), None)


def _in_time(field: Field, polynomial: fmpq_poly) -> Rat:
    return field.ring.sum(field.constant(settled(polynomial[k])) * field[TIME] ** k for k in range(polynomial.length()))


def _exact_slip(field: Field, state: str, function: Quotient, side: Side) -> Slip | None:
    if isinstance(side, list):
        raise InputError("a series is a formula in t, not a list", FORM)
    claimed, time = field.expand(field.read(side)), field.index(TIME)
    if claimed.variables - {time}:
        pattern = "a series is known only at the model's values: give its coefficients as fractions, or use {}"
        raise Undecided(pattern, Code("~"))
    excess = claimed - _in_time(field, function.top) / _in_time(field, function.bottom)
    return next((Slip(state, degree) for degree, c in enumerate(excess.numerator.coefficients(time)) if c), None)


def _rounded_slip(field: Field, values: Values, state: str, function: Quotient, side: Side) -> Slip | None:
    """Papers print only the first terms, so those after the claim's last are not compared."""
    if not function.bottom.is_one():
        raise InputError("a Padé approximant can be compared only exactly", "Use = and fractions.")
    terms = dict(enumerate(leaves(side))) if isinstance(side, list) else _by_degree(field, side)
    for degree in range(max(terms) + 1):
        true = settled(function.top[degree])
        printed = _coefficient(field, values, terms[degree]) if degree in terms else None
        if not (printed.matches((true, Fraction(0))) if printed else true == 0):
            return Slip(state, degree, true, printed.digits if printed else 0)
    return None


def _by_degree(field: Field, polynomial: Expr) -> dict[int, Expr]:
    """Each term's coefficient, as it was written."""
    found: dict[int, Expr] = {}
    for term in summands(polynomial):
        if not (value := field.read(term)):
            continue
        degree, coefficient = value.numerator.degree(field.index(TIME)), _without_time(term)
        if degree in found or degree > _HIGHEST or value != field.read(coefficient) * field[TIME] ** degree:
            raise InputError("a rounded series must have one term for each power of t", FORM)
        found[degree] = coefficient
    return found or {0: ZERO}


def _without_time(term: Expr) -> Expr:
    return ONE if Sym(TIME) in (term, term.base if isinstance(term, Pow) else None) else rebuild(term, _without_time)


def _coefficient(field: Field, values: Values, coefficient: Expr) -> Printed:
    unit, digits = last_digit(coefficient) or (Fraction(0), DIGITS)
    return Printed(coefficient, (values.number(field.read(coefficient)), Fraction(0)), (unit, unit), digits)
