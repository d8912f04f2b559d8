"""Methods with a fixed step, each measured against the adaptive solution."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from symbolic_epi._analysis.simulation import POINTS, Experiment, grid
from symbolic_epi._errors import InputError
from symbolic_epi._numeric import ode
from symbolic_epi._numeric.multistage import multistage_adomian
from symbolic_epi._numeric.ode import Path
from symbolic_epi._numeric.vector_field import Array, System
from symbolic_epi._syntax.reasons import NoResult

# Each takes the times to report, and the number of equal steps from one to the next.
METHODS: dict[str, Callable[[System, Array, Array, int], Path]] = {"rk4": ode.runge_kutta, "madm": multistage_adomian}
_MOST_GIVEN = {"rk4": 1_000_000, "madm": 200_000}  # steps
_MOST_CHOSEN = {"rk4": 70_000, "madm": 20_000}


@dataclass(frozen=True)
class Stepped:
    path: Path
    step: float


def stepped(experiment: Experiment, method: str, until: float, step: float | None) -> Stepped:
    """A given step has a row for each. Otherwise the step is shortened until the run is accurate, or too long."""
    if step and until / step > (most := _MOST_GIVEN[method]):
        raise InputError(f"that would take over {most:,} steps", "Give a longer --step, or an earlier --until.")
    times = np.append(np.arange(max(math.ceil(until / step - 1e-9), 1)) * step, until) if step else grid(until)
    reference, between, start = experiment.run(times), 1, experiment.start
    while True:
        try:
            path = METHODS[method](start.system, start.floats, times, between)
        except NoResult as failure:
            raise InputError(f"the method {method} does not apply, as {failure}", "Use --method auto or rk4.") from None
        if reference.ending not in ("complete", "too long") and len(path.times) >= (count := len(reference.times)):
            # A fixed step can jump a pole, and what follows is no solution.
            path = Path(path.times[:count], path.points[:count], reference.ending, reference.end)
        path = replace(path, error=ode.deviation(path, reference) if len(path.times) > 1 else None)
        is_poor = len(path.times) < len(reference.times) or (path.accurate_until or until) < reference.times[-1]
        if step or not (is_poor or path.accurate_until == 0) or 4 * between * (POINTS - 1) > _MOST_CHOSEN[method]:
            return Stepped(path, step or float(times[1]) / between)
        between *= 4
