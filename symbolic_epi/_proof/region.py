"""Where solutions live: a domain that none leaves, and a bounded region inside it that each approaches.

Both are given by linear comparisons. The *room* of one is the difference of its sides, which is not negative inside.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import (
    NEGATIVE,
    NIL,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    Signs,
    is_defined,
    times,
)
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.identities import has_sign
from symbolic_epi._proof.spectral import is_m_matrix
from symbolic_epi._proof.theorem import Subject, Theorem, _conclude, require, rule
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.tree import FALSE, Compare, Condition, all_of

Facts = Mapping[Rat, int]  # values whose signs are known


@dataclass(frozen=True)
class Product:
    """A factor whose sign can be read, times some facts."""

    factor: Rat
    facts: tuple[Rat, ...] = ()


@dataclass(frozen=True)
class Limit:
    """A comparison, and the rate of change of its room as a sum."""

    comparison: Compare
    parts: tuple[Product, ...]


@dataclass(frozen=True)
class Region:
    """Solutions that start with no state negative and within the `walls` stay so.

    Each of them approaches the set where the `bounds` hold too, and that set is invariant.
    """

    dynamics: Dynamics
    walls: Mapping[Rat, Limit]  # by their rooms
    bounds: Mapping[Rat, Limit]
    floors: tuple[Rat, ...] = ()  # totals that are positive at all positive times, and in the region

    @cached_property
    def facts(self) -> Facts:
        every = {**self.bounds, **self.walls}
        return {x: NIL if every[x].comparison.relation == "=" or -x in every else NONNEGATIVE for x in every}

    @cached_property
    def unbounded(self) -> list[str]:
        held, signs = set[str](), self.dynamics.signs
        for room in self.facts:
            slopes = {state: signs(slope) for state, slope in slopes_of(self.dynamics, room).items()}
            held |= slopes.keys() if set(slopes.values()) == {NEGATIVE} else set()
        return [state for state in self.dynamics.live if state not in held]

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the equations are defined and continuous in the region, and wherever a solution can come."""
        signs, seen = reduce(lambda s, total: s.assuming(total, POSITIVE), self.floors, self.dynamics.signs), set[int]()
        return all(is_defined(signs, rate, seen) for rate in self.dynamics.rates.values())


class Reckoner:
    """Signs at the points where the equations, and any further values, are defined."""

    def __init__(self, dynamics: Dynamics, signs: Signs, *values: Rat) -> None:
        field, values = dynamics.field, (*dynamics.rates.values(), *values)
        self.dynamics, self.atoms = dynamics, set[int]().union(*map(field.closure, values))
        atoms = [field.atoms[index] for index in sorted(self.atoms)]
        for value in (*values, *(part for atom in atoms for part in atom.parts)):
            for factor, _ in value.denominator.factor()[1]:
                signs = signs if dynamics.is_constant([factor]) else signs.assuming(factor, NONZERO)
        for atom in atoms:  # exp and log lie on one side of a tangent
            if atom.kind == "exp":
                signs = signs.assuming(atom.value - field.one - atom.parts[0], NONNEGATIVE)
                signs = signs.assuming(atom.value - field.one, signs(atom.parts[0]))
            elif atom.kind == "log":
                signs = signs.assuming(atom.parts[0], POSITIVE)
                signs = signs.assuming(atom.parts[0] - field.one - atom.value, NONNEGATIVE)
        self.signs = signs

    def is_nonnegative(self, part: Product, facts: Facts) -> bool:
        sign = reduce(times, (facts.get(fact) or self.signs(fact) for fact in part.facts), POSITIVE)
        needed = [x for x in (NONNEGATIVE, NONPOSITIVE) if not times(sign, x) & NEGATIVE]
        is_real = all(is_defined(self.signs, x, set(self.atoms)) for x in (part.factor, *part.facts))
        is_plain = sign == NIL or (NONNEGATIVE in needed and has_no_minus(self.signs.field, part.factor))
        return is_real and (is_plain or any(has_sign(self.signs, part.factor, x) for x in needed))

    def check(self, value: Rat, parts: Sequence[Product], facts: Facts, free: Sequence[Product] = ()) -> None:
        """The value is the sum of the parts and the free ones, and no part is negative where the facts hold."""
        ring = self.dynamics.field.ring
        total = ring.sum(ring.product([part.factor, *part.facts]) for part in (*free, *parts))
        require(self.dynamics.field.equal(value, total), "the terms add up")
        require(all(self.is_nonnegative(part, facts) for part in parts), "no term is negative")


