"""What `and`, `or`, `if` and `iff` mean, and the hypotheses behind a verdict. Each right verdict is known by hand."""

from fractions import Fraction

import pytest
from cases import load, model_text
from claims import check, command, point, verdict
from hunting import faults
from oracle import Scope, close

from symbolic_epi import analyze

pytestmark = pytest.mark.fast

SIR = model_text("S' = Lambda - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I")
STRAINS = model_text(
    "S' = Lambda - b1*S*I1 - b2*S*I2 - mu*S; I1' = b1*S*I1 - (g1 + mu)*I1; I2' = b2*S*I2 - (g2 + mu)*I2"
)
TREATED = model_text("S' = Lambda - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I - r*I/(1 + a*I)")
WATER = model_text("S' = Lambda - beta*S*B - mu*S; I' = beta*S*B - (gamma + mu)*I; B' = xi*I + (g - d)*B")
ROOT_OF_S = model_text("S' = -beta*sqrt(S)*I; I' = beta*sqrt(S)*I - gamma*I")
ROOT_OF_I = model_text("S' = Lambda - beta*S*sqrt(I) - mu*S; I' = beta*S*sqrt(I) - (gamma + mu)*I")


def assert_verdicts(text, expected):
    found = check(text, *expected)
    assert {finding["that"]: finding["verdict"] for finding in found} == expected


def test_existence_is_not_assumed_while_it_is_claimed():
    expected = {
        "endemic.exists and endemic.stable if R0 > 1/2": "fails",
        "endemic.exists and endemic.stable iff beta*Lambda/(mu*gamma) > 1": "fails",
        "endemic.exists and I_star > 0": "fails",
        "dfe.unstable and endemic.stable if R0 > 1/2": "fails",
        "R0 > 1 and endemic.stable": "fails",
        "endemic.exists and endemic.stable if S_star > 0": "fails",
        "R0 > 1 and endemic.stable if S_star > 0": "fails",
        "endemic.exists and endemic.stable iff I_star > 0": "holds",
        "endemic.exists and endemic.stable if R0 > 1": "holds",
        "endemic.exists and endemic.stable iff R0 > 1": "holds",
        "endemic.exists and dfe.unstable if R0 >= 2": "holds",
        "endemic.stable if R0 > 1/2": "holds",
        "endemic.stable iff endemic.exists": "holds",
        "R0 > 1 if endemic.stable": "holds",
        "endemic.exists iff I_star > 0": "holds",
        "I_star > 0 if R0 > 1/2": "fails",
    }
    assert_verdicts(SIR, expected)


def test_a_counterexample_to_existence_is_below_the_threshold():
    (found,) = check(SIR, "endemic.exists and endemic.stable if R0 > 1/2")
    assert 0.5 < Scope(point(found))("beta*Lambda/(mu*(gamma + mu))") <= 1


def test_in_a_condition_on_an_equilibrium_a_state_is_its_coordinate():
    expected = {
        "S < Lambda/mu if endemic.exists": "holds",
        "S > Lambda/mu if endemic.exists": "fails",
        "dfe.stable iff beta*S < gamma + mu": "holds",
    }
    assert_verdicts(SIR, expected)


def test_each_strain_is_claimed_only_where_it_exists():
    expected = {
        "only(I1).exists and only(I1).stable if R0(I1) > R0(I2)": "fails",
        "only(I1).exists and only(I1).stable if R0(I1) > R0(I2) and R0(I1) > 1": "holds",
        "only(I1).stable and only(I2).unstable if R0(I1) > R0(I2)": "holds",
        "only(I1).stable and only(I2).stable if R0(I1) > R0(I2)": "fails",
    }
    assert_verdicts(STRAINS, expected)


def test_what_exists_only_at_special_values_is_not_denied_there():
    """The strains coexist, along a line, where their numbers are equal."""
    expected = {
        "endemic[S] = (g1 + mu)/b1 if endemic.exists": "undecided",
        "endemic.exists if R0(I1) = R0(I2) and R0(I1) > 1": "undecided",
        "endemic.stable": "fails",
    }
    assert_verdicts(STRAINS, expected)


def test_a_counterexample_does_not_deny_what_exists_at_its_values():
    """Equal strains coexist along a line. Strains that differ do not."""
    claim = "R0 < 1 or endemic.exists and mu > 5"
    equal, unequal = check(STRAINS, f"{claim} if b1 = b2 and g1 = g2", f"{claim} if b1 = 2*b2 and g1 = g2")
    assert equal["verdict"] == unequal["verdict"] == "fails"
    assert "does not exist" not in str(equal) and "does not exist" in str(unequal)


def test_a_part_that_says_nothing_is_pointed_out():
    (found,) = check(SIR, "dfe.stable and endemic.unstable if R0 < 1")
    assert found["verdict"] == "holds" and "a part of it says nothing" in found["notes"][0]


