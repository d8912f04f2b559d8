"""One model under analysis: its field, its names, and the steps that have been taken."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from symbolic_epi._algebra.budget import Meter
from symbolic_epi._algebra.clock import Interruption, OutOfTime, interrupt
from symbolic_epi._algebra.field import Field
from symbolic_epi._analysis.names import Names
from symbolic_epi._model import ModelData
from symbolic_epi._syntax.reasons import NoResult, Undecided
from symbolic_epi._syntax.tree import Expr, Sym

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


class Study:
    def __init__(self, model: ModelData, budget: float = 1.0) -> None:
        self.model, self.budget = model, budget
        expected = 2 * len(model.states) + len(model.parameters) + len(model.where) + 16
        self.field = Field(Meter(budget), model.where, expected)
        self.names = Names(model)
        self.states = {self.field.index(state): state for state in model.states}
        for parameter in model.parameters:
            self.field.index(parameter)
        self.free_symbols: set[str] = set()  # such as the variable of a polynomial
        self.outcomes: dict[tuple[Any, ...], Any] = {}

    def define(self, name: str, formula: Expr) -> Sym:
        self.field.define(name, formula)
        return Sym(name)


def step(
    function: Callable[Concatenate[Study, Arguments], Outcome],
) -> Callable[Concatenate[Study, Arguments], Outcome]:
    """Run once for each study and arguments, with a budget of its own. A step that gave up is not tried again."""

    @wraps(function)
    def once(study: Study, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Outcome:
        key = (function, *arguments, *keywords.items())
        if key not in study.outcomes:
            try:
                with study.field.meter.step():
                    study.outcomes[key] = function(study, *arguments, **keywords)
            except Interruption:
                study.outcomes[key] = OutOfTime()  # it may have named things, so it cannot be run again
                raise
            except NoResult as failure:
                study.outcomes[key] = failure
            except ZeroDivisionError:
                study.outcomes[key] = Undecided("a formula divides by zero")
            except RecursionError:
                study.outcomes[key] = Undecided("the formulas nest too deeply")
        if isinstance(outcome := study.outcomes[key], OutOfTime):
            interrupt()
        if isinstance(outcome, NoResult):
            raise outcome.with_traceback(None)
        return outcome  # type: ignore[no-any-return]

    return once


def optional(
    function: Callable[Arguments, Outcome], *arguments: Arguments.args, **keywords: Arguments.kwargs
) -> Outcome | None:
    """The outcome, or None if there is none."""
    try:
        return function(*arguments, **keywords)
    except (NoResult, ArithmeticError):
        return None
