"""The notation of a message: `{0}` is a slot, and `{1:is|are}` is a choice among wordings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import TypeAlias

_TOKEN = re.compile(r"\{[0-9]+[:}]|\\[{}|\\]|[^{}|\\]+|.", re.DOTALL)


@dataclass(frozen=True)
class Choice:
    number: int
    branches: tuple["Parts", ...]


Parts: TypeAlias = tuple[str | int | Choice, ...]


def numbered(pattern: str) -> str:
    """With each `{}` given its number, which is how a catalogue lists it."""
    numbers = count()
    return re.sub(r"\{\}", lambda _: f"{{{next(numbers)}}}", pattern)


def escaped(text: str) -> str:
    return re.sub(r"[{}|\\]", r"\\\g<0>", text)


@lru_cache(maxsize=4096)
def parsed(message: str) -> Parts:
    """Raises ValueError where the braces do not match."""
    parts, closer = _branch(iter(_TOKEN.findall(message)))
    if closer:
        raise ValueError(f"it has a {closer} outside a choice")
    return parts


def _branch(tokens: Iterator[str]) -> tuple[Parts, str]:
    parts: list[str | int | Choice] = []
    for token in tokens:
        if token in ("|", "}"):
            return tuple(parts), token
        if token == "{":
            raise ValueError("it has a { that no number follows")
        if not token.startswith("{"):
            parts.append(token[-1] if token.startswith("\\") else token)
        elif token.endswith("}"):
            parts.append(int(token[1:-1]))
        else:
            branches, closer = [], "|"
            while closer == "|":
                branch, closer = _branch(tokens)
                branches.append(branch)
            if not closer:
                raise ValueError(f"the choice {token} is not closed")
            parts.append(Choice(int(token[1:-1]), tuple(branches)))
    return tuple(parts), ""


def chosen(parts: Parts, taken: Mapping[int, int]) -> Iterator[str | int]:
    """The text and the slots that remain once each choice has taken its branch."""
    for part in parts:
        if isinstance(part, Choice):
            yield from chosen(part.branches[taken[part.number]], taken)
        else:
            yield part


def outcomes(parts: Parts) -> list[dict[int, int]]:
    """Every way in which the choices can go. A choice inside a branch is made only when that branch is taken."""
    found: list[dict[int, int]] = [{}]
    for part in parts:
        if isinstance(part, Choice):
            own = [{part.number: k} | inner for k, branch in enumerate(part.branches) for inner in outcomes(branch)]
            found = [earlier | later for earlier in found for later in own]
    return found


def _choices(parts: Parts) -> Iterator[Choice]:
    for part in parts:
        if isinstance(part, Choice):
            yield part
            for branch in part.branches:
                yield from _choices(branch)


@lru_cache(maxsize=4096)
def fault(english: str, translation: str) -> str | None:
    """Why the translation cannot stand for the message. It must print the same slots, however the choices go."""
    try:
        source, target = parsed(english), parsed(translation)
    except ValueError as error:
        return str(error)
    sizes = {choice.number: len(choice.branches) for choice in _choices(source)}
    for choice in _choices(target):
        if choice.number not in sizes:
            return f"the English has no choice {choice.number}"
        if len(choice.branches) != sizes[choice.number]:
            return f"the choice {choice.number} needs {sizes[choice.number]} branches"
    for taken in outcomes(source):
        try:
            wanted, given = ({n for n in chosen(parts, taken) if isinstance(n, int)} for parts in (source, target))
        except KeyError as error:
            return f"the choice {error} must stay inside the branch that holds it in English"
        if wanted - given:
            return f"it can leave out {{{min(wanted - given)}}}"
        if given - wanted:
            return f"it can print {{{min(given - wanted)}}} where the English does not"
    return None
