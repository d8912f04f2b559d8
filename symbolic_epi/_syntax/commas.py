"""Decimal commas: `0,5` is a half wherever the comma cannot mean anything else."""

import re

from symbolic_epi._syntax.tokens import Blame, Token

THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_WITH_COMMA = re.compile(r"[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_ONE_ARGUMENT = ("sqrt", "exp", "log", "ln")


def thousands_problem(written: str) -> tuple[str, str]:
    return (
        f"`{written}` could have a decimal comma or a separator of thousands",
        f"Write {written.replace(',', '.')} with a point, or {written.replace(',', '')} with no separator.",
    )


def with_decimal_points(tokens: list[Token], blame: Blame, has_tuples: bool) -> list[Token]:
    """In a list, or in brackets after a name, a comma stays a separator. With `has_tuples`, it does in any brackets."""
    if all(token.kind != "," for token in tokens):
        return tokens
    found: list[Token] = []
    separating: list[bool] = []
    at = 0
    while at < len(tokens):
        token, end = tokens[at], at + 1
        if token.kind in ("(", "[", "{"):
            is_call = at > 0 and tokens[at - 1].kind == "name" and tokens[at - 1].text not in _ONE_ARGUMENT
            separating.append(has_tuples or is_call or token.kind != "(")
        elif token.kind in (")", "]", "}"):
            del separating[-1:]
        elif not any(separating[-1:]):
            while is_comma_in_number(tokens, end):
                end += 2
        if end > at + 1:
            token = _joined(tokens[at:end], blame)
        found.append(token)
        at = end
    return found


def is_comma_in_number(tokens: list[Token], at: int) -> bool:
    """Whether this token is a comma with a number hard against each side."""
    if not 0 < at < len(tokens) - 1 or [token.kind for token in tokens[at - 1 : at + 2]] != ["number", ",", "number"]:
        return False
    before, comma, after = tokens[at - 1 : at + 2]
    return before.offset + len(before.text) == comma.offset == after.offset - 1


def _joined(parts: list[Token], blame: Blame) -> Token:
    written, offset = "".join(part.text for part in parts), parts[0].offset
    if THOUSANDS.fullmatch(written):
        raise blame(*thousands_problem(written), offset)
    if not _WITH_COMMA.fullmatch(written):
        remedy = "Write decimals with a point (0.5), and no separator between thousands."
        raise blame(f"`{written}` has more than one comma or point", remedy, offset)
    return Token("number", written.replace(",", "."), offset)
