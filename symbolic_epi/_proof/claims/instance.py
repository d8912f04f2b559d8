"""The model at one admissible point, in exact numbers and in balls with proved error bounds.

A sign is reported as the set of those that the value may have. So a ball around 0 decides nothing, however narrow it
is: a value counts as 0 only if it is exactly 0, in rational arithmetic or by an identity.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from symbolic_epi._algebra.balls import Imprecise, NoNumber, NotReal, Real, exact, possible_signs, strictly
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.roots import enclosed_eigenvalues
from symbolic_epi._algebra.signs import ALLOWED, ANY, NEGATIVE, NIL, NONNEGATIVE, NONZERO, POSITIVE, within
from symbolic_epi._algebra.values import Values
from symbolic_epi._proof.claims.meaning import Meaning, Sample
from symbolic_epi._proof.dynamics import conserved
from symbolic_epi._proof.elimination import Cases
from symbolic_epi._proof.identities import vanishes
from symbolic_epi._proof.instability import Growth
from symbolic_epi._proof.naming import Absent
from symbolic_epi._proof.solutions import Solver, sign_of
from symbolic_epi._proof.theorem import Criterion, Theorem, is_about, require
from symbolic_epi._syntax.reasons import Undecided


@dataclass(frozen=True, eq=False)
class Branch:
    """One equilibrium at the point. `is_unstable` says that a theorem has shown it to be."""

    absent: Absent
    states: Mapping[str, Real]
    is_unstable: bool = False


@dataclass(frozen=True)
class Branches:
    """Each of `found` is an equilibrium. Unless `is_complete`, there may be more."""

    found: Sequence[Branch]
    is_complete: bool


class Instance:
    """The sample gives positive values to the parameters that meet every assumption. It may give states too."""

    def __init__(self, meaning: Meaning, sample: Sample, growth: Theorem[Growth] | None = None) -> None:
        """With `growth`, its equilibrium is the only one of its kind that is looked at."""
        self.meaning, self.sample = meaning, dict(sample)
        self._dynamics, self._field, self._growth = meaning.dynamics, meaning.field, growth
        self._branches: dict[Absent, Branches] = {}
        self._spectra: dict[Branch, tuple[bool, bool]] = {}
        for name, value in sample.items():
            is_state = name in self._dynamics.rates
            require(value >= 0 if is_state else value > 0 and self._dynamics.is_parameter(name), "it is admissible")
        self._values = Values(self._field, {}, {self._field.index(name): exact(x) for name, x in sample.items()})
        assumed = [(self._dynamics.signs.difference(c), ALLOWED[c.relation]) for c in self._dynamics.assumed]
        require(self.meets(assumed), "the values meet the assumptions")

    def meets(self, criteria: Sequence[Criterion], branch: Branch | None = None) -> bool:
        return all(within(self.sign(value, branch), allowed) for value, allowed in criteria)

    def require_provisos(self) -> None:
        """The results that the claim has used mean something here."""
        require(self.meets(self.meaning.provided), "the results are defined at the values")

    def sign(self, value: Rat, branch: Branch | None = None) -> int:
        """The signs that it may have. It raises NotReal where the value is sure not to be a real number."""

        def sure() -> int:
            sign = possible_signs(self.values(branch)(value))
            if sign in (NEGATIVE, NIL, POSITIVE):
                return sign
            if branch is None and self._is_zero(value):
                return NIL
            if branch is None:  # the balls of a branch keep the precision that they were found with
                raise Imprecise
            return NIL if self._field.is_zero(value) else sign

        try:
            return strictly(sure)
        except NotReal:
            raise
        except (NoNumber, ZeroDivisionError):
            return ANY

    def is_defined(self, value: Rat, branch: Branch | None = None) -> bool:
        """Whether it is sure to be a real number."""
        try:
            strictly(lambda: self.values(branch)(value))
        except (NoNumber, ZeroDivisionError):
            return False
        return True

    def _is_zero(self, value: Rat) -> bool:
        with suppress(Undecided):
            return self._field.is_zero(value) or vanishes(self._dynamics.signs, self._point(value))
        return False

    @cached_property
    def _point(self) -> Point:
        numbers = {self._field.index(name): self._field.constant(x) for name, x in self.sample.items()}
        return Point(self._dynamics.signs, numbers)

    def values(self, branch: Branch | None = None) -> Values:
        """On a branch, the names of the coordinates and of their root stand for that branch's."""
        if branch is None or self.meaning.words.is_free(branch.absent):
            return self._values
        rest = self.meaning.rest(branch.absent)
        named = {i: branch.states[x] for x, value in rest.coordinates.items() if (i := value.as_variable()) is not None}
        atoms = {index: x for index, x in named.items() if self._field.atoms[index].kind != "symbol"}
        if rest.root:
            atoms[rest.root[0]] = self._at_states(branch)(rest.root[1])
        here = self._values.with_atoms(atoms)
        # Where one of these is 0, there can be equilibria that the formulas do not give.
        divisors = [value for value, sign in self.meaning.evidence.rest(branch.absent).provided if sign == NONZERO]
        if any(possible_signs(here(divisor)) & NIL for divisor in divisors):
            raise NoNumber("a formula divides by zero at these values")
        return here

    def _at_states(self, branch: Branch) -> Values:
        return self._values.with_atoms({self._field.index(state): x for state, x in branch.states.items()})

    def sign_in_states(self, function: Rat, branch: Branch) -> int:
        """Of a function of the states, at the branch."""
        return strictly(lambda: possible_signs(self._at_states(branch)(function)))

    def branches(self, absent: Absent) -> Branches:
        if absent not in self._branches:
            try:
                self._branches[absent] = self._known(absent) or self._solved(absent)
            except (Undecided, ZeroDivisionError):
                self._branches[absent] = Branches((), False)
        return self._branches[absent]

    def _known(self, absent: Absent) -> Branches | None:
        """The disease-free equilibrium, or the one that was shown to be unstable."""
        words = self.meaning.words
        if words.is_free(absent):
            coordinates = self.meaning.rest(absent).coordinates
            require(self.meets([(x, NONNEGATIVE) for x in coordinates.values()]), "no state is negative")
            states = strictly(lambda: {state: self._values(x) for state, x in coordinates.items()})
            return Branches([Branch(absent, states)], True)
        if self._growth is None or (kind := self._growth.subject.at) is None or kind.absent != {*absent}:
            return None
        is_about(self._growth, "counterexample")
        words.require_kind(kind, absent)
        numbers = {name: value.as_number() for name, value in self._growth.value.values.items()}
        states = {x: exact(number) for x in self._dynamics.live if (number := numbers.pop(x)) is not None}
        is_here = all(self.sample.get(name) == number for name, number in numbers.items())
        require(is_here and len(states) == len(self._dynamics.live), "the equilibrium is at these values")
        return Branches([Branch(absent, states, is_unstable=True)], False)

    def _solved(self, absent: Absent) -> Branches:
        cases = self.meaning.evidence.elimination(absent, self.sample)
        self._require_problem(cases, absent)
        solvers = [Solver(system, self.meaning.evidence.guesses) for system in cases.value.systems]
        positive, live = cases.value.problem.positive, self._dynamics.live

        def solve() -> list[Branch]:
            solutions = (solution for solver in solvers for solution in solver.solutions(self._values))
            points = [{x: solution.get(self._field.index(x), fmpq(0)) for x in live} for solution in solutions]
            needed = {state: POSITIVE if state in positive else NONNEGATIVE for state in live}
            return [Branch(absent, point) for point in points if all(sign_of(point[x]) & needed[x] for x in live)]

        none_lost = not any(system.provided for system in cases.value.systems) and self.meets(cases.provided)
        return Branches(strictly(solve), none_lost and all(solver.complete for solver in solvers))

    def _require_problem(self, cases: Theorem[Cases], absent: Absent) -> None:
        problem, field = cases.value.problem, self._field
        self.meaning.words.require_model(cases)
        is_kind = {*problem.fixed} == {*absent} and not any(problem.fixed.values()) and not problem.solvable
        require(is_kind and {*problem.positive} == {*self.meaning.words.infected()} - {*absent}, "it is that kind")
        for index, value in (problem.values or {}).items():
            require(value.as_number() == self.sample.get(field.atoms[index].name), "it is at these values")

    def spectrum(self, branch: Branch) -> tuple[bool, bool]:
        """Whether the branch is sure to be stable, and whether it is sure to be unstable."""
        if branch not in self._spectra:
            self._spectra[branch] = (False, branch.is_unstable)
            with suppress(Undecided, ZeroDivisionError):
                signs = [] if branch.is_unstable else strictly(lambda: self._real_parts(branch))
                if POSITIVE in signs:
                    self._spectra[branch] = (False, True)
                elif signs:  # each conserved total brings an eigenvalue 0, so any that is not negative is one of those
                    others = len(signs) - signs.count(NEGATIVE)
                    self._spectra[branch] = (not others or others == self._conserved(branch.absent), False)
        return self._spectra[branch]

    def _real_parts(self, branch: Branch) -> list[int]:
        if self.meaning.words.is_free(branch.absent):
            rows, here = self.meaning.rest(branch.absent).jacobian, self._values
        else:
            rows, here = self.meaning.jacobian, self._at_states(branch)
        return [possible_signs(real) for real, _ in enclosed_eigenvalues([list(map(here, row)) for row in rows])]

    def _conserved(self, absent: Absent) -> int:
        dynamics = self._dynamics
        return conserved(dynamics, absent, self.meaning.evidence.totals(absent)) if dynamics.is_invariant(absent) else 0
