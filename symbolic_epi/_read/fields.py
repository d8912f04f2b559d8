"""One item of a model's document: read as the type it should have, or blamed where it stands."""

from __future__ import annotations

import difflib
import heapq
import numbers
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from symbolic_epi._errors import InputError, Place
from symbolic_epi._syntax.parser import FUNCTIONS, KEYWORDS, TIME, parse_expression
from symbolic_epi._syntax.tokens import (
    INVISIBLE,
    LONG_NAME,
    MAX_FORMULA_LENGTH,
    MAX_NAME_LENGTH,
    NAME,
    excerpt_at,
    spelled,
    tokenize,
)
from symbolic_epi._syntax.tree import Expr, divide, number

KeyPath: TypeAlias = tuple[str | int, ...]
MAX_ENTRIES = 5000
MAX_TEXT_LENGTH = 20_000
MAX_ALL_FORMULAS = 500_000  # characters
_MOST_LISTED = 20
_MOST_COMPARED = 100
_LONGEST_SHOWN = 60
_CALL = re.compile(rf"({NAME.pattern})[(\[](\w+)[)\]]")


@dataclass(frozen=True)
class Digits:
    """A decimal as it was spelled, so that it never passes through a float."""

    text: str


class Source:
    """Says where a field stands. Python's arguments have no lines, so this one gives the path of keys."""

    # About the text as a whole, such as an encoding that was assumed.
    warnings: Sequence[str] = ()
    parsed = 0  # characters of formulas so far

    def __init__(self, prefix: str = "") -> None:
        self._prefix = prefix

    def place(self, field: Field, offset: int | None = None) -> Place:
        """`offset` counts into the field's value; without it, the place is the key's."""
        return Place(self._prefix + field.label)

    def excerpt(self, field: Field, offset: int | None = None) -> str:
        return excerpt_at(field.value, offset) if isinstance(field.value, str) and offset is not None else ""


@dataclass(frozen=True)
class Field:
    value: object
    path: KeyPath
    source: Source

    @property
    def label(self) -> str:
        # A key says enough, so a position in a list is shown only where no key follows it.
        last = len(self.path) - 1
        parts = (
            f".{part}" if isinstance(part, str) else f"[{part}]" * (at == last) for at, part in enumerate(self.path)
        )
        return "".join(parts).removeprefix(".") or "model"

    def error(self, problem: str, remedy: str, offset: int | None = None) -> InputError:
        return InputError(problem, remedy, self.source.place(self, offset), self.source.excerpt(self, offset))

    def wrong_type(self, wanted: str, example: str) -> InputError:
        return self.error(f"`{self.label}` must be {wanted}, not {_described(self.value)}", f"Write {example}.", 0)

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.wrong_type("text", "it in quotes")
        if len(self.value) > MAX_TEXT_LENGTH:
            raise self.error(f"`{self.label}` has more than {MAX_TEXT_LENGTH:,} characters", "Shorten it.")
        return self.value

    def at_most(self, most: int) -> Field:
        if isinstance(self.value, Mapping | list | tuple) and len(self.value) > most:
            raise self.error(f"`{self.label}` has more than {most:,} entries", "Remove some, or split the model.")
        return self

    def items(self, example: str) -> list[Field]:
        if not isinstance(self.value, list | tuple):
            raise self.wrong_type("a list", example)
        self.at_most(MAX_ENTRIES)
        return [Field(item, (*self.path, index), self.source) for index, item in enumerate(self.value)]

    def table(self, example: str, keys: Collection[str] | None = None) -> dict[str, Field]:
        if not isinstance(self.value, Mapping):
            raise self.wrong_type("a table", example)
        self.at_most(MAX_ENTRIES)
        fields = {str(key): Field(item, (*self.path, str(key)), self.source) for key, item in self.value.items()}
        for key, field in fields.items():
            if len(key) > MAX_NAME_LENGTH:
                raise field.error(*LONG_NAME)
            if keys is not None and key not in keys:
                raise field.error(f"unknown key {quoted(key)}", choices(key, keys, "keys here"))
        return fields

    def named(self, example: str) -> dict[str, Field]:
        """A table whose keys are the model's names."""
        fields: dict[str, Field] = {}
        for key, field in self.table(example).items():
            if (name := field.checked_name(key)) in fields:
                raise field.error(f"`{name}` is given twice", "Keep one: a Greek letter and its name are the same.")
            fields[name] = field
        return fields

    def names(self, example: str) -> dict[str, Field]:
        """A list of the model's names."""
        fields: dict[str, Field] = {}
        for field in self.items(example):
            if (name := field.checked_name(field.text())) in fields:
                raise field.error(f"`{name}` is listed twice", "Remove one.")
            fields[name] = field
        return fields

    def checked_name(self, written: str, offset: int | None = None) -> str:
        name = spelled(written.strip().strip(INVISIBLE).removesuffix("(t)"))
        if len(name) > MAX_NAME_LENGTH:
            raise self.error(*LONG_NAME, offset)
        if not NAME.fullmatch(name):
            remedy = "Give one name that starts with a letter and has only letters, digits and _, such as I_h."
            if call := _CALL.fullmatch(name):
                is_index = call[2].isdigit() and call[2] != "0"
                remedy = f"Write {call[1]}_{call[2]} for an index" if is_index else f"Write {call[1]} alone"
                remedy += ", here and in the formulas."
            raise self.error(f"{quoted(written)} cannot be a name", remedy, offset)
        if name in FUNCTIONS or name in KEYWORDS or name == TIME:
            meaning = "time" if name == TIME else "a function" if name in FUNCTIONS else "a word of the grammar"
            raise self.error(f"`{name}` is {meaning}, so it cannot be a name", "Choose another name.", offset)
        return name

    def formula_at(self, written: str, start: int, states: Collection[str]) -> Formula:
        """Of a part of this field's text."""

        def blame(problem: str, remedy: str, offset: int) -> InputError:
            return self.error(problem, remedy, start + offset)

        expr = parse_expression(written, states, blame=blame)
        self.source.parsed += len(written)
        if self.source.parsed > MAX_ALL_FORMULAS:
            raise blame(f"the formulas have more than {MAX_ALL_FORMULAS:,} characters in all", "Split the model.", 0)
        return Formula(expr, self, start, written)

    def formula(self, states: Collection[str] = ()) -> Formula:
        value = self.value
        if isinstance(value, str):
            return self.formula_at(value, 0, states)
        if isinstance(value, Expr):
            return Formula(value, self)
        if isinstance(value, bool) or not isinstance(value, Digits | numbers.Number):
            raise self.wrong_type("a number or a formula", 'a number such as 0.5, or a formula such as "1/(70*365)"')
        if isinstance(value, numbers.Rational):
            ratio = Fraction(int(value.numerator), int(value.denominator))
            return Formula(divide(number(ratio.numerator), number(ratio.denominator)), self)
        # A float prints as the shortest decimal that gives it back, which is what its author typed.
        digits = value.text.replace("_", "") if isinstance(value, Digits) else str(value)
        if digits.strip("+-.eE0123456789"):
            raise self.error(f"`{self.label}` is {digits}", "Give a finite real number.", 0)
        return Formula(parse_expression(digits, blame=lambda problem, remedy, _: self.error(problem, remedy, 0)), self)


