"""Claims about series solutions. They are about the model's values, as the series are."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

from symbolic_epi._analysis.series.named import coefficients, is_series, solution, wanted, written
from symbolic_epi._analysis.terms import summands
from symbolic_epi._check.language import Equality, Side, Statement, result_name
from symbolic_epi._check.printed import Printed
from symbolic_epi._check.reading import Reading, leaves
from symbolic_epi._check.verdicts import Verdict
from symbolic_epi._errors import InputError
from symbolic_epi._numeric.pade import Quotient
from symbolic_epi._syntax.parser import TIME
from symbolic_epi._syntax.reasons import Code, Reason, Undecided, approximately
from symbolic_epi._syntax.tree import ONE, ZERO, Expr, Neg, Num, Pow, Sym, names, power, rebuild

_FORM = "Write one such as series(dtm, 2)[S] = 1 - t + t^2/2, or with ~ for rounded coefficients."
_DIGITS = 7
_HIGHEST = 1000  # power of t in a claim


def names_a_series(formulas: Iterable[Expr]) -> bool:
    return any(name.startswith("@") and is_series(name[1:]) for name in names(*formulas))


def series_verdict(reading: Reading, claim: Statement) -> Verdict:
    """The arithmetic is exact, so a comparison of coefficients is all the proof there is."""
    if not isinstance(claim, Equality) or not is_series(name := result_name(claim.left) or "other"):
        raise InputError("a series must stand alone on one side of = or ~", _FORM)
    if lacking := [Code(word) for word in reading.lacking() if word != TIME]:
        return Verdict("fails", Reason("the model has no {}", lacking))
    found = solution(reading.study, reading.own, asked := wanted(reading.study, name))
    if not found.is_exact and not claim.printed:
        raise Undecided("a value is irrational, so the series is not exact: compare it with {}", Code("~"))
    notes, right = tuple(found.remarks), claim.right
    if other := result_name(right):
        if not is_series(other) or claim.printed:
            raise InputError("a series can be compared only with a formula in t, or by = with another series", _FORM)
        theirs = solution(reading.study, reading.own, wanted(reading.study, other))
        return _of_two(
            found.functions, theirs.functions, tuple({str(n): n for n in (*notes, *theirs.remarks)}.values())
        )
    if any(word.startswith("@") for word in names(*leaves(right))):
        raise InputError("a series can be compared only with a formula in t, or by = with another series", _FORM)
    sides = [right] if asked.is_one else right
    if not isinstance(sides, list) or len(sides) != len(found.functions):
        raise InputError(f"{name} has a series for each of {len(found.functions)} states", "Pick one, or list all.")
    for (state, function), side in zip(found.functions.items(), sides, strict=True):
        if slip := (_printed_slip if claim.printed else _exact_slip)(reading, function, side):
            correct = [written(f, _DIGITS if claim.printed else found.digits) for f in found.functions.values()]
            reason = Reason("in the series of {}, {}", Sym(state), slip)
            return Verdict("fails", reason, correct=correct[0] if asked.is_one else correct, notes=notes)
    return Verdict("holds", notes=notes)


def _of_two(ours: Mapping[str, Quotient], theirs: Mapping[str, Quotient], notes: tuple[Reason, ...]) -> Verdict:
    if len(ours) != len(theirs):
        raise InputError("one side has every state, and the other has one", "Pick a state on both sides, or neither.")
    for (state, a), b in zip(ours.items(), theirs.values(), strict=True):
        if excess := a.top * b.bottom - b.top * a.bottom:
            first = next(k for k, value in enumerate(coefficients(excess)) if value)
            return Verdict("fails", Reason("for {}, they first differ in {}", Sym(state), _place(first)), notes=notes)
    return Verdict("holds", notes=notes)


def _place(degree: int) -> Reason:
    return Reason("the coefficient of {}", power(Sym(TIME), degree)) if degree else Reason("the constant term")


def _exact_slip(reading: Reading, function: Quotient, side: Side) -> Reason | None:
    if isinstance(side, list):
        raise InputError("a series is a formula in t, not a list", _FORM)
    field, time = reading.field, reading.field.index(TIME)
    claimed = field.expand(field.read(side))
    if claimed.variables - {time}:
        pattern = "a series is known only at the model's values: give its coefficients as fractions, or use {}"
        raise Undecided(pattern, Code("~"))
    if not (excess := claimed - field.read(written(function))):
        return None
    first = next(k for k, value in enumerate(excess.numerator.coefficients(time)) if value)
    return Reason("the first difference is in {}", _place(first))


def _printed_slip(reading: Reading, function: Quotient, side: Side) -> Reason | None:
    """Papers print only the first terms, so those after the claim's last are not compared."""
    if not function.bottom.is_one():
        raise InputError("a Padé approximant can be compared only exactly", "Use = and fractions.")
    terms = dict(enumerate(leaves(side))) if isinstance(side, list) else _by_degree(reading, side)
    for degree, true in enumerate(coefficients(function.top, max(terms) + 1)[: max(terms) + 1]):
        printed = _number(reading, terms[degree]) if degree in terms else None
        if not (printed.matches((true, Fraction(0))) if printed else true == 0):
            digits = max(printed.digits if printed else 0, 3)
            return Reason("{} should be {}", _place(degree), approximately(true, digits))
    return None


def _by_degree(reading: Reading, polynomial: Expr) -> dict[int, Expr]:
    """Each term's coefficient, as it was written."""
    field, found = reading.field, dict[int, Expr]()
    for term in summands(polynomial):
        if not (value := field.read(term)):
            continue
        degree, coefficient = value.numerator.degree(field.index(TIME)), _without_time(term)
        if degree in found or degree > _HIGHEST or value != field.read(coefficient) * field[TIME] ** degree:
            raise InputError("a rounded series must have one term for each power of t", _FORM)
        found[degree] = coefficient
    return found or {0: ZERO}


def _without_time(term: Expr) -> Expr:
    return ONE if Sym(TIME) in (term, term.base if isinstance(term, Pow) else None) else rebuild(term, _without_time)


def _number(reading: Reading, coefficient: Expr) -> Printed:
    value = reading.own.values.number(reading.field.read(coefficient))
    size, unit, digits = coefficient.operand if isinstance(coefficient, Neg) else coefficient, Fraction(0), _DIGITS
    if isinstance(size, Num):
        spelled = Decimal(size.written or str(size.value)).as_tuple()
        unit, digits = Fraction(10) ** int(spelled.exponent), len(spelled.digits)
    return Printed(coefficient, (value, Fraction(0)), (unit, unit), digits)
