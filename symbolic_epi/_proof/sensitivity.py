"""The elasticity (p/R) dR/dp of a spectral radius R in a parameter p, and its sign.

R is the Perron root of a reduced matrix A >= 0. If A is irreducible, R is a positive, simple root of its polynomial,
which can therefore be differentiated implicitly. The derivative of det(R - A) is minus the sum, over the simple cycles
of A, of the derivative of the cycle's product times a proper principal minor of R - A, and those minors are positive.
So R moves one way if every entry of A does, or every cycle.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import combinations, islice
from operator import or_

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.graphs import components
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ANY, NEGATIVE, NIL, NONNEGATIVE, NONPOSITIVE, NONZERO, POSITIVE, plus, within
from symbolic_epi._proof.spectral import Radius, reduced_polynomial
from symbolic_epi._proof.theorem import Criterion, Theorem, _conclude, is_about, require, rule
from symbolic_epi._proof.trusted import Trusted

SIGN_WORDS = {POSITIVE: "positive", NEGATIVE: "negative", NONNEGATIVE: "not negative", NONPOSITIVE: "not positive"}
_MOST_CYCLES = 30


class Variation:
    """How the radius of one block changes with one parameter."""

    def __init__(self, radius: Theorem[Radius], parameter: str) -> None:
        source, origin = radius.value.source, radius.origin
        require(source.dynamics.is_parameter(parameter), "it is a parameter")
        require(radius.subject.at is not None and radius.subject.at.point is not None, "the point is known")
        require(origin is not None and origin.rule == "spectral.perron_root", "the number is that of one strain")
        assert origin is not None
        self._matrix: Rows = origin.arguments[1].small  # that rule has shown it not to be negative
        self._signs, self._field, self._radius = source.signs, source.signs.field, radius.value.value
        self._index, self._here = self._field.index(parameter), Point(source.signs, {})
        self._edges = {(i, j): entry for i, row in enumerate(self._matrix) for j, entry in enumerate(row) if entry}

    def slope(self, value: Rat) -> Rat:
        """The derivative in the parameter, times the parameter."""
        found = self._here.gradient(value, frozenset([self._index])).get(self._index, self._field.zero)
        return found * self._field.atoms[self._index].value

    @cached_property
    def polynomial(self) -> Sequence[Rat]:
        """Monic, with the lowest power first."""
        index = self._radius.as_variable()
        if index is not None and self._field.atoms[index].kind == "root":
            return self._field.atoms[index].parts
        return reduced_polynomial(self._signs, self._matrix)

    @cached_property
    def elasticity(self) -> Rat:
        field, R, (lowest, *higher) = self._field, self._radius, self.polynomial
        if not any(higher[:-1]):
            return field.divide(self.slope(lowest), field.constant(len(higher)) * lowest)
        top = field.zero
        for index in sorted({index for c in self.polynomial for index in c.variables}):
            atom = field.atoms[index]  # the entries keep their names, which spares whoever compares a formula with this
            meaning = atom.parts[0] if atom.kind == "defined" else atom.value
            if slope := self.slope(meaning):
                partial = field.ring.sum(c.derivative(index) * R**k for k, c in enumerate(self.polynomial))
                top -= partial * atom.value * field.divide(slope, meaning)
        return field.divide(top, field.ring.sum(field.constant(k) * c * R**k for k, c in enumerate(self.polynomial)))

    def provisos(self) -> list[Criterion]:
        """That the matrix is irreducible, and that no root or power in it is taken of 0."""
        field, signs = self._field, self._signs
        require(self.is_one_strain, "the number is that of one strain")
        sure = [edge for edge, entry in self._edges.items() if signs.shows(entry, POSITIVE)]
        needs = [] if self._connects(sure) else list(self._edges.values())
        for index in sorted(set[int]().union(*map(field.closure, self._edges.values()))):
            atom = field.atoms[index]
            needs += atom.parts[:1] if atom.kind in ("radical", "pow") and self._index in atom.symbols else ()
        return [(need, POSITIVE) for need in needs if not signs.shows(need, POSITIVE)]

    @property
    def is_one_strain(self) -> bool:
        return self._connects(self._edges)

    def _connects(self, edges: Iterable[tuple[int, int]]) -> bool:
        graph: dict[int, list[int]] = {i: [] for i in range(len(self._matrix))}
        for i, j in edges:
            graph[i].append(j)
        return any(graph.values()) and len(components(graph)) == 1

    def sign(self) -> int:
        if self.elasticity.as_number() is not None:
            return self._signs(self.elasticity)
        sign = self._direction(self._edges.values())
        if sign in (POSITIVE, NEGATIVE, NIL) or len(cycles := [*islice(self.cycles(), _MOST_CYCLES)]) == _MOST_CYCLES:
            return sign
        return sign & self._direction(map(self._field.ring.product, cycles)) or ANY

    def _direction(self, values: Iterable[Rat]) -> int:
        sign = NIL
        for value in values:
            if (sign := plus(sign, self._signs(self.slope(value)))) == ANY:
                break
        return sign

    def cycles(self) -> Iterator[list[Rat]]:
        """The entries along each simple cycle."""
        paths = [[start] for start in range(len(self._matrix))]
        while paths:
            path = paths.pop()
            self._field.meter.spend(len(self._matrix))
            if (path[-1], path[0]) in self._edges:
                yield [self._edges[edge] for edge in zip(path, [*path[1:], path[0]], strict=True)]
            later = range(path[0] + 1, len(self._matrix))
            paths += [[*path, j] for j in later if (path[-1], j) in self._edges and j not in path]


@rule
def elasticity(radius: Theorem[Radius], parameter: str, sign: int) -> Theorem[Rat]:
    """Of one strain. `sign` is what is claimed of it."""
    variation = Variation(radius, parameter)
    provided = variation.provisos()
    require(sign not in SIGN_WORDS or within(variation.sign(), sign), "the elasticity has that sign")
    about = radius.subject.called("elasticity", parameter, SIGN_WORDS.get(sign, ""))
    return _conclude(variation.elasticity, radius, provided=provided, about=about, trusts=[Trusted.PERRON_FROBENIUS])


@rule
def of_largest(
    whole: Theorem[Radius], strains: Sequence[Theorem[Radius]], elasticities: Sequence[Theorem[Rat]]
) -> Theorem[Rat]:
    """Of a maximum R of positive numbers R_i, which is a root of the product of all the x - R_i.

    The weight of a strain is the product of the other strains' R - R_j, so only the largest has any.
    """
    field, index = whole.value.source.signs.field, whole.value.value.as_variable()
    require(index is not None and field.atoms[index].kind == "max", "the number is a maximum")
    parts, values = [part for part in field.atoms[index or 0].parts if part], [s.value.value for s in strains]
    require(bool(parts) and all(field.equal(*pair) for pair in zip(parts, values, strict=True)), "it has every strain")
    for strain, found in zip(strains, elasticities, strict=True):
        is_about(found, "elasticity")
        require(strain.value.source is whole.value.source, "the strains belong")
        require(replace(found.subject, word="", details=()) == strain.subject, "each elasticity is that of its strain")
    (parameter,) = {found.subject.details[0] for found in elasticities}
    value, provided = elasticities[0].value, list[Criterion]()
    if not all(field.equal(value, found.value) for found in elasticities[1:]):
        gaps = [whole.value.value - part for part in parts]
        weights = [field.ring.product(gaps[:i] + gaps[i + 1 :]) for i in range(len(gaps))]
        total = field.ring.sum(weights)
        value = field.divide(field.ring.sum(w * e.value for w, e in zip(weights, elasticities, strict=True)), total)
        provided = [(a - b, NONZERO) for a, b in combinations(parts, 2)]
        require(not any(field.is_zero(gap) for gap, _ in provided), "the strains' numbers differ")
    about = whole.subject.called("elasticity", parameter, SIGN_WORDS.get(reduce(or_, map(_sign, elasticities)), ""))
    return _conclude(value, whole, *strains, *elasticities, provided=provided, about=about)


def _sign(elasticity: Theorem[Rat]) -> int:
    stated = (sign for sign, word in SIGN_WORDS.items() if word == elasticity.subject.details[1])
    return next(stated, ANY) if elasticity.value else NIL
