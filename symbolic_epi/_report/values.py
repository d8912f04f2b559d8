"""A result's value, or its number, as one piece of LaTeX."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symbolic_epi._analysis.results import Result
from symbolic_epi._report.language import Language
from symbolic_epi._report.typeset.escape import latex_text
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.numbers import complex_box
from symbolic_epi._syntax.digits import rounded
from symbolic_epi._syntax.tree import Sym

_BMATRIX_COLUMNS = 10


def is_rates(result: Result) -> bool:
    return result.name.strip().startswith(("equations", "rescaled"))


def in_latex(result: Result, notation: Notation, language: Language) -> str:
    def cell(item: Any) -> str:
        return notation.inline(Sym(item) if isinstance(item, str) else item)

    comma = "," if language.decimal_mark == "." else ";"
    match result.value:
        case Mapping() if is_rates(result):
            rows = (rf"\frac{{d{cell(state)}}}{{dt}} &= {cell(rate)}" for state, rate in result.value.items())
            return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"
        case Mapping():
            return r"\left(" + rf"{comma}\, ".join(map(cell, result.value.values())) + r"\right)"
        case str():
            words = {"forward": language.say("forward"), "backward": language.say("backward")}
            return rf"\text{{{latex_text(words.get(result.value, result.value))}}}"
        case [list() | tuple(), *_]:
            return _matrix([list(map(cell, row)) for row in result.value])
        case list() | tuple():
            return f"{comma} ".join(map(cell, result.value))
    return cell(result.value)


def _matrix(rows: list[list[str]]) -> str:
    gap = r" \\[1ex] " if any(r"\frac" in cell for row in rows for cell in row) else r" \\ "
    body, width = gap.join(map(" & ".join, rows)), max(map(len, rows))
    if width <= _BMATRIX_COLUMNS:
        return rf"\begin{{bmatrix}} {body} \end{{bmatrix}}"
    return rf"\left[\begin{{array}}{{{'c' * width}}} {body} \end{{array}}\right]"


def number_in_latex(number: Fraction | tuple[Fraction, Fraction], digits: int, notation: Notation) -> str:
    parts = [_written(part, digits) for part in (number if isinstance(number, tuple) else [number])]
    return complex_box(parts[0], parts[1] if parts[1:] else None, notation.decimal_mark).latex


def _written(number: Fraction, digits: int) -> str:
    """A small whole number, such as 70 or 1000, needs no power of ten."""
    written = rounded(number, digits)
    return str(number) if Fraction(written) == number == int(number) and abs(number) < 10**5 else written


def entries_of(result: Result) -> Iterator[Result]:
    """The coordinates of a point, or the items of a list, as results with their own names."""
    is_point = isinstance(result.number, list) and all(isinstance(item, Mapping) for item in result.number)
    points = result.number if is_point else [result.number] * (result.number is not None)
    whole = result.value if result.value is not None else next(iter(points), None)
    if isinstance(whole, Mapping):
        keys: dict[Any, Any] = {state: state for state in whole}
    elif isinstance(whole, list | tuple) and not any(isinstance(item, list) for item in whole):
        keys = {position + 1: position for position in range(len(whole))}
    else:
        return
    for label, key in keys.items():
        value = None if result.value is None else result.value[key]
        numbers = [point.get(key) if isinstance(point, Mapping) else point[key] for point in points]
        if not isinstance(value, tuple):
            yield replace(
                result,
                name=f"{result.name}[{label}]",
                value=Sym(value) if isinstance(value, str) else value,
                number=numbers[0] if len(numbers) == 1 else None,
                branches=numbers if len(numbers) > 1 else None,
            )
