"""Every method at the model's values, side by side."""

from dataclasses import dataclass
from fractions import Fraction

from symbolic_epi._algebra.balls import exact, settled
from symbolic_epi._analysis.series.accuracy import Measured, Yardstick, reach, round_time
from symbolic_epi._analysis.series.named import coefficients, written
from symbolic_epi._analysis.series.problem import Posed, bounded
from symbolic_epi._analysis.study import Study
from symbolic_epi._numeric import series
from symbolic_epi._numeric.pade import Quotient, approximant, whole
from symbolic_epi._numeric.series import Polynomials, Problem
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Expr

STEPS = 6
TOLERANCES = (1e-6, 1e-4, 1e-2)
_DIGITS = 5
_HBARS = [Fraction(k, 50) for k in range(-99, 0)]
_RK4_STEPS = 50


@dataclass(frozen=True)
class Series:
    """`taylor` is what four of the methods give. The iterate was cut off at the degree `cut`, if at all.

    `pade` has None for a state that has no approximant.
    """

    taylor: Polynomials
    iterate: Polynomials
    cut: int | None
    pade: list[Quotient | None]

    def printed(self, state: int) -> Expr:
        return written(whole(self.taylor[state]), _DIGITS)

    def printed_pade(self, state: int) -> Expr | None:
        return written(found, _DIGITS) if (found := self.pade[state]) else None

    def printed_excess(self, state: int) -> tuple[Expr, bool] | None:
        """The iterate's first terms after the Taylor polynomial, and whether there are more."""
        excess = self.iterate[state] - self.taylor[state]
        if not (degrees := [k for k, value in enumerate(coefficients(excess)) if value]):
            return None
        return written(whole(excess.truncate(degrees[:2][-1] + 1)), _DIGITS), len(degrees) > 2

    @property
    def degree(self) -> int:
        return max(x.degree() for x in self.iterate)

    @property
    def poles(self) -> list[tuple[Fraction, int]]:
        """Each state's first, with the earliest first."""
        return sorted((pole, i) for i, found in enumerate(self.pade) if found and (pole := found.pole))


@dataclass(frozen=True)
class HbarCurves:
    """At one time, for each number of steps: a state's value at each of `hbars`, and the error over all states."""

    time: Fraction
    true: Fraction
    hbars: list[Fraction]
    values: dict[int, list[Fraction]]
    errors: dict[int, list[float]]

    @property
    def best(self) -> Fraction:
        """-1, unless another is clearly better."""
        errors = dict(zip(self.hbars, self.errors[STEPS], strict=True))
        least = min(self.hbars, key=errors.__getitem__)
        return least if errors[least] < errors[Fraction(-1)] / 2 and errors[Fraction(-1)] > 1e-9 else Fraction(-1)


@dataclass(frozen=True)
class Comparison:
    """`methods` are keyed by taylor, vim, ham, pade and rk4, without those that are the Taylor polynomial again."""

    yardstick: Yardstick
    methods: dict[str, Measured]
    rk4_step: Fraction
    curves: HbarCurves


def every_series(study: Study, problem: Problem) -> Series:
    """The report says that the methods agree, so that is checked here."""
    found = []
    for method in (
        series.differential_transform,
        series.homotopy_perturbation,
        series.adomian,
        series.homotopy_analysis,
    ):
        with bounded(study):
            found.append(method(problem, STEPS))
    with bounded(study):
        iterate, cut = series.variational_iteration(problem, STEPS)
    if any(other != found[0] for other in (*found, [x.truncate(STEPS + 1) for x in iterate])):
        raise Undecided("the methods do not agree where they must, which is a fault in this program")
    with bounded(study):
        pade = [approximant(x, STEPS - STEPS // 2, STEPS // 2, problem.meter) for x in found[0]]
    return Series(found[0], iterate, cut, pade)


def compared(study: Study, given: Posed, found: Series, focus: int, until: float | None) -> Comparison:
    with bounded(study):
        radius = reach(series.differential_transform(given.problem, STEPS + 3), STEPS)
        yardstick = Yardstick(given.problem, round_time(2 * radius if radius else until or 1))
    methods = {"taylor": yardstick.of_functions(taylor := list(map(whole, found.taylor)))}
    if found.iterate != found.taylor:
        methods["vim"] = yardstick.of_functions(list(map(whole, found.iterate)))
    with bounded(study):
        curves = _curves(given.problem, yardstick, methods["taylor"], focus)
        if curves.best != -1:
            tuned = series.homotopy_analysis(given.problem, STEPS, curves.best)
            methods["ham"] = yardstick.of_functions(list(map(whole, tuned)))
    if (pade := [a or b for a, b in zip(found.pade, taylor, strict=True)]) != taylor:
        methods["pade"] = yardstick.of_functions(pade)
    methods["rk4"] = yardstick.of_runge_kutta(given.start, step := round_time(float(yardstick.times[-1])) / _RK4_STEPS)
    return Comparison(yardstick, methods, step, curves)


def _curves(problem: Problem, yardstick: Yardstick, taylor: Measured, focus: int) -> HbarCurves:
    """At a time when the Taylor polynomial has begun to fail, as only then does hbar matter."""
    places = yardstick.round_places
    place = next((place for place in places if taylor.errors[place] > TOLERANCES[-1] / 10), places[-1])
    curves, values, errors = series.hbar_curves(problem, STEPS, yardstick.times[place]), {}, {}
    for steps in range(2, STEPS + 1, 2):
        points = [[settled(x(exact(hbar))) for x in curves[steps]] for hbar in _HBARS]
        values[steps], errors[steps] = [x[focus] for x in points], [yardstick.error(place, x) for x in points]
    return HbarCurves(yardstick.times[place], yardstick.points[place][focus], _HBARS, values, errors)
