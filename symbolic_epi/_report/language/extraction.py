"""The extractors that `pybabel extract` calls, as pyproject.toml tells it to."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import BinaryIO, TypeAlias

from jinja2 import Environment, nodes
from jinja2.ext import extract_from_ast

from symbolic_epi._report.language import LISTS
from symbolic_epi._report.language.catalogue import (
    DECIMAL_MARK,
    HYPHENATION,
    escaped,
    from_trans,
    numbered,
    template_folder,
)
from symbolic_epi._report.language.compiling import rewrite
from symbolic_epi._report.language.patterns import Patterns
from symbolic_epi._report.language.prose import Fork, Item, Slot, Text
from symbolic_epi._report.language.speaking import add_trans
from symbolic_epi._report.typeset.literals import RawLiterals

_PACKAGE = Path(__file__).resolve().parents[2]

# Babel's line, function, message and comments. The line is left out, or any edit would change the catalogues.
Entry: TypeAlias = tuple[None, None, str, list[str]]


def from_python(file: BinaryIO, *_: object, **__: object) -> Iterator[Entry]:
    name = Path(file.name).resolve().relative_to(_PACKAGE).as_posix()
    if name == "_report/language/__init__.py":
        yield None, None, DECIMAL_MARK, ["A setting: give a point or a comma."]
        yield None, None, HYPHENATION, ["A setting: give words with the places where TeX may break them: hy-phen."]
        yield from ((None, None, text, ["A list."]) for texts in LISTS.values() for text in texts)
    for pattern, place, fillers in _patterns():
        if place == name:
            yield from _entry(numbered(pattern), fillers)


@cache
def _patterns() -> list[tuple[str, str, list[str]]]:
    return list(Patterns(_PACKAGE))


def from_template(file: BinaryIO, *_: object, **__: object) -> Iterator[Entry]:
    name = Path(file.name).resolve().relative_to(template_folder()).as_posix()
    add_trans(environment := Environment(extensions=[RawLiterals], trim_blocks=True))
    template = environment.parse(file.read().decode(), name)
    for sentence in rewrite(template, name):
        for wording in _wordings(sentence, {}):
            message, subjects = "", []
            for item in wording:
                if isinstance(item, Slot):
                    subjects.append(_subject(item.value))
                message += escaped(item.text) if isinstance(item, Text) else f"{{{len(subjects) - 1}}}"
            yield from _entry(" ".join(message.split()), subjects)
    for call in template.find_all(nodes.Call):
        if call.node == nodes.Name("_", "load"):
            pattern, *values = call.args
            if not isinstance(pattern, nodes.Const):
                raise ValueError(f"{name}:{call.lineno}: the first argument of _ must be a string literal")
            yield from _entry((numbered if values else escaped)(pattern.value), [_subject(value) for value in values])
    for *_place, texts in extract_from_ast(template, ("gettext", "ngettext"), babel_style=False):
        for text in filter(None, texts or ()):
            yield from _entry(*from_trans(text))


def _entry(message: str, subjects: Sequence[str]) -> Iterator[Entry]:
    """A percent sign is doubled, as gettext's tools would read `5% level` as a directive of printf."""
    if any(map(str.isalpha, message)):
        notes = [f"{{{number}}}: {' '.join(text.split())[:40].rstrip()}" for number, text in enumerate(subjects)]
        yield None, None, message.replace("%", "%%"), ["; ".join(notes)] if notes else []


def _wordings(items: Sequence[Item], known: Mapping[str, bool]) -> Iterator[list[Text | Slot]]:
    """Each way in which the sentence can read. A test that is asked twice has the `known` answer both times."""
    if not items:
        yield []
        return
    first, *rest = items
    if isinstance(first, Text | Slot):
        yield from ([first, *later] for later in _wordings(rest, known))
    elif isinstance(first, Fork):
        for test, branch in zip(map(repr, first.tests), first.branches, strict=False):
            if known.get(test) is not False:
                yield from _wordings([*branch, *rest], {**known, test: True})
            if known.get(test):
                return
            known = {**known, test: False}
        yield from _wordings([*first.branches[-1], *rest], known)


def _subject(node: nodes.Node) -> str:
    """The names in a template's expression, which are enough to tell what it is about."""
    if isinstance(node, nodes.Name | nodes.Const):
        return node.name if isinstance(node, nodes.Name) else str(node.value)
    if isinstance(node, nodes.Getattr):
        return node.attr
    inner = [_subject(child) for child in node.iter_child_nodes()]
    return " ".join(["not"] * isinstance(node, nodes.Not) + inner)
