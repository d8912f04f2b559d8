"""Weighted sums of states in which flows cancel: conserved totals, and totals that change linearly."""

from collections.abc import Callable, Collection, Sequence

from symbolic_epi._algebra.matrices import echelon, null_space
from symbolic_epi._algebra.rational import Monomial, Rat
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.study import Study
from symbolic_epi._analysis.terms import Flow, monomial_value, terms

Total = dict[str, Rat]


def cancelling(study: Study, states: Sequence[str], matters: Callable[[Flow], bool]) -> list[Total]:
    """A basis of the sums of these states' rates that are free of the flows that matter.

    Each starts with a state that no other holds, which is as far upstream as it can be.
    """
    field, rows, states = study.field, dict[Monomial, list[Rat]](), in_order(study, states)
    for column, state in enumerate(states):
        for term in terms(study)[state]:
            # A flow that any of several states can carry is listed once for each.
            for flow in {(f.number, f.rate, f.key): f for f in (*term.flows, *term.crowding) if matters(f)}.values():
                row = rows.setdefault(flow.key, [field.zero] * len(states))
                row[column] += monomial_value(study, flow.rate, flow.number)
    distinct = {tuple(x / next(filter(None, row)) if x else x for x in row) for row in rows.values() if any(row)}
    basis = null_space(field, sorted(distinct, key=lambda row: (sum(map(bool, row)), repr(row))), len(states))
    return [
        {state: field.expand(weight) for state, weight in zip(states, vector, strict=True) if weight}
        for vector in echelon(field, basis)[0]
    ]


def conserved_totals(study: Study, live: Sequence[str], absent: Collection[str]) -> list[Total]:
    """The totals that stay constant while the absent states are 0."""
    gone = set(absent)
    return cancelling(
        study, [state for state in live if state not in gone], lambda flow: gone.isdisjoint(flow.carriers)
    )


def total_value(study: Study, total: Total, coordinates: dict[str, Rat] | None = None) -> Rat:
    field = study.field
    return field.ring.sum(weight * (coordinates[x] if coordinates else field[x]) for x, weight in total.items())
