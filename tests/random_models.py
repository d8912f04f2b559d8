"""Random compartmental models, each with the structure that it was built from."""

import random
import re
from collections import defaultdict
from dataclasses import dataclass

from cases import model_text

_LETTERS = "ABCDEGHIJLMPQRSTUWXYZ"


@dataclass
class RandomModel:
    text: str  # the equations alone
    features: set[str]
    infected: list[str]
    new: dict[str, str]
    strains: list[list[str]]
    total: list[str]  # the states of a closed population
    susceptible: dict[str, str]  # the disease-free state of an open one


def random_model(seed):
    draw = random.Random(seed)
    chances = {"stages": 0.5, "branches": 0.3, "waning": 0.4, "vaccination": 0.3, "relapse": 0.25, "closed": 0.25}
    features = {name for name, chance in chances.items() if draw.random() < chance}
    features |= {("mass action", "standard", "saturating")[seed % 3], draw.choice(["", "", "vectors", "strains"])}
    features.discard("")
    if features & {"vectors", "strains"}:  # which are large enough already
        features -= {"branches", "relapse", draw.choice(["stages", "vaccination"])}
    terms, new, strains = defaultdict(list), defaultdict(list), []

    def flow(start, end, rate, infects=False):
        terms[start].append(f"- {rate}*{start}")
        terms[end].append(f"+ {rate}*{start}")
        if infects:
            new[end].append(f"{rate}*{start}")

    def force(rate, state):
        divisor = "/total" if "standard" in features else f"/(1 + h*{state})" if "saturating" in features else ""
        return f"{rate}*{state}{divisor}"

    susceptible = {"sus": "Lambda/mu"}
    if "vaccination" in features:
        flow("sus", "vac", "nu")
        flow("vac", "sus", "omega")
        susceptible = {"sus": "Lambda*(mu + omega)/(mu*(mu + omega + nu))", "vac": "Lambda*nu/(mu*(mu + omega + nu))"}
    for n in range(1, 3 if "strains" in features else 2):
        length = (draw.choice([2, 3]) if not features & {"strains", "vectors"} else 2) if "stages" in features else 1
        chain = [f"stage{n}{i}" for i in range(length)]
        for i in range(1, length):
            flow(chain[i - 1], chain[i], f"k_{n}{i}")
        flow(chain[-1], "rec", f"gamma_{n}")
        members, rates = list(chain), [force(f"beta_{n}", chain[-1])]
        if "branches" in features:
            flow(chain[0], "side", "q")
            flow("side", "rec", "gamma_q")
            members.append("side")
            rates += [] if "saturating" in features else [force("beta_q", "side")]
        if "relapse" in features:
            flow(chain[-1], "dormant", "c")
            flow("dormant", chain[-1], "r")
            members.append("dormant")
        if "vectors" in features:
            rates = [force("beta_v", "carrier"), *rates * (draw.random() < 0.3)]
            flow("vector", "carrier", f"a*{chain[-1]}" + "/total" * ("standard" in features), infects=True)
            terms["vector"] += ["+ Pi", "- m*vector"]
            terms["carrier"].append("- m*carrier")
            susceptible["vector"] = "Pi/m"
            members.append("carrier")
        for rate in rates:
            flow("sus", chain[0], rate, infects=True)
            if "vaccination" in features and seed % 2:
                flow("vac", chain[0], f"sigma*{rate}", infects=True)
        strains.append(members)
    if "waning" in features:
        flow("rec", "sus", "w")
    hosts = [state for state in terms if state not in ("vector", "carrier")]
    if "closed" not in features:
        terms["sus"].append("+ Lambda")
        for state in hosts:
            terms[state].append(f"- mu*{state}")
        if draw.random() < 0.4:
            terms[strains[0][0]].append(f"- d*{strains[0][0]}")

    names = dict(zip(terms, draw.sample(_LETTERS, len(terms)), strict=True)) | {"total": "N"}

    def renamed(text):
        return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)

    equations = [f"{x}' = {' '.join(draw.sample(parts, len(parts))).removeprefix('+ ')}" for x, parts in terms.items()]
    draw.shuffle(equations)
    rest = 'controls = ["nu"]\n' * ("vaccination" in features)
    rest += f'[where]\nN = "{renamed(" + ".join(hosts))}"' * ("standard" in features)
    strains = [[names[x] for x in members] for members in strains]
    return RandomModel(
        text=model_text(renamed(";".join(equations)), rest),
        features=features,
        infected=[x for members in strains for x in members],
        new={names[x]: renamed(" + ".join(parts)) for x, parts in new.items()},
        strains=strains,
        total=[names[x] for x in hosts] if "closed" in features else [],
        susceptible={} if "closed" in features else {names[x]: size for x, size in susceptible.items()},
    )
