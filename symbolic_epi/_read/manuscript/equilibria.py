"""Claims about equilibria: tuples, and coordinates such as S*."""

import re

from symbolic_epi._read.manuscript.forms import column
from symbolic_epi._read.manuscript.resolving import Found, Resolver, Unsure, spoken_of
from symbolic_epi._read.manuscript.sampling import agree
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import whole_symbol
from symbolic_epi._read.manuscript.tokens import Tokens, inside, joined, split
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import ZERO, Expr, Sym, names

_AT_REST = re.compile(
    r"equilibri|steady|fixed point|stationary|\brests?\b|\bDFE\b"
    r"|setimbang|seimbang|ekuilibri|titik (tetap|kritis)|tunak",
    re.IGNORECASE,
)
_NOT_AT_REST = re.compile(r"initial|\bstart|\bawal\b|eigen|simulat|\bweights?\b", re.IGNORECASE)
_FLOWS = re.compile(r"(\\[a-z]+)?[FVfg](\(.*\))?")
_UNCLEAR = "it is not clear which equilibrium this is; say so with % claim: dfe or % claim: endemic"


def entries(side: Tokens) -> list[Tokens]:
    """Those of a tuple, which may be transposed or a column. Semicolons leave commas to the decimals."""
    side = side[:-2] if joined(side[-2:]) in ("^T", r"^\top") else side
    inner = inside(side, "(", "[", r"\{") or ()
    inner = inside(inner, "{") or inner
    parts = column(side) or split(inner, ";")
    parts = parts if len(parts) > 1 else split(inner, ",")
    return parts if len(parts) > 1 else []


def _with_decimals(side: Tokens) -> Tokens:
    """With a point for each comma that could be a decimal one."""
    found = list(side)
    for at, token in enumerate(side[:-1]):
        before, after = (
            joined(found[max(0, at - 20) : at]),
            "".join(" " * t.spaced + t.text for t in side[at + 1 : at + 20]),
        )
        if token.text == "," and re.search(r"(?<![\d._^])\d+$", before) and re.match(r"0*[1-9]", after):
            found[at] = token._replace(text=".")
    return found


def named_kind(label: str) -> str:
    """The equilibrium that a label such as `E_0` stands for by custom."""
    label = re.sub(r"[{}]|\\mathrm", "", label)
    if re.search(r"[_^](0|o|\\circ|f|df)$|dfe", label, re.IGNORECASE):
        return "dfe"
    return "endemic" if re.search(r"[_^](e|ee|end)$|^EE$", label, re.IGNORECASE) else ""


