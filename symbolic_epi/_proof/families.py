"""Stability at every equilibrium of a kind, for all parameter values, with no formula for the point.

The equilibrium equations are solved for some states and some parameters, which leaves the other symbols free. A
criterion then turns a block of the Jacobian into values that must be positive, and `settled` reads their signs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.hurwitz import Monic, lienard_chipart, monic_factors, squared_modulus
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, POSITIVE, Signs, is_defined
from symbolic_epi._proof.conditions import Alternatives, assuming
from symbolic_epi._proof.dynamics import Dynamics, Rest, conserved
from symbolic_epi._proof.elimination import Cases
from symbolic_epi._proof.spectral import spectral_variable
from symbolic_epi._proof.stability import Verdict
from symbolic_epi._proof.theorem import Kind, Subject, Theorem, _conclude, is_about, require, rule

NEEDS_OF_A_RESPONSE = 4  # they come first, and then those of the factors
_LONGEST_SUM = 50


@dataclass(frozen=True)
class Family:
    """Each equilibrium of the kind, whatever the parameters, is `point` at some values that meet `signs`."""

    dynamics: Dynamics
    kind: Kind
    signs: Signs
    point: Point

    @cached_property
    def jacobian(self) -> list[list[Rat]]:
        live, field = self.dynamics.live, self.dynamics.field
        rows = self.dynamics.derivatives(self.point, (self.dynamics.rates[state] for state in live), live)
        return [[field.zero if field.is_zero(entry) else entry for entry in row] for row in rows]


@dataclass(frozen=True)
class Sufficient:
    """Where all of `needs` are positive the block is stable, `zeros` eigenvalues at 0 aside."""

    family: Family
    states: tuple[int, ...]
    needs: tuple[Rat, ...]
    zeros: int
    factors: tuple[Monic, ...]  # the polynomials to which the criterion of Liénard and Chipart was applied
    responses: Sequence[Sequence[Rat]] = ()  # of each signal to each input


@dataclass(frozen=True)
class Signal:
    """A linear function of the block's states. It feeds one input, and has a bound on its response to each."""

    row: tuple[Rat, ...]
    feeds: int
    weight: Rat
    bounds: tuple[Rat, ...]


@dataclass(frozen=True)
class Squares:
    """A need's numerator times `multiplier` exceeds the sum of `weight * base^2` over `terms`."""

    multiplier: Rat
    terms: tuple[tuple[Rat, Rat], ...]


@rule
def family(cases: Theorem[Cases], constrained: bool) -> Theorem[Family]:
    """Equations that are left over are dropped, as are the constraints unless `constrained`. That only adds points."""
    require(len(cases.value.systems) == 1, "one case remains")
    dynamics, problem, (system,) = cases.value.dynamics, cases.value.problem, cases.value.systems
    extras = problem.values or problem.totals or problem.helpers or problem.equations or problem.combinations
    require(not extras and not any(problem.fixed.values()), "the equations are the model's own")
    require(not cases.provided and not system.provided, "no solution was lost")
    known = {dynamics.field.index(state): x for state, x in problem.fixed.items()}
    for unknown, value in reversed(system.solved):
        known[unknown] = Point(system.signs, known)(value)
    signs = assuming(system.signs, system.constraints if constrained else ())
    kind = Kind(frozenset(problem.fixed), frozenset(problem.positive))
    return _conclude(Family(dynamics, kind, signs, Point(signs, known, _LONGEST_SUM)), cases)


def _block(found: Theorem[Family], states: Sequence[int]) -> list[list[Rat]]:
    require(
        bool(states) and list(states) == [i for i in range(len(found.value.jacobian)) if i in states], "it is a block"
    )
    return matrices.part(found.value.jacobian, states)


def _spectrum(signs: Signs, matrix: matrices.Rows) -> tuple[list[Monic], int]:
    """The factors of the characteristic polynomial without their roots at 0, and the number of those."""
    field, variable, factors, zeros = signs.field, spectral_variable(signs), list[Monic](), 0
    for block in matrices.blocks(matrix):
        for factor in monic_factors(matrices.characteristic(field, matrices.part(matrix, block), variable), variable):
            while field.is_zero(factor[-1]):
                factor, zeros = factor[:-1], zeros + 1
            factors += [factor] * (len(factor) > 1)
    return factors, zeros


@rule
def by_hurwitz(found: Theorem[Family], states: Sequence[int]) -> Theorem[Sufficient]:
    """The criterion of Liénard and Chipart, for each factor of the block's characteristic polynomial."""
    matrix, signs = _block(found, states), found.value.signs
    factors, zeros = _spectrum(signs, matrix)
    needs = tuple(need for factor in factors for need in lienard_chipart(signs.field, factor))
    return _conclude(Sufficient(found.value, tuple(states), needs, zeros, tuple(factors)), found)


