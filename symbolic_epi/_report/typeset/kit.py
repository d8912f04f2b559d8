"""What the macros in templates/formats call: everything that needs measuring or escaping."""

import html
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from jinja2 import Undefined

from symbolic_epi._report.typeset import boxes, displays, escape, markup, matrices, tables
from symbolic_epi._report.typeset.breaking import Frame, inline_parts
from symbolic_epi._report.typeset.displays import Display
from symbolic_epi._report.typeset.font import LINE_WIDTH, LIST_INDENT
from symbolic_epi._report.typeset.formulas import Maths
from symbolic_epi._report.typeset.fragments import Fragment, fill
from symbolic_epi._report.typeset.markup import Format, Markup
from symbolic_epi._report.typeset.measure import Style, width
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.tables import INLINE_ROOM, Column, Extent

_NARROWEST_FORMULA = 12.0
_WORD_LINE = 0.92 * LINE_WIDTH  # a word processor sets maths wider than TeX does
_ESCAPES = {"md": escape.markdown_text, "tex": escape.latex_text}


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    header: list[Markup]
    rows: list[list[Markup]]


class Kit:
    """The state of one document: its notation, its numbered statements, and the room left inside lists."""

    def __init__(self, format: Format, notation: Notation) -> None:
        self._format = format
        self._notation = notation
        self._frame = Frame(_WORD_LINE if format == "word" else LINE_WIDTH, can_scale=format == "tex")
        self._statements = self._figures = self._sections = self._subsections = 0
        self.kinds: list[str] = []

    def show(self, value: object, room: float = INLINE_ROOM) -> Markup:
        """What `{{ value }}` prints."""
        if isinstance(value, Markup):
            return value
        if isinstance(value, Maths):
            return self._inline(value, room)
        if not isinstance(value, str | int | float | Undefined):
            raise TypeError(f"a template can print text, numbers and formulas, but got {value!r}")
        return Markup(_ESCAPES.get(self._format, escape.html_text)(str(value)))

    def _inline(self, item: Maths, room: float) -> Markup:
        parts = inline_parts(self._notation.box(item), replace(self._frame, room=room, style=Style.TEXT))
        if self._format == "tex":
            return Markup(r"\(" + r" \allowbreak ".join(parts) + r"\)")
        if self._format != "md":
            return Markup(f'<span class="math">{"<wbr>".join(map(html.escape, parts))}</span>')
        # A bar would end a table cell.
        parts = [re.sub(r"\\?\|", lambda bar: r"\vert " if bar[0] == "|" else r"\Vert ", part) for part in parts]
        closed = (part + "{}" if part.endswith((" ", "+", "-")) else part for part in parts)
        return Markup(" ".join(f"$`{part}`$" for part in closed))

    def join(self, values: Iterable[Any], separator: object = "", attribute: str | None = None) -> str:
        """Plain text if all the parts are, and otherwise finished output."""
        items = [value if attribute is None else _member(value, attribute) for value in values]
        if not any(isinstance(item, Markup | Maths) for item in (*items, separator)):
            return str(separator).join(map(str, items))
        between = separator if separator in ("\n", "\n\n") else self.show(separator)
        return Markup(str(between).join(map(self.show, items)))

    def add(self, operands: Sequence[Any]) -> object:
        left, right = operands
        return self.join(operands) if isinstance(left, Markup) or isinstance(right, Markup) else left + right

    def words(self, value: object) -> Markup:
        """On one line, as a heading or a table cell must be."""
        return Markup(" ".join(self.show(value).split()))

    def code(self, text: str) -> Markup:
        return Markup(escape.markdown_code(text)) if self._format == "md" else self.show(text)

    def tex(self, pattern: str, *values: Maths | int) -> Fragment:
        return fill(pattern, [self._notation.box(value) for value in values])

    def indented(self, body: Callable[[], object]) -> Markup:
        outer, self._frame = self._frame, self._frame.narrowed(LIST_INDENT)
        try:
            return self.show(body()).strip()
        finally:
            self._frame = outer

    def number_statement(self, kind: str) -> int:
        if kind not in self.kinds:
            self.kinds.append(kind)
        self._statements += 1
        return self._statements

    def number_section(self) -> str:
        self._sections, self._subsections = self._sections + 1, 0
        return str(self._sections)

    def number_subsection(self) -> str:
        self._subsections += 1
        return f"{self._sections}.{self._subsections}"

    def number_figure(self) -> int:
        self._figures += 1
        return self._figures

    def html_display(self, display: Display) -> Markup:
        """Its LaTeX, escaped but with its lines kept."""
        latex = " \\\\\n".join(display.lines)
        if display.kind != "single":
            latex = f"\\begin{{{display.kind}}}\n{latex}\n\\end{{{display.kind}}}"
        return Markup(html.escape(latex))

    def end_proof(self, body: str) -> Markup:
        return markup.end_proof(body, self._format)

    def equations(self, rows: Iterable[Sequence[Maths | int] | Maths], end: str, pack: bool = False) -> Display | None:
        chains = [displays.chain([row] if isinstance(row, Maths) else row, self._notation) for row in rows]
        return displays.equations(chains, _punctuation(end), self._frame, pack) if chains else None

    def point(self, left: Maths | None, entries: Iterable[Maths | int], end: str) -> Display | None:
        inside = boxes.separated([self._notation.box(entry) for entry in entries], boxes.COMMA)
        point = Fragment(boxes.fenced(inside))
        return self.equations([[point] if left is None else [left, point]], end)

    def matrices(
        self, items: Iterable[tuple[Maths | None, matrices.Rows, Maths | str]], end: str
    ) -> matrices.MatrixLayout | None:
        found = [matrices.Matrix(left, _rows(rows), self._letter(letter)) for left, rows, letter in items]
        if not found:
            return None
        layout = matrices.lay_out(found, _punctuation(end), self._notation, self._frame)
        # Word neither narrows the gaps of a matrix nor makes its fractions small.
        if self._format == "word" and (
            r"\arraycolsep" in layout.display.settings or r"\frac" in "".join(layout.display.lines)
        ):
            return matrices.lay_out(found, end, self._notation, self._frame.narrowed(0.2 * self._frame.room))
        return layout

    def _letter(self, letter: Maths | str) -> str:
        return self._notation.glyph(letter).latex if isinstance(letter, str) else self._notation.inline(letter)

    def tables(self, header: Iterable[object], rows: Iterable[Iterable[object]], align: str) -> list[Table]:
        cells = [list(header), *map(list, rows)]
        if not align or align.strip("lcrp") or any(len(row) != len(align) for row in cells):
            raise ValueError(f"a table needs one of l, c, r, p for each cell of every row, but align is {align!r}")
        if self._format in ("tex", "paged", "word"):
            titles, *body = [[self._extent(cell) for cell in row] for row in cells]
            parts = tables.plan(titles, body, align, LINE_WIDTH)
        else:
            parts = [[Column(index, side.replace("p", "l")) for index, side in enumerate(align)]]
        found = []
        for columns in parts:
            top, *rest = [[self._cell(row[column.index], column) for column in columns] for row in cells]
            found.append(Table(columns, top, rest))
        return found

    def _extent(self, cell: object) -> Extent:
        if not isinstance(cell, Maths):
            return (tables.text_extent if self._format == "tex" else tables.html_extent)(self.words(cell))
        natural = width(self._notation.inline(cell), Style.TEXT)
        return Extent(natural, min(natural, _NARROWEST_FORMULA))

    def _cell(self, cell: object, column: Column) -> Markup:
        text = self.words(self.show(cell, column.width or LINE_WIDTH))
        # Even inside a code span, a bare bar ends a Markdown cell.
        return text if self._format != "md" else Markup(re.sub(r"(?<!\\)\|", r"\\|", text))


def _member(value: Any, name: str) -> object:
    return value[name] if isinstance(value, dict) else getattr(value, name)


def _rows(rows: Iterable[Sequence[Maths | int] | Maths | int]) -> matrices.Rows:
    return [[row] if isinstance(row, Maths | int) else list(row) for row in rows]


def _punctuation(end: str) -> str:
    if end.strip(".,;:!?"):
        raise ValueError(f"a display can end with punctuation or with nothing, but got {end!r}")
    return end
