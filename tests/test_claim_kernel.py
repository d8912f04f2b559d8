"""The kernel gives a verdict or a result only for the very statement that it checked, whatever it is handed."""

from dataclasses import replace
from fractions import Fraction

import pytest
from cases import load, model_text

from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.results import proved
from symbolic_epi._api import prepare
from symbolic_epi._check.reading import Reading, assertion, parser_for
from symbolic_epi._check.verdicts import Question, Verdict, decided
from symbolic_epi._proof.claims import conditions, counterexamples, equalities, invariance
from symbolic_epi._proof.claims.instance import Instance
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.theorem import Rejected
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.text import text

pytestmark = pytest.mark.fast

EQUATIONS = "S' = Lambda - beta*S*I - (mu + nu)*S; I' = (1 - p)*beta*S*I - (gamma + mu)*I"


@pytest.fixture(scope="module")
def prepared():
    return prepare(load(model_text(EQUATIONS, 'controls = ["nu"]'))._data, None, {}, 1)


def meaning_of(prepared, claim, dynamics=None):
    study, numbers = prepared
    parser = parser_for(study, claim, question := Question(claim, ""))
    asserted = assertion(study.model, parser.claim(), question, parser)
    return Reading(study, numbers, question, parser, asserted, dynamics).meaning


def sample(**changes):
    """Rc is beta/8 here."""
    values = dict.fromkeys(["Lambda", "beta", "mu", "nu", "gamma"], 1) | {"p": "1/2"} | changes
    return {name: Fraction(value) for name, value in values.items()}


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("R0", "Rc"),
        ("Rc", "R0"),
        ("ngm.F", "ngm.V"),
        ("dfe", "endemic"),
        ("dfe[S]", "dfe[I]"),
        ("dfe[1]", "dfe[2]"),
        ("dfe[S]", "dfe"),
        ("dfe.stable", "dfe.unstable"),
        ("endemic.stable", "dfe.stable"),
        ("dfe.jacobian[S, I]", "dfe.jacobian[I, S]"),
        ("dfe.charpoly(x)", "dfe.charpoly(y)"),
        ("dfe.routh", "routh([1, 2, 3])"),
        ("routh([1, 2, 3])", "routh([1, 2, 4])"),
        ("critical(nu)", "critical(beta)"),
        ("elasticity(Rc, mu)", "elasticity(R0, mu)"),
        ("elasticity(Rc, mu)", "elasticity(Rc, gamma)"),
    ],
)
def test_a_theorem_proves_only_the_result_that_it_states(prepared, name, other):
    study, words = prepared[0], catalogue.vocabulary(prepared[0])
    assert proved(study, words, name, catalogue.exact(study, name)).status == "proved"
    with pytest.raises(Rejected):
        proved(study, words, name, catalogue.exact(study, other))


def test_a_statement_has_its_assumptions_and_what_it_trusts(prepared):
    stable, equations = (catalogue.exact(prepared[0], name).statement for name in ("dfe.stable", "equations"))
    assert list(map(text, stable.assumed)) == ["p < 1"] and Trusted.NEXT_GENERATION in stable.trusts
    assert not equations.assumed and not equations.trusts


def test_a_theorem_that_assumes_more_than_the_claim_is_refused(prepared):
    study = prepared[0]
    with pytest.raises(Rejected):
        meaning_of(prepared, "Rc > 0", Dynamics.of(study.field, study.model)).result("Rc")


def test_a_proof_of_something_else_does_not_do(prepared):
    meaning, zero = meaning_of(prepared, "Rc = beta"), prepared[0].field.zero
    with pytest.raises(Rejected):
        equalities.holds(meaning, [equalities.equal(meaning, zero, zero)])
    meaning = meaning_of(prepared, "dfe = [Lambda/(mu + nu), 1]")
    with pytest.raises(Rejected):
        equalities.holds(meaning, [equalities.equal(meaning, *equalities.pairs(meaning)[0])])
    with pytest.raises(Rejected):
        invariance.stays_nonnegative(meaning_of(prepared, "invariant(S <= 1)"))


def test_one_direction_does_not_prove_an_equivalence(prepared):
    meaning = meaning_of(prepared, "endemic.exists iff Rc > 2")
    forth = conditions.implied(meaning, meaning.claim.form.implications[0])
    for directions in ([forth], [forth, forth], []):
        with pytest.raises(Rejected):
            conditions.holds(meaning, directions)


def test_no_verdict_is_made_without_its_theorem(prepared):
    meaning = meaning_of(prepared, "dfe.stable if Rc < 1")
    theorem = conditions.holds(meaning, [conditions.implied(meaning, meaning.claim.form.implications[0])])
    assert decided(theorem).verdict == "holds"
    for word in ("holds", "same-threshold", "fails"):
        for proof in (None, catalogue.exact(prepared[0], "Rc")):
            with pytest.raises(TypeError):
                Verdict(word, proof=proof)
    with pytest.raises(TypeError):
        replace(decided(theorem), verdict="fails")


@pytest.mark.parametrize(
    ("claim", "true", "false"),
    [
        ("endemic.exists if Rc > 1/2", [sample(beta=9), sample(beta=2), sample(beta=6, p=2)], sample(beta=6)),
        ("dfe.stable", [sample(beta=7), sample(beta=8), sample(beta=9, mu=0)], sample(beta=9)),
        ("bifurcation = backward", [sample(beta=7), sample(beta=9)], sample(beta=8)),
    ],
)
def test_a_counterexample_is_admissible_and_makes_the_claim_false(prepared, claim, true, false):
    meaning = meaning_of(prepared, claim)
    (implication,) = meaning.claim.form.implications
    assert counterexamples.fails(Instance(meaning, false), implication).value.counterexample == false
    for values in true:
        with pytest.raises(Rejected):
            counterexamples.fails(Instance(meaning, values), implication)


def test_a_formula_is_not_refuted_where_its_equilibrium_is_missing(prepared):
    meaning = meaning_of(prepared, "S_star = 1")
    assert equalities.fails(Instance(meaning, sample(beta=9))).value.answer == "fails"
    with pytest.raises(Rejected):
        equalities.fails(Instance(meaning, sample(beta=7)))
