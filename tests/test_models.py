"""The 37 published models, against their reference formulas and independent numerics."""

import re
from functools import cache

import oracle
import pytest
from cases import (
    FILES,
    Case,
    about,
    check_equilibrium,
    check_linearisation,
    check_reproduction_numbers,
    covers,
    show,
    source,
    value,
    without,
)
from oracle import System, close, mp

# Endemic equilibria at the file's values, where there is not exactly one.
NEVER_ENDEMIC = [
    "covid-vaccination-counters",
    "ebola-hospital-funeral",
    "prevaccinated-slir-misprinted",
    "sars-quarantine-isolation",
    "seir-closed",
    "sidarthe",
    "west-nile-wonham",
]
ENDEMIC_COUNT = dict.fromkeys(NEVER_ENDEMIC, 0) | {
    "dengue-two-serotypes-counts": 0,
    "hiv-zika-coinfection-romero-2025": 0,
    "sir-hospital-beds": 2,
    "sirs-vaccination-backward-bifurcation": 2,
}
# For each strain's own equilibrium, the states that are absent.
SEROTYPES = {"x_I1": ["x_I2", "x_I12", "x_I21", "y_I2"], "x_I2": ["x_I1", "x_I12", "x_I21", "y_I1"]}
STRAINS = {
    "dengue-two-serotypes": SEROTYPES,
    "giardia-waters-2016": {"I_H": ["I_A", "W"]},
    "hiv-recombinant-revilla-2003": {"y": ["z", "w"]},
    "hiv-zika-coinfection-romero-2025": {"I_h": ["I_z", "I_hz", "I_m"], "I_z": ["I_h", "I_hz", "A"]},
    "tuberculosis-two-strain": {"I_2": ["L_1", "I_1"]},
    "two-strain-immune-escape-johnston-2025": {"I_1": ["I_2"], "I_2": ["I_1"]},
}
TOTALS = {"two-strain-immune-escape-johnston-2025": ["S", "I_1", "I_2", "R"]}
# The stability of these models' endemic states takes too long to derive here.
COSTLY = [
    "malaria-chitnis-2008",
    "dengue-two-serotypes",
    "dengue-two-serotypes-counts",
    "hiv-zika-coinfection-romero-2025",
]
# These files count progression as a new infection, or do not count infected newborns as one.
OTHER_SPLIT = ["tb-treatment-failure-square-root", "sli-vertical-transmission"]
WITH_DFE = [name for name in FILES if name != "dengue-seir"]
TABLES = ["jacobian", "charpoly(zeta_0)", "hurwitz", "routh"]
_FORMULA = re.compile(r"((?:R[0c]|dfe|endemic|only|rescaled|ngm\.[FV])\S*) ([=~]) (.*)", re.DOTALL)


@cache
def claims(name):
    """The claims that give a formula or a number for one result."""
    found = [(_FORMULA.fullmatch(claim["that"]), claim) for claim in System(source(name)).file.get("claims", ())]
    return [(*m.groups(), claim) for m, claim in found if m and not re.search("eigenvalues|charpoly", m[1])]


@cache
def case(name):
    names = ["R0", "Rc", "ngm.F", "ngm.V", "ngm.V_inverse", "ngm.K", *about("dfe", *TABLES)]
    small = len(System(source(name)).live) <= 5
    names += about("endemic")[:2] if name in COSTLY else about("endemic", *TABLES[: 4 if small else 2])
    names += [part for state in STRAINS.get(name, ()) for part in about(f"only({state})", "jacobian")]
    return Case(source(name), [*names, *(claim[0] for claim in claims(name))], total=TOTALS.get(name, ()))


def test_every_model_is_here():
    assert len(FILES) == 37


@pytest.mark.parametrize("name", [name for name in FILES if claims(name)])
def test_reference_formulas(name):
    """True formulas agree everywhere, and each known erratum disagrees somewhere."""
    model = case(name)
    new_states = dict.fromkeys(model.system.file.get("rescale", ()), mp.mpf("0.7"))
    for result_name, relation, formula, claim in claims(name):
        result, verdicts = model[result_name], []
        assert result["status"] == "proved", result_name
        if name == "vector-host-latency-slides" and claim.get("expect") == "fails":
            continue  # it uses a name that the model lacks
        if relation == "~":
            got = value(result, model.system.values(claim.get("scenario")))
            verdicts.append(close(got, mp.mpf(formula), 1e-6, 10.0 ** -len(formula.partition(".")[2])))
        for values in [*model.samples(4), model.system.values()] if relation == "=" else ():
            values = values | new_states
            expected = model.system.at(values)(formula)
            if claim.get("expect") == "same-threshold":
                expected = mp.sqrt(expected)
            if "root" in result:  # a formula holds if it is one of the branches
                roots = mp.polyroots(
                    oracle.Scope(values, result.get("where"))(result["root"]["coefficients"]), 500, extraprec=400
                )
                options = [oracle.Scope(values | {result["root"]["name"]: r}, result.get("where")) for r in roots]
                found = [scope(result["value"]) for scope in options]
            else:
                found = [value(result, values)]
            verdicts.append(any(close(list(x.values()) if isinstance(x, dict) else x, expected) for x in found))
        assert all(verdicts) == (claim.get("expect") != "fails"), claim["that"]


