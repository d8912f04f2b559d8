"""All real solutions of what an elimination leaves, when the parameters are numbers."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import TypeAlias

from flint import arb, ctx, fmpq

from symbolic_epi._algebra.balls import Imprecise, NoNumber, Real, possible_signs, settled
from symbolic_epi._algebra.newton import enclosed
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.roots import real_roots
from symbolic_epi._algebra.signs import NEGATIVE, NIL, POSITIVE
from symbolic_epi._algebra.values import Values
from symbolic_epi._proof.elimination import System
from symbolic_epi._syntax.reasons import Undecided

_SCAN = [fmpq(3, 2) ** power for power in range(-170, 171)]  # about 1e-30 to 1e30
_EDGE_STEPS = 60
_MOST_UNKNOWNS, _RESULTANT_WORK = 3, 30_000_000


Search: TypeAlias = Callable[[Sequence[Rat], Sequence[int]], Sequence[Sequence[float]]]  # guesses at the solutions


class Solver:
    """Solves one system at any working precision. `complete` says whether no solution can have been missed."""

    def __init__(self, system: System, search: Search) -> None:
        self._system, self._unknowns = system, sorted(system.unknowns)
        self._projections: list[Rat] = []
        self._starts: Sequence[Sequence[float]] | None = None
        equations, field = system.equations, system.signs.field
        if len(equations) < len(self._unknowns):
            raise Undecided("at these values the equilibria may form a continuum")
        self.complete = is_polynomial(system)
        if not self.complete and len(self._unknowns) > 1:
            raise Undecided("several unknowns remain inside functions that are not rational")
        try:
            with field.meter.attempt(_RESULTANT_WORK if len(self._unknowns) <= _MOST_UNKNOWNS else 0):
                self._projections = [_projection(equations, u, self._unknowns) for u in self._unknowns if self.complete]
        except Undecided:  # a resultant that is too large, or that vanishes on a curve of other solutions
            if len(equations) > len(self._unknowns) or any(e.variables - system.unknowns for e in equations):
                raise
            self.complete, self._starts = False, search(equations, self._unknowns)

    def solutions(self, values: Values) -> Iterator[dict[int, Real]]:
        """Each gives every unknown, solved or not."""
        system = self._system
        for point in self._roots(values):
            here = values.with_atoms(point)
            if all(sign_of(here(value)) & sign for value, sign in (*system.constraints, *system.conditions)):
                for unknown, value in reversed(system.solved):
                    point[unknown] = values.with_atoms(point)(value)
                yield point

    def _roots(self, values: Values) -> Iterator[dict[int, Real]]:
        system, unknowns = self._system, self._unknowns
        if self._starts is not None:
            yield from enclosed(system.equations, unknowns, values, self._starts)
            return
        if self.complete:
            pairs = zip(unknowns, self._projections, strict=True)
            found = [real_roots([values(c) for c in polynomial.coefficients(u)]) for u, polynomial in pairs]
        else:
            found = [_scanned(lambda x: values.with_atoms({unknowns[0]: x})(system.equations[0]))]
        allowed = (system.signs(system.signs.field.ring.variable(unknown)) for unknown in unknowns)
        options = ([root for root in roots if sign_of(root) & sign] for roots, sign in zip(found, allowed, strict=True))
        for choice in product(*options):
            point = dict(zip(unknowns, choice, strict=True))
            yield from [point] if len(system.equations) < 2 else self._confirmed(values, point)

    def _confirmed(self, values: Values, point: dict[int, Real]) -> list[dict[int, Real]]:
        """The solution that these roots of the projections make together, if they make one."""
        equations = self._system.equations
        residuals = list(map(values.with_atoms(point), equations))
        if any(not possible_signs(residual) & NIL for residual in residuals):
            return []
        try:
            return [] if any(map(settled, residuals)) else [point]
        except Imprecise:
            starts = [list(point.values())] if len(equations) == len(point) else []
            found = list(enclosed(equations, self._unknowns, values, starts))
            if found and all(arb(x).overlaps(arb(found[0][unknown])) for unknown, x in point.items()):
                return found
            raise


def is_polynomial(system: System) -> bool:
    return not any(system.hides(equation, unknown) for equation in system.equations for unknown in system.unknowns)


def sign_of(x: Real) -> int:
    return POSITIVE if (value := settled(x)) > 0 else NEGATIVE if value else NIL


def _projection(equations: Sequence[Rat], kept: int, unknowns: Sequence[int]) -> Rat:
    """A polynomial in one unknown that vanishes at every solution, by resultants."""
    for unknown in (unknown for unknown in unknowns if unknown != kept):
        users = sorted((e for e in equations if unknown in e.variables), key=lambda e: (e.degree(unknown), e.length))
        # With a common factor the resultant is 0, and the gcd shows that far sooner.
        coprime = (other for other in users[1:] if unknown not in users[0].gcd(other).variables)
        resultants = (users[0].resultant(other, unknown) for other in coprime)
        equations = [
            *(e for e in equations if unknown not in e.variables),
            *map(_square_free, filter(None, resultants)),
        ]
    if not equations:
        raise Undecided("at these values the equilibria may form a continuum")
    return min(equations, key=lambda equation: equation.degree(kept))


def _square_free(polynomial: Rat) -> Rat:
    return polynomial.ring.product(factor for factor, _ in polynomial.factor()[1])


def _scanned(function: Callable[[Real], Real]) -> list[Real]:
    """The positive roots at which the sign changes between points of a wide grid. It can miss a close pair."""

    def sign(x: Real) -> int | None:
        try:
            value = function(x)
        except NoNumber:
            return None
        return (value > 0) - (value < 0)

    grid = [(x, sign(x)) for x in _SCAN]
    for (low, a), (high, b) in pairwise(grid[:]):
        inside, outside = (low, high) if b is None else (high, low)
        for _ in range(_EDGE_STEPS if (a is None) != (b is None) else 0):  # close in on the edge of the domain
            grid.append((middle := (inside + outside) / 2, sign(middle)))
            inside, outside = (inside, middle) if grid[-1][1] is None else (middle, outside)
    signs = sorted((x, s) for x, s in grid if s)
    return [bisected(sign, low, high) for (low, a), (high, b) in pairwise(signs) if a != b]


def bisected(sign: Callable[[Real], int | None], low: fmpq, high: fmpq) -> Real:
    """A ball around a point at which the sign changes."""
    first = sign(low)
    for _ in range(ctx.prec - 64):
        middle = (low + high) / 2
        if not (here := sign(middle)):  # too close to the root to tell, so step aside
            middle = (2 * low + high) / 3
            if not (here := sign(middle)):
                break
        low, high = (middle, high) if here == first else (low, middle)
    return arb(low).union(arb(high))
