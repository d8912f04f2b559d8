"""Finding the sentences of a template, each with the values and the choices of wording that stand inside it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import TypeAlias

from jinja2 import nodes

_BREAK = re.compile(r"(\A\s+|\s+\Z|(?<=[.?!])\s+|\s*\n\s*\n\s*)")


@dataclass(frozen=True)
class Text:
    """A string literal is escaped when it is printed, and the template's own text is not."""

    text: str
    is_literal: bool = False

    @property
    def is_gap(self) -> bool:
        return self.text.isspace()


@dataclass(frozen=True)
class Slot:
    value: nodes.Expr


@dataclass(frozen=True)
class Fork:
    """An `if`, as a tag or in an expression. The last branch is the `else`, and has no test."""

    tests: list[nodes.Node]
    branches: list[list[Item]]


# Any other statement, such as a loop or an assignment, ends a sentence.
Item: TypeAlias = Text | Slot | Fork | nodes.Node


class _End(IntEnum):
    NO = 0
    PERHAPS = 1  # after a value with a line to itself, such as a display, which brings its own punctuation
    YES = 2


def items_of(body: Sequence[nodes.Node], knows_plural: bool) -> list[Item]:
    """`knows_plural` says that `plural` is the macro of phrases.jinja, which picks one of its arguments."""
    found: list[Item] = []
    for node in body:
        if isinstance(node, nodes.Output):
            for child in node.nodes:
                found += _printed(child, knows_plural) or [Slot(child)]
        elif isinstance(node, nodes.If):
            arms = [node, *node.elif_]
            bodies = [*(arm.body for arm in arms), node.else_]
            found.append(Fork([arm.test for arm in arms], [items_of(inner, knows_plural) for inner in bodies]))
        else:
            found.append(node)
    return found


def _printed(value: nodes.Expr | None, knows_plural: bool) -> list[Item] | None:
    """None for a value with no wording of its own."""
    match value:
        case nodes.TemplateData(data=text):
            return [Text(piece) for piece in _BREAK.split(text) if piece]
        case nodes.Const(value=str() as text) if text:
            return [Text(text, is_literal=True)]
        case nodes.Concat(nodes=operands):
            inner = [_printed(operand, knows_plural) for operand in operands]
            alone = ([Slot(nodes.Concat([operand], lineno=operand.lineno))] for operand in operands)
            return [x for own, slot in zip(inner, alone, strict=True) for x in own or slot] if any(inner) else None
        case nodes.CondExpr():
            tests, values = [], []
            while isinstance(value, nodes.CondExpr):
                tests.append(value.test)
                values.append(value.expr1)
                value = value.expr2
            return _fork(tests, [*values, value], knows_plural)
        case nodes.Call(node=nodes.Name(name="plural"), args=[items, one, many]) if knows_plural:
            length = nodes.Filter(items, "length", [], [], None, None, lineno=items.lineno)
            is_one = nodes.Compare(length, [nodes.Operand("eq", nodes.Const(1))], lineno=items.lineno)
            return _fork([is_one], [one, many], knows_plural)
    return None


def _fork(tests: Sequence[nodes.Node], values: Sequence[nodes.Expr | None], knows_plural: bool) -> list[Item] | None:
    inner = [_printed(value, knows_plural) for value in values]
    if not any(inner):
        return None
    branches = [
        own or ([] if value is None or value == nodes.Const("") else [Slot(value)])
        for own, value in zip(inner, values, strict=True)
    ]
    return [Fork(list(tests), branches)]


def sentences(items: Sequence[Item]) -> Iterator[list[Item]]:
    """The items in order, in runs. The space between sentences, and whatever cannot be part of one, stand alone."""
    start, end = 0, _End.YES
    for position, item in enumerate(items):
        if not _is_inline(item) or (start == position and _is_gap(item)):
            yield from filter(None, (list(items[start:position]), [item]))
            start, end = position + 1, _End.YES
        elif not _is_gap(item):
            end, rest = _ending(items, position, end), items[position + 1 :]
            if end == _End.YES or (end == _End.PERHAPS and not _continues(rest)) or _gives_way(item, rest):
                yield list(items[start : position + 1])
                start, end = position + 1, _End.YES
    yield from filter(None, [list(items[start:])])


def has_words(items: Sequence[Item]) -> bool:
    return any(
        any(map(has_words, item.branches))
        if isinstance(item, Fork)
        else isinstance(item, Text) and any(map(str.isalpha, item.text))
        for item in items
    )


def _is_gap(item: Item) -> bool:
    return isinstance(item, Text) and item.is_gap


def _is_inline(item: Item) -> bool:
    if isinstance(item, Fork):
        return all(_is_inline(inner) for branch in item.branches for inner in branch)
    if isinstance(item, Slot):  # `rows.append(row) or ''` prints nothing
        return not (isinstance(item.value, nodes.Or) and item.value.right == nodes.Const(""))
    return isinstance(item, Text) and item.text.count("\n") < 2 if _is_gap(item) else isinstance(item, Text)


def _ending(items: Sequence[Item], position: int, before: _End) -> _End:
    """Whether the sentence is over after this item, where `before` says so of the place in front of it."""
    item = items[position]
    if isinstance(item, Text):
        return before if item.is_gap else _End.YES if item.text.rstrip()[-1] in ".?!" else _End.NO
    if isinstance(item, Fork):
        ends = []
        for branch in item.branches:
            end = before
            for place in range(len(branch)):
                end = _ending(branch, place, end)
            ends.append(end)
        return min(ends)
    around = [items[place] for place in (position - 1, position + 1) if 0 <= place < len(items)]
    is_alone = all(not isinstance(other, Text | Slot) or _is_line_end(other) for other in around)
    return _End.PERHAPS if is_alone else _End.NO


def _is_line_end(item: Item) -> bool:
    return isinstance(item, Text) and item.is_gap and "\n" in item.text


def _continues(rest: Sequence[Item]) -> bool:
    """Whether these items can begin in the middle of a sentence."""
    for item in rest:
        if isinstance(item, Fork):
            if any(map(_continues, item.branches)):
                return True
            if all(item.branches):
                return False
        elif not (_is_gap(item) and _is_inline(item)):
            return isinstance(item, Text) and not item.is_gap and not item.text[0].isupper()
    return False


def _gives_way(item: Item, rest: Sequence[Item]) -> bool:
    """A value before a capital, with no space between them, is no part of that sentence."""
    return isinstance(item, Slot) and bool(rest) and isinstance(rest[0], Text) and rest[0].text[0].isupper()
