"""Positivity and the absorbing region, against hand results and simulation."""

import random

import pytest
from cases import TESTS, model_text, show, source
from claims import CLOSED, VECTOR, VIRUS
from oracle import Scope, System, close, mp
from trajectories import spread_values, trajectory

pytestmark = pytest.mark.fast


def edge(name):
    return (TESTS / "edges" / f"{name}.toml").read_text(encoding="utf-8")


WATER = model_text(
    "S' = Lambda - beta*S*B - mu*S; I' = beta*S*B - (gamma + mu + alpha)*I; R' = gamma*I - mu*R; B' = xi*I - delta*B"
)
DEATHS = model_text("S' = A - beta*S*I - a*S; I' = beta*S*I - b*I")
PREY = model_text("S' = r*S*(1 - S/K) - beta*S*I; I' = beta*S*I - m*I")
STANDARD = model_text("S' = A - beta*S*I/N - mu*S; I' = beta*S*I/N - (mu + alpha)*I", '[where]\nN = "S + I"')
OPEN = {
    "reservoir": WATER,
    "death rates": DEATHS,
    "logistic": PREY,
    "floor": STANDARD,
    "proportions": VECTOR,
    "immune cells": VIRUS,
    "aquatic": source("dengue-aquatic-stage"),
    "cells": source("hiv-perelson-1993"),
    "malaria": source("malaria-chitnis-2008"),
    "weighted": source("dengue-sir"),
    "predator": edge("eco-predator-disease"),
}


def bounds(result):
    return [comparison.split(" <= " if "<=" in comparison else " >= ") for comparison in result["value"].split(" and ")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (WATER, {"S + I + R": "Lambda/mu", "B": "xi*Lambda/(mu*delta)"}),
        (DEATHS, {"S + I": "A/min(a, b)"}),
        (PREY, {"S + I": "K*(r + m)^2/(4*r*m)"}),
        (VECTOR, {"x": "1", "y": "1"}),
        (edge("fox-rabies"), {"X + H + Y": "(a - b)/gamma"}),
    ],
)
def test_the_bounds_are_those_found_by_hand(text, expected):
    shown = show(text, "nonnegative", "region")
    region, values = shown["results"]["region"], spread_values(shown, random.Random(0), 1)
    assert shown["results"]["nonnegative"] == {"status": "proved", "value": "true"}
    assert close(Scope(values, region.get("where"))(dict(bounds(region))), Scope(values)(expected))


@pytest.mark.parametrize("name", OPEN)
def test_solutions_from_far_away_approach_the_region(name):
    system, shown, draw = System(OPEN[name]), show(OPEN[name], "region"), random.Random(name)
    region = shown["results"]["region"]
    for _ in range(2):
        values = spread_values(shown, draw, 0.5)
        start = {state: 10 ** draw.uniform(-2, 2) for state in system.rates}
        scope = Scope(values | trajectory(system, values, start, 80)[-1], region.get("where"))
        for comparison, (total, level) in zip(region["value"].split(" and "), bounds(region), strict=True):
            assert scope(comparison) or close(scope(total), scope(level), 1e-3), (comparison, values, start)


@pytest.mark.parametrize("name", OPEN)
def test_no_solution_crosses_a_bound_outwards(name):
    system, shown, draw = System(OPEN[name]), show(OPEN[name], "region"), random.Random(name)
    region, met = shown["results"]["region"], 0
    comparisons = region["value"].split(" and ")
    for _ in range(150):
        values, which = spread_values(shown, draw, 2), draw.randrange(len(comparisons))
        (total, level), point = bounds(region)[which], {x: mp.mpf(10) ** draw.uniform(-7, 0) for x in system.rates}
        scope = Scope(values | point, region.get("where"))
        point |= {x: point[x] * scope(level) / scope(total) for x in point if x in total.replace("*", " ").split()}
        if all(Scope(values | point, region.get("where"))(comparisons[:which] + comparisons[which + 1 :])):
            rate = Scope(values | system.at(values, point)(system.rates))(total)
            assert rate * (1 if "<=" in comparisons[which] else -1) < 1e-40, (comparisons[which], values, point)
            met += 1
    assert met > 20


def test_a_closed_population_keeps_its_total_with_its_counter():
    assert show(CLOSED, "region")["results"]["region"]["value"] == "S + I + R = S_0"


def test_an_implicit_compartment_narrows_the_domain():
    results = show(source("sirs-vaccination-backward-bifurcation"), "nonnegative", "region")["results"]
    assert results["nonnegative"]["value"] == results["region"]["value"] == "S + I + R <= 1"


def test_an_implicit_compartment_is_found_where_births_are_a_constant():
    model = model_text("S' = m - b*S*I - (m + v)*S + w*(1 - S - I); I' = b*S*I - (g + m)*I")
    results = show(model, "nonnegative", "dfe.globally_stable")["results"]
    assert [results[name]["value"] for name in results] == ["S + I <= 1", "R0 <= 1"]


@pytest.mark.parametrize("name", ["dengue-two-serotypes", "sir-logistic-constant-vaccination"])
def test_a_state_that_goes_negative_is_named_and_no_region_is_given(name):
    results = show(source(name), "nonnegative", "region", "dfe.globally_stable")["results"]
    assert results["nonnegative"]["value"] == "false"
    assert "can become negative" in results["region"]["reason"]
    assert results["dfe.globally_stable"]["status"] == "undecided"


@pytest.mark.parametrize(
    "equations",
    [
        "S' = b*(S + I) - beta*S*I - d*S; I' = beta*S*I - d*I",
        "S' = A - beta*S*I; I' = beta*S*I - g*I",
        "S' = A - beta*S*I - d*S; I' = beta*S*I - d*I; B' = x*I + c*B^2 - e*B",
    ],
)
def test_no_region_is_given_where_solutions_can_grow_without_bound(equations):
    assert show(model_text(equations), "region")["results"]["region"]["status"] == "undecided"


def test_a_root_through_which_a_solution_can_leave_is_not_passed():
    text = model_text("S' = A - b*S*I - S; I' = b*S*I - I; W' = -(W^2)^(1/4)", 'infected = ["I"]')
    assert show(text, "nonnegative")["results"]["nonnegative"]["status"] == "undecided"
