"""Simulated runs, each checked against the equilibria that the analysis found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from symbolic_epi._analysis.derivation.numbers import Branch
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.start import Start
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._errors import InputError
from symbolic_epi._numeric import ode, survey
from symbolic_epi._numeric.ode import Path
from symbolic_epi._numeric.vector_field import Array
from symbolic_epi._syntax.tree import reachable

POINTS = 1001
_CLOSE = 5e-3  # as a share of each state's range


@dataclass(frozen=True)
class Fate:
    """What a solution does in the long run. `time` is when it is near its limit, or when it was last followed.

    It approaches `branch` if there is one. Otherwise it is `free` if it settles with no infection.
    """

    kind: Literal["approaches", "free", "settles", "oscillates", "drifts", "blow-up", "undefined", "stalled"]
    time: float
    branch: Branch | None = None

    @property
    def stability(self) -> str | None:
        """Of the branch, with eigenvalues at 0 set aside."""
        growth = max((z[0] for z in self.branch.eigenvalues if any(z)), default=0) if self.branch else 0
        return "unstable" if growth > 0 else "stable" if growth < 0 else None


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
        return survey.rounded_up(survey.outbreak_time(self.whole, self._infected, self._watched))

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
            return Fate("approaches", settled, nearest)
        if path.ending == "complete":
            is_free = self._infected and (np.abs(path.points[-1]) < _CLOSE * spans)[self._infected].all()
            return Fate("free" if is_free else "settles", settled)
        late = path.points[path.times > path.end / 2]
        return Fate(
            "oscillates" if any(len(survey.peaks(late[:, i])) > 2 for i in self._watched) else "drifts", path.end
        )

    def run(self, times: Array) -> Path:
        return ode.adaptive(self.start.system, self.start.floats, times)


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
    values, i = path.points[:, column], int(np.argmax(path.points[:, column]))
    if not 0 < i < len(values) - 1 or not (bend := values[i - 1] - 2 * values[i] + values[i + 1]):
        return float(values[i]), float(path.times[i])
    slope = (values[i + 1] - values[i - 1]) / 2
    return float(values[i] - slope**2 / (2 * bend)), float(path.times[i] - slope / bend * path.times[1])
