"""Reading and writing SBML. The files are made here, and expected rates are worked out from the specification."""

import sys
from dataclasses import replace
from pathlib import Path

import libsbml
import pytest
import sympy
from test_convert import EVERY_KEY, MODELS, essence, through

from symbolic_epi import Model, analyze
from symbolic_epi._errors import InputError
from symbolic_epi._model import SymbolNote
from symbolic_epi._read.files import load
from symbolic_epi._report.converting import converted
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.to_sympy import to_sympy

pytestmark = pytest.mark.fast

LISTS = {
    "functionDefinition": "FunctionDefinitions",
    "compartment": "Compartments",
    "species": "Species",
    "parameter": "Parameters",
    "initialAssignment": "InitialAssignments",
    "assignmentRule rateRule algebraicRule": "Rules",
    "reaction": "Reactions",
    "event": "Events",
}
MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'


def math(formula):
    if formula.startswith("<"):
        return MATH.format(formula)
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2].replace("\n", "")


def compartment(size=1, constant="true"):
    return f'<compartment id="V" spatialDimensions="3" size="{size}" constant="{constant}"/>'


def species(name, start='initialConcentration="1"', amounts="false", boundary="false", more=""):
    flags = f'hasOnlySubstanceUnits="{amounts}" boundaryCondition="{boundary}" constant="false"'
    return f'<species id="{name}" compartment="V" {start} {flags} {more}/>'


def parameter(name, value=None):
    return f'<parameter id="{name}" constant="false"' + ("" if value is None else f' value="{value}"') + "/>"


def rule(name, formula, kind="assignment"):
    return f'<{kind}Rule variable="{name}">{math(formula)}</{kind}Rule>'


def initially(name, formula):
    return f'<initialAssignment symbol="{name}">{math(formula)}</initialAssignment>'


def function(name, formula):
    return f'<functionDefinition id="{name}">{math(formula)}</functionDefinition>'


def reaction(name, reactants, products, law, **local):
    def listed(kind, items):
        return f"<listOf{kind}>{''.join(items)}</listOf{kind}>" if items else ""

    def side(names):
        return [f'<speciesReference species="{x}" stoichiometry="1" constant="true"/>' for x in names.split()]

    own = listed("LocalParameters", [f'<localParameter id="{k}" value="{v}"/>' for k, v in local.items()])
    sides = listed("Reactants", side(reactants)) + listed("Products", side(products))
    return f'<reaction id="{name}" reversible="false">{sides}<kineticLaw>{math(law)}{own}</kineticLaw></reaction>'


def event(name, trigger, variable, formula, before="true"):
    return (
        f'<event id="{name}" useValuesFromTriggerTime="true">'
        f'<trigger initialValue="{before}" persistent="true">{math(trigger)}</trigger><listOfEventAssignments>'
        f'<eventAssignment variable="{variable}">{math(formula)}</eventAssignment></listOfEventAssignments></event>'
    )


def sbml(*parts):
    lines = ['<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">', "<model>"]
    for tags, kind in LISTS.items():
        if own := [part for part in parts if part[1:].partition(" ")[0].partition(">")[0] in tags.split()]:
            lines += [f"<listOf{kind}>", *own, f"</listOf{kind}>"]
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines, "</model>", "</sbml>"])


def decay(law="k*X", *more, k="0.5"):
    return sbml(compartment(), species("X"), parameter("k", k), reaction("loss", "X", "", law), *more)


SIR = sbml(
    function("contact", "lambda(b, x, y, b*x*y)"),
    compartment(2),
    *map(species, "SIR"),
    species("Source", boundary="true"),
    parameter("beta", 0.5),
    parameter("mu", 0.1),
    parameter("N"),
    rule("N", "S + I + R"),
    reaction("birth", "Source", "S", "V*mu*Source"),
    reaction("infection", "S I", "I I", "V*contact(beta, S, I)/N"),
    reaction("recovery", "I", "R", "V*gamma*I", gamma=0.15),
    *(reaction(f"death_{x}", x, "", f"V*mu*{x}") for x in "SIR"),
)


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "model.xml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path)

    return read


def written(table):
    return {name: text(formula) for name, formula in table.items()}


def test_reactions_become_equations(read, tmp_path):
    model = read(SIR)
    assert written(model.equations) == {
        "S": "mu*Source - beta*S*I/N - mu*S",
        "I": "beta*S*I/N - gamma*I - mu*I",
        "R": "gamma*I - mu*R",
    }
    assert written(model.where) == {"N": "S + I + R"}
    assert written(model.values) == {"Source": "1", "beta": "0.5", "mu": "0.1", "gamma": "0.15"}
    assert model.warnings == ()
    assert analyze(Model.load(tmp_path / "model.xml")).check("R0 = beta/(gamma + mu)").verdict == "holds"


