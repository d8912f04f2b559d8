"""Seeded random models, given as bare equations with meaningless state names, against independent numerics."""

from functools import cache

import oracle
import pytest
from cases import Case, about, check_equilibrium, check_reproduction_numbers, model_text, value
from oracle import Scope, close, mp
from random_models import random_model

SEEDS = range(30)


@cache
def built(seed):
    made = random_model(seed)
    names = ["ngm.infected", "R0", "Rc", *about("dfe")]
    # Conditions at an endemic state are asked for only where they are quick to find.
    names += about("endemic")[: 4 if len(oracle.System(made.text).live) <= 4 else 2]
    for members in made.strains if len(made.strains) > 1 else ():
        names += [f"Rc({members[0]})", *about(f"only({members[0]})")[:3]]
    return made, Case(made.text, names, made.infected, made.new, made.total)


def test_the_seeds_cover_every_feature():
    assert set().union(*(random_model(seed).features for seed in SEEDS)) == {
        *("stages", "branches", "waning", "vaccination", "relapse", "vectors", "strains", "closed"),
        *("standard", "mass action", "saturating"),
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_reproduction_numbers_and_the_disease_free_state(seed):
    made, case = built(seed)
    assert sorted(case["ngm.infected"]["value"]) == sorted(made.infected), made.text
    assert case["dfe.stable"]["status"] == "proved", made.text
    for values in case.samples(4):
        check_reproduction_numbers(case, values)
        (point,) = check_equilibrium(case, "dfe", values, made.infected)
        if made.susceptible:
            assert close(point, dict.fromkeys(point, 0) | Scope(values)(made.susceptible)), made.text
        for members in made.strains if len(made.strains) > 1 else ():
            F, V = case.system.splitting(values, point, members, made.new)
            assert close(value(case[f"Rc({members[0]})"], values), oracle.spectral_radius(F * V**-1)), made.text


@pytest.mark.parametrize("seed", SEEDS)
def test_equilibria_with_infection(seed):
    made, case = built(seed)
    ordered = sorted(case.samples(12), key=lambda values: -value(case["Rc"], values))
    for position, values in enumerate([*ordered[:3], ordered[-1]]):
        points = check_equilibrium(case, "endemic", values, numbers=position == 0)
        if position == 0 and len(made.strains) == 1 and not made.total and case.radius(values) > 1:
            assert points, made.text
        for members in made.strains if len(made.strains) > 1 else ():
            check_equilibrium(case, f"only({members[0]})", values, [x for x in made.infected if x not in members])


def test_a_strain_with_a_small_constant_factor_is_kept():
    text = model_text(
        "S' = Lambda - b1*S*I - b2*S*J/1000 - mu*S; I' = b1*S*I - (g + mu)*I; J' = b2*S*J/1000 - (g + mu)*J"
    )
    case = Case(text, ["R0"])
    for values in case.samples(3):
        for ratio in (1, 999, 1001, 10**6):
            at = values | {"b2": values["b1"] * mp.mpf(ratio)}
            assert close(value(case["R0"], at), Scope(at)("max(b1, b2/1000)*Lambda/(mu*(g + mu))"))
