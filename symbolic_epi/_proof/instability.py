"""One equilibrium, in rational numbers, at which an eigenvalue has a positive real part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.hurwitz import count_positive_roots, has_growing_root, rational_characteristic
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ALLOWED
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.theorem import Kind, Subject, Theorem, _conclude, require, rule


@dataclass(frozen=True)
class Growth:
    """`values` give the parameters and the states. The block of `states` has `real` distinct positive eigenvalues.

    If that is 0, it has a complex pair with a positive real part.
    """

    values: Mapping[str, Fraction]
    states: tuple[str, ...]
    polynomial: tuple[Fraction, ...]  # the block's, highest first
    real: int


@rule
def unstable_point(
    dynamics: Dynamics, kind: Kind, values: Mapping[str, Fraction], states: Sequence[str]
) -> Theorem[Growth]:
    """By the criterion of Routh and Hurwitz, and Sturm's theorem, for one diagonal block of the Jacobian."""
    field, live = dynamics.field, dynamics.live
    require(kind.point is None and {*live, *dynamics.model.parameters} <= values.keys(), "everything has a value")
    for name, value in values.items():
        allowed = value == 0 if name in kind.absent else value > 0 if name in kind.positive else value >= 0
        require(allowed if name in live else dynamics.is_parameter(name) and value > 0, "each value has its sign")
    require(kind.absent | kind.positive <= {*live} and kind.absent.isdisjoint(kind.positive), "the kind is of states")
    point = Point(dynamics.signs, {field.index(name): field.constant(value) for name, value in values.items()})

    def number(value: Rat) -> Fraction:
        require((found := value.as_number()) is not None, "every value is rational")
        return found or Fraction(0)

    for comparison in dynamics.assumed:
        excess = field.constant(number(point(dynamics.signs.difference(comparison))))
        require(bool(dynamics.signs(excess) & ALLOWED[comparison.relation]), "the assumptions are met")
    rates = [dynamics.rates[state] for state in live]
    require(not any(number(point(balance)) for balance in (*rates, *kind.totals)), "the point is at rest")
    jacobian, block = dynamics.derivatives(point, rates, live), list(map(live.index, states))
    require(block in matrices.blocks(jacobian), "the block is one of the Jacobian's")
    polynomial = rational_characteristic([list(map(number, row)) for row in matrices.part(jacobian, block)])
    require(has_growing_root(polynomial), "an eigenvalue has a positive real part")
    growth = Growth(dict(values), tuple(states), polynomial, count_positive_roots(polynomial))
    return _conclude(growth, about=Subject("counterexample", kind, ("real" if growth.real else "complex",)))
