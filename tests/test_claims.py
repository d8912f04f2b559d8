"""Verdicts on claims, and their counterexamples beside the oracle."""

import random
import re
import tomllib
from functools import cache

import pytest
from cases import FILES, Case, model_text, show, source
from claims import CLOSED, SEIR, SIR, STRAINS, VECTOR, VIRUS, bare, check, point, verdict
from oracle import Scope, close, mp

MODELS = {"sir": SIR, "closed": CLOSED, "seir": SEIR, "vector": VECTOR, "strains": STRAINS, "virus": VIRUS}


@cache
def listed(name):
    """The file's claims, each with what is found of it when the file does not say what to expect."""
    claims = tomllib.loads(source(name)).get("claims", [])
    claims = [claim for claim in claims if not re.search("globally_stable|lyapunov", claim["that"])]
    blind = ({key: value for key, value in claim.items() if key not in ("expect", "why")} for claim in claims)
    return list(zip(claims, check(bare(name), *blind), strict=True))


def found_in(name, label):
    (finding,) = (finding for _, finding in listed(name) if finding["label"] == label)
    return finding


@cache
def case_of(text):
    return Case(text, ["ngm.infected"])


def assert_admissible(text, finding):
    document, values = show(text, "dfe"), point(finding)
    assert set(document["parameters"]) <= values.keys(), finding
    if "~" not in finding["that"]:
        assert all(values[name] > 0 for name in document["parameters"]), finding
        assert all(Scope(values)(document["assume"])), finding


def assert_refuted(text, finding):
    """At the counterexample, the oracle's value of the left side is not that of the right side."""
    case, values = case_of(text), point(finding)
    left, right = (side.strip() for side in finding["that"].split("=", 1))
    claimed = case.system.at(values)(right)
    if left in ("R0", "Rc"):
        true = [case.radius(case.without_controls(values) if left == "R0" else values)]
    elif left.startswith("endemic["):
        true = [branch[left[8:-1]] for branch in case.search(values)]
        assert true and not any(close(claimed, x, 1e-7) for x in true), finding
    elif left == "dfe.jacobian":
        true = [case.system.jacobian(values, case.dfe(values))]
    else:
        jacobian = case.system.jacobian(values, case.dfe(values))
        size = mp.det(values[left[13:-1]] * mp.eye(jacobian.rows) - jacobian)
        true = [size, -size]
    assert not any(close(claimed, x) for x in true), finding


@pytest.mark.parametrize("name", FILES)
def test_each_listed_claim_gets_its_verdict_without_being_told(name):
    got = [(claim["that"], finding["verdict"]) for claim, finding in listed(name)]
    assert got == [(claim["that"], claim.get("expect", "holds")) for claim, _ in listed(name)]


@pytest.mark.parametrize("name", FILES)
def test_listed_errata_have_admissible_counterexamples_and_true_repairs(name):
    for claim, finding in listed(name):
        assert finding["verdict"] == "fails" or not finding["repair"]
        if finding["counterexample"]:
            assert_admissible(bare(name), finding)
        if finding["repair"]:
            mended = claim | {"that": finding["repair"]["that"]}
            assert verdict(bare(name), mended) in ("holds", "same-threshold"), mended


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("dengue-isolation", "eq. 4, middle line"),
        ("dengue-isolation", "Jacobian at W0"),
        ("dengue-isolation", "eq. 5"),
        ("yellow-fever-rescaled", "eq. 5"),
        ("yellow-fever-rescaled", "eq. 6"),
        ("yellow-fever-rescaled", "T2, L"),
        ("yellow-fever-rescaled", "T2, T"),
        ("sli-vertical-transmission", "claim 3"),
    ],
)
def test_the_oracle_confirms_published_errata(name, label):
    assert found_in(name, label)["verdict"] == "fails"
    assert_refuted(bare(name), found_in(name, label))


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        ("sir", "R0 = beta/gamma"),
        ("sir", "R0 = (gamma + mu)/beta"),
        ("sir", "R0 = (sqrt((beta - mu)^2) + mu)/(gamma + mu)"),
        ("sir", "R0 = 1 + (beta - gamma - mu)*(beta - 2*mu)^2"),
        ("sir", "R0 = (1 + 1/10^18)*beta/(gamma + mu)"),
        ("sir", "endemic[I] = mu*(beta - gamma)/(beta*(gamma + mu))"),
        ("sir", "dfe.charpoly(x) = (x + mu)^2*(x + gamma - beta)"),
        ("seir", "Rc = beta*k*A/(mu*(k + mu)*(gamma + mu))"),
        ("seir", "R0 = beta*k*A/((mu + nu)*(k + mu)*(gamma + mu))"),
        ("vector", "R0 = sqrt(m*a*b*c/(r*g))"),
        ("strains", "R0 = b1/(mu + g1)"),
        ("strains", "R0 = min(b1/(mu + g1), b2/(mu + g2))"),
    ],
)
def test_the_oracle_confirms_counterexamples(model, claim):
    (finding,) = check(MODELS[model], claim)
    assert finding["verdict"] == "fails"
    assert_admissible(MODELS[model], finding)
    assert_refuted(MODELS[model], finding)


