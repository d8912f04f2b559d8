"""Elasticities against difference quotients of the oracle's spectral radius, and their signs, claims and proofs."""

import json
from fractions import Fraction
from functools import cache

import oracle
import pytest
from cases import as_file, load, model_text, run, scopes, show, source
from oracle import System, close, mp

from symbolic_epi._algebra.signs import NEGATIVE, POSITIVE
from symbolic_epi._analysis.catalogue import result
from symbolic_epi._analysis.certificate import certificate_for
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import controlled
from symbolic_epi._analysis.sensitivity.elasticity import elasticity_at
from symbolic_epi._analysis.sensitivity.elasticity_numbers import elasticities_at
from symbolic_epi._analysis.study import Study
from symbolic_epi._certificate.verifying import verify
from symbolic_epi._proof import sensitivity
from symbolic_epi._proof.theorem import Rejected
from symbolic_epi._syntax.reasons import Undecided


def groups(count):
    every = range(1, count + 1)
    forces = {i: " + ".join(f"b_{i}{j}*I_{j}" for j in every) for i in every}
    equations = [f"S_{i}' = m - S_{i}*({forces[i]}) - m*S_{i}" for i in every]
    equations += [f"I_{i}' = S_{i}*({forces[i]}) - (g_{i} + m)*I_{i}" for i in every]
    values = [f"b_{i}{j} = 0.{(3 * i + 5 * j) % 9 + 1}" for i in every for j in every] + [f"g_{i} = {i}" for i in every]
    return model_text(";".join(equations), "\n".join(["[values]", "m = 0.1", *values]))


STRAINS = model_text(
    "S' = m - b_1*S*I_1 - b_2*S*I_2 - (m + v)*S; I_1' = b_1*S*I_1 - (g + m)*I_1; I_2' = b_2*S*I_2 - (g + m)*I_2",
    'controls = ["v"]\n[values]\nm = 0.1\nv = 0.2\ng = 0.3\nb_1 = 3\nb_2 = 2',
)
DELAY = model_text(
    "S' = m - b*S^a*I - m*S; I' = b*exp(-m*tau)*S^a*I - log(1 + g)*I",
    '[disease_free]\nS = "1"\n[values]\nm = 0.1\nb = 2\ntau = 3\ng = 0.5\na = 0.7',
)
FILES = ["dengue-isolation", "malaria-chitnis-2008", "sars-quarantine-isolation", "two-patch-sis-media"]
MODELS = {name: source(name) for name in (*FILES, "two-hosts-one-vector")}
MODELS |= {"three groups": groups(3), "two strains": STRAINS, "delay": DELAY}


def study_of(text):
    study = Study(load(text)._data)
    return study, Numbers(study, study.model)


@cache
def structure(text):
    return show(text, "dfe", "ngm.infected", "ngm.new_infections")


def difference_quotient(text, values, parameter):
    system, found = System(text), structure(text)["results"]

    def radius(factor):
        moved = values | {parameter: values[parameter] * factor}
        point = dict.fromkeys(system.rates, mp.zero) | scopes(found["dfe"], moved)[0](found["dfe"]["value"])
        F, V = system.splitting(moved, point, found["ngm.infected"]["value"], found["ngm.new_infections"]["value"])
        return oracle.spectral_radius(F * V**-1)

    step = mp.mpf("1e-12")
    return mp.log(radius(mp.exp(step)) / radius(mp.exp(-step))) / (2 * step)


@pytest.mark.parametrize("name", MODELS)
def test_formulas_and_signs_agree_with_difference_quotients(name):
    text, (study, numbers) = MODELS[name], study_of(MODELS[name])
    known = structure(text)
    found = show(text, *(f"elasticity(Rc, {parameter})" for parameter in known["parameters"]))["results"]
    (values,) = oracle.samples(known["parameters"], known["assume"], 1, 1, near=System(text).values())
    for parameter, (title, entry) in zip(known["parameters"], found.items(), strict=True):
        expected = difference_quotient(text, values, parameter)
        assert entry["status"] == "proved"
        assert close(scopes(entry, values)[-1](entry["value"]), expected, 1e-15, 1e-18), title
        sign = result(study, numbers, title).theorem.subject.details[1]
        allowed = {"positive": expected > 0, "negative": expected < 0, "not negative": expected > -1e-18}
        assert allowed.get(sign, sign == "" or expected < 1e-18), title


@pytest.mark.parametrize(
    "text", [groups(3), MODELS["two-patch-sis-media"], MODELS["malaria-chitnis-2008"], STRAINS, DELAY]
)
def test_numbers_that_use_no_formula_of_the_elasticity(text):
    found, values = elasticities_at(*study_of(text), True, None), System(text).values()
    for parameter in structure(text)["parameters"]:
        assert close(found.get(parameter, 0), difference_quotient(text, values, parameter), 1e-15, 1e-18), parameter


def test_malaria_is_most_sensitive_to_the_biting_rate():
    """As Chitnis, Hyman and Cushing (2008) state in their abstract."""
    found = elasticities_at(*study_of(MODELS["malaria-chitnis-2008"]), True, None)
    assert max(found, key=lambda name: abs(found[name])) == "sigma_v"


