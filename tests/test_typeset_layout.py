"""Breaking loses nothing, and pdflatex agrees that nothing passes the margin."""

import random
import re
from fractions import Fraction

import pytest
from tex import compile_tex, needs_tex

from symbolic_epi._report.typeset.breaking import Frame, break_lines
from symbolic_epi._report.typeset.measure import Style, width
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.render import render_source
from symbolic_epi._syntax.tree import ZERO, Add, Call, Compare, Condition, Div, Mul, Neg, Num, Pow, Sym, names, number

NAMES = [
    "beta_vh1",
    "mu_1h",
    "Lambda",
    "N0",
    "a2",
    "X_I12",
    "T_max",
    "beta_star",
    "betatilde_vh",
    "BP_h",
    "force_h",
    "vhratio",
    "W",
    "gamma",
    "f",
    "S_h_eq",
    "é",
    "感",
]
NOTATION = Notation(NAMES, {}, {"S_h_eq": ("S_h", "*")})
HOSTILE = [
    r"\input{x} \end{document}",
    "50% & $5_a^b #1 ~ $6",
    "<script>alert(1)</script>",
    "*a* [x](y) | `b` @name :smile:",
    "[first] a--b << ?` ,, ''q'' \"r\"",
    "https://example.org/a_b/c?d=e&f=%20" + "/path" * 30,
    "two\n\nlines\r\n\t# 1. \x00\x1b\u202e",
    "1. item",
    "βγΩ µ ≤ Côté Nguyễn Łódź ß x² R₀ ǖ ά ½ ´",
    "登革热模型" * 8 + " 🦟👩‍🔬",
    "W" * 200,
]


