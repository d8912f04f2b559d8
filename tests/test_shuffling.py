"""A result does not depend on the order of the equations or of their terms, nor on any name."""

import pytest
from cases import FILES, TESTS, load, model_text
from random_models import random_model
from shuffling import differences, outcomes, shuffled

from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.study import Study

REINFECTION = (
    "S' = L + b*(S + I + R) - m*S - beta*I*S; I' = -m*I + beta*I*S - g*I + s*beta*I*R; R' = -m*R + g*I - s*beta*I*R"
)
TWO_GROUPS = (
    "S' = L - (a*I + b*J)*S - (m + v)*S; I' = (a*I + b*J)*S - g*I; T' = M + v*S - (c*I + d*J)*T - m*T;"
    "J' = (c*I + d*J)*T - h*J"
)


def model_named(name):
    text = (FILES.get(name) or TESTS / "edges" / f"{name}.toml").read_text(encoding="utf-8") if "'" not in name else ""
    return load(text or model_text(name))._data


@pytest.mark.parametrize(
    ("name", "result"),
    [
        (REINFECTION, "dfe.globally_stable"),
        (TWO_GROUPS, "bifurcation"),
        ("fox-rabies", "endemic.exists"),
        ("coinfection-sis", "invasion({I1})"),
        ("numeric-coeffs", "endemic.globally_stable"),
        ("two-hosts-one-vector", "endemic.globally_stable"),
        ("hiv-perelson-1993", "region"),
    ],
)
def test_a_search_with_many_ways_to_go_succeeds_in_every_arrangement(name, result):
    model = model_named(name)
    first = outcomes(model, [result])
    assert first[result][0] == "proved" and (result != "bifurcation" or "forward" in first[result])
    for seed in (2, 3):
        other, renaming = shuffled(model, seed)
        assert outcomes(other, [result], renaming) == first


def test_strains_that_ignore_each_other_invade_at_their_own_reproduction_numbers():
    found = outcomes(model_named("coinfection-sis"), ["invasion({I1})", "invasion({I2})"])
    assert [float(found[f"invasion({{{x}}})"][-1]) for x in ("I1", "I2")] == pytest.approx([0.5 / 0.22, 0.6 / 0.32])


@pytest.mark.parametrize("seed", [0, 3, 5, 13, 15])
def test_every_result_of_a_random_model_is_the_same_when_it_is_shuffled(seed):
    assert not list(differences(load(random_model(seed).text)._data, [1, 2]))


@pytest.mark.parametrize("name", ["dengue-aquatic-stage", "sidarthe", "zika-bonyah-2017", "age-two"])
def test_the_order_of_the_states_comes_from_the_structure(name):
    model = model_named(name)
    order = in_order(Study(model), model.states)
    assert order[0] == model.states[0]  # the susceptible hosts
    for seed in range(1, 5):
        other, renaming = shuffled(model, seed)
        assert in_order(Study(other), other.states) == [renaming[state] for state in order]
