"""Results as code: it is run where the language is at hand, and compared with formulas worked by hand."""

import math
import random
import re
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
import sympy
from cases import FILES, as_file, load, model_text, run
from sympy.parsing.mathematica import parse_mathematica

from symbolic_epi import InputError, Model, analyze

# Every name here is reserved in one of the languages, or meets another once it is respelled.
AWKWARD = model_text("S' = lambda - gamma*S*I - end*S; I' = gamma*S*I - (end + D + k_9 + k9 + in)*I")
VALUES = {"lambda": 3.0, "gamma": 0.7, "end": 0.2, "D": 0.3, "k_9": 0.11, "k9": 0.13, "in": 0.05}
R0 = 3 * 0.7 / (0.2 * 0.79)


def given(code, values, pattern):
    """The values under the names that the code's comment gives them."""
    renamed = dict(re.findall(r"(\w+) is (\w+)", "".join(re.findall(r"names: .*", code))))
    return "".join(pattern.format(renamed.get(name, name), value) + "\n" for name, value in values.items())


def run_python(code, values, name, tmp_path):
    import runpy

    (script := tmp_path / "result.py").write_text(given(code, values, "{} = {}") + code)
    return runpy.run_path(str(script))[name]


@pytest.fixture(scope="module")
def awkward():
    return analyze(load(AWKWARD))


def test_python_computes_the_number(awkward, tmp_path):
    assert run_python(awkward["R0"].code("python"), VALUES, "R0", tmp_path) == pytest.approx(R0)
    assert run_python(awkward["endemic"].code("Python"), VALUES, "endemic", tmp_path)["S"] == pytest.approx(0.79 / 0.7)
    assert run_python(awkward["dfe.stable"].code("python"), VALUES, "dfe_stable", tmp_path) is False
    jacobian = run_python(awkward["dfe.jacobian"].code("python"), VALUES, "dfe_jacobian", tmp_path)
    assert jacobian == [pytest.approx([-0.2, -10.5]), pytest.approx([0, 10.5 - 0.79])]


INTERPRETERS = [
    ("r", "Rscript", "{} <- {}", "cat(sprintf('%.17g ', R0))"),
    ("matlab", "octave-cli", "{} = {};", "printf('%.17g ', R0)"),
]


def interpreted(program, text, tmp_path):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    (script := tmp_path / "result.m").write_text(text)
    printed = subprocess.run([program, script], capture_output=True, text=True, check=True, timeout=60).stdout
    return list(map(float, printed.split()))


@pytest.mark.parametrize(("language", "program", "assignment", "printing"), INTERPRETERS)
def test_other_interpreters_compute_the_number(awkward, tmp_path, language, program, assignment, printing):
    code = awkward["R0"].code(language)
    script = f"{given(code, VALUES, assignment)}{code}\n{printing}\n"
    assert interpreted(program, script, tmp_path) == [pytest.approx(R0)]


def test_mathematica_gets_no_pattern_and_no_built_in_name(awkward):
    code = awkward["R0"].code("mathematica")
    known = dict(line.split(" = ") for line in given(code, VALUES, "{} = {}").splitlines())
    for name, formula in re.findall(r"(?m)^(\w+) = (.*);$", code):
        assert not re.search(r"_|\bD\b", name + formula)
        # SymPy's reader of Mathematica cannot take a name that Python reserves.
        numeric = re.sub(r"\b[a-zA-Z]\w*", lambda symbol: f"({known[symbol[0]]})", formula)
        known[name] = float(parse_mathematica(numeric))
    assert known["R0"] == pytest.approx(R0)


def test_maple_gets_no_protected_name(awkward):
    statements = [line for line in awkward["endemic"].code("maple").splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"\w+ := .*;", line) for line in statements)
    assert not re.search(r"\b(I|D|gamma|end|in)\b", "".join(statements))


