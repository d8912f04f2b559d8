"""Column widths for tables on paper: wrap what can wrap, and split a table that is still too wide."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass

from symbolic_epi._report.typeset.escape import BREAK, latex_text
from symbolic_epi._report.typeset.font import TEXT_WIDTHS
from symbolic_epi._report.typeset.measure import Style, width

# No stretch of inline maths is wider than this, so any two columns fit side by side.
INLINE_ROOM = 17.0
_GAP = 1.1
_READABLE = (10.0, 8.0)
_TOKEN = re.compile(rf"\\\(.*?\\\)|{re.escape(BREAK)}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_NO_WIDTH = frozenset(
    {"{", "}", r"\textbf", r"\emph", r"\texttt", *(f"\\{accent}" for accent in "`'^~=.\"urHvdck")},
)


@dataclass(frozen=True)
class Extent:
    """A cell's width on one line, and the least that it can be wrapped to."""

    natural: float
    least: float


@dataclass(frozen=True)
class Column:
    """`width` is None for a column that does not wrap. `room` is what it takes in either case, on paper."""

    index: int
    align: str
    width: float | None = None
    room: float | None = None


def text_extent(latex: str) -> Extent:
    """The extent of finished LaTeX text, which may hold inline maths."""
    scale = 1.18 if r"\textbf" in latex else 1.1 if r"\emph" in latex else 1.02
    narrowest = 0.53 if r"\texttt" in latex else 0.0
    natural = least = word = 0.0
    for token in _TOKEN.findall(latex):
        if token.isspace() or token == BREAK:
            natural += max(0.4, narrowest) * token.isspace()
            word = 0.0
            continue
        if token.startswith(r"\("):
            size = width(token[2:-2], Style.TEXT)
            word += min(size, INLINE_ROOM)
        else:
            size = 0.0 if token in _NO_WIDTH else scale * max(TEXT_WIDTHS.get(token, 1.0), narrowest)
            word += size
        natural += size
        least = max(least, word)
    return Extent(natural, least)


def html_extent(markup: str) -> Extent:
    """The extent of finished HTML text, taken as that of the same in LaTeX."""
    pieces = re.split(r'<span class="math">(.*?)</span>', markup.replace("<wbr>", " "))
    plain = (html.unescape(re.sub("<[^>]*>", "", piece)) for piece in pieces)
    latex = "".join(rf"\({piece}\)" if index % 2 else latex_text(piece) for index, piece in enumerate(plain))
    extent = text_extent(r"\texttt{}" * ("<code>" in markup) + r"\textbf{}" * ("<strong>" in markup) + latex)
    # Only LaTeX is told where a long name may break.
    return Extent(extent.natural, max(extent.least, min(extent.natural, INLINE_ROOM))) if "<code>" in markup else extent


def plan(header: Sequence[Extent], rows: Sequence[Sequence[Extent]], align: str, room: float) -> list[list[Column]]:
    """The columns of each table. Every table after the first repeats the first column."""
    bodies = [max((row[index].natural for row in rows), default=0.0) for index in range(len(header))]
    natural = [max(body, title.natural) for body, title in zip(bodies, header, strict=True)]

    def least(index: int, readable: float) -> float:
        body, wraps = bodies[index], align[index] == "p" or bodies[index] > INLINE_ROOM
        unbroken = max((header[index].least, *(row[index].least for row in rows)))
        return min(natural[index], max(unbroken, min(body, readable) if wraps else body))

    # Narrower columns are better than another table.
    choices = [[least(index, readable) for index in range(len(header))] for readable in _READABLE]
    choices.append([max(each.least for each in column) for column in zip(header, *rows, strict=True)])
    needed = min(choices, key=lambda widths: len(_groups(widths, room)))
    groups = _groups(needed, room)
    # The same number of tables, as evenly filled as can be.
    for share in (0.6, 0.7, 0.8, 0.9):
        if len(groups) > 1 and len(even := _groups(needed, share * room)) == len(groups):
            groups = even
            break

    tables = []
    for group in groups:
        widths = _shared([needed[i] for i in group], [natural[i] for i in group], room - _GAP * (len(group) - 1))
        tables.append(
            [
                Column(i, align[i].replace("p", "l"), None if given >= natural[i] else round(given + 0.05, 1), given)
                for i, given in zip(group, widths, strict=True)
            ]
        )
    return tables


def _groups(needed: Sequence[float], room: float) -> list[list[int]]:
    groups = [[0]]
    for index in range(1, len(needed)):
        if len(groups[-1]) > 1 and sum(needed[i] + _GAP for i in groups[-1]) + needed[index] > room:
            groups.append([0])
        groups[-1].append(index)
    return groups


def _shared(needed: Sequence[float], natural: Sequence[float], room: float) -> list[float]:
    """Share the spare room equally. A column that needs less than its share leaves the rest to the others."""
    widths = list(needed)
    spare = max(0.0, room - sum(needed))
    order = sorted(range(len(needed)), key=lambda i: natural[i] - needed[i])
    for served, i in enumerate(order):
        widths[i] = min(natural[i], needed[i] + spare / (len(order) - served))
        spare -= widths[i] - needed[i]
    return widths
