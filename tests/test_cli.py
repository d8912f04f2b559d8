"""The commands `show` and `examples`."""

import json
import math
import os
import re
import subprocess
import sys
import tomllib

import pytest
from cases import FILES, as_file, model_text, run, show, source
from oracle import Scope, System, close, names_in

pytestmark = pytest.mark.fast

SIR = "S' = mu - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I"
EXAMPLES = [name for name, path in FILES.items() if path.parent.name == "examples"]


def control_number(b=0.5, e=0.1):
    return math.sqrt(0.75 * 0.75 * b**2 * 3.6 * 50 / (0.01 * 0.1**2 * 500 * 360 * (0.14 + 0.01 + 0.005 + e)))


def dengue(*arguments):
    return show(source("dengue-isolation"), *arguments)["results"]


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=os.environ | environment, check=True
    )


def test_examples_lists_the_bundled_models():
    status, out, _ = run("examples")
    assert status == 0
    assert sorted(line.split()[0] for line in out.splitlines()) == sorted(EXAMPLES)
    assert all(tomllib.loads(source(name))["title"] in out for name in EXAMPLES)


def test_examples_prints_a_model_file():
    assert run("examples", "dengue-sir") == (0, source("dengue-sir"), "")


@pytest.mark.parametrize("command", [[], ["show"], ["examples"]])
def test_help(command):
    status, out, _ = run(*command, "--help")
    assert status == 0
    assert "usage: symbolic-epi" in out


def test_show_prints_status_formula_and_number():
    status, out, err = run("show", "dengue-isolation", "Rc")
    assert (status, err) == (0, "")
    assert "proved" in out
    assert f"{control_number():.10g}" in out


def test_show_without_names_gives_the_main_results():
    assert {"dfe", "R0", "Rc", "endemic"} <= dengue().keys()


def test_show_exits_0_whatever_the_status():
    status, out, _ = run("show", "dengue-seir", "R0")
    assert status == 0
    assert "undefined" in out


def test_latex():
    status, out, _ = run("show", "dengue-isolation", "Rc", "--latex")
    assert status == 0
    assert all(command in out for command in (r"\sqrt", r"\frac", r"\theta"))
    assert out.count("{") == out.count("}")


def test_json_is_keyed_by_the_names_asked_for():
    names = ["endemic[I_H]", "ngm.K", "dfe.eigenvalues", "Rc"]
    document = show(source("dengue-isolation"), *names)
    assert (document["format"], document["assume"], list(document["results"])) == (1, [], names)
    assert sorted(document["parameters"]) == sorted(System(source("dengue-isolation")).parameters)
    eigenvalues = document["results"]["dfe.eigenvalues"]
    assert eigenvalues["status"] == "numeric"
    assert [len(pair) for pair in eigenvalues["number"]] == [2] * 6


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], control_number()),
        (["--set", "b=0.3", "--set", "e=1/3"], control_number(0.3, 1 / 3)),
        (["--scenario", "few-bites"], control_number(0.15)),
        (["--set", "b=2", "--scenario", "few-bites"], control_number(2)),
    ],
)
def test_values_and_scenarios(options, expected):
    assert dengue(*options, "Rc")["Rc"]["number"] == pytest.approx(expected, rel=1e-13)


def test_warnings_go_to_standard_error():
    status, out, err = run("show", "dengue-sir", "R0", "--json")
    assert status == 0
    assert json.loads(out)["results"]["R0"]["status"] == "proved"
    assert err.startswith("warning:")


def test_the_control_number_is_under_one_radical():
    result = dengue("Rc")["Rc"]
    top, bottom = re.fullmatch(r"sqrt\(([\w*^]+)/\(([\w*^]+)\)\)", result["value"]).groups()
    assert sorted(top.split("*")) == sorted(["alpha", "beta", "b^2", "delta", "rho"])
    assert sorted(bottom.split("*")) == sorted(["mu", "theta^2", "V", "N", "k_1"])
    assert result["where"] == {"k_1": "gamma + mu + phi + e"}


