"""Whether a stored file says the same as a new one, apart from what differs between machines."""

import difflib
import json
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import PurePosixPath
from typing import Any

_OPAQUE = (".svg", ".pdf", ".png", ".docx")
_NUMBER = re.compile(
    r"(?<![\d.])(-?(?:10\^\{-?\d{1,4}\}|\d{1,40}(?:(?:\.|\{,\})\d{1,40})?(?:\\times ?10\^\{-?\d{1,4}\}|e-\d{1,4})?))"
)
_EMBEDDED = re.compile(r"(?<=data:)[\w/+.-]+;base64,[\w+/=]+")
_NEGLIGIBLE = 1e-10
_RELATIVE = 1e-9
_FEWEST_DIGITS = 3
_MOST_CHANGES, _MOST_LINES, _WIDTH = 4, 3, 150


def is_opaque(name: str) -> bool:
    """Its bytes depend on fonts and on the releases of other programs."""
    return PurePosixPath(name).suffix in _OPAQUE


def differences(name: str, stored: bytes, fresh: bytes, *, exactly: bool = False) -> list[str]:
    """The lines of a short diff, or none if the files agree. `exactly` allows for no noise in numbers."""
    if is_opaque(name):
        return []
    old, new = _lines(name, stored), _lines(name, fresh)
    if old == new:
        return []
    is_json = name.endswith(".json")
    if is_json and not exactly and _same_document(stored, fresh):
        return []

    def same(before: str, after: str) -> bool:
        return before == after or (not (exactly or is_json) and _same_line(before, after))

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
    return (_EMBEDDED.sub("", text) if name.endswith(".html") else text).rstrip("\n").split("\n")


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
        return math.isclose(old, new, rel_tol=_RELATIVE) or max(abs(old), abs(new)) < _NEGLIGIBLE
    return bool(old == new)


def _same_line(old: str, new: str) -> bool:
    before, after = _NUMBER.split(old), _NUMBER.split(new)
    return before[::2] == after[::2] and all(map(_same_number, before[1::2], after[1::2]))


def _same_number(old: str, new: str) -> bool:
    """Integers may be coefficients, powers or subscripts, and short decimals are mostly the model's own values."""
    if old == new or (old.lstrip("-").isdigit() and new.lstrip("-").isdigit()):
        return old == new
    a, b = _value(old), _value(new)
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
