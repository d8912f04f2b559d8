"""The disease-free equilibrium: finding the candidates, choosing one, and giving sizes to closed populations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.balls import precisely
from symbolic_epi._algebra.calculus import Point, simplest_radical
from symbolic_epi._algebra.graphs import components, reach, reverse
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.roots import eigenvalues
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, POSITIVE
from symbolic_epi._analysis.bounds import demand, demand_real
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.network import network
from symbolic_epi._analysis.order import in_order, places
from symbolic_epi._analysis.outside import outside_flows, outside_part, outside_terms, remedy
from symbolic_epi._analysis.setting import Setting, file_values, written_setting
from symbolic_epi._analysis.solver import Strategy
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Flow, Term, terms
from symbolic_epi._analysis.totals import Total, conserved_totals, total_value
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.dynamics import Rest, equilibrium
from symbolic_epi._proof.elimination import Cases, Problem, System, explore, no_solution
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Code, Reason, Undecided, Undefined
from symbolic_epi._syntax.tree import ZERO, Condition, Expr, Sym, size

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
    fixed = _pinned(study)
    hosts = [x for x in susceptibles(study) if x not in fixed]
    found = list(_candidates(study, Candidate(fixed), hosts)) or list(_candidates(study, Candidate(fixed), []))
    if not found:
        raise _no_candidate(study, fixed, bool(pinned))
    found = found if pinned else _populated(study, found)
    chosen = max(found, key=lambda candidate: _merit(study, candidate)) if len(found) > 1 else found[0]

    for state in in_order(study, dynamics.live):
        because = Reason("{} is not negative without infection", Sym(state))
        setting = demand_real(study, setting, chosen.coordinates[state], because)
    formulas, coordinates = {}, {}
    for state in dynamics.live:
        value = chosen.coordinates[state]
        formula = pinned[state] if state in pinned else write(value) if value else ZERO
        formulas[state] = formula
        if size(formula) > _LONGEST_INLINE or study.field.algebraic(value):
            coordinates[state] = write.name(study.names.marked(state, "dfe", "0"), formula)
            write.state_like.update(dict.fromkeys(coordinates[state].variables, study.field.index(state)))
        else:
            coordinates[state] = study.field.read(formula, keep_sums=True)
    if len(found) > 1 and not pinned:
        setting = optional(_with_stability, study, setting, coordinates) or setting
    write.signs = setting.dynamics.signs
    return FreePoint(setting, formulas, equilibrium(setting.dynamics, coordinates), chosen)


@step
def _at_risk(study: Study) -> list[list[str]]:
    """The uninfected states of each population that infection draws on, with a susceptible one first.

    A population is left out if its susceptibles are a remainder such as `1 - x`, which is full where its states are 0.
    So is one that multiplies only in response to infection, as target cells may, since the model means it to rest at 0.
    """
    net, sick, live = network(study), infected(study).states, written_setting(study).dynamics.live
    contacts, sources, found = [c for c in net.contacts if c.product in sick], reverse(net.transfers), []
    for group in components({x: [*net.transfers[x], *sources[x]] for x in in_order(study, net.transfers)}):
        drawn = [x for x in group if x not in sick and any(contact.substrate == x for contact in contacts)]
        has_remainder = any(contact.substrate is None and contact.product in group for contact in contacts)
        if drawn and not has_remainder and not all(_needs_infection_to_grow(study, state) for state in drawn):
            found.append(list(dict.fromkeys([*drawn, *(x for x in group if x in live and x not in sick)])))
    return found


def _needs_infection_to_grow(study: Study, state: str) -> bool:
    sick = set(infected(study).states)
    gains = [flow.carriers for term in terms(study)[state] if term.gain for flow in term.flows]
    return any(state in carriers for carriers in gains) and not any(map(sick.isdisjoint, gains))


def _populated(study: Study, candidates: list[Candidate]) -> list[Candidate]:
    """Those with the fewest empty populations. Nobody can be infected in one, so its R0 of 0 would say nothing."""

    def empty(candidate: Candidate) -> list[list[str]]:
        return [group for group in _at_risk(study) if not any(candidate.coordinates[state] for state in group)]

    for group in empty(candidates[0]):
        if all(group in empty(other) for other in candidates):
            raise _unpopulated(study, group, candidates[0])
    fewest = min(len(empty(candidate)) for candidate in candidates)
    return [candidate for candidate in candidates if len(empty(candidate)) == fewest]


def _unpopulated(study: Study, group: list[str], candidate: Candidate) -> Undecided:
    dynamics, state, unless = written_setting(study).dynamics, Sym(group[0]), _impossible_unless(study, (group[0],))
    if unless is None:
        fault = Reason("no disease-free state was found at which {} is positive", state)
    elif unless:
        fault = Reason("without infection {} rests only at 0, except possibly where {}", state, any_zero(study, unless))
    else:
        fault = Reason("without infection {} rests only at 0", state)
    if optional(equilibrium, dynamics, {x: candidate.coordinates[x] for x in dynamics.live}):
        return Undecided("{}", fault)
    if unless:
        return Undecided("{}. If the population grows or shrinks, write the model in proportions", fault)
    return Undecided("{}, where the equations are not defined" if unless == [] else "{}", fault)


def any_zero(study: Study, values: list[Rat]) -> Condition:
    write, signs = writer(study), written_setting(study).dynamics.signs
    cores = dict.fromkeys(signs.core(write.tidy(value)) for value in values)
    return Condition(tuple((write.comparison(core, "="),) for core in cores))


def _pinned(study: Study) -> dict[str, Rat]:
    """The infected states at 0, and what the model gives of the others."""
    live, field = written_setting(study).dynamics.live, study.field
    given = {x: field.read(formula, keep_sums=True) for x, formula in study.model.disease_free.items() if x in live}
    return dict.fromkeys(infected(study).states, field.zero) | given


def _explored(study: Study, fixed: Mapping[str, Rat], positive: Sequence[str]) -> Theorem[Cases]:
    strategy = Strategy(split_all=True, place=places(study))
    return explore(written_setting(study).dynamics, Problem(fixed, positive), strategy)


@step
def _impossible_unless(study: Study, positive: tuple[str, ...]) -> list[Rat] | None:
    """No disease-free state has these states positive, unless one of the values is 0. None if that is not shown."""
    cases = _explored(study, _pinned(study), positive)
    return None if cases.value.systems else list(dict.fromkeys(value for value, _ in cases.provided))


def exceptions(study: Study) -> list[Rat]:
    """Values at whose zeros a model with no populated disease-free state in general may have one."""
    kinds = [
        (),
        *((group[0],) for group in optional(_at_risk, study) or () if group[0] not in study.model.disease_free),
    ]
    found = [optional(_impossible_unless, study, positive) for positive in kinds]
    return list(dict.fromkeys(value for values in found for value in values or ()))


def _with_stability(study: Study, setting: Setting, coordinates: dict[str, Rat]) -> Setting:
    """Of several points one was chosen as stable, so what that plainly needs is assumed."""
    dynamics = setting.dynamics
    healthy = [state for state in in_order(study, dynamics.live) if state not in infected(study).states]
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
    empty = dict.fromkeys(infected(study).states, study.field.zero)
    if outside_terms(study) or not optional(free_point, study):
        cases = _explored(study, empty, ())
        if not cases.value.systems and not cases.provided:
            return no_solution(cases)
    return None


def _refuse_outside_infection(study: Study) -> None:
    """A source that is empty at rest, such as a reservoir that was not counted as infected, is no obstacle."""
    hosts = {contact.substrate for contact in network(study).contacts}.intersection(susceptibles(study))
    empty = dict.fromkeys(infected(study).states, study.field.zero)
    for term in outside_terms(study):
        for flow in (flow for flow in outside_flows(study, term) if hosts.issuperset(flow.carriers)):
            cases = _explored(study, empty, flow.carriers)
            if not cases.value.systems and not cases.provided:
                raise _outside_infection(study, term, flow)
    if (outside := outside_terms(study)) and impossibility(study):
        raise _outside_infection(study, outside[0], outside_flows(study, outside[0])[0])


def _outside_infection(study: Study, term: Term, flow: Flow) -> Undecided | Undefined:
    part, advice = outside_part(study, term), remedy(study)
    if impossibility(study):
        pattern = "the term {} feeds {} when nobody is infected, so there is no disease-free state. {}"
        return Undefined(pattern, part, Sym(term.state), advice)
    pattern = "the term {} feeds {} when nobody is infected, so no disease-free state has {} positive. {}"
    return Undecided(pattern, part, Sym(term.state), [Sym(state) for state in flow.carriers], advice)


def _no_candidate(study: Study, fixed: Mapping[str, Rat], pinned: bool) -> Undecided | Undefined:
    dynamics = written_setting(study).dynamics
    if pinned:
        point = Point(dynamics.signs, {study.field.index(state): x for state, x in fixed.items()})
        rates = ((state, point(dynamics.rates[state])) for state in dynamics.live)
        moving = [
            x for x, rate in rates if not study.field.is_zero(rate) and not study.field.symbols(rate) & {*study.states}
        ]
        if moving:
            pattern = "the point under {} is not at rest in general: the rate of {} does not reduce to 0 there"
            return Undecided(pattern, _PICK, Sym(moving[0]))
        return Undecided("no equilibrium was found that has the values under {}", _PICK)
    if (unless := _impossible_unless(study, ())) is None:
        return Undecided("no disease-free state that is not negative was found for general parameter values")
    if unless:
        return Undecided("there is no disease-free state, except possibly where {}", any_zero(study, unless))
    return Undefined("the states cannot all be at rest, with none negative, when nobody is infected")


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
    raise Undecided(
        "the disease-free equations could not be solved in square roots. If the point has a formula, give it under {}",
        _PICK,
    )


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


def _merit(study: Study, candidate: Candidate) -> tuple[bool, int, list[bool]]:
    """Stable without infection at the model's values if there are any, and then with the most states present."""
    dynamics, coordinates = written_setting(study).dynamics, candidate.coordinates
    healthy = [state for state in dynamics.live if state not in infected(study).states]

    def is_stable() -> bool:
        values, point = file_values(study), dynamics.point(coordinates)
        block = dynamics.derivatives(point, (dynamics.rates[state] for state in healthy), healthy)
        spectrum = precisely(lambda: eigenvalues([[values(entry) for entry in row] for row in block]))
        return all(values.number(x) >= 0 for x in coordinates.values()) and all(real <= 0 for real, _ in spectrum)

    present = [bool(coordinates[state]) for state in in_order(study, coordinates)]
    return bool(optional(is_stable)), sum(present), present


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