@rule
def by_small_gain(
    found: Theorem[Family], states: Sequence[int], inputs: Sequence[Sequence[Rat]], signals: Sequence[Signal]
) -> Theorem[Sufficient]:
    """The small-gain theorem, which rests on the maximum modulus principle.

    Write the block as A + B C O, where B has a column for each input, O has the signals' rows and C their weights. Let
    H(z) = O (z - A)^-1 B. If H has no pole with Re z >= 0, and the rows of C |H| sum to less than 1 on the imaginary
    axis, then det(1 - C H) has no zero with Re z >= 0. So there the block has the eigenvalues of A and no other.
    """
    matrix, signs = _block(found, states), found.value.signs
    field, z = signs.field, spectral_variable(signs)
    shapes = all(len(s.row) == len(states) and len(s.bounds) == len(inputs) > s.feeds >= 0 for s in signals)
    require(shapes and all(len(column) == len(states) for column in inputs), "the sizes agree")
    given = [*(x for column in inputs for x in column), *(x for s in signals for x in (*s.row, s.weight, *s.bounds))]
    require(all(is_defined(signs, x) and z.variables.isdisjoint(field.symbols(x)) for x in given), "the loop is real")
    require(all(signs.shows(s.weight, NONNEGATIVE) for s in signals), "no weight is negative")

    fed = matrices.transpose([[s.weight * x for x in inputs[s.feeds]] for s in signals])
    opened = matrices.difference(matrix, matrices.product(field, fed, [s.row for s in signals]))
    opened = [[field.zero if field.is_zero(entry) else entry for entry in row] for row in opened]
    factors, zeros = _spectrum(signs, opened)
    shifted = [[(z if i == j else field.zero) - a for j, a in enumerate(row)] for i, row in enumerate(opened)]
    moved = matrices.solve(field, shifted, matrices.transpose(inputs))
    responses = matrices.product(field, [s.row for s in signals], moved)
    responses = [[field.zero if field.is_zero(entry) else entry for entry in row] for row in responses]

    needs, slack = list[Rat](), [field.one] * len(inputs)
    for signal, row in zip(signals, responses, strict=True):
        for response, bound in ((h, k) for h, k in zip(row, signal.bounds, strict=True) if h):
            poles = monic_factors(response.denominator, z)
            factors += poles
            # From here on z stands for the square of the frequency, which is 0 or, like any symbol, positive.
            lead = response.denominator.coefficients(min(z.variables))[-1]
            top, bottom = (squared_modulus(x, z) / lead**2 for x in (response.numerator, response.denominator))
            margin = bound * bound * bottom - top
            needs += [lead**2, bound, margin.at_zero(z.variables), margin]
            slack[signal.feeds] -= signal.weight * bound
    require(all(signs.shows(x, NONNEGATIVE) for x in slack), "the bounds on each input add up to 1 at most")
    factors = list(dict.fromkeys(factors))
    needs += [need for factor in factors for need in lienard_chipart(field, factor)]
    return _conclude(Sufficient(found.value, tuple(states), tuple(needs), zeros, tuple(factors), responses), found)


@rule
def settled(criterion: Theorem[Sufficient], squares: Mapping[int, Squares]) -> Theorem[Sufficient]:
    """Every need is positive. `squares` helps with some of them, by position."""
    signs = criterion.value.family.signs
    for position, need in enumerate(criterion.value.needs):
        if hint := squares.get(position):
            parts = [hint.multiplier, *(x for term in hint.terms for x in term)]
            require(all(is_defined(signs, x) for x in parts), "the squares are real")
            weights = [hint.multiplier, need.denominator, *(weight for weight, _ in hint.terms)]
            require(all(signs.shows(x, POSITIVE) for x in weights), "the squares have positive weights")
            need = hint.multiplier * need.numerator - signs.field.ring.sum(w * base * base for w, base in hint.terms)
        require(signs.shows(need, POSITIVE), "every determinant is positive")
    return _conclude(criterion.value, criterion, about=Subject("stable block", criterion.value.family.kind))


@rule
def at_rest(rest: Theorem[Rest], block: Theorem[Sufficient]) -> Theorem[Verdict]:
    """The point is one of the family's."""
    is_about(block, "stable block")
    point, found = rest.value, block.value.family
    absent = all(not point.coordinates[state] for state in found.kind.absent)
    require(found.dynamics is point.dynamics and absent and point.positive >= found.kind.positive, "it has the point")
    return _conclude(Verdict(point, block.value.states, (), (), block.value.zeros), rest, block)


@rule
def always_stable(
    blocks: Sequence[Theorem[Sufficient]], kind: Kind, totals: Sequence[Mapping[str, Rat]]
) -> Theorem[Alternatives]:
    """The condition that is always true. Each conserved total excuses one eigenvalue at 0."""
    require(bool(blocks) and all(block.subject.word == "stable block" for block in blocks), "each block is stable")
    first = blocks[0].value.family
    dynamics = first.dynamics
    for found in (block.value.family for block in blocks):
        covers = found.kind.absent <= kind.absent and found.kind.positive <= kind.positive
        require(found.dynamics is dynamics and covers, "each family has these equilibria")
    require(sorted(list(b.value.states) for b in blocks) == sorted(matrices.blocks(first.jacobian)), "no block is left")
    if zeros := sum(block.value.zeros for block in blocks):
        face = dynamics.face(kind.absent)
        closed = all(dynamics.field.is_zero(face(dynamics.rates[state])) for state in kind.absent)
        require(closed and zeros <= conserved(dynamics, kind.absent, totals), "conserved totals account for each 0")
    return _conclude([[]], *blocks, about=Subject("stable", kind, (zeros,), signs=dynamics.signs))