@pytest.mark.parametrize(
    ("model", "claim", "expected"),
    [
        ("sir", "beta/(gamma + mu) = R0", "holds"),
        ("sir", "R0 = beta*dfe[S]/(gamma + mu)", "holds"),
        ("sir", "endemic[S]*R0 = 1", "holds"),
        ("sir", "endemic[I] = mu*(1 - S)/(gamma + mu)", "holds"),
        ("sir", "dfe.jacobian[I, I] = beta*S - gamma - mu", "holds"),
        ("sir", "dfe.charpoly(x) = -2*beta*(x + mu)^2*(x - beta + gamma + mu)", "holds"),
        ("sir", "dfe.charpoly(x) = x*(x + mu)^2*(x - beta + gamma + mu)", "fails"),
        ("sir", "endemic.charpoly(x) = (x + mu)*(x^2 + mu*R0*x + mu*(gamma + mu)*(R0 - 1))", "holds"),
        ("sir", "hurwitz([1, beta, mu]) = [beta, beta*mu]", "holds"),
        ("sir", "dfe.stable iff R0 < 1", "holds"),
        ("sir", "dfe.unstable iff endemic.exists", "holds"),
        ("sir", "endemic.exists iff R0 >= 1", "fails"),
        ("sir", "R0 >= 1 or R0 < 1", "holds"),
        ("sir", "R0 > 1 or R0 < 1", "fails"),
        ("sir", "sqrt(beta*mu) <= (beta + mu)/2", "holds"),
        ("sir", "sqrt(beta*mu) < (beta + mu)/2", "fails"),
        ("sir", "bifurcation = forward", "holds"),
        ("sir", "bifurcation = backward", "fails"),
        ("sir", "nonnegative", "holds"),
        ("sir", "invariant(S + I + R = 1)", "holds"),
        ("sir", "invariant(S + I + R <= 2)", "holds"),
        ("sir", "invariant(S + I + R <= 1/2)", "fails"),
        ("sir", "invariant(S + I = 1)", "fails"),
        ("sir", "R0 ~ 2.01", "holds"),
        ("sir", "R0 ~ 2.02", "fails"),
        ("sir", "R0 ~ 2.000001500", "holds"),
        ("sir", "R0 ~ 2.000002500", "fails"),
        ("sir", "dfe.eigenvalues ~ [-0.50, 1.50, -0.50]", "holds"),
        ("sir", "dfe.eigenvalues ~ [-0.50, 1.50, 1.50]", "fails"),
        ("sir", "endemic.eigenvalues ~ [-0.500 - 0.707i, -0.500, -0.500 + 0.707i]", "holds"),
        ("seir", "Rc < R0", "holds"),
        ("seir", "R0 <= Rc", "fails"),
        ("strains", "R0 = max(b2/(mu + g2), b1/(mu + g1))", "holds"),
        ("strains", "R0 >= R0(I)", "holds"),
        ("strains", "R0 > R0(I)", "fails"),
        ("strains", "only(I).stable iff R0(I) > R0(J)", "holds"),
        ("strains", "R0 = max(b1/(mu + g1), (b2/(mu + g2))^2)", "same-threshold"),
        ("vector", "R0 = a*sqrt(m*b/g)*sqrt(c/r)", "holds"),
    ],
)
def test_verdicts(model, claim, expected):
    assert verdict(MODELS[model], claim) == expected


def test_the_square_has_the_same_threshold_and_is_named():
    (finding,) = check(VECTOR, "R0 = m*a^2*b*c/(r*g)")
    assert finding["verdict"] == "same-threshold" and "square" in finding["reason"]
    assert finding["counterexample"] is None and finding["correct"]


def test_agreement_at_the_files_values_is_called_luck():
    lucky, plain = check(SIR, "R0 = beta/(gamma^2 + mu)", "R0 = beta/(gamma + mu^2)")
    assert lucky["verdict"] == plain["verdict"] == "fails"
    assert "own values" in lucky["notes"][0] and "notes" not in plain


