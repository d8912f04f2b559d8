"""Random claims about random models, with each verdict set against numerics that share no code with the product.

A claim that holds must be true at random values, a counterexample must be one, and no verdict may change when the
equations and the claims are shuffled and the states renamed. For a longer run than the tests make, give a first seed
and a count. It prints each fault, and then a tally of the verdicts.

    python tests/hunting.py 100 50
"""

import random
import re
import sys
from collections import Counter
from functools import cache
from itertools import product

import oracle
from cases import show
from claims import check, point
from oracle import Scope, System, mp
from random_models import random_model

_MARGIN = mp.mpf("1e-7")  # closer than this, the oracle's floats do not tell two numbers apart
_RELATIONS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "=": (0,)}


def open_model(seed):
    """One with births. Some get a saturating treatment, which can make the bifurcation backward."""
    made = next(m for n in range(100) if not (m := random_model(100 * seed + n)).total and len(m.infected) <= 3)
    if random.Random(seed).random() < 0.4:
        state = made.strains[0][0]
        made.text = re.sub(rf"(?m)^({state}' = .*)$", rf"\1 - u*{state}/(1 + v*{state})", made.text)
    return made


class World:
    """The model at one set of values."""

    def __init__(self, made, system, values):
        self.made, self.system, self.values = made, system, values
        self.free = self._free_point(values)

    def _free_point(self, values):
        return dict.fromkeys(self.system.rates, mp.zero) | Scope(values)(self.made.susceptible)

    def radius(self, states, values):
        F, V = self.system.splitting(values, self._free_point(values), states, self.made.new)
        return oracle.spectral_radius(F * V**-1)

    @cache  # noqa: B019
    def number(self, name):
        values = self.values | ({"nu": mp.zero} if name.startswith("R0") else {})
        strain = next((strain for strain in self.made.strains if name[3:-1] in strain), self.made.infected)
        return self.radius(strain, values)

    @cache  # noqa: B019
    def branches(self, place):
        if place == "dfe":
            return [self.free]
        kept = next((strain for strain in self.made.strains if place[5:-1] in strain), self.made.infected)
        absent = [state for state in self.made.infected if state not in kept]
        found = self.system.search(self.values, self.made.infected, absent, starts=120)
        # On a threshold, Newton's method creeps towards the disease-free point and takes that for convergence.
        return [point for point in found if max(point[state] for state in kept) > 1e-9 or not self._is_critical(kept)]

    def _is_critical(self, states):
        return abs(self.radius(states, self.values) - 1) < 1e-20

    def is_true_at_second_sight(self, claim):
        """The search misses equilibria at extreme values. So it is also shown the product's, which it checks."""
        settings = [word for name, x in self.values.items() for word in ("--set", f"{name}={mp.nstr(x, 80)}")]
        for place, result in show(self.made.text, *places(self.made)[1:], *settings)["results"].items():
            points = [{state: mp.mpf(x) for state, x in point.items()} for point in result.get("number", ())]
            self.branches(place).extend(x for x in points if self.system.is_at_rest(self.values, x, digits=12))
        return self.is_true(claim)

    def is_backward(self):
        """By the sign of v . f''(w, w), for the null vectors of the Jacobian, from difference quotients."""
        live, jacobian = self.system.live, self.system.jacobian(self.values, self.free)
        roots, left, right = mp.eig(jacobian, left=True)
        at = min(range(len(roots)), key=lambda i: abs(roots[i]))
        unit = live.index(self.made.infected[0])
        v, w = left[at, :] / left[at, unit], right[:, at] / right[unit, at]

        def rates(step):
            moved = {state: self.free[state] + step * mp.re(w[i]) for i, state in enumerate(live)}
            return mp.matrix(self.system.at(self.values, moved)([self.system.rates[state] for state in live]))

        step = mp.mpf("1e-15")
        return mp.re((v * (rates(step) + rates(-step) - 2 * rates(0)))[0]) > 0

    def value(self, formula, branch=None):
        found = {}

        def named(match):
            found[name := f"number{len(found)}"] = self.number(match[0])
            return name

        formula = re.sub(r"\bR[0c](\(\w+\))?", named, formula)
        stars = {f"{state}_star": x for state, x in (branch or {}).items()}
        return Scope(self.values | found | stars)(formula)

    def truth(self, test, picked, is_assumed, claim):
        """True, False, or None where it is too close to call. What is claimed of nothing is true, as documented."""
        if test.startswith("bifurcation"):
            if abs(self.number("Rc") - 1) > 1e-30:  # beside a side of the threshold, it rests on what is moved
                return None if re.search(r"\.|R[0c]", claim) else not is_assumed
            return self.is_backward() == test.endswith("backward")
        place, _, word = test.rpartition(".")
        if word in ("exists", "stable", "unstable", "globally_stable"):
            if picked[place] is None or word == "exists":
                return picked[place] is not None or not (is_assumed or word == "exists")
            roots = oracle.eigenvalues(self.system.jacobian(self.values, picked[place]))
            growth = max(map(mp.re, roots)) / max(map(abs, roots))
            if word == "globally_stable":
                has_rival = place == "dfe" and any(map(self.branches, places(self.made)[1:]))
                return False if growth > 1e-10 or has_rival else None
            return None if abs(growth) < 1e-10 else (growth > 0) == (word == "unstable")
        left, relation, right = re.split(r" (<=|>=|<|>|=) ", test)
        if "_star" in test and picked["endemic"] is None:
            return not is_assumed
        a, b = (self.value(side, picked.get("endemic")) for side in (left, right))
        gap = abs(a - b) / (abs(a) + abs(b) + oracle.NOISE)
        if gap < (_MARGIN if "_star" in test else 1e-40):
            return relation == "=" or None if "_star" in test else 0 in _RELATIONS[relation]
        return mp.sign(a - b) in _RELATIONS[relation]

    def _condition(self, text, *context):
        cases = [[self.truth(test, *context) for test in case.split(" and ")] for case in text.split(" or ")]
        answers = [False if False in case else None if None in case else True for case in cases]
        return True if True in answers else None if None in answers else False

    def is_true(self, claim):
        """None if it is too close to call."""
        then, link, given = [*re.split(r" (if|iff) ", claim), "if", "1 > 0"][:3]
        used = [x for x in places(self.made) if x in claim or (x == "endemic" and "_star" in claim)]
        answers = set()
        for choice in product(*(self.branches(place) or [None] for place in used)):
            picked = dict(zip(used, choice, strict=True))
            for assumed, wanted in [(given, then), (then, given)][: 1 + (link == "iff")]:
                premise, conclusion = (
                    self._condition(assumed, picked, True, claim),
                    self._condition(wanted, picked, False, claim),
                )
                answers.add(True if premise is False or conclusion else premise and conclusion)
        return False if False in answers else None if None in answers else True


