"""Claims about matrices that are named, and about displays that a comment marks."""

import itertools
import re

from symbolic_epi._read.manuscript.equilibria import Equilibria, bare, entries, named_kind
from symbolic_epi._read.manuscript.forms import matrix_rows, matrix_start
from symbolic_epi._read.manuscript.passages import Passage, is_whole_claim
from symbolic_epi._read.manuscript.resolving import Found, Resolver, Unsure, spoken_of
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import whole_symbol
from symbolic_epi._read.manuscript.thresholds import is_special_case
from symbolic_epi._read.manuscript.tokens import Tokens, joined, split, text_at
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Expr, names

_COMMA = re.compile(r",(?![^(\[]{0,200}[)\]])")
# But not J - lambda I.
_JACOBIAN = re.compile(r"J(?:[^-+]*|[^-+(]*\(.*\))|D[fF]\(.*\)")
_ANNOUNCED = re.compile(r"Jacobi(?!.*(infections|transitions)).*(is|given by|becomes|adalah|yaitu)\W*$")
_GENERATION = {"F": "ngm.F", "V": "ngm.V", "V^-1": "ngm.V_inverse", "FV^-1": "ngm.K", "F*V^-1": "ngm.K"}


def _rows(side: Tokens) -> list[list[Tokens]]:
    """With a factor in front of the matrix put into each entry."""
    factor = side[: matrix_start(side)]
    rows = matrix_rows(side[len(factor) :])
    if len(split(factor, "+")) + len(split(factor[1:], "-")) > 2 or text_at(factor, len(factor) - 1) in ("/", "|"):
        return []
    if not factor:
        return rows
    times = side[0].saying("*") if factor[-1].text not in ("*", "-") else []
    opening, closing = side[0].saying("(", ")")
    return [
        [cell if joined(cell) == "0" else [*factor, *times, opening, *cell, closing] for cell in row] for row in rows
    ]


def _written(rows: list[list[Tokens]], statement: Statement, resolver: Resolver, at: str, result: str) -> str:
    def entry(cell: Tokens) -> Expr:
        if result.startswith("ngm."):
            return resolver.at_free_point(cell, statement)
        return resolver.formula(cell, statement, at, has_states="jacobian" in result)

    lines = (", ".join(text(entry(cell)) for cell in row) for row in rows)
    return "[" + ", ".join(f"[{line}]" for line in lines) + "]"


def matrix_claims(statements: list[Statement], resolver: Resolver, points: Equilibria) -> list[Found]:
    claims = []
    for statement in statements:
        sides = statement.equal_sides
        rows = _rows(sides[-1])
        if (
            not rows
            or any(len(row) != len(rows) for row in rows)
            or statement.passage.marked("claim")
            or statement.is_foreign
        ):
            continue
        labels = [re.sub(r"\\(math[a-z]{2,3}?|bm|boldsymbol)(?=[A-Z])", "", bare(side)) for side in sides[:-1]]
        labels = labels or ["J" if _ANNOUNCED.search(statement.lead) and not statement.relations else ""]
        result = next((_GENERATION[label] for label in labels if label in _GENERATION), None)
        if not result and not _JACOBIAN.fullmatch(labels[0]):
            continue
        try:
            if not any(next(resolver.vocabulary.mentioned(cell), None) for row in rows for cell in row):
                raise Unsure("it is a matrix in numbers")
            if is_special_case(statement, statements, resolver):
                raise Unsure("it seems to be about a special case or a part of the model")
            if result in ("ngm.V", "ngm.V_inverse") and all(_is_negative(row[at]) for at, row in enumerate(rows)):
                raise Unsure("it seems to have the opposite sign, as in J = F + V")
            if result:
                that = f"{result} = {_written(rows, statement, resolver, 'dfe', result)}"
            else:
                that = _jacobian(labels[0], rows, statement, resolver, points)
            claims.append(Found(that, statement, statement.start))
        except Unsure as reason:
            statement.why_not.append(str(reason))
    return claims


def _is_negative(cell: Tokens) -> bool:
    return text_at(cell, 0) == "-" and len(split(cell, "+")) == 1


