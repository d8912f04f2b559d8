"""Solutions of stiff equations in floating point, and values over many orders of magnitude to start them from."""

import random

import numpy as np
from oracle import Scope, mp


def spread_values(shown, draw, decades):
    """Parameters that meet the assumptions."""
    for _ in range(5000):
        values = {name: mp.mpf(f"{10 ** draw.uniform(-decades, decades):.4g}") for name in shown["parameters"]}
        if all(Scope(values)(shown["assume"])):
            return values
    raise AssertionError(f"no values meet {shown['assume']}")


def values_where(shown, result, seed, count, decades=1.5, condition="value"):
    """Parameters at which a result's condition holds."""
    draw, found = random.Random(seed), []
    for _ in range(3000):
        values = spread_values(shown, draw, decades)
        if Scope(values, result.get("where"))(result.get(condition, "true")):
            found.append(values)
        if len(found) == count:
            return found
    raise AssertionError(f"{result[condition]} is never met")


def trajectory(system, values, start, until):
    """By the linearly implicit Euler method with extrapolation and control of the step."""
    floats, states = {name: float(x) for name, x in values.items()}, list(system.rates)
    unit = np.eye(len(states))

    def f(x):
        here = system.at(floats, zip(states, x, strict=True), np)
        return np.array([here(rate) + 0 * x[0] for rate in system.rates.values()])

    x, t, h = np.array([float(start[state]) for state in states]), 0.0, 1e-9
    path = [dict(zip(states, x, strict=True))]
    for _ in range(20_000):
        slopes = f(x[:, None] + 1e-30j * unit)
        J, rate = slopes.imag * 1e30, slopes.real[:, 0]
        half = x + np.linalg.solve(unit - h / 2 * J, h / 2 * rate)
        fine = half + np.linalg.solve(unit - h / 2 * J, h / 2 * f(half))
        coarse = x + np.linalg.solve(unit - h * J, h * rate)
        error = max(abs(fine - coarse) / (3e-2 * abs(fine) + 1e-10))
        if error < 1:
            x, t = np.maximum(2 * fine - coarse, fine / 2), t + h
            path.append(dict(zip(states, x, strict=True)))
        if t >= until:
            return path
        h *= min(4, max(0.2, 0.8 / (error + 1e-12) ** 0.5))
    raise AssertionError(f"the solution did not reach t = {until}")
