"""Claims about series solutions. They are about the model's values, as the series are."""

from collections.abc import Iterable
from functools import cache

from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.series.named import Solution, is_series, solution, wanted, written
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.verdicts import Verdict, decided
from symbolic_epi._errors import InputError
from symbolic_epi._proof.claims.references import has_unknown_name
from symbolic_epi._proof.claims.series import DIGITS, FORM, judged
from symbolic_epi._syntax.claims import Equality, Form, leaves, result_name
from symbolic_epi._syntax.parser import TIME
from symbolic_epi._syntax.reasons import Code, Reason, Undecided, approximately
from symbolic_epi._syntax.tree import Expr, Sym, names, power


def names_a_series(formulas: Iterable[Expr]) -> bool:
    return any(name.startswith("@") and is_series(name[1:]) for name in names(*formulas))


def series_verdict(reading: Reading, claim: Form) -> Verdict:
    study = reading.study
    if not isinstance(claim, Equality) or not is_series(name := result_name(claim.left) or "other"):
        raise InputError("a series must stand alone on one side of = or ~", FORM)
    if lacking := [Code(word) for word in reading.lacking() if word != TIME]:
        theorem = has_unknown_name(reading.meaning, [*parameters(study), TIME])
        return decided(theorem, Reason("the model has no {}", lacking))

    @cache
    def solved(series: str) -> Solution:
        return solution(study, reading.own, wanted(study, series))

    found, other = solved(name), result_name(claim.right)
    if not found.is_exact and not claim.printed:
        raise Undecided("a value is irrational, so the series is not exact: compare it with {}", Code("~"))
    is_with_a_series = other is not None and is_series(other) and not claim.printed
    if not is_with_a_series and any(word.startswith("@") for word in names(*leaves(claim.right))):
        raise InputError("a series can be compared only with a formula in t, or by = with another series", FORM)
    remarks = [*found.remarks, *(solved(other).remarks if other else ())]
    notes = tuple({str(remark): remark for remark in remarks}.values())
    theorem, slip = judged(reading.meaning, reading.own.values, lambda series: solved(series).functions)
    if slip is None:
        return decided(theorem, notes=notes)
    place = (
        Reason("the coefficient of {}", power(Sym(TIME), slip.degree)) if slip.degree else Reason("the constant term")
    )
    if other:
        return decided(theorem, Reason("for {}, they first differ in {}", Sym(slip.state), place), notes=notes)
    if slip.true is None:
        fault = Reason("the first difference is in {}", place)
    else:
        fault = Reason("{} should be {}", place, approximately(slip.true, max(slip.digits, 3)))
    correct = [written(f, DIGITS if claim.printed else found.digits) for f in found.functions.values()]
    reason = Reason("in the series of {}, {}", Sym(slip.state), fault)
    return decided(theorem, reason, correct=correct[0] if wanted(study, name).is_one else correct, notes=notes)
