"""Bifurcations, critical values, type and invasion numbers and final sizes, each from its definition."""

import oracle
import pytest
from cases import Case, about, check_equilibrium, covers, model_text, show, source, value
from oracle import Scope, close, mp, shown

REINFECTION = model_text(
    "S' = Lambda - beta*S*I - mu*S; E' = beta*S*I - p*beta*E*I - (k + mu)*E; I' = p*beta*E*I + k*E - (d + mu)*I",
    'infected = ["E", "I"]\n[new_infections]\nE = "beta*S*I"',
)
TREATMENT = model_text(
    "S' = Lambda - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I - r*I/(1 + h*I)",
    'infected = ["I"]\n[new_infections]\nI = "beta*S*I"',
)
CLOSED_SIRS = model_text(
    "S' = w*R - beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I - w*R",
    'infected = ["I"]\n[new_infections]\nI = "beta*S*I"',
)
OWN = {"reinfection": REINFECTION, "treatment": TREATMENT}


def case_of(name, *names):
    return Case(OWN.get(name) or source(name), names)


def at_threshold(case, values, rate):
    """With the rate at which Rc is 1. In these models det(V - F) is linear in it."""
    low, high = (mp.det(V - F) for F, V in (case.splitting(values | {rate: mp.mpf(x)}) for x in (0, 1)))
    return values | {rate: low / (low - high)}


def branch_is_backward(case, values, rate):
    """Follow the branch a little way from the threshold: fix one infected state, and solve for the rate too."""
    system, fixed = case.system, case.infected[0]
    unknowns, rates = [rate, *(x for x in system.live if x != fixed)], [system.rates[x] for x in system.live]
    point = case.dfe(values) | dict.fromkeys(case.infected, mp.mpf("1e-12")) | {rate: values[rate]}
    for _ in range(6):
        step = mp.lu_solve(system.derivatives(rates, values, point, unknowns), system.at(values, point)(rates))
        point |= {x: point[x] - change for x, change in zip(unknowns, step, strict=True)}
    assert system.is_at_rest(values | {rate: point[rate]}, point)
    assert all(point[x] > 0 for x in case.infected)
    return case.radius(values | {rate: point[rate]}) < 1


@pytest.mark.parametrize(
    ("name", "rate", "directions"),
    [
        ("reinfection", "beta", 2),
        ("treatment", "beta", 2),
        ("sir-hospital-beds", "beta", 2),
        ("sirs-vaccination-backward-bifurcation", "beta", 2),
        ("vector-host-latency-slides", "beta_H", 1),
        ("dengue-isolation", "alpha", 1),
        ("ross-macdonald", "m", 1),
        ("seir-saturated-incidence", "beta", 1),
        ("hiv-perelson-1993", "N", 1),
        ("relapse-dormant-class", "beta", 1),
        ("malaria-chitnis-2008", "beta_hv", 1),
    ],
)
def test_the_bifurcation_has_the_direction_of_the_traced_branch(name, rate, directions):
    case, seen = case_of(name, "bifurcation"), set()
    assert case["bifurcation"]["status"] == "proved"
    near = case.samples(2, near=True) if "values" in case.system.file else []
    for sample in [*case.samples(20 if directions == 2 else 2), *near]:
        values = at_threshold(case, sample, rate)
        if all(Scope(values)(case.document["assume"])):
            said = value(case["bifurcation"], values | {"forward": False, "backward": True})
            assert said == branch_is_backward(case, values, rate), shown(values)
            seen.add(said)
    assert len(seen) >= directions


@pytest.mark.parametrize(
    ("name", "low", "high", "changes"),
    [
        ("sir-hospital-beds", "11.3", "11.5", {}),
        ("sirs-vaccination-backward-bifurcation", "0.2", "0.4", {}),
        ("treatment", "0.2", "0.59", {"Lambda": 10, "mu": 1, "gamma": 1, "r": 4, "h": 5}),
    ],
)
def test_two_equilibria_appear_where_the_number_passes_the_saddle_node(name, low, high, changes):
    case = case_of(name, "saddle_node")
    values = case.system.values(**changes)

    def excess(beta):
        return case.radius(values | {"beta": beta}) - value(case["saddle_node"], values | {"beta": beta})

    beta = mp.findroot(excess, (mp.mpf(low), mp.mpf(high)), solver="anderson", tol=1e-40)
    assert covers(case["saddle_node"], values | {"beta": beta})
    counts = [len(case.search(values | {"beta": beta * factor}, starts=150)) for factor in (0.9999, 1.0001)]
    assert counts == [0, 2]


def test_the_saddle_node_has_a_number_where_the_reproduction_number_is_1():
    results = [
        show(source("sir-hospital-beds"), "saddle_node", "--set", f"beta={beta}")["results"]["saddle_node"]
        for beta in ("11.55", "11.55000001")
    ]
    assert results[0].get("number") == pytest.approx(results[1]["number"]), results[0]["value"]


def test_a_unique_equilibrium_has_no_saddle_node():
    assert case_of("ross-macdonald", "saddle_node")["saddle_node"]["status"] == "undefined"


