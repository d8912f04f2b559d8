"""Text to expression trees, by recursive descent. What could be misread is refused, with the remedy.

    comparisons = sum (relation sum)+ ("and" comparisons)?
    sum         = term (("+" | "-") term)*
    term        = ("+" | "-") term | power (("*" | "/") signed | power)*
    signed      = ("+" | "-") signed | power
    power       = atom ("^" signed)?
    atom        = number | name | state "(t)" | function "(" sum ("," sum)* ")" | "(" sum ")"

A larger language subclasses `Parser`: it extends `atom`, and calls `expression` and `comparisons` from its own rules.
"""

import re
from collections.abc import Callable, Collection
from fractions import Fraction
from itertools import chain
from typing import Literal

from symbolic_epi._errors import InputError, Place
from symbolic_epi._syntax.commas import is_comma_in_number, with_decimal_points
from symbolic_epi._syntax.pasted import misprints, ranges, touches
from symbolic_epi._syntax.tokens import ACCENTS, Blame, Token, excerpt_at, tokenize
from symbolic_epi._syntax.tree import ZERO, Add, Call, Compare, Div, Expr, Mul, Neg, Num, Pow, Relation, Sym, children

MAX_DEPTH = 60
MAX_DIGITS = 400
MAX_DECIMAL_EXPONENT = 400
TIME = "t"
FUNCTIONS: dict[str, Literal["sqrt", "exp", "log", "max", "min"]]
FUNCTIONS = {"sqrt": "sqrt", "exp": "exp", "log": "log", "ln": "log", "max": "max", "min": "min"}
KEYWORDS = frozenset({"and", "or", "if", "iff"})
FUNCTIONS_REMEDY = "The functions are sqrt, exp, log (or ln), max and min."
TIME_REMEDY = "Rates cannot depend on time: use a constant parameter, and [scenarios] to compare its values."
DELAY_REMEDY = "Only ordinary differential equations are read: replace a delay by one or more stages."

_RELATIONS: dict[str, Relation] = {"<": "<", "<=": "<=", ">": ">", ">=": ">=", "=": "=", "!=": "!="}
_OTHER_FUNCTION_NAMES = (
    "sin cos tan cot sec csc sinh cosh tanh asin acos atan arcsin arccos arctan abs sign sgn floor ceil ceiling round "
    "mod pow power cbrt log2 log10 log1p expm1 erf heaviside piecewise ifelse sum prod diff integral factorial"
)
_OTHER_FUNCTIONS = frozenset(_OTHER_FUNCTION_NAMES.split())
_EQUATION_NUMBER = re.compile(r"[1-9][0-9]{0,2}(\.[1-9][0-9]?)?")
_STRAY_SIGNS = {
    ")": "Remove it, or add the ( that it closes.",
    ",": "Write decimals with a point (0.5), and no separator between thousands.",
    "'": "A derivative stands only on the left of an equation; here, write out its right-hand side.",
    "=": "Write one formula here, and start each equation on a line of its own.",
    "%": "Write a percentage as a fraction (0.05), and start a comment with #.",
    "\\": "Write names without LaTeX: beta_h, not \\beta_{h}.",
} | dict.fromkeys("[]{}", "Group with round brackets, and write an index or a subscript as p_1 or beta_vh.")
_STRAY_SIGNS |= {mark: f"Write the accent as a word: beta_{word}." for mark, word in ACCENTS.items()}


def parse_expression(
    text: str, states: Collection[str] = (), place: Place | None = None, blame: Blame | None = None
) -> Expr:
    """`states` may be written `S(t)`. Errors name `place`, unless `blame` makes them."""
    parser = _FormulaParser(text, states, place, blame)
    expr = parser.expression()
    parser.finish()
    return expr


def parse_comparisons(
    text: str, states: Collection[str] = (), place: Place | None = None, blame: Blame | None = None
) -> tuple[Compare, ...]:
    """Comparisons that all hold, such as `0 < p < 1 and k > mu`."""
    parser = _FormulaParser(text, states, place, blame)
    comparisons = parser.comparisons()
    parser.finish()
    return comparisons


