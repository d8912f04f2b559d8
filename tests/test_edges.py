"""Results at the edge of the admissible set, and models of unusual kinds. The models are in `edges/`."""

import json

import pytest
from cases import FILES, TESTS, Case, check_equilibrium, run, value
from oracle import Scope, System, close, eigenvalues

pytestmark = pytest.mark.fast


def text_of(name):
    return (TESTS / "edges" / f"{name}.toml").read_text(encoding="utf-8")


def shown(name, *arguments):
    """The results, the assumptions and the warnings."""
    status, out, err = run("show", FILES.get(name) or TESTS / "edges" / f"{name}.toml", "--json", *arguments)
    assert status == 0, err
    return json.loads(out)["results"], json.loads(out)["assume"], err


def result(name, request, *arguments):
    return shown(name, request, *arguments)[0][request]


def assert_formula(found, formula, parameters):
    for shift in (2, 3):
        values = Scope({})({name: f"{shift}/({position} + 7)" for position, name in enumerate(parameters)})
        assert close(value(found, values), Scope(values)(formula)), found


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("vaccinated-away", "beta/gamma"),
        ("leaky-closed", "beta*N_0/gamma"),
        ("no-beds", "beta*A/(d*(d + m0))"),
        ("no-capacity", "beta*A/d^2"),
    ],
)
def test_r0_is_that_of_the_model_without_its_controls(name, formula):
    found = result(name, "R0")
    assert found["status"] == "proved"
    assert_formula(found, formula, [*System(text_of(name)).parameters, "N_0"])


@pytest.mark.parametrize("request_name", ["R0", "Rc"])
@pytest.mark.parametrize(("name", "number"), [("no-beds", 2), ("no-capacity", 4), ("power-one", 2)])
def test_numbers_are_computed_at_the_edge(name, number, request_name):
    results, _, err = shown(name, request_name)
    assert results[request_name].get("number") == pytest.approx(number)
    assert request_name == "R0" or "changes the linearisation" in err


def test_r0_is_not_proved_where_removing_the_control_breaks_an_assumption():
    found = result("harvested-predator", "R0")
    assert found["status"] != "proved" and found.get("number") != 5
    assert result("harvested-predator", "Rc")["number"] == 5


def test_no_hospital_beds():
    results = shown("sir-hospital-beds", "R0", "dfe.eigenvalues", "--set", "b=0")[0]
    assert results["R0"]["number"] == pytest.approx(11.5 / 11.1)
    assert max(results["dfe.eigenvalues"]["number"]) == pytest.approx([0.4, 0])


@pytest.mark.parametrize(
    ("name", "asked"),
    [("two-groups", "type_number(I)"), ("weak-vaccine", "critical(p)"), ("mild-saturation", "saddle_node")],
)
def test_there_is_no_number_where_the_proviso_fails(name, asked):
    found = result(name, asked)
    assert not Scope(System(text_of(name)).values(), found.get("where"))(found["provided"])
    assert "number" not in found


def test_equilibria_at_equal_strains_are_not_denied():
    values = System(text_of("equal-strains")).values()
    point, exists = (result("equal-strains", name) for name in ("endemic", "endemic.exists"))
    assert point.get("number") != []
    assert point["status"] != "undefined" or not Scope(values, point.get("where"))(point.get("provided", "true"))
    assert exists["status"] != "proved" or Scope(values, exists.get("where"))(exists["value"])


def test_one_branch_has_no_saddle_node():
    assert result("waning-vaccine", "saddle_node")["status"] == "undefined"


@pytest.mark.parametrize(
    ("name", "infected", "formula"),
    [
        ("proportions-seir", "e i", "lambda*eps/((eps + b)*(gamma + alpha + b))"),
        ("wolbachia", "W", "b_w*d_u/(b_u*d_w)"),
        ("wolbachia-leaky", "W", "v*d/dw"),
        ("eco-predator-disease", "Z", None),
        ("rumour-closed", "Y", "k*X_0/d"),
        ("age-two", "I1 I2", None),
        ("immune-chain-boost", "I", "beta/(gamma + mu)"),
        ("mseir-births-sum", "E I", "beta*eps/((eps + mu)*(gamma + mu))"),
        ("factored-sis", "I", "beta*N/gamma"),
        ("codeco", "I B", "a*e*H/(K*r*(mb - nb))"),
        ("ctl-nowak", "y v", "beta*lambda*k/(a*d*u)"),
        ("power-S", "I", "beta*(Lambda/mu)^q/(gamma + mu)"),
        ("allee-si", "I", "beta*K/m"),
        ("div", "I", "b*A/(g*m)"),
        ("const", "I", "70*b*A/(g + 1/70)"),
        ("coinfection-sis", "I1 I2 I12", "max(b1/(g1 + mu), b2/(g2 + mu))"),
        ("fox-rabies", "H Y", "sigma*beta*(a - b)/(gamma*(sigma + a)*(alpha + a))"),
        ("numeric-coeffs", "E I", "0.0005*1000*0.2/(0.22*0.12)"),
        ("slip-rate", "E I", None),
        ("slip-state", "E I", None),
    ],
)
def test_infected_states_are_inferred_and_rc_is_proved(name, infected, formula):
    case = Case(text_of(name), ["ngm.infected", "Rc"])
    assert case["ngm.infected"]["value"] == infected.split()
    for values in case.samples(3):
        number = value(case["Rc"], values)
        assert formula is None or close(number, Scope(values)(formula))
        block = case.system.jacobian(values, case.dfe(values), infected.split())
        assert (number > 1) == (max(z.real for z in eigenvalues(block)) > 0)


def test_an_immune_response_gives_two_proved_branches():
    case = Case(text_of("ctl-nowak"), ["endemic", "endemic.exists"], infected=["y", "v"])
    assert case["endemic"]["status"] == "proved" and len(case["endemic"]["number"]) == 2
    assert len(check_equilibrium(case, "endemic", case.system.values())) == 2


def test_a_symbolic_power_gives_a_numeric_equilibrium():
    found = result("power-S", "endemic")
    assert found["status"] == "numeric"
    assert found["number"] == [pytest.approx({"S": 2.4**2, "I": (2 - 0.02 * 2.4**2) / 0.12})]


def test_the_capacity_is_assumed_to_be_above_the_allee_threshold():
    assert shown("allee-si", "Rc")[1] == ["K > A"]


@pytest.mark.parametrize(
    ("name", "warning"),
    [("slip-rate", "k*E leaves E, but g*E enters I"), ("slip-state", "g*I leaves I, but g*E enters R")],
)
def test_a_mismatched_flow_gets_a_warning(name, warning):
    assert warning in shown(name, "Rc")[2]


@pytest.mark.parametrize("name", ["coinfection-sis", "fox-rabies", "numeric-coeffs"])
def test_a_sound_model_gets_no_warning(name):
    assert shown(name, "Rc")[2] == ""
