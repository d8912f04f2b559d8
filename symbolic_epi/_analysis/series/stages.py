"""Multistage Adomian decomposition over the span of the simulations, beside RK4 with the same steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symbolic_epi._algebra.balls import NoNumber
from symbolic_epi._analysis.start import Start
from symbolic_epi._numeric import ode
from symbolic_epi._numeric.multistage import adomian_polynomials, multistage_adomian
from symbolic_epi._numeric.ode import Path
from symbolic_epi._numeric.vector_field import Array, System

_SAMPLES, _DRAWN = 25, 500
_STAGES = (1, 2, 4, 10, 20, 40, 100, 200, 400)  # from one sample to the next
_MOST_WORK = 1_000_000  # stages times the operations for one coefficient
_SHOWN = 4


@dataclass(frozen=True)
class Trial:
    """The largest relative errors, which are infinite for a run that broke down."""

    stages: int
    length: float
    adomian: float
    runge_kutta: float


@dataclass(frozen=True)
class Stages:
    """`path` is the run of the last trial, and `true` the adaptive solution on a finer grid."""

    until: float
    trials: list[Trial]
    path: Path
    true: Path

    samples = _SAMPLES


def stages(start: Start, until: float) -> Stages:
    """Shorter and shorter stages, until the run is as accurate as it can be seen to be."""
    times = np.linspace(0, until, _DRAWN + 1)
    true = ode.adaptive(start.system, start.floats, times)
    if true.ending != "complete" or true.accurate_until is not None:
        raise NoNumber("the simulation, against which it is measured, is not accurate to its end")
    coarse, trials = slice(None, None, _DRAWN // _SAMPLES), list[Trial]()
    sampled = Path(times[coarse], true.points[coarse], "complete", until, floor=true.floor)

    def run(method: Callable[[System, Array, Array, int], Path], between: int) -> tuple[Path, float]:
        path = method(start.system, start.floats, sampled.times, between)
        return path, float(ode.deviation(path, sampled).max()) if path.ending == "complete" else math.inf

    for between in _STAGES:
        if trials and between * _SAMPLES * len(adomian_polynomials(start.system)) > _MOST_WORK:
            break
        path, error = run(multistage_adomian, between)
        trials.append(Trial(between * _SAMPLES, until / (between * _SAMPLES), error, run(ode.runge_kutta, between)[1]))
        if error < ode.ACCURACY:
            break
    return Stages(until, trials[-_SHOWN:], path, true)
