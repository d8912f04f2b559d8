"""Rewriting a template so that each sentence is a message, which is looked up as the template is rendered.

Jinja's `trans` block can hold neither an `if` nor a call, and unmarked prose has to be translated too. So a sentence
becomes a list, in which every value and test is evaluated just as the template would have done it. Text is a string,
a literal is (words, output), a value is (None, output), and an `if` is the list of the branch that it takes. The filter
`message` prints either that list or the translation.
"""

from collections.abc import Iterator, Sequence

from jinja2 import nodes

from symbolic_epi._report.language.prose import Fork, Item, Slot, Text, has_words, items_of, sentences

# The text of these templates is LaTeX or HTML, so only what they pass to `_` is translated.
_NOT_PROSE = ("formats/", "parts/", "index", "report.", "macros.")
_PHRASES = "phrases.jinja"


def rewrite(template: nodes.Template, name: str | None) -> list[Sequence[Item]]:
    """Change the template in place, and list the sentences of its prose."""
    if name and name.startswith(_NOT_PROSE):
        return []
    imports = template.find_all(nodes.FromImport)
    knows_plural = name == _PHRASES or any(i.template == nodes.Const(_PHRASES) and "plural" in i.names for i in imports)
    rewriter = _Rewriter(knows_plural)
    rewriter.inside(template)
    if template.environment:
        template.set_environment(template.environment)
    return rewriter.sentences


class _Rewriter:
    def __init__(self, knows_plural: bool) -> None:
        self._knows_plural = knows_plural
        self.sentences: list[Sequence[Item]] = []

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
        self.sentences.append(sentence)
        entries = _compiled(sentence)
        line = next((node.lineno for node in entries.find_all(nodes.Expr) if node.lineno), 1)
        return nodes.Output([_filter(entries, "message")]).set_lineno(line)


def _compiled(items: Sequence[Item]) -> nodes.Expr:
    entries: list[nodes.Expr] = []
    for item in items:
        if isinstance(item, Text):
            words = nodes.Const(item.text)
            entries.append(nodes.Tuple([words, _filter(words, "shown")], "load") if item.is_literal else words)
        elif isinstance(item, Slot):
            entries.append(nodes.Tuple([nodes.Const(None), _filter(item.value, "shown")], "load"))
            entries[-1].set_lineno(item.value.lineno)
        elif isinstance(item, Fork):
            *branches, choice = map(_compiled, item.branches)
            for test, branch in reversed(list(zip(item.tests, branches, strict=True))):
                choice = nodes.CondExpr(test, branch, choice, lineno=test.lineno)
            entries.append(choice)
    return nodes.List(entries)


def _filter(value: nodes.Expr, name: str) -> nodes.Expr:
    return nodes.Filter(value, name, [], [], None, None)
