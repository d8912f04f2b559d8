"""Expressions and conditions as boxes, in the order they were written and with only the brackets they need."""

import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

from symbolic_epi._report.typeset import boxes
from symbolic_epi._report.typeset.boxes import Atom, Box, Joint, Power, affixed, fenced
from symbolic_epi._report.typeset.escape import latex_text
from symbolic_epi._report.typeset.fragments import Fragment
from symbolic_epi._report.typeset.numbers import number_box
from symbolic_epi._report.typeset.symbols import Glyph
from symbolic_epi._report.typeset.tokens import script
from symbolic_epi._syntax.tree import ONE, Add, Call, Compare, Condition, Div, Expr, Mul, Neg, Num, Pow, Sym, number

Maths: TypeAlias = Expr | Compare | Condition | Fragment

RELATION_LATEX = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "=": "=", "!=": r"\ne"}
_DIGITS = r"(?:[0-9.]|\{,\})+"
_NUMERIC_START = re.compile(rf"[0-9]|\\frac\{{{_DIGITS}\}}\{{{_DIGITS}\}}")


def _keyword(word: str, cost: float) -> Joint:
    """A word of the model file's grammar between two conditions."""
    return Joint(rf" \;\text{{ {word} }}\; ", cost, lead=rf"\text{{{word} }}\;")


class Formulas:
    """In an exponent, `slashed` writes a/b for a fraction that would be too small to read."""

    def __init__(
        self, glyph: Callable[[str], Glyph], mark: str = ".", say: Callable[[str], str] = str, slashed: bool = False
    ) -> None:
        self._glyph, self._mark = glyph, mark
        self._and, self._or = _keyword(latex_text(say("and")), -1), _keyword(latex_text(say("or")), -2)
        self._true, self._false = latex_text(say("true")), latex_text(say("false"))
        self._slashed = slashed
        self._in_exponent = self if slashed else Formulas(glyph, mark, say, slashed=True)

    def box(self, item: Maths | int) -> Box:
        match item:
            case Sym(name):
                return Atom(self._glyph(name).latex)
            case Num(value, written):
                if written or value.denominator == 1:
                    return number_box(written or str(value), self._mark)
                return self._quotient(number(value.numerator), number(value.denominator))
            case Neg(operand):
                return affixed("-", self._operand(operand))
            case Add((first, *rest)):
                head = fenced(self.box(first)) if isinstance(first, Add) else self.box(first)
                signed = [_signed(term) for term in rest]
                tail = [self._operand(term) for _, term in signed]
                return boxes.run([head, *tail], (sign for sign, _ in signed))
            case Mul():
                return self._product(list(_factors(item)))
            case Div(top, bottom):
                return self._quotient(top, bottom)
            case Pow(base, exponent):
                return self._power(base, exponent)
            case Call():
                return self._call(item)
            case Compare(left, relation, right):
                return boxes.separated([self.box(left), self.box(right)], boxes.relation(RELATION_LATEX[relation]))
            case Condition():
                return self._condition(item)
            case Fragment(box):
                return box
            case int() if not isinstance(item, bool):
                return self.box(number(item))
        raise TypeError(f"expected a formula, a tex(...) fragment or an integer, but got {item!r}")

    def _operand(self, expr: Expr) -> Box:
        """The expression as it stands after a sign or in a product."""
        box = self.box(expr)
        return fenced(box) if isinstance(expr, Add) or box.latex.startswith("-") else box

    def _product(self, factors: list[Expr]) -> Box:
        parts = []
        for position, factor in enumerate(factors):
            if self._slashed and _is_fraction(factor):
                parts.append(fenced(self.box(factor)))
            else:
                parts.append(self._operand(factor) if position or isinstance(factor, Add) else self.box(factor))
        spaced = any(map(self._is_word, factors))
        pairs = zip(factors[:-1], parts[1:], strict=True)
        return boxes.run(parts, (_between(left, right, spaced) for left, right in pairs))

    def _is_word(self, expr: Expr) -> bool:
        if isinstance(expr, Pow | Neg):
            return self._is_word(expr.base if isinstance(expr, Pow) else expr.operand)
        return isinstance(expr, Sym) and self._glyph(expr.name).is_word

    def _quotient(self, top: Expr, bottom: Expr) -> Box:
        above, below = self.box(top), self.box(bottom)
        factor = fenced(above) if isinstance(top, Add) or above.latex.startswith("-") else above
        if not self._slashed:
            return boxes.quotient(above, below, factor)
        is_single = isinstance(bottom, Sym | Pow | Call) or re.fullmatch(_DIGITS, below.latex)
        above = fenced(above) if isinstance(top, Add) or _is_fraction(top) else above
        return Atom(f"{above.latex}/{(below if is_single else fenced(below)).latex}")

    def _power(self, base: Expr, exponent: Expr) -> Box:
        body = self.box(base)
        if index := _root_index(exponent):
            return boxes.radical(body, self.box(index).latex)
        if isinstance(base, Sym):
            glyph = self._glyph(base.name)
            is_bare = not glyph.sup and not glyph.is_compound
        else:
            is_bare = isinstance(base, Num) and bool(re.fullmatch(_DIGITS, body.latex))
        raised = script("^", self._in_exponent.box(exponent).latex)
        bracketed = body if is_bare else fenced(body)
        if self._slashed or isinstance(exponent, Num | Sym):
            return affixed("", bracketed, raised)
        product = boxes.separated([affixed(r"\ln", fenced(body)), self._operand(exponent)], boxes.TIMES)
        return Power(bracketed.latex + raised, bracketed, raised, affixed(r"\exp", fenced(product)))

    def _call(self, call: Call) -> Box:
        arguments = boxes.separated([self.box(argument) for argument in call.arguments], boxes.COMMA)
        if call.function == "sqrt":
            return boxes.radical(arguments)
        if call.function in ("max", "min"):
            return affixed("\\" + call.function, fenced(arguments, r"\{", r"\}"))
        return affixed(r"\ln" if call.function == "log" else r"\exp", fenced(arguments))

    def _condition(self, condition: Condition) -> Box:
        if not condition.cases or not all(condition.cases):
            return Atom(rf"\text{{{self._true if condition.cases else self._false}}}")
        cases = []
        for case in condition.cases:
            box = boxes.separated([self.box(comparison) for comparison in case], self._and)
            cases.append(fenced(box) if len(case) > 1 and len(condition.cases) > 1 else box)
        return boxes.separated(cases, self._or)


