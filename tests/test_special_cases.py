"""Models with no answer for general parameters, at values that meet a relation; and bounds that divisors need."""

import pytest
from cases import model_text, run, show
from oracle import Scope, System, close

pytestmark = pytest.mark.fast

BIRTHS = "S' = nu*(S + I + R) - c*S*I - m*S; I' = c*S*I - (r + m)*I; R' = r*I - m*R"
STANDARD = "S' = -beta*S*I/(S + I + R) - d*S; I' = beta*S*I/(S + I + R) - (g + d)*I; R' = g*I - d*R"
SIS = "S' = L - beta*S*I + g*I - d*S; I' = beta*S*I - (g + d)*I"
VECTORS = (
    "S' = b*(S + I) - beta*S*Y - m*S + g*I; I' = beta*S*Y - (g + m)*I;X' = f*(X + Y) - a*X*I - w*X; Y' = a*X*I - w*Y"
)
SPILLOVER = "S' = L - beta*S*I - e*S - d*S; I' = beta*S*I + e*S - (g + d)*I"


def model(equations, values="", initial="", rest=""):
    tables = "\n".join(["[values]", *values.split(), "[initial]", *initial.split()])
    return model_text(equations, f"{rest}\n{tables}")


def results(text, *arguments):
    return show(text, *arguments)["results"]


@pytest.mark.parametrize(
    ("text", "relation", "number"),
    [
        (model(BIRTHS, "nu=0.02 m=0.02 c=0.9 r=0.3", "S=0.99 I=0.01 R=0"), "nu = m", 0.9 / 0.32),
        (model(BIRTHS, 'nu=0.02 m="nu" c=0.9 r=0.3', "S=1.99 I=0.01 R=0"), "nu = m", 1.8 / 0.32),
        (model(STANDARD, "beta=0.3 g=0.1 d=0", "S=999 I=1 R=0"), "d = 0", 3),
        (model(SIS, "L=0 d=0 beta=0.5 g=0.1", "S=1.9 I=0.1"), "L = 0 and d = 0", 10),
        (model(SPILLOVER, "L=1 d=0.1 e=0 beta=0.5 g=0.1"), "e = 0", 25),
        (model(VECTORS, "b=0.1 m=0.1 f=1 w=1 a=2 beta=0.5 g=0.1", "S=0.9 I=0.1 X=4 Y=0"), "b = m", 20**0.5),
        (model(SIS, "L=1 d=0.1 N=10 beta=1 g=0.4", rest='[disease_free]\nS = "N"'), "N = L/d", 20),
    ],
)
def test_r0_is_that_of_the_case_that_the_values_meet(text, relation, number):
    found = results(text, "R0")["R0"]
    assert found["number"] == pytest.approx(number)
    assert relation in found["reason"].rpartition("Where")[2] and "as at the model's values" in found["reason"]


def test_the_equilibria_of_a_special_case_are_at_rest_and_keep_the_total():
    text = model(BIRTHS, "nu=0.02 m=0.02 c=0.9 r=0.3", "S=0.99 I=0.01 R=0")
    found, system = results(text, "dfe", "endemic", "endemic.eigenvalues"), System(text)
    for name in ("dfe", "endemic"):
        (point,) = found[name]["number"]
        rates = Scope(system.values() | point)([rate.partition("=")[2].strip() for rate in BIRTHS.split(";")])
        assert found[name]["status"] == "numeric" and sum(point.values()) == pytest.approx(1)
        assert max(map(abs, rates)) < 1e-14
    assert max(real for real, _ in found["endemic.eigenvalues"]["number"]) == 0


def test_values_that_miss_the_relation_get_its_formula_and_no_number():
    found = results(model(BIRTHS, "nu=0.03 m=0.02 c=0.9 r=0.3", "S=0.99 I=0.01 R=0"), "R0")["R0"]
    assert found["status"] == "undecided" and "number" not in found
    assert "Where nu = m, the result is c*S_0/(r + m)" in found["reason"]


def test_a_setting_can_make_the_case():
    text = model(STANDARD, "beta=0.3 g=0.1 d=0.01", "S=999 I=1 R=0")
    assert results(text, "R0")["R0"]["status"] == "undecided"
    assert results(text, "R0", "--set", "d=0")["R0"]["number"] == pytest.approx(3)


