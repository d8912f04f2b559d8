"""From a function that does not grow to global stability, by LaSalle's invariance principle."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, NONZERO, POSITIVE, Signs
from symbolic_epi._proof.conditions import implies, meaning
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._proof.theorem import Subject, Theorem, _conclude, require, rule
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._proof.volterra import Descent, Generic, at_coordinates
from symbolic_epi._syntax.tree import Condition


@dataclass(frozen=True)
class Limit:
    """What holds along every bounded whole solution on which the function is constant.

    Each of `zeros` is 0 there, and each state of `known` has that value, in terms of the other states.
    """

    generic: Generic
    signs: Signs
    zeros: tuple[Rat, ...]
    known: Mapping[str, Rat]

    @staticmethod
    def of(found: Descent) -> Limit:
        generic, grouping, signs = found.generic, found.grouping, found.generic.where_positive(found.inner)
        one = generic.dynamics.field.one
        zeros = [ratio - one for mean in grouping.means for weight, ratio in mean if signs.shows(weight, POSITIVE)]
        levels = [total - generic.at_rest(total) for total in grouping.totals]
        return Limit(generic, signs, (*dict.fromkeys([*zeros, *grouping.losses]), *levels), {})

    def value(self, of: Rat) -> Rat:
        known = {state: self.known[state] for state in self.generic.states_in(of) if state in self.known}
        return self.generic.dynamics.point(known)(self.generic.revealed(of))

    def equation(self, position: int) -> Rat:
        """One of the zeros as it now stands, without the factors that cannot vanish."""
        field, value = self.signs.field, self.value(self.zeros[position]).numerator
        return (
            field.ring.product(f for f, _ in value.factor()[1] if not self.signs.shows(f, NONZERO)) if value else value
        )

    def solving(self, position: int, state: str) -> Limit:
        """The relation that one of the zeros gives holds at all times, so its derivative is a new zero."""
        field, generic, terms = self.signs.field, self.generic, self.equation(position)
        parts = terms.coefficients(field.index(state))
        require(len(parts) == 2 and self.signs.shows(parts[1], NONZERO), "the equation is linear in the state")
        value = -parts[0] / parts[1]
        require(state not in generic.states_in(value) and generic.is_smooth(self.signs, value), "it gives the state")
        change = generic.change(field[state] - value)
        return replace(self._with({state: value}), zeros=(*self.zeros, change - generic.at_rest(change)))

    def settling(self, block: Sequence[str]) -> Limit:
        """These states obey `y' = Ay + b`, and A is a Metzler matrix with negative column sums, so it is stable."""
        generic, field = self.generic, self.signs.field
        rates = [self.value(generic.dynamics.rates[state]) for state in block]
        rows = generic.dynamics.derivatives(generic.dynamics.point({}), rates, block)
        require(len({*block} - self.known.keys()) == len(block), "the states are new")
        require(generic.states_in(*rates) <= {*block} and not generic.states_in(*chain(*rows)), "the block is linear")
        for j, column in enumerate(zip(*rows, strict=True)):
            is_metzler = all(self.signs.shows(entry, NONNEGATIVE) for i, entry in enumerate(column) if i != j)
            require(is_metzler and self.signs.shows(field.ring.sum(column), NEGATIVE), "the block is stable")
        return self._with({state: generic.stars[state] for state in block})

    def _with(self, values: Mapping[str, Rat]) -> Limit:
        point = self.generic.dynamics.point(values)
        return replace(self, known={state: point(value) for state, value in self.known.items()} | dict(values))

    def at_rest(self) -> set[str]:
        return {x for x, value in self.known.items() if self.signs.field.equal(value, self.generic.stars[x])}


def bounded_states(found: Descent) -> set[str]:
    """Those that a bound on the function and on the totals confines."""
    generic, forms = found.generic, [*(piece.form for piece in found.grouping.pieces), *found.grouping.totals]
    sums = [form for form in forms if all(generic.signs.shows(w, POSITIVE) for w in generic.slopes(form).values())]
    return generic.states_in(*sums)


def inflows(generic: Generic) -> dict[str, Rat]:
    """The rate of each state while it is 0."""
    return {x: generic.dynamics.face([x])(generic.dynamics.rates[x]) for x in generic.dynamics.live}


def filled(generic: Generic, inflow: Mapping[str, Rat], start: Collection[str]) -> list[str]:
    """The other states that are positive at once if these are, each because of those before it."""
    found, fresh = list[str](), None
    sources = {state: generic.states_in(rate) for state, rate in inflow.items() if state not in start}
    while fresh is None or fresh:
        signs = generic.dynamics.signs.declaring({generic.dynamics.field.index(x): POSITIVE for x in (*start, *found)})
        asked = (x for x in sources if x not in found and (fresh is None or not sources[x].isdisjoint(fresh)))
        found += (fresh := [state for state in asked if signs.shows(inflow[state], POSITIVE)])
    return found


def _check_entry(found: Descent, seeds: Sequence[Sequence[str]]) -> bool:
    """Whether, beside that, the seeds ask only for whole strains to be present."""
    generic, inflow, start = found.generic, inflows(found.generic), [state for seed in seeds for state in seed]
    require(all(generic.dynamics.signs.shows(x, NONNEGATIVE) for x in inflow.values()), "no state becomes negative")
    fills = {x: {x, *filled(generic, inflow, [x])} for x in inflow if x in start or x in generic.kind.positive}
    require(all(seed and all({*seed} <= fills[x] for x in seed) for seed in seeds), "each strain spreads")
    require(all(generic.signs.shows(generic.stars[x], POSITIVE) for x in start), "the equilibrium is in the domain")
    require(found.inner <= {*start, *filled(generic, inflow, start)}, "solutions that start on the boundary leave it")
    strains = [{x for x in generic.kind.positive & fills[seed[0]] if seed[0] in fills[x]} for seed in seeds]
    return strains == [{*seed} for seed in seeds] and {*start}.isdisjoint(filled(generic, inflow, ()))


def _check_drift(found: Descent, held: set[str]) -> None:
    """Off the levels of the totals, the derivative is at most a multiple of the distance from them.

    It is a smooth function less a sum of quotients `inflow/state`, and scaling the states to their levels changes each
    quotient only by a factor near 1, since no inflow has a negative term.
    """
    generic, field, signs = found.generic, found.generic.dynamics.field, found.generic.signs
    rates, members = generic.dynamics.rates, [x for total in found.grouping.totals for x in generic.states_in(total)]
    require(len(members) == len({*members}), "no state is in two totals")
    while rest := [x for x in sorted(held - {*members}) if generic.states_in(rates[x]) <= {x, *members}]:
        slopes = [generic.slopes(rates[x]).get(x, field.zero) for x in rest]
        require(not generic.states_in(*slopes) and all(signs.shows(x, NEGATIVE) for x in slopes), "a reservoir decays")
        members += rest
    require({*members} == held, "the totals bound every state")
    require(all(len(generic.states_in(p.form)) == 1 for p in found.grouping.pieces if p.shape == "log"), "it is plain")
    for total in found.grouping.totals:
        require(generic.signs.shows(generic.at_rest(total), POSITIVE), "each total has a positive level")
        signs = signs.assuming(total, POSITIVE)
    require(all(generic.is_smooth(signs, rates[x]) for x in held), "the equations are smooth")
    for inflow in (generic.revealed(rate).numerator for x, rate in inflows(generic).items() if x in found.inner):
        atoms = [field.atoms[index] for index in inflow.variables]
        is_plain = all(a.kind == "symbol" or not generic.states_in(a.value) for a in atoms)
        terms = (field.ring.polynomial([term]) for term in inflow.terms())
        require(is_plain and all(signs.shows(term, NONNEGATIVE) for term in terms), "no inflow has a negative term")


@rule
def attracts(
    found: Theorem[Descent],
    seeds: Sequence[Sequence[str]],
    steps: Sequence[tuple[int | None, Sequence[str]]],
    rest: Theorem[Rest] | None,
    condition: Condition,
) -> Theorem[Condition]:
    """Under the condition, any equilibrium of the kind is stable, and is the limit of each solution in this domain:

    no state is negative, some state of each seed is positive, and the conserved totals are those of the equilibrium.
    Each step solves one of the zeros for a state, or with None settles a linear block.

    It trusts Nagumo's theorem, LaSalle's principle, that the largest compact invariant set of a trapping region is
    stable, and that `y' = A(t)y + b(t)` converges if A and b do and the limit of A is stable.
    """
    generic, limit, held = found.value.generic, Limit.of(found.value), bounded_states(found.value)
    rates, forms = generic.dynamics.rates, [piece.form for piece in found.value.grouping.pieces]
    require(generic.states_in(*forms, *limit.zeros, *(rates[x] for x in held)) <= held, "solutions are bounded")
    is_global = _check_entry(found.value, seeds)
    if any(found.value.decay):
        _check_drift(found.value, held)
    for position, states in steps:
        if not held.issuperset(states):  # downstream, and not yet known to be bounded
            slopes = [slope for x in states for y, slope in generic.slopes(rates[x]).items() if y in states]
            is_linear = generic.states_in(*slopes).isdisjoint(states) and held.isdisjoint(states)
            is_next = generic.states_in(*(rates[x] for x in states)) <= {*states, *limit.at_rest()}
            require(position is None and is_linear and is_next, "the states downstream obey linear equations")
        limit = limit.settling(states) if position is None else limit.solving(position, states[0])
    require(limit.at_rest() == {*generic.dynamics.live}, "the equilibrium is the largest invariant set")

    require(bool(condition.cases), "the condition is not `false`, which would read as a denial")
    require(rest is not None or not found.value.grouping.assumed, "the condition is about the equilibrium")
    if rest is not None:
        signs, assumed = at_coordinates(generic, rest.value, found.value.grouping.assumed)
        for case in condition.cases:
            given = [criterion for comparison in case for criterion in meaning(signs, comparison, ())]
            require(generic.dynamics.is_constant(x for x, _ in given), "the condition is on the parameters")
            require(implies(signs, given, [(x, POSITIVE) for x in assumed]), "the condition is enough")
    domain = tuple(f"{' + '.join(seed)} > 0" for seed in seeds)
    about = Subject("globally_stable" if is_global else "attracts", generic.kind, domain)
    premises = [rest] if rest and found.value.grouping.assumed else []
    trusts = [Trusted.NAGUMO, Trusted.LASALLE, Trusted.LINEAR_LIMITS]
    return _conclude(condition, found, *premises, about=about, trusts=trusts)
