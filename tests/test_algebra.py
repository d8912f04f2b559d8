"""Exact arithmetic against fractions and SymPy, and the sign prover against sampled points."""

import random
from fractions import Fraction

import oracle
import pytest
import sympy
from oracle import NOISE, Scope

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.budget import Meter
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.signs import ANY, NEGATIVE, NIL, POSITIVE, Signs
from symbolic_epi._syntax.parser import parse_comparisons, parse_expression

pytestmark = pytest.mark.fast

NAMES = ["a", "b", "c", "p"]
POINT = {"a": 3, "b": 101, "c": 1009, "p": 17}


@pytest.fixture
def field():
    return Field(Meter(10), {})


def read(field, text, **keywords):
    return field.read(parse_expression(text), **keywords)


def at_point(field, value):
    fraction = field.expand(value).at_integers({field.index(name): x for name, x in POINT.items()}).as_number()
    return sympy.Rational(fraction.numerator, fraction.denominator)


def formula(draw, depth, radicals=False):
    """It is defined wherever the names are positive."""
    if not depth:
        return draw.choice([*NAMES, *NAMES, "1", "2"])
    left, right = (formula(draw, draw.randrange(depth), radicals) for _ in range(2))
    positive = f"({draw.choice(NAMES)} + {draw.choice([*NAMES, '1'])}*{draw.choice(NAMES)})"
    shapes = [f"{left} + {right}", f"{left} - {right}", f"{left} - {right}", f"{left}*{right}", f"{left}/{positive}"]
    extras = [f"sqrt({left}^2 + {positive}) - {right}", f"max({left}, {right})", f"exp(-{positive}) - {left}"]
    return f"({draw.choice([*shapes, f'{left}^2', *extras * radicals])})"


@pytest.mark.parametrize("seed", range(10))
def test_arithmetic_derivatives_and_factors(field, seed):
    draw = random.Random(seed)
    for _ in range(5):
        text = formula(draw, 5)
        value, expected = read(field, text), sympy.sympify(text)
        assert at_point(field, value) == expected.subs(POINT), text
        assert field.equal(value, read(field, text, keep_sums=True)), text
        assert not field.equal(value, value + field.constant(Fraction(1, 10**30)))
        assert at_point(field, field.expand(value).derivative(field.index("a"))) == expected.diff("a").subs(POINT), text
        if value:
            number, factors = value.factor()
            assert number * sympy.prod(at_point(field, f) ** n for f, n in factors) == expected.subs(POINT), text


@pytest.mark.parametrize("seed", range(10))
def test_determinants_polynomials_and_solutions(field, seed):
    draw, size = random.Random(seed), 2 + seed % 4
    texts = [[formula(draw, 1) if i == j or draw.random() < 0.5 else "0" for j in range(size)] for i in range(size)]
    matrix, expected = [[read(field, x) for x in row] for row in texts], sympy.Matrix(texts).subs(POINT)
    assert at_point(field, matrices.determinant(field, matrix)) == expected.det()
    assert at_point(field, matrices.characteristic(field, matrix, field.constant(7))) == expected.charpoly().eval(7)
    assert len(matrices.null_space(field, matrix, size)) == size - expected.rank()
    if expected.det():
        inverse = matrices.solve(field, matrix, matrices.identity(field, size))
        assert [[at_point(field, x) for x in row] for row in inverse] == expected.inv().tolist()


@pytest.mark.parametrize(
    ("text", "is_zero"),
    [
        ("(sqrt(a + b) - c)*(sqrt(a + b) + c) - a - b + c^2", True),
        ("(a^(1/3))^3 - a", True),
        ("1/(sqrt(a) + 1)*(a - 1) - sqrt(a) + 1", True),
        ("sqrt((a - b)^2) - a + b", False),
        ("sqrt(a) + sqrt(b) - sqrt(a + b)", False),
        ("max(a, b) - a", False),
    ],
)
def test_identities_with_radicals(field, text, is_zero):
    assert field.is_zero(read(field, text)) is is_zero


@pytest.mark.parametrize(
    "assumed",
    [
        [],
        ["p < 1"],
        ["a > b", "p < 1"],
        ["a + p < 1"],
        ["a*b > c + p"],
        ["a^2 > 4*b*c", "b < 2"],
        ["a > b", "b > c", "c > p"],
        ["a > 1", "a < 2", "a*p < b"],
        ["sqrt(a + b) > c"],
        ["a >= b", "p <= 1"],
    ],
    ids=str,
)
def test_no_sampled_point_contradicts_a_proved_sign(field, assumed):
    signs = Signs(field, {}).given(c for text in assumed for c in parse_comparisons(text))
    points, draw, decided = oracle.samples(NAMES, assumed, 0, 25), random.Random(str(assumed)), 0
    edges = [point | change for point in points[:3] for change in ({"p": oracle.mp.one}, {"a": point["b"]})]
    points += [point for point in edges if all(Scope(point)(assumed))]
    gaps = ["({} - ({}))".format(*text.replace("=", "").replace("<", ">").split(">")) for text in assumed]
    for position in range(120):
        text = formula(draw, 3, radicals=position % 3 == 0)
        if gaps and position % 2:
            text = f"{draw.choice(gaps)}*{formula(draw, 1)} + {draw.choice([*gaps, '0', text])}"
        with field.meter.step():
            allowed = signs(read(field, text, keep_sums=position % 4 < 2))
        decided += allowed != ANY
        for point in points if allowed != ANY else ():
            number = Scope(point)(text)
            sign = (
                NIL
                if abs(number) < NOISE and allowed & NIL
                else POSITIVE
                if number > 0
                else NEGATIVE
                if number
                else NIL
            )
            assert sign & allowed, f"{text} is {oracle.shown(number)} at {oracle.shown(point)}"
    assert decided > 25


@pytest.mark.parametrize("seed", range(6))
def test_a_long_polynomial_over_a_short_one_is_in_lowest_terms(field, seed):
    draw = random.Random(seed)
    brackets = ["(a + 1)", "(2*b - 3*c)", "(a^2*b^2 + c^2*p^2 + 1)", "(p - a)", "c", "6", "(-4)"]
    long = "*".join(["((a + 2*b + c - p + 1)^6 + 7)", *draw.choices(brackets, k=4)])
    short = "*".join(["(a + 1)", *draw.choices(brackets, k=3)])
    top, bottom = read(field, long), read(field, short)
    quotient = top / bottom
    assert quotient * bottom == top
    above, below = (
        sympy.Poly(sympy.parse_expr(text.replace("^", "**")), *sympy.symbols("a b c p")) for text in (long, short)
    )
    expected = below.exquo(below.gcd(above))
    assert abs(at_point(field, quotient.denominator)) == abs(expected(*POINT.values()))
    assert quotient == -top / -bottom