def test_a_false_condition_gets_a_misleading_point_and_the_true_condition():
    finding, case = found_in("dengue-isolation", "eq. 6"), case_of(bare("dengue-isolation"))
    values = point(finding)
    assert case.system.at(values)("a1 > 0") and case.system.growth(values, case.dfe(values)) > 0
    assert finding["repair"]["that"] == "dfe.stable if Rc < 1"


def test_an_undecided_claim_has_a_reason_and_evidence():
    (finding,) = check(SIR, "exp(beta) + exp(-beta) >= 2 + beta^2")
    assert finding["verdict"] == "undecided" and finding["reason"] and finding["evidence"]


def test_a_name_that_the_model_lacks_fails_unless_it_is_free():
    lacking, free = check(SIR, "R0*B = B*beta/(gamma + mu)", {"that": "R0*B = B*beta/(gamma + mu)", "free": ["B"]})
    assert lacking["verdict"] == "fails" and "has no `B`" in lacking["reason"]
    assert free["verdict"] == "holds"


def test_a_free_symbol_may_have_the_name_of_an_abbreviation():
    claims = ({"that": f"R0 = beta/{name}", "free": [name]} for name in ("k_1", "h_1"))
    assert [finding["verdict"] for finding in check(SIR, "R0 = beta/(gamma + mu)", *claims)][1:] == ["fails"] * 2


def test_the_models_own_r0_wins():
    text = SIR + '[where]\nR0 = "beta/gamma"\n'
    found = check(text, "R0 = beta/gamma", "ngm.R0 = beta/(gamma + mu)", "ngm.R0 = R0")
    assert [finding["verdict"] for finding in found] == ["holds", "holds", "fails"]


def test_scenarios_do_not_leak_into_other_claims():
    found = check(SIR + "[scenarios.low]\nbeta = 0.75\n", {"that": "R0 ~ 0.500", "scenario": "low"}, "R0 ~ 2.000")
    assert [finding["verdict"] for finding in found] == ["holds", "holds"]


@pytest.mark.parametrize(
    "claim",
    [
        "dfe = [A/(mu + nu), 0, 0]",
        "dfe = [A/(mu + nu), 0, 0, 0]",
        "dfe.jacobian = [[-mu - nu, 0, -beta*S], [0, -k - mu, beta*S], [0, k, -gamma - mu]]",
        "dfe.jacobian = [[-mu - nu, 0, -beta*S, 0], [0, -k - mu, beta*S, 0], [0, k, -gamma - mu, 0], [0, 0, mu, 0]]",
        "dfe.charpoly(x) = (x + mu + nu)*((x + k + mu)*(x + gamma + mu) - k*beta*A/(mu + nu))",
        "dfe.charpoly(x) = x*(x + mu + nu)*((x + k + mu)*(x + gamma + mu) - k*beta*A/(mu + nu))",
    ],
)
def test_counters_may_be_there_or_not(claim):
    assert [verdict(SEIR, that) for that in (claim, claim.replace("nu", "2*nu", 1))] == ["holds", "fails"]


def test_a_formula_may_be_any_branch_but_a_point_must_be_one_branch():
    found = check(
        VIRUS,
        "endemic[y] = b/c",
        "endemic[z] = 0",
        "endemic[y] = 2*b/c",
        "endemic = [a*u/(beta*k), b/c, k*b/(c*u), 0]",
    )
    assert [finding["verdict"] for finding in found] == ["holds", "holds", "fails", "fails"]


def test_a_backward_bifurcation_refutes_the_usual_condition():
    text = bare("sir-hospital-beds")
    (finding,) = check(text, "endemic.exists iff R0 > 1")
    assert_admissible(text, finding)
    assert case_of(text).radius(point(finding)) < 1 and case_of(text).search(point(finding))


@pytest.mark.parametrize("claim", ["R0 = beta*S_0/gamma", "dfe = [S_0, 0]", "dfe.stable iff beta*S_0 < gamma"])
def test_a_claim_may_use_the_size_that_the_analysis_brings_in(claim):
    assert "S_0" in show(CLOSED, "dfe")["parameters"]
    assert verdict(CLOSED, claim) == "holds"


@pytest.mark.parametrize(
    "claim",
    [
        "invariant(0 <= S + I + R <= 1/2)",
        "invariant(0 <= I <= 1/1000)",
        "endemic[S] = S_dfe",
        "dfe[S] = S_star",
        "endemic[I] > 0 iff R0 > 1/2",
        "endemic[I] > 0 if beta > gamma",
        "endemic.exists or endemic[I] > 5",
        "dfe.charpoly(x) > 0 if R0 < 1",
        "R0 = 1 + (beta - gamma - mu)/(beta - 2*mu)^2",
    ],
)
def test_a_false_claim_does_not_pass(claim):
    assert verdict(SIR, claim) not in ("holds", "same-threshold")


