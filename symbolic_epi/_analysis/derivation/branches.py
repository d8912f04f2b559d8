"""What the bifurcation diagram shows: curves of equilibria in floats, each followed from an exact one."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from symbolic_epi._analysis.derivation.numbers import Branch, scenario
from symbolic_epi._analysis.derivation.shared import LARGEST_MATRIX, Desk
from symbolic_epi._analysis.diagrams.sweep import Sweep, sweep
from symbolic_epi._analysis.endemic import Absent, absent_with_only, eliminated, fixed_totals
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.overview import single_strains
from symbolic_epi._analysis.populations import populations
from symbolic_epi._analysis.reproduction import strain_of
from symbolic_epi._analysis.start import rate_parameters
from symbolic_epi._analysis.study import optional
from symbolic_epi._numeric.continuation import Change, Curve, Lost, Stretch
from symbolic_epi._numeric.vector_field import Array, System
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import ZERO, Expr, Sym, add, number, substitute

_MOST_STRAINS, _MOST_EXCHANGES = 4, 3
_STEPS_ACROSS = 45  # of either axis
_CRAMPED = 0.025  # of the axis
_FLAT = 1e-6  # of the height
_RUNAWAY = 12  # times the highest exact equilibrium, where a curve is left


@dataclass(frozen=True)
class Line:
    """A stretch of a curve. `growth` is -1 if it is stable, 1 if unstable, and 0 if floats cannot tell."""

    equilibrium: str
    growth: int
    points: Array  # the live states, and then the parameter
    x: Array
    y: Array


@dataclass(frozen=True)
class Mark:
    kind: str
    x: float
    y: float


@dataclass(frozen=True)
class Branches:
    """The height is the sum of `summed`. `given` are at the model's own values, and `detail` is near the threshold."""

    sweep: Sweep
    summed: list[str]
    lines: list[Line]
    changes: list[Mark]
    given: list[Mark]
    ceiling: float
    detail: "Branches | None" = None
    omitted: tuple[str, ...] = ()  # the kinds of equilibrium that could not be computed

    @property
    def total(self) -> Expr:
        return add(*map(Sym, self.summed))

    @property
    def equilibria(self) -> list[str]:
        return list(dict.fromkeys(line.equilibrium for line in self.lines))


def branches(desk: Desk) -> Branches | None:
    """None without values, or if no equilibrium with infection is found at any value tried."""
    study, sick = desk.study, optional(infected, desk.study)
    if not sick or len(study.states) > LARGEST_MATRIX or len(single_strains(study)) > _MOST_STRAINS:
        return None
    kinds = {f"only({state})": absent_with_only(study, strain_of(study, state)) for state in single_strains(study)}
    kinds = {"dfe": sick.states, **kinds, "endemic": ()}
    known = scenario(desk, None, [], list(kinds))
    is_barren = all(desk(name).status == "undefined" and not desk(name).provided for name in kinds if name != "dfe")
    if known.missing or known.broken or is_barren or not (axis := optional(sweep, study, desk.numbers)):
        return None
    omitted = tuple(name for name, _ in known.unknown)
    kinds = {name: absent for name, absent in kinds.items() if name not in omitted}
    try:
        with np.errstate(all="ignore"):
            found = _Tracer(desk, axis, kinds).diagram(known.branches)
    except (Lost, ArithmeticError, ValueError):
        raise Undecided("a branch of equilibria could not be followed in floating point") from None
    return found and replace(found, omitted=omitted)


