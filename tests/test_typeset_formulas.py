"""Names and formulas on one line."""

import itertools
from pathlib import Path

import pytest

from symbolic_epi._read.files import load
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.tree import FALSE, ONE, TRUE, ZERO, Compare, Condition, Sym

pytestmark = pytest.mark.fast

MODELS = sorted(Path(__file__).parent.glob("models/*.toml"))


def printed(notation, *names):
    return [notation.inline(Sym(name)) for name in names]


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("beta_vh1", r"\beta_{vh1}"),
        ("mu_1h", r"\mu_{1h}"),
        ("Lambda", r"\Lambda"),
        ("N0", "N_0"),
        ("Rc", "R_c"),
        ("X_I12", "X_{I12}"),
        ("T_max", r"T_{\mathrm{max}}"),
        ("beta_star", r"\beta^*"),
        ("T_starstar", "T^{**}"),
        ("betatilde_vh", r"\tilde{\beta}_{vh}"),
        ("betaH", r"\beta_H"),
        ("BP_h", r"\mathrm{BP}_h"),
        ("bite_1", r"\mathrm{bite}_1"),
        ("num", r"\mathrm{num}"),
        ("beta_v_h", r"\beta_{v,h}"),
        ("k_alpha", r"k_{\alpha}"),
        ("β_h", r"\beta_h"),
        ("é", r"\acute{e}"),
        ("_x", r"\mathrm{\_x}"),
    ],
)
def test_names_read_as_in_a_paper(name, latex):
    assert printed(Notation([name]), name) == printed(Notation(), name) == [latex]


def test_different_names_never_print_alike_whatever_their_order():
    names = ["a1", "a_1", "beta", "β", "Α", "A", "S_star", "Sstar", "S_eq", "x", "y", "S_h", "Sh"]
    latex, marks = {"x": "A", "y": "A"}, {"S_eq": ("S", "*")}
    forward = printed(Notation(names, latex, marks), *names)
    assert len(set(forward)) == len(names)
    assert forward == printed(Notation(names[::-1], latex, marks), *names)
    assert forward[:2] == [r"\mathrm{a1}", "a_1"]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_the_names_of_real_models_are_distinct(path):
    model = load(path)
    names = {*model.states, *model.parameters, *model.where}
    assert len(set(printed(Notation(names), *names))) == len(names)


@pytest.mark.parametrize(
    ("override", "marked", "squared"),
    [
        ("S_h", "S_h^*", "S_h^2"),
        (r"I^{\text{sym}}_h", r"I_h^{\text{sym},*}", r"(I^{\text{sym}}_h)^2"),
        (r"I_\mathrm{a}", r"I_{\mathrm{a}}^*", r"I_\mathrm{a}^2"),
        ("S'", r"S^{\prime,*}", "(S')^2"),
        ("T^*", "T^{**}", "(T^*)^2"),
        (r"\tilde\beta", r"\tilde\beta^*", r"\tilde\beta^2"),
    ],
)
def test_scripts_are_never_doubled(override, marked, squared):
    notation = Notation(["x"], {"x": override}, {"y": ("x", "*")})
    assert printed(notation, "y") == [marked]
    assert notation.inline(parse_expression("x^2")) == squared
    assert notation.inline(parse_expression("y^2")) == f"({marked})^2"


@pytest.mark.parametrize(
    ("source", "latex"),
    [
        ("mu - beta*S*I/N", r"\mu - \frac{\beta S I}{N}"),
        ("a - (b - c)", "a - (b - c)"),
        ("-(a + b)*c", "-(a + b) c"),
        ("a*(-b)", "a (-b)"),
        ("(a*b)*(c)", "a b c"),
        ("(a + b)/(c*d)", r"\frac{a + b}{c d}"),
        ("(a/b)^2", r"\left(\frac{a}{b}\right)^2"),
        ("(a^b)^c", "(a^b)^c"),
        ("a*(b + c*(d + e))", r"a \bigl(b + c (d + e)\bigr)"),
        ("sqrt(a*b/c)", r"\sqrt{\frac{a b}{c}}"),
        ("(a*b)^(1/3)", r"\sqrt[3]{a b}"),
        ("a^(2/3)", "a^{2/3}"),
        ("a^(b/(c*d))", "a^{b/(c d)}"),
        ("max(a, b)", r"\max\{a,\, b\}"),
        ("exp(-e*tau)", r"\exp(-e \tau)"),
        ("log(a)", r"\ln(a)"),
        ("2.4e-05*x", r"2.4\times10^{-5}\,x"),
        ("2e3^x", r"(2\times10^{3})^x"),
        ("2*3*x", r"2 \cdot 3 x"),
        ("2*(1/3)", r"2 \cdot \frac{1}{3}"),
        ("x*2", r"x \times 2"),
        ("b*force_h*S", r"b\,\mathrm{force}_h\,S"),
    ],
)
def test_formulas_keep_their_order_and_only_the_brackets_they_need(source, latex):
    assert Notation().inline(parse_expression(source)) == latex


def test_conditions():
    a, b = Compare(Sym("a"), "<=", ONE), Compare(Sym("b"), "!=", ZERO)
    latex = Notation().inline(Condition(((a, b), (b,))))
    assert latex == r"(a \le 1 \;\text{ and }\; b \ne 0) \;\text{ or }\; b \ne 0"
    assert [Notation().inline(item) for item in (TRUE, FALSE)] == [r"\text{true}", r"\text{false}"]


def test_short_names_are_all_distinct_together():
    names = ["".join(parts) for parts in itertools.product(["a", "S", "mu"], *[["", "_", "1", "h", "star"]] * 3)]
    assert len(set(printed(Notation(names), *names))) == len(set(names))
