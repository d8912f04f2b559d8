"""Formulas as a straight-line program, to be run many times in floats, in arrays or in any other arithmetic."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

from symbolic_epi._syntax.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, reachable

Arithmetic: TypeAlias = Mapping[str, Callable[..., Any]]  # "number" converts a fraction; the rest are operations
Instruction: TypeAlias = tuple[str, int, int]  # an operation and the places of its arguments

FIELD_OPERATIONS: Arithmetic = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
FLOATS: Arithmetic = {
    **FIELD_OPERATIONS,
    "number": float,
    "^": math.pow,
    "exp": lambda x, _: math.exp(x),
    "log": lambda x, _: math.log(x),
    "max": max,
    "min": min,
    "step": lambda a, b: float(a >= b),
}


class Program:
    """Each distinct operation is done once. Places count the inputs first, and then the instructions."""

    def __init__(self, inputs: Sequence[str], definitions: Mapping[str, Expr]) -> None:
        self._inputs, self._definitions = len(inputs), definitions
        self._named = {name: place for place, name in enumerate(inputs)}
        self._code: list[Instruction | Fraction] = []
        self._places: dict[Instruction | Fraction, int] = {}
        self.zero, self.one = self._place(Fraction(0)), self._place(Fraction(1))

    def _place(self, entry: Instruction | Fraction) -> int:
        if entry not in self._places:
            self._places[entry] = self._inputs + len(self._code)
            self._code.append(entry)
        return self._places[entry]

    def add(self, formula: Expr) -> int:
        """The place of the formula's value."""
        for name in reachable([formula], self._definitions):
            if name not in self._named:
                self._named[name] = self._tree(self._definitions[name])
        return self._tree(formula)

    def _tree(self, formula: Expr) -> int:
        match formula:
            case Sym(name):
                return self._named[name]
            case Num(value):
                return self._place(value)
            case Neg(operand):
                return self._do("-", self.zero, self._tree(operand))
            case Add(terms):
                total = self.zero
                for term in terms:
                    sign, size = ("-", term.operand) if isinstance(term, Neg) else ("+", term)
                    total = self._do(sign, total, self._tree(size))
                return total
            case Mul(factors):
                return self._chain("*", map(self._tree, factors))
            case Div(top, bottom):
                return self._do("/", self._tree(top), self._tree(bottom))
            case Pow(base, exponent):
                return self._do("^", self._tree(base), self._tree(exponent))
            case Call("sqrt", (radicand,)):
                return self._do("^", self._tree(radicand), self._place(Fraction(1, 2)))
            case Call("exp" | "log" as function, (argument,)):
                return self._do(function, self._tree(argument), self.zero)
            case Call(function, arguments):
                return self._chain(function, map(self._tree, arguments))

    def _chain(self, operation: str, places: Iterable[int]) -> int:
        return reduce(lambda a, b: self._do(operation, a, b), places)

    def _do(self, operation: str, a: int, b: int) -> int:
        if (operation in ("+", "-") and b == self.zero) or (operation in ("*", "/", "^") and b == self.one):
            return a
        if (operation, a) in (("+", self.zero), ("*", self.one)):
            return b
        if operation == "*" and self.zero in (a, b):
            return self.zero
        return self._place((operation, a, b))

    def gradients(self, outputs: Sequence[int], count: int) -> list[dict[int, int]]:
        """For each output, the places of its exact derivatives in the first `count` inputs, with zeros left out."""
        found: list[dict[int, int]] = [{i: self.one} if i < count else {} for i in range(self._inputs)]
        for place, entry in enumerate(self._code[: max(outputs) + 1 - self._inputs], start=self._inputs):
            found.append({})
            for side, argument in enumerate(entry[1:]) if isinstance(entry, tuple) else ():
                slope = self._slope(place, side) if found[argument] else self.zero
                for i, inner in found[argument].items():
                    found[place][i] = self._do("+", found[place].get(i, self.zero), self._do("*", slope, inner))
        return [found[place] for place in outputs]

    def _slope(self, place: int, side: int) -> int:
        entry, do = self._code[place - self._inputs], self._do
        assert isinstance(entry, tuple)
        operation, a, b = entry
        match operation, side:
            case ("+", _) | ("-", 0):
                return self.one
            case "-", _:
                return self._place(Fraction(-1))
            case "*", _:
                return a if side else b
            case "/", _:
                return do("-", self.zero, do("/", place, b)) if side else do("/", self.one, b)
            case "^", _:
                return do("*", place, do("log", a, self.zero)) if side else do("*", b, do("^", a, do("-", b, self.one)))
            case "exp", _:
                return place
            case "log", _:
                return do("/", self.one, a)
        first_wins = do("step", a, b) if operation == "max" else do("step", b, a)
        return do("-", self.one, first_wins) if side else first_wins

    def function(
        self, outputs: Sequence[int], fixed: Sequence[Any] = (), arithmetic: Arithmetic = FLOATS
    ) -> Callable[[Sequence[Any]], list[Any]]:
        """A function of the first inputs. `fixed` are the last ones, and what needs only them is computed here."""
        count, needed = self._inputs - len(fixed), set(outputs)
        for place, entry in reversed(list(enumerate(self._code, start=self._inputs))):
            needed.update(entry[1:] if place in needed and isinstance(entry, tuple) else ())
        known: list[Any] = [None] * count + [*fixed] + [None] * len(self._code)
        steps = []
        for place, entry in enumerate(self._code, start=self._inputs):
            if place not in needed:
                continue
            if isinstance(entry, Fraction):
                known[place] = arithmetic["number"](entry)
            elif known[entry[1]] is None or known[entry[2]] is None:
                steps.append((place, arithmetic[entry[0]], *entry[1:]))
            else:
                known[place] = arithmetic[entry[0]](known[entry[1]], known[entry[2]])

        def run(varying: Sequence[Any]) -> list[Any]:
            values = known.copy()
            values[:count] = varying
            for place, operation, a, b in steps:
                values[place] = operation(values[a], values[b])
            return [values[place] for place in outputs]

        return run
