"""Characteristic polynomials, and exact criteria for local stability."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.hurwitz import Monic, hurwitz_determinant, lienard_chipart_orders, routh_table
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, POSITIVE
from symbolic_epi._proof.conditions import Alternatives
from symbolic_epi._proof.dynamics import Rest, conserved
from symbolic_epi._proof.spectral import Radius, has_z_pattern, is_m_matrix, spectral_variable
from symbolic_epi._proof.theorem import Subject, Theorem, Word, _conclude, is_about, require, rule
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Expr, Mul, Pow, Sym

Polynomial = Theorem[list[Rat]] | list[Rat]  # coefficients, highest first
Namer = Callable[[int, int, Rat], Rat]  # may abbreviate the entry in a row and a column of a Routh table
_LARGEST_DIRECT = 6


@dataclass(frozen=True)
class Block:
    """A diagonal block of the Jacobian, and the factors of its characteristic polynomial."""

    rest: Rest
    states: tuple[int, ...]
    factors: tuple[Monic, ...]


def _polynomial(field: Field, factors: Sequence[Monic], variable: Rat) -> Rat:
    return field.ring.product(field.ring.sum(c * variable**k for k, c in enumerate(reversed(f))) for f in factors)


@rule
def factored_block(
    rest: Theorem[Rest], states: Sequence[int], matrix: Rows, factors: Sequence[Monic]
) -> Theorem[Block]:
    """`matrix` may be a tidier form of the block."""
    field, variable = rest.value.dynamics.field, spectral_variable(rest.value.signs)
    require(matrices.equal(field, matrix, matrices.part(rest.value.jacobian, states)), "the block is the Jacobian's")
    require(all(factor[0] == field.one for factor in factors), "each factor is monic")
    found = matrices.characteristic(field, matrix, variable)
    require(field.equal(found, _polynomial(field, factors, variable)), "the factors multiply to the determinant")
    return _conclude(Block(rest.value, tuple(states), tuple(factors)), rest)


def _check_partition(rest: Rest, parts: Sequence[Collection[int]]) -> None:
    field = rest.dynamics.field
    pattern = [[field.zero if field.is_zero(entry) else entry for entry in row] for row in rest.jacobian]
    require(sorted(map(sorted, parts)) == sorted(matrices.blocks(pattern)), "the blocks are those of the Jacobian")


def _all_factors(blocks: Sequence[Theorem[Block]]) -> list[Monic]:
    require(all(block.value.rest is blocks[0].value.rest for block in blocks), "the blocks share a point")
    _check_partition(blocks[0].value.rest, [block.value.states for block in blocks])
    return [factor for block in blocks for factor in block.value.factors]


@rule
def characteristic_polynomial(blocks: Sequence[Theorem[Block]], variable: Sym, formula: Expr) -> Theorem[Expr]:
    """The formula is compared factor by factor, so that nothing is multiplied out."""
    field = blocks[0].value.rest.dynamics.field
    left = [_polynomial(field, [factor], field.read(variable)) for factor in _all_factors(blocks)]
    for part in formula.factors if isinstance(formula, Mul) else (formula,):
        base, times = (part.base, field.read(part.exponent).as_number()) if isinstance(part, Pow) else (part, 1)
        matches = [factor for factor in left if field.equal(factor, field.read(base))]
        require(times in range(1, len(matches) + 1), "each factor is one of the polynomial's")
        for factor in matches[: int(times or 0)]:
            left.remove(factor)
    require(not left, "no factor is left out")
    return _conclude(formula, *blocks, about=Subject("charpoly", blocks[0].value.rest.kind, (variable.name,)))


def characteristic_coefficients(blocks: Sequence[Theorem[Block]]) -> Theorem[list[Rat]]:
    rest = blocks[0].value.rest
    variable = spectral_variable(rest.signs)
    whole = _polynomial(rest.dynamics.field, _all_factors(blocks), variable)
    coefficients = [c / whole.denominator for c in whole.coefficients(min(variable.variables))[::-1]]
    return _conclude(coefficients, *blocks, about=Subject("coefficients", rest.kind))


def _about(polynomial: Polynomial, word: Word) -> Subject:
    """A table is that of an equilibrium, or of the polynomial whose coefficients are the details."""
    if not isinstance(polynomial, Theorem):
        return Subject(word, details=tuple(polynomial))
    is_about(polynomial, "coefficients")
    return polynomial.subject.called(word)


def _named(field: Field, polynomial: Polynomial, name: Namer) -> tuple[list[Rat], list[Theorem[list[Rat]]], Namer]:
    def keep(row: int, column: int, entry: Rat) -> Rat:
        require(field.equal(short := name(row, column, entry), entry), "the abbreviation is the entry")
        return short

    coefficients, premises = (polynomial.value, [polynomial]) if isinstance(polynomial, Theorem) else (polynomial, [])
    return [keep(position % 2, position // 2, c) for position, c in enumerate(coefficients)], premises, keep


def routh(field: Field, polynomial: Polynomial, name: Namer) -> Theorem[Rows]:
    coefficients, premises, keep = _named(field, polynomial, name)
    return _conclude(routh_table(field, coefficients, keep), *premises, about=_about(polynomial, "routh"))


def hurwitz(field: Field, polynomial: Polynomial, name: Namer) -> Theorem[list[Rat]]:
    """Beyond small degrees, as products down the first column of the Routh table, wherever that is defined."""
    coefficients, premises, keep = _named(field, polynomial, name)
    orders, about = range(1, len(coefficients)), _about(polynomial, "hurwitz")
    if len(orders) <= _LARGEST_DIRECT:
        return _conclude([hurwitz_determinant(field, coefficients, order) for order in orders], *premises, about=about)
    column = [row[0] for row in routh_table(field, coefficients, keep)]
    return _conclude([field.ring.product(column[1 : order + 1]) for order in orders], *premises, about=about)


@dataclass(frozen=True)
class Verdict:
    """A block is stable exactly when all of `needs` are positive, `zeros` eigenvalues at 0 aside.

    `growth`, if known, holds values one of which is negative exactly when an eigenvalue has a positive real part.
    """

    rest: Rest
    states: tuple[int, ...]
    needs: tuple[Rat, ...]
    growth: tuple[Rat, ...] | None
    zeros: int = 0


def _needs(field: Field, factor: Monic) -> Iterator[Rat]:
    yield from factor[1:]
    yield from (hurwitz_determinant(field, factor, order) for order in lienard_chipart_orders(len(factor) - 1))


@rule
def by_factors(block: Theorem[Block]) -> Theorem[Verdict]:
    """The criterion of Liénard and Chipart, for each factor."""
    field, needs, zeros = block.value.rest.dynamics.field, list[Rat](), 0
    for factor in block.value.factors:
        while field.is_zero(factor[-1]):
            factor, zeros = factor[:-1], zeros + 1
        needs += _needs(field, factor)
    growth = tuple(needs) if all(len(factor) <= 3 for factor in block.value.factors) else None
    verdict = Verdict(block.value.rest, block.value.states, tuple(needs), growth, zeros)
    return _conclude(verdict, block, trusts=[Trusted.ROUTH_HURWITZ])


@rule
def by_radius(radius: Theorem[Radius]) -> Theorem[Verdict]:
    source, value = radius.value.source, radius.value
    require(source.rest is not None, "the matrices are those of the model itself")
    assert source.rest is not None
    states = tuple(source.rest.dynamics.live.index(source.infected[i]) for i in value.block)
    growth = source.signs.field.one - value.value if value.margin is None else -value.margin
    return _conclude(Verdict(source.rest, states, value.below, (growth,)), radius, trusts=[Trusted.NEXT_GENERATION])


@rule
def by_m_matrix(rest: Theorem[Rest], states: Sequence[int]) -> Theorem[Verdict]:
    """A block with no negative entry off its diagonal is stable exactly when its negative is an M-matrix."""
    signs = rest.value.signs
    negated = [[-entry for entry in row] for row in matrices.part(rest.value.jacobian, states)]
    require(has_z_pattern(signs, negated), "no entry off the diagonal is negative")
    if is_m_matrix(signs, negated):
        return _conclude(Verdict(rest.value, tuple(states), (), ()), rest, trusts=[Trusted.M_MATRICES])
    minors = tuple(matrices.leading_minors(signs.field, negated))
    require(not signs.field.is_zero(minors[-1]), "the block has no eigenvalue 0")
    sharp = all(signs.shows(minor, POSITIVE) for minor in minors[:-1])
    verdict = Verdict(rest.value, tuple(states), minors, minors[-1:] if sharp else None)
    return _conclude(verdict, rest, trusts=[Trusted.M_MATRICES])


@rule
def stable(verdicts: Sequence[Theorem[Verdict]], totals: Sequence[Mapping[str, Rat]]) -> Theorem[Alternatives]:
    """Eigenvalues at 0 are excused up to the number of conserved totals, each of which brings a continuum."""
    rest = _common_point(verdicts)
    if zeros := sum(verdict.value.zeros for verdict in verdicts):
        unweighted = [x for x in rest.coordinates if not any(x in total for total in totals)]
        absent = [state for state in unweighted if not rest.coordinates[state]]
        if not rest.dynamics.is_invariant(absent) or zeros > conserved(rest.dynamics, absent, totals):
            raise Undecided("0 is an eigenvalue for all parameter values, and no conserved total accounts for it")
    about = Subject("stable", rest.kind, (zeros,), signs=rest.existing())
    return _conclude(
        [[(need, POSITIVE) for verdict in verdicts for need in verdict.value.needs]], *verdicts, about=about
    )


@rule
def unstable(verdicts: Sequence[Theorem[Verdict]]) -> Theorem[Alternatives]:
    """Criteria for an eigenvalue with a positive real part."""
    rest, cases = _common_point(verdicts), []
    signs, about = rest.signs, Subject("unstable", rest.kind, signs=rest.existing())
    for verdict in (theorem.value for theorem in verdicts):
        if any(signs.shows(need, NEGATIVE) for need in verdict.needs):
            return _conclude([[]], *verdicts, about=about)
        doubtful = [need for need in verdict.needs if not signs.shows(need, POSITIVE)]
        cases.append(None if doubtful and verdict.growth is None else verdict.growth if doubtful else ())
    if None in cases:
        raise Undecided(
            "it is unstable wherever one of the conditions for stability is strictly reversed, but the cases of"
            " equality are not settled"
        )
    return _conclude([[(value, NEGATIVE)] for values in cases for value in values or ()], *verdicts, about=about)


def _common_point(verdicts: Sequence[Theorem[Verdict]]) -> Rest:
    rest = verdicts[0].value.rest
    require(all(verdict.value.rest is rest for verdict in verdicts), "the blocks share a point")
    _check_partition(rest, [verdict.value.states for verdict in verdicts])
    return rest
