"""Reproduction numbers, equilibria and eigenvalues at one set of values, each right to 30 digits."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import TypeVar

from flint import arb, ctx, fmpq

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.balls import NoNumber, Real, exact, precisely, settled
from symbolic_epi._algebra.budget import STEP_WORK
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.roots import Complex, eigenvalues, right_quotient
from symbolic_epi._algebra.signs import ALLOWED, NONNEGATIVE, POSITIVE
from symbolic_epi._algebra.values import Values
from symbolic_epi._analysis.disease_free import free_point
from symbolic_epi._analysis.endemic import Absent, eliminated, fixed_totals, problems
from symbolic_epi._analysis.equilibria import equilibrium, is_free
from symbolic_epi._analysis.final_size import final_size
from symbolic_epi._analysis.forces import forces
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.order import places
from symbolic_epi._analysis.setting import written_setting
from symbolic_epi._analysis.solver import Strategy
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._model import ModelData
from symbolic_epi._proof.dynamics import general_jacobian
from symbolic_epi._proof.elimination import Cases, explore
from symbolic_epi._proof.solutions import Solver, bisected, is_polynomial, sign_of
from symbolic_epi._proof.spectral import Splitting
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.digits import rounded
from symbolic_epi._syntax.reasons import NoResult, Undecided
from symbolic_epi._syntax.tree import ONE, Compare, Condition, Expr, Sym, add, reachable, subtract

Outcome = TypeVar("Outcome")


def guesses(equations: Sequence[Rat], unknowns: Sequence[int]) -> list[list[float]]:
    from symbolic_epi._numeric.search import candidates  # NumPy is slow to import

    return candidates(equations, unknowns)


class Numbers:
    """`model` is the study's model with the values of a scenario."""

    def __init__(self, study: Study, model: ModelData) -> None:
        self._study, self._field, self.model = study, study.field, model
        self._systems: dict[Absent, Sequence[Solver] | NoResult] = {}
        self._points: dict[tuple[Absent, int], list[dict[str, Real]]] = {}

    @cached_property
    def values(self) -> Values:
        return Values(self._field, {**self._sizes(), **self.model.values})

    def _sizes(self) -> dict[str, Expr]:
        """A size is the initial value of its total. Infected states count where the total keeps them for ever."""
        free, found = optional(free_point, self._study), {}
        for size in free.chosen.sizes if free else ():
            kept = (total for total, value in fixed_totals(self._study) if value == self._field[size.name])
            total = next((total for total in kept if all(w.as_number() == 1 for w in total.values())), size.total)
            if size.total.keys() & self.model.initial.keys() and all(w.as_number() == 1 for w in total.values()):
                found[size.name] = add(*(self.model.initial[x] for x in total if x in self.model.initial))
        return found

    def missing(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if name not in self.values.given]

    @cached_property
    def broken(self) -> list[Compare]:
        """The assumptions that these values do not meet."""
        assumed = [*self.model.assume, *(bound.comparison for bound in setting(self._study).bounds)]
        return [comparison for comparison in assumed if self.values.admits(comparison) is False]

    def _compute(self, compute: Callable[[], Outcome]) -> Outcome:
        with self._field.meter.step():
            try:
                return precisely(compute)
            except ZeroDivisionError:
                raise NoNumber("a formula divides by zero at these values") from None

    def _require_assumptions(self) -> None:
        if self.broken:
            raise NoNumber("the values do not meet the assumption {}", self.broken[0])

    @cached_property
    def _edges(self) -> list[Rat]:
        """The parameters that are 0, and the assumptions that are met with equality."""
        field, dynamics = self._field, setting(self._study).dynamics
        used = {index for rate in dynamics.rates.values() for index in field.symbols(rate)} - {*self._study.states}
        assumed = [*self.model.assume, *(bound.comparison for bound in setting(self._study).bounds)]
        edges = [*(field.atoms[index].value for index in sorted(used)), *map(dynamics.signs.difference, assumed)]
        return [edge for edge in edges if optional(self.values.number, edge) == 0]

    @property
    def _is_interior(self) -> bool:
        return not self.broken and not self._edges

    def _derivatives(self, functions: Iterable[Rat], absent: Absent, states: Sequence[str]) -> list[list[Rat]]:
        """With the values put in first, as a value of 0 can change a derivative: `b/(b + I)` at `I = 0`, say."""
        dynamics = setting(self._study).dynamics
        special = Point(dynamics.signs, self._exact_values(), longest_sum=1)
        return dynamics.derivatives(dynamics.face(absent), map(special, functions), states)

    @cached_property
    def keeps_its_jacobian(self) -> bool:
        """Whether the Jacobian at the disease-free state, as found in symbols, is right at these values too."""
        free = None if self._is_interior else optional(free_point, self._study)
        if free is None:
            return True
        rest = free.rest.value

        def compare() -> bool:
            here = self._at({state: self.values(x) for state, x in rest.coordinates.items()})
            rates = (rest.dynamics.rates[state] for state in rest.dynamics.live)
            special = self._derivatives(rates, infected(self._study).states, rest.dynamics.live)
            pairs = zip(chain(*special), chain(*rest.jacobian), strict=True)
            return not any(settled(here(a) - here(b)) for a, b in pairs)

        return optional(self._compute, compare) is not False

    def of(self, formula: Expr | Rat) -> Fraction:
        """A formula in the parameters."""
        self._require_assumptions()
        if not self.keeps_its_jacobian:
            raise NoNumber("a value of 0, or an assumption met with equality, changes the linearisation")
        return self._compute(lambda: settled(self.values(self._read(formula))))

    def _read(self, formula: Expr | Rat) -> Rat:
        return formula if isinstance(formula, Rat) else self._field.read(formula)

    def holds(self, comparison: Compare) -> bool:
        excess = self.of(subtract(comparison.left, comparison.right))
        return bool(ALLOWED[comparison.relation] & sign_of(exact(excess)))

    def meet(self, condition: Condition) -> bool:
        return any(all(map(self.holds, case)) for case in condition.cases)

    def radius(self, linear: Splitting, block: Sequence[int]) -> Fraction:
        """The spectral radius of a block of F V^-1, for when no formula could be found."""

        def compute() -> Fraction:
            pair, here = [linear.F, linear.V], self.values
            allowed_for = [self._field[name] for name in self.model.controls if linear.rest is None]
            if not self.keeps_its_jacobian and not set(self._edges) <= set(allowed_for):
                if linear.rest is None:
                    raise NoNumber("a value of 0, or an assumption met with equality, changes the linearisation")
                pair = [
                    self._derivatives(t.values(), linear.infected, linear.infected)
                    for t in (linear.gains, linear.moves)
                ]
                here = self._at(self._balls(linear.infected)[0])
            F, V = ([list(map(here, row)) for row in matrices.part(matrix, block)] for matrix in pair)
            return eigenvalues(right_quotient(F, V))[0][0]

        self._require_assumptions()
        return self._compute(compute)

    def points(self, absent: Absent) -> list[dict[str, Fraction]]:
        """Every equilibrium of the kind that exists here, the least infected first."""
        return self._compute(lambda: [{x: settled(value) for x, value in p.items()} for p in self._balls(absent)])

    def at_points(self, absent: Absent, formulas: Sequence[Expr | Rat]) -> list[list[Fraction]]:
        """Formulas in an equilibrium's named coordinates, at each of its branches."""
        rest, values = equilibrium(self._study, absent).rest.value, list(map(self._read, formulas))
        named = {x: i for x, value in rest.coordinates.items() if (i := value.as_variable()) is not None}

        def compute(point: Mapping[str, Real]) -> list[Fraction]:
            here = self.values.with_atoms({index: point[state] for state, index in named.items()})
            root = equilibrium(self._study, absent).root
            if root and self._field.index(root) not in named.values():
                here = here.with_atoms({self._field.index(root): self._root_at(root, point)})
            return [settled(here(value)) for value in values]

        self.of(ONE)  # refuses values at which formulas do not apply
        return self._compute(lambda: list(map(compute, self._balls(absent))))

    def _root_at(self, root: str, point: Mapping[str, Real]) -> Real:
        base = self._study.names.marks[root][0]
        meaning = {force.name: force.value for force in forces(self._study).forces}
        return self._at(point)(meaning.get(base) or self._field[base])

    def _at(self, point: Mapping[str, Real]) -> Values:
        return self.values.with_atoms({self._field.index(state): x for state, x in point.items()})

    def eigenvalues(self, absent: Absent) -> list[list[Complex]]:
        """For each branch."""

        def compute() -> list[list[Complex]]:
            points, study = self._balls(absent), self._study
            dynamics = setting(study).dynamics
            if points and not self._is_interior:
                rows = self._derivatives((dynamics.rates[state] for state in dynamics.live), absent, dynamics.live)
            elif is_free(study, absent):
                rows = equilibrium(study, absent).rest.value.jacobian
            else:
                rows = general_jacobian(dynamics).value if points else []
            return [eigenvalues([list(map(here, row)) for row in rows]) for here in map(self._at, points)]

        return self._compute(compute)

    def is_complete(self, absent: Absent) -> bool:
        """False if the equilibria were found by a search, which can miss some."""
        return is_free(self._study, absent) or all(solver.complete for solver in self._reduced(absent))

    def _balls(self, absent: Absent) -> list[dict[str, Real]]:
        if (absent, ctx.prec) not in self._points:
            self._points[absent, ctx.prec] = self._find(absent)
        return self._points[absent, ctx.prec]

    def _find(self, absent: Absent) -> list[dict[str, Real]]:
        study, found = self._study, {}
        if is_free(study, absent):
            self._require_assumptions()
            return [{state: self.values(x) for state, x in free_point(study).rest.value.coordinates.items()}]
        live, sick = setting(study).dynamics.live, infected(study).states
        for solver in self._reduced(absent):
            for solution in solver.solutions(self.values):
                point = {state: solution.get(self._field.index(state), fmpq(0)) for state in live}
                needed = {x: POSITIVE if x in sick and x not in absent else NONNEGATIVE for x in live}
                if all(sign_of(point[state]) & sign for state, sign in needed.items()):
                    key = (sum(settled(point[x]) for x in sick), *map(settled, point.values()))
                    found[tuple(Decimal(rounded(Fraction(x), 15)) for x in key)] = key, point
        if not found and not self.is_complete(absent):
            raise Undecided("a numerical search at the values found none, but it can miss one")
        return [point for _, point in sorted(found.values(), key=lambda pair: pair[0])]

    def _reduced(self, absent: Absent) -> Sequence[Solver]:
        if absent not in self._systems:
            try:
                self._systems[absent] = [Solver(system, guesses) for system in self.elimination(absent).value.systems]
            except NoResult as failure:
                self._systems[absent] = failure
        if isinstance(found := self._systems[absent], NoResult):
            raise found
        return found

    def elimination(self, absent: Absent) -> Theorem[Cases]:
        """The equilibrium equations, reduced in a way that loses no solution at these values."""
        return self._general(absent) or self._special(absent)

    def _general(self, absent: Absent) -> Theorem[Cases] | None:
        """The elimination in symbols, if it is known to cover these values."""
        cases = optional(eliminated, self._study, absent)
        if cases is None or cases.provided or any(system.provided for system in cases.value.systems):
            return None
        return cases if self._is_interior else None

    def _special(self, absent: Absent) -> Theorem[Cases]:
        """The elimination with numbers for the parameters, which assumes nothing about them."""
        study, field = self._study, self._field
        dynamics, exact_values = written_setting(study).dynamics, self._exact_values()
        failure: NoResult = Undecided("too many unknowns remain for exact root isolation")
        best: tuple[int, Theorem[Cases]] | None = None
        for problem, late in problems(study, absent):
            try:
                with field.meter.attempt(STEP_WORK // 4), field.ring.forgetting():
                    strategy = Strategy(late, split_all=True, place=places(study))
                    cases = explore(dynamics, replace(problem, values=exact_values), strategy)
            except NoResult as error:
                failure = error
                continue
            left = max(
                (len(s.unknowns) + (0 if is_polynomial(s) else len(s.unknowns) - 1) for s in cases.value.systems),
                default=0,
            )
            if best is None or left < best[0]:
                best = left, cases
            if best and best[0] <= 1:
                break
        if best is None:
            raise failure
        return best[1]

    def _exact_values(self) -> dict[int, Rat]:
        field, given, found = self._field, self.values.given, dict[int, Rat]()
        dynamics = setting(self._study).dynamics
        formulas = [*(dynamics.rates[x] for x in dynamics.live), *(size for _, size in fixed_totals(self._study))]
        used = sorted({index for value in formulas for index in field.symbols(value)} - {*self._study.states})
        for name in reachable([Sym(field.atoms[index].name) for index in used], given):
            self.values(field[name])  # says what is missing
            found[field.index(name)] = Point(dynamics.signs, found)(field.read(given[name]))
        return found

    def final_size(self) -> dict[str, Fraction]:
        """The susceptibles that are left, where there is one such state."""
        found = final_size(self._study)
        if len(found.hosts) > 1:
            raise NoNumber("the relation has several unknowns")

        def compute() -> dict[str, Fraction]:
            number, start = self.values(found.exposure[0][0]), self.values(found.start[0])

            def sign(exposure: Real) -> int:  # log(start/S) = exposure
                excess = number * (1 - arb(-exposure).exp()) - exposure
                return (excess > 0) - (excess < 0)

            if (excess := settled(number) - 1) <= 0:
                return {found.hosts[0]: settled(start)}
            exposure = bisected(sign, exact(excess / (excess + 1)), exact(excess + 2))
            return {found.hosts[0]: settled(start * arb(-exposure).exp())}

        self._require_assumptions()
        return self._compute(compute)
