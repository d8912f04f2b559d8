"""A claim's formula in the model's own terms: the author's abbreviations, and coordinates such as S*."""

import re
from collections.abc import Collection
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from symbolic_epi._errors import InputError
from symbolic_epi._read.manuscript.cues import explains, is_quantity
from symbolic_epi._read.manuscript.definitions import Definition, Definitions, is_too_large
from symbolic_epi._read.manuscript.sampling import agree
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import whole_symbol
from symbolic_epi._read.manuscript.tokens import Token, Tokens
from symbolic_epi._syntax.tree import ZERO, Expr, Num, Sym, add, names, reachable, substitute, walk

MARKS = ("starstar", "star", "0", "bar", "hat", "tilde", "dagger")
_MAX_DEPTH = 12
_MAX_STEPS = 2000
_MAX_WORK = 500_000
_CRITICAL = re.compile(r"_(star|c|crit)$")
_FREE = re.compile(r"free|\bDFE\b|bebas|(without|no|absence of( the)?) (infection|disease|virus)|uninfected", re.I)
_ENDEMIC = re.compile(r"endemi[ck]|\bEE\b|interior|coexist|(positive|infected|infection) (equilibri|steady)", re.I)
_OTHER = re.compile(r"boundary|trivial|\balone\b|\bstrain\b|serotype|(mosquito|vector|predator|immune|CTL)-free", re.I)


class Unsure(Exception):
    """Why a formula is not checked."""


class Found(NamedTuple):
    """A claim, and the token whose line it is reported on."""

    that: str
    statement: Statement
    start: Token


def spoken_of(statement: Statement) -> str:
    """The equilibrium that the sentence last names: "dfe", "endemic", "other", or "" for none."""
    lead = statement.lead
    if _OTHER.search(lead):
        return "other"
    cues = [(found.end(), "dfe") for found in _FREE.finditer(lead)]
    cues += [(found.end() - 20 * lead.endswith("un", 0, found.start()), "endemic") for found in _ENDEMIC.finditer(lead)]
    return max(cues)[1] if cues else ""


def _large_or_decimal(*exprs: Expr) -> set[Fraction]:
    """The numbers that algebra alone would hardly bring into a formula."""
    numbers = (node for expr in exprs for node in walk(expr) if isinstance(node, Num))
    return {x.value for x in numbers if x.value > 64 or (x.written and x.value not in (0.5, 0.25))}


