"""Models for which a usual sentence of a report would be false. Each test shows that by separate means."""

import numpy as np
import pytest
from cases import load, model_text
from scipy.optimize import fsolve

from symbolic_epi import analyze

SIR = "S' = L - b*S*I - m*S; I' = b*S*I - (g + m)*I"
CLOSED_SIRS = "S' = -b*S*I + w*R; I' = b*S*I - g*I; R' = g*I - w*R"


@pytest.fixture
def said(tmp_path):
    def write(section, equations, more=""):
        path = analyze(load(model_text(equations, more))).report(tmp_path, ["md"], sections=section.split())[0]
        return " ".join(path.read_text(encoding="utf-8").split())

    return write


def test_b_is_called_positive_only_where_that_is_proved(said):
    mixed = said("bifurcation", SIR.replace("b*", "(p*b1 + (1 - p)*b2)*"))
    assert "(b_1 - b_2)" in mixed
    assert r"\mathcal{B} > 0" not in mixed
    assert "for which this one is admissible" in mixed
    assert r"Since $`\mathcal{B} > 0`$" in said("bifurcation", SIR)


def test_with_a_conserved_total_zero_is_simple_only_on_its_level(said):
    b, g, w = 2, 2, 3  # on the threshold, with S = 1
    assert sorted(np.linalg.eigvals([[0, -b, w], [0, b - g, 0], [0, g, -w]])) == [-w, 0, 0]
    text = said("bifurcation endemic", CLOSED_SIRS)
    assert "simple eigenvalue of the Jacobian" not in text
    assert "the restricted Jacobian has $`0`$ as a simple eigenvalue" in text
    assert "no other with every infected state positive and the same conserved totals" in text
    assert "conserved" not in said("bifurcation endemic", SIR)


def test_a_branch_is_not_taken_as_non_negative_where_a_state_can_fall_below_zero(said):
    """At rest, Z is -c I/m."""
    assert "the branch may have a negative coordinate" in said("bifurcation", f"{SIR}; Z' = -c*I - m*Z")


def test_several_hosts_can_have_several_final_sizes(said):
    def relation(u):  # in the logarithms, with every size and g at 1, b1 = b2 = 2 and c = 1
        spent = 1 - np.exp(-u)
        return u - [2 * spent[0], spent[0] + 2 * spent[1]]

    assert len({tuple(fsolve(relation, start).round(6)) for start in ([0, 0], [0, 2], [2, 2])}) == 3
    text = said(
        "final_size", "S1' = -b1*S1*I1; I1' = b1*S1*I1 - g*I1; S2' = -S2*(b2*I2 + c*I1); I2' = S2*(b2*I2 + c*I1) - g*I2"
    )
    assert "there may be several smaller solutions" in text
    assert "exactly one" not in text
    assert "exactly one smaller solution" in said("final_size", "S' = -b*S*I; I' = b*S*I - g*I")


def test_a_vaccinated_host_with_a_vector_gets_every_section(said):
    equations = """S' = (1 - q)*m - b*S*Y - (v + m)*S + g*(A + I) + w*V; V' = q*m + v*S - e*b*V*Y - (m + w)*V;
        A' = (S + e*V)*(1 - p)*b*Y - (g + a + m)*A; I' = (S + e*V)*p*b*Y + a*A - (g + m)*I;
        X' = n - (c*A + d*I)*X - (n + u)*X; Y' = (c*A + d*I)*X - (n + u)*Y"""
    text = said("reproduction bifurcation", equations, "controls = ['q', 'v', 'a', 'u']")
    assert "undecided" not in text
    assert r"With the other parameters fixed, $`\mathcal{R}_c = 1`$" in text
    assert r"takes $`\mathcal{R}_c`$ through $`1`$" in text


def test_an_inferred_assumption_is_not_called_a_consequence_and_is_never_left_out(said):
    shares = "S' = (1 - p)*L - b*S*I - m*S; I' = b*S*I - g*I"
    assert "assumes the following, which the model does not state" in said("model", shares)
    assert "assume $`p < 1`$, which the model does not state" in said("reproduction", shares)


def test_an_agreement_shows_the_inferred_assumption_that_it_rests_on(said):
    """With p = 2 the number is negative."""
    text = said("errata", "S' = (1 - p)*L - b*S*I - m*S; I' = b*S*I - g*I", "[[claims]]\nthat = 'R0 > 0'")
    assert "agrees, with a proviso" in text
    assert "the proviso is ```math p < 1." in text


def test_an_infected_state_that_is_fed_from_outside_the_list_has_an_equation_to_meet(said):
    text = said("dfe", "S' = L - b*S*I - m*S; E' = b*S*I - (k + m)*E; I' = k*E - g*I", "infected = ['I']")
    assert "0 = k E" in text


def test_a_number_that_holds_a_control_is_not_called_basic(said):
    text = said("dfe", "S' = L - b*S*I - e*S - (m + v)*S; I' = b*S*I + e*S - g*I", "controls = ['v']")
    assert r"the control reproduction number is ```math \frac{b L}{g (m + v)}" in text


def test_a_region_attracts_only_solutions_that_do_not_blow_up(said):
    assert r"and exists for all $`t \ge 0`$, its distance" in said("region", f"{SIR}; X' = X^2 + I")


def test_a_theorem_for_positive_parameters_does_not_exclude_an_equilibrium_at_zero(said):
    """With g = 0, every point with S = 0 is at rest."""
    closed, values = "S' = -b*S*I; I' = b*S*I - g*I", "[values]\nb = 2\ng = {}\n[initial]\nS = 1\nI = 0.1"
    assert "there is no equilibrium" in said("numbers", closed, values.format(1))
    text = said("numbers", closed, values.format(0))
    assert "there is no equilibrium" not in text
    assert "need not hold with $`g`$ at $`0`$" in text


def test_the_rank_of_one_block_is_not_given_as_that_of_the_whole(said):
    """F has rank two, as the dead-end host H is infected by both E and I, and E by I alone."""
    equations = """S' = L - b*S*I - m*S; E' = b*S*I - (k + m)*E; I' = k*E - g*I;
        U' = L - (c*E + d*I)*U - m*U; H' = (c*E + d*I)*U - g*H"""
    text = said("reproduction", equations, "infected = ['E', 'I', 'H']")
    assert text.index("only the diagonal block of $`E`$ and $`I`$") < text.index("has rank one")


def test_a_link_that_may_vanish_is_not_taken_as_irreducible(said):
    seir = "S' = L - b*S*I - m*S; E' = b*S*I - (k + m)*E; I' = (1 - p)*k*E - g*I"
    assert "split that block" in said("stability", seir, "assume = ['p <= 1']")
    assert "split that block" not in said("stability", seir, "assume = ['p < 1']")
