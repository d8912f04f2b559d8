"""Numbers at given values: a published table of eigenvalues, thirty digits, zeros and scenarios."""

import re

import oracle
import pytest
from cases import load, model_text, source
from oracle import Scope, System, close, mp

from symbolic_epi import Model, analyze

SIR = model_text(
    "S' = mu - beta*S*I - (mu + nu)*S; I' = beta*S*I - (gamma + mu)*I; R' = gamma*I + nu*S - mu*R",
    'controls = ["nu"]\n[values]\nbeta = 3\ngamma = "1/7"\nmu = "1/(70*365)"\nnu = 0.0001\n'
    "[scenarios.lockdown]\nbeta = 0.1",
)


def unmatched(entries, numbers, agree):
    """The entries that are left when each number has been paired with one."""
    left = list(entries)
    for number in numbers:
        if (entry := next((entry for entry in left if agree(entry, number)), None)) is not None:
            left.remove(entry)
    return left


def agrees_as_printed(entry, number):
    """To ten digits of arithmetic, which leaves an error of about 1e-10 whatever the entry's size."""
    return close(mp.mpmathify(entry.replace(" ", "").replace("i", "j")), number, 1e-6, 1e-10)


def test_the_table_of_eigenvalues_has_43_of_44_entries_right():
    model, entries, wrong = Model.load("dengue-two-serotypes"), 0, []
    for claim in System(source("dengue-two-serotypes")).file["claims"]:
        if claim["label"].startswith("table 2"):
            name, listed = re.fullmatch(r"(\S+) ~ \[(.*)\]", claim["that"], re.DOTALL).groups()
            printed = [entry.strip() for entry in listed.split(",")]
            computed = analyze(model, scenario=claim.get("scenario"))[name].number
            assert len(computed) == len(printed)
            entries += len(printed)
            wrong += [(claim["label"], entry) for entry in unmatched(printed, computed, agrees_as_printed)]
    assert entries == 44
    assert wrong == [("table 2, column 1", "-0.1428666977")]


@pytest.mark.parametrize(
    "name",
    [
        "dengue-isolation",
        "dengue-seir",
        "yellow-fever-rescaled",
        "cholera-hartley-2006",
        "hiv-perelson-1993",
        "malaria-chitnis-2008",
        "sir-hospital-beds",
        "two-patch-sis-media",
    ],
)
def test_equilibria_and_eigenvalues_are_right_to_30_digits(name):
    system, analysis = System(source(name)), analyze(load(source(name)))
    values, points, spectra = system.values(), analysis["endemic"].number, analysis["endemic.eigenvalues"]
    assert points
    assert spectra.status == "numeric"
    for point, spectrum in zip(points, spectra.branches or [spectra.number], strict=True):
        exact = {x: mp.mpf(float(size)) for x, size in point.items()}
        for _ in range(3):  # Newton's method doubles the digits
            rates = system.at(values, exact)([system.rates[x] for x in system.live])
            step = mp.lu_solve(system.jacobian(values, exact), rates)
            exact = {x: exact[x] - change for x, change in zip(system.live, step, strict=True)}
        assert close(point, exact, 1e-30)
        expected = oracle.eigenvalues(system.jacobian(values, exact))
        assert not unmatched(expected, spectrum, lambda a, b: close(b, a, 1e-30 * 2))


def test_an_irrational_reproduction_number_is_right_to_30_digits():
    system = System(source("dengue-isolation"))
    expected = Scope(system.values())("sqrt(alpha*beta*b^2*delta*rho/(mu*theta^2*V*N*(gamma + mu + phi + e)))")
    assert close(analyze(Model.load("dengue-isolation"))["Rc"].number, expected, 1e-30)


def test_digits_survive_cancellation_just_above_the_threshold():
    changes = {"beta": "1 + 1/10^40", "gamma": "1/2", "mu": "1/2", "nu": 0}
    (point,) = analyze(load(SIR), values=changes)["endemic"].number
    assert close(point["I"], Scope(Scope({})(changes))("mu*(beta - 1)/beta"), 1e-30, 0)


@pytest.mark.parametrize("beta", ["1", "1 - 1/10^40"])
def test_there_is_no_endemic_point_at_the_threshold_or_just_below(beta):
    assert analyze(load(SIR), values={"beta": beta, "gamma": "1/2", "mu": "1/2", "nu": 0})["endemic"].number == []


def test_too_few_hospital_beds_give_two_equilibria_below_the_threshold():
    system, analysis = System(source("sir-hospital-beds")), analyze(load(source("sir-hospital-beds")))
    expected = sorted(system.search(system.values(), ["I"]), key=lambda point: point["I"])
    assert analysis["R0"].number < 1
    assert len(expected) == 2
    assert close(analysis["endemic"].number, expected, 1e-8)
    assert max(root.real for root in analysis["endemic.eigenvalues"].branches[0]) > 0  # the lower one is a saddle


@pytest.mark.parametrize("zeros", [["e"], ["sigma"], ["phi", "sigma", "f"], ["gamma", "e"]])
def test_values_may_be_zero(zeros):
    system, changes = System(source("dengue-isolation")), dict.fromkeys(zeros, 0)
    analysis, values = analyze(Model.load("dengue-isolation"), values=changes), system.values(**changes)
    expected = Scope(values)("sqrt(alpha*beta*b^2*delta*rho/(mu*theta^2*V*N*(gamma + mu + phi + e)))")
    assert close(analysis["Rc"].number, expected)
    # Without isolation L_H stays empty, and an endemic point has every infected state positive.
    assert close(analysis["endemic"].number, system.search(values, ["I_H", "L_H", "I_V"]), 1e-8)


def test_no_transmission_gives_zero_and_no_endemic_point():
    analysis = analyze(load(SIR), values={"beta": 0})
    assert (analysis["R0"].number, analysis["endemic"].number) == (0, [])


def test_a_value_that_divides_by_zero_leaves_the_formula_without_a_number():
    result = analyze(Model.load("dengue-isolation"), values={"theta": 0})["R0"]
    assert (result.status, result.number) == ("proved", None)


def test_values_override_the_scenario_which_overrides_the_file():
    model, system = load(SIR), System(SIR)
    for scenario, changes in [(None, {}), ("lockdown", {}), ("lockdown", {"nu": "0.5"}), ("lockdown", {"beta": 2})]:
        analysis, here = analyze(model, scenario=scenario, values=changes), Scope(system.values(scenario, **changes))
        assert close(analysis["R0"].number, here("beta/(gamma + mu)"))
        assert close(analysis["Rc"].number, here("beta*mu/((gamma + mu)*(mu + nu))"))
        assert len(analysis["endemic"].number) == here("beta*mu > (gamma + mu)*(mu + nu)")
