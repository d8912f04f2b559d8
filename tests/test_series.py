"""Series solutions, against SymPy, closed forms and mpmath."""

import csv
import io
import json
import subprocess
import sys
import tomllib
from fractions import Fraction

import mpmath
import pytest
import sympy
from cases import as_file, load, model_text, run, show, source
from sympy import Rational

from symbolic_epi import Model, analyze
from symbolic_epi._errors import InputError

t, x, y = sympy.symbols("t x y")
METHODS = ["vim", "hpm", "ham", "adm", "dtm"]
LOGISTIC = model_text("x' = r*x*(1 - x)", "[values]\nr = 2\n[initial]\nx = 0.25\n[scenarios.slow]\nr = 1")
SYSTEMS = {
    "quadratic": ({x: 1 - 3 * x * y / 2 - x, y: 3 * x * y / 2 - y / 3}, {x: Rational(9, 10), y: Rational(1, 10)}),
    "rational": ({x: 1 - x * y / (x + y) - x, y: x * y**2 / (1 + y**2) - y / x**2}, {x: 2, y: Rational(1, 2)}),
    "from zero": ({x: 1 - x * y**3, y: x**2 - y}, {x: 0, y: 0}),
}


def analysis_of(name):
    rates, start = SYSTEMS[name]
    return analyze(Model(rates, initial=start))


def taylor(rates, start, order):
    """By repeated derivatives along the flow."""
    found = {}
    for state in rates:
        derivative, found[state] = state, 0
        for k in range(order + 1):
            found[state] += derivative.subs(start) * t**k / sympy.factorial(k)
            derivative = sum(derivative.diff(other) * rate for other, rate in rates.items()) if k < order else 0
    return found


def through(polynomial, order):
    return sum(polynomial.coeff(t, k) * t**k for k in range(order + 1))


def one_state(equation, start):
    return analyze(load(model_text(equation, f"[initial]\nx = {start}")))


@pytest.mark.parametrize("name", SYSTEMS)
def test_every_method_gives_the_taylor_coefficients(name):
    expected, analysis = taylor(*SYSTEMS[name], 4), analysis_of(name)
    for method in METHODS:
        result = analysis[f"series({method}, 4)"]
        assert result.status == "numeric"
        assert {state: through(series, 4) for state, series in result.value.items()} == expected
        assert (result.value == expected) == (method != "vim")


def test_the_methods_agree_to_a_high_order_on_a_model_with_definitions():
    analysis = analyze(load(source("malaria-chitnis-2008")))
    assert len({str(analysis[f"series({method}, 8)"].value) for method in METHODS[1:]}) == 1


@pytest.mark.parametrize("steps", [0, 1, 9])
@pytest.mark.parametrize("method", METHODS)
def test_the_logistic_equation(method, steps):
    with mpmath.workdps(40):
        expected = mpmath.taylor(lambda time: 1 / (1 + 3 * mpmath.exp(-2 * time)), 0, steps)
        found = analyze(load(LOGISTIC))[f"series({method}, {steps})[x]"].number
        assert all(abs(a - b) < 1e-25 for a, b in zip(found[: steps + 1], expected, strict=True))


@pytest.mark.parametrize("name", ["quadratic", "from zero"])
def test_variational_iteration_keeps_its_whole_iterate(name):
    rates, start = SYSTEMS[name]
    iterate = dict(start)
    for _ in range(3):
        iterate = {s: start[s] + sympy.Poly(f.subs(iterate), t).integrate().as_expr() for s, f in rates.items()}
    result = analysis_of(name)["series(vim, 3)"]
    assert (result.value, result.reason) == (iterate, None)


def test_an_iterate_that_is_no_polynomial_is_cut_off_and_says_so():
    result = one_state("x' = 1/x", 1)["series(vim, 2)[x]"]
    assert result.value == (1 + sympy.log(1 + t)).series(t, 0, 5).removeO()
    assert "through t^4" in result.reason


def test_an_iterate_of_too_high_a_degree_is_cut_off():
    analysis = analyze(load(LOGISTIC))
    assert sympy.degree(analysis["series(vim, 7)[x]"].value, t) == 127
    assert "through t^16" in analysis["series(vim, 8)[x]"].reason


def test_a_conserved_total_in_a_denominator_leaves_the_iterate_whole():
    rest = '[where]\nN = "S + I"\n[initial]\nS = 9\nI = 1'
    analysis = analyze(load(model_text("S' = I - 2*S*I/N; I' = 2*S*I/N - I", rest)))
    assert sympy.degree(analysis["series(vim, 3)[I]"].value, t) == 7


