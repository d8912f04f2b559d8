"""What the text says of the names in the system: definitions, functions and totals."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from symbolic_epi._errors import InputError
from symbolic_epi._read.manuscript.cues import Cues, is_quantity
from symbolic_epi._read.manuscript.formulas import Context, parse
from symbolic_epi._read.manuscript.layout import is_unfinished
from symbolic_epi._read.manuscript.links import Group
from symbolic_epi._read.manuscript.sampling import agree
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import Symbol, Vocabulary, glued, is_letter, read_symbol, whole_symbol
from symbolic_epi._read.manuscript.tokens import Token, Tokens, inside, joined, split, text_at
from symbolic_epi._syntax.parser import DELAY_REMEDY
from symbolic_epi._syntax.tokens import GREEK
from symbolic_epi._syntax.tree import ZERO, Expr, Sym, add, names, negate, reachable, substitute, walk

MAX_NODES = 20_000
MAX_CALLS = 2_000
_MAX_CALL_DEPTH = 5
_MOST_DEFINITIONS = 100
_INDICES = "ijknx"
_COORDINATE = re.compile(r"(star|0|bar|hat|tilde)$")
_FUNCTION = re.compile(r"(is|are|adalah|merupakan) (\S+ ){0,4}(functions?|fungsi)\b")
_TOTAL = re.compile(r"sum of|total (\w+ )?(population|number)|(total|jumlah) populasi")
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


def _typed_names(system: Group, vocabulary: Vocabulary) -> dict[str, Token]:
    """Names that were typed as in plain text: `beta` with no backslash, or `Nh` beside the state `Sh`."""
    endings = {state.base[1:] for state in vocabulary.states.values() if state.base[1:].islower()}
    found: dict[str, Token] = {}
    for right in (equation.right for equation in system):
        for at, token in enumerate(right):
            if (word := glued(right, at)) and (token.spaced or not at or not is_letter(right[at - 1].text)):
                found.setdefault(word, token)
    spelled = [word for word in found if word in GREEK.values()]
    typed = [word for word in found if word[0].isupper() and word[1:] in endings]
    typed += spelled if any(len(word) > 3 for word in spelled) else []
    return {word: found[word] for word in typed if word not in vocabulary.known}


def _declare_labels(statements: list[Statement], vocabulary: Vocabulary) -> None:
    """Beside R_0^1, R_0^2 is a second strain's number and no square."""
    heads = [symbol for s in statements if s.relations and (symbol := whole_symbol(s.sides[0])) and symbol.base == "R"]
    labelled = {symbol.name for symbol in heads if joined(symbol.exponent) == "1"}
    for symbol in heads:
        if symbol.name in labelled and (whole := symbol.labelled()):
            vocabulary.declare(whole.name)


