"""Bounds such as S <= S_0: infection only lowers the uninfected states, so they end no higher than they rest."""

from collections.abc import Iterable, Mapping

from symbolic_epi._algebra.graphs import components, reach, reverse
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE
from symbolic_epi._analysis.absorbing.balances import extreme, flows, gross, key_of, state_of
from symbolic_epi._analysis.absorbing.products import Splitter, reckoner
from symbolic_epi._analysis.absorbing.region import absorbing
from symbolic_epi._analysis.equilibria import equilibrium
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import region as kernel
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._proof.identities import has_sign
from symbolic_epi._proof.region import Limit, Product, Region, room_of
from symbolic_epi._proof.spectral import is_m_matrix
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Compare, Sym


def free_rest(study: Study) -> Theorem[Rest]:
    return equilibrium(study, infected(study).states).rest


def is_tight(study: Study, room: Rat) -> bool:
    """Whether the disease-free equilibrium lies on the bound."""
    return study.field.is_zero(free_rest(study).value.point(room))


def _limit(study: Study, state: str, ceilings: Mapping[str, tuple[Compare, Rat]]) -> Limit:
    """The linear part of the state's rate in terms of rooms. What returns from infection is bounded by a total."""
    rest, field = free_rest(study).value, study.field
    dynamics, signs, own = rest.dynamics, rest.dynamics.signs, flows(study)[state]
    (slopes,) = dynamics.derivatives(rest.point, [dynamics.rates[state]], list(ceilings))
    pulls, parts = dict(zip(ceilings, slopes, strict=True)), list[Product]()
    returns = {x: rate for key, rate in own.items() if (x := state_of(study, key)) and x not in ceilings}
    if returns := {x: rate for x, rate in returns.items() if not signs.shows(rate, NONPOSITIVE)}:
        holders = (x for x in absorbing(study).ceilings if returns.keys() <= x.total.keys() and is_tight(study, x.room))
        if (holder := next(holders, None)) is None:
            raise Undecided("no total bounds what returns")
        pull = extreme(study, "max", (gross(study, rate / holder.total[x]) for x, rate in returns.items()))
        parts.append(Product(pull, (holder.room,)))
        pulls = {x: slope - pull * holder.total.get(x, field.zero) for x, slope in pulls.items()}
    pulls = {x: slope for x, slope in pulls.items() if not field.is_zero(slope)}
    if state not in pulls or not all(has_sign(signs, pulls[x], NONNEGATIVE) for x in pulls if x != state):
        raise Undecided("the uninfected states do not only help each other")
    parts += [Product(slope, (ceilings[x][1],)) for x, slope in pulls.items()]
    if signs(crowding := own.get(key_of(study, state, 2), field.zero)) == NEGATIVE:
        parts.append(Product(-crowding * ceilings[state][1] ** 2))
    taken = field.ring.sum(field.ring.product([part.factor, *part.facts]) for part in parts)
    walls = dict.fromkeys(absorbing(study).domain.value.walls, NONNEGATIVE)
    if (others := Splitter(study, reckoner(study), walls)(-dynamics.rates[state] - taken)) is None:
        raise Undecided("infection may raise the state")
    return Limit(ceilings[state][0], (*parts, *others))


@step
def sharper_limits(study: Study) -> dict[Rat, Limit]:
    """Every such bound that can be proved, by its room. Those that the absorbing region has are not repeated."""
    rest, field, known = free_rest(study).value, study.field, absorbing(study).theorem.value.facts
    present = in_order(study, (state for state, x in rest.coordinates.items() if x))
    comparisons = {state: Compare(Sym(state), "<=", writer(study)(rest.coordinates[state])) for state in present}
    ceilings = {state: (c, room_of(rest.dynamics, c)) for state, c in comparisons.items()}
    found = {room: optional(_limit, study, x, ceilings) for x, (_, room) in ceilings.items() if room not in known}
    limits = {room: limit for room, limit in found.items() if limit}
    needs = {room: _rooms_in(limit) & found.keys() for room, limit in limits.items()}
    broken = found.keys() - limits.keys()
    for block in components(needs):
        M = [[-field.ring.sum(p.factor for p in limits[a].parts if p.facts == (b,)) for b in block] for a in block]
        broken |= set() if is_m_matrix(rest.dynamics.signs, M) else set(block)
    broken = reach(reverse(needs), broken)
    return {room: limit for room, limit in limits.items() if room not in broken}


def _rooms_in(limit: Limit) -> set[Rat]:
    return {fact for part in limit.parts for fact in part.facts}


def sharpened(study: Study, rooms: Iterable[Rat]) -> Theorem[Region]:
    """The absorbing region, with those of these rooms that are sharper bounds, and the bounds that they rest on."""
    limits = sharper_limits(study)
    used = reach({room: _rooms_in(limit) for room, limit in limits.items()}, rooms)
    return _with_bounds(study, tuple(room for room in limits if room in used))


@step
def _with_bounds(study: Study, rooms: tuple[Rat, ...]) -> Theorem[Region]:
    found, added = absorbing(study), [sharper_limits(study)[room] for room in rooms]
    return kernel.absorbing(found.domain, [*found.theorem.value.bounds.values(), *added]) if added else found.theorem


@step
def sharpest(study: Study) -> Theorem[Region]:
    return optional(lambda: sharpened(study, sharper_limits(study))) or absorbing(study).theorem


def usable_facts(study: Study) -> dict[Rat, int]:
    """The facts on which the disease-free equilibrium lies: floors, then sharper bounds, and then the rest."""
    facts, floors = sharpest(study).value.facts, [found.room for found in absorbing(study).floors]
    ordered = dict.fromkeys([*floors, *(room for room in sharper_limits(study) if room in facts), *facts])
    usable: dict[Rat, int] = {}
    for room in (room for room in ordered if is_tight(study, room)):
        usable |= {} if -room in usable else {room: facts[room]}
    return usable
