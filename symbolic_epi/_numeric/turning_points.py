"""The shape of a solution between the times that were asked for.

A peak can be far narrower than the gap between two samples, and a curve fitted through the samples can overshoot it.
So each peak is found on the solver's own interpolant, which is as accurate as its steps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symbolic_epi._numeric.vector_field import Array

_NOISE = 1e-11  # a relative change that the solver's error could explain
_SAMPLES, _ROUNDS = 33, 6  # each round narrows the search sixteenfold


@dataclass(frozen=True)
class Step:
    """From `start` to `time`, where it reaches `point`. `between` gives a row for each of some times in the step."""

    start: float
    time: float
    point: Array
    between: Callable[[Array], Array]


class Outline:
    """Keeps each state's highest peaks, the steps at which any state turns, and a step in every `spacing` of time."""

    def __init__(self, start: Array, spacing: float) -> None:
        self._spacing, self._due = spacing, 0.0
        self._kept: dict[float, Array] = {}
        self._last: Step | None = None
        self._point, self._highest = start, start.copy()
        self._change = np.zeros(len(start))

    def add(self, step: Step) -> None:
        change, last = step.point - self._point, self._last
        if last is None:
            self._climb([step], change <= 0)
        elif (turns := (change > 0) != (self._change > 0)).any():
            noise = _NOISE * np.abs(self._point)
            turns &= (np.abs(change) + np.abs(self._change) > noise) | (self._point > self._highest + noise)
            if turns.any():
                self._kept[last.time] = last.point
                self._climb([last, step], turns & (change <= 0))
        if step.time >= self._due:
            self._kept[step.time], self._due = step.point, step.time + self._spacing
        self._last, self._point, self._change = step, step.point, change

    def finished(self, until: float) -> tuple[Array, Array]:
        """The times before `until`, in order, and a row for each."""
        if self._last:
            self._climb([self._last], self._change > 0)
        times = sorted(time for time in self._kept if 0 < time < until)
        return np.array(times), np.array([self._kept[time] for time in times]).reshape(len(times), len(self._point))

    def _climb(self, steps: list[Step], is_peaking: NDArray[np.bool_]) -> None:
        for state in np.flatnonzero(is_peaking).tolist():
            time, point = max(
                (_summit(step, state, self._highest[state]) for step in steps), key=lambda found: found[1][state]
            )
            self._kept[time] = point
            self._highest[state] = max(self._highest[state], point[state])


def _summit(step: Step, state: int, record: float) -> tuple[float, Array]:
    """Where the state is largest in the step. That is found only roughly if it stays below the record."""
    low, high = step.start, step.time
    for _ in range(_ROUNDS):
        times = np.linspace(low, high, _SAMPLES)
        points = step.between(times)
        best = int(np.argmax(values := points[:, state]))
        around = [max(best - 1, 0), min(best + 1, _SAMPLES - 1)]
        if 2 * values[best] - values[around].min() < record:
            break
        low, high = times[around]
    return float(times[best]), points[best].copy()
