"""What is pasted from a paper is read as it was meant, or gets a warning or a refusal that names the cause."""

import json

import pytest
import sympy
from cases import run

from symbolic_epi import Model
from symbolic_epi._errors import InputError
from symbolic_epi._read.files import load
from symbolic_epi._read.sympy_names import model_name
from symbolic_epi._syntax.text import text

pytestmark = pytest.mark.fast

MEANT = {"S": "L - S*(b*I + m)", "I": "b*S*I - I*(g + m)"}
PAPER = "\\begin{{align}} S' &= L - S(b I + m){} \\\\ I' &= b S I - I(g + m){} \\end{{align}}\n"
IMMUNE = r"""\begin{align}
T' &= s - m T - k T V \\ J' &= k T V - q J - f J W \\ V' &= n J - g V \\ W' &= h J W - e W
\end{align}
"""
LEVEL = r"\frac{1}{f}\left(\frac{s k h n}{h m g + k e n} - q\right)"


@pytest.fixture
def saved(tmp_path):
    def save(content, suffix=".toml"):
        (path := tmp_path / f"model{suffix}").write_text(content, encoding="utf-8")
        return path

    return save


def system(first="", second="", before=""):
    return f'equations = """\n{before}S\' = {MEANT["S"]}{first}\n{before}I\' = {MEANT["I"]}{second}\n"""\n'


def written(table):
    return {name: text(formula) for name, formula in table.items()}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (" (1)", " (2)"),
        ("     (1)", ""),
        ("  (1a)", ".  (1b)"),
        (" (2a)", " (2b)"),
        ("\t(2.1a)", "\t(2.1b)"),
        (" ...(3)", " …… (4)"),
        (" ----- (1)", " ---> (2)"),
        (", (1)", " (2)."),
        (" [1]", " [2]"),
        (" (A.1)", "  (3-2)"),
        ("   (a)", "   (b)"),
        ("   (i)", "   (ii)"),
        ("   (I)", "   (II)"),
        ("  Eq. (1)", " (Eq. 2)"),
        ("\n(1)", "; (2)"),
        (" (1) # births", " (2) # cases"),
        (",", "."),
    ],
)
def test_equation_numbers_are_left_out(saved, first, second):
    model = load(saved(system(first, second)))
    assert (written(model.equations), model.warnings) == (MEANT, ())


@pytest.mark.parametrize("before", ["(1) ", "1. ", "[2a]  ", "Eq. 1: "])
def test_numbers_on_the_left_are_left_out(saved, before):
    assert written(load(saved(system(before=before))).equations) == MEANT


def test_numbers_are_left_out_of_tables_and_python():
    model = Model({"S": "-force*S  (1)", "I": "force*S - g*I  (2)"}, where={"force": "b*I/(1 + I)  (3)"})._data
    assert written({**model.equations, **model.where}) == {
        "S": "-force*S",
        "I": "force*S - g*I",
        "force": "b*I/(1 + I)",
    }


@pytest.mark.parametrize(
    ("ending", "read", "said"),
    [
        (" (0.5)", "*0.5", ""),
        (" (I)", "*I", ""),
        (" (2b)", "*2*b", ""),
        (" (1-g)", "*(1 - g)", ""),
        ("*(2)", "*2", ""),
        (" exp (1)", "*exp(1)", ""),
        (" (2.1)", "", "an equation's number"),
        (" (a)", "*a", "a factor"),
        ("(2)", "*2", "a factor"),
        ("     (hosts)", "*hosts", "a factor"),
    ],
)
def test_a_last_bracket_gets_a_warning_only_if_it_has_two_readings(saved, ending, read, said):
    model = load(saved(system(ending)))
    assert text(model.equations["S"]) == MEANT["S"] + read
    assert [f"is read as {said}" in warning for warning in model.warnings] == [True] * bool(said)


@pytest.mark.parametrize(
    ("term", "said"),
    [
        ("p(1)*S", "p_1"),
        ("S*p(2)", "p_2"),
        ("p (1)*S", "p_1"),
        ("p[1]*S", "index"),
        ("p(1,2)*S", "p_1_2"),
        ("5×10−3*S", "exponent"),
        ("5x10^-3*S", "stand for times"),
        ("(0.1–0.3)*S", "range"),
        ("a*(S* - S)", "S_star"),
        ("β̂*S", "beta_hat"),
    ],
)
def test_terms_with_another_meaning_are_refused(saved, term, said):
    with pytest.raises(InputError, match=said):
        load(saved(system(f" + {term}")))


@pytest.mark.parametrize("call", ["beta(I)", "beta(T)", "f(I/N)", "beta(0.5)"])
def test_a_function_with_no_definition_is_a_product_with_a_warning(saved, call):
    model = load(saved(system(f" - {call}*S", f" + {call}*S")))
    product = load(saved(system(f" - {call.replace('(', '*(')}*S")))
    assert (model.equations["S"], product.warnings) == (product.equations["S"], ())
    (warning,) = model.warnings
    assert f"`{call}` is read as the product" in warning


@pytest.mark.parametrize("term", ["m(S + I)", "b(I/N)", "g(1 - p)", "10-2*S", "2*10 - 3*S", "a* -S", "(1-0.3)*S"])
def test_ordinary_terms_get_no_warning(saved, term):
    assert load(saved(system(f" + {term} + I(t)"))).warnings == ()


