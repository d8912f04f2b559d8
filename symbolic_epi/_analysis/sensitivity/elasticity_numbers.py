"""The elasticities of a reproduction number at given values, in every parameter at once. They need no formula."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, fmpq

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.balls import NoNumber, Real, exact, precisely, settled
from symbolic_epi._algebra.graphs import components
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import basic, controlled, strains
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.uncontrolled import without_controls
from symbolic_epi._numeric.slopes import null_vectors, slopes
from symbolic_epi._proof.spectral import Regular
from symbolic_epi._syntax.tree import ONE

_GRAIN = 10**20  # results are multiples of its inverse, which is far above their error
_TIE = Fraction(1, 10**25)


def elasticities_at(
    study: Study, numbers: Numbers, with_controls: bool, strain: int | None
) -> dict[str, Fraction | None]:
    """Those that are left out are 0. None stands where strains tie, and differ in their elasticity."""
    numbers.of(ONE)  # refuses values at which the linearisation does not apply
    find = controlled if with_controls else basic
    number = optional(find, study) if strain is None else optional(find, study, strain)
    with study.field.meter.step():
        if number and number.form in ("trace", "cycle") and (size := numbers.of(number.formula)):
            value = number.radius.value.value
            return dict(precisely(lambda: _scaled(numbers, [(1 / exact(size), value)])))
        linear = (generation(study).ngm if with_controls else without_controls(study)).value
        states = linear.infected if strain is None else strains(study)[strain]
        leaders = _leaders(numbers, linear, [linear.infected.index(state) for state in states])
        found = [precisely(lambda: _of_block(numbers, linear, *leader)) for leader in leaders]  # noqa: B023
    every = {name: {own.get(name, Fraction(0)) for own in found} for own in found for name in own}
    return {name: min(sizes) if len(sizes) == 1 else None for name, sizes in every.items()}


def _leaders(numbers: Numbers, linear: Regular, block: Sequence[int]) -> list[tuple[list[int], Fraction]]:
    """The blocks that are irreducible at the values and have the largest radius."""

    def links(i: int) -> list[int]:
        return [j for j in block if any(m[i][j] and numbers.values.number(m[i][j]) for m in (linear.F, linear.V))]

    radii = [(part, numbers.radius(linear, part)) for part in components({i: links(i) for i in block})]
    if not (largest := max((radius for _, radius in radii), default=0)):
        raise NoNumber("the reproduction number is 0 at these values")
    return [(part, radius) for part, radius in radii if radius > largest * (1 - _TIE)]


def _of_block(numbers: Numbers, linear: Regular, block: list[int], radius: Fraction) -> dict[str, Fraction]:
    """With v and w the null vectors of R V - F, the derivative of log R is v (F' - R V') w / (v F w)."""
    F, V = (matrices.part(matrix, block) for matrix in (linear.F, linear.V))
    new, moves = ([[numbers.values(x) if x else fmpq(0) for x in row] for row in matrix] for matrix in (F, V))
    right, left = null_vectors(new, moves, exact(radius))
    cells = [(i, j, left[i] * right[j]) for i in range(len(block)) for j in range(len(block)) if F[i][j] or V[i][j]]
    total = sum((weight * new[i][j] for i, j, weight in cells), fmpq(0))
    weighted = [(weight / total, F[i][j]) for i, j, weight in cells if F[i][j]]
    weighted += [(-exact(radius) * weight / total, V[i][j]) for i, j, weight in cells if V[i][j]]
    return _scaled(numbers, weighted)


def _scaled(numbers: Numbers, weighted: Sequence[tuple[Real, Rat]]) -> dict[str, Fraction]:
    values = numbers.values
    found = {name: slope * values(values.field[name]) for name, slope in slopes(values, weighted).items()}
    return {name: Fraction(round(settled(arb(x).mid()) * _GRAIN), _GRAIN) for name, x in found.items()}
