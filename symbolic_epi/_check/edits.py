"""Small edits that might turn a formula into its right value.

At a sample point, each node is asked what value it would need for the whole to come out right. If that is the value of
a symbol, its own square, its negative and so on, there is an edit to try. So the search is linear in the formula.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement

from symbolic_epi._check.floats import Floats, close
from symbolic_epi._check.language import ClaimParser, Span
from symbolic_epi._syntax.reasons import sentence
from symbolic_epi._syntax.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children, names, size, walk

_DEPTH = 0.001  # of equal edits, the one on the smallest part is best
_SMALL = 12  # the largest numerator or denominator of a lost factor


@dataclass(frozen=True)
class Edit:
    """Replace spans of the text. The `cost` orders edits from the likeliest slip."""

    cost: float
    changes: tuple[tuple[Span, str], ...]
    says: str

    def apply(self, text: str) -> str:
        for (start, end), new in sorted(self.changes, reverse=True):
            text = text[:start] + new + text[end:]
        return text


class Editor:
    """`symbols` are the names that an edit may bring in."""

    def __init__(self, parser: ClaimParser, formula: Expr, symbols: Sequence[str]) -> None:
        self._parser, self._formula, self._symbols = parser, formula, symbols

    def at(self, floats: Floats, target: float) -> Iterator[Edit]:
        self._floats = floats
        self._values = {name: floats(Sym(name)) for name in self._symbols}
        yield from self._visit(self._formula, None, target)

    def renamings(self, floats: Floats, target: float) -> Iterator[Edit]:
        """One symbol that is wrong wherever it stands."""
        for old in names(self._formula):
            places = [node for node in walk(self._formula) if node == Sym(old)]
            for new in self._symbols if len(places) > 1 else ():
                if close(floats.with_value(old, floats(Sym(new)))(self._formula), target):
                    changes = tuple((self._parser.span(node), new) for node in places)
                    yield Edit(2.5, changes, sentence("{} should be {} throughout", old, new))

    def constants(self) -> Iterator[Edit]:
        """Dropping a constant factor, which may be too near 1 for floats to see."""
        for node in walk(self._formula):
            if isinstance(node, Mul):
                yield from (self._without_factor(factor, node) for factor in node.factors if not names(factor))

    def _text(self, node: Expr) -> str:
        return " ".join(self._parser.snippet(node).split())

    def _short(self, node: Expr) -> str:
        text = self._text(node)
        return text if len(text) <= 40 else f"{text[:18]} ... {text[-18:]}"

    def _replace(self, cost: float, node: Expr, new: str, says: str = "") -> Iterator[Edit]:
        """Without brackets and then with, as the place may need them."""
        says = says or sentence("{} should be {}", self._short(node), new)
        yield Edit(cost, ((self._parser.span(node), new),), says)
        yield Edit(cost + 0.5, ((self._parser.span(node), f"({new})"),), says)

    def _visit(self, node: Expr, parent: Expr | None, needed: complex) -> Iterator[Edit]:
        now = self._floats(node)
        if cmath.isnan(needed) or close(now, needed):
            return
        yield from self._here(node, parent, now, needed)
        for position, child in enumerate(children(node)):
            try:
                options = self._needed(node, position, needed)
            except (ZeroDivisionError, ValueError, OverflowError):
                continue
            for option in options:
                yield from self._visit(child, node, option)

    def _needed(self, node: Expr, position: int, needed: complex) -> list[complex]:
        others = [self._floats(child) for place, child in enumerate(children(node)) if place != position]
        match node:
            case Add():
                return [needed - sum(others)]
            case Mul():
                return [needed / math.prod(others)]
            case Neg():
                return [-needed]
            case Div():
                return [others[0] / needed if position else needed * others[0]]
            case Pow() if position:
                return [cmath.log(needed) / cmath.log(others[0])] if others[0].real > 0 else []
            case Pow():
                root = complex(needed) ** (1 / others[0])
                return [root, -root] if others[0] == 2 else [root]
            case Call("sqrt"):
                return [needed * needed]
            case Call("exp"):
                return [cmath.log(needed)]
            case Call("log"):
                return [cmath.exp(needed)]
        return [needed]

    def _here(self, node: Expr, parent: Expr | None, now: complex, needed: complex) -> Iterator[Edit]:
        for name, value in self._values.items():
            if close(value, needed) and size(node) <= 2:
                yield from self._replace(size(node) + 0.1 * isinstance(node, Num), node, name)
        if (constant := _small(needed)) is not None:
            yield from self._constant(node, parent, constant)
        if close(-now, needed) and (parent is None or isinstance(parent, Add)):
            yield self._other_sign(node, parent)
        if close(now * needed, 1) and isinstance(parent, Mul | Div) and node is not children(parent)[0]:
            before = children(parent)[_position(node, parent) - 1]
            span = self._parser.span(before)[1], self._parser.span(node)[0]
            divides = isinstance(parent, Div)
            says = sentence("{} should multiply" if divides else "{} should divide", self._short(node))
            yield Edit(1.2, ((span, "*" if divides else "/"),), says)
        if not isinstance(node, Num):
            yield from self._other_power(node, now, needed)
        if now and (parent is None or isinstance(parent, Add | Div | Call | Neg)) and not isinstance(node, Neg):
            text = self._bracketed(node) if isinstance(node, Add) else self._text(node)
            yield from self._lost_factor(node, needed / now, text)
        if parent is None or isinstance(node, Add) or isinstance(parent, Mul | Div):
            yield from self._lost_term(node, needed - now, self._text(node))

    def _bracketed(self, node: Expr) -> str:
        return self._text(node) if self._parser.is_atom(node) else f"({self._text(node)})"

    def _constant(self, node: Expr, parent: Expr | None, constant: Fraction) -> Iterator[Edit]:
        if isinstance(node, Num) and constant > 0 and not (constant == 1 and isinstance(parent, Mul | Pow)):
            yield from self._replace(1, node, str(constant))
        elif constant == 1 and isinstance(parent, Mul):
            yield self._without_factor(node, parent)
        elif constant == 1 and isinstance(parent, Div) and node is parent.bottom:
            span = self._parser.span(parent.top)[1], self._parser.span(node)[1]
            yield Edit(1 + size(node), ((span, ""),), sentence("the division by {} should go", self._short(node)))
        elif constant == 0 and isinstance(parent, Add):
            yield Edit(
                1 + size(node),
                ((self._with_joint(node, parent), ""),),
                sentence("the term {} should go", self._short(node)),
            )
        elif (size(node) <= 3 and constant) or parent is None:
            yield from self._replace(1.5 + size(node), node, str(constant))

    def _other_power(self, node: Expr, now: complex, needed: complex) -> Iterator[Edit]:
        short, depth = self._short(node), _DEPTH * size(node)
        if isinstance(node, Pow | Call) and close(self._floats(inner := children(node)[0]), needed):
            yield from self._replace(
                1.4, node, self._text(inner), sentence("{} should be {}", short, self._short(inner))
            )
        for exponent in (2, 3):
            if abs(now) < 1e50 and close(now**exponent, needed):
                new = f"{self._bracketed(node)}^{exponent}"
                says = sentence("{} should be squared" if exponent == 2 else "{} should be cubed", short)
                yield from self._replace(1.9 + depth, node, new, says if size(node) > 1 else "")
        if close(now, needed * needed):
            yield from self._replace(
                3 + depth, node, f"sqrt({self._text(node)})", sentence("{} should be under a square root", short)
            )

    def _lost_factor(self, node: Expr, ratio: complex, text: str) -> Iterator[Edit]:
        depth, short = _DEPTH * size(node), self._short(node)
        if (constant := _small(ratio)) is not None and constant > 0:
            says = (
                sentence("{} should be {}", short, f"{constant}*{short}")
                if size(node) == 1
                else sentence("{} lacks the factor {}", short, str(constant))
            )
            yield from self._replace(2 + depth, node, f"{constant}*{text}", says)
        for name, value in self._values.items():
            options = [(value, 2, f"*{name}", name), (1 / value if value else 0, 2.2, f"/{name}", f"1/{name}")]
            options += [
                (value * value, 3.5, f"*{name}^2", f"{name}^2"),
                (1 - value, 4, f"*(1 - {name})", f"1 - {name}"),
            ]
            for factor, cost, tail, named in options:
                if close(factor, ratio):
                    yield from self._replace(
                        cost + depth, node, text + tail, sentence("{} lacks the factor {}", short, named)
                    )

    def _lost_term(self, node: Expr, excess: complex, text: str) -> Iterator[Edit]:
        inner = text[1:-1] if self._parser.is_atom(node) and text.startswith("(") else text
        options = [(1 + 0j, "1"), *((value, name) for name, value in self._values.items())]
        if isinstance(node, Add) and len(self._values) <= 40:
            options += [
                (x * y, f"{a}*{b}") for (a, x), (b, y) in combinations_with_replacement(self._values.items(), 2)
            ]
        for value, term in options:
            for sign in "+-":
                if close(value if sign == "+" else -value, excess):
                    says = sentence("{} lacks the term {}", self._short(node), "-" * (sign == "-") + term)
                    yield from self._replace(
                        2.4 + 2 * ("*" in term) + _DEPTH * size(node), node, f"{inner} {sign} {term}", says
                    )

    def _without_factor(self, factor: Expr, product: Mul) -> Edit:
        says = sentence("the factor {} should go", self._short(factor))
        return Edit(0.5 + size(factor), ((self._with_joint(factor, product), ""),), says)

    def _with_joint(self, part: Expr, whole: Expr) -> Span:
        """A factor or a term, with the operator that joins it to the rest."""
        position, spans = _position(part, whole), [self._parser.span(other) for other in children(whole)]
        return (spans[position - 1][1], spans[position][1]) if position else (spans[0][0], spans[1][0])

    def _other_sign(self, term: Expr, total: Add | None) -> Edit:
        start, _ = self._parser.span(term)
        is_first = total is None or total.terms[0] is term
        if isinstance(term, Neg):
            return Edit(
                1,
                (((start, start + 1), "" if is_first else "+"),),
                sentence("the minus before {} should be a plus", self._short(term.operand)),
            )
        if is_first:
            text = self._text(term)
            new = f"-({text})" if isinstance(term, Add) else f"-{text}"
            return Edit(1.1, ((self._parser.span(term), new),), sentence("{} lacks a minus sign", self._short(term)))
        plus = len(self._parser.text[:start].rstrip()) - 1
        return Edit(1, (((plus, plus + 1), "-"),), sentence("the plus before {} should be a minus", self._short(term)))


def _position(part: Expr, whole: Expr) -> int:
    return [child is part for child in children(whole)].index(True)


def _small(value: complex) -> Fraction | None:
    if not cmath.isfinite(value) or abs(value) > _SMALL:
        return None
    nearest = Fraction(value.real).limit_denominator(_SMALL)
    return nearest if abs(nearest.numerator) <= _SMALL and abs(value - float(nearest)) < 1e-9 else None
