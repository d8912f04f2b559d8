"""The claim language. A result's name becomes a symbol that starts with @, so that formulas stay plain trees.

claim     = statement [("if" | "iff") condition]
statement = condition | side ("=" | "~") side | "nonnegative" | "invariant(" comparison ")"
          | "lyapunov(" equilibrium "," formula ")"
condition = test (("and" | "or") test)*
test      = comparison | a result that is a condition
side      = formula | "[" side ("," side)* "]"
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Literal, TypeAlias

from symbolic_epi._analysis.catalogue import is_result_word
from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.fields import MAX_TEXT_LENGTH
from symbolic_epi._syntax.claims import (
    IMAGINARY,
    Cases,
    Equality,
    Form,
    Invariant,
    Logical,
    Lyapunov,
    Side,
    Test,
    result_name,
)
from symbolic_epi._syntax.parser import MAX_DEPTH, Parser
from symbolic_epi._syntax.tree import ZERO, Add, Compare, Expr, Mul, Neg, Relation, Sym, children, walk

Span: TypeAlias = tuple[int, int]

_RELATIONS: dict[str, Relation] = {"<": "<", "<=": "<=", ">": ">", ">=": ">=", "=": "=", "!=": "!="}
_WITH_ARGUMENTS = (
    "only",
    "invasion",
    "type_number",
    "critical",
    "elasticity",
    "series",
    "routh",
    "hurwitz",
    "charpoly",
)
COORDINATES = {"star": "endemic", "dfe": "dfe"}
_CONDITIONS = (".exists", ".stable", ".unstable", ".globally_stable")
_LYAPUNOV = "Write one such as lyapunov(dfe, k*E + (k + mu)*I) if R0 < 1."
_EXAMPLES = "Claims look like R0 = beta/gamma, R0 ~ 2.38, Rc < R0 or dfe.stable if R0 < 1."


def _is_total(expr: Expr) -> bool:
    return all(isinstance(node, Sym | Add) for node in walk(expr))


class ClaimParser(Parser):
    """`own` are the model's names, which win over those of results. It notes where each formula stands in the text."""

    def __init__(self, text: str, states: Collection[str], own: Collection[str], place: Place | None = None) -> None:
        if len(text) > MAX_TEXT_LENGTH:
            raise InputError(
                f"this claim has more than {MAX_TEXT_LENGTH:,} characters", "Name its parts in [where].", place
            )
        super().__init__(text, states, place)
        self.text, self.own, self._printed = text, own, False
        self._spans: dict[int, tuple[Side, Span]] = {}
        self._places = dict(COORDINATES)

    def claim(self) -> Form:
        if self.accept("nonnegative"):
            found: Form = Invariant(None)
        elif self.next.text == "invariant" and self.peek(1).kind == "(":
            self.take(), self.take()
            # No state is negative in any case, so `0 <= S + I <= N` is one comparison.
            *floors, level = self._comparisons(self.expression())
            if any((floor.left, floor.relation) != (ZERO, "<=") or not _is_total(floor.right) for floor in floors):
                raise self.error("a set is given by one comparison", "Make a separate claim for each bound.")
            found = Invariant(level)
            if not self.accept(")"):
                raise self.unexpected(")", "Write one comparison, as in invariant(S + I + R = N).")
        elif self.next.text == "lyapunov" and self.peek(1).kind == "(":
            found = self._lyapunov()
        else:
            found = self._statement()
        self.finish()
        return found

    def _lyapunov(self) -> Lyapunov:
        self.take(), self.take()
        first = self.next
        if first.text not in ("dfe", "endemic", "only"):
            raise self.unexpected("dfe, endemic or only(...)", _LYAPUNOV)
        place = self._result().name[1:]
        if place != first.text and not re.fullmatch(r"only\([^()]*\)", place):
            raise self.error(f"{place} is not an equilibrium", _LYAPUNOV, first)
        if first.text == "only":
            self._places["star"] = place
        if not self.accept(","):
            raise self.unexpected("a comma and a function", _LYAPUNOV)
        function = self.expression()
        if not self.accept(")"):
            raise self.unexpected(")", _LYAPUNOV)
        if self.next.text == "iff":
            raise self.error("a Lyapunov function is claimed with if, not iff", _LYAPUNOV)
        return Lyapunov(place, function, self._cases(self._test(self.side())) if self.accept("if") else None)

    def _statement(self) -> Form:
        left = self.side()
        if self.next.kind in ("~", "≈") or (self.next.kind == "=" and result_name(left) != "bifurcation"):
            self._printed = self.take().kind != "="
            equality = Equality(left, self.side(), self._printed)
            if self.next.text not in ("if", "iff", "and", "or"):
                return equality
            if self._printed or isinstance(left, list) or isinstance(equality.right, list):
                raise self.error("only conditions can be joined by if, iff, and, or", "Make these separate claims.")
            first: list[Test] = [Compare(left, "=", equality.right)]
        else:
            first = self._test(left)
        then = self._cases(first)
        if self.next.text not in ("if", "iff"):
            return Logical(then)
        link: Literal["if", "iff"] = "if" if self.take().text == "if" else "iff"
        return Logical(then, link, self._cases(self._test(self.side())))

    def _cases(self, first: list[Test]) -> Cases:
        cases = [first]
        while self.next.text in ("and", "or"):
            cases += [[]] if self.take().text == "or" else []
            cases[-1] += self._test(self.side())
        return cases

    def _test(self, left: Side) -> list[Test]:
        name = result_name(left)
        if name == "bifurcation" and self.accept("="):
            if self.next.text not in ("forward", "backward"):
                raise self.unexpected("forward or backward", "Write bifurcation = forward, or bifurcation = backward.")
            return [f"bifurcation={self.take().text}"]
        if name and name.endswith(_CONDITIONS):
            return [name]
        if isinstance(left, list):
            raise self.unexpected("= or ~ after a list", _EXAMPLES)
        return list(self._comparisons(left))

    def _comparisons(self, left: Expr) -> list[Compare]:
        if self.next.kind not in _RELATIONS:
            raise self.unexpected("=, ~ or a comparison", _EXAMPLES)
        found = []
        while self.next.kind in _RELATIONS:
            found.append(Compare(left, _RELATIONS[self.take().kind], left := self.expression()))
        return found

    def side(self, depth: int = 0) -> Side:
        if self.next.kind != "[":
            return self.expression()
        if depth > 1:
            raise self.error("lists nest at most two deep", "Write a matrix as a list of rows.")
        opening, items = self.take(), [self.side(depth + 1)]
        while self.accept(",") and self.next.kind != "]":
            items.append(self.side(depth + 1))
        if self.next.kind == "end":
            raise self.error("this bracket is never closed", "Add the missing ].", opening)
        if not self.accept("]"):
            raise self.unexpected("a comma or ]", "Separate the entries with commas.")
        self._spans[id(items)] = items, (opening.offset, self._end())
        return items

    def atom(self) -> Expr:
        start, word = self.next.offset, self.next.text
        if self._printed and self.next.kind == "number" and self.peek(1).text in ("i", "j"):
            size = self._noted(start, super().atom())
            self.take()
            return self._noted(start, Mul((size, IMAGINARY)))
        if self.next.kind == "name" and is_result_word(word) and word not in self.own:
            return self._noted(start, self._result())
        if coordinate := self.coordinate(word):
            self.take()
            return self._noted(start, coordinate)
        return self._noted(start, super().atom())

    def coordinate(self, name: str) -> Sym | None:
        """The result that a name such as `S_star` stands for."""
        state, _, suffix = name.rpartition("_")
        is_one = suffix in COORDINATES and state in self._states and name not in self.own
        return Sym(f"@{self._places[suffix]}[{state}]") if is_one else None

    def _noted(self, start: int, atom: Expr) -> Expr:
        self._spans[id(atom)] = atom, (start, self._end())
        return atom

    def _result(self) -> Sym:
        parts = [word := self.take().text]
        while True:
            picks_strain = word in ("R0", "Rc") and self.peek(1).text in self._states and self.peek(2).kind == ")"
            if self.next.kind == "[" or (self.next.kind == "(" and (word in _WITH_ARGUMENTS or picks_strain)):
                parts.append(self._bracket())
                word = ""
            elif self.next.kind == "." and self.peek(1).kind == "name":
                parts += [self.take().text, word := self.take().text]
            else:
                return Sym("@" + "".join(parts))

    def _bracket(self) -> str:
        opening, depth, words = self.next, 0, list[str]()
        while not words or depth:
            if self.next.kind == "end" or depth > MAX_DEPTH:
                raise self.error("this bracket is never closed", "Add the missing one.", opening)
            depth += (self.next.kind in "([") - (self.next.kind in ")]")
            spaced = bool(words) and self.next.kind in ("name", "number") and words[-1][-1] not in "([+-*/^"
            words.append(" " * spaced + self.take().text)
        return "".join(words)

    def _end(self) -> int:
        """Just after the last token that was taken."""
        stop = self.next.offset
        return len(self.text[:stop].rstrip())

    def span(self, side: Side) -> Span:
        """Where it stands, with any brackets around it."""
        if id(side) in self._spans:
            return self._spans[id(side)][1]
        assert not isinstance(side, list)
        (start, _), (_, end) = self.span(children(side)[0]), self.span(children(side)[-1])
        return len(self.text[:start].rstrip()) - 1 if isinstance(side, Neg) else start, end

    def is_atom(self, formula: Expr) -> bool:
        """Whether it is a symbol, a number, a function's value, or in brackets."""
        return id(formula) in self._spans

    def snippet(self, side: Side) -> str:
        return self.text[slice(*self.span(side))]
