"""Past a limit, input is refused with its place and a remedy. Each case would take minutes or gigabytes otherwise."""

import json
import math
import os
from fractions import Fraction
from itertools import chain, count

import pytest
from cases import TESTS, model_text, run, show
from test_certificates import sealed
from test_sbml import compartment, decay, parameter, reaction, rule, sbml, species

from symbolic_epi._algebra import budget
from symbolic_epi._algebra.budget import Meter, OverBudget
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.probe import PRIME, Probe
from symbolic_epi._certificate import verifying
from symbolic_epi._errors import InputError
from symbolic_epi._read.files import load
from symbolic_epi._report.files import report_files
from symbolic_epi._report.options import Options
from symbolic_epi._syntax.parser import parse_expression

VALUES = "[values]\nbeta = 2\nmu = 0.1\ngamma = 0.5\n"


def sir(rest="", force="beta*I"):
    return model_text(f"S' = mu - {force}*S - mu*S; I' = {force}*S - (gamma + mu)*I", rest)


def lines(form, times):
    return "".join(form.format(n=n, next=n + 1) + "\n" for n in range(times))


def total(name, times):
    return "+".join(f"{name}{n}" for n in range(times))


def applied(operator, content):
    return f"<apply><{operator}/>{content}</apply>"


def nested(operator, depth, beside=""):
    return f"<apply><{operator}/>" * depth + "<ci>X</ci>" + f"{beside}</apply>" * depth


DOUBLING = '[where]\na15 = "mu"\n' + lines('a{n} = "a{next} + a{next}"', 15)
TOML = {
    "exponent in this formula is above": lambda: sir(force="9^9^9*I"),
    "degree is above": lambda: sir(force="(I^1000)^1000"),
    "nested more than 60": lambda: sir(force="(" * 10_000 + "I" + ")" * 10_000),
    "100,000 symbols": lambda: sir("[where]\n" + lines('a{n} = "a{next}+a{next}"', 50)),
    "the values and assumptions have": lambda: sir(DOUBLING + "[values]\n" + lines('k{n} = "a0"', 9)),
    "once for each scenario": lambda: sir(DOUBLING + '[values]\nbeta = "a0"\n' + lines("[scenarios.s{n}]", 200)),
    "400 digits": lambda: sir(force="1" * 401),
    "number in this formula is too large": lambda: sir("[values]\nmu = 0x" + "f" * 5000),
    "300,000 keys": lambda: sir("infected = [" + "1," * 900_000 + "]"),
    "5,000 entries": lambda: sir("[values]\n" + lines("k{n} = 1", 5001)),
    "5,000 parameters": lambda: model_text(f"x' = {total('a', 5001)}"),
    "500 entries": lambda: sir(lines('[[claims]]\nthat = "R0 > {n}"', 501)),
    "1,000 assumptions": lambda: sir(f'assume = ["{" and ".join(f"mu < {n + 1}" for n in range(1001))}"]'),
    "200 scenarios": lambda: sir(lines("[scenarios.s{n}]", 201)),
    "name has more than 200": lambda: sir(f"[scenarios.{'s' * 900_000}]\n" + lines("k{n} = 1", 4000)),
    "this name has more than": lambda: sir(force="k" * 201),
    "20,000 characters": lambda: sir(f"title = '{'x' * 20_001}'"),
    "100,000 characters": lambda: sir(force="I" + "*I" * 50_000),
    "500,000 characters in all": lambda: sir("[where]\n" + lines('a{n} = "mu' + " " * 90_000 + '"', 6)),
}
X = "<ci>X</ci>"
LAUGHS = '<!DOCTYPE sbml [<!ENTITY a9 "1">' + lines('<!ENTITY a{n} "' + "&a{next};" * 10 + '">', 9) + "]><sbml"
SBML = {
    "DOCTYPE": lambda: decay(k="&a0;").replace("<sbml", LAUGHS),
    "exponent in this formula is above": lambda: decay("9^(9^9)*X"),
    "400 digits": lambda: decay(k="3" * 900_000 + "x"),
    "nested more than 200": lambda: decay(nested("minus", 10_000)),
    "5,000 parts": lambda: decay(nested("plus", 30, X * 4000)),  # libSBML would overflow its stack
    "parts in a row": lambda: decay().replace("<model>", f"<model><annotation>{'<a/>' * 90_000}</annotation>"),
    "200 namespaces": lambda: decay().replace("<model>", "<model " + lines('xmlns:a{n}="urn:{n}"', 20_000) + ">"),
    "100 attributes": lambda: decay().replace("<model>", "<model " + lines('a{n}="1"', 101) + ">"),
    "junk after": lambda: decay().replace("UTF-8", "punycode") + "-" + "a" * 1_900_000,
    "100,000 symbols": lambda: decay(
        "p0*X", *(parameter(f"p{n}", 1) for n in range(51)), *(rule(f"p{n}", f"p{n + 1}+p{n + 1}") for n in range(50))
    ),
    "written out": lambda: decay(nested("abs", 60)),
    "the rates have more than": lambda: sbml(
        *(parameter(f"p{n}", 1) for n in range(51)),
        *(rule(f"p{n}", f"rateOf(p{n + 1})*rateOf(p{n + 1})", "rate") for n in range(50)),
        rule("p50", "p0", "rate"),
    ),
    "200,000 symbols": lambda: sbml(
        compartment(),
        *(species(f"X{n}") for n in range(100)),
        reaction("r", " ".join(f"X{n}" for n in range(100)), "", applied("times", "<ci>X1</ci>" * 4000)),
    ),
}