def test_a_bifurcation_is_judged_on_the_threshold():
    """There beta*Lambda = mu*(gamma + mu + r), so the first two conditions are the same."""
    expected = {
        "bifurcation = backward iff a*r*mu > beta*(gamma + mu + r)": "holds",
        "bifurcation = backward iff a*r*Lambda > (gamma + mu + r)^2": "holds",
        "bifurcation = backward if R0 = 1 and a*r*mu > beta*(gamma + mu + r)": "holds",
        "bifurcation = backward if beta*Lambda < mu*(gamma + mu + r)": "undecided",
    }
    assert_verdicts(TREATED, expected)
    (found,) = check(TREATED, "bifurcation = backward iff a*r > beta*(gamma + mu + r)")
    there = Scope(point(found))
    assert found["verdict"] == "fails" and close(there("beta*Lambda/(mu*(gamma + mu + r))"), 1)
    assert there("a*r > beta*(gamma + mu + r)") != there("a*r*Lambda > (gamma + mu + r)^2")


def test_beside_a_side_of_the_threshold_a_bifurcation_is_the_one_that_can_be_reached():
    expected = {
        "bifurcation = backward if R0 < 1": "fails",
        "dfe.unstable and bifurcation = forward if R0 > 1": "fails",
        "dfe.globally_stable if bifurcation = backward and R0 < 1": "fails",
        "R0 >= 1 if endemic.exists and bifurcation = backward": "fails",
        "dfe.stable if bifurcation = backward and R0 < 1": "holds",
    }
    assert_verdicts(TREATED, expected)
    assert_verdicts(SIR, {"bifurcation = forward if R0 > 1": "holds", "bifurcation = forward iff R0 < 7": "fails"})


def test_a_function_of_the_states_is_not_evaluated_at_a_coordinate_that_it_names():
    expected = {
        "endemic.lyapunov = (S - S_star)^2": "fails",
        "dfe.lyapunov = S - S_dfe - S_dfe*log(S/S_dfe) - 17*I": "fails",
        "equations[S] = mu*(S_dfe - S) + beta*S*I": "fails",
        "equations[S] = mu*(S_dfe - S) - beta*S*I": "holds",
        "equations[I] = 7*I*(S - S_star)": "fails",
        "equations[I] = beta*I*(S - S_star)": "holds",
        "equations[I] <= 0 if S <= S_dfe": "fails",
        "S <= S_dfe": "undecided",
    }
    assert_verdicts(SIR, expected)


def test_a_relation_between_coordinates_holds_on_every_branch():
    assert verdict(TREATED, "beta*S_star = gamma + mu + r/(1 + a*I_star)") == "holds"


def test_only_a_printed_number_has_a_last_digit():
    expected = {
        "0.05 ~ 1 - 1/R0": "fails",
        "0.6 ~ 1 - 1/R0": "holds",
        "R0 ~ 1 + gamma/(gamma + mu)": "fails",
        "0.333 ~ mu/gamma": "holds",
        "mu/gamma ~ 3.33*10^-1": "holds",
        "mu/gamma ~ 3.35*10^-1": "fails",
        "dfe.jacobian ~ [[-0.1, -1, 0], [0.6]]": "undecided",
    }
    assert_verdicts(SIR + "[values]\nLambda = 10\nbeta = 0.01\nmu = 0.1\ngamma = 0.3", expected)


def test_a_counter_or_a_spare_alternative_raises_no_false_alarm():
    closed = model_text("S' = -beta*S*I/N; I' = beta*S*I/N - gamma*I; R' = gamma*I", '[disease_free]\nS = "N"')
    claims = ["lyapunov(dfe, S + I + R)", "S_dfe + R = N", "dfe.stable or bifurcation = forward if R0 < 1"]
    claims += ["R0 > 0 if bifurcation = backward", "R0 - 1 = exp(log(R0 - 1))"]
    assert "fails" not in [finding["verdict"] for finding in check(closed, *claims)]
    assert verdict(closed, "bifurcation = forward if R0 > 1") == "fails"


def test_a_polynomial_is_not_scaled_by_what_may_be_zero():
    assert verdict(WATER, "dfe.charpoly(x) = (x^3 + 1)*(max(g, d) - d)") == "undecided"


def test_an_equivalence_says_where_it_is_empty():
    loose, sharp = check(SIR, "endemic.stable iff R0 > 1/2", "endemic.stable iff R0 > 1")
    assert loose["notes"] == ["this is only where `endemic` exists, which is where R0 > 1"] and "notes" not in sharp


def test_a_proviso_does_not_empty_a_claim_in_silence():
    assert verdict(WATER, "critical(gamma) > 0 if critical(gamma) < 0") == "undecided"


