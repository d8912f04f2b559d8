"""The next-generation matrix and its Perron root.

With F >= 0 and V a non-singular M-matrix, F V^-1 >= 0, so its spectral radius is its largest real eigenvalue
(Perron-Frobenius), and F - V is stable exactly when that is below 1 (van den Driessche and Watmough).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE, NONPOSITIVE, POSITIVE, Signs
from symbolic_epi._proof.dynamics import Dynamics, Rest, kind_of
from symbolic_epi._proof.theorem import Infections, Subject, Theorem, _conclude, require, rule
from symbolic_epi._proof.trusted import Trusted

SPECTRAL_VARIABLE = "·"  # no model and no evidence can use it, and its sign is never asked for


@dataclass(frozen=True)
class Splitting:
    """F - V is the Jacobian of the infected states, at a point where they are absent."""

    dynamics: Dynamics
    rest: Rest | None  # None once controls have been switched off
    infected: tuple[str, ...]
    F: Rows
    V: Rows
    gains: Mapping[str, Rat]  # the new infections, of which F is the derivative
    moves: Mapping[str, Rat]  # the transitions, of which V is


@dataclass(frozen=True)
class Regular(Splitting):
    """F >= 0, and V is a non-singular M-matrix, wherever `signs` hold."""

    signs: Signs


@dataclass(frozen=True)
class Radius:
    """It is below 1 exactly when all of `below` are positive. `margin`, if any, has the sign of `value - 1`."""

    source: Regular
    block: tuple[int, ...]
    value: Rat
    below: tuple[Rat, ...]
    margin: Rat | None


@rule
def splitting(rest: Theorem[Rest], infected: Sequence[str], new: Mapping[str, Rat]) -> Theorem[Splitting]:
    dynamics, point, field = rest.value.dynamics, rest.value.point, rest.value.dynamics.field
    require(len(set(infected)) == len(infected), "no state is listed twice")
    require(not any(rest.value.coordinates[state] for state in infected), "the point is free of infection")
    gains = {state: new.get(state, field.zero) for state in infected}
    moves = {state: gains[state] - dynamics.rates[state] for state in infected}
    F, V = (dynamics.derivatives(point, terms.values(), infected) for terms in (gains, moves))
    about = Subject(at=rest.value.kind, infections=Infections(gains))
    return _conclude(Splitting(dynamics, rest.value, tuple(infected), F, V, gains, moves), rest, about=about)


@rule
def without_controls(
    split: Theorem[Splitting], controls: Sequence[str], point: Mapping[str, Rat]
) -> Theorem[Splitting]:
    """F and V of the model whose controls are 0, at a disease-free equilibrium of that model."""
    given = split.value
    require(given.rest is not None and not any(point[state] for state in given.infected), "the point is disease-free")
    dynamics, field = given.dynamics, given.dynamics.field
    require(all(map(dynamics.is_parameter, controls)), "the controls are parameters")
    require(tuple(point) == dynamics.live and dynamics.is_constant(point.values()), "the point is constant")
    off = Point(dynamics.signs, {field.index(name): field.zero for name in controls}, longest_sum=1)
    there = dynamics.point(point)
    require(all(off(x) == x for x in point.values()), "the point is free of the controls")
    require(all(field.is_zero(there(off(dynamics.rates[state]))) for state in dynamics.live), "the point is at rest")
    F, V = (
        dynamics.derivatives(there, map(off, terms.values()), given.infected) for terms in (given.gains, given.moves)
    )
    about = Subject(at=kind_of(point), infections=Infections(given.gains, frozenset(controls)))
    return _conclude(Splitting(dynamics, None, given.infected, F, V, {}, {}), split, about=about)


@rule
def regular(split: Theorem[Splitting], F: Rows, V: Rows) -> Theorem[Regular]:
    """F and V may be tidier forms of the splitting's own."""
    field, given = split.value.dynamics.field, split.value
    signs = given.rest.signs if given.rest and given.rest.positive else given.dynamics.signs
    require(matrices.equal(field, F, given.F) and matrices.equal(field, V, given.V), "F and V are the derivatives")
    require(_is_nonnegative(signs, F), "F has no negative entry")
    require(is_m_matrix(signs, V), "V is a non-singular M-matrix")
    found = Regular(given.dynamics, given.rest, given.infected, F, V, given.gains, given.moves, signs)
    return _conclude(found, split, about=replace(split.subject, signs=signs), trusts=[Trusted.M_MATRICES])