@pytest.mark.parametrize(("suffix", "said"), [*(("toml", said) for said in TOML), *(("xml", said) for said in SBML)])
def test_a_model_past_a_limit(tmp_path, suffix, said):
    (path := tmp_path / f"model.{suffix}").write_text({"toml": TOML, "xml": SBML}[suffix][said](), encoding="utf-8")
    with pytest.raises(InputError, match=said) as caught:
        load(path)
    _, remedy, place, _ = caught.value.args
    assert remedy and place.line
    assert len(str(caught.value)) < 1000


@pytest.mark.parametrize("doctype", ['[<!ENTITY k SYSTEM "{}">]', 'SYSTEM "{}"', '[<!ENTITY % k SYSTEM "{}"> %k;]'])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_entity_never_brings_in_another_file(tmp_path, doctype, encoding):
    (other := tmp_path / "other.txt").write_text("0.987654", encoding="utf-8")
    content = decay("<cn>&k;</cn>").replace("<sbml", f"<!DOCTYPE sbml {doctype.format(other)}><sbml")
    (path := tmp_path / "model.xml").write_text(content, encoding=encoding)
    status, out, err = run("show", path, "equations")
    assert (status, "model.xml:2: a DOCTYPE" in err, "987654" in out + err) == (2, True, False)