def test_a_root_gives_a_point_where_the_rates_vanish(tmp_path):
    import tomllib

    path = FILES["sirs-vaccination-backward-bifurcation"]
    values = {name: float(sympy.Rational(str(x))) for name, x in tomllib.loads(path.read_text())["values"].items()}
    analysis = analyze(Model.load(path))
    point = run_python(analysis["endemic"].code("python"), values, "endemic", tmp_path)
    rates = run_python(analysis["equations"].code("python"), values | point, "equations", tmp_path)
    assert point["I"] > 0
    assert all(math.isclose(rate, 0, abs_tol=1e-12) for rate in rates.values())


PATCHES = model_text(
    ";".join(f"I_{i}' = (1 - I_{i})*(b_{i}1*I_1 + b_{i}2*I_2 + b_{i}3*I_3) - g*I_{i}" for i in (1, 2, 3))
)
SEPARATE = {f"b_{i}{j}": 0.0 for i in (1, 2, 3) for j in (1, 2, 3)} | {"g": 0.1}
CONTACTS = {
    "double": SEPARATE | {"b_11": 0.2, "b_22": 0.2, "b_33": 0.05},
    "triple": SEPARATE | {"b_11": 0.37, "b_22": 0.37, "b_33": 0.37, "b_12": 0.4},
    "close": SEPARATE | {"b_11": 0.2, "b_22": 0.20001, "b_33": 0.05},
    "cycle": SEPARATE | {"b_12": 0.3, "b_23": 0.7, "b_31": 0.2},
    "none": SEPARATE,
}


def spectral_radius(values):
    return max(abs(np.linalg.eigvals([[values[f"b_{i}{j}"] / values["g"] for j in (1, 2, 3)] for i in (1, 2, 3)])))


@pytest.fixture(scope="module")
def patches():
    return analyze(load(PATCHES))


@pytest.mark.parametrize("case", CONTACTS)
def test_the_reproduction_number_is_the_largest_root_even_if_it_is_multiple(patches, case, tmp_path):
    radius = spectral_radius(values := CONTACTS[case])
    assert run_python(patches["Rc"].code("python"), values, "Rc", tmp_path) == pytest.approx(radius, rel=1e-10)
    assert run_python(patches["dfe.stable"].code("python"), values, "dfe_stable", tmp_path) == (radius < 1)


@pytest.mark.parametrize(("language", "program", "assignment", "printing"), INTERPRETERS)
def test_other_interpreters_find_multiple_roots(patches, tmp_path, language, program, assignment, printing):
    code = patches["R0"].code(language)
    scripts = [f"{given(code, values, assignment)}{code}\n{printing}\n" for values in CONTACTS.values()]
    printed = interpreted(program, "".join(scripts), tmp_path)
    assert printed == pytest.approx(list(map(spectral_radius, CONTACTS.values())), rel=1e-10)


def test_the_real_roots_of_polynomials_that_are_built_from_them(patches, tmp_path):
    real_roots, draw = run_python(patches["R0"].code("python"), SEPARATE, "real_roots", tmp_path), random.Random(1)
    for _ in range(200):
        scale = 10 ** draw.uniform(-12, 12)
        roots = sorted(scale * x for x in draw.sample([-40, -3, -1, 0, 1e-6, 0.7, 2, 900], draw.randint(1, 3)))
        repeated = [x for x in roots for _ in range(draw.randint(1, 3))]
        pair = [scale * (5 + 1j), scale * (5 - 1j)] * draw.randint(0, 1)
        coefficients = [0.0] * draw.randint(0, 1) + (-3 * np.poly(repeated + pair).real).tolist()
        assert real_roots(coefficients) == pytest.approx(roots, rel=1e-9, abs=0)


@pytest.mark.parametrize("language", ["maple", "mathematica"])
def test_computer_algebra_is_not_given_a_root_by_a_fixed_position(patches, language):
    code = patches["R0"].code(language)
    assert re.search(r"(?m)^R0 :?= largest_?[rR]oot[(\[][\[{]1, ", code)
    assert not re.search(r"Root\[.*, \d\]|RootOf", code)
    assert [code.count(opening) for opening in "([{"] == [code.count(closing) for closing in ")]}"]