class Resolver:
    """Abbreviations that claims need are added to `where`."""

    def __init__(self, definitions: Definitions, statements: list[Statement], extra: Collection[str]) -> None:
        self.definitions, self.vocabulary = definitions, definitions.vocabulary
        self.states = list(definitions.equations)
        used = set(reachable(definitions.equations.values(), definitions.where))
        self.live = [state for state in self.states if state in used]
        totals = names(*(total.size for total in definitions.totals))
        self.constants = {*definitions.parameters, *totals, *extra}
        self.own = {*self.states, *definitions.where, *self.constants}
        self.varying = {x for x in self.own if set(reachable([Sym(x)], definitions.where)) & set(self.states)}
        self.where: dict[str, tuple[Expr, Token]] = {}
        self._mentions: dict[str, set[Statement]] = {}
        self.explanations: set[Statement] = set()  # they give a marked state for one formula, and name no equilibrium
        self._statements = statements
        self._steps = self._work = 0
        self._numbers = _large_or_decimal(*definitions.equations.values(), *definitions.where.values())
        for statement in statements:
            for side in statement.sides:
                for name, _ in self.vocabulary.mentioned(side):
                    self._mentions.setdefault(name, set()).add(statement)
        self.marks = {found[1] for name in self._mentions if (found := self.coordinate(name))}
        self._said_of_mark: dict[str, set[str]] = {mark: set() for mark in MARKS}
        for name, mentions in self._mentions.items():
            if coordinate := self.coordinate(name):
                self._said_of_mark[coordinate[1]].update(map(spoken_of, mentions))
        definitions.context.is_model = False

    @cached_property
    def constant_total(self) -> str | None:
        """A name in the equations for a sum of states that never changes."""
        for name, formula in self.definitions.where.items():
            states = [x for x in names(formula) if x in self.states]
            if len(states) > 1 and formula == add(*map(Sym, states)) and self.definitions.conserves(states):
                return name
        return None

    @property
    def meanings(self) -> dict[str, Expr]:
        return self.definitions.where | {name: expr for name, (expr, _) in self.where.items()}

    def coordinate(self, name: str) -> tuple[str, str] | None:
        """The state or total, and the mark, of a name such as `S_h_star` or `S_h0`."""
        for mark in MARKS if name not in self.own else ():
            if name.endswith(mark) and (base := name.removesuffix(mark).removesuffix("_")) in self.varying:
                return base, mark
        return None

    def formula(self, tokens: Tokens, statement: Statement, at: str, has_states: bool = False) -> Expr:
        """`at` is the equilibrium that the claim is about. Raises Unsure."""
        self._steps = 0
        expr = self._resolved(tokens, statement, at, has_states, ())
        if names(expr) and _large_or_decimal(expr) - self._numbers:
            raise Unsure("values seem to have been put in for some of its parameters")
        return expr

    def at_free_point(self, tokens: Tokens, statement: Statement) -> Expr:
        """For F and V, which are often printed before the disease-free point is put in."""
        expr = self.formula(tokens, statement, "dfe", has_states=True)
        return self._at_point(expr, "dfe")

    def _at_point(self, expr: Expr, at: str) -> Expr:
        meanings = {x: self._at(x, at) for x in names(expr) if x in self.varying}
        for name in (x for x in names(expr) if x in self.where):
            if (inner := self._at_point(self.where[name][0], at)) != self.where[name][0]:
                meanings[name] = inner
        return substitute(expr, meanings)

    def _resolved(self, tokens: Tokens, statement: Statement, at: str, has_states: bool, path: tuple[str, ...]) -> Expr:
        self._steps += 1
        self._work += len(tokens)
        if self._work > _MAX_WORK:
            raise Unsure("there are too many formulas to read")
        if len(path) > _MAX_DEPTH or self._steps > _MAX_STEPS:
            raise Unsure("its definitions are nested too deeply")
        try:
            expr = self.definitions.parse(tokens, statement)
        except InputError as error:
            raise Unsure(error.args[0]) from None
        meanings = {name: self._meaning(name, statement, at, has_states, path) for name in names(expr)}
        if is_too_large(expr := substitute(expr, meanings)):
            raise Unsure("it is too large")
        return expr

    def _meaning(self, name: str, statement: Statement, at: str, has_states: bool, path: tuple[str, ...]) -> Expr:
        if name in self.varying and not has_states:
            if name in self.states or not at:
                raise Unsure(f"it uses the state `{name}`")
            return self._at(name, at)
        if name in self.own:
            return Sym(name)
        if name in path:
            raise Unsure(f"`{name}` is defined in terms of itself")
        if (base := _CRITICAL.sub("", name)) != name and base in self.constants:
            raise Unsure(f"`{name}` seems to be one particular value of `{base}`")
        found = [d for d in self.definitions.of(name) if self._may_define(d, statement)]
        if coordinate := self.coordinate(name):
            base, mark = coordinate
            # R_0 is a reproduction number far more often than a coordinate of R.
            is_number = name.startswith("R_") and mark == "0" and found
            if own := self._own_definitions(name, found, statement, at, path):
                return self._abbreviation(name, own, statement, at, has_states, (*path, name))
            if not is_number and not (mark == "0" and len(found) == 1):
                is_mixed = len(self.marks - {"0"}) > 1 and mark not in ("0", self._mark_of(statement))
                if not at or (at != "dfe" and is_mixed and not has_states):
                    raise Unsure(f"it is not clear which equilibrium `{name}` belongs to")
                return self._at(base, "dfe" if mark == "0" else at)
        if at and (sums := [states for d in found if (states := self.definitions.summands(d.formula))]):
            return add(*(self._at(state, at) for state in sums[0]))
        if not found:
            # A name that stands nowhere else is probably a slip, and the check will say that the model lacks it.
            if self._mentions.get(name) == {statement} and not path and not name.startswith(("R_", "rho", "N")):
                return Sym(name)
            raise Unsure(f"`{name}` is not in the model, and no formula for it was found")
        return self._abbreviation(name, found, statement, at, has_states, (*path, name))

    def _own_definitions(
        self, name: str, found: list[Definition], user: Statement, at: str, path: tuple[str, ...]
    ) -> list[Definition]:
        """Those by which a marked state is something else than a coordinate of the equilibrium at hand."""
        base, mark = self.coordinate(name) or ("", "")
        in_tuple = any(token.text == "," for token in user.sides[-1]) and spoken_of(user) == at
        is_nested = any((self.coordinate(outer) or "  ")[1] == mark for outer in path)
        if base not in self.states or mark == "0" or in_tuple or (mark == self._mark_of(user) and not is_nested):
            return []
        given = [d for d in found if explains(d.statement, user, self._statements)]
        if at == "dfe":
            given = [d for d in given if spoken_of(d.statement) != "dfe"]
        if given and (at == "dfe" or is_nested or self._mark_of(user)):
            self.explanations.update(d.statement for d in given)
            return given
        said = self._said_of_mark[mark]
        if not is_nested and (at != "dfe" or "dfe" in said or spoken_of(user) == "dfe"):
            return []
        # One star often serves for both equilibria, unless the disease-free one has a mark of its own.
        if mark == "star" and not is_nested:
            if "endemic" in said and any("dfe" in kinds for kinds in self._said_of_mark.values()):
                raise Unsure(f"`{name}` seems to belong to another equilibrium than the disease-free one")
            return []
        if not found and (is_nested or said & {"endemic", "other"}):
            raise Unsure(f"`{name}` seems to belong to another equilibrium, and no formula for it was found")
        return found

    def _mark_of(self, statement: Statement) -> str:
        """That of the coordinate which it gives."""
        symbol = whole_symbol(statement.sides[0])
        return found[1] if symbol and (found := self.coordinate(self.vocabulary.name(symbol))) else ""

    def _may_define(self, definition: Definition, user: Statement) -> bool:
        statement = definition.statement
        if definition.arguments or statement is user or statement.is_special_case or statement.is_foreign:
            return False
        # A number is the value in an example, and a claim is about all values.
        if is_quantity(definition.formula) or not next(self.vocabulary.mentioned(definition.formula), None):
            return False
        return not statement.is_conditional or statement.passage.is_display

    def _at(self, name: str, at: str) -> Expr:
        if name in self.live:
            return Sym(f"{at}[{name}]")
        if name in self.states:
            # Equilibria leave counters out, and without infection nothing has been counted.
            if at == "dfe":
                return ZERO
            raise Unsure(f"no equation uses `{name}`, so it has no value at an equilibrium")
        return self._at_point(self.definitions.where[name], at)

    def _abbreviation(
        self, name: str, found: list[Definition], user: Statement, at: str, has_states: bool, path: tuple[str, ...]
    ) -> Expr:
        nearby = [d for d in found if d.statement.passage.section == user.passage.section]
        values: list[tuple[Expr, Statement]] = []
        doubt = None
        for _, statement, _ in nearby or found:
            for side in statement.equal_sides[1:]:
                try:
                    values.append((self._resolved(side, statement, at, has_states, path), statement))
                    break
                except Unsure as reason:
                    doubt = reason
        values = [pair for pair in values if names(pair[0])] or values
        if not values:
            raise Unsure(f"in `{name}`, {doubt}" if len(path) == 1 else str(doubt))
        value, statement = values[0]
        if not all(agree(value, other, self.meanings) for other, _ in values[1:]):
            raise Unsure(f"`{name}` has several definitions")
        for _, source in values:
            source.is_read = True
        is_plain = all(inner in self.own or inner in self.where for inner in names(value))
        if is_plain and self.where.setdefault(name, (value, statement.start))[0] == value:
            return Sym(name)
        return value
