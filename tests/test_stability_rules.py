"""The rules on families of equilibria and on unstable points refuse false evidence."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from cases import load, model_text

from symbolic_epi._algebra.hurwitz import count_positive_roots, has_growing_root, rational_characteristic
from symbolic_epi._algebra.positivity import is_positive
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.local.everywhere import families
from symbolic_epi._analysis.local.families import kind_of
from symbolic_epi._analysis.local.feedback import loop
from symbolic_epi._analysis.local.squares import squares_for
from symbolic_epi._analysis.spectrum import factored
from symbolic_epi._analysis.study import Study
from symbolic_epi._proof import families as kernel
from symbolic_epi._proof import membership
from symbolic_epi._proof.instability import unstable_point
from symbolic_epi._proof.theorem import Kind, Rejected
from symbolic_epi._syntax.parser import parse_expression

pytestmark = pytest.mark.fast

SEIR = "S' = A - b*S*I - m*S; E' = b*S*I - k*E; I' = c*E - g*I"
LOGISTIC = "S' = r*S*(1 - S/K) - b*S*I; E' = b*S*I - k*E; I' = k*E - g*I"  # it can oscillate
BLOCK = (0, 1, 2)
OSCILLATING = {"r": "2", "K": "100", "b": "99/50", "k": "1", "g": "99/50", "S": "1", "E": "99/50", "I": "1"}


class Bench:
    def __init__(self, equations, rest=""):
        self.study = Study(load(model_text(equations, 'infected = ["E", "I"]\n' + rest))._data)
        self.field, self.dynamics = self.study.field, setting(self.study).dynamics
        self.family = next(families(self.study, ()))[1]

    def __call__(self, text):
        return self.field.read(parse_expression(text))

    def small_gain(self, **changes):
        found = loop(self.study, self.family.value, BLOCK)
        return kernel.by_small_gain(self.family, BLOCK, found.inputs, [replace(s, **changes) for s in found.signals])

    def unstable(self, values, kind=None, states=("S", "E", "I")):
        exact = {name: self(text) for name, text in values.items()}
        return unstable_point(self.dynamics, kind or kind_of(self.study, ()), exact, states)


def test_small_gain_proves_a_stable_block():
    bench = Bench(SEIR)
    block = kernel.settled(bench.small_gain(), {})
    assert membership.always_stable([block], kind_of(bench.study, ()), []).value == [[]]


@pytest.mark.parametrize(("part", "text"), [("bounds", "2"), ("bounds", "1/2"), ("bounds", "-1"), ("weight", "-1")])
def test_small_gain_needs_true_bounds_that_close_the_loop(part, text):
    bench = Bench(SEIR)
    with pytest.raises(Rejected):
        kernel.settled(bench.small_gain(**{part: (bench(text),) if part == "bounds" else bench(text)}), {})


def test_no_criterion_settles_a_block_that_can_oscillate():
    bench = Bench(LOGISTIC)
    criteria = [
        bench.small_gain,
        lambda: kernel.by_hurwitz(bench.family, BLOCK),
        lambda: kernel.by_dominance(bench.family, BLOCK, [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
        lambda: kernel.by_dominance(bench.family, BLOCK, [[1, 1, 1], [0, 1, 0], [0, 0, 1]]),
    ]
    for criterion in criteria:
        with pytest.raises(Rejected):
            kernel.settled(criterion(), {})
    with pytest.raises(Rejected):
        membership.with_fewer_needs(factored(bench.study, (), BLOCK).theorem, bench.family, [], [2])


@pytest.mark.parametrize(("multiplier", "weight"), [("1", "-1"), ("-1", "1"), ("0", "-1")])
def test_squares_need_positive_weights(multiplier, weight):
    bench = Bench(LOGISTIC)
    criterion = kernel.by_hurwitz(bench.family, BLOCK)
    doubtful = [need for need in criterion.value.needs if not is_positive(bench.family.value.signs, need)]
    hints = {x: kernel.Squares(bench(multiplier), ((bench(weight), x.numerator + bench("1")),)) for x in doubtful}
    with pytest.raises(Rejected):
        kernel.settled(criterion, hints)


def test_only_whole_and_settled_blocks_make_a_result():
    bench = Bench(SEIR)
    kind, parts = kind_of(bench.study, ()), [kernel.settled(kernel.by_hurwitz(bench.family, [i]), {}) for i in BLOCK]
    whole = kernel.by_hurwitz(bench.family, BLOCK)
    wider = Kind(frozenset(), frozenset())
    for blocks, claimed in ((parts, kind), ([whole], kind), ([kernel.settled(whole, {})], wider)):
        with pytest.raises(Rejected):
            membership.always_stable(blocks, claimed, [])


def test_an_unstable_point_is_confirmed():
    assert Bench(LOGISTIC).unstable(OSCILLATING).subject.details == ("complex",)


@pytest.mark.parametrize(
    "changes",
    [
        {"r": "3"},
        {"K": "2", "b": "1", "g": "1", "E": "1"},
        {"S": "100", "E": "0", "I": "0"},
        {"k": "-1", "E": "-99/50"},
    ],
    ids=["not at rest", "stable", "not endemic", "negative"],
)
def test_a_false_point_is_rejected(changes):
    with pytest.raises(Rejected):
        Bench(LOGISTIC).unstable(OSCILLATING | changes)


def test_a_point_must_meet_the_assumptions_and_name_a_block():
    with pytest.raises(Rejected):
        Bench(LOGISTIC, 'assume = ["k > g"]').unstable(OSCILLATING)
    with pytest.raises(Rejected):
        Bench(LOGISTIC).unstable(OSCILLATING, states=("E", "I"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A^2 - A*b + b^2", True),
        ("A^2 - 5*A*b + 9*b^2", True),
        ("A^2 - 2*A*b + b^2", False),
        ("A^2 - 3*A*b + b^2 + m", False),
        ("1 - exp(-A) - A*exp(-A)", True),
        ("(1 + A)*log(1 + A) - A", True),
        ("A - log(1 + A)", True),
        ("exp(A) - 1 - 2*A", False),
        ("log(1 + A) - A/2", False),
    ],
)
def test_positivity(text, expected):
    bench = Bench(SEIR)
    signs, value = bench.dynamics.signs, bench(text)
    if not is_positive(signs, value) and (hint := squares_for(signs, value)):
        value = hint.multiplier * value - bench.field.ring.sum(weight * base**2 for weight, base in hint.terms)
    assert is_positive(signs, value) == expected


def test_exact_root_counts_agree_with_eigenvalues():
    draw = random.Random(0)
    for size in [1, 2, 3, 4, 5, 6] * 40:
        matrix = [[Fraction(draw.randint(-50, 50) - 60 * (i == j), 7) for j in range(size)] for i in range(size)]
        polynomial, roots = rational_characteristic(matrix), np.linalg.eigvals(np.array(matrix, dtype=float))
        assert has_growing_root(polynomial) == (max(roots.real) > 1e-9), matrix
        assert count_positive_roots(polynomial) == sum((roots.real > 1e-9) & (roots.imag == 0)), matrix
    assert not has_growing_root([Fraction(x) for x in (1, 1, 1, 1, 0)])  # 0, -1 and a pair on the axis
