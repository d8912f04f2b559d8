"""Stability with infection present, for all parameter values, against eigenvalues that the oracle finds."""

import random
from dataclasses import replace

import oracle
import pytest
from cases import Case, load, model_text, show, source, value
from claims import STRAINS, VIRUS, bare, check, command, point
from oracle import Scope, mp
from random_models import random_model

from symbolic_epi import analyze
from symbolic_epi._report.files import report_files
from symbolic_epi._report.options import Options

ALWAYS = "endemic.stable if endemic.exists"


def immune_chain(stages):
    moves = [f"R{n}' = e*R{n - 1} - (e + mu)*R{n}" for n in range(2, stages + 1)]
    start = f"S' = mu - b*S*I - mu*S + e*R{stages}; I' = b*S*I - (g + mu)*I; R1' = g*I - (e + mu)*R1"
    return model_text(";".join([start, *moves]), 'infected = ["I"]')


def groups(equations, count):
    forces = {i: " + ".join(f"b{i}{j}*I{j}" for j in range(1, count + 1)) for i in range(1, count + 1)}
    infected = ", ".join(f'"I{i}"' for i in forces)
    return model_text(";".join(equations.format(i=i, f=f) for i, f in forces.items()), f"infected = [{infected}]")


STABLE = {
    "two hosts": bare("two-hosts-one-vector"),
    "saturating": bare("seir-saturated-incidence"),
    "patches": bare("two-patch-sis-media"),
    "crowding": bare("giardia-waters-2016"),
    "two immune stages": immune_chain(2),
    "leaky vaccine": model_text(
        "S' = A - b*S*I - (mu + v)*S + w*V; V' = v*S - (1 - e)*b*V*I - (mu + w)*V;"
        "E' = b*S*I + (1 - e)*b*V*I - (k + mu)*E; I' = k*E - (g + mu)*I",
        'infected = ["E", "I"]',
    ),
    "standard incidence": model_text(
        "S' = A - f*S - m*S; I' = f*S - (k + m)*I; J' = k*I - (g + m)*J; R' = g*J - m*R",
        'infected = ["I", "J"]\n[where]\nf = "(b*I + c*J)/(S + I + J + R)"',
    ),
    "closed": model_text("S' = w*R - b*S*I; E' = b*S*I - k*E; I' = k*E - g*I; R' = g*I - w*R", 'infected = ["E", "I"]'),
}
WITHOUT_FORMULA = {
    "three groups": groups("S{i}' = A{i} - ({f})*S{i} - m{i}*S{i}; I{i}' = ({f})*S{i} - g{i}*I{i}", 3),
    "three SIS groups": groups("I{i}' = ({f})*(1 - I{i}) - g{i}*I{i}", 3),
    "Poisson": model_text("S' = A - b*S*(1 - exp(-a*I)) - m*S; I' = b*S*(1 - exp(-a*I)) - g*I", 'infected = ["I"]'),
    "logarithm": model_text("S' = A - k*S*log(1 + b*I) - m*S; I' = k*S*log(1 + b*I) - g*I", 'infected = ["I"]'),
}
UNSTABLE = {
    "three immune stages": (immune_chain(3), "hopf"),
    "infected predator": (
        model_text(
            "x' = r*x*(1 - x/K) - a*x*(S + I)/(h + x); S' = e*a*x*(S + I)/(h + x) - b*S*I - m*S;I' = b*S*I - (m + d)*I",
            'infected = ["I"]\n[disease_free]\nx = "m*h/(e*a - m)"',
        ),
        "hopf",
    ),
    "logistic target cells": (bare("hiv-perelson-1993"), "hopf"),
    "vaccination": (bare("sirs-vaccination-backward-bifurcation"), "lower-branch"),
    "hospital beds": (bare("sir-hospital-beds"), "lower-branch"),
    "immune response": (VIRUS, "invasion"),
}


def widely(case, count):
    """Admissible values over four orders of magnitude."""
    draw, names = random.Random(0), case.document["parameters"]
    drawn = ({name: mp.mpf(f"{10 ** draw.uniform(-2, 2):.3g}") for name in names} for _ in range(100 * count))
    return [values for values in drawn if all(Scope(values)(case.document["assume"]))][:count]


def growths(case, values, kind="endemic", absent=()):
    return [case.system.growth(values, at) for at, _ in case.branches(kind, values, absent)]


@pytest.mark.parametrize("name", STABLE)
def test_what_is_proved_stable_has_no_growing_eigenvalue(name):
    case = Case(STABLE[name], ["endemic", "endemic.stable"])
    assert (case["endemic.stable"]["status"], case["endemic.stable"]["value"]) == ("proved", "true")
    found = [growth for values in widely(case, 15) for growth in growths(case, values)]
    assert found and max(found) < 0


@pytest.mark.parametrize("name", WITHOUT_FORMULA)
def test_no_formula_for_the_point_is_needed(name):
    text = WITHOUT_FORMULA[name]
    result, system = show(text, "endemic.stable")["results"]["endemic.stable"], oracle.System(text)
    assert (result["status"], result["value"]) == ("proved", "true")
    samples = oracle.samples(system.parameters, [], 0, 6)
    found = [system.growth(values, at) for values in samples for at in system.search(values, system.file["infected"])]
    assert found and max(found) < 0