@pytest.mark.parametrize(
    ("name", "asked", "formula"),
    [
        ("dengue-isolation", "R0, beta", "1/2"),
        ("dengue-isolation", "Rc, gamma", "-gamma/(2*k_1)"),
        ("dengue-isolation", "R0, e", "0"),
        ("two strains", "Rc(I_2), b_2", "1"),
        ("two strains", "Rc, v", "-v/k_2"),
        ("three groups", "R0, b_12", "w_12"),
    ],
)
def test_formulas_are_short(name, asked, formula):
    assert show(MODELS[name], f"elasticity({asked})")["results"][f"elasticity({asked})"]["value"] == formula


def test_a_maximum_follows_the_strain_that_leads():
    name = "elasticity(Rc, b_1)"
    found = [show(STRAINS, name, "--set", f"b_2={size}")["results"][name] for size in (2, 3, 4)]
    assert [entry.get("number") for entry in found] == [1, None, 0]
    assert found[0]["provided"] == "Rc_1 != Rc_2"
    study, numbers = study_of(STRAINS.replace("b_2 = 2", "b_2 = 3"))
    assert elasticity_at(study, numbers, "Rc", "g", None) == Fraction(-3, 4)
    with pytest.raises(Undecided, match="tie"):
        elasticity_at(study, numbers, "Rc", "b_1", None)


@pytest.mark.parametrize(
    ("name", "claim", "verdict"),
    [
        ("dengue-isolation", "elasticity(R0, beta) = 1/2", "holds"),
        ("dengue-isolation", "elasticity(Rc, e) < 0", "holds"),
        ("dengue-isolation", "elasticity(Rc, e) ~ -0.196", "holds"),
        ("dengue-isolation", "elasticity(R0, theta) = -1/2", "fails"),
        ("two strains", "elasticity(Rc(I_1), b_1) = 1", "holds"),
        ("two strains", "elasticity(Rc, b_1) = 1", "fails"),
    ],
)
def test_claims(name, claim, verdict):
    with as_file(MODELS[name].partition("[[claims]]")[0]) as path:
        assert json.loads(run("check", path, "--json", "--claim", claim)[1])["claims"][0]["verdict"] == verdict


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ("b_1, R0", "is not a reproduction number"),
        ("dfe[S], m", "is not a reproduction number"),
        ("R0 + 1, m", "is not a reproduction number"),
        ("R0(I_1, I_2), m", "is not a reproduction number"),
        ("R0(X), m", "no state X"),
        ("R0(S), m", "not in a strain"),
        ("R0, S", "S is a state"),
        ("R0, b1", "Did you mean b_1?"),
        ("R0, 2*m", "is not a parameter"),
        ("R0", "elasticity(number, parameter)"),
    ],
)
def test_bad_arguments(asked, words):
    with as_file(STRAINS) as path:
        status, _, err = run("show", path, f"elasticity({asked})")
    assert status == 2
    assert words in err


def test_a_number_that_is_0_has_no_elasticity():
    text = model_text("S' = m - b*S*I^2 - m*S; I' = b*S*I^2 - g*I", 'infected = ["I"]')
    assert show(text, "elasticity(R0, b)")["results"]["elasticity(R0, b)"]["status"] == "undefined"


def test_a_number_that_can_vanish_needs_a_proviso():
    text = model_text("S' = m - (1 - p)*b*S*I - m*S; I' = (1 - p)*b*S*I - g*I", 'assume = ["p <= 1"]')
    found = show(text, "elasticity(R0, b)")
    assert "p < 1" in [*found["assume"], found["results"]["elasticity(R0, b)"].get("provided")]


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (groups(3), "elasticity(R0, g_1)", "is negative, and equal to"),
        (STRAINS, "elasticity(Rc(I_2), b_2)", "on I_2 is positive, and equal to"),
        (STRAINS, "elasticity(Rc, b_2)", "is not negative, and equal to"),
    ],
)
def test_the_certificate_states_the_sign(text, name, words):
    study, numbers = study_of(text)
    (statement,) = verify(certificate_for(study, [result(study, numbers, name)]).encode()).statements
    assert words in statement.sentence


def test_the_kernel_refuses_false_evidence():
    study, _ = study_of(STRAINS)
    whole = controlled(study)
    one, other = (part.radius for part in whole.parts)
    for arguments in [
        (one, "g", POSITIVE),
        (one, "b_2", NEGATIVE),
        (one, "S", POSITIVE),
        (whole.radius, "g", NEGATIVE),
    ]:
        with pytest.raises(Rejected):
            sensitivity.elasticity(*arguments)
    first, second = (sensitivity.elasticity(radius, "b_1", 0) for radius in (one, other))
    in_another = sensitivity.elasticity(other, "b_2", 0)
    for strains, found in [([one, other], [second, first]), ([one], [first]), ([one, other], [first, in_another])]:
        with pytest.raises((Rejected, ValueError)):
            sensitivity.of_largest(whole.radius, strains, found)


def test_a_parameter_that_pulls_both_ways_gets_no_sign():
    study, numbers = study_of(MODELS["two-patch-sis-media"])
    assert result(study, numbers, "elasticity(R0, m_12)").theorem.subject.details[1] == ""
    for sign in (POSITIVE, NEGATIVE):
        with pytest.raises(Rejected):
            sensitivity.elasticity(controlled(study).radius, "m_12", sign)
