"""Values and initial states, whether they come from the model, a scenario or a setting."""

import re
from collections import ChainMap
from collections.abc import Collection, Mapping

from symbolic_epi._errors import InputError
from symbolic_epi._read.fields import Field, Formula
from symbolic_epi._read.measure import Measure, dependency_order, measure
from symbolic_epi._read.scope import Scope
from symbolic_epi._syntax.pasted import RANGE_REMEDY
from symbolic_epi._syntax.tree import Add, Expr, Neg, Num, names, size, walk, written_out

_MAX_CHECKED = 300_000
_NOT_FINITE = ("inf", "infinity", "nan", "oo")
_RANGE = re.compile(
    r"[0-9)]\s?(to|and|s/d|s\.d\.|sampai|hingga|~|∼|〜|\.{2,3}|…|:|;|±|\+/-|\\pm)\s?[0-9]"
    r"|^[(\[][0-9.eE\-/ ]+(, |;|,(?=[0-9]+\.))[0-9.eE\-/ ]+[)\]]$|^\[[0-9.]+[,\-–][0-9.]+\]$"
)


def read_values(fields: Mapping[str, Field], scope: Scope, others: Collection[str]) -> dict[str, Formula]:
    """Formulas in parameters and `others` alone: any definition that they use is put in."""
    values = {}
    for name, field in fields.items():
        if name in scope.where:
            remedy = "Remove this value, or remove the definition to make it a parameter."
            raise field.error(f"`{name}` is defined in [where], so it cannot have a value", remedy)
        if isinstance(field.value, str) and field.value.strip(" +-").lower() in _NOT_FINITE:
            raise field.error(f"the value of `{name}` is {field.value.strip()}", "Give a finite real number.", 0)
        if _is_range(field.value):
            raise field.error(f"the value of `{name}` is a range, not one number", RANGE_REMEDY, 0)
        formula = field.formula()
        if not isinstance(formula.expr, Num):
            scope.refuse_states(formula, "a value", "Write it with numbers and parameters.")
            scope.refuse_unknown(formula, others)
            scope.count_written_out(formula)
            formula = formula._replace(expr=written_out(formula.expr, scope.where))
        values[name] = formula
    return values


def _is_range(value: object) -> bool:
    """In one of the forms that are no formula at all."""
    if isinstance(value, str):
        return bool(_RANGE.search(value.partition("#")[0].strip()))
    return isinstance(value, list | tuple) and len(value) == 2


def _has_difference_of_numbers(expr: Expr) -> bool:
    pairs = (node for node in walk(expr) if isinstance(node, Add) and len(node.terms) == 2)
    return any(isinstance(pair.terms[1], Neg) and not names(pair) for pair in pairs)


class Values:
    """The model's own values and initial states, which are checked again under each set of changes."""

    def __init__(self, formulas: Mapping[str, Formula]) -> None:
        self._formulas = dict(formulas)
        self._derived = [name for name, formula in formulas.items() if not isinstance(formula.expr, Num)]
        self._checked = 0

    def check(self, changes: Mapping[str, Formula], context: str = "") -> None:
        """Refuses cycles, and values that are negative or have no finite real value."""
        formulas = ChainMap(dict(changes), self._formulas)
        measures: dict[str, Measure] = {}
        for name in dependency_order(formulas, [*changes, *self._derived]):
            self._checked += size(formulas[name].expr)
            if self._checked > _MAX_CHECKED:
                problem = f"counted once for each scenario, the values have more than {_MAX_CHECKED:,} symbols"
                raise formulas[name].error(problem, "Remove some scenarios, or give values as numbers.")
            try:
                measures[name] = measure(formulas[name], measures)
            except InputError as error:
                problem, *rest = error.args
                raise InputError(problem + context, *rest) from None
            if (value := measures[name].value) is not None and value < 0:
                remedy = "Parameters and states are never negative: put the sign in the equations."
                if _has_difference_of_numbers(formulas[name].expr):
                    remedy = f"A range is read as a difference. {RANGE_REMEDY}"
                raise formulas[name].error(f"the value of `{name}` is negative{context}", remedy)
