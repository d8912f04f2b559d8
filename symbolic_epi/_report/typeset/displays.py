"""Displayed equations: chains, aligned systems and packed lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from symbolic_epi._report.typeset import boxes
from symbolic_epi._report.typeset.boxes import Box
from symbolic_epi._report.typeset.breaking import Frame, break_lines
from symbolic_epi._report.typeset.formulas import RELATION_LATEX, Maths
from symbolic_epi._report.typeset.measure import width
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._syntax.tree import Compare, Condition

_GAP = 2.0
_RELATION = 1.4
_INDENT = 1.0
_LEFT_SHARE = 0.35


@dataclass(frozen=True)
class Display:
    """`aligned` lines hold `&`, and `gathered` lines are centred. `settings` adjust LaTeX's matrices."""

    kind: Literal["single", "aligned", "gathered"]
    lines: tuple[str, ...]
    settings: str = ""


@dataclass(frozen=True)
class Chain:
    """`first`, followed by each relation and its right side."""

    first: Box
    steps: tuple[tuple[str, Box], ...] = ()

    @property
    def rest(self) -> str:
        return " ".join(f"{relation} {box.latex}" for relation, box in self.steps)

    @property
    def latex(self) -> str:
        return f"{self.first.latex} {self.rest}" if self.steps else self.first.latex

    def ending(self, punctuation: str) -> "Chain":
        if not self.steps:
            return Chain(boxes.affixed("", self.first, punctuation))
        relation, last = self.steps[-1]
        return Chain(self.first, (*self.steps[:-1], (relation, boxes.affixed("", last, punctuation))))


def chain(parts: Sequence[Maths | int], notation: Notation) -> Chain:
    """The parts joined by =. A comparison brings its own relation."""
    steps = []
    for part in parts:
        if isinstance(part, Condition) and [len(case) for case in part.cases] == [1]:
            part = part.cases[0][0]
        if isinstance(part, Compare):
            steps += [("=", notation.box(part.left)), (RELATION_LATEX[part.relation], notation.box(part.right))]
        else:
            steps.append(("=", notation.box(part)))
    if not steps:
        raise ValueError("a display needs at least one formula")
    return Chain(steps[0][1], tuple(steps[1:]))


def equations(chains: Sequence[Chain], end: str, frame: Frame, pack: bool = False) -> Display:
    between = boxes.list_mark(row.latex for row in chains)
    rows = [row.ending(between if position < len(chains) else end) for position, row in enumerate(chains, 1)]
    if len(rows) == 1 or (pack and len(rows) <= 3):
        line = r" \qquad ".join(row.latex for row in rows)
        if frame.fits(line):
            return Display("single", (line,))
    if pack and (grid := _grid(rows, frame)):
        return grid
    left = _left_width(rows, frame)
    right = frame.narrowed(left)
    lines: list[str] = []
    sharing = 0
    for row in rows:
        if pack and 0 < sharing < 3 and right.fits(rf"{lines[-1].partition('&')[2]} \qquad {row.latex}"):
            lines[-1] += rf" \qquad {row.latex}"
            sharing += 1
        else:
            own = _row_lines(row, left, right)
            lines += own
            sharing = int(len(own) == 1)
    return Display("aligned", tuple(map(_guarded, lines)))


def _guarded(line: str) -> str:
    """A square bracket that begins a line would be read as an option."""
    return "{}" + line if line.startswith("[") else line


def _aligned(row: Chain) -> str:
    return f"{row.first.latex} &{row.rest}" if row.steps else f"&{row.first.latex}"


def _sides(rows: Sequence[Chain]) -> tuple[float, float]:
    """The widths before and after the alignment point, with every row on one line."""
    left = max(width(row.first.latex) if row.steps else 0 for row in rows)
    return left, max(width(row.rest if row.steps else row.first.latex) for row in rows)


def _grid(rows: Sequence[Chain], frame: Frame) -> Display | None:
    for count in (2,) if len(rows) <= 4 else (3, 2):
        columns = [rows[start::count] for start in range(min(count, len(rows)))]
        if sum(sum(_sides(column)) + _GAP for column in columns) - _GAP <= frame.room:
            lines = (" & ".join(map(_aligned, rows[start : start + count])) for start in range(0, len(rows), count))
            return Display("aligned", tuple(map(_guarded, lines)))
    return None


def _left_width(rows: Sequence[Chain], frame: Frame) -> float:
    """The width of the left column. A left side that would crowd out the right sides does not go in it."""
    left, right = _sides(rows)
    if left + right <= frame.room:
        return left
    lefts = [width(row.first.latex) for row in rows if row.steps]
    return max((left for left in lefts if left <= _LEFT_SHARE * frame.room), default=0.0)


def _row_lines(row: Chain, left: float, frame: Frame) -> list[str]:
    has_left = bool(row.steps) and width(row.first.latex) <= left
    if has_left and frame.fits(row.rest):
        return [_aligned(row)]
    if not has_left and frame.fits(row.latex):
        return [f"&{row.latex}"]
    lines = []
    if not has_left:
        first, *rest = break_lines(row.first, frame.narrowed(2 * _INDENT))
        lines = [f"&{first.latex}", *(rf"&\qquad {line.latex}" for line in rest)]
    margin, deeper = ("", r"\quad") if has_left else (r"\quad ", r"\qquad")
    for relation, box in row.steps:
        # A short last step, such as "> 0", looks lost on a line of its own.
        if lines and width(box.latex) < 4 and frame.fits(f"{lines[-1].partition('&')[2]} {relation} {box.latex}"):
            lines[-1] += f" {relation} {box.latex}"
            continue
        first, *rest = break_lines(box, frame.narrowed(_RELATION + (0 if has_left else _INDENT)))
        lines += [f"&{margin}{relation} {first.latex}", *(f"&{deeper} {line.latex}" for line in rest)]
    if has_left:
        lines[0] = f"{row.first.latex} {lines[0]}"
    return lines
