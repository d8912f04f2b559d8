"""A reason denies only what was shown not to exist, and its advice works when it is followed."""

import re

import pytest
from cases import load, model_text, show
from test_edges import text_of

from symbolic_epi import analyze

pytestmark = pytest.mark.fast

SOURCE = "S' = L - beta*S*I - e*S - m*S; I' = beta*S*I + e*S - g*I"
FORCE = "S' = L - force*S - m*S; I' = force*S - g*I"
TWO_STRAINS = "S' = L - b1*S*I - b2*S*J - m*S; I' = b1*S*I - g1*I; J' = b2*S*J - g2*J"


def result(text, name):
    return show(text, name)["results"][name]


def typed(reason):
    """The parts of a reason that a user would type."""
    return re.findall(r"`([^`]+)`", reason)


def with_zeros(text, reason):
    """Follows advice of the form: put these under [where], and take them out of those places."""
    put, _, taken = reason.rpartition(", put ")[2].partition(", and take ")
    definitions, places = typed(put)[:-1], typed(taken.partition(" out of ")[2])
    parameters, lines, table = {line.split()[0] for line in definitions}, [], None
    for line in text.splitlines():
        table = line if line.startswith("[") else table
        key = line.partition(" = ")[0]
        if table is None and key in places:  # a list, such as the controls
            kept = [item for item in re.findall(r'"[^"]*"', line) if parameters.isdisjoint(re.findall(r"\w+", item))]
            line = f"{key} = [{', '.join(kept)}]"
        if not (table in places and key in parameters):
            lines += [line, *definitions] if line == "[where]" else [line]
    return "\n".join(lines if "[where]" in lines else [*lines, "[where]", *definitions])


@pytest.mark.parametrize(
    ("equations", "rest", "switches", "number"),
    [
        (FORCE, '[where]\nforce = "(beta*I + e)/N"\n[values]\ne = 0.01\nN = 1', ["e"], 20),
        (FORCE, '[where]\nforce = "beta*(I + e)"\n[values]', ["e"], 20),
        (FORCE, '[where]\nforce = "beta*I + e + f"\n[values]\nf = 1', ["e", "f"], 20),
        (SOURCE.replace("e*S", "e*m*S"), "[values]", ["e"], 20),
        (SOURCE, 'controls = ["e"]\nassume = ["e > m"]\n[scenarios.more]\ne = 2\n[values]\ne = 1', ["e"], 20),
        ("S' = (1 - p)*L - beta*S*I - m*S; I' = L*p + beta*S*I - g*I", "[values]", ["p"], 20),
        ("S' = r*S*(1 - S/L) - beta*S*I - e*S; I' = beta*S*I + e*S - g*I", "[values]", ["e"], 2),
    ],
)
def test_the_outside_source_is_the_one_that_is_switched_off(equations, rest, switches, number):
    text = model_text(equations, f"{rest}\nL = 1\nm = 0.1\nbeta = 1\ng = 0.5")
    text = text.replace("m = 0.1\n", "") if "m*" not in equations else text
    reason = result(text, "Rc")["reason"]
    assert sorted(re.findall(r'`(\w+) = "0"`', reason)) == switches
    assert result(with_zeros(text, reason), "R0")["number"] == pytest.approx(number)


def test_a_source_with_no_parameter_of_its_own_is_named_apart_from_the_contact():
    text = model_text(FORCE, '[where]\nforce = "beta*I + 3"')
    assert result(text, "R0")["reason"].endswith("take 3*S out of the equations")
    assert result(text.replace(" + 3", ""), "R0")["status"] == "proved"


@pytest.mark.parametrize(
    "equations",
    [
        "S' = r*S*(1 - S/K) - beta*S*I - e*S; I' = beta*S*I + e*S - g*I",
        "S' = -beta*S*I - e*S; I' = beta*S*I + e*S - g*I",
    ],
)
def test_a_disease_free_state_without_susceptibles_is_not_denied(equations):
    analysis = analyze(load(model_text(equations)))
    assert analysis["dfe"].status == "undecided" and "no disease-free state has S positive" in analysis["dfe"].reason
    assert analysis["dfe.exists"].status == "undecided"
    assert analysis.check("dfe[S] = 0").verdict != "fails"


def test_with_recruitment_an_outside_source_leaves_no_disease_free_state():
    assert result(model_text(SOURCE), "dfe")["status"] == "undefined"
    assert result(model_text(SOURCE), "dfe.exists")["value"] == "false"


def test_the_equilibrium_of_one_strain_is_not_denied_for_want_of_a_disease_free_one():
    text = model_text(TWO_STRAINS.replace("- g1*I", "- g1*I + e"), 'infected = ["I", "J"]')
    assert result(text, "dfe")["status"] == "undefined"
    assert result(text, "only(I)")["status"] == "undecided"


