"""Checking claims in order: reading each, deciding it, and for one that fails, finding what went wrong."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from symbolic_epi._analysis.catalogue import entry_of, free_name
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.results import definitions_for, formulas_in
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.timing import timed
from symbolic_epi._check.arrays import array_verdict, diagnosed_array
from symbolic_epi._check.hypotheses import with_hypotheses
from symbolic_epi._check.invariants import invariant_verdict, nonnegative_verdict
from symbolic_epi._check.logic import logical_verdict
from symbolic_epi._check.lyapunov import lyapunov_verdict
from symbolic_epi._check.polynomials import diagnosed_polynomial, polynomial_verdict
from symbolic_epi._check.printed import explained, printed_verdict
from symbolic_epi._check.reading import Reading, assertion, parser_for
from symbolic_epi._check.scalars import Erratum, diagnosed, scalar_verdict
from symbolic_epi._check.series import names_a_series, series_verdict
from symbolic_epi._check.spelling import spelled_out
from symbolic_epi._check.verdicts import Question, Verdict, decided
from symbolic_epi._errors import InputError
from symbolic_epi._model import ModelData
from symbolic_epi._proof.claims import references
from symbolic_epi._proof.claims.equalities import is_polynomial
from symbolic_epi._read.measure import refuse_if_huge
from symbolic_epi._read.overrides import with_values
from symbolic_epi._syntax.claims import (
    IMAGINARY,
    Equality,
    Form,
    Invariant,
    Logical,
    Lyapunov,
    formulas_of,
    leaves,
    result_name,
)
from symbolic_epi._syntax.reasons import Code, NoResult, Reason, Undefined
from symbolic_epi._syntax.tokens import spelled
from symbolic_epi._syntax.tree import Condition, Expr, names

_WORD = re.compile(r"(?<![\d.])[^\W\d]\w*")


def reserve_names(study: Study, questions: Sequence[Question]) -> bool:
    """Keep the claims' own symbols from becoming abbreviations. False if the study has already taken one."""
    words = [word for question in questions for word in (*question.free, *map(spelled, _WORD.findall(question.that)))]
    words = [word for word in words if word not in ("R0", "Rc") and not word.endswith(("_star", "_dfe"))]
    sizes = {f"{state}_0" for state in (*study.model.states, "N")} - {free for q in questions for free in q.free}
    words = [word for word in words if word not in sizes]
    taken = {*study.field.definitions, *study.field.root_coefficients} - study.model.where.keys()
    for word in words:
        free_name(study, word)
    return taken.isdisjoint(words)


class Checker:
    """`model` is the study's model with the values that the claims are about. Earlier errata explain later ones."""

    def __init__(self, study: Study, model: ModelData) -> None:
        self._study, self._model = study, model
        self._numbers: dict[str | None, Numbers] = {}
        self._errata: list[Erratum] = []

    def check(self, question: Question, is_last: bool) -> Verdict:
        """A hard claim leaves the others half of the time, and their clocks as long as its own were."""
        self._study.field.meter.renew()
        try:
            with timed(self._study, share=1 if is_last else 1 / 2):
                return self._finished(self._verdict(question, explain=True))
        except InputError as error:
            return Verdict("malformed", error=error.at(question.place))
        except NoResult as failure:
            return Verdict("undecided", failure.reason)

    def _finished(self, verdict: Verdict) -> Verdict:
        study = self._study
        parts = tuple(replace(part, correct=spelled_out(study, part.correct)) for part in verdict.parts)
        is_condition = isinstance(verdict.correct, Condition)
        correct = verdict.correct if is_condition else spelled_out(study, verdict.correct)
        verdict = replace(verdict, correct=correct, parts=parts)
        shown = [correct, [part.correct for part in parts], verdict.reason, verdict.notes, verdict.provided]
        where, roots = definitions_for(study, formulas_in(shown))
        return replace(verdict, where=where, root=roots[0] if roots else None)

    def _verdict(self, question: Question, explain: bool) -> Verdict:
        study, parser = self._study, parser_for(self._study, question.that, question)
        form = parser.claim()
        for formula in formulas_of(form):
            refuse_if_huge(formula, question.place)
        if question.scenario not in self._numbers:
            self._numbers[question.scenario] = Numbers(study, with_values(self._model, question.scenario, {}))
        if isinstance(form, Equality) and _is_reversed(form):
            form = Equality(form.right, form.left, form.printed)
        claim = assertion(study.model, form, question, parser)
        read = partial(Reading, study, self._numbers[question.scenario], question, parser, claim)
        verdict = _judged(reading := read())
        if verdict.proof is not None and verdict.proof.value.claim is not claim:
            raise TypeError("the theorem is about another claim")
        if explain:
            verdict = with_hypotheses(reading, verdict, lambda dynamics: _judged(read(dynamics)))
        if verdict.verdict != "fails" or not explain or names_a_series(formulas_of(form)):
            return verdict
        if isinstance(form, Equality) and (verdict.correct is not None or verdict.counterexample or verdict.marks):
            with study.field.meter.step():
                verdict = optional(_diagnosed, reading, form, verdict, self._errata) or verdict
            if (name := result_name(form.left)) and not form.printed:
                self._errata.append(Erratum(question.label, name, form.right, verdict.correct))
        return self._with_checked_repair(question, verdict)

    def _with_checked_repair(self, question: Question, verdict: Verdict) -> Verdict:
        if verdict.repair is None:
            return verdict
        try:
            with self._study.field.meter.step():
                again = self._verdict(replace(question, that=verdict.repair.that), explain=False).verdict
        except InputError:
            again = "malformed"
        if again in ("holds", "same-threshold"):
            return replace(verdict, marks=verdict.repair.marks)
        return replace(verdict, repair=None, parts=tuple(replace(part, says=None) for part in verdict.parts))


