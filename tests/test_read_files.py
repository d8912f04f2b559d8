import codecs
import subprocess
import sys
import tomllib
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

from symbolic_epi._errors import InputError
from symbolic_epi._read.files import example_names, example_text, load
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.to_sympy import to_sympy
from symbolic_epi._syntax.tree import names

pytestmark = pytest.mark.fast

ROOT = Path(__file__).parent.parent
REAL_MODELS = sorted([*ROOT.glob("tests/models/*.toml"), *ROOT.glob("symbolic_epi/examples/*.toml")])
SIR = '''title = "SIR – β model"
equations = """
S' = mu*N - beta*S*I/N - mu*S
I' = beta*S*I/N - (gamma + mu)*I
"""
controls = ["gamma"]
[values]
beta = 0.5
mu = 1e-4
'''


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "model.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path)

    return read


@pytest.mark.parametrize("path", REAL_MODELS, ids=lambda path: path.stem)
def test_real_models_agree_with_tomllib_and_sympy(path):
    content = path.read_text(encoding="utf-8")
    document, model = tomllib.loads(content), load(path)
    point = {name: sympy.Rational(1, 3 + at) for at, name in enumerate(names(*model.equations.values()))}
    in_python = {name.replace("lambda", "lamda"): value for name, value in point.items()}
    for line, (state, expr) in zip(document["equations"].splitlines(), model.equations.items(), strict=True):
        right = line.partition("=")[2].replace("lambda", "lamda")
        assert to_sympy(expr, point) == sympy.sympify(right, locals=in_python, rational=True)
        assert content.splitlines()[model.places[f"equations.{state}"].line - 1] == line
    assert {name: float(value.value) for name, value in model.values.items()} == document["values"]
    assert [claim.that for claim in model.claims] == [claim["that"] for claim in document.get("claims", [])]
    assert all(content.splitlines()[claim.place.line - 1].startswith("that") for claim in model.claims)
    assert (model.name, set(model.parameters), model.warnings) == (path.stem, set(document["values"]), ())


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + SIR.encode(),
        *(SIR.encode(encoding) for encoding in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        SIR.replace("\n", "\r\n"),
        SIR.replace("\n", "\r"),
        SIR.replace(" ", "\u00a0"),
        SIR.replace("beta", "β").replace("gamma", "γ").replace("mu", "µ"),
        SIR.replace("-", "−").replace("'", "’"),
        SIR.replace("S' =", "dS/dt =").replace("I' =", "I'(t) =").replace("*S*I", " S(t) I(t)"),
        SIR.replace("S' =", "d/dt S =").replace("I' =", "dI(t)/dt ="),
        SIR.replace("- mu*S", "# deaths = mu*S; no more\n\n   - mu*S").replace("+ mu)", "+\n mu\n)"),
        SIR.replace("mu*S\n", "mu*S; ").replace("N - (", "N \\\n - ("),
        SIR.replace('"""\nS', '["S').replace("S\nI", 'S", "I').replace('\n"""', '"]'),
    ],
    ids=lambda _: "",
)
def test_other_ways_to_save_and_type_give_the_same_model(read, content):
    assert replace(read(content), places={}) == replace(read(SIR), places={})


def test_every_key(read):
    model = read(r"""
equations = "S' = -force*S - nu*S\nI' = force*S - k*I"
infected = ["I"]
controls = ["nu"]
assume = ["0 < p < 1", "k > nu"]
where = { force = "beta*I/N(t)", N = "S + I", k = "p*gamma", spare = "x*t" }
new_infections.I = "force*S"
disease_free = { S = "N0", I = 0 }
rescale.s = "S/H"
values = { beta = "2*k*R", R = 1_000.5, S_0 = 1 }
scenarios.low = { R = 0.10, I = 0 }
initial.S = "N0 - 1"
symbols.beta = { meaning = "contact", unit = "1/day", latex = '\tilde\beta_{v \to h}^*', range = [0.1, "1/2"] }
claims = [{ that = "R0 = β", free = ["α"], scenario = "low", expect = "fails" }]
""")
    assert model.parameters == ("beta", "nu", "p", "gamma", "N0", "H")
    assert [text(assumed) for assumed in model.assume] == ["0 < p", "p < 1", "k > nu"]
    assert {name: text(value) for name, value in model.values.items()} == {
        "beta": "2*p*gamma*R",
        "R": "1000.5",
        "S_0": "1",
    }
    assert model.scenarios["low"]["R"].value == Fraction(1, 10)
    assert [text(end) for end in model.symbols["beta"].range] == ["0.1", "1/2"]
    assert (model.claims[0].that, model.claims[0].free, model.claims[0].place.line) == ("R0 = β", ("alpha",), 14)
    assert (model.places["where.N"].line, model.places["infected"].line, model.warnings) == (6, 3, ())


@pytest.mark.parametrize(
    ("content", "line", "said"),
    [
        (SIR + "gama = 1", 10, "does not use `gama`. Did you mean `gamma`?"),
        (SIR + "[scenarios.a]\nbet = 1", 11, "Did you mean `beta`?"),
        (SIR + "[symbols]\nx = { unit = 'day' }", 11, "does not use `x`"),
        (SIR + "[new_infections]\nI = 'bta*S*I'", 11, "`bta` is in no equation"),
        (SIR.replace("beta*S*I", "beta*SI"), 3, "write S*I"),
        (SIR.replace("mu*N", "e^(-mu*tau)"), 3, "exp("),
    ],
    ids=lambda _: "",
)
def test_likely_slips_are_warnings(read, content, line, said):
    (warning,) = read(content).warnings
    assert f"model.toml:{line}:" in warning
    assert said in warning


def test_a_model_may_use_a_top_level_key_as_a_name(read):
    model = read(SIR.replace("mu*N", "source") + 'source = "mu*N"')
    assert (text(model.values["source"]), model.source) == ("mu*N", "")


def test_a_thousand_states(read):
    lines = "".join(f"I_{n}' = k_{n - 1}*I_{n - 1} - k_{n}*I_{n}/N\n" for n in range(1, 1001))
    total = " + ".join(f"I_{n}" for n in range(1, 1001))
    model = read(f'equations = """\n{lines}"""\nwhere.N = "{total}"')
    assert (len(model.states), model.places["equations.I_1000"].line) == (1000, 1001)


def test_a_file_wins_over_an_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load("dengue-sir").title == tomllib.loads(example_text("dengue-sir"))["title"]
    Path("dengue-sir").write_text("")
    with pytest.raises(InputError, match="Give a"):
        load("dengue-sir")


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("yelow-fever", "Did you mean `yellow-fever`"),
        ("sir", "Did you mean `sir.toml`"),
        ("paper.pdf", ".pdf files cannot be read"),
        (".", "folder"),
        ("x" * 5000, "cannot read|no such file"),
        ("a\0b/c.toml", "no such file"),
    ],
    ids=lambda value: value[:12].replace("\0", ""),
)
def test_sources_that_cannot_be_read(tmp_path, monkeypatch, source, said):
    monkeypatch.chdir(tmp_path)
    Path("paper.pdf").write_text("")
    Path("sir.toml").write_text("")
    with pytest.raises(InputError, match=said):
        load(source)


def test_examples():
    assert example_names() == sorted(path.stem for path in REAL_MODELS if path.parent.name == "examples")
    with pytest.raises(InputError, match="Did you mean `dengue-sir`"):
        example_text("dengue_sir")


def test_reading_a_file_does_not_import_sympy():
    script = "import sys, symbolic_epi._read.files as f; f.load('dengue-sir'); print('sympy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "False"
