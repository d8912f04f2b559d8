"""Small models for the tests of claims, and ways to ask `check --json` about them."""

import json
import re
from fractions import Fraction

from cases import as_file, model_text, run, source
from oracle import mp

SIR = model_text(
    "S' = mu - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I; R' = gamma*I - mu*R",
    'infected = ["I"]\n[new_infections]\nI = "beta*S*I"\n[values]\nbeta = 3\ngamma = 1\nmu = 0.5',
)
CLOSED = model_text(
    "S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I", "[values]\nbeta = 3\ngamma = 1\n[initial]\nS = 1"
)
SEIR = model_text(
    "S' = A - beta*S*I - (mu + nu)*S; E' = beta*S*I - (k + mu)*E; I' = k*E - (gamma + mu)*I; D' = mu*I",
    'infected = ["E", "I"]\ncontrols = ["nu"]\nassume = ["k > mu"]\n[new_infections]\nE = "beta*S*I"',
)
VECTOR = model_text(
    "x' = m*a*b*y*(1 - x) - r*x; y' = a*c*x*(1 - y) - g*y",
    'infected = ["x", "y"]\n[new_infections]\nx = "m*a*b*y*(1 - x)"\ny = "a*c*x*(1 - y)"',
)
STRAINS = model_text(
    "S' = mu - b1*S*I - b2*S*J - mu*S; I' = b1*S*I - (mu + g1)*I; J' = b2*S*J - (mu + g2)*J",
    'infected = ["I", "J"]\n[new_infections]\nI = "b1*S*I"\nJ = "b2*S*J"',
)
VIRUS = model_text(
    "x' = lambda - d*x - beta*x*v; y' = beta*x*v - a*y - p*y*z; v' = k*y - u*v; z' = c*y*z - b*z",
    'infected = ["y", "v"]',
)


def with_claims(text, *claims):
    """Each claim is a statement, or the keys of its table."""
    tables = ({"that": claim} if isinstance(claim, str) else claim for claim in claims)
    return text + "".join(
        "\n[[claims]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items()) for table in tables
    )


def bare(name):
    return re.split(r"(?m)^\[\[claims\]\]", source(name))[0]


def command(text, *arguments):
    with as_file(text) as path:
        return run("check", path, *arguments)


def check(text, *claims):
    _, out, err = command(with_claims(text, *claims), "--json")
    assert out, err
    return json.loads(out)["claims"]


def verdict(text, claim):
    return check(text, claim)[-1]["verdict"]


def point(finding):
    exact = {name: Fraction(value) for name, value in finding["counterexample"].items()}
    return {name: mp.mpf(x.numerator) / x.denominator for name, x in exact.items()}
