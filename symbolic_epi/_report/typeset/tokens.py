"""Just enough reading of LaTeX maths to measure it, and to add to it safely."""

import re
from collections.abc import Iterable, Sequence

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|%s|\s+|.", re.DOTALL)
_ENDS_IN_COMMAND = re.compile(r"\\[A-Za-z]+$")
_NESTING = {"{": 1, r"\left": 1, r"\begin": 1, "}": -1, r"\right": -1, r"\end": -1}

RELATIONS = frozenset(
    {"=", "<", ">", ":", r"\le", r"\leq", r"\ge", r"\geq", r"\ne", r"\neq", r"\approx", r"\equiv", r"\sim", r"\in"}
    | {r"\to", r"\mapsto", r"\iff", r"\implies", r"\Rightarrow", r"\Leftrightarrow", r"\subset", r"\mid"}
)
OPERATORS = frozenset({"+", "-", "*", r"\pm", r"\mp", r"\times", r"\cdot", r"\circ", r"\cup", r"\cap"})


def tokenize(latex: str) -> list[str]:
    """Commands, runs of spaces, `%s` and single characters."""
    return _TOKEN.findall(latex)


def concatenate(parts: Iterable[str]) -> str:
    """Join, with a space wherever a letter would otherwise run into a command's name."""
    joined: list[str] = []
    for part in filter(None, parts):
        if joined and part[0].isalpha() and _ENDS_IN_COMMAND.search(joined[-1][-30:]):
            joined.append(" ")
        joined.append(part)
    return "".join(joined)


def group_end(tokens: Sequence[str], start: int) -> int:
    """The position after the token at `start`, or after the whole group if it opens one."""
    depth = 0
    for position in range(start, len(tokens)):
        depth += _NESTING.get(tokens[position], 0)
        if depth <= 0:
            if tokens[position] == r"\end":
                return group_end(tokens, position + 1)
            return min(len(tokens), position + (2 if tokens[position] == r"\right" else 1))
    return len(tokens)


def units(latex: str) -> list[str]:
    """The top-level tokens and groups."""
    tokens = tokenize(latex)
    found = []
    position = 0
    while position < len(tokens):
        end = group_end(tokens, position)
        found.append("".join(tokens[position:end]))
        position = end
    return found


def ungrouped(unit: str) -> str:
    return unit[1:-1] if unit.startswith("{") else unit


def script(mark: str, latex: str) -> str:
    """A subscript or superscript, with braces only where they are needed."""
    if not latex:
        return ""
    return mark + latex if len(latex) == 1 else f"{mark}{{{latex}}}"
