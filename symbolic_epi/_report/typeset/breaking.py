"""Breaking a box into lines: open whatever is too wide for one line, then choose the best breaks."""

from dataclasses import dataclass, replace
from functools import cache

from symbolic_epi._report.typeset import boxes
from symbolic_epi._report.typeset.boxes import Affixed, Box, Fenced, Joint, Power, Quotient, Rigid, Run
from symbolic_epi._report.typeset.measure import Style, width
from symbolic_epi._report.typeset.tokens import concatenate

# Room for the operator that begins a continued line.
_LEAD = 1.3
_NARROWEST = 4.5
_LINE_COST, _DEPTH_COST, _SLACK_COST = 6.0, 2.0, 6.0
_START = Joint("", 0)


@dataclass(frozen=True)
class Frame:
    """Where a formula is set. With `can_scale`, what no break can fit is shrunk; a web page scrolls instead."""

    room: float
    style: Style = Style.DISPLAY
    can_scale: bool = False

    def narrowed(self, by: float) -> "Frame":
        return replace(self, room=max(self.room - by, _NARROWEST))

    def width(self, latex: str) -> float:
        return width(latex, self.style)

    def fits(self, latex: str) -> bool:
        return self.width(latex) <= self.room


@dataclass(frozen=True)
class Line:
    """`lead` is the operator at which the line before was broken."""

    lead: str
    body: str

    @property
    def latex(self) -> str:
        return f"{self.lead} {self.body}" if self.lead else self.body


@dataclass(slots=True)
class _Piece:
    latex: str
    width: float
    joint: Joint = _START
    depth: int = 0


def break_lines(box: Box, frame: Frame) -> list[Line]:
    if frame.fits(box.latex):
        return [Line("", box.latex)]
    pieces = _pieces(box, frame.narrowed(_LEAD), 0)
    lines = []
    starts = _line_starts(pieces, frame.room)
    for start, end in zip(starts, [*starts[1:], len(pieces)], strict=True):
        rest = (part for piece in pieces[start + 1 : end] for part in (piece.joint.inline, piece.latex))
        trail = pieces[end].joint.trail if end < len(pieces) else ""
        lines.append(Line(pieces[start].joint.lead, concatenate((pieces[start].latex, *rest, trail))))
    return lines


def _pieces(box: Box, frame: Frame, depth: int) -> list[_Piece]:
    """The box in as few unbreakable pieces as each fit the frame."""
    if frame.fits(box.latex):
        return [_Piece(box.latex, frame.width(box.latex))]
    match box:
        case Run():
            pieces = _pieces(box.boxes[0], frame, depth + 1)
            for joint, part in zip(box.joints, box.boxes[1:], strict=True):
                extra = max(0, _spacing(joint.lead) - _LEAD) + _spacing(joint.trail)
                following = _pieces(part, frame.narrowed(extra) if extra else frame, depth + 1)
                following[0].joint, following[0].depth = joint, depth
                pieces += following
            return pieces
        case Affixed():
            return _enclosed(box.prefix, box.body, box.suffix, frame, depth)
        case Fenced():
            tall = boxes.is_tall(box.latex)
            size = r"\big" if frame.style > Style.DISPLAY else r"\bigg" if tall else r"\Big" if depth < 2 else r"\big"
            return _enclosed(f"{size}l{box.opener}", box.body, f"{size}r{box.closer}", frame, depth)
        case Rigid():
            return _pieces(box.loose, frame, depth)
        case Quotient():
            return _pieces(_as_product(box, frame), frame, depth)
        case Power():
            if frame.width(box.superscript) > 0.6 * frame.room:
                return _pieces(box.exponential, frame, depth)
            return _enclosed("", box.base, box.superscript, frame, depth)
    if not frame.can_scale:
        return [_Piece(box.latex, frame.room)]
    style = r"\displaystyle " if frame.style == Style.DISPLAY else ""
    return [_Piece(rf"\resizebox{{{frame.room - 0.1:.1f}em}}{{!}}{{${style}{box.latex}$}}", frame.room)]


def _enclosed(prefix: str, body: Box, suffix: str, frame: Frame, depth: int) -> list[_Piece]:
    before, after = frame.width(prefix), frame.width(suffix)
    pieces = _pieces(body, frame.narrowed(before + after), depth)
    first, last = pieces[0], pieces[-1]
    first.latex, first.width = concatenate((prefix, first.latex)), first.width + before
    last.latex, last.width = concatenate((last.latex, suffix)), last.width + after
    return pieces


def _as_product(fraction: Quotient, frame: Frame) -> Box:
    """1/b times a while b fits on a line, and otherwise a times the inverse of b."""
    reciprocal = boxes.Atom(rf"\frac{{1}}{{{fraction.bottom.latex}}}")
    if frame.fits(reciprocal.latex):
        beside = isinstance(fraction.factor, Fenced)
        return boxes.separated([reciprocal, fraction.factor], boxes.BESIDE if beside else boxes.TIMES)
    inverse = boxes.affixed("", boxes.fenced(fraction.bottom, "[", "]"), "^{-1}")
    return inverse if fraction.factor.latex == "1" else boxes.separated([fraction.factor, inverse], boxes.TIMES)


@cache
def _spacing(joint: str) -> float:
    """The width of an operator with the spaces that TeX puts around it."""
    return width(f"{{}}{joint}{{}}")


def _line_starts(pieces: list[_Piece], room: float) -> list[int]:
    """The breaks that cost least: few lines, evenly filled, and broken as far outside brackets as can be."""
    count = len(pieces)
    cost = [0.0] + [float("inf")] * count
    previous = [0] * (count + 1)
    for end in range(1, count + 1):
        used = _spacing(pieces[end].joint.trail) if end < count else 0.0
        for start in range(end - 1, -1, -1):
            piece = pieces[start]
            used += piece.width
            slack = 1 - (used + _spacing(piece.joint.lead)) / room
            if slack < 0 and start < end - 1:
                break
            unevenness = _SLACK_COST * slack**2 * (0.3 if end == count else 1)
            total = cost[start] + _LINE_COST + piece.joint.cost + _DEPTH_COST * piece.depth + unevenness
            if total < cost[end]:
                cost[end], previous[end] = total, start
            used += _spacing(piece.joint.inline)
    starts = [previous[count]]
    while starts[-1]:
        starts.append(previous[starts[-1]])
    return starts[::-1]


def inline_parts(box: Box, frame: Frame) -> list[str]:
    """Stretches between which running text may break. There, an operator ends a line rather than begins one."""
    if frame.fits(box.latex):
        return [box.latex]
    lines = break_lines(box, frame.narrowed(_LEAD))
    leads = [line.lead for line in lines[1:]]
    return [f"{line.body} {lead}" if lead else line.body for line, lead in zip(lines, [*leads, ""], strict=True)]
