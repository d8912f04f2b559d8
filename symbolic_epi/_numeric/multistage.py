"""Multistage Adomian decomposition, in floating point: each stage starts from where the last one ended."""

import numpy as np

from symbolic_epi._algebra.clock import check_time
from symbolic_epi._numeric.expansion import Expansion
from symbolic_epi._numeric.ode import Ending, Path
from symbolic_epi._numeric.program import FLOATS
from symbolic_epi._numeric.vector_field import Array, System

STEPS = 6  # of the decomposition in each stage, which is the method's order
_HUGE = 1e100


def adomian_polynomials(system: System) -> Expansion:
    """It raises Undecided unless the rates are rational in the states."""
    fixed = list(map(float, system.values.values()))
    return Expansion(system.program, system.outputs, len(system.states), fixed, FLOATS)


def multistage_adomian(system: System, start: Array, times: Array, between: int = 1) -> Path:
    """With `between` equal stages from each time to the next."""
    polynomials, rows = adomian_polynomials(system), [start.tolist()]
    ending: Ending = "complete"
    try:
        for length in (np.diff(times) / between).tolist():
            check_time()
            point = rows[-1]
            for _ in range(between):
                point = _stage(polynomials, point, length)
            rows.append(point)
    except ArithmeticError as failure:
        ending = "blow-up" if isinstance(failure, OverflowError) else "undefined"
    return Path(times[: len(rows)], np.array(rows), ending, float(times[len(rows) - 1]))


def _stage(polynomials: Expansion, point: list[float], length: float) -> list[float]:
    """Each u_k and A_k is a multiple of t^k, so its value at the end of the stage is all that need be kept."""
    polynomials.restart()
    terms = [point]
    for k in range(STEPS):
        terms.append([length / (k + 1) * value for value in polynomials(terms[k])])
    reached = [sum(column) for column in zip(*reversed(terms), strict=True)]
    if not all(abs(value) < _HUGE for value in reached):
        raise OverflowError
    return reached
