"""TOML text as a document, allowing for the characters that people paste from papers."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from itertools import islice

from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.decoding import assumed_encoding
from symbolic_epi._read.fields import Digits, Field
from symbolic_epi._read.toml_places import PIECE, TomlSource
from symbolic_epi._syntax.commas import THOUSANDS, thousands_problem
from symbolic_epi._syntax.pasted import RANGE_REMEDY
from symbolic_epi._syntax.tokens import INVISIBLE, MINUS_SIGNS, PLAIN_MINUS, excerpt

_MAX_NESTING = 20
_MAX_PIECES = 300_000
_TOP_LEVEL_KEYS = ("title", "source", "equations", "infected", "controls", "assume")
_ODD_SPACE = re.compile(rf"[^\S\n\t ]|[{INVISIBLE}]")
# TOML reads the start of these as an escape, so that \theta would silently be a tab and `heta`.
_SWALLOWED_LATEX = re.compile(r"\\\\|\\(beta|bar|frac|nu|rho|tau|theta|tilde|times|text)(?![A-Za-z]|\w*')")
_COMMA_VALUE = re.compile(rf"=[^\S\n]*([0-9]+(,)[0-9]+(?:[eE][-+{MINUS_SIGNS}]?[0-9]+)?)[^\S\n]*(?=#|\n|\Z)")
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)
_BACKSLASH_REMEDY = "Formulas take plain names (beta). In other text, use 'single quotes' or double the backslash."
# The first pattern found in tomllib's message and the line picks the remedy.
_REMEDIES = (
    (r"^Cannot (overwrite|declare)|^Duplicate", "This key or table is given twice: keep one."),
    (r"^(Unescaped|Invalid hex|Escaped)", _BACKSLASH_REMEDY),
    (r"^(Unterminated|Illegal character '\\n')", 'Close the quotes. Text of several lines goes between """ and """.'),
    (r"\n\s*```", "Remove the ``` lines that came with the pasted text."),
    (r"[“”„]|[=\[,]\s*[‘’]", 'Use straight quotes ("), not curly ones.'),
    (r"\n\s*(\w+['’′]|d\w+/dt)\s*=", 'Put the equations between equations = """ and a closing """.'),
    (r"=\s*[\d.,]+\s*[×·*xX]\s*10(?!\d*[*/.])", "Write a power of ten with its exponent after e, as in 5e-3."),
    (rf"=\s*[\d.,]+\s*([-~±{MINUS_SIGNS}]+|to)\s*\d", f"{RANGE_REMEDY} Put a difference in quotes."),
    (r"\n\s*\w+[(\[]\w+[)\]]\s*=", "Write a name with an index as p_1, and a function's name without its argument."),
    (r"=\s*\d+,\d", "Write decimals with a point (0.5), and no separator between thousands."),
    (r"=\s*\.\d|=\s*\d+\.(?!\d)", "Write a digit on each side of the point: 0.5 or 5.0."),
    (r"^Unclosed array|=\s*\[", 'Write a list as ["E", "I"], with quotes, commas and a closing bracket.'),
    (r"=\s*[^\s\"'{]", 'Put a formula or text in quotes, as in mu = "1/(70*365)"; a comment starts with #.'),
    (r"", 'Write each line as key = value, with text in "quotes", or as a [table] heading.'),
)


def read_toml(text: str, file: str) -> Field:
    if surplus := next(islice(PIECE.finditer(text), _MAX_PIECES, None), None):
        problem = f"this file has more than {_MAX_PIECES:,} keys, values, signs and line ends"
        raise _error_at(problem, "Is this a model file?", text, surplus.start(), file)
    warnings, text = assumed_encoding(text), _with_decimal_points(text, file)
    strict = _strict_toml(text, file)
    try:
        document = tomllib.loads(strict, parse_float=Digits)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, strict, file) from None
    except ValueError:
        raise InputError("a number has too many digits", "Round it.", Place(file)) from None
    root = Field(document, (), TomlSource(file, text, warnings))
    _refuse_misplaced_keys(root)
    return root


def _with_decimal_points(text: str, file: str) -> str:
    """Mends `beta = 0,5`. Outside strings and brackets, a comma has no other meaning."""
    characters, brackets = list(text), 0
    for piece in PIECE.finditer(text) if _COMMA_VALUE.search(text) else ():
        if piece.lastgroup != "sign":
            continue
        brackets += (piece[0] in "[{") - (piece[0] in "]}")
        if not brackets and (value := _COMMA_VALUE.match(text, piece.start())):
            if THOUSANDS.fullmatch(value[1]):
                raise _error_at(*thousands_problem(value[1]), text, value.start(1), file)
            characters[value.start(2)] = "."
    return "".join(characters)


def _strict_toml(text: str, file: str) -> str:
    """Outside strings: quotes Greek keys, and makes spaces and minus signs plain."""
    parts = []
    end = brackets = dots = 0
    for piece in PIECE.finditer(text):
        gap, written, end = text[end : piece.start()], piece.group(), piece.end()
        if piece.lastgroup == "word" and not written.isascii():
            written = written.translate(PLAIN_MINUS)
            after_quote = text.endswith('"', 0, piece.start())
            if not written.isascii() and not after_quote and re.fullmatch(r"[\w-]+", written):
                written = f'"{written}"'
        elif piece.lastgroup == "basic":
            for command in _SWALLOWED_LATEX.finditer(text, *piece.span()):
                if command[1]:
                    problem = f"`{command[0]}` in double quotes is read as an escape"
                    raise _error_at(problem, _BACKSLASH_REMEDY, text, command.start(), file)
        elif piece.lastgroup == "sign":
            brackets += (written in "[{") - (written in "]}")
            dots = dots + 1 if written == "." else 0
            if max(brackets, dots) > _MAX_NESTING:
                raise _error_at("this is nested too deeply", "Is this a model file?", text, piece.start(), file)
        parts += [gap if gap in ("", " ") else _ODD_SPACE.sub(" ", gap), written]
    return "".join(parts)


def _error_at(problem: str, remedy: str, text: str, position: int, file: str) -> InputError:
    start = text.rfind("\n", 0, position) + 1
    column = position - start + 1
    place = Place(file, text.count("\n", 0, start) + 1, column)
    return InputError(problem, remedy, place, excerpt(text[start:].partition("\n")[0], column))


def _syntax_error(message: str, text: str, strict: str, file: str) -> InputError:
    found = _POSITION.fullmatch(message)
    reason = found[1] if found else message
    pieces = list(PIECE.finditer(text))
    if found and found[2]:
        # Quotes that were added around Greek keys shift tomllib's column.
        number, column = int(found[2]), int(found[3])
        lines = text.split("\n")
        line, before = lines[number - 1], strict.split("\n")[number - 1][: column - 1]
        added = max(0, before.count('"') - line[: column - 1].count('"'))
        position = sum(len(earlier) + 1 for earlier in lines[: number - 1]) + min(column - 1 - added, len(line))
    else:
        position = next((piece.start() for piece in reversed(pieces) if piece.group() != "\n"), 0)
        line = text[text.rfind("\n", 0, position) + 1 :].partition("\n")[0]
    remedy = next(remedy for pattern, remedy in _REMEDIES if re.search(pattern, f"{reason}\n{line[:200]}"))
    return _error_at(f"not valid TOML: {reason[:1].lower()}{reason[1:]}", remedy, text, position, file)


def _refuse_misplaced_keys(root: Field) -> None:
    """In TOML a heading captures every later key, so `infected` at the end of a file lands in the last table."""
    leaves = list(_leaves(root))
    formulas = " ".join(
        leaf.value
        for leaf in leaves
        if isinstance(leaf.value, str) and leaf.path[0] not in ("title", "source", "claims")
    )
    # A model may have its own `source`, or a state named `infected`.
    own_names = {key for key in _TOP_LEVEL_KEYS if re.search(rf"\b{key}\b", formulas)}
    for leaf in leaves:
        key = leaf.path[-1]
        if len(leaf.path) == 1 or key not in _TOP_LEVEL_KEYS or leaf.path[0] == "rescale":
            continue
        if isinstance(leaf.value, list) or (isinstance(leaf.value, str) and key not in own_names):
            raise leaf.error(
                f"`{key}` stands under [{leaf.path[0]}], so it is read as part of that table",
                "Move it to the top of the file, above the first [table] heading.",
            )


def _leaves(field: Field) -> Iterator[Field]:
    if isinstance(field.value, Mapping):
        for inner in field.table("").values():
            yield from _leaves(inner)
        return
    yield field
    if isinstance(field.value, list):
        for inner in field.items(""):
            yield from _leaves(inner)