class Formula(NamedTuple):
    """`start` is where it begins in its field's text, which may hold several. One given as a tree is not `written`."""

    expr: Expr
    field: Field
    start: int = 0
    written: str = ""

    def error(self, problem: str, remedy: str, name: str = "") -> InputError:
        """Points at the first use of `name`, or else at the start."""
        offset = self.start
        if name and isinstance(self.field.value, str):
            with suppress(InputError):
                tokens = tokenize(self.field.value[offset : offset + MAX_FORMULA_LENGTH], self.field.error)
                offset += next((token.offset for token in tokens if token.text == name), 0)
        return self.field.error(problem, remedy, offset)


def quoted(written: str) -> str:
    shown = "".join(character if character.isprintable() else " " for character in written[:_LONGEST_SHOWN])
    return f"`{shown}{'...' if len(written) > _LONGEST_SHOWN else ''}`"


def nearest(written: str, known: Iterable[str]) -> str:
    """A question that names the nearest spelling, or nothing where none is near."""
    folded = {name.lower().replace("_", ""): name for name in known}
    wanted = written[:_LONGEST_SHOWN].lower().replace("_", "")
    pairs = {wanted[at : at + 2] for at in range(len(wanted))}
    # difflib is too slow for thousands of names.
    likely = heapq.nlargest(_MOST_COMPARED, folded, key=lambda name: sum(map(name.__contains__, pairs)))
    close = difflib.get_close_matches(wanted, likely, n=1)
    return f"Did you mean {quoted(folded[close[0]])}?" if close else ""


def choices(written: str, known: Collection[str], plural: str) -> str:
    """The remedy for an unknown name."""
    if not known:
        return f"There are no {plural}."
    listed = ", ".join(list(known)[:_MOST_LISTED]) + (" and others" if len(known) > _MOST_LISTED else "")
    return f"{nearest(written, known)} The {plural} are: {listed}.".lstrip()


def _described(value: object) -> str:
    kinds: list[tuple[type | tuple[type, ...], str]] = [
        (bool, "true or false"),
        (str, "text"),
        ((Digits, numbers.Number), "a number"),
        ((list, tuple), "a list"),
        (Mapping, "a table"),
    ]
    other = "a formula" if isinstance(value, Expr) else f"a value of type {type(value).__name__}"
    return next((words for kind, words in kinds if isinstance(value, kind)), other)