def test_a_share_of_the_population_is_followed_to_its_edge():
    text = model_text("S' = a - b*S*I/(S + I) - m*S; I' = b*S*I/(S + I) - m*I")
    assert verdict(text, "invariant(I/(S + I) <= 1/2)") == "fails"


@pytest.mark.parametrize("first", range(3))
def test_the_bifurcation_does_not_depend_on_the_order_of_the_equations(first):
    equations = [
        "V' = b2*(1 - V)*I - m*V",
        "S' = mu - b1*S*V - mu*S",
        "I' = b1*S*V - (gamma + mu)*I - r*I/(1 + a*I)",
    ]
    text = model_text(";".join(equations[first:] + equations[:first]))
    claim = "bifurcation = backward iff mu*a*m*r > (gamma + mu + r)*(mu*b2 + m*(gamma + mu + r))"
    assert verdict(text, claim) == "holds"


@pytest.mark.parametrize(
    "claim",
    [
        "log(1 + exp(1000*mu)) > 1000*mu",
        "sqrt(2 + exp(-10000*mu)) > sqrt(2)",
        "max(sqrt(2), sqrt(2) + exp(-1000*mu)) > sqrt(2)",
        "log(1 + exp(1000*mu)) != 1000*mu",
    ],
)
def test_a_tiny_difference_is_not_taken_for_zero(claim):
    assert verdict(SIR, claim) != "fails"


def test_a_difference_that_is_exactly_zero_still_refutes():
    assert verdict(SIR, "sqrt(2*mu)*sqrt(2*mu) < 2*mu") == "fails"


def test_a_tiny_error_is_given_by_its_size():
    (found,) = check(SIR, "R0 + exp(-100) = R0")
    assert found["verdict"] == "fails" and found["shows"].endswith("off by 3.72008e-44")


@pytest.mark.parametrize(
    ("text", "claim"),
    [
        (SIR, "invariant(I/(S - 1) >= 0)"),  # the formula changes its sign through the pole
        (ROOT_OF_S, "invariant(S > 0)"),  # S reaches 0 in a finite time
        (ROOT_OF_I, "invariant(I = 0)"),  # a solution near t^2 leaves the set
        (ROOT_OF_I, "invariant(I <= 0)"),
        (SIR, "invariant(I + (S - 1)^2 > 0)"),  # the solution with I = 0 can pass through S = 1
        (model_text("S' = a - S - S*I; I' = S*I - I - c*I^(2/3)"), "invariant(I > 0)"),
    ],
)
def test_a_false_invariance_is_not_proved(text, claim):
    assert verdict(text, claim) in ("fails", "undecided")


@pytest.mark.parametrize(
    ("text", "claim"),
    [
        (SIR, "invariant(I = 0)"),
        (SIR, "invariant(S + I < Lambda/mu)"),
        (ROOT_OF_S, "nonnegative"),
        (ROOT_OF_S, "invariant(I > 0)"),
        (ROOT_OF_S, "invariant(S + I <= 1)"),
        (ROOT_OF_I, "invariant(S > 0)"),
        (model_text("S' = a - b*sqrt(S)*I - m*S; I' = b*sqrt(S)*I - m*I"), "invariant(S <= a/m)"),
    ],
)
def test_a_root_elsewhere_does_not_stop_a_true_invariance(text, claim):
    assert verdict(text, claim) == "holds"


def test_a_verdict_shows_the_inferred_assumptions_that_it_rests_on():
    claim = "dfe.stable iff beta*xi*Lambda/(mu*(gamma + mu)*(d - g)) < 1"
    found = check(WATER, claim, "d > g", "nonnegative", "R0 > 1", "critical(gamma) > 0")
    assert [finding["verdict"] for finding in found] == ["holds", "holds", "holds", "fails", "holds"]
    assert [finding.get("provided") for finding in found[:4]] == ["d > g", "d > g", None, None]
    assert "provided d > g" in command(WATER, "--claim", claim)[1]
    in_python = analyze(load(WATER)).check(claim)
    assert in_python.provided == "d > g" and "d > g" in in_python._repr_markdown_()
    values = dict.fromkeys(["beta", "xi", "Lambda", "mu", "g"], Fraction(1)) | {"d": 3}
    assert not Scope(values)(found[4]["provided"]), "no positive gamma brings R0 up to 1 here"


def test_what_the_model_assumes_itself_is_no_proviso():
    (found,) = check(WATER + 'assume = ["d > g"]', "R0 > 0")
    assert found["verdict"] == "holds" and "provided" not in found


@pytest.mark.parametrize("seed", [0, 2, 3, 5])
def test_random_claims_agree_with_numerics_and_survive_shuffling(seed):
    assert list(faults(seed)) == []