def test_a_larger_root_that_gives_no_equilibrium_is_passed_over(tmp_path):
    """Z is h/(d - I), which is negative at the larger root of the quadratic in I."""
    text = model_text("S' = 1 - S - b*S*I; I' = b*S*I - I - c*I*Z; Z' = h + I*Z - d*Z", 'infected = ["I"]')
    values = {"b": 9, "c": 1, "h": 0.1, "d": 0.5}
    analysis = analyze(load(text), values=values)
    code, (point,) = analysis["endemic"].code("python"), analysis["endemic"].number
    expected = {state: float(x) for state, x in point.items()}
    assert run_python(code, values, "endemic", tmp_path) == pytest.approx(expected, rel=1e-12)
    assert run_python(analysis["endemic[Z]"].code("python"), values, "endemic_Z", tmp_path) == pytest.approx(
        expected["Z"]
    )
    assert math.isnan(run_python(code, values | {"b": 0.5}, "endemic", tmp_path)["I"])


def test_a_root_at_a_pole_is_passed_over(tmp_path):
    """With h = 0 the quadratic has the root I = d, at which the formula for Z divides by zero."""
    text = model_text("S' = 1 - S - b*S*I; I' = b*S*I - I - I*Z; Z' = h + I*Z - d*Z", 'infected = ["I"]')
    point = run_python(analyze(load(text))["endemic"].code("python"), {"b": 2, "h": 0, "d": 1}, "endemic", tmp_path)
    assert point == pytest.approx({"S": 0.5, "I": 0.5, "Z": 0})


@pytest.mark.parametrize(
    ("language", "said"),
    [
        ("python", {"lambda": "lambda_", "len": "len_"}),
        ("r", {"in": "in_"}),
        ("matlab", {"end": "end_"}),
        ("maple", {"I": "I_", "end": "end_", "in": "in_"}),
        ("mathematica", {"I": "vI", "S_h": "Sh", "b_1": "b1"}),
    ],
)
def test_every_new_name_is_announced_even_a_states_in_a_point(language, said):
    text = model_text("S_h' = lambda - b_1*S_h*I - end*S_h; I' = b_1*S_h*I - (in + len + volatile)*I")
    code = analyze(load(text))["endemic"].code(language)
    renamed = dict(re.findall(r"(\w+) is (\w+)", "".join(re.findall(r"names: .*", code))))
    assert said.items() <= renamed.items()
    words = set(re.findall(r"\w+", code.split("names: ")[1].partition("\n")[2]))
    assert {renamed.get(name, name) for name in ("S_h", "I", "lambda", "b_1", "end", "in", "len", "volatile")} <= words


def test_a_result_does_not_take_the_name_of_a_parameter(tmp_path):
    code = analyze(load(model_text("I' = 2*R0*I*(1 - I) - I")))["R0"].code("python")
    assert "the result is called R0_" in code
    assert [run_python(code, {"R0": 3}, name, tmp_path) for name in ("R0", "R0_")] == [3, 6]


def test_a_series_has_no_integer_that_a_float_cannot_hold(tmp_path):
    series = analyze(Model.load("dengue-isolation"))["series(vim, 3)"]
    assert not re.search(r"(?<![\d.])\d{18}", series.code("r"))
    at_half = run_python(series.code("python"), {"t": 0.5}, "series_vim_3", tmp_path)
    assert list(at_half.values()) == pytest.approx([float(x.subs("t", Fraction(1, 2))) for x in series.value.values()])


def test_show_prints_several_results_as_one_program(tmp_path):
    with as_file(AWKWARD + "controls = ['D']\n") as path:
        status, code, _ = run("show", path, "dfe.stable", "Rc", "dfe.eigenvalues", "--code", "python")
    assert (status, "# dfe.eigenvalues (undecided)" in code) == (0, True)
    assert run_python(code, VALUES, "Rc", tmp_path) == pytest.approx(R0)


def test_an_unknown_language_is_refused(awkward):
    with pytest.raises(InputError, match="python, r, matlab"):
        awkward["R0"].code("fortran")
