"""Global stability of the disease-free equilibrium, and claims about Lyapunov functions."""

import random
from dataclasses import replace

import pytest
from cases import load, model_text, show
from claims import CLOSED, SIR, STRAINS, VECTOR, VIRUS, bare, check, point, verdict
from oracle import Scope, System, close, mp
from random_models import random_model
from test_well_posedness import PREY, WATER, edge
from trajectories import trajectory, values_where

from symbolic_epi._analysis.absorbing.extinction import extinction
from symbolic_epi._analysis.absorbing.region import absorbing
from symbolic_epi._analysis.absorbing.sharper import free_rest
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.reproduction import controlled
from symbolic_epi._analysis.study import Study
from symbolic_epi._proof import extinction as kernel
from symbolic_epi._proof import region
from symbolic_epi._proof.region import Limit, Product
from symbolic_epi._proof.theorem import Rejected
from symbolic_epi._syntax.parser import parse_comparisons, parse_expression
from symbolic_epi._syntax.tree import ONE, Compare, Condition

SEIR = model_text(
    "S' = Lambda - beta*S*I - mu*S; E' = beta*S*I - (k + mu)*E; I' = k*E - (gamma + mu)*I; R' = gamma*I - mu*R"
)
STABLE = {
    "water": WATER,
    "proportions": VECTOR,
    "strains": STRAINS,
    "immune cells": VIRUS,
    "unbalanced vectors": bare("dengue-sir"),
    "waning": bare("dengue-isolation"),
    "standard incidence": bare("vector-host-latency-slides"),
    "in turn": bare("hiv-recombinant-revilla-2003"),
    "vaccine": edge("waning-vaccine"),
    "two groups": edge("two-groups"),
}
BISTABLE = {
    "vaccine": bare("sirs-vaccination-backward-bifurcation"),
    "beds": bare("sir-hospital-beds"),
    "treatment": edge("mild-saturation"),
    "reinfection": model_text(
        "S' = mu - b*S*I - mu*S; E' = b*S*I - p*E*I - (k + mu)*E; I' = k*E + p*E*I - (r + mu)*I",
        'infected = ["E", "I"]',
    ),
    "logistic host": PREY,
}


def assert_dies_out(text, shown, values, draw):
    system, dfe = System(text), shown["results"]["dfe"]
    rest = Scope(values, dfe.get("where"))(dfe["value"])
    start = {state: float(max(rest.values()) or 1) * 10 ** draw.uniform(-3, 2) for state in system.rates}
    end = trajectory(system, values, start, 1e7)[-1]
    assert all(abs(end[x] - rest[x]) < 1e-4 * (max(rest.values()) or 1) for x in rest), (text, values, start, end)


@pytest.mark.parametrize("name", STABLE)
def test_every_solution_dies_out_up_to_the_threshold(name):
    shown, draw = show(STABLE[name], "dfe", "dfe.globally_stable"), random.Random(name)
    result = shown["results"]["dfe.globally_stable"]
    assert result["value"] in ("R0 <= 1", "Rc <= 1")
    for values in values_where(shown, result, name, 2):
        assert_dies_out(STABLE[name], shown, values, draw)


@pytest.mark.parametrize("seed", range(24))
def test_a_random_model_has_no_endemic_point_under_the_condition(seed):
    model = random_model(seed)
    shown = show(model.text, "dfe", "dfe.globally_stable")
    if (result := shown["results"]["dfe.globally_stable"])["status"] != "proved" or "root" in result:
        assert model.features & {"vaccination", "standard"}, model.text
    elif not model.total:
        (values,) = values_where(shown, result, seed, 1, 1)
        assert_dies_out(model.text, shown, values, random.Random(seed))
        assert System(model.text).search(values, model.infected, starts=10) == []


