"""What the compartment diagram shows: one arrow for each pair of ends, with a rate short enough to stand on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from symbolic_epi._analysis.diagrams.arrows import Flows, Kind, Move, connected, flows
from symbolic_epi._analysis.diagrams.pieces import Cutter, Piece, collected
from symbolic_epi._analysis.forces import forces
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Call, Div, Expr, Sym, children, size, walk

_MOST_ARROWS, _FEW_LINKS, _MOST_LINKS = 60, 4, 8
_LONGEST_LABEL = 5  # symbols
_MANY_PRODUCERS = 4  # of one state; from here on they make one inflow


@dataclass(frozen=True)
class Arrow:
    """`drivers` are the other states that make the flow, as the infectious ones do in infection."""

    kind: Kind
    source: str | None
    target: str | None
    label: Expr
    drivers: tuple[str, ...]


@dataclass(frozen=True)
class Compartments:
    """With `per_head`, a flow is its label times its source. `shared` are losses per head that have no arrow."""

    states: tuple[str, ...]
    infected: tuple[str, ...]
    arrows: list[Arrow]
    per_head: bool
    shared: list[tuple[Expr, list[str]]]
    definitions: list[tuple[Expr, Expr]]
    unequal: list[tuple[str, str]]

    @property
    def links(self) -> list[bool]:
        """For each link, whether it is one of infection."""
        return [{x, arrow.target} <= {*self.infected} for arrow in self.arrows for x in arrow.drivers]


def compartments(study: Study) -> Compartments:
    found, cutter = flows(study), Cutter(study.model)
    sick = known.states if (known := optional(infected, study)) else ()
    moves, shared = _without_shared_losses(found)
    bundles = _bundled(moves, cutter)
    if len(bundles) > _MOST_ARROWS:
        raise Undecided("its {} flows are too many to be legible on a page", len(bundles))
    per_head = all(Sym(move.source) in move.piece.top for move in moves if move.source)
    arrows, named = [], dict[Expr, Expr]()
    for bundle in bundles:
        kind, source, target = bundle[0].kind, bundle[0].source, bundle[0].target
        is_rate = source is not None and all(Sym(source) in move.piece.top for move in bundle)
        rate = collected([move.piece.per(source) if source and is_rate else move.piece for move in bundle])
        label = rate if _is_short(rate) else _name(study, rate, named)
        if source and is_rate and not per_head:
            label = (Piece.of(label) * Piece.of(Sym(source))).size
        drivers = (state for state in cutter.drivers(rate) if state != (source or target))
        arrows.append(
            Arrow(kind, source, target, label, () if target in found.counters and not source else (*drivers,))
        )
    definitions = [(name, rate) for rate, name in named.items()]
    arrows = _with_telling_links(study.model.states, sick, arrows)
    return Compartments(
        _susceptible_first(study.model.states, sick, arrows), sick, arrows, per_head, shared, definitions, found.unequal
    )


def _susceptible_first(states: Sequence[str], sick: Sequence[str], arrows: Sequence[Arrow]) -> tuple[str, ...]:
    """So that a cycle is read from there, in whatever order the equations come."""
    supplied = {arrow.target for arrow in arrows if arrow.kind == "inflow"}
    at_risk = [x for x in states if x not in sick and any(a.source == x and a.target in sick for a in arrows)]
    is_natural = states[0] in supplied and states[0] not in sick
    first = [] if is_natural else sorted(at_risk, key=lambda state: state not in supplied)[:1]
    return tuple(dict.fromkeys([*first, *states]))


def _bundled(moves: Sequence[Move], cutter: Cutter) -> list[list[Move]]:
    """By their ends. A loss that other states drive is kept apart from plain deaths."""
    bundles: dict[object, list[Move]] = {}
    for move in moves:
        producers = {other.source for other in moves if other.kind == "production" and other.target == move.target}
        if move.kind == "production" and len(producers) >= _MANY_PRODUCERS:
            move = replace(move, kind="inflow", source=None)
        is_driven = move.kind == "loss" and set(cutter.drivers(move.piece.size)) > {move.source}
        bundles.setdefault((move.kind, move.source, move.target, is_driven), []).append(move)
    return list(bundles.values())


def _with_telling_links(states: Sequence[str], sick: Sequence[str], arrows: Sequence[Arrow]) -> list[Arrow]:
    """Links of infection, and those between parts that no arrow joins, such as a predator and its prey, if few."""
    pairs = [(arrow.source, arrow.target) for arrow in arrows if arrow.source and arrow.target]
    part = {state: position for position, group in enumerate(connected(states, pairs)) for state in group}

    def kept(arrow: Arrow, with_others: bool) -> Arrow:
        others = [x for x in arrow.drivers if with_others and part[x] != part[arrow.source or arrow.target or x]]
        is_infection = arrow.target in sick
        return replace(arrow, drivers=tuple(x for x in arrow.drivers if x in others or (is_infection and x in sick)))

    for with_others, most in ((True, _FEW_LINKS), (False, _MOST_LINKS)):
        found = [kept(arrow, with_others) for arrow in arrows]
        if sum(len(arrow.drivers) for arrow in found) <= most:
            return found
    return [replace(arrow, drivers=()) for arrow in arrows]


def _without_shared_losses(found: Flows) -> tuple[list[Move], list[tuple[Expr, list[str]]]]:
    """A loss per head that every member of a population has, such as natural death, is said once."""
    moves, shared = list(found.moves), dict[Expr, list[str]]()

    def losses(state: str) -> dict[Expr, Move]:
        own = (move for move in moves if move.kind == "loss" and move.source == state)
        return {move.piece.per(state).size: move for move in own if Sym(state) in move.piece.top}

    for group in found.populations:
        members, common = [x for x in group if x not in found.counters or losses(x)], list[Piece]()
        for rate in losses(members[0]) if len(members) > 1 else ():
            if all(rate in losses(state) for state in members):
                common.append(Piece.of(rate))
                for state in members:
                    moves.remove(losses(state)[rate])
        if common:
            shared.setdefault(collected(common), []).extend(members)
    return moves, list(shared.items())


def _is_short(rate: Expr) -> bool:
    """A label is set on one line, so only its outermost operation may be a quotient."""
    parts = children(rate) if isinstance(rate, Div) else (rate,)
    nodes = [node for part in parts for node in walk(part)]
    is_flat = not any(isinstance(node, Div | Call) for node in nodes)
    return (
        is_flat and sum(isinstance(node, Sym) for node in nodes) <= _LONGEST_LABEL and size(rate) < 2 * _LONGEST_LABEL
    )


def _name(study: Study, rate: Expr, named: dict[Expr, Expr]) -> Expr:
    """A force of infection keeps the name that the rest of the report gives it."""
    field, value = study.field, study.field.read(rate)
    if same := next((name for other, name in named.items() if field.equal(field.read(other), value)), None):
        return same
    known = found.forces if (found := optional(forces, study)) else ()
    force = next((force for force in known if field.equal(force.value, value)), None)
    if force and force.formula is None:
        return Sym(force.name)
    named[rate] = Sym(force.name if force else study.names.numbered("arrow", "frgwu"))
    return named[rate]
