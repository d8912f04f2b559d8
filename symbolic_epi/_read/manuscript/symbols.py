"""One symbol with its accents and scripts, and the plain name that it gets."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from symbolic_epi._read.manuscript.tokens import Token, Tokens, argument, joined, text_at
from symbolic_epi._syntax.tokens import GREEK

_LETTERS = {f"\\{name}": name for name in [*GREEK.values(), "ell"]}
_LETTERS |= {f"\\var{name}": f"var{name}" for name in "epsilon phi theta rho pi kappa".split()}
_LETTERS |= {f"\\var{name}": f"var{name}" for name in GREEK.values() if name.istitle()}
_LETTERS |= {f"\\up{name}": name for name in GREEK.values()}
_FONTS = {r"\mathcal": "cal", r"\mathscr": "cal", r"\mathfrak": "frak", r"\mathbb": "bb", r"\mathrm": ""}
_FONTS |= dict.fromkeys((r"\mathbf", r"\boldsymbol", r"\bm"), "bf")
_ACCENTS = {r"\hat": "hat", r"\widehat": "hat", r"\tilde": "tilde", r"\widetilde": "tilde", r"\bar": "bar"}
_ACCENTS |= {r"\overline": "bar", r"\check": "check", r"\breve": "breve", r"\underline": "under", r"\dot": "dot"}
_LABEL_WORDS = _LETTERS | {r"\max": "max", r"\min": "min", r"\infty": "inf", r"\inf": "inf", ",": "_", "_": "_"}
_LABEL_WORDS |= {r"\dagger": "dagger", r"\circ": "0", r"\_": "_", "*": "star"}
_LABEL_WORDS |= dict.fromkeys(("{", "}", r"\to", *_FONTS), "")
_MAX_WRAPPERS = 8
_LONGEST_WORD = 20


@dataclass(frozen=True)
class Symbol:
    """`dots` counts dots and primes. `exponent` is a superscript that was not taken as a label."""

    base: str
    sub: str = ""
    sup: str = ""
    accent: str = ""
    font: str = ""
    dots: int = 0
    is_primed: bool = False
    exponent: Tokens = field(default=(), compare=False)

    @property
    def name(self) -> str:
        return "_".join(filter(None, (self.base, self.sub, self.sup, self.accent)))

    def as_constant(self) -> Symbol:
        """With its prime as a label, as in a second rate beta'."""
        return replace(self, sup="_".join(filter(None, (self.sup, "prime" * self.dots))), dots=0, is_primed=False)

    def labelled(self) -> Symbol | None:
        """With the exponent read as a label."""
        if not self.exponent:
            return self
        found = label(self.exponent)
        return replace(self, sup="_".join(filter(None, (self.sup, found))), exponent=()) if found else None


def label(tokens: Tokens) -> str:
    parts = [_LABEL_WORDS.get(token.text, token.text) for token in tokens]
    # A hyphen joins words or sets, as in `h-v`; beside a digit it is arithmetic on an index.
    written = re.sub(r"(?<=[A-Za-z])-(?=[A-Za-z])", "", "".join(parts))
    return written.strip("_") if re.fullmatch(r"\w+", written, re.ASCII) else ""


def is_other_time(tokens: Tokens) -> bool:
    return joined(tokens[:3]).lstrip("{(")[:2] in ("t-", "t+")


def is_letter(text: str) -> bool:
    return len(text) == 1 and text.isascii() and text.isalpha()


def glued(tokens: Tokens, at: int) -> str:
    """The letters and digits from here on that no space parts."""
    word = tokens[at].text if is_letter(text_at(tokens, at)) else ""
    for token in tokens[at + 1 : at + _LONGEST_WORD] if word else ():
        if token.spaced or not (is_letter(token.text) or token.text in list("0123456789")):
            break
        word += token.text
    return word


def read_symbol(tokens: Tokens, at: int, letters: int = 1, depth: int = 0) -> tuple[Symbol, int] | None:
    """The symbol that starts here, and where it ends. `letters` is the most that its base may take."""
    text = text_at(tokens, at)
    if is_letter(text):
        word = glued(tokens, at)[:letters]
        symbol, at = Symbol(word), at + len(word)
    elif text in _LETTERS or text == r"\Re":
        symbol, at = Symbol(_LETTERS[text]) if text in _LETTERS else Symbol("R", font="frak"), at + 1
    elif (text in _FONTS or text in _ACCENTS or text == "{") and depth < _MAX_WRAPPERS:
        inner, at = _argument(tokens, at + (text != "{"))
        found = read_symbol(inner, 0, letters if text == "{" else _LONGEST_WORD, depth + 1)
        if found and text == r"\dot" and joined(inner[found[1] :]) == "(t)":
            found = found[0], len(inner)
        if not found or found[1] != len(inner) or (found[0].exponent and text_at(tokens, at) == "^"):
            return None
        symbol = found[0]
        if text == r"\dot":
            symbol = replace(symbol, dots=symbol.dots + 1)
        elif text in _ACCENTS:
            symbol = replace(symbol, accent=symbol.accent + _ACCENTS[text])
        elif text in _FONTS:
            symbol = replace(symbol, font=_FONTS[text] or symbol.font)
    else:
        return None
    return _with_scripts(symbol, tokens, at)


