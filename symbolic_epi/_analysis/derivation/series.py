"""The section on series solutions."""

from symbolic_epi._analysis.derivation.shared import Desk


def series_section(desk: Desk, until: float | None) -> object:
    return None
