"""Global stability of a disease-free equilibrium, and Lyapunov functions for it."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import TypeAlias

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.graphs import components
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NIL, NONNEGATIVE, NONZERO, POSITIVE, Signs, is_defined
from symbolic_epi._proof.conditions import assuming
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._proof.identities import has_sign
from symbolic_epi._proof.region import Product, Reckoner, Region, change_of, comparisons_of, positive_totals, slopes_of
from symbolic_epi._proof.spectral import Radius, Regular, is_m_matrix
from symbolic_epi._proof.theorem import Criterion, Subject, Theorem, _conclude, require, rule
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import ONE, Condition, Expr

Stage: TypeAlias = Mapping[str, Sequence[Product]]  # a diagonal block of F - V, with each state's shortfall as a sum


def shortfalls(ngm: Regular) -> dict[str, Rat]:
    """The f in x' = (F - V) x - f, for the infected states x."""
    field, rates = ngm.dynamics.field, ngm.dynamics.rates
    linear = matrices.product(field, matrices.difference(ngm.F, ngm.V), [[field[state]] for state in ngm.infected])
    return {state: row[0] - rates[state] for row, state in zip(linear, ngm.infected, strict=True)}


def _require_point(region: Region, rest: Rest) -> None:
    signs, seen = rest.dynamics.signs, set[int]()
    require(rest.dynamics is region.dynamics and rest.kind.point is not None, "it is one point of the same model")
    for x in rest.coordinates.values():
        require(is_defined(signs, x, seen) and signs.shows(x, NONNEGATIVE), "each state is real and not negative")


def uninfected_rates(region: Region, rest: Rest, infected: Sequence[str]) -> list[dict[str, Rat]]:
    """The equations without infection, and without one state of each conserved total, in blocks that drive later ones.

    In each block the earlier ones are at rest.
    """
    dynamics, field = region.dynamics, region.dynamics.field
    known = dict.fromkeys(infected, field.zero)
    for room in (room for room, wall in region.walls.items() if wall.comparison.relation == "="):
        slopes = slopes_of(dynamics, room := dynamics.point(known)(room))
        for state in [x for x in slopes if dynamics.signs.shows(slopes[x], NONZERO)][:1]:
            solved = {state: field[state] - room / slopes[state]}
            known = {x: dynamics.point(solved)(value) for x, value in known.items()} | solved
    face = dynamics.point(known)
    rates = {x: field.expand(face(dynamics.rates[x])) for x in dynamics.live if x not in known}
    uses = {x: {field.atoms[index].name for index in field.symbols(rate)} for x, rate in rates.items()}
    return [
        {
            x: dynamics.point({y: rest.coordinates[y] for y in rates if y in uses[x] and y not in block})(rates[x])
            for x in block
        }
        for block in components(uses)
    ]


def settles(signs: Signs, rest: Rest, rates: dict[str, Rat]) -> bool:
    """Whether the block is linear and stable, or is one state that always moves towards its rest."""
    dynamics, field = rest.dynamics, rest.dynamics.field
    gaps = [[rest.coordinates[state] - field[state]] for state in rates]
    A = dynamics.derivatives(rest.point, [-rate for rate in rates.values()], list(rates))
    if matrices.equal(field, matrices.product(field, A, gaps), [[rate] for rate in rates.values()]):
        plane = [A[0][0] + A[1][1], matrices.determinant(field, A)] if len(A) == 2 else [field.zero]
        return is_m_matrix(signs, A) or all(signs.shows(x, POSITIVE) for x in plane)
    (state, rate), *others = rates.items()
    speed = (rate - rate.substitute(field.index(state), rest.coordinates[state])) / gaps[0][0]
    if others or not field.equal(speed * gaps[0][0], rate) or not is_defined(signs, speed):
        return False
    return signs.shows(least := dynamics.face([state])(speed), POSITIVE) and signs.shows(speed - least, NONNEGATIVE)


def strict_term(region: Region, signs: Signs, stage: Stage) -> Product | None:
    """A term that cannot stay 0 along a solution in the region on which the stage's states are positive.

    It is positive, or a positive multiple of a room that would at once grow from 0.
    """
    signs = signs.declaring({signs.field.index(state): POSITIVE for state in stage})
    terms = sorted((part for parts in stage.values() for part in parts), key=lambda part: len(part.facts))
    for part in (part for part in terms if has_sign(signs, part.factor, POSITIVE)):
        if not part.facts:
            return part
        if len(part.facts) == 1 and (room := part.facts[0]) in region.bounds and region.facts[room] != NIL:
            full = reduce(lambda s, x: s.assuming(x, POSITIVE), positive_totals(region.dynamics, [-room]), signs)
            if any(not p.facts and has_sign(full, p.factor, POSITIVE) for p in region.bounds[room].parts):
                return part
    return None