@pytest.mark.parametrize("name", BISTABLE)
def test_a_second_equilibrium_refutes_the_claim_and_breaks_the_condition(name):
    text, system = BISTABLE[name], System(BISTABLE[name])
    (finding,) = check(text, "dfe.globally_stable if Rc < 1")
    assert finding["verdict"] == "fails"
    values, results = point(finding), show(text, "Rc", "ngm.infected", "dfe.globally_stable")["results"]
    assert Scope(values, results["Rc"].get("where"))(results["Rc"]["value"]) < 1
    empty = dict.fromkeys(system.live, mp.zero)
    assert system.search(values, results["ngm.infected"]["value"], starts=200) or system.is_at_rest(values, empty)
    result = results["dfe.globally_stable"]
    assert result["status"] == "undecided" or not Scope(values, result.get("where"))(result["value"])


@pytest.mark.parametrize("name", ["beds", "treatment"])
def test_a_further_condition_leaves_no_endemic_point(name):
    shown = show(BISTABLE[name], "dfe.globally_stable")
    for values in values_where(shown, shown["results"]["dfe.globally_stable"], name, 15):
        assert System(BISTABLE[name]).search(values, ["I"], starts=20) == []


@pytest.mark.parametrize("text", [CLOSED, edge("allee-si"), edge("leaky-closed"), edge("numeric-coeffs")])
def test_nothing_is_proved_where_solutions_can_rest_elsewhere(text):
    assert show(text, "dfe.globally_stable")["results"]["dfe.globally_stable"]["status"] == "undecided"


@pytest.mark.parametrize("name", STABLE)
def test_the_function_that_is_found_does_not_grow_below_the_resting_values(name):
    system, shown = System(STABLE[name]), show(STABLE[name], "dfe", "dfe.lyapunov")
    (dfe, result), draw = shown["results"].values(), random.Random(name)
    for values in values_where(shown, result, name, 10, 2, "provided"):
        rest = Scope(values, dfe.get("where"))(dfe["value"])
        size = min(filter(None, rest.values()), default=1) / 100
        state = {x: rest[x] * mp.mpf("0.9") or size * draw.random() for x in system.rates}
        if name == "standard incidence":  # the region fixes the number of hosts
            state["S_H"] = rest["S_H"] - state["L_H"] - state["I_H"] - state["R_H"]
        assert Scope(values | system.at(values, state)(system.rates), result.get("where"))(result["value"]) <= 0


@pytest.mark.parametrize(
    ("text", "claim"),
    [
        (bare("dengue-sir"), "dfe.globally_stable if R0 < 1"),
        (edge("two-groups"), "dfe.globally_stable if R0 < 1"),
        (STRAINS, "dfe.globally_stable if R0(I) <= 1 and R0(J) < 1"),
        (SEIR, "dfe.globally_stable iff R0 <= 1"),
        (SEIR, "lyapunov(dfe, k*E + (k + mu)*I) if R0 < 1"),
        (SEIR, "lyapunov(dfe, S - S_dfe - S_dfe*log(S/S_dfe) + E + (k + mu)/k*I) if R0 <= 1"),
        (SEIR, "lyapunov(dfe, (S - S_dfe)^2/(2*S_dfe) + E + (k + mu)/k*I) if R0 <= 1"),
        (VECTOR, "lyapunov(dfe, a*c*x + r*R0*y) if R0 <= 1"),
        (edge("waning-vaccine"), "lyapunov(dfe, I) if Rc <= 1"),
        (SIR, "lyapunov(endemic, S - S_star - S_star*log(S/S_star) + I - I_star - I_star*log(I/I_star))"),
        (SEIR, "lyapunov(endemic, S - S_star*log(S) + E - E_star*log(E) + (k + mu)/k*(I - I_star*log(I))) if R0 > 1"),
        (STRAINS, "lyapunov(only(I), S - S_star*log(S) + I - I_star*log(I) + J) if R0(I) > R0(J)"),
    ],
)
def test_a_true_claim_holds(text, claim):
    assert verdict(text, claim) == "holds"