@pytest.mark.parametrize(
    ("start", "amounts", "rate", "initial"),
    [
        ('initialConcentration="3"', "false", "-k*X/V", "3"),
        ('initialAmount="3"', "false", "-k*X/V", "3/V"),
        ('initialAmount="3"', "true", "-k*X", "3"),
        ('initialConcentration="3"', "true", "-k*X", "3*V"),
    ],
)
def test_amounts_and_concentrations(read, start, amounts, rate, initial):
    model = read(sbml(compartment(2), species("X", start, amounts), parameter("k", 1), reaction("r", "X", "", "k*X")))
    assert (text(model.equations["X"]), text(model.initial["X"])) == (rate, initial)


def test_a_growing_compartment_dilutes(read):
    parts = [compartment(1, "false"), species("X"), species("B", boundary="true"), parameter("g", 1)]
    model = read(sbml(*parts, rule("V", "g*V", "rate"), reaction("r", "B", "X", "B")))
    assert written(model.equations) == {"X": "B/V - X*g", "B": "-B*g", "V": "g*V"}


@pytest.mark.parametrize(
    "size", ["x", "2 + 3*x^2", "x*exp(x/9)", "sqrt(x) + ln(1 + x)", "x/(4 + x)", "x^1.5 - x/2", "2^x", "half + 1"]
)
def test_a_compartment_with_an_assignment_rule_keeps_amounts(read, size):
    """B's amount stays 3, and X's grows by 1 in each unit of time, whatever the size does."""
    parts = [compartment(1, "false"), species("B", 'initialAmount="3"', boundary="true"), species("X")]
    parts += [parameter("x", 1), parameter("half"), rule("half", "x/2"), rule("V", size), rule("x", "2*x", "rate")]
    model = read(sbml(*parts, reaction("r", "", "X", "1")))
    state = {name: sympy.Symbol(name) for name in model.states}
    half = {"half": state["x"] / 2}
    known = state | half | {"V": to_sympy(model.where["V"], state | half)}
    point = {state["x"]: 1.7, state["B"]: 0.6, state["X"]: 1.3}
    for name, gain in (("B", 0), ("X", 1)):
        amount = state[name] * known["V"]
        change = sum(amount.diff(state[x]) * to_sympy(rate, known) for x, rate in model.equations.items())
        assert float(change.subs(point)) == pytest.approx(gain, abs=1e-12)
    assert float((to_sympy(model.initial["B"], {}) * known["V"]).subs(state["x"], 1)) == pytest.approx(3)


def test_a_compartment_whose_rule_is_constant_dilutes_nothing(read):
    parts = [compartment(1, "false"), species("X"), species("B", boundary="true"), parameter("g", 1)]
    model = read(sbml(*parts, rule("V", "2*g"), reaction("r", "B", "X", "B")))
    assert written(model.equations) == {"X": "B/V"}


@pytest.mark.parametrize(("size", "said"), [("1 + X", "in amounts"), ("max(x, 2)", "max, min or abs")])
def test_a_size_without_a_rate_is_refused(read, size, said):
    parts = [compartment(1, "false"), species("X"), parameter("x", 1), rule("x", "1", "rate"), rule("V", size)]
    with pytest.raises(InputError, match=said):
        read(sbml(*parts, reaction("r", "", "X", "1")))


def test_stoichiometry_and_conversion_factors(read):
    parts = [compartment(), species("X", more='conversionFactor="c"'), species("Y"), species("C"), parameter("c", 2)]
    content = sbml(*parts, reaction("r", "X X C", "Y C", "C*X"), initially("n", "3*c"))
    model = read(content.replace('species="Y"', 'id="n" species="Y"'))
    assert written(model.equations) == {"X": "-c*2*C*X", "Y": "n*C*X"}
    assert written(model.where) == {"n": "3*c"}


def test_level_2_stoichiometry_formulas(read):
    document = libsbml.readSBMLFromString(decay())
    assert document.setLevelAndVersion(2, 4, False)
    document.getModel().getReaction(0).getReactant(0).createStoichiometryMath().setMath(libsbml.parseL3Formula("k + 1"))
    assert text(read(libsbml.writeSBMLToString(document)).equations["X"]) == "-(k + 1)*k*X"