@pytest.mark.parametrize(
    ("name", "parameter"),
    [
        ("dengue-isolation", "e"),
        ("dengue-isolation", "rho"),
        ("covid-vaccination-counters", "psi_V"),
        ("sars-quarantine-isolation", "gamma_2"),
        ("sirs-vaccination-backward-bifurcation", "phi"),
        ("sir-logistic-constant-vaccination", "p"),
        ("zika-bonyah-2017", "beta_V"),
        ("two-patch-sis-media", "a_1"),
        ("two-strain-immune-escape-johnston-2025", "gamma"),
        ("two-strain-immune-escape-johnston-2025", "lambda"),
    ],
)
def test_the_critical_value_brings_the_number_to_1(name, parameter):
    case = case_of(name, key := f"critical({parameter})")
    assert case[key]["status"] == "proved", case[key]
    usable = [values for values in case.samples(150) if covers(case[key], values)]
    assert usable
    for values in usable[:5]:
        critical = value(case[key], values)
        assert critical > 0
        assert close(case.radius(values | {parameter: critical}), 1), shown(values)


@pytest.mark.parametrize(
    ("name", "state", "birth"),
    [
        ("ross-macdonald", "x", "x"),
        ("zika-bonyah-2017", "I_H", "E_H"),
        ("zika-bonyah-2017", "I_V", "E_V"),
        ("two-hosts-one-vector", "I_1", "I_1"),
        ("two-hosts-one-vector", "I_v", "E_v"),
    ],
)
def test_type_numbers_follow_roberts_and_heesterbeek(name, state, birth):
    case = case_of(name, key := f"type_number({state})")
    own = case.infected.index(birth)
    for values in case.samples(10):
        F, V = case.splitting(values)
        K = F * V**-1
        others = K.copy()
        others[own, :] = 0 * K[own, :]
        assert covers(case[key], values) == (oracle.spectral_radius(others) < 1)
        assert close(value(case[key], values), (K * (mp.eye(K.rows) - others) ** -1)[own, own])


@pytest.mark.parametrize(
    ("name", "invader", "resident", "absent"),
    [
        ("two-strain-immune-escape-johnston-2025", "I_2", "I_1", ["I_2"]),
        ("two-strain-immune-escape-johnston-2025", "I_1", "I_2", ["I_1"]),
        ("tuberculosis-two-strain", "I_1", "I_2", ["L_1", "I_1"]),
        ("hiv-recombinant-revilla-2003", "w", "y", ["z", "w"]),
        ("dengue-two-serotypes", "x_I2", "x_I1", ["x_I2", "x_I12", "y_I2"]),
    ],
)
def test_an_invasion_number_is_the_radius_at_the_residents_equilibrium(name, invader, resident, absent):
    case, checked = case_of(name, key := f"invasion({invader})", kind := f"only({resident})"), 0
    for values in case.samples(25):
        for point, _ in case.branches(kind, values, [*absent, "x_I21"]):
            assert case.system.is_at_rest(values, point)
            F, V = case.system.splitting(values, point, absent, case.new)
            assert close(value(case[key], values), oracle.spectral_radius(F * V**-1))
            checked += 1
    assert checked


def test_a_lone_strain_has_nothing_to_invade():
    assert case_of("ross-macdonald", "invasion(x)")["invasion(x)"]["status"] == "undefined"


@pytest.mark.parametrize(
    ("name", "until"),
    [("seir-closed", 1500), ("sidarthe", 900), ("ebola-hospital-funeral", 150), ("sars-quarantine-isolation", 1500)],
)
def test_the_final_size_is_where_a_simulated_epidemic_ends(name, until):
    case = case_of(name, "final_size")
    values = case.system.values()
    start = case.dfe(values)
    end = case.system.integrate(values, start | {case.infected[0]: start["S"] * 1e-9}, until, 1500)
    assert case["final_size"]["number"]["S"] == pytest.approx(end["S"], rel=1e-4)
    sides = case["final_size"]["value"].split(" = ")
    assert close(*Scope(values | {"S": mp.mpf(end["S"])}, case["final_size"].get("where"))(sides), 1e-4)


def test_below_the_threshold_nobody_is_infected_in_the_end():
    result = show(source("seir-closed"), "final_size", "--set", "beta=0.2")["results"]["final_size"]
    assert result["number"] == {"S": 10000}


@pytest.mark.parametrize("text", [TREATMENT, CLOSED_SIRS], ids=["births", "waning"])
def test_no_final_size_is_claimed_when_susceptibles_return(text):
    assert show(text, "final_size")["results"]["final_size"]["status"] in ("undecided", "undefined")


@pytest.mark.parametrize(
    "equations",
    [
        "S' = r*S*(1 - S/K) - beta*S*I; E' = beta*S*I - k*E; I' = k*E - g*I",
        "S' = r*S*(1 - S/K) - beta*S*I/(1 + a*S); I' = beta*S*I/(1 + a*S) - g*I",
        "S' = b - beta*S*I*(1 + v*I) - mu*S; I' = beta*S*I*(1 + v*I) - g*I",
        "S' = r*S*(S - A)*(K - S) - beta*S*I; I' = beta*S*I - g*I",
    ],
    ids=["latency", "saturation", "double exposure", "Allee effect"],
)
def test_conditions_hold_on_both_sides_where_an_endemic_state_can_be_unstable(equations):
    case = Case(model_text(equations), about("endemic"), ["E", "I"] if "E'" in equations else ["I"])
    assert case["endemic.stable"]["status"] == "proved"
    points = [(values, point) for values in case.samples(30) for point in check_equilibrium(case, "endemic", values)]
    assert {case.system.growth(values, point) < 0 for values, point in points} == {True, False}
