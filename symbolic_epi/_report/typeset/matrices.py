"""Matrices that fit the page: whole if they can, else with long entries named, else as a list of entries."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from symbolic_epi._report.typeset.boxes import Atom, Box, is_tall
from symbolic_epi._report.typeset.breaking import Frame, break_lines
from symbolic_epi._report.typeset.displays import Chain, Display, equations
from symbolic_epi._report.typeset.font import PAGE_HEIGHT
from symbolic_epi._report.typeset.formulas import Maths
from symbolic_epi._report.typeset.fragments import Fragment
from symbolic_epi._report.typeset.measure import Style, width
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.symbols import Glyph, from_latex
from symbolic_epi._report.typeset.tokens import units
from symbolic_epi._syntax.tree import Add, Neg

Rows: TypeAlias = Sequence[Sequence[Maths | int]]
_Position: TypeAlias = tuple[int, int]
_Cells: TypeAlias = list[list[str]]

_GAP, _TIGHT_GAP = 0.92, 0.46
_TIGHT_SETTING = r"\setlength{\arraycolsep}{2.5pt}"
_BRACKETS = 1.5
_DEFAULT_COLUMNS = 10
_ROW_HEIGHT, _FRACTION_ROW_HEIGHT = 1.25, 3.2


@dataclass(frozen=True)
class Matrix:
    left: Maths | None
    rows: Rows
    letter: str


@dataclass(frozen=True)
class MatrixLayout:
    """`entries` defines the entries that `display` only names. If `sparse`, those that it omits are zero."""

    display: Display
    entries: Display | None
    sparse: bool


@dataclass(frozen=True)
class _Fitted:
    latex: str
    width: float
    tight: bool = False
    entries: tuple[Chain, ...] = ()
    sparse: bool = False


def lay_out(matrices: Sequence[Matrix], end: str, notation: Notation, frame: Frame) -> MatrixLayout:
    lines: list[str] = []
    used = frame.room
    fitted = []
    for matrix in matrices:
        left = [] if matrix.left is None else break_lines(notation.box(matrix.left), frame.narrowed(1.5))
        sides = [line.latex for line in left]
        own_lines = len(sides) > 1 or any(width(side) > 0.35 * frame.room for side in sides)
        prefix = "= " if own_lines else "".join(f"{side} = " for side in sides)
        beside = width(prefix + ",")
        fitted.append(body := _fit(matrix, notation, frame.room - beside))
        if lines:
            lines[-1] += ","
        if not own_lines and lines and used + 2 + beside + body.width <= frame.room:
            lines[-1] += rf" \qquad {prefix}{body.latex}"
            used += 2 + beside + body.width
        else:
            lines += [*(sides if own_lines else ()), prefix + body.latex]
            used = beside + body.width
    entries = [entry for body in fitted for entry in body.entries]
    lines[-1] += "," if entries else end
    columns = max((len(row) for matrix in matrices for row in matrix.rows), default=0)
    settings = [_TIGHT_SETTING] if any(body.tight for body in fitted) else []
    if columns > _DEFAULT_COLUMNS and not all(body.sparse for body in fitted):
        settings.append(rf"\setcounter{{MaxMatrixCols}}{{{columns}}}")
    return MatrixLayout(
        Display("single" if len(lines) == 1 else "gathered", tuple(lines), "".join(settings)),
        equations(entries, end, frame, pack=True) if entries else None,
        any(body.sparse for body in fitted),
    )


def _fit(matrix: Matrix, notation: Notation, room: float) -> _Fitted:
    if len({len(row) for row in matrix.rows}) > 1:
        raise ValueError("the rows of a matrix must all have the same length")
    entries = [[notation.box(entry) for entry in row] for row in matrix.rows]
    cells = [[box.latex for box in row] for row in entries]
    for candidate, gap in ((_enlarged(cells), _GAP), (cells, _GAP), (cells, _TIGHT_GAP)):
        if _width(candidate, gap) <= room and _height(candidate) <= PAGE_HEIGHT:
            return _Fitted(_bmatrix(candidate), _width(candidate, gap), gap == _TIGHT_GAP)
    return _abbreviated(matrix, entries, notation, room) or _listed(matrix, entries)


def _enlarged(cells: _Cells) -> _Cells:
    """The cells with their outermost fractions at full size."""
    return [[_with_large_fractions(cell) for cell in row] for row in cells]


def _with_large_fractions(cell: str) -> str:
    return "".join(r"\dfrac" if unit == r"\frac" else unit for unit in units(cell))


def _column_widths(cells: _Cells) -> list[float]:
    return [max(width(cell, Style.TEXT) for cell in column) for column in zip(*cells, strict=True)]


def _width(cells: _Cells, gap: float) -> float:
    return sum(column + gap for column in _column_widths(cells)) - gap + _BRACKETS


def _row_skip(row: list[str], following: list[str]) -> float:
    """Extra space, in ems, that keeps the fractions of two rows apart."""
    large = [r"\dfrac" in "".join(cells) for cells in (row, following)]
    return 1.1 if large[0] else 0.4 if large[1] or is_tall("".join(row)) else 0


def _height(cells: _Cells) -> float:
    rows = ["".join(row) for row in cells]
    return sum(_FRACTION_ROW_HEIGHT if r"\dfrac" in row else 2.0 if is_tall(row) else _ROW_HEIGHT for row in rows)


def _bmatrix(cells: _Cells) -> str:
    lines = []
    for row, following in pairwise(cells):
        skip = _row_skip(row, following)
        lines.append(" & ".join(row) + (rf" \\[{skip}em]" if skip else r" \\"))
    lines += [" & ".join(row) for row in cells[-1:]]
    guarded = ("{}" + line if line.startswith("[") else line for line in lines)
    return "\n".join((r"\begin{bmatrix}", *guarded, r"\end{bmatrix}"))


def _entry_name(matrix: Matrix, row: object, column: object) -> str:
    index = f"{row}" if len(matrix.rows[0]) == 1 else f"{row},{column}"
    glyph = from_latex(matrix.letter)
    if glyph.sub or glyph.sup.strip("*") or glyph.is_compound or " " in glyph.latex:
        return Glyph(f"({glyph.latex})", index).latex
    return Glyph(glyph.base, index, glyph.sup).latex


def _signed_terms(entry: Maths | int, notation: Notation, sign: int = 1) -> list[tuple[str, int]]:
    if isinstance(entry, Neg):
        return _signed_terms(entry.operand, notation, -sign)
    if isinstance(entry, Add):
        return [signed for term in entry.terms for signed in _signed_terms(term, notation, sign)]
    latex = notation.inline(entry)
    negative = latex.startswith("-") and not isinstance(entry, Fragment)
    return [(latex[1:], -sign) if negative else (latex, sign)]


def _families(matrix: Matrix, notation: Notation) -> list[dict[_Position, str]]:
    """Entries that are equal up to sign, each with its name in terms of the first of them."""
    found: dict[tuple[tuple[str, int], ...], list[tuple[_Position, int]]] = {}
    for i, row in enumerate(matrix.rows):
        for j, entry in enumerate(row):
            terms = sorted(_signed_terms(entry, notation))
            sign = terms[0][1]
            found.setdefault(tuple((term, own * sign) for term, own in terms), []).append(((i, j), sign))
    families = []
    for members in found.values():
        (i, j), first_sign = members[0]
        name = _entry_name(matrix, i + 1, j + 1)
        families.append({position: name if sign == first_sign else f"-{name}" for position, sign in members})
    return families


def _abbreviated(matrix: Matrix, entries: list[list[Box]], notation: Notation, room: float) -> _Fitted | None:
    cells = [[box.latex for box in row] for row in entries]
    if len(cells) * _ROW_HEIGHT > PAGE_HEIGHT or len(cells[0]) * (0.5 + _TIGHT_GAP) > room:
        return None

    def longest(family: dict[_Position, str]) -> float:
        return max(width(entries[i][j].latex, Style.TEXT) for i, j in family)

    def fits() -> bool:
        return _width(cells, _TIGHT_GAP) <= room and _height(cells) <= PAGE_HEIGHT

    def write(family: dict[_Position, str], named: bool) -> None:
        for (i, j), name in family.items():
            cells[i][j] = name if named else entries[i][j].latex

    families = _families(matrix, notation)
    useful = [family for family in families if longest(family) > max(width(name) for name in family.values())]
    for family in useful:
        write(family, named=True)
    if not fits():
        return None
    # Starting from the shortest, write out again every entry that there is room for.
    for family in sorted(useful, key=longest):
        write(family, named=False)
        if not fits():
            write(family, named=True)
    firsts = (next(iter(family.items())) for family in useful)
    named = tuple(Chain(Atom(name), (("=", entries[i][j]),)) for (i, j), name in firsts if cells[i][j] == name)
    tight = _width(cells, _GAP) > room
    return _Fitted(_bmatrix(cells), _width(cells, _TIGHT_GAP if tight else _GAP), tight, named)


def _listed(matrix: Matrix, entries: list[list[Box]]) -> _Fitted:
    listed = tuple(
        Chain(Atom(_entry_name(matrix, i, j)), (("=", box),))
        for i, row in enumerate(entries, 1)
        for j, box in enumerate(row, 1)
        if box.latex != "0"
    )
    general = rf"\bigl[{_entry_name(matrix, 'i', 'j')}\bigr]" if listed else "0"
    latex = rf"{general}_{{{len(entries)} \times {len(entries[0])}}}"
    return _Fitted(latex, width(latex), entries=listed, sparse=True)
