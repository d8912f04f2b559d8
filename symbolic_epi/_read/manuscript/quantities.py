"""The values that a manuscript states for its parameters."""

import re

from symbolic_epi._errors import InputError
from symbolic_epi._read.manuscript.cues import is_quantity
from symbolic_epi._read.manuscript.definitions import Definition, Definitions
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.tokens import Token, joined
from symbolic_epi._syntax.tree import ZERO, Expr, Neg, names

_DIFFERENCE = re.compile(r"(?<=[\d})])-(?=[-\d.]|\\frac)|\\sim|\\pm")
_COMPLEMENT = re.compile(r"(?<![\d.])1-(?=0|\\frac|\d+/|10\^)")
_REMARK = re.compile(r"[\d.,{}]+[(\[]")
_RANGE_WORD = r"(?:-+|~|±|to|hingga|sampai|s/d)"
_GOES_ON = re.compile(rf"{_RANGE_WORD} ?\d+(?!\d| ?[A-Za-z]+ [A-Za-z])|[eE]-?\d|\\textsuperscript|\\?%|\\cdot|x ?10")
_BARE_NUMBER = re.compile(r"(?:\d|\^|\{\}\^|\\frac)(?:[-\d.,{}*/^]|\\frac)*")
_LINK = re.compile(rf"{_RANGE_WORD}|,?( ?(and|or|dan|atau))?")


def stated_values(definitions: Definitions, statements: list[Statement]) -> dict[str, tuple[Expr, Token]]:
    """The parameters for which the text states exactly one number."""
    found: dict[str, tuple[Expr, Token]] = {}
    for name in definitions.parameters:
        stated = [d for d in definitions.of(name) if _is_number(d, definitions)]
        doubts = {d.statement: why for d in stated if (why := _why_not_one_number(d, statements))}
        numbers = set()
        for formula, statement, _ in stated:
            try:
                numbers.add(definitions.parse(formula, statement))
            except InputError as error:
                doubts.setdefault(statement, error.args[0])
        for statement, why in doubts.items():
            statement.why_not.append(f"this is not taken as the value of `{name}`, as {why}")
        if doubts or len(numbers) != 1 or names(*numbers) or any(d.statement.is_conditional for d in stated):
            continue
        (value,) = numbers
        # A rate of 0 is a special case under discussion, and not the model's value.
        if value != ZERO and not isinstance(value, Neg):
            found[name] = value, stated[0].statement.start
            for definition in stated:
                definition.statement.is_read = True
    return found


def _is_number(definition: Definition, definitions: Definitions) -> bool:
    has_names = next(definitions.vocabulary.mentioned(definition.formula), None)
    return is_quantity(definition.formula) or not (definition.arguments or has_names)


def _why_not_one_number(definition: Definition, statements: list[Statement]) -> str:
    """The reason, or "" if nothing in it or after it says otherwise."""
    formula, statement, _ = definition
    written, passage = joined(formula), statement.passage
    following = statements[statement.position + 1] if statement.position + 1 < len(statements) else None
    if _DIFFERENCE.search(_COMPLEMENT.sub("", written)) or _REMARK.match(written):
        return "it seems to be a range, or a power of ten that lost its raised exponent"
    is_last = following is None or following.passage is not passage
    if is_last and not passage.is_display and _GOES_ON.match(passage.after):
        return "it goes on outside its maths, as a range, an exponent or a percentage"
    is_bare = following and not following.relations and _BARE_NUMBER.fullmatch(joined(following.sides[0][:40]))
    if is_bare and (not is_last or (not passage.is_display and _LINK.fullmatch(passage.after))):
        return "another number follows it, as in a range or a list"
    return ""
