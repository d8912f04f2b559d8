from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Eq, Function, Rational, Symbol, exp, sqrt, symbols

from symbolic_epi._errors import InputError
from symbolic_epi._read.files import example_names, load
from symbolic_epi._read.from_sympy import read_sympy
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.to_sympy import to_sympy

pytestmark = pytest.mark.fast

t, tau, x, y = symbols("t tau x y")
beta, gamma, mu, p = symbols("beta gamma mu p", positive=True)
S, I, N = (Function(name)(t) for name in "SIN")
SIR = {S: mu - beta * S * I - mu * S, I: beta * S * I - (gamma + mu) * I}
EQUATIONS = [Eq(state.diff(t), right) for state, right in SIR.items()]


@pytest.mark.parametrize(
    "equations",
    [
        EQUATIONS,
        SIR,
        {state.diff(t): right for state, right in SIR.items()},
        {"S": SIR[S], I: "beta*S*I - (gamma + mu)*I"},
        [EQUATIONS[0].reversed, "I' = beta S I - (gamma + mu) I"],
        iter(EQUATIONS),
        "S' = mu - beta*S*I - mu*S\ndI/dt = beta*S*I - (gamma + mu)*I",
    ],
)
def test_forms_of_equations(equations):
    model, objects = read_sympy(equations)
    own = {"S": S, "I": I, "beta": beta, "gamma": gamma, "mu": mu}
    assert (model.states, set(objects)) == (("S", "I"), set(own))
    assert [(to_sympy(model.equations[str(state.func)], own) - SIR[state]).expand() for state in SIR] == [0, 0]


def test_the_callers_own_objects_come_back():
    model, objects = read_sympy(EQUATIONS)
    assert objects == {"S": S, "I": I, "beta": beta, "gamma": gamma, "mu": mu}
    assert [text(right) for right in model.equations.values()] == ["mu - mu*S - beta*S*I", "beta*S*I - (gamma + mu)*I"]


@pytest.mark.parametrize("name", example_names())
def test_examples_survive_a_trip_through_sympy(name):
    original = load(name)
    equations = {Symbol(state): to_sympy(right, {}) for state, right in original.equations.items()}
    model, objects = read_sympy(equations)
    for state, right in equations.items():
        assert (to_sympy(model.equations[state.name], objects) - right).expand() == 0


@pytest.mark.parametrize(
    ("expr", "written"),
    [
        (1 / x, "1/x"),
        (-2 * y / (3 * x**2), "-2*y/(3*x^2)"),
        (y / sqrt(x), "y/sqrt(x)"),
        (x**0.5, "sqrt(x)"),
        (x ** Rational(3, 2), "x^(3/2)"),
        (x**-y, "1/x^y"),
        (-0.1 * x, "-0.1*x"),
        (x * exp(-y), "exp(-y)*x"),
        (sympy.Max(x, 2) * sympy.log(y), "log(y)*max(2, x)"),
        (sympy.Float("0.12345678901234567890123"), "0.12345678901234567890123"),
        (Rational(-1, 3), "-1/3"),
        (0, "0"),
    ],
)
def test_formulas_read_as_a_person_writes_them(expr, written):
    assert text(read_sympy({x: expr})[0].equations["x"]) == written


@pytest.mark.parametrize(
    ("written", "name"),
    [
        (r"\beta_{h}", "beta_h"),
        ("β", "beta"),
        ("μ₁", "mu_1"),
        (r"\beta_{v \to h}", "beta_vh"),
        (r"I_h^{\text{sym}}", "I_h_sym"),
        ("T^{**}", "T_starstar"),
        (r"\tilde{\beta}_h", "beta_tilde_h"),
        ("k'", "k_prime"),
    ],
)
def test_names_are_made_plain(written, name):
    model, objects = read_sympy({x: Symbol(written) * x}, values={Symbol(written): 1})
    assert (model.parameters, list(model.values), objects[name]) == ((name,), [name], Symbol(written))


