"""Results for a terminal: as plain text in the model file's grammar, or as LaTeX."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from symbolic_epi._analysis.results import Result
from symbolic_epi._syntax.digits import rounded
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Compare, Condition, Sym

_DIGITS = 10


def as_text(result: Result) -> str:
    head, lines = f"{result.name} ({result.status})", []
    if result.reason:
        lines.append(str(result.reason))
    if result.value is not None:
        lines += _lines(result.value, text)
    if result.provided and result.value is not None:
        lines.append(f"provided {text(result.provided)}")
    if result.root:
        lines.append(f"where {text(result.root.equation)}")
    lines += [f"where {name} = {text(formula)}" for name, formula in result.where.items()]
    if result.rounded is not None:
        lines += ["rounded:", *_lines(result.rounded, text)] * _is_worth_rounding(result)
        return "\n  ".join([head, *lines])
    is_point = isinstance(result.number, list) and all(isinstance(item, Mapping) for item in result.number)
    branches = result.number if is_point else result.branches
    if branches == []:
        lines.append("at the values: it does not exist")
    for position, number in enumerate(branches or [result.number] * (result.number is not None and not is_point), 1):
        label = f", branch {position}" if len(branches or ()) > 1 else ""
        lines.append(f"at the values{label}: {number_text(number)}")
    return "\n  ".join([head, *lines])


def _is_worth_rounding(result: Result) -> bool:
    return result.rounded is not None and _lines(result.rounded, text) != _lines(result.value, text)


def _lines(value: Any, show: Callable[[Any], str]) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{state}: {show(formula)}" for state, formula in value.items()]
    if isinstance(value, list | tuple):
        if all(isinstance(item, str) for item in value):
            return [", ".join(value)]
        return [f"[{', '.join(map(show, item))}]" if isinstance(item, list | tuple) else show(item) for item in value]
    return [value if isinstance(value, str) else show(value)]


def number_text(number: Any) -> str:
    match number:
        case Fraction():
            return rounded(number, _DIGITS)
        case Mapping():
            return ", ".join(f"{state} = {number_text(x)}" for state, x in number.items())
        case tuple((real, imaginary)):
            return number_text(real) + (f" {'-+'[imaginary > 0]} {number_text(abs(imaginary))}i" if imaginary else "")
    return f"[{', '.join(map(number_text, number))}]"


def _series_in_latex(value: Any, inline: Callable[[Any], str]) -> list[str]:
    if isinstance(value, Mapping):
        return [rf"{inline(Sym(state))}(t) \approx {inline(formula)}" for state, formula in value.items()]
    return [inline(value)]


def as_latex(result: Result, inline: Callable[[Any], str]) -> str:
    """One formula to a line, with everything that is not mathematics in comments."""
    lines = [f"% {' '.join(result.name.split())} ({result.status})"]
    lines += [f"% {result.reason}"] if result.reason and result.value is not None else []
    match result.value:
        case _ if result.rounded is not None:
            lines += _series_in_latex(result.value, inline)
            lines += ["% rounded", *_series_in_latex(result.rounded, inline)] * _is_worth_rounding(result)
        case None:
            lines += [f"% {line.strip()}" for line in as_text(result).splitlines()[1:]]
        case Mapping():
            prime = "'" * result.name.strip().startswith(("equations", "rescaled"))
            lines += [f"{inline(Sym(state))}{prime} = {inline(formula)}" for state, formula in result.value.items()]
        case str():
            lines.append(rf"\text{{{result.value}}}")
        case list() | tuple():
            rows = [row if isinstance(row, list | tuple) else [row] for row in result.value]
            cells = (" & ".join(inline(Sym(x) if isinstance(x, str) else x) for x in row) for row in rows)
            lines.append(r"\begin{bmatrix} " + r" \\ ".join(cells) + r" \end{bmatrix}")
        case formula:
            lines.append(inline(formula))
    if isinstance(result.provided, Condition):
        lines += ["% provided", inline(result.provided)]
    where = [result.root.equation] if result.root else []
    where += [Compare(Sym(name), "=", formula) for name, formula in result.where.items()]
    return "\n".join([*lines, *["% where"] * bool(where), *map(inline, where)])
