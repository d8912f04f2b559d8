"""The populations of a model: the groups of states between which members move."""

from symbolic_epi._analysis.diagrams.arrows import connected, flows
from symbolic_epi._analysis.network import network
from symbolic_epi._analysis.study import Study, optional, step


@step
def populations(study: Study) -> list[list[str]]:
    """In the order of the equations. Transfers are matched exactly, or by their look in a model too large for that."""
    if found := optional(flows, study):
        return found.populations
    moves = net.transfers if (net := optional(network, study)) else {}
    return connected(study.model.states, [(source, target) for source in moves for target in moves[source]])