@pytest.mark.parametrize("claim", ["endemic[S] = S_dfe/R0", "R0 = beta*S_dfe/(gamma + mu)", "dfe = dfe"])
def test_a_true_claim_does_not_fail(claim):
    assert verdict(SIR, claim) != "fails"


@pytest.mark.parametrize(
    "claim",
    [
        "endemic.charpoly(x) = (x + mu)*(x^2 + (beta*I + mu)*x + beta^2*S*I)",
        "endemic.charpoly(x) = (x + mu)*(x^2 + (beta*I_star + mu)*x + beta^2*S_star*I_star)",
        "dfe.charpoly(x) = (x + mu)^2*(x - beta*S + gamma + mu)",
        "endemic.jacobian[I, S] = beta*I_star",
        "endemic.jacobian[I, S] = force",
    ],
)
def test_a_state_means_its_coordinate_at_the_equilibrium(claim):
    assert verdict(SIR + '[where]\nforce = "beta*I_star"\n', claim) == "holds"


def test_a_counterexample_about_an_equilibrium_lies_where_it_exists():
    (finding,) = check(SIR, "endemic.charpoly(x) = (x + mu)*(x^2 + mu*x + mu)")
    assert finding["verdict"] == "fails" and Scope(point(finding))("beta > gamma + mu")


def test_a_counterexample_lies_where_the_result_applies():
    text = model_text(
        "S' = mu - (b*I + c*J)*S - mu*S; I' = (b*I + c*J)*S - (mu + g)*I;"
        "U' = m - (d*I + f*J)*U - m*U; J' = (d*I + f*J)*U - m*J"
    )
    provided = show(text, "type_number(I)")["results"]["type_number(I)"]["provided"]
    (finding,) = check(text, "type_number(I) > 0")
    assert not finding["counterexample"] or Scope(point(finding))(provided), finding


@pytest.mark.parametrize(
    "claim", ["dfe.stable = 1", "dfe.exists = [1]", "R0 = exp(exp(exp(exp(beta))))", "R0 = 2^(2^(2^(2^beta)))"]
)
def test_an_odd_claim_gets_a_verdict(claim):
    assert verdict(SIR, claim) in ("fails", "undecided", "malformed")


@pytest.mark.parametrize("seed", range(4))
def test_garbled_claims_never_raise(seed):
    starts = [
        "R0 = beta / ( gamma + mu )",
        "dfe = [ 1 , 0 , 0 ]",
        "dfe .stable if R0 < 1",
        "endemic .exists iff R0 > 1 or beta < mu",
        "endemic [ S ] ~ 0.5",
        "dfe .eigenvalues ~ [ -0.5 , 1.5 , -0.5 + 0 i ]",
        "ngm .F = [ [ beta ] ]",
        "dfe .charpoly ( x ) = ( x + mu ) ^ 2",
        "invariant ( S + I + R <= 1 )",
        "routh ( [ 1 , beta , mu ] ) [ 2 , 1 ] = beta",
        "bifurcation = forward",
    ]
    words = [*sorted({word for start in starts for word in start.split()}), *"sqrt max only != and @ . β ² \\".split()]
    draw, claims = random.Random(seed), []
    for _ in range(100):
        tokens = draw.choice(starts).split()
        for _ in range(draw.randint(1, 2)):
            at = draw.randrange(len(tokens))
            tokens[at : at + draw.randint(0, 1)] = draw.choices(words, k=draw.randint(0, 1))
        claims.append(" ".join(tokens))
    found = check(SIR, *claims)
    assert [finding["that"] for finding in found] == claims
    assert all(finding["reason"] for finding in found if finding["verdict"] == "malformed")


def test_a_condition_that_is_never_met_is_pointed_out():
    empty, real = check(SIR, "endemic.stable if R0 < 1", "dfe.stable if R0 < 1")
    assert (empty["verdict"], real["verdict"]) == ("holds", "holds")
    assert "never met where the equilibrium exists" in empty["notes"][0]
    assert not real.get("notes")


def test_a_total_has_a_coordinate_too():
    text = model_text("S' = A - b*S*I/N - m*S; I' = b*S*I/N - (g + m)*I; R' = g*I - m*R", '[where]\nN = "S + I + R"')
    found = check(text, "N_star = A/m", "S_star = N_star/R0", "N_dfe = A/g")
    assert [claim["verdict"] for claim in found] == ["holds", "holds", "fails"]
