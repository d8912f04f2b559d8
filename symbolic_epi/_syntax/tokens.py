"""Text as tokens, with every accepted spelling of a name or a sign reduced to one."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from symbolic_epi._errors import InputError

# Makes the error for a problem, its remedy, and an offset into the text.
Blame: TypeAlias = Callable[[str, str, int], InputError]

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi chi "
    "psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK_NAMES.split(), strict=True))
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()} | {"ς": "varsigma"}
# The combining characters, which follow their letter.
ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0305": "bar", "\u0307": "dot", "\u030c": "check"}
PRIMES = "'’‘′´ʹʼ"
INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
MINUS_SIGNS = "−–‐‑‒—－"
PLAIN_MINUS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-"))
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SIGNS = {"**": "^", "==": "=", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "÷": "/", "∕": "/", "⁄": "/"}
_SIGNS |= dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys("·⋅×∗∙", "*") | dict.fromkeys(PRIMES, "'")
_TOKEN = re.compile(
    rf"""(?P<blank>[\s{INVISIBLE}]+|\#[^\n]*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+{MINUS_SIGNS}]?[0-9]+)?)
    |(?P<raised>⁻?[{_RAISED}]+)
    |(?P<name>[^\W\d{_RAISED}{PRIMES}][^\W{_RAISED}{PRIMES}]*)
    |(?P<sign>\*\*|[<>=!]=|.)""",
    re.VERBOSE,
)
_LOWERED = re.compile("_?([₀-₉ₐ-ₜᵢ-ᵥⱼ]+)")
_JOINED_GREEK = re.compile(f"[{''.join(GREEK)}][^\\W\\d_]|[^\\W_][{''.join(GREEK)}]")
_SPELL_GREEK = str.maketrans(GREEK)
_EXCERPT_WIDTH = 100
MAX_NAME_LENGTH = 200
MAX_FORMULA_LENGTH = 100_000
LONG_NAME = (f"this name has more than {MAX_NAME_LENGTH} characters", "Shorten it.")


class Token(NamedTuple):
    """`kind` is "name", "number", "end", or the sign itself. Any character is a sign: the grammar judges it."""

    kind: str
    text: str
    offset: int


def tokenize(text: str, blame: Blame) -> list[Token]:
    """The tokens, and then an "end" that stands just after the last."""
    if len(text) > MAX_FORMULA_LENGTH:
        problem = f"this formula has more than {MAX_FORMULA_LENGTH:,} characters"
        raise blame(problem, "Name its parts in [where].", 0)
    tokens = []
    end = 0
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup
        if kind == "blank":
            continue
        written, (start, end) = match.group(), match.span()
        if kind == "sign":
            sign = _SIGNS.get(written, written)
            tokens.append(Token(sign, sign, start))
        elif kind == "name":
            tokens.append(Token("name", _checked_name(written, start, blame), start))
        elif kind == "number":
            tokens.append(Token("number", written.translate(PLAIN_MINUS), start))
        else:
            tokens += [Token(sign, sign, start) for sign in ("^-" if written[0] == "⁻" else "^")]
            tokens.append(Token("number", unicodedata.normalize("NFKC", written.lstrip("⁻")), start))
    return [*tokens, Token("end", "", end)]


def spelled(name: str) -> str:
    """A name in plain letters: `β₁` is `beta_1`."""
    return name if name.isascii() else _unstyled(name).translate(_SPELL_GREEK)


def excerpt(line: str, column: int) -> str:
    """The line, or the part of a long one around the column (counted from 1), with a caret under it."""
    start = max(0, min(column - _EXCERPT_WIDTH // 2, len(line) - _EXCERPT_WIDTH))
    part = line[start : start + _EXCERPT_WIDTH]
    before, after = "..." if start else "", "..." if start + _EXCERPT_WIDTH < len(line) else ""
    shown = "".join(character if character.isprintable() else " " for character in part)
    return f"    {before}{shown}{after}".rstrip() + f"\n    {' ' * (len(before) + column - 1 - start)}^"


def excerpt_at(text: str, offset: int) -> str:
    start = text.rfind("\n", 0, offset) + 1
    return excerpt(text[start:].partition("\n")[0], offset - start + 1)


def _unstyled(name: str) -> str:
    """Without the variant and italic letters that come from PDFs and equation editors."""
    return unicodedata.normalize("NFKC", _LOWERED.sub(r"_\1", name))


def _checked_name(written: str, offset: int, blame: Blame) -> str:
    if len(written) > MAX_NAME_LENGTH:
        raise blame(*LONG_NAME, offset)
    if written.isascii() and written[0] != "_":
        return written
    if _JOINED_GREEK.search(_unstyled(written)):
        raise blame(
            f"`{written}` could be one name or a product",
            "Put a space or * between factors (β S I), and _ before a subscript (β_h).",
            offset,
        )
    if not NAME.fullmatch(name := spelled(written)):
        raise blame(
            f"`{written}` cannot be a name",
            "Start with a letter, and use only unaccented Latin or Greek letters, digits and _, as in S_hat.",
            offset,
        )
    return name
