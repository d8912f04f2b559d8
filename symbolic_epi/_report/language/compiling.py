"""Rewriting a template so that each sentence is one message, which is looked up as the template is rendered.

A sentence becomes a list, in which every value and test is evaluated just as the template would have done it:
text is a string, a value is (number, output), a literal is (None, output), and a choice is a list that begins with
(number, branch). The filter `message` prints either that list or the translation.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from jinja2 import nodes

from symbolic_epi._report.language.messages import escaped
from symbolic_epi._report.language.prose import Fork, Item, Slot, Text, has_words, items_of, sentences

# The text of these templates is LaTeX or HTML, so only what they pass to `_` is translated.
_NOT_PROSE = ("formats/", "parts/", "index", "report.", "macros.")
_PHRASES = "phrases.jinja"


@dataclass
class Message:
    """`subjects` holds, for each number in the text, the value or the first test that it stands for."""

    text: str = ""
    subjects: list[nodes.Node] = field(default_factory=list)


def rewrite(template: nodes.Template, name: str | None) -> list[Message]:
    """Change the template in place, and list the messages that its prose gave."""
    if name and name.startswith(_NOT_PROSE):
        return []
    imports = template.find_all(nodes.FromImport)
    knows_plural = name == _PHRASES or any(i.template == nodes.Const(_PHRASES) and "plural" in i.names for i in imports)
    rewriter = _Rewriter(knows_plural)
    rewriter.inside(template)
    if template.environment:
        template.set_environment(template.environment)
    return rewriter.messages


class _Rewriter:
    def __init__(self, knows_plural: bool) -> None:
        self._knows_plural = knows_plural
        self.messages: list[Message] = []

    def inside(self, node: nodes.Node) -> None:
        for name in (name for name in node.fields if name in ("body", "else_")):
            setattr(node, name, list(self._statements(items_of(getattr(node, name), self._knows_plural))))

    def _statements(self, items: Sequence[Item]) -> Iterator[nodes.Node]:
        for sentence in sentences(items):
            solid = [item for item in sentence if not (isinstance(item, Text) and item.is_gap)]
            if has_words(sentence) and not (len(solid) == 1 and isinstance(solid[0], Fork)):
                yield self._message(sentence)
            else:
                yield from map(self._unchanged, sentence)

    def _unchanged(self, item: Item) -> nodes.Node:
        if isinstance(item, Text):
            return nodes.Output(
                [(nodes.Const if item.is_literal else nodes.TemplateData)(item.text, lineno=1)], lineno=1
            )
        if isinstance(item, Slot):
            return nodes.Output([item.value], lineno=item.value.lineno)
        if isinstance(item, Fork):
            *bodies, otherwise = (list(self._statements(branch)) for branch in item.branches)
            arms = [nodes.If(t, body, [], [], lineno=t.lineno) for t, body in zip(item.tests, bodies, strict=True)]
            arms[0].elif_, arms[0].else_ = arms[1:], otherwise
            return arms[0]
        self.inside(item)
        return item

    def _message(self, sentence: Sequence[Item]) -> nodes.Node:
        self.messages.append(message := Message())
        entries, text = _compiled(sentence, message.subjects, is_last=True)
        message.text = re.sub(r"\s+", " ", text).strip()
        line = message.subjects[0].lineno if message.subjects else 1
        return nodes.Output([_filter(nodes.List(entries), "message", nodes.Const(message.text))]).set_lineno(line)


def _compiled(items: Sequence[Item], subjects: list[nodes.Node], is_last: bool) -> tuple[list[nodes.Expr], str]:
    """The list that evaluates these items, and their text as a message. `is_last` says that nothing follows them."""
    entries: list[nodes.Expr] = []
    text = ""
    for position, item in enumerate(items):
        number = len(subjects)
        if isinstance(item, Text):
            value = nodes.Const(item.text)
            entries.append(_pair(None, _filter(value, "shown")) if item.is_literal else value)
            text += escaped(item.text)
        elif isinstance(item, Slot):
            subjects.append(item.value)
            entries.append(_pair(number, _filter(item.value, "shown")).set_lineno(item.value.lineno))
            text += f"{{{number}}}"
        elif isinstance(item, Fork):
            subjects.append(item.tests[0])
            ends = is_last and all(isinstance(later, Text) and later.is_gap for later in items[position + 1 :])
            branches = [_compiled(branch, subjects, ends) for branch in item.branches]
            lists = [nodes.List([_pair(number, nodes.Const(k)), *own]) for k, (own, _) in enumerate(branches)]
            choice: nodes.Expr = lists[-1]
            for test, own in reversed(list(zip(item.tests, lists, strict=False))):
                choice = nodes.CondExpr(test, own, choice, lineno=test.lineno)
            entries.append(choice)
            text += f"{{{number}:{'|'.join(own for _, own in branches)}}}"
    return entries, text.rstrip() if is_last else text


def _pair(number: int | None, value: nodes.Expr) -> Any:
    return nodes.Tuple([nodes.Const(number), value], "load")


def _filter(value: nodes.Expr, name: str, *arguments: nodes.Expr) -> nodes.Expr:
    return nodes.Filter(value, name, list(arguments), [], None, None)