class Parser:
    _has_tuples = True

    def __init__(
        self, text: str, states: Collection[str] = (), place: Place | None = None, blame: Blame | None = None
    ) -> None:
        self._blame: Blame = blame or (
            lambda problem, remedy, at: InputError(problem, remedy, place, excerpt_at(text, at))
        )
        self._tokens = with_decimal_points(tokenize(text, self._blame), self._blame, self._has_tuples)
        for doubt in chain(misprints(text, self._tokens, states), ranges(text, self._tokens)):
            if doubt.is_grave:
                raise self._blame(doubt.problem, doubt.remedy, doubt.offset)
        self._text, self._states = text, states
        self._index = 0
        self._nesting = 0
        self.next = self._tokens[0]

    def peek(self, ahead: int) -> Token:
        return self._tokens[min(self._index + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        token = self.next
        if token.kind != "end":
            self._index += 1
            self.next = self._tokens[self._index]
        return token

    def accept(self, text: str) -> bool:
        return self.next.text == text and bool(self.take())

    def error(self, problem: str, remedy: str, token: Token | None = None) -> InputError:
        return self._blame(problem, remedy, (token or self.next).offset)

    def unexpected(self, wanted: str, remedy: str) -> InputError:
        kind, found, _ = self.next
        if kind == "end":
            return self.error(f"expected {wanted}, but the formula ends", remedy)
        shown = f"`{found}`" if found.isprintable() else f"the character U+{ord(found[0]):04X}"
        return self.error(f"expected {wanted}, but found {shown}", _STRAY_SIGNS.get(kind, remedy))

    def finish(self) -> None:
        if self.next.kind != "end":
            raise self.unexpected("an operator or the end of the formula", "The operators are + - * / and ^.")

    def comparisons(self) -> tuple[Compare, ...]:
        found = []
        while True:
            left = self.expression()
            if self.next.kind not in _RELATIONS:
                raise self.unexpected("a comparison", "Write one such as p < 1.")
            while self.next.kind in _RELATIONS:
                found.append(Compare(left, _RELATIONS[self.take().kind], left := self.expression()))
            if not self.accept("and"):
                return tuple(found)

    def expression(self) -> Expr:
        first, start = self.next, self._index
        expr = self._sum()
        # A chain such as a/b/c/... nests with no brackets, so the tree itself is measured.
        if self._index - start > MAX_DEPTH:
            level = [expr]
            for _ in range(MAX_DEPTH):
                level = [child for node in level for child in children(node)]
            if level:
                raise self._too_deep(first)
        return expr

    def atom(self) -> Expr:
        if self.next.kind == "number":
            return self._number(self.take())
        if self.next.kind == "(":
            opening = self.take()
            inner = self._nested(self._sum)
            self._close(opening)
            return inner
        if not self._at_factor():
            raise self.unexpected("a name, a number or (", "Complete the formula, or remove the operator before this.")
        name = self.take()
        if name.text in FUNCTIONS:
            return self._call(name)
        if self._at_factor():
            self._read_after_name(name)
        return Sym(name.text)

    def _sum(self) -> Expr:
        terms = [self._term()]
        while self.next.kind in ("+", "-"):
            terms.append(Neg(self._term()) if self.take().kind == "-" else self._term())
        return Add(tuple(terms)) if len(terms) > 1 else terms[0]

    def _term(self) -> Expr:
        if self.next.kind in ("+", "-"):
            return Neg(self._nested(self._term)) if self.take().kind == "-" else self._nested(self._term)
        factors = [self._power()]
        divided = False
        while True:
            if self.accept("*"):
                factors.append(self._signed())
                divided = False
            elif self.accept("/"):
                first = self.next
                if (bottom := self._signed()) == ZERO:
                    raise self.error("division by zero", "Correct the denominator.", first)
                factors, divided = [Div(_product(factors), bottom)], True
            elif self.next.kind == "number":
                raise self.error("an operator is missing before this number", "Write * for a product, ^ for a power.")
            elif not self._at_factor():
                return _product(factors)
            elif self._at_equation_number():
                problem = f"`({self.peek(1).text})` could be an equation's number, a reference or a factor"
                raise self.error(problem, "Remove it, or put * before a factor.")
            elif divided:
                raise self.error("this factor could be above or below the / before it", "Write a/b*c or a/(b*c).")
            else:
                factors.append(self._power())

    def _signed(self) -> Expr:
        if self.next.kind in ("+", "-"):
            return Neg(self._nested(self._signed)) if self.take().kind == "-" else self._nested(self._signed)
        return self._power()

    def _power(self) -> Expr:
        base = self.atom()
        if not self.accept("^"):
            return base
        bare_sign = self.next.kind == "-" and self.peek(1).kind == "name"
        exponent = self._nested(self._signed)
        if bare_sign and self._at_factor():
            raise self.error("this factor could be inside or outside the exponent", "Write a^(-b*c) or a^(-b)*c.")
        return Pow(base, exponent)

    def _number(self, token: Token) -> Num:
        digits, _, exponent = token.text.lower().partition("e")
        if len(digits) > MAX_DIGITS:
            raise self.error(f"this number has more than {MAX_DIGITS} digits", "Round it.", token)
        if len(exponent) > 8 or abs(int(exponent or 0)) > MAX_DECIMAL_EXPONENT:
            remedy = f"Keep it between 1e-{MAX_DECIMAL_EXPONENT} and 1e{MAX_DECIMAL_EXPONENT}."
            raise self.error("this number's exponent is too large", remedy, token)
        return Num(Fraction(token.text), "" if token.text.isdigit() else token.text)

    def _call(self, name: Token) -> Call:
        function, opening = FUNCTIONS[name.text], self.next
        if not self.accept("("):
            raise self.error(f"`{name.text}` is a function", f"Write {name.text}(...), or choose another name.", name)
        arguments = [self._nested(self._sum)]
        tight = []
        while self.next.kind == ",":
            tight += [self.next] * is_comma_in_number(self._tokens, self._index)
            self.take()
            arguments.append(self._nested(self._sum))
        self._close(opening)
        if tight and len(arguments) > 2:
            remedy = "Write decimals with a point (0.5), and a space after a comma between arguments."
            raise self.error("this could be a decimal comma, or stand between two arguments", remedy, tight[0])
        several = function in ("max", "min")
        if several != (len(arguments) > 1):
            wanted, example = ("two or more arguments", "a, b") if several else ("one argument", "a")
            raise self.error(f"`{name.text}` takes {wanted}", f"Write {name.text}({example}).", name)
        return Call(function, tuple(arguments))

    def _read_after_name(self, name: Token) -> None:
        """Skips a state's `(t)`, and refuses a product that was probably meant as a function."""
        word, is_state = name.text, name.text in self._states
        bracket, inside, after = self.next.kind == "(", self.peek(1), self.peek(2).kind
        if bracket and inside.text == TIME:
            if not is_state:
                raise self.error(f"`{word}` is written as a function of time, but is not a state", TIME_REMEDY, name)
            if after != ")":
                raise self.error(f"`{word}` is taken at a time other than t", DELAY_REMEDY, name)
            for _ in "(t)":
                self.take()
        elif not is_state and (
            word in _OTHER_FUNCTIONS or (bracket and word.lower() in {*FUNCTIONS, *_OTHER_FUNCTIONS})
        ):
            raise self.error(f"`{word}` is not a known function", f"{FUNCTIONS_REMEDY} For a product, write *.", name)
        elif bracket and not is_state and (indices := self._indices()):
            written, indexed = f"{word}({', '.join(indices)})", "_".join([word.rstrip("_"), *indices])
            remedy = f"Write {indexed} for a name with an index" + f", {word}*{inside.text} for a product" * (
                after == ")"
            )
            raise self.error(f"`{written}` looks like a name with an index", f"{remedy}.", name)
        elif bracket and after == ",":
            raise self.error(f"`{word}` is not a known function", f"{FUNCTIONS_REMEDY} Write the formula out.", name)
        elif bracket and is_state and after == ")" and (inside.kind == "number" or inside.text in self._states):
            remedy = f"Write {word}*{inside.text} for a product, {word} alone for its value, {word}_0 for a constant."
            if inside.text.isdigit() and inside.text != "0":
                remedy += f" For an index, write {word}_{inside.text}, and remove an equation's number."
            raise self.error(f"`{word}({inside.text})` could be a function's value or a product", remedy, name)

    def _indices(self) -> list[str]:
        """The whole numbers that fill the next bracket, as in `p(1)` and `b(1, 2)`."""
        found: list[str] = []
        while not self._at_equation_number() and (index := self.peek(2 * len(found) + 1).text).isdigit():
            found.append(index)
            if (sign := self.peek(2 * len(found)).kind) != ",":
                return found if sign == ")" else []
        return []

    def _at_equation_number(self) -> bool:
        """Whether a number in brackets stands apart, at the end of a term."""
        is_number = self.next.kind == "(" and _EQUATION_NUMBER.fullmatch(self.peek(1).text) and self.peek(2).kind == ")"
        is_last = self.peek(3).kind in ("end", "+", "-", *_RELATIONS) or self.peek(3).text in KEYWORDS
        return bool(is_number) and is_last and not touches(self._tokens[self._index - 1], self.next, self._text)

    def _at_factor(self) -> bool:
        return self.next.kind == "(" or (self.next.kind == "name" and self.next.text not in KEYWORDS)

    def _close(self, opening: Token) -> None:
        if self.next.kind == "end":
            raise self.error("this bracket is never closed", "Add the missing ).", opening)
        if not self.accept(")"):
            raise self.unexpected("an operator or )", "The operators are + - * / and ^.")

    def _nested(self, rule: Callable[[], Expr]) -> Expr:
        self._nesting += 1
        if self._nesting > MAX_DEPTH:
            raise self._too_deep(self.next)
        expr = rule()
        self._nesting -= 1
        return expr

    def _too_deep(self, token: Token) -> InputError:
        return self.error(f"this formula is nested more than {MAX_DEPTH} deep", "Write it in a flatter form.", token)


class _FormulaParser(Parser):
    _has_tuples = False


def _product(factors: list[Expr]) -> Expr:
    return Mul(tuple(factors)) if len(factors) > 1 else factors[0]
