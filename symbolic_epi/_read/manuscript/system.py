"""Which of a manuscript's differential equations make up its model."""

from dataclasses import dataclass

from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.manuscript.derivatives import derivatives_within, differentiated, has_derivative, other_kind
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import Symbol, Vocabulary, read_symbol, whole_symbol
from symbolic_epi._read.manuscript.tokens import Tokens, inside, joined, split

MAX_EQUATIONS = 500
_LONGEST_PAUSE = 600
_CHOOSE = "Put the comment % read: system above the one to analyse."
_FORM = "Write each equation as one first derivative = formula, or put % read: skip above a display to leave it out."


@dataclass(eq=False)
class Equation:
    state: Symbol
    right: Tokens
    statement: Statement


Group = list[Equation]


def find_system(statements: list[Statement], declared: set[str], file: str) -> Group:
    marked = {s.passage for s in statements if "system" in s.passage.marked("read")}
    for statement in statements:
        if (not marked or statement.passage in marked) and (refusal := other_kind(statement)):
            problem, remedy, *place = refusal.args
            raise InputError(problem, f"{remedy} To analyse another system, put % read: system above it.", *place)
    equations = _candidates(statements)
    if not equations:
        remedy = "Write each equation in maths mode, as \\frac{dS}{dt} = ..., \\dot S = ... or S' = ...."
        raise InputError("no system of differential equations was found", remedy, Place(file))
    if len(equations) > MAX_EQUATIONS:
        raise equations[-1].statement.start.error(f"there are more than {MAX_EQUATIONS} equations", "Use a model file.")
    links = _Links(statements, equations, declared)
    equations = [e for e in equations if e.statement.passage in marked or not links.is_derived(e)] or equations
    groups = [group for run in _runs(equations, statements) for group in links.connected(run)]
    chosen = [group for group in groups if any(e.statement.passage in marked for e in group)]
    if marked and not chosen:
        raise next(iter(marked)).tokens[0].error("this display has no differential equation to read", _FORM)
    chosen = chosen or [max(groups, key=lambda group: (len(group) > 1, group[0].statement.passage.is_display))]
    system = [equation for group in chosen for equation in group]
    others = [group for group in groups if group not in chosen]
    while group := next((g for g in others if links.are_coupled(system, g, both_ways=not marked)), None):
        system += group
        others.remove(group)
    system.sort(key=lambda equation: equation.statement.position)
    _refuse_rivals(system, [] if marked else others)
    _refuse_leftovers(system, statements, links)
    return system


def _candidates(statements: list[Statement]) -> Group:
    found = []
    for statement in statements:
        sides = statement.sides
        if len(sides) > 1 and statement.equal_sides == sides and (state := differentiated(sides[0])):
            # In `dS/dt = f_1(S, I) = ...` the middle only names the right side.
            formulas = [side for side in sides[1:] if not has_derivative(side)] or sides[1:]
            right = next((side for side in formulas if not _is_name_or_call(side)), formulas[-1])
            if not (len(sides) > 2 and joined(sides[-1]) == "0"):
                found.append(Equation(state, right, statement))
    moving = {e.statement.passage for e in found if joined(e.right) != "0" and not has_derivative(e.right)}
    return [equation for equation in found if equation.statement.passage in moving]


def _is_name_or_call(tokens: Tokens) -> bool:
    found = read_symbol(tokens, 0)
    return bool(found and (found[1] == len(tokens) or len(split(inside(tokens[found[1] :], "(") or (), ",")) > 1))


def _runs(equations: Group, statements: list[Statement]) -> list[Group]:
    """Equations that follow each other closely, with no state twice."""
    by_passage: dict[object, Group] = {}
    for equation in equations:
        by_passage.setdefault(equation.statement.passage, []).append(equation)
    runs: list[Group] = []
    for block in by_passage.values():
        if runs and _states(block).isdisjoint(_states(runs[-1])):
            last, first = runs[-1][-1].statement, block[0].statement
            between = {s.passage for s in statements[last.position : first.position + 1]} - {last.passage}
            is_alike = (last.passage.section, last.passage.is_display) == (
                first.passage.section,
                first.passage.is_display,
            )
            if is_alike and sum(len(passage.prose) for passage in between) <= _LONGEST_PAUSE:
                runs[-1] += block
                continue
        runs.append(block)
    return runs


def _states(group: Group) -> set[str]:
    return {equation.state.name for equation in group}


