"""Simulated runs, each checked against the equilibria that the analysis found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from symbolic_epi._analysis.derivation.numbers import Branch
from symbolic_epi._analysis.endemic import fixed_totals
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.start import Start
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._errors import InputError
from symbolic_epi._numeric import ode, survey
from symbolic_epi._numeric.ode import Path
from symbolic_epi._numeric.vector_field import Array
from symbolic_epi._syntax.tree import reachable

POINTS = 1001
_CLOSE, _MISSED, _ASTRAY = 5e-3, 1e-3, 2e-2  # as shares of each state's range
_LEVEL, _FLAT = 1e-9, 1e-11  # relative differences that may be only the solver's error: in a run, and in a few steps


@dataclass(frozen=True)
class Fate:
    """What a solution does in the long run. `time` is when it is near its limit, or when it was last followed.

    It approaches `branch` if there is one. Otherwise it is `free` if it settles with no infection, and
    `empty` if with nobody at all. `totals` is the number of conserved sums, each of which brings an eigenvalue at 0.
    """

    kind: Literal["approaches", "free", "empty", "settles", "oscillates", "drifts", "blow-up", "undefined", "stalled"]
    time: float
    branch: Branch | None = None
    totals: int = 0

    @property
    def stability(self) -> str | None:
        """Of the branch, if its eigenvalues decide it."""
        spectrum = self.branch.eigenvalues if self.branch else []
        reals = [z[0] for z in spectrum if any(z)]
        growth = max(reals, default=0)
        return (
            "unstable" if growth > 0 else "stable" if growth < 0 and len(spectrum) - len(reals) <= self.totals else None
        )


@dataclass(frozen=True)
class Experiment:
    """One scenario's solution. `branches` are the equilibria that exist at its values."""

    study: Study = field(repr=False)
    start: Start
    branches: Sequence[Branch]

    @cached_property
    def _watched(self) -> list[int]:
        """Counters grow for ever, and say nothing about a limit."""
        model = self.study.model
        used = set(reachable(model.equations.values(), model.where))
        return [i for i, state in enumerate(model.states) if state in used] or list(range(len(model.states)))

    @cached_property
    def _infected(self) -> list[int]:
        found = optional(infected, self.study)
        return [i for i in self._watched if found and self.study.model.states[i] in found.states]

    @cached_property
    def whole(self) -> Path:
        """All that was followed, to a lower accuracy."""
        return survey.survey(self.start.system, self.start.floats, self._watched)

    @cached_property
    def horizon(self) -> float:
        if len(self.whole.times) < 3:
            return 1.0
        time = survey.outbreak_time(self.whole, self._infected, self._watched)
        return survey.rounded_up(time or survey.resting_time(self.start.system, self.start.floats))

    @property
    def has_counters(self) -> bool:
        return len(self._watched) < len(self.study.model.states)

    @cached_property
    def negative(self) -> tuple[str, float] | None:
        found = survey.first_negative(self.start.system, self.whole)
        return found and (self.study.model.states[found[0]], found[1])

    @cached_property
    def fate(self) -> Fate:
        path, states = self.whole, self.study.model.states
        if path.ending not in ("complete", "too long"):
            return Fate(path.ending, path.end)
        spans = survey.spans(path.points)
        recent = path.points[-1:] if path.ending == "complete" else path.points[path.times > 0.8 * path.end]

        def distance(branch: Branch) -> float:
            gaps = (np.abs(recent[:, i] - float(branch.point[states[i]])).max() / spans[i] for i in self._watched)
            return float(max(gaps, default=np.inf))

        nearest = min(self.branches, key=distance, default=None)
        if nearest and distance(nearest) < _CLOSE:
            limit = path.points[-1].copy()
            limit[self._watched] = [float(nearest.point[states[i]]) for i in self._watched]
            arrival = survey.arrival_time(self.start.system, path, limit, self._watched)
            return Fate("approaches", arrival, nearest, len(optional(fixed_totals, self.study) or ()))
        if path.ending == "complete":
            settled = survey.arrival_time(self.start.system, path, path.points[-1], self._watched)
            if survey.dies_out(path, self._watched):
                return Fate("empty", settled)
            is_free = self._infected and survey.dies_out(path, self._infected)
            return Fate("free" if is_free else "settles", settled)
        late = path.points[path.times > path.end / 2]
        return Fate(
            "oscillates" if any(len(survey.peaks(late[:, i])) > 2 for i in self._watched) else "drifts", path.end
        )

    def run(self, times: Array) -> Path:
        return ode.adaptive(self.start.system, self.start.floats, times)

    def filled_in(self, path: Path) -> Path:
        """An adaptive run in detail, if straight lines between its samples would miss a peak or a turn."""
        whole = path.in_detail()
        lines = np.column_stack([np.interp(whole.times, path.times, values) for values in path.points.T])
        spans = survey.spans(whole.points)
        misses_peak = whole.points.max(axis=0) - path.points.max(axis=0) > _MISSED * spans
        return whole if misses_peak.any() or (np.abs(whole.points - lines) > _ASTRAY * spans).any() else path


def checked_time(time: float | None, what: str = "the end time") -> float | None:
    if time is not None and (isinstance(time, bool) or not isinstance(time, int | float) or not 1e-100 < time < 1e100):
        raise InputError(
            f"{what} {time!r} is not a positive number", "Give one in the model's unit of time, such as 150."
        )
    return time


def grid(until: float) -> Array:
    return np.linspace(0, until, POINTS)


@dataclass(frozen=True)
class Peak:
    """A state's largest value. Where the top is too flat to time, it lasts from `time` to `until`."""

    value: float
    time: float
    until: float | None = None


def largest(path: Path) -> list[Peak]:
    """For each state of an adaptive run."""
    whole = path.in_detail()
    # Over many cycles the solver's error builds up, and makes equal peaks differ.
    level = _LEVEL if path.error is None else float(np.clip(path.error.max() / 10, _LEVEL, ode.ACCURACY))
    return [_peak(whole.times, values, level) for values in whole.points.T]


def _peak(times: Array, values: Array, level: float) -> Peak:
    """At an end that is level with the top, as on a plateau. Otherwise at the first of the peaks that are."""
    top = float(values.max())
    for end in (0, -1):
        if top - values[end] <= _LEVEL * abs(top):
            return Peak(float(values[end]), float(times[end]))
    is_high = np.append(top - values <= level * abs(top), False)
    first = int(np.argmax(is_high))
    around = slice(first, first + int(np.argmin(is_high[first:])))
    times, values = times[around], values[around]
    top = float(values.max())
    flat = times[top - values <= _FLAT * abs(top)]
    if flat[-1] > 1.1 * flat[0]:
        return Peak(top, float(flat[0]), float(flat[-1]))
    return Peak(top, float(times[np.argmax(values)]))
