"""The width of LaTeX maths in ems, without running TeX. Estimates err on the wide side."""

from enum import IntEnum
from functools import lru_cache

from symbolic_epi._report.typeset.boxes import DECIMAL_COMMA
from symbolic_epi._report.typeset.font import MATHS_WIDTHS, TEXT_WIDTHS
from symbolic_epi._report.typeset.tokens import OPERATORS, RELATIONS, tokenize


class Style(IntEnum):
    DISPLAY = 0
    TEXT = 1
    SCRIPT = 2
    SCRIPT_SCRIPT = 3


# Small fonts are drawn wider than their size alone would make them.
_SCALE = (1.0, 1.0, 0.79, 0.70)
_IN_FRACTION = (Style.TEXT, Style.SCRIPT, Style.SCRIPT_SCRIPT, Style.SCRIPT_SCRIPT)
_IN_SCRIPT = (Style.SCRIPT, Style.SCRIPT, Style.SCRIPT_SCRIPT, Style.SCRIPT_SCRIPT)
_STRETCHED_BRACKET = (0.97, 0.77, 0.65, 0.6)
_THIN, _MEDIUM, _THICK = 3 / 18, 4 / 18, 5 / 18
_UNKNOWN_GLYPH = 1.0


def _commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


_SPACES = {r"\,": _THIN, r"\:": _MEDIUM, r"\;": _THICK, r"\!": 0, "\\ ": 0.34, "~": 0.34, r"\quad": 1, r"\qquad": 2}
_WIDE = {r"\iff": 2.5, r"\implies": 2.3, r"\sum": 1.8, r"\prod": 1.7} | dict.fromkeys(
    _commands("dots ldots cdots ddots"), 1.5
)
_BRACKETS = {
    f"\\{size}{side}": width
    for size, width in {"big": 0.59, "Big": 0.67, "bigg": 0.76, "Bigg": 0.82}.items()
    for side in ("l", "r", "")
}
_FRACTIONS = {r"\frac": None, r"\dfrac": Style.DISPLAY, r"\tfrac": Style.TEXT}
_UPRIGHT = _commands("mathrm text textrm operatorname mathsf")
_WIDER_FONTS = _commands("mathcal mathbf mathbb boldsymbol mathtt mathfrak")
_NO_WIDTH = _commands(
    "tilde hat bar dot ddot check breve acute grave mathring vec overline widetilde widehat mathit allowbreak limits"
)
_FUNCTIONS = _commands("exp ln log max min det lim sup inf deg dim")
_AWAITS_OPERAND = RELATIONS | OPERATORS | {"", "(", "[", ",", r"\{"}


@lru_cache(maxsize=1 << 14)
def width(latex: str, style: Style = Style.DISPLAY) -> float:
    return _Ruler(latex).run(style, upright=False)


class _Ruler:
    def __init__(self, latex: str) -> None:
        self._unread = tokenize(latex.replace(DECIMAL_COMMA, "."))[::-1]

    def run(self, style: Style, upright: bool, until: str = "}") -> float:
        total, previous = 0.0, ""
        while self._unread and (token := self._unread.pop()) != until:
            if token.isspace():
                total += 0.34 * upright
                continue
            total += self._item(token, style, upright)
            if style <= Style.TEXT:
                if token in RELATIONS:
                    total += 2 * _THICK
                elif token in OPERATORS and previous not in _AWAITS_OPERAND:
                    total += 2 * _MEDIUM
                elif token in ",;":
                    total += _THIN
            previous = token
        return total

    def _next(self) -> str:
        while self._unread and self._unread[-1].isspace():
            self._unread.pop()
        return self._unread.pop() if self._unread else ""

    def _take(self, *tokens: str) -> bool:
        return bool(self._unread and self._unread[-1] in tokens and self._unread.pop())

    def _argument(self, style: Style, upright: bool = False) -> float:
        return self._item(self._next(), style, upright)

    def _item(self, token: str, style: Style, upright: bool) -> float:
        scale = _SCALE[style]
        if upright and token in TEXT_WIDTHS:
            return max(TEXT_WIDTHS[token], 0.39 * (token == "f")) * scale
        if token in MATHS_WIDTHS:
            return MATHS_WIDTHS[token] * scale
        if token == "{":
            return self.run(style, upright)
        if token in ("_", "^"):
            first = self._argument(_IN_SCRIPT[style])
            return 0.05 + max(first, self._argument(_IN_SCRIPT[style]) if self._take("_", "^") else 0)
        if token in _FRACTIONS:
            forced = _FRACTIONS[token]
            inner = _IN_FRACTION[style if forced is None else forced]
            return 0.22 + max(self._argument(inner), self._argument(inner))
        if token == r"\sqrt":
            index = self.run(Style.SCRIPT_SCRIPT, False, "]") if self._take("[") else 0
            return 1.0 + max(0, index - 0.25) + self._argument(style)
        if token in (r"\left", r"\right") or token in _BRACKETS:
            self._next()
            return _BRACKETS.get(token, _STRETCHED_BRACKET[style])
        if token in _UPRIGHT:
            return self._argument(style, upright=True)
        if token in _WIDER_FONTS:
            return 1.2 * self._argument(style)
        if token in _FUNCTIONS:
            return (sum(TEXT_WIDTHS[letter] for letter in token[1:]) + 1.5 * _THIN) * scale
        if token in _NO_WIDTH:
            return 0.0
        if token in _SPACES:
            return _SPACES[token]
        return _WIDE.get(token, _UNKNOWN_GLYPH) * scale
