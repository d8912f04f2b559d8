"""Following a solution until it settles, to learn where it goes and how much of it is worth showing."""

import math
from collections.abc import Sequence

import numpy as np

from symbolic_epi._numeric.ode import Path, Stopped, adaptive, steps, with_fallback
from symbolic_epi._numeric.vector_field import Array, System

_TOLERANCE, _MOST_STEPS = 1e-8, 12_000
_LONGEST, _AHEAD = 1e13, 1e10  # times, in units of the fastest rate
_STILL, _NEAR = 1e-4, 1e-2  # as shares of a state's range
_PEAKS_SHOWN = 6
_PARTS = 500  # of a stretch in which an event is looked for
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def survey(system: System, start: Array, watched: Sequence[int]) -> Path:
    """At the solver's own steps. It is complete once the watched states have come to rest."""

    def follow(floor: Array) -> Path:
        times, points, due = [0.0], [start], 0.0
        try:
            for step in steps(system, start, _LONGEST / _speed(system, start), _TOLERANCE, floor, _MOST_STEPS):
                times.append(step.time)
                points.append(step.point)
                if step.time > due:
                    due = 1.3 * step.time
                    if _is_still(system, np.array(times), np.array(points), watched):
                        break
            else:
                if not _is_still(None, np.array(times), np.array(points), watched):
                    raise Stopped("too long", times[-1])
        except Stopped as stop:
            return Path(np.array(times), np.array(points), stop.ending, stop.time, floor=floor)
        return Path(np.array(times), np.array(points), "complete", times[-1], floor=floor)

    return with_fallback(start, follow, enough=("complete", "blow-up", "too long"))


def _speed(system: System, point: Array) -> float:
    try:
        return float(np.abs(system.jacobian(point).diagonal()).max()) or 1.0
    except (ArithmeticError, ValueError):
        return 1.0


def spans(points: Array) -> Array:
    """Each state's range, which is never so small that rounding would count as a change."""
    found: Array = np.ptp(points, axis=0) + 1e-6 * np.abs(points).max(axis=0) + 1e-300
    return found


def _is_still(system: System | None, times: Array, points: Array, watched: Sequence[int]) -> bool:
    recent = points[max(int(np.searchsorted(times, times[-1] / 2)) - 1, 0) :]
    if (np.ptp(recent, axis=0) > _STILL * spans(points))[watched].any():
        return False
    if system is None:
        return True
    point, speed = points[-1], _speed(system, points[-1])
    jacobian, ahead = np.nan_to_num(system.jacobian(point)[np.ix_(watched, watched)]), max(times[-1], _AHEAD / speed)
    if times[-1] * speed <= 10 or np.linalg.eigvals(jacobian).real.max() * ahead >= 0.1:
        return False
    # A slow drift looks like rest for a long while. One long implicit step shows where it leads.
    try:
        drift = np.linalg.solve(np.eye(len(watched)) / ahead - jacobian, system.rates(point)[watched])
    except (ArithmeticError, ValueError):  # at the edge of a rate's domain, or singular by rounding
        return True
    return bool((np.abs(drift) <= (10 * _STILL * spans(points) + 1e-5 * np.abs(point))[watched]).all())


def dies_out(path: Path, states: Sequence[int]) -> bool:
    """Of a path that has come to rest. A level far below the peak is not enough: it must still be falling."""
    sizes = np.abs(path.points[:, list(states)])
    earlier, peak = sizes[max(int(np.searchsorted(path.times, path.end / 2)) - 1, 0)], sizes.max(axis=0)
    noise = 1e3 * path.floor[list(states)] if path.floor is not None else 0
    return bool((sizes[-1] <= np.maximum(np.minimum(0.9 * earlier, _NEAR * peak), noise)).all())


def settling_time(path: Path, watched: Sequence[int]) -> float:
    """The first step from which it stays near its last point, or 0 if it never moves."""
    away = (np.abs(path.points - path.points[-1]) > _NEAR * spans(path.points))[:, watched].any(axis=1)
    return float(path.times[min(np.flatnonzero(away)[-1] + 1, len(away) - 1)]) if away.any() else 0.0


