"""Writing a value as a sum of terms that are not negative, given some linear facts about the states."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._algebra.signs import NIL, NONNEGATIVE, NONPOSITIVE
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.order import places
from symbolic_epi._analysis.study import Study, step
from symbolic_epi._analysis.terms import monomial_value
from symbolic_epi._proof.region import Facts, Product, Reckoner, has_no_minus

_TRIES = 60  # facts tried for one value
_MOST_DIVISORS = 24  # facts about what is below the line; each multiplies the size of what is left


@step
def reckoner(study: Study) -> Reckoner:
    dynamics = setting(study).dynamics
    return Reckoner(dynamics, dynamics.signs)


def varies(study: Study, index: int) -> bool:
    return not study.states.keys().isdisjoint(study.field.atoms[index].symbols)


def by_states(study: Study, value: Rat) -> tuple[dict[Monomial, Rat], Rat]:
    """The constant coefficient of each product of states and the like, and the denominator that they share."""
    field, groups = study.field, dict[Monomial, list[tuple[Monomial, int]]]()
    for monomial, number in value.terms():
        key = tuple(item for item in monomial if varies(study, item[0]))
        groups.setdefault(key, []).append((tuple(item for item in monomial if item not in key), number))
    factors = value.denominator.factor()[1]
    below = field.ring.product(f**e for f, e in factors if any(varies(study, index) for index in f.variables))
    scale = value.denominator / below
    return {key: field.ring.polynomial(group) / scale for key, group in groups.items()}, below


def _terms(study: Study, value: Rat) -> Iterator[Product]:
    coefficients, below = by_states(study, value)
    for key, coefficient in coefficients.items():
        if not study.field.is_zero(coefficient):
            yield Product(coefficient * monomial_value(study, key) / below)


def termwise(study: Study, value: Rat) -> list[Product]:
    return list(_terms(study, value))


def opened(study: Study, value: Rat) -> Rat:
    """With no state hidden in an abbreviation above the line."""
    return study.field.reveal(value.numerator, study.states) / value.denominator


class Splitter:
    """Takes out one fact at a time, in their order, until what is left has a sign that can be read.

    With `may_assume`, a constant coefficient whose sign is open is accepted, and is noted in `needs`.
    """

    def __init__(self, study: Study, judge: Reckoner, facts: Facts, may_assume: bool = False) -> None:
        self._study, self._field, self._judge, self._may_assume = study, study.field, judge, may_assume
        self._facts, self._left, self._place = facts, 0, places(study)
        self.needs: list[Rat] = []

    def __call__(self, value: Rat) -> tuple[Product, ...] | None:
        self._left = _TRIES
        symbols = self._field.symbols(value) & self._study.states.keys()
        useful = [fact for fact in self._facts if not symbols.isdisjoint(fact.variables)]
        below = self._field.symbols(value.denominator) & symbols
        if (plain := self._plain(value)) is not None:
            return tuple(plain)
        if sum(below.issuperset(fact.variables & symbols) for fact in useful) > _MOST_DIVISORS:
            raise OverBudget("the size of a formula")
        found = self._split(value, useful)
        return None if found is None else tuple(found)

    def _split(self, value: Rat, facts: Sequence[Rat]) -> list[Product] | None:
        for position, fact in enumerate(facts):
            for factor, rest in self._without(value, fact):
                self._left -= 1
                if self._left < 0:
                    return None
                is_square = (factor.numerator / fact.numerator).is_polynomial
                part = Product(factor / fact, (fact, fact)) if is_square else Product(factor, (fact,))
                fits = self._judge.is_nonnegative(part, self._facts)
                others = self._plain(rest) if fits else None
                if fits and (others is not None or (others := self._split(rest, facts[position + 1 :])) is not None):
                    return [part, *others]
        return self._assumed(value) if self._may_assume else None

    def _plain(self, value: Rat) -> list[Product] | None:
        if self._field.is_zero(value):
            return []
        if self._falls_for_ever(value):
            return None
        if self._judge.is_nonnegative(Product(value), {}):
            return [Product(value)]
        parts = []
        for part in _terms(self._study, opened(self._study, value)):
            if not self._judge.is_nonnegative(part, {}):
                return None
            parts.append(part)
        return parts

    def _falls_for_ever(self, value: Rat) -> bool:
        """Whether it is plainly negative where some state is large, which spares a search for its sign."""
        field, states = self._field, self._study.states
        hidden = {i for index in value.variables - states.keys() for i in field.atoms[index].symbols}
        exposed = sorted(value.variables & states.keys() - hidden - value.denominator.variables, key=self._place)
        leads = (value.coefficients(index)[-1] / value.denominator for index in exposed[:1])
        return any(has_no_minus(field, -lead) for lead in leads)

    def _assumed(self, value: Rat) -> list[Product] | None:
        value, signs = opened(self._study, value), self._judge.signs
        coefficients, below = by_states(self._study, value)
        needs = [c for c in coefficients.values() if not signs.shows(c, NONNEGATIVE)]
        if any(signs.shows(c, NONPOSITIVE) for c in needs) or not signs.shows(below, NONNEGATIVE):
            return None
        self.needs += needs
        return termwise(self._study, value)

    def _without(self, value: Rat, fact: Rat) -> Iterator[tuple[Rat, Rat]]:
        """Ways to write the value as `factor * fact + rest`: by a bracket that holds it, a state, or a constant."""
        field, states = self._field, self._study.states
        inside = sorted(fact.variables & states.keys(), key=self._place)
        for index in sorted(value.variables, key=self._place):
            atom = field.atoms[index]
            if atom.kind == "defined" and atom.symbols & states.keys() == {*inside}:
                meaning = field.reveal(atom.value, states)
                scale = fact.derivative(inside[0]) / (meaning.derivative(inside[0]) or field.one)
                if self._judge.dynamics.is_constant([scale, offset := fact - scale * meaning]):
                    yield from self._on_edge(value, index, scale * atom.value + offset)
        for index in inside:
            if index in field.symbols(value):
                if index in (above := opened(self._study, value)).variables:
                    yield from self._on_edge(above, index, fact)
                if (whole := field.reveal(value, [index])) != above and self._facts[fact] != NIL:
                    yield from self._on_edge(whole, index, fact)
        if self._facts[fact] == NIL and (level := fact.at_zero(inside)):
            # On a face such as S + I = 1, births can be set against the deaths from all of its states at once.
            coefficients, below = by_states(self._study, above := opened(self._study, value))
            if below == field.one and (constant := coefficients.get(())):
                yield constant / level, above - constant / level * fact

    def _on_edge(self, value: Rat, index: int, fact: Rat) -> Iterator[tuple[Rat, Rat]]:
        offset, slope = fact.coefficients(index)
        if value.denominator.substitute(index, -offset / slope):
            rest = value.substitute(index, -offset / slope)
            if rest != value:
                yield (value - rest) / fact, rest
