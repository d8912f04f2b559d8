"""What each name in a model is: a state, a definition or a parameter."""

from collections.abc import Collection, Iterable, Mapping

from symbolic_epi._read.fields import MAX_ENTRIES, Field, Formula, choices
from symbolic_epi._read.measure import MAX_WRITTEN_OUT, Measure, dependency_order, measure
from symbolic_epi._syntax.parser import TIME, TIME_REMEDY
from symbolic_epi._syntax.tree import Expr, names, reachable


class Scope:
    """Made from the states and `where`. `parameters` grows as formulas are added."""

    def __init__(self, states: Iterable[str], where: Mapping[str, Formula]) -> None:
        self.states = dict.fromkeys(states)
        self.parameters: dict[str, None] = {}
        self.where = {name: formula.expr for name, formula in where.items()}
        self._formulas = where
        self._unused = dict(self.where)
        self._measures: dict[str, Measure] = {}
        self._written_out = 0
        self._state_behind = {state: state for state in self.states}
        for name in dependency_order(where, where):
            self._measures[name] = measure(where[name], self._measures)
            if used := self.varying(self.where[name]):
                self._state_behind[name] = self._state_behind[used]

    def add(self, formula: Formula) -> Measure:
        """Takes in a formula of the model itself, whose unknown names are parameters."""
        size = self.measure(formula)
        reached = reachable([formula.expr], self._unused)
        if TIME in reached:
            holders = [formula, *(self._formulas[name] for name in reached if name in self.where)]
            holder = next(holder for holder in holders if TIME in names(holder.expr))
            raise holder.error("time `t` stands in a formula", f"{TIME_REMEDY} If t is a parameter, rename it.", TIME)
        for name in reached:
            if name in self.where:
                self._unused.pop(name, None)
            elif name not in self.states:
                self.parameters[name] = None
        if len(self.parameters) > MAX_ENTRIES:
            raise formula.error(f"there are more than {MAX_ENTRIES:,} parameters", "Merge some.")
        return size

    def measure(self, formula: Formula) -> Measure:
        return measure(formula, self._measures)

    def count_written_out(self, formula: Formula) -> None:
        """Values and assumptions are kept with their definitions put in, so their sizes add up."""
        self._written_out += self.measure(formula).size
        if self._written_out > MAX_WRITTEN_OUT:
            problem = f"with definitions put in, the values and assumptions have more than {MAX_WRITTEN_OUT:,} symbols"
            raise formula.error(problem, "Simplify the definitions that they repeat.")

    def varying(self, expr: Expr) -> str:
        """The first name in the formula that is a state or depends on one, or "" if there is none."""
        return next((name for name in names(expr) if name in self._state_behind), "")

    def refuse_states(self, formula: Formula, subject: str, remedy: str) -> None:
        if name := self.varying(formula.expr):
            state = self._state_behind[name]
            used = f"the state `{state}`" if name == state else f"`{name}`, which depends on the state `{state}`"
            raise formula.error(f"{subject} cannot use {used}", remedy, name)

    def refuse_unknown(self, formula: Formula, others: Collection[str] = ()) -> None:
        """Each name, through definitions too, must be a parameter or one of `others`."""
        for name in reachable([formula.expr], self._unused):
            if name not in self.parameters and name not in self.where and name not in others:
                remedy = choices(name, [*self.parameters, *others], "parameters")
                if name in ("e", "pi"):
                    remedy = f"`{name}` has no built-in meaning: write {'exp(1)' if name == 'e' else 'its digits'}."
                raise formula.error(f"`{name}` is not a parameter of the model", remedy, name)

    def require_state(self, name: str, field: Field, key: str) -> None:
        if name not in self.states:
            raise field.error(f"`{name}` in `{key}` is not a state", choices(name, self.states, "states"))