@pytest.mark.parametrize(
    ("said", "values"),
    [
        ("exponent", ["5×10−3", "5*10-3", "5 × 10 − 3", "5·10–3", "5x10-3", "10−3", "2×106"]),
        ("range", ["0.1-0.3", "0.1–0.3", "0.5–0.3", "0,5–0,3", "1/(14–7)", "1/14 - 1/7", "2–3×10^-3", "0.1--0.3"]),
        ("range", ["0.1 to 0.3", "0.1~0.3", "[0.1, 0.3]", "0.3 ± 0.1", "0.3+-0.1", "0.5 (0.3-0.7)"]),
        ("reference", ["0.5 (12)"]),
    ],
)
def test_values_that_are_not_one_number_are_refused(saved, said, values):
    for value in values:
        for table in ("values.b", "scenarios.high.b"):
            with pytest.raises(InputError, match=said):
                load(saved(f'{system()}{table} = "{value}"'))


@pytest.mark.parametrize("value", ["0.5-0.3", "0.5 – 0.3", "1/7-1/14", "10-3", "5 * 10 - 3", "1.5*106", "0.5 (0.1)"])
def test_values_with_two_readings_get_a_warning(saved, value):
    (warning,) = load(saved(f'{system()}values.b = "{value}"')).warnings
    assert "model.toml:5:" in warning


@pytest.mark.parametrize("value", ["1-0.3", "1–1/7", "0.5 - 0.3", "5×10⁻³", "5×10^−3", "5e−3", "2×100", "(70)(365)"])
def test_plain_values_get_no_warning(saved, value):
    assert load(saved(f'{system()}values.b = "{value}"\ninitial.S = "1000-1"')).warnings == ()


def test_an_equation_number_in_a_claim_is_no_factor(saved):
    _, out, err = run("check", saved(system()), "--claim", "R0 = b*L/m*(1/(g + m))  (2)")
    assert "equation's number" in out + err


def test_indices_and_accents_from_sympy():
    S = sympy.Symbol("S")
    for indexed in (sympy.Function("p")(1), sympy.IndexedBase("p")[1]):
        with pytest.raises(InputError, match="has an index"):
            Model({S: -indexed * S})
    assert [model_name(name) for name in ("β̂", "Ŝ", "S†", "β")] == ["beta_hat", "S_hat", "S_dagger", "beta"]


@pytest.mark.parametrize(
    ("first", "second"),
    [(" (1)", " (2)"), (" (1a)", ". (1b)"), (r"\,(2.1)", r" \mathrm{(2.2)}"), (" (a)", " (b)"), (" (A1)", " (A2)")],
)
def test_a_manuscript_has_typed_numbers_left_out(saved, first, second):
    assert written(load(saved(PAPER.format(first, second), ".tex")).equations) == MEANT


@pytest.mark.parametrize(
    ("ending", "said"), [("(2)", "equation's number"), (" + 5×10−3 I", "exponent"), ("+ p(1)", "p_")]
)
def test_a_manuscript_has_doubtful_terms_refused(saved, ending, said):
    with pytest.raises(InputError, match=said):
        load(saved(PAPER.format(ending, ""), ".tex"))


@pytest.mark.parametrize(
    "value",
    ["0.1-0.3$", "0.5-0.3$", "0.1$--$0.3$", "0.1$ to 0.3", "0.1, 0.2$", "5×10−3$", r"5 \times 10$$^{-3}$", r"50$\%"],
)
def test_a_manuscript_has_only_single_numbers_taken_as_values(saved, value):
    model = load(saved(PAPER.format("", "") + f"We take $g = 1-0.3$ and $b = {value}.", ".tex"))
    assert written(model.values) == {"g": "1 - 0.3"}
    assert any("not taken as the value of `b`" in line for line in model.reading)


@pytest.mark.parametrize(
    ("prose", "verdicts"),
    [
        (r"$R_0 = \frac{k s n}{m g (q + f \hat W)}$, where $\hat W = LEVEL$.", ["fails"]),
        (r"$R_0 = \frac{k s n}{m g (q + f W^*)}$, where $W^* = LEVEL$.", ["fails"]),
        (r"Let $\bar W = LEVEL$. Then $R_0 = \frac{k s n}{m g (q + f \bar W)}$.", ["fails"]),
        (r"The endemic point has $\hat W = LEVEL$. So $R_0 = \frac{k s n}{m g (q + f \hat W)}$.", ["holds", "fails"]),
        (r"The endemic point is $(\hat T, \hat J, \hat V, \hat W)$. So $R_0 = \frac{k n \hat T}{g q}$.", []),
        (r"$R_0 = \frac{k n T^*}{g q}$, where $T^* = s/m$.", ["holds"]),
        (r"$R_0 = \frac{k n T^*}{g q}$, where $T^* = s/q$.", ["fails"]),
        (r"The disease-free point is $E_0 = (\hat T, 0, 0, 0)$. So $R_0 = \frac{k n \hat T}{g q}$.", ["holds"] * 2),
    ],
)
def test_a_marked_state_means_what_the_text_says(saved, prose, verdicts):
    _, out, _ = run("check", saved(IMMUNE + prose.replace("LEVEL", LEVEL), ".tex"), "--json")
    assert [claim["verdict"] for claim in json.loads(out)["claims"]] == verdicts
