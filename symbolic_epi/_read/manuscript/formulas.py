"""LaTeX formulas as expression trees, by recursive descent. What could be misread is refused, with the remedy."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from symbolic_epi._errors import InputError
from symbolic_epi._read.fields import quoted
from symbolic_epi._read.manuscript.derivatives import ONLY_ODES
from symbolic_epi._read.manuscript.layout import OPERATORS, is_typed_number
from symbolic_epi._read.manuscript.statements import DOUBT
from symbolic_epi._read.manuscript.symbols import Symbol, Vocabulary, glued, is_other_time, label
from symbolic_epi._read.manuscript.tokens import (
    CLOSING,
    OPENING,
    Token,
    Tokens,
    argument,
    inside,
    joined,
    split,
    text_at,
)
from symbolic_epi._syntax.parser import DELAY_REMEDY, FUNCTIONS, FUNCTIONS_REMEDY, MAX_DIGITS
from symbolic_epi._syntax.tree import ONE, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, names

MAX_DEPTH = 30
MAX_FACTORS = 100
_LONGEST_LABEL = 12
_OTHER_FUNCTIONS = ("sin", "cos", "tan", "tanh", "sinh", "cosh", "abs", "det", "diag", "tr")
_PARTIAL = ("a partial derivative makes this a partial differential equation (PDE)", ONLY_ODES)
_REFUSED = {
    DOUBT: ("this could be a factor, a new term or no part of the formula", "Put one +, - or \\times before it."),
    r"\piecewise": ("a formula in cases cannot be read", "Keep the one case that is to be analysed."),
    r"\int": ("an integral, as in a distributed delay, cannot be read", DELAY_REMEDY),
    r"\sum": ("a sum over an index cannot be read", "Write out its terms."),
    r"\partial": _PARTIAL,
    r"\nabla": _PARTIAL,
}


@dataclass
class Context:
    """What the parser knows, and what it noticed.

    `call` gives a function's value, or None for any other name. It is told whether the bracket holds a sum.
    """

    vocabulary: Vocabulary
    call: Callable[[str, Token, Callable[[], list[Expr]], bool], Expr | None]
    of_time: dict[str, Token] = field(default_factory=dict)
    before_brackets: dict[str, Token] = field(default_factory=dict)
    noises: dict[str, Token] = field(default_factory=dict)
    exponents: set[str] = field(default_factory=set)
    labels: dict[str, tuple[str, str, Token]] = field(default_factory=dict)
    notes: dict[str, Token] = field(default_factory=dict)
    is_model: bool = True


def parse(tokens: Tokens, context: Context, near: Token, depth: int = 0) -> Expr:
    if not tokens:
        raise near.error("a formula is missing here", "Complete it.")
    if depth > MAX_DEPTH:
        raise near.error(f"this formula is nested more than {MAX_DEPTH} deep", "Write it in a flatter form.")
    if len(halves := split(tokens, r"\over")) == 2:
        return Div(parse(halves[0], context, near, depth + 1), parse(halves[1], context, near, depth + 1))
    return _Parser(tokens, context, depth).whole()


class _Parser:
    def __init__(self, tokens: Tokens, context: Context, depth: int) -> None:
        self._tokens, self._context, self._depth, self._at = tokens, context, depth, 0
        self._vocabulary = context.vocabulary

    @property
    def _next(self) -> str:
        return text_at(self._tokens, self._at)

    @property
    def _token(self) -> Token:
        return self._tokens[min(self._at, len(self._tokens) - 1)]

    def _inner(self, tokens: Tokens) -> Expr:
        return parse(tokens, self._context, self._token, self._depth + 1)

    def _accept(self, *texts: str) -> bool:
        found = self._next in texts
        self._at += found
        return found

    def whole(self) -> Expr:
        terms = []
        while self._next:
            is_negative = self._next == "-"
            if self._accept("+", "-") and not is_negative:
                is_negative = self._accept("-")
            term = self._term(is_negative)
            terms.append(Neg(term) if is_negative else term)
        return Add(tuple(terms)) if len(terms) > 1 else terms[0]

    def _term(self, is_negative: bool) -> Expr:
        factors: list[Expr] = []
        is_divided = False
        for count in range(MAX_FACTORS):
            start = self._token
            if count and self._next in ("", "+", "-"):
                return _product(factors)
            if count and self._accept("/"):
                factors, is_divided = [Div(_product(factors), self._factor(True))], True
                continue
            if count and self._accept("*", "."):
                if start.text == "." and self._next.isdigit():
                    raise start.error("this point could be a product or a decimal", "Write \\cdot, or 0.5.")
                is_divided = False
            elif is_divided and self._next not in _REFUSED:
                problem = "this factor could be above or below the / before it"
                raise start.error(problem, "Use \\frac, or put the denominator in brackets.")
            elif count and not self._depth and self._at_equation_number() and names(*factors):
                remedy = "Put \\quad before an equation's number, or \\cdot before a factor."
                raise start.error("this could be an equation's number or a factor", remedy)
            elif count and self._next.isdigit() and isinstance(factors[-1], Sym | Num | Pow):
                remedy = "Write \\cdot for a product, and put a script of several characters in braces."
                raise start.error("an operator is missing before this number", remedy)
            factors.append(self._factor(bool(count) or is_negative))
        raise self._token.error(f"this term has more than {MAX_FACTORS} factors", "Name a part of it.")

    def _at_equation_number(self) -> bool:
        rest = [token.text for token in self._tokens[self._at : self._at + _LONGEST_LABEL]]
        end = next((at + 1 for at, text in enumerate(rest) if text in (")", "]")), 0)
        return is_typed_number("".join(rest[:end])) and rest[end : end + 1] in ([], ["+"], ["-"])

    def _factor(self, is_bound: bool) -> Expr:
        start, opening, first = self._token, self._next, self._at
        base = self._atom()
        # Braces do not print, so a reader sees `a{b + c}` as ab + c.
        is_loose = isinstance(base, Add) or (isinstance(base, Neg) and is_bound)
        is_bare = opening == "{" and not _has_brackets(self._tokens[first : self._at])
        if is_bare and is_loose and (is_bound or self._next not in ("", "+", "-")):
            raise start.error("braces group this sum, but print no brackets", "Add brackets, or remove the braces.")
        if not self._accept("^"):
            return base
        script, self._at = argument(self._tokens, self._at)
        return self._power(base, script)

    def _power(self, base: Expr, script: Tokens) -> Expr:
        exponent = self._inner(script)
        self._context.exponents.update(names(exponent))
        return Pow(base, exponent)

    def _atom(self) -> Expr:
        token, text = self._token, self._next
        if text.isdigit() and text.isascii():
            return self._number()
        if function := self._function():
            return function
        if (product := self._upright_product()) is not None:
            return product
        if found := self._vocabulary.read(self._tokens, self._at):
            self._check_letters(found[0])
            self._check_stray(*found)
            self._at = found[1]
            return self._named(found[0], token)
        if text in OPENING and text != r"\matrix":
            return self._inner(self._bracket())
        if self._accept(r"\frac"):
            top, self._at = argument(self._tokens, self._at)
            bottom, self._at = argument(self._tokens, self._at)
            if text_at(top, 0) == "d" and joined(bottom).strip("{}") == "dt":
                raise token.error("a derivative stands in a formula", "Write out its right-hand side.")
            return Div(self._inner(top), self._inner(bottom))
        if self._accept(r"\sqrt"):
            degree = self._inner(self._bracket()) if self._next == "[" else None
            inner, self._at = argument(self._tokens, self._at)
            return Pow(self._inner(inner), Div(ONE, degree)) if degree else Call("sqrt", (self._inner(inner),))
        raise self._unexpected()

    def _upright_product(self) -> Expr | None:
        """Converters put glued factors in a text font, where they look like one name."""
        if self._next != r"\mathrm":
            return None
        inner, end = argument(self._tokens, self._at + 1)
        word, states = joined(inner), self._vocabulary.states
        found = self._vocabulary.read(self._tokens, self._at)
        if not found and inner and not {"+", "-"} & {token.text for token in inner}:
            if text_at(self._tokens, end) not in ("_", "^"):
                self._at = end
                return self._inner(inner)
        elif found and found[0].name == word and len(word) > 1 and word not in self._vocabulary.known:
            factors = re.sub("^[a-z]{1,2}", "", word)
            if factors and all(letter in states for letter in factors):
                remedy = f"For a name, add the comment % names: {word}. For a product, leave out the font."
                raise self._token.error(f"`{word}` could be one name or a product", remedy)
        return None

    def _unexpected(self) -> InputError:
        if not self._next:
            return self._token.error("this formula ends too early", "Complete it, or remove the last sign.")
        if text_at(self._tokens, self._at + 1) == "_" and is_other_time(self._tokens[self._at + 2 :]):
            return _delay(self._next, self._token)
        if self._next in _REFUSED:
            return self._token.error(*_REFUSED[self._next])
        remedy = f"Use letters with plain labels, + - / ^, brackets and \\frac. {FUNCTIONS_REMEDY}"
        return self._token.error(f"{quoted(self._next)} cannot be read here", remedy)

    def _bracket(self) -> Tokens:
        start, depth = self._at, 0
        for at in range(start, len(self._tokens)):
            text = self._tokens[at].text
            depth += (text in OPENING) - (text in CLOSING)
            if not depth:
                if text != OPENING[self._next]:
                    break
                self._at = at + 1
                return self._tokens[start + 1 : at]
        raise self._token.error("this bracket is not closed by one of its kind", "Check the brackets.")

    def _number(self) -> Expr:
        token, written = self._token, ""
        for at, part in enumerate(self._tokens[self._at : self._at + MAX_DIGITS + 1]):
            if len(part.text) > 1 or (at and part.spaced):
                break
            written += part.text
        found = re.match(r"([0-9]+)(?:(\.|,|\{,\})([0-9]+))?", written)
        assert found
        if found.end() > MAX_DIGITS:
            raise token.error(f"this number has more than {MAX_DIGITS} digits", "Round it.")
        if found[2] and found[2] != "." and len(found[3]) == 3 and int(found[1]):
            problem = f"the comma in {found[0]} could be a decimal comma or part thousands"
            raise token.error(problem, "Write decimals with a point, and no separator between thousands.")
        if re.match(r"[eE][-+]?[0-9]", written[found.end() :]):
            raise token.error("this could be a power of ten or a product with e", "Write 2 \\times 10^{-5}.")
        before, after = self._tokens[max(0, self._at - 2) : self._at], self._tokens[self._at : self._at + 5]
        if re.fullmatch(r"\d\*", joined(before)) and re.match(r"10(-\d|[1-9]\d?(?![\d.^]))", joined(after)):
            problem = "this looks like a power of ten that lost its raised exponent"
            raise token.error(problem, "Write it as 5 \\times 10^{-3}. If it is no power, multiply it out.")
        self._at += found.end()
        digits = f"{found[1]}.{found[3]}" if found[2] else found[1]
        return Num(Fraction(digits), digits if found[2] else "")

    def _function(self) -> Expr | None:
        token, word, end = self._token, self._next[1:], self._at + 1
        if self._next == r"\mathrm":
            inner, end = argument(self._tokens, end)
            word = joined(inner)
        elif not self._next.startswith("\\"):
            word = glued(self._tokens, self._at)
            end = self._at + len(word)
            if text_at(self._tokens, end) not in OPENING:
                return None
        if word in _OTHER_FUNCTIONS and word != "tr":
            raise token.error(f"`{word}` is not a known function", f"{FUNCTIONS_REMEDY} Rates cannot depend on time.")
        if word not in FUNCTIONS or self._next == r"\sqrt":
            return None
        self._at = end
        if FUNCTIONS[word] in ("max", "min") and self._next in OPENING:
            if len(arguments := self._arguments()) > 1:
                return Call(FUNCTIONS[word], tuple(arguments))
        elif self._next in OPENING or self._next == r"\frac":
            return Call(FUNCTIONS[word], (self._inner(self._bracket()) if self._next in OPENING else self._atom(),))
        raise token.error(f"it is not clear what `{word}` applies to", "Put its arguments in brackets.")

    def _arguments(self) -> list[Expr]:
        return [self._inner(part) for part in split(self._bracket(), ",")]

    def _check_letters(self, symbol: Symbol) -> None:
        word, states = glued(self._tokens, self._at), self._vocabulary.states
        if len(word) > 1 and len(symbol.base) > 1 and not symbol.sub and all(x in states for x in symbol.base):
            problem = f"`{symbol.base}` could be one state or a product of states"
            raise self._token.error(problem, f"Write \\mathrm{{{symbol.base}}}, or part the factors with spaces.")
        has_words = any(len(state.base) > 1 and state.base[0].isupper() for state in states.values())
        is_wordlike = re.match(r"[A-Za-z][a-z]{2}" + "|[A-Z][A-Za-z]" * has_words, word)
        if is_wordlike and len(symbol.base) == 1 and not glued(self._tokens, self._at - 1)[1:]:
            note = f"`{word}` is read as a product of letters; for one name, add the comment % names: {word}"
            self._context.notes.setdefault(note, self._token)

    def _check_stray(self, symbol: Symbol, end: int) -> None:
        """A last factor may be no factor: a remark in a text font, or the differential of a noise."""
        before, following = text_at(self._tokens, self._at - 1), text_at(self._tokens, end)
        if not self._context.is_model or symbol.name in self._vocabulary.known or before in ("", *OPERATORS):
            return
        if before == "d" and symbol.base in ("B", "W", "Z") and following in ("", "+", "-", "(", "/"):
            self._context.noises.setdefault(symbol.name, self._token)
        if self._next == r"\mathrm" and len(symbol.base) > 2 and not (following or self._depth or symbol.sub):
            remedy = f"For a name, add the comment % names: {symbol.name}. Put \\quad before a remark."
            raise self._token.error(f"`{symbol.name}` could be a factor or a remark", remedy)

    def _named(self, symbol: Symbol, token: Token) -> Expr:
        if symbol.dots:
            remedy = "Write out a derivative's right-hand side, and give a primed parameter another name."
            raise token.error("a dot or a prime stands in a formula", remedy)
        is_exponential = symbol.name == "e" and symbol.exponent and not joined(symbol.exponent).isdigit()
        states = self._vocabulary.states
        is_label = "e" in states or any(x.sup and x.sup == label(symbol.exponent) for x in states.values())
        if is_exponential and (not is_label or text_at(symbol.exponent, 0) == "-"):
            if self._context.is_model and text_at(symbol.exponent, 0) != "-":
                self._context.notes.setdefault("a power of `e` is read as the exponential function", token)
            return Call("exp", (self._inner(symbol.exponent),))
        symbol = self._with_label(symbol, token)
        if self._context.is_model and self._vocabulary.has_namesake(symbol):
            problem = f"this and another symbol, with its label in another place, would both be `{symbol.name}`"
            raise token.error(problem, "Write them alike if they are the same, or else rename one.")
        name = self._vocabulary.settle(symbol) if self._context.is_model else self._vocabulary.name(symbol)
        if name != symbol.name:
            self._context.notes.setdefault(f"`{symbol.name}` comes in two fonts, so this one is `{name}`", token)
        value = self._applied(name, token) if self._next in ("(", "[") else Sym(name)
        return self._power(value, symbol.exponent) if symbol.exponent else value

    def _with_label(self, symbol: Symbol, token: Token) -> Symbol:
        """Decides whether a superscript that no state has is a power."""
        written, labelled, states = joined(symbol.exponent), symbol.labelled(), self._vocabulary.states
        if not written or not labelled or "-" in written:
            return symbol
        is_state = symbol.name in states
        is_shared = not is_state and any(state.sup == labelled.sup for state in states.values())
        if written == "1" or (written.isdigit() and is_shared and self._context.is_model):
            remedy = f"For a label, add the comment % names: {labelled.name}. For a power, put the base in brackets."
            raise token.error(f"the superscript {written} could be a power or a label", remedy)
        if written.isdigit() or "star" in symbol.sup:
            return symbol
        if not is_shared and (is_state or labelled.sup in self._context.exponents):
            note = f"`{symbol.name}^{labelled.sup}` is read as a power; for a label, add % names: {labelled.name}"
            self._context.notes.setdefault(note, token)
            return symbol
        if not is_shared:
            self._context.labels.setdefault(labelled.name, (symbol.name, labelled.sup, token))
        return labelled

    def _applied(self, name: str, token: Token) -> Expr:
        """A name before a bracket: a function of time, a call, or a factor."""
        start = self._at
        inner = self._bracket()
        written, end = joined(inner), self._at
        if written in ("t", "{t}") or (written == r"\tau" and name in self._vocabulary.states):
            self._context.of_time.setdefault(name, token)
            return Sym(name)
        if is_other_time(inner):
            raise _delay(name, token)
        self._at = start
        is_sum = len(split(inner, ",")) == 1 and len(split(inner, "+")) + len(split(inner, "-")) > 2
        if self._next == "(" and (value := self._context.call(name, token, self._arguments, is_sum)) is not None:
            return value
        lone = self._vocabulary.read(inner, 0)
        is_state = bool(lone and joined(inner[lone[1] :]) in ("", "(t)") and not lone[0].exponent)
        is_state = is_state and lone is not None and lone[0].name in {*self._vocabulary.states, "N"}
        if len(split(inner, ",")) > 1 or written.isdigit() or (is_state and text_at(self._tokens, end) != "^"):
            remedy = f"Define the function, as in {name}(x) = ..., or write \\cdot for a product."
            if written.isdigit() and written != "0":
                remedy += f" For an index, write {name}_{{{written}}}."
            raise token.error(f"{quoted(f'{name}({written})')} could be a function's value or a product", remedy)
        self._context.before_brackets.setdefault(name, token)
        is_lone = self._context.is_model and lone is not None and lone[1] == len(inner) and not lone[0].exponent
        is_lone = is_lone and text_at(self._tokens, end) != "^"
        if is_lone or (name in ("f", "g", "h") and not {"+", "-"} & {part.text for part in inner}):
            self._context.notes.setdefault(f"`{name}` before a bracket is read as a factor, not a function", token)
        return Sym(name)


def _has_brackets(tokens: Tokens) -> bool:
    while (inner := inside(tokens, "{")) is not None:
        tokens = inner
    return inside(tokens, "(", "[", r"\{") is not None


def _delay(name: str, token: Token) -> InputError:
    return token.error(f"`{name}` is taken at another time, so this is a delay equation", DELAY_REMEDY)


def _product(factors: list[Expr]) -> Expr:
    return Mul(tuple(factors)) if len(factors) > 1 else factors[0]
