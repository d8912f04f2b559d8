"""The section on sensitivity."""

from symbolic_epi._analysis.derivation.shared import Desk


def sensitivity_section(desk: Desk) -> object:
    return None
