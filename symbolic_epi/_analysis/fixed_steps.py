"""Methods with a fixed step, each measured against the adaptive solution."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from symbolic_epi._analysis.simulation import POINTS, Experiment, grid
from symbolic_epi._errors import InputError
from symbolic_epi._numeric import ode
from symbolic_epi._numeric.ode import Path
from symbolic_epi._numeric.vector_field import Array, System

# Each takes the times to report, and the number of equal steps from one to the next.
METHODS: dict[str, Callable[[System, Array, Array, int], Path]] = {"rk4": ode.runge_kutta}
_MOST_GIVEN, _MOST_CHOSEN = 1_000_000, 70_000  # steps


@dataclass(frozen=True)
class Stepped:
    path: Path
    step: float


def stepped(experiment: Experiment, method: str, until: float, step: float | None) -> Stepped:
    """A given step has a row for each. Otherwise the step is shortened until the run is accurate, or too long."""
    if step and until / step > _MOST_GIVEN:
        raise InputError(f"that would take over {_MOST_GIVEN:,} steps", "Give a longer --step, or an earlier --until.")
    times = np.append(np.arange(max(math.ceil(until / step - 1e-9), 1)) * step, until) if step else grid(until)
    reference, between, start = experiment.run(times), 1, experiment.start
    while True:
        path = METHODS[method](start.system, start.floats, times, between)
        path = replace(path, error=ode.deviation(path, reference))
        is_poor = len(path.times) < len(reference.times) or (path.accurate_until or until) < reference.times[-1]
        if step or not (is_poor or path.accurate_until == 0) or 4 * between * (POINTS - 1) > _MOST_CHOSEN:
            return Stepped(path, step or float(times[1]) / between)
        between *= 4
