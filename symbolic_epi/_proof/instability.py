"""One equilibrium, in exact numbers, at which an eigenvalue has a positive real part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.hurwitz import count_positive_roots, has_growing_root, rational_characteristic
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ALLOWED, NIL, NONNEGATIVE, POSITIVE, Signs, is_defined, within
from symbolic_epi._proof.dynamics import Dynamics, check_kind
from symbolic_epi._proof.theorem import Kind, Subject, Theorem, _conclude, require, rule
from symbolic_epi._proof.trusted import Trusted


@dataclass(frozen=True)
class Growth:
    """`values` give the parameters and the states. The block of `states` has `real` distinct positive eigenvalues.

    If that is 0, it has a complex pair with a positive real part.
    """

    values: Mapping[str, Rat]
    states: tuple[str, ...]
    polynomial: tuple[Fraction, ...]  # the block's, highest first
    real: int


@rule
def unstable_point(dynamics: Dynamics, kind: Kind, values: Mapping[str, Rat], states: Sequence[str]) -> Theorem[Growth]:
    """By the criterion of Routh and Hurwitz, and Sturm's theorem, for one diagonal block of the Jacobian.

    The values may hold constants such as exp(-2), as long as the block comes out rational.
    """
    field, live, signs = dynamics.field, dynamics.live, Signs(dynamics.field)
    require(kind.point is None and {*live, *dynamics.model.parameters} <= values.keys(), "everything has a value")
    for name, value in values.items():
        require(name in live or dynamics.is_parameter(name), "only states and parameters have values")
        require(not field.symbols(value) and is_defined(signs, value), "each value is a real number")
        sign = NIL if name in kind.absent else NONNEGATIVE if name in live and name not in kind.positive else POSITIVE
        require(within(signs(value), sign), "each value has its sign")
    check_kind(dynamics, kind)
    point = Point(signs, {field.index(name): value for name, value in values.items()})

    def number(value: Rat) -> Fraction:
        require((found := value.as_number()) is not None, "the result is rational")
        return found or Fraction(0)

    for comparison in dynamics.assumed:
        excess = number(point(signs.difference(comparison)))
        require(within(signs(field.constant(excess)), ALLOWED[comparison.relation]), "the assumptions are met")
    rates = [dynamics.rates[state] for state in live]
    require(not any(number(point(balance)) for balance in (*rates, *kind.totals)), "the point is at rest")
    jacobian, block = dynamics.derivatives(point, rates, live), list(map(live.index, states))
    require(block in matrices.blocks(jacobian), "the block is one of the Jacobian's")
    polynomial = rational_characteristic([list(map(number, row)) for row in matrices.part(jacobian, block)])
    require(has_growing_root(polynomial), "an eigenvalue has a positive real part")
    growth = Growth(dict(values), tuple(states), polynomial, count_positive_roots(polynomial))
    about = Subject("counterexample", kind, ("real" if growth.real else "complex",))
    return _conclude(growth, about=about, trusts=[Trusted.ROUTH_HURWITZ, Trusted.STURM])
