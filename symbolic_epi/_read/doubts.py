"""Formulas that the grammar reads in one way, and that their author may have meant in another."""

import re
from collections.abc import Iterable, Iterator

from symbolic_epi._read.fields import Formula
from symbolic_epi._read.scope import Scope
from symbolic_epi._syntax.commas import with_decimal_points
from symbolic_epi._syntax.parser import FUNCTIONS, TIME
from symbolic_epi._syntax.pasted import Doubt, misprints, ranges, touches
from symbolic_epi._syntax.tokens import Token, tokenize

_MOST_WARNINGS = 20
_LONGEST_ARGUMENT = 12  # tokens
_USUAL_FUNCTIONS = ("f", "g", "h", "F", "G", "H")


def doubt_warnings(formulas: Iterable[Formula], scope: Scope) -> list[str]:
    """One for each doubt, at the first place where it arises. The parser has refused the grave ones."""
    found: dict[str, str] = {}
    for formula in formulas:
        for doubt in doubts(formula, scope):
            if doubt.problem not in found and len(found) < _MOST_WARNINGS:
                place = formula.field.source.place(formula.field, formula.start + doubt.offset)
                found[doubt.problem] = f"{place}: {doubt.problem}. {doubt.remedy}"
    return list(found.values())


def doubts(formula: Formula, scope: Scope) -> Iterator[Doubt]:
    text, blame = formula.written, formula.field.error
    tokens = with_decimal_points(tokenize(text, blame), blame, has_tuples=False)
    yield from misprints(text, tokens, scope.states)
    # The susceptibles start as a difference, such as 1000-1.
    path = formula.field.path
    if path[0] in ("equations", "new_infections") or path[-1] not in scope.states:
        yield from ranges(text, tokens)
    for at, token in enumerate(tokens[1:], 1):
        if token.kind == "(" and (inside := _inside(tokens, at)):
            before = tokens[at - 1]
            if before.kind == "name" and before.text not in FUNCTIONS:
                yield from _call(before, inside, text, scope)
            if before.kind in ("name", "number", ")") and tokens[at + len(inside) + 1].kind == "end":
                yield from _last_factor(before, token, inside, text, scope)


def _inside(tokens: list[Token], opening: int) -> list[Token]:
    """What a short bracket holds, with its closing sign."""
    depth = 0
    for at, token in enumerate(tokens[opening : opening + _LONGEST_ARGUMENT], opening):
        depth += (token.kind == "(") - (token.kind == ")")
        if not depth:
            return tokens[opening + 1 : at + 1]
    return []


def _call(function: Token, inside: list[Token], text: str, scope: Scope) -> Iterator[Doubt]:
    """Brackets that a product would not need suggest a function."""
    name, written = function.text, [token.text for token in inside[:-1]]
    is_lone = written[1:] in ([], ["(", TIME, ")"])
    is_usual = name.partition("_")[0].rstrip("0123456789") in _USUAL_FUNCTIONS and not {"+", "-"} & {*written}
    if written == [TIME] or not (is_lone or (is_usual and name not in scope.states)):
        return
    argument = written[0] if is_lone else " ".join(text[inside[0].offset : inside[-1].offset].split())
    call, product = f"`{name}({argument})`", f"{name}*{argument}" if is_lone else f"{name}*({argument})"
    if name in scope.where or name in scope.states:
        remedy = f"Write {name} alone for its value, or {product} for a product."
    else:
        remedy = f"For a function, define {name} in [where] and write {name} alone. For a product, write *."
    yield Doubt(f"{call} is read as the product {product}", remedy, function.offset, False)


def _last_factor(before: Token, opening: Token, inside: list[Token], text: str, scope: Scope) -> Iterator[Doubt]:
    """Such as the standard error in `0.5 (0.1)`, the label in `I*(a + b)(2)`, or a remark far to the right."""
    is_number = [token.kind for token in inside] == ["number", ")"]
    is_error = is_number and before.kind == "number" and not touches(before, opening, text)
    is_label = is_number and before.kind == ")" and inside[0].text.isdigit() and any(map(str.isalpha, text))
    shown = " ".join(text[opening.offset : inside[-1].offset + 1].split())
    is_far = text[: opening.offset].endswith(("\t", "  ")) and before.text not in FUNCTIONS
    is_remark = is_far and not re.search(r"[+*/^]| -", shown) and not any(x.text in scope.states for x in inside)
    if is_error or is_label or is_remark:
        remedy = "If it is a label or a remark, remove it. For a factor, put * before it."
        yield Doubt(f"`{shown}` is read as a factor", remedy, opening.offset, False)