def test_local_parameters_hide_others(read):
    model = read(decay("k*X", reaction("gain", "", "X", "k + loss", k=7)))
    assert text(model.equations["X"]) == "-k*X + k_gain + loss"
    assert (written(model.values), written(model.where)) == ({"k": "0.5", "k_gain": "7"}, {"loss": "k*X"})
    assert "`k` is `k_gain`" in model.warnings[0]


def test_initial_assignments_keep_ties_and_use_initial_states(read):
    more = [*map(parameter, ["b", "N", "T"]), initially("b", "2*k"), initially("N", "T"), rule("T", "X + k")]
    model = read(decay("b*X/N", *more, initially("X", "10*b")))
    assert written(model.where) == {"b": "2*k", "T": "X + k"}
    assert (text(model.values["N"]), text(model.initial["X"])) == ("10*2*k + k", "10*2*k")


@pytest.mark.parametrize(
    ("law", "rate", "said"),
    [
        ("piecewise(X, k > 1, 2*X, k == 0.5, 3*X)", "2*X", "piecewise"),
        ("piecewise(X, k > 1 && X > 2, k*X)", "k*X", "piecewise"),
        ("piecewise(k*X, time < 10, sin(X))", "k*X", "frozen at time 0: `loss`"),
        ("k*(1 + k*cos(2*pi*time))*exp(-time)*X", "k*(1 + k)*X", "frozen at time 0: `loss`"),
        ("ceil(k)*k*X", "k*X", "`ceiling` is replaced"),
        ("pi*k", "3.141592653589793*k", "pi is read as"),
        ("piecewise(k, k < X, X)", "min(k, X)", ""),
        ("piecewise(X, k < X, k)", "max(X, k)", ""),
        ("log10(X)*ln(k)*root(3, X)*sqrt(X)", "log(X)/log(10)*log(k)*X^(1/3)*sqrt(X)", ""),
        ("abs(X - k)*exponentiale^X", "max(X - k, -(X - k))*exp(X)", ""),
        ("X*(k - (X - k))/(k/X)", "X*(k - (X - k))/(k/X)", ""),
        ('<cn type="e-notation">1.10<sep/>-7</cn>', "1.10e-7", ""),
        ('<cn type="rational">1<sep/>3</cn>', "1/3", ""),
        ("<cn>0.12345678901234567890123</cn>", "0.12345678901234567890123", ""),
    ],
)
def test_formulas(read, law, rate, said):
    model = read(decay(law))
    assert text(model.equations["X"]) == f"-{rate}"
    assert said in " ".join(model.warnings) if said else not model.warnings


def test_events_are_named_and_only_those_at_time_0_applied(read):
    events = [event("lockdown", "time > 5", "k", "0"), event("start", "time >= 0", "k", "3*k", before="false")]
    model = read(decay("k*b*X", parameter("b"), initially("b", "k"), *events, k=2))
    assert written(model.values) == {"k": "6", "b": "2"}
    assert "applied at time 0, and never again: `start`" in model.warnings[0]
    assert "left out: `lockdown`. They would set `k`" in model.warnings[1]


def test_reserved_ids_and_negative_values(read):
    model = read(decay("k*t*_1*X", parameter("t", 1), parameter("_1", 2), k=-2))
    assert (text(model.equations["X"]), written(model.where)) == ("-k*t_*x_1*X", {"k": "-2"})
    assert len(model.warnings) == 2


def test_a_rule_that_no_rate_needs_may_be_unreadable(read):
    model = read(decay("k*X", parameter("shown"), rule("shown", "sin(X)")))
    assert "left out as no rate needs them: `shown`" in model.warnings[0]


def test_a_long_sum(read):
    assert len(read(decay(f"<apply><plus/>{'<ci>X</ci>' * 3000}</apply>")).equations["X"].operand.terms) == 3000


COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true" level='
DOUBLING = [function(f"f{n}", f"lambda(x, f{n - 1}(x) + f{n - 1}(x))" if n else "lambda(x, x)") for n in range(40)]
REFUSED = {
    "algebraic rules": decay("X", f"<algebraicRule>{math('k - X')}</algebraicRule>"),
    "has a delay": decay("delay(X, k)"),
    "fast reaction": decay().replace("version2", "version1").replace('"2"', '"1"').replace("rev", 'fast="true" rev'),
    "package `comp`": decay().replace("level=", COMP).replace("</model>", "<comp:listOfSubmodels/></model>"),
    "DOCTYPE": decay().replace("<sbml", '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml'),
    "undefined entity": decay(k="&a;"),
    "switch on the state `X`": decay("piecewise(k, X > 1, 0)"),
    "`sin` of the state `X`": decay("sin(X)"),
    "no piece applies": decay("piecewise(X, k > 1)"),
    "needs a number for `k`": decay("piecewise(X, k > 1, 0)", k=None),
    "divides by zero at time 0": decay("X/time"),
    "`0,5` has a decimal comma": decay("<cn>0,5</cn>"),
    "`1,5` has a decimal comma": decay(k="1,5"),
    "not a whole number": decay('<cn type="integer">1.5</cn>'),
    "infinite": decay(k="INF"),
    "does not declare": decay("b*X"),
    "not defined": decay("f(X)"),
    "given twice": decay("X", parameter("X", 1)),
    "set twice": decay("k*X", rule("k", "1"), rule("k", "2", "rate")),
    "constant or has a rule": decay("X", rule("X", "1", "rate")),
    "in terms of itself": decay("k*X", rule("k", "2*k")),
    "calls itself": decay("f(X)", function("f", "lambda(x, 2*f(x))")),
    "too large": decay("f39(X)", *DOUBLING),
    "nested more than 200 deep": decay("<apply><minus/>" * 5000 + "<ci>X</ci>" + "</apply>" * 5000),
    "no stoichiometry": decay().replace('stoichiometry="1"', ""),
    "not valid SBML": decay().replace('boundaryCondition="false"', ""),
    "not valid XML": decay()[:-20],
    "not SBML": "<html/>",
    "nothing in this model changes": sbml(parameter("k", 1)),
}


@pytest.mark.parametrize("said", REFUSED)
def test_what_cannot_be_read_faithfully_is_refused(read, said):
    with pytest.raises(InputError, match=said) as caught:
        read(REFUSED[said])
    _, remedy, place, _ = caught.value.args
    assert remedy
    assert place.line or said == "calls itself"


def test_a_package_that_is_declared_but_not_used_is_harmless(read):
    assert read(decay().replace("level=", COMP)).states == ("X",)


def test_faults_outside_the_mathematics_are_harmless(read):
    layout = COMP.replace("comp", "layout").replace("true", "false")
    content = decay().replace("level=", layout).replace("<model>", '<model metaid="1" sboTerm="x"><notes>a</notes>')
    drawing = "<layout:listOfLayouts><layout:layout/></layout:listOfLayouts></model>"
    assert read(content.replace("</model>", drawing)).states == ("X",)


def test_without_libsbml_the_remedy_is_given(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(InputError, match=r'pip install "\.\[sbml\]"'):
        read(SIR)


@pytest.mark.parametrize(
    ("declared", "actual"),
    [("UTF-8", "utf-8-sig"), ("UTF-16", "utf-16"), ("UTF-8", "utf-16"), ("ISO-8859-2", "latin2"), ("UTF-8", "cp1252")],
)
def test_encodings(read, declared, actual):
    content = SIR.replace("UTF-8", declared).replace("<model", '<model name="é"').replace("\n", "\r\n")
    model = read(content.encode(actual))
    assert (model.title, model.equations) == ("é", read(SIR).equations)
    assert bool(model.warnings) == (actual == "cp1252")


def faults(path):
    document = libsbml.readSBMLFromFile(str(path))
    document.checkConsistency()
    found = map(document.getError, range(document.getNumErrors()))
    return [fault.getMessage() for fault in found if fault.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]


@pytest.mark.parametrize("source", MODELS[::3], ids=lambda source: Path(source).stem)
def test_an_exported_model_is_valid_and_reads_back_the_same(source, tmp_path):
    model = load(source)
    assert essence(through(model, tmp_path / "copy.xml")) == essence(model)
    assert faults(tmp_path / "copy.xml") == []


def test_every_key_is_exported(tmp_path):
    plain = EVERY_KEY.replace("- (-mu) + (a - (b - S))", "").replace(".5 I/2. + 1e-3", "0.5 I/2 + 1e-30")
    (path := tmp_path / "every.toml").write_text(plain, encoding="utf-8")
    words = 'a "b" <c> &amp; ]]> \x00\r\n é'
    model = replace(load(path), title=words, symbols={"beta": SymbolNote(meaning=words)})
    assert essence(through(model, tmp_path / "copy.xml")) == essence(model)
    assert faults(tmp_path / "copy.xml") == []
    assert "`Lambda`, `nu`" in converted(model, tmp_path / "copy.xml")[1][0]


def test_an_edit_to_an_exported_file_is_read(read, tmp_path):
    through(read(SIR), tmp_path / "copy.xml")
    document = libsbml.readSBMLFromFile(str(tmp_path / "copy.xml"))
    document.getModel().getParameter("beta").setValue(0.75)
    assert text(read(libsbml.writeSBMLToString(document)).values["beta"]) == "0.75"
