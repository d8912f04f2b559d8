"""The compartment diagram and the bifurcation diagram, or why there is none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from symbolic_epi._analysis.derivation.branches import Branches, branches
from symbolic_epi._analysis.derivation.compartments import Compartments, compartments
from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._syntax.reasons import NoResult, Reason

Content = TypeVar("Content")


@dataclass(frozen=True)
class Diagram(Generic[Content]):
    """With neither, there is nothing to draw and nothing to say."""

    content: Content | None
    failure: Reason | None = None


def flow_diagram(desk: Desk) -> Diagram[Compartments]:
    return _attempted(lambda: compartments(desk.study))


def branch_diagram(desk: Desk) -> Diagram[Branches]:
    return _attempted(lambda: branches(desk))


def _attempted(find: Callable[[], Content | None]) -> Diagram[Content]:
    try:
        return Diagram(find())
    except NoResult as failure:
        return Diagram(None, failure.reason)
    except (ArithmeticError, RecursionError):
        return Diagram(None, Reason("a formula divides by zero or nests too deeply"))
