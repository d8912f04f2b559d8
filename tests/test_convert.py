"""`convert` to TOML: what is written reads back the same."""

from dataclasses import replace
from pathlib import Path

import pytest

from symbolic_epi._errors import InputError
from symbolic_epi._model import Claim, SymbolNote
from symbolic_epi._read.files import example_names, load
from symbolic_epi._report.converting import converted
from symbolic_epi._syntax.text import text

pytestmark = pytest.mark.fast

MODELS = [*example_names(), *sorted((Path(__file__).parent / "models").glob("*.toml"))]
EVERY_KEY = r'''
title = "Every key"
source = "made up"
equations = """
S' = Λ - force S - (mu + nu)S - (-mu) + (a - (b - S))
I' = force S - (gamma + mu)I - .5 I/2. + 1e-3 I^2 + sqrt(I) exp(-a) log(b) max(a, b, I) min(a, I)
"""
infected = ["I"]
controls = ["nu"]
assume = ["0 < a < 1"]
where = { N = "S + I", force = "beta I/N" }
new_infections = { I = "force S" }
disease_free = { S = "K" }
rescale = { s = "S/K" }
values = { beta = 0.50, mu = "1/(70*365)", gamma = "2 mu", a = ".5", b = 12345678901234567890123.5 }
initial = { S = 990, I = "K/100" }
scenarios = { "no school" = { beta = 0.1, I = 2 }, same = {} }
symbols = { beta = { meaning = "contact", unit = "1/day", latex = '\tilde\beta', range = [0.1, "1/2"] }, mu = {} }
claims = [{ that = "R0 ~ A", label = "eq. 4", scenario = "same", free = ["A"], expect = "fails", why = "a slip" }]
'''


def essence(model):
    """Formulas are compared as text, in which a*(b/c) is a*b/c."""
    claims = tuple(replace(claim, place=None) for claim in model.claims)
    spelled = {key: {name: text(expr) for name, expr in getattr(model, key).items()} for key in ("equations", "where")}
    return replace(model, name="", places={}, warnings=(), claims=claims, **spelled)


def through(model, path):
    path.write_text(converted(model, path)[0], encoding="utf-8")
    return load(path)


@pytest.fixture
def every_key(tmp_path):
    (path := tmp_path / "every.toml").write_text(EVERY_KEY, encoding="utf-8")
    return load(path)


@pytest.mark.parametrize("source", MODELS, ids=lambda source: Path(source).stem)
def test_a_model_reads_back_the_same(source, tmp_path):
    model = load(source)
    assert essence(through(model, tmp_path / "copy.toml")) == essence(model)


def test_every_key_is_written(every_key, tmp_path):
    assert essence(through(every_key, tmp_path / "copy.toml")) == essence(every_key)
    written = (tmp_path / "copy.toml").read_text()
    assert "Lambda - force*S - (mu + nu)*S" in written
    assert "beta = 0.50\n" in written


@pytest.mark.parametrize(
    "words", ['a "b" \'c\' """', "\\theta \\nu \\", "it's \\beta", "a\nu\theta\r\x00\x7f", "β\u00a0é <a> & ]]> # x"]
)
def test_text_stays_text(every_key, tmp_path, words):
    model = replace(
        every_key,
        title=words,
        scenarios={words: {}},
        symbols={"beta": SymbolNote(meaning=words)},
        claims=(Claim(words, why=words),),
    )
    assert essence(through(model, tmp_path / "copy.toml")) == essence(model)


def test_an_unknown_format_is_refused(every_key):
    with pytest.raises(InputError, match=r"End its name with \.toml or \.xml"):
        converted(every_key, Path("copy.docx"))