def test_keywords():
    model, objects = read_sympy(
        {S: mu - beta * S * I / N, I: p * beta * S * I / N - gamma * I},
        name="sir",
        title="SIR",
        source=None,
        infected=I,
        controls=[gamma],
        assume=[(p < 1) & (mu < gamma), beta > 0, "beta < 9"],
        where={N: S + I},
        new_infections={I: "p*beta*S*I/N"},
        disease_free={S: y},
        rescale={x: S / y},
        values={beta: 0.1, "γ": Fraction(1, 3), mu: Decimal("2e-5"), p: np.float64(0.3), y: Rational(7, 2)},
        scenarios={"low": {beta: gamma / 2, I: np.int64(2)}},
        initial={S: 990},
        symbols={beta: {"meaning": "contact", "range": (0.1, Rational(1, 2))}},
        claims=["R0 > 0", {"that": "R0 = tau", "free": [tau]}],
    )
    assert (model.name, model.title, model.infected, model.controls) == ("sir", "SIR", ("I",), ("gamma",))
    assert set(map(text, model.assume)) == {"p < 1", "mu < gamma", "beta < 9"}
    assert list(map(text, model.values.values())) == ["0.1", "1/3", "0.00002", "0.3", "7/2"]
    assert list(map(text, model.scenarios["low"].values())) == ["gamma/2", "2"]
    assert (objects["N"], objects["x"], model.claims[1].free, model.warnings) == (N, x, ("tau",), ())


def nested(depth):
    expr = x
    for _ in range(depth):
        expr = sympy.Pow(sympy.Add(expr, 1, evaluate=False), 2, evaluate=False)
    return expr


@pytest.mark.parametrize(
    ("equations", "keywords", "said"),
    [
        ({x: beta * x * sympy.I}, {}, "imaginary unit"),
        ({x: beta * sympy.E}, {}, "constant E"),
        ({x: sympy.pi}, {}, "constant pi"),
        ({sympy.S: x}, {}, "`S` is not a symbol"),
        ({sympy.I: x}, {}, "from sympy import"),
        (SIR, {"values": {sympy.N: 1}}, "`N` is not a symbol"),
        (SIR, {"controls": [sympy.gamma]}, "`gamma` is not a symbol"),
        (SIR, {"infected": [sympy.E]}, "constant E"),
        ({S: sympy.gamma(t) * S}, {}, "special function"),
        ([Eq(sympy.S(t).diff(t), x)], {}, "lost its derivative"),
        ([Eq(x.diff(t), -x)], {}, "lost its derivative"),
        ([S.diff(t) == -S], {}, "lost its derivative"),
        ([S.diff(t) + S], {}, "not an equation"),
        (5, {}, "not an equation"),
        ([], {}, "no equations"),
        ([Eq(S.diff(t, 2), -S)], {}, "higher derivative"),
        ([EQUATIONS[0], *EQUATIONS], {}, "second equation"),
        ({S: S.subs(t, t - tau)}, {}, "delay"),
        ({S: t * S}, {}, "time `t`"),
        ({Function("S")(tau): tau}, {}, "time `tau`"),
        ({S: Function("b")(t) * S}, {}, "has no equation"),
        ({S: Function("f")(S)}, {}, "not a known function"),
        ({x: Function("f")(x)}, {}, "not a known function"),
        ({S: sympy.cos(S)}, {}, "`cos` is not a known function"),
        ({S: I.diff(t), I: S}, {}, "derivative stands"),
        ({x: x / 0}, {}, "division by zero"),
        ({x: x**100000}, {}, "exponent"),
        ({x: nested(100)}, {}, "nested"),
        ({x: beta + Symbol("β")}, {}, "would both be `beta`"),
        (SIR, {"values": {Symbol("mu"): 1}}, "would both be `mu`"),
        ({x: Symbol("k", negative=True)}, {}, "declared negative"),
        (SIR, {"infectd": [I]}, "Did you mean `infected`"),
        (SIR, {"infected": ["E"]}, "not a state"),
        (SIR, {"assume": [S < 1]}, "the state `S`"),
        (SIR, {"assume": [beta < 0]}, "False"),
        (SIR, {"values": {beta: -1.0}}, "negative"),
        (SIR, {"values": {beta: 1j}}, "finite real"),
        (SIR, {"values": {beta: 10**5000}}, "too large"),
        (SIR, {"values": [1]}, "a dict"),
        (SIR, {"where": {x: y, y: x}}, "x -> y -> x"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(equations, keywords, said):
    with pytest.raises(InputError, match=said):
        read_sympy(equations, **keywords)
