"""Global sensitivity of a function on the unit cube, from seeded samples. Importing this module is slow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from symbolic_epi._numeric.batches import Array

SEED, REPLICATES = 1, 8
_EXPLAINED = 1e-9  # a share of the variance of the ranks below which nothing is left to explain


def latin_hypercube(dimension: int, count: int) -> Array:
    """One row for each input."""
    return np.asarray(stats.qmc.LatinHypercube(dimension, rng=SEED).random(count)).T


def partial_rank_correlations(inputs: Array, output: Array) -> Array:
    """Each input's with the output, given the others. One regression on all of them gives every one."""
    ranks = stats.rankdata(np.vstack([inputs, output]), axis=1)
    ranks -= ranks.mean(axis=1, keepdims=True)
    ranks /= np.linalg.norm(ranks, axis=1, keepdims=True)
    x, y = ranks[:-1], ranks[-1]
    inverse = np.linalg.inv(x @ x.T)
    slopes = inverse @ (x @ y)
    own, unexplained = slopes**2 / inverse.diagonal(), np.sum((y - slopes @ x) ** 2)
    return np.asarray(np.sign(slopes) * np.sqrt(own / np.maximum(own + unexplained, _EXPLAINED)))


def least_significant(dimension: int, count: int, level: float = 0.05) -> float:
    """The size of a partial correlation at which a two-sided t-test has this level."""
    freedom = count - dimension - 1
    t = stats.t.ppf(1 - level / 2, freedom)
    return float(t / np.sqrt(freedom + t * t))


@dataclass(frozen=True)
class Sobol:
    """Means over the replicates, and the largest standard error among them."""

    first: Array
    total: Array
    error: float


def sobol(function: Callable[[Array], Array], dimension: int, count: int) -> Sobol | None:
    """From `count * (dimension + 2)` points for each replicate. None if the function is not finite at one of them."""
    generator, uniform, found = np.random.default_rng(SEED), [stats.uniform] * dimension, []

    def checked(points: Array) -> Array:
        if not np.isfinite(values := function(points)).all():
            raise FloatingPointError
        return values[np.newaxis]

    try:
        for _ in range(REPLICATES):
            indices = stats.sobol_indices(func=checked, n=count, dists=uniform, rng=generator)
            found.append([indices.first_order, indices.total_order])
    except FloatingPointError:
        return None
    first, total = np.mean(found, axis=0)
    return Sobol(first, total, float(np.std(found, axis=0, ddof=1).max() / np.sqrt(REPLICATES)))