def _is_nonnegative(signs: Signs, matrix: Rows) -> bool:
    return all(signs.shows(entry, NONNEGATIVE) for row in matrix for entry in row if entry)


def has_z_pattern(signs: Signs, matrix: Rows) -> bool:
    return all(signs.shows(a, NONPOSITIVE) for i, row in enumerate(matrix) for j, a in enumerate(row) if a and i != j)


def is_m_matrix(signs: Signs, matrix: Rows) -> bool:
    """No positive entry off the diagonal, and in each block, positive column sums or positive leading minors."""
    field = signs.field
    return has_z_pattern(signs, matrix) and all(
        all(signs.shows(field.ring.sum(column), POSITIVE) for column in matrices.transpose(block))
        or all(signs.shows(minor, POSITIVE) for minor in matrices.leading_minors(field, block))
        for block in (matrices.part(matrix, indices) for indices in matrices.blocks(matrix))
    )


@rule
def inverse(ngm: Theorem[Regular], candidate: Rows) -> Theorem[Rows]:
    field, V = ngm.value.signs.field, ngm.value.V
    unit = matrices.identity(field, len(V))
    require(matrices.equal(field, matrices.product(field, V, candidate), unit), "V times its inverse is the identity")
    return _conclude(candidate, ngm, about=ngm.subject.called("V_inverse"))


@rule
def generation_matrix(ngm: Theorem[Regular], candidate: Rows) -> Theorem[Rows]:
    field = ngm.value.signs.field
    require(matrices.equal(field, matrices.product(field, candidate, ngm.value.V), ngm.value.F), "K V = F")
    return _conclude(candidate, ngm, about=ngm.subject.called("K"))


@dataclass(frozen=True)
class Reduction:
    """For a diagonal block: F = U W and V X = U, so `small` = W X has the non-zero eigenvalues of F V^-1."""

    block: tuple[int, ...]
    U: Rows
    W: Rows
    X: Rows
    small: Rows


def _about_block(ngm: Theorem[Regular], block: Sequence[int]) -> Subject:
    F, V, members = ngm.value.F, ngm.value.V, set(block)
    parts = matrices.blocks(F, V)
    inside = sorted(i for part in parts if members.issuperset(part) for i in part)
    require(inside == sorted(block), "the block is made of diagonal blocks of a triangular form")
    is_whole = all(members.issuperset(part) for part in parts if any(map(any, matrices.part(F, part))))
    return replace(ngm.subject, block=tuple(ngm.value.infected[i] for i in block), is_whole=is_whole)


