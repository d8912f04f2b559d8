"""The disease-free equilibrium: finding the candidates, choosing one, and giving sizes to closed populations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point, simplest_radical
from symbolic_epi._algebra.graphs import components, reach
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, POSITIVE
from symbolic_epi._analysis.bounds import demand, demand_real
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.network import network
from symbolic_epi._analysis.order import in_order, places
from symbolic_epi._analysis.setting import Setting, file_values, written_setting
from symbolic_epi._analysis.solver import Strategy
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Term, terms
from symbolic_epi._analysis.totals import Total, conserved_totals, total_value
from symbolic_epi._analysis.writing import writer
from symbolic_epi._numeric.balls import precisely
from symbolic_epi._numeric.roots import eigenvalues
from symbolic_epi._proof.dynamics import Rest, equilibrium
from symbolic_epi._proof.elimination import Problem, System, explore, no_solution
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Code, Reason, Undecided, Undefined
from symbolic_epi._syntax.tree import ZERO, Expr, Sym, size

_LONGEST_INLINE = 12
_PICK = Code("[disease_free]")


@dataclass(frozen=True)
class Size:
    """A parameter brought in for the size of a closed population: the value of `total` without infection."""

    name: str
    total: Total


@dataclass(frozen=True)
class Candidate:
    coordinates: dict[str, Rat]
    sizes: tuple[Size, ...] = ()
    emptied: tuple[str, ...] = ()  # on a continuum, the states that only infection fills


@dataclass(frozen=True)
class FreePoint:
    setting: Setting
    formulas: dict[str, Expr]
    rest: Theorem[Rest]
    chosen: Candidate = field(repr=False)


def outside_terms(study: Study) -> list[Term]:
    """The gains of infected states that need no infected state."""
    states = infected(study).states
    every = (term for state in states for term in terms(study)[state] if term.gain)
    return [term for term in every if any(set(states).isdisjoint(flow.carriers) for flow in term.flows)]


@step
def susceptibles(study: Study) -> list[str]:
    """The uninfected states that infection draws on, and that lie at the head of the flows between states."""
    net, sick = network(study), set(infected(study).states)
    at_risk = {contact.substrate for contact in net.contacts if contact.product in sick}
    groups = components(net.transfers)
    group_of = {x: position for position, group in enumerate(groups) for x in group}
    fed = {group_of[y] for x, targets in net.transfers.items() for y in targets if group_of[x] != group_of[y]}
    heads = [in_order(study, set(group) - sick) for position, group in enumerate(groups) if position not in fed]
    chosen = {x for head in heads for x in [x for x in head if x in at_risk][:1] or head[:1]}
    return in_order(study, chosen.intersection(written_setting(study).dynamics.live))


@step
def free_point(study: Study) -> FreePoint:
    setting, sick = written_setting(study), infected(study).states
    dynamics, write = setting.dynamics, writer(study)
    pinned = {x: formula for x, formula in study.model.disease_free.items() if x in dynamics.live}
    if filled := [x for x in sick if x in pinned and study.field.read(pinned[x])]:
        raise Undecided("{} gives the infected state {} a value other than 0", _PICK, Sym(filled[0]))
    _refuse_outside_infection(study)
    fixed = dict.fromkeys(sick, study.field.zero) | {x: study.field.read(f, keep_sums=True) for x, f in pinned.items()}
    hosts = [x for x in susceptibles(study) if x not in fixed]
    found = list(_candidates(study, Candidate(fixed), hosts)) or list(_candidates(study, Candidate(fixed), []))
    if not found:
        raise _no_candidate(study, fixed, bool(pinned))
    chosen = max(found, key=lambda candidate: _merit(study, candidate)) if len(found) > 1 else found[0]

    formulas, coordinates = {}, {}
    for state in dynamics.live:
        value = chosen.coordinates[state]
        formula = pinned[state] if state in pinned else write(value) if value else ZERO
        setting = demand_real(study, setting, value, Reason("{} is not negative without infection", Sym(state)))
        formulas[state] = formula
        if size(formula) > _LONGEST_INLINE or study.field.algebraic(value):
            coordinates[state] = write.name(study.names.marked(state, "dfe", "0"), formula)
            write.state_like.update(dict.fromkeys(coordinates[state].variables, study.field.index(state)))
        else:
            coordinates[state] = study.field.read(formula, keep_sums=True)
    if len(found) > 1 and not pinned:
        setting = optional(_with_stability, study, setting, coordinates) or setting
    write.signs = setting.dynamics.signs
    try:
        return FreePoint(setting, formulas, equilibrium(setting.dynamics, coordinates), chosen)
    except Undecided:
        if pinned or all(coordinates[state] for state in hosts):
            raise
        raise Undecided(
            "without infection the population rests only at 0, where the equations are not defined."
            " If it grows exponentially, write the model in proportions"
        ) from None


def _with_stability(study: Study, setting: Setting, coordinates: dict[str, Rat]) -> Setting:
    """Of several points one was chosen as stable, so what that plainly needs is assumed."""
    dynamics = setting.dynamics
    healthy = [state for state in dynamics.live if state not in infected(study).states]
    J = dynamics.derivatives(dynamics.point(coordinates), (dynamics.rates[state] for state in healthy), healthy)
    for block in matrices.blocks(J):
        determinant = matrices.determinant(study.field, [[-entry for entry in row] for row in matrices.part(J, block)])
        if not study.field.is_zero(determinant):
            because = Reason("the chosen disease-free state is stable in {}", [Sym(healthy[i]) for i in block])
            setting = demand(study, setting, determinant, because)
    return setting


def parameters(study: Study) -> list[str]:
    """The model's own, and the sizes brought in for closed populations."""
    free = optional(free_point, study)
    return [*study.model.parameters, *(size.name for size in (free.chosen.sizes if free else ()))]


