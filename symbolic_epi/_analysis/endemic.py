"""Equilibria with infection: all of it (endemic), or only some states (a single strain)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from symbolic_epi._algebra.budget import STEP_WORK
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONZERO, POSITIVE
from symbolic_epi._analysis.disease_free import any_zero, free_point
from symbolic_epi._analysis.forces import forces
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.network import network
from symbolic_epi._analysis.order import in_order, places
from symbolic_epi._analysis.reproduction import strains
from symbolic_epi._analysis.solver import Strategy
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import Flow, every_term
from symbolic_epi._analysis.totals import Total, cancelling, conserved_totals, total_value
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.elimination import Cases, Problem, explore, no_solution
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Code, NoResult, Reason, Undecided, Undefined, UndefinedInGeneral
from symbolic_epi._syntax.tree import Expr, Sym, reachable

Absent = tuple[str, ...]  # the infected states that are 0 at an equilibrium, which tell its kind


@step
def absent_without(study: Study, kept: tuple[int, ...]) -> Absent:
    """The infected states that stay empty when only these strains start out."""
    sick = infected(study).states
    present = {state for state, x in free_point(study).rest.value.coordinates.items() if x}
    present |= {state for position in kept for state in strains(study)[position]}
    gains = [(term.state, set(flow.carriers)) for pairs in network(study).gains.values() for term, flow in pairs]
    while more := {state for state, carriers in gains if state not in present and carriers <= present}:
        present |= more
    return tuple(state for state in sick if state not in present)


@step
def absent_with_only(study: Study, strain: int) -> Absent:
    """Every other strain is absent, so if this one feeds another, the equilibrium will be shown not to exist."""
    others = {state for position, states in enumerate(strains(study)) if position != strain for state in states}
    empty = others.union(absent_without(study, (strain,)))
    return tuple(state for state in infected(study).states if state in empty)


@step
def fixed_totals(study: Study) -> list[tuple[Total, Rat]]:
    """The conserved totals, each with the value that it has at the disease-free equilibrium."""
    free = optional(free_point, study)
    if free is None or not (free.chosen.sizes or study.model.disease_free):
        return []
    totals = conserved_totals(study, free.setting.dynamics.live, ())
    coordinates = dict(free.rest.value.coordinates)
    return [(total, writer(study).tidy(total_value(study, total, coordinates))) for total in totals]


def problems(study: Study, absent: Absent) -> Iterator[tuple[Problem, list[int]]]:
    """Ways to pose the equilibrium equations, the most usual first, each with the unknowns to keep till last."""
    field, live = study.field, setting(study).dynamics.live
    present = [state for state in infected(study).states if state not in absent]
    totals = [total_value(study, total) - size for total, size in fixed_totals(study)]
    plain = Problem(dict.fromkeys(absent, field.zero), present, totals)
    found = forces(study)
    helpers = {min(force.symbol.variables): force.value for force in found.forces}
    infectious = [
        field.index(x) for x in in_order(study, present) if any(x in c.agents for c in network(study).contacts)
    ]
    if helpers:
        yield replace(plain, helpers=helpers, equations=found.equations), list(helpers)
    sums = cancelling(study, live, lambda flow: not _is_affine(study, flow))
    combinations = [(next(iter(total)), total) for total in sums if len(total) > 1]
    yield replace(plain, combinations=combinations), infectious
    if sizes := _population_sizes(study):
        yield _with_sizes(study, plain, sizes), [min(symbol.variables) for symbol in sizes.values()]


def _is_affine(study: Study, flow: Flow) -> bool:
    return sum(abs(exponent) if index in study.states else 2 for index, exponent in flow.key) < 2


@step
def _population_sizes(study: Study) -> dict[int, Rat]:
    """An unknown for each plain sum of states that the equations hold, by the sum's atom."""
    field = study.field
    used = {index for term in every_term(study) for flow in term.flows for index, _ in flow.key}
    used |= {i for name in reachable(study.model.equations.values(), study.model.where) for i in field[name].variables}
    sums = [
        i
        for i in sorted(used, key=places(study))
        if field.atoms[i].kind == "defined" and field.atoms[i].parts[0].length > 1
    ]
    return {
        index: field[f"·size{index}"]
        for index in sums
        if (members := field.atoms[index].parts[0].variables) <= study.states.keys()
        and field.atoms[index].parts[0] == field.ring.sum(map(field.ring.variable, members))
    }


def _with_sizes(study: Study, plain: Problem, sizes: dict[int, Rat]) -> Problem:
    """With each population's size as an unknown, in place of its first state, and likewise their equations."""
    field, dynamics, equations = study.field, setting(study).dynamics, {}
    for state in dynamics.live:
        rate = field.expand(
            dynamics.rates[state], lambda i: i not in sizes and bool(field.atoms[i].symbols & {*study.states})
        )
        for index, symbol in sizes.items():
            members = field.atoms[index].parts[0]
            first = min(members.variables, key=places(study))
            rate = rate.substitute(index, symbol).substitute(first, symbol - members + field.ring.variable(first))
        equations[state] = rate
    helpers = {min(symbol.variables): field.atoms[index].parts[0] for index, symbol in sizes.items()}
    groups = [in_order(study, (study.states[i] for i in total.variables)) for total in helpers.values()]
    combinations = [(states[0], dict.fromkeys(states, field.one)) for states in groups]
    return replace(plain, helpers=helpers, equations=equations, combinations=combinations)


