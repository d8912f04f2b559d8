"""A manuscript's text as TeX tokens that remember where they stand."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from symbolic_epi._errors import InputError, Place
from symbolic_epi._syntax.tokens import GREEK, INVISIBLE, MINUS_SIGNS, PRIMES, excerpt_at

MARKER_KEYS = "claim read names parameters infected controls assume where values initial disease_free new_infections"
_MARKER = re.compile(rf"%+\s*({'|'.join(MARKER_KEYS.split())})\s*:(.*)")
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "₀-₉ₐ-ₜᵢ-ᵥ"
_MARKS = {"\u0307": r"\dot", "\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar", "\u0305": r"\bar"}
_TOKEN = re.compile(
    rf"""(?P<marked>\w[{"".join(_MARKS)}])|(?P<plain>(?:[!"#$&-\[\]-~](?![{"".join(_MARKS)}]))++)
    |(?P<hidden>\\begin\{{(?P<kind>verbatim|comment|lstlisting|minted|[BL]?Verbatim|alltt|filecontents)\*?\}}
        .*?(?:\\end\{{(?P=kind)\*?\}}|\Z)
        |\\(?:url|href|path|lstinline|Sexpr)\{{[^{{}}\n]*+\}}
        |\\(?:verb\*?|lstinline)(?P<fence>[^\w\s])[^\n]{{0,300}}?(?P=fence))
    |(?P<space>[\s{INVISIBLE}]+)|(?P<comment>%[^\n]*)
    |(?P<environment>\\(?:begin|end)\s*+\{{[A-Za-z]++\*?\}})|(?P<command>\\(?:[A-Za-z]+|.))
    |(?P<raised>[{_RAISED}]+)|(?P<lowered>[{_LOWERED}]+)|.""",
    re.VERBOSE | re.DOTALL,
)
_SIGNS = dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys(PRIMES, "'") | dict.fromkeys("·⋅×∙", r"\cdot")
_SIGNS |= {"∗": "*", "≤": r"\le", "≥": r"\ge", "≈": r"\approx", "≡": r"\equiv", "→": r"\to", "∂": r"\partial"}
_SIGNS |= {"∇": r"\nabla", "…": r"\dots", "ϵ": r"\epsilon", "ℛ": r"\Re", "ℜ": r"\Re", "∕": "/", "⁄": "/"}
_SIGNS |= {"≠": r"\ne", "∈": r"\in", "∑": r"\sum", "∫": r"\int", "≔": r"\coloneqq", "⇒": r"\implies", "⇔": r"\iff"}
_MARKDOWN = re.compile(
    r"""^[ >]*+(?P<fence>```++|~~~++)(?P<language>[^\n`]*+)\n(?P<code>.*?)(?:^[ >]*+(?P=fence)|\Z)
    |<!--(?P<comment>.*?)(?:-->|\Z)|\\[$%]|\$`(?P<quoted>[^`]+)`\$|`[^`\n]*`|~~[^~\n]++~~
    |(?P<doubled>\\\\\([^\n]{1,2000}?\\\\\))
    |(?P<maths>\$\$.*?(?:\$\$|\Z)|\\\[.*?(?:\\\]|\Z)|\\begin\{(?P<name>[a-z]+\*?)\}.*?(?:\\end\{(?P=name)\}|\Z)
        |\$(?:[^\s$](?:[^$\n`]|\n(?!\n)){0,2000}?(?<=\S)|[ ][^$\n=\\]*+[=\\][^$\n]*+)?\$(?!\d))
    |^(?P<heading>\#+[ ])|^[ ]*%[^\n]*|[$%]""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_HEADING = "\x01"


class Origin:
    """One file of a manuscript."""

    def __init__(self, file: str, text: str) -> None:
        self.file, self.text = file, text
        self.line_starts = [0, *(found.end() for found in re.finditer("\n", text))]


class Token(NamedTuple):
    """A character, a command, `\\begin{name}` without its star, or a marker as `%key:value`."""

    text: str
    origin: Origin
    offset: int
    spaced: bool = False

    @property
    def place(self) -> Place:
        line = bisect_right(self.origin.line_starts, self.offset)
        return Place(self.origin.file, line, self.offset - self.origin.line_starts[line - 1] + 1)

    @property
    def line(self) -> str:
        return f"{self.origin.file}:{self.place.line}"

    @property
    def is_marker(self) -> bool:
        return self.text[0] == "%"

    def error(self, problem: str, remedy: str) -> InputError:
        return InputError(problem, remedy, self.place, excerpt_at(self.origin.text, self.offset))

    def saying(self, *texts: str) -> list[Token]:
        return [self._replace(text=text, spaced=self.spaced and not at) for at, text in enumerate(texts)]


Tokens: TypeAlias = Sequence[Token]


def tokenize(origin: Origin, is_markdown: bool = False) -> Iterator[Token]:
    spaced = False
    for found in _TOKEN.finditer(_MARKDOWN.sub(_as_latex, origin.text) if is_markdown else origin.text):
        kind, written = found.lastgroup, found.group()
        if kind == "plain":
            for offset, character in enumerate(written, found.start()):
                yield Token(character, origin, offset, spaced)
                spaced = False
            continue
        token = Token(written, origin, found.start(), spaced)
        spaced = kind in ("space", "hidden")
        if kind == "comment":
            if marker := _MARKER.match(written):
                yield from token.saying(f"%{marker[1]}:{marker[2].strip()}")
        elif kind == "environment":
            yield from token.saying(re.sub(r"[\s*]", "", written))
        elif kind in ("raised", "lowered"):
            plain = unicodedata.normalize("NFKC", written).replace("−", "-")
            yield from token.saying("^" if kind == "raised" else "_", "{", *plain, "}")
        elif kind == "command":
            yield token._replace(text="\\ ") if written[1].isspace() else token
        elif written == _HEADING:
            yield from token.saying(r"\section")
        elif not spaced:
            yield from [token] if written.isascii() else token.saying(*_spelled(written))


def _spelled(written: str) -> list[str]:
    """With fractions, and letters that have an accent of mathematics, as LaTeX."""
    parts = unicodedata.normalize("NFKD", written)
    if re.fullmatch("[0-9]⁄[0-9]", parts):
        return [r"\frac", parts[0], parts[2]]
    if len(parts) == 2 and parts[1] in _MARKS and (len(written) == 2 or parts[1] == "\u0307"):
        return [_MARKS[parts[1]], _plain(parts[0])]
    return [_plain(written)]


def _plain(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    letter = unicodedata.normalize("NFKC", character)
    return f"\\{GREEK[letter]}" if letter in GREEK else letter if len(letter) == 1 else character


def _as_latex(found: re.Match[str]) -> str:
    """The same number of characters, so that places stay true."""
    whole = found.group()
    if found["maths"]:
        return _unescaped(whole, found)
    if found["doubled"]:
        return f" {whole[1:-3]} {whole[-2:]}"
    if whole[0] == "\\" or (len(whole) > 1 and whole.lstrip()[0] == "%"):
        return whole
    if found["quoted"]:
        return f"$ {found['quoted']} $"
    if found["heading"]:
        return _HEADING.ljust(len(whole))
    if found["comment"] and _MARKER.match(marker := "%" + " ".join(found["comment"].split())):
        return f"{marker}\n".ljust(len(whole))[: len(whole)]
    if found["fence"] and found["language"].strip(" {}") == "math":
        opening, code = "$$".ljust(found.start("code") - found.start()), _unescaped(found["code"], found)
        # In MyST, options come first, and an empty line parts equations.
        code = re.sub(r"(?m)^:\w+:.*", lambda option: " " * len(option[0]), code).replace("\n\n", "\\\\")
        return f"{opening}{code}$$".ljust(len(whole))[: len(whole)]
    return " " * len(whole)


def _unescaped(maths: str, found: re.Match[str]) -> str:
    """Without the marks of a block quote, and the backslashes that keep Markdown from taking _ and * as emphasis."""
    if re.search(r"(?m)^[ ]*>[ >]*\Z", found.string[max(0, found.start() - 12) : found.start()]) or found[0][0] == ">":
        maths = re.sub(r"(?m)^[ >]+", lambda marks: " " * len(marks[0]), maths)
    return re.sub(r"\\([_*\\])", lambda sign: sign[0] if sign[1] == "\\" else f"{sign[1]} ", maths)


def joined(tokens: Tokens) -> str:
    return "".join(token.text for token in tokens)


def as_written(tokens: Tokens) -> str:
    return "".join(" " * token.spaced + token.text for token in tokens).strip()


def text_at(tokens: Tokens, at: int) -> str:
    return tokens[at].text if 0 <= at < len(tokens) else ""


def argument(tokens: Tokens, at: int) -> tuple[Tokens, int]:
    """One token or the inside of a pair of braces, and the position after it."""
    if text_at(tokens, at) != "{":
        return tokens[at : at + 1], at + 1
    depth = 0
    for end in range(at, len(tokens)):
        depth += (tokens[end].text == "{") - (tokens[end].text == "}")
        if not depth:
            return tokens[at + 1 : end], end + 1
    raise tokens[at].error("this brace is never closed", "Add the missing }.")


OPENING = {"(": ")", "[": "]", r"\{": r"\}", "{": "}", r"\matrix": r"\endmatrix"}
CLOSING = frozenset(OPENING.values())


def split(tokens: Tokens, separator: str) -> list[Tokens]:
    """At each separator that stands outside all brackets."""
    parts, start, depth = [], 0, 0
    for at, token in enumerate(tokens):
        depth += (token.text in OPENING) - (token.text in CLOSING)
        if token.text == separator and not depth:
            parts.append(tokens[start:at])
            start = at + 1
    return [*parts, tokens[start:]]


def inside(tokens: Tokens, *openings: str) -> Tokens | None:
    """What one pair of these brackets holds, if it holds everything."""
    if text_at(tokens, 0) not in openings:
        return None
    depth = 0
    for at, token in enumerate(tokens):
        depth += (token.text in OPENING) - (token.text in CLOSING)
        if not depth:
            return tokens[1:-1] if at == len(tokens) - 1 else None
    return None