def test_an_equilibrium_that_only_a_zero_allows_is_not_denied():
    text = model("S' = -beta*S*I + g*I - d*S; I' = beta*S*I - (g + d)*I", "d=0 beta=0.5 g=0.1", "S=0.9 I=0.1")
    found = results(text, "endemic", "endemic.exists")
    assert found["endemic"]["number"] == [pytest.approx({"S": 0.2, "I": 0.8})]
    assert found["endemic.exists"]["value"] == "false" and "Where d = 0" in found["endemic.exists"]["reason"]


def test_a_parameter_that_the_relation_ties_is_not_varied_alone():
    text = model(BIRTHS, "nu=0.02 m=0.02 c=0.9 r=0.3", "S=0.99 I=0.01 R=0")
    found = results(text, "elasticity(R0, r)", "elasticity(R0, m)")
    assert found["elasticity(R0, r)"]["number"] == pytest.approx(-0.3 / 0.32)
    assert "number" not in found["elasticity(R0, m)"]


def test_r0_gets_no_number_from_a_relation_that_holds_a_control():
    text = model(BIRTHS.replace("m*", "(m + u)*").replace("r + m", "r + m + u"), "nu=0.03 m=0.02 u=0.01 c=0.9 r=0.3",
                 "S=1 I=0 R=0", 'controls = ["u"]')  # fmt: skip
    found = results(text, "R0", "Rc")
    assert found["Rc"]["number"] == pytest.approx(0.9 / 0.33) and "number" not in found["R0"]


@pytest.mark.parametrize("growth", ["-d*S", "r*S", "(b - d)*S"])
def test_an_empty_population_gives_no_r0_unless_the_model_names_it(growth):
    equations = f"S' = {growth} - beta*S*I; I' = beta*S*I - g*I"
    assert results(model_text(equations), "R0")["R0"]["status"] == "undecided"
    assert results(model_text(equations, '[disease_free]\nS = "0"'), "R0")["R0"]["value"] == "0"


def test_cells_that_multiply_only_during_infection_rest_at_0():
    equations = "x' = r*v*x - d*x - beta*v*x; y' = beta*v*x - a*y; v' = k*y - u*v"
    assert results(model_text(equations, 'infected = ["y", "v"]'), "dfe")["dfe"]["value"]["x"] == "0"


def test_susceptibles_that_are_a_remainder_are_not_an_empty_population():
    equations = "I' = beta*(1 - I - R)*I + s*R*I - (g + m)*I; R' = g*I - s*R*I - m*R"
    assert results(model(equations, "beta=1 s=1 g=0.3 m=0.2"), "R0")["R0"]["number"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("loss", "rest", "bound"),
    [
        ("g/(1 - p)", "", "p < 1"),
        ("g/(k*(1 - p))", "", "p < 1"),
        ("g/q", '[where]\nq = "1 - p"', "p < 1"),
        ("g/(k - p)", "", "k > p"),
    ],
)
def test_a_divisor_brings_its_bound(loss, rest, bound):
    document = show(model_text(f"S' = L - beta*S*I - m*S; I' = beta*S*I - {loss}*I - m*I", rest), "R0")
    found, values = document["results"]["R0"], Scope({})({"L": "1", "beta": "1/2", "g": "1/5", "m": "1/10"})
    values |= Scope({})({"p": "3/10", "k": "1"})
    assert document["assume"] == [bound]
    assert close(Scope(values, found["where"])(found["value"]), Scope({})("350/27"))


def test_a_report_of_a_special_case_has_its_number_and_is_verified(tmp_path):
    (path := tmp_path / "closed.toml").write_text(model(STANDARD, "beta=0.3 g=0.1 d=0", "S=999 I=1 R=0"))
    assert run("report", path, "-o", tmp_path, "--format", "md", "--sections", "summary,dfe")[0] == 0
    assert "d = 0" in (tmp_path / "closed" / "report.md").read_text(encoding="utf-8")
    assert run("verify", tmp_path / "closed" / "certificates.json")[0] == 0