@pytest.mark.parametrize(
    ("text", "place", "function", "condition"),
    [
        (SEIR, "dfe", "k*E + (k + mu)*I", ""),
        (SEIR, "dfe", "E + I", " if R0 < 1"),
        (SEIR, "dfe", "-R", " if R0 < 1"),
        (SIR, "endemic", "S - S_star*log(S) + 2*(I - I_star*log(I))", ""),
        (STRAINS, "only(I)", "S - S_star*log(S) + I - I_star*log(I) + J", " if R0(I) > 1"),
        (edge("mseir-births-sum"), "dfe", "E", " if R0 < 1"),
    ],
)
def test_a_wrong_function_is_refuted_at_a_point_that_shows_it(text, place, function, condition):
    (finding,) = check(text, f"lyapunov({place}, {function}){condition}")
    assert finding["verdict"] == "fails"
    system, values, shown = System(text), point(finding), show(text, place, "region")["results"]
    rest = Scope(values, shown[place].get("where"))(shown[place]["value"])
    values |= {f"{state}_star": x for state, x in rest.items()}
    here = {state: values[state] for state in system.rates}
    scope = Scope(values, shown["region"].get("where"))
    assert all(scope(c) or close(*scope(c.split(" = "))) for c in shown["region"]["value"].split(" and "))
    slopes = system.derivatives([function], values, here, list(here))
    rate = sum(slopes[i] * x for i, x in enumerate(system.at(values)(list(system.rates.values()))))
    assert rate > 0 or system.at(values)(function) < system.at(values, rest)(function)


@pytest.mark.parametrize(
    "claim",
    ["lyapunov(dfe, mu)", "lyapunov(R0, I)", "lyapunov(dfe[S], I)", "lyapunov(dfe)", "lyapunov(dfe, I) if S < 1",
     "lyapunov(dfe, I) iff R0 < 1", "lyapunov(dfe, I - I_star)"],
)  # fmt: skip
def test_a_claim_that_has_no_meaning_is_malformed(claim):
    assert verdict(SIR, claim) == "malformed"


def test_the_kernel_rejects_wrong_evidence():
    study = Study(load(SEIR)._data)
    field, dynamics, found, number = study.field, setting(study).dynamics, extinction(study), controlled(study)
    below, within = Condition(((Compare(number.symbol, "<", ONE),),)), absorbing(study).domain
    ((room, bound),) = absorbing(study).theorem.value.bounds.items()
    (tighter,), (empty,) = parse_comparisons("S + E + I + R <= Lambda/(2*mu)"), parse_comparisons("E + I <= 0")
    change = region.change_of(dynamics, field["E"] + field["I"])
    assert kernel.globally_stable(found.region, number.radius, below, found.stages).value == below
    for rule, *evidence in [
        (region.absorbing, within, [replace(bound, comparison=tighter)]),
        (region.absorbing, within, [Limit(bound.comparison, (Product(-field["mu"] * room),))]),
        (region.domain, dynamics, [Limit(tighter, (Product(-field["Lambda"]),))], {}),
        # On its own face a room is 0, so a factor with a pole there could hide anything.
        (
            region.domain,
            dynamics,
            [Limit(tighter, (Product(-field["mu"] * room / (x := region.room_of(dynamics, tighter)), (x,)),))],
            {},
        ),
        (region.domain, dynamics, [Limit(replace(empty, relation="="), (Product(-change),))], {}),
        (region.bounded, within),
        (region.goes_negative, dynamics, "S", dict.fromkeys(dynamics.rates, field.zero)),
        (kernel.globally_stable, absorbing(study).theorem, number.radius, below, found.stages),
        (kernel.globally_stable, found.region, number.radius, below, []),
        (
            kernel.globally_stable,
            found.region,
            number.radius,
            Condition((parse_comparisons("beta < 1"),)),
            found.stages,
        ),
        (kernel.lyapunov, found.region, free_rest(study), parse_expression("E + I"), [], [Product(-change)]),
    ]:
        with pytest.raises(Rejected):
            rule(*evidence)
