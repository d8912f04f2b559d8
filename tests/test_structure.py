"""What is inferred from the equations: bounds, closed populations, slips; and new variables and budgets."""

import oracle
import pytest
from cases import Case, about, check_equilibrium, load, model_text, show, source, value, without
from oracle import Scope, System, close, mp

from symbolic_epi import analyze

pytestmark = pytest.mark.fast

SIR = "S' = Lambda - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I; R' = gamma*I - mu*R"
VARYING = "S' = b*N - beta*S*I/N - mu*S; I' = beta*S*I/N - (gamma + mu + d)*I; R' = gamma*I - mu*R"
TOTAL = '[where]\nN = "S + I + R"\n'
RESCALINGS = {
    "yellow fever": source("yellow-fever"),
    "serotypes": source("dengue-two-serotypes-counts"),
    "by parameters": model_text(SIR, '[rescale]\ns = "S*mu/Lambda"\ni = "I*mu/Lambda"\nr = "R*mu/Lambda"'),
    "one state": model_text(SIR, '[rescale]\nx = "beta*I/mu"'),
    "a total": model_text(SIR, '[rescale]\nT = "S + I + R"'),
    "proportions": model_text(VARYING, TOTAL + '[rescale]\ns = "S/N"\ni = "I/N"\nr = "R/N"'),
    "proportions that need N": model_text(SIR, TOTAL + '[rescale]\ns = "S/N"\ni = "I/N"\nr = "R/N"'),
    "some proportions": model_text(VARYING, TOTAL + '[rescale]\ns = "S/N"\ni = "I/N"'),
}


@pytest.mark.parametrize("name", RESCALINGS)
def test_the_rescaled_system_follows_by_the_chain_rule(name):
    system, result = System(RESCALINGS[name]), show(RESCALINGS[name], "rescaled")["results"]["rescaled"]
    assert result["status"] == "proved", result
    new, old = system.file["rescale"], list(system.rates)
    assert new.keys() <= result["value"].keys()
    # A total that has become a state keeps its old definition beside it.
    definitions = [text for key, text in result.get("where", {}).items() if key not in result["value"]]
    used = {symbol for text in [*result["value"].values(), *definitions] for symbol in oracle.names_in(text)}
    assert not used & set(old) - set(result["value"]), f"replaced states are still in use: {result}"
    definitions = [new.get(x, x) for x in result["value"]]
    for values in oracle.samples([*system.parameters, *old], [], 0, 3):
        here = system.at(values)
        expected = system.derivatives(definitions, {}, values, old) * mp.matrix(here(list(system.rates.values())))
        known = {p: values[p] for p in system.parameters} | dict(zip(result["value"], here(definitions), strict=True))
        assert close(list(value(result, known).values()), list(expected))


def test_proportions_of_a_varying_population_need_no_total():
    assert list(show(RESCALINGS["proportions"], "rescaled")["results"]["rescaled"]["value"]) == ["s", "i", "r"]


@pytest.mark.parametrize(
    ("text", "bound"),
    [
        (without(source("relapse-dormant-class"), "assume"), "p < 1"),
        (without(source("tuberculosis-two-strain"), "assume"), "p + q < 1"),
        (without(source("dengue-aquatic-stage"), "assume"), "eta_A*mu_b > (eta_A + mu_A)*(mu_m + c)"),
        (model_text("S' = (1 - p)*b - beta*S*I - mu*S; I' = beta*S*I - g*I; V' = p*b - mu*V"), "p < 1"),
        (model_text("S' = b*S*(1 - S/K) - mu*S - beta*S*I; I' = beta*S*I - g*I"), "b > mu"),
        (model_text("S' = b - (1 - u)*beta*S*I - mu*S; I' = (1 - u)*beta*S*I - g*I"), "u < 1"),
        (model_text(SIR), "true"),
    ],
    ids=["split", "three-way split", "vectors persist", "newborns", "logistic", "control", "none"],
)
def test_the_inferred_bounds_are_just_those_that_the_model_needs(text, bound):
    document = show(text, "R0")
    assert document["results"]["R0"]["status"] == "proved"
    for values in oracle.samples(document["parameters"], [], 0, 200):
        assert all(Scope(values)(document["assume"])) == Scope(values)(bound), document["assume"]


def test_a_closed_population_brings_in_its_size():
    text = model_text(
        "S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I",
        "[values]\nbeta = 0.001\ngamma = 0.25\n[initial]\nS = 1000\nI = 0\nR = 0",
    )
    case = Case(text, ["R0", "endemic"], ["I"])
    assert sorted(case.document["parameters"]) == ["S_0", "beta", "gamma"]
    for values in case.samples(2):
        assert close(value(case["R0"], values), Scope(values)("beta*S_0/gamma"))
    assert (case["R0"]["number"], case["endemic"]["status"]) == (4, "undefined")
    assert show(text, "R0", "--set", "S_0=500")["results"]["R0"]["number"] == 2


