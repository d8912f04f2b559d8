"""All real solutions of what an elimination leaves, when the parameters are numbers."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product

from flint import arb, ctx, fmpq

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NIL, POSITIVE
from symbolic_epi._numeric.balls import NoNumber, Real, settled
from symbolic_epi._numeric.roots import real_roots
from symbolic_epi._numeric.values import Values
from symbolic_epi._proof.elimination import System
from symbolic_epi._syntax.reasons import Undecided

_SCAN = [fmpq(3, 2) ** power for power in range(-170, 171)]  # about 1e-30 to 1e30


def is_polynomial(system: System) -> bool:
    return not any(system.hides(equation, unknown) for equation in system.equations for unknown in system.unknowns)


def solutions(system: System, values: Values, projections: dict[int, Rat]) -> Iterator[dict[int, Real]]:
    """Each gives every unknown, solved or not. `projections` is filled in, and can be passed again."""
    if len(system.equations) < len(system.unknowns):
        raise Undecided("at these values the equilibria may form a continuum")
    unknowns, options = sorted(system.unknowns), []
    for unknown in unknowns:
        if not is_polynomial(system):
            if len(unknowns) > 1:
                raise Undecided("several unknowns remain inside functions that are not rational")
            roots = _scanned(lambda x, u=unknown: values.with_atoms({u: x})(system.equations[0]))  # type: ignore[misc]
        else:
            if unknown not in projections:
                projections[unknown] = _projection(system.equations, unknown, unknowns)
            roots = real_roots([values(c) for c in projections[unknown].coefficients(unknown)])
        allowed = system.signs(system.signs.field.ring.variable(unknown))
        options.append([root for root in roots if sign_of(root) & allowed])
    for choice in product(*options):
        point = dict(zip(unknowns, choice, strict=True))
        here = values.with_atoms(point)
        if any(map(settled, map(here, system.equations if len(system.equations) > 1 else ()))):
            continue
        if all(sign_of(here(value)) & sign for value, sign in (*system.constraints, *system.conditions)):
            for unknown, value in reversed(system.solved):
                point[unknown] = values.with_atoms(point)(value)
            yield point


def sign_of(x: Real) -> int:
    return POSITIVE if (value := settled(x)) > 0 else NEGATIVE if value else NIL


def _projection(equations: Sequence[Rat], kept: int, unknowns: Sequence[int]) -> Rat:
    """A polynomial in one unknown that vanishes at every solution, by resultants."""
    for unknown in (unknown for unknown in unknowns if unknown != kept):
        users = sorted((e for e in equations if unknown in e.variables), key=lambda e: (e.degree(unknown), e.length))
        resultants = (users[0].resultant(other, unknown) for other in users[1:])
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

    def sign(x: Real) -> int:
        try:
            value = function(x)
        except NoNumber:
            return 0
        return (value > 0) - (value < 0)

    signs = [(x, s) for x in _SCAN if (s := sign(x))]
    return [bisected(sign, low, high) for (low, a), (high, b) in pairwise(signs) if a != b]


def bisected(sign: Callable[[Real], int], low: fmpq, high: fmpq) -> Real:
    """A ball around a point at which the sign changes."""
    first = sign(low)
    for _ in range(ctx.prec - 64):
        middle = (low + high) / 2
        if not (here := sign(middle)):
            break
        low, high = (middle, high) if here == first else (low, middle)
    return arb(low).union(arb(high))