def formula(rng, size, leaf=None, divide=True):
    """A random expression with about `size` symbols."""
    if size <= 1:
        if leaf:
            return leaf()
        numbers = [number(2), Num(Fraction(1, 3)), Num(Fraction(24, 10**6), "2.4e-05")]
        return Sym(rng.choice(NAMES)) if rng.random() < 0.9 else rng.choice(numbers)
    count = rng.randint(2, min(size, 5))
    kind = rng.choice([*"+++***^r", "max", "exp", "sqrt", *("//" if divide else "")])
    if kind in ("^", "r", "exp", "sqrt"):
        inner = formula(rng, size - 1, leaf, divide)
        exponents = {"^": number(2), "r": Num(Fraction(1, 3))}
        return Pow(inner, exponents[kind]) if kind in exponents else Call(kind, (inner,))
    count = 2 if kind == "/" else count
    parts = tuple(formula(rng, size // count, leaf, divide) for _ in range(count))
    if kind == "+":
        return Add(tuple(Neg(part) if rng.random() < 0.3 else part for part in parts))
    return Mul(parts) if kind == "*" else Div(*parts) if kind == "/" else Call("max", parts)


@pytest.mark.parametrize("seed", range(40))
def test_breaking_keeps_every_symbol_and_sign(seed):
    rng = random.Random(seed)
    symbols = (Sym(f"x_{index}") for index in range(10, 10_000))
    divide = seed % 2 == 0
    expr = formula(rng, 200, symbols.__next__, divide)
    box, frame = Notation().box(expr), Frame(rng.uniform(28, 40))
    lines = [line.latex for line in break_lines(box, frame)]
    broken = " ".join(lines)
    found = [f"x_{index}" for index in re.findall(r"x_\{(\d+)\}", broken)]
    # A long fraction puts its denominator first.
    assert sorted(found) == sorted(names(expr)) if divide else found == names(expr)
    assert broken.count("+") == box.latex.count("+")
    assert broken.replace("^{-1}", "").count("-") == box.latex.count("-")
    assert all(broken.count(left) == broken.count(right) for left, right in ("()", "[]"))
    for line in lines:
        assert line.count("{") - line.count(r"\{") == line.count("}") - line.count(r"\}")
        assert line.count(r"\left") == line.count(r"\right")
        assert frame.width(line) <= frame.room + 0.1, line


@needs_tex
def test_estimated_widths_are_close_to_pdflatex_and_hardly_ever_narrower(tmp_path):
    rng = random.Random(1)
    samples = [(NOTATION.inline(formula(rng, 14)), style) for _ in range(150) for style in (Style.DISPLAY, Style.TEXT)]
    body = "\n".join(
        rf"\sbox0{{$\{style.name.lower()}style {latex}$}}\typeout{{width=\the\wd0}}" for latex, style in samples
    )
    skeleton = render_source("{% call doc.document('Widths') %}BODY{% endcall %}", "tex", NOTATION, {})
    (path := tmp_path / "widths.tex").write_text(skeleton.replace("BODY", body))
    measured = [float(points) / 10.95 for points in re.findall(r"(?m)^width=([\d.]+)pt", compile_tex(path))]
    ratios = [width(*sample) / actual for sample, actual in zip(samples, measured, strict=True)]
    assert min(ratios) > 0.98
    assert sum(ratios) / len(ratios) < 1.08


STRESS = r"""
{% call doc.document(texts[1] ~ texts[10], texts[5]) %}
  {% for text in texts %}
    {{ doc.section(text ~ ' ' ~ formulas[0]) }}
    {{ text }} and {{ doc.bold(text) }}, {{ doc.emph(text) }} or {{ doc.code(text) }}.
    {{ doc.bullets([text, text]) }}
    {% call doc.theorem('Remark', text) %}{{ text }}{% endcall %}
  {% endfor %}
  {{ doc.table(texts[:3], [texts[2:5], texts[5:8], texts[8:11]], 'lrp') }}
  {{ doc.table(texts, [texts, formulas[:11]], 'lprclprclpr') }}
  {% for formula in formulas %}
    {% call doc.theorem('Theorem') %}We have {{ formula }}.{% endcall %}
    {% call doc.proof() %}
      It holds that
      {{ doc.display(sym('R_c'), formula) }}
      {% call doc.itemize() %}{% call doc.item() %}
        Also
        {{ doc.display(loop.previtem|default(0), formula, 1) }}
      {% endcall %}{% endcall %}
    {% endcall %}
  {% endfor %}
  {{ doc.equations(rows) }}
  {{ doc.equations(rows, pack=true) }}
  {{ doc.point(tex('\mathcal{E}^*'), formulas[:8]) }}
  {{ doc.display(condition) }} Inline, {{ condition }}.
  {{ doc.display(tex('\frac{%s}{\sqrt{%s}} + \det\left(%s\right)^2 > 0', *formulas[-3:])) }}
  {% for rows in matrices %}Then{{ doc.matrix(tex('J(\mathcal{E}_0)'), rows, 'J') }}{% endfor %}
  {{ doc.matrices([(sym('F'), matrices[0], 'F'), (formulas[9], matrices[1], 'V'), (none, matrices[4], 'K')]) }}
{% endcall %}
"""


def stress_context(seed):
    rng = random.Random(seed)
    formulas = [formula(rng, size) for size in (3, 6, 10, 15, 20, 25, 30, 40, 50, 60, 80, 120, 200, 400)]
    formulas += [number(7**300), Sym("w" * 150), Pow(Sym("a"), formula(rng, 90)), formula(rng, 70)]

    def matrix(rows, columns, size, density):
        return [
            [formula(rng, rng.randint(1, size)) if rng.random() < density else ZERO for _ in range(columns)]
            for _ in range(rows)
        ]

    shapes = [(2, 2, 4, 1), (4, 4, 9, 0.6), (7, 7, 8, 0.4), (11, 11, 5, 0.2), (12, 12, 1, 0.1), (20, 20, 4, 0.1)]
    comparisons = [Compare(formula(rng, 12), "<", formula(rng, 30)) for _ in range(4)]
    return {
        "texts": HOSTILE,
        "formulas": formulas,
        "rows": [(formula(rng, rng.choice([1, 1, 1, 20])), formula(rng, rng.choice([2, 3, 50]))) for _ in range(20)],
        "condition": Condition((tuple(comparisons[:2]), tuple(comparisons[2:]))),
        "matrices": [matrix(*shape) for shape in [*shapes, (4, 1, 90, 1), (70, 1, 3, 0.5), (50, 50, 1, 0)]],
    }


@needs_tex
@pytest.mark.parametrize("seed", range(2))
def test_a_stress_document_compiles_within_its_margins(seed, tmp_path):
    latex = render_source(STRESS, "tex", NOTATION, stress_context(seed))
    assert latex.isascii()
    (path := tmp_path / "stress.tex").write_text(latex)
    assert re.findall(r"Overfull.*|Missing character.*", compile_tex(path)) == []


@pytest.mark.parametrize("format", ["md", "tex"])
def test_output_is_tidy_and_the_same_every_time(format):
    output = render_source(STRESS, format, NOTATION, stress_context(0))
    assert output == render_source(STRESS, format, NOTATION, stress_context(0))
    assert not re.search(r"[ \t]\n|\n\n\n", output)
    assert format == "tex" or not re.search(r"resizebox|allowbreak|setlength|setcounter|operatorname|qedhere", output)
