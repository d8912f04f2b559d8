"""The model's own recursion and its first terms, in symbols."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from symbolic_epi._analysis.series.problem import varying
from symbolic_epi._analysis.study import Study
from symbolic_epi._syntax.tree import (
    ONE,
    ZERO,
    Add,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    add,
    divide,
    multiply,
    names,
    negate,
    power,
    substitute,
    subtract,
    summands,
)

Symbols: TypeAlias = dict[str, dict[str, Expr]]  # by the power of t, and then by name


@dataclass(frozen=True)
class Term:
    """A constant, times the factors that vary."""

    is_negative: bool
    constant: Expr
    factors: tuple[Expr, ...]

    @property
    def product(self) -> Expr:
        return multiply(*self.factors)

    @property
    def is_of_symbols(self) -> bool:
        return all(isinstance(factor, Sym) for factor in self.factors)


@dataclass(frozen=True)
class Row:
    """A state's rate, or a definition: term by term, and its coefficients of t^0 and t^1."""

    name: str
    is_state: bool
    terms: list[Term]
    first: Expr
    second: Expr


def coefficient_symbols(study: Study, k: str, j: str) -> Symbols:
    orders = {"0": "0", "1": "1", "2": "2", "k": k, "j": j, "next": f"{k}+1", "rest": f"{k}-{j}"}
    return {
        role: {x: Sym(study.names.marked(x, f"coefficient{role}", f"[{order}]")) for x in varying(study.model)}
        for role, order in orders.items()
    }


def rows(study: Study, symbols: Symbols) -> list[Row]:
    """The definitions come first, each after those that it needs."""
    model, moving = study.model, varying(study.model)
    expander, found = _Expander(symbols["0"], symbols["1"]), []
    for name in sorted(moving, key=model.equations.__contains__):
        formula = model.equations[name] if name in model.equations else model.where[name]
        terms = [expander.split(term) for term in summands(formula) if term != ZERO] or [Term(False, ZERO, ())]
        second = add(*map(expander.slope_of_term, terms))
        found.append(Row(name, name in model.equations, terms, expander.at_start(formula), second))
    return found


def _product(*factors: Expr) -> Expr:
    """With its numbers in front."""
    match product := multiply(*factors):
        case Mul(flat):
            return Mul(tuple(sorted(flat, key=lambda factor: not isinstance(factor, Num))))
    return product


@dataclass(frozen=True)
class _Expander:
    """For each name that varies, the symbols of its coefficients of t^0 and t^1."""

    starts: Mapping[str, Expr]
    slopes: Mapping[str, Expr]

    def at_start(self, formula: Expr) -> Expr:
        return substitute(formula, self.starts)

    def is_constant(self, formula: Expr) -> bool:
        return self.starts.keys().isdisjoint(names(formula))

    def split(self, formula: Expr) -> Term:
        match formula:
            case Neg(operand):
                inner = self.split(operand)
                return Term(not inner.is_negative, inner.constant, inner.factors)
            case _ if self.is_constant(formula):
                return Term(False, formula, ())
            case Mul(factors):
                parts = list(map(self.split, factors))
                is_negative = sum(part.is_negative for part in parts) % 2 == 1
                constant = multiply(*(part.constant for part in parts))
                return Term(is_negative, constant, tuple(factor for part in parts for factor in part.factors))
            case Div(top, bottom):
                above = self.split(top)
                if self.is_constant(bottom):
                    return Term(above.is_negative, divide(above.constant, bottom), above.factors)
                return Term(above.is_negative, above.constant, (Div(above.product, bottom),))
        return Term(False, ONE, (formula,))

    def slope_of_term(self, term: Term) -> Expr:
        now = list(map(self.at_start, term.factors))
        parts = (_product(*now[:i], self._slope(factor), *now[i + 1 :]) for i, factor in enumerate(term.factors))
        size = _product(term.constant, add(*parts))
        return negate(size) if term.is_negative else size

    def _slope(self, formula: Expr) -> Expr:
        match formula:
            case _ if self.is_constant(formula):
                return ZERO
            case Sym(name):
                return self.slopes[name]
            case Add(terms):
                return add(*map(self._slope, terms))
            case Div(top, bottom) if not self.is_constant(bottom):
                below = self.at_start(bottom)
                loss = divide(_product(self.at_start(top), self._slope(bottom)), power(below, 2))
                return subtract(divide(self._slope(top), below), loss)
            case Pow(base, Num(value) as exponent) if value.denominator == 1:
                return multiply(exponent, power(self.at_start(base), int(value) - 1), self._slope(base))
            case Pow(base, exponent):
                return multiply(exponent, Pow(self.at_start(base), subtract(exponent, ONE)), self._slope(base))
        return self.slope_of_term(self.split(formula))
