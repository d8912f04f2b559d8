"""The populations of a model: the groups of states between which members move."""

from symbolic_epi._algebra.graphs import components, reverse
from symbolic_epi._analysis.network import network
from symbolic_epi._analysis.study import Study, optional, step


@step
def populations(study: Study) -> list[tuple[str, ...]]:
    """In the order of the equations. A state that only counts a flow is a population of its own."""
    net, order = optional(network, study), study.model.states.index
    moves = net.transfers if net else {state: set[str]() for state in study.model.states}
    back = reverse(moves)
    groups = components({state: {*moves[state], *back[state]} for state in study.model.states})
    return sorted(map(tuple, groups), key=lambda group: order(group[0]))