@pytest.mark.parametrize(
    ("equations", "rest"),
    [
        ("X' = -k*X*Y; L' = k*X*Y - q*L; Y' = q*L", ""),
        ("S' = L - k*S*I - m*S; I' = k*S*I - a*I + b*J; J' = a*I - b*J", ""),
        ("S' = L - k*S*I - m*S; I' = k*S*I - u*I", 'controls = ["u"]'),
    ],
)
def test_r0_is_undefined_where_nobody_stops_infecting(equations, rest):
    found = result(model_text(equations, rest), "R0")
    assert found["status"] == "undefined" and "never ends" in found["reason"]
    assert result(model_text(equations, rest), "ngm.F")["status"] != "undefined"


@pytest.mark.parametrize(
    ("equations", "infected"),
    [
        ("S' = L - beta*S*W - m*S; I' = beta*S*W - g*I; W' = x*I - k*W", '["I"]'),
        ("S' = L - beta*S*W - m*S; I' = beta*S*W - g*I; J' = g*I - h*J; W' = x*J - k*W", '["I"]'),
        ("S' = -beta*S*I/(S + I + D); I' = beta*S*I/(S + I + D) - g*I; D' = g*I", '["I", "D"]'),
    ],
)
def test_the_advised_list_of_infected_states_works(equations, infected):
    found = result(model_text(equations, f"infected = {infected}"), "R0")
    assert found["status"] == "undecided"
    assert result(model_text(equations, typed(found["reason"])[-1]), "R0")["status"] == "proved"


def test_listing_the_infected_states_works_where_none_is_inferred():
    equations = "S' = L - m*S; I' = -g*I"
    assert typed(result(model_text(equations), "dfe")["reason"]) == ["infected"]
    assert result(model_text(equations, 'infected = ["I"]'), "dfe")["status"] == "proved"


def test_the_model_without_its_controls_can_be_written_as_advised():
    text = text_of("harvested-predator")
    followed = result(with_zeros(text, result(text, "R0")["reason"]), "R0")
    assert followed["status"] == "proved" and followed["number"] < result(text, "Rc")["number"]


def test_a_growing_population_can_be_written_in_proportions():
    counts = model_text("S' = b*N - beta*S*I/N - m*S + g*I; I' = beta*S*I/N - (g + m)*I", '[where]\nN = "S + I"')
    assert "write the model in proportions" in result(counts, "R0")["reason"]
    shares = model_text("s' = b - beta*s*i - b*s + g*i; i' = beta*s*i - (g + b)*i")
    assert analyze(load(shares)).check("R0 = beta/(g + b)").verdict == "holds"


def test_a_point_with_a_cube_root_can_be_given():
    equations = "S' = L - beta*S*I - m*S^3; I' = beta*S*I - g*I"
    assert typed(result(model_text(equations), "R0")["reason"]) == ["[disease_free]"]
    assert result(model_text(equations, '[disease_free]\nS = "(L/m)^(1/3)"'), "R0")["status"] == "proved"


def test_a_conserved_total_can_replace_an_equation():
    infected = "I' = beta*S*I + e*S - g*I"
    reason = result(model_text(f"S' = -beta*S*I - e*S + g*I; {infected}"), "endemic")["reason"]
    assert "S + I is conserved, delete the equation of S" in reason
    assert result(model_text(infected, '[where]\nS = "N - I"'), "endemic")["status"] == "proved"


def test_a_total_that_stays_in_the_rescaled_system_can_be_named():
    equations = "S' = L - beta*S*I - m*S; I' = beta*S*I - g*I"
    text = model_text(equations, '[rescale]\ns = "S/(S + I)"\ni = "I/(S + I)"')
    assert typed(result(text, "rescaled")["reason"]) == ["[where]", "[rescale]"]
    assert result(text.replace("(S + I)", "N") + '[where]\nN = "S + I"', "rescaled")["status"] == "proved"


def test_the_type_numbers_that_are_offered_exist():
    text = model_text("S' = L - (a + b)*S*I - m*S; E' = a*S*I - k*E; F' = b*S*I - q*F; I' = k*E + q*F - g*I")
    assert "begin in E and F" in result(text, "type_number(I)")["reason"]
    assert {result(text, f"type_number({state})")["status"] for state in "EF"} == {"proved"}


@pytest.mark.parametrize(
    ("equations", "name"),
    [
        (TWO_STRAINS.replace("g2*J", "b1*J"), "critical(b1)"),
        (TWO_STRAINS.replace("g1*I", "u^2*I").replace("g2*J", "u*J"), "critical(u)"),
        (
            "S' = L - m*S"
            + "".join(f" - b{n}*S*I{n}" for n in range(7))
            + "".join(f"; I{n}' = b{n}*S*I{n} - g{n}*I{n}" for n in range(7)),
            "elasticity(R0, b0)",
        ),
    ],
    ids=["opposite directions", "one strain is not linear", "many strains"],
)
def test_the_result_for_one_strain_that_is_offered_exists(equations, name):
    text = model_text(equations)
    assert result(text, typed(result(text, name)["reason"])[-1])["status"] == "proved"


def test_a_series_that_is_refused_exists_with_fewer_steps_or_other_degrees():
    text = model_text("x' = 1 + x^2", "[initial]\nx = 0")
    assert "try other degrees" in result(text, "series(pade, 2, 2)")["reason"]
    assert "value" in result(text, "series(pade, 3, 2)")
