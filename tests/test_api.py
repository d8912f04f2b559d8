"""The Python interface."""

import pytest
import sympy
from sympy import Eq, Function, Matrix, Rational, Symbol, cancel, symbols

import symbolic_epi
from symbolic_epi import InputError, Model, analyze

pytestmark = pytest.mark.fast

t, beta, gamma, mu, nu = symbols("t beta gamma mu nu")
S, I = Function("S")(t), Function("I")(t)
RATES = {S: mu - beta * S * I - mu * S, I: beta * S * I - (gamma + mu) * I}


@pytest.fixture(scope="module")
def sir():
    return analyze(Model([Eq(state.diff(t), rate) for state, rate in RATES.items()]))


@pytest.fixture(scope="module")
def dengue():
    return analyze(Model.load("dengue-isolation"))


def test_the_exports():
    assert {"Model", "analyze", "InputError"} <= set(symbolic_epi.__all__)


def test_results_are_in_the_callers_symbols(sir):
    assert cancel(sir["R0"].value - beta / (gamma + mu)) == 0
    assert sir["dfe"].value == {S: 1, I: 0}
    assert sir["ngm.infected"].value == [I]
    assert [cancel(rate.subs(sir["endemic"].value)) for rate in RATES.values()] == [0, 0]
    assert cancel(sir["endemic[I]"].value - mu * (1 / (gamma + mu) - 1 / beta)) == 0


def test_symbols_keep_their_assumptions():
    s, i, b, g, m = symbols("s i b g m", positive=True)
    result = analyze(Model({s: m - b * s * i - m * s, i: b * s * i - (g + m) * i}))["R0"]
    assert cancel(result.value - b / (g + m)) == 0


def test_matrices_and_polynomials(sir):
    x = Symbol("x")
    jacobian = Matrix(list(RATES.values())).jacobian([S, I]).subs(sir["endemic"].value)
    assert (sir["endemic.jacobian"].value - jacobian).applyfunc(cancel).is_zero_matrix
    assert cancel(sir["endemic.charpoly(x)"].value - (x * sympy.eye(2) - jacobian).det()) == 0
    for name in ("endemic.jacobian[I, S]", "endemic.jacobian[2, 1]"):
        assert cancel(sir[name].value - jacobian[1, 0]) == 0


def test_conditions_are_sympy_booleans(sir):
    assert (sir["endemic.stable"].status, sir["endemic.stable"].value) == ("proved", sympy.true)
    for rate, above in ((1, False), (3, True)):
        point = {beta: rate, gamma: 1, mu: 1}
        assert bool(sir["endemic.exists"].value.subs(point)) is above
        assert bool(sir["dfe.stable"].value.subs(point)) is not above
    assert sir["bifurcation"].value == "forward"


def test_results_are_kept(sir):
    assert sir["R0"] is sir["R0"]


def test_without_values_there_are_no_numbers(sir):
    assert sir["R0"].number is None
    result = sir["dfe.eigenvalues"]
    assert (result.status, result.value) == ("undecided", None)
    assert result.reason


def test_keywords_are_as_in_the_file():
    rates = RATES | {S: RATES[S] - nu * S}
    model = Model(rates, controls=[nu], assume=[beta > mu], values={beta: 3, gamma: Rational(1, 2), mu: 0.5, nu: 1})
    analysis = analyze(model)
    assert cancel(analysis["Rc"].value - beta * mu / ((gamma + mu) * (mu + nu))) == 0
    assert (analysis["R0"].number, analysis["Rc"].number) == (3, 1)
    assert [bound.canonical for bound in analysis.assume] == [(beta > mu).canonical]
    assert analyze(model, values={beta: 6})["R0"].number == 6


def test_a_root_comes_with_its_polynomial():
    rates = RATES | {I: RATES[I] - nu * I / (1 + I)}
    result = analyze(Model(rates))["endemic"]
    root, coefficients = result.root
    for rate in rates.values():
        top = sympy.numer(cancel(rate.subs(result.value)))
        assert cancel(sympy.rem(top, sympy.Poly(coefficients, root).as_expr(), root)) == 0


def test_routh_and_hurwitz_of_any_polynomial(sir):
    A, B, C, D, E, F = symbols("A:F")
    H = Matrix([[A, C, E, 0], [1, B, D, F], [0, A, C, E], [0, 1, B, D]])
    determinants = sir["hurwitz([1, A, B, C, D, E, F])"].value
    assert [cancel(determinants[k - 1] - H[:k, :k].det()) for k in range(1, 5)] == [0] * 4
    assert cancel(sir["routh([1, A, B, C, D, E, F])[4, 1]"].value - (C - A * (A * D - E) / (A * B - C))) == 0
    assert sir["routh([1, A, B, C, D, E, F])[4, 3]"].value == 0


def test_a_models_own_names_are_not_taken_for_abbreviations():
    k_1, R0, lam, K = symbols("k_1 R0 lambda K")
    analysis = analyze(Model({S: K - R0 * S * I - lam * S, I: R0 * S * I - (k_1 + lam + mu) * I}))
    assert cancel(analysis["R0"].value - R0 * K / (lam * (k_1 + lam + mu))) == 0
    assert cancel(analysis["endemic[I]"].value - (K / (k_1 + lam + mu) - lam / R0)) == 0


def test_abbreviations_are_written_out(dengue):
    squared = sympy.sympify(
        "alpha*beta*b**2*delta*rho/(mu*theta**2*V*N*(gamma + mu + phi + e))",
        {name: Symbol(name) for name in ("beta", "gamma", "N")},
    )
    assert cancel(dengue["Rc"].value ** 2 - squared) == 0


@pytest.mark.parametrize("name", ["R1", "", "dfe.stabel", "dfe[X]", "R0(X)", "critical(x)", "dfe.charpoly(beta)", 3])
def test_a_bad_name_is_an_input_error(sir, name):
    with pytest.raises(InputError):
        sir[name]


@pytest.mark.parametrize(
    "keywords", [{"scenario": "none"}, {"values": {"betta": 1}}, {"values": {beta: -1}}, {"budget": 0}, {"budget": "1"}]
)
def test_bad_keywords_are_input_errors(keywords):
    with pytest.raises(InputError):
        analyze(Model(RATES), **keywords)


def test_analyze_needs_a_model():
    with pytest.raises(InputError, match="Model"):
        analyze(RATES)