def places(made):
    return ["dfe", *(["endemic"] if len(made.strains) == 1 else [f"only({strain[0]})" for strain in made.strains])]


def _written_out(result):
    formulas = result["value"] if isinstance(result["value"], dict) else {"": result["value"]}
    for name, meaning in reversed(result.get("where", {}).items()):
        formulas = {key: re.sub(rf"\b{name}\b", f"({meaning})", x) for key, x in formulas.items()}
    return formulas


def _mutated(draw, formula, parameters):
    slips = [(r"(?<= )\+", "-"), (r"\*", "/"), (r"\bmu\b", "(2*mu)"), (r"\b[a-z]\w*\b(?!\()", draw.choice(parameters))]
    found = [(match, new) for pattern, new in slips for match in re.finditer(pattern, formula)]
    match, new = draw.choice(found) if found else (re.search("$", formula), " + 1")
    return formula[: match.start()] + new + formula[match.end() :]


def random_claims(made, system, draw, count):
    """Conditions put together at random, and the product's own formulas with and without a slip."""
    infected = places(made)[1:]
    numbers = ["R0", "Rc", *(f"Rc({strain[0]})" for strain in made.strains if len(made.strains) > 1)]

    def bound():
        number, relation = draw.choice(numbers), draw.choice(["<", ">", ">", "<=", ">="])
        other = draw.choice(["1", "1", "1", "1", "1/2", "2", draw.choice(numbers)])
        if draw.random() < 0.15:
            number, other = draw.sample(system.parameters, 2)
        return f"{number} {relation} {other}"

    def test():
        place = draw.choice(infected)
        named = [f"{place}.exists", f"{place}.exists", f"{place}.stable", f"{place}.unstable"]
        named += ["dfe.stable", "dfe.unstable", "dfe.globally_stable", bound()]
        named += [f"bifurcation = {draw.choice(['forward', 'backward'])}"] * (place == "endemic")
        return draw.choice(named)

    def joined(part):
        return draw.choice([" and ", " and ", " or "]).join(part() for _ in range(draw.choice([1, 1, 2])))

    claims = []
    for _ in range(count):
        link = draw.choice(["if", "if", "iff", ""])
        given = joined(bound if draw.random() < 0.75 else test)
        claims.append(f"{joined(test)} {link} {given}" if link else joined(test))
    results = show(made.text, "Rc", *["endemic"] * (len(made.strains) == 1))["results"]
    for name, result in results.items():
        if result["status"] == "proved" and "root" not in result:
            state, formula = draw.choice(list(_written_out(result).items()))
            left = f"{state}_star" if state else name
            if len(formula) < 400:
                claims += [f"{left} = {formula}", f"{left} = {_mutated(draw, formula, system.parameters)}"]
            if state:
                claims.append(f"{left} {draw.choice('<>')} Lambda/mu if endemic.exists")
    return list(dict.fromkeys(claims))


