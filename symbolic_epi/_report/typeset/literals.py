"""Changes to Jinja's syntax that let a template hold LaTeX, and be indented."""

import re

from jinja2 import Environment, nodes
from jinja2.compiler import CodeGenerator, Frame
from jinja2.ext import Extension

from symbolic_epi._report.language.compiling import rewrite

_PLAIN = Environment()
_ONLY_NEWLINES = re.compile(r"""(['"])(\\n)+\1""")


class RawLiterals(Extension):
    r"""String literals keep their backslashes, so '\beta' and r'\beta' are both LaTeX. Lines lose their indentation.

    A backslash still escapes a quote, and a literal that holds nothing but '\n' is still a line break.
    """

    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        source = re.sub(r"(?m)^[ \t]+", "", source.replace("\r\n", "\n"))
        parts = []
        copied = position = 0
        previous = ("", "")
        for _, kind, value in _PLAIN.lex(source, name, filename):
            start = source.index(value, position)
            position = start + len(value)
            if kind == "string":
                parts += [source[copied : start - (previous == ("name", "r"))], _raw(value)]
                copied = position
            previous = (kind, value)
        return "".join(parts) + source[copied:]


def _raw(literal: str) -> str:
    if _ONLY_NEWLINES.fullmatch(literal):
        return literal
    return re.sub(r"\\(.)", lambda pair: pair[0] if pair[1] == literal[0] else pair[0].replace("\\", "\\\\"), literal)


class JoiningGenerator(CodeGenerator):
    """Compiles `a ~ b` and `a + b` to filters, which know finished output from text that is still to be escaped.

    It also makes a message of each sentence, for translation.
    """

    def visit_Template(self, node: nodes.Template, frame: Frame | None = None) -> None:
        rewrite(node, self.name)
        super().visit_Template(node, frame)

    def visit_List(self, node: nodes.List, frame: Frame) -> None:
        """A sentence is compiled to a list. With a line for each item, an error is traced to its own line."""
        self.write("[")
        for item in node.items:
            self.newline(item if item.lineno else None)
            self.visit(item, frame)
            self.write(",")
        self.write("]")

    def visit_Concat(self, node: nodes.Concat, frame: Frame) -> None:
        self._call_filter("join", list(node.nodes), frame)

    def visit_Add(self, node: nodes.BinExpr, frame: Frame) -> None:
        self._call_filter("add", [node.left, node.right], frame)

    def _call_filter(self, name: str, operands: list[nodes.Expr], frame: Frame) -> None:
        self.write(f"environment.filters[{name!r}](")
        self.visit(nodes.List(operands), frame)
        self.write(")")