@pytest.mark.parametrize("name", ["quadratic", "rational"])
def test_homotopy_analysis_solves_its_deformation_equations(name):
    (rates, start), hbar, q = SYSTEMS[name], Rational(-3, 5), sympy.Symbol("q")
    terms = {state: [sympy.S(value)] for state, value in start.items()}
    for m in range(1, 4):
        phi = {state: sum(term * q**k for k, term in enumerate(found)) for state, found in terms.items()}
        for state, rate in rates.items():
            residual = (phi[state].diff(t) - rate.subs(phi)).diff(q, m - 1).subs(q, 0) / sympy.factorial(m - 1)
            integral = sympy.Poly(residual, t).integrate().as_expr()
            terms[state].append(sympy.expand(int(m > 1) * terms[state][-1] + hbar * integral))
    result = analysis_of(name)["series(ham, 3, -0.6)"]
    assert result.value == {state: sum(found) for state, found in terms.items()}
    assert "not those of Taylor" in result.reason


def test_pade_approximants():
    growth = one_state("x' = x", 1)
    assert sympy.cancel(growth["series(pade, 4)[x]"].value - (12 + 6 * t + t**2) / (12 - 6 * t + t**2)) == 0
    assert growth["series(pade, 3, 3)[x]"].value == 1 / (1 - t + t**2 / 2 - t**3 / 6)
    assert growth["series(pade, 4)"].reason is None


def test_a_singular_system_gives_the_reduced_approximant_or_a_reason():
    found = one_state("x' = x^2", 2)["series(pade, 6)[x]"]
    assert found.value == 2 / (1 - 2 * t)
    assert "pole at t = 1/2" in found.reason
    none = analyze(load(model_text("x' = y; y' = -x", "[initial]\nx = 1\ny = 0")))["series(pade, 2)[x]"]
    assert none.status == "undefined"
    assert "singular" in none.reason


@pytest.mark.parametrize(
    ("equation", "rest", "name", "words"),
    [
        ("x' = exp(-x)", "[initial]\nx = 1", "series(adm, 3)", "exp(-x) is not"),
        ("x' = -x^p", "[values]\np = 0.5\n[initial]\nx = 1", "series(dtm, 3)", "x^p is not"),
        ("x' = 1/x", "[initial]\nx = 0", "series(vim, 3)", "divides by zero"),
        ("x' = -r*x", "[initial]\nx = 1", "series(hpm, 3)", "lacks r"),
        ("x' = -x", "[initial]\nx = 1", "series(dtm, 1000000)", "at most 100"),
        ("x' = -x^p", "[values]\np = 1e9\n[initial]\nx = 0.3", "series(dtm, 2)", "30,000 digits"),
        ("x' = -x^2/7e99", "[initial]\nx = 1", "series(ham, 100, -1/3)", "fewer steps"),
    ],
)
def test_what_is_out_of_reach_gets_a_reason(equation, rest, name, words):
    result = show(model_text(equation, rest), name)["results"][name]
    assert result["status"] == "undecided"
    assert words in result["reason"]


@pytest.mark.parametrize(
    "name",
    ["series", "series(vim)", "series(euler, 2)", "series(vim, -1)", "series(vim, 2, -1)", "series(ham, 2, 0)",
     "series(ham, 2, r)", "series(pade, 2, 3)", "series(vim, 2)[z]", "series(vim, 2)[x, 1]", "series(vim, 2).stable"],
)  # fmt: skip
def test_a_bad_name_is_refused(name):
    with pytest.raises(InputError):
        analyze(load(LOGISTIC))[name]


def test_an_irrational_value_is_rounded_and_says_so():
    result = one_state("x' = sqrt(2)*x", 1)["series(dtm, 2)[x]"]
    assert "not exact" in result.reason
    assert abs(float(result.number[1]) - 2**0.5) < 1e-15


def test_coefficients_that_are_too_long_to_print_are_rounded():
    result = one_state("x' = x/7e99", 1)["series(dtm, 50)[x]"]
    assert "rounded" in result.reason
    assert abs(result.value.coeff(t, 50) * sympy.factorial(50) * (7 * 10**99) ** 50 - 1) < 1e-19


def test_show_follows_the_scenario_and_the_settings():
    name = "series(dtm, 2)"
    assert show(LOGISTIC, name)["results"][name] == {
        "status": "numeric",
        "value": {"x": "1/4 + 3/8*t + 3/16*t^2"},
        "number": {"x": [0.25, 0.375, 0.1875]},
    }
    assert show(LOGISTIC, name, "--scenario", "slow")["results"][name]["number"]["x"][1] == 3 / 16
    assert show(LOGISTIC, name, "--set", "r=4", "--set", "x=0.5")["results"][name]["number"]["x"] == [0.5, 1, 0]
    with as_file(LOGISTIC) as path:
        assert "x: 0.25 + 0.375*t + 0.1875*t^2" in run("show", path, name)[1]
        assert r"x(t) \approx \frac{1}{4} + \frac{3}{8}" in run("show", path, name, "--latex")[1]


