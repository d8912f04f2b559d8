"""Slips are found, named and mended."""

import difflib
import random
import re

import pytest
from cases import Case, source
from claims import SEIR, SIR, STRAINS, VECTOR, check, point
from oracle import Scope, close, names_in

pytestmark = pytest.mark.fast

TRUE = {
    "Rc": (SEIR, "Rc", "beta*k*A/((mu + nu)*(k + mu)*(gamma + mu))"),
    "radical": (VECTOR, "R0", "sqrt(m*a^2*b*c/(r*g))"),
    "maximum": (STRAINS, "R0", "max(b1/(mu + g1), b2/(mu + g2))"),
    "coordinate": (SIR, "endemic[I]", "mu*(beta - gamma - mu)/(beta*(gamma + mu))"),
}
SYMBOL = r"\b(?!sqrt|max)[A-Za-z]\w*(?![\w^])"
SLIPS = {
    "symbol": (SYMBOL, "{other}"),
    "power": (SYMBOL, "{old}^2"),
    "extra factor": (SYMBOL, "{other}*{old}"),
    "number": (SYMBOL, "2*{old}"),
    "lost factor": (r"(?<![\w^])[A-Za-z]\w*\*", ""),
    "sign": (r" [-+] ", " {sign} "),
    "lost term": (r" [-+] \w+", ""),
    "extra term": (r" [-+] \w+", "{old} + {other}"),
    "tiny factor": (r"^", "(1 + 1/10^18)*"),
}


def slipped(formula, kind, seed):
    draw, (pattern, new) = random.Random(f"{formula} {kind} {seed}"), SLIPS[kind]
    match = draw.choice(list(re.finditer(pattern, formula)))
    other = draw.choice(sorted(set(names_in(formula)) - set(names_in(match[0]))))
    new = new.format(old=match[0], other=other, sign="-" if "+" in match[0] else "+")
    return formula[: match.start()] + new + formula[match.end() :]


def changed(before, after):
    """How many tokens differ."""
    steps = difflib.SequenceMatcher(None, *(re.findall(r"\w+|\S", x) for x in (before, after))).get_opcodes()
    return sum(max(b - a, d - c) for step, a, b, c, d in steps if step != "equal")


@pytest.mark.parametrize(
    ("name", "kind"), [(name, kind) for name in TRUE for kind in SLIPS if re.search(SLIPS[kind][0], TRUE[name][2])]
)
def test_a_seeded_slip_fails_and_gets_a_small_true_repair(name, kind):
    text, left, formula = TRUE[name]
    wrong = list(dict.fromkeys(slipped(formula, kind, seed) for seed in range(3)))
    true, *found = check(text, *(f"{left} = {right}" for right in (formula, *wrong)))
    assert true["verdict"] == "holds"
    samples = Case(text, []).samples(12)
    for right, finding in zip(wrong, found, strict=True):
        assert finding["verdict"] == "fails" and finding["repair"], finding
        there = Scope(point(finding))
        assert not close(there(right), there(formula)), finding
        mended = finding["repair"]["that"].removeprefix(f"{left} = ")
        assert all(close(Scope(values)(mended), Scope(values)(formula)) for values in samples), finding
        assert changed(right, mended) <= changed(right, formula) + 4, finding


@pytest.fixture(scope="module")
def papers():
    names = ("dengue-isolation", "dengue-two-serotypes", "dengue-two-serotypes-counts", "yellow-fever-rescaled")
    blind = {name: re.sub(r"(?m)^(expect|why) = .*\n", "", source(name)) for name in names}
    return {(name, finding["label"]): finding for name in names for finding in check(blind[name])}


@pytest.mark.parametrize(
    ("name", "label", "says"),
    [
        ("dengue-isolation", "eq. 4, middle line", "theta should be theta^2"),
        ("dengue-isolation", "Jacobian at W0", "[I_V, S_V] should be 0"),
        ("dengue-two-serotypes", "lemma 1c", "gamma_2 should be gamma_1"),
        ("dengue-two-serotypes", "matrix F", "transposed"),
        ("dengue-two-serotypes", "table 2, column 1", "-0.1428666977 should be -0.1428648611"),
        ("dengue-two-serotypes-counts", "eq. 2.10", "H should be V"),
        ("yellow-fever-rescaled", "T2, L", "lacks the factor A_v"),
        ("yellow-fever-rescaled", "T2, T", "lacks the factor alpha"),
    ],
)
def test_published_slips_are_put_in_words(papers, name, label, says):
    assert says in papers[name, label]["repair"]["says"]


def test_the_wrong_entries_of_a_matrix_are_named(papers):
    parts = papers["yellow-fever-rescaled", "eq. 5"]["parts"]
    assert {part["name"] for part in parts} == {"[X, Y]", "[M, Y]", "[K, L]", "[T, L]"}


def test_an_inherited_coefficient_is_told_from_a_new_slip(papers):
    finding = papers["dengue-isolation", "eq. 5"]
    assert {part["name"]: part["follows_from"] for part in finding["parts"]} == {"a1": None, "a0": "Jacobian at W0"}
    assert finding["follows_from"] is None


def test_a_polynomial_follows_from_a_wrong_jacobian(papers):
    assert papers["yellow-fever-rescaled", "eq. 6"]["follows_from"] == "eq. 5"


@pytest.mark.parametrize("label", ["value of R1, many vectors", "value of R2, few vectors"])
def test_one_changed_parameter_explains_a_printed_number(papers, label):
    assert any("beta_hv = 0.5" in note for note in papers["dengue-two-serotypes", label]["notes"])


def test_formulas_and_numbers_follow_from_a_wrong_formula():
    first = {"label": "eq. 1", "that": "R0 = beta/(gamma + 2*mu)"}
    found = check(SIR, first, "endemic[S] = 1/(beta/(gamma + 2*mu))", "R0 ~ 1.500", "endemic[S] = gamma/beta")
    assert [finding["follows_from"] for finding in found] == [None, "eq. 1", "eq. 1", None]


def test_a_repair_keeps_the_rest_of_the_text():
    (finding,) = check(SIR, "R0  =  β / ( gamma  -  mu )")
    assert finding["repair"]["that"] == "R0  =  β / ( gamma  +  mu )"


def test_a_misspelt_name_is_mended():
    (finding,) = check(SIR, "R0 = beta/(gama + mu)")
    assert finding["verdict"] == "fails" and finding["repair"]["that"] == "R0 = beta/(gamma + mu)"


def test_a_product_that_should_vanish_is_replaced_whole():
    (found,) = check(SIR, "dfe[I] = mu*beta/(gamma + mu)")
    assert found["repair"]["that"] == "dfe[I] = 0"


def test_a_slip_in_the_argument_of_a_maximum_that_seldom_decides():
    text = STRAINS.replace("b1*S*I", "b1*S*I/12")
    (found,) = check(text, "R0 = max(b1/(12*(mu + g2)), b2/(mu + g2))")
    assert found["repair"]["that"] == "R0 = max(b1/(12*(mu + g1)), b2/(mu + g2))"
