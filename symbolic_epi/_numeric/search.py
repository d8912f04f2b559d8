"""Positive solutions of a polynomial system that is too large for resultants.

Newton's method in floats finds candidates, and may miss some. The solver keeps those that it can prove to be solutions.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from symbolic_epi._algebra.rational import Rat

Floats = NDArray[np.float64]
_STARTS, _STEPS, _WIDEST, _LONGEST_STEP = 150, 60, 12.0, 2.0


class _Side:
    """The logarithm of a sum of positive terms, in the logarithms of the unknowns. It is nearly linear."""

    def __init__(self, equation: Rat, unknowns: Sequence[int], sign: int) -> None:
        terms = [(dict(monomial), sign * c) for monomial, c in equation.terms() if sign * c > 0]
        self._powers = np.array([[powers.get(unknown, 0) for unknown in unknowns] for powers, _ in terms], dtype=float)
        self._offsets = np.array([math.log(c) for _, c in terms])

    def __call__(self, y: Floats) -> tuple[float, Floats]:
        exponents = self._offsets + self._powers @ y
        weights = np.exp(exponents - exponents.max())
        return exponents.max() + math.log(weights.sum()), weights @ self._powers / weights.sum()


def candidates(equations: Sequence[Rat], unknowns: Sequence[int]) -> list[list[float]]:
    """The equations must have integer coefficients of both signs."""
    sides = [(_Side(equation, unknowns, 1), _Side(equation, unknowns, -1)) for equation in equations]
    generator, found = np.random.default_rng(0), list[Floats]()
    for start in range(_STARTS):
        y = generator.normal(generator.normal(0, _WIDEST / 2), _WIDEST * start / _STARTS / 2, len(unknowns))
        for _ in range(_STEPS):
            pairs = [(gain(y), loss(y)) for gain, loss in sides]
            residual = np.array([gain[0] - loss[0] for gain, loss in pairs])
            step = np.linalg.lstsq(np.array([gain[1] - loss[1] for gain, loss in pairs]), residual, rcond=1e-13)[0]
            y = y - step * min(1, _LONGEST_STEP / max(np.abs(step).max(), 1e-300))
            if np.abs(step).max() < 1e-9:
                if np.abs(residual).max() < 1e-9 and not any(np.abs(y - other).max() < 1e-6 for other in found):
                    found.append(y)
                break
    return [np.exp(y).tolist() for y in found]