def arrival_time(system: System, path: Path, limit: Array, watched: Sequence[int]) -> float:
    """From when each state stays within a hundredth of its range from the limit."""
    allowed = _NEAR * spans(path.points)

    def excess(points: Array) -> Array:
        found: Array = (np.abs(points - limit) / allowed)[:, watched].max(axis=1) - 1
        return found

    at_steps = excess(path.points)
    if not (at_steps > 0).any():
        return 0.0
    first = int(np.flatnonzero(at_steps > 0)[-1])
    if first == len(at_steps) - 1:
        return float(path.times[-1])
    # A later swing that stays just inside at the steps may pass outside between them.
    last = min(int(np.flatnonzero(at_steps > -0.05)[-1]) + 1, len(at_steps) - 1)
    times, points = _retraced(system, path, first, last)
    return _last_zero(times, excess(points))


def _retraced(system: System, path: Path, first: int, last: int) -> tuple[Array, Array]:
    """Times and points between two of the path's steps, which can be too far apart to time an event by."""
    again = adaptive(system, path.points[first], np.linspace(0, path.times[last] - path.times[first], _PARTS + 1))
    if again.ending != "complete":
        return path.times[first : last + 1], path.points[first : last + 1]
    again = again.in_detail()
    return path.times[first] + again.times, again.points


def _last_zero(times: Array, values: Array) -> float:
    """When the values, which do not start below 0, last fall below it."""
    i = int(np.flatnonzero(values >= 0)[-1])
    return float(np.interp(0, -values[i : i + 2], times[i : i + 2]))


def peaks(level: Array) -> list[int]:
    """The positions of the maxima that stand out from the trough before them."""
    turns = np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:])) + 1
    troughs = np.minimum.reduceat(level, [0, *turns])[:-1]
    return [int(i) for i, trough in zip(turns, troughs, strict=True) if level[i] - trough > _NEAR * np.ptp(level)]


def outbreak_time(path: Path, infected: Sequence[int], watched: Sequence[int]) -> float:
    """A time that shows the first outbreak, and the approach to the limit too unless that takes far longer."""
    sizes = np.abs(path.points).max(axis=1)
    if path.ending == "blow-up":
        return float(path.times[max(int(np.argmax(sizes > 100 * (sizes[0] or 1))) - 1, 1)])
    chosen = path.points[:, list(infected or watched)]
    level, whole = (chosen / (np.abs(chosen).max(axis=0) + 1e-300)).sum(axis=1), settling_time(path, watched)
    tops = peaks(level)
    if path.ending == "too long" and len(tops) > _PEAKS_SHOWN:
        whole = float(path.times[tops[_PEAKS_SHOWN]])
    top = 0 if not tops or level[0] > level[tops[0]] else tops[0]
    after = level[top : next((i for i in tops if i > top), len(level))]
    if after[0] - after.min() < _NEAR * np.ptp(level):
        return whole
    fallen, passed = (
        float(path.times[top + int(np.argmax(after <= after.min() + share * (after[0] - after.min())))])
        for share in (10 * _NEAR, _NEAR)
    )
    passed = 5 * fallen if passed > 100 * fallen else passed  # a long, low tail would hide the outbreak
    return whole if whole < 8 * passed or not passed else 1.2 * passed


def resting_time(system: System, point: Array) -> float:
    """A time that shows a solution which does not move."""
    return 10 / _speed(system, point)


def rounded_up(time: float) -> float:
    exponent = math.floor(math.log10(time))
    return next(found for x in _ROUND if (found := float(f"{x}e{exponent}")) >= time)


def first_negative(system: System, path: Path) -> tuple[int, float] | None:
    """The first state to fall below 0 by more than rounding, and when."""
    slack = 1e-9 * np.abs(path.points).max(axis=0) + 1e3 * (0 if path.floor is None else path.floor)
    is_negative = path.points < -slack
    if not is_negative.any():
        return None
    last = int(np.argmax(is_negative.any(axis=1)))
    crossings = []
    for state in np.flatnonzero(is_negative[last]).tolist():
        first = int(np.flatnonzero(path.points[:last, state] >= 0)[-1])
        times, points = _retraced(system, path, first, first + 1)
        crossings.append((_last_zero(times, points[:, state]), state))
    time, state = min(crossings)
    return state, time
