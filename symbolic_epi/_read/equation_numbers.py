"""Equation numbers that were typed or pasted with the equations, such as `(1)`, `... (2.1a)` and `[3]`.

The grammar would take most of them for a last factor. They are replaced by spaces, so that places stay true.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from symbolic_epi._read.fields import Field, KeyPath
from symbolic_epi._syntax.parser import FUNCTIONS
from symbolic_epi._syntax.tokens import INVISIBLE, MINUS_SIGNS, PRIMES

STATEMENT = re.compile(r"#[^\n]*|([^\s;#][^\n;#]*)")
BLANK_INVISIBLE = str.maketrans(dict.fromkeys(INVISIBLE, " "))
OPERATORS = "+-*/^·⋅×" + MINUS_SIGNS

_MOST_WARNINGS = 20
_COUNT = r"0?[1-9][0-9]{0,2}"
_WORD = r"(?i:eqn?s?|equation|pers|persamaan)\.? ?"
_NUMBER = (
    rf"(?:(?:[A-Z]\.?|[IVX]{{1,4}}\.)?{_COUNT}(?:[.\-–]{_COUNT}){{0,3}}(?:\.?[A-Za-z])?"
    rf"|[a-hA-H]|[ivx]{{1,4}}|[IVX]{{1,4}})[{PRIMES}]?|\*{{1,3}}"
)
_LABEL = rf"(?P<word>{_WORD})?(?P<opening>[(\[（]) ?(?P<inner>{_WORD})?(?P<number>{_NUMBER}) ?[)\]）]"
_AT_END = re.compile(rf"(?:(?<!\w)|(?=[(\[（])){_LABEL}[.,]?\Z")
_AT_START = re.compile(rf"(?:{_LABEL}[.:]?|(?:{_WORD})?(?:{_NUMBER})[.):])\s++(?=[^=]++=)")
# Matched against the text before the label, reversed.
_LEADER = re.compile(rf"(?:[\s.,…⋯→]|>?[-_·{MINUS_SIGNS}]{{2,}}+|>-)*+")
_FACTOR = re.compile(r"[0-9]+(?:[.\-–][0-9]+)?\.?(?P<letter>[A-Za-z])?|(?P<name>[A-Za-z]\w*)")
_NAME = re.compile(r"[^\W\d]\w*")
_LONGEST_LABEL = 40


class _Candidate(NamedTuple):
    """`leader` is what parts it from the formula. `name` is the one that it would bring as a factor."""

    field: Field
    span: tuple[int, int]
    number: str
    leader: str
    is_formula: bool
    name: str

    @property
    def style(self) -> str:
        return "number" if self.number[0].isdigit() else "letter" if self.number[0].islower() else "capital"


class EquationNumbers:
    """Judged over all the formulas together, as one number makes the next more likely."""

    def __init__(self, fields: Iterable[Field], declared: Iterable[str]) -> None:
        """`declared` are the names that have a definition or a value."""
        self.warnings: list[str] = []
        self._blanks: dict[KeyPath, list[tuple[int, int]]] = defaultdict(list)
        self._names = set(declared)
        candidates = [found for field in fields for text in _texts(field) for found in self._scan(text)]
        new = {candidate.style for candidate in candidates if candidate.name not in self._names}
        numbers = defaultdict(set)
        for candidate in candidates:
            numbers[candidate.style].add(candidate.number)
        for candidate in candidates:
            self._judge(candidate, len(numbers[candidate.style]) > 1, candidate.style in new)

    def removed(self, field: Field) -> Field:
        if not isinstance(field.value, str) or field.path not in self._blanks:
            return field
        characters = list(field.value)
        for start, end in self._blanks[field.path]:
            characters[start:end] = " " * (end - start)
        return replace(field, value="".join(characters))

    def _scan(self, field: Field) -> Iterator[_Candidate]:
        before, depth = "", 0
        for statement in STATEMENT.finditer(str(field.value).translate(BLANK_INVISIBLE)):
            if not (line := (statement[1] or "").rstrip()):
                continue
            start = statement.start()
            if leading := _AT_START.match(line):
                self._blanks[field.path].append((start, start + leading.end()))
                start, line = start + leading.end(), line[leading.end() :]
            depth = depth * ("=" not in line) + line.count("(") - line.count(")")
            candidate = None if depth else _last_label(field, line, start, before)
            if candidate:
                line = line[: candidate.span[0] - start]
                yield candidate
            elif line.endswith(".") and not line.endswith(".."):
                self._blanks[field.path].append((start + len(line) - 1, start + len(line)))
            self._names.update(_NAME.findall(line))
            before = line or before

    def _judge(self, candidate: _Candidate, is_in_series: bool, series_is_new: bool) -> None:
        """A series is new if one of its labels would be a factor that the model has nowhere else."""
        field, span, _, leader, is_formula, name = candidate
        if not is_formula or leader.strip():
            self._blanks[field.path].append(span)
            return
        is_wide = len(leader) > 1 or leader in ("\t", "\n")
        is_numbered = bool(leader) and candidate.style == "number"
        is_new = name not in self._names or (series_is_new and (is_wide or is_numbered))
        if not is_new and not name.islower():  # `mu (I)` and `k (2E)` are products
            return
        # One of these signs is common in a product, two are rare, and three leave no doubt.
        signs = is_wide + is_in_series + is_numbered + is_new
        if signs >= 2:
            self._blanks[field.path].append(span)
        if signs == 2:
            self._warn(candidate, "an equation's number, and left out. For a factor, put * before it")
        elif signs == 1 and name and series_is_new and not is_wide:
            self._warn(candidate, "a factor. If it is an equation's number, remove it")

    def _warn(self, candidate: _Candidate, reading: str) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            place = candidate.field.source.place(candidate.field, candidate.span[0] + len(candidate.leader.strip("\n")))
            self.warnings.append(f"{place}: `({candidate.number})` is read as {reading}.")


def _texts(field: Field) -> Iterator[Field]:
    """The field itself, or what its list or table holds. Anything else is left to be refused where it is read."""
    if isinstance(field.value, str):
        yield field
    elif isinstance(field.value, list) and len(field.path) == 1:
        yield from (text for item in field.items("") for text in _texts(item))
    elif isinstance(field.value, Mapping):
        yield from (item for item in field.table("").values() if isinstance(item.value, str))


def _last_label(field: Field, line: str, start: int, before: str) -> _Candidate | None:
    """What could be a label at the end of this line. `before` is the line above."""
    label = _AT_END.search(line, max(0, len(line) - _LONGEST_LABEL))
    if not label:
        return None
    gap = _LEADER.match(line[: label.start()][::-1])
    assert gap
    end = label.start() - gap.end()
    formula, leader = line[:end] or before, line[end : label.start()] + "\n" * (not end)
    last_word = _NAME.findall(formula[-_LONGEST_LABEL:])[-1:] if formula[-1:].isalpha() else []
    if not formula or formula[-1] in OPERATORS + "=(" or FUNCTIONS.keys() & last_word:
        return None
    if not leader and formula[-1] != ")":  # `p(1)` has an index
        return None
    factor = _FACTOR.fullmatch(label["number"])
    is_formula = bool(factor) and label["opening"] == "(" and not (label["word"] or label["inner"])
    name = (factor["letter"] or factor["name"] or "") if factor else ""
    return _Candidate(field, (start + end, start + len(line)), label["number"], leader, is_formula, name)
