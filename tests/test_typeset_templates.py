"""The macros and escaping, as a section template meets them."""

import re

import pytest
from jinja2 import UndefinedError

from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.render import render, render_source
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.tree import ZERO, Neg, Sym

pytestmark = pytest.mark.fast

LONG = parse_expression(" + ".join(f"beta_{index}*S_{index}" for index in range(12)))


def both(source, **context):
    return tuple(render_source(source, format, Notation(), context).strip() for format in ("md", "tex"))


@pytest.mark.parametrize(
    ("text", "markdown", "latex"),
    [
        (r"\input{x}", r"\\input{x}", r"\textbackslash{}input\{x\}"),
        ("50% & a_b #1", r"50% \& a\_b \#1", r"50\% \& a\_b \#1"),
        ("<b>", r"\<b\>", r"\textless{}b\textgreater{}"),
        ("*a* [x](y)", r"\*a\* \[x\](y)", "{*}a* [x](y)"),
        ("1. a\n\nb", r"1\. a b", "1. a b"),
        ("- a--b", r"\- a--b", "- a-{}-b"),
        ("-1.5", "-1.5", "-1.5"),
        ("@a", "@&#8288;a", "@a"),
        ("http://www.a.b", r"http\://www\.a.b", "http://www.a.b"),
        ("$5", r"<span>\$</span>5", r"\$5"),
        ("β é 热", "β é 热", r"\(\beta\) \'{e} {[}U+70ED]"),
    ],
)
def test_text_stays_text(text, markdown, latex):
    assert both("{{ text }}", text=text) == (markdown, latex)


@pytest.mark.parametrize(
    "source",
    [
        "{{ [doc.bold('a_b'), '_', sym('x')]|join(' ') }}",
        "{{ doc.bold('a_b') ~ ' _ ' ~ sym('x') }}",
        "{{ doc.bold('a_b') + ' _ ' + sym('x') }}",
        "{% set kept %} {{ doc.bold('a_b') }} {{ '_' }} {{ sym('x') }} {% endset %}{{ kept|trim }}",
        "{% macro own(x) %}{% call doc.bold() %}{{ 'a_b' }}{% endcall %} {{ '_' }} {{ x }}{% endmacro %}"
        "{{ own(sym('x')) }}",
    ],
)
def test_everything_is_escaped_exactly_once(source):
    assert both(source) == (r"**a\_b** \_ $`x`$", r"\textbf{a\_b} \_ \(x\)")


@pytest.mark.parametrize(
    ("call", "latex"),
    [
        (r"tex('\frac{d%s}{dt} \beta \rho \nu \times', sym('S'))", r"\frac{dS}{dt} \beta \rho \nu \times"),
        (r"tex(r'\mathcal{F}_%s', 12)", r"\mathcal{F}_{12}"),
        (r"tex('\lambda%s', sym('I'))", r"\lambda I"),
        ("tex('%s^2', sym('S_star'))", "(S^*)^2"),
        ("tex('%s^2', tex('a + b'))", "(a + b)^2"),
        (r"tex('\u' ~ 'psilon')", r"\upsilon"),
        ("decimal('-3.91380e-5')", r"-3.91380\times10^{-5}"),
        ("decimal('0.50', '-2.0')", r"0.50 - 2.0\,\mathrm{i}"),
        ("decimal('0', '2')", r"2\,\mathrm{i}"),
    ],
)
def test_fragments(call, latex):
    assert both("{{ " + call + " }}") == (f"$`{latex}`$", rf"\({latex}\)")


def test_a_display_continues_its_sentence():
    assert both("So\n\n    {{ doc.display(sym('a'), 1, end=',') }}\n    and on.") == (
        "So\n\n```math\na = 1,\n```\n\nand on.",
        "So\n\\[\na = 1,\n\\]\nand on.",
    )


def test_statements_share_a_counter_and_a_proof_ends_in_its_display():
    markdown, latex = both(
        """{% call doc.document('T') %}
        {% call doc.theorem('Theorem', 'n') %}A.{% endcall %}{% call doc.theorem('Catatan') %}B.{% endcall %}
        {% call doc.proof() %}So {{ doc.display(1, 1) }}{% endcall %}
        {% endcall %}"""
    )
    assert "**Theorem 1** (n). A.\n\n**Catatan 2.** B.\n\n*Proof.* So\n\n```math\n1 = 1. \\quad \\square" in markdown
    assert r"\newtheorem{statement2}[theorem]{Catatan}" in latex
    assert "1 = 1. \\qedhere\n\\]\n\\end{proof}" in latex


def test_short_equations_are_packed():
    _, latex = both("{{ doc.equations(rows, pack=true) }}", rows=[(Sym(name), 0) for name in "abcde"])
    assert "a &= 0, & b &= 0, & c &= 0, \\\\*\nd &= 0, & e &= 0.\n" in latex


def test_equal_and_opposite_entries_share_a_name():
    for output in both("{{ doc.matrix(sym('J'), rows, 'J') }}", rows=[[1, LONG], [Neg(LONG), LONG]]):
        assert "1 & J_{1,2} \\\\\n-J_{1,2} & J_{1,2}\n" in output
        assert output.count(r"\beta_{11}") == 1


def test_a_matrix_that_cannot_fit_lists_its_entries():
    rows = [[LONG if i == j else ZERO for j in range(25)] for i in range(25)]
    for output in both("{{ doc.matrix(sym('J'), rows, 'J') }}", rows=rows):
        assert "bmatrix" not in output
        assert re.findall(r"J_\{(\d+),(\d+)\}", output) == [(str(i), str(i)) for i in range(1, 26)]


def test_a_wide_table_is_split_and_repeats_its_first_column():
    markdown, latex = both("{{ doc.table(['key'] + ['h'] * 12, [['k'] + ['1.2345678901'] * 12], 'l' + 'r' * 12) }}")
    assert latex.count("key") == latex.count(r"\begin{tabular}") > 1
    assert latex.count("1.2345678901") == markdown.count("1.2345678901") == 12


def test_markdown_cells_hold_no_bare_bar():
    markdown, _ = both("{{ doc.table(['a', 'b', 'c'], [[tex('|x|'), 'p|q', doc.code('r|s')]], 'llp') }}")
    assert markdown.splitlines()[-1] == r"| $`\vert x\vert {}`$ | p\|q | `r\|s` |"


@pytest.mark.parametrize(
    ("source", "error"),
    [
        ("{{ missing }}", UndefinedError),
        ("{{ none }}", TypeError),
        ("{{ doc.display('x') }}", TypeError),
        ("{{ tex('%s') }}", ValueError),
        ("{{ decimal('abc') }}", ValueError),
        ("{{ doc.table(['a'], [[1, 2]], 'l') }}", ValueError),
    ],
)
def test_mistakes_in_a_template_are_not_printed(source, error):
    with pytest.raises(error):
        both(source)


def test_templates_are_found_by_name():
    assert render("formats/markdown.jinja", "md", Notation(), {}) == "\n"
