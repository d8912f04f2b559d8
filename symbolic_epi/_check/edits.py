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
from symbolic_epi._syntax.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children, names, size, walk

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
                    yield Edit(2.5, changes, f"{old} should be {new} throughout")

    def constants(self) -> Iterator[Edit]:
        """Dropping a constant factor, which may be too near 1 for floats to see."""
        for node in walk(self._formula):
            for factor in node.factors if isinstance(node, Mul) else ():
                if not names(factor):
                    yield self._without_factor(factor, node)

    def _text(self, node: Expr) -> str:
        return " ".join(self._parser.snippet(node).split())

    def _short(self, node: Expr) -> str:
        text = self._text(node)
        return text if len(text) <= 40 else f"{text[:18]} ... {text[-18:]}"

    def _replace(self, cost: float, node: Expr, new: str, says: str = "") -> Iterator[Edit]:
        """Without brackets and then with, as the place may need them."""
        says = says or f"{self._short(node)} should be {new}"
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
        text, depth = self._text(node), 0.001 * size(node)  # of equal edits, the one on the smallest part is best
        for name, value in self._values.items():
            if close(value, needed) and size(node) <= 2:
                yield from self._replace(size(node) + 0.1 * isinstance(node, Num), node, name)
        if (constant := _small(needed)) is not None:
            if isinstance(node, Num) and constant > 0 and not (constant == 1 and isinstance(parent, Mul | Pow)):
                yield from self._replace(1, node, str(constant))
            elif constant == 1 and isinstance(parent, Mul):
                yield self._without_factor(node, parent)
            elif constant == 1 and isinstance(parent, Div) and node is parent.bottom:
                span = self._parser.span(parent.top)[1], self._parser.span(node)[1]
                yield Edit(1 + size(node), ((span, ""),), f"the division by {self._short(node)} should go")
            elif constant == 0 and isinstance(parent, Add):
                yield self._without_term(node, parent)
            elif (size(node) <= 3 and constant) or parent is None:
                yield from self._replace(1.5 + size(node), node, str(constant))
        if isinstance(node, Pow | Call) and close(self._floats(inner := children(node)[0]), needed):
            kept = self._text(inner)
            yield from self._replace(
                1.4,
                node,
                kept,
                f"{self._short(node).strip('()') if size(node) < 3 else self._short(node)} should be {self._short(inner)}",
            )
        if close(-now, needed) and (parent is None or isinstance(parent, Add)):
            yield self._other_sign(node, parent)
        if close(now * needed, 1) and isinstance(parent, Mul | Div) and node is not children(parent)[0]:
            before = children(parent)[[child is node for child in children(parent)].index(True) - 1]
            span, sign = (
                (self._parser.span(before)[1], self._parser.span(node)[0]),
                "*" if isinstance(parent, Div) else "/",
            )
            yield Edit(1.2, ((span, sign),), f"{self._short(node)} should {'multiply' if sign == '*' else 'divide'}")
        whole = (
            text if isinstance(node, Sym | Call) or text.startswith("(") and self._parser.is_atom(node) else f"({text})"
        )
        for exponent in (2, 3):
            if close(now**exponent if abs(now) < 1e50 else 0, needed) and not isinstance(node, Num):
                yield from self._replace(
                    1.9 + depth,
                    node,
                    f"{whole}^{exponent}",
                    f"{self._short(node)} should be {'squared' if size(node) > 1 and exponent == 2 else f'{whole}^{exponent}'}",
                )
        if close(now, needed * needed) and not isinstance(node, Num):
            yield from self._replace(
                3 + depth, node, f"sqrt({text})", f"{self._short(node)} should be under a square root"
            )
        if now and (parent is None or isinstance(parent, Add | Div | Call | Neg)) and not isinstance(node, Neg):
            yield from self._lost_factor(node, needed / now, text if not isinstance(node, Add) else whole)
        if parent is None or isinstance(node, Add) or isinstance(parent, Mul | Div):
            yield from self._lost_term(node, needed - now, text)

    def _lost_factor(self, node: Expr, ratio: complex, text: str) -> Iterator[Edit]:
        depth, short = 0.001 * size(node), self._short(node)
        if (constant := _small(ratio)) is not None and constant > 0:
            says = (
                f"{short} should be {constant}*{short}" if size(node) == 1 else f"{short} lacks the factor {constant}"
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
                    yield from self._replace(cost + depth, node, text + tail, f"{short} lacks the factor {named}")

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
                    says = f"{self._short(node)} lacks the term {'-' * (sign == '-')}{term}"
                    yield from self._replace(
                        2.4 + 2 * ("*" in term) + 0.001 * size(node), node, f"{inner} {sign} {term}", says
                    )

    def _without_factor(self, factor: Expr, product: Mul) -> Edit:
        position = [other is factor for other in product.factors].index(True)
        (start, end), spans = self._parser.span(factor), [self._parser.span(other) for other in product.factors]
        span = (spans[position - 1][1], end) if position else (start, spans[1][0])
        return Edit(0.5 + size(factor), ((span, ""),), f"the factor {self._short(factor)} should go")

    def _without_term(self, term: Expr, total: Add) -> Edit:
        position = [other is term for other in total.terms].index(True)
        (start, end), spans = self._parser.span(term), [self._parser.span(other) for other in total.terms]
        span = (spans[position - 1][1], end) if position else (start, spans[1][0])
        return Edit(1 + size(term), ((span, ""),), f"the term {self._short(term)} should go")

    def _other_sign(self, term: Expr, total: Add | None) -> Edit:
        start, _ = self._parser.span(term)
        is_first = total is None or total.terms[0] is term
        if isinstance(term, Neg):
            return Edit(
                1,
                (((start, start + 1), "" if is_first else "+"),),
                f"the minus before {self._short(term.operand)} should be a plus",
            )
        if is_first:
            text = self._text(term)
            new = f"-({text})" if isinstance(term, Add) else f"-{text}"
            return Edit(1.1, ((self._parser.span(term), new),), f"{self._short(term)} lacks a minus sign")
        plus = len(self._parser.text[:start].rstrip()) - 1
        return Edit(1, (((plus, plus + 1), "-"),), f"the plus before {self._short(term)} should be a minus")


def _small(value: complex) -> Fraction | None:
    if not cmath.isfinite(value) or abs(value) > _SMALL:
        return None
    nearest = Fraction(value.real).limit_denominator(_SMALL)
    return nearest if abs(nearest.numerator) <= _SMALL and abs(value - float(nearest)) < 1e-9 else None
