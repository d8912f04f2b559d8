"""SBML's formulas as expression trees, with functions put in, switches resolved and time frozen at 0."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, Protocol

import libsbml

from symbolic_epi._errors import InputError
from symbolic_epi._read.sbml.contents import Contents, Element
from symbolic_epi._read.sbml.xml_text import EXPORT_AGAIN
from symbolic_epi._syntax.parser import DELAY_REMEDY, FUNCTIONS_REMEDY
from symbolic_epi._syntax.tree import ONE, ZERO, Call, Expr, Num, Pow, add, divide, multiply, negate, number, sqrt

PI = Num(Fraction(repr(math.pi)), repr(math.pi))
_AVOGADRO = Num(Fraction("6.02214179e23"), "6.02214179e23")
_EULER = Call("exp", (ONE,))
_RELATIONS = {
    libsbml.AST_RELATIONAL_EQ: operator.eq,
    libsbml.AST_RELATIONAL_NEQ: operator.ne,
    libsbml.AST_RELATIONAL_LT: operator.lt,
    libsbml.AST_RELATIONAL_LEQ: operator.le,
    libsbml.AST_RELATIONAL_GT: operator.gt,
    libsbml.AST_RELATIONAL_GEQ: operator.ge,
}
# The grammar lacks these, so they are read only where their arguments are constant.
_OF_NUMBERS: dict[str, Callable[..., float | Fraction]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "floor")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ceiling": math.ceil,
    "quotient": lambda top, bottom: math.trunc(top / bottom),
    "rem": lambda top, bottom: top - bottom * math.trunc(top / bottom),
}
_EXACT_AT_ZERO = {"sin": ZERO, "tan": ZERO, "sinh": ZERO, "tanh": ZERO, "cos": ONE, "cosh": ONE}


class Meanings(Protocol):
    """What a formula needs from the model around it."""

    contents: Contents

    def symbol(self, key: str) -> Expr: ...
    def rate(self, key: str) -> Expr: ...
    def copy(self, expr: Expr, element: Element) -> Expr: ...
    def state_behind(self, expr: Expr) -> str: ...
    def number(self, expr: Expr, element: Element) -> Fraction | float: ...
    def count_step(self, element: Element) -> None: ...


class Argument(NamedTuple):
    """Translated where it is used, so that a branch which is not taken does no harm."""

    node: Element
    arguments: Arguments


# None outside a function, where names are the model's.
Arguments = Mapping[str, Argument] | None


class _UsesState(InputError):
    pass


class Translation:
    """Of the formula in one element. With `at_start`, a state stands for its initial value."""

    def __init__(self, meanings: Meanings, element: Element, owner: str, at_start: bool = False) -> None:
        self._meanings, self._contents, self._element, self._at_start = meanings, meanings.contents, element, at_start
        self._owner = owner
        self._locals = self._contents.locals[owner] if isinstance(element, libsbml.KineticLaw) else {}
        self.uses_time = self.has_switch = False
        self.evaluated: list[str] = []

    def tree(self, node: Element, arguments: Arguments = None) -> Expr:
        node, arguments = self._resolved(node, arguments)
        kind = node.getType()
        if node.isNumber():
            return self._number(node)
        if node.isRelational() or node.isLogical() or kind in (libsbml.AST_CONSTANT_TRUE, libsbml.AST_CONSTANT_FALSE):
            self.has_switch = True
            return ONE if self.holds(node, arguments) else ZERO
        match kind:
            case libsbml.AST_NAME:
                return self._meanings.symbol(self._key(node))
            case libsbml.AST_NAME_TIME:
                self.uses_time = True
                return ZERO
            case libsbml.AST_NAME_AVOGADRO:
                return _AVOGADRO
            case libsbml.AST_CONSTANT_PI:
                return PI
            case libsbml.AST_CONSTANT_E:
                return _EULER
            case libsbml.AST_FUNCTION_PIECEWISE:
                return self._piecewise(_children(node), arguments)
            case libsbml.AST_FUNCTION_DELAY:
                raise self._error("has a delay", DELAY_REMEDY)
            case libsbml.AST_FUNCTION_RATE_OF if node.getNumChildren() == 1:
                target = self._resolved(node.getChild(0), arguments).node
                return self._meanings.rate(self._key(target))
            case libsbml.AST_PLUS | libsbml.AST_TIMES:
                parts = [self.tree(part, arguments) for part in _operands(node)]
                return add(*parts) if kind == libsbml.AST_PLUS else multiply(*parts)
        return self._applied(node, [self.tree(child, arguments) for child in _children(node)])

    def holds(self, node: Element, arguments: Arguments = None) -> bool:
        node, arguments = self._resolved(node, arguments)
        kind, parts = node.getType(), _children(node)
        if kind in _RELATIONS:
            values = [self._constant(self.tree(part, arguments), "a piecewise switch on") for part in parts]
            return all(_RELATIONS[kind](*pair) for pair in pairwise(values))
        match kind, parts:
            case libsbml.AST_CONSTANT_TRUE | libsbml.AST_CONSTANT_FALSE, _:
                return bool(kind == libsbml.AST_CONSTANT_TRUE)
            case libsbml.AST_LOGICAL_NOT, [part]:
                return not self.holds(part, arguments)
            case libsbml.AST_LOGICAL_IMPLIES, [first, second]:
                return not self.holds(first, arguments) or self.holds(second, arguments)
            case libsbml.AST_LOGICAL_XOR, _:
                return sum(self.holds(part, arguments) for part in parts) % 2 == 1
            case libsbml.AST_LOGICAL_OR, _:
                return self._any_is(True, parts, arguments)
            case libsbml.AST_LOGICAL_AND, _:
                return not self._any_is(False, parts, arguments)
        if node.isLogical():
            raise self._error(f"gives `{node.getName()}` the wrong number of arguments", EXPORT_AGAIN)
        return self._constant(self.tree(node, arguments), "a piecewise switch on") != 0

    def _any_is(self, wanted: bool, conditions: list[Element], arguments: Arguments) -> bool:
        """One condition on parameters may settle it, whatever those on states say."""
        unsettled = None
        for condition in conditions:
            try:
                if self.holds(condition, arguments) == wanted:
                    return True
            except _UsesState as error:
                unsettled = error
        if unsettled:
            raise unsettled
        return False

    def _resolved(self, node: Element, arguments: Arguments) -> Argument:
        """Follows calls into their functions, and a function's variables back to what was passed."""
        while True:
            self._meanings.count_step(self._element)
            kind = node.getType()
            if kind == libsbml.AST_NAME and arguments is not None:
                if node.getName() not in arguments:
                    raise self._error(f"calls a function in which `{node.getName()}` is no argument", EXPORT_AGAIN)
                node, arguments = arguments[node.getName()]
            elif kind == libsbml.AST_FUNCTION:
                node, arguments = self._entered(node, arguments)
            else:
                return Argument(node, arguments)

    def _entered(self, call: Element, arguments: Arguments) -> Argument:
        name, function = call.getName(), self._contents.functions.get(call.getName())
        if function is None or function.getBody() is None:
            raise self._error(f"calls `{name}`, which is not defined", EXPORT_AGAIN)
        if name in self._contents.stand_ins:
            raise self._error(f"calls `{name}`, a random draw or other special function", "Write out a formula.")
        variables = [function.getArgument(at).getName() for at in range(function.getNumArguments())]
        if len(variables) != call.getNumChildren():
            raise self._error(f"gives `{name}` the wrong number of arguments", EXPORT_AGAIN)
        passed = [Argument(child, arguments) for child in _children(call)]
        return Argument(function.getBody(), dict(zip(variables, passed, strict=True)))

    def _key(self, node: Element) -> str:
        name = str(node.getName())
        if name in self._locals:
            return self._locals[name]
        element = self._contents.elements.get(name)
        if element is None or element.getId() != name or element.getAncestorOfType(libsbml.SBML_KINETIC_LAW):
            raise self._error(f"uses `{name}`, which the model does not declare", EXPORT_AGAIN)
        return name

    def _number(self, node: Element) -> Expr:
        match node.getType():
            case libsbml.AST_INTEGER:
                return number(node.getInteger())
            case libsbml.AST_RATIONAL:
                return self._quotient(number(node.getNumerator()), number(node.getDenominator()))
            case libsbml.AST_REAL_E:
                return self._contents.number(node.getMantissa(), self._element, node.getExponent())
        return self._contents.number(node.getReal(), self._element)

    def _applied(self, node: Element, parts: list[Expr]) -> Expr:
        match node.getType(), parts:
            case libsbml.AST_MINUS, [operand]:
                return negate(operand)
            case libsbml.AST_MINUS, [left, right]:
                return add(left, negate(right))
            case libsbml.AST_DIVIDE, [top, bottom]:
                return self._quotient(top, bottom)
            case libsbml.AST_POWER | libsbml.AST_FUNCTION_POWER, [base, exponent]:
                return _power(base, exponent)
            case libsbml.AST_FUNCTION_ROOT, [degree, radicand]:
                return sqrt(radicand) if degree == number(2) else _power(radicand, self._quotient(ONE, degree))
            case libsbml.AST_FUNCTION_EXP, [exponent]:
                return _power(_EULER, exponent)
            case libsbml.AST_FUNCTION_LN, [operand]:
                return Call("log", (operand,))
            case libsbml.AST_FUNCTION_LOG, [base, operand]:
                return divide(Call("log", (operand,)), Call("log", (base,)))
            case libsbml.AST_FUNCTION_ABS, [operand]:
                return Call("max", (operand, negate(self._meanings.copy(operand, self._element))))
            case libsbml.AST_FUNCTION_MAX | libsbml.AST_FUNCTION_MIN, [first, *rest]:
                is_max = node.getType() == libsbml.AST_FUNCTION_MAX
                return Call("max" if is_max else "min", tuple(parts)) if rest else first
        return self._evaluated(node.getName() or node.getOperatorName(), parts)

    def _evaluated(self, function: str, parts: list[Expr]) -> Expr:
        if function not in _OF_NUMBERS:
            raise self._error(f"uses `{function}` in a way that is not read", FUNCTIONS_REMEDY)
        if parts == [ZERO] and function in _EXACT_AT_ZERO:
            return _EXACT_AT_ZERO[function]
        values = [self._constant(part, f"`{function}` of") for part in parts]
        try:
            value = _OF_NUMBERS[function](*values)
        except (ArithmeticError, TypeError, ValueError):
            raise self._error(f"has a `{function}` with no value", "Check its arguments.") from None
        self.evaluated.append(function)
        return self._contents.number(value, self._element) if isinstance(value, float) else number(value)

    def _piecewise(self, parts: list[Element], arguments: Arguments) -> Expr:
        try:
            pieces = zip(parts[::2], parts[1::2], strict=False)
            chosen = next((value for value, condition in pieces if self.holds(condition, arguments)), None)
        except _UsesState:
            if extreme := self._as_extreme(parts, arguments):
                return extreme
            raise
        if chosen is None and len(parts) % 2 == 0:
            raise self._error("has a piecewise formula in which no piece applies", "Add an `otherwise`.")
        self.has_switch = True
        return self.tree(parts[-1] if chosen is None else chosen, arguments)

    def _as_extreme(self, parts: list[Element], arguments: Arguments) -> Expr | None:
        """Older SBML has no max or min, and writes `a if a > b, otherwise b`."""
        if len(parts) != 3 or parts[1].getNumChildren() != 2:
            return None
        relation = _RELATIONS.get(parts[1].getType())
        if relation is None or relation in (operator.eq, operator.ne):
            return None
        chosen, other, *sides = (self.tree(node, arguments) for node in (parts[0], parts[2], *_children(parts[1])))
        if sides not in ([chosen, other], [other, chosen]):
            return None
        return Call("max" if relation(1, 0) == (sides[0] == chosen) else "min", (chosen, other))

    def _constant(self, expr: Expr, use: str) -> Fraction | float:
        if not self._at_start and (state := self._meanings.state_behind(expr)):
            remedy = "Write one formula for all states, with max or min if need be."
            raise _UsesState(*self._error(f"has {use} the state `{state}`, which is not read", remedy).args)
        return self._meanings.number(expr, self._element)

    def _quotient(self, top: Expr, bottom: Expr) -> Expr:
        if bottom == ZERO:
            raise self._error("divides by zero" + " at time 0" * self.uses_time, "Correct the denominator.")
        return divide(top, bottom)

    def _error(self, problem: str, remedy: str) -> InputError:
        return self._contents.error(f"the formula for `{self._owner}` {problem}", remedy, self._element)


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent in (ZERO, ONE):
        return base if exponent == ONE else ONE
    return Call("exp", (exponent,)) if base == _EULER else Pow(base, exponent)


def _children(node: Element) -> list[Element]:
    return [node.getChild(at) for at in range(node.getNumChildren())]


def _operands(node: Element) -> list[Element]:
    """libSBML nests a long sum or product in pairs, too deep to follow by recursion."""
    found, todo = [], [node]
    while todo:
        if (part := todo.pop()).getType() == node.getType():
            todo += _children(part)[::-1]
        else:
            found.append(part)
    return found