def has_no_minus(field: Field, value: Rat) -> bool:
    """Whether it is built from symbols by sums, products and quotients alone. This spares a search for its sign."""
    atoms = [field.atoms[index] for index in field.closure(value)]
    halves = (half for x in (value, *(p for atom in atoms for p in atom.parts)) for half in (x, x.denominator))
    return all(a.kind in ("symbol", "defined") for a in atoms) and not any(
        False in x.coefficient_signs() for x in halves
    )


def stays_above_zero(dynamics: Dynamics, state: str) -> bool:
    """Whether the state's rate is not negative where that state is 0 and no other is negative."""
    field, rate = dynamics.field, dynamics.rates[state]
    is_plain = all(has_no_minus(field, x) for x in (rate.numerator.at_zero([field.index(state)]), rate.denominator))
    return is_plain or has_sign(dynamics.signs, dynamics.face([state])(rate), NONNEGATIVE)


def slopes_of(dynamics: Dynamics, function: Rat) -> dict[str, Rat]:
    used = {dynamics.field.atoms[index].name for index in dynamics.field.symbols(function)}
    states = [state for state in dynamics.rates if state in used]
    (gradient,) = dynamics.derivatives(dynamics.point({}), [function], states)
    return {state: slope for state, slope in zip(states, gradient, strict=True) if slope}


def change_of(dynamics: Dynamics, function: Rat) -> Rat:
    return dynamics.field.ring.sum(slope * dynamics.rates[x] for x, slope in slopes_of(dynamics, function).items())


def room_of(dynamics: Dynamics, comparison: Compare) -> Rat:
    field = dynamics.field
    excess = field.reveal(dynamics.signs.difference(comparison), map(field.index, dynamics.rates))
    slopes = slopes_of(dynamics, excess)
    offset = excess - field.ring.sum(slope * field[state] for state, slope in slopes.items())
    require(bool(slopes) and dynamics.is_constant([offset, *slopes.values()]), "the comparison is linear")
    require(comparison.relation in ("<=", "=", ">=") and is_defined(dynamics.signs, excess), "its set is closed")
    return excess if comparison.relation == ">=" else -excess


@rule
def domain(dynamics: Dynamics, walls: Sequence[Limit], edges: Mapping[str, Sequence[Product]]) -> Theorem[Region]:
    """By Nagumo's theorem: at no point of a face does the vector field point outwards.

    `edges` has the rate of each state as a sum, where its sign on the state's own face needs the walls.
    """
    field, reckoner = dynamics.field, Reckoner(dynamics, dynamics.signs)
    found = Region(dynamics, {room_of(dynamics, wall.comparison): wall for wall in walls}, {})
    for state, rate in dynamics.rates.items():
        if state in edges:
            reckoner.check(rate, edges[state], {**found.facts, field[state]: NIL})
        else:
            require(stays_above_zero(dynamics, state), "no state leaves 0 downwards")
    for room, wall in found.walls.items():
        require(wall.comparison.relation != "=" or not wall.parts, "the total is conserved")
        reckoner.check(change_of(dynamics, room), wall.parts, {**found.facts, room: NIL})
    # The theorem needs a Lipschitz field. The root of a state is harmless, as it is not defined beyond that face.
    is_plain = not edges and not any(part.facts for wall in walls for part in wall.parts)
    for base in (field.atoms[i].parts[0] for i in reckoner.atoms if field.atoms[i].kind in ("radical", "pow")):
        is_harmless = is_plain and any(base == field[state] for state in dynamics.rates)
        require(
            is_harmless or dynamics.is_constant([base]) or dynamics.signs(base) == POSITIVE, "roots stay clear of 0"
        )
    fixed = (x for x, wall in found.walls.items() if wall.comparison.relation == "=")
    floors = positive_totals(dynamics, [-room for room in fixed])
    return _conclude(replace(found, floors=floors), trusts=[Trusted.NAGUMO])