@step
def impossibility(study: Study) -> Theorem[None] | None:
    """A proof that no equilibrium is free of infection, if infection enters from outside or the others cannot rest."""
    dynamics, empty = written_setting(study).dynamics, dict.fromkeys(infected(study).states, study.field.zero)
    sources = {x for term in outside_terms(study) for flow in term.flows for x in flow.carriers}
    if outside_terms(study) or not optional(free_point, study):
        hosts = [state for state in susceptibles(study) if state in sources]
        cases = explore(dynamics, Problem(empty, hosts), Strategy(split_all=True))
        if not cases.value.systems and not cases.provided:
            return no_solution(cases)
    return None


def _refuse_outside_infection(study: Study) -> None:
    if (outside := outside_terms(study)) and impossibility(study):
        raise Undefined(
            "the term {} feeds {} when nobody is infected, so there is no disease-free state. {}",
            outside[0].size,
            Sym(outside[0].state),
            _remedy(study, outside[0]),
        )


def outside_rate(study: Study, term: Term) -> str | None:
    """A parameter that switches the term off, and appears with no other flow."""
    keys = {flow.key for flow in term.flows}
    every = [flow for others in terms(study).values() for other in others for flow in other.flows]
    busy = {index for flow in every if flow.key not in keys for index, _ in flow.rate}
    own = (study.field.atoms[index] for index, exponent in term.flows[0].rate if exponent > 0 and index not in busy)
    return next((atom.name for atom in own if atom.kind == "symbol"), None)


def _remedy(study: Study, term: Term) -> Reason:
    if rate := outside_rate(study, term):
        return Reason(
            "To analyse the model without it, move {} from {} to {} as {}",
            Code(rate),
            Code("[values]"),
            Code("[where]"),
            Code(f'{rate} = "0"'),
        )
    return Reason("To analyse the model without it, delete it from each equation that it is in")


def _no_candidate(study: Study, fixed: Mapping[str, Rat], pinned: bool) -> Undecided | Undefined:
    dynamics = written_setting(study).dynamics
    if pinned:
        point = Point(dynamics.signs, {study.field.index(state): x for state, x in fixed.items()})
        rates = ((state, point(dynamics.rates[state])) for state in dynamics.live)
        moving = [
            x for x, rate in rates if not study.field.is_zero(rate) and not study.field.symbols(rate) & {*study.states}
        ]
        if moving:
            return Undecided("the point under {} is not at rest: the rate of {} is not 0 there", _PICK, Sym(moving[0]))
        return Undecided("no equilibrium has the values under {}", _PICK)
    cases = explore(dynamics, Problem(fixed), Strategy(split_all=True))
    if cases.value.systems or no_solution(cases).provided:
        return Undecided("no disease-free state that is not negative was found for general parameter values")
    return Undefined("the uninfected states cannot all be at rest when nobody is infected")


def _candidates(study: Study, partial: Candidate, positive: list[str]) -> Iterator[Candidate]:
    """The disease-free equilibria that have the coordinates fixed so far."""
    dynamics, fixed = written_setting(study).dynamics, partial.coordinates
    totals = [total_value(study, size.total) - study.field[size.name] for size in partial.sizes]
    late = [study.field.index(state) for state in susceptibles(study)]
    problem = Problem(fixed, [x for x in positive if x not in fixed], totals)
    for system in explore(dynamics, problem, Strategy(late, split_all=True, place=places(study))).value.systems:
        if not system.unknowns:
            known = dict[int, Rat]()
            for unknown, value in reversed(system.solved):
                known[unknown] = Point(system.signs, known)(value) if study.field.symbols(value) & {*known} else value
            yield replace(partial, coordinates=fixed | {study.states[index]: x for index, x in known.items()})
        else:
            options = _roots(study, partial, system) if system.equations else [_sized(study, partial, system)]
            present = [state for index, state in study.states.items() if index in system.unknowns]
            for option in options:
                yield from _candidates(study, option, [*positive, *(x for x in present if system.equations)])