def _argument(tokens: Tokens, at: int) -> tuple[Tokens, int]:
    """As TeX takes it: `_\\mathrm{h}` needs no braces."""
    if text_at(tokens, at) in _FONTS:
        end = argument(tokens, at + 1)[1]
        return tokens[at:end], end
    return argument(tokens, at)


def _with_scripts(symbol: Symbol, tokens: Tokens, at: int) -> tuple[Symbol, int] | None:
    while (sign := text_at(tokens, at)) in ("_", "^", "'"):
        if sign == "'":
            symbol, at = replace(symbol, dots=symbol.dots + 1, is_primed=True), at + 1
            continue
        script, at = _argument(tokens, at + 1)
        while sign == "^" and len(script) > 1 and script[-1].text in ("'", r"\prime") and script[0].text == "*":
            symbol, script = replace(symbol, dots=symbol.dots + 1, is_primed=True), script[:-1]
        written = joined(script).replace("{", "").replace("}", "")
        if sign == "_":
            if not label(script) or is_other_time(script):
                return None
            symbol = replace(symbol, sub="_".join(filter(None, (symbol.sub, label(script)))))
        elif symbol.exponent or not script:
            return None
        elif re.fullmatch(r"(\\prime|')+", written):
            symbol = replace(symbol, dots=symbol.dots + len(written.replace(r"\prime", "'")), is_primed=True)
        elif stars := re.match(r"\*+(?=\d*$)", written):
            power = [token for token in script if token.text.isdigit()]
            symbol = replace(symbol, sup=symbol.sup + "star" * stars.end(), exponent=power)
        elif re.fullmatch(r"0|\\circ|\\dagger|\\max|\\min|\\infty|\\mathrm\w+|\w+,?\*+|\(\w\)", written):
            found = label([token for token in script if token.text not in "()"])
            symbol = replace(symbol, sup=re.sub(r"(?<!star)_?((star)+)$", r"_\1", found, count=1))
        else:
            symbol = replace(symbol, exponent=script)
    return symbol, at


def whole_symbol(tokens: Tokens) -> Symbol | None:
    """The symbol that is all of these tokens, with or without `(t)`. Its letters are one name."""
    found = read_symbol(tokens, 0, _LONGEST_WORD)
    if found and (rest := joined(tokens[found[1] : found[1] + 5])) in ("", "(t)", "(t)'", r"(\tau)"):
        return replace(found[0], dots=found[0].dots + rest.endswith("'"))
    return None


def _is_applied(tokens: Tokens, at: int) -> bool:
    """Whether a bracket follows that holds an argument, as in g'(0), and no sum."""
    for token in tokens[at + 1 : at + _LONGEST_WORD] if text_at(tokens, at) == "(" else ():
        if token.text in ("+", "-", ")"):
            return token.text == ")"
    return False


class Vocabulary:
    """What a manuscript's symbols are called. `known` names may have several letters, or a label as a superscript."""

    def __init__(self, declared: set[str]) -> None:
        self.states: dict[str, Symbol] = {}
        self.known: set[str] = set()
        self._bases: set[str] = set()
        self._fonts: dict[str, str] = {}
        self._spellings: dict[str, Symbol] = {}
        for name in declared:
            self.declare(name)

    def declare(self, name: str) -> None:
        self.known.add(name)
        self._bases.add(name.partition("_")[0])

    def add_state(self, symbol: Symbol) -> None:
        self.states[self.settle(symbol)] = symbol
        self.declare(symbol.name)

    def name(self, symbol: Symbol) -> str:
        """One letter in two fonts is two names. The font that the model uses first keeps the plain one."""
        is_first = self._fonts.get(symbol.name, symbol.font) == symbol.font
        return symbol.name if is_first else f"{symbol.name}_{symbol.font or 'plain'}"

    def settle(self, symbol: Symbol) -> str:
        self._fonts.setdefault(symbol.name, symbol.font)
        self._spellings.setdefault(symbol.name, symbol)
        return self.name(symbol)

    def has_namesake(self, symbol: Symbol) -> bool:
        """Whether the model has another symbol that gets this name, as b_h and b^h do."""
        other = self._spellings.get(symbol.name, symbol)
        return (other.sub, other.sup) != (symbol.sub, symbol.sup)

    def read(self, tokens: Tokens, at: int) -> tuple[Symbol, int] | None:
        """Glued letters are one name only if a known name has them, and a superscript is then its label."""
        word = glued(tokens, at + (text_at(tokens, at) == "{"))
        letters = next((n for n in range(len(word), 1, -1) if word[:n] in self._bases), 1)
        found = read_symbol(tokens, at, letters)
        if found and (labelled := found[0].labelled()) and labelled.name in self.known:
            # Beside a state I_2, I^2 is still a square.
            state = self.states.get(labelled.name, labelled)
            return labelled if state.sup == labelled.sup else found[0], found[1]
        is_rate = found and found[0].is_primed and found[0].base[0].islower() and found[0].name not in self.states
        if found and is_rate and not _is_applied(tokens, found[1]):
            return found[0].as_constant(), found[1]
        return found

    def mentioned(self, tokens: Tokens) -> Iterator[tuple[str, Token]]:
        """The names in any maths, even if it is not a formula."""
        at = 0
        while at < len(tokens):
            if found := (self.read(tokens, at) if tokens[at].text != "{" else None):
                yield self.name(found[0]), tokens[at]
                yield from self.mentioned(found[0].exponent[:_LONGEST_WORD])
            at = found[1] if found else at + 1
