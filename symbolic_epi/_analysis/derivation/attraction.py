"""The proof that an equilibrium with infection is globally stable."""

from __future__ import annotations

from dataclasses import dataclass

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE
from symbolic_epi._analysis.derivation.shared import Desk, symbols
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.flow_graph.frames import fluxes
from symbolic_epi._analysis.results import Result, formulas_in
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.volterra import Proof, proof
from symbolic_epi._proof.lasalle import Limit, bounded_states, filled, inflows
from symbolic_epi._syntax.tree import (
    ONE,
    Call,
    Compare,
    Condition,
    Expr,
    Sym,
    add,
    multiply,
    names,
    negate,
    number,
    size,
)

_LONGEST_DERIVATIVE = 900  # symbols


@dataclass(frozen=True)
class Total:
    """`decay` is None if infection affects it, and 0 if it is conserved."""

    name: Expr
    members: Expr
    level: Expr
    decay: Expr | None


@dataclass(frozen=True)
class Deduction:
    """`kind` is `total` or `derivative`, with the relation that is used as `source`, or else `linear`."""

    kind: str
    source: Compare | None
    states: list[Expr]
    found: list[Compare]


@dataclass(frozen=True)
class Argument:
    """`filled` become positive in this order. `is_cycles` says that the derivative has no logarithms.

    `needs` are the symbols that must be defined beforehand, and `example` is one of the coordinates.
    """

    condition: Condition
    needs: list[Expr]
    example: Expr
    seeds: list[list[Expr]]
    needed: list[Expr]
    filled: list[Expr]
    inner: list[Expr]
    totals: list[Total]
    weights: list[tuple[Expr, Expr]]
    function: Expr
    balances: list[tuple[Expr, Expr]]
    facts: list[tuple[Expr, Expr]]
    derivative: Expr | None
    means: int
    losses: int
    is_cycles: bool
    equalities: list[Compare]
    deductions: list[Deduction]
    downstream: list[Expr]


@dataclass(frozen=True)
class AttractionSection:
    stable: Result
    function: Result
    argument: Argument | None


def attraction_section(desk: Desk, name: str, absent: Absent) -> AttractionSection:
    stable, function = desk(f"{name}.globally_stable"), desk(f"{name}.lyapunov")
    # A proof may cover fewer solutions than global stability asks for, and is then printed too.
    is_found = optional(proof, desk.study, absent) is not None
    argument = desk.part(f"{name}.attraction", _argument, desk.study, absent) if is_found else None
    return AttractionSection(stable, function, argument)


def _argument(study: Study, absent: Absent) -> Argument:
    found = proof(study, absent)
    descent, write = found.descent.value, found.wording
    generic, grouping, held = descent.generic, descent.grouping, bounded_states(descent)
    start = [*(state for seed in found.seeds for state in seed), *found.needed]
    totals = [
        Total(
            write(group.size),
            add(*symbols(group.members)),
            write.level(group.size),
            write(group.decay) if group in found.frame.fixed and group.decay is not None else None,
        )
        for group in dict.fromkeys([*found.frame.fixed, *found.frame.replaced])
    ]
    is_cycles = all(len({weight for weight, _ in mean}) == 1 for mean in grouping.means)
    derivative = _derivative(found, is_cycles)
    function = write.function()
    balances = [_balance(study, found, state) for state in generic.stars if state in held and generic.stars[state]]
    facts = [(write(value), write(form)) for value, form in grouping.facts]
    shown = [function, write.named_weights, balances, facts, derivative, [total.decay for total in totals]]
    own = {*write.coordinates, *dict(write.named_weights), *(x for total in totals for x in (total.name, total.level))}
    return Argument(
        found.attraction.value,
        [symbol for symbol in symbols(names(*formulas_in(shown))) if symbol not in own],
        write.coordinates[0],
        [symbols(seed) for seed in found.seeds],
        symbols(found.needed),
        symbols(state for state in filled(generic, inflows(generic), start) if state in held),
        symbols(state for state in generic.stars if state in descent.inner),
        totals,
        write.named_weights,
        function,
        balances,
        facts,
        derivative if size(derivative) <= _LONGEST_DERIVATIVE else None,
        len(grouping.means),
        len(grouping.losses),
        is_cycles,
        *_deductions(found, held),
        symbols(state for step in found.steps for state in step.states if state not in held),
    )


def _balance(study: Study, found: Proof, state: str) -> tuple[Expr, Expr]:
    """The state's gains and its losses at the equilibrium."""
    generic, gains, losses = found.descent.value.generic, list[Expr](), list[Expr]()
    sizes = [group.size for group in found.frame.fixed]
    for key, rate in fluxes(study, generic.dynamics.rates[state], {}, sizes).items():
        if flow := found.wording.at_rest(rate * key):
            is_loss = generic.signs(rate) == NEGATIVE
            (losses if is_loss else gains).append(found.wording(-flow if is_loss else flow))
    return add(*gains), add(*losses)


def _derivative(found: Proof, is_cycles: bool) -> Expr:
    write, descent, parts = found.wording, found.descent.value, list[Expr]()
    for mean in descent.grouping.means:
        ratios = [write(ratio) for _, ratio in mean]
        if is_cycles:
            parts.append(multiply(write.weighted(mean[0][0]), add(number(len(mean)), *map(negate, ratios))))
        else:
            brackets = (add(ONE, negate(ratio), Call("log", (ratio,))) for ratio in ratios)
            parts += [multiply(write.weighted(w), x) for (w, _), x in zip(mean, brackets, strict=True)]
    return add(*parts, *(negate(write.loss(loss)) for loss in descent.grouping.losses))


def _deductions(found: Proof, held: set[str]) -> tuple[list[Compare], list[Deduction]]:
    """What a derivative of 0 says at once, and what follows from that."""
    write, descent = found.wording, found.descent.value
    stars, count, totals = descent.generic.stars, len(Limit.of(descent).zeros), descent.grouping.totals
    equalities, deductions, relations, settled = list[Compare](), list[Deduction](), list[tuple[str, Rat]](), set[str]()

    def equation(state: str, value: Rat) -> Compare:
        return Compare(Sym(state), "=", write(value))

    for step in (step for step in found.steps if held.issuperset(step.states)):
        position, known, now = step.position, step.after.known, step.after.at_rest()
        fresh = [equation(state, stars[state]) for state in stars if state in now - settled]
        if position is None:
            deductions.append(Deduction("linear", None, symbols(step.states), fresh))
        elif position < count - len(totals) and not deductions:
            equalities = [equation(state, known[state]) for state in stars if state in known]
        elif position in range(count - len(totals), count):
            total = totals[position - count]
            deductions.append(
                Deduction("total", Compare(write(total), "=", write.level(total)), symbols(step.states), fresh)
            )
        else:
            source = equation(*relations[position - count]) if position >= count else None
            fresh = fresh or [equation(step.states[0], known[step.states[0]])]
            deductions.append(Deduction("derivative", source, symbols(step.states), fresh))
        relations += [(state, known[state]) for state in step.states if position is not None]
        settled = now
    return equalities, deductions