def leading_eigenvalues(case, values):
    """For each branch, the least infected first."""
    points = sorted(case.search(values, starts=400), key=lambda at: sum(at[x] for x in case.infected))
    return [max(oracle.eigenvalues(case.system.jacobian(values, at)), key=mp.re) for at in points]


@pytest.mark.parametrize("name", UNSTABLE)
def test_a_counterexample_is_unstable_in_the_way_that_it_says(name):
    text, kind = UNSTABLE[name]
    claim = ALWAYS + " and Rc > 1" * (kind == "hopf")
    (finding,), case = check(text, claim), Case(text, ["endemic", "Rc"])
    assert (finding["verdict"], finding["kind"]) == ("fails", kind)
    values = point(finding)
    assert all(Scope(values)(case.document["assume"]))
    if kind == "invasion":
        at = Scope(values)({"x": "a*u/(beta*k)", "y": "lambda/a - d*u/(beta*k)", "z": "0"})
        at["v"] = values["k"] * at["y"] / values["u"]
        assert case.system.is_at_rest(values, at) and case.system.growth(values, at) > 0
        return
    first, *others = leading_eigenvalues(case, values)
    if kind == "hopf":
        assert any(mp.re(root) > 0 and abs(mp.im(root)) > 1e-9 for root in (first, *others))
    else:
        assert others and mp.re(first) > 0 and abs(mp.im(first)) < 1e-20 and value(case["Rc"], values) < 1


def test_a_strain_alone_is_invaded():
    (finding,), case = check(STRAINS, "only(I).stable if only(I).exists"), Case(STRAINS, ["only(I)"])
    assert (finding["verdict"], finding["kind"]) == ("fails", "invasion")
    assert growths(case, point(finding), "only(I)", ["J"])[0] > 0
    assert check(STRAINS, "only(I).stable if R0(I) > R0(J)")[0]["verdict"] == "holds"


def test_a_counterexample_meets_the_condition_of_the_claim():
    text = bare("sir-hospital-beds")
    (finding,), case = check(text, "endemic.stable if R0 > 3"), Case(text, ["endemic", "R0"])
    assert (finding["verdict"], finding["kind"]) == ("fails", "hopf")
    assert value(case["R0"], point(finding)) > 3 and max(growths(case, point(finding))) > 0


def test_a_counterexample_is_one_at_which_the_formula_applies():
    text = bare("dengue-two-serotypes")
    (finding,), case = check(text, ALWAYS), Case(text, ["endemic"])
    assert point(finding)["beta_vh1"] != point(finding)["beta_vh2"]
    assert max(growths(case, point(finding))) > 0


def test_irrational_equilibria_get_a_rational_counterexample():
    text = model_text(
        "S' = r*S*(1 - S/K) - b*exp(-m*I)*S*I; E' = b*exp(-m*I)*S*I - k*E; I' = k*E - g*I", 'infected = ["E", "I"]'
    )
    (finding,), system = check(text, ALWAYS), oracle.System(text)
    assert (finding["verdict"], finding["kind"]) == ("fails", "hopf")
    assert max(system.growth(point(finding), at) for at in system.search(point(finding), ["E", "I"], starts=400)) > 0


def test_the_condition_that_remains_is_exact():
    case = Case(immune_chain(3), ["endemic", "endemic.stable"])
    assert case["endemic.stable"]["value"] == "Delta_4_star > 0"
    samples = [*widely(case, 20), point(check(immune_chain(3), ALWAYS)[0])]
    pairs = {(bool(value(case["endemic.stable"], v)), g < 0) for v in samples for g in growths(case, v)}
    assert pairs == {(True, True), (False, False)}


@pytest.mark.parametrize("seed", range(100, 108))
def test_random_models(seed):
    model = random_model(seed)
    (finding,), case = check(model.text, ALWAYS), Case(model.text, ["endemic"], model.infected)
    if case["endemic"]["status"] == "proved" and finding["verdict"] == "holds":
        assert all(growth < 0 for values in widely(case, 6) for growth in growths(case, values))
    elif case["endemic"]["status"] == "proved" and finding["verdict"] == "fails":
        assert max(growths(case, point(finding))) > 0


def test_the_terminal_names_the_kind():
    status, out, _ = command(immune_chain(3), "--claim", ALWAYS)
    assert status == 1 and "kind: hopf (a complex pair" in out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (bare("yellow-fever"), "maximum modulus principle"),
        (immune_chain(3), "as beyond a Hopf bifurcation"),
        (bare("sirs-vaccination-backward-bifurcation"), "lower branch of a backward bifurcation"),
        (STRAINS, "which is an invasion"),
        (groups("I{i}' = ({f})*(1 - I{i}) - g{i}*I{i}", 2), "is therefore always stable"),
    ],
    ids=["small gain", "oscillation", "bistability", "invasion", "two groups"],
)
def test_the_report_gives_the_argument(text, words):
    report = report_files(replace(load(text)._data, claims=()), Options(["md"]))["report.md"]
    assert words in " ".join(report.split()) and "is left open" not in report


def test_python_gives_the_kind():
    verdict = analyze(load(source("sirs-vaccination-backward-bifurcation"))).check("endemic.stable if endemic.exists")
    assert (verdict.verdict, verdict.kind) == ("fails", "lower-branch")