def _vanish(region: Region, reckoner: Reckoner, ngm: Regular, stages: Sequence[Stage], at_threshold: bool) -> None:
    field, f, facts = ngm.dynamics.field, shortfalls(ngm), dict(region.facts)
    blocks = {frozenset(ngm.infected[i] for i in block): block for block in matrices.blocks(ngm.F, ngm.V)}
    require(blocks.keys() == set(map(frozenset, stages)), "the stages are the diagonal blocks")
    for stage in stages:
        block = blocks[frozenset(stage)]
        links = [(i, j) for i in block for j in range(len(f)) if i != j and (ngm.F[i][j] or ngm.V[i][j])]
        require(all(j in block or facts.get(field[ngm.infected[j]]) == NIL for _, j in links), "its sources are gone")
        for state, parts in stage.items():
            reckoner.check(f[state], parts, facts)
        if at_threshold and any(map(any, matrices.part(ngm.F, block))):
            inner = (ngm.F[i][j] - ngm.V[i][j] for i, j in links if j in block)
            require(all(reckoner.signs.shows(x, POSITIVE) for x in inner), "the block is irreducible")
            require(strict_term(region, reckoner.signs, stage) is not None, "infection cannot linger")
        facts |= {field[state]: NIL for state in stage}


@rule
def globally_stable(
    region: Theorem[Region], radius: Theorem[Radius], condition: Condition, stages: Sequence[Stage]
) -> Theorem[Condition]:
    """Under the condition, the equilibrium is stable and attracts every solution that starts within the walls.

    It is enough that no other solution stays in the compact region for all time, past and future. With f >= 0 there
    and w a positive left eigenvector of an irreducible block of F - V (Perron-Frobenius), (w x)' = s w x - w f, where
    s has the sign of the block's radius less 1 (Shuai and van den Driessche). So the blocks vanish in turn, by
    LaSalle's principle if s = 0, and then the uninfected states settle in turn. The details are the walls.
    """
    found, ngm, rest = region.value, radius.value.source, radius.value.source.rest
    require(rest is not None and radius.subject.is_whole and len(condition.cases) == 1, "it is the model's own number")
    assert rest is not None
    _require_point(found, rest)
    dynamics, field, (threshold, *more) = rest.dynamics, rest.dynamics.field, condition.cases[0]
    is_threshold = threshold.right == ONE and field.equal(field.read(threshold.left), radius.value.value)
    require(is_threshold and threshold.relation in ("<", "<="), "the number is below its threshold")
    require(dynamics.is_constant(map(dynamics.signs.difference, more)), "the condition is on the parameters")
    reckoner = Reckoner(dynamics, dynamics.signs.given(more))
    require(found.is_smooth and not found.unbounded, "the region is compact, and the equations are continuous on it")
    require(all(slopes_of(dynamics, room).keys() <= {*dynamics.live} for room in found.facts), "no counter is bounded")
    for room, wall in found.walls.items():
        if wall.comparison.relation == "=":
            require(field.is_zero(rest.point(room)), "each conserved total is that of the equilibrium")
        else:
            ratios = (field.reveal(field.atoms[i].value, room.variables) / room for i in sorted(reckoner.atoms))
            is_own = any(dynamics.is_constant([ratio]) and dynamics.signs(ratio) == POSITIVE for ratio in ratios)
            require(is_own and dynamics.signs.shows(rest.point(room), NONNEGATIVE), "each wall is a remainder")
    _vanish(found, reckoner, ngm, stages, threshold.relation == "<=")
    blocks = uninfected_rates(found, rest, ngm.infected)
    require(all(settles(reckoner.signs, rest, rates) for rates in blocks), "the uninfected states settle")
    walls = tuple(text(wall.comparison) for wall in found.walls.values())
    about = Subject("globally_stable", rest.kind, walls, signs=dynamics.signs)
    return _conclude(condition, region, radius, about=about, trusts=[Trusted.LASALLE, Trusted.PERRON_FROBENIUS])


@rule
def lyapunov(
    region: Theorem[Region], rest: Theorem[Rest], function: Expr, given: Sequence[Criterion], parts: Sequence[Product]
) -> Theorem[Expr]:
    """Wherever it is defined in the region, the function is no less than at the point, and does not grow.

    It does not fall along any ray from the point, and `parts` add up to its rate of decrease. The details are the
    comparisons of the region.
    """
    _require_point(region.value, rest.value)
    dynamics, field, point = rest.value.dynamics, rest.value.dynamics.field, rest.value.coordinates
    require(dynamics.is_constant(value for value, _ in given), "the condition is on the parameters")
    signs, value = assuming(dynamics.signs, given), field.read_terms(function)
    slopes = slopes_of(dynamics, value)
    inside = signs.declaring({field.index(state): POSITIVE for state, x in point.items() if signs(x) == POSITIVE})
    require(
        slopes.keys() <= point.keys() and all(is_defined(inside, x) for x in (value, *slopes.values())), "it is smooth"
    )
    rises = [field.expand(slope * (field[state] - point[state])) for state, slope in slopes.items()]
    is_least = all(has_sign(inside, x, NONNEGATIVE) for x in rises) or inside.shows(field.ring.sum(rises), NONNEGATIVE)
    require(is_least, "the function is least at the equilibrium")
    facts = {**region.value.facts, **dict(given)}
    Reckoner(dynamics, signs, value, *slopes.values()).check(-change_of(dynamics, value), parts, facts)
    about = Subject("lyapunov", rest.value.kind, tuple(map(text, comparisons_of(region.value))), signs=signs)
    return _conclude(function, region, rest, provided=given, about=about)
