"""That no state becomes negative: from any start, from a start within the model's own remainders, or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NIL, NONNEGATIVE, POSITIVE
from symbolic_epi._analysis.absorbing.products import Splitter, by_states, reckoner, varies
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.hypotheses import drains_when_empty
from symbolic_epi._analysis.order import in_order, places
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.totals import Total
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import region as kernel
from symbolic_epi._proof.region import Limit, Product, Region, change_of, has_no_minus, room_of, stays_above_zero
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Compare, Condition, Expr, Relation, Sym, add, multiply


@dataclass(frozen=True)
class Remainder:
    """A bracket of the equations, such as `1 - S - I`: a positive multiple of `ceiling - total`."""

    atom: int
    total: Total
    ceiling: Rat


@dataclass(frozen=True)
class Escape:
    state: str
    start: dict[str, Rat]
    theorem: Theorem[Condition]


def total_formula(study: Study, total: Total) -> Expr:
    return add(*(multiply(writer(study)(total[x]), Sym(x)) for x in study.model.states if x in total))


def compared(study: Study, total: Total, relation: Relation, level: Rat) -> Compare:
    return Compare(total_formula(study, total), relation, writer(study)(level))


@step
def remainders(study: Study) -> list[Remainder]:
    field, signs, found = study.field, setting(study).dynamics.signs, list[Remainder]()
    for index in sorted(reckoner(study).atoms, key=places(study)):
        atom = field.atoms[index]
        if atom.kind == "defined" and varies(study, index) and not has_no_minus(field, atom.value):
            coefficients, below = by_states(study, field.reveal(atom.value, study.states))
            level = coefficients.pop((), field.zero)
            is_linear = all(len(key) == 1 and key[0][1] == 1 and key[0][0] in study.states for key in coefficients)
            slopes = {signs(slope) for slope in coefficients.values()}
            if below == field.one and is_linear and slopes == {NEGATIVE} and signs(level) == POSITIVE:
                by_state = {study.states[key[0][0]]: slope for key, slope in coefficients.items()}
                members = in_order(study, by_state)
                lead = by_state[members[0]]
                total = {state: by_state[state] / lead for state in members}
                found.append(Remainder(index, total, -level / lead))
    return found


@step
def doubtful(study: Study) -> dict[str, Rat]:
    """The rates, where their own state is 0, that are not plainly at least 0."""
    dynamics = setting(study).dynamics
    unsure = (state for state in in_order(study, dynamics.rates) if not stays_above_zero(dynamics, state))
    return {state: dynamics.face([state])(dynamics.rates[state]) for state in unsure}


def wall(study: Study, comparison: Compare, others: Sequence[Compare]) -> Limit:
    dynamics = setting(study).dynamics
    room, facts = room_of(dynamics, comparison), {room_of(dynamics, other): NONNEGATIVE for other in others}
    parts = Splitter(study, reckoner(study), {room: NIL} | facts | {room: NIL})(change_of(dynamics, room))
    if parts is None:
        raise Undecided("solutions may leave the set where {}", comparison)
    return Limit(comparison, parts)


def domain_within(study: Study, walls: Sequence[Limit]) -> Theorem[Region]:
    dynamics, edges = setting(study).dynamics, dict[str, Sequence[Product]]()
    facts = {room_of(dynamics, limit.comparison): NONNEGATIVE for limit in walls}
    for state in doubtful(study):
        orders = (facts | {study.field[state]: NIL}, {study.field[state]: NIL} | facts)
        parts = next(filter(None, (Splitter(study, reckoner(study), x)(dynamics.rates[state]) for x in orders)), None)
        if parts is None:
            drains = [term.size for term in drains_when_empty(study) if term.state == state]
            if drains:
                raise Undecided(
                    "the term {} leaves {} even when it is 0, so it may become negative", drains[0], Sym(state)
                )
            raise Undecided("the rate of {} may be negative when that state is 0", Sym(state))
        edges[state] = parts
    return kernel.domain(dynamics, walls, edges)


@step
def domain(study: Study) -> Theorem[Region]:
    """All states that are not negative or, if solutions leave those, the ones whose remainders are not either."""
    candidates = [compared(study, x.total, "<=", x.ceiling) for x in remainders(study)] if doubtful(study) else []
    candidates = list(dict.fromkeys(candidates))
    while True:
        walls = [found for c in candidates if (found := optional(wall, study, c, candidates))]
        if len(walls) == len(candidates):
            break
        candidates = [limit.comparison for limit in walls]
    for limit in list(walls):  # keep only those that are needed
        fewer = [other for other in walls if other is not limit]
        walls = fewer if optional(domain_within, study, fewer) else walls
    return domain_within(study, walls)


@step
def escape(study: Study) -> Escape:
    """A start from which a state becomes negative, whatever the parameters."""
    dynamics, field = setting(study).dynamics, study.field
    for state, rate in doubtful(study).items():
        movers = in_order(study, (study.states[i] for i in field.symbols(rate) & study.states.keys()))
        for rest in (field.zero, field.one):
            base = dict.fromkeys(dynamics.rates, rest) | {state: field.zero}
            for start in (base, *filter(None, (optional(_far_enough, study, rate, base, x) for x in movers[:8]))):
                if theorem := optional(kernel.goes_negative, dynamics, state, start):
                    return Escape(state, start, theorem)
    raise Undecided("no solution was found that becomes negative")


def _far_enough(study: Study, rate: Rat, base: dict[str, Rat], mover: str) -> dict[str, Rat] | None:
    """With one state moved to twice the size at which the rate turns negative."""
    field, index = study.field, study.field.index(mover)
    along = field.reveal(setting(study).dynamics.point({x: base[x] for x in base if x != mover})(rate), [index])
    if along.degree(index) != 1:
        return None
    offset, slope = along.coefficients(index)
    return base | {mover: -(offset + offset) / slope if offset else field.one}


@step
def nonnegative(study: Study) -> Theorem[Condition]:
    if optional(domain, study) is None and (found := optional(escape, study)):
        return found.theorem
    return kernel.nonnegative(domain(study))
