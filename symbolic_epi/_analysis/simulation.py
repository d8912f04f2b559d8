"""Simulated runs, each checked against the equilibria that the analysis found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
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
_CLOSE, _MISSED = 5e-3, 1e-3  # as shares of each state's range
_LEVEL = 1e-9  # a relative difference that is only the solver's error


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
        found = survey.first_negative(self.whole)
        return found and (self.study.model.states[found[0]], found[1])

    @cached_property
    def fate(self) -> Fate:
        path, states = self.whole, self.study.model.states
        if path.ending not in ("complete", "too long"):
            return Fate(path.ending, path.end)
        spans, settled = survey.spans(path.points), survey.settling_time(path, self._watched)
        recent = path.points[-1:] if path.ending == "complete" else path.points[path.times > 0.8 * path.end]

        def distance(branch: Branch) -> float:
            gaps = (np.abs(recent[:, i] - float(branch.point[states[i]])).max() / spans[i] for i in self._watched)
            return float(max(gaps, default=np.inf))

        nearest = min(self.branches, key=distance, default=None)
        if nearest and distance(nearest) < _CLOSE:
            return Fate("approaches", settled, nearest, len(optional(fixed_totals, self.study) or ()))
        if path.ending == "complete":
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
        """An adaptive run, with the survey's points too if a peak falls between its own."""
        whole = self.whole
        inside = (whole.times < path.times[-1]) & ~np.isin(whole.times, path.times)
        if path.floor is None or path.accurate_until is not None or not inside.any():
            return path
        if (whole.points[inside].max(axis=0) - path.points.max(axis=0) < _MISSED * survey.spans(path.points)).all():
            return path
        times, points = np.append(path.times, whole.times[inside]), np.vstack([path.points, whole.points[inside]])
        order = np.argsort(times)
        return replace(path, times=times[order], points=points[order], error=None)


def checked_time(time: float | None, what: str = "the end time") -> float | None:
    if time is not None and (isinstance(time, bool) or not isinstance(time, int | float) or not 1e-100 < time < 1e100):
        raise InputError(
            f"{what} {time!r} is not a positive number", "Give one in the model's unit of time, such as 150."
        )
    return time


def grid(until: float) -> Array:
    return np.linspace(0, until, POINTS)


def largest(path: Path, column: int) -> tuple[float, float]:
    """A state's largest value and its time, from a parabola through the three highest samples."""
    times, values = path.times, path.points[:, column]
    i = int(np.argmax(values))
    for end in (0, -1):  # on a plateau, the highest sample is anywhere
        if values[i] - values[end] <= _LEVEL * abs(values[i]):
            return float(values[end]), float(times[end])
    before, after = np.diff(values[i - 1 : i + 2]) / np.diff(times[i - 1 : i + 2])
    bend = (after - before) / (times[i + 1] - times[i - 1])
    slope = before + bend * (times[i] - times[i - 1])
    return float(values[i] - slope**2 / (4 * bend)), float(times[i] - slope / (2 * bend))
