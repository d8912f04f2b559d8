"""A formula as nested boxes. Each knows its one-line LaTeX, and keeps the parts at which it could break."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symbolic_epi._report.typeset.tokens import concatenate, script


@dataclass(frozen=True, slots=True)
class Joint:
    """What stands between two boxes: `inline` on one line, and otherwise `trail`, a break and `lead`."""

    inline: str
    cost: float
    lead: str = ""
    trail: str = ""


def operator(latex: str, cost: float = 1) -> Joint:
    return Joint(f" {latex} ", cost, lead=latex)


def relation(latex: str) -> Joint:
    return operator(latex, cost=0)


PLUS, MINUS, EQUALS = operator("+"), operator("-"), relation("=")
TIMES = operator(r"\times", cost=3)
DOT = Joint(r" \cdot ", 3, lead=r"\times")
BESIDE = Joint(" ", 3, lead=r"\times")
THIN_SPACE = Joint(r"\,", 3, lead=r"\times")
# MathJax reads a backslash and a space as a macro, and refuses macros in a formula of more than 5 kB.
COMMA = Joint(r",\, ", 0, trail=",")
SEMICOLON = Joint(r";\, ", 0, trail=";")
# The braces keep TeX from spacing it as punctuation.
DECIMAL_COMMA = "{,}"


@dataclass(frozen=True, slots=True)
class Atom:
    latex: str


@dataclass(frozen=True, slots=True)
class Run:
    """Boxes in a row, with one joint fewer than boxes."""

    latex: str
    boxes: tuple[Box, ...]
    joints: tuple[Joint, ...]


@dataclass(frozen=True, slots=True)
class Affixed:
    """A box between things that must stay on its first and last lines."""

    latex: str
    prefix: str
    body: Box
    suffix: str


@dataclass(frozen=True, slots=True)
class Fenced:
    latex: str
    opener: str
    body: Box
    closer: str


@dataclass(frozen=True, slots=True)
class Rigid:
    """Something that cannot break, such as a radical, and an equal form that can."""

    latex: str
    loose: Box


@dataclass(frozen=True, slots=True)
class Quotient:
    """`factor` is the numerator as it would stand in a product."""

    latex: str
    factor: Box
    bottom: Box


@dataclass(frozen=True, slots=True)
class Power:
    """No line can break inside an exponent, so a very long one needs the power written as an `exponential`."""

    latex: str
    base: Box
    superscript: str
    exponential: Box


Box: TypeAlias = Atom | Run | Affixed | Fenced | Rigid | Quotient | Power


def run(boxes: Sequence[Box], joints: Iterable[Joint]) -> Box:
    if len(boxes) == 1:
        return boxes[0]
    between = tuple(joints)
    rest = "".join(joint.inline + box.latex for joint, box in zip(between, boxes[1:], strict=True))
    return Run(boxes[0].latex + rest, tuple(boxes), between)


def list_mark(items: Iterable[str]) -> str:
    """What separates these pieces of LaTeX in a list: a comma, unless one of them has a decimal comma."""
    return ";" if any(DECIMAL_COMMA in item for item in items) else ","


def separated(boxes: Sequence[Box], joint: Joint) -> Box:
    if joint is COMMA and list_mark(box.latex for box in boxes) == ";":
        joint = SEMICOLON
    return run(boxes, [joint] * (len(boxes) - 1)) if boxes else Atom("")


def affixed(prefix: str, body: Box, suffix: str = "") -> Box:
    return Affixed(concatenate((prefix, body.latex, suffix)), prefix, body, suffix) if prefix or suffix else body


def is_tall(latex: str) -> bool:
    return r"\frac" in latex or r"\dfrac" in latex or r"\sum" in latex


def fenced(body: Box, opener: str = "(", closer: str = ")") -> Box:
    if is_tall(body.latex):
        left, right = r"\left", r"\right"
    elif isinstance(body, Run) and any(map(_holds_brackets, body.boxes)):
        left, right = r"\bigl", r"\bigr"
    else:
        left = right = ""
    return Fenced(f"{left}{opener}{body.latex}{right}{closer}", opener, body, closer)


def _holds_brackets(box: Box) -> bool:
    if isinstance(box, Run):
        return any(map(_holds_brackets, box.boxes))
    return _holds_brackets(box.body) if isinstance(box, Affixed) else isinstance(box, Fenced)


def quotient(top: Box, bottom: Box, factor: Box) -> Box:
    return Quotient(rf"\frac{{{top.latex}}}{{{bottom.latex}}}", factor, bottom)


def radical(body: Box, index: str = "2") -> Box:
    command = r"\sqrt" if index == "2" else rf"\sqrt[{{{index}}}]" if "]" in index else rf"\sqrt[{index}]"
    return Rigid(f"{command}{{{body.latex}}}", affixed("", fenced(body, "[", "]"), script("^", f"1/{index}")))