@step
def helper_names(study: Study) -> dict[int, str]:
    """What each helper unknown is called in a report."""
    named = [(force.name, force.symbol) for force in forces(study).forces]
    for index, symbol in _population_sizes(study).items():
        named.append((study.field.atoms[index].name or study.names.numbered("size", "NPT"), symbol))
    return {min(symbol.variables): name for name, symbol in named}


@step
def eliminated(study: Study, absent: Absent) -> Theorem[Cases]:
    """The equations reduced to one polynomial at most, or shown to have no solution."""
    dynamics, best = setting(study).dynamics, None
    failure: NoResult = Undecided("the equilibrium equations could not be reduced to one polynomial")
    posed = list(problems(study, absent))
    for bold in (False, True):
        for problem, late in posed:
            is_last = bold and problem is posed[-1][0]
            work = STEP_WORK // (40 if best else 2 if is_last else 4)
            try:  # a fresh budget for each of these few tries, or the failures would starve the last
                with study.field.meter.step(), study.field.meter.attempt(work):
                    cases = explore(dynamics, problem, Strategy(late, bold, place=places(study)))
            except NoResult as error:
                failure = error
                continue
            systems = cases.value.systems
            if not systems:
                return cases
            if len(systems) == 1 and len(systems[0].unknowns) > len(systems[0].equations):
                failure = _underdetermined(study)
            elif (fault := _faults(cases)) is not None and (best is None or fault < best[0]):
                best = fault, cases
            if best and (bold or not any(best[0][:2])):
                return best[1]
        if best:
            return best[1]
    raise failure


def _underdetermined(study: Study) -> Undecided:
    fault = Reason("the equilibrium equations leave a coordinate free, so any solutions may form a continuum")
    totals = [] if fixed_totals(study) else conserved_totals(study, setting(study).dynamics.live, ())
    for total in totals:
        if healthy := [state for state in total if state not in infected(study).states]:
            pattern = (
                "{}. Since {} is conserved, delete the equation of {} and any value that it is given, and define it"
                " under {} from that total"
            )
            return Undecided(pattern, fault, writer(study)(total_value(study, total)), Sym(healthy[0]), Code("[where]"))
    return Undecided("{}", fault)


def _faults(cases: Theorem[Cases]) -> tuple[int, ...] | None:
    """What speaks against an elimination, the worst first. None if it is no use."""
    (system, *others) = cases.value.systems
    if others or len(system.unknowns) > 1 or len(system.equations) > 1:
        return None
    if any(system.hides(equation, unknown) for equation in system.equations for unknown in system.unknowns):
        return None
    return len(system.provided) > 0, len(system.constraints) > 0, sum(equation.length for equation in system.equations)


def absence(study: Study, absent: Absent) -> Undefined:
    """Why there is no such equilibrium. The elimination must have left no case."""
    theorem = no_solution(eliminated(study, absent))
    if theorem.provided:
        return UndefinedInGeneral(any_zero(study, [value for value, _ in theorem.provided]))
    present = {state for state in infected(study).states if state not in absent}
    dynamics = setting(study).dynamics
    signs = dynamics.signs.declaring({study.field.index(state): POSITIVE for state in present})
    for state in (state for state in absent if signs.shows(dynamics.face(absent)(dynamics.rates[state]), POSITIVE)):
        for pairs in network(study).gains.values():
            for term, flow in pairs:
                if term.state == state and flow.carriers and present.issuperset(flow.carriers):
                    return Undefined("the term {} feeds {}, so that state cannot stay at 0", term.size, Sym(state))
    if drained := _draining(study, present):
        return Undefined("{} changes at the rate {}, which is not 0 while there is infection", *drained)
    return Undefined("the equilibrium equations have no solution with these states positive and none negative")


def _draining(study: Study, present: set[str]) -> tuple[Expr, Expr] | None:
    """A total of states that can only fall, or only rise, and its rate."""
    field, dynamics, write = study.field, setting(study).dynamics, writer(study)
    signs = dynamics.signs.declaring({field.index(state): POSITIVE for state in present})
    totals = cancelling(study, dynamics.live, lambda flow: not (_is_affine(study, flow) and present & {*flow.carriers}))
    sums = [{state: field.one for total in totals for state in total}, *totals]
    for total in filter(None, sums):
        rate = field.ring.sum(weight * dynamics.rates[state] for state, weight in total.items())
        if signs.shows(rate, NONZERO):
            return write(total_value(study, total)), write(write.tidy.opened(field.reveal(rate, study.states)))
    return None
