"""Global stability of equilibria with infection, against difference quotients and simulation."""

import random
import re
from dataclasses import replace
from functools import cache

import oracle
import pytest
from cases import Case, load, model_text, show, source
from claims import check
from oracle import Scope, close, mp, shown

from symbolic_epi import analyze
from symbolic_epi._analysis.derivation.attraction import attraction_section
from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.study import Study
from symbolic_epi._report.files import report_files
from symbolic_epi._report.options import Options
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import walk

HOSTS = '[where]\nN = "S + I + R"'
SIR = model_text("S' = L - b*S*I - m*S; I' = b*S*I - (g + m)*I; R' = g*I - m*R")
SEIR = model_text("S' = L - b*S*I - m*S; E' = b*S*I - (k + m)*E; I' = k*E - (g + m)*I; R' = g*I - m*R")
SIRS = model_text("S' = L - b*S*I - m*S + w*R; I' = b*S*I - (g + m + d)*I; R' = g*I - (m + w)*R")
SHARE = model_text("I' = b*I*(1 - I) - g*I")
LOGISTIC = model_text("S' = r*S*(1 - S/K) - b*S*I; I' = b*S*I - m*I")
STRAINS = model_text(
    "S' = L - a*S*I - b*S*J/(1 + h*J) - m*S; I' = a*S*I - (g + m)*I; F' = b*S*J/(1 + h*J) - (k + m)*F;"
    "J' = k*F - (r + m)*J"
)


def stages(count, amelioration):
    force = " + ".join(f"b{i}*I{i}" for i in range(1, count + 1))
    lines = [f"S' = L - ({force})*S - m*S"]
    for i in range(1, count + 1):
        gains = f"g{i - 1}*I{i - 1}" if i > 1 else f"({force})*S"
        gains += f" + d{i + 1}*I{i + 1}" * (amelioration and i < count)
        lines.append(f"I{i}' = {gains} - (g{i} + m{f' + d{i}' * (amelioration and i > 1)})*I{i}")
    return model_text(";".join(lines))


def groups(count):
    lines = []
    for i in range(count):
        force = " + ".join(f"b{i}{j}*I{j}" for j in range(count))
        lines += [f"S{i}' = L{i} - ({force})*S{i} - m*S{i}", f"I{i}' = ({force})*S{i} - (g{i} + m)*I{i}"]
    return model_text(";".join(lines))


WITH_FUNCTION = {
    "SIR": SIR,
    "SEIR": SEIR,
    "SIRS with deaths": SIRS,
    "SIRS without deaths": SIRS.replace(" + d", ""),
    "amelioration": stages(3, True),
    "a chain": stages(4, False),
    "two groups": groups(2),
    "vaccination": model_text(
        "S' = L - b*S*I - (m + v)*S + w*V; V' = v*S - s*b*V*I - (m + w)*V; E' = b*S*I + s*b*V*I - (k + m)*E;"
        "I' = k*E - (g + m)*I"
    ),
    "fast and slow": model_text(
        "S' = L - b*S*(I + e*A) - m*S; E' = (1 - f)*b*S*(I + e*A) - (k + m)*E;"
        "I' = f*b*S*(I + e*A) + p*k*E - (g + m)*I; A' = (1 - p)*k*E - (h + m)*A"
    ),
    "Beddington": model_text("x' = L - d*x - b*x*v/(1 + m*x + n*v); y' = b*x*v/(1 + m*x + n*v) - a*y; v' = k*y - u*v"),
    "immune response": model_text("x' = L - d*x - b*x*y; y' = b*x*y - a*y - p*y*z; z' = c*y - h*z"),
    "SIS": model_text("S' = L - b*S*I - m*S + g*I; I' = b*S*I - (g + m)*I"),
    "standard SIS": model_text("S' = L - b*S*I/(S + I) - m*S + g*I; I' = b*S*I/(S + I) - (g + m + d)*I"),
    "saturating SIRS": model_text(
        "S' = L - b*S*I/(1 + I/h) - m*S + w*R; I' = b*S*I/(1 + I/h) - (g + m + d)*I; R' = g*I - (m + w)*R"
    ),
    **{
        name: source(name)
        for name in (
            "dengue-seir dengue-sir yellow-fever yellow-fever-rescaled cholera-hartley-2006 cholera-tien-earn-siwr"
            " dengue-esteva-vargas relapse-dormant-class ross-macdonald seir-saturated-incidence two-hosts-one-vector"
        ).split()
    },
}
SETTLING = {
    "SIRS": model_text("S' = L - b*S*I/N - m*S + w*R; I' = b*S*I/N - (g + m)*I; R' = g*I - (m + w)*R", HOSTS),
    "reservoir": model_text(
        "S' = L - b*S*I/N - c*S*W - m*S; I' = b*S*I/N + c*S*W - (g + m)*I; R' = g*I - m*R; W' = x*I - d*W", HOSTS
    ),
    "vectors": source("vector-host-latency-slides"),
}
NEVER = {
    "immune stages": model_text(
        "S' = m - m*S - b*S*I + w*C; I' = b*S*I - (g + m)*I; A' = g*I - (w + m)*A; B' = w*A - (w + m)*B;"
        "C' = w*B - (w + m)*C"
    ),
    "infected predators": model_text(
        "X' = r*X*(1 - X/K) - a*X*(Y + Z)/(h + X); Y' = e*a*X*(Y + Z)/(h + X) - m*Y - b*Y*Z; Z' = b*Y*Z - (m + d)*Z"
    ),
    "logistic with latency": model_text("S' = r*S*(1 - S/K) - b*S*I; E' = b*S*I - k*E; I' = k*E - m*I"),
    "convex incidence": model_text("S' = L - b*S*I*(1 + a*I) - m*S; I' = b*S*I*(1 + a*I) - (g + m)*I"),
    "saturating treatment": model_text("S' = L - m*S - b*S*I; I' = b*S*I - (m + g)*I - r*I/(1 + a*I)"),
    "falling incidence": model_text(
        "S' = L - m*S - b*S*I/(1 + a*I^2); E' = b*S*I/(1 + a*I^2) - k*E; F' = k*E - k*F; I' = k*F - g*I"
    ),
    "a response that may be absent": model_text("x' = L - d*x - b*x*y; y' = b*x*y - a*y - p*y*z; z' = c*y*z - h*z"),
    "a state that can be negative": model_text("S' = L - b*S*I - m*S; I' = b*S*I - g*I; W' = c - I - W"),
    "a state that runs away": model_text("S' = L - b*S*I - m*S; I' = b*S*I - g*I; W' = I + W*(W - c)"),
    "susceptibles that may be absent": LOGISTIC,
    **{
        name: source(name)
        for name in ("sirs-vaccination-backward-bifurcation", "sir-hospital-beds", "hiv-perelson-1993")
    },
}


