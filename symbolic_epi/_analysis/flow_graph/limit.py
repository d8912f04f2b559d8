"""The steps that lead from a derivative of 0 to the equilibrium."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from symbolic_epi._algebra.graphs import components
from symbolic_epi._analysis.study import optional
from symbolic_epi._proof.lasalle import Limit, bounded_states
from symbolic_epi._proof.volterra import Descent
from symbolic_epi._syntax.reasons import Undecided


@dataclass(frozen=True)
class Step:
    """`position` is that of the zero which is solved, and None for a linear block. `after` is what is then known."""

    position: int | None
    states: tuple[str, ...]
    after: Limit


def steps(found: Descent) -> list[Step]:
    limit, held, taken, spent = Limit.of(found), bounded_states(found), list[Step](), set[int]()
    while len(limit.known) < len(found.generic.stars):
        step = next(_solved(limit, spent), None) or next(_settled(limit, held), None)
        if step is None:
            raise Undecided("its derivative may be 0 along solutions other than the equilibrium")
        taken.append(step)
        limit = step.after
    return taken


def _solved(limit: Limit, spent: set[int]) -> Iterator[Step]:
    for position in (position for position in range(len(limit.zeros)) if position not in spent):
        inside = limit.generic.states_in(limit.equation(position))
        if not inside:
            spent.add(position)
        for state in (state for state in reversed(limit.generic.dynamics.live) if state in inside):
            if after := optional(limit.solving, position, state):
                yield Step(position, (state,), after)


def _settled(limit: Limit, held: set[str]) -> Iterator[Step]:
    generic, settled = limit.generic, limit.at_rest()
    uses = {x: generic.states_in(generic.dynamics.rates[x]) for x in generic.stars if x not in limit.known}
    for block in components(uses):
        is_ready = held.issuperset(block) or all(uses[x] <= settled.union(block) for x in block)
        if is_ready and (after := optional(limit.settling, block)):
            yield Step(None, tuple(block), after)
