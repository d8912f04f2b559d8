import random
from fractions import Fraction

import pytest
import sympy

from symbolic_epi._errors import InputError, Place
from symbolic_epi._syntax.parser import Parser, parse_comparisons, parse_expression
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.to_sympy import to_sympy
from symbolic_epi._syntax.tree import FALSE, TRUE, Add, Call, Compare, Condition, Div, Mul, Neg, Num, Pow, Sym

pytestmark = pytest.mark.fast

a, b, c, d = map(Sym, "abcd")
TWO = Num(Fraction(2))


@pytest.mark.parametrize(
    ("written", "tree"),
    [
        ("a - b*c", Add((a, Neg(Mul((b, c)))))),
        ("-a*b", Neg(Mul((a, b)))),
        ("a*-b", Mul((a, Neg(b)))),
        ("a*b/c*d", Mul((Div(Mul((a, b)), c), d))),
        ("a/b/c", Div(Div(a, b), c)),
        ("a + (b + c)", Add((a, Add((b, c))))),
        ("a^b**c", Pow(a, Pow(b, c))),
        ("-a^2", Neg(Pow(a, TWO))),
        ("a^-2*b", Mul((Pow(a, Neg(TWO)), b))),
        ("2a b(c + d)", Mul((TWO, a, b, Add((c, d))))),
        ("a b/c", Div(Mul((a, b)), c)),
        ("ln(a) max(b, c, d)", Mul((Call("log", (a,)), Call("max", (b, c, d))))),
        ("a # b\n + c", Add((a, c))),
        ("2e - a", Add((Mul((TWO, Sym("e"))), Neg(a)))),
    ],
)
def test_trees_keep_the_written_order(written, tree):
    assert parse_expression(written) == tree


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("β S I − µ·S", "beta*S*I - mu*S"),
        ("Λ – λ_h×S₁", "Lambda - lambda_h*S_1"),
        ("𝛽\u00a0𝑆\u200b + ϕ + β1", "beta*S + phi + beta1"),
        ("b² + k⁻¹", "b^2 + k^-1"),
        ("S(t) I (t)(1 - p)", "S*I*(1 - p)"),
    ],
)
def test_spellings_from_papers(pasted, plain):
    assert parse_expression(pasted, states={"S", "I"}) == parse_expression(plain)


@pytest.mark.parametrize(("written", "value"), [("0.10", Fraction(1, 10)), ("2E-5", Fraction(1, 50000)), (".5", 0.5)])
def test_decimals_are_exact_and_keep_their_spelling(written, value):
    number = parse_expression(written)
    assert (number.value, number.written) == (value, written)


def test_comparisons_chain():
    expected = (Compare(a, "<", b), Compare(b, "<=", c), Compare(d, ">=", TWO))
    assert parse_comparisons("a < b <= c and d ≥ 2") == expected


@pytest.mark.parametrize(
    ("written", "pointed_at", "said"),
    [
        ("beta/N S", "S", "a/(b*c)"),
        ("beta/N(S + I)", "(", "a/(b*c)"),
        ("1/2x", "x", "a/(b*c)"),
        ("e^-mu tau", "tau", "exponent"),
        ("beta(t)*S", "beta", "function of time"),
        ("k*S(t - tau)", "S", "delay"),
        ("k*S(0)", "S", "S_0"),
        ("1 + cos(a)", "cos", "not a known function"),
        ("Exp(a)", "Exp", "sqrt, exp"),
        ("f(S, I)", "f", "not a known function"),
        ("sqrt a", "sqrt", "sqrt(...)"),
        ("log(a, 2)", "log", "one argument"),
        ("max(a)", "max", "two or more"),
        ("a/0.0", "0.0", "division by zero"),
        ("a*(b + c", "(", "never closed"),
        ("a + b)", ")", "Remove it"),
        ("a + * b", "*", "expected a name"),
        ("1,500", "1", "decimal comma"),
        ("10 000", "000", "operator is missing"),
        ("a*[b + c]", "[", "round brackets"),
        ("k*βSI", "βSI", "one name or a product"),
        ("\\beta*S", "\\", "LaTeX"),
        ("__import__('os')", "__", "cannot be a name"),
        ("2*1e999999", "1e", "too large"),
        ("9" * 401, "9", "digits"),
    ],
)
def test_refusals_point_at_the_cause(written, pointed_at, said):
    with pytest.raises(InputError) as caught:
        parse_expression(written, states={"S", "I"}, place=Place("m.toml", 3))
    heading, line, caret, _remedy = str(caught.value).split("\n")
    assert heading.startswith("m.toml:3: ")
    assert line[caret.index("^") :].startswith(pointed_at)
    assert said in str(caught.value)