def _factors(expr: Expr) -> Iterator[Expr]:
    if isinstance(expr, Mul):
        for factor in expr.factors:
            yield from _factors(factor)
    else:
        yield expr


def _signed(term: Expr) -> tuple[Joint, Expr]:
    return (boxes.MINUS, term.operand) if isinstance(term, Neg) else (boxes.PLUS, term)


def _is_fraction(expr: Expr) -> bool:
    return isinstance(expr, Div) or (isinstance(expr, Num) and not expr.written and expr.value.denominator > 1)


def _is_numeric(expr: Expr) -> bool:
    match expr:
        case Neg(inner) | Pow(inner, _):
            return _is_numeric(inner)
        case Div(top, bottom):
            return _is_numeric(top) and _is_numeric(bottom)
    return isinstance(expr, Num)


def _between(left: Expr, right: Box, spaced: bool) -> Joint:
    if _NUMERIC_START.match(right.latex):
        return boxes.DOT if _is_numeric(left) else boxes.TIMES
    # Without a space, a factor seems to slip under the radical, or into the power of ten, before it.
    crowded = isinstance(left, Call) or (isinstance(left, Num) and "e" in left.written.lower())
    return boxes.THIN_SPACE if spaced or crowded else boxes.BESIDE


def _root_index(exponent: Expr) -> Expr | None:
    """The n of an exponent 1/n."""
    match exponent:
        case Num(value, "") if value.numerator == 1 and value.denominator > 1:
            return number(value.denominator)
        case Div(top, Num(value) as index) if top == ONE and value.denominator == 1 and value > 1:
            return index
        case Div(top, Sym() as index) if top == ONE:
            return index
    return None
