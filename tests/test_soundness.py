"""Random models with the features that bring cycles and bistability. Whatever is proved must survive the numerics."""

import random
import re
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pytest
from cases import model_text, show
from oracle import Scope, System
from trajectories import spread_values, trajectory

NAMES = ["dfe", "region", "dfe.globally_stable", "endemic.stable", "endemic.globally_stable"]
FEATURES = ["latent", "waning", "immune chain", "reinfection", "beds", "leaky vaccine", "predator", "logistic", "water"]
FORCES = ["b*I", "b*I/(1 + h*I)", "b*I/N", "b*I*(1 + h*I)", "b*I/(1 + h*I^2)", "b*I/(1 + h*S)"]


def treacherous_model(seed):
    draw, terms = random.Random(seed), defaultdict(list)
    features = {FEATURES[seed % len(FEATURES)], *draw.sample(FEATURES, draw.choice([0, 0, 1]))}
    force = draw.choice(FORCES[:3] * 2 + FORCES) + " + c*W" * ("water" in features)

    def flow(start, end, rate):
        terms[start].append(f"- {rate}*{start}")
        terms[end].append(f"+ {rate}*{start}")

    terms["S"].append("+ r*S*(1 - S/K) + m*S" if "logistic" in features else "+ A")
    flow("S", first := "E" if "latent" in features else "I", "force")
    if first == "E":
        flow("E", "I", "k")
    flow("I", "R", "(g + u/(1 + s*I))" if "beds" in features else "g")
    chain = ["R", "Q", "T", "S"] if "immune chain" in features else ["R", "S"] * ("waning" in features)
    for start, end in pairwise(chain):
        flow(start, end, "w")
    if "reinfection" in features:
        flow("R", first, "e*force")
    if "leaky vaccine" in features:
        flow("S", "V", "v")
        flow("V", "S", "o")
        flow("V", first, "f*force")
    hosts = list(terms)
    for state in hosts:
        terms[state].append(f"- m*{state}" + " - d*I" * (state == "I" and draw.random() < 0.5))
    if "water" in features:
        terms["W"] = ["+ x*I - y*W"]
    if "predator" in features:
        terms["S"].append("- p*S*P/(1 + j*S)")
        terms["P"] = ["+ q*p*S*P/(1 + j*S) - z*P"]
    equations = ";".join(f"{x}' = {' '.join(parts).removeprefix('+ ')}" for x, parts in terms.items())
    infected = [x for x in ("E", "I", "W") if x in terms]
    return model_text(equations, f'infected = {infected}\n[where]\nN = "{" + ".join(hosts)}"\nforce = "{force}"')


def truth(result, values, point=()):
    """None unless the result is a proved condition that these values can decide."""
    if result["status"] != "proved" or "root" in result:
        return None
    scope = Scope(values | dict(point), result.get("where"))
    return scope(result["value"]) if scope(result.get("provided", "true")) else None


def distance(system, point, other):
    size = max(float(other[x]) for x in system.live)
    return max(abs(point[x] - float(other[x])) for x in system.live) / size


def compared(seed):
    """How many times each proved result met the numerics."""
    text, draw, counts = treacherous_model(seed), random.Random(seed), Counter()
    system, shown = System(text), show(text, *NAMES)
    results, infected = shown["results"], system.file["infected"]
    for trial in range(8):
        values = spread_values(shown, draw, 1 + trial % 3)
        points, place = system.search(values, infected, starts=16), f"at {values}\n{text}"
        said = {name: truth(results[name], values) for name in NAMES[2:] if points or name.startswith("dfe")}
        growths = [system.growth(values, point) for point in points]
        if said.get("endemic.stable"):
            assert max(growths) < 0, place
        if said["dfe.globally_stable"]:
            assert not points, place
        if said.get("endemic.globally_stable"):
            assert len(points) == 1, place
            assert growths[0] < 0, place
        counts.update(name for name in said if said[name])
        limit = points[0] if said.get("endemic.globally_stable") else None
        limit = (
            Scope(values, results["dfe"].get("where"))(results["dfe"]["value"])
            if said["dfe.globally_stable"]
            else limit
        )
        if trial % 3 == 0 and (limit or results["region"]["status"] == "proved"):
            start = {state: 10 ** draw.uniform(-2, 2) for state in system.rates}
            with np.errstate(all="ignore"):
                end = trajectory(system, values, start, 1e6 if limit else 150)[-1]
            assert not limit or distance(system, end, limit) < 1e-2, place
            if results["region"]["status"] == "proved":
                slack = re.sub(r"<=", "<= 1.05*", results["region"]["value"]).replace(">=", ">= 0.95*")
                bounds = [bound for bound in slack.split(" and ") if " = " not in bound]
                assert all(Scope(values | end, results["region"].get("where"))(bounds)), place
                counts["region"] += 1
    return counts


@pytest.mark.parametrize("first", [0, 18])
def test_no_proved_result_is_contradicted(first):
    counts = sum(map(compared, range(first, first + 18)), Counter())
    assert sorted(counts) == sorted(NAMES[1:])
