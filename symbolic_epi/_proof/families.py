"""Stability at every equilibrium of a kind, for all parameter values, with no formula for the point.

The equilibrium equations are solved for some states and some parameters, which leaves the other symbols free. A
criterion then turns a block of the Jacobian into values that must be positive, and `settled` reads their signs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.hurwitz import (
    Monic,
    cleared_characteristic,
    lienard_chipart,
    monic_factors,
    squared_modulus,
)
from symbolic_epi._algebra.positivity import RESERVED, is_positive
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, POSITIVE, Signs, is_defined
from symbolic_epi._proof.conditions import assuming
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.elimination import Cases
from symbolic_epi._proof.spectral import spectral_variable
from symbolic_epi._proof.theorem import Kind, Subject, Theorem, _conclude, require, rule
from symbolic_epi._proof.trusted import Trusted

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
        live, rates = self.dynamics.live, self.dynamics.rates
        return _zeroed(self.signs, self.dynamics.derivatives(self.point, (rates[state] for state in live), live))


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


def has_no_reserved_symbol(signs: Signs, values: Sequence[Rat]) -> bool:
    symbols = {index for value in values for index in signs.field.symbols(value)}
    is_reserved = any(signs.field.atoms[index].name.startswith(RESERVED) for index in symbols)
    return not is_reserved and symbols.isdisjoint(spectral_variable(signs).variables)


@rule
def family(cases: Theorem[Cases], longest: int) -> Theorem[Family]:
    """Equations left over, and constraints of more than `longest` terms, are dropped. That only adds points."""
    require(len(cases.value.systems) == 1, "one case remains")
    dynamics, problem, (system,) = cases.value.dynamics, cases.value.problem, cases.value.systems
    require(not (problem.values or problem.totals or any(problem.fixed.values())), "the equations are the model's own")
    posed = [*(problem.equations or {}).values(), *(w for _, total in problem.combinations for w in total.values())]
    posed += [*(problem.helpers or {}).values(), *map(dynamics.signs.difference, dynamics.assumed)]
    posed += map(dynamics.field.ring.variable, [*problem.solvable, *(problem.helpers or ())])
    require(has_no_reserved_symbol(dynamics.signs, posed), "the symbols of the criteria are new")
    require(not cases.provided and not system.provided, "no solution was lost")
    known = {dynamics.field.index(state): x for state, x in problem.fixed.items()}
    for unknown, value in reversed(system.solved):
        known[unknown] = Point(system.signs, known)(value)
    signs = assuming(system.signs, [criterion for criterion in system.constraints if criterion[0].length <= longest])
    kind = Kind(frozenset(problem.fixed), frozenset(problem.positive))
    return _conclude(Family(dynamics, kind, signs, Point(signs, known, _LONGEST_SUM)), cases)


def _block(found: Theorem[Family], states: Sequence[int]) -> list[list[Rat]]:
    require(
        bool(states) and list(states) == [i for i in range(len(found.value.jacobian)) if i in states], "it is a block"
    )
    return matrices.part(found.value.jacobian, states)


def _zeroed(signs: Signs, matrix: matrices.Rows) -> list[list[Rat]]:
    return [[signs.field.zero if signs.field.is_zero(entry) else entry for entry in row] for row in matrix]


def _spectrum(signs: Signs, matrix: matrices.Rows) -> tuple[list[Monic], int]:
    """The factors of the characteristic polynomial without their roots at 0, and the number of those."""
    field, variable, factors, zeros = signs.field, spectral_variable(signs), list[Monic](), 0
    for block in matrices.blocks(matrix):
        for factor in monic_factors(cleared_characteristic(field, matrices.part(matrix, block), variable), variable):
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
    criterion = Sufficient(found.value, tuple(states), needs, zeros, tuple(factors))
    return _conclude(criterion, found, trusts=[Trusted.ROUTH_HURWITZ])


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
    require(has_no_reserved_symbol(signs, given) and all(is_defined(signs, x) for x in given), "the loop is real")
    require(all(signs.shows(s.weight, NONNEGATIVE) for s in signals), "no weight is negative")

    fed = matrices.transpose([[s.weight * x for x in inputs[s.feeds]] for s in signals])
    opened = _zeroed(signs, matrices.difference(matrix, matrices.product(field, fed, [s.row for s in signals])))
    factors, zeros = _spectrum(signs, opened)
    shifted = [[(z if i == j else field.zero) - a for j, a in enumerate(row)] for i, row in enumerate(opened)]
    moved = matrices.solve(field, shifted, matrices.transpose(inputs))
    responses = _zeroed(signs, matrices.product(field, [s.row for s in signals], moved))

    frequency = field[f"{RESERVED}frequency"]  # its square, which is 0 or, like any symbol, positive
    needs, slack = list[Rat](), [field.one] * len(inputs)
    for signal, row in zip(signals, responses, strict=True):
        for response, bound in ((h, k) for h, k in zip(row, signal.bounds, strict=True) if h):
            poles = monic_factors(response.denominator, z)
            factors += poles
            lead = response.denominator.coefficients(min(z.variables))[-1]
            top, bottom = (
                squared_modulus(x, z, frequency) / lead**2 for x in (response.numerator, response.denominator)
            )
            margin = bound * bound * bottom - top
            needs += [lead**2, bound, margin.at_zero(frequency.variables), margin]
            slack[signal.feeds] -= signal.weight * bound
    require(all(signs.shows(x, NONNEGATIVE) for x in slack), "the bounds on each input add up to 1 at most")
    factors = list(dict.fromkeys(factors))
    needs += [need for factor in factors for need in lienard_chipart(field, factor)]
    criterion = Sufficient(found.value, tuple(states), tuple(needs), zeros, tuple(factors), responses)
    return _conclude(criterion, found, trusts=[Trusted.SMALL_GAIN, Trusted.ROUTH_HURWITZ])


@rule
def by_dominance(found: Theorem[Family], states: Sequence[int], change: Sequence[Sequence[int]]) -> Theorem[Sufficient]:
    """Taussky's theorem, in the variables that the rows of `change` give, each measured against its own value.

    In each irreducible block the diagonal is negative and outweighs the rest of its row, strictly in at least one. So
    no Gershgorin disc reaches to the right of 0, and 0 is no eigenvalue.
    """
    matrix, signs, dynamics = _block(found, states), found.value.signs, found.value.dynamics
    field, needs, zeros = signs.field, list[Rat](), 0
    require([len(row) for row in change] == [len(states)] * len(states), "the sizes agree")
    forth = [list(map(field.constant, row)) for row in change]
    back = matrices.solve(field, forth, matrices.identity(field, len(states)))
    matrix = _zeroed(signs, matrices.product(field, forth, matrices.product(field, matrix, back)))
    sizes = matrices.product(field, forth, [[found.value.point(field[dynamics.live[i]])] for i in states])
    for block in matrices.blocks(matrix):
        if len(block) == 1:
            zeros += not (entry := matrix[block[0]][block[0]])
            needs += [-entry] if entry else []
            continue
        slacks = []
        for i in block:
            others = [matrix[i][j] * sizes[j][0] for j in block if j != i and matrix[i][j]]
            others = [-x if signs(x) == NEGATIVE else x for x in others]
            needs += [sizes[i][0], *others]
            slacks.append(-matrix[i][i] * sizes[i][0] - field.ring.sum(others))
        require(bool(strict := [x for x in slacks if not field.is_zero(x)]), "some row is strictly dominant")
        needs += strict
    return _conclude(
        Sufficient(found.value, tuple(states), tuple(needs), zeros, ()), found, trusts=[Trusted.GERSHGORIN]
    )


@rule
def settled(criterion: Theorem[Sufficient], squares: Mapping[Rat, Squares]) -> Theorem[Sufficient]:
    """Every need is positive. `squares` helps with some of them."""
    signs = criterion.value.family.signs
    for need in criterion.value.needs:
        if hint := squares.get(need):
            parts = [hint.multiplier, *(x for term in hint.terms for x in term)]
            require(all(is_defined(signs, x) for x in parts), "the squares are real")
            weights = [hint.multiplier, need.denominator, *(weight for weight, _ in hint.terms)]
            require(all(signs.shows(x, POSITIVE) for x in weights), "the squares have positive weights")
            need = hint.multiplier * need.numerator - signs.field.ring.sum(w * base * base for w, base in hint.terms)
        require(is_positive(signs, need), "every determinant is positive")
    return _conclude(criterion.value, criterion, about=Subject("stable block", criterion.value.family.kind))