def test_the_polynomial_is_four_linear_factors_and_a_quadratic():
    formula = dengue("dfe.charpoly(lambda)")["dfe.charpoly(lambda)"]["value"]
    quadratic = r"\(lambda\^2 \+ \(k_1 \+ theta\)\*lambda \+ (k_1\*theta|theta\*k_1)\*\(1 - Rc\^2\)\)"
    assert re.fullmatch(r"(\(lambda \+ [\w +]+\)\*){4}" + quadratic, formula)


@pytest.mark.parametrize("state", ["I_H", "L_H", "I_V"])
def test_endemic_states_are_a_positive_factor_times_the_excess(state):
    result = dengue(name := f"endemic[{state}]")[name]
    assert result["value"].count("*(Rc^2 - 1)") == 1
    factor = result["value"].replace("*(Rc^2 - 1)", "")
    assert "-" not in factor + "".join(result["where"].values())
    assert "Rc" not in names_in(factor)
    assert len(result["value"]) < 160
    system = System(source("dengue-isolation"))
    (point,) = system.search(system.values(), ["I_H", "L_H", "I_V"])
    assert close(Scope(system.values(), result["where"])(result["value"]), point[state], 1e-8)


def assert_refused(outcome, *words):
    status, out, err = outcome
    assert (status, out) == (2, "")
    assert "Traceback" not in err
    assert all(word in err for word in words), err


@pytest.mark.parametrize(
    ("text", "line", "word"),
    [
        (model_text("S' = -beta*S*I; I' = beta*S*I - *gamma*I"), 3, "*"),
        (model_text(SIR, 'infcted = ["I"]'), 5, "infected"),
        (model_text(SIR + "; S' = 0"), 4, "S"),
        (model_text(SIR, '[where]\nbeta = "2*beta"'), 6, "beta"),
        (model_text(SIR, 'infected = ["J"]'), 5, "J"),
        (model_text("S' = -beta(t)*S*I; I' = beta*S*I"), 2, "t"),
        ("equations = [", 1, ""),
    ],
    ids=["syntax", "unknown key", "repeated", "circular", "unknown state", "time", "not TOML"],
)
def test_a_bad_file_is_refused_with_its_line(text, line, word):
    with as_file(text) as path:
        assert_refused(run("show", path, "R0"), f"model.toml:{line}", word)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ("", "COMMAND"),
        ("shw", "show"),
        ("show", "MODEL"),
        ("show no-such-file.toml", "no-such-file.toml"),
        ("examples dengue-isolaton", "dengue-isolation"),
        *(
            (f"show dengue-isolation {rest}", word)
            for rest, word in [
                ("Rc endemc", "endemic"),
                ("dfe.stabel", "stable"),
                ("dfe[Q]", "Q"),
                ("dfe[0]", "0"),
                ("dfe[S_H", "dfe[S_H"),
                ("R0[1]", "R0[1]"),
                ("R0(Q)", "Q"),
                ("only", "only"),
                ("critical(Q)", "Q"),
                ("routh(1)", "routh"),
                ("Rc --set b", "b"),
                ("Rc --set q=1", "q"),
                ("Rc --set b=1/0", "b"),
                ("Rc --set b=-1", "b"),
                ("Rc --scenario few-bytes", "few-bites"),
                ("Rc --budget 0", "budget"),
                ("Rc --budget nan", "budget"),
                ("Rc --json --latex", "--json"),
                ("Rc --jsno", "--jsno"),
            ]
        ),
    ],
)
def test_bad_arguments_are_refused(arguments, word):
    assert_refused(run(*arguments.split()), word)


def test_show_does_not_import_sympy():
    script = (
        "import sys; from symbolic_epi._cli import main\n"
        "for style in [], ['--json']: assert main(['show', 'dengue-isolation', *style]) == 0\n"
        "assert 'sympy' not in sys.modules"
    )
    python("-c", script)


def test_output_does_not_depend_on_the_hash_seed():
    command = ["-m", "symbolic_epi", "show", str(FILES["tuberculosis-two-strain"]), "R0", "ngm.K", "only(I_2)"]
    assert python(*command, PYTHONHASHSEED="1").stdout == python(*command, PYTHONHASHSEED="2").stdout != ""
