"""The ODEs that an SBML model stands for, in its own ids: each quantity's rate, rule and value at time 0."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction

import libsbml

from symbolic_epi._errors import InputError
from symbolic_epi._read.measure import Measure, measure_at
from symbolic_epi._read.sbml.chain_rule import Corner, rate_of
from symbolic_epi._read.sbml.contents import Contents, Element, participants
from symbolic_epi._read.sbml.mathml import Translation
from symbolic_epi._read.sbml.xml_text import EXPORT_AGAIN
from symbolic_epi._syntax.tree import ONE, ZERO, Div, Expr, Mul, Neg, Num, Sym, add, divide, multiply, names, negate
from symbolic_epi._syntax.tree import number as exactly
from symbolic_epi._syntax.tree import size as symbol_count

_MAX_STEPS = 300_000
_MAX_COPIED = 200_000


class System:
    """Formulas are translated when first needed. `pinned` replaces the file's values at time 0."""

    def __init__(self, contents: Contents, pinned: Mapping[str, Expr]) -> None:
        self.contents = contents
        self.translations: list[tuple[str, Translation]] = []
        self._pinned = pinned
        self._trees: dict[tuple[str, str], Expr] = {}
        self._unfinished: set[tuple[str, str]] = set()
        self._measures: dict[str, Measure] = {}
        self._states_behind: dict[str, str] = {}
        self._steps = self._copied = 0
        self._changes = self._find_changes()
        self.states = {key: element for key, element in contents.elements.items() if self._is_state(key, element)}
        self._add_diluted()

    def symbol(self, key: str) -> Expr:
        """A compartment whose size is always 1 is left out of formulas."""
        element = self.contents.elements[key]
        if isinstance(element, libsbml.Compartment) and not self._is_set(key) and element.getSize() == 1:
            return ONE
        return Sym(key)

    def rule(self, key: str) -> Expr | None:
        """What it equals at all times, if it has an assignment rule or is a reaction."""
        element = self.contents.elements[key]
        if isinstance(element, libsbml.Reaction):
            return self._translated("rule", key, element.getKineticLaw())
        rule = self.contents.assignment_rules.get(key)
        return None if rule is None else self._translated("rule", key, rule)

    def rate(self, key: str) -> Expr:
        element = self.contents.elements[key]
        if ("change", key) in self._unfinished:
            problem = f"the rate of change of `{key}` is defined in terms of itself"
            remedy = "If a compartment's size depends on concentrations in it, write its rule in amounts."
            raise self.contents.error(problem, remedy, element)
        with self._working_on("change", key):
            return self.copy(self._rate(key), element)

    def copy(self, expr: Expr, element: Element) -> Expr:
        """A formula that is used once more. Trees share their parts, so copies of copies would double unseen."""
        self._copied += symbol_count(expr)
        if self._copied > _MAX_COPIED:
            problem = f"written out, the rates have more than {_MAX_COPIED:,} symbols"
            raise self.contents.error(problem, "Give the parts that they repeat assignment rules.", element)
        return expr

    def _rate(self, key: str) -> Expr:
        if key in self.contents.rate_rules:
            return self._translated("rate", key, self.contents.rate_rules[key])
        element = self.contents.elements[key]
        if (rule := self.rule(key)) and self.state_behind(rule):
            try:
                return rate_of(rule, self.rate)
            except Corner:
                problem = f"the rate of change of `{key}` is needed, but its assignment rule has a max, min or abs"
                raise self.contents.error(problem, "Give it a rate rule.", element) from None
        if key not in self.states:
            return ZERO
        flows = [multiply(count, self.rule(reaction) or ZERO) for reaction, count in self._counts(key).items()]
        if factor := element.getConversionFactor() or self.contents.model.getConversionFactor():
            if factor not in self.contents.elements:
                raise self.contents.error(f"the conversion factor `{factor}` is not declared", EXPORT_AGAIN, element)
            flows = [multiply(Sym(factor), flow) for flow in flows]
        if not self.contents.is_concentration(element):
            return add(*flows)
        compartment = self.contents.compartment_of(element)
        dilution = negate(multiply(Sym(key), self.rate(compartment)))
        return add(*(_per(flow, self.symbol(compartment)) for flow in [*flows, dilution]))

    def start(self, key: str) -> Expr | None:
        """Its value at time 0, in terms of other values at time 0, if the file gives one."""
        if key in self._pinned:
            return self._pinned[key]
        if key in self.contents.initial_assignments:
            return self._translated("start", key, self.contents.initial_assignments[key])
        return self.rule(key) or self._attribute(self.contents.elements[key])

    def state_behind(self, expr: Expr) -> str:
        """A state that the formula depends on, or "" if there is none."""
        for key in names(expr):
            if key not in self._states_behind:
                rule = self.rule(key)
                with self._working_on("dependence", key):
                    self._states_behind[key] = key if key in self.states else self.state_behind(rule or ZERO)
            if self._states_behind[key]:
                return self._states_behind[key]
        return ""

    def measure(self, expr: Expr, element: Element) -> Measure:
        """At time 0 and the file's values."""
        for key in names(expr):
            if key not in self._measures and (start := self.start(key)):
                with self._working_on("value", key):
                    self._measures[key] = self.measure(start, self.contents.elements[key])
        return measure_at(expr, self._measures, self.contents.place(element))

    def number(self, expr: Expr, element: Element) -> Fraction | float:
        if (value := self.measure(expr, element).value) is None:
            listed = ", ".join(f"`{key}`" for key in names(expr))
            problem = f"this formula needs a number for {listed or 'a part of it'}, and the file does not settle one"
            raise self.contents.error(problem, "Give each of its parameters a value.", element)
        return value

    def count_step(self, element: Element) -> None:
        self._steps += 1
        if self._steps > _MAX_STEPS:
            problem = "with their functions put in, the formulas are too large or never end"
            raise self.contents.error(problem, "Look for a function that calls itself.", element)

    def _is_set(self, key: str) -> bool:
        return self.contents.is_ruled(key) or key in self.contents.initial_assignments or key in self._pinned

    def _find_changes(self) -> dict[str, list[tuple[str, bool, Element]]]:
        changes: dict[str, list[tuple[str, bool, Element]]] = {}
        for reaction in self.contents.reactions:
            for is_product, part in participants(reaction):
                if not self.contents.elements[part.getSpecies()].getBoundaryCondition():
                    changes.setdefault(part.getSpecies(), []).append((reaction.getId(), is_product, part))
        return changes

    def _is_state(self, key: str, element: Element) -> bool:
        if self.contents.is_ruled(key):
            return key in self.contents.rate_rules
        parts = [part for _, _, part in self._changes.get(key, [])]
        return any(part.isSetStoichiometryMath() for part in parts) or bool(self._counts(key))

    def _add_diluted(self) -> None:
        """An amount that stays the same is still diluted by a compartment that grows, and may size another in turn."""
        contents = self.contents
        free = {key: x for key, x in contents.elements.items() if contents.is_concentration(x)}
        free = {
            key: x for key, x in free.items() if not contents.is_ruled(key) and contents.is_ruled(x.getCompartment())
        }
        while diluted := {
            key for key, x in free.items() if key not in self.states and self.state_behind(Sym(x.getCompartment()))
        }:
            self.states = {key: x for key, x in contents.elements.items() if key in self.states or key in diluted}
            # What was worked out so far took these species for constants.
            for known in (self._states_behind, self._trees, self.translations):
                known.clear()

    def _counts(self, key: str) -> dict[str, Expr]:
        """The net number of this species that each reaction makes, where that is not 0."""
        terms: dict[str, list[Expr]] = {}
        for reaction, is_product, part in self._changes.get(key, []):
            count = self._stoichiometry(reaction, part)
            terms.setdefault(reaction, []).append(count if is_product else negate(count))
        counts = {reaction: _net(parts) for reaction, parts in terms.items()}
        return {reaction: count for reaction, count in counts.items() if count != ZERO}

    def _stoichiometry(self, reaction: str, part: Element) -> Expr:
        if part.isSetStoichiometryMath():
            return self._translate(reaction, part.getStoichiometryMath())
        if self._is_set(part.getId()):
            return Sym(part.getId())
        if (count := self._attribute(part)) is None:
            problem = f"`{part.getSpecies()}` has no stoichiometry in the reaction `{reaction}`"
            raise self.contents.error(problem, 'Give one, such as stoichiometry="1".', part)
        return count

    def _attribute(self, element: Element) -> Expr | None:
        if isinstance(element, libsbml.Species):
            is_amount = element.isSetInitialAmount()
            if not is_amount and not element.isSetInitialConcentration():
                return None
            value = element.getInitialAmount() if is_amount else element.getInitialConcentration()
            if math.isnan(value):
                return None
            given, size = self.contents.number(value, element), self.symbol(self.contents.compartment_of(element))
            if is_amount != self.contents.is_concentration(element):
                return given
            return divide(given, size) if is_amount else multiply(given, size)
        if isinstance(element, libsbml.Compartment):
            value = element.getSize() if element.isSetSize() else math.nan
        elif isinstance(element, libsbml.SpeciesReference):
            value = element.getStoichiometry()
        else:
            value = element.getValue() if element.isSetValue() else math.nan
        return None if math.isnan(value) else self.contents.number(value, element)

    def _translated(self, role: str, key: str, element: Element) -> Expr:
        if (role, key) not in self._trees:
            with self._working_on(role, key):
                self._trees[role, key] = self._translate(key, element, at_start=role == "start")
        return self._trees[role, key]

    def _translate(self, owner: str, element: Element, at_start: bool = False) -> Expr:
        if not element.isSetMath():
            raise self.contents.error(f"a formula for `{owner}` is missing", EXPORT_AGAIN, element)
        translation = Translation(self, element, owner, at_start)
        tree = translation.tree(element.getMath())
        translation.uses_time &= not at_start
        self.translations.append((owner, translation))
        return tree

    @contextmanager
    def _working_on(self, role: str, key: str) -> Iterator[None]:
        if (role, key) in self._unfinished:
            place = self.contents.place(self.contents.elements[key])
            raise InputError(f"`{key}` is defined in terms of itself", "Write it without the loop.", place)
        self._unfinished.add((role, key))
        try:
            yield
        finally:
            self._unfinished.remove((role, key))


def _net(counts: list[Expr]) -> Expr:
    total = Fraction(0)
    for count in counts:
        size = count.operand if isinstance(count, Neg) else count
        if len(counts) == 1 or not isinstance(size, Num):
            return add(*counts)
        total += size.value if size is count else -size.value
    return exactly(total)


def _per(flow: Expr, size: Expr) -> Expr:
    """The flow divided by a compartment's size, which most kinetic laws have as a factor."""
    return _without_factor(flow, size) or divide(flow, size)


def _without_factor(expr: Expr, factor: Expr) -> Expr | None:
    match expr:
        case Neg(operand) if rest := _without_factor(operand, factor):
            return negate(rest)
        case Div(top, bottom) if rest := _without_factor(top, factor):
            return divide(rest, bottom)
        case Mul(factors):
            for at, part in enumerate(factors):
                if rest := _without_factor(part, factor):
                    return multiply(*factors[:at], rest, *factors[at + 1 :])
    return ONE if expr == factor else None