class Equilibria:
    """`kinds` says which equilibrium each label, such as `E^*`, turned out to be."""

    def __init__(self, statements: list[Statement], resolver: Resolver, parts: list[list[str]]) -> None:
        """`parts` are the states of each smaller system that the text takes from the model."""
        statements = [statement for statement in statements if not statement.is_foreign]
        self._statements, self._resolver, self._states = statements, resolver, resolver.states
        self._live = resolver.live
        self._usual = {len(order): order for order in (*parts, self._live, self._states)}
        self._orders = {tuple(order) for s in statements for side in s.sides if (order := self._order(side))}
        self._points = {s: point for s in statements if (point := self._point(s))}
        self._patterns = {_zeros(point) for point in self._points.values()} - {()}
        self._said_free = {_zeros(point) for s, point in self._points.items() if spoken_of(s) == "dfe"} - {()}
        self._sentences = _sentences(statements)
        with_zero = [s for s in statements if joined(s.sides[-1]) == "0" and self._state_of(s.sides[0])]
        self._with_zero = {self._sentences[s] for s in with_zero if (self._state_of(s.sides[0]) or "  ")[1]}
        self._mark_kinds: dict[str, set[str]] = {}
        self.kinds: dict[str, set[str]] = {}
        self.sizes = (len(self._states), len(self._live))
        self.is_reordered = any(list(order) not in (self._states, self._live) for order in self._orders)

    def claims(self) -> list[Found]:
        found = []
        for statement in [*self._points, *(s for s in self._statements if s not in self._points)]:
            if statement.passage.marked("claim"):
                continue
            try:
                made = self._of_point(statement) if statement in self._points else self._of_coordinate(statement)
            except Unsure as reason:
                statement.why_not.append(str(reason))
            else:
                found += [Found(claim, statement, statement.start) for claim in made]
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
        is_whole = set(self._live) <= set(order) or set(order) == set(self._usual.get(len(order), ()))
        return order if len(set(order)) == len(found) and is_whole else []

    def _entries(self, side: Tokens) -> list[Tokens]:
        """In `(0,5, 0)`, the number of states tells whether a comma is a decimal one."""
        point = entries(side)
        if (
            len(point) not in self._usual
            and len(fewer := entries(_with_decimals(side) if point else ())) in self._usual
        ):
            return fewer
        return point

    def _point(self, statement: Statement) -> list[Tokens]:
        sides = statement.equal_sides
        point = self._entries(sides[-1])
        if not point or len(point) not in self._usual or _NOT_AT_REST.search(statement.lead):
            return []
        if any("(0)" in joined(side) for side in sides) or (len(sides) == 1 and statement.relations):
            return []
        is_labelled = len(sides) > 1 and (self._order(sides[-2]) or re.match(r"(\\\w+\{?)?(E|P|DFE)", joined(sides[0])))
        if _FLOWS.fullmatch(bare(sides[0])) or (column(sides[-1]) and not is_labelled):
            return []
        return point if is_labelled or _AT_REST.search(statement.lead) or spoken_of(statement) else []

    def _kind_of_point(self, statement: Statement, point: list[Tokens]) -> str:
        label = joined(statement.sides[0]) if len(statement.sides) > 1 else ""
        spoken, named, zeros = spoken_of(statement), named_kind(label), _zeros(point)
        if spoken == "other" or len(zeros) == len(point):
            raise Unsure(_UNCLEAR)
        numbers = [entry for entry in point if not next(self._resolver.vocabulary.mentioned(entry), None)]
        if any(joined(entry) not in ("0", "1") for entry in numbers):
            raise Unsure("it is a point in numbers")
        if not zeros:
            if "dfe" in (spoken, named) and spoken != "endemic" and not self._patterns:
                raise Unsure(_UNCLEAR)
            return "endemic"
        # Of several points with zeros, a boundary equilibrium or an empty habitat may be any.
        if spoken == "dfe" and len(self._said_free) == 1:
            return "dfe"
        if len(self._patterns) == 1 and (named == "dfe" or (not spoken and not re.search(r"[1-9]", label))):
            return "dfe"
        raise Unsure(_UNCLEAR)

    def _of_point(self, statement: Statement) -> list[str]:
        point, sides = self._points[statement], statement.equal_sides
        marks = [pair[1] for side in sides for entry in entries(side) if (pair := self._state_of(entry))]
        try:
            kind = self._kind_of_point(statement, point)
        except Unsure as reason:
            if str(reason) == _UNCLEAR:
                self._note(statement, marks, "other")
            raise
        self._note(statement, marks, kind)
        if self._order(sides[-1]):
            statement.is_read = True
            return []
        return self.point_claims(statement, kind)

    def _note(self, statement: Statement, marks: list[str], kind: str) -> None:
        if len(sides := statement.equal_sides) > 1:
            for label in (bare(sides[0]), bare(sides[0]).partition("(")[0]):
                self.kinds.setdefault(label, set()).add(kind)
        self.kinds.setdefault(bare(sides[-1][1:-1]), set()).add(kind)
        for mark in marks:
            self._mark_kinds.setdefault(mark, set()).add(kind)

    def point_claims(self, statement: Statement, kind: str) -> list[str]:
        point = self._entries(side := statement.equal_sides[-1])
        fewer = entries(_with_decimals(side))
        if (
            len(point) > len(fewer)
            and len(fewer) in self._usual
            and any(entry[0].spaced for entry in point[1:] if entry)
        ):
            raise Unsure("a comma in it could be a decimal comma; part the entries with semicolons")
        named = [self._state_of(split(entry, "=")[0]) for entry in point if len(split(entry, "=")) > 1]
        point = [split(entry, "=")[-1] for entry in point]
        usual = self._usual.get(len(point), self._live)
        own = [order for side in statement.sides if len(order := self._order(side)) == len(point)]
        own = [[pair[0] for pair in named if pair]] if named else own
        orders = own[:1] or [list(order) for order in self._orders if len(order) == len(point)] or [usual]
        if len(orders) > 1:
            raise Unsure("the text gives the states in several orders")
        if sorted(orders[0]) != sorted(usual) or len(point) != len(usual):
            raise Unsure("it does not have one entry for each state")
        values = [self._resolver.formula(entry, statement, kind) for entry in point]
        order = orders[0] if own or self._orders else self._by_rows_or_columns(usual, values)
        formulas = [values[order.index(state)] for state in usual]
        if usual in (self._states, self._live):
            return [f"{kind} = [{', '.join(map(text, formulas))}]"]
        return [f"{kind}[{x}] = {text(formula)}" for x, formula in zip(usual, formulas, strict=True) if x in self._live]

    def _by_rows_or_columns(self, usual: list[str], values: list[Expr]) -> list[str]:
        """Equations in columns have two orders. That by columns is taken if it alone puts the point at rest."""
        definitions, meanings = self._resolver.definitions, self._resolver.meanings
        width = definitions.width
        if usual != self._states or not 1 < width <= len(usual) / 2:
            return usual
        by_columns = [state for start in range(width) for state in usual[start::width]]
        for order in (usual, by_columns):
            point = meanings | dict(zip(order, values, strict=True))
            if all(agree(rate, ZERO, point) for rate in definitions.equations.values()):
                return order
        return usual

    def _of_coordinate(self, statement: Statement) -> list[str]:
        sides = statement.equal_sides
        found = self._state_of(sides[0])
        if len(sides) < 2 or not found or not found[1] or statement.why_not or _NOT_AT_REST.search(statement.lead):
            return []
        if statement in self._resolver.explanations:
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
            if not names(formula) and joined(side) not in ("0", "1"):
                raise Unsure("it is a coordinate in numbers")
            if formula != Sym(f"{kind}[{state}]") and state in self._live:
                claims.append(f"{kind}[{state}] = {text(formula)}")
        return claims

    def _kind_of_mark(self, statement: Statement, mark: str, spoken: str) -> str:
        has_zero = self._sentences[statement] in self._with_zero
        known = self._mark_kinds.get(mark, set())
        if "other" in (spoken, *known) or (spoken == "endemic" and (has_zero or mark == "0")):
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


def _sentences(statements: list[Statement]) -> dict[Statement, int]:
    """A number for each, which those of one display or one list share."""
    found, count = {}, 0
    for before, statement in zip([None, *statements], statements, strict=False):
        is_listed = re.fullmatch(r"\W*(and|dan)?\W*", statement.passage.prose) and "$" in statement.lead
        count += not (before and (before.passage is statement.passage or is_listed))
        found[statement] = count
    return found


def bare(tokens: Tokens) -> str:
    return re.sub(r"[{}]", "", joined(tokens))


def _zeros(point: list[Tokens]) -> tuple[int, ...]:
    return tuple(at for at, entry in enumerate(point) if joined(split(entry, "=")[-1]) == "0")