@cache
def case(model, kind="endemic"):
    return Case(model, [kind, "ngm.infected", f"{kind}.globally_stable", f"{kind}.lyapunov"])


def equilibria(model, count, kind="endemic", absent=()):
    """Values at which the equilibrium exists and the condition holds, with the point and the root that gives it."""
    found, condition = case(model, kind), case(model, kind)[f"{kind}.globally_stable"]
    found.infected = found["ngm.infected"].get("value") or found.system.file["infected"]
    kept = []
    for values in found.samples(80):
        for point, root in found.branches(kind, values, absent) if len(kept) < count else ():
            if Scope(values | root, condition.get("where"))(condition.get("value", "true")):
                kept.append((values | root, point))
    assert kept
    return kept


def near_and_far(point, seed, count=12):
    draw = random.Random(seed)
    for width in [0.01, 0.5, 3] * (count // 3):
        yield {x: (size or 1) * mp.mpf(10) ** draw.uniform(-width, width) for x, size in point.items()}


def slope(system, function, where, values, state):
    """Along solutions, by a central difference."""
    rates, step = system.at(values, state)(system.rates), mp.mpf("1e-36")
    ahead, behind = (
        Scope(values | {x: size + h * rates[x] for x, size in state.items()}, where)(function) for h in (step, -step)
    )
    return (ahead - behind) / (2 * step)


def check_function(model, kind="endemic", absent=()):
    found = case(model, kind)
    result = found[f"{kind}.lyapunov"]
    assert result["status"] == "proved", result
    for values, point in equilibria(model, 2, kind, absent):
        assert close(Scope(values | point, result["where"])(result["value"]), 0)
        for state in near_and_far(point, 0):
            assert Scope(values | state, result["where"])(result["value"]) > 0, shown(values | state)
            assert slope(found.system, result["value"], result["where"], values, state) < 0, shown(values | state)


@pytest.mark.parametrize("name", WITH_FUNCTION)
def test_the_function_is_least_at_the_equilibrium_and_falls_elsewhere(name):
    assert case(WITH_FUNCTION[name])["endemic.globally_stable"]["value"] == "true"
    check_function(WITH_FUNCTION[name])


@pytest.mark.parametrize(("kind", "absent"), [("only(I)", ("F", "J")), ("only(J)", ("I",))])
def test_one_strain_wins_where_the_other_cannot_invade(kind, absent):
    assert case(STRAINS, kind)[f"{kind}.globally_stable"]["value"] not in ("true", "false")
    check_function(STRAINS, kind, absent)
    for values, point in equilibria(STRAINS, 5, kind, absent):
        assert case(STRAINS, kind).system.growth(values, point) < 0


@pytest.mark.parametrize("name", [*WITH_FUNCTION, *SETTLING])
def test_the_printed_derivative_is_the_derivative(name):
    model = WITH_FUNCTION.get(name) or SETTLING[name]
    study = Study(load(model)._data)
    argument = attraction_section(Desk(study, Numbers(study, study.model)), "endemic", ()).argument
    where = {name: text(formula) for name, formula in study.field.definitions.items()}
    ((values, point),) = equilibria(model, 1)
    values |= {f"{x}_star": size for x, size in point.items()}
    for gains, losses in argument.balances:
        assert close(*Scope(values, where)([text(gains), text(losses)]))
    for state in near_and_far(point, 1, 6):
        for total in (total for total in argument.totals if total.decay is not None):
            members = oracle.names_in(text(total.members))
            scale = sum(point[x] for x in members) / sum(state[x] for x in members)
            state |= {x: state[x] * scale for x in members}
        expected = slope(case(model).system, text(argument.function), where, values, state)
        assert close(Scope(values | state, where)(text(argument.derivative)), expected, 1e-20, 1e-30)


@pytest.mark.parametrize("model", [SEIR, SIRS, *SETTLING.values()], ids=["SEIR", "SIRS with deaths", *SETTLING])
def test_a_solution_from_the_far_boundary_arrives(model):
    found = case(model)
    assert found["endemic.globally_stable"]["value"] == "true"
    found.infected = found["ngm.infected"]["value"]
    values = {name: mp.mpf(5 if name in ("b", "beta_H", "beta_V") else 1) for name in found.document["parameters"]}
    ((point, _),) = found.branches("endemic", values)
    end = found.system.integrate(values, {found.infected[0]: 8}, 40, 1200)
    assert all(abs(end[x] / float(point[x]) - 1) < 1e-4 for x in point), end


@pytest.mark.parametrize(
    "model",
    [
        stages(12, False),
        stages(10, True),
        groups(3),
        model_text("S' = -b*S*I/N + w*R; I' = b*S*I/N - g*I; R' = g*I - w*R", HOSTS),
        model_text("S' = m*N - b*S*I/N - m*S; I' = b*S*I/N - (g + m)*I; R' = g*I - m*R", HOSTS),
    ],
    ids=["long chain", "long chain with amelioration", "three groups", "closed SIRS", "births in proportion"],
)
def test_large_and_closed_models_are_proved(model):
    assert show(model, "endemic.globally_stable")["results"]["endemic.globally_stable"].get("value") == "true"


def test_weights_that_are_written_by_recurrence_fit_the_printed_derivative():
    """The coordinates are chosen, and the parameters solved for, as the equilibrium has no short formula."""
    count, draw = 6, random.Random(0)
    model = stages(count, True)
    study, system = Study(load(model)._data), oracle.System(model)
    argument = attraction_section(Desk(study, Numbers(study, study.model)), "endemic", ()).argument
    assert any(name in walk(formula) for name, _ in argument.weights for _, formula in argument.weights)
    values = {name: mp.mpf(draw.uniform(1, 2)) for name in system.parameters}
    point = {"S": mp.one, "I1": mp.one}
    later = [f"I{i}" for i in range(2, count + 1)]
    sizes = mp.findroot(
        lambda *x: system.at(values, point | dict(zip(later, x, strict=True)))([system.rates[y] for y in later]),
        [1] * len(later),
    )
    point |= dict(zip(later, sizes, strict=True))
    values["b1"] -= system.at(values, point)(system.rates["I1"])
    values["L"] -= system.at(values, point)(system.rates["S"])
    values |= {f"{x}_star": size for x, size in point.items()}
    where = {name: text(formula) for name, formula in study.field.definitions.items()}
    for state in near_and_far(point, 0, 3):
        expected = slope(system, text(argument.function), where, values, state)
        assert close(Scope(values | state, where)(text(argument.derivative)), expected, 1e-20, 1e-30)


@pytest.mark.parametrize("name", NEVER)
def test_what_is_not_globally_stable_is_not_proved(name):
    assert show(NEVER[name], "endemic.globally_stable")["results"]["endemic.globally_stable"]["status"] == "undecided"


def test_a_function_that_needs_a_settled_total_is_not_given_as_a_result():
    assert "settled" in case(SETTLING["SIRS"])["endemic.lyapunov"]["reason"]


def test_a_function_can_be_proved_though_some_solutions_stay_on_the_boundary():
    check_function(LOGISTIC)


def test_an_infected_state_that_no_strain_fills_keeps_the_point_from_being_globally_stable():
    model = model_text("S' = L - b*S*I - m*S; I' = b*S*I - a*I - c*I*J; J' = c*I*J - d*J")
    result = show(model, "endemic.globally_stable")["results"]["endemic.globally_stable"]
    assert result["status"] == "undecided"
    assert "J positive" in result["reason"]


@pytest.mark.parametrize(
    ("size", "where", "verdict", "note"),
    [("L", HOSTS, "holds", "absorbing region"), ("m*N", "", "fails", "once S + I + R can be taken as constant")],
)
def test_a_function_for_a_constant_population_is_judged_on_the_region(size, where, verdict, note):
    model = model_text(f"S' = {size} - b*S*I/N - m*S + w*R; I' = b*S*I/N - (g + m)*I; R' = g*I - (m + w)*R", where)
    level = "S_star + I_star + R_star" if where else "N"
    right, wrong = check(
        model, *(f"lyapunov(endemic, I - I_star*ln(I) + b*(R - R_star)^2/({n}*g*({level})))" for n in "21")
    )
    assert right["verdict"] == verdict
    assert note in str(right["notes"])
    assert wrong["verdict"] != "holds"
    assert "notes" not in wrong


VOLTERRA = "S - endemic[S]*log(S) + E - endemic[E]*log(E/endemic[E]) + {}*(I - endemic[I]*ln(I))"
SQUARES = "(S + I - endemic[S] - endemic[I])^2/2 + {}*(I - endemic[I]*log(I))"


@pytest.mark.parametrize(
    ("model", "function", "is_right"),
    [
        (SEIR, VOLTERRA.format("(k + m)/k"), True),
        (SEIR, VOLTERRA.format("b*endemic[S]/(g + m)"), True),
        (SEIR, f"3*k*({VOLTERRA.format('(1 + m/k)')}) + 7", True),
        (SEIR, VOLTERRA.format("1"), False),
        (SEIR, f"-({VOLTERRA.format('(k + m)/k')})", False),
        (SEIR, VOLTERRA.format("(k + m)/k") + " + R", False),
        (SIR, "S + I - (g + m)/b*log(S) - endemic[I]*log(I)", True),
        (SIR, "endemic[S]*(S/endemic[S] - log(S/endemic[S])) + I - log(I^2)*endemic[I]/2", True),
        (SIR, "(S - endemic[S])^2/(2*endemic[S]) + I - endemic[I]*log(I)", True),
        (SIR, SQUARES.format("(g + 2*m)/b"), True),
        (SIR, SQUARES.format("g/b"), True),
        (SIR, SQUARES.format("(g + m)/b"), True),
        (SIR, SQUARES.format("g/(2*b)"), False),
        (SIR, "S - (g + m)/b*ln(S) + I - m/b*(R0 - 1)*ln(I)", True),
        (SIR, "S - (g + m)/b*ln(S) + I - m/b*R0*ln(I)", False),
        (SHARE, "(I - I_star)^2", True),
        (SHARE, "(I - 2*I_star)^2", False),
    ],
    ids=lambda given: "" if given in (SIR, SEIR, SHARE) else None,
)
def test_a_users_function_holds_only_if_it_is_right(model, function, is_right):
    assert (analyze(load(model)).check(f"lyapunov(endemic, {function})").verdict == "holds") == is_right


@pytest.mark.parametrize(
    ("model", "phrases"),
    [
        (SEIR, ["globally asymptotically stable", "geometric mean", "LaSalle", "That leaves $`R`$"]),
        (SETTLING["SIRS"], ["globally asymptotically stable", "falls exponentially"]),
        (LOGISTIC, ["with $`S`$ and $`I`$ positive"]),
        (NEVER["saturating treatment"], ["is globally stable is **undecided**"]),
    ],
    ids=["SEIR", "settling", "logistic", "none"],
)
def test_the_report_gives_the_proof_or_says_that_there_is_none(model, phrases):
    report = report_files(replace(load(model)._data, claims=()), Options(["md"]))["report.md"]
    section = report.partition("## The endemic equilibrium")[2]
    assert [phrase for phrase in phrases if phrase not in section] == []
    assert "·" not in section


def test_no_symbol_of_the_global_proofs_has_a_second_meaning():
    model = SIRS.replace("L", "Omega")
    report = report_files(replace(load(model)._data, claims=()), Options(["md"]))["report.md"]
    proofs = "".join(part.partition("\n#")[0] for part in report.split("### Global stability")[1:])
    assert [symbol for symbol in (r"\mathcal{V}", r"\mathbf{w}", r"\mathbf{f}", r"\Omega_0") if symbol in proofs] == []
    assert r"Let $`\Gamma`$ be the set" in report
    assert set(re.findall(r"(\w+) = S \+ I \+ R", report)) == {"N"}