@pytest.mark.parametrize("written", ["(" * 5000 + "a", "-" * 5000 + "a", "a" + "^a" * 5000, "a" + "/b" * 5000])
def test_depth_is_limited_with_or_without_brackets(written):
    with pytest.raises(InputError, match="nested more than"):
        parse_expression(written)


def test_long_flat_formulas_are_not_deep():
    assert len(parse_expression(" + ".join(["a*b/c"] * 5000)).terms) == 5000


def test_a_larger_language_can_extend_the_parser():
    class Entries(Parser):
        def atom(self):
            atom = super().atom()
            if self.accept("["):
                atom = Sym(f"{atom.name}[{self.take().text}]")
                self.accept("]")
            return atom

    parser = Entries("2*dfe[S] > a if b")
    assert parser.comparisons() == (Compare(Mul((TWO, Sym("dfe[S]"))), ">", a),)
    assert parser.next.text == "if"


def random_formula(rng, depth):
    """Text that Python's own grammar, through SymPy, reads too."""
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(["a", "b", "c", "3", "0.25"])
    left, right = random_formula(rng, depth - 1), random_formula(rng, depth - 1)
    forms = ["{} + {}", "{} - {}", "{}*{}", "{}/{}", "({})*({})", "{}/(7 + ({})**2)", "-{}", "({})**2", "({})**-1"]
    return rng.choice(forms).format(left, right)


def test_random_formulas_mean_what_they_mean_in_python_and_survive_printing():
    rng = random.Random(1)
    point = {"a": sympy.Rational(17, 5), "b": sympy.Rational(-11, 13), "c": sympy.Rational(101, 19)}
    for _ in range(200):
        written = random_formula(rng, 4)
        tree = parse_expression(written)
        assert to_sympy(tree, point) == sympy.sympify(written, locals=point, rational=True), written
        printed = parse_expression(text(tree))
        assert to_sympy(printed, point) == to_sympy(tree, point), written


def test_random_text_is_read_or_refused():
    rng = random.Random(2)
    pieces = [*"aSt01.e+-*/^(),<=' \n#_β²₁é[\\\0", "**", "sqrt", "max(", "and", "(t)"]
    read = 0
    for _ in range(5000):
        written = "".join(rng.choices(pieces, k=rng.randint(0, 7)))
        try:
            tree = parse_expression(written, states={"S"})
        except InputError as error:
            assert "^" in str(error), written
        else:
            read += 1
            assert text(parse_expression(text(tree))) == text(tree), written
    assert read > 100


def test_to_sympy_uses_the_given_symbols():
    t, gamma, p = sympy.symbols("t gamma p")
    infected = sympy.Function("I")(t)
    tree = parse_expression("0.1*gamma*sqrt(I) - exp(-p)/max(p, 2) + ln(p)")
    expected = gamma * sympy.sqrt(infected) / 10 - sympy.exp(-p) / sympy.Max(p, 2) + sympy.log(p)
    assert to_sympy(tree, {"I": infected}) == expected

    condition = Condition((parse_comparisons("0 < p <= 1"), parse_comparisons("gamma = 2")))
    assert to_sympy(condition, {}) == (sympy.Lt(0, p) & (p <= 1)) | sympy.Eq(gamma, 2)
    assert (to_sympy(TRUE, {}), to_sympy(FALSE, {})) == (sympy.true, sympy.false)
