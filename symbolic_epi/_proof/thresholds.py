"""What happens where a reproduction number passes 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE, Signs
from symbolic_epi._proof.conditions import Alternatives, assuming
from symbolic_epi._proof.dynamics import Rest, conserved
from symbolic_epi._proof.existence import Branches
from symbolic_epi._proof.spectral import Radius, is_m_matrix
from symbolic_epi._proof.theorem import Criterion, Theorem, _conclude, is_about, require, rule
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Compare, Condition


@rule
def type_number(generation: Theorem[Rows], own: int) -> Theorem[Rat]:
    """Offspring of one type, counted through any chain of the others, provided those die out by themselves."""
    is_about(generation, "K")
    about, signs = generation.subject, generation.subject.signs
    assert about.infections and signs
    field, K = signs.field, generation.value
    require(own in range(len(K)), "the type is an infected state")
    others = [i for i in next(block for block in matrices.blocks(K) if own in block) if i != own]
    shortfall = matrices.difference(matrices.identity(field, len(others)), matrices.part(K, others))
    later = matrices.solve(field, shortfall, matrices.part(K, others, [own])) if others else []
    value = K[own][own] + field.ring.sum(K[own][j] * x for j, (x,) in zip(others, later, strict=True))
    needs = [(minor, POSITIVE) for minor in matrices.leading_minors(field, shortfall) if signs(minor) != POSITIVE]
    return _conclude(
        value, generation, provided=needs, about=about.called("type_number", [*about.infections.gains][own])
    )


@rule
def critical_value(radius: Theorem[Radius], parameter: str, candidate: Rat, given: Sequence[Criterion]) -> Theorem[Rat]:
    """The radius is 1 when the parameter has this value, provided that the value is admissible."""
    signs, (*earlier, last) = radius.value.source.signs, radius.value.below
    field, index = signs.field, signs.field.index(parameter)
    require(radius.value.source.dynamics.is_parameter(parameter), "it is a parameter")
    require(index not in field.symbols(candidate), "the value is free of the parameter")
    point = Point(assuming(signs, given), {index: candidate})
    require(field.is_zero(point(last)), "the number is 1 at that value")
    needs = [*given, (candidate, POSITIVE), *((point(minor), POSITIVE) for minor in earlier)]
    needs += [(point(fact), sign) for fact, sign in signs.facts_about(index)]
    provided = [need for need in needs if not signs.shows(*need)]
    return _conclude(candidate, radius, provided=provided, about=radius.subject.called("critical", parameter))


@rule
def critical_for_all(
    whole: Theorem[Radius], parameter: str, parts: Sequence[tuple[Rat, Rat]], value: Rat
) -> Theorem[Rat]:
    """Each minor that holds the parameter is `slope * (parameter - critical)`, and all the slopes have one sign."""
    signs = whole.value.source.signs
    field, variable = signs.field, signs.field[parameter]
    require(whole.value.source.dynamics.is_parameter(parameter), "it is a parameter")
    moving = [minor for minor in whole.value.below if field.index(parameter) in field.symbols(minor)]
    for minor, (slope, critical) in zip(moving, parts, strict=True):
        require(field.equal(minor, slope * (variable - critical)), "each strain has one critical value")
        require(field.index(parameter) not in field.symbols(critical), "the value is free of the parameter")
    directions = {signs(slope) for slope, _ in parts}
    if directions not in ({POSITIVE}, {NEGATIVE}):
        raise Undecided("the parameter is not known to move every strain's number in the same direction")
    criticals = tuple(critical for _, critical in parts)
    extreme = field.apply("max" if directions == {POSITIVE} else "min", criticals) if len(parts) > 1 else criticals[0]
    require(field.equal(value, extreme), "the value is that of the last strain to fall below 1")
    needs = [(minor, POSITIVE) for minor in (value, *whole.value.below) if minor not in moving]
    point = Point(signs, {field.index(parameter): value})
    needs += [(point(fact), sign) for fact, sign in signs.facts_about(field.index(parameter))]
    provided = [need for need in needs if not signs.shows(*need)]
    return _conclude(value, whole, provided=provided, about=whole.subject.called("critical", parameter))


@dataclass(frozen=True)
class Crossing:
    """The coefficients of Castillo-Chavez and Song. `signs` hold on the threshold, where `parameter` is `critical`."""

    signs: Signs
    a: Rat
    b: Rat
    parameter: str
    critical: Rat
    reachable: tuple[Criterion, ...]  # where that value is admissible


@rule
def crossing(
    radius: Theorem[Radius],
    stable: Theorem[Alternatives],
    parameter: str,
    critical: Theorem[Rat],
    vectors: tuple[Mapping[str, Rat], Mapping[str, Rat]],
    totals: Sequence[Mapping[str, Rat]],
) -> Theorem[Crossing]:
    """The vectors are the right and left null vectors, each 1 on a state of the strain and so not negative there."""
    source, (right, left) = radius.value.source, vectors
    require(source.rest is not None, "the matrices are those of the model itself")
    assert source.rest is not None
    dynamics, field, live = source.rest.dynamics, source.signs.field, source.rest.dynamics.live
    is_about(stable, "stable")
    require(radius.subject.is_whole and stable.subject.at == radius.subject.at, "the premises share a point")
    require(critical.subject == radius.subject.called("critical", parameter), "the threshold is that of the radius")
    require(dynamics.is_constant([*right.values(), *left.values()]), "the vectors are constant")
    (needs,), index = stable.value, field.index(parameter)
    others = [need for need in needs if need[0] not in radius.value.below]
    if not all(source.signs.shows(*need) for need in others):
        raise Undecided("the disease-free state is not known to be stable in every other direction")
    require(all(index not in field.symbols(x) for x in source.rest.coordinates.values()), "the point stays put")
    signs = assuming(source.signs, critical.provided)
    at_threshold = Point(signs, {index: critical.value})
    require(field.is_zero(at_threshold(radius.value.below[-1])), "the number is 1")

    J, w, v = source.rest.jacobian, [[right[x]] for x in live], [[left.get(x, field.zero) for x in live]]
    kept = [[total.get(state, field.zero) for state in live] for total in totals]
    flat = [[at_threshold(entry) for entry in row] for row in J]
    products = (*matrices.product(field, [*flat, *kept], w), *matrices.product(field, v, flat))
    require(all(field.is_zero(entry) for row in products for entry in row), "the vectors are null vectors")
    rank = len(matrices.echelon(field, [*flat, *kept])[1])
    require(conserved(dynamics, (), totals) == len(totals) and rank == len(live) - 1, "0 is a simple eigenvalue")
    strain = [source.infected[i] for i in radius.value.block]
    require(all(field.one in (vector.get(x) for x in strain) for vector in vectors), "the vectors point inwards")
    require(set(left) <= set(source.infected), "the left vector is 0 on the uninfected states")

    def along(function: Rat, point: Point) -> Rat:
        (gradient,) = dynamics.derivatives(point, [function], live)
        return field.ring.sum(slope * right[state] for slope, state in zip(gradient, live, strict=True))

    slope = field.ring.sum(weight * along(dynamics.rates[state], dynamics.point({})) for state, weight in left.items())
    a = at_threshold(along(slope, source.rest.point))
    b = at_threshold.gradient(source.rest.point(slope), frozenset([index])).get(index, field.zero)
    about = replace(radius.subject.called("", parameter), signs=signs, given=critical.provided)
    found = Crossing(signs, a, b, parameter, critical.value, critical.provided)
    return _conclude(found, radius, stable, about=about, trusts=[Trusted.CENTRE_MANIFOLD])


@rule
def backward(found: Theorem[Crossing]) -> Theorem[Alternatives]:
    """Criteria for a backward bifurcation. Where `a` is negative it is forward."""
    if found.value.signs.field.is_zero(found.value.a):
        raise Undecided("the coefficient a is 0 for all parameter values, so terms of higher order decide")
    return _conclude([[(found.value.a, POSITIVE)]], found, about=replace(found.subject, word="bifurcation"))


@rule
def direction(found: Theorem[Crossing]) -> Theorem[str]:
    sign = found.value.signs(found.value.a)
    require(sign in (POSITIVE, NEGATIVE), "the coefficient a has one sign")
    return _conclude(
        "backward" if sign == POSITIVE else "forward", found, about=replace(found.subject, word="bifurcation")
    )


@rule
def saddle_node(branches: Theorem[Branches], radius: Theorem[Radius], candidate: Rat) -> Theorem[Rat]:
    """The discriminant of the quadratic has the sign of `threshold - candidate`, where `threshold` is `margin + 1`."""
    signs, margin = branches.value.system.signs, radius.value.margin
    require(len(branches.value.polynomial) == 3 and margin is not None, "the polynomial is a quadratic")
    assert margin is not None
    field, (a, b, c) = signs.field, branches.value.polynomial
    scale = -field.constant(4) * a * c / margin
    require(signs.shows(field.expand(scale), POSITIVE), "the constant term changes sign with the threshold")
    require(field.equal(b * b + scale * margin, scale * (margin + field.one - candidate)), "the roots meet there")
    require(radius.subject.is_whole and radius.value.source.rest is not None, "the threshold is that of the model")
    about = branches.subject.called("saddle_node", margin + field.one)
    return _conclude(candidate, branches, radius, provided=[(a * b, NEGATIVE)], about=about)


@rule
def final_size(
    rest: Theorem[Rest],
    infected: Sequence[str],
    flows: tuple[Rows, Rows, Rows],
    relations: Mapping[str, Compare],
) -> Theorem[Condition]:
    """The limit of the susceptible states of a closed epidemic, from an infinitesimal seed.

    The flows are B, P and V, constant along solutions, with S_i' = -S_i (B x)_i and x' = -P S' - V x. Then x tends to
    0, and log S - B V^-1 (x + P S) is constant. In the relations a state stands for its limit.
    """
    dynamics, start = rest.value.dynamics, rest.value.point
    require(not any(rest.value.coordinates[state] for state in infected), "the epidemic starts without infection")
    field, signs, (B, P, V), hosts = dynamics.field, dynamics.signs, flows, list(relations)
    x, losses = [[field[state]] for state in infected], [[-dynamics.rates[state]] for state in hosts]
    forces, moves = matrices.product(field, B, x), matrices.product(field, V, x)
    require(
        matrices.equal(field, losses, [[field[s] * f] for s, (f,) in zip(hosts, forces, strict=True)]), "S' = -S B x"
    )
    rates = matrices.difference(matrices.product(field, P, losses), moves)
    require(matrices.equal(field, rates, [[dynamics.rates[state]] for state in infected]), "x' = -P S' - V x")
    varying = [entry for matrix in flows for row in matrix for entry in row if entry]
    for gradient in dynamics.derivatives(dynamics.point({}), varying, dynamics.live):
        change = field.ring.sum(slope * dynamics.rates[s] for slope, s in zip(gradient, dynamics.live, strict=True))
        require(field.is_zero(change), "the coefficients are constant along solutions")
    B, P, V = ([[start(entry) for entry in row] for row in matrix] for matrix in flows)
    require(is_m_matrix(signs, V), "infection dies out")
    require(all(signs.shows(-b, NONPOSITIVE) for row in B for b in row), "the susceptibles only fall")
    require(all(signs.shows(p, NONNEGATIVE) for row in P for p in row), "their losses are gains")
    spent = [[start(field[state]) - field[state]] for state in hosts]
    exposure = matrices.product(field, B, matrices.solve(field, V, matrices.product(field, P, spent)))
    for (state, relation), (total,) in zip(relations.items(), exposure, strict=True):
        fall = field.apply("log", (start(field[state]) / field[state],))
        sides = (field.read(relation.left, keep_sums=True), field.read(relation.right))
        require(relation.relation == "=" and matrices.equal(field, [sides], [(fall, total)]), "the relation is right")
    return _conclude(Condition((tuple(relations.values()),)), rest, about=rest.subject.called("final_size"))