def test_show_imports_neither_scipy_nor_matplotlib():
    script = (
        "import sys; from symbolic_epi._cli import main; main(['show', 'dengue-sir', 'series(vim, 2)', '--latex']);"
        "sys.exit(not {'scipy', 'matplotlib', 'sympy'}.isdisjoint(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode == 0


def test_python_gives_the_series_in_the_callers_time():
    time = sympy.Symbol("tau", positive=True)
    state = sympy.Function("x")(time)
    analysis = analyze(Model([sympy.Eq(state.diff(time), -state)], initial={state: 1}))
    assert analysis["series(adm, 2)"].value == {state: 1 - time + time**2 / 2}


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("series(dtm, 2)[x] = 1/4 + 3*t/8 + 0.1875 t^2", "holds"),
        ("[(4 + 6*t + 3*t^2)/16] = series(hpm, 2)", "holds"),
        ("series(dtm, 2)[x] = 1/4 + 3*t/8 + 0.19*t^2", "fails"),
        ("series(vim, 2)[x] = 1/4 + 3*t/8 + 3*t^2/16", "fails"),
        ("series(vim, 2)[x] ~ 0.25 + 0.38*t + 0.19*t^2", "holds"),
        ("series(vim, 2)[x] ~ 0.25 + 0.38*t + 0.21*t^2", "fails"),
        ("series(vim, 2)[x] ~ 0.25 + 0.19*t^2", "fails"),
        ("series(adm, 1)[x] ~ 0.25 + 0.38*t + 0.19*t^2", "fails"),
        ("series(adm, 2)[x] ~ [0.25, 0.375, 0.188]", "holds"),
        ("series(adm, 1)[x] ~ 1/4 + 3*r*t/16", "holds"),
        ("series(adm, 1)[x] = 1/4 + 3*r*t/16", "undecided"),
        ("series(pade, 2)[x] = (1 + t)/(4 - 2*t)", "holds"),
        ("series(adm, 5) = series(ham, 5)", "holds"),
        ("series(adm, 5) = series(ham, 5, -1/2)", "fails"),
        ("series(adm, 5)[x] = series(vim, 5)[x]", "fails"),
    ],
)
def test_claims(claim, verdict):
    with as_file(LOGISTIC) as path:
        assert json.loads(run("check", path, "--json", "--claim", claim)[1])["claims"][0]["verdict"] == verdict


@pytest.mark.parametrize("claim", ["2*series(dtm, 1)[x] = t", "series(dtm, 1)[x] > 0", "series(dtm, 1) = t"])
def test_a_claim_of_another_form_is_refused(claim):
    with pytest.raises(InputError):
        analyze(load(LOGISTIC)).check(claim)


def test_multistage_adomian_follows_yellow_fever_for_150_months():
    file = tomllib.loads(source("yellow-fever"))
    v = {name: mpmath.mpf(value) for name, value in file["values"].items()}

    def rates(_, point):
        S_h, E_h, I_h, R_h, S_v, E_v, I_v = point
        hosts, vectors = v["BP_h"] * S_h * I_v / v["N_h"], v["BP_v"] * S_v * I_h / v["N_h"]
        return [
            v["A_h"] - hosts - v["mu_h"] * S_h,
            hosts - (v["theta_h"] + v["mu_h"]) * E_h,
            v["theta_h"] * E_h - (v["delta_h"] + v["mu_h1"]) * I_h,
            v["delta_h"] * I_h - v["mu_h"] * R_h,
            v["A_v"] - vectors - v["mu_v"] * S_v,
            vectors - (v["theta_v"] + v["mu_v"]) * E_v,
            v["theta_v"] * E_v - v["mu_v"] * I_v,
        ]

    status, out, _ = run("simulate", "yellow-fever", "--method", "madm", "--until", 150)
    rows = [list(map(float, row)) for row in list(csv.reader(io.StringIO(out)))[1:]]
    assert (status, rows[-1][0]) == (0, 150)
    with mpmath.workdps(15):
        true = mpmath.odefun(rates, 0, list(file["initial"].values()), tol=1e-6, degree=14)
        for time, *point in [*rows[:20], *rows[::50]]:
            assert all(abs(a / b - 1) < 1e-6 for a, b in zip(point, true(time), strict=True))


def test_multistage_adomian_has_order_six():
    def error(step):
        with as_file(LOGISTIC) as path:
            out = run("simulate", path, "--method", "madm", "--until", 1, "--step", step)[1]
        return abs(Fraction(out.split(",")[-1].strip()) - float(1 / (1 + 3 * mpmath.exp(-2))))

    assert 40 < error(0.2) / error(0.1) < 100


def test_multistage_adomian_refuses_what_is_not_rational():
    with as_file(model_text("x' = -exp(x)*x", "[initial]\nx = 1")) as path:
        status, _, err = run("simulate", path, "--method", "madm")
    assert status == 2
    assert "rational" in err