def test_the_size_fixes_the_total_at_the_endemic_state_too():
    text = model_text("S' = w*R - beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I - w*R")
    case = Case(text, about("endemic"), ["I"], total=["S", "I", "R"])
    assert case["endemic.stable"]["status"] == "proved"
    for values in case.samples(8):
        points = check_equilibrium(case, "endemic", values, numbers=True)
        expected = Scope(values)("w*(S_0 - gamma/beta)/(gamma + w)")
        assert close([point["I"] for point in points], [expected] * (expected > 0))


def test_counters_do_not_stand_in_the_way_of_an_equilibrium():
    case = Case(model_text(SIR + "; C' = beta*S*I; D' = mu*(S + I + R)"), about("endemic"), ["I"])
    assert list(case["endemic"]["value"]) == ["S", "I", "R"]
    for values in case.samples(3):
        above = values | {"beta": Scope(values)("2*mu*(gamma + mu)/Lambda")}
        assert len(check_equilibrium(case, "endemic", above)) == 1


def test_exponential_incidence():
    text = model_text("S' = b - beta*exp(-m*I)*S*I - mu*S; I' = beta*exp(-m*I)*S*I - g*I")
    case = Case(text, ["R0", *about("dfe"), *about("endemic")], ["I"])
    for values in case.samples(6):
        assert close(value(case["R0"], values), Scope(values)("beta*b/(mu*g)"))
        check_equilibrium(case, "dfe", values, ["I"])
        assert len(check_equilibrium(case, "endemic", values, numbers=True)) == Scope(values)("beta*b > mu*g")


def test_three_groups_give_the_largest_root_of_a_polynomial():
    forces = {i: " + ".join(f"b_{i}{j}*I_{j}" for j in "123") for i in "123"}
    new = {f"I_{i}": f"({force})*(1 - I_{i})" for i, force in forces.items()}
    case = Case(
        model_text(";".join(f"{x}' = {gain} - g*{x}" for x, gain in new.items())), ["R0", *about("dfe")], [*new], new
    )
    for values in case.samples(3):
        assert close(value(case["R0"], values), case.radius(values))
        for factor in (0.99, 1.01):
            check_equilibrium(case, "dfe", values | {"g": values["g"] * case.radius(values) * factor}, [*new])


def test_a_split_that_breaks_the_conditions_proves_nothing():
    text = model_text(SIR, '[new_infections]\nI = "-(gamma + mu)*I"')
    assert analyze(load(text))["R0"].status != "proved"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (source("dengue-sir"), ["S_v", "I_v", "N_v", "N_h"]),
        (source("dengue-two-serotypes"), ["y_S", "negative"]),
        (source("prevaccinated-slir-misprinted"), ["S_T", "negative"]),
        (model_text(SIR.replace("R' = gamma", "R' = gama")), ["gama", "gamma"]),
        (model_text(SIR.replace("I' = beta", "I' = beta_1")), ["beta_1", "beta", "S", "I"]),
    ],
    ids=["two divisors", "no factor", "wrong state", "misspelt", "two rates"],
)
def test_slips_get_a_warning_that_names_them(text, words):
    warnings = analyze(load(text)).warnings
    assert any(set(words) <= set(oracle.names_in(warning)) for warning in warnings), warnings


@pytest.mark.parametrize(
    "name", ["dengue-isolation", "yellow-fever", "sidarthe", "cholera-hartley-2006", "malaria-chitnis-2008"]
)
def test_sound_models_get_no_warning(name):
    assert analyze(load(source(name))).warnings == []


@pytest.mark.parametrize("budget", [1e-9, 1e-5, 1e-4, 1e-3, 1e-2])
@pytest.mark.parametrize("name", ["dengue-isolation", "sir-hospital-beds", "tuberculosis-two-strain", "seir-closed"])
def test_a_small_budget_loses_results_but_never_changes_them(name, budget):
    names = ["R0", "Rc", "ngm.K", *about("dfe", "routh", "eigenvalues"), "endemic", "bifurcation", "final_size"]
    results = show(source(name), *names, "--budget", budget)["results"]
    case = Case(source(name), [])
    assert list(results) == names
    for result in results.values():
        assert result["status"] == "proved" or result["status"] == "numeric" or result["reason"]
    if budget == 1e-9:
        assert {result["status"] for result in results.values()} <= {"undecided", "numeric"}
        assert "budget" in results["R0"]["reason"]
    values = case.system.values()
    if "number" in results["Rc"]:
        assert close(results["Rc"]["number"], case.radius(values), 1e-14)
    if results["Rc"]["status"] == "proved":
        assert close(value(results["Rc"], values), case.radius(values))
    if "number" in results["endemic"] or results["endemic"]["status"] == "undefined":
        assert len(results["endemic"].get("number", [])) == len(case.search(values))
