"""What the compartment diagram and the bifurcation diagram show."""

from symbolic_epi._analysis.derivation.shared import Desk


def flow_diagram(desk: Desk) -> object:
    return None


def branch_diagram(desk: Desk) -> object:
    return None
