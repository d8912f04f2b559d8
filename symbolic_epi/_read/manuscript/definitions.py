"""What the text says of the names in the system: definitions, functions, totals and values."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from symbolic_epi._errors import InputError
from symbolic_epi._read.manuscript.formulas import Context, parse
from symbolic_epi._read.manuscript.sampling import agree
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import Symbol, Vocabulary, whole_symbol
from symbolic_epi._read.manuscript.system import Group
from symbolic_epi._read.manuscript.tokens import Token, Tokens, inside, joined, split
from symbolic_epi._syntax.parser import DELAY_REMEDY
from symbolic_epi._syntax.tree import ZERO, Expr, Neg, Sym, add, names, negate, reachable, substitute, walk

MAX_NODES = 20_000
MAX_CALLS = 2_000
_MAX_CALL_DEPTH = 5
_DEFINING = re.compile(r"\b(where|with|let|here|defin\w+|denot\w+|given by|dengan|dimana|di mana)\b", re.IGNORECASE)
_RESULT = re.compile(r"reproducti|equilibri|steady|bifurcat|critical|kesetimbangan|reproduksi", re.IGNORECASE)
_SKIP = "Put the comment % read: skip above the one that is not meant."


class Definition(NamedTuple):
    formula: Tokens
    statement: Statement
    arguments: tuple[str, ...] = ()


class Total(NamedTuple):
    states: tuple[str, ...]
    size: Expr
    statement: Statement


def is_too_large(expr: Expr) -> bool:
    return any(count > MAX_NODES for count, _ in enumerate(walk(expr)))


class Definitions:
    """Reads the system's right sides, and then as much of the text as they need."""

    def __init__(self, statements: list[Statement], system: Group, declared: set[str], constants: set[str]) -> None:
        self.vocabulary = Vocabulary(declared)
        for equation in system:
            self.vocabulary.add_state(equation.state)
        self.context = Context(self.vocabulary, self._call)
        self.where: dict[str, Expr] = {}
        self.origins: dict[str, Token] = {}
        self.totals: list[Total] = []
        self.written: list[tuple[Symbol, Definition]] = []
        self._statements, self._constants = statements, constants
        self._first, self._last = system[0].statement, system[-1].statement
        self._depth = self._calls = 0
        for statement in statements:
            self._index(statement)
        self.equations = {self.vocabulary.name(e.state): self.parse(e.right, e.statement) for e in system}
        for equation in system:
            equation.statement.is_read = len(equation.statement.sides) == 2
        self._define_all()
        self._read_totals()
        self._define_all()

    def parse(self, tokens: Tokens, statement: Statement) -> Expr:
        return parse(tokens, self.context, statement.start)

    @property
    def parameters(self) -> list[str]:
        used = reachable(self.equations.values(), self.where)
        return [name for name in used if name not in self.equations and name not in self.where]

    def of(self, name: str) -> list[Definition]:
        return [definition for symbol, definition in self.written if self.vocabulary.name(symbol) == name]

    def _index(self, statement: Statement) -> None:
        """In `a = b = formula`, both a and b are defined."""
        sides = statement.equal_sides
        heads: list[tuple[Symbol, tuple[str, ...]]] = []
        while len(heads) < len(sides) - 1 and (head := self._head(sides[len(heads)], not heads)):
            heads.append(head)
        for symbol, arguments in heads:
            self.written.append((symbol, Definition(sides[len(heads)], statement, arguments)))

    def _head(self, tokens: Tokens, may_be_call: bool) -> tuple[Symbol, tuple[str, ...]] | None:
        found = self.vocabulary.read(tokens, 0)
        if not found or found[0].dots or not (symbol := found[0].labelled()):
            return None
        if joined(found[0].exponent).isdigit():
            return None
        if joined(rest := tokens[found[1] :]) in ("", "(t)"):
            return symbol, ()
        arguments = [whole_symbol(part) for part in split(inside(rest, "(") or (), ",")]
        plain = tuple(self.vocabulary.name(a) for a in arguments if a and not a.exponent and a.name != "t")
        is_call = len(plain) == len([a for a in arguments if not a or a.name != "t"]) > 0
        return (symbol, plain) if is_call and may_be_call and symbol.name not in self.vocabulary.states else None

    def _call(self, name: str, token: Token, arguments: Callable[[], list[Expr]]) -> Expr | None:
        found = [d for d in self.of(name) if d.arguments]
        if self.context.is_model:
            found = [d for d in found if self._is_near(d.statement)] or found
        if not found:
            return None
        self._calls += 1
        if self._depth > _MAX_CALL_DEPTH or self._calls > MAX_CALLS:
            raise token.error(f"the function `{name}` is nested too deeply", "Write out its formula.")
        given = [argument for argument in arguments() if argument != Sym("t")]
        self._depth += 1
        try:
            values = []
            for formula, statement, formal in found:
                if len(formal) != len(given):
                    raise token.error(f"`{name}` has other arguments at {statement.start.line}", "Make them agree.")
                values.append(substitute(self.parse(formula, statement), dict(zip(formal, given, strict=True))))
                if is_too_large(values[-1]):
                    raise token.error(f"the function `{name}` is too large", "Name its parts.")
                if not agree(values[0], values[-1], {}):
                    raise statement.start.error(f"`{name}` is also defined at {found[0].statement.start.line}", _SKIP)
                statement.is_read = True
        finally:
            self._depth -= 1
        if self.context.is_model:
            call = f"{name}({', '.join(found[0].arguments)})"
            self.context.notes.setdefault(
                f"the function {call} is written out in the equations", found[0].statement.start
            )
        return values[0]

    def _is_near(self, statement: Statement) -> bool:
        """Whether it is part of setting the model up, and not of its analysis."""
        if statement.position < self._first.position:
            return statement.passage.section >= self._first.passage.section - 1
        between = {s.passage for s in self._statements[self._last.position + 1 : statement.position + 1]}
        is_past = any(_RESULT.search(passage.prose) for passage in between - {self._last.passage})
        return statement.passage.section <= self._last.passage.section and not is_past

    def _define_all(self) -> None:
        seen = set(self._constants)
        while todo := [name for name in self.parameters if name not in seen]:
            seen.update(todo)
            for name in todo:
                self._define(name)

    def _define(self, name: str) -> None:
        found = [d for d in self.of(name) if self._names(d.formula) - {name}]
        chosen = [d for d in found if "definition" in d.statement.passage.marked("read")]
        plain = [d for d in found if not d.statement.is_conditional or self.summands(d.formula)]
        chosen = chosen or [d for d in plain if self._is_near(d.statement)]
        chosen = chosen or [d for d in plain if self._is_plainly_a_definition(d)]
        for definition in found:
            if definition not in chosen:
                remedy = "to use it, put % read: definition above it"
                definition.statement.why_not.append(f"this is not taken as the definition of `{name}`; {remedy}")
        for formula, statement, _ in chosen:
            value = self.parse(formula, statement)
            if not agree(self.where.setdefault(name, value), value, {}):
                raise statement.start.error(f"`{name}` is defined otherwise at {self.origins[name].line}", _SKIP)
            self.origins.setdefault(name, statement.start)
            statement.is_read = True

    def _names(self, tokens: Tokens) -> set[str]:
        return {name for name, _ in self.vocabulary.mentioned(tokens)}

    def _is_plainly_a_definition(self, definition: Definition) -> bool:
        formula, statement, _ = definition
        is_announced = _DEFINING.search(statement.lead) or statement.relations[0] == r"\defined"
        return bool(self.summands(formula) or (is_announced and self._names(formula) & self.equations.keys()))

    def summands(self, tokens: Tokens, strangers: int = 0) -> list[str]:
        """The states of a plain sum of states."""
        symbols = [(symbol := whole_symbol(term)) and symbol.labelled() for term in split(tokens, "+")]
        found = [self.vocabulary.name(symbol) for symbol in symbols if symbol and not symbol.dots]
        is_sum = len(set(found)) == len(symbols) > 1 and len(set(found) - self.equations.keys()) <= strangers
        return found if is_sum else []

    def _read_totals(self) -> None:
        for statement in self._statements:
            sides = statement.equal_sides
            at = next((at for at, side in enumerate(sides[:-1]) if self.summands(side, 1)), None)
            if at is not None:
                with suppress(InputError):
                    self._read_total(self.summands(sides[at], 1), self.parse(sides[at + 1], statement), statement)

    def _read_total(self, summands: list[str], size: Expr, statement: Statement) -> None:
        if set(reachable([size], self.where)) & self.equations.keys():
            statement.is_read |= agree(size, add(*map(Sym, summands)), self.where)
            return
        if strangers := [name for name in summands if name not in self.equations]:
            if strangers[0] in self.parameters and strangers[0] not in self._constants and self._is_near(statement):
                self.where[strangers[0]] = add(size, *(negate(Sym(x)) for x in summands if x in self.equations))
                self.origins[strangers[0]], statement.is_read = statement.start, True
            return
        change = add(*(self.equations[state] for state in summands))
        on_total = self.where | {summands[0]: add(size, *(negate(Sym(state)) for state in summands[1:]))}
        if agree(add(change, size), size, on_total):
            if all(set(total.states) != set(summands) for total in self.totals):
                self.totals.append(Total(tuple(summands), size, statement))
            statement.is_read = True
        elif isinstance(size, Sym) and size.name not in {*self._constants, *self.where}:
            self.where[size.name], self.origins[size.name] = add(*map(Sym, summands)), statement.start
            statement.is_read = True
        else:
            statement.why_not.append("the equations do not conserve this total, so it is not used")

    def values(self) -> dict[str, tuple[Expr, Token]]:
        """The parameters for which the text states exactly one number."""
        found: dict[str, tuple[Expr, Token]] = {}
        for name in self.parameters:
            stated = [d for d in self.of(name) if not d.arguments and not self._names(d.formula)]
            with suppress(InputError):
                numbers = {self.parse(d.formula, d.statement) for d in stated}
                if len(numbers) == 1 and not any(d.statement.is_conditional for d in stated):
                    (value,) = numbers
                    # A rate of 0 is a special case under discussion, and not the model's value.
                    if value != ZERO and not isinstance(value, Neg):
                        found[name] = value, stated[0].statement.start
                        for definition in stated:
                            definition.statement.is_read = True
        return found

    def note_missed_definitions(self) -> None:
        """Parameters that the text may define backwards, or outside maths."""
        parameters = set(self.parameters) - self._constants
        for statement in self._statements:
            passage, last = statement.passage, whole_symbol(statement.sides[-1])
            found = re.findall(r"(?<![\w\\])(\w+)(?:\(t\))? ?= ?[A-Za-z]", f"{passage.prose} {passage.after}")
            if last and not statement.is_read:
                is_backwards = len(statement.equal_sides) > 1 and self._names(statement.sides[0]) & {*self.equations}
                found += [last.name] if passage.after.startswith("=") or is_backwards else []
            for name in sorted(parameters.intersection(found)):
                note = f"`{name}` is read as a parameter; if the text near here defines it, write ${name} = ...$"
                self.context.notes.setdefault(note, statement.start)

    def refuse_doubts(self) -> None:
        """Functions of time with no formula, and superscripts that may be powers after all."""
        parameters = self.parameters
        constant = self._constants | {name for total in self.totals for name in names(total.size)}
        for name in parameters:
            if name in self.context.of_time and name not in constant:
                problem = f"`{name}` is a function of time, such as a control or stochastic noise, with no formula"
                remedy = f"Define it in the states, or hold it constant with the comment % parameters: {name}"
                raise self.context.of_time[name].error(problem, remedy)
            if name.endswith("_tau") and name.removesuffix("_tau") in self.equations and name not in constant:
                remedy = f"{DELAY_REMEDY} If it is a constant, add the comment % parameters: {name}"
                raise self._first.start.error(f"`{name}` seems to be a state with a delay", remedy)
            if name.endswith("_t") and name[0] in "BW" and "d" in parameters:
                raise self._first.start.error(f"`d{name}` is a stochastic term", "Leave out the noise.")
            if name in self.context.labels:
                base, label, token = self.context.labels[name]
                remedy = f"For a label, add the comment % names: {name}. For a power, put the base in brackets."
                if label in parameters or label in self.context.exponents:
                    raise token.error(f"the superscript in `{base}^{label}` could be a power or a label", remedy)
                self.context.notes[f"`{base}^{label}` is read as the name `{name}`, and not as a power"] = token
