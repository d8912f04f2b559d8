"""A seeded search over round numbers of many orders of magnitude, for points of some wanted sorts.

A point is a row of steps along a ladder of values, so whatever is found is already exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Protocol

import numpy as np

from symbolic_epi._algebra.clock import check_time
from symbolic_epi._numeric.batches import Array

_DECADE = [Fraction(x) for x in ("1", "1.2", "1.5", "1.7", "2", "2.5", "3", "4", "5", "6", "7", "8")]
_ROUGHNESS = [0, 4, 3, 4, 1, 4, 2, 2, 1.5, 2.5, 2.5, 2.5]
_REACH = 5 * len(_DECADE)
_STEPS = range(-_REACH, _REACH + 1)
_LADDER = [_DECADE[step % len(_DECADE)] * Fraction(10) ** (step // len(_DECADE)) for step in _STEPS]
_FLOATS = np.array([float(value) for value in _LADDER])
_COSTS = np.array([_ROUGHNESS[step % len(_DECADE)] + abs(step) / 4 + (step < 0) for step in _STEPS])
_PLAIN = np.flatnonzero(_COSTS < 3 + abs(np.array(_STEPS)) / 4) - _REACH
_DIGIT_COST = 3
_CHAINS, _CHILDREN = 48, 10


class Ground(Protocol):
    small: Array  # for each axis, whether finds are likelier where it is small

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """For each point: its sort, or 0 if it has none; and a row of margins, which are smaller nearer to a find."""

    def derived(self, points: Array) -> list[Array]:
        """The numbers that a reader will see."""


def exact_value(step: int) -> Fraction:
    return _LADDER[step + _REACH]


def float_values(steps: Array) -> Array:
    return np.asarray(_FLOATS[steps + _REACH])


def _cost(points: Array) -> Array:
    """How far from plain each point is."""
    return np.asarray(_COSTS[points + _REACH].sum(axis=-1))


def _on_ladder(points: Array) -> Array:
    return np.asarray(np.clip(np.rint(points), -_REACH, _REACH).astype(int))


def _finds(points: Array, sorts: Array) -> dict[int, Array]:
    """The plainest point of each sort."""
    return {int(s): points[sorts == s][np.argmin(_cost(points[sorts == s]))] for s in sorted(set(sorts) - {0})}


def search(judge: Ground, draws: int, generations: int) -> Iterator[dict[int, Array]]:
    """Random points, and then chains from the best of them, each of which descends one of the margins.

    It goes on after a find, in case rounding has made that one up.
    """
    random = np.random.RandomState(0)  # the one generator whose stream NumPy keeps from version to version
    width = len(judge.small)
    spread, shift = (random.choice(choices, size=(draws, 1)) for choices in ([4, 10, 20, 30], [0, 0, 12, 30]))
    points = _on_ladder(random.normal(size=(draws, width)) * spread - shift * judge.small)
    sorts, margins = judge(points)
    if sorts.any():
        yield _finds(points, sorts)
    margins[sorts > 0] = np.inf
    chain = np.arange(_CHAINS)
    guide = chain % margins.shape[1]
    best = np.argsort(margins, axis=0, kind="stable")[(chain // margins.shape[1]) ** 2 % draws, guide]
    points, heights = points[best], margins[best, guide]
    for _ in range(generations):
        check_time()
        children = _on_ladder(points[:, None] + _moves(random, width))
        sorts, margins = judge(children.reshape(-1, width))
        if sorts.any():
            yield _finds(children.reshape(-1, width), sorts)
        margins[sorts > 0] = np.inf
        own = margins.reshape(_CHAINS, _CHILDREN, -1)[chain, :, guide]
        pick = own.argmin(axis=1)
        lower = own[chain, pick] <= heights
        points[lower], heights[lower] = children[chain, pick][lower], own[chain, pick][lower]


def _moves(random: np.random.RandomState, width: int) -> Array:
    """Some symbols move, either each on its own or all together, which follows a ridge of like rates."""
    each, whole = (_CHAINS, _CHILDREN, width), (_CHAINS, _CHILDREN, 1)
    moving = random.random_sample(each) < random.choice([1.5 / width, 0.3, 0.6], size=whole)
    way = np.where(random.random_sample(whole) < 0.3, random.normal(size=whole), random.normal(size=each))
    return np.asarray(moving * way * random.choice([2, 6, 15], size=whole))


def _digits(values: Array) -> Array:
    """About how many digits each has as a fraction, by its continued fraction."""
    values = np.nan_to_num(abs(values), posinf=0)
    rest, older, bottom = values, np.zeros_like(values), np.ones_like(values)
    for _ in range(20):
        top = values * bottom
        going = (abs(top - np.rint(top)) > 1e-12 * top) & (bottom < 1e6)
        rest = np.where(going, 1 / np.maximum(rest - np.floor(rest + 1e-9), 1e-9), rest)
        older, bottom = np.where(going, bottom, older), np.where(going, np.floor(rest + 1e-9) * bottom + older, bottom)
    bottom = np.minimum(bottom, 1e6)
    return np.asarray(np.round(np.log10(bottom * np.maximum(values * bottom, 1)), 1))


def plainer(judge: Ground, point: Array, sort: int) -> Array:
    """A point of the same sort with shorter numbers, reached one change at a time."""
    width = len(point)
    for _ in range(2 * width):
        trials = [point, *(_on_ladder(point * share) for share in (0.5, 0.75, 0.9))]
        trials += [_on_ladder(point - len(_DECADE) * np.sign(point) * (abs(point) >= far)) for far in (12, 24)]
        for place in range(width):
            steps = _PLAIN[(_PLAIN % len(_DECADE) == 0) | (abs(_PLAIN - point[place]) < 8) | (abs(_PLAIN) < 10)]
            trials += [np.where(np.arange(width) == place, step, point) for step in steps]
        options = np.array(trials)
        costs = _cost(options) + _DIGIT_COST * _digits(np.array(judge.derived(options))).sum(axis=0)
        options, costs = options[costs < costs[0]], costs[costs < costs[0]]
        if not len(options) or not (kept := judge(options)[0] == sort).any():
            break
        point = options[kept][np.argmin(costs[kept])]
    return point
