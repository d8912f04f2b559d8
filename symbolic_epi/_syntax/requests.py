"""The syntax of result names: `only(I_1).jacobian[S, 2]` is a list of parts."""

import re
from dataclasses import dataclass
from itertools import pairwise

from symbolic_epi._errors import InputError

_WORD = re.compile(r"\s*(\.?)\s*([^\W\d]\w*)\s*")
_CLOSERS = {"(": ")", "[": "]"}
_LONGEST = 10_000


@dataclass(frozen=True)
class Part:
    """`arguments` are the texts between round brackets, or None if there are no brackets."""

    word: str
    arguments: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Request:
    parts: tuple[Part, ...]
    indices: tuple[str, ...]


def malformed(name: str, remedy: str = "") -> InputError:
    return InputError(
        f"{name[:80]!r} is not the name of a result", remedy or "Names look like R0, dfe[S] or only(I_1).jacobian."
    )


def parse_request(name: str) -> Request:
    parts: list[Part] = []
    position, indices = 0, tuple[str, ...]()
    while len(name) <= _LONGEST and (match := _WORD.match(name, position)) and bool(match[1]) == bool(parts):
        arguments, position = bracketed(name, match.end(), "(")
        parts.append(Part(match[2], arguments))
    while parts and (found := bracketed(name, position, "["))[0] is not None:
        indices, position = indices + found[0], found[1]
    if not parts or name[position:].strip():
        raise malformed(name)
    return Request(tuple(parts), indices)


def bracketed(text: str, start: int, opener: str) -> tuple[tuple[str, ...] | None, int]:
    """The comma-separated items of the bracket that opens here, and the position after it."""
    if text[start : start + 1] != opener:
        return None, start
    expected, cuts = [], [start]
    for position, character in enumerate(text[start:], start):
        if character in _CLOSERS:
            expected.append(_CLOSERS[character])
        elif character in ")]" and character != expected.pop():
            break
        if not expected or (character == "," and len(expected) == 1):
            cuts.append(position)
        if not expected:
            return tuple(text[a + 1 : b].strip() for a, b in pairwise(cuts)), position + 1
    raise malformed(text, f"A bracket {opener} is not closed.")
