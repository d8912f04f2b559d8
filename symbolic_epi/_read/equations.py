"""The `equations` key: which states there are, and the text of each right-hand side."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from symbolic_epi._read.equation_numbers import BLANK_INVISIBLE, OPERATORS, STATEMENT, EquationNumbers
from symbolic_epi._read.fields import Field, Formula, quoted
from symbolic_epi._syntax.tokens import PRIMES

MAX_STATES = 1000

_FORM = "Write each equation as S' = ... or dS/dt = ..., on a line of its own."
_STATE = rf"([^\W{PRIMES}]+)"
_OF_TIME = r"(?: ?\( ?t ?\))?"
_DERIVATIVE = re.compile(
    rf"{_STATE}{_OF_TIME} ?[{PRIMES}]{_OF_TIME}"
    rf"|d ?{_STATE}{_OF_TIME} ?/ ?d ?t"
    rf"|d ?/ ?dt[ (] ?{_STATE}{_OF_TIME}(?: ?\))?"
)


class Equation(NamedTuple):
    """`head` and `right` are offsets into the field's text. Without them the whole field is the right-hand side."""

    field: Field
    head: int | None = None
    right: tuple[int, int] | None = None

    def formula(self, states: Collection[str]) -> Formula:
        if self.right is None:
            return self.field.formula(states)
        start, end = self.right
        text = str(self.field.value)[start:end]
        return self.field.formula_at(text.lstrip(), end - len(text.lstrip()), states)


def find_equations(field: Field, numbers: EquationNumbers) -> dict[str, Equation]:
    """From text, a table of right-hand sides, or a list of either."""
    found: dict[str, Equation] = {}
    for part in field.items("") if isinstance(field.value, list) else [field]:
        is_table = isinstance(part.value, Mapping)
        for state, equation in _in_table(part, numbers) if is_table else _in_text(numbers.removed(part)):
            if first := found.get(state):
                line = first.field.source.place(first.field, first.head).line
                problem = f"`{state}` has a second equation" + (f"; the first is on line {line}" if line else "")
                raise equation.field.error(problem, "Keep one, or rename one of the states.", equation.head)
            if len(found) == MAX_STATES:
                raise equation.field.error(f"there are more than {MAX_STATES:,} states", "Merge some.", equation.head)
            found[state] = equation
    if not found:
        raise field.error("there are no equations", _FORM)
    return found


def _in_table(table: Field, numbers: EquationNumbers) -> Iterator[tuple[str, Equation]]:
    for key, field in table.table("").items():
        yield field.checked_name(_state(key) or key), Equation(numbers.removed(field))


def _in_text(field: Field) -> Iterator[tuple[str, Equation]]:
    if not isinstance(field.value, str):
        raise field.wrong_type("text", 'equations = """ and then one equation on each line, and a closing """')
    state, head, start, end = "", 0, 0, 0
    open_brackets, unfinished = 0, False
    for statement in STATEMENT.finditer(field.value.translate(BLANK_INVISIBLE)):
        if not (line := (statement[1] or "").rstrip()):
            continue
        left, equals, _ = line.partition("=")
        if equals:
            if state:
                yield state, Equation(field, head, (start, end))
            head, start, open_brackets = statement.start(), statement.start() + len(left) + 1, 0
            state = _left_side(left, field, head)
        elif not state or not (open_brackets > 0 or unfinished or line[0] in OPERATORS):
            # Joined to the line above, it would silently become a factor of the last term.
            remedy = f"{_FORM} A continued line starts with an operator such as + or -, and a comment with #."
            raise field.error("this line is not an equation", remedy, statement.start())
        open_brackets += line.count("(") - line.count(")")
        unfinished = line[-1] in OPERATORS + "="
        end = statement.start() + len(line.removesuffix(","))
    if state:
        yield state, Equation(field, head, (start, end))


def _state(left: str) -> str:
    found = _DERIVATIVE.fullmatch(" ".join(left.split()))
    return found[found.lastindex or 0] if found else ""


def _left_side(left: str, field: Field, offset: int) -> str:
    if state := _state(left):
        return field.checked_name(state, offset)
    left, remedy = left.strip(), _FORM
    if re.search(rf"[{PRIMES}]{{2}}|″|dt(\^?2|²)", left):
        remedy = "Only first derivatives are read: add a state for each higher one."
    elif re.fullmatch(r"\w+\(0\)", left):
        remedy = "Put initial values in the table [initial]."
    elif re.search(r"\w[(\[][1-9][0-9]*[)\]]", left):
        remedy = f"{_FORM} Write an index as y_1."
    elif re.fullmatch(r"\w+(\([\w, ]+\))?", left):
        remedy = f"{_FORM} Put a definition in the table [where], and a number in [values]."
    raise field.error(f"the left side {quoted(left)} is not the derivative of a state", remedy, offset)
