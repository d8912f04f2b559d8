"""Claims about equilibria: tuples, and coordinates such as S*."""

import re

from symbolic_epi._read.manuscript.resolving import Resolver, Unsure, spoken_of
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import whole_symbol
from symbolic_epi._read.manuscript.tokens import Tokens, inside, joined, split
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Sym, names

_AT_REST = re.compile(r"equilibri|steady|fixed point|stationary|\brests?\b|setimbang|tunak|\bDFE\b", re.IGNORECASE)
_NOT_AT_REST = re.compile(r"initial|\bstart|\bawal\b|eigen|simulat|\bweights?\b", re.IGNORECASE)
_UNCLEAR = "it is not clear which equilibrium this is; say so with % claim: dfe or % claim: endemic"


def entries(side: Tokens) -> list[Tokens]:
    """Those of a tuple, which may be transposed."""
    side = side[:-2] if joined(side[-2:]) in ("^T", r"^\top") else side
    parts = split(inside(side, "(", "[", r"\{") or (), ",")
    return parts if len(parts) > 1 else []


def named_kind(label: str) -> str:
    """The equilibrium that a label such as `E_0` stands for by custom."""
    label = re.sub(r"[{}]|\\mathrm", "", label)
    if re.search(r"[_^](0|o|\\circ|f|df)$|dfe", label, re.IGNORECASE):
        return "dfe"
    return "endemic" if re.search(r"[_^](e|ee|end)$|^EE$", label, re.IGNORECASE) else ""


