"""Checking claims in order: reading each, deciding it, and for one that fails, finding what went wrong."""

import re
from collections.abc import Sequence
from dataclasses import replace

from symbolic_epi._analysis.catalogue import free_name
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.results import definitions_for, formulas_in
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._check.arrays import array_verdict, diagnosed_array
from symbolic_epi._check.attraction import attraction_verdict
from symbolic_epi._check.invariants import invariant_verdict, nonnegative_verdict
from symbolic_epi._check.language import Equality, Invariant, Logical, Lyapunov, Side, Statement, result_name
from symbolic_epi._check.logic import logical_verdict
from symbolic_epi._check.lyapunov import lyapunov_verdict
from symbolic_epi._check.polynomials import diagnosed_polynomial, polynomial_verdict
from symbolic_epi._check.printed import explained, printed_verdict
from symbolic_epi._check.reading import Reading, leaves, parser_for
from symbolic_epi._check.scalars import Erratum, diagnosed, scalar_verdict
from symbolic_epi._check.series import names_a_series, series_verdict
from symbolic_epi._check.spelling import spelled_out
from symbolic_epi._check.verdicts import Question, Verdict
from symbolic_epi._errors import InputError
from symbolic_epi._model import ModelData
from symbolic_epi._read.measure import refuse_if_huge
from symbolic_epi._read.overrides import with_values
from symbolic_epi._syntax.reasons import Code, NoResult, Reason, Undefined
from symbolic_epi._syntax.tokens import spelled
from symbolic_epi._syntax.tree import Compare, Condition, Expr

_WORD = re.compile(r"(?<![\d.])[^\W\d]\w*")


def _formulas(statement: Statement) -> list[Expr]:
    match statement:
        case Equality(left, right):
            return [*leaves(left), *leaves(right)]
        case Logical(then, _, given):
            return list(
                formulas_in([test for case in (*then, *(given or ())) for test in case if isinstance(test, Compare)])
            )
        case Lyapunov(_, function, given):
            return [function, *_formulas(Logical(given or []))]
    return list(formulas_in(statement.level))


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

    def check(self, question: Question) -> Verdict:
        try:
            with self._study.field.meter.step():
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
        shown = [correct, [part.correct for part in parts], verdict.reason, verdict.notes]
        where, roots = definitions_for(study, formulas_in(shown))
        return replace(verdict, where=where, root=roots[0] if roots else None)

    def _verdict(self, question: Question, explain: bool) -> Verdict:
        parser = parser_for(self._study, question.that, question)
        statement = parser.claim()
        for formula in _formulas(statement):
            refuse_if_huge(formula, question.place)
        if question.scenario not in self._numbers:
            self._numbers[question.scenario] = Numbers(self._study, with_values(self._model, question.scenario, {}))
        reading = Reading(self._study, self._numbers[question.scenario], question, parser, _formulas(statement))
        if isinstance(statement, Equality) and result_name(statement.right) and not result_name(statement.left):
            statement = Equality(statement.right, statement.left, statement.printed)
        try:
            if names_a_series(_formulas(statement)):
                return series_verdict(reading, statement)
            verdict = self._lacking(reading, statement) or _decided(reading, statement)
        except Undefined as absent:
            return Verdict("fails", Reason("it speaks of something that does not exist: {}", absent.reason))
        except NoResult as failure:
            return Verdict("undecided", failure.reason)
        except (ZeroDivisionError, RecursionError):
            return Verdict("undecided", Reason("a formula divides by zero, or nests too deeply"))
        if verdict.verdict != "fails" or not explain:
            return verdict
        if isinstance(statement, Equality):
            with self._study.field.meter.step():
                verdict = optional(_diagnosed, reading, statement, verdict, self._errata) or verdict
            if (name := result_name(statement.left)) and not statement.printed:
                self._errata.append(Erratum(question.label, name, statement.right, verdict.correct))
        return self._with_checked_repair(question, verdict)

    def _lacking(self, reading: Reading, statement: Statement) -> Verdict | None:
        if not (lacking := reading.lacking()):
            return None
        name = result_name(statement.left) if isinstance(statement, Equality) and not statement.printed else None
        reason = Reason("the model has no {}", [Code(word) for word in lacking])
        marks = tuple(match.span() for match in _WORD.finditer(reading.parser.text) if spelled(match[0]) in lacking)
        return Verdict("fails", reason, correct=optional(reading.exact, name) if name else None, marks=marks)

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


def _is_polynomial(side: Side) -> bool:
    return ".charpoly(" in (result_name(side) or "")


def _decided(reading: Reading, statement: Statement) -> Verdict:
    if isinstance(statement, Logical):
        verdict = logical_verdict(reading, statement)
        further = optional(attraction_verdict, reading, statement) if verdict.verdict == "undecided" else None
        return further or verdict
    if isinstance(statement, Lyapunov):
        return lyapunov_verdict(reading, statement)
    if isinstance(statement, Invariant):
        return invariant_verdict(reading, statement.level) if statement.level else nonnegative_verdict(reading)
    left, right, name = statement.left, statement.right, result_name(statement.left)
    if statement.printed:
        return printed_verdict(reading, left, right)
    if name and isinstance(reading.exact(name), Condition | str):
        raise InputError(f"{name} is a condition, not a formula", "State it alone, or with if or iff.")
    if name and (isinstance(right, list) or not isinstance(reading.exact(name), Expr)):
        if result_name(right):
            raise InputError(f"{name} can be compared only with a list", "Write one such as dfe = [N, 0, 0].")
        return array_verdict(reading, name, right)
    if isinstance(left, list) or isinstance(right, list):
        raise InputError("a list can be compared only with a result", "Write one such as dfe = [N, 0, 0].")
    return (polynomial_verdict if _is_polynomial(left) else scalar_verdict)(reading, left, right)


def _diagnosed(reading: Reading, claim: Equality, verdict: Verdict, earlier: Sequence[Erratum]) -> Verdict:
    left, right, name = claim.left, claim.right, result_name(claim.left)
    if claim.printed:
        return explained(reading, left, right, verdict, earlier)
    if isinstance(left, list) or isinstance(right, list):
        return diagnosed_array(reading, name, right, verdict, earlier) if name else verdict
    if name and not isinstance(reading.exact(name), Expr):
        return verdict
    return (diagnosed_polynomial if _is_polynomial(left) else diagnosed)(reading, left, right, verdict, earlier)
