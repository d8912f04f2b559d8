"""Trusted LaTeX from a template, with formulas put in its `%s` slots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from symbolic_epi._report.typeset import boxes
from symbolic_epi._report.typeset.boxes import Atom, Box, Joint, Rigid
from symbolic_epi._report.typeset.symbols import from_latex
from symbolic_epi._report.typeset.tokens import OPERATORS, RELATIONS, concatenate, tokenize, ungrouped, units

_SIZES = frozenset(f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("l", "r", ""))
_OPENERS = ("(", "[", r"\{")
_SPACES = (r"\quad", r"\qquad")


@dataclass(frozen=True)
class Fragment:
    """Accepted wherever an expression is."""

    box: Box


def fill(pattern: str, values: Sequence[Box]) -> Fragment:
    tokens = tokenize(pattern.strip())
    slots = [position for position, token in enumerate(tokens) if token == "%s"]
    if len(slots) != len(values):
        raise ValueError(f"tex({pattern!r}) has {len(slots)} slots, but got {len(values)} values")
    fitted = []
    for position, value in zip(slots, values, strict=True):
        before, after = tokens[position - 1] if position else "", "".join(tokens[position + 1 : position + 2])
        fitted.append(_fitted(value, before, after))
    return Fragment(Rigid(_flat(tokens, iter(fitted)), _loose(pattern.strip(), iter(fitted))))


def _fitted(value: Box, before: str, after: str) -> Box:
    """Guard a value that is a script, or that gets one."""
    if before in ("^", "_"):
        return value if len(value.latex) == 1 else Atom(f"{{{value.latex}}}")
    if after not in ("^", "_", "'"):
        return value
    glyph = from_latex(value.latex)
    taken = glyph.sub if after == "_" else glyph.sup
    return boxes.fenced(value) if taken or glyph.is_compound or isinstance(value, boxes.Run) else value


def _flat(tokens: Sequence[str], values: Iterator[Box]) -> str:
    return concatenate(next(values).latex if token == "%s" else token for token in tokens)


def _loose(pattern: str, values: Iterator[Box]) -> Box:
    """The same maths, able to break at its top-level operators and inside its values."""
    terms: list[Box] = []
    joints: list[Joint] = []
    term: list[str] = []
    previous = ""
    for unit in units(pattern):
        awaits_operand = previous in ("", "^", "_", *_OPENERS) or previous in _SIZES
        if not awaits_operand and (joint := _joint(unit)):
            terms.append(_term(term, values))
            joints.append(joint)
            term, previous = [], ""
        elif term or not unit.isspace():
            term.append(unit)
            previous = previous if unit.isspace() else unit
    return boxes.run([*terms, _term(term, values)], joints)


def _joint(unit: str) -> Joint | None:
    if unit in RELATIONS:
        return boxes.relation(unit)
    if unit in OPERATORS:
        return boxes.operator(unit)
    if unit in _SPACES:
        return Joint(f" {unit} ", 0)
    return Joint(f"{unit} ", 1, trail=unit) if unit in (",", ";") else None


def _term(parts: list[str], values: Iterator[Box]) -> Box:
    """A stretch without operators. Its fixed text clings to the boxes that can break."""
    while parts and parts[-1].isspace():
        parts.pop()
    found: list[Box] = []
    prefix = ""
    position = 0
    while position < len(parts):
        is_script = position > 0 and parts[position - 1] in ("^", "_")
        box, length = (None, 1) if is_script else _breakable(parts[position : position + 3], values)
        if box is not None:
            found.append(boxes.affixed(prefix, box))
            prefix = ""
        else:
            text = _flat(tokenize(parts[position]), values)
            closes = is_script or text in ("^", "_", "'", ")", "]", r"\}", r"\bigr", r"\Bigr", r"\biggr", r"\Biggr")
            if found and not prefix and closes:
                found[-1] = boxes.affixed("", found[-1], text)
            else:
                prefix = concatenate((prefix, text))
        position += length
    if not found:
        return Atom(prefix)
    return boxes.affixed("", boxes.separated(found, boxes.BESIDE), prefix)


def _breakable(parts: list[str], values: Iterator[Box]) -> tuple[Box | None, int]:
    """The box that these units begin with, and how many of them it takes."""
    first, *arguments = parts
    grouped = [argument.startswith("{") for argument in arguments]
    if first == "%s":
        return next(values), 1
    if first == r"\frac" and grouped == [True, True]:
        top, bottom = (_loose(ungrouped(argument), values) for argument in arguments)
        return boxes.quotient(top, bottom, top if top.latex == "1" else boxes.fenced(top)), 3
    if first == r"\sqrt" and grouped[:1] == [True]:
        return boxes.radical(_loose(ungrouped(arguments[0]), values)), 2
    tokens = tokenize(first)
    if tokens[0] == r"\left" and len(tokens) > 4 and tokens[1] in _OPENERS:
        return boxes.fenced(_loose("".join(tokens[2:-2]), values), tokens[1], tokens[-1]), 1
    return None, 1
