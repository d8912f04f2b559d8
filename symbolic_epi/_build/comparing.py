"""Whether a stored file says the same as a new one, apart from what differs between machines."""

import difflib
import json
import math
import re
from collections.abc import Collection, Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePosixPath
from typing import Any

from symbolic_epi._model import ModelData
from symbolic_epi._syntax.tree import Num, walk

_OPAQUE = (".svg", ".pdf", ".png", ".docx")
_NUMBER = re.compile(
    r"(?<![\d.])(-?(?:10\^\{-?\d{1,4}\}|\d{1,40}(?:(?:\.|\{,\})\d{1,40})?(?:\\times ?10\^\{-?\d{1,4}\}|e-\d{1,4})?))"
)
# What stands on either side of a number that is part of a formula: a power, a numerator, a coefficient.
_OPENS_FORMULA = re.compile(r"(?:[\^_]|frac|sqrt)\{?$")
_FACTOR = re.compile(r"\s*(?:[A-Za-z(]|\\(?![lg]e\b|q?quad|text)[A-Za-z])")
_MATHML = re.compile(r'(data-latex="([^"]*)">(?:<div class="scroll">)?)((?:<math\b.*?</math>|<wbr>)+)', re.DOTALL)
_HAS_DECIMAL = re.compile(r"\d(?:\.|\{,\})\d|10\^")
# A font, or a figure with its width.
_EMBEDDED = re.compile(r'(?<=data:)[\w/+.-]+;base64,[\w+/=]+(?:" style="width: [\d.]+em)?')
_NEGLIGIBLE = 1e-10
_RELATIVE = 1e-9
_FEWEST_DIGITS = 3
_MOST_CHANGES, _MOST_LINES, _WIDTH = 4, 3, 150


def is_opaque(name: str) -> bool:
    """Its bytes depend on fonts and on the releases of other programs."""
    return PurePosixPath(name).suffix in _OPAQUE


def stated_numbers(model: ModelData) -> set[Fraction]:
    tables = (model.equations, model.where, model.values, model.initial, *model.scenarios.values())
    nodes = (node for table in tables for formula in table.values() for node in walk(formula))
    return {node.value for node in nodes if isinstance(node, Num)}


def differences(
    name: str, stored: bytes, fresh: bytes, *, exactly: bool = False, stated: Collection[Fraction] = ()
) -> list[str]:
    """The lines of a short diff, or none if the files agree.

    `exactly` allows for no noise in any number, and none is ever allowed in those that the model has `stated`.
    """
    if is_opaque(name):
        return []
    old, new = _lines(name, stored), _lines(name, fresh)
    if old == new:
        return []
    is_json = name.endswith(".json")
    if is_json and not exactly and _same_document(stored, fresh):
        return []

    def same(before: str, after: str) -> bool:
        return before == after or (not (exactly or is_json) and _same_line(before, after, stated))

    changes = []
    if len(old) == len(new):
        # Line by line, as a table full of noise would give difflib nothing to align.
        changes = [(at, [a], [b]) for at, (a, b) in enumerate(zip(old, new, strict=True)) if not same(a, b)]
        if not changes:
            return []
    if not 0 < len(changes) <= _MOST_CHANGES:
        blocks = [(i, old[i:j], new[k:l]) for _, i, j, k, l in difflib.SequenceMatcher(None, old, new).get_opcodes()]
        changes = [(at, a, b) for at, a, b in blocks if len(a) != len(b) or not all(map(same, a, b))]
    shown = [line for change in changes[:_MOST_CHANGES] for line in _shown(*change)]
    return shown + [f"and {len(changes) - _MOST_CHANGES} more"] * (len(changes) > _MOST_CHANGES)


def _lines(name: str, content: bytes) -> list[str]:
    text = content.decode(errors="replace").replace("\r\n", "\n")
    if name.endswith(".html"):
        text = _MATHML.sub(_without_markup, _EMBEDDED.sub("", text))
    return text.rstrip("\n").split("\n")


def _without_markup(formula: re.Match[str]) -> str:
    """MathML's tags depend on a library's release, and split a decimal, which is compared in the LaTeX beside it."""
    return formula[1] + ("" if _HAS_DECIMAL.search(formula[2]) else re.sub(r"<[^>]*>", "", formula[3]))


def _same_document(stored: bytes, fresh: bytes) -> bool:
    try:
        return _same_value(json.loads(stored), json.loads(fresh))
    except (ValueError, RecursionError):
        return False


def _same_value(old: Any, new: Any) -> bool:
    """Formulas are strings, and must be equal."""
    if type(old) is not type(new):
        return False
    if isinstance(old, dict):
        return old.keys() == new.keys() and all(_same_value(old[key], new[key]) for key in old)
    if isinstance(old, list):
        return len(old) == len(new) and all(map(_same_value, old, new))
    if isinstance(old, float):
        return math.isclose(old, new, rel_tol=_RELATIVE)
    return bool(old == new)


def _same_line(old: str, new: str, stated: Collection[Fraction]) -> bool:
    before, after = _NUMBER.split(old), _NUMBER.split(new)
    return before[::2] == after[::2] and all(
        a == b or (not (_OPENS_FORMULA.search(left[-5:]) or _FACTOR.match(right)) and _is_noise(a, b, stated))
        for left, a, b, right in zip(after[:-1:2], before[1::2], after[1::2], after[2::2], strict=True)
    )


def _is_noise(old: str, new: str, stated: Collection[Fraction]) -> bool:
    """Whether rounding could explain it. Integers and short decimals are taken to be exact."""
    a, b = _value(old), _value(new)
    if (old.lstrip("-").isdigit() and new.lstrip("-").isdigit()) or (b and Fraction(abs(b)) in stated):
        return False
    if max(abs(a), abs(b)) < _NEGLIGIBLE:
        return True
    # Trailing zeros may have been dropped from one of them.
    finer = min(a.as_tuple(), b.as_tuple(), key=lambda number: int(number.exponent))
    fewest = _FEWEST_DIGITS - any(mark in old + new for mark in "^e")
    return len(finer.digits) >= fewest and abs(a - b) <= Decimal(1).scaleb(int(finer.exponent))


def _value(written: str) -> Decimal:
    plain = re.sub(r"\\times ?10\^\{", "e", written.replace("{,}", "."))
    return Decimal(plain.replace("10^{", "1e").rstrip("}"))


def _shown(at: int, old: list[str], new: list[str]) -> Iterator[str]:
    """A long line is cut to where it begins to differ."""
    pairs = zip(*old[:1] or [""], *new[:1] or [""], strict=False)
    common = next((place for place, (a, b) in enumerate(pairs) if a != b), min(map(len, old[:1] + new[:1])))
    yield f"line {at + 1}:"
    for sign, lines in (("-", old), ("+", new)):
        for count, line in enumerate(lines[:_MOST_LINES]):
            start = common - 40 if old and new and not count and common > _WIDTH - 40 else 0
            part = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line[start : start + _WIDTH])
            yield f"{sign} {'...' * bool(start)}{part}{'...' * (len(line) > start + _WIDTH)}"
        if len(lines) > _MOST_LINES:
            yield f"{sign} ... {len(lines)} lines in all"