def positive_totals(dynamics: Dynamics, rooms: Sequence[Rat]) -> tuple[Rat, ...]:
    """The totals in those rooms that are a total less a positive constant."""
    offsets = ((room, dynamics.face(dynamics.rates)(room)) for room in rooms)
    totals = (room - offset for room, offset in offsets if has_sign(dynamics.signs, offset, NEGATIVE))
    return tuple(total for total in totals if dynamics.signs.shows(total, NONNEGATIVE))


@rule
def absorbing(within: Theorem[Region], bounds: Sequence[Limit]) -> Theorem[Region]:
    """By the comparison theorem for cooperative systems (Kamke).

    Wherever a room is not positive, its rate is at least that row of `-M rooms`, for a non-singular M-matrix M. So the
    amounts by which the bounds are exceeded lie below a solution of u' = -M u, which tends to 0.
    """
    dynamics, field = within.value.dynamics, within.value.dynamics.field
    require(not within.value.bounds and all(b.comparison.relation != "=" for b in bounds), "they are first bounds")
    limits, reckoner = {room_of(dynamics, b.comparison): b for b in bounds}, Reckoner(dynamics, dynamics.signs)
    place, M = {room: i for i, room in enumerate(limits)}, [[field.zero] * len(limits) for _ in limits]
    for (room, bound), row in zip(limits.items(), M, strict=True):
        pulls = [p for p in bound.parts if len(p.facts) == 1 and p.facts[0] in place]
        pulls = [p for p in pulls if dynamics.is_constant([p.factor]) and is_defined(dynamics.signs, p.factor)]
        others = [part for part in bound.parts if part not in pulls]
        reckoner.check(change_of(dynamics, room), others, {**within.value.facts, room: NONPOSITIVE}, pulls)
        for pull in pulls:
            row[place[pull.facts[0]]] -= pull.factor
    require(is_m_matrix(dynamics.signs, M), "every excess decays")
    floors = positive_totals(dynamics, [room for room, row in zip(limits, M, strict=True) if sum(map(bool, row)) == 1])
    found = Region(dynamics, within.value.walls, limits, within.value.floors + floors)
    return _conclude(found, within, trusts=[Trusted.KAMKE, Trusted.M_MATRICES])


def comparisons_of(region: Region) -> list[Compare]:
    return [limit.comparison for limit in (*region.walls.values(), *region.bounds.values())]


@rule
def nonnegative(region: Theorem[Region]) -> Theorem[Condition]:
    """A solution that starts with no state negative, and meets the condition, goes on so while it is defined."""
    walls = all_of(wall.comparison for wall in region.value.walls.values())
    return _conclude(walls, region, about=Subject("nonnegative", signs=region.value.dynamics.signs))


@rule
def goes_negative(dynamics: Dynamics, state: str, start: Mapping[str, Rat]) -> Theorem[Condition]:
    """For all parameters, the state is 0 and falling at a point where none is negative (Peano's theorem)."""
    signs, field, point = dynamics.signs, dynamics.field, dynamics.point(start)
    require(start.keys() == dynamics.rates.keys() and dynamics.is_constant(start.values()), "it is a point")
    require(all(is_defined(signs, x) and signs.shows(x, NONNEGATIVE) for x in start.values()), "no state is negative")
    for index in sorted(set[int]().union(*map(field.closure, dynamics.rates.values()))):
        atom = field.atoms[index]
        require(all(signs.shows(point(x.denominator), NONZERO) for x in atom.parts), "the equations are defined there")
        require(atom.kind not in ("radical", "pow", "log") or signs(point(atom.parts[0])) == POSITIVE, "they are real")
    require(all(signs.shows(point(x.denominator), NONZERO) for x in dynamics.rates.values()), "they are defined there")
    require(not start[state] and signs.shows(point(dynamics.rates[state]), NEGATIVE), "the state falls below 0")
    return _conclude(FALSE, about=Subject("nonnegative", signs=signs), trusts=[Trusted.PEANO])


@rule
def bounded(region: Theorem[Region]) -> Theorem[Condition]:
    """The detail is how many of the comparisons, from the first, a solution must meet at its start."""
    found = region.value
    require(not found.unbounded, "every state is bounded")
    about = Subject("region", details=(len(found.walls),), signs=found.dynamics.signs)
    return _conclude(Condition((tuple(comparisons_of(found)),)), region, about=about)