class Equilibria:
    """`kinds` says which equilibrium each label, such as `E^*`, turned out to be."""

    def __init__(self, statements: list[Statement], resolver: Resolver) -> None:
        self._statements, self._resolver, self._states = statements, resolver, resolver.states
        self._live = resolver.live
        self._orders = {tuple(order) for s in statements for side in s.sides if (order := self._order(side))}
        self._points = {s: point for s in statements if (point := self._point(s))}
        self._patterns = {_zeros(point) for point in self._points.values()} - {()}
        self._mark_kinds: dict[str, set[str]] = {}
        self.kinds: dict[str, set[str]] = {}
        self.sizes = (len(self._states), len(self._live))
        self.is_reordered = any(list(order) not in (self._states, self._live) for order in self._orders)

    def claims(self) -> list[tuple[str, Statement]]:
        found = []
        for statement in [*self._points, *(s for s in self._statements if s not in self._points)]:
            if statement.passage.marked("claim"):
                continue
            try:
                made = self._of_point(statement) if statement in self._points else self._of_coordinate(statement)
            except Unsure as reason:
                statement.why_not.append(str(reason))
            else:
                found += [(claim, statement) for claim in made]
        return found

    def _state_of(self, tokens: Tokens) -> tuple[str, str] | None:
        symbol = whole_symbol(tokens)
        if not symbol or symbol.dots or (symbol.exponent and (symbol.labelled() or symbol).name not in self._states):
            return None
        name = self._resolver.vocabulary.name(symbol.labelled() or symbol)
        found = (name, "") if name in self._states else self._resolver.coordinate(name)
        return found if found and found[0] in self._states else None

    def _order(self, side: Tokens) -> list[str]:
        found = [self._state_of(entry) for entry in entries(side)]
        order = [pair[0] for pair in found if pair]
        return order if len(set(order)) == len(found) and set(self._live) <= set(order) else []

    def _point(self, statement: Statement) -> list[Tokens]:
        sides = statement.equal_sides
        point = entries(sides[-1])
        if len(point) not in (len(self._states), len(self._live)) or _NOT_AT_REST.search(statement.lead):
            return []
        if any("(0)" in joined(side) for side in sides) or (len(sides) == 1 and statement.relations):
            return []
        is_labelled = len(sides) > 1 and (self._order(sides[-2]) or re.match(r"(\\\w+\{?)?(E|P|DFE)", joined(sides[0])))
        return point if is_labelled or _AT_REST.search(statement.lead) or spoken_of(statement) else []

    def _kind_of_point(self, statement: Statement, point: list[Tokens]) -> str:
        label = joined(statement.sides[0]) if len(statement.sides) > 1 else ""
        spoken, named, zeros = spoken_of(statement), named_kind(label), _zeros(point)
        if spoken == "other" or len(zeros) == len(point):
            raise Unsure(_UNCLEAR)
        if not zeros:
            is_numeric = not any(next(self._resolver.vocabulary.mentioned(entry), None) for entry in point)
            if is_numeric or ("dfe" in (spoken, named) and spoken != "endemic" and not self._patterns):
                raise Unsure("it is a point in numbers" if is_numeric else _UNCLEAR)
            return "endemic"
        # Of several points with zeros, a boundary equilibrium or an empty habitat may be any.
        others = [s for s, other in self._points.items() if _zeros(other) not in (zeros, ()) and spoken_of(s) == "dfe"]
        if spoken == "dfe" and not others:
            return "dfe"
        if len(self._patterns) == 1 and (named == "dfe" or (not spoken and not re.search(r"[1-9]", label))):
            return "dfe"
        raise Unsure(_UNCLEAR)

    def _of_point(self, statement: Statement) -> list[str]:
        point, sides = self._points[statement], statement.equal_sides
        kind = self._kind_of_point(statement, point)
        if len(sides) > 1:
            self.kinds.setdefault(bare(sides[0]), set()).add(kind)
        for pair in filter(None, (self._state_of(entry) for side in sides for entry in entries(side))):
            self._mark_kinds.setdefault(pair[1], set()).add(kind)
        if self._order(sides[-1]):
            statement.is_read = True
            return []
        return [self.point_claim(statement, kind)]

    def point_claim(self, statement: Statement, kind: str) -> str:
        point = entries(statement.equal_sides[-1])
        usual = self._states if len(point) == len(self._states) else self._live
        own = [order for side in statement.sides if len(order := self._order(side)) == len(point)]
        orders = own[:1] or [list(order) for order in self._orders if len(order) == len(point)] or [usual]
        if len(orders) > 1:
            raise Unsure("the text gives the states in several orders")
        if sorted(orders[0]) != sorted(usual):
            raise Unsure("it does not have one entry for each state")
        by_state = dict(zip(orders[0], point, strict=True))
        formulas = [self._resolver.formula(by_state[state], statement, kind) for state in usual]
        return f"{kind} = [{', '.join(map(text, formulas))}]"

    def _of_coordinate(self, statement: Statement) -> list[str]:
        sides = statement.equal_sides
        found = self._state_of(sides[0])
        if len(sides) < 2 or not found or not found[1] or statement.why_not or _NOT_AT_REST.search(statement.lead):
            return []
        (state, mark), spoken = found, spoken_of(statement)
        if (mark == "0" and joined(sides[0]).replace("{", "").startswith("R_0")) or re.search(
            r"cal.?R", joined(sides[0])
        ):
            return []
        kind = self._kind_of_mark(statement, mark, spoken)
        if kind == "dfe" and mark == "0" and spoken != "dfe" and "^" not in joined(sides[0]):
            return []
        if statement.is_conditional and not statement.passage.is_display:
            raise Unsure("it is only supposed")
        claims = []
        for side in sides[1:]:
            formula = self._resolver.formula(side, statement, kind)
            if not names(formula) and not joined(side).isdigit():
                raise Unsure("it is a coordinate in numbers")
            if formula != Sym(f"{kind}[{state}]") and state in self._live:
                claims.append(f"{kind}[{state}] = {text(formula)}")
        return claims

    def _kind_of_mark(self, statement: Statement, mark: str, spoken: str) -> str:
        beside = [s for s in self._statements if s.passage is statement.passage or s.lead == statement.lead]
        has_zero = any(self._state_of(s.sides[0]) and joined(s.sides[-1]) == "0" for s in beside)
        known = self._mark_kinds.get(mark, set())
        if spoken == "other" or (spoken == "endemic" and (has_zero or mark == "0")):
            raise Unsure(_UNCLEAR)
        if spoken or mark == "0":
            return spoken or "dfe"
        if len(known) == 1 and not (has_zero and "endemic" in known):
            return next(iter(known))
        if known or has_zero or self._resolver.marks - {"0"} != {mark} or len(self._patterns) > 1:
            raise Unsure(_UNCLEAR)
        if mark != "star" and not _AT_REST.search(statement.lead):
            raise Unsure(_UNCLEAR)
        return "endemic"


def bare(tokens: Tokens) -> str:
    return re.sub(r"[{}]", "", joined(tokens))


def _zeros(point: list[Tokens]) -> tuple[int, ...]:
    return tuple(at for at, entry in enumerate(point) if joined(entry) == "0")