def _roots(study: Study, partial: Candidate, system: System) -> list[Candidate]:
    field, signs = study.field, system.signs
    for equation in system.equations:
        (unknown, *others) = sorted(system.unknowns_of(equation))
        if not others and equation.degree(unknown) == 2 and not system.hides(equation, unknown):
            c, b, a = (-equation if signs(equation.coefficients(unknown)[2]) == NEGATIVE else equation).coefficients(
                unknown
            )
            b = -field.read(writer(study)(-b), keep_sums=True)  # its bracket stays, as in the quadratic formula
            radical = simplest_radical(signs, b * b - field.constant(4) * a * c, 2)
            roots = ((sign - b) / (a + a) for sign in (radical, -radical))
            return [
                replace(partial, coordinates=partial.coordinates | {study.states[unknown]: root})
                for root in roots
                if signs(root) & POSITIVE
            ]
    raise Undecided("the disease-free equations have no solution in square roots: give the point under {}", _PICK)


def _sized(study: Study, partial: Candidate, system: System) -> Candidate:
    """On a continuum: first empty the states that only infection fills, then name the size of a total."""
    net, live, fixed = network(study), written_setting(study).dynamics.live, partial.coordinates
    edges: dict[str, list[str]] = {}
    for term, flow in (pair for pairs in net.gains.values() for pair in pairs):
        if set(infected(study).states).isdisjoint(flow.carriers):
            for carrier in flow.carriers:
                edges.setdefault(carrier, []).append(term.state)
    filled = reach(edges, [*susceptibles(study), *net.supplied, *(x for x in fixed if fixed[x])])
    if emptied := [x for x in live if x not in filled and x not in fixed]:
        return replace(partial, coordinates=fixed | dict.fromkeys(emptied, study.field.zero), emptied=(*emptied,))
    free = study.states[min(system.unknowns, key=places(study))]
    totals = conserved_totals(study, live, [x for x in fixed if not fixed[x]])
    usable = [t for t in totals if free in t and all(system.signs.shows(w, NONNEGATIVE) for w in t.values())]
    total = next((t for t in usable if all(t != size.total for size in partial.sizes)), {free: study.field.one})
    key = ("size", *total)
    if key not in study.outcomes:
        study.outcomes[key] = study.names.fresh(*([f"{free}_0"] if len(total) == 1 else ["N_0", f"N_{free}_0"]))
    return replace(partial, sizes=(*partial.sizes, Size(study.outcomes[key], total)))


def _merit(study: Study, candidate: Candidate) -> tuple[bool, int]:
    """Stable without infection at the model's values if there are any, and then with the most states present."""
    dynamics, coordinates = written_setting(study).dynamics, candidate.coordinates
    healthy = [state for state in dynamics.live if state not in infected(study).states]

    def is_stable() -> bool:
        values, point = file_values(study), dynamics.point(coordinates)
        block = dynamics.derivatives(point, (dynamics.rates[state] for state in healthy), healthy)
        spectrum = precisely(lambda: eigenvalues([[values(entry) for entry in row] for row in block]))
        return all(values.number(x) >= 0 for x in coordinates.values()) and all(real <= 0 for real, _ in spectrum)

    return bool(optional(is_stable)), sum(map(bool, coordinates.values()))


@step
def other_free_points(study: Study) -> list[Theorem[Rest]]:
    """The disease-free equilibria that were passed over, each with the chosen one's sizes."""
    chosen, field = free_point(study), study.field
    dynamics = chosen.setting.dynamics
    if chosen.chosen.sizes or conserved_totals(study, dynamics.live, infected(study).states):
        return []
    found = [chosen.rest]
    for candidate in _candidates(study, Candidate(dict.fromkeys(infected(study).states, field.zero)), []):
        point = {state: candidate.coordinates[state] for state in dynamics.live}
        repeated = any(all(_is_same(study, point[x], other.value.coordinates[x]) for x in point) for other in found)
        if not repeated and not candidate.sizes and all(dynamics.signs(x) & NONNEGATIVE for x in point.values()):
            found += filter(None, [optional(equilibrium, dynamics, point)])
    return found[1:]


def _is_same(study: Study, left: Rat, right: Rat) -> bool:
    """One number may be written with different radicals, so the values settle what the algebra cannot."""
    difference = left - right
    return study.field.is_zero(difference) or (
        len(study.field.algebraic(difference)) > 1 and optional(file_values(study).number, difference) == 0
    )