def _is_reversed(claim: Equality) -> bool:
    """A result belongs on the left, and printed numbers on the right."""
    left, right = ({*names(*leaves(side))} - {IMAGINARY.name} for side in (claim.left, claim.right))
    if claim.printed and right and not left:
        return True
    return result_name(claim.right) is not None and result_name(claim.left) is None


def _judged(reading: Reading) -> Verdict:
    form = reading.meaning.claim.form
    try:
        try:
            if names_a_series(formulas_of(form)):
                return series_verdict(reading, form)
            for name in references.named_results(reading.meaning):
                with suppress(NoResult):  # only a malformed name ends it here
                    entry_of(reading.study, name)
            return _lacking(reading, form) or _decided(reading, form)
        except Undefined as failure:
            return _undefined(reading, failure)
    except NoResult as failure:
        return Verdict("undecided", failure.reason)
    except (ZeroDivisionError, RecursionError):
        return Verdict("undecided", Reason("a formula divides by zero, or nests too deeply"))


def _lacking(reading: Reading, form: Form) -> Verdict | None:
    if not (lacking := reading.lacking()):
        return None
    name = result_name(form.left) if isinstance(form, Equality) and not form.printed else None
    reason = Reason("the model has no {}", [Code(word) for word in lacking])
    marks = tuple(match.span() for match in _WORD.finditer(reading.parser.text) if spelled(match[0]) in lacking)
    theorem = references.has_unknown_name(reading.meaning, parameters(reading.study))
    return decided(theorem, reason, correct=optional(reading.exact, name) if name else None, marks=marks)


def _undefined(reading: Reading, failure: Undefined) -> Verdict:
    theorem = optional(references.speaks_of_nothing, reading.meaning, failure)
    if theorem is None:
        return Verdict("undecided", Reason("it speaks of something that may not exist: {}", failure.reason))
    return decided(theorem, Reason("it speaks of something that does not exist: {}", failure.reason))


def _decided(reading: Reading, form: Form) -> Verdict:
    if isinstance(form, Logical):
        return logical_verdict(reading, form)
    if isinstance(form, Lyapunov):
        return lyapunov_verdict(reading, form)
    if isinstance(form, Invariant):
        return invariant_verdict(reading) if form.level else nonnegative_verdict(reading)
    left, right, name = form.left, form.right, result_name(form.left)
    if form.printed:
        return printed_verdict(reading, left, right)
    if name and isinstance(reading.exact(name), Condition | str):
        raise InputError(f"{name} is a condition, not a formula", "State it alone, or with if or iff.")
    if name and (isinstance(right, list) or not isinstance(reading.exact(name), Expr)):
        if result_name(right):
            raise InputError(f"{name} can be compared only with a list", "Write one such as dfe = [N, 0, 0].")
        return array_verdict(reading, name, right)
    if isinstance(left, list) or isinstance(right, list):
        raise InputError("a list can be compared only with a result", "Write one such as dfe = [N, 0, 0].")
    return (polynomial_verdict if is_polynomial(left) else scalar_verdict)(reading, left, right)


def _diagnosed(reading: Reading, claim: Equality, verdict: Verdict, earlier: Sequence[Erratum]) -> Verdict:
    left, right, name = claim.left, claim.right, result_name(claim.left)
    if claim.printed:
        return explained(reading, left, right, verdict, earlier)
    if isinstance(left, list) or isinstance(right, list):
        return diagnosed_array(reading, name, right, verdict, earlier) if name else verdict
    if name and not isinstance(reading.exact(name), Expr):
        return verdict
    return (diagnosed_polynomial if is_polynomial(left) else diagnosed)(reading, left, right, verdict, earlier)
