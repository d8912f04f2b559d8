"""Manuscripts are read exactly, or refused with the cause."""

import pytest

from symbolic_epi._api import loaded
from symbolic_epi._cli import main
from symbolic_epi._errors import InputError
from symbolic_epi._syntax.text import text

pytestmark = pytest.mark.fast

SIR = r"""\begin{align}
S' &= \Lambda - \beta SI - \mu S \\
I' &= \beta SI - (\gamma + \mu) I
\end{align}
"""


@pytest.fixture
def read(tmp_path):
    def from_text(content, name="paper.tex"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return loaded(tmp_path / name)

    return from_text


@pytest.mark.parametrize(
    "left",
    [
        r"\frac{\mathrm{d}S(t)}{\mathrm{d}t}",
        r"\frac{d}{dt}S",
        r"\dfrac{{\rm d}S}{{\rm d}t}",
        r"{dS \over dt}",
        "dS/dt",
        r"\dot{S}(t)",
        r"S^{\prime}",
        r"\dv{S}{t}",
    ],
)
def test_derivatives(read, left):
    assert read(f"$${left} = -a S$$").states == ("S",)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"\mu(I+S) - dS", "mu*(I + S) - d*S"),
        (r"\frac ab S.I", "a/b*S*I"),
        (r"\underbrace{\beta SI}_{\text{new cases}} \underbrace{- \mu S}_{\text{deaths}}", "beta*S*I - mu*S"),
        (r"\beta_{v \to h} e^{-mI} S \quad \dots (2.1)", "beta_vh*exp(-m*I)*S"),
        (r"a \left\{ 1 - S \right. \\ & \left. - I \right\}", "a*(1 - S - I)"),
        (r"a + \\ & + 0{,}5 S", "a + 0.5*S"),
        ("Λ − β S I²", "Lambda - beta*S*I^2"),
    ],
)
def test_right_sides(read, written, meant):
    model = read(rf"\begin{{align}} S' &= {written} \\ I' &= S - I \end{{align}}")
    assert text(model.equations["S"]) == meant


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (r"$$S' = -\beta S(t-\tau)$$", "delay"),
        (r"$$S' = -\beta S_\tau$$", "delay"),
        (r"$$D_t^{\alpha} S = -S$$", "fractional"),
        (r"$$\frac{\partial S}{\partial t} = d \Delta S - S$$", "PDE"),
        (r"$$dS = -\mu S\,dt + \sigma S\,dW$$", "stochastic"),
        (r"$$S' = -\beta(t) S$$", "function of time"),
        (r"$$S' = -\beta/N S$$", "above or below"),
        (r"$$S' = -f(S)$$", "function's value or a product"),
        (r"$$S' = a \\ (1 - S)$$", "could be a factor"),
        (r"$$S' = -a \underbrace{S + b}_{x}$$", "print no brackets"),
        (r"$$S_i' = -a_i S_i, \quad i = 1, 2$$", "index"),
        (r"$$S' = -SV$$ $$\epsilon \frac{dV}{dt} = S - V$$", "not one first derivative"),
        (SIR + SIR.replace(r"\Lambda", "b"), "several systems"),
        (r"$$S' = -kS$$ where $k = a + b$ and $k = a - b$", "defined otherwise"),
        (r"\def\a{\a} $\a$", "without end"),
        (r"\input{../other}", "outside"),
        (r"\input{paper}", "includes itself"),
        ("$$S' = " + "(" * 200 + "S" + ")" * 200 + "$$", "nested"),
        ("No maths.", "no system"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(read, content, said):
    with pytest.raises(InputError, match=said):
        read(content)


def test_a_comment_chooses_the_system(read):
    model = read(SIR + "% read: system\n" + SIR.replace(r"\Lambda", "b"))
    assert model.parameters[0] == "b"


def test_macros_included_files_and_functions(read, tmp_path):
    (tmp_path / "model.tex").write_text(r"\[ \D{S} = b - h(S) I, \qquad \D{I} = h(S) I - cI \]")
    model = read(r"\newcommand{\D}[1]{\frac{d#1}{dt}} \input{model} where $h(x) = \frac{ax}{1+x}$.")
    assert text(model.equations["I"]) == "a*S/(1 + S)*I - c*I"


def test_the_equation_of_a_total_is_not_a_state(read):
    assert read(SIR + r"With $N = S + I$, \[ N' = \Lambda - \mu N - \gamma I. \]").states == ("S", "I")


def test_a_stated_total_fixes_the_disease_free_point(read):
    model = read(r"$$S' = -bSI - vS + wV, \quad V' = vS - wV + gI, \quad I' = bSI - gI$$ Here $S + V + I = N$.")
    assert "N" in model.parameters
    assert set(model.disease_free) == {"S", "V"}


def test_markdown(read):
    content = "It costs $5, or 10% more.\n```math\nS' = -aSI\n```\n`$x' = 1$` and\n$$I' = aSI - bI$$\n"
    model = read(content + "<!-- infected: I -->\n", "paper.md")
    assert (model.states, model.infected) == (("S", "I"), ("I",))
    assert model.places["equations.I"].line == 6


def test_controls_are_what_only_rc_has(read):
    model = read(r"$$S' = -bSI, \quad I' = bSI - (g + u)I$$ $S + I = 1$. $R_0 = b/g$ and $R_c = b/(g + u)$.")
    assert model.controls == ("u",)
    assert [claim.that for claim in model.claims] == ["R0 = b/g", "Rc = b/(g + u)"]


def test_check_names_the_line_of_a_slip_and_what_it_left(tmp_path, capsys):
    claims = r"""The disease-free equilibrium is $E_0 = (\Lambda/\mu, 0)$, and
\[ J(E_0) = \begin{pmatrix} -\mu & -\beta S^0 \\ 0 & \beta S^0 - \gamma - \mu \end{pmatrix}. \]
So $\mathcal R_0 = \rho(FV^{-1}) = \frac{\beta\Lambda}{\mu\gamma}$.
At the endemic equilibrium $S^* = \frac{\gamma + \mu}{\beta}$.
\[ \int_0^1 x = 1 \]
"""
    (tmp_path / "paper.tex").write_text(SIR + claims)
    assert main(["check", str(tmp_path / "paper.tex")]) == 1
    out, err = capsys.readouterr()
    assert (out.count("holds"), "line 7" in out) == (3, True)
    assert "line 2: S' = Lambda - beta*S*I - mu*S" in err
    assert "other formulas on line 9" in err


def test_a_report_reads_back(tmp_path):
    assert main(["report", "dengue-isolation", "--format", "tex", "-o", str(tmp_path)]) == 0
    report = tmp_path / "dengue-isolation" / "report.tex"
    model, original = loaded(report), loaded("dengue-isolation")
    assert (model.states, set(model.parameters)) == (original.states, set(original.parameters))
    assert len(model.claims) > 4
    assert main(["check", str(report)]) == 0


def test_a_special_case_is_not_the_reproduction_number(read):
    model = read(SIR + r"$$R_0 = \beta\Lambda/(\mu(\gamma + \mu))$$ If $\gamma = 0$, then $R_0 = \beta\Lambda/\mu^2$.")
    assert [claim.that for claim in model.claims] == ["R0 = beta*Lambda/(mu*(gamma + mu))"]
    assert any("special case" in line for line in model.reading)


def test_a_total_in_a_threshold_is_its_disease_free_value(read):
    model = read(r"$$S' = -bSI, \quad I' = bSI - gI, \quad R' = gI$$ with $N = S + I + R$. So $R_0 = bN/g$.")
    assert [claim.that for claim in model.claims] == ["R0 = b*(dfe[S] + dfe[I])/g"]


def test_a_matrix_for_other_infected_states_is_not_a_slip(read):
    model = read(SIR + r"$$F = \begin{pmatrix} \beta & 0 \\ 0 & 0 \end{pmatrix}$$")
    assert not model.claims
    assert "other infected states" in model.reading[-1]


@pytest.mark.parametrize("prose", ["where N = S + I", "where $N$ is the total population", "where $S + 2I = N$"])
def test_a_definition_that_was_not_taken_is_named(read, prose):
    model = read(r"$$S' = -bSI/N, \quad I' = bSI/N - I$$ " + prose)
    assert any("`N` is read as a parameter" in line for line in model.reading)
