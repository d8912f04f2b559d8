"""Results as code: it is run where the language is at hand, and compared with formulas worked by hand."""

import math
import re
import shutil
import subprocess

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


@pytest.mark.parametrize(
    ("language", "program", "assignment", "printing"),
    [("r", "Rscript", "{} <- {}", "cat(R0)"), ("matlab", "octave-cli", "{} = {};", "printf('%f', R0)")],
)
def test_other_interpreters_compute_the_number(awkward, tmp_path, language, program, assignment, printing):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    code = awkward["R0"].code(language)
    (script := tmp_path / "result.m").write_text(f"{given(code, VALUES, assignment)}{code}\n{printing}\n")
    printed = subprocess.run([program, script], capture_output=True, text=True, check=True, timeout=60).stdout
    assert float(printed) == pytest.approx(R0, rel=1e-6)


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


def test_show_prints_several_results_as_one_program(tmp_path):
    with as_file(AWKWARD + "controls = ['D']\n") as path:
        status, code, _ = run("show", path, "dfe.stable", "Rc", "dfe.eigenvalues", "--code", "python")
    assert (status, "# dfe.eigenvalues (undecided)" in code) == (0, True)
    assert run_python(code, VALUES, "Rc", tmp_path) == pytest.approx(R0)


def test_an_unknown_language_is_refused(awkward):
    with pytest.raises(InputError, match="python, r, matlab"):
        awkward["R0"].code("fortran")