def _on_the_threshold(made, system, values):
    """With the rates of transmission scaled until Rc is 1."""

    def scaled(factor):
        return values | {name: x * factor for name, x in values.items() if name.startswith("beta")}

    def excess(exponent):
        return mp.log(World(made, system, scaled(mp.exp(exponent))).number("Rc"))

    return scaled(mp.exp(mp.findroot(excess, (0, 1), tol=1e-90, verify=False)))


def _rewritten(made, claims, draw):
    """The equations and the claims in another order, with new names for the states."""
    states = list(System(made.text).rates)
    names = dict(zip(states, draw.sample([f"Z{n}" for n in range(20)], len(states)), strict=True))

    def renamed(text):
        return re.sub(r"\b[A-Z](?=_star\b|\b)", lambda match: names.get(match[0], match[0]), text)

    head, equations, rest = renamed(made.text).split('"""')
    lines = equations.strip().splitlines()
    text = '"""'.join([head, "\n" + "\n".join(draw.sample(lines, len(lines))) + "\n", rest])
    return text, {claim: renamed(claim) for claim in draw.sample(claims, len(claims))}


def faults(seed, count=12, tally=None):
    made, draw = open_model(seed), random.Random(seed)
    system = System(made.text)
    claims = random_claims(made, system, draw, count)
    found = dict(zip(claims, check(made.text, *claims), strict=True))
    every = oracle.samples(system.parameters, (), seed, 8)
    every += [_on_the_threshold(made, system, values) for values in every[:2] if len(made.strains) == 1]
    worlds = [World(made, system, values) for values in every]
    for claim, finding in found.items():
        if tally is not None:
            tally[finding["verdict"]] += 1
        if finding["verdict"] == "malformed":
            yield f"{claim}: {finding['reason']}"
        elif finding["verdict"] == "holds":
            doubtful = [world for world in worlds if world.is_true(claim) is False]
            if false := [world for world in doubtful if world.is_true_at_second_sight(claim) is False]:
                yield f"{claim}: holds, but is false at {oracle.shown(false[0].values)}"
        elif finding["verdict"] == "fails":
            there = World(made, system, point(finding)) if finding["counterexample"] else None
            if there and there.is_true(claim) and there.is_true_at_second_sight(claim):
                yield f"{claim}: is true at its counterexample {finding['counterexample']}"
    text, others = _rewritten(made, claims, draw)
    for claim, finding in zip(others, check(text, *others.values()), strict=True):
        if finding["verdict"] != found[claim]["verdict"]:
            yield f"{claim}: {found[claim]['verdict']}, but {finding['verdict']} after shuffling"


if __name__ == "__main__":
    first, verdicts = int(sys.argv[1]), Counter()
    for seed in range(first, first + int(sys.argv[2])):
        for fault in faults(seed, 24, verdicts):
            print(f"seed {seed}: {fault}", flush=True)
    print(dict(verdicts))
