"""Differential equations, and which names each uses through any definitions."""

from dataclasses import dataclass
from typing import TypeAlias

from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import Symbol, Vocabulary, read_symbol
from symbolic_epi._read.manuscript.tokens import Tokens, inside, joined

_MOST_NAMES = 1000


@dataclass(eq=False)
class Equation:
    state: Symbol
    right: Tokens
    statement: Statement


Group: TypeAlias = list[Equation]


def states_of(group: Group) -> set[str]:
    return {equation.state.name for equation in group}


class Links:
    def __init__(self, statements: list[Statement], equations: Group, declared: set[str]) -> None:
        self.states = states_of(equations)
        self._vocabulary = Vocabulary(declared | self.states)
        self.formulas: dict[str, list[Statement]] = {}
        for statement in statements:
            if len(sides := statement.equal_sides) > 1 and (found := read_symbol(sides[0], 0, len(sides[0]))):
                rest, symbol = sides[0][found[1] :], found[0].labelled()
                if symbol and not symbol.dots and (not rest or inside(rest, "(")) and joined(rest) != "(0)":
                    self.formulas.setdefault(symbol.name, []).append(statement)
        self._mentions: dict[str, set[str]] = {}
        self.uses = {equation: self._reached(equation.right) for equation in equations}

    def names(self, tokens: Tokens) -> set[str]:
        return {name for name, _ in self._vocabulary.mentioned(tokens)}

    def _reached(self, tokens: Tokens) -> set[str]:
        found = self.names(tokens)
        todo = list(found)
        while todo:
            if (name := todo.pop()) not in self.states and name in self.formulas:
                if name not in self._mentions:
                    self._mentions[name] = self.names(self.formulas[name][0].sides[1])
                todo += self._mentions[name] - found
                found |= self._mentions[name]
            if len(found) > _MOST_NAMES:
                raise tokens[0].error(f"this formula rests on more than {_MOST_NAMES:,} names", "Use a model file.")
        return found

    def has_states(self, name: str, last: Statement) -> bool:
        """Whether a formula for this name, up to the section of that statement, has states in it."""
        found = [s for s in self.formulas.get(name, ())[:3] if s.passage.section <= last.passage.section]
        return any(not self.states.isdisjoint(self._reached(statement.sides[1])) for statement in found)

    def used(self, group: Group) -> set[str]:
        return set().union(*(self.uses[equation] for equation in group))