class _Tracer:
    def __init__(self, desk: Desk, axis: Sweep, kinds: Mapping[str, Absent]) -> None:
        study, values, model = desk.study, desk.numbers.values, desk.study.model
        self._study, self._axis, self._kinds, self._live = study, axis, kinds, setting(study).dynamics.live
        dial, zero = axis.dial, study.field.zero
        fixed = {name: values.number(study.field[name]) for name in rate_parameters(study) if name not in dial.values}
        equations = {state: model.equations[state] for state in self._live} | {dial.parameter: ZERO}
        self._system = System(equations, {**model.where, **dial.followers(Sym(dial.parameter))}, fixed)
        weights = [[values.number(total.get(x, zero)) for x in self._live] for total, _ in fixed_totals(study)]
        self._totals = np.array(weights, float).reshape(-1, len(self._live))
        self._summed = self._counted()
        self._weights = np.array([state in self._summed for state in (*self._live, None)], float)
        self._curves: list[tuple[str, Curve, list[Stretch], list[Change]]] = []
        self._height = 0.0

    def _counted(self) -> list[str]:
        """Hosts, vectors and pathogens have different units, so one population is counted, if it has every strain."""
        sick = infected(self._study).states
        every = populations(self._study)
        groups = [[state for state in group if state in sick] for group in every]
        kinds = [absent for name, absent in self._kinds.items() if name != "dfe"]
        return next((group for group in groups if all(set(group) - set(absent) for absent in kinds)), list(sick))

    def diagram(self, given: Sequence[Branch]) -> Branches | None:
        axis = self._axis
        own = [(branch.equilibrium, self._floats(branch.point, axis.dial.given)) for branch in given]
        far, near = 0.98 * axis.positions[-1], 1.03 if axis.is_number else 0.1 * axis.positions[-1]
        # A kind that was not solved in symbols takes an elimination at each value.
        quick = [name for name, absent in self._kinds.items() if optional(eliminated, self._study, absent)]
        seeds = own + self._exact([axis.value_at(far)], self._kinds) + self._exact([axis.value_at(near)], quick)
        self._height = max((self._weights @ point for _, point in seeds), default=0)
        if not self._height:
            return None
        self._follow(seeds)
        # Where stability is exchanged, another branch crosses, and it may be too short to have met a seed.
        crossings = [c.point[-1] for _, _, _, changes in self._curves for c in changes if self._is_unexplained(c)]
        beside = (value * side for value in crossings[:_MOST_EXCHANGES] for side in (0.997, 1.003))
        self._follow(self._exact(beside, {*quick, "endemic"}))
        for branch, (_, point) in zip(given, own, strict=True):
            exact = max((real for real, _ in branch.eigenvalues), default=None)
            if exact is not None and self._curves[0][1].growth(point) * (1 if exact > 0 else -1) < 0:
                raise Undecided("floating point does not settle the stability of the equilibria")
        whole = self._gathered(own)
        if not whole.changes and all(np.ptp(line.y) <= _FLAT * whole.ceiling for line in whole.lines):
            raise Undecided(
                "no branch was found on which the level of infection moves with {}", Sym(axis.dial.parameter)
            )
        return replace(whole, detail=self._detail(whole, own))

    def _gathered(self, own: Sequence[tuple[str, Array]]) -> Branches:
        axis, lines = self._axis, []
        for name, _, stretches, _ in sorted(self._curves, key=lambda curve: list(self._kinds).index(curve[0])):
            for run in stretches:
                across = np.array([axis.position(value) for value in run.points[:, -1]])
                lines.append(Line(name, run.growth, run.points, across, run.points @ self._weights))
        changes = [self._mark(change.kind, change.point) for _, _, _, found in self._curves for change in found]
        highest = max(line.y.max() for line in lines)
        ceiling = highest if highest < _RUNAWAY * self._height else 2 * self._height
        changes = sorted((mark for mark in changes if mark.y <= ceiling), key=lambda mark: mark.x)
        given = [self._mark(name, point) for name, point in own if axis.grid[0] <= point[-1] <= axis.grid[-1]]
        return Branches(axis, self._summed, lines, changes, given, ceiling)

    def _detail(self, whole: Branches, own: Sequence[tuple[str, Array]]) -> Branches | None:
        """The neighbourhood of the threshold, if a fold or a Hopf point is too close to it to be told apart."""
        near = [mark for mark in whole.changes if abs(mark.x - 1) < _CRAMPED * self._axis.positions[-1]]
        if not self._axis.is_number or all(mark.kind == "exchange" for mark in near):
            return None
        low, high = min(1, *(mark.x for mark in near)), max(1, *(mark.x for mark in near))
        closer = copy(self)
        closer._axis = axis = self._axis.narrowed(low - 0.4 * (high - low), high + 0.6 * (high - low))
        values = (axis.grid[1], axis.value_at((low + high) / 2), axis.grid[-2])
        seeds = [(name, point) for name, curve, _, _ in self._curves for value in values for point in curve.at(value)]
        closer._curves, closer._height = [], max(self._weights @ point for _, point in seeds)
        if not closer._height:
            return None
        closer._follow(seeds)
        return closer._gathered(own)

    def _mark(self, kind: str, point: Array) -> Mark:
        return Mark(kind, self._axis.position(point[-1]), self._weights @ point)

    def _floats(self, point: Mapping[str, Fraction], parameter: float) -> Array:
        return np.array([*(float(point[state]) for state in self._live), parameter])

    def _exact(self, values: Iterable[float], wanted: Collection[str]) -> list[tuple[str, Array]]:
        """The equilibria at short decimals near these values. What is given in terms of the parameter stays."""
        model, axis, found = self._study.model, self._axis, []
        held = {name: model.values[name] for name in axis.dial.values}

        def frozen(formulas: Mapping[str, Expr]) -> dict[str, Expr]:
            return {name: substitute(formula, held) for name, formula in formulas.items()}

        for value in (Fraction(f"{value:.4g}") for value in values):
            if axis.grid[0] < value < axis.grid[-1]:
                changed = (
                    frozen(model.values) | {axis.dial.parameter: number(value)} | axis.dial.followers(number(value))
                )
                numbers = Numbers(self._study, replace(model, values=changed, initial=frozen(model.initial)))
                for name, absent in (kind for kind in self._kinds.items() if kind[0] in wanted):
                    found += [(name, self._floats(x, float(value))) for x in optional(numbers.points, absent) or ()]
        return found

    def _follow(self, seeds: Iterable[tuple[str, Array]]) -> None:
        for name, seed in seeds:
            if seed.min() >= 0 and not any(curve.passes(seed) for _, curve, _, _ in self._curves):
                curve = Curve(self._system, self._totals, seed)
                curve.follow((self._axis.grid[0], self._axis.grid[-1]), self._stride)
                self._curves.append((name, curve, *curve.stretches()))

    def _stride(self, point: Array, velocity: Array) -> float:
        axis, height = self._axis, self._weights @ point
        if height > _RUNAWAY * self._height:
            return 0
        here, ahead = np.interp([point[-1], point[-1] + 0.01 * velocity[-1]], axis.grid, axis.positions)
        across = 100 * (ahead - here) / np.ptp(axis.positions)
        speed = np.hypot(across, self._weights @ velocity / max(height, self._height))
        return float(1 / (_STEPS_ACROSS * speed + 1e-9))

    def _is_unexplained(self, change: Change) -> bool:
        ends = [run.points[i] for _, _, runs, _ in self._curves for run, i in ((runs[0], 0), (runs[-1], -1))]
        return change.kind == "exchange" and not any(abs(end[-1] / change.point[-1] - 1) < 1e-3 for end in ends)
