"""Which differences between a stored file and a new one are rounding, and which make it stale."""

from fractions import Fraction

import pytest

from symbolic_epi._build.comparing import differences


def differ(name, old, new):
    return differences(name, old.encode(), new.encode(), stated={Fraction(0), Fraction("0.375"), Fraction("2e-15")})


def in_page(latex, mathml):
    return f'<span class="math" data-latex="{latex}"><math>{mathml}</math></span>'


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("results.json", "[0.30000000000000004]", "[0.3]"),
        ("report.md", "$`84.096`$", "$`84.097`$"),
        ("report.md", "$`9.9999`$", "$`10`$"),
        ("report.md", r"$`5.9502\times10^{-9}`$", r"$`5.9503\times10^{-9}`$"),
        ("report.md", r"$`3.1\times10^{-23}`$", "$`0`$"),
        ("report.tex", r"$-0{,}0581 + 0{,}726\,\mathrm{i}$", r"$-0{,}0582 + 0{,}727\,\mathrm{i}$"),
        ("report.tex", "a\r\nb\r\n", "a\nb\n"),
        ("report.html", in_page("1{,}25", "<mn>1</mn>,<mn>25</mn>"), in_page("1{,}26", "<mn>1</mn>,<mn>26</mn>")),
        ("report.html", in_page("x", "<mi>x</mi>"), in_page("x", "<mrow><mi>x</mi></mrow>")),
        ("figures/a.svg", "<svg/>", "<svg></svg>"),
    ],
)
def test_rounding_is_not_stale(name, old, new):
    assert differ(name, old, new) == []


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("results.json", "[2.348341]", "[2.348342]"),
        ("results.json", "[1e-15]", "[3e-15]"),
        ("results.json", '["0.1234567890123*x"]', '["0.1234567890124*x"]'),
        ("certificates.json", "[1000000000000]", "[1000000000001]"),
        ("report.md", "$`x^2`$", "$`x^3`$"),
        ("report.md", "$`k_1`$", "$`k_2`$"),
        ("report.md", "$`1000000 x`$", "$`1000001 x`$"),
        ("report.md", "$`I^{1.25}`$", "$`I^{1.26}`$"),
        ("report.md", r"$`0.125 \beta`$", r"$`0.126 \beta`$"),
        ("report.md", r"$`\frac{0.125}{x}`$", r"$`\frac{0.126}{x}`$"),
        ("report.md", r"$`3\times10^{-15} S`$", r"$`3\times10^{-14} S`$"),
        ("report.md", r"\mu = 0.374,", r"\mu = 0.375,"),
        ("report.md", r"\mu = 2\times10^{-14},", r"\mu = 2\times10^{-15},"),
        ("report.md", "$`0.5`$", "$`0.6`$"),
        ("report.md", "$`84.096`$", "$`84.098`$"),
        ("report.md", "$`0.125`$", "$`-0.125`$"),
        ("report.md", "is stable", "is unstable"),
        ("report.md", "a\nb", "a"),
        ("report.html", in_page("x^2", "<mi>x</mi><mn>3</mn>"), in_page("x^2", "<mi>x</mi><mn>2</mn>")),
        ("report.html", in_page("0.125 x", "<mn>0.125</mn>"), in_page("0.126 x", "<mn>0.126</mn>")),
    ],
)
def test_an_exact_number_or_a_word_is_stale(name, old, new):
    assert differ(name, old, new)


def test_the_difference_is_shown_with_its_line_and_without_the_rounding():
    old, new = f"1.234\nsame\n{'x' * 500} old", f"1.235\nsame\n{'x' * 500} new"
    assert differ("report.md", old, new) == ["line 3:", f"- ...{'x' * 39} old", f"+ ...{'x' * 39} new"]
