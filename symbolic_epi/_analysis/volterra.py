"""Global stability of equilibria with infection, by Volterra functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.endemic import Absent, problems
from symbolic_epi._analysis.equilibria import equilibrium, mark
from symbolic_epi._analysis.flow_graph.balance import Balance
from symbolic_epi._analysis.flow_graph.cycles import grouped
from symbolic_epi._analysis.flow_graph.frames import Frame, core, frames
from symbolic_epi._analysis.flow_graph.given import as_one_term, given_share, summed_in
from symbolic_epi._analysis.flow_graph.limit import Step, steps
from symbolic_epi._analysis.flow_graph.quadratic import completed
from symbolic_epi._analysis.flow_graph.shares import brake, combined, is_infected, share
from symbolic_epi._analysis.flow_graph.weights import weights
from symbolic_epi._analysis.flow_graph.wording import Wording
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.local.instability import own_instabilities
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.reproduction import strains
from symbolic_epi._analysis.stability import is_stable_within
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import lasalle
from symbolic_epi._proof import volterra as kernel
from symbolic_epi._proof.dynamics import Rest
from symbolic_epi._proof.theorem import Theorem, written
from symbolic_epi._proof.volterra import Descent, Generic, Grouping
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Condition, Expr, Sym

Found = TypeVar("Found")

_WORK = 30_000_000
_MOST_STATES = 40
_LONG_WEIGHT = 12  # terms
_FEW_STATES = 6  # beyond these, the balance relations are solved for the outflows


@dataclass(frozen=True)
class Target:
    """The equilibrium, with its formulas if it has any, and the name by which a reader knows each coordinate."""

    generic: Generic
    rest: Theorem[Rest] | None
    names: Mapping[str, str]


@dataclass(frozen=True)
class Proof:
    """`needed` are the states, beside those of the strains, that must be positive at the start."""

    frame: Frame
    descent: Theorem[Descent]
    steps: list[Step]
    seeds: list[tuple[str, ...]]
    needed: list[str]
    wording: Wording
    attraction: Theorem[Condition]


@step
def _target(study: Study, absent: Absent) -> Target:
    dynamics, (suffix, superscript) = setting(study).dynamics, mark(study, absent)
    present = [state for state in dynamics.live if state not in absent]
    try:
        rest = equilibrium(study, absent).rest
    except Undecided:
        rest = None
    if len(dynamics.live) > _MOST_STATES * study.budget:
        raise OverBudget("the number of states in a Lyapunov function")
    marked = {base: name for name, (base, own) in study.names.marks.items() if own in (superscript, 2 * superscript)}
    names = {state: marked.get(state) or study.names.marked(state, suffix, superscript) for state in present}
    for state, name in names.items() if rest else ():
        if rest and name not in study.field.definitions | study.field.root_coefficients:
            writer(study).name(name, writer(study)(rest.value.coordinates[state]))
    made = {state: study.field.index(f"·{names[state]}") for state in in_order(study, names)}  # atoms rank by age
    symbols = {state: made[state] for state in present}
    kind = rest.value.kind if rest else next(problems(study, absent))[0].kind
    return Target(Generic.of(dynamics, kind, symbols), rest, names)


def _descent(generic: Generic, grouping: Grouping) -> Theorem[Descent]:
    symbols = {state: min(star.variables) for state, star in generic.stars.items() if star}
    return kernel.descent(generic.dynamics, generic.kind, symbols, grouping)


def _tried(attempt: Callable[..., Found], *arguments: object) -> Found | None:
    """As `optional`, but an exhausted budget ends the whole search."""
    try:
        return attempt(*arguments)
    except OverBudget:
        raise
    except (Undecided, ZeroDivisionError):
        return None


def _scales(balance: Balance, coordinates: list[Rat]) -> list[tuple[Rat, ...]]:
    """Volterra terms throughout; squares for the uninfected states with linear equations; and squares for them all."""
    one, rates = balance.field.one, balance.frame.rates
    slowed = {x: brake(balance, x) or one for x in coordinates if is_infected(balance, x)}
    linear = {x for x in coordinates if all(key == one or key in rates for key in rates[x])}
    choices = [
        tuple(one for _ in coordinates),
        tuple(slowed.get(x) or (x if x in linear else one) for x in coordinates),
        tuple(slowed.get(x) or x for x in coordinates),
    ]
    return list(dict.fromkeys(choices))


def _searched(balance: Balance, coordinates: list[Rat], scales: tuple[Rat, ...]) -> Grouping:
    shares = [share(balance, x, scale) for x, scale in zip(coordinates, scales, strict=True)]
    found = weights(balance, shares)
    if any(weight.length > _LONG_WEIGHT for weight in found):  # substituting in these would swell them
        balance.choose_pivots({index for weight in found for index in weight.variables})
    # The function is written with its totals first, and then its states in the order of the equations.
    indices = [index if (index := min(x.variables)) in balance.study.states else -1 for x in coordinates]
    parts = sorted(zip(indices, found, shares, strict=True), key=lambda part: part[0])
    return grouped(balance, combined(part[1:] for part in parts))


def _descents(study: Study, generic: Generic) -> Iterator[tuple[Frame, Theorem[Descent]]]:
    for frame in frames(study, generic):
        coordinates = core(study, generic, frame)
        is_long = len(coordinates) > _FEW_STATES
        balance = _tried(Balance, study, generic, frame, is_long and not frame.replaced)
        for scales in _scales(balance, coordinates) if balance else ():
            grouping = balance and _tried(_searched, balance.restarted(), coordinates, scales)
            if grouping and (descent := _tried(_descent, generic, grouping)):
                yield from filter(None, [_tried(_with_squares, study, generic, frame, grouping), (frame, descent)])


def _with_squares(study: Study, generic: Generic, frame: Frame, grouping: Grouping) -> tuple[Frame, Theorem[Descent]]:
    """The function with a square for each total that has yet to settle, so that it falls from the start."""
    settling = {group for group in frame.fixed if group.decay}
    if grouping.means or not settling or not settling.issubset(frame.replaced):
        raise Undecided("no square is of use")
    frame = replace(frame, fixed=tuple(group for group in frame.fixed if group not in settling))
    return frame, _descent(generic, completed(Balance(study, generic, frame), grouping.pieces))


def _finished(study: Study, absent: Absent, frame: Frame, descent: Theorem[Descent]) -> Proof:
    target, taken, needed = _target(study, absent), steps(descent.value), list[str]()
    generic, inflows = target.generic, lasalle.inflows(target.generic)
    seeds = [strain for strain in optional(strains, study) or () if strain[0] not in absent]
    start = [state for seed in seeds for state in seed]
    while missing := descent.value.inner - {*start, *needed, *lasalle.filled(generic, inflows, start + needed)}:
        needed.append(in_order(study, missing)[0])
    wording = Wording(study, descent.value, frame, target.names, mark(study, absent))
    domain, moves = [*seeds, *((state,) for state in needed)], [(step.position, step.states) for step in taken]
    attraction = lasalle.attracts(descent, domain, moves, target.rest, wording.condition())
    return Proof(frame, descent, taken, seeds, needed, wording, attraction)


@step
def proof(study: Study, absent: Absent) -> Proof:
    generic, failure = _target(study, absent).generic, Undecided("no Lyapunov function of Volterra's type was found")
    if not absent and not is_stable_within(study, absent) and own_instabilities(study, absent).confirmed:
        raise Undecided("it is unstable for some parameter values, and only functions that serve for all are sought")
    with study.field.meter.attempt(_WORK):
        for frame, descent in _descents(study, generic):
            try:
                return _finished(study, absent, frame, descent)
            except Undecided as gap:
                failure = Undecided("a Lyapunov function was found, but {}", gap.reason)
    raise failure


def globally_stable(study: Study, absent: Absent) -> Theorem[Condition]:
    """A condition that is enough for it, given that the equilibrium exists."""
    found = proof(study, absent)
    # The kernel does not know the strains, and takes a hyperparasite that must be there at the start for one.
    if found.needed or found.attraction.subject.word != "globally_stable":
        needed: list[Expr] = [Sym(state) for state in found.needed or [seed[0] for seed in found.seeds]]
        raise Undecided("it was shown to attract only the solutions that start with {} positive too", needed)
    return found.attraction


@step
def lyapunov(study: Study, absent: Absent) -> Theorem[Expr]:
    found = proof(study, absent)
    if any(found.descent.value.decay):
        raise Undecided(
            "the function that was found is known to fall only once the total population has settled, so it is given"
            " in the report's proof alone"
        )
    if (rest := _target(study, absent).rest) is None:
        raise Undecided("the coordinates have no formula, so the function is given in the report's proof alone")
    formula = found.wording.function()
    return written(study.field, kernel.lyapunov(found.descent, rest, study.field.read(formula)), formula)


@step
def never_grows(
    study: Study, absent: Absent, function: Rat, once_settled: bool
) -> tuple[Theorem[Rat], list[tuple[str, ...]]]:
    """That a given function is least at the equilibrium, and does not grow along solutions.

    With `once_settled`, that is where the totals that are returned have reached their levels.
    """
    generic, rest = _target(study, absent).generic, equilibrium(study, absent).rest

    def checked(frame: Frame, by_outflow: bool) -> Theorem[Rat]:
        balance = Balance(study, generic, frame, by_outflow)
        whole = given_share(balance, function, rest.value.coordinates)
        grouping = _tried(grouped, balance, whole) or _tried(completed, balance, whole.pieces)
        grouping = grouping or as_one_term(balance, whole.pieces)
        return kernel.lyapunov(_descent(generic, grouping), rest, function)

    with study.field.meter.attempt(_WORK):
        every = frames(study, generic, summed_in(study, generic, function))
        for frame in (frame for frame in every if any(group.decay for group in frame.fixed) == once_settled):
            for by_outflow in (True, False) if len(generic.stars) > _FEW_STATES else (False,):
                if found := _tried(checked, frame, by_outflow):
                    return found, [group.members for group in frame.fixed if group.decay]
    raise Undecided("its derivative could not be grouped into terms of one sign")
