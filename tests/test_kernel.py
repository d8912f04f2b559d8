"""The kernel accepts right candidates, and rejects wrong ones."""

import re
from pathlib import Path

import pytest
from cases import load, model_text

import symbolic_epi
from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.budget import Meter
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.signs import POSITIVE
from symbolic_epi._proof import conditions, dynamics, spectral, stability
from symbolic_epi._proof.theorem import Rejected, Statement, Subject, Theorem, written
from symbolic_epi._syntax.parser import parse_comparisons, parse_expression
from symbolic_epi._syntax.tree import Condition

pytestmark = pytest.mark.fast


class Bench:
    """A model in two infected states x and y, taken through the kernel as far as F and V."""

    def __init__(self, equations, new):
        data = load(model_text(equations))._data
        self.field = Field(Meter(10), data.where)
        self.dynamics = dynamics.Dynamics.of(self.field, data)
        self.rest = dynamics.equilibrium(self.dynamics, {x: self("1" if x == "S" else "0") for x in self.dynamics.live})
        split = spectral.splitting(self.rest, ["x", "y"], dict(zip("xy", self(new), strict=True)))
        self.ngm = spectral.regular(split, split.value.F, split.value.V)

    def __call__(self, text):
        return [self(item) for item in text] if isinstance(text, list) else self.field.read(parse_expression(text))

    def radius(self, block, candidate):
        F, V = (matrices.part(matrix, block) for matrix in (self.ngm.value.F, self.ngm.value.V))
        K, unit = matrices.solve(self.field, V, F), matrices.identity(self.field, len(block))
        return spectral.perron_root(self.ngm, spectral.Reduction(block, F, unit, K, K), self(candidate))


@pytest.fixture
def strains():
    return Bench("S' = m - a*S*x - b*S*y - m*S; x' = a*S*x - g*x; y' = b*S*y - h*y", ["a*S*x", "b*S*y"])


def test_a_wrong_equilibrium(strains):
    def check(*point):
        return dynamics.equilibrium(strains.dynamics, dict(zip(("S", "x", "y"), strains([*point]), strict=True)))

    check("g/a", "m/g - m/a", "0")
    for point in [("g/a", "m/g + m/a", "0"), ("1 + 1/10^40", "0", "0"), ("g/a", "m/g - m/a", "1")]:
        with pytest.raises(Rejected):
            check(*point)


def test_a_wrong_inverse_or_generation_matrix(strains):
    spectral.inverse(strains.ngm, strains([["1/g", "0"], ["0", "1/h"]]))
    spectral.generation_matrix(strains.ngm, strains([["a/g", "0"], ["0", "b/h"]]))
    with pytest.raises(Rejected):
        spectral.inverse(strains.ngm, strains([["1/h", "0"], ["0", "1/g"]]))
    with pytest.raises(Rejected):
        spectral.generation_matrix(strains.ngm, strains([["a/g", "0"], ["0", "0"]]))


@pytest.mark.parametrize(
    ("new", "right", "wrong"),
    [
        (["a*y", "b*x"], "sqrt(a*b)", ["-sqrt(a*b)", "a*b"]),
        (["(a + b)*x + b*y", "b*x + (a + b)*y"], "a + 2*b", ["a", "a + b"]),
        (["c*x + a*y", "b*x"], "(c + sqrt(c^2 + 4*a*b))/2", ["(c - sqrt(c^2 + 4*a*b))/2", "c + sqrt(a*b)"]),
    ],
)
def test_an_eigenvalue_that_is_not_dominant(new, right, wrong):
    bench = Bench(f"x' = {new[0]} - x; y' = {new[1]} - y", new)
    bench.radius((0, 1), right)
    for candidate in wrong:
        with pytest.raises(Rejected):
            bench.radius((0, 1), candidate)


@pytest.mark.parametrize("new", [["(a - c)*y", "b*x"], ["0", "0"]], ids=["F may be negative", "V is no M-matrix"])
def test_a_splitting_that_is_not_regular(new):
    with pytest.raises(Rejected):
        Bench("x' = a*y - x; y' = b*x - y", new)


def test_a_dropped_strain(strains):
    radii = [strains.radius((0,), "a/g"), strains.radius((1,), "b/h")]
    spectral.largest(strains.ngm, (0, 1), radii, strains("max(a/g, b/h)"))
    for given, candidate in [(radii[:1], "a/g"), (radii, "a/g"), (radii, "min(a/g, b/h)"), (radii, "a/g + b/h")]:
        with pytest.raises(Rejected):
            spectral.largest(strains.ngm, (0, 1), given, strains(candidate))


def test_a_wrong_condition():
    bench = Bench("x' = a*y - x; y' = b*x - y", ["a*y", "b*x"])
    criteria = stability.stable([stability.by_radius(bench.radius((0, 1), "sqrt(a*b)"))], [])
    assert criteria.value[0][0][1] == POSITIVE

    def state(*cases):
        condition = Condition(tuple(tuple(c for text in case for c in parse_comparisons(text)) for case in cases))
        return conditions.stated(criteria, condition)

    state(["a*b < 1"])
    for cases in [[["a*b > 1"]], [["a*b <= 1"]], [["a*b < 2"]], [["a < 1", "b < 1"]], [["a < 1"], ["b < 1"]], [[]], []]:
        with pytest.raises(Rejected):
            state(*cases)


def test_a_formula_that_is_not_the_value(strains):
    radius = strains.radius((0,), "a/g")
    written(strains.field, radius, parse_expression("a*h/(h*g)"), "value")
    with pytest.raises(Rejected):
        written(strains.field, radius, parse_expression("a/h"), "value")


def test_only_the_kernel_makes_theorems(strains):
    for seal in (None, object()):
        with pytest.raises(TypeError):
            Theorem(seal, Statement(Subject(), 1))
    with pytest.raises(AttributeError):
        strains.rest.value = 1
    outside = [path for path in Path(symbolic_epi.__file__).parent.rglob("*.py") if "_proof" not in path.parts]
    assert [path.name for path in outside if re.search(r"\b(_conclude|_SEAL)\b", path.read_text("utf-8"))] == []