@rule
def perron_root(ngm: Theorem[Regular], reduction: Reduction, candidate: Rat) -> Theorem[Radius]:
    """The candidate is the block's spectral radius. If it is a root atom, it stands for the largest real root."""
    signs, field, r = ngm.value.signs, ngm.value.signs.field, reduction
    about = _about_block(ngm, r.block)
    for matrix, rows, columns in ((r.U, r.block, r.W), (r.W, r.W, r.block), (r.X, r.block, r.W)):
        require([len(row) for row in matrix] == [len(columns)] * len(rows), "the factors have the right shapes")
    F, V = (matrices.part(matrix, r.block) for matrix in (ngm.value.F, ngm.value.V))
    for left, right, total in ((r.U, r.W, F), (V, r.X, r.U), (r.W, r.X, r.small)):
        require(matrices.equal(field, matrices.product(field, left, right), total), "the reduced matrix is right")
    require(_is_nonnegative(signs, r.U) and _is_nonnegative(signs, r.W), "the reduced matrix is not negative")

    polynomial = reduced_polynomial(signs, r.small)
    degree, index = len(polynomial) - 1, candidate.as_variable()
    if index is not None and field.atoms[index].kind == "root":
        require(matrices.equal(field, [field.atoms[index].parts], [polynomial]), "the polynomial is that of K")
    elif degree == 0:
        require(not candidate, "the radius is 0")
    else:
        at_candidate = field.ring.sum(c * candidate**power for power, c in enumerate(polynomial))
        require(field.is_zero(at_candidate), "the radius is an eigenvalue")
        # x^n = c has one root that is not negative; a quadratic's larger root is at least half the sum of both.
        excess = candidate + candidate + polynomial[1] if degree == 2 else candidate
        simple = degree == 2 or not any(polynomial[1:-1])
        require(degree == 1 or (simple and signs.shows(excess, NONNEGATIVE)), "no real eigenvalue is larger")

    if not any(polynomial[1:-1]) or all(signs.shows(c, NONPOSITIVE) for c in polynomial[:-1]):
        margin = -field.ring.sum(polynomial)  # at most one sign change, so at most one positive root
        radius = Radius(ngm.value, r.block, candidate, (-margin,), margin)
        return _conclude(radius, ngm, about=about, trusts=[Trusted.PERRON_FROBENIUS, Trusted.DESCARTES])
    shortfall = matrices.difference(matrices.identity(field, len(r.small)), r.small)
    below = tuple(matrices.leading_minors(field, shortfall))
    radius = Radius(ngm.value, r.block, candidate, below, None)
    return _conclude(radius, ngm, about=about, trusts=[Trusted.PERRON_FROBENIUS])


def reduced_polynomial(signs: Signs, matrix: Rows) -> list[Rat]:
    """The characteristic polynomial without its roots at 0, lowest power first."""
    field = signs.field
    polynomial = matrices.characteristic(field, matrix, spectral_variable(signs))
    coefficients = [c / polynomial.denominator for c in polynomial.coefficients(field.index(SPECTRAL_VARIABLE))]
    coefficients = [field.zero if field.is_zero(c) else c for c in coefficients]
    return coefficients[next(power for power, c in enumerate(coefficients) if c) :]


def spectral_variable(signs: Signs) -> Rat:
    return signs.field[SPECTRAL_VARIABLE]


@rule
def largest(
    ngm: Theorem[Regular], block: Sequence[int], radii: Sequence[Theorem[Radius]], value: Rat
) -> Theorem[Radius]:
    """In a block-triangular form, the radius is the largest of those of the blocks that get new infections."""
    field, parts = ngm.value.signs.field, [radius.value for radius in radii]
    F, V = (matrices.part(matrix, block) for matrix in (ngm.value.F, ngm.value.V))
    fed = [{block[i] for i in b} for b in matrices.blocks(F, V) if any(map(any, matrices.part(F, b)))]
    require(all(part.source is ngm.value and set(part.block) <= set(block) for part in parts), "the blocks belong")
    require(all(any(needed <= set(part.block) for part in parts) for needed in fed), "no strain is left out")
    index = value.as_variable()
    is_max = index is not None and field.atoms[index].kind == "max"
    arguments = field.atoms[index].parts if index is not None and is_max else (value,)
    values = [part.value for part in parts] or [field.zero]
    for these, those in ((arguments, values), (values, arguments)):
        require(all(a in those or any(field.equal(a, b) for b in those) for a in these), "the maximum has every strain")
    below = tuple(dict.fromkeys(minor for part in parts for minor in part.below))
    margin = parts[0].margin if len(parts) == 1 else None if parts else -field.one
    return _conclude(Radius(ngm.value, tuple(block), value, below, margin), ngm, *radii, about=_about_block(ngm, block))
