"""Zeros and signs at an equilibrium, given that its flows balance."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from copy import copy
from dataclasses import replace

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ANY, NEGATIVE, NIL, POSITIVE, raised, times
from symbolic_epi._analysis.flow_graph.frames import Frame
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.order import in_order, places
from symbolic_epi._analysis.study import Study
from symbolic_epi._proof.volterra import Generic
from symbolic_epi._syntax.reasons import Undecided

_LONGEST_REWRITTEN = 12  # terms


class Balance:
    """It gathers the `pivots`, the `facts` and the `assumed` signs that the kernel will need.

    With `by_outflow`, an infected state's relation is solved for its total outflow. That keeps long chains small, but
    loses sight of what the outflow is a sum of.
    """

    def __init__(self, study: Study, generic: Generic, frame: Frame, by_outflow: bool = False) -> None:
        self.study, self.field, self.generic, self.frame = study, study.field, generic, frame
        self.pivots: list[tuple[int, int]] = []
        self.facts: list[tuple[Rat, Rat]] = []
        self.assumed: list[Rat] = []
        self.inside = generic.where_positive([state for state, x in generic.stars.items() if x])
        self._levels = {group.size: group.level for group in (*frame.fixed, *frame.replaced)}
        self._at_rest: dict[int, Rat] = {}
        self._relations = generic.relations(group.size for group in frame.fixed)
        self._by_outflow = by_outflow
        self.choose_pivots()

    def choose_pivots(self, avoided: Collection[int] = ()) -> None:
        """Each relation is solved for an atom that few of the remaining ones hold, so that they stay as they are."""
        self.pivots, self.generic = [], replace(self.generic, solved=())
        field, live, sick = self.field, self.generic.dynamics.live, infected(self.study).states
        atoms = {position: field.closure(relation) for position, relation in enumerate(self._relations) if relation}
        hidden = {
            i for own in atoms.values() for j in own for part in field.atoms[j].parts for i in field.symbols(part)
        }
        options = {}
        for position, own in atoms.items():
            is_infected = position < len(live) and live[position] in sick
            outflows = self._relations[position].variables if self._by_outflow and is_infected else ()
            options[position] = [
                index
                for index in sorted(own)
                if (field.atoms[index].kind == "symbol" or index in outflows)
                and (position < len(live) or index in self.study.states)
            ]
        place = places(self.study)
        later_first = sorted(atoms, key=lambda p: (p >= len(live), place(field.index(live[p])) if p < len(live) else p))
        atoms = {position: atoms[position] for position in reversed(later_first)}
        while atoms:
            uses = Counter(index for own in (*atoms.values(), avoided) for index in own)
            position = min(atoms, key=lambda p: min(uses[index] for index in options[p]))
            del atoms[position]
            relation, ranked = self.generic.simplest(self._relations[position]), []
            for index in options[position] if not field.is_zero(relation) else ():
                terms = field.reveal(relation, [index]).coefficients(index)
                is_exposed = not any(index in field.closure(term) for term in terms)
                if len(terms) == 2 and is_exposed and self._glance(terms[1]) in (POSITIVE, NEGATIVE):
                    is_symbol = field.atoms[index].kind == "symbol"
                    ranked.append((uses[index], is_symbol, index in hidden, terms[1].length, place(index), index))
            if ranked:
                self.pivots.append((position, min(ranked)[-1]))
                self.generic = self.generic.solving(self._relations[position], min(ranked)[-1])

    def at_rest(self, value: Rat) -> Rat:
        """As `Generic.at_rest`, but a sum stays one atom."""
        for index in sorted(value.variables):
            atom = self.field.atoms[index]
            if not self.study.states.keys().isdisjoint(atom.symbols):
                if index not in self._at_rest:
                    there = self._levels.get(atom.value) or self.generic.at_rest(atom.value)
                    self._at_rest[index] = self.field.atom("defined", (there,)) if there.length > 1 else there
                value = value.substitute(index, self._at_rest[index])
        return value

    def ratio(self, key: Rat) -> Rat:
        return key / self.at_rest(key)

    def _glance(self, value: Rat) -> int:
        signs = self.generic.signs
        return times(signs.glance(value.numerator), raised(signs.glance(value.denominator), -1))

    def plain_sign(self, value: Rat) -> int:
        """The sign that needs no balance relation."""
        return self.generic.signs(value)

    def signed(self, value: Rat) -> tuple[int, Rat]:
        """POSITIVE, NEGATIVE, NIL or ANY, and an equal value in which the kernel will see that sign."""
        if (sign := self._glance(value)) in (POSITIVE, NEGATIVE):
            return sign, value
        if self.generic.vanishes(value):
            return NIL, self.field.zero
        if (sign := self.plain_sign(value)) in (POSITIVE, NEGATIVE):
            return sign, value
        for opened in (self.generic.revealed, self.field.expand) if value.length <= _LONGEST_REWRITTEN else ():
            if forms := [x for x in self._rewritten(opened(value), opened) if self._glance(x) in (POSITIVE, NEGATIVE)]:
                best = min(forms, key=lambda form: (form.length, len(form.variables)))
                return self._glance(best), best
        return ANY, value

    def _rewritten(self, value: Rat, opened: Callable[[Rat], Rat]) -> Iterator[Rat]:
        """The value with any one atom removed by any one balance relation."""
        sums = (self.generic.at_rest(self.generic.change(group.size)) for group in self.frame.replaced)
        own = dict(zip(self.generic.dynamics.live, self._relations, strict=False))
        for relation in [*(own[state] for state in in_order(self.study, own)), *map(self.field.expand, sums)]:
            if not self.field.symbols(relation).isdisjoint(self.field.symbols(value)):
                relation = opened(relation)
                for index in sorted(relation.variables & value.variables, key=places(self.study)):
                    terms = relation.coefficients(index)
                    if len(terms) == 2 and terms[0] and self._glance(terms[1]) in (POSITIVE, NEGATIVE):
                        yield value.substitute(index, -terms[0] / terms[1])

    def learn(self, value: Rat) -> None:
        """Note the sign of each factor such as `1 - x*` that a balance relation settles."""
        for factor, _ in value.factor()[1] if value else ():
            if self.plain_sign(factor) not in (POSITIVE, NEGATIVE):
                sign, form = self.signed(factor)
                if sign in (POSITIVE, NEGATIVE):
                    self.facts.append((factor, form) if sign == POSITIVE else (-factor, -form))
                    self._take(self.facts[-1][0])

    def assume(self, value: Rat) -> None:
        self.assumed.append(value)
        self._take(value)
        if self.generic.signs.impossible:
            raise Undecided("the conditions contradict each other")

    def _take(self, positive: Rat) -> None:
        self.generic = replace(self.generic, signs=self.generic.signs.assuming(positive, POSITIVE))

    def restarted(self) -> Balance:
        """A copy for one attempt, so that what it assumes does not outlast it."""
        fresh = copy(self)
        fresh.facts, fresh.assumed = list(self.facts), list(self.assumed)
        return fresh
