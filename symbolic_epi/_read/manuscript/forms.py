"""Equations in their less usual forms, rewritten as `name = formula`."""

import re
from typing import TypeAlias

from symbolic_epi._read.manuscript.derivatives import differentiated, has_derivative
from symbolic_epi._read.manuscript.layout import COLUMN, RELATIONS, ROW, is_unfinished
from symbolic_epi._read.manuscript.symbols import read_symbol, whole_symbol
from symbolic_epi._read.manuscript.tokens import CLOSING, OPENING, Token, Tokens, inside, joined, split, text_at

Chain: TypeAlias = tuple[list[Tokens], list[str]]
_LONGEST_DERIVATIVE = 30
_LONGEST_DIAGONAL = 50
_ARGUMENTS = re.compile(r"\([^-+()]*\)")


def in_usual_form(tokens: Tokens) -> list[tuple[Token, Chain]]:
    """Each with its first token. An equation of vectors gives one for each row."""
    sides, relations = sides_of(_with_label_apart(tokens))
    if relations == ["="] and (rows := _by_rows(*sides)):
        return [(right[0], ([left, right], ["="])) for left, right in rows]
    if len(parts := _run_together(sides, relations)) > 1:
        return [(left[0], ([left, right], ["="])) for left, right in parts]
    if relations[-1:] == [r"\defined"] and set(relations) <= {"=", r"\defined"} and _ends_in_its_name(sides):
        sides = [sides[-1], *sides[:-1]]
    if relations and re.fullmatch("R[0o]", joined(first := sides[0][:3])):
        sides[0] = [first[0], *first[1].saying("_", "0")]
    return [(tokens[0], (sides, relations))]


def sides_of(tokens: Tokens) -> Chain:
    """The sides, and the relations between them."""
    sides, relations, start, depth = [], [], 0, 0
    for at, token in enumerate(tokens):
        depth += (token.text in OPENING) - (token.text in CLOSING)
        if token.text in RELATIONS and depth <= 0:
            sides.append(tokens[start:at])
            relations.append(token.text)
            start = at + 1
    return [*sides, tokens[start:]], relations


def matrix_rows(side: Tokens) -> list[list[Tokens]]:
    at = next((at for at in (1, 4, 7) if joined(side[:at]) in ("diag", r"\diag", r"\mathrm{diag}")), 0)
    if at and 1 < len(cells := split(inside(side[at:], "(", "[", r"\{") or (), ",")) <= _LONGEST_DIAGONAL:
        zero = side[0].saying("0")
        return [[cell if i == j else zero for j in range(len(cells))] for i, cell in enumerate(cells)]
    body = inside(inside(side, "(", "[") or side, r"\matrix")
    return [split(row, COLUMN) for row in split(body or (), ROW) if row]


def column(side: Tokens) -> list[Tokens]:
    rows = matrix_rows(side)
    return [row[0] for row in rows] if all(len(row) == 1 for row in rows) else []


def matrix_start(side: Tokens) -> int:
    """Where the first matrix begins, with its bracket; 0 if there is none."""
    at = next((at for at, token in enumerate(side) if token.text == r"\matrix"), 0)
    return at - (text_at(side, at - 1) in ("(", "["))


def _by_rows(left: Tokens, right: Tokens) -> list[tuple[Tokens, Tokens]]:
    operator, rights = left[: matrix_start(left)], column(right)
    lefts = column(left[len(operator) :])
    is_derivative = re.search(r"dt|\\dot|'", joined(left))
    if not is_derivative or len(lefts) != len(rights):
        return []
    return [([*operator, *state], rate) for state, rate in zip(lefts, rights, strict=True)]


def _run_together(sides: list[Tokens], relations: list[str]) -> list[tuple[Tokens, Tokens]]:
    """Equations with nothing but a space between them, which is not the chain `s' = 1/N S' = ...`."""
    if len(sides) < 3 or set(relations) != {"="} or not (state := differentiated(sides[0])):
        return []
    lefts, rights = [sides[0]], []
    for side in sides[1:-1]:
        starts = range(max(1, len(side) - _LONGEST_DERIVATIVE), len(side))
        at = next(
            (at for at in starts if (side[at].spaced or side[at].text[0] == "\\") and differentiated(side[at:])), 0
        )
        if not at or has_derivative(side[:at]) or is_unfinished(side[:at]):
            return []
        rights.append(side[:at])
        lefts.append(side[at:])
    is_rate = rights[0][0].text == "-" and any(token.text == state.base for token in rights[0])
    has_sum = any(len(split(right[1:], sign)) > 1 for right in rights for sign in "+-")
    return list(zip(lefts, [*rights, sides[-1]], strict=True)) if has_sum or is_rate else []


def _with_label_apart(tokens: Tokens) -> Tokens:
    """A point written as `E_0(a, b)` is `E_0 = (a, b)`."""
    found = read_symbol(tokens, 0) if tokens[0].text in ("E", "P") else None
    if found and (end := found[1]) > 1 and len(split(inside(tokens[end:], "(") or (), ",")) > 1:
        return [*tokens[:end], *tokens[end].saying("="), *tokens[end:]]
    return tokens


def _ends_in_its_name(sides: list[Tokens]) -> bool:
    """As in `formula =: name`."""
    found = read_symbol(sides[0], 0, len(sides[0]))
    is_named = found and (found[1] == len(sides[0]) or _ARGUMENTS.fullmatch(joined(sides[0][found[1] :])))
    return bool(whole_symbol(sides[-1])) and not is_named and not re.search(r"dt|\\dot|'", joined(sides[0]))