@pytest.mark.parametrize("name", WITH_DFE)
def test_next_generation_matrices(name):
    model = case(name)
    for values in model.samples(3):
        F, V = model.splitting(values)
        for part, expected in {"F": F, "V": V, "V_inverse": V**-1, "K": F * V**-1}.items():
            assert close(value(model[f"ngm.{part}"], values), expected), part
        check_reproduction_numbers(model, values)
    assert close(model["Rc"]["number"], model.radius(model.system.values()), 1e-15)


@pytest.mark.parametrize("name", WITH_DFE)
def test_structure_is_inferred_from_the_equations_alone(name):
    model = case(name)
    bare = without(source(name), "infected", "new_infections")
    assert not {"infected", "new_infections"} & System(bare).file.keys()
    found = show(bare, "ngm.infected", "Rc")["results"]
    assert sorted(found["ngm.infected"]["value"]) == sorted(model.infected)
    for values in model.samples(6):
        got, expected = value(found["Rc"], values), value(model["Rc"], values)
        if name in OTHER_SPLIT:
            assert (got > 1) == (expected > 1)
        else:
            assert close(got, expected)


@pytest.mark.parametrize("name", WITH_DFE)
def test_disease_free_state_and_its_stability(name):
    model = case(name)
    assert [model[part]["status"] for part in about("dfe", *TABLES[:3])] == ["proved"] * 7
    for values in [*model.samples(6), *model.samples(2, near=True)]:
        assert len(check_equilibrium(model, "dfe", values, model.infected)) == 1
    check_linearisation(model, "dfe", model.samples(1)[0], model.infected)


@pytest.mark.parametrize("name", FILES)
def test_endemic_equilibria_are_counted(name):
    model = case(name)
    points = model["endemic"].get("number", [] if name in NEVER_ENDEMIC else None)
    assert points is not None, model["endemic"]
    assert model["endemic"]["status"] in ("proved", "undefined") or name == "hiv-zika-coinfection-romero-2025"
    assert len(points) == ENDEMIC_COUNT.get(name, 1)
    for point in points:
        assert model.system.is_at_rest(model.system.values(), {x: mp.mpf(size) for x, size in point.items()}, 13)
        assert all(point[x] > 0 for x in model.infected)
    if name == "prevaccinated-slir-misprinted":  # it has a line of them if S_T ends exactly at its threshold
        assert model["endemic.exists"].get("value") != "false"
    elif name in NEVER_ENDEMIC:
        assert (model["endemic"]["status"], model["endemic.exists"]["value"]) == ("undefined", "false")


@pytest.mark.parametrize("name", FILES)
def test_endemic_formulas_and_conditions(name):
    model = case(name)
    for position, values in enumerate([*model.samples(5), *model.samples(2, near=True)]):
        check_equilibrium(model, "endemic", values, numbers=position == 0 and name not in COSTLY)
    check_equilibrium(model, "endemic", model.system.values())


@pytest.mark.parametrize("name", [name for name in FILES if name not in ENDEMIC_COUNT and name not in COSTLY])
def test_linearisation_at_the_endemic_state(name):
    model = case(name)
    if model["endemic"]["status"] == "proved":
        options = [*model.samples(40), *model.samples(5, near=True)]
        values = next(v for v in options if covers(model["endemic"], v) and model.branches("endemic", v))
        assert model["endemic.jacobian"]["status"] == "proved"
        check_linearisation(model, "endemic", values)
    else:
        assert model["endemic"]["status"] == "numeric"


@pytest.mark.parametrize(("name", "state"), [(name, state) for name in STRAINS for state in STRAINS[name]])
def test_single_strain_equilibria(name, state):
    model, kind, absent = case(name), f"only({state})", STRAINS[name][state]
    assert model[kind]["status"] == "proved"
    seen = [values for values in model.samples(10) if check_equilibrium(model, kind, values, absent)]
    seen += [values for values in [model.system.values()] if check_equilibrium(model, kind, values, absent)]
    check_linearisation(model, kind, seen[0], absent)


def test_the_search_itself_finds_both_branches():
    """So that its finding nothing new elsewhere means something."""
    for name in ("sir-hospital-beds", "sirs-vaccination-backward-bifurcation"):
        assert len(case(name).search(case(name).system.values())) == 2


def test_infection_from_outside_leaves_no_disease_free_state():
    model = case("dengue-seir")
    for name in ("dfe", "R0", "Rc"):
        assert model[name]["status"] == "undefined"
        assert {"p", "S_h"} <= set(oracle.names_in(model[name]["reason"]))
