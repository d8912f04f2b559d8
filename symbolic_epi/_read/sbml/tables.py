"""Sorts the quantities of an SBML model into the tables of a model file."""

from symbolic_epi._errors import InputError
from symbolic_epi._read.sbml.system import System
from symbolic_epi._syntax.tree import ZERO, Expr, Sym, names, reachable, substitute


class Tables:
    """With `as_written`, for a file that `convert` wrote, each rule is a definition and each value stays one."""

    def __init__(self, system: System, as_written: bool) -> None:
        self._system, self._elements, self._as_written = system, system.contents.elements, as_written
        self._rules_stay = as_written
        self._starts: dict[str, Expr | None] = {}
        self._seen = set(system.states)
        self.where: dict[str, Expr] = {}
        self.values: dict[str, Expr] = {}
        self.negative: list[str] = []
        self.unread: list[str] = []

        self.equations = {key: system.rate(key) for key in system.states}
        self.initial = {key: start for key in system.states if (start := self._at_start(key))}
        self._take_in(list(self._elements) if as_written else names(*self.equations.values(), *self.initial.values()))
        self._rules_stay = True  # the rest only describe the model, and a value that nothing uses gets a warning
        for key in system.contents.assignment_rules:
            try:
                self._take_in([key])
            except InputError:
                self.unread.append(key)
        if not as_written:
            self._drop_open_values()

    def _take_in(self, keys: list[str]) -> None:
        """These quantities and all that they need, or nothing if one cannot be read."""
        where: dict[str, Expr] = {}
        values: dict[str, Expr] = {}
        negative, seen = [], set()
        while keys:
            if (key := keys.pop()) in seen or key in self._seen or self._system.symbol(key) != Sym(key):
                continue
            seen.add(key)
            if formula := self._definition(key):
                where[key] = formula
            elif formula := self._at_start(key):
                is_negative = (self._system.measure(formula, self._elements[key]).value or 0) < 0
                (where if is_negative else values)[key] = formula
                negative += [key] * is_negative
            keys += names(formula or ZERO)
        self.where |= where
        self.values |= values
        self.negative += negative
        self._seen |= seen

    def _definition(self, key: str) -> Expr | None:
        """A rule that only gives a positive number is a value, so that results keep its name as a parameter."""
        if rule := self._system.rule(key):
            is_value = not names(rule) and (self._system.measure(rule, self._elements[key]).value or 0) > 0
            return None if is_value and not self._rules_stay else rule
        start = self._system.start(key)
        if self._as_written or key in self._system.states or key not in self._system.contents.initial_assignments:
            return None
        # A constant that is set from other constants stays tied to them in every theorem.
        return start if start and names(start) and not self._system.state_behind(start) else None

    def _at_start(self, key: str) -> Expr | None:
        """Its value at time 0, in parameters alone."""
        if key not in self._starts:
            self._system.measure(Sym(key), self._elements[key])  # refuses loops and formulas that grow too large
            start = self._system.start(key)
            inner = {
                name: self._at_start(name) for name in names(start or ZERO) if self._system.state_behind(Sym(name))
            }
            known = {name: value for name, value in inner.items() if value}
            self._starts[key] = substitute(start, known) if start and len(known) == len(inner) else None
        return self._starts[key]

    def _drop_open_values(self) -> None:
        """A value cannot use a name that has no value itself and is in no equation."""
        known = {*reachable(self.equations.values(), self.where), *self.where, *self.values}
        formulas = self.where | self.values
        # Each name comes after those that it needs.
        for key in reachable([*self.values.values(), *self.initial.values()], formulas):
            if not known.issuperset(names(formulas.get(key, ZERO))):
                known.discard(key)
        for table in (self.values, self.initial):
            for key in [key for key, value in table.items() if not known.issuperset(names(value))]:
                del table[key]