def _jacobian(
    label: str, rows: list[list[Tokens]], statement: Statement, resolver: Resolver, points: Equilibria
) -> str:
    at = _where_taken(label, statement, points)
    if len(rows) not in points.sizes:
        raise Unsure("it does not have one row for each state")
    if points.is_reordered:
        raise Unsure("the text gives the states in another order than their equations")
    if total := resolver.constant_total:
        remedy = f"add % parameters: {total} if it does, or % claim: {at}.jacobian if not"
        raise Unsure(f"it may hold the total `{total}` constant; {remedy}")
    return f"{at}.jacobian = {_written(rows, statement, resolver, at, 'jacobian')}"


def _where_taken(label: str, statement: Statement, points: Equilibria) -> str:
    point = re.sub(r"^.*?J\|?_?|^D[fF]|\|_?", "", label).removeprefix("(").removesuffix(")")
    kinds = points.kinds.get(point) or {named_kind(f"_{point}") or spoken_of(statement)}
    is_general = not point or re.fullmatch(r"[\w,]+,\w+|[xX]", point)
    if len(kinds) == 1 and kinds <= {"dfe", "endemic"} and not (is_general and not spoken_of(statement)):
        return next(iter(kinds))
    raise Unsure("it is not clear where this Jacobian is taken; say so with % claim: dfe.jacobian")


def marked_claims(statements: list[Statement], resolver: Resolver, points: Equilibria) -> list[Found]:
    """`% claim: ngm.F, ngm.V` names the formulas of the next display in order, and `none` passes one over."""
    by_passage: dict[Passage, list[Statement]] = {}
    for statement in statements:
        by_passage.setdefault(statement.passage, []).append(statement)
    claims = []
    for passage, own in by_passage.items():
        marks = [mark for mark in passage.marked("claim") if not is_whole_claim(f":{mark}")]
        results = [re.sub(r"[\\{}$\s]", "", name) for mark in marks for name in _COMMA.split(mark)]
        if len(results) == 1 and results[0].endswith(".eigenvalues"):
            own = [_as_list(own), *own[1:]]
        if len(results) > len(own):
            raise own[0].start.error("the comment names more claims than this display has formulas", "Remove some.")
        for result, statement in zip(results, own, strict=False):
            try:
                made = _marked(result, statement, resolver, points) if result != "none" else []
                claims += [Found(that, statement, statement.start) for that in made]
            except Unsure as reason:
                remedy = "Mend the formula, or remove the comment that marks it."
                raise statement.start.error(f"this cannot be read as `{result}`: {reason}", remedy) from None
    return claims


def _as_list(statements: list[Statement]) -> Statement:
    """`x_1 = a, x_2 = x_3 = b` as the one tuple (a, b, b)."""
    first, items = statements[0], []
    if len(statements) > 1:
        for statement in statements:
            count = max(1, sum(bool(whole_symbol(side)) for side in statement.equal_sides[:-1]))
            items += [*first.start.saying(","), *statement.equal_sides[-1]] * count
            statement.is_read = True
        first.sides, first.relations = [[*first.start.saying("("), *items[1:], *first.start.saying(")")]], []
        first.equal_sides = first.sides
    return first


def _marked(result: str, statement: Statement, resolver: Resolver, points: Equilibria) -> list[str]:
    place = re.match(r"endemic|only\(\w+\)", result)
    at, sides = place[0] if place else "dfe", statement.equal_sides
    side = sides[-2] if "charpoly" in result and len(sides) > 1 and bare(sides[-1]) == "0" else sides[-1]
    if (rows := _rows(side)) and not (result == at and entries(side)):
        return [f"{result} = {_written(rows, statement, resolver, at, result)}"]
    if entries(side) and result == at:
        return points.point_claims(statement, at)
    variables = set(re.findall(r"charpoly\((\w+)\)", result)) - resolver.own
    resolver.own |= variables
    try:
        formulas = [resolver.formula(entry, statement, at) for entry in entries(side) or [side]]
    finally:
        resolver.own -= variables
    if result.endswith(".eigenvalues") and names(*formulas):
        # As a result they are only numbers, so formulas for them are checked as the roots of the polynomial.
        x = next(
            name for count in itertools.count() if (name := "z" * (count + 1)) not in {*resolver.own, *resolver.where}
        )
        return [f"{at}.charpoly({x}) = " + "*".join(f"({x} - ({text(root)}))" for root in formulas)]
    written = ", ".join(map(text, formulas))
    relation = "~" if "." in written and not names(*formulas) else "="
    return [f"{result} {relation} " + (f"[{written}]" if entries(side) else written)]