class Definitions:
    """Reads the system's right sides, and then as much of the text as they need."""

    def __init__(self, statements: list[Statement], system: Group, declared: set[str], constants: set[str]) -> None:
        self.vocabulary = Vocabulary(declared)
        for equation in system:
            self.vocabulary.add_state(equation.state)
        typed = _typed_names(system, self.vocabulary)
        for name in typed:
            self.vocabulary.declare(name)
        self.context = Context(self.vocabulary, self._call)
        self.context.notes |= {f"`{name}` is read as one name": token for name, token in typed.items()}
        self.where: dict[str, Expr] = {}
        self.origins: dict[str, Token] = {}
        self.totals: list[Total] = []
        self._written: dict[str, list[tuple[Symbol, Definition]]] = {}
        self._statements, self._constants = statements, constants
        self.first, self._cues = system[0].statement, Cues(statements, system)
        self.width = sum(e.statement.start.line == self.first.start.line for e in system)
        self._depth = self._calls = self._totals_tried = 0
        _declare_labels(statements, self.vocabulary)
        for statement in statements:
            self._index(statement)
        self.equations = {self.vocabulary.name(e.state): self.parse(e.right, e.statement) for e in system}
        for equation in system:
            equation.statement.is_read = len(equation.statement.sides) == 2
        self._named = {*self.equations, *names(*self.equations.values())}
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
        written = self._written.get(name) or self._written.get(name.rpartition("_")[0], [])
        return [definition for symbol, definition in written if self.vocabulary.name(symbol) == name]

    def _index(self, statement: Statement) -> None:
        """In `a = b = formula`, both a and b are defined."""
        sides = statement.equal_sides
        lists = [split(inside(side, "(") or (), ",") for side in sides[:2]]
        if len(sides) == 2 and len(lists[0]) == len(lists[1]) > 1:
            for left, right in zip(*lists, strict=True):
                if (head := self._head(left, False)) and right and not _COORDINATE.search(head[0].name):
                    self._index_chain([left, right], statement)
        self._index_chain(sides, statement)

    def _index_chain(self, sides: list[Tokens], statement: Statement) -> None:
        heads: list[tuple[Symbol, tuple[str, ...]]] = []
        for side in sides[:-1]:
            if not (head := self._head(side, not heads or text_at(side, 0) == text_at(sides[0], 0))):
                break
            heads.append(head)
        for symbol, arguments in heads:
            if len(written := self._written.setdefault(symbol.name, [])) < _MOST_DEFINITIONS:
                written.append((symbol, Definition(sides[len(heads)], statement, arguments)))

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

    def _call(self, name: str, token: Token, arguments: Callable[[], list[Expr]], is_sum: bool) -> Expr | None:
        found = [d for d in self.of(name) if d.arguments]
        near = [d for d in found if self._cues.is_near(d.statement)]
        # A function of the analysis, such as g(x) = x - ln x, does not make a call of the model's g(1 - p).
        if is_sum and (self.context.is_model or name in self._named):
            found = near
        elif self.context.is_model:
            found = near or found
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

    def _define_all(self) -> None:
        seen = set(self._constants)
        while todo := [name for name in self.parameters if name not in seen]:
            seen.update(todo)
            for name in todo:
                self._define(name)

    def _define(self, name: str) -> None:
        found = [d for d in self.of(name) if self._is_formula(d, name)]
        chosen = [d for d in found if "definition" in d.statement.passage.marked("read")]
        if not chosen:
            meant = [d for d in found if self._is_meant(d)]
            meant = [d for d in meant if self.summands(d.formula)] or meant
            chosen = [d for d in meant if self._cues.is_near(d.statement)] or meant
        for definition in found:
            if definition not in chosen:
                remedy = "to use it, put % read: definition above it"
                definition.statement.why_not.append(f"this is not taken as the definition of `{name}`; {remedy}")
        values = [(self.parse(formula, statement), statement) for formula, statement, _ in chosen]
        for definition in chosen:
            self._refuse_run_together(definition)
        for value, statement in values or self._instances(name):
            if not agree(self.where.setdefault(name, value), value, {}):
                raise statement.start.error(f"`{name}` is defined otherwise at {self.origins[name].line}", _SKIP)
            self.origins.setdefault(name, statement.start)
            statement.is_read = True

    def _refuse_run_together(self, definition: Definition) -> None:
        """`k = a + b m = c` is not a chain, if the system has m."""
        formula, statement, _ = definition
        if formula is statement.equal_sides[-1] or not (last := list(self.vocabulary.mentioned(formula))):
            return
        name, token = last[-1]
        at = formula.index(token)
        is_apart = at and token.spaced and whole_symbol(formula[at:]) and not is_unfinished(formula[:at])
        if is_apart and name in self._named - self.equations.keys() and self._names(statement.equal_sides[-1]):
            raise token.error("two definitions seem to run together here", "Part them with a comma.")

    def _instances(self, name: str) -> list[tuple[Expr, Statement]]:
        """What `\\lambda_i = \\beta_i I_i` says of `\\lambda_1`."""
        base, _, label = name.rpartition("_")
        found = []
        for index in (index for index in _INDICES if base and f"{base}_{index}" not in self._named):
            for formula, statement, _ in (d for d in self.of(f"{base}_{index}") if self._is_formula(d, name)):
                if self._cues.is_near(statement) and not statement.is_supposed:
                    value = self.parse(formula, statement)
                    indexed = [x for x in names(value) if index in x.partition("_")[2] and x not in self._named]
                    if any(not x.endswith(f"_{index}") for x in indexed):
                        raise statement.start.error(f"this definition has an index `{index}`", "Write out each case.")
                    found.append((substitute(value, {x: Sym(x[:-1] + label) for x in indexed}), statement))
        return found

    def _names(self, tokens: Tokens) -> set[str]:
        return {name for name, _ in self.vocabulary.mentioned(tokens)}

    def _is_formula(self, definition: Definition, name: str) -> bool:
        """And not a number with its unit, or a function of some other variable."""
        is_of_states = all(x in self._named or x == "N" for x in definition.arguments)
        return is_of_states and not is_quantity(definition.formula) and bool(self._names(definition.formula) - {name})

    def _is_meant(self, definition: Definition) -> bool:
        """Whether it sets the model up, and is neither supposed nor deduced."""
        formula, statement, _ = definition
        cues, used = self._cues, self._names(formula)
        is_near, is_announced = cues.is_near(statement), cues.is_announced(statement)
        if self.summands(formula):
            return is_near or not cues.is_about_a_function(statement)
        has_states = not used.isdisjoint(self.equations)
        if statement.is_supposed or (statement.is_conditional and not has_states):
            return False
        # What is deduced from the equations has only their names in it.
        is_new = has_states and any(not _COORDINATE.search(x) for x in used - self._named)
        if is_near:
            return is_announced or is_new or not cues.is_deduced(statement)
        if has_states:
            return is_announced and not cues.is_about_results(statement) and (is_new or used <= self.equations.keys())
        is_outflow = len(terms := split(formula, "+")) > 1 and all(map(whole_symbol, terms))
        return is_announced and is_outflow and not any(map(_COORDINATE.search, used - self._named))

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
            sizes = sides[at + 1 : at + 3] if at is not None else sides[:1]
            # `N = S + I` states a total too, once the user has called N a parameter.
            if at is None and len(sides) == 2 and self._names(sides[0]) & self._constants and self.summands(sides[1]):
                at = 1
            if at is not None and not statement.is_supposed:
                with suppress(InputError):
                    summands, parsed = self.summands(sides[at], 1), [self.parse(sizes[0], statement)]
                    # In `S + I = N = 1`, equations with no N in them may conserve only the number.
                    if sizes[1:] and not self._names(sizes[1]) and self._named.isdisjoint(names(parsed[0])):
                        parsed.append(self.parse(sizes[1], statement))
                    for size in parsed:
                        self._read_total(summands, size, statement)

    def _read_total(self, summands: list[str], size: Expr, statement: Statement) -> None:
        if set(reachable([size], self.where)) & self.equations.keys():
            statement.is_read |= agree(size, add(*map(Sym, summands)), self.where)
            return
        if strangers := [name for name in summands if name not in self.equations]:
            is_free = strangers[0] not in self._constants and self._cues.is_near(statement)
            if is_free and strangers[0] in self.parameters:
                self.where[strangers[0]] = add(size, *(negate(Sym(x)) for x in summands if x in self.equations))
                self.origins[strangers[0]], statement.is_read = statement.start, True
            return
        self._totals_tried += 1
        if self._totals_tried > _MOST_DEFINITIONS:
            return
        if self.conserves(summands, size):
            if all(set(total.states) != set(summands) for total in self.totals):
                self.totals.append(Total(tuple(summands), size, statement))
            statement.is_read = True
        elif (
            isinstance(size, Sym)
            and size.name not in {*self._constants, *self.where}
            and self._is_size(size, statement)
        ):
            self.where[size.name], self.origins[size.name] = add(*map(Sym, summands)), statement.start
            statement.is_read = True
        else:
            statement.why_not.append("the equations do not conserve this total, so it is not used")

    def _is_size(self, size: Sym, statement: Statement) -> bool:
        """Far from the system, S + I = K is more likely to hold at an equilibrium than to define K."""
        return size.name.startswith("N") or (self._cues.is_near(statement) and not self._cues.is_deduced(statement))

    def conserves(self, summands: list[str], size: Expr | None = None) -> bool:
        """Whether this sum of states stays at that size, or at any."""
        change = add(*(self.equations[state] for state in summands))
        rest = (negate(Sym(state)) for state in summands[1:])
        return agree(change, ZERO, self.where | ({summands[0]: add(size, *rest)} if size else {}))

    def note_missed_definitions(self) -> None:
        """Parameters that the text may define backwards or outside maths, or that it ties together."""
        parameters, seen = set(self.parameters) - self._constants, set()
        for statement in self._statements:
            passage, last = statement.passage, whole_symbol(statement.sides[-1])
            if not self._cues.is_near(statement):
                continue
            around = f"{passage.prose[-1000:]} {passage.after}" if passage not in seen else ""
            seen.add(passage)
            found = re.findall(r"(?<![\w\\])(\w++)(?:\(t\))? ?= ?[A-Za-z]", around)
            tied = [symbol.name if (symbol := whole_symbol(term)) else "" for term in split(statement.sides[0], "+")]
            if len(tied) > 1 and parameters.issuperset(tied) and list(map(joined, statement.equal_sides[1:])) == ["1"]:
                remedy = f"to use it, add the comment % where: {tied[-1]} = 1 - {' - '.join(tied[:-1])}"
                statement.why_not.append(f"these parameters are taken as independent; {remedy}")
            if last and not statement.is_read:
                is_backwards = len(statement.equal_sides) > 1 and self._names(statement.sides[0]) & {*self.equations}
                found += [last.name] if passage.after.startswith("=") or is_backwards else []
            is_total = last and last.base == "N" and not self.totals and _TOTAL.search(passage.after[:60])
            found += [last.name] if last and is_total and "constant" not in passage.after[:100] else []
            for name in sorted(parameters.intersection(found)):
                note = f"`{name}` is read as a parameter; if the text near here defines it, write ${name} = ...$"
                self.context.notes.setdefault(note, statement.start)

    def _refuse_unknown_functions(self, parameters: set[str]) -> None:
        """A name before a bracket is no factor if the text calls it a function, or writes f(0) or f'(x)."""
        suspects = parameters & self.context.before_brackets.keys()
        for statement in self._statements if suspects else ():
            side = statement.sides[0]
            if (found := read_symbol(side, 0)) and (name := found[0].name) in suspects:
                rest, passage = joined(side[found[1] : found[1] + 3]), statement.passage
                is_called = not rest and not statement.relations and _FUNCTION.match(passage.after)
                if is_called or rest in ("(0)", "(*)") or (found[0].is_primed and re.fullmatch(r"\(\w\)", rest)):
                    problem = f"`{name}` seems to be a function (see {statement.start.line}), but has no formula"
                    remedy = f"Define it, as in {name}(x) = ..., or add the comment % parameters: {name}"
                    raise self.context.before_brackets[name].error(problem, remedy)

    def refuse_doubts(self) -> None:
        """Functions of time with no formula, and superscripts that may be powers after all."""
        parameters = self.parameters
        constant = self._constants | {name for total in self.totals for name in names(total.size)}
        self._refuse_unknown_functions(set(parameters) - constant)
        for name in parameters:
            if name in self.context.noises and name not in constant:
                remedy = f"Leave out the noise. If it is a product, add the comment % parameters: {name}"
                raise self.context.noises[name].error(f"`d{name}` seems to be a stochastic term", remedy)
            if name in self.context.of_time and name not in constant:
                problem = f"`{name}` is a function of time, such as a control or stochastic noise, with no formula"
                remedy = f"Define it in the states, or hold it constant with the comment % parameters: {name}"
                raise self.context.of_time[name].error(problem, remedy)
            if name.endswith("_tau") and name.removesuffix("_tau") in self.equations and name not in constant:
                remedy = f"{DELAY_REMEDY} If it is a constant, add the comment % parameters: {name}"
                raise self.first.start.error(f"`{name}` seems to be a state with a delay", remedy)
            if name in self.context.labels:
                base, label, token = self.context.labels[name]
                remedy = f"For a label, add the comment % names: {name}. For a power, put the base in brackets."
                if label in parameters or label in self.context.exponents:
                    raise token.error(f"the superscript in `{base}^{label}` could be a power or a label", remedy)
                self.context.notes[f"`{base}^{label}` is read as the name `{name}`, and not as a power"] = token