@pytest.mark.parametrize(
    ("claim", "status", "said"),
    [
        ("R0 = 9^9^9", 2, "exponent"),
        ("R0 = " + "(" * 9000 + "1" + ")" * 9000, 2, "nested more than 60"),
        ("R0 = 1" + " + 1" * 5000, 2, "20,000 characters"),
        ("hurwitz([1, 9^9^9, 2]) = [1]", 3, "size of a formula"),
        ("series(vim, 99999999) = 1", 3, "at most 100 steps"),
        ("R0 = " + " + ".join(f"{n}*beta^{n}" for n in range(600)), 1, "counterexample"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_claim_past_a_limit(tmp_path, claim, status, said):
    (path := tmp_path / "model.toml").write_text(sir(VALUES), encoding="utf-8")
    found, out, _ = run("check", path, "--claim", claim)
    assert (found, said in out) == (status, True)


@pytest.mark.parametrize("exponent", ["0.9731", "0.123456789", "1/997"])
def test_an_exponent_with_many_digits(exponent):
    number = show(sir(VALUES, f"beta^({exponent})*I"), "R0")["results"]["R0"]["number"]
    assert math.isclose(number, 2 ** float(Fraction(exponent)) / 0.6)


@pytest.mark.parametrize("order", [2, 3, 4, 5, 9, 27, 49, 100, 331, 999])
def test_a_radical_is_probed_at_a_true_root(order):
    field = Field(Meter(), {})
    radicand = field["x"] ** order
    radical, probe = field.atom("radical", (radicand,), order), Probe(field.atoms, 1)
    assert pow(probe(radical), order, PRIME) == probe(radicand)


def test_a_power_whose_coefficients_would_fill_the_memory():
    with pytest.raises(OverBudget):
        Field(Meter(), {}).read(parse_expression("(x + (9^999)^100)^999"))


def test_memory_is_a_last_guard(monkeypatch):
    meter = Meter()
    monkeypatch.setattr(budget, "_peak_bytes", lambda: 10**12)
    with pytest.raises(OverBudget, match="memory"), meter.step():
        meter.spend(10_000)
    with meter.step():
        meter.spend(10_000)


@pytest.mark.parametrize("calm", [10, 30])
def test_a_process_that_keeps_growing_still_gets_its_report(tmp_path, monkeypatch, calm):
    peaks = chain([0] * (calm + 1), count(10**12, 10**8))
    monkeypatch.setattr(budget, "_peak_bytes", lambda: next(peaks))
    (path := tmp_path / "model.toml").write_text(sir(), encoding="utf-8")
    assert "limit on memory" in report_files(load(path), Options(formats=[]))["results.json"]


def test_a_budget_too_small_for_any_report(tmp_path):
    status, _, err = run("report", "dengue-sir", "-o", tmp_path, "--budget", 1e-7)
    assert (status, "Raise --budget" in err, "Traceback" in err) == (2, True, False)


@pytest.fixture
def certificate():
    return json.loads((TESTS / "stored" / "seir-closed" / "certificates.json").read_text(encoding="utf-8"))


SQUARES = [{"let": "z0", "formula": "9^999"}, *({"let": f"z{n + 1}", "formula": f"z{n}*z{n}"} for n in range(60))]


@pytest.mark.parametrize(
    ("part", "more", "said"),
    [("steps", SQUARES, "size of a formula"), ("parameters", [f"p{n}" for n in range(100_000)], "12,000 names")],
    ids=["squares", "names"],
)
def test_a_certificate_past_a_limit(certificate, part, more, said):
    (certificate if part in certificate else certificate["model"])[part][:0] = more
    with pytest.raises(verifying.NotConfirmed, match=said):
        verifying.verify(sealed(certificate))


def test_the_steps_of_a_certificate_share_one_clock(certificate, monkeypatch):
    monkeypatch.setattr(verifying, "_WHOLE_SECONDS", -1)
    with pytest.raises(verifying.NotConfirmed, match="limit on time"):
        verifying.verify(sealed(certificate))


def test_damage_to_a_certificate_has_its_place():
    with pytest.raises(verifying.NotConfirmed, match="line 2, column 3"):
        verifying.verify(b'{"format": 1,\n  // a note\n}')


def test_a_large_certificate_needs_a_larger_budget(certificate, tmp_path):
    (path := tmp_path / "certificates.json").write_bytes(sealed(certificate) + b" " * 10_000_000)
    status, _, err = run("verify", path)
    assert (status, "larger than 10,000,000 bytes" in err) == (2, True)
    assert run("verify", path, "--budget", 2)[0] == 0


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize(("command", "name"), [("verify", "certificates.json"), ("show", "model.toml")])
def test_a_pipe_is_not_waited_for(tmp_path, command, name):
    os.mkfifo(tmp_path / name)
    status, _, err = run(command, tmp_path / name)
    assert (status, "not an ordinary file" in err) == (2, True)