class _Links:
    """Which names each equation uses, through any definitions."""

    def __init__(self, statements: list[Statement], equations: Group, declared: set[str]) -> None:
        self._states = _states(equations)
        self._vocabulary = Vocabulary(declared | self._states)
        self._equations = equations
        self._defined: dict[str, list[Tokens]] = {}
        for statement in statements:
            if len(sides := statement.equal_sides) > 1 and (found := read_symbol(sides[0], 0, len(sides[0]))):
                rest = sides[0][found[1] :]
                if not found[0].dots and (not rest or inside(rest, "(")) and joined(rest) != "(0)":
                    self._defined.setdefault(found[0].name, []).append(sides[1])
        self._mentions: dict[str, set[str]] = {}
        self._uses = {equation: self._reached(equation.right) for equation in equations}

    def _names(self, tokens: Tokens) -> set[str]:
        return {name for name, _ in self._vocabulary.mentioned(tokens)}

    def _reached(self, tokens: Tokens) -> set[str]:
        found = self._names(tokens)
        todo = list(found)
        while todo:
            if (name := todo.pop()) not in self._states and name in self._defined:
                if name not in self._mentions:
                    self._mentions[name] = self._names(self._defined[name][0])
                todo += self._mentions[name] - found
                found |= self._mentions[name]
        return found

    def used(self, group: Group) -> set[str]:
        return {name for equation in group for name in self._uses[equation]}

    def has_formula(self, name: str) -> bool:
        return name in self._defined

    def is_derived(self, equation: Equation) -> bool:
        """Whether it is about a total or a Lyapunov function, which has a formula of its own in the states."""
        name, others = equation.state.name, self._states - {equation.state.name}
        beside = [e for e in self._equations if e.statement.passage is equation.statement.passage]
        for formula in self._defined.get(name, ()):
            terms = [whole_symbol(term) for term in split(formula, "+")]
            if len(terms) > 1 and all(term and term.name in others for term in terms):
                return True
            is_alone = len(beside) == 1 and name not in self.used([e for e in self._equations if e is not equation])
            # `R = N - S - I` only restates a total, and leaves R a state.
            is_remainder = len(parts := split(formula, "-")) > 1 and all(len(split(p, "+")) == 1 for p in parts)
            if is_alone and self._names(formula) & others and not is_remainder:
                return True
        return False

    def connected(self, run: Group) -> list[Group]:
        groups: list[Group] = []
        for equation in run:
            near = [
                group
                for group in groups
                if group[-1].statement.passage is equation.statement.passage
                or equation.state.name in self.used(group)
                or self._uses[equation] & _states(group)
            ]
            merged = sorted([*(e for group in near for e in group), equation], key=lambda e: e.statement.position)
            groups = [*(group for group in groups if group not in near), merged]
        return sorted(groups, key=lambda group: group[0].statement.position)

    def are_coupled(self, system: Group, group: Group, both_ways: bool) -> bool:
        if _states(group) & _states(system):
            return False
        is_fed = both_ways and len(group) > 1 and bool(self.used(group) & _states(system))
        return is_fed or bool(_states(group) & self.used(system))


def _refuse_rivals(system: Group, others: list[Group]) -> None:
    written: dict[str, str] = {}
    for equation in system:
        if equation.state.name in written:
            raise equation.statement.start.error(f"`{equation.state.name}` has a second equation", _CHOOSE)
        written[equation.state.name] = joined(equation.right)
    for group in others:
        if all(written.get(e.state.name) == joined(e.right) for e in group):
            for equation in group:
                equation.statement.is_read = True
        elif len(group) > 1 or len(system) == 1:
            first = system[0].statement.start.line
            problem = f"the file holds several systems: one starts here, and another at {first}"
            raise group[0].statement.start.error(problem, f"{_CHOOSE} If they are one model, put it above both.")
        else:
            group[0].statement.why_not.append(f"this equation for `{group[0].state.name}` is not part of the system")


def _refuse_leftovers(system: Group, statements: list[Statement], links: _Links) -> None:
    """Nothing that may belong to the system is passed over."""
    own = {equation.statement for equation in system}
    passages, missing = {statement.passage for statement in own}, links.used(system) - _states(system)
    indices = {equation.state.sub[-1:] for equation in system} & set("ijkn")
    for statement in statements:
        if statement in own:
            continue
        left, is_beside = statement.sides[0], statement.passage in passages
        if joined(left) in indices and statement.relations[:1] in (["="], [r"\in"]):
            raise statement.start.error(f"the equations have an index `{joined(left)}`", "Write out each of them.")
        follows = is_beside and statements[statement.position - 1] in own and statement.position > 0
        if follows and not statement.relations and joined(left).strip("|") not in ("t", r"\}", r"\dots", ""):
            raise statement.start.error(
                "this could be part of the equation before it", "Join it with a sign, or remove it."
            )
        if len(statement.equal_sides) > 1 and not differentiated(left):
            if (is_beside and has_derivative(left)) or derivatives_within(left) & missing:
                raise statement.start.error("this left side is not one first derivative in time", _FORM)
        elif (state := differentiated(left)) and state.name in missing and not links.has_formula(state.name):
            is_equation = len(statement.equal_sides) > 1 and joined(statement.equal_sides[-1]) != "0"
            if is_equation:
                raise statement.start.error(f"the system uses `{state.name}`, but this cannot be its equation", _FORM)
